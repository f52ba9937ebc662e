"""Put each person's notebook, byte for byte, where nbgrader looks for it.

A run first plans, and stops if anything is in doubt. The plan is then saved in the record, and
carried out in steps that can be repeated, so that the next run can finish one that was killed.
"""

import copy
import shutil
from collections.abc import Sequence
from pathlib import Path

from nbgrader.utils import rmtree

from icc_design.checks import quoted
from icc_design.course.grading import download
from icc_design.course.grading.download import File, HandIn
from icc_design.course.grading.folder import Course, submission
from icc_design.course.grading.invariants import Successors, breaches
from icc_design.course.grading.marks import is_marked
from icc_design.course.grading.matching import Answers, Matching, Work
from icc_design.course.grading.record import FAILED, OTHER, SUPPLIED, Entry, Record, digest, write
from icc_design.course.grading.repair import Template, Unreadable, read_cells, typed
from icc_design.course.grading.roster import Roster
from icc_design.course.identity import PRACTICE, folder_owner
from icc_design.errors import InputError
from icc_design.export import protect_inputs


def collect(
    course: Course,
    assignment: str,
    files: list[File],
    roster: Roster | None,
    id_column: str | None,
    answers: Answers,
    inputs: Sequence[Path],
) -> tuple[Record, list[HandIn], list[str]]:
    """The record with `files` and all of submitted/ in it, the hand-ins found, and remarks."""
    before = Record.of(course.root, assignment)
    _carry_out(course, assignment, before)
    record = copy.deepcopy(before)
    works, spellings = _found(course, assignment, record)
    originals = copy.deepcopy(works)
    ids = {*record.ids, *(work.entry.typed for work in works), *(file.typed for file in files)}
    record.ids = sorted(ids - {"", PRACTICE})
    _settle_roster(record, roster, id_column)
    people, template = download.by_person(files, record), course.template(assignment)

    matching = Matching(record, assignment, list(works), answers)
    matching.settle([_examine(person, template) for person in people], spellings)
    record.entries = {}
    for work in matching.works:
        sender = work.entry.senders[0]
        while sender in record.entries:  # Two people's files may have had one name.
            sender += "+"
        record.entries[sender] = work.entry
    successors = {
        original: work if work in matching.works else _joined_to(work, matching.works)
        for original, work in zip(originals, works, strict=True)
    }
    if questions := matching.questions or list(breaches(before, record, successors, answers)):
        lines = ["Nothing was changed. Run the command again, with an answer to each of these:"]
        raise InputError("\n- ".join([*lines, *map(download.plain, questions)]))
    _commit(course, assignment, record, successors, matching.works, inputs)
    _carry_out(course, assignment, record)
    return record, people, matching.remarks


def _joined_to(work: Work, works: list[Work]) -> Work:
    return next(w for w in works if set(work.entry.senders) <= set(w.entry.senders))


def adopt(record: Record, students: list[str]) -> None:
    """Add the folders that the record does not know."""
    known = {entry.student for entry in record.entries.values()}
    for student in students:
        if student not in known:
            sender = SUPPLIED + student
            entry = Entry(name=student, typed=folder_owner(student), student=student)
            entry.senders = [sender]
            record.entries[sender + "+" * (sender in record.entries)] = entry


def _found(course: Course, assignment: str, record: Record) -> tuple[list[Work], list[str]]:
    """Everyone's work as it stands, and the students' folders as they are spelt."""
    with course.book() as book:
        names = [student.id for student in book.students]
        marked = {name for name in names if is_marked(submission(book, assignment, name))}
    # Marks hold their place even if the folder is gone, or a newcomer would get them.
    adopt(record, sorted({*course.students(assignment), *marked}))
    works = []
    for entry in record.entries.values():
        path = course.path("submitted", entry.student, assignment)
        content = path.read_bytes() if entry.student and path.is_file() else None
        works.append(Work(entry, content, entry.student in marked))
    return works, names + [work.entry.student for work in works if work.entry.is_supplied]


def _settle_roster(record: Record, given: Roster | None, id_column: str | None) -> None:
    if given and record.roster and list(given.rows[0]) == list(record.roster.rows[0]):
        id_column = id_column or record.roster.id_column
    record.roster = roster = given or record.roster
    if roster is None and id_column is not None:
        raise InputError("id_column= names a column of the roster, so give roster= too.")
    if roster and (id_column or not roster.id_column):
        roster.choose_ids(record.ids, id_column)


