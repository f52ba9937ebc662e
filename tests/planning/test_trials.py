import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.stats.power import TTestIndPower

import icc_design as icc

RUNS = 10_000  # A simulated power of 0.8 then has a standard error of 0.004.
USUAL = {"effect": 0.3, "rho": 0.05}


def peer(groups, size, effect, rho, alpha=0.05):
    """The power of the t test, with cluster means as the observations."""
    sd = math.sqrt(rho + (1 - rho) / size)
    return TTestIndPower().power(effect / sd, groups, alpha)


def simulated(sizes, rho, effect=None, proportions=None, weighted=True):
    """The share of trials that reject. `sizes` is arms by trials by clusters; 0 is one lost.

    Clusters are weighted by their precision, from each trial's own ANOVA estimates.
    """
    generator, kept, n = np.random.default_rng(2), sizes > 0, np.maximum(sizes, 1)
    df_within, df = (n - 1).sum((0, 2)), kept.sum((0, 2)) - 2
    if proportions:
        p, spread = np.reshape(proportions, (2, 1, 1)), 1 / rho - 1
        y = generator.binomial(n, generator.beta(p * spread, (1 - p) * spread, n.shape)) / n
        within = (sizes * y * (1 - y)).sum((0, 2)) / df_within
    else:
        y = generator.normal(size=n.shape) * np.sqrt(rho + (1 - rho) / n)
        y[1] += effect
        within = (1 - rho) * generator.chisquare(df_within) / df_within

    def fit(weights):
        means = (weights * y).sum(2) / weights.sum(2)
        return means, (weights * (y - means[..., None]) ** 2).sum((0, 2)) / df

    n0 = (sizes.sum(2) - (sizes**2).sum(2) / sizes.sum(2)).sum(0) / df
    between = np.maximum(fit(sizes)[1] - within, 0) / n0
    weights = kept / (between[:, None] + within[:, None] / n + 1e-12) if weighted else 1.0 * kept
    means, scale = fit(weights)
    error = np.sqrt(scale * (1 / weights.sum(2)).sum(0))
    return np.mean(abs(means[0] - means[1]) > error * stats.t.isf(0.025, df))


def recruited(plan):
    return np.full((2, RUNS, plan.recruit), plan.design.sizes[0])


def varying(plan, cv):
    sizes = np.random.default_rng(1).gamma(1 / cv**2, recruited(plan) * cv**2)
    return np.maximum(np.rint(sizes), 1).astype(int)


@pytest.mark.parametrize(
    ("effect", "rho", "size", "groups", "power"),
    [(0.3, 0.05, 20, 19, 0.821604), (0.25, 0.18, 25, 55, 0.804183)],
)
def test_the_clusters_for_a_given_size(effect, rho, size, groups, power):
    plan = icc.plan_trial(effect=effect, power=0.8, rho=rho, size=size)
    assert (plan.design.groups, plan.recruit, plan.exact) == (groups, groups, True)
    assert plan.power == plan.value == pytest.approx(power, abs=5e-7)
    assert peer(groups - 1, size, effect, rho) < 0.8 < peer(groups, size, effect, rho)
    assert plan.cost == 2 * groups * size


def test_the_cheapest_trial_is_costed_for_both_arms():
    plan = icc.plan_trial(group_cost=500, unit_cost=20, **USUAL)
    assert (str(plan.design), plan.cost) == ("17x23", 32_640)
    a, b = np.meshgrid(np.arange(2, 34), np.arange(2, 80))
    power = TTestIndPower().power(0.3 / np.sqrt(0.05 + 0.95 / b), a, 0.05)
    assert (2 * a * (500 + 20 * b))[power >= 0.8].min() == plan.cost


def test_the_size_for_given_clusters():
    size = icc.plan_trial(groups=12, **USUAL).design.sizes[0]
    assert peer(12, size - 1, **USUAL) < 0.8 <= peer(12, size, **USUAL)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    groups=st.integers(2, 40),
    size=st.integers(2, 30),
    effect=st.floats(-0.25, 0.25),
    rho=st.floats(0, 1),
    alpha=st.sampled_from([0.01, 0.05, 0.2]),
)
def test_power_is_that_of_statsmodels(groups, size, effect, rho, alpha):
    found = icc.trial_power(f"{groups}x{size}", effect=effect, rho=rho, alpha=alpha)
    assert found == pytest.approx(peer(groups, size, effect, rho, alpha), abs=1e-7)


