"""The shape of every lesson, and its solutions. nbval checks the cells themselves.

docs/architecture.md describes the standard that these tests hold.
"""

import html
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from icc_design.course import exercises

FOLDER = Path(__file__).parents[2] / "notebooks"
NOTATION = FOLDER / "notation.ipynb"
COURSE = sorted(FOLDER.glob("[0-9][0-9]_*.ipynb"))
# The tour, the core, the applications and the appendices.
ORDER = [0, *range(1, 9), 9, 13, 10, 15, 14, 16, 11, 12]
# The tour and the reproduction of the papers need no exercises and have no assignment.
LESSONS = [path for path in COURSE if path.name[:2] not in ("00", "12")]

SOLUTION = re.compile(r"<details><summary>Solution</summary>.*?</details>", re.S)
CODE_AND_OUTPUT = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.S)
# Each check imports for itself, so that it still answers in a lesson that was just reopened.
CHECK = "from icc_design.course import exercises\n\nexercises.check("


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def cells(path, kind=None):
    everything = nbformat.read(path, as_version=4).cells
    return [cell for cell in everything if kind in (None, cell.cell_type)]


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path, "markdown"))


def links(text):
    """The links within the course, each as a file and a heading."""
    text = re.sub(r"```.*?```|<!--.*?-->|`.*?`|\$\$.*?\$\$|\$.*?\$", "", text, flags=re.S)
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text)


def is_widget(cell):
    return cell.cell_type == "code" and cell.source.startswith("widgets.")


def pictures(cell):
    return [output for output in cell.outputs if "image/png" in output.get("data", {})]


@each(LESSONS)
def test_lesson_has_figures_a_widget_and_exercises(path):
    code = cells(path, "code")
    assert sum(len(pictures(cell)) for cell in code if not is_widget(cell)) >= 3
    assert any(map(is_widget, code))
    assert 3 <= len(SOLUTION.findall(prose(path))) <= 5


@each(COURSE)
def test_notebook_links_to_its_neighbours(path):
    place = ORDER.index(int(path.name[:2]))
    for word, step in (("Previous", -1), ("Next", 1)):
        linked = {int(number) for number in re.findall(rf"{word}: \[(\d\d) ", prose(path))}
        assert linked == ({ORDER[place + step]} if 0 <= place + step < len(ORDER) else set())


def test_the_tour_lists_the_lessons_in_their_order():
    assert [int(n) for n in re.findall(r"^\| \[(\d\d) ", prose(COURSE[0]), re.M)] == ORDER[1:]


@each([*COURSE, NOTATION])
def test_links_lead_somewhere(path):
    for file, heading in links(prose(path)):
        target = FOLDER / file if file else path
        assert target.is_file(), file
        assert target.suffix == ".ipynb", f"A student's copy of the course has no {file}"
        if heading:
            headings = re.findall(r"^#+ (.*)$", prose(target), re.M)
            assert heading in [text.replace(" ", "-") for text in headings]


@each(COURSE)
def test_only_widget_cells_escape_the_output_check(path):
    for cell in cells(path, "code"):
        assert cell.execution_count is not None
        assert "NBVAL" not in cell.source
        assert not any(out.get("name") == "stderr" for out in cell.outputs)
        if any(tag.startswith("nbval") for tag in cell.metadata.get("tags", [])):
            assert is_widget(cell)


@each(LESSONS)
def test_solutions_print_what_they_show_and_pass_their_checks(path):
    """A student runs the lesson, and then pastes each solution between two runs of its check."""
    steps, check = [], None
    for cell in cells(path):
        if cell.source.startswith(CHECK):
            check = cell.source
            steps.append((check, r"No answer yet\..*"))
        elif cell.cell_type == "markdown":
            for code, shown in CODE_AND_OUTPUT.findall("".join(SOLUTION.findall(cell.source))):
                steps.append((code, re.escape(" ".join(shown.split()))))
                if check:
                    steps.append((check, r"Right\..*"))
                    check = None
    assert steps
    lesson = [cell for cell in cells(path, "code") if not is_widget(cell)]
    pasted = [nbformat.v4.new_code_cell(code) for code, _ in steps]
    notebook = nbformat.v4.new_notebook(cells=lesson + pasted)
    NotebookClient(notebook, kernel_name="python3").execute()
    for cell, (code, expected) in zip(notebook.cells[len(lesson) :], steps, strict=True):
        printed = "".join(out.text for out in cell.outputs if out.output_type == "stream")
        assert re.fullmatch(expected, " ".join(printed.split())), f"{code}\nprinted\n{printed}"


@each(COURSE)
def test_opening_says_what_is_needed_and_links_to_the_notation_and_the_assignment(path):
    opening = cells(path)[0].source
    assert "**You need first:**" in opening
    files = [file for file, _ in links(opening)]
    assert NOTATION.name in files
    assert path not in LESSONS or any(file.startswith("assignments/a") for file in files)


@each(COURSE)
def test_each_widget_has_a_prediction_and_each_prediction_a_folded_answer(path):
    everything = cells(path)
    for place, cell in enumerate(everything):
        if is_widget(cell):
            assert "**Predict first.**" in everything[place - 1].source, cell.source
        if "**Predict" in cell.source:
            after = next(c for c in everything[place + 1 :] if c.cell_type == "markdown")
            assert after.source.startswith("<details><summary>What happens</summary>"), cell.source


@each(COURSE)
def test_each_picture_is_stored_with_its_alt_text(path):
    for cell in cells(path, "code"):
        texts = cell.metadata.get("alt", [])
        assert len(texts) == len(pictures(cell)), cell.source
        for text, picture in zip(texts, pictures(cell), strict=True):
            assert len(text.split()) >= 10, f"Say what the picture shows: {text}"
            assert f'<img alt="{html.escape(text)}"' in picture.data["text/html"]
        if is_widget(cell):
            (picture,) = pictures(cell)
            assert "Run All Cells" in picture.data["text/html"]
            assert not any("widget-view" in kind for kind in picture.data)


@each(COURSE)
def test_each_exercise_is_a_question_an_empty_answer_a_check_and_a_solution(path):
    everything, lesson = cells(path), int(path.name[:2])
    starts = [i for i, cell in enumerate(everything) if cell.source.startswith("**Exercise ")]
    found = exercises.of_lesson(lesson)
    assert len(starts) == len(found) == len(SOLUTION.findall(prose(path)))
    for number, (start, name) in enumerate(zip(starts, found, strict=True), 1):
        question, answer, check, solution = everything[start : start + 4]
        assert question.source.startswith(f"**Exercise {number}.")
        assert all(f"`{asked}" in question.source for asked in found[name].asked)
        assert (answer.cell_type, answer.source) == ("code", "# Your answer")
        assert check.source == f'{CHECK}{lesson}, "{name}")'
        assert answer.metadata.tags == check.metadata.tags == ["live-only"]
        assert [output.text[:14] for output in check.outputs] == ["No answer yet."]
        assert SOLUTION.match(solution.source)
        assert f"<!-- check {name}\n" in solution.source


@each(COURSE)
def test_what_needs_a_kernel_is_tagged_so_that_the_book_can_leave_it_out(path):
    assert "Run All Cells" in cells(path)[1].source
    for cell in cells(path, "markdown"):
        if re.search(r"Shift ?\+ ?Enter|Run All|[Aa]dd a cell|run the check", cell.source):
            assert "live-only" in cell.metadata.get("tags", []), cell.source
