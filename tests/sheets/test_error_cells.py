import io

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

import icc_design as icc
from icc_design.columns.selection import select

XLS_CODES = {"#DIV/0!": 0x07, "#VALUE!": 0x0F, "#REF!": 0x17, "#N/A": 0x2A}
CALC = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"


def xlsx(sheets, file):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(file)


def xls(sheets, file):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if str(cell).startswith("#"):
                    page.row(i).set_cell_error(j, XLS_CODES[cell])
                else:
                    page.write(i, j, cell)
    book.save(file)


def ods(sheets, file):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(page := Table(name=name))
        for row in rows:
            page.addElement(line := TableRow())
            for value in row:
                line.addElement(cell := TableCell(valuetype="string"))
                cell.addElement(P(text=str(value)))
                if str(value).startswith("#"):
                    cell.setAttribute("stringvalue", "")
                    cell.setAttrNS(CALC, "value-type", "error")
    book.write(file)


def values(write, cell, sheet="b"):
    file = io.BytesIO()
    sheets = {"a": [["g", "y"], ["p", 1], ["p", 2]], "b": [["g", "y"], ["p", 1], ["q", cell]]}
    write(sheets, file)
    data = icc.read_table(io.BytesIO(file.getvalue()), sheet=sheet)
    return select(data, value="y", labels={"group": "g"}).values.tolist()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!", "#REF!"])
def test_an_error_is_named_with_its_row(write, error):
    with pytest.raises(icc.InputError, match=f"row 3 of the file has '{error}'"):
        values(write, error)
    assert values(write, error, sheet="a") == [1, 2]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_not_available_is_missing(write):
    assert values(write, "#N/A") == [1]


@pytest.mark.parametrize("days", [2e9, -2e9, 1e11, 1e300, -1e300])
def test_a_huge_duration_gets_a_message(days):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["g", "y"], ["p", 1], ["q", days]):
        book.active.append(row)
    book.active["B3"].number_format = "[h]:mm:ss"
    book.save(file)
    with pytest.raises(icc.InputError, match="duration"):
        icc.read_table(io.BytesIO(file.getvalue()))


def test_an_escaped_label_and_a_number_too_large_for_its_date_format():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["g", "y"], ["p", 1], ["q_x0020_r", 20240131]):
        book.active.append(row)
    book.active["B3"].number_format = "yyyy-mm-dd"
    book.save(file)
    data = icc.read_table(io.BytesIO(file.getvalue()))
    assert data.to_dict("list") == {"g": ["p", "q r"], "y": [1, 20240131]}
