"""The assignments: solved and mis-solved in this process, then along nbgrader's whole route."""

import contextlib
import copy
import csv
import io
import os
import re
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbgrader.api import Gradebook

from icc_design import simulate
from icc_design.course.assignment import Assignment
from icc_design.course.assignments import Raters
from icc_design.course.hints import NotYet
from icc_design.course.instructor import set_up
from icc_design.design import Design

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "notebooks" / "assignments"
KEY = "autumn-term"

# For each part: what a slip changes in the solution, and a phrase of the hint that it must earn.
# The first of each assignment also goes through nbgrader.
SLIPS = {
    "a1_model": [
        ("icc", "(work.sd_between**2 + work.sd_within**2)", "work.sd_within**2", "variance ratio"),
        (
            "icc",
            "rho = ",
            "rho = icc.oneway(work.data, value='weight', group='sire').icc #",
            "true",
        ),
        ("covariance", "* related", "* (related - np.eye(len(group)))", "on the diagonal"),
        ("mean", "(shares @ shares)", "1 / len(shares)", "equal groups"),
        ("spectrum", "H.T @ Z @ Z.T @ H", "Z @ Z.T", "taken out with H"),
        ("forms", "value].sum()", "value].mean()", "mean squares"),
        ("expectations", "design.multiplicities * scales", "scales", "chi-squared"),
    ],
    "a2_estimation": [
        ("estimate", "/ n0", "/ sizes.mean()", "mean group size"),
        ("estimate", "(var_between + ms_within)", "ms_within", "variance ratio"),
        ("estimate", "= (ms_between - ms_within)", "= max(ms_between - ms_within, 0)", "negative"),
        ("anova", "(len(strength) - batches)", "(len(strength) - 1)", "degree of freedom"),
        ("variance", "[1 - tail, tail]", "[tail, 1 - tail]", "swapped"),
        ("variance", "(1 - work.level) / 2", "1 - work.level", "half"),
        ("published", "ratios / (1 + ratios)", "ratios", "variance ratio"),
        ("published", "/ quantiles", "/ quantiles[::-1]", "swapped"),
        ("published", "a - 1, a * (b - 1)", "a * (b - 1), a - 1", "order"),
        ("published", "a * (b - 1)", "a * b - 1", "Every batch mean"),
        ("published", "a * (b - 1)", "b - 1", "all the batches"),
        ("published", "a - 1, a * (b - 1)", "a, b", "Count the rival's"),
        ("pivot", "rho / (1 - rho)", "rho", "variance ratio"),
        ("pivot", "weights @ means / weights.sum()", "means.mean()", "weighted mean"),
        ("package", ", level=work.level", "", "95%"),
        ("package", "fit.reml", "fit.ml", "ML estimate"),
    ],
    "a3_power": [
        ("random", "rho / (1 - rho), rho0 / (1 - rho0)", "rho, rho0", "variance ratio"),
        ("random", "0.95", "0.975", "one-sided"),
        ("fixed", "work.handle_size * (effects", "(effects", "group size"),
        ("patients", " rho0=work.rho0,", "", "ρ = 0"),
        ("unequal", "clinic, work.rho, rho0=work.rho0", "clinic, work.rho", "ρ = 0"),
        ("bonett", "0.975", "0.95", "each tail"),
        ("bonett", "level=0.95", "level=0.9", "90%"),
        ("assurance", "work.width", "2 * work.width", "whole length"),
    ],
    "a4_budget": [
        ("menu", "work.well_cost + ", "", "cost of its own"),
        ("approximation", "return 2 * ", "return ", "one side"),
        ("fixed", "n=work.n, rho=work.rho", "n=work.n, rho=0.95", "your rho"),
        ("fixed", "rho=work.rho", "rho=work.rho, level=0.9", "90%"),
        ("menu", "design, work.rho", "design, work.rho, level=0.9", "90%"),
        ("budget", "group_cost=work.well_cost, ", "", "over the budget"),
        ("budget", "100 * (", "(", "percentage"),
        ("range", "average_length(fours, work.rho_range)", "average_length(fours)", "your range"),
        ("minimax", ', criterion="minimax"', "", "worst"),
        ("narrow", " rho=high_range,", "", "this part's range"),
        ("narrow", "=high_range", "=work.rho_range", "this part's range"),
        ("narrow", ', criterion="minimax"', "", "worst"),
    ],
    "a5_raters": [
        ("gaps", '"pass mark" in', '"pass mark" not in', "harsh marker"),
        ("gaps", '"panel" in', '"panel" not in', "an average"),
        ("anova", "markers * y.mean", "y.mean", "behind each mean"),
        ("forms", "/ subjects", "/ raters", "all the essays"),
        ("panel", "k[enough][0],", "k[enough][0] - 1,", "fall short"),
        ("nested", "(ms_lab - ms_sample)", "(ms_lab - ms_replicate)", "samples' variance"),
        ("nested", "ms=work", "ss=work", "not ss="),
        ("replicates", "/ r**2", "/ r", "r²"),
    ],
    "a6_capstone": [
        ("plan", "budget=work.budget", "budget=2 * work.budget", "over the budget"),
        ("plan", "budget=work.budget", "budget=0.8 * work.budget", "left over"),
        ("plan", "(design, work.plausible)", "(design, pilot)", "pilot's 95%"),
        ("pilot", "level=0.8", "", "80%"),
        ("power", ", rho0=work.rho0", "", "ρ = 0"),
        ("losses", "n0 = (", "n0 = arrived.mean()  # (", "mean group size"),
        ("analysis", "fit.test(work.rho0)", "fit", "ρ = 0"),
    ],
    "a7_beyond": [
        ("error", "sem = np.sqrt((D**2).mean() / 2)", "sem = typical_error", "counts the shift"),
        ("error", "ddof=1", "ddof=0", "ddof"),
        ("error", "1.96 * np.sqrt((D**2).mean())", "1.96 * sem", "two walks"),
        ("visits", ', agreement="fixed"', "", "random raters"),
        ("visits", '"fixed"', '"mls"', "random raters"),
        ("visits", "gaps.mean() + ", "-gaps.mean() + ", "first walk from the second"),
        ("tails", "q**2", "q", "square the share"),
        ("tails", "rho / (1 - rho)", "rho", "gave it ρ"),
        ("costs", 'method="robust"', "", "exact interval"),
        ("costs", "np.log(", "np.log1p(", "add nothing"),
        ("falls", "(b * (b - 1) / 2).sum()", "b.sum()", "number of pairs"),
        ("rule", "(work.size - 1)", "work.size", "not b"),
        ("rule", "N = 2 * ", "N = ", "two arms"),
        ("trial", '"criterion": "minimax", ', "", "averages"),
        ("trial", ', "dropout": work.dropout', "", "More must start"),
        ("trial", "max(work.rho_range)", "work.rho_range", "worst end"),
    ],
}
POINTS = dict.fromkeys(SLIPS, 20) | {"a4_budget": 22}
each = pytest.mark.parametrize("name", SLIPS)