def test_a_huge_trial_has_full_power_but_does_not_claim_certainty():
    plan = icc.judge_design("1000000x1000", effect=5, rho=0)
    assert plan.power == 1
    assert "power is over 99.999%" in plan.paragraph()


def test_what_is_known_of_rho():
    def power(rho, **more):
        return icc.trial_power("19x20", effect=0.3, rho=rho, **more)

    law = stats.beta(2, 30)
    average = integrate.quad(lambda rho: peer(19, 20, 0.3, rho), 0.02, 0.12)[0] / 0.1
    weighted = integrate.quad(lambda rho: peer(19, 20, 0.3, rho) * law.pdf(rho), 0, 1)[0]
    assert power((0.02, 0.12)) == pytest.approx(average, abs=1e-7)
    assert power(law) == pytest.approx(weighted, abs=1e-6)
    assert power((0.02, 0.12), criterion="minimax") == pytest.approx(peer(19, 20, 0.3, 0.12))


def test_a_pilot_is_taken_with_its_uncertainty():
    pilot = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
    for rho in (pilot, pilot.interval()):
        plan = icc.plan_trial(effect=0.3, rho=rho, size=20, criterion="minimax")
        a = plan.design.groups
        assert peer(a - 1, 20, 0.3, pilot.high) < 0.8 <= peer(a, 20, 0.3, pilot.high)
        assert "pilot's 95% interval" in plan.paragraph()


@pytest.mark.parametrize(("rho", "larger"), [(0.05, 0.1), (0, 0.01), ((0.02, 0.08), 0.08)])
def test_a_plan_shows_what_a_larger_icc_would_do(rho, larger):
    plan = icc.plan_trial(effect=0.3, rho=rho, size=20)
    lower = peer(plan.design.groups, 20, 0.3, larger)
    for text in (" ".join(plan.notes), plan.paragraph()):
        assert re.search(f"ICC is {larger}[ ,][^%]*the power is {100 * lower:.1f}%", text)


def test_a_plan_speaks_of_clusters_and_says_what_is_approximate():
    for more in ({"effect": 0.3}, {"proportions": (0.2, 0.3)}, {"effect": 0.3, "size_cv": 0.5}):
        plan = icc.plan_trial(rho=0.05, group_cost=5, **more)
        assert plan.exact == (more == {"effect": 0.3})
        for text in (str(plan), plan.paragraph()):
            assert "two-sided" in text
            assert "group" not in text
            assert ("approximate" in text) != plan.exact
        assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_trials_simulated_person_by_person_reach_the_exact_power():
    plan, generator = icc.plan_trial(size=20, **USUAL), np.random.default_rng(1)
    shape = (2, RUNS, plan.design.groups)
    y = 0.05**0.5 * generator.normal(size=(*shape, 1))
    y = (y + 0.95**0.5 * generator.normal(size=(*shape, 20))).mean(3)
    rejected = stats.ttest_ind(y[0], y[1] + 0.3, axis=1).pvalue < 0.05
    assert rejected.mean() == pytest.approx(plan.power, abs=0.012)


@pytest.mark.parametrize(
    ("proportions", "rho", "size"),
    [((0.2, 0.3), 0.05, 20), ((0.1, 0.05), 0.01, 100), ((0.5, 0.3), 0.2, 5)],
)
def test_trials_of_proportions_reach_their_power(proportions, rho, size):
    plan = icc.plan_trial(proportions=proportions, rho=rho, size=size)
    found = simulated(recruited(plan), rho, proportions=proportions)
    assert found == pytest.approx(plan.power, abs=0.015)


