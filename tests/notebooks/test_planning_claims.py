"""What lessons 02 to 08 say beyond the cases that their cells print."""

from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy import optimize

import icc_design as icc


@pytest.mark.parametrize(("n", "groups"), [(9, 2), (11, 6), (14, 4)])
def test_even_groups_give_the_shortest_exact_interval(n, groups):
    rho = [0, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99]
    even = icc.expected_length(icc.Design.straddling(n, groups), rho)
    for sizes in combinations_with_replacement(range(1, n), groups):
        if sum(sizes) == n and max(sizes) - min(sizes) > 1:
            assert (icc.expected_length(sizes, rho) > even).all()


def test_single_measurements_can_lengthen_the_interval_at_a_low_icc():
    more, fewer = (icc.simulate(d, 0.02, runs=4000, seed=1) for d in ("20x10 + 20x1", "20x10"))
    assert 1.4 < more.mean_length / fewer.mean_length < 1.55


def test_walters_formula_is_seldom_far_out():
    pairs = [(0, 0.2), (0, 0.5), (0.2, 0.4), (0.4, 0.6), (0.4, 0.8)]
    pairs += [(0.5, 0.9), (0.6, 0.8), (0.6, 0.9), (0.7, 0.8), (0.8, 0.9)]
    extra = Counter()
    for (rho0, rho), size, power in product(pairs, [2, 3, 5, 10], [0.8, 0.9]):
        request = {"power": power, "rho": rho, "rho0": rho0, "size": size}
        exact = icc.smallest_design(**request).design.groups
        extra[np.ceil(icc.classical.walter(**request)) - exact] += 1
    assert (extra[0], extra[1] + extra[2], extra[-1]) == (56, 20, 4)


@pytest.mark.parametrize(("cost", "rho"), list(product([0, 4, 100], [0.05, 0.2, 0.9])))
def test_the_cost_rule_is_close_to_the_exact_optimum(cost, rho):
    size = round(1 + np.sqrt(1 + cost * rho * (2 - rho)) / rho)
    for groups, loss in [(100, 0.01), (20, 0.02 if rho >= 0.2 else 0.07)]:
        best = icc.best_design(budget=groups * (cost + size), group_cost=cost, rho=rho)
        assert icc.expected_length([size] * groups, rho) < (1 + loss) * best.value


@pytest.mark.parametrize(("rho", "said"), [(0.1, 1.13), (0.7, 0.87)])
def test_ten_single_measurements_harm_or_help_according_to_the_icc(rho, said):
    more, fewer = (icc.simulate(d, rho, runs=20_000, seed=1) for d in ("10x10 + 10x1", "10x10"))
    assert more.mean_length / fewer.mean_length == pytest.approx(said, abs=0.01)


def test_reml_beats_anova_at_a_low_icc_when_groups_are_very_unequal():
    studies = (icc.simulate_data("100x5 + 2x500", 0.1, seed=seed) for seed in range(400))
    fits = [icc.oneway(data, value="value", group="group") for data in studies]
    errors = np.array([(max(fit.icc, 0), fit.reml.icc) for fit in fits]) - 0.1
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx([0.053, 0.034], abs=0.002)


def test_the_variance_for_unequal_groups_is_that_of_simulated_estimates():
    design, rho = icc.Design.parse("320x2 + 80x17"), 0.5
    n, a, n0 = design.n, design.groups, design.n0
    s = np.repeat(design.eigenvalues, design.multiplicities)[n - a :].std()
    bracket = (n - 1) * (rho + (1 - rho) / n0) ** 2 + (n - a) * (rho * s / n0) ** 2
    variance = 2 * (1 - rho) ** 2 / ((n - a) * (a - 1)) * bracket
    assert n0 == pytest.approx(n / a - a * np.var(design.sizes) / (n * (a - 1)))
    assert icc.simulate(design, rho, seed=1).estimates.var() == pytest.approx(variance, rel=0.05)


def test_one_subject_decides_between_nine_patients_and_thirty_nine():
    flow = icc.datasets.load("peak_flow").melt("subject", ["mini_1", "mini_2"])
    for data, patients, warned in [(flow, 39, True), (flow[flow.subject != 7], 9, False)]:
        fit = icc.oneway(data, value="value", group="subject")
        rho = 40**2 / (40**2 + fit.var_within)
        assert icc.smallest_design(power=0.8, rho=rho, rho0=0.6, size=2).design.groups == patients
        assert any("subject 7" in warning for warning in fit.warnings) == warned


@pytest.mark.parametrize(
    ("design", "rho", "width", "misses"), [("9x3", 0.97, 0.1, 0.37), ("160x3", 0.25, 0.2, 0.72)]
)
def test_a_plan_for_a_width_misses_less_or_more_than_half_the_time(design, rho, width, misses):
    lengths = icc.simulate(design, rho, runs=40_000, seed=1).lengths
    assert np.mean(lengths > width) == pytest.approx(misses, abs=0.01)


@pytest.mark.parametrize(("size", "worst"), [(2, 0), (3, 1 / 4), (4, 1 / 3), (10, 4 / 9)])
def test_only_fours_are_longest_at_a_third_and_there_they_are_the_best_size(size, worst):
    def length(size, rho):
        return icc.expected_length(f"{600_000 // size}x{size}", rho, method="asymptotic")

    longest = optimize.minimize_scalar(lambda rho: -length(size, rho), bounds=(0, 0.99))
    assert longest.x == pytest.approx(worst, abs=1e-3)
    assert length(size, 1 / 3) >= length(4, 1 / 3)


def test_the_variance_between_groups_wants_one_fewer_than_the_icc():
    rng, n, rho = np.random.default_rng(1), 12_000, 1 / 3
    between, share = {}, {}
    for size in (2, 3, 4, 5):
        a = n // size
        msb = (1 - rho + size * rho) * rng.chisquare(a - 1, 200_000) / (a - 1)
        msw = (1 - rho) * rng.chisquare(n - a, 200_000) / (n - a)
        between[size] = np.var((msb - msw) / size)
        share[size] = np.var((msb - msw) / (msb + (size - 1) * msw))
    assert (min(between, key=between.get), min(share, key=share.get)) == (3, 4)


@pytest.mark.parametrize(("budget", "loss"), [(1000, 0.06), (20_000, 0.46)])
def test_a_wrong_guess_spoils_the_shape_of_a_large_study(budget, loss):
    prices = {"budget": budget, "group_cost": 20, "unit_cost": 5}
    designs = (icc.best_design(rho=rho, **prices).design for rho in (0.42, 0.05))
    kept, best = (icc.simulate(d, 0.05, runs=20_000, seed=1).mean_length for d in designs)
    assert kept / best - 1 == pytest.approx(loss, abs=0.02)
