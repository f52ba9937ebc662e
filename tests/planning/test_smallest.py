import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import icc_design as icc
from icc_design import classical
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.prior import Prior
from icc_design.planning.target import Target


@pytest.mark.parametrize(
    ("options", "groups", "value", "error"),
    [
        ({"width": 0.2, "rho": 0.7, "size": 3}, 68, 0.199366, 5e-7),
        ({"width": 0.2, "rho": 0.7, "size": 3, "assurance": 0.8}, 81, 0.803, 5e-4),
        ({"width": 0.1, "rho": 0.7, "size": 2, "assurance": 0.5}, 403, None, None),
        ({"width": 0.1, "rho": 0.7, "size": 2, "assurance": 0.9}, 473, None, None),
        ({"power": 0.8, "rho": 0.8, "rho0": 0.6, "size": 2}, 39, 0.800914, 5e-7),
        ({"power": 0.8, "rho": 0.8, "rho0": 0.6, "size": 3}, 26, 0.805272, 5e-7),
        ({"power": 0.9, "rho": 0.8, "rho0": 0.7, "size": 2}, 162, None, None),
        ({"width": 0.2, "rho": 0.85, "size": 4}, 21, None, None),
    ],
)
def test_reference_sample_sizes(options, groups, value, error):
    plan = icc.smallest_design(**options)
    assert plan.design == icc.Design.balanced(groups, options["size"])
    assert value is None or plan.value == pytest.approx(value, abs=error)


def test_a_width_plan_shows_its_assurance_and_its_classical_rival():
    plan = icc.smallest_design(width=0.2, rho=0.7, size=3)
    assert plan.assurance == pytest.approx(0.516, abs=5e-4)
    assert "51.6%" in str(plan)
    assert "51.6%" in plan.paragraph()
    rival = icc.smallest_design(width=0.2, rho=0.85, size=4).comparisons.iloc[0]
    assert (rival["formula"], rival["design"], rival["meets target"]) == (
        "Bonett (2002)",
        "20x4",
        False,
    )


def test_simulated_studies_keep_the_promises():
    plan = icc.smallest_design(width=0.2, rho=0.7, assurance=0.8, group_cost=3)
    within = icc.simulate(plan.design, 0.7, runs=100_000, seed=1).lengths <= 0.2
    assert within.mean() == pytest.approx(plan.value, abs=4 * stats.sem(within))
    assert plan.value >= 0.8
    plan = icc.smallest_design(power=0.8, rho=0.8, rho0=0.6, group_cost=50, unit_cost=5)
    rejected = icc.simulate(plan.design, 0.8, level=0.9, runs=100_000, seed=2).lows > 0.6
    assert rejected.mean() == pytest.approx(plan.value, abs=4 * stats.sem(rejected))
    assert plan.value >= 0.8


@given(
    st.sampled_from(
        [
            {"width": 0.3},
            {"width": 0.55},
            {"width": 0.3, "assurance": 0.9},
            {"width": 0.4, "assurance": 0.5},
            {"power": 0.8},
            {"power": 0.6, "rho0": 0.01},
        ]
    ),
    st.sampled_from([0.04, 0.2, 0.5, 0.9]),
    st.sampled_from([0, 2, 40]),
)
def test_the_cheapest_design_against_a_full_grid(goal, rho, group_cost):
    groups, size = (grid.ravel() for grid in np.mgrid[2:71, 2:41])
    target = Target(prior=Prior.of(rho), **goal)
    met = target.met(
        target.measured(target.measure, Pivot.balanced(size, groups - 1, groups * (size - 1)))
    )
    plan = icc.smallest_design(**goal, rho=rho, group_cost=group_cost, max_groups=70, max_size=40)
    assert plan.cost == (groups * (group_cost + size))[met].min()
    fixed = icc.smallest_design(**goal, rho=rho, groups=70)
    assert fixed.design.sizes[0] == size[met & (groups == 70)].min()


def test_targets_over_a_range_hold_at_its_worst_or_on_average():
    rho = np.linspace(0.05, 0.8, 3001)
    worst = {"rho": (0.05, 0.8), "criterion": "minimax", "size": 3}
    plan = icc.smallest_design(width=0.25, assurance=0.6, **worst)
    assert plan.value == pytest.approx(icc.assurance(plan.design, rho, width=0.25).min(), abs=1e-6)
    plan = icc.smallest_design(power=0.8, **worst)
    assert plan.value == icc.power(plan.design, 0.05)
    plan = icc.smallest_design(width=0.25, assurance=0.6, rho=(0.05, 0.8), size=3)
    mean = integrate.simpson(icc.assurance(plan.design, rho, width=0.25), x=rho) / 0.75
    assert plan.value == pytest.approx(mean, abs=1e-8)


