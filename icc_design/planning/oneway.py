"""Plans for groups of measurements: the best for an effort, and the cheapest for a target."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning import classical
from icc_design.planning.costs import MAX_SEARCH, MAX_SIZE, Costs, amount, limits_phrase, span
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import METHODS
from icc_design.planning.plan import ASSUMPTIONS, RUNNERS_UP, Plan, alternatives, in_words
from icc_design.planning.prior import CRITERIA, Prior
from icc_design.planning.search.cheapest import cheapest
from icc_design.planning.search.effort import Effort
from icc_design.planning.search.shortest import Search, grid
from icc_design.planning.target import Target
from icc_design.results import percent, shown

_FAMILIES = {
    "straddling": "designs whose group sizes differ by at most one",
    "balanced": "designs with equal groups",
    "all": "all designs",
}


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

    `rho` is what is known beforehand: None, a number, a (low, high) range, a frozen scipy
    distribution, or a pilot's fit or interval. `criterion` takes the "average" or the worst
    ("minimax") length over it. `search` covers the "straddling" designs (as even as possible),
    the "balanced" ones, or "all". A design costs `group_cost * groups + unit_cost * n`.

    >>> plan = best_design(n=25, level=0.9)
    >>> str(plan.design), round(plan.value, 4)
    ('2x2 + 7x3', 0.4717)
    >>> str(best_design(budget=1000, group_cost=20, unit_cost=5, rho=0.6).design)
    '7x4 + 16x5'
    """
    costs, prior = Costs(group_cost, unit_cost), Prior.of(rho)
    checks.choice("search", search, _FAMILIES)
    finder = Search(
        prior,
        checks.choice("criterion", criterion, CRITERIA),
        checks.probability("level", level),
        checks.choice("method", method, METHODS),
    )
    if prior.low > 1 - 1e-8:
        raise InputError(f"At rho={prior.low:g} every interval has length 0, so no design is best.")
    effort = _effort(n, budget, costs, groups, max_groups, max_size)
    ranking = _ranking(finder, effort, search)
    best = ranking[0]

    remarks = {best: "chosen"}
    for remark, design in _best_balanced(finder, effort):
        remarks[design] = f"chosen, {remark}" if design == best else remarks.get(design, remark)
    values = finder.in_full([*ranking, *remarks])

    fixed = f"{int(effort.budget):,} measurements"
    if not effort.whole:
        fixed = f"a budget of {amount(effort.budget)} at {costs.phrase()}"
    fixed += limits_phrase(groups, max_groups, max_size)
    interval = f"{method} {percent(level)} confidence interval"
    reached = f"{shown(values[best])} {prior.phrase(criterion)}"
    return Plan(
        design=best,
        value=values[best],
        measure="length",
        cost=costs.of(best.groups, best.n),
        method=method,
        exact=method == "exact",
        level=level,
        alternatives=alternatives(values, costs, "value", remarks),
        notes=_notes(finder, values, search),
        _profile=partial(_profile, finder, effort, costs, ranking),
        _title=f"Best design for {fixed}",
        _facts=[("Interval", interval), ("Expected length", reached)],
        _paragraph=(
            f"We will sample {in_words(best)}. Given {fixed}, this has the shortest expected "
            f"length of the {interval} for the intraclass correlation (ICC) among "
            f"{_FAMILIES[search]} (the criterion of Burch and Harris, 2002). That length is "
            f"{reached}; the interval of a single study can be shorter or longer. {ASSUMPTIONS}"
        ),
    )


def _effort(
    n: int | None,
    budget: float | None,
    costs: Costs,
    groups: int | None,
    max_groups: int | None,
    max_size: int | None,
) -> Effort:
    if (n is None) == (budget is None):
        raise InputError("Give either n (all measurements) or budget, such as best_design(n=25).")
    least, most = span("groups", groups, max_groups, MAX_SEARCH)
    _, largest = span("size", None, max_size, MAX_SEARCH)
    if n is not None:
        n = checks.whole("n", n, least=3, most=MAX_SEARCH)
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
    effort = Effort(checks.positive("budget", budget), costs, least, most, largest, whole=False)
    if effort.measurements(least) <= least:
        smallest = Design.straddling(least + 1, least)
        raise InputError(
            f"budget={amount(effort.budget)} is below the smallest design, {smallest}, which "
            f"costs {amount(costs.of(least, least + 1))}."
        )
    if costs.unit_cost == 0 and max_size is None:
        raise InputError("With unit_cost=0 larger groups are free, so give max_size.")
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


def _profile(finder: Search, effort: Effort, costs: Costs, ranking: list[Design]) -> pd.DataFrame:
    ladder = effort.straddling()
    designs = [*ranking, *map(ladder.design, grid(ladder, halvings=5))]
    return alternatives(finder.in_full(designs), costs, "value", {})


def _notes(finder: Search, values: dict[Design, float], search: str) -> tuple[str, ...]:
    notes = []
    if finder.method != "exact":
        notes.append("Lengths come from the normal approximation, which is poor in small studies.")
    if search == "straddling" and not any(design.is_balanced for design in values):
        notes.append("No design with equal groups fits these limits.")
    if finder.criterion == "minimax" and finder.prior.distribution is not None:
        notes.append("The worst case uses only the prior's range, not its shape.")
    return tuple(notes)


