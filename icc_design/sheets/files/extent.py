"""How far a sheet's cells reach, learnt before calamine lays out their whole rectangle."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.sheets.files.error_cells import (
    column_number,
    ods_cells,
    xls_sheets,
    xlsx_part,
)
from icc_design.sheets.files.grid import check_size

# A rectangle of this many cells takes about 250 MB to read. A larger one must not be nearly empty.
_ROOMY = 2_000_000
_CELLS_PER_VALUE = 20


class _Block(NamedTuple):
    """Some filled cells: how many, and the lowest and rightmost as (row, column) from 1."""

    cells: int
    lowest: tuple[int, int]
    rightmost: tuple[int, int]


def check_workbook(content: bytes) -> None:
    """Check what is laid out as soon as the file is opened: every sheet of an xls or ods file."""
    sheets: dict[str, list[_Block]] = {}
    if not content.startswith(b"PK"):
        for page in xls_sheets(content):
            widths = [(i + 1, page.row_len(i)) for i in range(page.nrows) if page.row_len(i)]
            sheets[page.name] = [_Block(last[1], last, last) for last in widths]
    else:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(size=sum(item.file_size for item in archive.infolist()))
            if "content.xml" in archive.namelist():
                for sheet, rows, columns, _ in ods_cells(archive.read("content.xml")):
                    last = rows.stop, columns.stop
                    sheets.setdefault(sheet, []).append(
                        _Block(len(rows) * len(columns), last, last)
                    )
    for sheet, blocks in sheets.items():
        _check(sheet, blocks)


def check_sheet(content: bytes, sheet: str) -> None:
    """Check one sheet of an xlsx file, whose other sheets are not laid out."""
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                _check(sheet, list(_xlsx_blocks(archive, sheet)))


def _xlsx_blocks(archive: zipfile.ZipFile, sheet: str) -> Iterator[_Block]:
    with archive.open(xlsx_part(archive, sheet)) as part:
        while text := part.read(1 << 22):
            places = re.findall(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', text)
            if places:
                numbers = {letters: column_number(letters) for letters in {c for c, _ in places}}
                found = [(int(row), numbers[letters]) for letters, row in places]
                yield _Block(len(found), max(found), max(found, key=lambda place: place[1]))


def _check(sheet: str, blocks: list[_Block]) -> None:
    if not blocks:
        return
    lowest = max(block.lowest for block in blocks)
    rightmost = max((block.rightmost for block in blocks), key=lambda place: place[1])
    rows, columns = lowest[0], rightmost[1]
    if rows * columns > max(_ROOMY, _CELLS_PER_VALUE * sum(block.cells for block in blocks)):
        raise InputError(
            f"The sheet {quoted(sheet)} spans {rows:,} rows by {columns:,} columns, nearly all "
            f"empty. Its lowest cell is {_address(*lowest)}, and its rightmost is "
            f"{_address(*rightmost)}. Delete any stray cell far from the table."
        )
    check_size(rows=rows, columns=columns)


def _address(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
