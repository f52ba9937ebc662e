"""Collect, mend and autograde an assignment, and say what became of everyone."""

import contextlib
import json
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from icc_design import checks
from icc_design.checks import quoted
from icc_design.course.grading import marks, workers
from icc_design.course.grading.collect import collect
from icc_design.course.grading.download import opened, plain
from icc_design.course.grading.folder import Course, submission
from icc_design.course.grading.hooks import MARKER
from icc_design.course.grading.matching import Answers
from icc_design.course.grading.record import ABSENT, FAILED, GRADED, OTHER, Entry, Record, digest
from icc_design.course.grading.repair import read_cells, typed
from icc_design.course.grading.roster import read_roster
from icc_design.course.identity import PRACTICE, folder_owner
from icc_design.course.instructor import add_hooks
from icc_design.export import protect_inputs, write_csv
from icc_design.results import Result, Summary

_HEADINGS = {
    GRADED: "Graded",
    ABSENT: "Absent",
    OTHER: "Handed in something else",
    FAILED: "Failed",
}
_COLUMNS = ["student", "name", "status", "points", "to_mark", "late", "notes"]


@dataclass(frozen=True, repr=False)
class Graded(Result):
    """What `grade` found. `table` has a row for each person, and points only for the graded."""

    assignment: str
    table: pd.DataFrame
    facts: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        table = self.table
        counts = ", ".join(f"{(table['status'] == s).sum()} {s}" for s in _HEADINGS)
        return Summary(f"{self.assignment}: {counts}", self.facts, notes=self.notes)

    def __repr__(self) -> str:
        lines = []
        for status, heading in _HEADINGS.items():
            rows = list(self.table[self.table["status"] == status].itertuples())
            if rows:
                lines.append(f"{heading} ({len(rows)})")
            for row in rows:
                remarks = []
                if status == GRADED:
                    remarks.append(f"{row.points:g} points, {row.to_mark:g} to mark")
                if row.late:
                    remarks.append("late")
                lines.append(f"  {person(row.student, row.name)}  {', '.join(remarks)}")
                lines += [f"      {note}" for note in row.notes.splitlines()]
        return "\n".join([*(plain(line).rstrip(" ") for line in lines), "", self.summary().text()])


def person(student: str, name: str) -> str:
    return f"{student} ({name})" if student and name and name != student else student or name


def grade(
    assignment: str,
    download: str | os.PathLike[str] | None = None,
    *,
    roster: str | os.PathLike[str] | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
    whose: Sequence[str] = (),
    take: Sequence[str] = (),
    keep: Sequence[str] = (),
    again: bool = False,
    jobs: int | None = None,
    folder: str | os.PathLike[str] = ".",
) -> Graded:
    """Grade what is new or changed in the `download` and under the course `folder`'s submitted/.

    The arguments are the options of `icc-design grade`.
    """
    jobs = None if jobs is None else checks.whole("jobs", jobs, least=1, most=64)
    course = Course.at(Path(folder))
    course.check(assignment)
    answers = Answers.given(whose, take, keep)
    listed, notes = read_roster(Path(roster).expanduser(), encoding) if roster else (None, [])
    source = None if download is None else Path(download).expanduser().resolve()
    if source == course.root / course.directory.submitted_directory:
        source = None
    with contextlib.ExitStack() as stack:
        files = stack.enter_context(opened(source)) if source else []
        inputs = [Path(path).expanduser() for path in (roster, source) if path]
        if source and source.is_dir():
            paths = [source / file.path for file in files]
            inputs += [path for path in paths if path.is_relative_to(course.root)]
        for path in _outputs(course, assignment):
            protect_inputs(path, inputs)
        course.enter(assignment)
        record, people, remarks = collect(
            course, assignment, files, listed, id_column, answers, inputs
        )
    notes += map(plain, remarks)
    if add_hooks(course.root):
        notes.append(
            "nbgrader_config.json now has two settings that mend notebooks and show the marker "
            "the right numbers. If JupyterLab is running, restart it."
        )
    _autograde(course, assignment, record, again, jobs)
    table = _table(course, assignment, record)
    report = write_csv(table, record.path.with_name("report.csv"), overwrite=True)
    platforms = Counter(p.platform for p in people)
    facts = [("Download", f"{n} hand-ins, with {kind} names") for kind, n in platforms.items()]
    ids = "as typed in the notebooks, or the names of folders already under submitted/"
    if record.roster:
        facts.append(("Roster", f"{record.roster.platform}, {len(record.roster.rows)} people"))
        if record.roster.id_column:
            ids = f"the roster's column {quoted(record.roster.id_column)}"
    else:
        notes.append("Without a roster, nobody can be listed as absent.")
    facts += [
        ("IDs", ids),
        ("This list", report.relative_to(course.root).as_posix()),
        ("Next", "jupyter lab, then Nbgrader, Formgrader: mark the written answers"),
        ("Then", f"icc-design return {assignment}"),
    ]
    return Graded(assignment, table, tuple(facts), tuple(notes))


