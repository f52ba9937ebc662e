"""Random sequences of downloads, repeats, supplied notebooks, rosters, marks and kills.

Every simulated answer says who wrote it and when, so the truth is known without the record.
nbgrader's kernel and grade book have stand-ins. GRADING_SEQUENCES=3000 runs that many sequences.
"""

import contextlib
import copy
import csv
import json
import os
import re
import shutil
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

pytest.importorskip("nbgrader")

from nbgrader.api import MissingEntry

from icc_design import InputError
from icc_design.course.grading import workers
from icc_design.course.grading.folder import Course
from icc_design.course.grading.give_back import give_back
from icc_design.course.grading.grade import grade
from icc_design.course.grading.repair import Template, read_cells

A, NAMES = "a1", ["ash", "birch", "cedar"]
PEOPLE = st.integers(0, len(NAMES) - 1)
TYPED = st.sampled_from(["own", "own", "s0", "s1", "practice", "typo"])
KILLS = st.none() | st.integers(0, 24)
PLAIN = ["s{p}/a1.ipynb", "s{p}.ipynb", "late/s{p}.ipynb", "{name}/homework.ipynb"]
ROSTERS = st.sampled_from([None, None, "with IDs", "without IDs", "list"])


def notebook(student, answer):
    grading = {"grade_id": "answer", "grade": True, "solution": True}
    cells = [
        {"cell_type": "code", "id": "identity", "source": f"student_id = {student!r}"},
        {"cell_type": "markdown", "source": answer, "metadata": {"nbgrader": grading}},
    ]
    return json.dumps({"cells": [{"metadata": {}, **cell} for cell in cells], "metadata": {}})


def written(text):
    """Who wrote a notebook, and when."""
    return tuple(map(int, re.search(r"By (\d) at (\d+)", text).groups()))


class Killed(BaseException):
    pass


class Power:
    """Fails after some more writes, and stays off."""

    left = None

    def use(self):
        if self.left is not None:
            self.left -= 1
            if self.left < 0:
                raise Killed

    def needed_by(self, function):
        def guarded(*arguments, **options):
            self.use()
            return function(*arguments, **options)

        return guarded


class Book:
    """One answer for each student, in `stored`. Changes last only if they are committed."""

    def __init__(self, stored, power):
        self.stored, self.power, self.db = stored, power, self
        self.grades = {student: SimpleNamespace(**row) for student, row in stored.items()}
        self.students = [SimpleNamespace(id=student) for student in stored]

    def commit(self):
        self.power.use()
        self.stored.clear()
        self.stored.update({student: dict(vars(row)) for student, row in self.grades.items()})

    def find_assignment(self, _):
        return SimpleNamespace(max_score=1000)

    def find_submission_notebook(self, _, __, student):
        if (found := self.grades.get(student)) is None:
            raise MissingEntry
        return SimpleNamespace(
            grades=[found],
            comments=[],
            score=found.manual_score or 0,
            needs_manual_grade=found.needs_manual_grade,
            late_submission_penalty=None,
        )

    def remove_submission(self, _, student):
        del self.grades[student]
        self.commit()


class StandIn(Course):
    def __init__(self, root):
        self.root, self.stored, self.power = root, {}, Power()
        self.directory = SimpleNamespace(submitted_directory="submitted")

    def path(self, step, student, assignment, suffix=".ipynb"):
        return self.root / step / student / assignment / (assignment + suffix)

    def book(self):
        return contextlib.nullcontext(Book(self.stored, self.power))

    def template(self, _):
        return Template(read_cells(notebook("practice", "YOUR ANSWER HERE")))

    def check(self, _):
        pass

    enter = check

    def run(self, step, assignment, students, jobs, done):
        """Write what nbgrader writes, in its order."""
        for student in students:
            path = self.path("autograded", student, A)
            if step != workers.GRADING:
                suffix = ".html" if step == workers.PAGES else ".ipynb"
                put(self.path("feedback", student, A, suffix), path.read_text())
                done(student, "")
                continue
            self.power.use()
            path.unlink(missing_ok=True)
            row = {"name": "answer", "manual_score": None, "extra_credit": None}
            self.stored.setdefault(student, {**row, "needs_manual_grade": True})
            found = json.loads(self.path("submitted", student, A).read_text())
            self.power.use()
            put(path, json.dumps({**found, "metadata": {"icc_design": {"notes": []}}}))
            self.power.use()
            self.stored[student]["needs_manual_grade"] = True
            self.power.use()
            put(path, json.dumps({**found, "metadata": {"icc_design": {"reference": []}}}))
            done(student, "")


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