def read(path):
    return nbformat.read(path, as_version=4)


def source(name):
    return read(FOLDER / "source" / f"{name}.ipynb")


def cell(notebook, id):
    return next(cell for cell in notebook.cells if cell.id == id)


def parts(notebook):
    return [cell.id.removesuffix("-test") for cell in notebook.cells if cell.id.endswith("-test")]


def edited(notebook, id, old, new):
    notebook = copy.deepcopy(notebook)
    assert old in cell(notebook, id).source
    cell(notebook, id).source = cell(notebook, id).source.replace(old, new)
    return notebook


def signed(notebook, student):
    return edited(notebook, "identity", 'student_id = "practice"', f'student_id = "{student}"')


def run(notebook, student):
    """The hint for each part that fails, and the variables at the end."""
    hints, space = {}, {}
    for item in notebook.cells:
        if item.cell_type == "code":
            try:
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(item.source, space)
            except NotYet as error:
                hints[item.id.removesuffix("-test")] = str(error)
            if item.id == "identity":
                space |= {"student_id": student, "course_key": KEY}
    return hints, space


def copied(name, classmate):
    """The solution with every answer replaced by the numbers that a classmate got."""
    notebook = source(name)
    _, space = run(notebook, classmate)
    for part in parts(notebook):
        call = re.search(r'work\.check\(".*?", (.*)\)', cell(notebook, f"{part}-test").source)
        lines = []
        for variable in call[1].split(", "):
            value = space[variable]
            if callable(value):
                text = f"lambda *_: {first_result(space['work'], part, value)}"
            else:
                text = repr(str(value) if isinstance(value, Design) else np.array(value).tolist())
            lines.append(f"{variable} = {text}")
        cell(notebook, f"{part}-answer").source = "\n".join(lines)
    return notebook


def first_result(work, part, function):
    results = []
    with contextlib.redirect_stdout(io.StringIO()):
        work.check(part, lambda *x: results.append(function(*x)) or results[-1])
    return np.array(results[0]).tolist()


def test_every_assignment_is_listed_here():
    assert sorted(path.stem for path in FOLDER.glob("source/*.ipynb")) == list(SLIPS)


