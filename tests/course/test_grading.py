"""Simulated classes, from the platform's download to the files that go back.

released_course.zip is a course folder made by release 194d01b with the key "autumn", cut down to
a2_estimation. Its one simulated student, S01, has 14 points from the tests and 2.5 from a marker.
"""

import contextlib
import copy
import csv
import io
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from unittest import mock

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.api import Gradebook
from nbgrader.nbgraderformat import MetadataValidator
from nbgrader.preprocessors import Execute

import icc_design as icc
from icc_design import InputError, cli
from icc_design.course import assignments
from icc_design.course.grading import download, marks, workers
from icc_design.course.grading.folder import Course, environment
from icc_design.course.grading.give_back import give_back
from icc_design.course.grading.grade import grade
from icc_design.course.grading.record import Record
from icc_design.course.grading.reference import reference
from icc_design.course.grading.repair import read_cells
from icc_design.course.grading.roster import read_roster
from icc_design.course.identity import cleaned, folder_name, folder_owner
from icc_design.course.instructor import set_up

# nbgrader's own, whenever it adds a submission.
pytestmark = pytest.mark.filterwarnings("ignore:Object of type <Submitted.* not in session")

A = "a2_estimation"
RELEASED = zipfile.ZipFile(io.BytesIO(Path(__file__).with_name("released_course.zip").read_bytes()))
PATHS = {step: f"{step}/{A}/{A}.ipynb" for step in ("source", "release")}
PATHS["solved"] = f"submitted/S01/{A}/{A}.ipynb"


def notebook(student="s01", kind="solved"):
    found = nbformat.reads(RELEASED.read(PATHS[kind]).decode(), as_version=4)
    cell(found, "identity").source = f'student_id = "{student}"\ncourse_key = "autumn"'
    return found


def cell(found, id):
    return next(item for item in found.cells if item.get("id") == id)


def insert(found, after, new):
    found.cells.insert(found.cells.index(cell(found, after)) + 1, new)
    return found


def pasted(found, id, source=None):
    """As Jupyter pastes a cell: below, with its metadata, under a new ID."""
    twin = copy.deepcopy(cell(found, id))
    twin.id, twin.source = f"pasted-{len(found.cells)}", source or twin.source
    return insert(found, id, twin)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content if isinstance(content, str) else json.dumps(content))
    return path


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def book(course):
    return Gradebook(f"sqlite:///{course / 'gradebook.db'}", "icc")


def mark(course, student, **given):
    with book(course) as opened:
        for part, points in given.items():
            found = opened.find_grade(f"{part}-answer", A, A, student)
            found.manual_score, found.needs_manual_grade = points, False
        opened.db.commit()


@pytest.fixture
def course(tmp_path, monkeypatch):
    RELEASED.extractall(tmp_path / "my course")
    monkeypatch.chdir(tmp_path / "my course")
    return tmp_path / "my course"


@pytest.fixture
def no_kernels(monkeypatch):
    """For tests of who is who, which need nothing to be run."""
    monkeypatch.setattr(workers, "run", lambda *_: None)


def work_here(monkeypatch):
    """Run nbgrader in this process, which saves starting the workers."""

    def run(course, step, assignment, students, jobs, done):
        with mock.patch.dict(os.environ, environment()):
            for student in students:
                done(student, workers._convert(Course.at(course.root), step, assignment, student))

    monkeypatch.setattr(workers, "run", run)


@pytest.fixture
def unexecuted(monkeypatch):
    """For tests of manual marks: all of nbgrader but the kernel, so every test cell passes."""
    work_here(monkeypatch)
    monkeypatch.setattr(Execute, "preprocess", lambda _, found, resources: (found, resources))


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    root = tmp_path_factory.mktemp("course")
    RELEASED.extractall(root)
    return Course.at(root).template(A)


