import dataclasses
import io
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import icc_design as icc
from icc_design.analysis.crossed import estimation
from icc_design.analysis.measured import measured
from icc_design.analysis.outcomes import arrays
from icc_design.analysis.outcomes.matrix import OutcomeMatrix
from icc_design.notes import Note
from icc_design.rounding import span

CASE = Path(__file__).parents[1] / "cases" / "several_outcomes.csv"
JUMPS = ["height", "force", "power"]


def simulated(outcomes, subjects=30, raters=2, repeats=1, seed=1):
    rng = np.random.default_rng(seed)
    subject, rater, _ = np.indices((subjects, raters, repeats)).reshape(3, -1)
    values = (rng.normal(size=(subjects, outcomes)) * rng.uniform(0, 4, outcomes))[subject]
    values += 20 + rng.normal(size=(raters, outcomes))[rater] + rng.normal(size=values.shape)
    table = pd.DataFrame(values, columns=[f"y{i}" for i in range(outcomes)])
    return table.assign(id=subject, session=rater)


def analysed(data, **options):
    options = {"subject": "id", "rater": "session"} | options
    values = [name for name in data if name not in ("id", "session")]
    return icc.by_outcome(data, **{"values": values} | options)


def single_rows(data, name, rater, level, rho0, clip, agreement):
    if rater:
        options = {"level": level, "rho0": rho0, "clip": clip, "agreement": agreement}
        fit = icc.crossed(data, value=name, subject="id", rater=rater, **options)
        rows = fit.table.drop(columns="shrout_fleiss")
        return rows.assign(
            typical_error=fit.typical_error, cv=fit.cv, subjects=fit.subjects, n=fit.n
        )
    fit = icc.oneway(data, value=name, group="id", level=level)
    (low, high), test = fit.interval(clip=clip), fit.test(rho0)
    row = {"icc": fit.icc, "low": low, "high": high, "method": fit.method, "sem": fit.sem}
    row |= {"detectable_change": fit.detectable_change, "cv": fit.cv, "subjects": fit.groups}
    row |= {"f": test.f, "df1": test.df1, "df2": test.df2, "pvalue": test.pvalue, "n": fit.n}
    return pd.DataFrame([row], ["ICC(1,1)"])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10_000),
    subjects=st.integers(2, 12),
    raters=st.integers(2, 4),
    layout=st.sampled_from(["plain", "plain", "plain", "gaps", "lost", "unlabelled", "repeats"]),
    rater=st.sampled_from(["session", "session", "session", None]),
    agreement=st.sampled_from([None, "satterthwaite", "mls", "fixed"]),
    level=st.sampled_from([0.8, 0.95]),
    rho0=st.sampled_from([0, 0.6]),
    clip=st.booleans(),
)
def test_every_row_is_that_of_the_single_fit(
    seed, subjects, raters, layout, rater, agreement, level, rho0, clip
):
    data = simulated(4, subjects, raters, 2 if layout == "repeats" else 1, seed)
    data["y1"] = (data["y1"] - 20) * 1e-30
    data["y2"] = (data["y2"] * 7).round().astype("Int64") + 10**9
    data["copied"] = data["id"] ** 2 + 0.1
    if layout == "gaps":
        data.loc[0, "y0"] = data.loc[3, "y2"] = np.nan
    elif layout == "lost":
        data.loc[data["id"] == 0, ["y0", "y1", "y2", "y3", "copied"]] = np.nan
    elif layout == "unlabelled":
        data["id"] = data["id"].where(data["id"] > 0)
    if layout != "plain" and subjects < 4:
        data = pd.concat([data, simulated(4, 3, raters).assign(id=lambda t: t.id + 50, copied=1.5)])
    data = data.sample(frac=1, random_state=seed).reset_index(drop=True)
    options = {"level": level, "rho0": rho0, "clip": clip, "agreement": rater and agreement}
    result = analysed(data, rater=rater, check=False, **options)
    assert not result.skipped
    for name in result:
        expected, found = single_rows(data, name, rater, **options), result.table.loc[name]
        assert list(found.index) == list(expected.index)
        assert list(found["method"]) == list(expected.pop("method"))
        np.testing.assert_allclose(found[expected.columns], expected.astype(float), rtol=1e-7)


def test_the_jump_tests_give_their_known_values():
    result = analysed(icc.read_table(CASE))
    assert list(result.overview["icc"]) == pytest.approx([0.992243, 0.817342, 0.932927], abs=1e-6)
    typical = result.errors.loc[("height", "typical_error"), ["estimate", "low", "high"]]
    assert [f"{x:.6g}" for x in typical] == ["0.531507", "0.318444", "1.52732"]
    assert result.overview.loc["height", "typical_error"] == pytest.approx(0.531507, abs=1e-6)
    assert result[" Height"].icc == pytest.approx(0.992243, abs=1e-6)
    assert f"{span(result['force'].interval(method='fixed'))} for these" in result.paragraph()
    assert "0.817 (" in result.paragraph()


