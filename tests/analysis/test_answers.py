"""What a result shows: one answer, on one basis, in the words of its purpose."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc
from icc_design.analysis.accounted import with_account
from icc_design.notes import Account, Note

load = icc.datasets.load
FLOW = load("peak_flow").melt("subject", ["wright_1", "wright_2"], "day")
MACHINES = {"value": "score", "subject": "worker", "rater": "machine"}
JUDGES = {"value": "rating", "subject": "target", "rater": "judge"}


def retest(data=FLOW, **options):
    return icc.crossed(data, value="value", subject="subject", rater="day", **options)


def table_fit(table, **options):
    subject, day, *_ = np.indices(table.shape).reshape(table.ndim, -1)
    return retest({"value": table.ravel(), "subject": subject, "day": day}, **options)


def quoted_limits(fit):
    found = re.search(r"(\S+) to (\S+) for these raters; (\S+) to (\S+) for other", fit.paragraph())
    return np.array(found.groups(), float)


def test_an_open_choice_shows_both_intervals_and_names_the_default():
    text = " ".join(str(retest()).split())
    assert "for these raters 0.955 to 0.994, excellent" in text
    assert "for other raters like them 0.527 to 0.994, moderate to excellent" in text
    assert "Satterthwaite's, as in R's psych 0.955 to 0.994" in text
    assert "42.4 (31.8 to 63.6 for these raters; 32.2 to 312 for other" in text


@pytest.mark.parametrize("agreement", ["fixed", "mls", "satterthwaite"])
def test_a_stated_choice_holds_for_the_icc_the_errors_and_the_grade(agreement):
    fit = retest(agreement=agreement)
    for text in (str(fit), fit.paragraph()):
        assert "for these raters" not in text
        assert f"{fit.low:.3f} to {fit.high:.3f}" in text
        assert fit.grade() in text
        assert "{:#.3g} to {:.3g}".format(*fit.interval("detectable_change", agreement)) in text


def test_losing_a_cell_moves_the_quoted_limits_no_more_than_losing_its_subject():
    """A table without the whole subject is complete, and so changes no method."""
    whole = quoted_limits(retest())
    subjects = FLOW["subject"].unique()
    explained = [abs(quoted_limits(retest(FLOW[FLOW["subject"] != s])) - whole) for s in subjects]
    for cell in FLOW.index:
        fit = retest(FLOW.drop(cell))
        assert (abs(quoted_limits(fit) - whole) <= np.max(explained, axis=0) + 0.002).all()
        assert [note.kind for note in fit.warnings] == ["method switch"]
    assert not retest(FLOW.drop(0), agreement="mls").warnings


def test_many_raters_leave_nothing_to_choose():
    rng, effects = np.random.default_rng(1), stats.norm.ppf(np.arange(0.5, 30) / 30)
    fit = table_fit(2 * effects[:, None] + rng.normal(size=(30, 20)))
    assert "these raters" not in str(fit) + fit.paragraph()
    assert f"{fit.low:.3f} to {fit.high:.3f}" in fit.paragraph()


def test_the_table_of_many_outcomes_has_both_intervals():
    data = FLOW.assign(twice=2 * FLOW["value"])
    options = {"values": ["value", "twice"], "subject": "subject", "rater": "day"}
    result = icc.by_outcome(data, **options)
    assert "twice 0.983 0.955 to 0.994 0.527 to 0.994" in " ".join(str(result).split())
    assert "0.527 to 0.994 for other raters like them" in result.paragraph()
    assert "these raters" not in str(icc.by_outcome(data, **options, agreement="fixed"))


@pytest.mark.parametrize(
    "name", ["dyestuff", "bulls", "rail", "schools", "judges", "penicillin", "machines"]
)
def test_an_ordinary_study_prints_in_twenty_lines(name):
    data, fits = load(name), {"judges": JUDGES, "machines": MACHINES}
    value = data.columns[-1]
    if name == "penicillin":
        fits[name] = {"value": value, "subject": "plate", "rater": "sample"}
    fit = (
        icc.crossed(data, **fits[name])
        if name in fits
        else icc.oneway(data, value=value, group=data.columns[0])
    )
    assert len(str(fit).splitlines()) <= 17  # The reading of a sheet takes three more.
    assert "Analysis of variance" in str(fit.details())
    assert all(" ".join(note.split()[:4]) in str(fit.details()) for note in fit.notes)


def test_heritability_is_four_times_the_icc_and_cut_at_one():
    data = {"value": "conception", "group": "bull"}
    plain, fit = (
        icc.oneway(load("bulls"), **data),
        icc.oneway(load("bulls"), **data, purpose="half-sibs"),
    )
    assert fit.heritability == pytest.approx(4 * plain.icc)
    assert tuple(fit.interval("heritability")) == (0, 1)
    assert fit.interval("heritability", level=0.5).low == 4 * plain.interval(level=0.5).low
    assert fit.parameters.drop("heritability").equals(plain.parameters)
    for text in (str(fit), fit.paragraph()):
        assert "share no environment" in text
        assert "detectable" not in text


def test_laboratories_get_their_two_standard_deviations():
    fit = icc.oneway(load("dyestuff"), value="yield", group="batch", purpose="laboratories")
    assert (fit.repeatability_sd, fit.reproducibility_sd) == pytest.approx((49.510100, 64.925342))
    # Graybill and Wang's limits for a sum of two mean squares.
    terms, df = fit.anova["ms"].to_numpy()[:2] * [0.2, 0.8], np.array([5, 24])
    reach = [np.hypot(*(terms * (df / stats.chi2.ppf(p, df) - 1))) for p in (0.975, 0.025)]
    expected = np.sqrt([terms.sum() - reach[0], terms.sum() + reach[1]])
    assert tuple(fit.interval("reproducibility_sd")) == pytest.approx(expected)
    assert "6 laboratories" in fit.paragraph()
    assert "subjects" not in str(fit) + fit.paragraph()


def test_only_a_gauge_study_speaks_of_gauges():
    plain, gauge = (icc.crossed(load("machines"), **MACHINES, purpose=p) for p in (None, "gauge"))
    assert "categories" not in str(plain) + plain.paragraph()
    assert "detectable" not in str(gauge) + gauge.paragraph()
    assert "gauge R&R" in gauge.paragraph()
    parts = gauge.parameters.loc[["repeatability_percent", "reproducibility_percent"], "estimate"]
    assert np.hypot(*parts) == pytest.approx(gauge.gauge_percent)


def test_a_gauge_puts_a_negative_variance_at_zero():
    sheet = pd.read_csv(Path(__file__).parents[1] / "cases" / "gauge_negative_variance.csv")
    fit = icc.crossed(sheet, value="value", subject="part", rater="operator", purpose="gauge")
    assert fit.var_interaction < 0
    assert (fit.gauge_percent, fit.distinct_categories) == pytest.approx((27.892285, 4))


def test_the_parts_of_a_gauge_have_intervals_that_cover():
    rng, covered = np.random.default_rng(1), []
    for _ in range(200):
        table = (
            rng.normal(0, 3, (10, 1, 1)) + rng.normal(size=(1, 4, 1)) + rng.normal(size=(10, 4, 1))
        )
        fit = table_fit(table + rng.normal(size=(10, 4, 2)), purpose="gauge")
        truths = {
            "repeatability_percent": (1 / 12) ** 0.5,
            "reproducibility_percent": (2 / 12) ** 0.5,
        }
        limits = {name: fit.interval(name) for name in truths}
        covered.append([x.low <= 100 * truths[name] <= x.high for name, x in limits.items()])
    assert (np.mean(covered, axis=0) >= 0.92).all()


def test_repeats_bring_the_intra_rater_icc_and_each_raters_error():
    data = load("machines")
    fit, intra = (icc.crossed(data, **MACHINES, form=form) for form in (None, "intra-rater"))
    assert intra.icc == fit.repeat_table.at["intra-rater", "icc"]
    assert f"intra-rater correlation of one rater's repeats was {intra.icc:.3f}" in fit.paragraph()
    assert f"{fit.typical_error:.3f}" in str(intra)
    assert "fixed raters" not in str(fit.details())
    assert fit.interval("inter-rater, consistency").low == fit.interval("ICC(C,1)").low
    within = data.groupby(["machine", "worker"])["score"].var().groupby("machine").mean() ** 0.5
    assert fit.rater_table["typical_error"].tolist() == pytest.approx(within.tolist())
    assert fit.rater_table["mean"].tolist() == data.groupby("machine")["score"].mean().tolist()
    with pytest.raises(icc.InputError, match="more than once"):
        retest(form="intra-rater")


@pytest.mark.parametrize("form", ["ICC(1,1)", "ICC(C,1)", "ICC(A,k)", "ICC(C,k)"])
def test_the_sem_that_is_shown_is_that_of_the_form(form):
    fit = icc.crossed(load("judges"), **JUDGES, form=form)
    assert f"(SEM) was {fit.table.at[form, 'sem']:#.3g} (" in fit.paragraph()


@given(target=st.floats(0.05, 0.99))
def test_so_many_ratings_are_just_enough(target):
    fit = icc.crossed(load("judges"), **JUDGES, form="ICC(C,k)")
    assert fit.needed(0.9) == (4, 18)
    enough = fit.needed(target).by_estimate
    assert fit.reliability(enough, form="ICC(C,1)") >= target - 1e-9
    assert enough == 1 or fit.reliability(enough - 1, form="ICC(C,1)") < target


def test_no_number_is_enough_when_the_limit_is_zero():
    fit = icc.oneway(load("bulls"), value="conception", group="bull")
    assert fit.needed(0.8).by_lower_limit == np.inf


def test_errors_of_logarithms_are_also_percentages():
    logs = retest(FLOW.assign(value=np.log(FLOW["value"])), agreement="fixed")
    fit = with_account(logs, Account(notes=[Note("log", "Logarithms were taken.")]))
    assert f"or {100 * (np.exp(fit.sem) - 1):#.3g}% of the value" in fit.paragraph()


def test_skewed_subjects_mostly_draw_a_warning_and_the_robust_interval_then_leads():
    rng, warned = np.random.default_rng(1), []
    for _ in range(150):
        table = 2 * rng.exponential(size=(30, 1)) + rng.normal(size=(30, 2))
        fit = table_fit(table, form="ICC(C,1)")
        warned.append(any(note.kind == "shape" for note in fit.warnings))
        if warned[-1] and len(warned) < 20:
            low, high = fit.interval(method="robust")
            assert f"(robust 95% confidence interval {low:.3f} to {high:.3f})" in fit.paragraph()
            assert (
                f"consistency is {table_fit(table, method='robust').grade('ICC3')}."
                in fit.paragraph()
            )
    assert np.mean(warned) >= 0.65


def test_error_that_grows_is_told_from_a_slip_of_the_pen():
    rng, kinds = np.random.default_rng(1), []
    for _ in range(60):
        truth = np.exp(0.7 * rng.normal(size=(30, 1)))
        growing = table_fit(truth * np.exp(0.1 * rng.normal(size=(30, 2))))
        kinds.append([note.kind for note in growing.warnings])
        slipped = 100 + 20 * rng.normal(size=(30, 1)) + 3 * rng.normal(size=(30, 2))
        slipped[0, 0] *= 10
        assert "outlier" in [note.kind for note in table_fit(slipped).warnings]
    assert np.mean(["spread" in own for own in kinds]) > 0.7
    assert np.mean(["outlier" in own for own in kinds]) < 0.15