def test_moodle_class_in_a_released_folder(course, tmp_path, capsys, monkeypatch):
    careless = pasted(pasted(notebook("S02", "solved"), "anova-answer", "rough = 1"), "pivot-test")
    cell(careless, "manager-answer").source = "YOUR ANSWER HERE"
    insert(careless, "manager-answer", new_markdown_cell("My answer is down here."))
    cell(careless, "estimate-test").metadata.nbgrader = "damaged"
    del cell(careless, "variance-answer")["metadata"]
    fatal = insert(notebook("s03"), "intro", new_code_cell("import os\nos._exit(1)"))
    files = {
        f"Student 01_101_assignsubmission_file/{A}.ipynb": RELEASED.read(PATHS["solved"]).decode(),
        "=Студент 02_102_assignsubmission_file_/homework (1).ipynb": careless,
        f"学生 03_103_assignsubmission_file_{A}.ipynb": fatal,
        "طالب 04_104_assignsubmission_file/answers.pdf": "%PDF",
        f"Student 05_105_assignsubmission_file/{A}.ipynb": '{"cells": [',
    }
    archive = zipped(tmp_path / "moodle.zip", files)
    (tmp_path / "worksheet.csv").write_text(
        "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Last modified (grade)\n"
        + "".join(
            f"Participant 10{i},{name} 0{i},s0{i}@example.org,Submitted"
            f"{' - 2 hours late' * (i == 2)},,100.00,-\n"
            for i, name in enumerate(
                ["Student", "=Студент", "学生", "طالب", "Student", "Student"], 1
            )
        ),
        encoding="utf-8-sig",
    )
    before = archive.read_bytes()
    command = ["grade", A, str(archive), "--roster", str(tmp_path / "worksheet.csv")]
    assert cli.main(command) == 0
    printed = capsys.readouterr().out
    for phrase in [
        "S01 (Student 01)  16.5 points, 1 to mark\n",
        "s02 (=Студент 02)  14 points, 2 to mark, late\n",
        "Absent (1)\n  s06 (Student 06)\n",
        "something else (1)\n  s04 (طالب 04)\n      'answers.pdf'",
        "Failed (2)\n  s03 (学生 03)\n      Its code ended the kernel",
        "cannot be opened: it is empty, cut short",
        "'Email address before the @'",
    ]:
        assert phrase in printed
    assert archive.read_bytes() == before
    assert json.loads((course / f"submitted/s02/{A}/{A}.ipynb").read_bytes()) == careless
    for name in ("nbgrader_config.py", *PATHS.values()):
        assert (course / name).read_bytes() == RELEASED.read(name)

    graded = nbformat.read(course / f"autograded/s02/{A}/{A}.ipynb", as_version=4)
    assert cell(graded, "manager-answer").source == "My answer is down here."
    work = assignments.Estimation("s02", "autumn")
    fit = icc.oneway(work.data, value="strength", group="batch", level=work.level)
    limits = f"{fit.low:.4g}, {fit.high:.4g}"
    assert dict(graded.metadata.icc_design.reference)["exact_limits"] == limits

    work_here(monkeypatch)
    with pytest.raises(InputError, match="Nobody's marking is complete"):
        give_back(A)
    mark(course, "S01", exact=3)
    mark(course, "s02", manager=1, exact=0)
    # The instructor mends the fatal notebook by hand, and the same download must not undo that.
    nbformat.write(notebook("s03", "release"), course / f"submitted/s03/{A}/{A}.ipynb")
    stamp = (course / f"autograded/s02/{A}/{A}.ipynb").stat().st_mtime_ns
    assert cli.main(command) == 0
    assert "3 graded, 1 absent, 1 something else, 1 failed" in capsys.readouterr().out
    assert (course / f"autograded/s02/{A}/{A}.ipynb").stat().st_mtime_ns == stamp

    assert cli.main(["return", A]) == 0
    printed = capsys.readouterr().out
    assert "scaled to the roster's 100" in printed
    assert printed.count("Left out") == 3
    heading, *grades = rows(course / f"upload/{A}/grades.csv")
    assert heading == ["Identifier", "Full name", "Grade", "Maximum Grade", "Last modified (grade)"]
    assert sorted(row[:3] for row in grades) == [
        ["Participant 101", "Student 01", "97.5"],
        ["Participant 102", "'=Студент 02", "75.0"],
        ["Participant 103", "学生 03", "0.0"],
    ]
    assert {row[4] for row in grades} == {"now"}  # Or Moodle would skip them after the feedback.
    with zipfile.ZipFile(course / f"upload/{A}/feedback.zip") as feedback:
        pages = {n.split("_")[1]: feedback.read(n).decode() for n in feedback.namelist()}
        assert {tuple(n.split("_")[2:4]) for n in feedback.namelist()} == {
            ("assignsubmission", "file")
        }
    assert "Say what more data would help." in pages["101"]
    assert "My answer is down here." in pages["102"]
    assert limits not in pages["102"]
    assert "marker only" not in pages["102"]


