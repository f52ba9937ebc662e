import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc

AGREEMENT = {"form": "ICC(A,1)", "rater_ratio": 0.3, "rho": 0.7}


def test_consistency_matches_simulated_tables():
    generator = np.random.default_rng(1)
    y = 1.5**0.5 * generator.normal(size=(20_000, 12, 1)) + generator.normal(size=(20_000, 12, 3))
    y -= y.mean(1, keepdims=True)
    f = 3 * y.mean(2).var(1, ddof=1) / (y.var(2, ddof=1).sum(1) / 11)
    low, high = (np.maximum((f - q) / (f + 2 * q), 0) for q in stats.f.ppf([0.975, 0.025], 11, 22))
    row = icc.crossed_options(subjects=12, raters=3, rho=0.6, width=0.55, rho0=0.25).iloc[0]
    assert row["length"] == pytest.approx(np.mean(high - low), abs=0.003)
    assert row["assurance"] == pytest.approx(np.mean(high - low <= 0.55), abs=0.012)
    assert row["power"] == pytest.approx(np.mean(f / 2 > stats.f.isf(0.05, 11, 22)), abs=0.012)


def test_agreement_matches_the_analysis_of_simulated_tables():
    generator, (subject, rater) = np.random.default_rng(1), np.divmod(np.arange(60), 4)
    fits = []
    for _ in range(400):
        y = 2 * generator.normal(size=15)[subject] + generator.normal(size=4)[rater]
        data = {"y": y + generator.normal(size=60), "s": subject, "r": rater}
        fits.append(icc.crossed(data, value="y", subject="s", rater="r"))
    given = {"rho": 4 / 6, "form": "ICC(A,1)", "rater_ratio": 1, "agreement": "satterthwaite"}
    row = icc.crossed_options(subjects=15, raters=4, rho0=0.3, **given).iloc[0]
    assert row["length"] == pytest.approx(np.mean([f.interval().length for f in fits]), abs=0.02)
    rejected = [fit.interval(level=0.9).low > 0.3 for fit in fits]
    assert row["power"] == pytest.approx(np.mean(rejected), abs=0.07)
    binomial = np.sqrt(row["power"] * (1 - row["power"]) / 2_000)
    assert row["power_error"] == pytest.approx(binomial, rel=1e-3)


@pytest.mark.parametrize(
    ("target", "measure", "goal"),
    [
        ({"width": 0.25}, "length", 0.25),
        ({"width": 0.25, "assurance": 0.8}, "assurance", 0.8),
        ({"power": 0.8, "rho0": 0.5}, "power", 0.8),
    ],
)
def test_exact_plans_are_the_cheapest_in_a_full_table(target, measure, goal):
    plan = icc.plan_crossed(rho=0.7, group_cost=4, **target)
    every = icc.crossed_options(
        subjects=range(5, 100), raters=range(2, 10), rho=0.7, width=0.25, rho0=0.5
    )
    met = every[every[measure] <= goal if measure == "length" else every[measure] >= goal]
    assert plan.cost == (met["subjects"] * (4 + met["raters"])).min()
    assert plan.exact


def test_a_simulated_plan_just_meets_its_target_and_states_its_error():
    plan = icc.plan_crossed(width=0.3, runs=300, **AGREEMENT)
    subjects, raters = plan.design.groups, plan.design.sizes[0]
    near = icc.crossed_options(
        subjects=[subjects - 1, subjects], raters=raters, runs=300, **AGREEMENT
    )
    assert near["length"][0] > 0.3 >= near["length"][1] == plan.value
    assert not plan.exact
    assert "Monte Carlo error" in plan.paragraph()
    assert "exact" not in plan.paragraph()


def test_a_pilot_gives_its_interval_for_the_planned_form():
    pilot = icc.crossed(
        icc.datasets.load("judges"), value="rating", subject="target", rater="judge"
    )
    plans = [icc.plan_crossed(width=0.2, rho=r, raters=4) for r in (pilot, (0.3424648, 0.9458583))]
    assert plans[0].value == pytest.approx(plans[1].value, abs=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (AGREEMENT | {"raters": 3, "runs": 100}, "reaches expected length 0.4.*more raters"),
        ({"form": "ICC(A,1)"}, "Give rater_ratio"),
        ({"rater_ratio": 1}, "does not depend"),
        ({"raters": 1}, "at least 2"),
        ({"max_subjects": 5, "max_raters": 3}, "at most 5 subjects by 3 raters"),
    ],
)
def test_impossible_requests_are_explained(given, message):
    with pytest.raises(icc.InputError, match=message):
        icc.plan_crossed(width=0.2, **given)


def test_absurd_tables_of_options_are_refused():
    with pytest.raises(icc.InputError, match="List fewer"):
        icc.crossed_options(subjects=range(2, 10**12), raters=2)


RETEST = {"form": "ICC(A,1)", "rho": 0.8, "raters": 2, "width": 0.2}


@pytest.mark.parametrize(("given", "subjects"), [({}, 56), ({"rater_ratio": 0.1}, 53)])
def test_two_fixed_raters_need_few_subjects(given, subjects):
    plan = icc.plan_crossed(agreement="fixed", **RETEST, **given)
    assert abs(plan.design.groups - subjects) <= 1
    assert "fixed-rater 95% confidence interval" in plan.paragraph()


