import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc
from icc_design.planning.costs import Costs
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import CLOSE, ROUGH, Lengths
from icc_design.planning.prior import Prior
from icc_design.planning.search.effort import Effort

priors = st.sampled_from([0, 0.01, 0.1, 0.35, 0.7, 0.97])
PRICES = {"group_cost": 20, "unit_cost": 5}


def lengths(designs, rho=None, criterion="average", level=0.95):
    return Lengths(Pivot.of(designs), level).over(Prior.of(rho), criterion)


def splits(n, largest):
    if n == 0:
        yield []
    for first in range(1, min(n, largest) + 1):
        yield from ([first, *rest] for rest in splits(n - first, first))


def every_design(n):
    return [icc.Design(sizes) for sizes in splits(n, n - 1) if max(sizes) > 1]


@pytest.mark.parametrize(
    ("n", "options", "design"),
    [
        (7, {}, "1x1 + 3x2"),
        (18, {}, "3x2 + 4x3"),
        (18, {"criterion": "minimax"}, "3x2 + 4x3"),
        (25, {}, "2x2 + 7x3"),
        (25, {"criterion": "minimax"}, "2x2 + 7x3"),
        (25, {"search": "all"}, "2x2 + 7x3"),
        (25, {"groups": 5, "search": "all"}, "5x5"),
        (48, {}, "16x3"),
        (100, {}, "32x3 + 1x4"),
        (100, {"search": "balanced"}, "25x4"),
        (100, {"criterion": "minimax"}, "25x4"),
        (108, {}, "32x3 + 3x4"),
        (114, {}, "30x3 + 6x4"),
        (114, {"criterion": "minimax"}, "2x3 + 27x4"),
        (114, {"method": "asymptotic"}, "2x3 + 27x4"),
        (81, {"method": "asymptotic"}, "19x4 + 1x5"),
        (25, {"method": "asymptotic"}, "7x3 + 1x4"),
        (25, {"method": "asymptotic", "criterion": "minimax"}, "3x3 + 4x4"),
    ],
)
def test_reference_designs_at_level_90(n, options, design):
    assert str(icc.best_design(n=n, level=0.9, **options).design) == design


@pytest.mark.parametrize(("criterion", "last_three"), [("average", 144), ("minimax", 60)])
def test_the_balanced_choice_moves_from_two_to_four(criterion, last_three):
    for n in range(12, 181, 12):
        plan = icc.best_design(n=n, level=0.9, criterion=criterion, search="balanced", max_size=4)
        assert plan.design.distinct_sizes == (2 if n == 12 else 3 if n <= last_three else 4,)


@pytest.mark.parametrize(
    ("options", "design", "value", "error"),
    [
        ({"n": 100, "level": 0.9}, "32x3 + 1x4", 0.255195, 5e-7),
        ({"budget": 1000, "rho": 0.6, **PRICES}, "7x4 + 16x5", 0.3530045, 1e-7),
        ({"budget": 1000, **PRICES}, "20x6", 0.2958080, 1e-7),
        ({"n": 60, "rho": stats.beta(2, 8)}, "15x4", 0.439313, 5e-7),
        ({"n": 60, "rho": stats.beta(8, 2)}, "12x2 + 12x3", 0.259571, 5e-7),
    ],
)
def test_reference_values(options, design, value, error):
    plan = icc.best_design(**options)
    assert str(plan.design) == design
    assert plan.value == pytest.approx(value, abs=error)
    assert plan.cost == options.get("budget", options.get("n"))


@given(st.integers(3, 700), priors, st.sampled_from([None, 3, 9]))
def test_pruning_finds_the_five_best_of_the_enumeration(n, rho, max_size):
    designs = [icc.Design.straddling(n, a) for a in range(2, n) if n <= a * (max_size or n)]
    expected = sorted(lengths(designs, rho))[:5]
    found = icc.best_design(n=n, rho=rho, max_size=max_size).alternatives["value"]
    assert list(found[: len(expected)]) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("n", "rho"), [(10_000, 0.29), (10_001, 0.02), (150, None), (211, (0, 0.2))]
)
def test_pruning_at_scale_and_over_ranges(n, rho):
    designs = [icc.Design.straddling(n, a) for a in range(2, n)]
    assert icc.best_design(n=n, rho=rho).design == designs[lengths(designs, rho).argmin()]


