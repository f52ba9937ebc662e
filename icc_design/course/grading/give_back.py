"""The grades in the form that the platform imports, and the feedback pages as one zip."""

import os
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from icc_design import checks
from icc_design.checks import quoted
from icc_design.course.grading import workers
from icc_design.course.grading.collect import adopt
from icc_design.course.grading.download import plain
from icc_design.course.grading.folder import Course, submission
from icc_design.course.grading.grade import person
from icc_design.course.grading.marks import is_manual
from icc_design.course.grading.record import GRADED, Entry, Record, digest
from icc_design.course.grading.roster import CANVAS_PERSON, Roster, Row
from icc_design.errors import InputError
from icc_design.export import csv_text, replacing, write_text
from icc_design.results import Result, Summary

Scores = list[tuple[Entry, float]]
_MOODLE_REPLACES = (
    "The file replaces these students' grades in Moodle, even one that you have changed there. "
    "Moodle's preview lists each change."
)


@dataclass(frozen=True, repr=False)
class Returned(Result):
    """What `give_back` wrote, and for how many. `notes` names everyone who was left out."""

    platform: str
    grades: Path
    feedback: Path
    count: int
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        form = "as a plain list" if self.platform == "plain" else f"for {self.platform}"
        facts = [("Grades", os.path.relpath(self.grades))]
        facts.append(("Feedback", os.path.relpath(self.feedback)))
        return Summary(f"Ready {form}: {self.count} of the class", facts, notes=self.notes)


def give_back(
    assignment: str,
    *,
    column: str | None = None,
    unmarked_as_zero: bool = False,
    jobs: int | None = None,
    folder: str | os.PathLike[str] = ".",
) -> Returned:
    """Write upload/ASSIGNMENT/ in the course `folder`, for everyone whose marking is complete.

    The arguments are the options of `icc-design return`.
    """
    jobs = None if jobs is None else checks.whole("jobs", jobs, least=1, most=64)
    course = Course.at(Path(folder))
    course.check(assignment)
    record = Record.of(course.root, assignment)
    if not record.entries:
        raise InputError(f"Nothing is graded yet. Run `icc-design grade {assignment}` first.")
    if record.leaving or record.arriving:
        raise InputError(f"Grading was interrupted. Run `icc-design grade {assignment}` again.")
    adopt(record, course.students(assignment))
    platforms = [record.roster.platform] if record.roster else []
    platforms += [entry.platform for entry in record.entries.values()]
    platform = next((name for name in platforms if name != "plain"), "plain")
    roster = record.roster if record.roster and record.roster.platform == platform else None
    if column is not None and platform != "Canvas":
        raise InputError("column= names a column of Canvas's grade book, and this is not Canvas.")
    if platform == "Canvas":
        column = _canvas_column(roster, assignment, column)

    scores, most, left_out = _scores(course, assignment, record, platform, unmarked_as_zero)
    notes = [
        plain(f"Left out: {person(entry.student, record.name(entry))}. {why}")
        for entry, why in left_out
    ]
    if not scores:
        raise InputError(
            "Nobody's marking is complete. Mark the written answers in Formgrader, or give "
            "unmarked_as_zero=True.\n" + "\n".join(notes[:10])
        )
    rows, scales = [], set()
    for entry, score in scores:
        row = (record.row(entry) if roster else None) or {}
        stated = roster.points.get(column or "") if roster else None
        top = _maximum(row.get("Maximum Grade") or row.get("Maximum grade") or stated) or most
        scales.add(top)
        number, points = _number(record, entry, platform), round(score * top / most, 2)
        rows.append(_row(platform, row, entry, record.name(entry), number, column, points, top))
    if scales != {most}:
        notes.insert(0, f"Points out of {most:g} were scaled to the roster's {max(scales):g}.")
    elif platform != "plain":
        notes.insert(0, f"Grades are out of {most:g}. The assignment in {platform} must be too.")
    if platform == "Moodle":
        notes.insert(0, _MOODLE_REPLACES)
        if roster is None:
            notes.append(
                "Without Moodle's worksheet, a group cannot be told from a person. Check the "
                "names in Moodle's preview."
            )
    if platform == "Canvas":
        first = dict.fromkeys(rows[0], "") | {next(iter(rows[0])): "Points Possible"}
        rows.insert(0, {**first, str(column): max(scales)})

    target = course.root / "upload" / assignment
    target.mkdir(parents=True, exist_ok=True)
    notes += _feedback(course, assignment, record, platform, scores, target / "feedback.zip", jobs)
    # Excel knows UTF-8 by a byte-order mark, but Canvas would read it as part of the first heading.
    text = "\ufeff" * (platform != "Canvas") + csv_text(pd.DataFrame(rows))
    grades = write_text(text, target / "grades.csv", "table", (".csv",), overwrite=True)
    return Returned(platform, grades, target / "feedback.zip", len(scores), tuple(notes))


