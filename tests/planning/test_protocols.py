"""What an ethics form asks: the number to recruit, a precision as ±, and a design that is fixed."""

import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icc_design as icc
from icc_design.planning.costs import Costs
from icc_design.planning.layout import TwoLevelLayout

PLANNERS = {
    "groups": lambda **more: icc.smallest_design(rho=0.7, size=3, **more),
    "subjects": lambda **more: icc.plan_crossed(rho=0.7, raters=3, **more),
}


@pytest.mark.parametrize("unit", PLANNERS)
def test_dropout_gives_the_number_to_recruit(unit):
    plan = PLANNERS[unit](width=0.2, dropout=0.1)
    assert (str(plan.design), plan.recruit, plan.to_dict()["recruit"]) == ("68x3", 76, 76)
    for text in (str(plan), plan.paragraph()):
        assert f"76 {unit}, so that 68 remain if 10% of the {unit} drop out" in text
    plain = PLANNERS[unit](width=0.2)
    assert (plain.recruit, plain.value) == (68, plan.value)
    assert "drop" not in plain.paragraph()


@settings(max_examples=200, derandomize=True)
@given(groups=st.integers(2, 5_000), percent=st.integers(0, 95))
def test_recruits_are_not_upset_by_rounding(groups, percent):
    layout = TwoLevelLayout(Costs(), dropout=percent / 100)
    recruits = layout.recruits(groups)
    assert recruits == math.ceil(groups / (1 - Fraction(percent, 100)))
    assert layout.remaining(recruits) == groups


def test_limits_on_groups_count_those_recruited():
    plan = icc.smallest_design(width=0.2, rho=0.7, groups=61, dropout=0.1)
    assert plan.recruit == 61
    assert plan.design == icc.smallest_design(width=0.2, rho=0.7, groups=54).design
    assert icc.smallest_design(width=0.2, rho=0.7, max_groups=60, dropout=0.1).recruit <= 60
    with pytest.raises(icc.InputError, match="67 groups of at most 3 left after dropout"):
        PLANNERS["groups"](width=0.2, max_groups=75, dropout=0.1)


def test_the_cost_of_the_recruits_is_stated():
    plan = PLANNERS["groups"](width=0.2, dropout=0.1, group_cost=7)
    assert plan.cost == 680
    assert "costing 760 if all" in plan.paragraph()


@pytest.mark.parametrize("unit", PLANNERS)
@pytest.mark.parametrize("assurance", [None, 0.8])
def test_a_margin_is_half_a_width_and_is_worded_as_asked(unit, assurance):
    plan, other = (
        PLANNERS[unit](assurance=assurance, **goal) for goal in ({"margin": 0.1}, {"width": 0.2})
    )
    assert (plan.design, plan.value) == (other.design, other.value)
    for text in (str(plan), plan.paragraph()):
        assert "±0.1" in text
        assert "not symmetric" in " ".join(text.split())
    assert "±" not in other.paragraph()


def test_the_limits_shown_for_a_margin_are_those_of_an_analysis():
    fit = icc.oneway_from_anova("68x3", ms_between=8, ms_within=1)
    words = f"an estimate of {fit.icc:.3f} would have limits of {fit.low:.3f} and {fit.high:.3f}"
    assert words in PLANNERS["groups"](margin=0.1).paragraph()


@pytest.mark.parametrize("design", ["30x2", "10x2 + 10x5"])
def test_a_given_design_agrees_with_simulated_studies(design):
    plan = icc.judge_design(design, rho=0.8, width=0.3, rho0=0.6)
    lengths = icc.simulate(design, 0.8, runs=20_000, seed=5).lengths
    assert plan.value == pytest.approx(lengths.mean(), abs=0.002)
    assert plan.assurance == pytest.approx(np.mean(lengths <= 0.3), abs=0.015)
    assert plan.power == icc.power(design, 0.8, rho0=0.6)
    assert (plan.measure, plan.level, plan.alpha) == ("length", 0.95, 0.05)
    assert ("simulated" in plan.paragraph()) == ("+" in design)
    for figure in (f"{plan.value:.3f}", f"{100 * plan.assurance:.1f}%", f"{100 * plan.power:.1f}%"):
        assert figure in plan.paragraph()
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_a_given_design_reports_only_what_was_asked():
    plan = icc.judge_design("5x5", level=0.9, criterion="minimax")
    assert plan.value == pytest.approx(icc.max_length("5x5", level=0.9))
    assert (plan.assurance, plan.power, plan.alpha) == (None, None, None)


@pytest.mark.parametrize("raters", [{"form": "ICC3"}, {"form": "ICC2", "agreement": "fixed"}])
def test_a_given_table_of_raters_loses_its_dropouts(raters):
    asked = {"rho": 0.8, "width": 0.3, "rho0": 0.6, **raters}
    plan = icc.judge_design("30x2", dropout=0.1, **asked)
    row = icc.crossed_options(subjects=27, raters=2, **asked).iloc[0]
    assert [plan.value, plan.assurance, plan.power] == list(row[["length", "assurance", "power"]])
    assert (str(plan.design), plan.recruit) == ("27x2", 30)
    assert not re.search("group|measurement", str(plan) + plan.paragraph())


@pytest.mark.parametrize(
    ("design", "more", "message"),
    [
        ("30x2", {"width": 0.2, "margin": 0.1}, "not both"),
        ("30x2", {"margin": 0.5}, "below 0.5"),
        ("30x2", {"dropout": 10}, "For 10%, use 0.1"),
        ("30x2", {"dropout": 1}, "below 1"),
        ("3x2", {"dropout": 0.5}, "fewer than 2 of 3 groups"),
        ("30x2", {"alpha": 0.01}, "give rho0="),
        ("30x2", {"agreement": "fixed"}, "give form="),
        ("30x2", {"size_cv": 0.5}, "for a trial"),
        ("30x2", {"effect": 0.3, "width": 0.2}, "width=0.2 does not go with a trial"),
        ("30x2", {"rater_cost": 5}, "give form="),
        ("30x2", {"explained": (0.5, 0.5)}, "for a trial"),
        ("3x2 + 3x3", {"form": "ICC3"}, "complete table"),
        ("3x2 + 3x3", {"dropout": 0.1}, "groups of one size"),
        ("3x2 + 3x3", {"width": 0.5}, "one number as rho"),
        ("3x2 + 3x3", {"effect": 0.3, "size_cv": 0.5}, "vary already"),
    ],
)
def test_what_cannot_be_judged_is_explained(design, more, message):
    with pytest.raises(icc.InputError, match=message):
        icc.judge_design(design, rho=(0.5, 0.8), **more)
