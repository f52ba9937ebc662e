from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from icc_design import InputError
from icc_design.columns.selection import select


def pick(g, y, **more):
    table = pd.DataFrame({"g": g, "y": y, **more})
    return select(table, value="y", labels={"group": "g"}, covariates=list(more))


def labels(columns):
    factor = columns.factors["group"]
    return factor.levels[factor.codes].tolist()


@pytest.mark.parametrize("dtype", ["uint8", "Int64", "Float32", "category", "object", "string"])
def test_any_kind_of_column_works_with_a_repeated_index(dtype):
    table = pd.DataFrame({"g": [2, 2, 1, 1], "y": [4, 3, 2, 1]}, index=[0, 0, 1, 1]).astype(dtype)
    before = table.copy()
    columns = select(table, value=" Y", labels={"group": "g"})
    assert columns.values.tolist() == [4, 3, 2, 1]
    assert [int(label) for label in labels(columns)] == [2, 2, 1, 1]
    assert columns.names == {"value": "y", "group": "g"}
    assert columns.notes == ()
    pd.testing.assert_frame_equal(table, before)


def test_incomplete_rows_are_counted_and_their_groups_vanish():
    columns = pick(["a", "a", "b", " ", "c", "c"], [1, Decimal(2), None, 4, "NA", "6"])
    assert columns.rows.tolist() == [0, 1, 5]
    assert columns.factors["group"].levels.tolist() == ["a", "c"]
    assert columns.notes[0].startswith("3 of 6 rows were left out")
    assert "fill it down" in columns.notes[1]


@pytest.mark.parametrize("dtype", ["int8", "int64"])
def test_integer_labels_across_their_whole_range(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    for ends in ([high, low], [high, high - 2], [low + 2, low]):
        assert labels(pick(np.array(ends * 200, dtype), range(400))) == ends * 200


@pytest.mark.parametrize("dtype", ["str", "string", "object"])
def test_missing_text_labels(dtype):
    assert labels(pick(pd.Series(["b", "b", None, "a", "a"], dtype=dtype), range(5))) == list(
        "bbaa"
    )


def test_unused_categories_are_not_groups():
    columns = pick(pd.Categorical(list("aacc"), categories=list("cba")), [1, 2, 3, 4])
    assert columns.factors["group"].levels.tolist() == ["c", "a"]
    assert labels(columns) == list("aacc")


def test_labels_typed_once_are_carried_down():
    columns = pick([1, None, None, 2, 3, None], range(6))
    assert labels(columns) == [1, 1, 1, 2, 3, 3]
    assert "merged cells" in columns.notes[0]


def test_a_lost_label_among_alternating_ones_is_not_invented():
    assert labels(pick(["a", "b", "a", None, "a", "b"], range(6))) == list("abaab")


def test_labels_that_look_alike_get_a_note():
    assert "'a' and 'A '" in pick(["a", "A ", "b", "b"], range(4)).notes[0]


def test_covariates_are_numbers_or_categories():
    columns = pick(list("aabb"), range(4), age=[1, 2, None, 4], sex=list("fmxm"))
    assert columns.covariates["age"].tolist() == [1, 2, 4]
    assert columns.covariates["sex"].levels.tolist() == ["f", "m"]
    with pytest.raises(InputError, match="'<3'"):
        pick(list("aabb"), range(4), age=["1", "2", "<3", "4"])


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1, "<70", 3], r"row 2 \(index 1\) has '<70'"),
        ([1, 2, "1,234"], "row 3 .* has '1,234'"),
        ([1, 2, -np.inf], "row 3 .* has -inf"),
        ([1j, 2, 3], "must hold numbers"),
        (pd.date_range("2020-01-01", periods=3), "must hold numbers"),
        ([[1], [2], [3]], "not lists"),
        ([None] * 3, "No row can be used"),
    ],
)
def test_bad_values_are_named(y, message):
    with pytest.raises(InputError, match=message):
        pick([1, 1, 2], y)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"batches": [1], "y": [1]}, "columns are 'batches', 'y'. Did you mean 'batches'"),
        ({"Batch": [1], "BATCH": [1], "y": [1]}, "could mean any"),
        ({"batch": [1, 2], "y": [1]}, "equal length"),
        ({"batch": [], "y": []}, "no rows"),
        ("data.csv", "read_table"),
    ],
)
def test_bad_tables_are_explained(data, message):
    with pytest.raises(InputError, match=message):
        select(data, value="y", labels={"group": "batch"})