def test_canvas_class_in_a_new_folder(tmp_path, monkeypatch):
    course = set_up(tmp_path / "course", key="autumn").folder
    monkeypatch.chdir(course)
    work_here(monkeypatch)
    wrong = notebook("007")
    cell(wrong, "anova-answer").source = "ms_between = ms_within = 1"
    files = {
        f"01student_11_900_{A}.ipynb": wrong,
        f"01student_11_1000_{A}-1.ipynb": pasted(notebook("007"), "exact-answer", "And more."),
        "02φοιτητής_LATE_12_901_final_2_3.ipynb.txt": notebook("007", "source"),
        "03student_13_text.html": "<p>Sorry.</p>",
        "04student_14_902_a1.ipynb": nbformat.read(course / "source/a1_model/a1_model.ipynb", 4),
    }
    (tmp_path / "book.csv").write_text(
        "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (70),Homework 2 (71),Current Score\n"
        "    Points Possible,,,,,5.00,20.00,(read only)\n"
        + "".join(f'"0{i}, Student",1{i},00{6 + i},u{i},One,4,,80\n' for i in range(1, 6))
    )
    table = grade(A, zipped(tmp_path / "c.zip", files), roster=tmp_path / "book.csv").table
    table = table.set_index("student")
    assert table["status"].to_dict() == {
        "007": "graded",
        "008": "graded",
        "009": "something else",
        "0010": "something else",
        "0011": "absent",
    }
    assert table.loc["007", "points"] == 14
    assert table["points"].isna().sum() == 3
    assert table.index[table["late"]].tolist() == ["008"]
    assert f"2 versions. '01student_11_1000_{A}-1.ipynb' is graded" in table.loc["007", "notes"]
    assert "markers of the solutions" not in table.loc["007", "notes"]
    for phrase in ("markers of the solutions", "but is graded as '008'", "also in the notebook of"):
        assert phrase in table.loc["008", "notes"]

    mark(course, "007", manager=3, exact=2)
    with book(course) as opened:
        opened.find_comment("exact-answer", A, A, "007").manual_comment = "Say why."
        opened.db.commit()
    with pytest.raises(InputError, match=r"Which column.*'Quiz \(70\)', 'Homework 2 \(71\)'"):
        give_back(A)
    done = give_back(A, column="homework")
    assert rows(done.grades) == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Homework 2 (71)"],
        ["Points Possible", "", "", "", "", "20.0"],
        ["01, Student", "11", "007", "u1", "One", "19.0"],
    ]
    with zipfile.ZipFile(done.feedback) as feedback:
        (name,) = feedback.namelist()
        text = feedback.read(name).decode()
    assert done.grades.read_bytes().startswith(b"Student,")
    # Canvas names it as the student's own file, so it has to be a notebook.
    nbformat.validate(returned := nbformat.reads(text, as_version=4))
    assert returned.cells[0].source == "# Feedback: 19 of 20 points"
    after = returned.cells[returned.cells.index(cell(returned, "exact-answer")) + 1]
    assert after.source == "> **2 of 3 points**\n> \n> **Comment**\n> \n> Say why."
    graded = nbformat.read(course / f"autograded/007/{A}/{A}.ipynb", as_version=4)
    assert dict(graded.metadata.icc_design.reference)["exact_limits"] not in text
    assert [part for part in name.split("_") if part.isdigit()][:2] == ["11", "1000"]

    # A later download holds one new notebook, in which one marked answer has changed.
    newer = notebook("007")
    table = grade(A, zipped(tmp_path / "d.zip", {f"01student_11_1001_{A}.ipynb": newer})).table
    assert len(table) == 5
    row = table.set_index("student").loc["007"]
    assert (row["points"], row["to_mark"]) == (19, 1)
    assert "Changed since it was marked" in row["notes"]
    assert "And more." in next(course.glob(f"collected/{A}/earlier/007-*")).read_text("utf-8")


