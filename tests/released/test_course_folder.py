"""A course folder that a release graded can be graded again, and gives back the same marks.

`course.zip` was made by that release's commands, for a simulated class on Moodle: s01 is right
throughout, s02 has one wrong answer, and s03 is absent. The written answers have manual marks.
The other assignments, the feedback pages, the log and the tracebacks are left out.
"""

import contextlib
import csv
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

import pytest

from icc_design import cli

Gradebook = pytest.importorskip("nbgrader.api").Gradebook

A = "a1_model"
COMMENT = "Say why."
REPORT, GRADES = Path(f"collected/{A}/report.csv"), Path(f"upload/{A}/grades.csv")


def command(*words):
    assert cli.main(words) == 0


def book():
    return Gradebook("sqlite:///gradebook.db", "icc")


def hand_in():
    """Write Moodle's download and worksheet beside the course folder."""
    with zipfile.ZipFile("../download.zip", "w") as download:
        for number in (1, 2):
            notebook = json.loads(Path(f"source/{A}/{A}.ipynb").read_bytes())
            cells = {cell["id"]: cell for cell in notebook["cells"]}
            cells["identity"]["source"] = f'student_id = "s0{number}"\ncourse_key = "autumn"'
            if number == 2:
                cells["icc-answer"]["source"] = "rho = 0.999"
            for cell in cells.values():
                text = "".join(cell["source"])
                cell["source"] = "\n".join(
                    x for x in text.split("\n") if not x.strip().startswith("### ")
                )
            folder = f"Student 0{number}_10{number}_assignsubmission_file"
            download.writestr(f"{folder}/{A}.ipynb", json.dumps(notebook))
    rows = ["Identifier,Full name,ID number,Status,Grade,Maximum Grade,Last modified (grade)"]
    rows += [f"Participant 10{i},Student 0{i},s0{i},Submitted,,100.00,-" for i in (1, 2, 3)]
    Path("../worksheet.csv").write_text("\n".join(rows), encoding="utf-8")


def mark():
    """As Formgrader does."""
    with book() as opened:
        for student, points in {"s01": 1.5, "s02": 0.5}.items():
            notebook = opened.find_submission_notebook(A, A, student)
            for grade in notebook.grades:
                if grade.needs_manual_grade:
                    grade.manual_score, grade.needs_manual_grade = points, False
                    opened.find_comment(grade.name, A, A, student).manual_comment = COMMENT
        opened.db.commit()


def pack(target):
    """Zip the course folder, without what is large or names this computer's folders."""
    for path in Path("autograded").rglob("*.ipynb"):
        notebook = json.loads(path.read_bytes())
        for cell in notebook["cells"]:
            for output in cell.get("outputs", []):
                output.get("traceback", []).clear()
        path.write_text(json.dumps(notebook), encoding="utf-8")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(Path().rglob("*")):
            if path.suffix in (".py", ".json", ".db", ".csv") or path.name == f"{A}.ipynb":
                for folder in (Path.cwd(), sys.prefix, Path(cli.__file__).parents[2]):
                    assert os.fsencode(folder) not in path.read_bytes(), path
                archive.write(path)


def record(target):
    os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    with tempfile.TemporaryDirectory() as scratch:
        command("course", f"{scratch}/course", "--key", "autumn")
        with contextlib.chdir(f"{scratch}/course"):
            subprocess.run(["nbgrader", "generate_assignment", A], check=True)
            hand_in()
            command("grade", A, "../download.zip", "--roster", "../worksheet.csv")
            mark()
            command("grade", A)  # The report now counts the manual marks.
            command("return", A)
            pack(target)


def marks():
    with book() as opened:
        found = {}
        for student in ("s01", "s02"):
            notebook = opened.find_submission_notebook(A, A, student)
            for grade in notebook.grades:
                found[student, grade.name] = grade.auto_score, grade.manual_score
            found[student, "comments"] = {c.name: c.manual_comment for c in notebook.comments}
        return found


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        found = zip(*csv.reader(file), strict=True)
        return [column for column in found if column[0] not in ("notes", "Last modified (grade)")]


@pytest.mark.parametrize(
    "archive", sorted(Path(__file__).parent.glob("*/course.zip")), ids=lambda path: path.parent.name
)
def test_a_released_folder_is_graded_again_to_the_same_marks(archive, tmp_path, monkeypatch):
    shutil.unpack_archive(archive, tmp_path)
    monkeypatch.chdir(tmp_path)
    released = marks()
    tables = {path: columns(path) for path in (REPORT, GRADES)}
    for path in tables:
        path.unlink()
    with book() as opened:  # Only a real run of the notebooks can bring these back.
        for student in ("s01", "s02"):
            for grade in opened.find_submission_notebook(A, A, student).grades:
                if grade.manual_score is None:
                    grade.auto_score = -1
        opened.db.commit()

    command("grade", A, "--again")
    command("return", A)

    assert marks() == released
    for path, then in tables.items():
        assert columns(path)[: len(then)] == then
    with zipfile.ZipFile(GRADES.with_name("feedback.zip")) as feedback:
        page = feedback.read(f"Student 02_102_assignsubmission_file_{A}-feedback.html")
    assert COMMENT in page.decode()
