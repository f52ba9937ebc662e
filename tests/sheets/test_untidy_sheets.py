"""Sheets with more in them than measurements. Expected values come from the mean squares."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design.cli import main

RNG = np.random.default_rng(5)
TABLE = (50 + 10 * RNG.normal(size=(12, 1)) + 4 * RNG.normal(size=(12, 3))).round(1)
RATERS = ["Rater1", "Rater2", "Rater3"]
IDS = [f"P{i:02}" for i in range(12)]
PEOPLE = ["Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ida", "Jo", "Kim", "Max"]
KNEES = [[*IDS[:first], *(f"Total knee {i}" for i in range(first, 12))] for first in (0, 6, 10, 11)]


def agreement(table):
    n, k = table.shape
    rows, columns = k * table.mean(1).var(ddof=1), n * table.mean(0).var(ddof=1)
    error = (table.size * table.var() - (n - 1) * rows - (k - 1) * columns) / (n - 1) / (k - 1)
    return (rows - error) / (rows + (k - 1) * error + k * (columns - error) / n)


def one_way(table):
    between, within = table.shape[1] * table.mean(1).var(ddof=1), table.var(1, ddof=1).mean()
    return (between - within) / (between + (table.shape[1] - 1) * within)


def sheet(table=TABLE, ids=IDS, names=RATERS, below=()):
    rows = [[label, *row] for label, row in zip(ids, table, strict=True)]
    rows += [[label, *np.round(row, 2)] for label, row in below]
    return pd.DataFrame(rows, columns=["ID", *names])


def said(fit):
    return " ".join([*fit.notes, *fit.warnings])


@pytest.mark.parametrize(
    "labels", [("Snitt", "Avvik"), ("平均", "偏差"), (None, None), ("Mean", "Max")]
)
def test_closing_summaries_are_known_by_their_values(labels):
    data = sheet(below=zip(labels, [TABLE.mean(0), TABLE.std(0, ddof=1)], strict=True))
    fit = icc.analyze(data)
    assert fit.icc == pytest.approx(agreement(TABLE))
    assert "summary rows" in said(fit)
    assert len(icc.from_wide(data, subject="ID")) == TABLE.size


def test_subtotals_between_the_groups_are_left_out():
    rows = []
    for label, values in zip(IDS, TABLE, strict=True):
        rows += [(label, value) for value in values] + [(f"{label} Total", values.sum())]
    fit = icc.analyze(pd.DataFrame(rows, columns=["batch", "yield"]))
    assert fit.icc == pytest.approx(one_way(TABLE))
    assert "P00 Total" in said(fit)


def test_subtotals_with_one_slip_are_asked_about():
    rows = []
    for label, values in zip(IDS, TABLE, strict=True):
        total = values.sum() + (label == "P04")
        rows += [(label, value) for value in values] + [(f"{label} Total", total)]
    with pytest.raises(icc.Question, match="P00 Total"):
        icc.analyze(pd.DataFrame(rows, columns=["batch", "yield"]))


def test_a_summary_that_looks_like_a_subject_is_asked_about():
    data = sheet(ids=PEOPLE, below=[("Snitt", TABLE.mean(0))])
    with pytest.raises(icc.Question, match="'Snitt' match a mean") as caught:
        icc.analyze(data)
    fit = icc.analyze(data, **caught.value.readings[0].options)
    assert fit.icc == pytest.approx(agreement(data[RATERS].to_numpy()))
    assert "'Snitt' match a mean" in " ".join(fit.warnings)


@given(st.integers(0, 10**9), st.sampled_from([IDS, PEOPLE, [*IDS[:-1], "control"], *KNEES]))
def test_no_real_row_is_taken_for_a_summary_on_a_coarse_scale(seed, ids):
    rng = np.random.default_rng(seed)
    table = (3 + rng.normal(size=(12, 1)) + 0.4 * rng.normal(size=(12, 3))).round()
    assert len(icc.from_wide(sheet(table, ids), subject="ID", raters=RATERS)) == table.size


def test_a_code_for_missing_values_is_not_analysed_unseen(tmp_path):
    table = TABLE.copy()
    table[3, 1] = -999
    sheet(table).to_csv(path := tmp_path / "coded.csv", index=False)
    with pytest.raises(icc.Question, match="missing=-999"):
        icc.analyze(path)
    assert "-999 lies far" in " ".join(icc.analyze(path, raters=RATERS).warnings)
    assert "1 of 36" in said(icc.analyze(path, missing=-999))


def test_the_command_line_asks_about_it_in_its_own_terms(tmp_path, capsys):
    sheet(np.where(TABLE[3, 1] == TABLE, -999, TABLE)).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    assert main(["analyze", str(path)]) == 2
    assert "--missing -999" in capsys.readouterr().err
    assert main(["analyze", str(path), "--missing", "-999"]) == 0


def test_99_among_percentages_is_a_measurement():
    table = (TABLE + 99 - TABLE.max()).round()
    fit = icc.analyze(sheet(table))
    assert fit.icc == pytest.approx(agreement(table))
    assert "code for a missing" not in said(fit)


def test_a_row_of_limits_is_asked_about_and_then_warned_of():
    data = sheet(below=[("USL", [100, 100, 100])])
    with pytest.raises(icc.Question, match="'USL' has no number"):
        icc.analyze(data)
    assert "'USL' has no number" in " ".join(icc.analyze(data, raters=RATERS).warnings)


@pytest.mark.parametrize("formula", ["min", "max", "median", "count", "mean"])
@pytest.mark.parametrize("place", [0, 12])
def test_no_summary_under_an_unknown_label_changes_the_number(formula, place):
    table = np.insert(TABLE, place, pd.DataFrame(TABLE).agg(formula).round(2), axis=0)
    try:
        outcome = icc.analyze(sheet(table, [*IDS[:place], "Yhteensä", *IDS[place:]])).icc
    except icc.Question as question:
        outcome = "Yhteensä" in question.doubt
    assert outcome is True or outcome == pytest.approx(agreement(TABLE))


def test_a_row_of_unknown_units_is_left_out(tmp_path):
    lines = sheet().to_csv(index=False).splitlines()
    (path := tmp_path / "units.csv").write_text(
        "\n".join([lines[0], ",Punkte,Punkte,Punkte", *lines[1:]])
    )
    assert icc.analyze(path).icc == pytest.approx(agreement(TABLE))


def test_units_in_the_cells_are_read_with_a_note(tmp_path):
    data = sheet()
    data[RATERS] = data[RATERS].astype(str) + " kg"
    data.to_csv(path := tmp_path / "kg.csv", index=False)
    fit = icc.analyze(path)
    assert fit.icc == pytest.approx(agreement(TABLE))
    assert "The unit kg in 'Rater2' was ignored" in said(fit)


def test_pass_and_fail_are_a_yes_or_no_outcome():
    fit = icc.analyze(sheet(np.where(TABLE > 48, "Pass", "Fail")))
    assert fit.icc == pytest.approx(agreement((TABLE > 48).astype(float)))
    assert "'pass' counts as 1" in said(fit)


def test_two_other_words_are_offered_as_the_outcome():
    data = sheet(np.where(TABLE > 48, "benign", "malignant"))
    with pytest.raises(icc.Question, match="'benign' or 'malignant'") as caught:
        icc.analyze(data)
    fit = icc.analyze(data, **caught.value.readings[0].options)
    assert fit.icc == pytest.approx(agreement((TABLE > 48).astype(float)))


@pytest.mark.parametrize(
    "names",
    [["Parent", "Teacher", "Child"], ["Home", "Clinic", "Lab"], ["Nurse 1", "Nurse 2", "Doctor"]],
)
def test_raters_whose_names_could_be_labels_all_count(names):
    assert icc.analyze(sheet(names=names), wide=True).icc == pytest.approx(agreement(TABLE))


def test_ordinals_form_a_series():
    names = ["1st reading", "2nd reading", "3rd reading"]
    assert icc.analyze(sheet(names=names)).icc == pytest.approx(agreement(TABLE))


def test_from_wide_keeps_a_biased_rater_and_a_column_for_each_group():
    biased = sheet(TABLE + np.array([0, 0, 60]), names=["Ann", "Bo", "Cy"])
    assert icc.from_wide(biased, subject="ID")["rater"].nunique() == 3
    groups = pd.DataFrame(RNG.normal([10, 20, 30], 1, (8, 3)), columns=["North", "East", "West"])
    assert len(icc.from_wide(groups)) == 24


@pytest.mark.parametrize("subject", ["ID", None])
def test_from_wide_asks_about_a_related_quantity_in_another_unit(subject):
    data = sheet(TABLE * np.array([1, 1, 2.5]), names=["Ann", "Bo", "Cy"])
    with pytest.raises(icc.Question):
        icc.from_wide(data if subject else data.drop(columns="ID"), subject)


def test_samples_numbered_within_batches_are_not_the_subjects():
    data = {"batch": np.repeat(IDS, 3), "sample": [1, 2, 3] * 12, "yield": TABLE.ravel()}
    with pytest.raises(icc.Question) as caught:
        icc.analyze(data)
    assert [options["group"] for _, options in caught.value.readings[:2]] == ["batch", "batch"]


def test_a_column_apart_from_a_series_of_raters_gets_a_warning():
    data = sheet().assign(Puls=TABLE[::-1, 0])
    assert "includes 'Puls'" in " ".join(icc.analyze(data, raters=[*RATERS, "Puls"]).warnings)