def test_nbgraders_own_commands_mend_too_and_keep_the_numbers_from_students(course, no_kernels):
    grade(A)
    path = course / f"submitted/s02~2/{A}/{A}.ipynb"
    path.parent.mkdir(parents=True)
    nbformat.write(pasted(notebook("s02"), "anova-test"), path)
    for step in ("autograde", "generate_feedback"):
        command = [sys.executable, "-m", "nbgrader", step, A, "--student=s02~2"]
        subprocess.run(command, env=environment(), check=True, capture_output=True)
    page = (course / f"feedback/s02~2/{A}/{A}.html").read_text(encoding="utf-8")
    assert "Score: 14.0 / 20.0" in page
    assert "Correct, for s02." in page
    graded = nbformat.read(course / f"autograded/s02~2/{A}/{A}.ipynb", as_version=4)
    assert dict(graded.metadata.icc_design.reference)["exact_limits"] not in page


def test_without_a_roster_an_id_that_occurs_twice_is_flagged(course, tmp_path, no_kernels):
    (tmp_path / "in").mkdir()
    for name, student in {"a": "s02", "b": " S02", "c": "practice", "d": "../24/017"}.items():
        nbformat.write(notebook(student), tmp_path / "in" / f"{name}.ipynb")
    table = grade(A, tmp_path / "in").table.set_index("name")
    assert table["student"].drop("S01").to_dict() == {
        "a.ipynb": "s02",
        "b.ipynb": "s02~2",
        "c.ipynb": "practice",
        "d.ipynb": "．.／24／017",
    }
    assert "'s02' is also in the notebook of b.ipynb" in table.loc["a.ipynb", "notes"]
    assert "no ID of its own" in table.loc["c.ipynb", "notes"]


def test_a_roster_corrects_an_id_unless_it_has_marks(course, tmp_path, no_kernels):
    typed = {1: "s01", 2: "typo"}
    files = {f"S_{n}_assignsubmission_file/x.ipynb": notebook(id) for n, id in typed.items()}
    archive = zipped(tmp_path / "m.zip", files)
    roster = tmp_path / "w.csv"
    roster.write_text("Identifier,ID number,Grade\nParticipant 1,s01,\n")
    assert grade(A, archive, roster=roster, take=["1"]).table["student"].tolist() == ["S01", "typo"]
    roster.write_text("Identifier,ID number,Grade\nParticipant 1,s11,\nParticipant 2,s12,\n")
    table = grade(A, archive, roster=roster, id_column="ID number").table
    assert table["student"].tolist() == ["S01", "s12"]
    assert "should be 's11', but stays because it has marks" in table["notes"][0]
    assert Course.at(course).students(A) == ["S01", "s12"]

    roster.write_text("Identifier,ID number,Grade\nParticipant 8,s11,\n")
    with pytest.raises(InputError, match="Nobody in this Moodle download is on the Moodle roster"):
        grade(A, archive, roster=roster)


def test_a_notebook_placed_by_hand_replaces_a_hand_in_without_one(course, tmp_path, no_kernels):
    archive = zipped(tmp_path / "m.zip", {"S_2_assignsubmission_file/work.zip": "PK"})
    roster = tmp_path / "w.csv"
    roster.write_text("Identifier,ID number,Grade\nParticipant 1,s01,\nParticipant 2,s02,\n")
    table = grade(A, archive, roster=roster, id_column="ID number").table
    assert table["status"][1] == "something else"
    path = course / f"submitted/s02/{A}/{A}.ipynb"
    path.parent.mkdir(parents=True)
    nbformat.write(notebook("s02"), path)
    for listed in (roster, None):
        table = grade(A, archive, roster=listed).table
        assert table["student"].tolist() == ["S01", "s02"]
        assert table["status"][1] != "something else"


def answering(student, text):
    found = notebook(student)
    cell(found, "manager-answer").source = text
    return found


def supply(course, student, found):
    path = course / f"submitted/{student}/{A}/{A}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(found))


def command(*words):
    return cli.main(["grade", A, *map(str, words)])


def report(course):
    """Each row's student, status, points and answers to mark, but for the folder's own S01."""
    found = rows(course / f"collected/{A}/report.csv")[1:]
    return [(row[0], *row[2:5]) for row in found if row[0] != "S01"]