@pytest.mark.parametrize(("cv", "rho", "size"), [(0.3, 0.05, 10), (0.6, 0.05, 50), (1, 0.2, 10)])
def test_trials_with_varying_sizes_reach_their_power(cv, rho, size):
    plan = icc.plan_trial(effect=0.3, rho=rho, size=size, size_cv=cv)
    assert simulated(varying(plan, cv), rho, 0.3) > plan.power - 0.012


def test_unequal_clusters_count_as_their_mean_and_spread():
    stated = icc.trial_power("20x20", size_cv=0.5, **USUAL)
    assert icc.trial_power("10x10 + 10x30", **USUAL) == pytest.approx(stated)
    inflation = 1 + (1.25 * 20 - 1) * 0.05
    assert stated == pytest.approx(TTestIndPower().power(0.3 * (20 / inflation) ** 0.5, 20, 0.05))


def test_the_recruits_make_up_for_lost_clusters_or_lost_participants():
    plan, generator = icc.plan_trial(size=20, dropout=0.2, **USUAL), np.random.default_rng(1)
    assert (plan.design.groups, plan.recruit) == (19, 24)
    assert "recruit 24 clusters an arm" in plan.paragraph()
    assert icc.trial_power("24x20", dropout=0.2, **USUAL) == plan.power
    sizes = recruited(plan)
    whole_clusters = simulated(sizes * (generator.random(sizes.shape) > 0.2), 0.05, 0.3)
    assert whole_clusters == pytest.approx(plan.power, abs=0.012)
    assert simulated(generator.binomial(sizes, 0.8), 0.05, 0.3) > plan.power


@pytest.mark.parametrize(
    ("request_", "weighted", "planned", "reached"),
    [
        ({"proportions": (0.3, 0.7), "rho": 0.2, "size": 5}, True, 0.83, 0.79),
        ({"proportions": (0.01, 0.1), "rho": 0.05, "size": 20}, True, 0.82, 0.89),
        ({"effect": 0.3, "rho": 0.2, "size": 50, "size_cv": 0.6}, True, 0.81, 0.90),
        ({"effect": 0.7, "rho": 0.01, "size": 20, "size_cv": 1}, True, 0.88, 0.80),
        ({"effect": 0.3, "rho": 0.01, "size": 10, "size_cv": 0.6}, False, 0.81, 0.66),
    ],
)
def test_the_approximations_miss_as_the_manual_says(request_, weighted, planned, reached):
    plan = icc.plan_trial(**request_)
    sizes = varying(plan, request_["size_cv"]) if "size_cv" in request_ else recruited(plan)
    truth = [request_.get(name) for name in ("rho", "effect", "proportions")]
    assert plan.power == pytest.approx(planned, abs=0.005)
    assert simulated(sizes, *truth, weighted) == pytest.approx(reached, abs=0.017)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effect": None}, "either effect= for means"),
        ({"proportions": (0.2, 0.3)}, "either effect= for means"),
        ({"effect": None, "proportions": 0.2}, "two numbers"),
        ({"effect": None, "proportions": (20, 30)}, "For 20%, use 0.2"),
        ({"effect": None, "proportions": (0.2, 0.2)}, "do not differ"),
        ({"effect": 0}, "do not differ"),
        ({"effect": 1e200}, "over the standard deviation"),
        ({"rho": None}, "Give rho"),
        ({"size": None}, "Give size="),
        ({"size_cv": -1}, "0 or more"),
        ({"size_cv": 50}, "over their mean"),
        ({"power": None}, "must be a number"),
        ({"size": None, "groups": 4}, "reaches power 35\\..%.*more clusters"),
    ],
)
def test_bad_requests_are_explained(changes, message):
    with pytest.raises(icc.InputError, match=message):
        icc.plan_trial(**USUAL | {"size": 20} | changes)


def test_a_trial_with_nothing_left_to_choose_says_so():
    plan = icc.plan_trial(groups=25, size=20, **USUAL)
    assert "fixed beforehand" in plan.paragraph()
    assert "smallest" not in (str(plan) + plan.paragraph()).lower()  # 19 clusters would do.


