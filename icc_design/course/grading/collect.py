"""Put each person's notebook, byte for byte, where nbgrader looks for it."""

import hashlib
import re
import zipfile
import zlib
from itertools import count
from pathlib import Path

from nbgrader.utils import rmtree

from icc_design.checks import quoted
from icc_design.course.grading.download import HandIn
from icc_design.course.grading.folder import Course, is_marked, submission
from icc_design.course.grading.record import FAILED, OTHER, Entry, Record
from icc_design.course.grading.repair import Template, Unreadable, read_cells, typed
from icc_design.course.identity import PRACTICE, folder_name, folder_owner
from icc_design.errors import InputError

_BY_HAND = "submitted "  # The sender of a notebook that was put under submitted/ by other means.


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def collect(
    course: Course, assignment: str, record: Record, people: list[HandIn], id_column: str | None
) -> None:
    """Bring `people` and whatever is under submitted/ into the record, and give each a folder."""
    template, arrived = course.template(assignment), {}
    for person in people:
        entry, content = _examine(person, template)
        earlier = record.entries.get(person.sender)
        if earlier and earlier.student and content is None:
            note = f"The notebook under submitted/ stands. The download has none: {entry.reason}"
            earlier.notes = list(dict.fromkeys([*earlier.notes, note]))
            continue
        if earlier and earlier.student:
            entry.student, entry.graded = earlier.student, earlier.graded
            entry.status, entry.reason = earlier.status, earlier.reason
        record.entries[person.sender] = entry
        # The same download again must not undo what the instructor has mended by hand.
        kept = entry.student and course.path("submitted", entry.student, assignment).exists()
        if content is not None and not (kept and earlier and earlier.received == entry.received):
            arrived[person.sender] = content
    adopt(course, assignment, record)
    _settle_roster(record, people, id_column)
    _place(course, assignment, record, arrived)
    record.save()


def adopt(course: Course, assignment: str, record: Record) -> None:
    """Add the folders under submitted/ that the record does not know."""
    known = {entry.student for entry in record.entries.values()}
    without = {wanted_id(record, e): e for e in record.entries.values() if not e.student}
    for student in course.students(assignment):
        if student in known:
            continue
        owner = folder_owner(student)
        # The instructor may have got a notebook from someone whose hand-in held none.
        if owner != PRACTICE and owner in without:
            entry = without.pop(owner)
        else:
            entry = record.entries[_BY_HAND + student] = Entry(name=student)
        entry.typed, entry.student = owner, student


def _examine(person: HandIn, template: Template) -> tuple[Entry, bytes | None]:
    entry = Entry(person.platform, person.name, person.number, late=person.late)
    notebooks, broken, others = [], [], []
    for file in person.files:
        try:
            content = file.read()
            cells = read_cells(content)
        except (Unreadable, OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as why:
            if file.name.lower().endswith(".ipynb") or not isinstance(why, Unreadable):
                broken.append(f"{quoted(file.name)} cannot be opened: {why}")
            else:
                others.append(quoted(file.name))
            continue
        if template.fits(cells):
            answered = template.answered(cells)
            rank = answered > 0, file.order, answered, len(file.name), file.name
            notebooks.append((rank, file, content, cells))
        else:
            others.append(f"{quoted(file.name)}, which is another notebook")
    if not notebooks:
        entry.status, entry.reason = FAILED if broken else OTHER, "; ".join(broken + others) + "."
        return entry, None
    _, file, content, cells = max(notebooks, key=lambda found: found[0])
    if len(notebooks) > 1:
        entry.notes.append(f"Handed in {len(notebooks)} versions. {quoted(file.name)} is graded.")
    if broken or others:
        entry.notes.append(f"Not graded: {'; '.join(broken + others)}.")
    entry.typed, entry.received = typed(cells, "student_id"), digest(content)
    entry.upload = int(file.order) if person.platform == "Canvas" else 0
    return entry, content


def _settle_roster(record: Record, people: list[HandIn], id_column: str | None) -> None:
    if (roster := record.roster) is None:
        if id_column is not None:
            raise InputError("id_column= names a column of the roster, so give roster= too.")
        return
    numbered = {(person.platform, person.number) for person in people if person.number}
    listed = {(roster.platform, roster.number(row)) for row in roster.rows}
    if numbered and roster.platform != "plain" and not numbered & listed:
        raise InputError(
            f"Nobody in this {min(numbered)[0]} download is on the {roster.platform} roster. "
            "Download both from the same assignment, and give the roster with roster=."
        )
    if id_column or not roster.id_column:
        ids = {entry.typed for entry in record.entries.values()} - {"", PRACTICE}
        roster.choose_ids(ids, id_column)


def wanted_id(record: Record, entry: Entry) -> str:
    """The ID whose numbers a hand-in should be graded on."""
    row = record.row(entry)
    return (record.roster and row and record.roster.student(row)) or entry.typed or PRACTICE


def _place(course: Course, assignment: str, record: Record, arrived: dict[str, bytes]) -> None:
    entries = record.entries
    by_hand = {e.student: sender for sender, e in entries.items() if sender.startswith(_BY_HAND)}
    with course.book() as book:
        spelling = {folder_name(folder_owner(s.id)): s.id for s in book.students if "~" not in s.id}
        spelling |= {folder_name(folder_owner(s)): s for s in by_hand if "~" not in s}
        # A roster or a new notebook may correct an ID. Once there are marks, the ID stays.
        for sender, entry in entries.items():
            if not entry.student or entry.student in by_hand:
                continue
            path = course.path("submitted", entry.student, assignment)
            notebook = submission(book, assignment, entry.student)
            if folder_owner(entry.student) == wanted_id(record, entry) or is_marked(notebook):
                continue
            if path.exists():
                arrived.setdefault(sender, path.read_bytes())
                _set_aside(path, entry.student, record)
                if not any(path.parent.iterdir()):
                    path.parent.rmdir()
            if notebook is not None:
                book.remove_submission(assignment, entry.student)
            if (graded := course.path("autograded", entry.student, assignment).parent).exists():
                rmtree(str(graded))
            entry.student = entry.graded = ""
    taken = {entry.student for entry in entries.values()} - by_hand.keys()
    # Those whom the roster knows by their number have the first claim to an ID.
    for sender in sorted(arrived, key=lambda sender: record.row(entries[sender]) is None):
        entry = entries[sender]
        if not entry.student:
            base = folder_name(wanted_id(record, entry))
            names = (f"{base}~{n}" if n > 1 else spelling.get(base, base) for n in count(1))
            entry.student = next(name for name in names if name not in taken)
            taken.add(entry.student)
            entries.pop(by_hand.get(entry.student, ""), None)
        path = course.path("submitted", entry.student, assignment)
        if path.exists() and path.read_bytes() != arrived[sender]:
            kept = _set_aside(path, entry.student, record).relative_to(course.root)
            entry.notes.append(f"Replaces an earlier notebook, which is now {kept.as_posix()}.")
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(arrived[sender])


def _set_aside(path: Path, student: str, record: Record) -> Path:
    name = re.sub(r"\s", "_", f"{student}-{digest(path.read_bytes())[:8]}.ipynb")
    target = record.path.parent / "earlier" / name
    target.parent.mkdir(parents=True, exist_ok=True)
    return path.replace(target)
