"""Fixed raters, the chosen form, the notes that help to choose, and error in real units."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations

CASES = Path(__file__).parents[1] / "cases"
JUDGES = icc.datasets.load("judges")
WRIGHT = icc.datasets.load("peak_flow")[["wright_1", "wright_2"]]
MACHINES = icc.datasets.load("machines")


def judges(data=JUDGES, **options):
    return icc.crossed(data, value="rating", subject="target", rater="judge", **options)


def fit_of(table, **options):
    target, judge = np.indices(np.shape(table)).reshape(2, -1)
    data = pd.DataFrame({"target": target, "judge": judge, "rating": np.ravel(table)})
    return judges(data.dropna(), **options)


def machines(data=MACHINES, **options):
    return icc.crossed(data, value="score", subject="worker", rater="machine", **options)


def drawn(seed, subjects, offsets, spread=2):
    rng = np.random.default_rng(seed)
    return rng.normal(0, spread, (subjects, 1)) + rng.normal(offsets, 1, (subjects, len(offsets)))


def choosing(fit):
    return [note for note in fit.notes if "one question" in note]


def test_fixed_raters_match_the_reference_values():
    assert list(judges().interval(method="fixed")) == pytest.approx([0.107979, 0.730004], abs=1e-6)
    retest = fit_of(pd.read_csv(CASES / "retest_without_ids.csv"), agreement="fixed")
    assert [retest.low, retest.high] == pytest.approx([0.137231, 0.611335], abs=1e-6)
    assert "mixed-effects" in retest.paragraph()


def test_limits_for_many_data_sets_are_those_of_each():
    fits = [fit_of(drawn(seed, 12, [0, 0, seed]), clip=False) for seed in range(4)]
    values = list(np.transpose([fit.anova["ms"] for fit in fits]))
    squares = MeanSquares(("s", "r", "e"), values, (11, 2, 22), crossed_expectations(3, 12))
    for method in ("fixed", "mls", "satterthwaite"):
        theta = np.transpose(squares.ratio(["s"], ["r", "e"]).limits(0.95, method))
        each = np.array([list(fit.interval(method=method)) for fit in fits])
        assert theta / (1 + theta) == pytest.approx(each)


def test_the_test_for_fixed_raters_uses_patnaiks_degrees_of_freedom():
    subject, rater, error, a = 1349 / 120, 2339 / 72, 367 / 360, 4 * 0.2 / (6 * 0.8)
    shift = 3 * (rater / error - 1)
    terms = np.array([a * rater, (1 + 5 * a) * error])
    df = terms.sum() ** 2 / (terms**2 / [(3 + shift) ** 2 / (3 + 2 * shift), 15]).sum()
    fit = judges(rho0=0.2, agreement="fixed")
    assert fit.table.at["ICC(A,1)", "pvalue"] == pytest.approx(
        stats.f.sf(subject / terms.sum(), 5, df)
    )
    assert not any("reject too often" in note for note in fit.notes)


@pytest.mark.parametrize("data", [MACHINES, MACHINES.iloc[4:], MACHINES.iloc[::3].iloc[1:]])
def test_fixing_the_raters_shortens_only_what_holds_their_offsets(data):
    fixed, random = machines(data, agreement="fixed").parameters, machines(data).parameters
    assert fixed["estimate"].equals(random["estimate"])
    assert fixed.at["ICC(A,1)", "low"] > random.at["ICC(A,1)", "low"]
    assert fixed.at["sem", "high"] < random.at["sem", "high"]
    same = ["ICC(C,1)", "typical_error", "cv"]
    assert fixed.loc[same].equals(random.loc[same])


@pytest.mark.parametrize(
    ("name", "form", "psych"),
    [("ICC(3,1)", "ICC(C,1)", 0.7148407), ("icc2k", "ICC(A,k)", 0.6200505)],
)
def test_the_chosen_form_leads(name, form, psych):
    fit = judges(form=name)
    assert (fit.form, fit.icc) == (form, pytest.approx(psych))
    assert fit.low == fit.table.at[form, "low"]
    assert f"{form} or " in fit.paragraph()
    assert "ICC(A,1)" not in fit.paragraph()
    assert form in repr(fit).splitlines()[1]
    with pytest.raises(icc.InputError, match="form"):
        judges(form="sem")


def test_papers_names_are_printed():
    assert all(name in repr(judges().details()) for name in ("ICC(2,1)", "ICC(3,1)", "ICC(3,k)"))


def test_the_grade_is_for_the_interval():
    assert (judges().grade(), judges().grade("ICC(3,k)")) == (
        "poor to good",
        "moderate to excellent",
    )
    assert fit_of(WRIGHT).grade() == "excellent"
    with pytest.raises(icc.InputError, match="Only an ICC"):
        judges().grade("sem")


@pytest.mark.parametrize(("answer", "method"), [(True, "fixed"), (False, "mls"), (None, None)])
def test_a_choice_says_which_agreement_to_pass(answer, method):
    assert icc.choose_form(same_raters=True, fixed_raters=answer).agreement == method
    assert not icc.choose_form(same_raters=False, fixed_raters=answer).agreement
    with pytest.raises(icc.InputError, match="fixed_raters"):
        icc.choose_form(same_raters=True, fixed_raters="no")


def test_one_gap_is_explained():
    fit = fit_of(pd.read_csv(CASES / "one_gap.csv", index_col="ID"))
    (note,) = choosing(fit)
    assert "With gaps" in note
    for method in ("fixed", "mls", "satterthwaite"):
        assert f"{fit.interval(method=method).low:.3f}" in note


def test_nothing_is_said_when_it_makes_no_difference():
    table = drawn(2, 40, [0] * 12)
    offsets = 0.18 * (-1) ** np.arange(12)  # Too small to see, yet a rater variance above 0.
    assert fit_of(table - table.mean(axis=0) + offsets).notes == ()
    assert choosing(judges())
    assert not choosing(judges(form="ICC3"))


def test_errors_match_the_reference_values():
    fit = fit_of(WRIGHT)
    found = [fit.icc, fit.sem, fit.detectable_change, fit.typical_error, fit.cv]
    assert found == pytest.approx([0.983164, 15.306669, 42.427142, 15.361215, 3.429743], abs=1e-6)
    assert list(fit.interval("typical_error")) == pytest.approx([11.440569, 23.378677], abs=1e-6)
    assert fit.to_dict()["sem"] == fit.table.at["ICC(A,1)", "sem"]
    for text in (repr(fit), fit._repr_html_(), fit.paragraph()):
        assert all(figure in text for figure in ("15.3", "42.4"))
    assert all(figure in str(fit.details()) for figure in ("15.36", "3.43", "23.38"))


def test_one_way_errors_follow_from_the_differences():
    fit = icc.oneway(WRIGHT.reset_index().melt("index"), value="value", group="index")
    sem = np.sqrt(((WRIGHT["wright_1"] - WRIGHT["wright_2"]) ** 2).mean() / 2)
    assert fit.cv == pytest.approx(100 * sem / WRIGHT.to_numpy().mean())
    limits = 1.959964 * sem * np.sqrt(2 * 17 / stats.chi2.ppf([0.975, 0.025], 17))
    assert list(fit.interval("detectable_change")) == pytest.approx(limits)
    assert "detectable change" not in fit.paragraph()
    assert "42.4" in str(fit.details())


def test_the_gauge_summary_follows_from_published_variances():
    fit, (subject, rater, cell, residual) = machines(), (22.85844, 46.38770, 13.90946, 0.92463)
    error = rater + cell + residual
    assert fit.gauge_percent == pytest.approx(100 * np.sqrt(error / (subject + error)), rel=1e-6)
    assert fit.distinct_categories == int(1.41 * np.sqrt(subject / error))
    assert fit.interval("gauge_percent").low == pytest.approx(100 * np.sqrt(1 - fit.high))
    assert fit.typical_error == pytest.approx(np.sqrt(residual), rel=1e-6)
    assert "Distinct categories" in repr(fit.details())


def test_what_the_data_do_not_offer_is_left_out_with_a_reason():
    fit = fit_of(WRIGHT - 400)
    assert (fit.cv, fit.gauge_percent, fit.distinct_categories) == (None, None, None)
    assert "CV" not in repr(fit)
    for name, reason in (("cv", "above 0"), ("gauge_percent", "more than once")):
        with pytest.raises(icc.InputError, match=reason):
            fit.interval(name)
    assert icc.oneway_from_anova("5x3", ms_between=9, ms_within=2).cv is None


def test_the_interval_for_the_cv_allows_for_an_uncertain_mean():
    rng, hits = np.random.default_rng(1), []
    for _ in range(600):
        table = 50 + rng.gamma(1, 100, (30, 1)) + rng.normal(0, 3, (30, 6))
        low, high = fit_of(table).interval("cv")
        hits.append(low <= 2 <= high)
    assert 0.92 <= np.mean(hits) <= 0.975


@given(st.integers(0, 999), st.integers(3, 9), st.floats(0, 5), st.floats(1e-6, 1e6))
def test_errors_carry_the_unit_and_lie_in_their_intervals(seed, subjects, offset, unit):
    table = 100 + drawn(seed, subjects, [0, offset])
    one, other = (fit_of(t, agreement="fixed").parameters for t in (table, unit * table))
    names, columns = (
        ["sem", "detectable_change", "typical_error", "cv"],
        ["low", "estimate", "high"],
    )
    found = one.loc[names, columns].to_numpy()
    assert (np.diff(found) > 0).all()
    assert other.loc[names, columns].to_numpy() == pytest.approx(found * [*[[unit]] * 3, [1]])


@pytest.mark.parametrize("repeats", [1, 2])
@pytest.mark.parametrize("offset", [0, 2])
def test_ratings_without_error_can_be_shown(repeats, offset, tmp_path):
    rows = [(s, r, s + 1 + offset * r) for s in range(9) for r in range(2)] * repeats
    fit = judges(pd.DataFrame(rows, columns=["target", "judge", "rating"]), agreement="fixed")
    assert fit.sem == pytest.approx(offset / np.sqrt(2))
    assert not fit.parameters.isna().any(axis=None)
    assert "nan" not in fit.paragraph()
    assert "Bland–Altman limits of agreement" in fit.report(tmp_path / "page.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("data", [JUDGES, JUDGES.drop([5, 6, 21])])
def test_the_rater_as_a_covariate_gives_consistency(data):
    data = data.assign(judge=data["judge"].str[1].astype(int))
    roles = {"value": "rating", "group": "target", "covariates": ["judge"]}
    adjusted = icc.oneway(data.astype({"judge": "category"}), **roles)
    assert list(adjusted.interval()) == pytest.approx(list(judges(data).interval("ICC(C,1)")))
    assert any("straight line" in note for note in icc.oneway(data, **roles).notes)


def test_an_adjusted_consistency_is_that_of_what_the_covariate_leaves():
    table, age = drawn(1, 400, [0, 3, 1], spread=1), np.linspace(-5, 5, 400)
    data = pd.DataFrame(table + age[:, None], columns=list("abc")).assign(age=age).reset_index()
    data = data.melt(["index", "age"], var_name="rater")
    fit = icc.oneway(data, value="value", group="index", covariates=["rater", "age"])
    assert fit.low < 0.5 < fit.high
    assert fit.high < fit_of(table + age[:, None]).interval("ICC(C,1)").low