def test_the_chosen_form_leads_everywhere():
    result = analysed(icc.read_table(CASE), form="ICC3k")
    assert result.form == "ICC(C,k)"
    assert result["force"].icc == pytest.approx(result.overview.loc["force", "icc"])
    assert all("ICC(C,k) or ICC(3,k)" in text for text in (str(result), result.paragraph()))


def test_complete_outcomes_are_not_fitted_one_by_one_and_print_briefly(monkeypatch):
    data = simulated(5_000)
    data.loc[data["id"] == 3, data.columns[:5_000]] = np.nan
    fitted, fit = [], OutcomeMatrix.fit
    monkeypatch.setattr(OutcomeMatrix, "fit", lambda self, i: fitted.append(i) or fit(self, i))
    result = analysed(data)
    text = str(result)
    assert fitted == [0, 1]
    assert len(text.splitlines()) < 45
    assert "not checked" in text
    assert "we did not check" in result.paragraph()
    assert "2 of 60 rows were left out because every outcome is missing." in result.notes
    for name in ("y0", "y2500", "y4999"):
        assert result.table.loc[name, "low"].tolist() == pytest.approx(result[name].table["low"])


@pytest.mark.parametrize("rater", ["session", None])
@pytest.mark.parametrize(
    ("column", "reason"),
    [
        (3.0, "Every value of 'bad' is 3"),
        (np.nan, "is empty"),
        ([1.0] * 9 + ["<5"], "must hold numbers"),
        ([1.0] * 9 + [np.inf], "finite"),
        ([1.0, np.nan, 2.0] + [np.nan] * 7, ""),
    ],
)
def test_an_unusable_outcome_gets_a_note_and_stops_no_other(column, reason, rater):
    data = icc.read_table(CASE)
    result = analysed(data.assign(bad=column), rater=rater)
    assert list(result.skipped) == ["bad"]
    assert reason in result.overview.loc["bad", "note"]
    assert sum("'bad' was not analysed" in note for note in result.notes) == 1
    assert result.table.loc["bad", "icc"].isna().all()
    assert result.overview["icc"][:3].equals(analysed(data, rater=rater).overview["icc"])
    with pytest.raises(icc.InputError, match=reason or None):
        result["bad"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": []}, "at least one"),
        ({"values": ["heigth"]}, "Did you mean 'height'"),
        ({"values": ["height", "Height"]}, "named twice"),
        ({"values": ["height", "id"]}, "named twice"),
        ({"values": ["flat"]}, "No outcome can be analysed. Every value of 'flat'"),
        ({"values": JUMPS, "rater": "flat"}, "two raters"),
        ({"rater": None, "agreement": "fixed"}, "needs rater"),
        ({"rater": None, "form": "ICC2"}, "needs rater"),
        ({"form": "ICC9"}, "ICC9"),
        ({"check": "no"}, "check"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(icc.InputError, match=message):
        analysed(icc.read_table(CASE).assign(flat=1), **options)


def test_a_wild_value_in_one_outcome_reaches_the_reader(tmp_path):
    data = simulated(6)
    data.loc[7, "y4"] *= 10
    result = analysed(data)
    assert result.doubtful == ("y4",)
    assert result.notes[0].startswith("For 'y4'")
    for text in (result.warnings[0], result.overview.loc["y4", "note"], result.to_csv()):
        assert "id 3 is an outlier" in text
    assert "in doubt for 'y4'" in result.paragraph()
    assert "<h3>y4</h3>" in result.report(tmp_path / "report.html").read_text("utf-8")
    lines = result.plot(ax=Figure().subplots()).lines
    assert [y for line in lines if line.get_mfc() == "white" for y in line.get_ydata()] == [4]


@pytest.mark.parametrize("check", [True, False])
def test_what_the_reader_noted_is_said_once(tmp_path, check):
    data = simulated(3, 8).round(1).astype({"id": object})
    data["y1"] = data["y1"].astype(str) + "%"
    data.loc[1::2, "id"] = None
    data[["id", "session", "y0", "y1", "y2"]].to_csv(tmp_path / "jumps.csv", index=False)
    result = analysed(icc.read_table(tmp_path / "jumps.csv"), check=check)
    for words in ("carried down", "The sign % in 'y1'"):
        assert " ".join(result.notes).count(words) == 1
        assert words in " ".join(result["y1"].notes)
    assert "from jumps.csv</h1>" in result.report(tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("check", [True, False])
def test_a_warning_on_the_roles_is_given_once_unless_it_is_one_outcomes_own(monkeypatch, check):
    def warned(data, value, labels):
        swapped, rescaled = Note("swapped", "Swapped."), Note("scale", "Rescaled.")
        warnings = (swapped, rescaled) if value == "y1" else (swapped,)
        return dataclasses.replace(measured(data, value, labels), warnings=warnings)

    monkeypatch.setattr(estimation, "measured", warned)
    assert analysed(simulated(3), check=check).warnings == ("Swapped.", "For 'y1': Rescaled.")


def test_yes_and_no_are_read_as_in_a_single_fit():
    data = simulated(2)
    data["y1"] = np.where(data["y1"] > 20, "yes", "no")
    result = analysed(data, check=False)
    fit = icc.crossed(data, value="y1", subject="id", rater="session")
    assert result.overview.loc["y1", "icc"] == pytest.approx(fit.icc)
    assert " ".join(result.notes).count("yes counts as 1") == 1


def test_gaps_and_duplicates_are_noted_for_the_outcomes_that_have_them():
    data = simulated(3, 8)
    data.loc[0, "y1"] = np.nan
    notes = analysed(data).notes
    assert any(note.startswith("For 'y1': 1 of 16 rows was left out") for note in notes)
    notes = analysed(pd.concat([data, data[2:3]])).notes
    assert sum("more than one rating for id 1" in note for note in notes) == 1


def test_a_result_stands_apart_from_its_table_and_can_be_stored():
    data = simulated(3).rename(columns={"y0": 7, "y1": "=cmd"})
    result = analysed(data)
    table, first = result.table, result[7].icc
    data.loc[:, :] = 0
    handed_out = result.table
    handed_out.iloc[0, 0] = 9.0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.level = 0.5
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert copy.table.equals(table)
        assert copy[7].icc == first
    row = json.loads(json.dumps(result.to_dict()))["table"][1]
    assert (row["outcome"], row["form"], row["icc"]) == (7, "ICC(A,1)", pytest.approx(first))
    back = pd.read_csv(io.StringIO(result.to_csv()), dtype=str)
    assert list(back["outcome"].unique()) == ["7", "'=cmd", "y2"]
    assert list(map(float, back["low"])) == list(table["low"])


def test_columns_may_have_two_rows_of_names():
    flat = simulated(2)
    data = flat.set_axis(pd.MultiIndex.from_product([["a"], flat.columns]), axis=1)
    result = icc.by_outcome(data, values=data.columns[:2], subject=("a", "id"))
    assert list(result.table["icc"]) == list(analysed(flat, rater=None).table["icc"])
    assert result["a", "y1"].icc == pytest.approx(result.table["icc"].iloc[1])
    assert data.columns.nlevels == 2


def test_names_stay_text_in_the_report_and_the_plot(tmp_path):
    data = simulated(2).rename(columns={"y0": "<script>$x^$"})
    data.iloc[0, 0] = 500
    result = analysed(data)
    assert "<script" not in result.report(tmp_path / "report.html").read_text("utf-8")
    assert result.plot(ax=Figure().subplots()).get_yticklabels()[0].get_text() == r"<script>\$x^\$"
    with pytest.raises(icc.InputError, match="already exists"):
        result.report(tmp_path / "report.html")


def test_the_forest_draws_each_interval_or_a_band_that_holds_them_all():
    few = analysed(simulated(5))
    bars = few.plot(ax=Figure().subplots()).collections[0].get_segments()
    drawn = few.overview.drop(list(few.doubtful))[["low", "high"]]
    np.testing.assert_allclose([bar[:, 0] for bar in bars], drawn)

    many = analysed(simulated(3_000), clip=False)
    ax, rows = many.plot(ax=Figure().subplots()), many.overview.sort_values("icc")
    (x, ranks), band = ax.lines[0].get_data(), ax.collections[0].get_paths()[0]
    np.testing.assert_allclose(x, rows["icc"].to_numpy()[ranks - 1])
    for inside in (rows["low"] + 1e-6, rows["high"] - 1e-6):
        assert band.contains_points(np.c_[inside, 1:3_001]).all()
    assert len(band.vertices) < 1_000


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_an_error_that_is_only_rounding_is_no_error_in_any_unit(unit):
    additive = np.add.outer([0.1, 0.7, 1.3, 2.9, 3.7], [0.0, 0.3, 1.1])
    noisy = additive + np.random.default_rng(1).normal(0, 0.01, additive.shape)
    regular, _ = arrays._mean_squares(unit * np.array([additive, noisy]), crossed=True)
    assert regular.tolist() == [False, True]