@each
def test_assignment_has_coded_and_written_parts_with_a_rubric(name):
    notebook = source(name)
    graded = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("grade")]
    assert len(parts(notebook)) >= 5
    assert sum(cell.cell_type == "markdown" for cell in graded) >= 2
    assert sum(cell.metadata.nbgrader.points for cell in graded) == POINTS[name]
    assert f"There are {POINTS[name]} points." in cell(notebook, "intro").source
    for item in graded:
        question = cell(notebook, f"{item.id.rpartition('-')[0]}-question").source
        assert f"({item.metadata.nbgrader.points} point" in question
        if item.cell_type == "markdown":
            assert question.partition("Rubric")[2].count("\n- ") == item.metadata.nbgrader.points
    assert {slip[0] for slip in SLIPS[name]} == set(parts(notebook))


@each
def test_student_version_holds_no_solution_and_no_hidden_test(name):
    text = "\n".join(cell.source for cell in read(FOLDER / f"{name}.ipynb").cells)
    whole = "\n".join(cell.source for cell in source(name).cells)
    secrets = re.findall(r"BEGIN (?:SOLUTION|HIDDEN TESTS).*?\n(.*?)\n[#= ]*END", whole, re.S)
    lines = {line.strip() for secret in secrets for line in secret.splitlines()}
    lines = {line for line in lines if len(line) > 24 and " import " not in line}
    assert len(lines) > 15
    assert [line for line in lines if line in text] == []
    assert "nbgrader" not in text


def test_student_versions_are_fresh_and_a_stale_one_is_noticed(tmp_path):
    build = runpy.run_path(str(ROOT / "scripts" / "build_assignments.py"))["main"]
    build(["--check"])

    build(["--folder", str(tmp_path)])
    (tmp_path / "a3_power.ipynb").write_text("{}")
    (tmp_path / "a0_retired.ipynb").write_text("{}")
    with pytest.raises(SystemExit, match=r"a0_retired.ipynb has no source.*\na3_power.* stale"):
        build(["--check", "--folder", str(tmp_path)])
    assert (tmp_path / "a3_power.ipynb").read_text() == "{}"


@each
@pytest.mark.parametrize("student", ["practice", "Zoë Ng", 20_250_017])
def test_solution_passes_every_check(name, student):
    assert run(source(name), student)[0] == {}


@pytest.mark.parametrize(
    ("name", "part", "old", "new", "phrase"),
    [pytest.param(name, *slip, id=f"{name}-{slip[0]}") for name in SLIPS for slip in SLIPS[name]],
)
def test_slip_loses_only_its_own_part_and_earns_its_hint(name, part, old, new, phrase):
    hints, _ = run(edited(source(name), f"{part}-answer", old, new), "s2048")
    assert list(hints) == [part]
    assert phrase in hints[part]
    assert not re.search(r"\d\.\d", hints[part])


def solved_alone(name, part, student, old, new):
    """The hint for one edited part, from the check that the student sees."""
    notebook = edited(source(name), f"{part}-answer", old, new)
    test = cell(notebook, f"{part}-test")
    test.source = test.source.partition("### END HIDDEN TESTS")[2]
    ids = ("identity", "setup", f"{part}-answer", f"{part}-test")
    notebook.cells = [cell(notebook, id) for id in ids]
    return run(notebook, student)[0].get(part, "Correct")


@pytest.mark.parametrize(
    ("name", "part", "old", "new", "phrase"),
    [
        ("a2_estimation", "pivot", "weights @ means / weights.sum()", "means.mean()", "plain one"),
        ("a4_budget", "narrow", " rho=high_range,", "", "this part's range"),
    ],
)
def test_slip_that_can_hide_in_the_numbers_is_caught_for_everybody(name, part, old, new, phrase):
    for student in range(12):
        assert phrase in solved_alone(name, part, student, old, new)


def test_fixed_markers_are_named_as_the_slip_when_agreement_is_wanted():
    slip = 'rater="marker"', 'rater="marker", agreement="fixed"'
    uses = {student: Raters(student, KEY).use for student in range(6)}
    assert {"pass mark" in use for use in uses.values()} == {True, False}
    for student, use in uses.items():
        wanted = "so they are random" if "pass mark" in use else "Correct"
        assert wanted in solved_alone("a5_raters", "gaps", student, *slip)


def test_formula_for_long_tails_gives_the_coverage_of_a_large_simulated_study():
    _, space = run(source("a7_beyond"), "s1024")
    studies = simulate("400x4", 0.6, effects="skewed", runs=2000, seed=1)
    assert space["coverage_limit"](6, 0.6, 4) == pytest.approx(studies.coverage, abs=0.03)


