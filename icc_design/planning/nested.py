"""How many inner groups and replicates a nested study should have."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Whole
from icc_design.planning.costs import MAX_SEARCH, amount
from icc_design.planning.guess import Guess, of_size
from icc_design.planning.layout import RUNNERS_UP, Layout
from icc_design.planning.measures.inner_variance import CRITERIA, Criteria
from icc_design.planning.options import combinations, labelled
from icc_design.planning.plan import BasePlan, planned
from icc_design.planning.problem import Problem, Values, Words
from icc_design.planning.sentences import averaged
from icc_design.rounding import shown

NAMES = ("outer groups", "inner groups", "replicates")
_MAX_SIZE = 1_000
_MAX_CANDIDATES = 2_000_000


def nested_options(
    *,
    outer: Any,
    inner: Any,
    size: Any,
    ratio: Any,
    var_residual: float = 1.0,
    ratio0: float = 0.0,
    level: float = 0.95,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """How well each design estimates the inner variance, by Wong's three criteria.

    `length` is that of the MLS interval when the mean squares equal their expectations.
    `variance` is that of the ANOVA estimate. `power` is for the exact test of ratio ≤ `ratio0`.

    Parameters
    ----------
    outer : int or list of int
        The numbers of outer groups to try.
    inner : int or list of int
        The numbers of inner groups in each outer group.
    size : int or list of int
        The numbers of replicates in each inner group.
    ratio : float, tuple, distribution, fit or Interval
        What is known of the inner variance over the residual variance: a number, a (low, high)
        range, a SciPy distribution, or a pilot's fit or its interval for that ratio. The criteria
        are averaged over it.
    var_residual : float, default 1.0
        The residual variance. It sets the units of the length and the variance.
    ratio0 : float, default 0.0
        The test is of ratio ≤ `ratio0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.

    Returns
    -------
    DataFrame
        A row for every combination, with its `length`, `variance` and `power`. Each `_gain` column
        is the improvement that one more replicate would bring.

    Examples
    --------
    >>> options = nested_options(outer=18, inner=3, size=[2, 3], ratio=8, ratio0=5)
    >>> options["power"].round(2).tolist()
    [0.42, 0.52]
    """
    criteria = Criteria.of(ratio, var_residual, ratio0, level, alpha)
    table = combinations(outer=outer, inner=inner, size=size)
    found = {name: criteria.gain(name, *table.to_numpy().T) for name in CRITERIA}
    values = {name: value for name, (value, _) in found.items()}
    gains = {f"{name}_gain": gain for name, (_, gain) in found.items()}
    return labelled(table.assign(**values, **gains), criteria.prior)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class NestedPlan(BasePlan):
    """The chosen study: `outer` groups, each with `inner` groups of `size` replicates.

    Attributes
    ----------
    outer, inner, size : int
        The outer groups, the inner groups in each, and the replicates in each of those.
    n : int
        All measurements.
    cost : float
        What the design costs. Without prices, it is `n`.
    value : float
        The length, variance or power that the design reaches.
    measure : str
        Which of those `value` is: the `criterion` of `plan_nested`.
    gain : float
        How much one more replicate would improve `value`.
    method : str
        "mls" for the length, which is that of an approximate interval, and otherwise "exact".
    exact : bool
        Whether `value` is exact when the model holds.
    level, alpha : float or None
        The level of the interval in a plan for length, or of the test in a plan for power.
    alternatives : DataFrame
        The best design for each number of replicates, in order of merit: `outer`, `inner`,
        `size`, `n`, `cost`, `value`, `gives_away` (the loss in `value`, in percent) and `remark`.
    notes, warnings : tuple of str
        What to bear in mind, and those of the notes that may make this the wrong plan.

    Examples
    --------
    >>> plan = plan_nested(outer=18, ratio=8, max_per_outer=12)
    >>> plan.outer, plan.inner, plan.size, plan.n
    (18, 6, 2, 216)
    """

    outer: int
    inner: int
    size: int
    n: int
    gain: float


@dataclass(frozen=True)
class Nested(Layout):
    """Replicates in inner groups in outer groups. A design is (outer, inner, size)."""

    costs: list[float]  # Of an outer group, an inner group and a measurement.
    names: tuple[str, ...]

    assumptions = (
        "a nested random-effects model with independent, normally distributed effects and errors, "
        "and no lost measurements"
    )

    group, size_heading = "outer group", "replicates"

    def source(self, measure: str) -> str:
        return "follows Wong, Lachenbruch and Clements (1996)"

    def counts(self, design: Any) -> tuple[str, int, int]:
        return "x".join(map(str, design)), design[0], design[2]

    def row(self, design: Any) -> dict[str, Any]:
        d, p, r = design
        cost = d * (self.costs[0] + p * (self.costs[1] + r * self.costs[2]))
        return {"outer": d, "inner": p, "size": r, "n": d * p * r, "cost": cost}

    def in_words(self, design: Any) -> str:
        outer, inner, size = (f"{n:,} {name}" for n, name in zip(design, self.names, strict=True))
        return f"{outer}, each with {inner} of {size} ({self.row(design)['n']:,} measurements)"

    def printed(self, alternatives: pd.DataFrame) -> pd.DataFrame:
        return alternatives.head(RUNNERS_UP + 1)


def plan_nested(
    *,
    ratio: Any,
    criterion: str = "length",
    outer: int | None = None,
    max_per_outer: int | None = None,
    max_inner: int | None = None,
    max_size: int | None = None,
    budget: float | None = None,
    outer_cost: float = 0.0,
    inner_cost: float = 0.0,
    unit_cost: float = 1.0,
    var_residual: float = 1.0,
    ratio0: float = 0.0,
    level: float = 0.95,
    alpha: float = 0.05,
    names: Sequence[str] = NAMES,
) -> NestedPlan:
    """The balanced nested design that does best on "length", "variance" or "power".

    Parameters
    ----------
    ratio : float, tuple, distribution, fit or Interval
        What is known of the inner variance over the residual variance: a number, a (low, high)
        range, a SciPy distribution, or a pilot's fit or its interval for that ratio. The criteria
        are averaged over it.
    criterion : {"length", "variance", "power"}, default "length"
        How to judge the estimate of the inner variance; see `nested_options`.
    outer : int, optional
        Fixes the number of outer groups. With a `budget` it may be left free.
    max_per_outer : int, optional
        The most measurements allowed in an outer group, which is inner × size.
    max_inner : int, optional
        The most inner groups allowed in an outer group.
    max_size : int, optional
        The most replicates allowed in an inner group.
    budget : float, optional
        The most to spend.
    outer_cost : float, default 0.0
        The price of an outer group, apart from what it holds.
    inner_cost : float, default 0.0
        The price of an inner group, apart from its measurements.
    unit_cost : float, default 1.0
        The price of a measurement.
    var_residual : float, default 1.0
        The residual variance. It sets the units of the length and the variance.
    ratio0 : float, default 0.0
        The test is of ratio ≤ `ratio0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    names : three str, optional
        The levels in the plural, for the plan's words, such as ("doctors", "patients", "repeats").

    Returns
    -------
    NestedPlan
        The best design, with what it reaches and the best for each other number of replicates.

    Examples
    --------
    >>> plan = plan_nested(outer=18, ratio=8, criterion="variance", max_per_outer=12)
    >>> plan.inner, plan.size
    (6, 2)
    """
    return planned(NestedPlan, plan_nested, _Problem, locals())


class _Problem(Problem):
    """The arguments of `plan_nested`."""

    layout: Nested
    fixed_effort = True

    def __init__(self, *, criterion: str, **given: Any) -> None:
        self.measures = [checks.choice("criterion", criterion, CRITERIA)]
        settings = ("ratio", "var_residual", "ratio0", "level", "alpha")
        self.criteria = Criteria.of(*(given[name] for name in settings))
        if criterion != "power" and (given["ratio0"], given["alpha"]) != (0.0, 0.05):
            raise InputError(f"ratio0 and alpha go with criterion='power', not with {criterion!r}.")
        prices = ("outer_cost", "inner_cost", "unit_cost")
        names = given["names"]
        if np.shape(np.array(names, object)) != (3,) or not all(isinstance(x, str) for x in names):
            raise InputError(
                f"names is a word for each of three levels, not {checks.quoted(names)}."
            )
        costs = [checks.positive(name, given[name], zero=True) for name in prices]
        self.layout = Nested(costs, tuple(names))
        self.limits = [
            given[name] for name in ("outer", "max_per_outer", "max_inner", "max_size", "budget")
        ]

    def search(self) -> Values:
        """The best design for each number of replicates."""
        criteria, (criterion,) = self.criteria, self.measures
        if criterion == "power" and criteria.prior.quantile(np.array(1 - 1e-9)) <= criteria.ratio0:
            raise InputError(
                f"The ratio is not above ratio0={criteria.ratio0:g}, so no design has more power "
                f"than alpha={criteria.alpha:g}. Assume a larger ratio, or lower ratio0."
            )
        designs = _candidates(*self.limits, costs=self.layout.costs)
        table = pd.DataFrame(self.layout.row(designs))
        table["value"] = criteria.value(criterion, *designs)
        loss = -table["value"].round(12) if criterion == "power" else table["value"]
        table = table.iloc[np.lexsort([table["n"], table["cost"], loss])].drop_duplicates("size")
        rows = table.to_dict("records")
        return {(row["outer"], row["inner"], row["size"]): row["value"] for row in rows}

    def judge(self, design: Any, measure: str) -> float:
        return self.criteria.value(measure, *design).item()

    def guess(self) -> Guess:
        return of_size("ratio", "ratio", self.criteria.prior, factor=1.5)

    def fields(self, values: Values) -> dict[str, Any]:
        best, criteria, (criterion,) = next(iter(values)), self.criteria, self.measures
        row = self.layout.row(best)
        return {
            **{name: row[name] for name in ("outer", "inner", "size", "n")},
            "gain": criteria.gain(criterion, *best)[1].item(),
            "method": "mls" if criterion == "length" else "exact",
            "level": criteria.level if criterion == "length" else None,
            "alpha": criteria.alpha if criterion == "power" else None,
        }

    def words(self, values: Values) -> Words:
        criteria, (criterion,) = self.criteria, self.measures
        design, value = next(iter(values.items()))
        best, (label, figure) = self.layout.row(design), self.stated(criterion, value)
        notes = []
        if criterion == "length":
            notes.append(
                "The length is that of an approximate interval, with each mean square at its "
                "expectation and the lower limit not cut at 0."
            )
        if criterion == "power" and value > 1 - 1e-6:
            notes.append("The power is all but 1, so a smaller study would do.")
        if self.limits[0] is None and best["outer"] < 5:
            notes.append(
                f"The criterion concerns only the inner variance, and {best['outer']} outer groups "
                "say little about their own. To get more of them, give outer= or max_per_outer=."
            )
        if best["size"] == _MAX_SIZE:
            notes.append(f"The search stops at {_MAX_SIZE:,} replicates, and more might do better.")
        extreme = "greatest" if criterion == "power" else "least"
        aim = f"the {extreme} {criteria.phrase(criterion)}, {criteria.prior.phrase('average')}"
        outcome = f"That {criterion} is {figure}"
        if criterion != "power":
            outcome += f" if the residual variance is {shown(criteria.var_residual)}"
        price = "" if best["cost"] == best["n"] else f" The study costs {amount(best['cost'])}."
        gain = shown(self.fields(values)["gain"], 3)
        return Words(
            "Best nested design",
            [("Aim", aim), (label, figure), ("Gain from one more replicate", gain)],
            "We will sample",
            f"Among the balanced designs within our limits this has {aim}. The inner variance is "
            f"that between {self.layout.names[1]}, and the ratio is that over the residual "
            f"variance. {outcome}.{price}",
            [*notes, *averaged(criteria.prior, "average")],
        )


def _limit(name: str, given: Any, *, least: int) -> float:
    return np.inf if given is None else float(checks.whole(name, given, least=least))


def _candidates(*limits: Any, costs: list[float]) -> tuple[Whole, Whole, Whole]:
    """The designs within the limits that have no room for one more inner group."""
    outer, per_outer, inner, size, budget = limits
    per_outer = _limit("max_per_outer", per_outer, least=4)
    inner, size = _limit("max_inner", inner, least=2), _limit("max_size", size, least=2)
    fewest = 2 if outer is None else checks.whole("outer", outer, least=2, most=MAX_SEARCH)
    if budget is None and outer is None:
        raise InputError("Give outer= (the number of outer groups), or a budget.")
    budget = np.inf if budget is None else checks.positive("budget", budget) * (1 + 1e-12)
    least = fewest * (costs[0] + 2 * costs[1] + 4 * costs[2])
    if budget < least:
        raise InputError(
            f"budget={amount(budget / (1 + 1e-12))} is too small. The least study, "
            f"{fewest:,} outer groups with 2 inner groups of 2, costs {amount(least)}."
        )
    r = np.arange(2, int(min(size, _MAX_SIZE)) + 1)
    with np.errstate(divide="ignore", invalid="ignore"):  # What costs nothing has no limit.
        affordable = (budget / fewest - costs[0]) / (costs[1] + r * costs[2])
    most = np.floor(np.fmin(np.minimum(inner, per_outer / r), affordable))
    if np.isinf(most[0]) or (np.isinf([per_outer, size]).all() and np.isinf(budget)):
        raise InputError(
            "More is always better, so the search needs a limit: max_per_outer, or a budget with "
            "costs, or both max_inner and max_size."
        )
    r, most = r[most >= 2], most[most >= 2]
    if most[0] > MAX_SEARCH or (outer is None and most.sum() > _MAX_CANDIDATES):
        raise InputError(
            f"The limits allow up to {most[0]:,.0f} inner groups in an outer one, which is too "
            "many to search. Set max_inner or max_per_outer."
        )
    p = most.astype(np.int64)
    if outer is not None:
        return np.full(r.size, fewest), p, r
    r, p = np.repeat(r, p - 1), np.concatenate([np.arange(2, top + 1) for top in p])
    if not any(costs) or budget / least > MAX_SEARCH / 2:
        raise InputError(f"The budget buys over {MAX_SEARCH:,} outer groups. Fix outer.")
    d = (budget / (costs[0] + p * (costs[1] + r * costs[2]))).astype(np.int64)
    last = np.append((np.diff(d) != 0) | (np.diff(r) != 0), True)
    return d[last], p[last], r[last]


def fixed_outer_size(*, outer: int, ratio: float, weight: float = 0.5) -> float:
    """The best number of replicates, not rounded, when the `outer` groups are fixed effects.

    For a given number of measurements it maximises weight·log|F₁| + (1 − weight)·log|F₂|, where
    F₁ is the information on the outer means and F₂ that on the two variances. The answer is

        1 + (1 − weight)(1 + ratio) / (ratio·(1 − weight + weight·outer)).

    Section 3.4 of Wong, Lachenbruch and Clements prints the number of inner groups in place of
    `outer`. It is the number of fixed effects that enters, as the order of F₁.

    Parameters
    ----------
    outer : int
        The number of outer groups.
    ratio : float
        The inner variance over the residual variance.
    weight : float, default 0.5
        From 0, where only the variances matter, to 1, where only the outer means do.

    Returns
    -------
    float
        The number of replicates in each inner group.

    Examples
    --------
    >>> fixed_outer_size(outer=18, ratio=8, weight=0)
    2.125
    """
    outer, ratio = checks.whole("outer", outer, most=MAX_SEARCH), checks.positive("ratio", ratio)
    if ratio < 1e-12:
        raise InputError(f"ratio must be at least 1e-12, not {ratio:g}.")
    if checks.positive("weight", weight, zero=True) > 1:
        raise InputError(f"weight must lie from 0 to 1, not {checks.quoted(weight)}.")
    return 1 + (1 - weight) * (1 + 1 / ratio) / (1 - weight + weight * outer)
