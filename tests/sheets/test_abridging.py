"""A long file is read the quick way, and must come out just as it would in full."""

import io
from decimal import Decimal, localcontext
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icc_design as icc
from icc_design.sheets.files import abridging, delimited

ROWS = 900
VALUES = [repr(x) for x in np.random.default_rng(1).normal(size=ROWS).tolist()]
ODD_CELLS = [
    *["", " ", "NA", "n/a", "NaN", "nan", "-", "inf", "-Infinity", "1e999", "True", "<0.5", "x"],
    *["1.1", "1.10", "+1.1", " 1.1 ", '"1.1"', "11e-1", "1", "1.0", "01", "0", "-0.0", "1e5"],
    *["1234.5", '"1,234.5"', '"1,5"', "1.234", "−1.1", "5%", "1_0", "10", "1.5e", "0x1p-1"],
    *["12345678901234567", '"a\nb"', '"', "Total", "mass", "l1", VALUES[450], VALUES[3] + "0"],
]
ODD_LINES = ["", "  ", ",,", "lot,mass,run", "L1", "L1,0.5", "L1,0.5,1,2", "Total,4.5,", "By: me"]
TITLES = ["", "Trial 7\n\n", "Trial,1_0\n\n", "Trial,1.10\n\n"]
CLOSINGS = ["", "Mean,0.25,\n", "\nSource: the day book\n"]
OPTIONS = [{}, {"labels": "mass"}, {"missing": VALUES[460]}, {"header_row": 0}, {"decimal": ","}]
OPTIONS += [{"header_row": 470}, {"case": "merge"}]


def read(text, *, quickly, **options):
    with mock.patch.object(abridging, "LEAST_LINES", ROWS if quickly else np.inf):
        try:
            return icc.read_table(io.StringIO(text), **options)
        except icc.InputError as error:
            return str(error)


def assert_same(text, **options):
    quick, full = (read(text, quickly=quickly, **options) for quickly in (True, False))
    if isinstance(quick, str) or isinstance(full, str):
        assert quick == full
    else:
        pd.testing.assert_frame_equal(quick, full, check_exact=True)
        assert quick.attrs == full.attrs


def written(cells=(), lines=(), values=VALUES):
    rows = [[f"L{i // 3}", value, str(i % 3)] for i, value in enumerate(values)]
    for row, column, text in cells:
        rows[row][column] = text
    rows = [",".join(row) for row in rows]
    for row, text in lines:
        rows.insert(row, text)
    return "lot,mass,run\n" + "\n".join(rows) + "\n"


places = st.sampled_from([0, 1, 430, 440, 470, 480, ROWS - 1])


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(places, st.sampled_from([1, 1, 0, 2]), st.sampled_from(ODD_CELLS)), max_size=3
    ),
    st.lists(st.tuples(places, st.sampled_from(ODD_LINES)), max_size=1),
    st.sampled_from(TITLES),
    st.sampled_from(CLOSINGS),
    st.sampled_from(",;\t "),
    st.just({}) | st.sampled_from(OPTIONS),
)
def test_the_quick_reading_is_the_full_one(cells, lines, title, closing, sep, options):
    assert_same((title + written(cells, lines) + closing).replace(",", sep), **options)


@pytest.mark.parametrize("text", ODD_CELLS)
def test_an_odd_cell_is_seen_far_from_the_ends(text):
    assert_same("Trial,1_0\n\n" + written([(440, 1, "1.1"), (445, 1, "1234.5"), (470, 1, text)]))


@pytest.mark.parametrize("text", ODD_LINES)
def test_an_odd_line_is_seen_far_from_the_ends(text):
    assert_same(written(lines=[(470, text)]))


def test_titles_gaps_and_totals_do_not_cost_the_quick_way():
    text = "Trial 7\n\n" + written([(440, 1, "NA")], [(470, "lot,mass,run")]) + "Mean,0.25,\n"
    with mock.patch.object(abridging, "LEAST_LINES", ROWS):
        grid = delimited.read(text.encode(), sep=None, encoding=None, abridge=True)
    assert list(grid.abridged) == [1]
    assert grid.abridged[1].hidden.sum() > 90


def test_numbers_next_to_halfway_are_rounded_correctly():
    lows = np.random.default_rng(2).uniform(0.1, 1000, size=abridging.LEAST_LINES)
    highs, up = np.nextafter(lows, np.inf), np.arange(lows.size) % 2 == 0
    with localcontext(prec=80):
        values = [
            str((Decimal(low) + Decimal(high)) / 2 + Decimal("1e-60" if above else "-1e-60"))
            for low, high, above in zip(lows, highs, up, strict=True)
        ]
    table = icc.read_table(io.StringIO(written(values=values)))
    np.testing.assert_array_equal(table["mass"], np.where(up, highs, lows))
