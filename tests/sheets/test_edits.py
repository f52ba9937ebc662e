"""What happens to a table between reading it and analysing it."""

import datetime
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icc_design as icc
from icc_design import InputError
from icc_design.columns.selection import select

TYPED_ONCE = Path(__file__).parents[1] / "cases" / "label_typed_once.csv"


def read(text, **options):
    return icc.read_table(io.StringIO(text.replace("|", "\n")), **options)


def pick(data, value="y", group="g", **options):
    return select(data, value=value, labels={"group": group}, **options)


def labels(columns):
    factor = columns.factors["group"]
    return factor.levels[factor.codes].tolist()


def batches(data):
    return labels(pick(data, "percent", "batch"))


def test_dropping_the_row_that_bore_a_label_does_not_regroup():
    data = icc.read_table(TYPED_ONCE).drop(index=12)
    fit = icc.oneway(data.reset_index(drop=True), value="percent", group="batch")
    in_full = icc.datasets.load("batch_yield").drop(index=12)
    assert fit.icc == icc.oneway(in_full, value="percent", group="batch").icc
    assert round(fit.icc, 3) == 0.851
    assert sum("merged cells" in note for note in fit.notes) == 1


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.integers(2, 4), min_size=2, max_size=6), st.sampled_from(["", "L"]), st.data())
def test_any_rows_in_any_order_keep_their_group(sizes, prefix, draw):
    truth = [f"{prefix}{group + 1}" for group, size in enumerate(sizes) for _ in range(size)]
    rows = [f"{label if truth.index(label) == i else ''},{i}.5" for i, label in enumerate(truth)]
    kept = draw.draw(st.lists(st.sampled_from(range(len(truth))), min_size=1, unique=True))
    data = read("|".join(["g,y", *rows])).iloc[kept].reset_index(drop=True)
    assert list(map(str, labels(pick(data)))) == [truth[i] for i in kept]


def test_inner_labels_and_labels_known_by_name_are_carried_down():
    data = read("vat,cask,y|a,1,5|,,6|,2,7|,,8|b,1,9|,,3|,2,4|,,5")
    assert data["vat"].tolist() == list("aaaabbbb")
    assert data["cask"].tolist() == [1, 1, 2, 2] * 2
    assert read("y,Batch no|5,17|6,|7,4|8,")["Batch no"].tolist() == [17, 17, 4, 4]
    assert read("y,g|5,a|6,|7,b|8,", labels="g")["g"].tolist() == list("aabb")


@pytest.mark.parametrize(
    "text",
    [
        "g,y,x|a,1,spilt|a,2,|b,3,late|b,4,",
        "g,x,y|a,spilt,1|,,2|b,late,3|,,4",
        "g,y,x|a,1,1|a,2,|b,3,2|b,4,",
        "x,g,y|70,a,1|,a,2|72,b,3|,b,4",
        "x,g,y|7.5,a,1|,a,2|<3,b,3|,b,4",
        "x,g,y|1,a,1|NA,a,2|2,b,3|NA,b,4",
        "g,x,y|a,30,1|,,2|b,31,3|,,4",
        "remark,g,y|spilt,a,1|,a,2|late,b,3|,b,4",
    ],
)
def test_remarks_and_measurements_keep_their_gaps(text):
    data = read(text)
    assert data["remark" if "remark" in data else "x"].isna().tolist() == [False, True] * 2


def test_a_filled_column_cannot_pass_for_measurements():
    text = "y,g|1,a|,a|2,b|,b"
    with pytest.raises(InputError, match="fill_down=False"):
        pick(read(text))
    assert pick(read(text, fill_down=False)).values.tolist() == [1, 2]


def test_fill_down_can_be_turned_off():
    assert batches(icc.read_table(TYPED_ONCE, fill_down=False)) == [1, 2, 3, 4, 5]
    with pytest.raises(InputError, match="True or False"):
        icc.read_table(TYPED_ONCE, fill_down="no")


