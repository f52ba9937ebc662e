import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import icc_design as icc

# Wong, Lachenbruch and Clements (1996), Table 2: by patients and replicates, for four ratios.
TABLE_2 = {
    (2, 2): (1.63, 7.97, 242.16, 370.54),
    (3, 2): (0.88, 4.06, 121.15, 185.34),
    (4, 2): (0.61, 2.73, 80.79, 123.58),
    (5, 2): (0.47, 2.06, 60.60, 92.70),
    (2, 3): (0.72, 6.06, 232.43, 358.56),
    (3, 3): (0.38, 3.05, 116.23, 179.30),
    (4, 3): (0.26, 2.04, 77.49, 119.54),
    (5, 3): (0.20, 1.53, 58.12, 89.65),
    (2, 4): (0.45, 5.28, 227.74, 352.74),
    (3, 4): (0.23, 2.65, 113.88, 176.38),
    (4, 4): (0.16, 1.77, 75.92, 117.59),
    (5, 4): (0.12, 1.33, 56.94, 88.19),
    (2, 5): (0.32, 4.85, 224.97, 349.29),
    (3, 5): (0.16, 2.43, 112.49, 174.65),
    (4, 5): (0.11, 1.62, 74.99, 116.43),
    (5, 5): (0.08, 1.22, 56.25, 87.33),
}
# Their Table 3: by patients and ratio, for 18 and 10 observers and 2 to 5 replicates.
# The printed 0.28 and 0.51, for 10 observers with 2 patients, are corrected to 0.18 and 0.33.
TABLE_3 = {
    (2, 7): ((0.19, 0.23, 0.25, 0.26), (0.15, 0.17, 0.18, 0.19)),
    (2, 8): ((0.29, 0.35, 0.39, 0.40), (0.20, 0.25, 0.27, 0.28)),
    (2, 9): ((0.39, 0.47, 0.51, 0.52), (0.27, 0.33, 0.36, 0.37)),
    (3, 7): ((0.27, 0.33, 0.36, 0.38), (0.19, 0.23, 0.26, 0.27)),
    (3, 8): ((0.42, 0.52, 0.56, 0.58), (0.28, 0.36, 0.39, 0.41)),
    (3, 9): ((0.56, 0.67, 0.72, 0.74), (0.38, 0.48, 0.52, 0.54)),
    (4, 7): ((0.34, 0.42, 0.46, 0.48), (0.23, 0.29, 0.32, 0.34)),
    (4, 8): ((0.53, 0.64, 0.69, 0.72), (0.36, 0.45, 0.50, 0.52)),
    (4, 9): ((0.69, 0.80, 0.84, 0.86), (0.48, 0.60, 0.64, 0.67)),
    (5, 7): ((0.40, 0.50, 0.55, 0.57), (0.27, 0.34, 0.38, 0.40)),
    (5, 8): ((0.62, 0.74, 0.79, 0.81), (0.42, 0.53, 0.58, 0.61)),
    (5, 9): ((0.79, 0.88, 0.92, 0.93), (0.57, 0.69, 0.74, 0.77)),
}


# The column headed 7.986 is for the estimate from the paper's sums of squares, unrounded.
ESTIMATE = (4664.22 / 34 / (560.67 / 102) - 1) / 3


@pytest.mark.parametrize(("column", "ratio"), list(enumerate([0.1, 1, ESTIMATE, 10])))
def test_table_2(column, ratio):
    counts = range(2, 6)
    options = icc.nested_options(
        outer=18, inner=counts, size=counts, ratio=ratio, var_residual=560.67 / 102
    )
    found = options.set_index(["inner", "size"])["variance"]
    for design, printed in TABLE_2.items():
        assert found[design] == pytest.approx(printed[column], abs=0.01)


def test_table_3():
    errors = []
    for (inner, ratio), printed in TABLE_3.items():
        options = icc.nested_options(
            outer=[18, 10], inner=inner, size=range(2, 6), ratio=ratio, ratio0=5
        )
        errors += list(abs(options["power"].round(2) - np.ravel(printed)).round(2))
    assert max(errors) <= 0.01
    assert errors.count(0) >= 80


def test_length_is_that_of_the_study_s_own_interval():
    error = 560.67 / 102
    ratio = (4664.22 / 34 / error - 1) / 3
    options = icc.nested_options(outer=17, inner=3, size=3, ratio=ratio, var_residual=error)
    assert options["length"].item() == pytest.approx(76.6533 - 28.0658, abs=1e-4)


def test_variance_and_power_match_simulated_studies():
    generator = np.random.default_rng(1)
    y = generator.normal(size=(20_000, 5, 3, 1)) * 2**0.5 + generator.normal(size=(20_000, 5, 3, 2))
    inner, error = 2 * y.mean(3).var(2, ddof=1).mean(1), y.var(3, ddof=1).mean((1, 2))
    row = icc.nested_options(outer=5, inner=3, size=2, ratio=2, ratio0=0.5).iloc[0]
    assert row["variance"] == pytest.approx(np.var((inner - error) / 2), rel=0.04)
    rejected = inner / error / 2 > stats.f.isf(0.05, 10, 15)
    assert row["power"] == pytest.approx(rejected.mean(), abs=0.012)