class Term(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.home = Path(tempfile.mkdtemp()).resolve()
        self.course = course = StandIn(self.home / "course")
        (course.root / "submitted").mkdir(parents=True)
        self.patch = pytest.MonkeyPatch()
        self.patch.setattr(Course, "at", lambda _: course)
        self.patch.setattr(workers, "run", StandIn.run)
        # These two only take time: the report's table is compared as it is returned.
        self.patch.setattr(os, "fsync", lambda _: None)
        self.patch.setattr("icc_design.course.grading.grade.write_csv", lambda _, path, **__: path)
        for name in ("replace", "rmdir"):
            self.patch.setattr(os, name, course.power.needed_by(getattr(os, name)))
        self.clock = 0
        self.uploads = {}  # Each person's latest time and notebook, or None for a PDF.
        self.downloads = []
        self.latest = {}  # The time of each person's latest notebook that the instructor has had.
        self.known = set()  # Those who have handed in under their own number or ID.
        self.marks = {}  # By folder: the points, and who wrote the marked text, and when.

    def teardown(self):
        self.patch.undo()
        shutil.rmtree(self.home)

    @initialize(platform=st.sampled_from(["Moodle", "Canvas", "plain"]))
    def choose(self, platform):
        self.platform = platform

    def write(self, person, typed):
        self.clock += 1
        student = f"s{person}" if typed == "own" else typed
        return self.clock, notebook(student, f"By {person} at {self.clock}")

    @rule(
        new=st.dictionaries(PEOPLE, TYPED | st.just("pdf"), min_size=1),
        others=st.booleans(),
        form=st.sampled_from([*PLAIN, "a1.ipynb"]),
        when=st.sampled_from(["now", "now", "now", "later", "by email"]),
        roster=ROSTERS,
        kill=KILLS,
    )
    def download(self, new, others, form, when, roster, kill):
        platform = "plain" if when == "by email" else self.platform
        uploads = {p: self.write(p, typed) for p, typed in new.items()}
        uploads |= {p: (uploads[p][0], None) for p, typed in new.items() if typed == "pdf"}
        if when != "by email":
            self.uploads |= uploads
            uploads = self.uploads if others else uploads
        if self.platform != "plain" or (form == "a1.ipynb" and len(uploads) > 1):
            form = PLAIN[1]
        path = self.home / f"{len(self.downloads)}.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for p, (time, text) in uploads.items():
                name = {
                    "Moodle": f"{NAMES[p]}_10{p}_assignsubmission_file/a1.ipynb",
                    "Canvas": f"{NAMES[p]}_10{p}_{900 + time}_a1.ipynb",
                    "plain": (form if text or "late" in form else PLAIN[1]).format(
                        p=p, name=NAMES[p]
                    ),
                }[platform]
                # Moodle dates its files at the download.
                date = (2000 + (self.clock if platform == "Moodle" else time), 1, 1, 0, 0, 0)
                name = name if text else name.replace(".ipynb", ".pdf")
                archive.writestr(zipfile.ZipInfo(name, date), text or "%PDF")
        is_named = platform != "plain" or "{p}" in form
        self.downloads.append((path, dict(uploads), platform, is_named))
        if when != "later":
            self.grade(self.downloads[-1], roster, kill)

    @precondition(lambda self: self.downloads)
    @rule(which=st.integers(0, 9), roster=ROSTERS, kill=KILLS, again=st.booleans())
    def any_download_again(self, which, roster, kill, again):
        self.grade(self.downloads[which % len(self.downloads)], roster, kill, again=again)

    @rule(person=PEOPLE, typed=TYPED, roster=ROSTERS, kill=KILLS, then_grade=st.booleans())
    def supply(self, person, typed, roster, kill, then_grade):
        if self.submitted().get(f"s{person}", [person])[0] == person:
            self.latest[person], text = self.write(person, typed)
            put(self.course.path("submitted", f"s{person}", A), text)
        if then_grade:
            self.grade((None, {}, "plain", False), roster, kill)

    @precondition(lambda self: self.course.stored)
    @rule(people=st.sets(PEOPLE, min_size=1))
    def mark(self, people):
        for student, row in self.course.stored.items():
            seen = written(self.course.path("autograded", student, A).read_text())
            if seen[0] in people:
                self.clock += 1
                row.update(manual_score=self.clock, needs_manual_grade=False)
                self.marks[student] = self.clock, seen
        self.check_return()

    def roster(self, kind):
        people = list(enumerate(NAMES))
        if kind == "list" or self.platform == "plain":
            lines = ["ID,Name", *(f"s{p},{name}" for p, name in people)]
        elif self.platform == "Moodle":
            lines = ["Identifier,Full name,Grade,ID number"]
            lines += [f"Participant 10{p},{n},,{f's{p}' * (kind == 'with IDs')}" for p, n in people]
        else:
            lines = ["Student,ID,SIS Login ID,Section,a1 (7)"]
            lines += [f"{n},10{p},{f's{p}' * (kind == 'with IDs')},One," for p, n in people]
        put(self.home / "roster.csv", "\n".join(lines))
        return self.home / "roster.csv"

    def submitted(self):
        paths = self.course.root.glob(f"submitted/*/{A}/{A}.ipynb")
        return {path.parts[-3]: written(path.read_text()) for path in paths}

    def state(self):
        walk = os.walk(self.course.root)
        paths = [Path(folder, name) for folder, _, names in walk for name in names]
        return {path: path.read_bytes() for path in paths}, copy.deepcopy(self.course.stored)

    def restore(self, state):
        shutil.rmtree(self.course.root)
        for path, content in state[0].items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        self.course.stored = copy.deepcopy(state[1])

    def grade(self, download, roster, kill, **options):
        path, uploads, platform, is_named = download
        options |= {"roster": roster and self.roster(roster), "whose": [], "take": [], "keep": []}
        start = self.state()
        while True:
            try:
                table = grade(A, path, **options).table
                break
            except InputError as error:
                assert self.state() == start  # A question changes nothing.
                self.answer(str(error), path, uploads, options)
        if kill is not None:
            unbroken = self.state()
            self.restore(start)
            self.course.power.left = kill
            with contextlib.suppress(Killed):
                grade(A, path, **options)
            self.course.power.left = None
            self.check_return()
            assert grade(A, path, **options).table.equals(table)
            assert self.state() == unbroken

        for person, (time, text) in uploads.items():
            if text:
                self.latest[person] = max(time, self.latest.get(person, 0))
            if is_named and platform == self.platform and platform == "plain":
                self.known.add(person)
        self.check_marks()
        # Everyone's latest notebook is there, so none has given way to an earlier one.
        assert set(self.latest.items()) <= set(self.submitted().values())
        absent = table[table["status"] == "absent"]
        record = json.loads((self.course.root / f"collected/{A}/record.json").read_text())
        if platform != "plain":
            self.known |= set(uploads)
        if record["roster"] and record["roster"]["platform"] == self.platform:
            assert not {NAMES[person] for person in self.known} & set(absent["name"])
        graded = table[table["status"] == "graded"]
        assert sorted(graded["student"]) == sorted(self.submitted())
        self.check_return()

    def answer(self, message, path, uploads, options):
        """As an instructor who knows the truth."""
        assert message.startswith("Nothing was changed"), message
        record = self.course.root / f"collected/{A}/record.json"
        entries = json.loads(record.read_text())["entries"] if record.exists() else {}
        question, submitted = message.splitlines()[1], self.submitted()
        kind, name = re.search(r"(whose|take)='([^'=]*)", question).groups()
        # What the hand-in of that name holds: in this download, or else in its folder.
        found = []
        if path:
            with zipfile.ZipFile(path) as archive:
                files = [f for f in archive.namelist() if name in re.split("[/_]", f)]
                files = [f for f in files if f.endswith(".ipynb") and ("_" in f) == name.isdigit()]
                found = [written(archive.read(file).decode()) for file in files]
        folders = [e["student"] for e in entries.values() if name in map(tail, e["senders"])]
        folders = [folder for folder in folders if folder in submitted]
        held = [submitted[folder] for folder in folders]
        if question.startswith(("- submitted/", "- The notebook of submitted/")):
            found, held = [], [submitted[name]]
        if pdf := re.fullmatch(r"s(\d).pdf", name):
            held.append((int(pdf[1]), 0))
        person, time = (found or held)[0]
        if kind == "whose":
            answer = f"{name}=s{person}"
        else:
            other = re.search(r"the one in submitted/(\S+):", question)
            assert not other or submitted.get(other[1], [person])[0] == person
            if found and other and other[1] not in folders:  # Its entry may hold a later one.
                time = max([time, *(submitted[f][1] for f in folders if submitted[f][0] == person)])
            times = [t for p, t in submitted.values() if p == person]
            times += [t for p, (t, text) in uploads.items() if p == person and text]
            kind, answer = "take" if time == max(times) else "keep", name
        assert answer not in options[kind], message  # No question is asked twice.
        options[kind].append(answer)

    def check_marks(self):
        submitted = self.submitted()
        for student, (points, seen) in self.marks.items():
            row = self.course.stored[student]
            assert row["manual_score"] == points
            assert submitted[student][0] == seen[0]
            assert row["needs_manual_grade"] == (submitted[student] != seen)

    def check_return(self):
        """Whatever goes back, at any moment, is the right person's mark for their present text."""
        if not any(not row["needs_manual_grade"] for row in self.course.stored.values()):
            return
        try:
            done = give_back(A)
        except InputError as error:
            if re.match("Nobody's marking|Grading was interrupted", str(error)):
                return
            raise
        submitted = self.submitted()
        marks = {points: (student, seen) for student, (points, seen) in self.marks.items()}
        for row in csv.DictReader(done.grades.read_text("utf-8-sig").splitlines()):
            if row.get("Student") != "Points Possible":
                points = next(row[c] for c in ("Grade", "grade", "a1 (7)", "a1") if c in row)
                student, seen = marks[float(points)]
                assert submitted[student] == seen
                if number := row.get("Identifier") or row.get("ID"):
                    assert number[-3:] == f"10{seen[0]}"
        shutil.rmtree(done.grades.parent)
        shutil.rmtree(self.course.root / "feedback")


def tail(sender):
    return sender.partition(" ")[2]


def test_a_repeat_gives_the_same_notes_when_a_pdf_and_a_supplied_notebook_come_together():
    term = Term()
    try:
        term.choose("Canvas")
        term.download({0: "practice"}, False, PLAIN[1], "now", "with IDs", None)
        term.supply(0, "own", None, None, then_grade=False)
        term.download({0: "pdf"}, False, PLAIN[1], "now", None, kill=23)
    finally:
        term.teardown()


def test_no_sequence_loses_a_mark_or_gives_it_to_another():
    options = settings(
        max_examples=int(os.environ.get("GRADING_SEQUENCES", 25)),
        stateful_step_count=8,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    run_state_machine_as_test(Term, settings=options)
