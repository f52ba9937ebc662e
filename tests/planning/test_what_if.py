"""A plan asked again. The expected values were worked out with plain SciPy."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc

RETEST = {"power": 0.8, "rho": 0.85, "rho0": 0.7, "raters": 2}
FIXED = {"form": "ICC2", "agreement": "fixed", "runs": 200}
RHO = [0.3, 0.62, 0.9, (0.5, 0.7)]
# A planner, its request, and values to vary.
KINDS = {
    "effort": (icc.best_design, {"n": 30, "rho": 0.5}, {"rho": RHO, "n": [12, 41]}),
    "target": (
        icc.smallest_design,
        {"margin": 0.15, "rho": 0.6, "size": 3, "dropout": 0.1},
        {"rho": RHO, "size": [2, 5, None], "level": [0.8, 0.99], "max_groups": [5, 90]},
    ),
    "raters": (icc.plan_crossed, RETEST, {"rho": RHO, "raters": [2, 4], "power": [0.5, 0.9]}),
    "fixed": (icc.plan_crossed, RETEST | FIXED, {"rho": RHO, "seed": [2, 3], "raters": [2, 3]}),
    "budget": (
        icc.plan_crossed,
        {"budget": 900, "rater_cost": 50, "rho": 0.7},
        {"rho": RHO, "budget": [20, 400], "group_cost": [0, 9]},
    ),
    "trial": (
        icc.plan_trial,
        {"effect": 0.4, "rho": 0.05, "size": 20},
        {"effect": [0, 0.3], "explained": [None, (0.5, 0.2)], "rho": [0.01, (0.02, 0.2)]},
    ),
    "judged": (
        icc.judge_design,
        {"design": "30x2", "rho": 0.8, "rho0": 0.6, "margin": 0.15},
        {"design": ["9x3", "4x2 + 5x3"], "rho": RHO},
    ),
    "nested": (
        icc.plan_nested,
        {"outer": 18, "ratio": 8, "max_per_outer": 12},
        {"ratio": [0.1, (1, 4)], "max_per_outer": [6, 20], "criterion": ["length", "power"]},
    ),
    "anova": (icc.anova_size, {"power": 0.8, "groups": 4, "ratio": 1}, {"ratio": [0, 0.5, 3]}),
}


def plan_of(kind):
    planner, request, _ = KINDS[kind]
    return planner(**request)


def test_the_subjects_needed_for_each_icc_and_number_of_raters():
    grid = icc.plan_crossed(**RETEST).what_if(rho=[0.8, 0.85, 0.9], raters=[2, 3, 4])
    assert list(grid.table)[:8] == [
        *("rho", "raters", "design", "groups", "recruit", "cost", "value", "reachable")
    ]
    assert grid.table["groups"].tolist() == [118, 79, 67, 43, 30, 25, 19, 13, 12]
    assert "0.8 118 79 67 0.85 43 30 25 0.9 19 13 12" in " ".join(str(grid).split())
    lines = [line.get_ydata().tolist() for line in grid.plot().lines]
    assert lines == [[118, 43, 19], [79, 30, 13], [67, 25, 12], [43]]
    saved = pd.read_csv(io.StringIO(grid.to_csv()))
    assert saved["recruit"].tolist() == grid.table["recruit"].tolist()


def test_what_a_design_reaches_at_other_iccs():
    found = icc.plan_crossed(**RETEST).reaches(rho=[0.7, 0.8, 0.85, 0.9]).table["value"]
    assert found.tolist() == pytest.approx([0.05, 0.435037, 0.802371, 0.986837], abs=1e-6)


def test_more_dropout_leaves_fewer_of_the_same_recruits():
    plan = icc.plan_crossed(**RETEST, dropout=0.1)
    left = icc.crossed_options(subjects=[43, 24], raters=2, rho=0.85, rho0=0.7)["power"]
    assert plan.reaches(dropout=[0.1, 0.5]).table["value"].tolist() == left.tolist()


def test_a_fixed_effort_shows_what_hindsight_would_gain():
    plan = icc.best_design(n=60, rho=0.8)
    same, other = plan.reaches(rho=[0.8, 0.05]).table.to_dict("records")
    best = icc.best_design(n=60, rho=0.05)
    assert (same["gives_away"], other["best"]) == (0, str(best.design))
    lost = icc.expected_length(plan.design, 0.05) / icc.expected_length(best.design, 0.05) - 1
    assert other["gives_away"] == pytest.approx(100 * lost)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(data=st.data())
def test_each_cell_is_the_plan_made_alone(kind, data):
    planner, request, choices = KINDS[kind]
    names = data.draw(st.lists(st.sampled_from(list(choices)), min_size=1, max_size=2, unique=True))
    grid = planner(**request).what_if(**{name: choices[name] for name in names})
    for row in grid.table.to_dict("records"):
        asked = request | {name: row[name] for name in names}
        if not row["reachable"]:
            with pytest.raises(icc.InputError) as refusal:
                planner(**asked)
            assert row["why"] == str(refusal.value)
            continue
        alone = planner(**asked)
        assert (row["value"], row["cost"]) == (alone.value, alone.cost)
        if kind == "nested":
            assert row["design"] == f"{alone.outer}x{alone.inner}x{alone.size}"
        else:
            assert (row["design"], row["recruit"]) == (str(alone.design), alone.recruit)
    assert pickle.loads(pickle.dumps(grid)).to_dict() == grid.to_dict()
    assert grid.summary().text()
    ax = grid.plot()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()


@pytest.mark.parametrize("kind", KINDS)
def test_every_plan_says_how_fragile_it_is_and_draws_that(kind, tmp_path):
    plan = plan_of(kind)
    (fragility,) = (note for note in plan.notes if note.kind == "fragility")
    assert fragility in plan.paragraph()
    assert "If wrong" in str(plan)
    assert len(str(plan).splitlines()) <= 20
    ax = plan.plot()
    assert ax.texts[0].get_text().startswith("This plan")
    x, y = ax.texts[0].xy
    assert np.interp(x, *ax.lines[0].get_data()) == pytest.approx(y)
    page = plan.report(tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "data:image/svg" in page
    assert f"version {icc.__version__}" in page


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (RETEST, "If the true ICC is 0.8 rather than 0.85, the power is 43.5%."),
        ({"margin": 0.1, "rho": (0.6, 0.8), "raters": 3}, "is 0.6, the least favourable"),
        ({"margin": 0.1, "rho": (0.6, 0.8), "raters": 3}, "the assurance is 3.4%"),
        ({"width": 0.3, "rho": 0.1, "raters": 9}, "is 0.15 rather than 0.1"),
        ({"width": 0.3, "rho": (0.1, 0.9), "raters": 9}, "is 0.42, about the least favourable"),
    ],
)
def test_the_less_favourable_icc_is_the_one_quoted(asked, words):
    assert words in icc.plan_crossed(**asked).paragraph()


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ({"roh": [0.8]}, "Did you mean 'rho'"),
        ({"rho": np.linspace(0.8, 0.9, 1001), "raters": [2, 3]}, "more than 2,000"),
        ({"raters": range(2, 10**12)}, "more than 2,000"),
        ({"rho": []}, "rho is empty"),
        ({"rho": [0.8, 85]}, "from 0 to 1, not 85"),
        ({"raters": [2, 2.5]}, "whole number"),
    ],
)
def test_bad_input_is_refused_before_any_search(varied, message, monkeypatch):
    plan = icc.plan_crossed(**RETEST)
    monkeypatch.delattr("icc_design.planning.two_level.ForTarget.search")
    with pytest.raises(icc.InputError, match=message):
        plan.what_if(**varied)


def test_a_kept_design_cannot_be_varied():
    with pytest.raises(icc.InputError, match="use what_if"):
        icc.plan_crossed(**RETEST).reaches(raters=[2, 3])


def test_a_pair_is_one_value_and_a_senseless_combination_is_a_row():
    plan = icc.plan_trial(effect=0.25, rho=0.18, size=25)
    assert plan.what_if(explained=(0.6, 0.4)).table["recruit"].tolist() == [25]
    assert plan.what_if(size=[10, 40], max_size=30).table["reachable"].tolist() == [True, False]
    table = plan.what_if(group_cost=[0, 5], unit_cost=[0, 1]).table
    assert table["reachable"].tolist() == [False, True, True, True]


@pytest.mark.parametrize("seed", [None, "generator"])
def test_a_plan_keeps_its_random_numbers_and_its_lists(seed):
    rho, generator = [0.8, 0.9], np.random.default_rng(4)
    plan = icc.plan_crossed(**RETEST | FIXED | {"rho": rho}, seed=seed and generator)
    rho[0] = 0.1
    assert (generator.random() != np.random.default_rng(4).random()) == bool(seed)
    assert plan.what_if(raters=2).table["value"].tolist() == [plan.value]
    assert ("with seed" in plan.paragraph()) == (seed is None)


def test_a_pickled_plan_can_be_asked_again_or_says_why_not():
    plan = pickle.loads(pickle.dumps(icc.plan_crossed(**RETEST)))
    assert plan.what_if(rho=0.9).table["recruit"].tolist() == [19]
    prior = stats.make_distribution(stats.beta)(a=6, b=4)
    with pytest.raises(icc.InputError, match="Make the plan again"):
        pickle.loads(pickle.dumps(icc.best_design(n=9, rho=prior))).what_if(n=10)


def test_a_one_sided_test_is_not_the_printed_interval():
    asked = {"power": 0.8, "rho": 0.8, "rho0": 0.6, "raters": 3}
    plan, strict = icc.plan_crossed(**asked), icc.plan_crossed(**asked, alpha=0.025)
    assert (plan.recruit, strict.recruit) == (26, 33)
    assert plan.reaches(alpha=0.025).table.at[0, "value"] == pytest.approx(0.709558, abs=1e-6)
    assert "95% interval passes 0.6 in 71%" in plan.paragraph()
    assert "alpha=0.025" in str(plan)
    assert "lower limit" not in strict.paragraph()


def test_showing_that_reliability_is_above_zero_draws_a_warning():
    assert "seldom the question" in icc.plan_crossed(power=0.8, rho=0.8, raters=2).warnings[0]
    assert not icc.plan_crossed(**RETEST).warnings
    assert not icc.smallest_design(power=0.8, rho=0.1, size=5).warnings


def test_every_average_says_that_it_is_one():
    power = icc.trial_power("19x20", effect=0.3, rho=[0.01, 0.1])
    table = icc.crossed_options(subjects=30, raters=2, rho=[0.01, 0.1])
    nested = icc.nested_options(outer=5, inner=3, size=2, ratio=[1, 2])
    for shown in (power, table, nested, icc.best_design(n=25)):
        assert "average" in str(shown)
        assert "what_if" in str(shown)
    assert float(f"{power}") == pickle.loads(pickle.dumps(power)) == power
    assert type(icc.trial_power("19x20", effect=0.3, rho=0.1)) is float