@pytest.mark.parametrize("prior", [stats.chi2(8), stats.lognorm(1, scale=6), stats.uniform(4, 6)])
def test_averages_over_a_prior_match_quadrature(prior):
    def power(ratio):
        return stats.f.sf(stats.f.isf(0.05, 36, 108) * 16 / (1 + 3 * ratio), 36, 108)

    row = icc.nested_options(outer=18, inner=3, size=3, ratio=prior, ratio0=5).iloc[0]
    expected = integrate.quad(lambda x: power(x) * prior.pdf(x), *prior.support())[0]
    assert row["power"] == pytest.approx(expected, abs=1e-7)
    square = 9 * prior.var() + (3 * prior.mean() + 1) ** 2
    assert row["variance"] == pytest.approx(2 / 9 * (square / 36 + 1 / 108), rel=1e-6)


def test_a_range_is_a_uniform_prior_and_gains_are_differences():
    given = {"outer": 18, "inner": 3, "size": [2, 3], "ratio0": 5}
    options = icc.nested_options(ratio=(4, 10), **given)
    uniform = icc.nested_options(ratio=stats.uniform(4, 6), **given)
    assert options.to_numpy() == pytest.approx(uniform.to_numpy())
    for name, sign in {"length": -1, "variance": -1, "power": 1}.items():
        assert options.at[0, f"{name}_gain"] == pytest.approx(sign * options[name].diff()[1])


def test_the_skin_score_study_s_choices():
    limits = {"outer": 18, "ratio": 8, "max_per_outer": 12, "max_inner": 5}
    plan = icc.plan_nested(criterion="variance", **limits)
    assert (plan.inner, plan.size) == (5, 2)
    plan = icc.plan_nested(criterion="power", ratio0=5, **limits)
    assert (plan.inner, plan.size, round(plan.value, 2)) == (4, 3, 0.64)
    assert "4 inner groups of 3" in repr(plan)


@given(
    st.sampled_from(["length", "variance", "power"]),
    st.sampled_from([0.1, 1, 8]),
    st.integers(100, 200),
    st.integers(0, 10),
    st.integers(0, 4),
    st.sampled_from([None, 3]),
)
def test_budget_search_matches_full_enumeration(criterion, ratio, budget, top, middle, outer):
    limits = {"max_inner": 8, "max_size": 8, "budget": budget, "outer": outer}
    plan = icc.plan_nested(
        ratio=ratio, criterion=criterion, outer_cost=top, inner_cost=middle, **limits
    )
    every = icc.nested_options(
        outer=outer or range(2, 51), inner=range(2, 9), size=range(2, 9), ratio=ratio
    )
    cost = every["outer"] * (top + every["inner"] * (middle + every["size"]))
    values = every.loc[cost <= budget, criterion]
    assert plan.value == pytest.approx(values.max() if criterion == "power" else values.min())
    assert plan.cost <= budget


@pytest.mark.parametrize(
    ("outer", "ratio", "weight"), [*itertools.product([2, 9], [0.2, 8], [0, 0.5])]
)
def test_fixed_outer_size_maximises_the_information(outer, ratio, weight):
    def loss(size):
        groups, top = 1_000 / size, 1 + size * ratio
        means = np.eye(outer) * groups / outer * size / top
        variances = groups / 2 * (np.outer([size, 1], [size, 1]) / top**2 + np.diag([0, size - 1]))
        logs = [np.linalg.slogdet(matrix)[1] for matrix in (means, variances)]
        return -weight * logs[0] - (1 - weight) * logs[1]

    best = optimize.minimize_scalar(loss, bounds=(1.001, 50)).x
    found = icc.fixed_outer_size(outer=outer, ratio=ratio, weight=weight)
    assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"outer": 18}, "needs a limit"),
        ({"outer": 18, "max_inner": 5}, "needs a limit"),
        ({"outer": 18, "budget": 50, "unit_cost": 0}, "needs a limit"),
        ({"max_per_outer": 12}, "Give outer"),
        ({"outer": 18, "budget": 50}, "costs 72"),
        ({"budget": 1e15}, "too many to search"),
        ({"budget": 1e15, "max_per_outer": 12}, "Fix outer"),
        ({"budget": 99, "criterion": "power", "ratio0": 9}, "not above ratio0"),
        ({"budget": 99, "ratio0": 2}, "criterion='power'"),
        ({"outer": 5, "max_per_outer": 1e30, "max_size": 1e30}, "too many to search"),
        ({"budget": 99, "ratio": stats.norm(8)}, "no part below 0"),
        ({"budget": 99, "ratio": stats.pareto(1.5)}, "no finite variance"),
        ({"budget": 99, "ratio": (9, 7)}, "low, high"),
    ],
)
def test_impossible_requests_are_explained(given, message):
    with pytest.raises(icc.InputError, match=message):
        icc.plan_nested(**{"ratio": 8} | given)
