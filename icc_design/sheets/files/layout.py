"""Where the table lies in a grid: its header, its data, and what only surrounds them."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.errors import InputError
from icc_design.sheets.files import stacked
from icc_design.sheets.files.delimited import overfull
from icc_design.sheets.files.grid import Abridged, Grid, Texts

_LOOK = 120  # Rows at either end of a file that are examined for titles and totals.
_UNIT = re.compile(rf"[(\[].*[)\]]|:?-+:?|units?|text|id|{cells.UNIT}")
# What people type in place of a measurement, and never as the name of a column.
_FAILED = re.compile(r"^(?:[<>~]|#\w|(?:n\.?d\.?|bdl|b?lo[dq])$)|\s\d+[.,]\d+$", re.I)


@dataclass(frozen=True)
class Table:
    columns: dict[str, Texts]
    rows: NDArray[np.intp]  # As a spreadsheet numbers them.
    aliases: dict[str, str] = field(default_factory=dict)  # As in `Origin`.
    abridged: dict[str, Abridged] = field(default_factory=dict)  # With all the rows of the grid.

    def head(self, count: int) -> "Table":
        columns = {name: texts[:count] for name, texts in self.columns.items()}
        return Table(columns, self.rows[:count], self.aliases, self.abridged)


def locate(grid: Grid, *, header_row: int | None) -> Table:
    """Cut the table out of the grid, adding to its notes whatever is left out."""
    filled = [column != "" for column in grid.columns]
    if not any(mask.any() for mask in filled):
        raise InputError("The table is empty.")
    rows = np.flatnonzero(np.logical_or.reduce(filled))
    if header_row is None:
        top, header = _header_rows(grid, rows[:_LOOK])
    else:
        top = header = header_row - 1
    if header >= 0 and header not in rows:
        raise InputError(f"header_row={header_row} is an empty row, or lies beyond the table.")
    if top < header:
        skipped = ", and the text above them was skipped" if rows[0] < top else ""
        grid.notes.append(
            f"The column names were joined from rows {top + 1} and {header + 1}{skipped}. "
            "To take them from one row, give header_row=."
        )
    elif rows[0] < header:
        grid.notes.append(
            f"The column names were read from row {header + 1}, and the text above it was skipped."
        )
    names = _row(grid, header) if header >= 0 else [""] * len(grid.columns)
    lower = names
    if top < header:
        names = stacked.joined(_row(grid, top), lower) or stacked.merged(_row(grid, top), lower)
    rows = rows[rows > header]
    if rows.size and header >= 0 and _starts_with_units(grid, rows):
        grid.notes.append(f"Row {rows[0] + 1} was taken for units and left out.")
        rows = rows[1:]
    for position in sorted({top, header}):
        rows = _without_repeated_headers(grid, position, rows)
    rows = _without_remarks(grid, _without_side_notes(grid, rows, names))
    if not rows.size:
        raise InputError("The file has no rows of data under its column names.")
    if grid.sep is not None and 0 <= header < len(grid.widths):
        names = _aligned(grid, names, max(grid.widths[top : header + 1]), rows)

    used = [j for j, name in enumerate(names) if name or filled[j][rows].any()]
    places, repeated = _distinct(names, used, headed=header >= 0)
    grid.notes += [
        f"Several columns are named {quoted(base)}. The second is read as '{base} (2)'."
        for base in repeated
    ]
    aliases = {}
    if top < header:
        short, _ = _distinct(lower, used, headed=True)
        aliases = {old: new for old, new in zip(short, places, strict=True) if old != new}
    columns = {name: grid.columns[j][rows] for name, j in places.items()}
    abridged = {name: grid.abridged[j] for name, j in places.items() if j in grid.abridged}
    return Table(columns, rows + 1, aliases, abridged)


def _distinct(
    names: list[str], used: list[int], *, headed: bool
) -> tuple[dict[str, int], list[str]]:
    """A name of its own for each used column, and the names that had to be numbered."""
    seen: Counter[str] = Counter()
    places: dict[str, int] = {}
    for j in used:
        base = name = names[j] or ("index" if j == used[0] and headed else f"column {j + 1}")
        while name in places:
            seen[base] += 1
            name = f"{base} ({seen[base] + 1})"
        places[name] = j
    return places, list(seen)


def _row(grid: Grid, position: int) -> list[str]:
    return [cells.tidy(column[position]) for column in grid.columns]


def _is_units(row: list[str]) -> bool:
    return all(_UNIT.fullmatch(text.lower()) for text in row if text)


def _starts_with_units(grid: Grid, rows: NDArray[np.intp]) -> bool:
    """Whether the first row holds known units, or only words above numbers and no label."""
    first = _row(grid, rows[0])
    if _is_units(first):
        return not _answers(grid, rows)
    below = _row(grid, rows[min(1, rows.size - 1)])
    words = [(text, under) for text, under in zip(first, below, strict=True) if text]
    return (
        bool(below[0])
        and not first[0]
        and all(
            cells.is_number(under) and not (cells.is_number(text) or _FAILED.search(text))
            for text, under in words
        )
    )


def _answers(grid: Grid, rows: NDArray[np.intp]) -> bool:
    """Whether an N in the first row means no, as the rows below it show, and not newtons."""
    starts = (column[rows[:_LOOK]] for column in grid.columns)
    return any(texts[0] and cells.all_yes_no(texts) for texts in starts)


def _header_rows(grid: Grid, positions: NDArray[np.intp]) -> tuple[int, int]:
    """The first and the last row of column names, which are mostly the same."""
    rows = [_row(grid, position) for position in positions]

    def continued(i: int) -> bool:
        adjacent = i + 2 < len(rows) and positions[i + 1] == positions[i] + 1
        below = [row for row in rows[i + 2 :] if adjacent and row != rows[i + 1]]
        return adjacent and stacked.continues_header(rows[i], rows[i + 1], below)

    doubts: list[str] = []
    try:
        header = _find_header(grid, positions, doubts)
    except InputError:
        top = next((int(positions[i]) for i in range(min(len(rows), 10)) if continued(i)), None)
        if top is None:
            raise
        return top, top + 1
    at = int(np.searchsorted(positions, header))
    if continued(at):
        return header, header + 1
    adjacent = at and positions[at - 1] == header - 1
    if adjacent and (stacked.joined(rows[at - 1], rows[at]) or continued(at - 1)):
        return header - 1, header
    grid.notes += doubts
    return header, header


def _find_header(grid: Grid, positions: NDArray[np.intp], doubts: list[str]) -> int:
    """The last row of words above the numbers; failing that, the first full row."""
    rows = [_row(grid, position) for position in positions]
    numbers = np.array([[cells.is_number(text) for text in row] for row in rows])
    blank = np.array([[not text for text in row] for row in rows])
    words = ~numbers & ~np.array([[cells.is_missing(text) for text in row] for row in rows])
    body = slice(len(rows) // 2, None)
    numeric = numbers[body].sum(axis=0) > words[body].sum(axis=0)
    if not numeric.any():
        first = int(np.argmin(blank.sum(axis=1)))
        answers = [cells.all_yes_no(c) for c in zip(*rows[first:], strict=True) if c[0]]
        if sum(answers) > 1 or all(answers):
            raise _headless(positions[first])
        return int(positions[first])
    # The first column may go unnamed, as an index does, and so may a few others.
    busy = (~blank[body]).mean(axis=0) > 0.5
    busy[busy.argmax()] = False
    named = (~blank[:, busy]).sum(axis=1)
    full = named >= busy.sum() / 2
    data = (numbers & numeric).any(axis=1)
    counts = [Counter(column) for column in zip(*rows, strict=True)]

    best = None
    for i in np.flatnonzero(full & ~data & (words & numeric).any(axis=1)):
        copies = rows.count(rows[i])
        if rows.index(rows[i]) < i or (best is not None and _is_units(rows[i])):
            continue
        if best is not None and (
            named[i] < named[best]
            or any(text and counts[j][text] > copies for j, text in enumerate(rows[i]))
            or any(_FAILED.search(rows[i][j]) for j in np.flatnonzero(numeric))
        ):
            continue  # A row of data whose value is a word.
        after_gap = i > 0 and positions[i] > positions[i - 1] + 1
        above = (data & full & (named >= named[i]))[:i].sum()
        if above == 0 or (after_gap and above <= i / 2 and above < data[i:].sum()):
            best = i
    if best is not None:
        return int(positions[best])

    # Columns may be named by numbers, such as raters 1, 2, 3 or times 0, 5, 10.
    first = int(np.argmax(named == named[: len(rows) // 2 + 1].max()))
    given = [text for text, number in zip(rows[first], numbers[first], strict=True) if number]
    rising = len(given) > 1 and all(text.isdecimal() for text in given)
    rising = rising and bool(np.all(np.diff([float(text) for text in given]) > 0))
    if (words[first] & numeric).any() or (rising and len(given) < (~blank.all(axis=0)).sum()):
        doubts.append(
            f"Row {positions[first] + 1} was read as column names, although it holds numbers. "
            "If it is data, give header_row=0."
        )
        return int(positions[first])
    raise _headless(positions[first])


def _headless(position: int) -> InputError:
    return InputError(
        f"Row {position + 1} looks like data, not column names. Add a row of names, or "
        "give header_row=0 if there is none, or header_row= with the number of their row."
    )


def _without_repeated_headers(grid: Grid, header: int, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Files that were joined end to end repeat their header."""
    if header < 0 or not any(text and not cells.is_number(text) for text in _row(grid, header)):
        return rows
    copies = rows
    for column in grid.columns:
        copies = copies[column[copies] == column[header]]
    if not copies.size:
        return rows
    grid.notes.append(
        f"Rows that repeat the column names were left out, starting with row {copies[0] + 1:,}."
    )
    return np.setdiff1d(rows, copies, assume_unique=True)