@pytest.mark.parametrize(("subjects", "offsets"), [(30, [0, 1.4]), (12, [0, 0.5, 3])])
def test_fixed_raters_match_the_analysis_of_simulated_tables(subjects, offsets):
    generator, k, term = np.random.default_rng(1), len(offsets), np.var(offsets, ddof=1)
    subject, rater = np.divmod(np.arange(subjects * k), k)
    lengths, rejected = [], []
    for _ in range(500):
        y = np.sqrt(4 * (1 + term)) * generator.normal(size=subjects)[subject]
        y += np.array(offsets)[rater] + generator.normal(size=y.size)
        data = {"y": y, "s": subject, "r": rater}
        fit = icc.crossed(data, value="y", subject="s", rater="r", agreement="fixed")
        lengths.append(fit.interval("ICC(A,1)").length)
        rejected.append(fit.interval("ICC(A,1)", level=0.9).low > 0.65)
    given = {"rho": 0.8, "form": "ICC(A,1)", "rater_ratio": term, "agreement": "fixed"}
    row = icc.crossed_options(subjects=subjects, raters=k, rho0=0.65, runs=20_000, **given).iloc[0]
    for name, found in (("length", lengths), ("power", rejected)):
        assert row[name] == pytest.approx(np.mean(found), abs=3 * stats.sem(found))


def test_the_default_interval_and_a_refusal_say_what_the_other_intervals_need():
    given = RETEST | {"runs": 300, "rater_ratio": 0}
    plans = {
        name: icc.plan_crossed(agreement=name.lower().removesuffix("-rater"), **given)
        for name in ("MLS", "Satterthwaite", "fixed-rater")
    }
    for other in ("Satterthwaite", "fixed-rater"):
        need = f"The {other} interval would need {plans[other].design.groups} subjects"
        assert need in plans["MLS"].notes[-1]
        assert "would need" not in str(plans[other].details())
    question = r"only ones of interest.*agreement='fixed'"
    with pytest.raises(icc.InputError, match=f"fixed-rater interval would need 5.*{question}"):
        icc.plan_crossed(**given | {"rater_ratio": 0.1})
    with pytest.raises(icc.InputError, match=f"Give rater_ratio.*{question}"):
        icc.plan_crossed(**RETEST)


def test_fixed_raters_are_not_quietly_planned_for_consistency():
    with pytest.raises(icc.InputError, match=r"goes with form='ICC\(A,1\)'"):
        icc.plan_crossed(width=0.2, rho=0.8, raters=2, agreement="fixed")


PRICES = {"rater_cost": 100, "group_cost": 30, "unit_cost": 10}


def test_a_budget_buys_the_design_that_plain_scipy_finds():
    plan = icc.plan_crossed(budget=3000, rho=0.7, **PRICES)
    assert (str(plan.design), plan.cost) == ("45x3", 3000)
    lengths = plan.alternatives.set_index("design")["value"]
    assert lengths[["45x3", "37x4"]].tolist() == pytest.approx([0.24703, 0.24742], abs=5e-6)


@given(
    budget=st.integers(500, 5_000),
    rater_cost=st.sampled_from([0, 20, 100]),
    group_cost=st.sampled_from([0, 5, 60]),
    rho=st.sampled_from([0.02, 0.3, 0.9]),
    dropout=st.sampled_from([0, 0.25]),
)
def test_no_affordable_table_beats_the_plan(budget, rater_cost, group_cost, rho, dropout):
    prices = {"rater_cost": rater_cost, "group_cost": group_cost, "unit_cost": 10}
    plan = icc.plan_crossed(budget=budget, rho=rho, dropout=dropout, max_raters=60, **prices)
    raters = plan.design.distinct_sizes[0]
    assert raters * rater_cost + plan.recruit * (group_cost + 10 * raters) <= budget
    for k in range(2, 61):
        left = int((budget - k * rater_cost) // (group_cost + 10 * k) * (1 - dropout))
        if left >= 2:
            rival = icc.crossed_options(subjects=left, raters=k, rho=rho).at[0, "length"]
            assert plan.value <= rival + 1e-7


def test_a_target_counts_the_price_of_raters():
    plan = icc.plan_crossed(width=0.25, rho=0.7, rater_cost=400, group_cost=30)
    every = icc.crossed_options(subjects=range(5, 100), raters=range(2, 10), rho=0.7)
    met = every[every["length"] <= 0.25]
    assert plan.cost == (met["subjects"] * (30 + met["raters"]) + 400 * met["raters"]).min()


def test_the_worst_case_needs_more_than_the_average():
    asked = {"margin": 0.1, "rho": (0.6, 0.8), "raters": 3}
    assert icc.plan_crossed(**asked).recruit == 67
    assert icc.plan_crossed(**asked, criterion="minimax").recruit == 100


@pytest.mark.parametrize("goal", [{"margin": 0.1}, {"power": 0.8, "rho0": 0.4}])
def test_a_simulated_worst_case_is_the_plan_for_the_worst_icc(goal):
    asked = {"form": "ICC2", "agreement": "fixed", "raters": 3, "runs": 500, **goal}
    worst = icc.plan_crossed(rho=(0.6, 0.8), criterion="minimax", **asked)
    assert worst.design == icc.plan_crossed(rho=0.6, **asked).design


def test_too_few_random_raters_are_told_how_many_would_do():
    asked = AGREEMENT | {"width": 0.3, "runs": 200}
    with pytest.raises(icc.InputError) as refusal:
        icc.plan_crossed(raters=2, **asked)
    said = re.search(r"at least (\d+) raters would do, with (\S+) subjects", str(refusal.value))
    raters, subjects = (int(count.replace(",", "")) for count in said.groups())
    assert icc.plan_crossed(raters=raters, **asked).recruit == subjects
    with pytest.raises(icc.InputError):
        icc.plan_crossed(raters=raters - 1, **asked)


def test_a_budget_goes_with_no_target_and_must_buy_something():
    with pytest.raises(icc.InputError, match="Give either budget="):
        icc.plan_crossed(budget=3000, width=0.2, rho=0.7)
    with pytest.raises(icc.InputError, match="2x2, which costs 300"):
        icc.plan_crossed(budget=299, rho=0.7, **PRICES)
