"""The bytes of a workbook in, the grid of one sheet out."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

import numpy as np
import python_calamine as calamine

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.selection import listed
from icc_design.errors import InputError
from icc_design.sheets.files.error_cells import error_cells
from icc_design.sheets.files.extent import check_sheet, check_workbook
from icc_design.sheets.files.grid import Grid, Stored, check_size

_DAMAGE = (
    *(calamine.CalamineError, zipfile.BadZipFile, zlib.error, ParseError),
    *(OSError, RuntimeError, KeyError, ValueError, EOFError),
)


class SeveralSheets(InputError):
    """More than one sheet holds a table."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(names)
        self.names = names

    def __str__(self) -> str:
        return f"The workbook has the sheets {listed(self.names, 40)}. Choose one with sheet=."


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_names(content: bytes) -> list[str]:
    with _opened(content) as book:
        return book.sheet_names


def read(content: bytes, *, sheet: str | int | None) -> Grid:
    notes = []
    with _opened(content) as book:
        name = _only_table(book, content) if sheet is None else _named(book.sheet_names, sheet)
        if sheet is None and len(book.sheet_names) > 1:
            notes.append(f"The sheet {quoted(name)} was read, as the only one with a table.")
        page = _page(book, content, name)
        last_row, last_column = page.end or (0, 0)
        check_size(rows=last_row + 1, columns=last_column + 1)
        rows = page.to_python(skip_empty_area=False) if page.height else []
        for i, j, text in error_cells(content, name):
            if i < len(rows) and j < len(rows[i]):
                rows[i][j] = text
    columns = [np.array(list(map(_text, column)), object) for column in zip(*rows, strict=True)]
    return Grid(columns, notes)


@contextmanager
def _opened(content: bytes) -> Iterator[calamine.CalamineWorkbook]:
    try:
        check_workbook(content)
        yield calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except InputError:
        raise
    except BaseException as error:
        # A failure inside calamine comes as a PanicException, a class that cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if isinstance(error, OverflowError) or (panic and re.search("Delta|Duration", str(error))):
            raise InputError(
                "A cell of the workbook is formatted as a duration or a date, but is too large to "
                "be one. Format it as a number, or correct it."
            ) from None
        if not (panic or isinstance(error, _DAMAGE)):
            raise
        raise InputError(
            f"The file cannot be opened as a workbook ({error}). It may be damaged, protected by "
            "a password or of another kind. Save it again as xlsx or CSV."
        ) from None


def _page(book: calamine.CalamineWorkbook, content: bytes, name: str) -> calamine.CalamineSheet:
    check_sheet(content, name)
    return book.get_sheet_by_name(name)


def _named(names: list[str], sheet: str | int) -> str:
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return names[sheet]
    for name in sorted(names, key=lambda name: name != sheet):
        if cells.folded(name) == cells.folded(sheet):
            return name
    raise InputError(
        f"sheet={quoted(sheet)} is not in the workbook, which has {listed(names, 40)}."
    )


def _only_table(book: calamine.CalamineWorkbook, content: bytes) -> str:
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        and sheet.visible == calamine.SheetVisibleEnum.Visible
    ]
    if len(names) > 1:
        names = [name for name in names if _has_table(_page(book, content, name))] or names
    if len(names) != 1:
        raise SeveralSheets(names or book.sheet_names)
    return names[0]


def _has_table(page: calamine.CalamineSheet) -> bool:
    rows = page.to_python(nrows=200) if page.height else []
    filled = [[_text(cell) for cell in row if cell != ""] for row in rows]
    return sum(len(row) > 1 and any(map(_is_measurement, row)) for row in filled) > 1


def _is_measurement(text: str) -> bool:
    return cells.is_number(text) or cells.folded(text) in cells.YES_NO


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return Stored(repr(cell).removesuffix(".0"))
    return str(cell).strip()
