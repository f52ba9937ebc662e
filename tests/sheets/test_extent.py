"""One cell far from the table must not make us lay out the rectangle that reaches it."""

import io

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

import icc_design as icc

ROWS = [["g", "y"], ["p", 1], ["p", 2], ["q", 4]]


def xlsx(row, column):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for page in (book.active, book.create_sheet("clean")):
        for line in ROWS:
            page.append(line)
    book.active.cell(row, column, "x")
    book.save(file)
    return io.BytesIO(file.getvalue())


def xls(row, column):
    book, file = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Sheet")
    for i, line in enumerate(ROWS):
        for j, cell in enumerate(line):
            page.write(i, j, cell)
    page.write(row - 1, column - 1, "x")
    book.save(file)
    return io.BytesIO(file.getvalue())


def ods(row, column, text="x"):
    def filled(value):
        cell = TableCell(valuetype="string")
        cell.addElement(P(text=str(value)))
        return cell

    book, file = OpenDocumentSpreadsheet(), io.BytesIO()
    book.spreadsheet.addElement(page := Table(name="Sheet"))
    for line in ROWS:
        page.addElement(cells := TableRow())
        for value in line:
            cells.addElement(filled(value))
    page.addElement(gap := TableRow(numberrowsrepeated=row - len(ROWS) - 1))
    gap.addElement(TableCell(numbercolumnsrepeated=column))
    page.addElement(last := TableRow())
    last.addElement(TableCell(numbercolumnsrepeated=column - 1))
    last.addElement(filled(text) if text else TableCell())
    book.write(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    ("write", "row", "column", "address"),
    [
        (xlsx, 1_048_576, 26, "Z1048576"),
        (xlsx, 300, 16_384, "XFD300"),
        (xls, 65_536, 256, "IV65536"),
        (ods, 1_048_576, 26, "Z1048576"),
        (ods, 1_048_576, 1024, "AMJ1048576"),
    ],
)
def test_a_far_cell_is_refused_by_its_address(write, row, column, address):
    with pytest.raises(icc.InputError, match=f"'Sheet' .* lowest cell is {address},"):
        icc.read_table(write(row, column), sheet="Sheet")


def test_a_far_cell_on_another_sheet_of_an_xlsx_file_is_no_obstacle():
    assert icc.read_table(xlsx(1_048_576, 26), sheet="clean")["y"].tolist() == [1, 2, 4]


def test_the_empty_cells_that_fill_out_an_ods_sheet_do_not_count():
    assert icc.read_table(ods(1_048_576, 1024, text=""))["y"].tolist() == [1, 2, 4]
