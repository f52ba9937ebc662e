"""What is printed: the text of the problems, the four pages and the command."""

import json
import math
import re
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paper import __main__ as command
from paper import pages, sets
from paper.problem import printed

LATEX = {r"\times": "*", "^": "**", "{": "(", "}": ")", r"\,": "", "\n": " "}


def everything(seed):
    lessons = [sets.of_lesson(lesson, seed) for lesson in sets.LESSONS]
    return {number: version for lesson in lessons for number, version in lesson.items()}


def arithmetic(side):
    """The value of one side of an equation, or None if it holds more than numbers."""
    side = re.sub(r"(?<=\d)\\sqrt", r"*\\sqrt", side).replace(r"\sqrt", "sqrt")
    for latex, python in LATEX.items():
        side = side.replace(latex, python)
    return eval(side, {"sqrt": math.sqrt}) if re.fullmatch(r"(sqrt|[-+*/(). \d])+", side) else None


@settings(max_examples=10)
@given(st.integers(0, 10**9))
def test_the_printed_arithmetic_can_be_followed_on_a_calculator(seed):
    equations = 0
    for number, version in everything(seed).items():
        for formula in re.findall(r"\$([^$]+)\$", pages.markdown(number, version, key=True)):
            values = [value for value in map(arithmetic, formula.split("=")) if value is not None]
            for left, right in pairwise(values):
                equations += 1
                assert left == pytest.approx(right, rel=2e-3), f"{number}: {formula}"
    assert equations > 40


def test_each_lesson_has_five_problems_and_each_part_a_marked_solution():
    versions = everything(1)
    assert list(versions) == [f"{lesson}.{k}" for lesson in range(1, 9) for k in range(1, 6)]
    for number, version in versions.items():
        assert len(version.parts) >= 2
        assert all(part.question and part.points for part in version.parts)
        sheet, key = (pages.markdown(number, version, key=key) for key in (False, True))
        for _, step in (step for part in version.parts for step in part.steps):
            assert step.replace("\n", " ") in key
            assert " ".join(step.split()) not in " ".join(sheet.split())


def test_every_problem_changes_with_the_seed():
    seeds = [everything(seed) for seed in range(6)]
    for number in seeds[0]:
        assert len({pages.markdown(number, each[number], key=False) for each in seeds}) >= 3


def test_the_exam_covers_each_lesson_in_its_time_with_numbers_of_its_own():
    assert all(len(set(sets.EXAM) & set(each.PROBLEMS)) == 1 for each in sets.LESSONS.values())
    assert sum(problem.minutes for problem in sets.EXAM) == sets.EXAM_MINUTES - 10
    for seed in range(40):
        sheet = [(v.setting, v.parts) for v in everything(seed).values()]
        assert not any((v.setting, v.parts) in sheet for v in sets.exam(seed).values())


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2 / 3, "0.6667"),
        (0.1 + 0.2, "0.3"),
        (1234.25, "1234.25"),
        (12.0, "12"),
        (1e-5 / 3, "0.000003333"),
    ],
)
def test_given_numbers_print_whole_and_others_to_four_figures(value, text):
    assert printed(value) == text


@pytest.mark.parametrize("value", [True, None, math.nan, [1.5]])
def test_what_is_no_number_is_never_printed_as_one(value):
    with pytest.raises(ValueError, match="finite numbers"):
        printed(value)


def test_the_command_writes_sheets_that_match_their_keys_and_hide_the_seed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command.main(["--seed", "2718"])
    for name in ("problems", "exam"):
        sheet, key = (
            (tmp_path / f"build/problems/seed-2718/{name}{end}.html").read_text(encoding="utf-8")
            for end in ("", "-key")
        )
        sheet, key = sheet.split("<script>")[0], key.split("<script>")[0]
        assert re.search(r"Version \w{6}", sheet)[0] in key
        assert "seed 2718" in key
        assert "seed" not in sheet
        assert "<li>" in key
        assert "<li>" not in sheet
        assert "$" not in sheet + key


def test_another_version_is_replaced_only_on_request(tmp_path, capsys):
    arguments = ["--lessons", "4", "3", "--out", str(tmp_path), "--seed"]
    command.main([*arguments, "1"])
    command.main([*arguments, "1"])
    first = (tmp_path / "problems-3-4-key.html").read_bytes()
    with pytest.raises(SystemExit):
        command.main([*arguments, "2"])
    assert "holds another version" in capsys.readouterr().err
    assert (tmp_path / "problems-3-4-key.html").read_bytes() == first
    command.main([*arguments, "2", "--overwrite"])
    assert (tmp_path / "problems-3-4-key.html").read_bytes() != first


@pytest.mark.parametrize(("line", "seed"), [("SEED = 77", 77), ("SEED = 20_261  # Autumn", 20261)])
def test_the_seed_comes_from_the_notebook(line, seed, tmp_path, monkeypatch):
    notebook = json.loads(command.NOTEBOOK.read_text(encoding="utf-8"))
    (cell,) = (cell for cell in notebook["cells"] if cell["source"][0].startswith("SEED"))
    cell["source"] = [line]
    (tmp_path / "problems.ipynb").write_text(json.dumps(notebook))
    monkeypatch.setattr(command, "NOTEBOOK", tmp_path / "problems.ipynb")
    monkeypatch.chdir(tmp_path)
    command.main(["--lessons", "1"])
    assert (tmp_path / f"build/problems/seed-{seed}/problems-1.html").exists()