def _without_side_notes(grid: Grid, rows: NDArray[np.intp], names: list[str]) -> NDArray[np.intp]:
    """Leave out the rows that have nothing but cells to the right of every named column."""
    width = max((j + 1 for j, name in enumerate(names) if name), default=len(names))
    if width == len(names):
        return rows
    inside = np.logical_or.reduce([column[rows] != "" for column in grid.columns[:width]])
    if inside.all() or not inside.any():
        return rows
    grid.notes.append(
        f"Rows with only a note beside the table were skipped, starting with row "
        f"{rows[inside.argmin()] + 1:,}."
    )
    return rows[inside]


def _without_remarks(grid: Grid, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Leave out the remarks that close a table."""
    tail = [_row(grid, position) for position in rows[-_LOOK:]]
    end = len(tail)
    while end > 1 and _is_remark(tail[end - 1], tail[: end - 1]):
        end -= 1
    if end < len(tail):
        rows = rows[: end - len(tail)]
        grid.notes.append(f"The text below row {rows[-1] + 1:,} holds no data and was skipped.")
    return rows


def _is_remark(row: list[str], above: list[list[str]]) -> bool:
    texts = [text for text in row if text]
    if len(texts) != 1 or len(row) == 1 or cells.is_number(texts[0]):
        return False
    leading = not any(any(other[: row.index(texts[0])]) for other in above)
    prose = re.search(r"^[#*`]|:|\S+ \S+ \S", texts[0]) is not None
    return leading and prose and not any(texts[0] in other for other in above)


def _aligned(grid: Grid, names: list[str], width: int, rows: NDArray[np.intp]) -> list[str]:
    """Make sure that the cells of a text file lie under the right names."""
    assert grid.sep is not None
    beyond = [j for j in range(width, len(names)) if (grid.columns[j][rows] != "").any()]
    if beyond:
        extra = grid.columns[beyond[0]][rows] != ""
        # R's write.table gives its row names no header.
        row_names = beyond == [width] and grid.sep != "," and extra.all()
        first = grid.abridged[0].texts() if 0 in grid.abridged else grid.columns[0]
        if not (row_names and len(set(first[rows])) == rows.size):
            raise overfull(rows[extra.argmax()] + 1, grid.sep)
        grid.notes.append("The header is one name short, so the first column is read as 'index'.")
        names, width = ["", *names[:-1]], width + 1
    if grid.sep == " " and (short := grid.columns[width - 1][rows] == "").any():
        raise InputError(
            f"Row {rows[short.argmax()] + 1:,} has fewer cells than the header, and spaces cannot "
            "show which one is missing. Write NA in the gap, put quotation marks around names "
            "that contain spaces, or give sep= if the separator is not a space."
        )
    return names
