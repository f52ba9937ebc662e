"""Yes-or-no outcomes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import icc_design as icc
from icc_design.numerics import binary
from icc_design.numerics.beta_binomial import BetaBinomial

load = icc.datasets.load
HERDS = {"events": "cases", "trials": "cattle"}
LITTERS = {"value": "tumour", "group": "litter"}
pairs = st.integers(1, 40).flatmap(lambda b: st.tuples(st.integers(0, b), st.just(b)))
tables = st.lists(pairs, min_size=2, max_size=12).map(lambda rows: np.array(rows, float).T)


def counted(events, trials, **options):
    return icc.binary({"x": events, "n": trials}, events="x", trials="n", **options)


def usable(events, sizes):
    return 0 < events.sum() < sizes.sum() and sizes.max() > 1


@pytest.mark.parametrize(
    ("name", "roles", "method", "expected"),
    [  # From a separate implementation of each recipe.
        ("herds", HERDS, None, (0.123474, 0.013295, 0.499993)),
        ("herds", HERDS, "beta-binomial", (0.123392, 0.044514, 0.279648)),
        ("rat_litters", LITTERS, None, (0.113636, 0, 0.334880)),
        ("rat_litters", LITTERS, "beta-binomial", (0.123734, 0, 0.324836)),
    ],
)
def test_reference_values(name, roles, method, expected):
    fit = icc.binary(load(name), **roles, method=method)
    assert (fit.icc, fit.low, fit.high) == pytest.approx(expected, abs=1e-6)
    assert list(icc.binary(load(name), **roles).interval(method=method)) == [fit.low, fit.high]
    assert not fit.parameters["exact"].any()


@pytest.mark.parametrize("no_and_yes", [(0, 1), (False, True), ("No", "Yes"), (1, 2), (7.5, -1)])
def test_rows_agree_with_counts(no_and_yes):
    rows = [
        (herd, no_and_yes[i < cases])
        for herd, cattle, cases in load("herds").itertuples(index=False)
        for i in range(cattle)
    ]
    fit = icc.binary(pd.DataFrame(rows, columns=["herd", "ill"]), value="ill", group="herd")
    assert (fit.icc, fit.low, fit.high) == pytest.approx((0.123474, 0.013295, 0.499993), abs=1e-6)
    assert ("7.5 counts as an event" in " ".join(fit.notes)) == (7.5 in no_and_yes)


@given(tables)
def test_the_default_limits_bound_the_set_that_defines_them(table):
    events, sizes = table
    assume(usable(events, sizes))
    rho, fit = np.linspace(0, 1, 20_001), counted(events, sizes)
    c0, c1, c2 = binary.variance_terms(fit.proportion, sizes)
    variance = (1 - rho) * (c0 + c1 * rho + c2 * rho**2)
    inside = rho[(fit.icc - rho) ** 2 <= stats.norm.ppf(0.975) ** 2 * variance]
    expected = (inside[0], inside[-1]) if inside.size else (0, 0)
    assert (fit.low, fit.high) == pytest.approx(expected, abs=1e-4)
    assert counted(sizes - events, sizes).icc == pytest.approx(fit.icc)


@settings(max_examples=15, deadline=None)
@given(tables)
def test_the_profile_limits_agree_with_scipys_distribution(table):
    events, sizes = table
    assume(usable(events, sizes))
    fit = counted(events, sizes, method="beta-binomial")

    def deviance(rho):
        total = 1 / np.clip(rho, 1e-7, 1 - 1e-7) - 1

        def at(logit):
            shapes = total * special.expit([logit, -logit])
            return -2 * stats.betabinom.logpmf(events, sizes, *shapes).sum()

        return optimize.minimize_scalar(at, bounds=(-9, 9)).fun

    least = deviance(fit.icc)
    assert all(deviance(rho) > least - 1e-3 for rho in (0, 0.03, 0.2, 0.6))
    for limit in {fit.low, fit.high} - {0, 1}:
        assert deviance(limit) - least == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_the_variance_and_the_intervals_hold_in_simulation():
    # With chance √ρ an outcome copies its group's, so that two correlate by ρ.
    generator, sizes, rho = np.random.default_rng(1), np.tile([2, 3, 5, 8], 50), 0.3
    copies = generator.binomial(sizes, np.sqrt(rho), (4000, 200))
    events = copies * (generator.random(copies.shape) < 0.3) + generator.binomial(
        sizes - copies, 0.3
    )
    low, high = binary.zou_donner_limits(events, sizes, 0.95)
    assert np.mean((low <= rho) & (rho <= high)) > 0.94
    low, high = binary.proportion_limits(events, sizes, 0.95)
    assert np.mean((low <= 0.3) & (high >= 0.3)) == pytest.approx(0.95, abs=0.012)
    # In the model behind the variance, a group is all alike with chance ρ, or else independent.
    alike = sizes * (generator.random(copies.shape) < 0.3)
    events = np.where(
        generator.random(copies.shape) < rho, alike, generator.binomial(sizes, 0.3, copies.shape)
    )
    variance = (1 - rho) * np.polyval(binary.variance_terms(0.3, sizes)[::-1], rho)
    assert binary.fleiss_cuzick(events, sizes).var() == pytest.approx(variance, rel=0.07)


def test_many_data_sets_at_once_give_what_each_gives_alone():
    sizes = np.array([3.0, 9, 20, 14, 6])
    events = np.array([[0.0, 8, 3, 9, 1], [1, 3, 7, 5, 2], [3, 0, 20, 0, 6]])
    together = np.array(BetaBinomial(events, sizes).limits(0.95)).T
    alone = [list(counted(row, sizes).interval(method="beta-binomial")) for row in events]
    assert together == pytest.approx(np.array(alone), abs=1e-8)


def test_the_design_effect_follows_the_icc():
    fit = icc.binary(load("herds"), **HERDS)
    assert fit.design_effect == pytest.approx(1 + (278 / 15 - 1) * 0.123474, abs=1e-4)
    expected = [1 + 20 * 0.013295, 1 + 20 * 0.499993]
    assert list(fit.interval("design_effect", size=21)) == pytest.approx(expected, abs=1e-4)
    assert counted([5, 5, 5, 5], [10, 10, 10, 10]).design_effect == 1


def test_rows_of_one_group_are_added_up_and_empty_groups_left_out():
    table = {"g": list("aabcde"), "x": [1, 2, 0, 7, 0, None], "n": [4, 5, 8, 9, 0, 3]}
    fit = icc.binary(table, events="x", trials="n", group="g")
    assert fit.icc == counted([3, 0, 7], [9, 8, 9]).icc
    for words in ("5 rows make 4 groups", "no trials were left out: 1 of 4", "1 of 6 rows"):
        assert words in " ".join(fit.notes)


def test_a_row_of_totals_and_rare_events_draw_warnings():
    assert "row 4 (index 3) are the sums" in counted([1, 5, 9, 15], [20, 20, 20, 60]).warnings[0]
    assert (
        "Only 1 of the 250 outcomes is an event" in counted([1] + [0] * 24, [10] * 25).warnings[0]
    )
    assert not icc.binary(load("herds"), **HERDS).warnings


@pytest.mark.parametrize(
    ("events", "trials", "message"),
    [
        ([0, 0], [3, 4], "no events"),
        ([3, 4], [3, 4], "only events"),
        ([1, 5], [3, 4], "more events than trials in row 2"),
        ([1, -1], [3, 4], "'x' must hold counts.*has -1"),
        ([1, 1], [3, 4.5], "'n' must hold counts.*has 4.5"),
        ([1, 1], [3, "many"], "must hold numbers.*'many'"),
        ([1], [3], "at least two groups"),
        ([1, 0], [1, 1], "measured twice"),
    ],
)
def test_bad_counts_are_refused(events, trials, message):
    with pytest.raises(icc.InputError, match=message):
        counted(events, trials)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["no"] * 4, {}, "is no, so there are no events"),
        ([1] * 4, {}, "only events"),
        ([0, 1, 2, 1], {}, "has 3, such as 0, 1 and 2"),
        ([0, 1, 0, 1], {"trials": "y"}, "Give value= and group="),
        ([0, 1, 0, 1], {"method": "exact"}, "beta-binomial"),
    ],
)
def test_bad_rows_are_refused(values, options, message):
    with pytest.raises(icc.InputError, match=message):
        icc.binary({"y": values, "g": [1, 1, 2, 2]}, value="y", group="g", **options)


def test_it_says_which_icc_it_is_and_where_it_came_from(tmp_path):
    path = tmp_path / "herds.csv"
    load("herds").to_csv(path, index=False)
    fit = icc.binary(icc.read_table(path), **HERDS)
    page = fit.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "herds.csv" in page
    assert "glmer" in page
    assert "latent" in fit.paragraph()
    assert "normal" not in fit.paragraph()
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


def test_the_picture_shows_each_group():
    herds = load("herds")
    dots = icc.binary(herds, **HERDS).plot().lines[-1].get_ydata()
    assert list(dots) == sorted(herds["cases"] / herds["cattle"])


def test_it_serves_as_a_pilot():
    fit = icc.binary(load("herds"), **HERDS)
    target = {"proportions": (0.2, 0.3), "power": 0.8, "size": 20}
    planned = icc.plan_trial(**target, rho=fit).design
    assert planned == icc.plan_trial(**target, rho=(0.013295, 0.499993)).design


def test_clinics_with_large_groups():
    fit = counted([2, 9, 1, 14, 3, 8], [40, 55, 32, 61, 47, 38])
    assert fit.icc == pytest.approx(0.031173, abs=1e-6)  # From a separate implementation.
    assert "method='beta-binomial'" in " ".join(fit.notes)
