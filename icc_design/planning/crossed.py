"""How many subjects and raters: exactly for consistency, by simulation for agreement."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.forms import FORMS, form_of, standard_name
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats
from icc_design.numerics.pivot import Limits
from icc_design.planning.costs import Costs
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.rater_tables import AgreementStudies
from icc_design.planning.options import combinations, labelled
from icc_design.planning.plan import Plan, planned
from icc_design.planning.prior import Prior, checked_ratio
from icc_design.planning.problem import Problem
from icc_design.planning.search.cheapest import ONE_BY_ONE, Span, cheapest, first_meeting
from icc_design.planning.target import Target
from icc_design.planning.two_level import ForBudget, ForTarget
from icc_design.rounding import shown

_INTERVALS = {"mls": "MLS", "satterthwaite": "Satterthwaite", "fixed": "fixed-rater"}
_SOURCES = {
    "mls": "the modified large-sample interval, as in Wong, Lachenbruch and Clements (1996)",
    "satterthwaite": "the interval of Shrout and Fleiss (1979)",
    "fixed": "the interval of Shrout and Fleiss (1979), adapted by the method of Patnaik (1949)",
}
_QUESTION = (
    "Are these raters, occasions or instruments the only ones of interest, as in most test–retest "
    "studies? Then use agreement='fixed'. If they stand for others like them, use agreement='mls'."
)


@dataclass(frozen=True, eq=False)
class Consistency(TwoLevelLayout):
    """Subjects by raters, where the raters' offsets do not count. Its F is exact."""

    assumptions: str = "independent, normally distributed effects and errors, and no lost ratings"

    group, unit, n_heading = "subject", "rating", "ratings"
    arguments, ceilings = ("subjects", "raters"), (1_000_000, 1_000)
    opening = "We will study"
    size_heading, plainly_above_zero = "raters", 0.0
    family = "study of subjects and raters"
    family_of_size = "study with {:,} raters"
    family_of_groups = "study of {:,} subjects"
    largest = "study of at most {:,} subjects by {:,} raters"
    enlarged = "more raters"
    form = " (consistency, ICC(C,1))"

    def headline(self, design: Design) -> str:
        return f"{design} ({self.in_words(design)})"

    def in_words(self, design: Design) -> str:
        raters = f"each scored by the same {design.distinct_sizes[0]:,} raters"
        return f"{design.groups:,} subjects, {raters}, {design.n:,} ratings in all"

    def source(self, measure: str) -> str:
        method = "the F distribution"
        if measure == "length":
            method = "the method of Burch and Harris (2002)"
        return f"applies {method} to the interval of Shrout and Fleiss (1979)"

    def limits(self, groups: Any, max_groups: Any, max_size: Any) -> list[str]:
        raters = [] if max_size is None else [f"at most {int(max_size):,} raters"]
        return [*super().limits(groups, max_groups, None), *raters]

    def pivot(self, groups: Any, size: Any) -> Pivot:
        return Pivot.balanced(size, groups - 1, (groups - 1) * (size - 1))

    def after_dropout(self, design: Design) -> Design:
        if not design.is_balanced:
            raise InputError(
                f"A plan for raters needs a complete table, such as 30x2 for 30 subjects by 2 "
                f"raters, not {design}."
            )
        return super().after_dropout(design)


