"""Each step must give what the same step in pandas gives before a plain analysis."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icc_design as icc

CASES = Path(__file__).parents[1] / "cases"
ROLES = {"value": "y", "group": "id", "rater": "day"}


def study(seed=0):
    rng = np.random.default_rng(seed)
    levels = [range(1, 13), [1, 2, 3], [1, 2]]
    data = pd.MultiIndex.from_product(levels, names=["id", "day", "trial"]).to_frame(index=False)
    data["site"] = np.where(data["id"] <= 6, "north", "south")
    data["x"] = rng.normal(size=72)
    data["y"] = np.exp(3 + np.repeat(rng.normal(size=12), 6) + 0.3 * rng.normal(size=72))
    return data


DATA = study()


def crossed(data):
    return icc.crossed(data, value="y", subject="id", rater="day").icc


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from(["mean", "sum"]), st.booleans(), st.booleans())
def test_rows_are_chosen_then_combined_then_logged(seed, how, log, wide):
    data = study(seed).sample(frac=1, random_state=seed)
    kept = data[(data["site"] == "north") & (data["day"] != 2)]
    expected = kept.groupby(["id", "day"], as_index=False)["y"].agg(how)
    expected["y"] = np.log(expected["y"]) if log else expected["y"]
    steps = {"where": {"Site": "North"}, "without": {"day": ["2"]}, "combine": how, "log": log}
    roles = ROLES
    if wide:
        data = data.pivot(index=["id", "site", "day"], columns="trial", values="y")
        roles = {"raters": [1, 2], "group": "id", "rater": "day"}
    fit = icc.analyze(data, **roles, **steps)
    assert fit.icc == pytest.approx(crossed(expected))
    assert ("log" in [note.kind for note in fit.notes]) == log
    assert ("logarithms" in fit.reading) == log
    assert "where 'site' is 'North', without the rows where 'day' is '2'" in fit.reading


def test_a_mean_and_a_sum_keep_their_scale_and_unequal_counts_are_warned_of():
    mean, total = (icc.analyze(DATA, **ROLES, combine=how) for how in ("mean", "sum"))
    assert total.sem == pytest.approx(2 * mean.sem)
    assert "sum of 1 to 2" in icc.analyze(DATA.iloc[1:], **ROLES, combine="sum").warnings[0]


@pytest.mark.parametrize(
    ("options", "analysis"),
    [
        ({"covariates": ["x"]}, lambda d: icc.oneway(d, value="y", group="id", covariates=["x"])),
        ({"inner": "day"}, lambda d: icc.nested(d, value="y", outer="id", inner="day")),
        ({"purpose": "clusters"}, lambda d: icc.oneway(d, value="y", group="id")),
    ],
)
def test_by_goes_with_covariates_nesting_and_a_purpose(options, analysis):
    result = icc.analyze(DATA, value="y", group="id", by="site", **options)
    result = pickle.loads(pickle.dumps(result))
    assert list(result) == ["north", "south"]
    expected = analysis(DATA[DATA["site"] == "south"])
    assert result["south"].parameters.equals(expected.parameters)
    leading = expected.headlines[0]
    row = result.table.loc["south"].iloc[0]
    assert row.tolist() == pytest.approx([leading.estimate, *leading.interval])
    assert "south" in str(result)
    assert result.to_dict()["table"][-1]["outcome"] == "south"


@pytest.mark.parametrize("options", [{"by": "site"}, {"combine": "mean"}])
def test_a_row_without_its_subject_is_counted_as_left_out(options):
    data = DATA.assign(id=DATA["id"].mask(DATA.index == 40))
    assert "is missing: 1." in " ".join(icc.analyze(data, **ROLES, **options).notes)


def test_by_goes_with_several_outcomes():
    result = icc.analyze(DATA, outcomes=["x", "y"], group="id", rater="day", by="site")
    assert result["y / north"].icc == pytest.approx(crossed(DATA[DATA["site"] == "north"]))
    wide = pd.read_csv(CASES / "name_and_name_retest.csv").assign(squad=["a", "b"] * 6)
    alone = icc.analyze(wide[wide["squad"] == "b"])["Grip"]
    assert icc.analyze(wide, by="squad")["Grip / b"].icc == pytest.approx(alone.icc)


def test_stacked_files_may_differ_in_spelling_and_order(tmp_path):
    one = DATA[DATA["trial"] == 1]
    one.loc[one["day"] == 1, ["id", "y"]].to_csv(tmp_path / "a.csv", index=False)
    second = one.loc[one["day"] == 2, ["y", "id"]].rename(columns=str.upper).astype({"ID": str})
    second = pd.concat([second, pd.DataFrame({"Y": [None], "ID": ["x1"]})])
    second.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",")
    files = [tmp_path / "a.csv", tmp_path / "b.csv"]
    fit = icc.analyze(files, value="y", group="id", rater="source")
    assert fit.icc == pytest.approx(crossed(one[one["day"] < 3]))
    with pytest.raises(icc.InputError, match="given twice"):
        icc.analyze([*files, files[0]])


def test_several_sheets_are_a_question_and_can_be_stacked(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "days.xlsx") as book:
        for day, rows in DATA.groupby("day"):
            rows[["id", "y"]].to_excel(book, sheet_name=f"Day {day}", index=False)
    with pytest.raises(icc.Question) as caught:
        icc.analyze(path)
    assert caught.value.candidates["sheet"] == ["Day 1", "Day 2", "Day 3"]
    assert "'id'" in icc.analyze(path, **caught.value.readings[1].options).reading
    with path.open("rb") as file:
        fit = icc.analyze(file, sheet=["Day 1", "Day 3"])
    assert fit.icc == pytest.approx(crossed(DATA[DATA["day"] != 2]))


def test_index_levels_and_arrays():
    indexed = DATA.set_index(["id", "day"])
    assert icc.analyze(indexed, **ROLES).icc == pytest.approx(crossed(DATA))
    assert icc.analyze(DATA.set_index("id"), **ROLES).icc == pytest.approx(crossed(DATA))
    judges = icc.datasets.load("judges_wide")
    table = judges.iloc[:, 1:].to_numpy()
    assert icc.analyze(table).icc == pytest.approx(0.29, abs=5e-3)  # Shrout and Fleiss.
    assert icc.from_wide(table)["value"].tolist() == table.T.ravel().tolist()
    two = judges.assign(site="a").set_index(["site", "target"])
    assert icc.from_wide(two, "target").equals(icc.from_wide(judges, "target"))


def test_a_polars_frame():
    polars, judges = pytest.importorskip("polars"), icc.datasets.load("judges_wide")
    assert icc.analyze(polars.DataFrame(judges.to_dict("list"))).icc == icc.analyze(judges).icc


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"site": "east"}}, "'east', which is not in 'site'.*'north', 'south'"),
        ({"where": "site"}, "takes a column and one or more"),
        ({"where": {"site": "north"}, "without": {"site": "north"}}, "No row is left"),
        ({"combine": "median"}, "mean"),
        ({"combine": "mean", "rater": None}, "needs rater="),
        ({"combine": "mean", "where": {"trial": 1}}, "nothing to combine"),
        ({"log": True, "value": "x"}, "above 0, but 'x' has -"),
        ({"log": "yes"}, "True or False"),
        ({"event": "a"}, "needs two outcomes"),
        ({"event": "east", "value": "site"}, "'east' is not in 'site'"),
        ({"purpose": "half-sibs"}, "is for measurements in groups"),
    ],
)
def test_a_step_that_cannot_be_taken_is_explained(options, message):
    with pytest.raises(icc.InputError, match=message):
        icc.analyze(DATA, **(ROLES | options))
