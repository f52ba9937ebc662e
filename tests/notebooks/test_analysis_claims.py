"""What lessons 09 to 15 say beyond the cases that their cells print."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
from scipy import stats

import icc_design as icc
from icc_design import random_allocation as ra
from icc_design import widgets

FOLDER = Path(__file__).parents[2] / "notebooks"


def defined_in(lesson, name):
    """A function that the lesson writes by hand."""
    (path,) = FOLDER.glob(f"{lesson}_*.ipynb")
    space = {"np": np, "stats": stats}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code" and cell.source.startswith("def "):
            exec(cell.source, space)
    return space[name]


@pytest.mark.parametrize(("var_rater", "said"), [(0.05, 0.96), (0.2, 0.88)])
def test_satterthwaites_interval_fails_only_when_raters_differ(var_rater, said):
    rng = np.random.default_rng(1)
    squares = [(9, 399), (1 + 400 * var_rater, 1), (1, 399)]
    ms = [expected * rng.chisquare(df, 20_000) / df for expected, df in squares]
    low, high = defined_in("09", "satterthwaite")(ms, 400, 2)
    theta = 4 / (1 + var_rater)
    assert np.mean((low <= theta) & (theta <= high)) == pytest.approx(said, abs=0.01)


def test_agreement_costs_length_even_when_raters_have_no_offsets():
    lengths = {}
    for raters in (2, 3, 5):
        table = widgets.crossed_planner().at(raters=raters, rater_ratio=0).result
        lengths[raters] = table.query("subjects == 25")["length"].to_numpy()
    assert lengths[3].round(2).tolist() == [0.34, 0.41]
    assert np.ptp(lengths[2]) > 3 * np.ptp(lengths[3])
    assert np.ptp(lengths[5]) < 0.01


@pytest.mark.parametrize(
    ("ratio", "recruiting", "readings"), [(0.6, 0, 2), (0.5, 0, 3), (8, 4, 2), (8, 3, 3)]
)
def test_when_a_third_reading_pays(ratio, recruiting, readings):
    assert widgets.nested_planner().at(ratio=ratio, recruiting=recruiting).result.size == readings


@pytest.mark.parametrize(
    ("cells", "effect", "low", "high"), [(22, 50, 0, 0.005), (16, 1, 0.04, 0.06)]
)
def test_false_alarms_of_the_second_stage(cells, effect, low, high):
    levels = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
    model = ra.Model(levels, {"R": [-4, 0, 4], "C": [-3, -1, 1, 3], "L": [-effect, effect]})
    tests = ra.simulate(model, cells, first=["R", "C"], runs=20_000, seed=1).tests
    assert tests["rejected"].drop("L").between(low, high).all()


def test_the_hat_overtakes_the_plan_for_the_alias_just_below_an_interaction_of_one():
    for interaction, hat_wins in [(0.9, False), (1, True)]:
        table = widgets.random_or_orthogonal().at(interaction=interaction).result.variances
        assert table.index[table["exact"] < table["orthogonal"]].tolist() == ["K"] * hat_wins


def test_one_pair_of_mini_readings_stands_apart():
    flow = icc.datasets.load("peak_flow")
    assert (flow.mini_1 - flow.mini_2).abs().nlargest(2).tolist() == [96, 33]


@pytest.mark.parametrize(
    ("groups", "rho", "said"), [(10, 0.8, 83), (300, 0.8, 73), (300, 0.3, 84), (300, 0.1, 92)]
)
def test_coverage_with_skewed_effects(groups, rho, said):
    widget = widgets.long_tails().at(effects="skewed", groups=groups, rho=rho)
    assert round(100 * widget.result.studies.coverage) == said


def test_a_low_icc_is_no_protection_when_groups_are_large():
    assert icc.simulate("100x50", 0.1, effects="skewed", runs=2000, seed=1).coverage < 0.8


def test_useless_blocks_lose_power():
    first, second = np.random.default_rng(1).normal(size=(2, 4, 40_000))
    tests = (test(first + 2.5, second) for test in (stats.ttest_ind, stats.ttest_rel))
    assert [np.mean(test.pvalue < 0.05) for test in tests] == pytest.approx([0.84, 0.66], abs=0.01)


def test_even_odds_do_not_save_normal_theory_at_a_high_icc():
    rng, litters = np.random.default_rng(1), np.repeat(np.arange(100), 3)
    outcomes = rng.random((400, 100, 3)) < rng.beta(0.125, 0.125, (400, 100, 1))
    covered = []
    for y in outcomes.astype(int):
        data = {"y": y.ravel(), "g": litters}
        fits = (analyse(data, value="y", group="g") for analyse in (icc.oneway, icc.binary))
        covered.append([fit.low <= 0.8 <= fit.high for fit in fits])
    assert np.mean(covered, axis=0) == pytest.approx([0.77, 0.95], abs=0.04)