@dataclass(frozen=True, eq=False, kw_only=True)
class Agreement(Consistency):
    """Subjects by raters, where the raters' offsets count as error. It is simulated."""

    studies: AgreementStudies

    method = "simulation"
    form = " (agreement, ICC(A,1))"

    @property
    def procedure(self) -> str:
        return _INTERVALS[self.studies.interval]

    def assumed(self, target: Target) -> str:
        ratio = self.studies.rater_ratio
        offsets = f"the rater variance is {shown(ratio)} times the residual variance"
        if self.studies.interval == "fixed" and not ratio:
            offsets = "the raters' means are equal"
        joint = " and" if target.prior.known else ", if"
        return f"{super().assumed(target)}{joint} {offsets}"

    def source(self, measure: str) -> str:
        return f"simulates {_SOURCES[self.studies.interval]}"

    def error(self, target: Target, name: str, design: Design) -> float:
        return self.studies.measure(target, name, design.groups, design.distinct_sizes[0])[1].item()

    def caveats(self, target: Target, design: Design, measures: Sequence[str]) -> list[str]:
        studies = self.studies
        errors = [f"{self.error(target, name, design):.1g} for the {name}" for name in measures]
        raters = "a random sample, and the result speaks for others like them"
        if studies.interval == "fixed":
            raters = "fixed, and the result speaks for these raters only"
        seed = "" if studies.seed is None else f", with seed {studies.seed}"
        caveats = [
            f"The raters are taken as {raters}.",
            f"The figures come from {studies.shares.shape[1]:,} simulated studies{seed}. The Monte "
            f"Carlo error is {', '.join(errors)}. Another seed may change the answer a little.",
        ]
        if studies.interval == "satterthwaite":
            words = (
                "With few raters Satterthwaite's interval is too short, and this plan too hopeful."
            )
            caveats.append(Note("hopeful", words))
        return caveats

    def notes(self, target: Target, design: Design, searched: bool) -> list[str]:
        """The default interval may not have been chosen, so say what the others would give."""
        if self.studies.interval != "mls":
            return []
        raters = design.distinct_sizes[0]
        if searched and (target.width or target.power):
            others = self._needs(target, (2, self.ceilings[0]), (raters, raters))
        else:
            reached = []
            for other in self._others():
                label, figure = target.stated("length", other.judge(target, "length", design))
                reached.append(f"{figure} for the {other.procedure} interval")
            others = f"The {label.lower()} would be {' and '.join(reached)}."
        words = f"This plan is for the {self.procedure} interval. {others} {_QUESTION}"
        return [Note("other intervals", words)]

    def way_out(self, target: Target, counts: Span, sizes: Span) -> str:
        if self.studies.interval == "fixed":
            return "Relax the target, or allow a larger study."
        advice = f"Only more raters pin down their variance: {self._enough(target, counts, sizes)}."
        return f"{advice} {self._needs(target, counts, sizes)} {_QUESTION}"

    def _enough(self, target: Target, counts: Span, sizes: Span) -> str:
        """The fewest raters with whom some number of subjects meets the target."""
        meets, most = partial(self.meets, target), self.ceilings[1]
        more = np.array([[sizes[1] + 1], [most]])
        raters = first_meeting(lambda _, k: meets(counts[1], k), *more).item()
        if not raters:
            return f"even {most:,} would not do, so relax the target or allow more subjects"
        subjects = self.search(target, counts, (raters, raters))[0][0]
        return f"at least {raters:,} raters would do, with {subjects:,} subjects"

    def _others(self) -> list["Agreement"]:
        names = [name for name in _INTERVALS if name != self.studies.interval]
        return [replace(self, studies=replace(self.studies, interval=name)) for name in names]

    def _needs(self, target: Target, counts: Span, sizes: Span) -> str:
        """What each of the other intervals would need for the same target."""
        sentences = []
        for other in self._others():
            if found := other.search(target, counts, sizes):
                need = "would need {:,} subjects by {:,} raters".format(*found[0])
            else:
                need = f"falls short even with {counts[1]:,} subjects by {sizes[1]:,} raters"
            warning = ", but covers too seldom when a few raters differ"
            warned = found and other.studies.interval == "satterthwaite"
            sentences.append(f"The {other.procedure} interval {need}{warning if warned else ''}.")
        return " ".join(sentences)

    def limits_at(self, theta: float, groups: int, size: int, level: float) -> Limits:
        return self.studies.limits(theta, groups, size, level)

    def measure(self, target: Target, name: str, groups: Any, size: Any) -> Floats:
        return self.studies.measure(target, name, groups, size)[0]

    def _far_short(self, target: Target, subjects: int, raters: int) -> bool:
        """Whether so many subjects miss by more than fewer could make up by chance."""
        if target.measure == "assurance":  # That can be higher in a tiny study.
            return False
        value = self.measure(target, target.measure, subjects, raters).item()
        return (
            value > 1.25 * target.goal if target.measure == "length" else value < target.goal - 0.2
        )

    def search(self, target: Target, counts: Span, sizes: Span) -> list[tuple[int, int]]:
        """Simulation is slow, so first learn what even the most raters or subjects would need."""
        meets = partial(self.meets, target)
        if target.measure != "assurance" and not meets(counts[1], sizes[1]).item():
            return []
        fewest = counts[0]
        if fewest < ONE_BY_ONE < counts[1] and self._far_short(target, ONE_BY_ONE, sizes[1]):
            fewest = ONE_BY_ONE + 1
        span = np.array([[fewest], [counts[1]]])
        n = first_meeting(lambda _, n: meets(n, sizes[1]), *span).item()
        if n and sizes[0] == sizes[1]:
            return [(n, sizes[0])]
        k = n and first_meeting(lambda _, k: meets(counts[1], k), *np.array(sizes)[:, None]).item()
        return cheapest(meets, self.costs, (n, counts[1]), (k, sizes[1]), 1) if k else []


