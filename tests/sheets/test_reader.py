import csv
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design.columns.selection import select
from icc_design.sheets.files import grid

CASES = Path(__file__).parents[1] / "cases"
CLEAN = "lot,mass\nLös 1,7.4\nLös 1,7.6\nLös 2,6.8\nLös 2,7\n"
EXPECTED = {"lot": ["Lös 1", "Lös 1", "Lös 2", "Lös 2"], "mass": [7.4, 7.6, 6.8, 7.0]}
ROWS = [list(EXPECTED), *map(list, zip(*EXPECTED.values(), strict=True))]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    return icc.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


def columns(table, value="mass", group="lot"):
    return select(table, value=value, labels={"group": group})


def xlsx(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "quoted decimal commas": GERMAN.replace(";", ',"').replace("\n", '"\n'),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "stray spaces": CLEAN.replace(",", " ,\xa0").replace("s 1", "s  1", 1),
    "decomposed accent": CLEAN.replace("ö", "o\u0308", 1),
    "empty rows and columns": "\n,,\n," + CLEAN.replace("\n", ",\n  \n,"),
    "aligned with spaces": 'lot mass\n"Lös 1"  7,4\n"Lös 1"  7,6\n "Lös 2" 6,8\n"Lös 2"    7\n',
    "wide digits": CLEAN.replace("7.4", "７．４").replace("7.6", "+76E-1"),
}
NOTED = {
    "Windows-1252": (CLEAN.encode("cp1252"), "Windows-1252"),
    "title with commas": ("Trial, day 1\nBy me, alone\n\n" + GERMAN, "from row 4"),
    "export details": ("Operator,Jo\nRun,42\n\n" + CLEAN, "from row 4"),
    "two header rows": ("Sample,Result\n" + CLEAN, "from row 2"),
    "units": (CLEAN.replace("mass\n", "mass\n,mg/L\n"), "Row 2 was taken for units"),
    "totals": (CLEAN + "Total,28.8\nMax,7.6\n", "Row 6 ('Total')"),
    "summaries": (CLEAN + "\nMean value,7.2\nSEM,0.2\n", "Row 8 ('SEM')"),
    "Markdown": (
        "|" + CLEAN.replace("mass", "mass\n---,--:").replace(",", " | ").replace("\n", "|\n|"),
        "Row 2",
    ),
    "footer": (CLEAN + "\nSource: our lab\n", "below row 5"),
    "joined files": (CLEAN.replace("Lös 2", "lot,mass\nLös 2", 1), "repeat the column names"),
    "percent signs": (CLEAN.replace("\n", "%\n").replace("mass%", "mass"), "sign %"),
    "sheet of notes": (xlsx(About=[["Weighed by Jo"]], Data=ROWS), "'Data' was read"),
}


@pytest.mark.parametrize("name", SAME)
def test_another_way_of_saving_gives_the_clean_table(name):
    table = read(SAME[name])
    assert table.to_dict("list") == EXPECTED
    assert columns(table).notes == ()


@pytest.mark.parametrize("name", NOTED)
def test_what_is_skipped_or_assumed_reaches_the_notes(name):
    content, note = NOTED[name]
    table = read(content)
    assert table.to_dict("list") == EXPECTED
    assert note in " ".join(columns(table[table["mass"] > 0].copy()).notes)


def test_workbooks_of_each_kind(tmp_path):
    pd.DataFrame(EXPECTED).to_excel(tmp_path / "a.ods", index=False, startrow=2, startcol=1)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(tmp_path / "a.xls")
    (tmp_path / "misnamed.csv").write_bytes(xlsx(Data=ROWS))
    for path in tmp_path.iterdir():
        assert icc.read_table(path).to_dict("list") == EXPECTED


def test_a_stored_number_keeps_its_point_beside_typed_commas():
    table = read(xlsx(Data=[["lot", "mass"], [1, 1.234], [1, "7,5"], [2, 3]]))
    assert table["mass"].tolist() == [1.234, 7.5, 3]


