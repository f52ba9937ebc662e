import io

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.columns.selection import is_yes_no, select


def values(data):
    return select(data, value="y", labels={"group": "g"})


@pytest.mark.parametrize(
    "answers",
    [
        ["TRUE", "false", None, "True"],
        ["Yes", "NO", "NA", " yes"],
        ["y", "N", "", "Y"],
        [True, False, None, np.True_],
        pd.array([True, False, None, True], dtype="boolean"),
        pd.Categorical(["yes", "no", None, "yes"]),
    ],
)
def test_yes_is_one_and_no_is_zero(answers):
    data = pd.DataFrame({"g": list("aabb"), "y": answers})
    workbook = io.BytesIO()
    data.to_excel(workbook, index=False)
    files = (io.StringIO(data.to_csv(index=False)), io.BytesIO(workbook.getvalue()))
    for table in (data, *map(icc.read_table, files)):
        assert is_yes_no(table["y"])
        assert values(table).values.tolist() == [1, 0, 1]
        assert any("counts as 1" in note for note in values(table).notes)


@pytest.mark.parametrize("items", [[1, 0], [None, None], ["yes", "maybe"], [True, 1], [[1], [2]]])
def test_other_columns_are_not_yes_or_no(items):
    assert not is_yes_no(pd.Series(items))


def test_the_stray_among_answers_is_the_one_named():
    with pytest.raises(icc.InputError, match=r"row 3 .* has 'maybe'"):
        values({"g": list("aabb"), "y": ["yes", "no", "maybe", "no"]})


def test_a_first_row_of_noes_is_not_a_row_of_newtons():
    assert len(icc.read_table(io.StringIO("a,b\nN,N\nY,N\nY,Y\n"))) == 3


def test_answers_stay_words_as_labels():
    columns = values({"g": ["yes", "no", "yes"], "y": [1, 2, 3]})
    assert columns.factors["group"].levels.tolist() == ["yes", "no"]
    assert not columns.notes


def test_a_first_row_of_answers_is_not_taken_for_names():
    with pytest.raises(icc.InputError, match="looks like data"):
        icc.read_table(io.StringIO("a,yes,no\nb,no,no\nc,yes,yes\n"))