def request(
    costs: Costs,
    rho: Any,
    form: Any,
    rater_ratio: Any,
    agreement: Any,
    runs: Any,
    seed: Any,
    dropout: Any = 0.0,
    **aims: Any,
) -> tuple[Consistency, Target]:
    """The layout for a form under any of its names, and what is asked of it."""
    form = _plannable(form)
    checks.choice("agreement", agreement, _INTERVALS)
    target = Target(prior=Prior.of(rho, parameters=[form]), **aims)
    if form == "ICC(C,1)":
        if rater_ratio is not None:
            raise InputError(
                "Consistency does not depend on rater_ratio. Did you mean form='ICC(A,1)'?"
            )
        if agreement == "fixed":
            raise InputError(
                "Consistency is planned alike for fixed and random raters. agreement='fixed' goes "
                "with form='ICC(A,1)': add that, or leave it out."
            )
        return Consistency(costs, dropout=dropout), target
    if rater_ratio is None and agreement == "fixed":
        rater_ratio = 0.0
    if rater_ratio is None:
        raise InputError(
            "Agreement among random raters depends on how much their means differ. Give "
            "rater_ratio= as the rater variance over the residual variance. Fixed "
            f"raters need none. {_QUESTION}"
        )
    if target.alpha >= 0.5:
        raise InputError(f"alpha must be below 0.5, not {target.alpha:g}.")
    runs = checks.whole("runs", runs, least=100, most=1_000_000)
    shares = checks.generator(seed).random((5, runs))
    number = None if seed is None or isinstance(seed, np.random.Generator) else int(seed)
    studies = AgreementStudies(checked_ratio("rater_ratio", rater_ratio), agreement, shares, number)
    return Agreement(costs, dropout=dropout, studies=studies), target