def contents(course):
    return {path: path.read_bytes() for path in course.rglob("*") if path.is_file()}


def test_two_downloads_of_one_folder_each_are_two_students(course, tmp_path, unexecuted):
    assert command(zipped(tmp_path / "1.zip", {f"s1001/{A}.ipynb": notebook("s1001")})) == 0
    mark(course, "s1001", manager=3, exact=3)
    assert command(zipped(tmp_path / "2.zip", {f"s1002/{A}.ipynb": notebook("s1002")})) == 0
    assert report(course) == [
        ("s1001", "graded", "20.0", "0.0"),
        ("s1002", "graded", "14.0", "2.0"),
    ]


def test_an_older_download_never_undoes_a_resubmission(course, tmp_path, unexecuted, capsys):
    first = zipped(tmp_path / "1.zip", {f"s02_12_900_{A}.ipynb": answering("s02", "First.")})
    later = zipped(tmp_path / "2.zip", {f"s02_12_950_{A}.ipynb": answering("s02", "Second.")})
    unseen = zipped(tmp_path / "3.zip", {f"s02_12_920_{A}.ipynb": answering("s02", "Between.")})
    assert command(first) == command(later) == 0
    mark(course, "s02", manager=3, exact=3)
    for older in (first, unseen):
        assert command(older) == 0
        assert report(course) == [("s02", "graded", "20.0", "0.0")]
        assert "is an earlier one" in capsys.readouterr().out

    assert command(first, "--take", "12") == 0
    assert report(course) == [("s02", "graded", "20.0", "1.0")]
    assert cli.main(["return", A, "--unmarked-as-zero"]) == 2
    assert "marks to confirm" in capsys.readouterr().err


def test_a_copy_never_takes_over_a_supplied_notebook(course, tmp_path, unexecuted, capsys):
    roster = tmp_path / "w.csv"
    roster.write_text("Identifier,Email address,Grade\nParticipant 2,b@example.org,\n")
    # It is the very notebook that was supplied in submitted/S01, and has marks there.
    copied = {f"B_2_assignsubmission_file/{A}.ipynb": RELEASED.read(PATHS["solved"]).decode()}
    words = zipped(tmp_path / "m.zip", copied), "--roster", roster
    assert command() == 0
    before = contents(course)
    assert command(*words) == 2
    assert "give --whose '2=s01'" in capsys.readouterr().err
    assert contents(course) == before

    assert command(*words, "--whose", "2=s02") == command(*words) == 0
    assert report(course) == [("s02", "graded", "14.0", "2.0")]
    assert "S01  16.5 points, 1 to mark" in capsys.readouterr().out


@pytest.mark.skipif(os.name != "posix", reason="Closes a terminal as POSIX does.")
def test_a_closed_terminal_leaves_no_mark_on_new_text(course, tmp_path, unexecuted):
    assert command() == 0
    mark(course, "S01", exact=3)
    rewritten = answering("s01", "Wholly rewritten.")
    supply(course, "S01", insert(rewritten, "intro", new_code_cell("import time\ntime.sleep(50)")))
    graded = course / f"autograded/S01/{A}/{A}.ipynb"
    words = [sys.executable, "-m", "icc_design", "grade", A]
    with subprocess.Popen(words, start_new_session=True) as process:
        while process.poll() is None:
            with contextlib.suppress(FileNotFoundError):
                if b"Wholly rewritten." in graded.read_bytes():
                    os.killpg(process.pid, signal.SIGHUP)
            time.sleep(0.02)
    assert process.returncode == -signal.SIGHUP
    with book(course) as opened:
        found = opened.find_submission_notebook(A, A, "S01")
        assert not found.needs_manual_grade
        assert marks.settled(found, graded) == {}

    assert command() == 0
    with book(course) as opened:
        grades = opened.find_submission_notebook(A, A, "S01").grades
        manual = {g.name: (g.manual_score, g.needs_manual_grade) for g in grades if g.manual_score}
    assert manual == {"manager-answer": (2.5, True), "exact-answer": (3, False)}