def _number(record: Record, entry: Entry, platform: str) -> str:
    if entry.platform == platform:
        return entry.number
    row = record.row(entry)
    return record.roster.number(row) if record.roster and row else ""


def _scores(
    course: Course, assignment: str, record: Record, platform: str, unmarked_as_zero: bool
) -> tuple[Scores, float, list[tuple[Entry, str]]]:
    scores, left_out = [], [(entry, "Absent.") for entry in record.absent()]
    numbers = Counter(_number(record, e, platform) for e in record.entries.values() if e.student)
    with course.book() as book:
        most = book.find_assignment(assignment).max_score
        for entry in record.entries.values():
            found = submission(book, assignment, entry.student)
            number = _number(record, entry, platform)
            path = course.path("submitted", entry.student, assignment)
            if entry.status != GRADED or found is None:
                left_out.append((entry, f"Not graded: {entry.reason}"))
            elif path.is_file() and digest(path.read_bytes()) != entry.graded:
                left_out.append((entry, "The notebook has changed since it was graded."))
            elif any(g.needs_manual_grade and is_manual(g) for g in found.grades):
                left_out.append((entry, "Has marks to confirm, for text that has changed."))
            elif found.needs_manual_grade and not unmarked_as_zero:
                left_out.append((entry, "Has answers to mark."))
            elif platform != "plain" and not number:
                left_out.append(
                    (entry, f"Neither the download nor the roster says who in {platform}.")
                )
            elif number and numbers[number] > 1:
                left_out.append((entry, "Two hand-ins claim to be this person's."))
            else:
                scores.append((entry, found.score - (found.late_submission_penalty or 0)))
    return scores, most, left_out


def _maximum(text: str | None) -> float | None:
    match = re.fullmatch(r"(\d+)(?:[.,](\d+))?", text or "")
    return float(f"{match[1]}.{match[2] or 0}") if match else None


def _canvas_column(roster: Roster | None, assignment: str, column: str | None) -> str:
    """The assignment's column. Canvas ends the heading of each with the assignment's number."""
    if roster is None:
        return column or assignment
    columns = [name for name in roster.rows[0] if re.search(r"\(\d+\)$", name)]
    wanted = (column or assignment).replace("_", " ").casefold()
    found = [name for name in columns if wanted in name.replace("_", " ").casefold()]
    if len(found) != 1:
        listed = ", ".join(map(quoted, found or columns)) or "none"
        raise InputError(
            f"Which column of Canvas's grade book is {assignment}? Give column= with enough of "
            f"its heading. The choices are {listed}."
        )
    return found[0]


def _row(
    platform: str,
    row: Row,
    entry: Entry,
    name: str,
    number: str,
    column: str | None,
    points: float,
    top: float,
) -> dict[str, object]:
    """Only what the import needs, so that it can overwrite nothing else."""
    if platform == "Moodle":
        return {
            "Identifier": f"Participant {number}",
            "Full name": name,
            "Grade": points,
            "Maximum Grade": top,
            # Moodle skips a row that is older than its grade, and uploading feedback renews that.
            "Last modified (grade)": "now",
        }
    if platform == "Canvas":
        who = {heading: row[heading] for heading in row if heading in CANVAS_PERSON}
        who = who or {"Student": name, "ID": number, "Section": ""}
        return {**who, str(column): points}
    return {"student": entry.student, "name": name, "grade": points, "out of": top}


def _feedback(
    course: Course,
    assignment: str,
    record: Record,
    platform: str,
    scores: Scores,
    target: Path,
    jobs: int | None,
) -> list[str]:
    reasons: dict[str, str] = {}
    students = [entry.student for entry, _ in scores]
    # Canvas hands a file back under the name of the student's own, which is a notebook's.
    step, suffix = (
        (workers.NOTEBOOKS, ".ipynb") if platform == "Canvas" else (workers.PAGES, ".html")
    )
    workers.run(course, step, assignment, students, jobs, reasons.__setitem__)
    notes = [f"No feedback for {student}. {why}" for student, why in reasons.items() if why]
    with replacing(target) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for entry in (entry for entry, _ in scores if not reasons[entry.student]):
            path = course.path("feedback", entry.student, assignment, suffix)
            if platform == "Canvas" and not entry.upload:
                notes.append(
                    f"Send {person(entry.student, record.name(entry))} their feedback yourself: "
                    f"{os.path.relpath(path, course.root)}. Canvas takes it only for a notebook "
                    "that was handed in there."
                )
                continue
            number = _number(record, entry, platform)
            # Both platforms split a file's name at underscores, and go by the numbers alone.
            name = re.sub(r'[\x00-\x1f_/\\:*?"<>|.~]+', " ", record.name(entry)).strip()[:50]
            name = name if name and not name.isdigit() else "student"
            start = {
                "Moodle": f"{name}_{number}_assignsubmission_file",
                "Canvas": f"{name}_{number}_{entry.upload}",
            }.get(platform, entry.student)
            archive.write(path, f"{start}_{assignment}-feedback{suffix}")
    return list(map(plain, notes))