def _examine(person: HandIn, template: Template) -> Work:
    entry = Entry(person.platform, person.name, person.number, late=person.late)
    entry.senders = [person.sender]
    notebooks, broken, others = [], [], []
    for file in person.files:
        try:
            content = file.read()
            cells = read_cells(content)
        except download.UNREADABLE as why:
            if file.is_notebook or not isinstance(why, Unreadable):
                broken.append(f"{quoted(file.name)} cannot be opened: {why}")
            else:
                others.append(quoted(file.name))
            continue
        if template.fits(cells):
            answered = template.answered(cells)
            # Moodle's dates are those of the download, and say nothing about its files' order.
            order = {"Moodle": 0, "Canvas": file.upload}.get(person.platform, file.time)
            rank = answered > 0, order, answered, len(file.name), file.name
            notebooks.append((rank, file, content, cells))
        else:
            others.append(f"{quoted(file.name)}, which is another notebook")
    if not notebooks:
        entry.status, entry.reason = FAILED if broken else OTHER, "; ".join(broken + others) + "."
        return Work(entry, None)
    _, file, content, cells = max(notebooks, key=lambda found: found[0])
    if len(notebooks) > 1:
        entry.notes.append(f"Handed in {len(notebooks)} versions. {quoted(file.name)} is graded.")
    if broken or others:
        entry.notes.append(f"Not graded: {'; '.join(broken + others)}.")
    entry.typed, entry.received = typed(cells, "student_id"), digest(content)
    entry.via, entry.file = person.platform, file.name
    entry.time, entry.upload = file.time, file.upload
    return Work(entry, content)


def _commit(
    course: Course,
    assignment: str,
    record: Record,
    successors: Successors,
    works: list[Work],
    inputs: Sequence[Path],
) -> None:
    """Save the plan, with the notebooks that it needs."""
    vacated, unchanged = [], set()
    for old, new in successors.items():
        student = old.entry.student
        if student == new.entry.student and old.content == new.content:
            unchanged.add(new)
        elif student:
            record.leaving.append(student)
            if student != new.entry.student:
                vacated.append(student)
            if old.content not in (None, new.content):
                kept = record.earlier(student, digest(old.content)).relative_to(course.root)
                new.entry.notes.append(f"Replaces another notebook, now {kept.as_posix()}.")
    arriving = {w.entry.student: w.content for w in works if w.content and w not in unchanged}
    for work in set(works) - unchanged:
        work.entry.graded = ""
    for student in [*record.leaving, *arriving]:
        for step in ("submitted", "autograded"):
            protect_inputs(course.path(step, student, assignment), inputs)

    # These have no marks, so nothing goes that the next run could not work out again.
    with course.book() as book:
        for student in vacated:
            if (graded := course.path("autograded", student, assignment).parent).exists():
                rmtree(str(graded))
            if submission(book, assignment, student) is not None:
                book.remove_submission(assignment, student)
    for student, content in arriving.items():
        record.arriving[student] = digest(content)
        write(_waiting(record) / digest(content), content)
    record.save()


def _waiting(record: Record) -> Path:
    return record.path.with_name("waiting")


def _carry_out(course: Course, assignment: str, record: Record) -> None:
    def set_aside(student: str, path: Path) -> None:
        content = path.read_bytes()
        write(record.earlier(student, digest(content)), content)
        path.unlink()

    if record.leaving:
        for student in record.leaving:
            path = course.path("submitted", student, assignment)
            if path.exists():
                set_aside(student, path)
            if path.parent.exists() and not any(path.parent.iterdir()):
                path.parent.rmdir()
        record.leaving = []
        record.save()
    if record.arriving:
        for student, notebook in record.arriving.items():
            path = course.path("submitted", student, assignment)
            if path.exists() and digest(path.read_bytes()) != notebook:
                set_aside(student, path)
            write(path, (_waiting(record) / notebook).read_bytes())
        record.arriving = {}
        record.save()
    if _waiting(record).exists():
        shutil.rmtree(_waiting(record))