def test_a_mark_on_an_answer_in_a_code_cell_follows_that_cell(course, unexecuted):
    def hand_in(prose):
        found = answering("s02", "YOUR ANSWER HERE")
        supply(course, "s02", insert(found, "manager-answer", new_code_cell(prose)))
        assert command() == 0

    hand_in("# It is the mixing.")
    mark(course, "s02", manager=3, exact=3)
    hand_in("# It is the oven.")
    assert report(course) == [("s02", "graded", "20.0", "1.0")]


def test_canvas_takes_no_feedback_for_a_supplied_notebook(course, tmp_path, unexecuted):
    roster = tmp_path / "book.csv"
    roster.write_text(f"LastName,FirstName,ID,SIS Login ID,Section,{A} (7)\n01,S,11,s01,One,\n")
    grade(A, roster=roster)
    done = give_back(A, unmarked_as_zero=True)
    assert done.grades.read_bytes().startswith(b"LastName,")
    assert zipfile.ZipFile(io.BytesIO(done.feedback.read_bytes())).namelist() == []
    path = Path(f"feedback/S01/{A}/{A}.ipynb")
    assert f"their feedback yourself: {path}" in done.notes[-1]
    returned = nbformat.read(path, as_version=4)
    assert any("Say what more data would help." in item.source for item in returned.cells)
    assert "icc_design" not in returned.metadata


def test_a_record_without_a_history_learns_it_from_the_earlier_notebooks(
    course, tmp_path, no_kernels
):
    name = f"S_2_assignsubmission_file/{A}.ipynb"
    first = zipped(tmp_path / "1.zip", {name: answering("s02", "First."), "s03.ipynb": "{"})
    grade(A, first)
    grade(A, zipped(tmp_path / "2.zip", {name: answering("s02", "Second.")}))
    grade(A, zipped(tmp_path / "3.zip", {f"{A}.ipynb": notebook("s04")}))
    path = course / f"collected/{A}/record.json"
    found = json.loads(path.read_bytes())
    # Release 0.2.0 kept the first twelve fields, and took a lone folder's file for the sender.
    entries = {key: dict(list(entry.items())[:12]) for key, entry in found["entries"].items()}
    path.write_text(json.dumps({"entries": entries, "roster": None}))

    grade(A, first)
    assert "Second." in (course / f"submitted/s02/{A}/{A}.ipynb").read_text()
    table = grade(A, zipped(tmp_path / "3.zip", {f"s04/{A}.ipynb": notebook("s04")})).table
    assert table["student"].tolist() == ["", "S01", "s02", "s04"]


def people(names, tmp_path, **ids):
    files = {
        name: notebook(next((v for k, v in ids.items() if k in name), "practice")) for name in names
    }
    with download.opened(zipped(tmp_path / "d.zip", files)) as found:
        record = Record(tmp_path, ids=list(ids.values()))
        return [person.sender for person in download.by_person(found, record)]


@pytest.mark.parametrize(
    "names",
    [
        ["hw_1_2401_lee.ipynb"],
        ["hw_1_2401_lee.ipynb", "hw_1_2402_kim.ipynb"],
        ["hw_1_7_lee.ipynb", "hw_1_8_kim.ipynb"],
        ["hw_1_7_ash.ipynb", "hw_1_8_elm.ipynb"],
        ["hw_2401_1_lee.ipynb", "hw_2402_2_kim.ipynb"],
        ["lee_2401_1_hw.ipynb", "kim_2402_1_hw.ipynb"],
    ],
)
def test_plain_names_with_two_numbers_are_not_canvass(tmp_path, names):
    assert people(names, tmp_path, lee="s2401", kim="s2402") == sorted(f"plain {n}" for n in names)


@pytest.mark.parametrize(
    ("names", "senders"),
    [
        (["lee_11_900_a.ipynb", "lee_11_901_b.ipynb"], ["Canvas 11"]),
        (["class/s1/lee.ipynb", "class/s1/lee v2.ipynb"], ["plain s1"]),
        (["lee/work.ipynb", "lee/data.csv"], ["plain lee"]),
        (["class/kim.ipynb", "class/lee.ipynb"], ["plain kim.ipynb", "plain lee.ipynb"]),
        (["late/s1.ipynb"], ["plain s1.ipynb"]),
        (
            ["a.pdf", "late/kim.ipynb", "late/lee.ipynb"],
            ["plain a.pdf", "plain kim.ipynb", "plain lee.ipynb"],
        ),
    ],
)
def test_which_folders_are_one_persons(tmp_path, names, senders):
    assert people(names, tmp_path, lee="s1", kim="s2") == senders


