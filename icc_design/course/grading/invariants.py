"""What no run may do to the record. A plan is checked against these before anything is written."""

from collections import Counter
from collections.abc import Iterator

from icc_design.checks import quoted
from icc_design.course.grading.matching import Answers, Work
from icc_design.course.grading.record import Entry, Record, digest, label
from icc_design.course.identity import folder_owner

# Each work as it was found, with the work that it has become part of.
Successors = dict[Work, Work]


def breaches(before: Record, after: Record, works: Successors, answers: Answers) -> Iterator[str]:
    """A sentence for each rule that the plan would break, unless the instructor has answered it."""
    folders = Counter(entry.student for entry in after.entries.values() if entry.student)
    yield from (f"Two people would share submitted/{s}." for s, n in folders.items() if n > 1)
    present = [after.row(entry) for entry in after.entries.values()]
    for old, new in works.items():
        was, now = old.entry, new.entry
        labels = set(map(label, now.senders))
        if old.marked and (now.student != was.student or was.number not in ("", now.number)):
            yield f"The marks of {old} would go to {new}."
        is_back = new.content != old.content and digest(new.content) in was.replaced
        if is_back and not labels & (answers.take | answers.keep):
            yield (
                f"{old} would go back to a notebook that has been replaced. Give take= or keep= "
                f"with {quoted(old.label)}."
            )
        if labels & answers.whose.keys():
            continue
        row = _same_row(before, after, was)
        if after.roster and row and row is not after.row(now):
            who = quoted(after.roster.name(row) or after.roster.student(row))
            if old.marked or not any(row is other for other in present):
                yield (
                    f"{old} has counted as the hand-in of {who}, and no longer would. Check the "
                    f"roster and id_column=, or say whose it is, as with {_whose(old, before)}."
                )
        # Under an ID that is not its owner's, a new notebook may be meant for that ID's student.
        is_changed = was.graded and digest(old.content) not in ("", was.graded, was.received)
        if is_changed and was.number and after.sure_id(now) not in ("", folder_owner(was.student)):
            yield (
                f"The notebook in submitted/{was.student} has changed, and that is the folder of "
                f"{old}, whose ID is another. If it is their mended copy, give "
                f"{_whose(new, after)}. If not, move it to submitted/{was.student}~2, and give "
                "the download again."
            )


def _whose(work: Work, record: Record) -> str:
    return f"whose={f'{work.label}={record.wanted_id(work.entry)}'!r}"


def _same_row(before: Record, after: Record, entry: Entry) -> dict[str, str] | None:
    """The person for whom a hand-in has counted, as the roster now lists them."""
    old, new, row = before.roster, after.roster, before.row(entry)
    if not old or not new or not row or (entry.number and entry.platform == new.platform):
        return None
    if old.platform == new.platform != "plain":
        return next((other for other in new.rows if new.number(other) == old.number(row)), None)
    if not (student := old.student(row)):
        return None
    # The ID may now be in a column that is not the one for IDs.
    rows = (other for other in new.rows if student in map(str.casefold, other.values()))
    return new.find(student) or next(rows, None)