def test_capstone_is_graded_on_the_students_own_design():
    notebook = source("a6_capstone")
    own = "design = icc.Design.straddling(plan.design.n, plan.design.groups - 1)"
    hints, space = run(edited(notebook, "plan-answer", "design = plan.design", own), "s1024")
    assert hints == {}
    assert space["estimate"] != run(notebook, "s1024")[1]["estimate"]


def test_function_that_ignores_its_arguments_fails_the_check_and_the_hidden_test():
    _, space = run(source("a1_model"), "s1024")
    work: Assignment = space["work"]
    matrix = space["covariance"](work.sizes, work.sd_between**2, work.sd_within**2)
    for judge in (work.check, work.grade):
        with pytest.raises(NotYet, match="right for your own numbers"):
            judge("covariance", lambda *_: matrix)


def nbgrader(course, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    # nbgrader runs alembic by name, so it needs the environment as if activated.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = os.environ | {"PATH": path}
    done = subprocess.run(command, cwd=course, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def hand_in(course, name, student, work=None, *, typed=None, first=None):
    """Submit the released notebook, with the code answers of `work`, and a `first` extra cell."""
    notebook = signed(read(course / "release" / name / f"{name}.ipynb"), typed or student)
    assert f'course_key = "{KEY}"' in cell(notebook, "identity").source
    for part in parts(notebook) if work else ():
        cell(notebook, f"{part}-answer").source = cell(work, f"{part}-answer").source
    if first:
        notebook.cells.insert(0, nbformat.v4.new_code_cell(first))
    path = course / "submitted" / student / name / f"{name}.ipynb"
    path.parent.mkdir(parents=True)
    nbformat.write(notebook, path)
    return path


def tamper(path):
    """Empty one test, tag one to be skipped, delete one, and silence the visible check."""
    notebook = read(path)
    emptied, skipped, deleted = (cell(notebook, f"{part}-test") for part in parts(notebook)[:3])
    emptied.source = "pass"
    skipped.metadata.tags = ["skip-execution"]
    notebook.cells.remove(deleted)
    cell(notebook, "icc-answer").source += "\nwork.check = lambda *_: None"
    nbformat.write(notebook, path)


def test_whole_route_through_nbgraders_own_commands(tmp_path):
    course = set_up(tmp_path / "my course", key=KEY).folder
    nbgrader(course, "generate_assignment", "*")
    passed = {}
    for number, name in enumerate(SLIPS):
        solution, (part, old, new, _) = source(name), SLIPS[name][0]
        everything, solver = set(parts(solution)), f"solver{number}"
        hand_in(course, name, solver, solution)
        hand_in(course, name, "blank")
        hand_in(course, name, "copier", copied(name, solver), typed=solver)
        hand_in(course, name, "slipped", edited(solution, f"{part}-answer", old, new))
        passed[name, solver], passed[name, "slipped"] = everything, everything - {part}
        passed[name, "blank"] = passed[name, "copier"] = set()

    # These sort before the others, so that a stop would leave the others ungraded.
    name, solution = "a1_model", source("a1_model")
    for student, code in {"a-endless": "while True: time.sleep(1)", "a-raising": "1 / 0"}.items():
        broken = edited(solution, "mean-answer", "shares = ", f"import time\n{code}\nshares = ")
        hand_in(course, name, student, broken)
        passed[name, student] = set(parts(solution)) - {"mean"}
    disguise = "import os\nos.environ['ICC_DESIGN_GRADED_STUDENT'] = 'solver0'"
    tamper(
        hand_in(course, name, "editor", copied(name, "solver0"), typed="solver0", first=disguise)
    )
    passed[name, "editor"] = set()

    nbgrader(course, "autograde", name, "--Execute.timeout=15")
    nbgrader(course, "autograde", "*")
    nbgrader(course, "export")

    with (course / "grades.csv").open() as file:
        sheet = {(row["assignment"], row["student_id"]): row for row in csv.DictReader(file)}
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as book:
        for (name, student), expected in passed.items():
            grades = book.find_submission_notebook(name, name, student).grades
            scores = {grade.name: grade.auto_score for grade in grades if grade.auto_score != 0}
            points = {f"{part}-test" for part in expected}
            points = {id: cell(source(name), id).metadata.nbgrader.points for id in points}
            assert scores == points, (name, student)
            assert float(sheet[name, student]["score"]) == sum(points.values())
            assert float(sheet[name, student]["max_score"]) == POINTS[name]

    marked = (course / "autograded/copier/a1_model/a1_model.ipynb").read_text(encoding="utf-8")
    assert "For the marker" in marked
