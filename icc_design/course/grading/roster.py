"""The class list: Moodle's grading worksheet, Canvas's grade book, or a plain list."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from icc_design.checks import quoted
from icc_design.course.identity import cleaned, folder_owner
from icc_design.errors import InputError
from icc_design.notes import of_kind
from icc_design.sheets.files import delimited, workbook
from icc_design.sheets.files.grid import check_size

Row = dict[str, str]
CANVAS_PERSON = (
    *("Student", "LastName", "FirstName", "ID", "SIS User ID", "SIS Login ID"),
    *("Integration ID", "Root Account", "Section"),
)
_MOODLE_IDS = ("ID number", "Username", "Email address", "Full name")
_HEADING = re.compile(r"(student|user|login|full)?[ _]?(id|name|number)?s?|e-?mail.*", re.I)
_BEFORE_AT = " before the @"
NO_GROUPS = (
    "Moodle's group submissions cannot be graded, because it numbers them by group and not by "
    "person. Have each student hand in their own notebook."
)


@dataclass
class Roster:
    """Every cell is text as typed, so that an ID such as 007 keeps its zeros."""

    platform: str
    rows: list[Row]
    points: Row = field(default_factory=dict)  # Canvas's row of possible points.
    id_column: str | None = None

    def number(self, row: Row) -> str:
        """The platform's number for a person, as in the names of their files."""
        column = {"Moodle": "Identifier", "Canvas": "ID"}.get(self.platform)
        return re.sub(r"\D", "", row[column]) if column else ""

    def name(self, row: Row) -> str:
        columns = [c for c in row if re.fullmatch(r"student|(full|first|last)? ?name", c, re.I)]
        return " ".join(row[c] for c in columns if c != self.id_column)

    def student(self, row: Row, column: str | None = None) -> str:
        """The ID that this person was told to type, or nothing if the roster does not say."""
        column = column or self.id_column or ""
        text = row.get(column) or row.get(column.removesuffix(_BEFORE_AT), "").partition("@")[0]
        return cleaned("An ID", text) if text.strip() else ""

    def find(self, clue: str) -> Row | None:
        """The one row with this ID, or else with this name."""
        known = folder_owner(clue) if clue.strip() else None
        for describe in (self.student, lambda row: self.name(row).casefold()):
            rows = [row for row in self.rows if describe(row) == known] if known else []
            if len(rows) == 1:
                return rows[0]
        return None

    def choose_ids(self, typed: Iterable[str], column: str | None) -> None:
        """Settle on `column`, or on the one that holds most of the IDs in the notebooks."""
        columns = list(self.rows[0])
        columns += [c + _BEFORE_AT for c in columns if any("@" in row[c] for row in self.rows)]
        if column is not None and column not in columns:
            listed = ", ".join(map(quoted, columns))
            raise InputError(f"The roster has no column {quoted(column)}. It has {listed}.")
        likely = {"Moodle": _MOODLE_IDS, "Canvas": CANVAS_PERSON[:6]}.get(self.platform, columns)
        ids = set(typed)
        hits = {
            name: len(ids & {self.student(row, name) for row in self.rows})
            for name in columns
            if name.removesuffix(_BEFORE_AT) in likely
        }
        best = max(hits, key=hits.__getitem__, default=columns[0])
        # On a platform, a chance match or two must not give everyone else new numbers.
        if column or self.platform == "plain" or hits.get(best, 0) >= max(len(ids) / 2, 1):
            self.id_column = column or best
        counts = Counter(filter(None, map(self.student, self.rows)))
        if twice := [student for student, count in counts.items() if count > 1]:
            raise InputError(
                f"The roster's column {quoted(self.id_column)} holds {quoted(twice[0])} twice. "
                "Correct it, or name the column of IDs with id_column=."
            )


def read_roster(path: Path, encoding: str | None = None) -> tuple[Roster, list[str]]:
    """The roster, and notes on how its file was read."""
    try:
        check_size(size=path.stat().st_size)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {quoted(str(path))}: {error.strerror}.") from None
    if workbook.is_workbook(content):
        grid = workbook.read(content, sheet=None)
    else:
        # Spaces are part of names here, and never separate columns.
        first = content.partition(b"\n")[0]
        sep = max(",;\t", key=lambda mark: first.count(mark.encode()))
        grid = delimited.read(content, sep=sep, encoding=encoding, abridge=False)
    lines = [[str(cell).strip() for cell in line] for line in zip(*grid.columns, strict=True)]
    header, *body = [line for line in lines if any(line)] or [[]]
    if "Identifier" in header and "Grade" in header:
        platform = "Moodle"
        if "Group" in header:
            raise InputError(f"The worksheet {quoted(str(path))} has a column 'Group'. {NO_GROUPS}")
    elif header[:2] == ["Student", "ID"] or header[:3] == ["LastName", "FirstName", "ID"]:
        platform = "Canvas" if "Section" in header else "plain"
    else:
        platform = "plain"
        named = any(name and _HEADING.fullmatch(name) for name in header)
        if not named and (len(header) == 1 or re.search(r"\d|@", "".join(header))):
            header, body = [f"column {i + 1}" for i in range(len(header))], [header, *body]
    roster = Roster(platform, [dict(zip(header, line, strict=True)) for line in body])
    if platform == "Canvas":
        roster.points = next((r for r in roster.rows if "Points Possible" in r.values()), {})
    if platform != "plain":
        roster.rows = [row for row in roster.rows if roster.number(row)]
    if not roster.rows:
        raise InputError(f"The roster {quoted(str(path))} lists nobody.")
    return roster, [note for note in of_kind("remark", grid.notes) if note.kind != "line breaks"]
