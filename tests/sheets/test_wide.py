from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc

CASES = Path(__file__).parents[1] / "cases"
JUDGES = icc.datasets.load("judges").to_numpy().tolist()


def fitted(long):
    return icc.crossed(long, value="value", subject="subject", rater="rater")


def notes(long):
    return " ".join(fitted(long).notes)


def test_the_wide_judges_become_the_long_ones():
    wide = icc.datasets.load("judges_wide")
    assert icc.from_wide(wide, subject="target").to_numpy().tolist() == JUDGES
    assert icc.from_wide(wide.set_index("target")).to_numpy().tolist() == JUDGES


@pytest.mark.parametrize("read", [icc.read_table, pd.read_csv])
def test_a_summary_row_is_left_out_with_a_note(read):
    long = icc.from_wide(read(CASES / "summary_row_wide.csv"), subject="target")
    assert long["value"].tolist() == [row[2] for row in JUDGES]
    assert "'Mean'" in notes(long)


def test_every_peer_rating_is_used():
    long = icc.from_wide(icc.read_table(CASES / "peer_ratings_wide.csv"), subject="member")
    assert len(long) == 20
    assert (long["subject"] != long["rater"]).all()
    assert "5 of 25" in notes(long)


def test_row_numbers_remarks_and_means_are_not_raters():
    wide = icc.datasets.load("judges_wide").reset_index().assign(remark="fine", Mean=5.5)
    long = icc.from_wide(wide, subject="target")
    assert long.to_numpy().tolist() == JUDGES
    assert "leaving aside 'index', 'remark' and 'Mean'" in fitted(long).reading
    assert set(icc.from_wide(wide, "target", raters=["j1", "Mean"])["rater"]) == {"J1", "Mean"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"s": [1, 2], "a": [1, 2]}, "two or more"),
        ({"s": [1, 2], "a": [1, 2], "b": [1, "<2"]}, "'b' must hold numbers.*'<2'"),
        ({"s": [1, 2, 3, None], "a": [1, 2, 3, 2], "b": [1, 2, 3, 2]}, "Row 4 .* no 's'"),
    ],
)
def test_faults_are_named(table, message):
    with pytest.raises(icc.InputError, match=message):
        icc.from_wide(table, subject="s")


@pytest.mark.parametrize(
    ("name", "subject", "expected"),
    [
        ("raters_beside_age.xlsx", "ID", 0.857869),
        ("raters_beside_age.xlsx", None, 0.857869),
        ("difference_column.csv", "id", 0.992874),
        ("retest_without_ids.csv", None, 0.272572),
        ("raters_in_rows.csv", None, 0.952607),
        ("gauge_operator_part_trials.csv", "part", 0.952196),
        ("gauge_two_header_rows.csv", "part", 0.952196),
    ],
)
def test_from_wide_follows_the_rules_of_analyze(name, subject, expected):
    long = icc.from_wide(icc.read_table(CASES / name), subject)
    fit = icc.crossed(long, value="value", subject="subject", rater="rater")
    assert fit.icc == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["outcomes_by_day.xlsx", "cluster_counts.csv", "several_outcomes.csv"]
)
def test_from_wide_asks_where_the_columns_are_not_raters(name):
    data = icc.read_table(CASES / name)
    with pytest.raises(icc.Question):
        icc.from_wide(data, data.columns[0])


def test_raters_with_names_of_their_own_are_all_kept_and_the_index_labels_the_rows():
    wide = icc.datasets.load("judges_wide").set_axis(["id", "Ann", "Bo", "Cy", "Max"], axis=1)
    long = icc.from_wide(wide)
    assert long["value"].tolist() == [row[2] for row in JUDGES]
    assert long["subject"].tolist()[:6] == list(range(6))


def test_what_was_said_of_a_rater_lapses_with_that_rater():
    wide = icc.datasets.load("judges_wide").assign(Odd=[5, 6, 2, 4, 3, 7], remark="fine")
    long = icc.from_wide(wide, "target", raters=["J1", "J2", "J3", "J4", "Odd"])
    assert "'Odd'" in fitted(long).reading
    assert any("'Odd'" in text for text in fitted(long[long["rater"] != "J1"]).warnings)
    without = fitted(long[long["rater"] != "Odd"])
    assert "Odd" not in str(without)
    assert "leaving aside 'remark'" in without.reading