@pytest.mark.parametrize(("groups", "advice"), [(15, "or larger ones"), (9, "cannot make up")])
def test_larger_clusters_are_advised_only_if_they_could_be_enough(groups, advice):
    # However large the clusters, their means differ by at most 0.3 / sqrt(0.05) deviations.
    utmost = TTestIndPower().power(0.3 / 0.05**0.5, groups, 0.05)
    assert (utmost > 0.8) == (groups == 15)
    with pytest.raises(icc.InputError, match=advice):
        icc.plan_trial(effect=0.3, rho=0.05, size=20, groups=groups)


BASELINE = {"rho": 0.18, "explained": (0.6, 0.4)}


@pytest.mark.parametrize(
    ("effect", "clusters", "power"),
    [(0.25, 24, 0.790384), (0.25, 25, 0.807503), (0.45, 8, 0.753824)],
)
def test_a_baseline_gives_the_power_that_plain_scipy_finds(effect, clusters, power):
    design = f"{clusters}x25"
    assert icc.trial_power(design, effect=effect, **BASELINE) == pytest.approx(power, abs=1e-6)
    assert icc.judge_design(design, effect=effect, **BASELINE).power == pytest.approx(
        power, abs=1e-6
    )


def test_a_baseline_halves_a_trial():
    assert icc.plan_trial(effect=0.25, size=25, **BASELINE).recruit == 25
    assert icc.plan_trial(effect=0.25, size=25, rho=0.18).recruit == 55


@pytest.mark.parametrize(("clusters", "effect"), [(2, 2.0), (4, 0.7)])
def test_a_baseline_matches_simulated_analyses_of_covariance(clusters, effect):
    rng, arm = np.random.default_rng(1), np.repeat([-0.5, 0.5], clusters)
    x, noise = rng.normal(size=(2, 40_000, 2 * clusters))
    y = effect * arm + x + noise * np.sqrt(0.18 * 0.4 + 0.82 * 0.6 / 25)
    columns = np.stack(np.broadcast_arrays(arm, 1.0, x), axis=-1)
    inverse = np.linalg.inv(columns.transpose(0, 2, 1) @ columns)
    slopes = inverse @ columns.transpose(0, 2, 1) @ y[..., None]
    df = 2 * clusters - 3
    variance = ((y - (columns @ slopes)[..., 0]) ** 2).sum(1) / df
    rejected = abs(slopes[:, 0, 0]) > stats.t.isf(0.025, df) * np.sqrt(variance * inverse[:, 0, 0])
    planned = icc.trial_power(f"{clusters}x25", effect=effect, **BASELINE)
    assert planned == pytest.approx(rejected.mean(), abs=0.008)


def test_a_baseline_within_clusters_costs_no_degree_of_freedom():
    centre = 0.5 * np.sqrt(5 / 2 / (0.1 + 0.9 * 0.5 / 10))
    critical = stats.t.isf(0.025, 8)
    expected = stats.nct.sf(critical, 8, centre) + stats.nct.cdf(-critical, 8, centre)
    found = icc.trial_power("5x10", effect=0.5, rho=0.1, explained=(0, 0.5))
    assert found == pytest.approx(expected)


def test_with_a_strong_baseline_the_lower_icc_is_the_worst():
    asked = {"effect": 0.4, "explained": (0.9, 0)}
    worst = icc.trial_power("10x4", rho=(0.1, 0.4), criterion="minimax", **asked)
    assert (
        worst
        == icc.trial_power("10x4", rho=0.1, **asked)
        < icc.trial_power("10x4", rho=0.4, **asked)
    )


@pytest.mark.parametrize("explained", [0.5, (0.5, 1), (60, 40), "ab"])
def test_explained_is_two_shares(explained):
    with pytest.raises(icc.InputError, match="explained"):
        icc.trial_power("10x4", effect=0.4, rho=0.1, explained=explained)


def test_the_paragraph_keeps_its_cautions_and_names_one_analysis():
    plan = icc.plan_trial(effect=2.5, rho=0.01, size=50, size_cv=0.3)
    assert "With only 2 clusters an arm" in plan.paragraph()
    assert [note.kind for note in plan.warnings] == ["few clusters"]
    assert "t test of weighted cluster means" in plan.paragraph()
