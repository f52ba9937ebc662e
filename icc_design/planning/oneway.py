"""Plans for groups of measurements: the best for an effort, and the cheapest for a target."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning import classical
from icc_design.planning.costs import MAX_SEARCH, Costs, amount, span
from icc_design.planning.guess import Guess, of_icc
from icc_design.planning.layout import RUNNERS_UP, TwoLevelLayout
from icc_design.planning.measures.assurance import assurance as assurance_of
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import METHODS
from icc_design.planning.plan import Plan, planned
from icc_design.planning.prior import CRITERIA, Prior
from icc_design.planning.problem import Problem, Values, Words
from icc_design.planning.search.effort import Effort
from icc_design.planning.search.shortest import Search, grid
from icc_design.planning.sentences import averaged
from icc_design.planning.target import Target, length_shown
from icc_design.planning.two_level import ForTarget
from icc_design.rounding import percent

_FAMILIES = {
    "straddling": "designs whose group sizes differ by at most one",
    "balanced": "designs with equal groups",
    "all": "all designs",
}


class OneWay(TwoLevelLayout):
    """Groups of measurements. A given design may be unequal, and there are formulas to compare."""

    def judge(self, target: Target, name: str, design: Design) -> float:
        if name != "assurance" or design.is_balanced:
            return target.measured(name, Pivot.of([design])).item()
        return float(assurance_of(design, target.prior.low, width=target.goal, level=target.level))

    def caveats(self, target: Target, design: Design, measures: Sequence[str]) -> list[str]:
        if design.is_balanced or "assurance" not in measures:
            return []
        return [
            "With unequal groups the assurance is simulated, with seed 1. Its Monte Carlo error is "
            "under 0.004."
        ]

    def comparisons(self, target: Target, size: int) -> pd.DataFrame | None:
        """The classical formula for the same request, with what its design really reaches."""
        if not target.prior.known:
            return None
        given: dict[str, Any] = {"rho": target.prior.low, "size": size}
        try:
            if target.measure == "power":
                name = "Walter, Eliasziw and Donner (1998)"
                groups = classical.walter(
                    **given, power=target.goal, rho0=target.rho0, alpha=target.alpha
                )
            else:
                given |= {"width": target.width, "level": target.level}
                if target.measure == "length":
                    name, groups = "Bonett (2002)", classical.bonett(**given)
                else:
                    name, groups = "Zou (2012)", classical.zou(**given, assurance=target.goal)
            design = Design.balanced(max(math.ceil(groups), 2), size)
        except InputError:  # The formula has no answer here, as at ρ = 1.
            return None
        reached = self.measure(target, target.measure, design.groups, size)
        row = {"formula": name, "design": str(design), target.measure: reached.item()}
        return pd.DataFrame([{**row, "meets target": target.met(reached).item()}])


def best_design(
    *,
    n: int | None = None,
    budget: float | None = None,
    rho: Any = None,
    level: float = 0.95,
    criterion: str = "average",
    method: str = "exact",
    search: str = "straddling",
    groups: int | None = None,
    max_groups: int | None = None,
    max_size: int | None = None,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
) -> Plan:
    """The design with the shortest expected interval for `n` measurements or a `budget`.

    Parameters
    ----------
    n : int, optional
        The number of measurements in all. Give this or `budget`.
    budget : float, optional
        The most to spend. A design costs `group_cost * groups + unit_cost * n`.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. None means anywhere from 0 to 1.
    level : float, default 0.95
        The confidence level of the interval.
    criterion : {"average", "minimax"}, default "average"
        Whether to average over what is known of `rho`, or to take its worst case.
    method : {"exact", "asymptotic"}, default "exact"
        The exact interval, cut to [0, 1], or the normal approximation.
    search : {"straddling", "balanced", "all"}, default "straddling"
        The designs to compare: those whose group sizes differ by at most one, those with equal
        groups, or every way to split `n`.
    groups : int, optional
        Fixes the number of groups.
    max_groups : int, optional
        The most groups allowed.
    max_size : int, optional
        The most measurements allowed in a group.
    group_cost : float, default 0.0
        The price of a group, apart from its measurements.
    unit_cost : float, default 1.0
        The price of a measurement.

    Returns
    -------
    Plan
        The best design, with its expected length and its runners-up.

    Examples
    --------
    >>> plan = best_design(n=25, level=0.9)
    >>> str(plan.design), round(plan.value, 4)
    ('2x2 + 7x3', 0.4717)
    >>> str(best_design(budget=1000, group_cost=20, unit_cost=5, rho=0.6).design)
    '7x4 + 16x5'
    """
    return planned(Plan, best_design, ForEffort, locals())


class ForEffort(Problem):
    """The arguments of `best_design`."""

    layout: OneWay
    measures, fixed_effort = ("length",), True

    def __init__(
        self,
        *,
        rho: Any,
        level: float,
        criterion: str,
        method: str,
        search: str,
        group_cost: float,
        unit_cost: float,
        **limits: Any,
    ) -> None:
        self.layout, self.limits = OneWay(Costs(group_cost, unit_cost)), limits
        self.family = checks.choice("search", search, _FAMILIES)
        self.finder = Search(
            Prior.of(rho),
            checks.choice("criterion", criterion, CRITERIA),
            checks.probability("level", level),
            checks.choice("method", method, METHODS),
        )
        if (limits["n"] is None) == (limits["budget"] is None):
            raise InputError(
                "Give either n (all measurements) or budget, such as best_design(n=25)."
            )
        if limits["n"] is None:
            checks.positive("budget", limits["budget"])
        else:
            checks.whole("n", limits["n"], least=3, most=MAX_SEARCH)

    @cached_property
    def _effort(self) -> Effort:
        return _effort(costs=self.layout.costs, **self.limits)

    @cached_property
    def _ranking(self) -> list[Design]:
        if (low := self.finder.prior.low) > 1 - 1e-8:
            raise InputError(f"At rho={low:g} every interval has length 0, so no design is best.")
        return _ranking(self.finder, self._effort, self.family)

    @cached_property
    def _remarks(self) -> dict[Design, str]:
        best = self._ranking[0]
        remarks = {best: "chosen"}
        for remark, design in _best_balanced(self.finder, self._effort):
            remarks[design] = f"chosen, {remark}" if design == best else remarks.get(design, remark)
        return remarks

    def search(self) -> Values:
        return self.finder.in_full([*self._ranking, *self._remarks])

    def remarks(self, values: Values) -> dict[Design, str]:
        return self._remarks

    def judge(self, design: Design, measure: str) -> float:
        return self.finder.in_full([design])[design]

    def guess(self) -> Guess:
        return of_icc(self.finder.prior, self.finder.criterion, None)

    def stated(self, measure: str, value: float) -> tuple[str, str]:
        return "Expected length", length_shown(value)

    def fields(self, values: Values) -> dict[str, Any]:
        best, finder = self._ranking[0], self.finder
        fields = {"design": best, "recruit": best.groups, "_profile": self._profile}
        return fields | {"method": finder.method, "level": finder.level}

    def _profile(self) -> pd.DataFrame:
        ladder = self._effort.straddling()
        designs = [*self._ranking, *map(ladder.design, grid(ladder, halvings=5))]
        return self.alternatives(self.finder.in_full(designs))

    def words(self, values: Values) -> Words:
        finder, effort, layout = self.finder, self._effort, self.layout
        fixed = f"{int(effort.budget):,} measurements"
        if not effort.whole:
            fixed = f"a budget of {amount(effort.budget)} at {layout.prices()}"
        limits = [self.limits[name] for name in ("groups", "max_groups", "max_size")]
        fixed = ", ".join([fixed, *layout.limits(*limits)])
        interval = f"{finder.method} {percent(finder.level)} confidence interval"
        length = length_shown(next(iter(values.values())))
        reached = f"{length} {finder.prior.phrase(finder.criterion)}"
        notes: list[str] = []
        if finder.method != "exact":
            notes.append(
                "Lengths come from the normal approximation, which is poor in small studies."
            )
        if self.family == "straddling" and not any(design.is_balanced for design in values):
            notes.append("No design with equal groups fits these limits.")
        return Words(
            f"Best design for {fixed}",
            [("Interval", interval), ("Expected length", reached)],
            "We will sample",
            f"Given {fixed}, this has the shortest expected length of the {interval} for the "
            f"intraclass correlation (ICC) among {_FAMILIES[self.family]}. That length is "
            f"{reached}; the interval of a single study can be shorter or longer.",
            [*notes, *averaged(finder.prior, finder.criterion)],
        )


def _effort(
    n: int | None,
    budget: Any,
    costs: Costs,
    groups: int | None,
    max_groups: int | None,
    max_size: int | None,
) -> Effort:
    least, most = span("groups", groups, max_groups, MAX_SEARCH)
    _, largest = span("size", None, max_size, MAX_SEARCH)
    if n is not None:
        n = int(n)
        if n <= least:
            raise InputError(
                f"n={n:,} leaves no repeated measurement for {least:,} groups. Use n={least + 1:,} "
                "or more, or fewer groups."
            )
        if n > most * largest:
            raise InputError(
                f"{most:,} groups of at most {largest:,} hold {most * largest:,} measurements, "
                f"fewer than n={n:,}. Lower n or raise a limit."
            )
        return Effort(n, Costs(), least, most, largest, whole=True)
    effort = Effort(float(budget), costs, least, most, largest, whole=False)
    if effort.measurements(least) <= least:
        smallest = Design.straddling(least + 1, least)
        raise InputError(
            f"budget={amount(effort.budget)} is below the smallest design, {smallest}, which "
            f"costs {amount(costs.of(least, least + 1))}."
        )
    if costs.unit_cost == 0 and max_size is None:
        raise InputError("With unit_cost=0 larger groups are free, so give max_size=.")
    ladder = effort.straddling()
    reach = max(ladder.rung(i)[1] for i in (0, ladder.count - 1, *ladder.corners))
    if reach > MAX_SEARCH:
        raise InputError(
            f"budget={amount(effort.budget)} buys more than {MAX_SEARCH:,} measurements, "
            "which is the most that a search covers."
        )
    return effort


def _ranking(finder: Search, effort: Effort, search: str) -> list[Design]:
    keep = RUNNERS_UP + 1
    if search == "straddling":
        return finder.along(effort.straddling(), keep)
    if search == "all":
        if not effort.whole:
            raise InputError('search="all" needs a fixed n. Under a budget, use "straddling".')
        return finder.among(*effort.every_design(), keep)
    if ranking := finder.along(effort.balanced(whole=effort.whole), keep):
        return ranking
    fewer = finder.along(effort.balanced(whole=False), 1)
    nearest = f"The best with fewer measurements is {fewer[0]}. " if fewer else ""
    given = f"n={int(effort.budget):,}" if effort.whole else f"budget={amount(effort.budget)}"
    raise InputError(
        f"No design with equal groups fits {given} within the limits. {nearest}"
        'The default search="straddling" allows sizes that differ by one.'
    )


def _best_balanced(finder: Search, effort: Effort) -> list[tuple[str, Design]]:
    within = finder.along(effort.balanced(whole=False), 1)
    if not effort.whole:
        return [("best balanced", design) for design in within]
    exactly = finder.along(effort.balanced(whole=True), 1)
    fewer = [design for design in within if design not in exactly]
    return [("best balanced", design) for design in exactly] + [
        (f"best balanced, leaving out {int(effort.budget) - design.n:,}", design)
        for design in fewer
    ]


def smallest_design(
    *,
    width: float | None = None,
    margin: float | None = None,
    assurance: float | None = None,
    power: float | None = None,
    rho: Any = None,
    rho0: float = 0.0,
    level: float = 0.95,
    alpha: float = 0.05,
    criterion: str = "average",
    size: int | None = None,
    groups: int | None = None,
    max_groups: int | None = None,
    max_size: int | None = None,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
    dropout: float = 0.0,
) -> Plan:
    """The cheapest design with equal groups that meets one exact target.

    The target is an expected length of at most `width`; or a chance `assurance` of a length
    within `width`; or a `power` against ρ ≤ `rho0`. Fix `size`, or `groups`, or leave both free.
    A target beyond reach raises `InputError`, with the most that can be reached.

    Parameters
    ----------
    width : float, optional
        The length of the interval to aim for, from its lower limit to its upper.
    margin : float, optional
        The precision as ±, in place of `width`. It is half the interval's length: the limits are
        not at the same distance from the estimate.
    assurance : float, optional
        The chance wanted of an interval within `width`. Without it, the target is the expected
        length.
    power : float, optional
        The power to aim for, in place of a `width`.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. None means anywhere from 0 to 1.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    criterion : {"average", "minimax"}, default "average"
        Whether to average over what is known of `rho`, or to take its worst case.
    size : int, optional
        Fixes the number of measurements in each group.
    groups : int, optional
        Fixes the number of groups.
    max_groups : int, optional
        The most groups allowed.
    max_size : int, optional
        The most measurements allowed in a group.
    group_cost : float, default 0.0
        The price of a group, apart from its measurements.
    unit_cost : float, default 1.0
        The price of a measurement.
    dropout : float, default 0.0
        The share of whole groups that will be lost. The plan's `design` is what must remain, and
        its `recruit` is the number to start with. `groups` and `max_groups` count those recruited.

    Returns
    -------
    Plan
        The cheapest design, with what it reaches and its runners-up.

    Examples
    --------
    >>> plan = smallest_design(width=0.2, rho=0.7, size=3)
    >>> str(plan.design), round(plan.value, 6), round(plan.assurance, 3)
    ('68x3', 0.199366, 0.516)
    >>> str(smallest_design(power=0.8, rho=0.8, rho0=0.6, size=2).design)
    '39x2'
    >>> smallest_design(margin=0.1, rho=0.7, size=3, dropout=0.1).recruit
    76
    """
    return planned(Plan, smallest_design, _for_target, locals())


def _for_target(
    *,
    rho: Any,
    size: Any,
    groups: Any,
    max_groups: Any,
    max_size: Any,
    group_cost: float,
    unit_cost: float,
    dropout: float,
    **aims: Any,
) -> Problem:
    target = Target(prior=Prior.of(rho), **aims)
    layout = OneWay(Costs(group_cost, unit_cost), dropout=dropout)
    return ForTarget(layout, target, groups, size, max_groups, max_size)