@pytest.mark.parametrize(
    ("folder", "worksheet"),
    [
        ("Group A_2", None),
        ("Default group", None),
        ("Otters_2", "Identifier,Full name,Group,Grade\nParticipant 2,Otters Two,Otters,"),
        ("Otters_2", "Identifier,Full name,Grade\nParticipant 2,Student 02,"),
    ],
)
def test_a_moodle_groups_download_is_refused(course, tmp_path, folder, worksheet):
    archive = zipped(tmp_path / "m.zip", {f"{folder}_assignsubmission_file/a.ipynb": notebook()})
    (tmp_path / "w.csv").write_text(worksheet or "")
    with pytest.raises(InputError, match="group submissions cannot be graded"):
        grade(A, archive, roster=worksheet and tmp_path / "w.csv")


def test_a_roster_never_makes_someone_absent_unasked(course, tmp_path, no_kernels):
    roster = tmp_path / "w.csv"
    roster.write_text("Identifier,ID number,Grade\nParticipant 1,s01,\nParticipant 2,s02,\n")
    grade(A, roster=roster)
    roster.write_text("Identifier,ID number,Grade\nParticipant 1,s02,\nParticipant 2,s01,\n")
    with pytest.raises(InputError, match=r"submitted/S01 has counted as .*whose='S01=s01'"):
        grade(A, roster=roster)
    assert grade(A, roster=roster, whose=["S01=s01"]).table["student"].tolist() == ["S01", "s02"]


def test_marks_whose_folder_is_gone_pass_to_nobody(course, tmp_path, no_kernels):
    shutil.rmtree(course / "submitted/S01")
    with pytest.raises(InputError, match="may be another person's copy"):
        grade(A, zipped(tmp_path / "d.zip", {"other.ipynb": notebook("s01")}))


def test_no_input_is_written_over(course, tmp_path, no_kernels):
    for name in (f"collected/{A}/report.csv", f"upload/{A}/grades.csv"):
        (course / name).parent.mkdir(parents=True)
        (course / name).write_text("ID\ns01\n")
        with pytest.raises(InputError, match="never written over"):
            grade(A, roster=f"source/../{name}")
        assert (course / name).read_text() == "ID\ns01\n"
    supply(course, "s02", notebook("s02"))
    with pytest.raises(InputError, match="never written over"):
        grade(A, course / "submitted/s02", whose=[f"{A}=s03", "s02=s03"])


def test_a_failed_write_leaves_the_last_feedback_whole(course, unexecuted, monkeypatch):
    grade(A)
    path = give_back(A, unmarked_as_zero=True).feedback
    before = contents(path.parent)
    monkeypatch.setattr(zipfile.ZipFile, "write", mock.Mock(side_effect=OSError(28, "Disk full")))
    assert cli.main(["return", A, "--unmarked-as-zero"]) == 1
    assert contents(path.parent) == before


def test_an_archives_paths_are_never_written_to(course, tmp_path, no_kernels):
    names = ["../../out.ipynb", f"{tmp_path}/absolute.ipynb", "..\\back.ipynb"]
    grade(A, zipped(tmp_path / "z.zip", dict.fromkeys(names, notebook(".."))))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["my course", "z.zip"]
    assert {path.name for path in course.rglob("*.ipynb")} == {f"{A}.ipynb"}
    assert len(list(course.glob(f"submitted/*/{A}/{A}.ipynb"))) == 3


