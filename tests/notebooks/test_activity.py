"""The class activity, on sheets as a class would leave them."""

from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

FOLDER = Path(__file__).parents[2] / "notebooks/activity"
CELLS = nbformat.read(FOLDER / "reaction_times.ipynb", as_version=4).cells
CODE = [cell.source for cell in CELLS if cell.cell_type == "code"]
ROWS = ["S01,10,12.5,11,13", "S02,20,22,MISS,19.5", "S03,15,14,,17", "S04,25,21,24,26"]
DISTANCES = [[10, 12.5, 11, 13], [20, 22, np.nan, 19.5], [15, 14, np.nan, 17], [25, 21, 24, 26]]


def filled(rows):
    """The blank sheet, with its first rows filled in."""
    header, *blank = (FOLDER / "blank_sheet.csv").read_text().splitlines()
    return "\n".join([header, *rows, *blank[len(rows) :]])


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the notebook on a sheet, as far as the first cell that holds `until`."""
    monkeypatch.setattr(plt, "show", lambda: None)

    def running(sheet, until="def read_class"):
        if isinstance(sheet, str):
            (tmp_path / "class.csv").write_text(sheet, encoding="utf-8")
            sheet = tmp_path / "class.csv"
        space = {}
        for code in CODE:
            exec(code, space)
            space["FILE"] = sheet
            if until in code:
                return space

    return running


def test_the_rehearsal_file_is_what_the_notebook_simulates(run):
    space = run(FOLDER / "simulated_class.csv")
    exec(CODE[-1], space)
    made = space["simulated"].to_csv(lineterminator="\n")
    assert made == (FOLDER / "simulated_class.csv").read_text()


@pytest.mark.parametrize("form", ["plain", "decimal commas", "spaces", "workbook"])
def test_a_partly_filled_sheet_is_read_whole(form, run, tmp_path, capsys):
    sheet = filled(ROWS)
    if form == "decimal commas":
        sheet = sheet.replace(",", ";").replace(".", ",")
    elif form == "spaces":
        sheet = filled([row.replace(",", " , ") for row in ROWS])
    elif form == "workbook":
        (tmp_path / "typed.csv").write_text(sheet)
        sheet = tmp_path / "class.xlsx"
        pd.read_csv(tmp_path / "typed.csv").to_excel(sheet, index=False)
    np.testing.assert_array_equal(run(sheet)["cm"], DISTANCES)
    assert "4 students, 14 catches\nmisses: 1, left blank: 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("S05,150,14,15,16", "S05 drop1: 150"),
        ("S05,15,0,15,16", "S05 drop2: 0"),
        ("S05,15,14,15,oops", "S05 drop4: oops"),
        ("S05,15,14,15 cm,16", "S05 drop3: 15 cm"),
        ("S01,15,14,15,16", "Look at: S01"),
        (",15,14,15,16", "Look at: no code"),
    ],
)
def test_a_slip_is_named(row, said, run):
    with pytest.raises(ValueError, match=said):
        run(filled([*ROWS, row]))


@pytest.mark.parametrize("rows", [[], ROWS[:2]])
def test_a_sheet_that_is_still_empty_says_so(rows, run):
    with pytest.raises(ValueError, match="at least three students"):
        run(filled(rows))


def test_a_class_with_a_negative_estimate_gets_to_the_end(run):
    rows = ["S01,10,20,15,25", "S02,24,11,19,16", "S03,14,26,20,12", "S04,miss,miss,miss,miss"]
    space = run(filled(rows), until="gaps =")
    assert space["fit"].icc < 0
    assert space["ms"].at["S01", "drop2"] == pytest.approx(201.9, abs=0.05)  # √(0.4 m / 9.81 m/s²)
    assert space["plan"].value >= 0.9