def smallest_design(
    *,
    width: float | None = None,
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
) -> Plan:
    """The cheapest design with equal groups that meets one exact target.

    The target is an expected length of at most `width`; or a chance `assurance` of a length
    within `width`; or a `power` against ρ ≤ `rho0`. Fix `size`, or `groups`, or leave both free.
    `rho`, `criterion` and the costs are as in `best_design`.

    >>> plan = smallest_design(width=0.2, rho=0.7, size=3)
    >>> str(plan.design), round(plan.value, 6), round(plan.assurance, 3)
    ('68x3', 0.199366, 0.516)
    >>> str(smallest_design(power=0.8, rho=0.8, rho0=0.6, size=2).design)
    '39x2'
    """
    target = Target(
        prior=Prior.of(rho),
        width=width,
        assurance=assurance,
        power=power,
        level=level,
        rho0=rho0,
        alpha=alpha,
        criterion=criterion,
    )
    costs = Costs(group_cost, unit_cost)
    if unit_cost == 0 and size is max_size is groups is None:
        raise InputError("With unit_cost=0 larger groups are free, so give size or max_size.")
    counts, sizes = (
        span("groups", groups, max_groups, MAX_SEARCH),
        span("size", size, max_size, MAX_SIZE),
    )
    most, layouts = target.reached(_pivot(counts[1], sizes[1])), []
    # Only assurance can be higher in a smaller design.
    if target.met(most).item() or target.measure == "assurance":
        layouts = cheapest(
            lambda a, k: target.meets(_pivot(a, k)), costs, counts, sizes, RUNNERS_UP + 1
        )
    if not layouts:
        raise InputError(
            f"No design of at most {counts[1]:,} groups of at most {sizes[1]:,} gives "
            f"{target.phrase()}, {target.prior.phrase(criterion)}. The largest reaches "
            f"{_LABELS[target.measure].lower()} {shown(most.item())}. "
            "Relax the target, or allow more groups."
        )
    reached = target.reached(_pivot(*np.transpose(layouts))).tolist()
    values = {Design.balanced(*layout): v for layout, v in zip(layouts, reached, strict=True)}
    limits = limits_phrase(None, max_groups, max_size)
    return _plan(target, costs, values, limits, size_free=size is None, groups_free=groups is None)


_LABELS = {"length": "Expected length", "assurance": "Assurance", "power": "Power"}


def _pivot(groups: ArrayLike, size: ArrayLike) -> Pivot:
    groups, size = np.asarray(groups), np.asarray(size)
    return Pivot.balanced(size, groups - 1, groups * (size - 1))


def _plan(
    target: Target,
    costs: Costs,
    values: dict[Design, float],
    limits: str,
    *,
    size_free: bool,
    groups_free: bool,
) -> Plan:
    best, value = next(iter(values.items()))
    groups, size, cost = best.groups, best.distinct_sizes[0], costs.of(best.groups, best.n)
    assumed, label = target.prior.phrase(target.criterion), _LABELS[target.measure]
    facts = [(label, f"{shown(value)} {assumed}")]
    outcome = f"Its {label.lower()} is {shown(value)}."
    notes = []
    assured = None if target.width is None else target.assured(_pivot(groups, size)).item()
    if target.measure == "length" and assured is not None:
        chance = f"an interval no longer than {shown(target.width)}"
        facts.append(("Assurance", f"{shown(assured)}, the chance of {chance}"))
        outcome += f" The chance of {chance} (the assurance) is {100 * assured:.1f}%."
        if assured < 0.8:
            notes.append(
                f"A study of this size misses the width {1 - assured:.0%} of the time. "
                "To be surer of it, plan with an assurance such as 0.8."
            )
    larger = Design.balanced(groups + groups_free, size + (not groups_free))
    if (size_free or groups_free) and not target.meets(Pivot.of([larger])).item():
        notes.append(
            f"So small a design meets the target by a quirk: the larger {larger} does not."
        )

    family = "design with equal groups"
    if not size_free:
        family = f"design with groups of {size:,}"
    elif not groups_free:
        family = f"design with {groups:,} equal groups"
    family += f" ({limits[2:]})" if limits else ""
    price = "" if costs == Costs() else f" It costs {amount(cost)}, at {costs.phrase()}."
    least = "cheapest" if price else "smallest"
    return Plan(
        design=best,
        value=value,
        measure=target.measure,
        cost=cost,
        method="exact",
        exact=True,
        level=None if target.width is None else target.level,
        alpha=target.alpha if target.width is None else None,
        assurance=assured,
        alternatives=alternatives(values, costs, "cost", {best: "chosen"}),
        comparisons=_comparisons(target, size),
        notes=tuple(notes),
        _title=f"{least.capitalize()} {family}",
        _facts=[("Target", target.phrase()), *facts],
        _paragraph=(
            f"To study the intraclass correlation (ICC) we will sample {in_words(best)}. This is "
            f"the {least} {family} that gives {target.phrase()}, {assumed}. "
            f"{outcome}{price} {ASSUMPTIONS}"
        ),
    )


def _comparisons(target: Target, size: int) -> pd.DataFrame | None:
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
    reached = target.reached(Pivot.of([design]))
    row = {"formula": name, "design": str(design), target.measure: reached.item()}
    return pd.DataFrame([{**row, "meets target": target.met(reached).item()}])