def _outputs(course: Course, assignment: str) -> list[Path]:
    """The files that `grade` and then `give_back` write afresh."""
    collected, upload = (course.root / name / assignment for name in ("collected", "upload"))
    return [
        *(collected / name for name in ("record.json", "report.csv", "nbgrader.log")),
        *(upload / name for name in ("grades.csv", "feedback.zip")),
        course.root / "nbgrader_config.json",
    ]


def _autograde(
    course: Course, assignment: str, record: Record, again: bool, jobs: int | None
) -> None:
    waiting = {}
    for entry in record.entries.values():
        if not entry.student:
            continue
        path = course.path("submitted", entry.student, assignment)
        if not path.is_file():
            entry.status, entry.graded = OTHER, ""
            entry.reason = f"There is no {path.relative_to(course.root).as_posix()}."
            continue
        now = digest(path.read_bytes())
        is_there = course.path("autograded", entry.student, assignment).exists()
        if again or entry.graded != now or entry.status != GRADED or not is_there:
            entry.status, entry.reason = FAILED, "Not graded yet."
            waiting[entry.student] = entry, now
    # nbgrader is about to overwrite the texts that were marked, and may be killed as it does.
    with course.book() as book:
        for student, (entry, _) in waiting.items():
            if entry.marks is None:
                path = course.path("autograded", student, assignment)
                entry.marks = marks.settled(submission(book, assignment, student), path)

    def done(student: str, reason: str) -> None:
        entry, now = waiting[student]
        path = course.path("autograded", student, assignment)
        if not reason:
            with course.book() as book:
                marks.query_changed(submission(book, assignment, student), path, entry.marks or {})
                book.db.commit()
            entry.marks = None
        entry.reason = reason or _broken_start(path)
        entry.status, entry.graded = FAILED if entry.reason else GRADED, now
        record.save()

    record.save()
    workers.run(course, workers.GRADING, assignment, list(waiting), jobs, done)


def _broken_start(path: Path) -> str:
    """If the cell that makes the student's numbers fails, every test does, whatever the answers."""
    error = None
    for cell in json.loads(path.read_bytes())["cells"]:
        errors = [output for output in cell.get("outputs", []) if output["output_type"] == "error"]
        error = error or next(iter(errors), None)
        if cell["metadata"].get("nbgrader", {}).get("grade_id") == "setup" and errors and error:
            return f"Its first cells fail with {error['ename']}: {error['evalue'][:200]}"
    return ""


def _table(course: Course, assignment: str, record: Record) -> pd.DataFrame:
    rows, key = [], typed(list(course.template(assignment).cells.values()), "course_key")
    with course.book() as book:
        for entry in [*record.entries.values(), *record.absent()]:
            points = to_mark = None
            row = None if entry.status == ABSENT else record.row(entry)
            notes = [entry.reason, *entry.notes]
            notes += [] if entry.status == ABSENT else _doubts(record, entry)
            if entry.status == GRADED and (found := submission(book, assignment, entry.student)):
                points, to_mark = found.score, sum(g.needs_manual_grade for g in found.grades)
                content = course.path("autograded", entry.student, assignment).read_bytes()
                notes += json.loads(content)["metadata"].get(MARKER, {}).get("notes", [])
                if (their := typed(read_cells(content), "course_key")) != key:
                    notes.append(f"Gives the course key {quoted(their)}, not {quoted(key)}.")
                if any(g.needs_manual_grade and marks.is_manual(g) for g in found.grades):
                    notes.append("Changed since it was marked. The marks are kept, to confirm.")
            late = entry.late or " late" in (row or {}).get("Status", "")
            student = entry.student or (record.roster.student(row) if record.roster and row else "")
            text = "\n".join(" ".join(note.split()) for note in notes if note)
            rows.append([student, record.name(entry), entry.status, points, to_mark, late, text])
    table = pd.DataFrame(rows, columns=_COLUMNS).astype({"points": float, "to_mark": float})
    return table.sort_values(["student", "name"], ignore_index=True)


def _doubts(record: Record, entry: Entry) -> list[str]:
    """What is odd about whose work this is."""
    notes = ["Not on the roster."] if record.roster and record.row(entry) is None else []
    if not entry.student:
        return notes
    owner = folder_owner(entry.student)
    if entry.typed in ("", PRACTICE):
        notes.append(f"Gives no ID of its own. Graded on the numbers of {quoted(owner)}.")
    else:
        if entry.typed != owner:
            notes.append(f"Gives the ID {quoted(entry.typed)}, but is graded as {quoted(owner)}.")
        twins = [e for e in record.entries.values() if e is not entry and e.typed == entry.typed]
        if twins:
            names = ", ".join(map(record.name, twins))
            notes.append(f"The ID {quoted(entry.typed)} is also in the notebook of {names}.")
    if (wanted := record.wanted_id(entry)) != owner and not entry.is_supplied:
        notes.append(f"Its ID should be {quoted(wanted)}, but stays because it has marks.")
    return notes
