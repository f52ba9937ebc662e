"""How many subjects and raters: exactly for consistency, by simulation for agreement."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.forms import standard_name
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.planning.costs import Costs
from icc_design.planning.layout import Groups
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.rater_tables import AgreementStudies
from icc_design.planning.options import combinations
from icc_design.planning.plan import Plan, cheapest_plan
from icc_design.planning.prior import Prior, checked_ratio
from icc_design.planning.search.cheapest import Span, cheapest, first_meeting
from icc_design.planning.target import Target
from icc_design.results import shown


@dataclass(frozen=True, eq=False)
class Consistency(Groups):
    """Subjects by raters, where the raters' offsets do not count. Its F is exact."""

    assumptions: str = "independent, normally distributed effects and errors, and no lost ratings"

    group, unit, n_heading = "subject", "rating", "ratings"
    arguments, ceilings = ("subjects", "raters"), (1_000_000, 1_000)
    opening = "We will study"
    family = "table of subjects by raters"
    family_of_size = "table of subjects by {:,} raters"
    family_of_groups = "table of {:,} subjects by raters"
    largest = "table of at most {:,} subjects by {:,} raters"
    enlarged = "more raters"
    advice = "Relax the target, or allow more subjects."

    def headline(self, design: Design) -> str:
        return f"{design} ({self.in_words(design)})"

    def in_words(self, design: Design) -> str:
        raters = f"each scored by the same {design.distinct_sizes[0]:,} raters"
        return f"{design.groups:,} subjects, {raters}, {design.n:,} ratings in all"

    def aim(self, target: Target) -> str:
        return f"{target.phrase('exact')} (consistency, ICC(C,1))"

    def pivot(self, groups: Any, size: Any) -> Pivot:
        return Pivot.balanced(size, groups - 1, (groups - 1) * (size - 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Agreement(Consistency):
    """Subjects by raters, where the raters' offsets count as error. It is simulated."""

    studies: AgreementStudies

    advice = "Relax the target, or allow a larger table. Only more raters pin down their variance."
    method = "simulation"

    def aim(self, target: Target) -> str:
        interval = "MLS" if self.studies.interval == "mls" else "Satterthwaite"
        return f"{target.phrase(interval)} (agreement, ICC(A,1))"

    def assumed(self, target: Target) -> str:
        offsets = f"{shown(self.studies.rater_ratio)} times the residual variance"
        return f"{super().assumed(target)} and the rater variance is {offsets}"

    def caveats(self, target: Target, design: Design) -> list[str]:
        counts = design.groups, design.distinct_sizes[0]
        error = self.studies.measure(target, target.measure, *counts)[1].item()
        caveats = [
            f"From {self.studies.shares.shape[1]:,} simulated studies. The Monte Carlo error of "
            f"the {target.measure} is {error:.1g}, so another seed may move the design a little."
        ]
        if self.studies.interval == "satterthwaite":
            caveats.append(
                "With few raters Satterthwaite's interval is too short, and so is this plan."
            )
        return caveats

    def measure(self, target: Target, name: str, groups: Any, size: Any) -> Floats:
        return self.studies.measure(target, name, groups, size)[0]

    def search(self, target: Target, counts: Span, sizes: Span) -> list[tuple[int, int]]:
        """Simulation is slow, so first learn what even the most raters or subjects would need."""
        meets = partial(self.meets, target)
        n = first_meeting(lambda _, n: meets(n, sizes[1]), *np.array(counts)[:, None]).item()
        k = n and first_meeting(lambda _, k: meets(counts[1], k), *np.array(sizes)[:, None]).item()
        return cheapest(meets, self.costs, (n, counts[1]), (k, sizes[1]), 1) if k else []


def _request(
    costs: Costs,
    rho: Any,
    form: Any,
    rater_ratio: Any,
    agreement: Any,
    runs: Any,
    seed: Any,
    **aims: Any,
) -> tuple[Consistency, Target]:
    """The layout for a form under any of its names, and what is asked of it."""
    form = _plannable(form)
    checks.choice("agreement", agreement, APPROXIMATIONS)
    target = Target(prior=Prior.of(rho, parameters=[form]), **aims)
    if form == "ICC(C,1)":
        if rater_ratio is not None:
            raise InputError(
                "Consistency does not depend on rater_ratio. Did you mean form='ICC(A,1)'?"
            )
        return Consistency(costs), target
    if rater_ratio is None:
        raise InputError(
            "Agreement depends on how much raters' means differ. Give rater_ratio, the rater "
            "variance over the residual variance, such as fit.var_rater / fit.var_residual."
        )
    if target.alpha >= 0.5:
        raise InputError(f"alpha must be below 0.5, not {target.alpha:g}.")
    runs = checks.whole("runs", runs, least=100, most=1_000_000)
    shares = checks.generator(seed).random((4, runs))
    studies = AgreementStudies(checked_ratio("rater_ratio", rater_ratio), agreement, shares)
    return Agreement(costs, studies=studies), target


def _plannable(given: Any) -> str:
    form = standard_name(given)
    if form in ("ICC(1,1)", "ICC(1,k)"):
        raise InputError(
            f"In {given} each subject has raters of its own, which is a one-way study. Plan it "
            "with smallest_design, giving the ICC of a single rating as rho and the raters as size."
        )
    if form in ("ICC(A,k)", "ICC(C,k)"):
        raise InputError(
            f"{given} is for an average of ratings, and plans are for a single rating. Use "
            f"form={str(form).replace('k', '1')!r}, with rho and the target for a single rating."
        )
    return checks.choice("form", form, ("ICC(C,1)", "ICC(A,1)"))


def crossed_options(
    *,
    subjects: Any,
    raters: Any,
    rho: Any = None,
    form: str = "ICC(C,1)",
    rater_ratio: float | None = None,
    width: float | None = None,
    rho0: float | None = None,
    level: float = 0.95,
    alpha: float = 0.05,
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
) -> pd.DataFrame:
    """The expected interval length for every combination of `subjects` and `raters`.

    See `plan_crossed` for the methods.

    Parameters
    ----------
    subjects : int or list of int
        The numbers of subjects to try.
    raters : int or list of int
        The numbers of raters to try.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC of a single rating, as in `smallest_design`. A crossed fit gives
        its interval for `form`.
    form : str, default "ICC(C,1)"
        "ICC(C,1)" for consistency or "ICC(A,1)" for agreement, under any of their names, such as
        "ICC3" and "ICC2".
    rater_ratio : float, optional
        For agreement, which needs it: the rater variance over the residual variance.
    width : float, optional
        Adds the assurance: the chance of an interval no longer than this.
    rho0 : float, optional
        Adds the power of the test of ρ ≤ `rho0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    agreement : {"mls", "satterthwaite"}, default "mls"
        The interval that a study of agreement will use.
    runs : int, default 2000
        For agreement: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        The seed of the simulation. None draws afresh.

    Returns
    -------
    DataFrame
        A row for each table: `subjects`, `raters`, `length`, and `assurance` and `power` if they
        were asked for. A simulated column has its Monte Carlo error beside it, as in
        `length_error`.

    Examples
    --------
    >>> crossed_options(subjects=30, raters=[2, 3], rho=0.7)["length"].round(3).tolist()
    [0.389, 0.305]
    """
    aims = {"width": width, "level": level, "rho0": 0.0 if rho0 is None else rho0, "alpha": alpha}
    layout, target = _request(Costs(), rho, form, rater_ratio, agreement, runs, seed, **aims)
    table = combinations(subjects=subjects, raters=raters)
    counts = table.to_numpy().T
    asked = {"length": True, "assurance": width is not None, "power": rho0 is not None}
    for name in filter(asked.get, asked):
        if isinstance(layout, Agreement):
            table[name], table[f"{name}_error"] = layout.studies.measure(target, name, *counts)
        else:
            table[name] = layout.measure(target, name, *counts)
    return table


def plan_crossed(
    *,
    width: float | None = None,
    assurance: float | None = None,
    power: float | None = None,
    rho: Any = None,
    rho0: float = 0.0,
    form: str = "ICC(C,1)",
    rater_ratio: float | None = None,
    raters: int | None = None,
    subjects: int | None = None,
    max_raters: int | None = None,
    max_subjects: int | None = None,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
    level: float = 0.95,
    alpha: float = 0.05,
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
) -> Plan:
    """The cheapest complete table of subjects by raters that meets one target.

    Targets are as in `smallest_design`. Plans for consistency are exact. Plans for agreement
    simulate sets of mean squares and apply the `agreement` interval. Their power is the chance
    that the one-sided lower limit lies above `rho0`.

    Parameters
    ----------
    width : float, optional
        The length of the interval to aim for, from its lower limit to its upper.
    assurance : float, optional
        The chance wanted of an interval within `width`. Without it, the target is the expected
        length.
    power : float, optional
        The power to aim for, in place of a `width`.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC of a single rating, as in `smallest_design`. A crossed fit gives
        its interval for `form`.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    form : str, default "ICC(C,1)"
        "ICC(C,1)" for consistency or "ICC(A,1)" for agreement, under any of their names, such as
        "ICC3" and "ICC2".
    rater_ratio : float, optional
        For agreement, which needs it: the rater variance over the residual variance.
    raters : int, optional
        Fixes the number of raters.
    subjects : int, optional
        Fixes the number of subjects.
    max_raters : int, optional
        The most raters allowed.
    max_subjects : int, optional
        The most subjects allowed.
    group_cost : float, default 0.0
        The price of a subject, apart from the ratings.
    unit_cost : float, default 1.0
        The price of a rating.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    agreement : {"mls", "satterthwaite"}, default "mls"
        The interval that a study of agreement will use.
    runs : int, default 2000
        For agreement: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        The seed of the simulation. None draws afresh.

    Returns
    -------
    Plan
        The cheapest table. Its design reads subjects x raters.

    Examples
    --------
    >>> str(plan_crossed(width=0.2, rho=0.7, raters=3).design)
    '68x3'
    """
    costs = Costs(group_cost, unit_cost)
    goals = {"width": width, "assurance": assurance, "power": power}
    aims = goals | {"level": level, "rho0": rho0, "alpha": alpha}
    layout, target = _request(costs, rho, form, rater_ratio, agreement, runs, seed, **aims)
    return cheapest_plan(layout, target, subjects, raters, max_subjects, max_raters)
