"""Invented sheets, laid out as people keep them. The values are from NumPy or R's lme4."""

import json
from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc
from icc_design.cli import main

CASES = Path(__file__).parents[1] / "cases"


def near(value):
    return pytest.approx(value, abs=1e-6)


def analysed(name, **options):
    return icc.analyze(CASES / name, **options)


def asked(name, **options):
    with pytest.raises(icc.Question) as caught:
        analysed(name, **options)
    return caught.value


def said(result):
    return " ".join(result.notes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("initials_like_a_summary.csv", 0.990821),
        ("unit_typed_in_cells.xlsx", 0.889043),
        ("data_beside_notes.xlsx", 0.935442),
        ("yes_is_1_no_is_2.sav", 0.164075),
    ],
)
def test_found(name, expected):
    assert analysed(name).icc == near(expected)


@pytest.mark.parametrize(
    ("name", "percent", "categories"),
    [
        ("gauge_form.xlsx", 23.377928, 5),
        ("gauge_form_merged.xlsx", 23.377928, 5),
        ("gauge_form_parts_down.xlsx", 23.377928, 5),
        ("gauge_negative_variance.xlsx", 27.892285, 4),
    ],
)
def test_gauge_forms(name, percent, categories):
    fit = analysed(name)
    estimates = fit.parameters["estimate"]
    assert estimates["gauge_percent"] == near(percent)
    assert estimates["distinct_categories"] == categories
    assert "negative" in name or fit.icc == near(0.945347)
    assert fit.purpose == "gauge"
    assert "purpose was taken to be 'gauge'" in fit.reading


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("before_and_after.csv", 0.903867),
        ("bone_age_is_the_outcome.csv", 0.997974),
        ("german_with_age.txt", 0.916655),
        ("heading_merged_over_raters.xlsx", 0.889043),
        ("numbered_in_each_clinic.xlsx", 0.164075),
        ("yes_no_unknown.xlsx", 0.163209),
        ("word_among_numbers.csv", 0.944723),
        ("nested_trials_across.csv", 0.926743),
    ],
)
def test_asked_with_the_right_reading_among_three_that_run(name, expected):
    readings = asked(name).readings
    assert len(readings) <= 3
    results = [analysed(name, **options) for _, options in readings]
    fits = [result for result in results if not isinstance(result, icc.Outcomes)]
    assert near(expected) in [leading.estimate for fit in fits for leading in fit.headlines]


@pytest.mark.parametrize(
    ("name", "value", "group", "expected"),
    [
        ("outcome_among_many.csv", "spelling", "schl", 0.328668),
        ("numbers_as_labels.tsv", "Z", "U", 0.245482),
    ],
)
def test_asked_with_the_right_columns_on_offer(name, value, group, expected):
    question = asked(name)
    assert value in question.candidates["value"]
    assert group in question.candidates["group"]
    assert analysed(name, value=value, group=group).icc == near(expected)


def test_a_subject_with_the_initials_sd_stays_however_the_file_is_read():
    name = "initials_like_a_summary.csv"
    assert analysed(name, group="Name", raters=["R1", "R2"]).icc == near(0.990821)
    assert len(icc.from_wide(icc.read_table(CASES / name), "Name")) == 10


def test_one_unit_gets_a_note_and_two_are_refused():
    assert "The unit ° in 'Physio 3'" in said(analysed("unit_typed_in_cells.xlsx"))
    data = icc.read_table(CASES / "unit_typed_in_cells.xlsx")
    with pytest.raises(icc.InputError, match="different units"):
        icc.analyze(data.assign(**{"Physio 1": data["Physio 1"].astype(str) + " cm"}))
    data.loc[3, "Physio 3"] = "12 cm"
    with pytest.raises(icc.InputError, match="in one unit, but has '°', 'cm'"):
        icc.analyze(data)


def test_a_rater_mistyped_once_is_named():
    name = "rater_mistyped_once.csv"
    assert "'South.'" in asked(name).doubt
    stated = analysed(name, value="score", group="subject", rater="rater")
    assert "'South.'" in " ".join(stated.warnings)
    assert icc.analyze(pd.read_csv(CASES / name).replace("South.", "South")).icc == near(0.609592)


@pytest.mark.parametrize(
    ("event", "events"), [(None, 138), ("Yes", 138), ("no", 278), (2, 278), ("1", 138)]
)
def test_value_labels_decide_the_event(event, events):
    data = icc.read_table(CASES / "yes_is_1_no_is_2.sav")
    for analysis in (icc.analyze, icc.binary):
        fit = analysis(data, value="controlled", group="clinic", event=event)
        assert fit.parameters.loc["proportion", "estimate"] == near(events / 416)
        assert fit.icc == near(0.164075)


def test_by_given_twice(capsys):
    options = "--value rt --group subject --rater session --by cohort --by task --json"
    assert main(["analyze", str(CASES / "split_two_ways.csv"), *options.split()]) == 0
    rows = json.loads(capsys.readouterr().out)["table"]
    found = {row["outcome"]: row["icc"] for row in rows if row["form"] == "ICC(A,1)"}
    assert len(found) == 4
    assert found["senior / easy"] == near(0.771493)


def test_a_complete_table_split_in_two_loses_no_rows():
    result = analysed("two_centres.csv", by="centre")
    assert result["south"].icc == near(0.842842)
    assert "left out" not in said(result) + said(result["south"])


def test_names_beside_a_merged_heading_are_kept():
    columns = icc.read_table(CASES / "heading_merged_over_raters.xlsx").columns
    assert list(columns) == ["Patient", "Age", "Side", "Sarah", "Tom", "Priya", "Comments"]


@pytest.mark.parametrize(
    ("name", "word"), [("yes_no_unknown.xlsx", "Unknown"), ("word_among_numbers.csv", "unseen")]
)
def test_a_word_among_the_values_is_named(name, word):
    assert f"Does '{word}' mean that a value is missing?" in asked(name).doubt


def test_a_name_and_its_retest():
    found = analysed("name_and_name_retest.csv").overview["icc"].to_dict()
    assert found == near({"CMJ": 0.944206, "Sprint": 0.899315, "Grip": 0.939443})


def test_the_one_sheet_with_a_study_is_named():
    assert "the sheet 'readings'" in analysed("data_beside_notes.xlsx").reading


def test_a_file_for_each_rater(capsys):
    files = [CASES / "coder_a.csv", CASES / "coder_b.csv"]
    fit = icc.analyze(files)
    assert fit.icc == pytest.approx(0.921619, abs=2e-6)
    assert "'coder_a.csv' and 'coder_b.csv', stacked" in fit.reading
    assert main(["analyze", *map(str, files), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["icc"] == fit.icc


def test_trials_in_sessions_point_to_their_mean():
    single = analysed("trials_in_sessions.csv")
    assert single.icc == pytest.approx(0.422, abs=5e-4)
    assert "combine='mean'" in " ".join(str(single).split())
    assert analysed("trials_in_sessions.csv", combine="mean").icc == near(0.649479)


def test_dates_are_refused_as_dates():
    with pytest.raises(icc.InputError, match=r"are dates.*day of the year"):
        analysed("dates_as_values.csv")
