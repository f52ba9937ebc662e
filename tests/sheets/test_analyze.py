"""Ordinary sheets, through `analyze` and the command line. Values are from R's psych and lm."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.cli import main

CASES = Path(__file__).parents[1] / "cases"
THREE = [0.992243, 0.817342, 0.932927]
FOUND = {
    "raters_beside_age.xlsx": [0.857869],
    "difference_column.csv": [0.992874],
    "retest_without_ids.csv": [0.272572],
    "first_column_is_a_trait.csv": [0.992308],
    "raters_in_rows.csv": [0.952607],
    "outcomes_by_day.xlsx": [0.893030, 0.707534, 0.755405, 0.947449, 0.839496, 0.151633],
    "several_outcomes.csv": THREE,
    "several_outcomes.sav": THREE,
    "several_outcomes.dta": THREE,
    "gauge_operator_part_trials.csv": [0.952196],
    "gauge_two_header_rows.csv": [0.952196],
    "cluster_counts.csv": [0.031173],
    "yes_no_raters.csv": [0.75],
    "agree_to_five_places.csv": [0.999995],
}
RATERS = icc.read_table(CASES / "raters_beside_age.xlsx")


@pytest.fixture
def run(capsys):
    def command(name, options=""):
        return main(["analyze", str(CASES / name), *shlex.split(options)]), *capsys.readouterr()

    return command


def estimates(content):
    if "icc" in content:
        return [content["icc"]]
    return [row["icc"] for row in content["table"] if row["form"] == "ICC(A,1)"]


def flat(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", FOUND)
def test_a_sheet_is_found_with_no_options(name, run):
    result = icc.analyze(CASES / name)
    assert estimates(result.to_dict()) == pytest.approx(FOUND[name], abs=1e-6)
    assert flat(str(result)).startswith(f"Read {name} as ")
    assert estimates(json.loads(run(name, "--json")[1])) == pytest.approx(FOUND[name], abs=1e-6)
    assert flat(run(name)[1]).endswith(flat(result.paragraph()))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("raters_beside_age.xlsx", "--wide"),
        ("retest_without_ids.csv", "--wide --raters Test Retest"),
        ("first_column_is_a_trait.csv", "--wide --raters day1 day2"),
        ("first_column_is_a_trait.csv", "--no-id"),
        ("raters_in_rows.csv", "--wide"),
        ("raters_in_rows.csv", "--wide --columns-are subjects"),
        ("outcomes_by_day.xlsx", "--wide --columns-are outcomes,raters"),
        ("several_outcomes.csv", "--outcomes height force power --group id --rater session"),
        ("gauge_operator_part_trials.csv", "--wide --group part --rater operator"),
        ("gauge_two_header_rows.csv", "--columns-are raters,repeats"),
        ("cluster_counts.csv", "--events events --trials patients"),
    ],
)
def test_every_layout_can_be_stated(name, options, run):
    content = json.loads(run(name, f"{options} --json")[1])
    assert estimates(content) == pytest.approx(FOUND[name], abs=1e-6)


def test_the_intervals_of_the_cases():
    assert list(icc.analyze(CASES / "first_column_is_a_trait.csv").interval()) == pytest.approx(
        [0.962077, 0.998456], abs=1e-6
    )
    assert list(icc.analyze(CASES / "raters_in_rows.csv").interval()) == pytest.approx(
        [0.829022, 0.992556], abs=1e-6
    )
    error = icc.analyze(CASES / "several_outcomes.sav")["height"].parameters.loc["typical_error"]
    assert error.iloc[:3].tolist() == pytest.approx([0.531507, 0.318444, 1.52732], abs=5e-6)


def test_the_reading_names_the_columns_and_the_report_the_file(tmp_path):
    fit = icc.analyze(CASES / "raters_beside_age.xlsx")
    assert "'ID'" in fit.reading
    assert fit.reading.endswith("'Rater2' and 'Rater3', leaving aside 'Age' and 'Sex'.")
    assert "value" not in fit.summary().title
    page = fit.report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert "from raters_beside_age.xlsx</h1>" in page
    assert page.index("leaving aside") < page.index('class="icc-estimates"')


def test_a_question_gives_options_that_can_be_pasted(run):
    with pytest.raises(icc.Question, match="value='Controlled', group='Clinic'"):
        icc.analyze(CASES / "yes_no_beside_age.csv")
    status, out, err = run("yes_no_beside_age.csv")
    assert (status, out) == (2, "")
    options = next(line for line in err.splitlines() if "--value Controlled" in line)
    content = json.loads(run("yes_no_beside_age.csv", f"{options} --json")[1])
    assert (content["analysis"], content["icc"]) == ("binary", pytest.approx(0.088415, abs=1e-6))
    assert {"anova", "var_between", "f", "design"} <= content.keys()  # As in the last release.


def test_items_taken_for_repeats_draw_a_warning(run):
    name = "several_items_long.csv"
    printed = flat(run(name, "--value ms --group person --rater coder")[1])
    assert "'item' tells them apart" in printed
    assert "--group person --group item" in printed
    both = json.loads(run(name, "--value ms --group person --group item --rater coder --json")[1])
    assert both["icc"] == pytest.approx(0.999945, abs=1e-6)
    with pytest.raises(icc.Question) as caught:
        icc.analyze(CASES / name)
    assert icc.analyze(CASES / name, **caught.value.readings[0].options).icc == both["icc"]


def test_rows_that_all_occur_twice_draw_a_warning(run):
    data = icc.read_table(CASES / "exported_twice.csv")
    assert "Every row occurs twice" in run("exported_twice.csv", "--value score --group id")[1]
    assert "Every row occurs twice" in icc.analyze(data).warnings[0]
    once = icc.analyze(data.drop_duplicates(), value="score", group="id")
    assert (once.icc, once.low, once.high) == pytest.approx(
        (0.898917, 0.435470, 0.988695), abs=1e-6
    )
    assert not any("Every row" in note for note in once.notes)
    for wide in (RATERS, RATERS.drop(columns="ID")):
        assert "Every row occurs twice" in icc.analyze(pd.concat([wide, wide])).warnings[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("one_gap.csv", "in place of Satterthwaite's"),
        (
            "agree_to_five_places.csv",
            "0.999995 (Satterthwaite 95% confidence interval 0.999966 to 0.999999)",
        ),
    ],
)
def test_what_is_printed_is_true(name, words, run):
    assert words in flat(run(name, "--details")[1])


def test_a_stated_reading_wins_and_is_warned_of():
    fit = icc.analyze(RATERS, raters=["Age", "Rater1", "Rater2", "Rater3"], group="ID")
    assert fit.icc == pytest.approx(0.027, abs=5e-4)
    assert "'Age' (mean" in fit.warnings[0]
    rows = icc.analyze(CASES / "raters_in_rows.csv", wide=True, group="rater")
    assert "look swapped" in rows.warnings[0]
    sex = icc.analyze(CASES / "first_column_is_a_trait.csv", wide=True, group="sex")
    assert "'athlete' tells them apart" in sex.warnings[0]


def test_ordinary_data_seldom_draw_such_a_warning():
    generator, warned = np.random.default_rng(1), 0
    for _ in range(300):
        n, k, r = generator.integers(5, 30), generator.integers(2, 6), generator.integers(1, 4)
        table = sum(generator.normal(size=size) for size in [(n, 1, 1), (k, 1), (n, k, r)])
        subject, rater, trial = np.indices(table.shape).reshape(3, -1)
        data = {"s": subject, "r": rater, "t": trial, "y": (20 + table.ravel()).round(1)}
        warned += bool(icc.crossed(data, value="y", subject="s", rater="r").columns.warnings)
    assert warned <= 6


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("name", ["Alter", "x7", "Expert"])
def test_a_name_that_says_nothing_is_asked_about(name, wide):
    with pytest.raises(icc.Question, match=name) as caught:
        icc.analyze(RATERS.rename(columns={"Age": name}), wide=wide)
    assert icc.analyze(RATERS, **caught.value.readings[0].options).icc == pytest.approx(0.857869)


@pytest.mark.parametrize("wide", [False, True])
def test_a_poor_rater_is_never_dropped(wide):
    data = RATERS.assign(Rater3=np.random.default_rng(1).permutation(RATERS["Rater3"]))
    fit = icc.analyze(data, wide=wide)
    assert fit.raters == 3
    assert "'Rater3' hardly follows" in fit.warnings[0]


@pytest.mark.parametrize(
    "formula", ["(Rater1 + Rater2 + Rater3) / 3", "Rater1 + Rater2 + Rater3", "Rater3 - Rater1"]
)
def test_a_derived_column_is_known_by_its_values(formula):
    data = RATERS.assign(ausgerechnet=RATERS.eval(formula).round(1))
    assert icc.analyze(data).icc == pytest.approx(0.857869, abs=1e-6)


def test_outcomes_named_in_a_column_equal_those_side_by_side():
    wide = icc.read_table(CASES / "several_outcomes.csv")
    long = wide.melt(["id", "session"], var_name="measure").sample(frac=1, random_state=1)
    with pytest.raises(icc.Question, match="by='measure'"):
        icc.analyze(long)
    found = icc.analyze(long, value="value", group="id", rater="session", by="measure")
    assert [found[name].icc for name in wide.columns[2:]] == pytest.approx(THREE, abs=1e-6)


def test_the_table_is_left_as_it_was():
    data = icc.read_table(CASES / "several_items_long.csv")
    before = data.copy()
    icc.analyze(data, value="ms", group=["person", "item"], rater="coder")
    assert data.equals(before)
    assert data.attrs == before.attrs


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject": "ID"}, "is group="),
        ({"sheet": "a"}, "for reading a file"),
        ({"wide": "no"}, "True or False"),
        ({"group": "ID", "no_id": True}, "not both"),
        ({"raters": ["Rater1", "ID"], "group": "ID"}, "named twice"),
        ({"columns_are": "outcomes,raters", "raters": ["Age", "Rater1"]}, "two parts"),
        ({"columns_are": "repeats", "rho0": 0.5}, "goes with a study that has raters"),
        ({"covariates": ["Age"]}, "rater as a covariate"),
        ({"events": "Rater1"}, "both events= and trials="),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(icc.InputError, match=message):
        icc.analyze(RATERS, **options)


def test_one_event_in_250_is_not_rounded_away(run):
    assert "249 of 250" in flat(run("rare_events.csv", "--method exact")[1])
    assert "1 of 250" in flat(run("rare_events.csv")[1])


@pytest.mark.parametrize(
    "names", [["IL6", "IL8", "IL10"], ["Vitamin A", "Vitamin B", "Vitamin C"], ["x1", "x2", "x3"]]
)
def test_numbered_names_of_different_things_are_asked_about(names):
    values = np.random.default_rng(1).normal(50, 10, (20, 3)).round(1)
    with pytest.raises(icc.Question):
        icc.analyze(pd.DataFrame(values, columns=names).assign(id=range(20)))


def test_a_name_that_only_resembles_a_raters_is_asked_about():
    with pytest.raises(icc.Question, match="Rater experience"):
        icc.analyze(RATERS.rename(columns={"Age": "Rater experience"}))


def test_a_rater_who_mostly_typed_text_is_reported_and_not_left_aside():
    data = RATERS.assign(Rater3=["n.d."] * 25 + [120] * 5)
    with pytest.raises(icc.InputError, match="'Rater3' must hold numbers"):
        icc.analyze(data)


def test_raters_in_rows_in_another_language_are_asked_about():
    data = icc.read_table(CASES / "raters_in_rows.csv").assign(rater=list("ABC"))
    data.columns = ["Prüfer", *(f"Teil {i}" for i in range(1, 7))]
    with pytest.raises(icc.Question) as caught:
        icc.analyze(data, wide=True)
    assert icc.analyze(data, **caught.value.readings[0].options).icc == pytest.approx(0.952607)