@pytest.mark.parametrize(
    ("content", "message", "option", "mass"),
    [
        ('lot,mass\na,"1,234"\nb,987', "'1,234' in row 2.*decimal=", {"decimal": "."}, [1234, 987]),
        ("lot\tmass\na\t1,234\nb\t2", "decimal=", {"decimal": ","}, [1.234, 2]),
        ("lot;mass\na;1.234\nb;987", "decimal=", {"decimal": ","}, [1234, 987]),
        ("lot,mass\na,1\nA,2", "'a' and 'A'.*case=", {"case": "keep"}, [1, 2]),
        ("lot,mass\na,1\nb,n.d.\nb,3", "row 3 .* 'n.d.'", {"missing": "n.d."}, [1, 3]),
        ("mass,lot\n1,1.1\n2,1.10\n3,2", "merges.*labels=", {"labels": "lot"}, [1, 2, 3]),
        (xlsx(A=ROWS, B=ROWS[:3]), "'A', 'B'.*sheet=", {"sheet": "b"}, [7.4, 7.6]),
        ("lot,mass\nЃ,1\nb,2".encode("cp1251"), "encoding=", {"encoding": "cp1251"}, [1, 2]),
        ("lot:mass\na:1\nb:2", "columns are 'lot:mass'", {"sep": ":"}, [1, 2]),
    ],
    ids=range(9),
)
def test_an_open_question_is_an_error_that_an_option_settles(content, message, option, mass):
    with pytest.raises(icc.InputError, match=message):
        columns(read(content))
    assert columns(read(content, **option)).values.tolist() == mass


def test_numbers_that_settle_their_own_marks():
    assert read("lot;mass\na;1.234,5\nb;1 000")["mass"].tolist() == [1234.5, 1000]
    assert read("lot;mass\na;1,234\nb;0,125")["mass"].tolist() == [1.234, 0.125]
    assert read("lot,mass\na,1.234\nb,2.125")["mass"].tolist() == [1.234, 2.125]
    assert read("lot,mass\na,7\nb,7.0\nb,8")["mass"].tolist() == [7, 7, 8]


def test_case_can_be_merged_and_matters_only_in_columns_that_are_used():
    content = "lot,mass,remark\nab,1,ok\nAB,2,OK\n"
    assert read(content, case="merge")["lot"].tolist() == ["ab", "ab"]
    assert columns(read(content.replace("AB", "cd"))).notes == ()


@pytest.mark.parametrize(
    "labels",
    [["01", "02"], ["1.1", "1.10"], ["1e1", "1e2"], ["1" * 18, "1" * 17 + "2"], ["NA", "EU"]],
)
def test_labels_keep_their_identity(labels):
    assert read("lot,mass\n{},1\n{},2".format(*labels))["lot"].tolist() == labels


def test_spellings_of_a_missing_value():
    cells = ["1", "NA", "n/a", "NaN", ".", "-", "#N/A", "null", "", "-999.0", "2"]
    table = read("lot,mass\n" + "".join(f"a,{cell}\n" for cell in cells), missing=-999)
    assert columns(table).values.tolist() == [1, 2]


def test_headers_of_every_shape():
    assert list(read(",lot,mass\n0,a,1\n1,b,2")) == ["index", "lot", "mass"]
    assert read('"lot" "mass"\n"1" "a" 5\n"2" "b" 6')["mass"].tolist() == [5, 6]
    assert list(read("id,1,2,3\na,5,4,4\nb,3,3,2")) == ["id", "1", "2", "3"]
    assert list(read("id,G,M\n1,5,4\n2,3,3")) == ["id", "G", "M"]
    assert list(read("id,x,x\n1,5,4\n2,3,3")) == ["id", "x", "x (2)"]
    assert read("a,5\nb,6", header_row=0).to_dict("list") == {
        "column 1": ["a", "b"],
        "column 2": [5, 6],
    }