def test_a_table_from_pandas_is_filled_in_the_order_of_its_row_numbers():
    data = pd.read_csv(TYPED_ONCE)
    for edited in (data, data.sort_values("percent"), data.drop(index=13), data.iloc[3:]):
        assert batches(edited) == [row // 3 + 1 for row in edited.index]


def test_a_table_from_pandas_that_lost_its_first_label_is_refused():
    with pytest.raises(InputError, match=r"ffill\(\)"):
        batches(pd.read_csv(TYPED_ONCE).drop(index=0))


@pytest.mark.parametrize("row", [3, 6, 9, 12])
def test_a_table_from_pandas_that_may_have_lost_a_label_gets_a_warning(row):
    data = pd.read_csv(TYPED_ONCE).drop(index=row)
    assert batches(data) == data["batch"].ffill().tolist()
    assert "none bore a label" in icc.oneway(data, value="percent", group="batch").warnings[0]


UNEQUAL = pd.DataFrame({"g": list("bbbaaaacc"), "y": [1, 3, 2, 7, 9, 8, 6, 4, 5.5]})


def typed_once(data):
    return data.assign(g=data["g"].mask(data["g"].duplicated()))


def test_unequal_groups_that_lost_a_row_without_a_label_stay_right():
    data = typed_once(UNEQUAL).drop(index=4)
    assert labels(pick(data)) == list("bbbaaacc")
    assert "ffill()" in pick(data).warnings[0]
    long = icc.from_wide(data.assign(z=data["y"] + 1), "g", raters=["y", "z"])
    assert "ffill()" in pick(long, "value", "subject").warnings[0]
    assert not pick(typed_once(UNEQUAL)).warnings


@pytest.mark.parametrize("seed", range(20))
def test_labels_blanked_after_sorting_follow_the_new_order(seed):
    shuffled = UNEQUAL.sample(frac=1, random_state=seed).reset_index(drop=True)
    data = shuffled.sort_values("g")
    assert labels(pick(typed_once(data))) == data["g"].tolist()


def test_subjects_of_a_wide_table_are_carried_down():
    data = read("who,A,B|p,1,2|,3,4|q,5,6|,7,8").drop(index=2)
    assert icc.from_wide(data, "who")["subject"].tolist() == list("ppq") * 2


TWINS = "y,g|1,1.1|2,1.10|3,2.5|4,2.5|5,3.5"


def test_a_refusal_survives_filtering_and_sorting_but_not_replacement():
    data = read(TWINS)
    with pytest.raises(InputError, match="merges"):
        pick(data[data["y"] < 5].sort_values("y", ascending=False).reset_index(drop=True))
    assert pick(data.assign(g=[1, 1, 2, 2, 2])).notes == ()
    with pytest.raises(InputError, match="merges"):
        pick(data)


def test_a_refusal_becomes_a_note_once_a_cell_is_edited():
    data = read(TWINS)
    data.loc[1, "g"] = 1.11
    assert "merges" in pick(data).notes[0]


def test_notes_go_with_their_column():
    data = read("g,y|a,5%|,6%|b,7%|,8%")
    assert len(pick(data.iloc[::-1]).notes) == 2
    assert "merged cells" in "".join(pick(data.assign(y=np.log(data["y"]))).notes)
    assert "%" in "".join(pick(data.assign(g=list("ppqq"))).notes)
    assert pick(data.assign(g=list("ppqq"), y=[1, 2, 3, 4])).notes == ()
    json.dumps(data.attrs)


def test_a_decimal_mark_outlives_a_corrected_cell_but_not_its_column():
    data = read("g;y|a;7,4|a;<3|b;6,8|b;7,1")
    assert pick(data.replace("<3", "1,5")).values.tolist() == [7.4, 1.5, 6.8, 7.1]
    replaced = data.assign(y=["7.400", "1.500", "6.800", "7.100"])
    assert pick(replaced).values.tolist() == [7.4, 1.5, 6.8, 7.1]


def test_the_question_of_case_is_asked_only_of_the_column_that_was_read():
    data = read("g,y|a,1|A,2|b,3|b,4")
    with pytest.raises(InputError, match="letter case"):
        pick(data)
    assert "kept apart" in pick(data.assign(g=list("pPqq"))).notes[0]


def test_a_large_column_is_known_again_from_a_sample():
    data = read("g,y|" + "|".join(f"g{i % 9},{i}%" for i in range(30_000)))
    assert len(pick(data.iloc[::7]).notes) == 1
    assert pick(data.assign(y=data["y"] + 0.5)).notes == ()


DAYS = pd.to_datetime(["2024-03-01", "2024-03-08"] * 2)


@pytest.mark.parametrize(
    "when",
    [
        DAYS,
        DAYS.tz_localize("UTC"),
        DAYS.date,
        DAYS.to_period("D"),
        DAYS - DAYS[0],
        [datetime.time(9), datetime.time(10)] * 2,
        *(DAYS.strftime(form) for form in ("%F", "%d/%m/%Y", "%d.%m.%y", "%d %b %Y", "%F %T")),
    ],
)
def test_a_date_as_a_covariate_gets_a_note_unless_it_is_a_category(when):
    data = pd.DataFrame({"g": list("aabb"), "y": [1, 2, 3, 5], "when": when})
    assert "2 values is taken as a category" in pick(data, covariates="when").notes[0]
    assert pick(data.astype({"when": "category"}), covariates="when").notes == ()