@pytest.mark.parametrize("judge", [icc.average_length, icc.max_length])
def test_a_width_for_an_unknown_icc_is_met_with_no_group_to_spare(judge):
    criterion = "average" if judge is icc.average_length else "minimax"
    table = icc.smallest_design(width=0.2, criterion=criterion).alternatives
    for groups, n in zip(table["groups"], table["n"], strict=True):
        assert judge([n // groups] * groups) <= 0.2 < judge([n // groups] * (groups - 1))


def test_a_target_met_by_a_quirk_of_a_tiny_design_is_flagged():
    assert icc.assurance("2x2", 0.7, width=0.1) > 0.015 > icc.assurance("9x2", 0.7, width=0.1)
    plan = icc.smallest_design(width=0.1, assurance=0.015, rho=0.7, size=2)
    assert str(plan.design) == "2x2"
    assert "quirk" in str(plan)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rho": 0.5}, "one target"),
        ({"width": 0.2, "power": 0.8, "rho": 0.5}, "one target"),
        ({"power": 0.8, "assurance": 0.8, "rho": 0.5}, "goes with width"),
        ({"width": 0.2, "rho": 0.5, "rho0": 0.3}, "go with power"),
        ({"power": 0.8, "rho": 0.5, "level": 0.9}, "set alpha"),
        ({"power": 80, "rho": 0.5}, "use 0.8"),
        ({"power": 0.8, "rho": 0.5, "rho0": 0.6}, "not above rho0=0.6"),
        ({"power": 0.8, "rho": (0.5, 0.7), "rho0": 0.6}, "tends to 0.5"),
        ({"width": 0.1, "rho": 0.5, "groups": 5}, r"reaches expected length 0\.5"),
        ({"width": 0.1, "rho": 0.5, "max_groups": 5}, r"reaches expected length 0\.5"),
        ({"width": 1e-9, "rho": 0.5}, "10,000,000 groups"),
        ({"power": 0.9, "rho": 0.5, "groups": 3, "size": 2}, "reaches power"),
        ({"width": 0.2, "rho": 0.5, "size": 1}, "at least 2"),
        ({"width": 0.2, "rho": 0.5, "unit_cost": 0, "group_cost": 1}, "max_size"),
    ],
)
def test_impossible_requests_say_what_can_be_reached(options, cause):
    with pytest.raises(icc.InputError, match=cause):
        icc.smallest_design(**options)


def test_classical_formulas_match_their_published_examples():
    assert classical.bonett(rho=0.85, size=4, width=0.2) == pytest.approx(19.2, abs=0.05)
    assert classical.walter(rho=0.8, rho0=0.6, size=2, power=0.8) == pytest.approx(38.61, abs=0.005)
    assert classical.zou(rho=0.6, size=2, width=0.2, assurance=0.8) == pytest.approx(
        182.8004, abs=5e-5
    )
    pairs = 1 + 8 * 1.959964**2 * (0.2 * 1.8) ** 2 / (2 * 0.2**2) + 5 * 0.8
    assert classical.bonett(rho=0.8, size=2, width=0.2) == pytest.approx(pairs)


@pytest.mark.parametrize("n", [20, 100, 5000])
def test_closed_form_sizes_minimise_the_asymptotic_length(n):
    b, rho = np.linspace(1.5, 9, 1501)[:, None], np.linspace(0, 1, 1001)
    length = (1 - rho) * (1 + rho * (b - 1)) / np.sqrt((n - b) * (b - 1))
    for options, score in [
        ({"rho": 0.25}, length[:, 250]),
        ({}, integrate.simpson(length, x=rho)),
        ({"criterion": "minimax"}, length.max(1)),
    ]:
        assert classical.best_size(n=n, **options) == pytest.approx(b[score.argmin(), 0], abs=0.006)


def test_rules_of_thumb():
    rules = {17: "7x2 + 1x3", 18: "6x3", 35: "1x2 + 11x3", 37: "11x3 + 1x4", 107: "33x3 + 2x4"}
    assert {n: str(classical.rule_of_thumb(n)) for n in rules} == rules
    assert str(classical.rule_of_thumb(108)) == "27x4"
    assert str(classical.rule_of_thumb(64, criterion="minimax")) == "16x4"
    assert str(classical.rule_of_thumb(37, method="asymptotic")) == "3x3 + 7x4"