def test_bad_input_is_refused_before_anything_is_written(course, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 10_000)
    (tmp_path / "text.zip").write_text("not a zip")
    before = sorted(course.rglob("*"))
    for arguments, options, message in [
        ((A, zipped(tmp_path / "big.zip", {"a": "0" * 10_001})), {}, "10,001 bytes"),
        ((A, tmp_path / "text.zip"), {}, "neither a whole zip"),
        ((A, tmp_path / "none.zip"), {}, "Cannot read"),
        ((A, zipped(tmp_path / "empty.zip", {})), {}, "no files"),
        (("a2",), {}, f"It has {A}"),
        ((A,), {"folder": tmp_path}, "not a course folder"),
        ((A,), {"roster": tmp_path / "none.csv"}, "Cannot read"),
        ((A,), {"whose": ["s01"]}, "needs a hand-in and an ID"),
        ((A,), {"take": ["7"]}, "No hand-in is called '7'"),
        ((A,), {"take": ["S01"], "keep": ["S01"]}, "Choose one"),
    ]:
        with pytest.raises(InputError, match=message):
            grade(*arguments, **options)
    assert sorted(course.rglob("*")) == before


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("007\nStudent 02\n", "utf-8"),
        ("ID\n007\nStudent 02\n", "utf-16"),
        ("Name;Matrikel\nÉlève 01;007\nÉlève 02;Student 02\n", "cp1252"),
        ("Student 01,007\nStudent 02,student 02\n", "utf-8-sig"),
    ],
)
def test_plain_lists(tmp_path, text, encoding):
    (tmp_path / "list.csv").write_text(text, encoding=encoding)
    roster, _ = read_roster(tmp_path / "list.csv")
    roster.choose_ids(["007"], None)
    assert [roster.student(row) for row in roster.rows] == ["007", "student 02"]


@given(st.text(min_size=1).filter(lambda text: text.isprintable() and text.strip()))
def test_any_id_has_a_safe_folder_that_gives_its_numbers(text):
    student = cleaned("ID", cleaned("ID", text))
    name = folder_name(student)
    assert Path("submitted", name).name == name != ".."
    assert folder_owner(name) == folder_owner(f"{name}~2") == student


MISHAPS = ["paste", "delete", "no metadata", "junk", "no id", "retype", "strip"]


@given(st.lists(st.tuples(st.sampled_from(MISHAPS), st.integers(0, 99)), max_size=12))
def test_any_mishaps_leave_a_gradable_notebook_with_all_the_students_text(template, mishaps):
    found = notebook()
    for mishap, place in mishaps:
        item = found.cells[place := place % len(found.cells)]
        if mishap == "paste":
            found.cells.insert(place + 1, nbformat.from_dict({**item, "id": f"copy-{place}"}))
        elif mishap == "delete":
            del found.cells[place]
        elif mishap == "retype":
            item.cell_type = "raw"
        else:
            item.metadata = {"nbgrader": {"grade": True, "points": "x"}} if mishap == "junk" else {}
            item.id = item.id if mishap == "no metadata" else None
    submitted = read_cells(json.dumps(found))
    mended, _ = template.mend(submitted)
    nbformat.validate(mended)
    MetadataValidator().validate_nb(mended)
    grading = [item.metadata.nbgrader for item in mended.cells if item.metadata]
    assert [g.grade_id for g in grading if g.grade] == [
        item.id for item in notebook().cells if item.metadata.get("nbgrader", {}).get("grade")
    ]
    text = "\n".join(item.source for item in mended.cells)
    assert all(item.text in text for item in submitted)


def test_prose_in_a_code_cell_reaches_the_marker_and_a_blank_stays_blank(template):
    found = insert(notebook(kind="release"), "manager-answer", new_code_cell("It is the mixing."))
    mended, _ = template.mend(read_cells(json.dumps(pasted(found, "exact-answer"))))
    assert "See the code cell" in cell(mended, "manager-answer").source
    assert cell(mended, "exact-answer").source == "YOUR ANSWER HERE"


@pytest.mark.parametrize("name", assignments.__all__)
def test_every_assignment_has_reference_numbers_without_any_answers(name):
    found = reference(getattr(assignments, name)("s01", "autumn"), {})
    troubles = [text for label, text in found.items() if label.startswith("part ")]
    assert all("is not a design" in text for text in troubles)
    assert len(found) - len(troubles) >= 3


def test_the_capstones_reference_follows_the_students_own_design():
    work = assignments.Capstone("s01", "autumn")
    fit = icc.oneway(work.collect("20x4"), value="sugar", group="tree")
    assert reference(work, {"design": "20x4"})["estimate"] == f"{fit.icc:.4g}"
    with pytest.raises(AssertionError, match="estimate"):  # The checks are themselves again.
        work.check("analysis", "20x4", 2, (0, 1), 0.5)
