"""A sheet's cells that hold an error, such as #DIV/0!, which calamine reads as empty."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree import ElementTree

Found = Iterator[tuple[int, int, str]]  # Row and column, both from 0, and the error's text.


def error_cells(content: bytes, sheet: str) -> Found:
    if not content.startswith(b"PK"):
        yield from _xls(content, sheet)
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            yield from _xlsx(archive, sheet)
        elif "content.xml" in archive.namelist():
            yield from _ods(archive.read("content.xml"), sheet)


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def xls_sheets(content: bytes, only: str | None = None) -> list[Any]:
    """The sheets of an xls file as xlrd reads them, with no row longer than its last cell."""
    import xlrd  # Loaded only for those who need it.

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,
        )
        return [book.sheet_by_name(name) for name in ([only] if only else book.sheet_names())]
    except Exception as error:  # A damaged file can trip this parser in any way.
        raise ValueError(error) from None


def xlsx_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """Where in the archive a sheet's cells are."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    key = {entry.get("name"): _attribute(entry, "id") for entry in sheets}[sheet]
    target = {link.get("Id"): link.attrib["Target"] for link in links}[key]
    return "xl/" + target.lstrip("/").removeprefix("xl/")


def ods_cells(xml: bytes) -> Iterator[tuple[str, range, range, ElementTree.Element]]:
    """Each filled cell of an ods file, after its sheet and the rows and columns that repeat it."""
    sheet, row = "", 0
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            sheet, row = _attribute(element, "name") or "", 0
        elif event == "end" and element.tag.endswith("}table-row"):
            rows = range(row, row := row + int(_attribute(element, "number-rows-repeated") or 1))
            end = 0
            for cell in element:
                start, end = end, end + int(_attribute(cell, "number-columns-repeated") or 1)
                if _attribute(cell, "value-type"):
                    yield sheet, rows, range(start, end), cell
            element.clear()


def _xls(content: bytes, sheet: str) -> Found:
    import xlrd

    (page,) = xls_sheets(content, only=sheet)
    for i in range(page.nrows):
        for j, kind in enumerate(page.row_types(i)):
            if kind == xlrd.XL_CELL_ERROR:
                yield i, j, xlrd.error_text_from_code.get(page.cell_value(i, j), "#ERROR!")


def _xlsx(archive: zipfile.ZipFile, sheet: str) -> Found:
    xml = archive.read(xlsx_part(archive, sheet))
    if not re.search(rb"""t=["']e["']""", xml):
        return
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 1)), 0
            for cell in element.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789").upper()
                column = column_number(letters.encode()) or column + 1
                if cell.get("t") == "e":
                    yield row - 1, column - 1, cell.findtext("{*}v") or "#ERROR!"
            element.clear()


def _ods(xml: bytes, sheet: str) -> Found:
    if not re.search(rb"""value-type=["']error""", xml):
        return
    for name, rows, columns, cell in ods_cells(xml):
        is_error = any(k.endswith("}value-type") and v == "error" for k, v in cell.items())
        if is_error and name == sheet:
            text = cell.findtext("{*}p") or "#ERROR!"
            yield from ((i, j, text) for i, j in product(rows, columns))


def _attribute(element: ElementTree.Element, name: str) -> str | None:
    """An attribute's value, whatever its namespace."""
    return next((value for key, value in element.items() if key.endswith("}" + name)), None)