@given(
    st.integers(60, 330),
    st.sampled_from([0, 1, 7, 19]),
    st.sampled_from([3, 5]),
    priors,
    st.sampled_from([4, 1000]),
    st.sampled_from([3, 1000]),
)
def test_a_budget_against_every_affordable_design(budget, group, unit, rho, groups, size):
    designs = [
        icc.Design.straddling(n, a)
        for n in range(3, budget // unit + 1)
        for a in range(2, min(n, groups + 1))
        if group * a + unit * n <= budget and n <= a * size
    ]
    values = lengths(designs, rho)
    plan = icc.best_design(
        budget=budget, group_cost=group, unit_cost=unit, rho=rho, max_groups=groups, max_size=size
    )
    assert plan.design in designs
    assert plan.value == pytest.approx(values.min(), abs=1e-8)
    balanced = plan.alternatives[plan.alternatives["remark"].str.contains("best balanced")]
    least = min(value for design, value in zip(designs, values, strict=True) if design.is_balanced)
    assert list(balanced["value"]) == pytest.approx([least], abs=1e-8)


@pytest.mark.parametrize(
    ("rho", "criterion"), [(None, "minimax"), (0, "average"), (0.9, "average")]
)
def test_search_all_against_scoring_each_design_in_full(rho, criterion):
    designs = every_design(11)
    values = lengths(designs, rho, criterion)
    found = icc.best_design(n=11, rho=rho, criterion=criterion, search="all").alternatives
    assert list(found["value"][:5]) == pytest.approx(sorted(values)[:5], abs=1e-8)
    for precision in (ROUGH, CLOSE):
        scorer = Lengths(Pivot.of(designs), 0.95, precision=precision)
        low, high = scorer.bounds(Prior.of(rho), criterion)
        assert ((low < values) & (values < high)).all()


@settings(max_examples=60)
@given(st.integers(3, 16), st.integers(2, 6), st.integers(0, 12), st.integers(2, 16))
def test_enumeration_lists_and_counts_each_design_once(n, least, extra, largest):
    expected = [
        d for d in every_design(n) if least <= d.groups <= least + extra and d.sizes[-1] <= largest
    ]
    if least < n:
        count, designs = Effort(n, Costs(), least, least + extra, largest, True).every_design()
        assert sorted(map(str, designs)) == sorted(map(str, expected))
        assert count == len(expected)


def test_alternatives_show_what_balance_gives_away():
    table = icc.best_design(n=25, level=0.9).alternatives.set_index("design")
    gaps = table.loc[["2x2 + 7x3", "7x3 + 1x4", "5x5"], "gives_away"]
    assert list(gaps) == pytest.approx([0, 0.44, 9.40], abs=0.005)
    assert table.loc["5x5", "remark"] == "best balanced"
    assert "best balanced, leaving out" in str(icc.best_design(n=101).details())


def test_a_pilot_is_planned_across_its_interval():
    fit = icc.oneway(icc.datasets.load("dyestuff"), value="yield", group="batch")
    plan = icc.best_design(n=90, rho=fit, criterion="minimax")
    assert plan.value == pytest.approx(icc.max_length(plan.design, (0.08383605, 0.84787682)))
    assert "0.08384 to 0.8479 (the pilot's 95% interval)" in plan.paragraph()
    with pytest.raises(icc.InputError, match="interval for an ICC"):
        icc.best_design(n=90, rho=fit.interval("mean"))


def test_a_plan_states_itself():
    plan = icc.best_design(budget=1000, rho=0.6, **PRICES)
    for words in ("23 groups (7 of size 4 and 16 of size 5)", "1,000", "0.353", "0.6", "normally"):
        assert words in plan.paragraph()
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["design"] == "7x4 + 16x5"


def test_prices_in_decimals_use_the_whole_budget():
    assert icc.best_design(budget=0.3 * 9, unit_cost=0.1, rho=0.5).design.n == 27


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either n"),
        ({"n": 25, "budget": 100}, "either n"),
        ({"n": 2}, "at least 3"),
        ({"n": 1e15}, "at most 10,000,000"),
        ({"budget": 1e15}, "more than 10,000,000"),
        ({"budget": 40, **PRICES}, r"1x1 \+ 1x2, which costs 55"),
        ({"budget": 100, "group_cost": 1, "unit_cost": 0}, "give max_size"),
        ({"n": 25, "unit_cost": -1}, "unit_cost"),
        ({"n": 25, "groups": 25}, "no repeated measurement"),
        ({"n": 25, "groups": 9, "max_groups": 5}, "max_groups=5"),
        ({"n": 25, "max_groups": 4, "max_size": 5}, "hold 20"),
        ({"n": 101, "search": "balanced"}, "fewer measurements is"),
        ({"n": 100, "search": "all"}, "190,569,290 designs"),
        ({"n": 10_000, "search": "all"}, r"about 10\^107"),
        ({"budget": 25, "search": "all"}, "fixed n"),
        ({"n": 25, "rho": 1}, "length 0"),
        ({"n": 25, "criterion": "best"}, "'minimax'"),
    ],
)
def test_impossible_requests_say_why(options, cause):
    with pytest.raises(icc.InputError, match=cause):
        icc.best_design(**options)