def test_ordinary_rows_are_not_taken_for_headers_or_summaries():
    assert len(read("lot,mass\nA,n.d.\nB,2\nB,3")) == 3
    assert len(read("lot,mass\nA,<70\nB,2\nB,3\nMax,4")) == 4
    assert len(read("lot,mass,remark\n1,2,\n1,3,\n2,4,average")) == 3
    assert len(read("lot,mass\nA,1\nTotal,2", labels="lot")) == 2
    assert "summarise" in columns(read("lot,mass\nA,1\nA Total,1\nB,2")).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (xlsx(Data=[]), "empty"),
        ("lot,mass\n", "no rows"),
        ("a,5\nb,6\n", "header_row=0"),
        ("lot,mass\n1,7,4\n2,7,5\n", "Row 2 has more cells"),
        ("lot,mass\n" + "a,1\n" * 300 + "b,7,4\n", "Row 302 has more cells"),
        ('lot,mass\na,1\n"b,2\nb,3\n', "in row 3 is never closed"),
        ("id x y\n1 2 3\n2 4\n3 5 6", "Row 3 has fewer cells"),
        (CLEAN.encode() + "Lös 2,1".encode("cp1252"), "row 6 is not"),
        (b"%PDF-1.4 1,2", "neither a text table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither a text table"),
        (xlsx(Data=ROWS)[:500], "cannot be opened"),
    ],
    ids=range(12),
)
def test_a_broken_file_is_explained(content, message):
    with pytest.raises(icc.InputError, match=message):
        read(content)


def test_limits_are_checked_before_the_work(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    with pytest.raises(icc.InputError, match="bytes, and the limit"):
        icc.read_table(tmp_path / "big.csv")
    with pytest.raises(icc.InputError, match="rows, and the limit"):
        read(b"a,b\n" + b"1,2\n" * grid.MAX_ROWS)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(icc.InputError, match="stray cell"):
        icc.read_table(tmp_path / "sparse.xlsx")
    with pytest.raises(icc.InputError, match=r"Cannot read 'absent.csv': \w"):
        icc.read_table("absent.csv")


@pytest.mark.parametrize(
    ("name", "scale"),
    [("european_export", 10), ("labels_like_numbers", 1), ("label_typed_once", 1)],
)
def test_cases_that_equal_the_batch_yields(name, scale):
    table = icc.read_table(CASES / f"{name}.csv")
    found = columns(table, *table.columns[::-1])
    assert found.values * scale == pytest.approx(icc.datasets.load("batch_yield")["percent"])
    assert found.factors["group"].codes.tolist() == sorted([0, 1, 2, 3, 4] * 3)


def test_a_value_below_detection_is_named_with_its_row_in_the_file():
    with pytest.raises(icc.InputError, match="row 5 of the file has '<70'"):
        columns(icc.read_table(CASES / "below_detection.csv"), "percent", "batch")
    with pytest.raises(icc.InputError, match="row 4 of the file has '<7'"):
        columns(read(GERMAN.replace("6,8", "<7")))


@given(
    st.lists(
        st.tuples(st.text('abé,;"|', min_size=1), st.floats(allow_nan=False, allow_infinity=False)),
        min_size=2,
    ),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_module_writes_comes_back(rows, sep):
    text = io.StringIO()
    csv.writer(text, delimiter=sep).writerows([("lot", "mass"), *rows])
    table = read(text.getvalue(), decimal=".")
    assert list(table.itertuples(index=False, name=None)) == rows


@given(st.lists(st.sampled_from([*'\n\n,,;\t "', "1", "2.5", "a", "Mean", "NA", "%", "\xa0"])))
def test_any_text_gives_a_table_or_an_input_error(pieces):
    try:
        table = read("".join(pieces))
    except icc.InputError:
        return
    assert len(table) > 0
