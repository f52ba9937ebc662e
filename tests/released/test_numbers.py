"""The released estimates and limits of each kind of fit, and the answers of some plans.

Every call leaves the method and the seed at their defaults, so that those are held too.
"""

import json
from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc
from icc_design import random_allocation as ra

RECORDS = sorted(Path(__file__).parent.glob("*/numbers.json"))
load = icc.datasets.load
LEVELS = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
JUDGES = {"subject": "target", "rater": "judge"}
AGREEMENT = {"form": "ICC(A,1)", "rho": 0.7, "rater_ratio": 0.2}


def numbers(name, content):
    """Every number within plain values, by its path. Text is left out."""
    if isinstance(content, pd.DataFrame):
        content = content.to_dict("index")
    if isinstance(content, dict):
        for key, item in content.items():
            yield from numbers(f"{name} {key}".strip(), item)
    elif isinstance(content, int | float) and content == content:
        yield name, content


def of_fit(fit):
    leading = {"icc": fit.icc, "low": fit.low, "high": fit.high}
    return leading | dict(numbers("", fit.parameters[["estimate", "low", "high"]]))


def of_plan(plan):
    stored = plan.to_dict()
    return {"design": stored.get("design"), **dict(numbers("", stored))}


def of_outcomes(data):
    data = data.assign(squared=data["rating"] ** 2)
    result = icc.by_outcome(data, values=["rating", "squared"], **JUDGES)
    return dict(numbers("", result.table))


def of_limits(data):
    pair = data[data["judge"].isin(load("judges")["judge"].unique()[:2])]
    limits = icc.crossed(pair, value="rating", **JUDGES).limits_of_agreement()
    return dict(numbers("", limits.to_dict()))


def of_two_stage():
    data = ra.draw(LEVELS, n=16, seed=1).assign(y=[k * k % 7 for k in range(16)])
    fit = ra.two_stage(data, value="y", levels=LEVELS, first=["R", "C"])
    return dict(numbers("", fit.test("L").to_dict()))


def fitted(analysis, **columns):
    return lambda data: of_fit(analysis(data, **columns))


def yes_or_no(data):
    return of_fit(icc.binary(data.assign(any=data["ticks"] > 0), value="any", group="brood"))


# Each is a data set and what to do with it.
FITS = {
    "one-way": ("dyestuff", fitted(icc.analyze)),
    "unbalanced": ("bulls", fitted(icc.oneway, value="conception", group="bull")),
    "adjusted": (
        "stools",
        fitted(icc.oneway, value="effort", group="subject", covariates=["stool"]),
    ),
    "crossed": ("judges", fitted(icc.crossed, value="rating", **JUDGES)),
    "fixed raters": ("judges", fitted(icc.crossed, value="rating", agreement="fixed", **JUDGES)),
    "repeats": ("machines", fitted(icc.crossed, value="score", subject="worker", rater="machine")),
    "nested": ("pastes", fitted(icc.nested, value="strength", outer="batch", inner="cask")),
    "blocks": ("stools", fitted(icc.blocks, value="effort", treatment="stool", block="subject")),
    "counts": ("herds", fitted(icc.binary, events="cases", trials="cattle")),
    "yes or no": ("ticks", yes_or_no),
    "outcomes": ("judges", of_outcomes),
    "limits of agreement": ("judges", of_limits),
}
PLANS = {
    "best": lambda: icc.best_design(n=25),
    "smallest": lambda: icc.smallest_design(width=0.2, rho=0.7),
    "assured": lambda: icc.smallest_design(width=0.3, rho=0.7, size=3, assurance=0.8),
    "power": lambda: icc.smallest_design(power=0.8, rho=0.8, rho0=0.6, dropout=0.1),
    "consistency": lambda: icc.plan_crossed(width=0.3, rho=0.7),
    "fixed raters": lambda: icc.plan_crossed(width=0.3, raters=3, agreement="fixed", **AGREEMENT),
    "random raters": lambda: icc.plan_crossed(width=0.3, raters=6, **AGREEMENT),
    "trial": lambda: icc.plan_trial(effect=0.3, rho=0.05, group_cost=500, unit_cost=20),
    "yes-or-no trial": lambda: icc.plan_trial(
        proportions=(0.2, 0.3), rho=0.02, size=30, size_cv=0.5
    ),
    "nested": lambda: icc.plan_nested(outer=18, ratio=8, max_per_outer=12),
    "judged": lambda: icc.judge_design("10x2 + 20x3", rho=0.7, width=0.3, rho0=0.4),
    "judged raters": lambda: icc.judge_design("30x4", width=0.4, rho0=0.4, **AGREEMENT),
    "judged trial": lambda: icc.judge_design("19x20", effect=0.3, rho=0.05),
}


def cases():
    yield (
        "one-way table",
        lambda: of_fit(icc.oneway_from_anova("5x3", ms_between=36.9, ms_within=1.8)),
    )
    yield (
        "nested table",
        lambda: of_fit(icc.nested_from_anova(ss=(9135, 4664, 560), df=(16, 34, 102))),
    )
    yield "two-stage", of_two_stage
    for name, (data, fit) in FITS.items():
        yield name, lambda data=data, fit=fit: fit(load(data))
        if name != "blocks":  # These must be complete.
            yield f"{name} with gaps", lambda data=data, fit=fit: fit(load(data).drop([0, 5, 10]))
    for name, plan in PLANS.items():
        yield f"plan: {name}", lambda plan=plan: of_plan(plan())


CASES = dict(cases())


def record(checkout):
    return {name: work_out() for name, work_out in CASES.items()}


@pytest.mark.parametrize("name", CASES)
def test_the_released_numbers_are_the_same(name):
    records = {path.parent.name: json.loads(path.read_bytes()).get(name) for path in RECORDS}
    assert any(records.values()), "No release has recorded this case."
    now = CASES[name]()
    for release, then in records.items():
        for key, value in (then or {}).items():
            same = pytest.approx(value, rel=1e-6, abs=1e-8) if isinstance(value, float) else value
            assert now[key] == same, f"{key} in {release}"