def _plannable(given: Any) -> str:
    name = standard_name(given)
    form = FORMS.get(name) if isinstance(name, str) else None
    if form and form.kind == "1":
        raise InputError(
            f"In {given} each subject has raters of its own, which is a one-way study. Plan it "
            "with smallest_design, giving the ICC of a single rating as rho and the raters as size."
        )
    if form and form.averaged:
        single = form_of(form.kind, averaged=False)
        raise InputError(
            f"{given} is for an average of ratings, and plans are for a single rating. Use "
            f"form={single.name!r}, with rho and the target for a single rating."
        )
    return checks.choice("form", name, ("ICC(C,1)", "ICC(A,1)"))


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
        For agreement: the rater variance over the residual variance. Random raters need it. For
        fixed raters it is the sample variance of their true means over the residual variance, and
        0 by default.
    width : float, optional
        Adds the assurance: the chance of an interval no longer than this.
    rho0 : float, optional
        Adds the power of the test of ρ ≤ `rho0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    agreement : {"mls", "satterthwaite", "fixed"}, default "mls"
        The interval that a study of agreement will use. The first two take the raters as a random
        sample. "fixed" is for raters, occasions or instruments that are the only ones of interest.
    runs : int, default 2000
        For agreement: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        The seed of the simulation. None draws afresh.

    Returns
    -------
    DataFrame
        A row for each table: `subjects`, `raters`, `length`, and `assurance` and `power` if they
        were asked for. A simulated column has its Monte Carlo error beside it, as in
        `length_error`. Over a range or a prior the figures are averages, as the heading says; a
        plan's `what_if` and `reaches` give one for each ICC.

    Examples
    --------
    >>> crossed_options(subjects=30, raters=[2, 3], rho=0.7)["length"].round(3).tolist()
    [0.389, 0.305]
    """
    aims = {"width": width, "level": level, "rho0": 0.0 if rho0 is None else rho0, "alpha": alpha}
    layout, target = request(Costs(), rho, form, rater_ratio, agreement, runs, seed, **aims)
    table = combinations(subjects=subjects, raters=raters)
    counts = table.to_numpy().T
    asked = {"length": True, "assurance": width is not None, "power": rho0 is not None}
    for name in filter(asked.get, asked):
        if isinstance(layout, Agreement):
            table[name], table[f"{name}_error"] = layout.studies.measure(target, name, *counts)
        else:
            table[name] = layout.measure(target, name, *counts)
    return labelled(table, target.prior)


def plan_crossed(
    *,
    width: float | None = None,
    margin: float | None = None,
    assurance: float | None = None,
    power: float | None = None,
    budget: float | None = None,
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
    rater_cost: float = 0.0,
    dropout: float = 0.0,
    level: float = 0.95,
    alpha: float = 0.05,
    criterion: str = "average",
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
) -> Plan:
    """The cheapest study of subjects by raters that meets a target, or the best for a budget.

    Targets are as in `smallest_design`. Plans for consistency are exact. Plans for agreement
    simulate sets of mean squares and apply the `agreement` interval. Their power is the chance
    that the one-sided lower limit lies above `rho0`. Under the default interval, a note says what
    the others would need with the same number of raters.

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
    budget : float, optional
        In place of a target: the most to spend on all who are recruited. The study with the
        shortest expected interval wins.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC of a single rating, as in `smallest_design`. A crossed fit gives
        its interval for `form`.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    form : str, default "ICC(C,1)"
        "ICC(C,1)" for consistency or "ICC(A,1)" for agreement, under any of their names, such as
        "ICC3" and "ICC2".
    rater_ratio : float, optional
        For agreement: the rater variance over the residual variance. Random raters need it. For
        fixed raters it is the sample variance of their true means over the residual variance, and
        0 by default.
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
    rater_cost : float, default 0.0
        The price of a rater, apart from the ratings.
    dropout : float, default 0.0
        The share of subjects that will be lost. The plan's `design` is what must remain, and its
        `recruit` is the number to start with. `subjects` and `max_subjects` count those recruited.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the one-sided test.
    criterion : {"average", "minimax"}, default "average"
        Whether to average over what is known of `rho`, or to take its worst case.
    agreement : {"mls", "satterthwaite", "fixed"}, default "mls"
        The interval that a study of agreement will use. The first two take the raters as a random
        sample. "fixed" is for raters, occasions or instruments that are the only ones of interest.
    runs : int, default 2000
        For agreement: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        The seed of the simulation. None draws afresh.

    Returns
    -------
    Plan
        The chosen study. Its design reads subjects x raters.

    Examples
    --------
    >>> str(plan_crossed(width=0.2, rho=0.7, raters=3).design)
    '68x3'
    """
    return planned(Plan, plan_crossed, _posed, locals())


def _posed(
    *,
    budget: Any,
    raters: Any,
    subjects: Any,
    max_raters: Any,
    max_subjects: Any,
    group_cost: float,
    unit_cost: float,
    rater_cost: float,
    **others: Any,
) -> Problem:
    layout, target = request(Costs(group_cost, unit_cost, rater_cost), **others)
    counts = subjects, raters, max_subjects, max_raters
    if budget is None:
        return ForTarget(layout, target, *counts)
    if target.width or target.assurance or target.power or (target.rho0, target.alpha) != (0, 0.05):
        raise InputError(
            "A budget buys the shortest interval, and goes with no target or test. Give either "
            "budget=, or width=, margin= or power=."
        )
    return ForBudget(layout, target, *counts, checks.positive("budget", budget))
