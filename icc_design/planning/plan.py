"""A plan is a layout and a target. Its summary, alternatives and paragraph are all made here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import of_kind
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.planning.costs import Costs, amount, span
from icc_design.planning.layout import Layout, TwoLevelLayout
from icc_design.planning.measures.f_distribution import ratio_of
from icc_design.planning.target import Target, nearly
from icc_design.results import Result, Summary
from icc_design.rounding import chance, percent, rounded, shown

_GIVEN = "What the given design reaches"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BasePlan(Result):
    """What `Plan` and `NestedPlan` share. Only `build` makes one."""

    value: float
    measure: str
    cost: float
    method: str
    exact: bool
    level: float | None = None
    alpha: float | None = None
    alternatives: pd.DataFrame
    notes: tuple[str, ...] = ()
    _layout: Layout
    _title: str
    _facts: Sequence[tuple[str, object]]
    _paragraph: str

    def paragraph(self) -> str:
        """The plan and its assumptions, worded for a study protocol.

        Returns
        -------
        str
            One paragraph of plain text.

        Examples
        --------
        >>> import icc_design as icc
        >>> icc.best_design(n=24, rho=0.5).paragraph().split(". ")[0]
        'We will sample 8 groups of 3 measurements each, 24 measurements in all'
        """
        return self._paragraph

    def _tables(self) -> list[tuple[str, pd.DataFrame]]:
        table = self.alternatives
        if len(table) == 1:
            return []
        hidden = ["cost"] if (table["cost"] == table["n"]).all() else []
        table["cost"] = table["cost"].map(amount)
        table["gives_away"] = [chance(loss / 100, 2) for loss in table["gives_away"]]
        table = self._layout.printed(table.drop(columns=hidden))
        headings = {"value": self.measure, "gives_away": "gives away"}
        return [("Alternatives", table.rename(columns=headings))]

    def _summary(self) -> Summary:
        return Summary(self._title, list(self._facts), self._tables(), self.notes)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Plan(BasePlan):
    """A chosen design, what it reaches, and its runners-up.

    Attributes
    ----------
    design : Design
        Groups x size, subjects x raters, or the clusters x size of one arm: what is left to
        analyse after any dropout.
    recruit : int
        The groups, subjects or clusters an arm to recruit, allowing for dropout.
    dropout : float
        The share of them that is expected to be lost.
    value : float
        The length, power or assurance that the design reaches.
    measure : str
        Which of those `value` is: "length", "power" or "assurance".
    cost : float
        What `design` costs; in a trial, for both arms. Without prices, it is the number of
        measurements.
    method : str
        How `value` was found: "exact", "asymptotic", "approximate" or "simulation".
    exact : bool
        Whether `value` is exact when the model holds.
    level, alpha : float or None
        The level of the interval in a plan for length, or of the test in a plan for power.
    assurance : float or None
        In a plan for a width or a margin, the chance of an interval no longer than that.
    power : float or None
        In a plan for a test, its power.
    alternatives : DataFrame
        The chosen design and then its rivals: `design`, `groups` (or subjects), `n`, `cost`,
        `value`, `gives_away` and `remark`. `gives_away` is each one's loss in percent of the
        chosen design's: in length when effort is fixed, and in cost when a target is.
    comparisons : DataFrame or None
        The design of the classical formula that applies, and what that really reaches.
    notes : tuple of str
        What to bear in mind.

    Examples
    --------
    >>> import icc_design as icc
    >>> plan = icc.smallest_design(width=0.2, rho=0.7)
    >>> str(plan.design), plan.measure, plan.cost
    ('68x3', 'length', 204.0)
    """

    design: Design
    recruit: int
    dropout: float = 0.0
    assurance: float | None = None
    power: float | None = None
    comparisons: pd.DataFrame | None = None
    _profile: Callable[[], pd.DataFrame] | None = None

    def profile(self) -> pd.DataFrame:
        """Length against mean group size for the same effort, to show how flat the optimum is.

        Only a plan from `best_design` has a profile.

        Returns
        -------
        DataFrame
            The columns of `alternatives`, with `size` and without `remark`, for up to about 40
            straddling designs in order of size.

        Examples
        --------
        >>> import icc_design as icc
        >>> table = icc.best_design(n=25, level=0.9).profile()
        >>> table.at[table["value"].idxmin(), "design"]
        '2x2 + 7x3'
        """
        if self._profile is None:
            raise InputError("Only a plan from best_design has a profile; see .alternatives.")
        table = self._profile().drop(columns="remark")
        table.insert(3, "size", table["n"] / table["groups"])
        return table.sort_values("size", ignore_index=True)

    def __getstate__(self) -> dict[str, Any]:
        """Work out the profile first, since some of SciPy's distributions cannot be pickled."""
        return super().__getstate__() | {"_profile": self._profile and self._profile().copy}

    def _tables(self) -> list[tuple[str, pd.DataFrame]]:
        tables = super()._tables()
        if self.comparisons is not None:
            tables.append(("Classical formulas, and what their designs reach", self.comparisons))
        return tables


Kind = TypeVar("Kind", bound=BasePlan)


def build(
    kind: type[Kind],
    layout: Layout,
    values: Mapping[Any, float],
    *,
    measure: str,
    title: str,
    facts: Sequence[tuple[str, object]],
    reason: str,
    opening: str = "We will sample",
    method: str = "exact",
    loses_on: str = "cost",
    remarks: Mapping[Any, str] | None = None,
    **fields: Any,
) -> Kind:
    """The plan for the first design of `values`, which holds what each design reaches.

    `facts` follow the design and its cost in the summary. In the paragraph, `opening` leads up
    to the design and `reason` says why it was chosen. `fields` are other attributes of `kind`.
    """
    best, value = next(iter(values.items()))
    row = layout.row(best)
    price = [] if row["cost"] == row["n"] else [("Cost", amount(row["cost"]))]
    table = alternatives(layout, values, loses_on, remarks or {best: "chosen"})
    if loses_on == "value" and measure == "power":  # The one measure of which more is better.
        table["gives_away"] = table["gives_away"].abs()
    return kind(
        value=value,
        measure=measure,
        cost=row["cost"],
        method=method,
        exact=method == "exact",
        alternatives=table,
        _layout=layout,
        _title=title,
        _facts=[("Design", layout.headline(best)), *price, *facts],
        _paragraph=(
            f"{opening} {layout.in_words(best)}. {reason} The calculation assumes "
            f"{layout.premises()}. It was made with the Python package icc_design."
        ),
        **fields,
    )


def alternatives(
    layout: Layout, values: Mapping[Any, float], loses_on: str, remarks: Mapping[Any, str]
) -> pd.DataFrame:
    """The table of rivals, the chosen design first. They lose on "cost" or on "value"."""
    table = pd.DataFrame([layout.row(design) | {"value": values[design]} for design in values])
    table["gives_away"] = 100 * (table[loses_on] / table.at[0, loses_on] - 1)
    table["remark"] = [remarks.get(design, "") for design in values]
    return table


def cheapest_plan(
    layout: TwoLevelLayout, target: Target, groups: Any, size: Any, max_groups: Any, max_size: Any
) -> Plan:
    """The cheapest design of equal groups that meets the target. None leaves a count free.

    `groups` and `max_groups` count those recruited, before any dropout.
    """
    target.check_goal()
    layout.check(target)
    groups_name, size_name = layout.arguments
    if layout.costs.unit_cost == 0 and size is max_size is groups is None:
        raise InputError(
            f"With unit_cost=0 {layout.enlarged} are free, so give {size_name} or max_{size_name}."
        )
    fewest, most = span(groups_name, groups, max_groups, layout.ceilings[0])
    if (groups, max_groups) != (None, None):
        most = layout.remaining(most)
    counts = min(fewest, most), most
    sizes = span(size_name, size, max_size, layout.ceilings[1])
    found = layout.search(target, counts, sizes)
    if not found:
        utmost = layout.measure(target, target.measure, most, sizes[1]).item()
        label, figure = target.stated(target.measure, utmost)
        left = " left after dropout" if layout.dropout else ""
        raise InputError(
            f"No {layout.largest.format(most, sizes[1])}{left} gives {layout.aim(target)}, "
            f"{layout.assumed(target)}. The largest reaches {label.lower()} {figure}. "
            f"{layout.way_out(target, counts, sizes)}"
        )
    reached = layout.measure(target, target.measure, *np.transpose(found)).tolist()
    values = {Design.balanced(*pair): value for pair, value in zip(found, reached, strict=True)}

    a, k = found[0]
    aim, assumed = layout.aim(target), layout.assumed(target)
    if groups is not None and size is not None:  # Nothing was left to choose.
        title, reason = _GIVEN, f"This design was fixed beforehand. It gives {aim}, {assumed}."
    else:
        family = layout.family
        if size is not None:
            family = layout.family_of_size.format(k)
        elif groups is not None:
            family = layout.family_of_groups.format(a)
        if limits := layout.limits(None, max_groups, max_size):
            family += f" ({', '.join(limits)})"
        least = "smallest" if layout.costs == Costs() else "cheapest"
        title = f"{least.capitalize()} {family}"
        reason = f"This is the {least} {family} that gives {aim}, {assumed}."
    notes = []
    larger = (a + 1, k) if groups is None else (a, k + 1)
    if layout.method == "exact" and None in (groups, size) and not layout.meets(target, *larger):
        notes.append(
            "So small a design meets the target by a quirk: the larger "
            f"{Design.balanced(*larger)} does not."
        )
    return _worded(
        layout,
        target,
        values,
        measures=[target.measure, "assurance"] if target.measure == "length" else [target.measure],
        recruit=layout.recruits(a) if groups is None else int(groups),
        title=title,
        facts=[("Target", aim)],
        reason=reason,
        notes=notes,
        searched=True,
    )


def given_plan(
    layout: TwoLevelLayout, target: Target, design: Design, measures: Sequence[str]
) -> Plan:
    """What a design that is already fixed reaches on each of the `measures`."""
    left = layout.after_dropout(design)
    facts = []
    if "length" in measures:
        facts.append(("Interval", layout.interval(target) + layout.form))
    if "power" in measures:
        facts.append(("Test", layout.test(target) + layout.form))
    analysis = " and the ".join(words for _, words in facts)
    return _worded(
        layout,
        target,
        {left: layout.judge(target, measures[0], left)},
        measures=measures,
        recruit=design.groups,
        title=_GIVEN,
        facts=facts,
        reason=f"The analysis will use the {analysis}.",
        notes=[],
        searched=False,
    )


def _worded(
    layout: TwoLevelLayout,
    target: Target,
    values: dict[Design, float],
    *,
    measures: Sequence[str],
    recruit: int,
    title: str,
    facts: list[tuple[str, str]],
    reason: str,
    notes: list[str],
    searched: bool,
) -> Plan:
    """The plan for the first design of `values`, which holds the first of the `measures`."""
    best, value = next(iter(values.items()))
    reached = {measures[0]: value} | {m: layout.judge(target, m, best) for m in measures[1:]}
    sentences, assumed = [reason], layout.assumed(target)
    for name, found in reached.items():
        label, figure = target.stated(name, found)
        if name == "assurance" and name != measures[0]:
            meaning = f"chance of an interval {target.short}"
            facts.append((label, f"{figure}, the {meaning}"))
            share = nearly(found) or chance(found, 1)
            sentences.append(f"The {meaning} (the assurance) is {share}.")
        elif searched:  # The reason has said what is assumed.
            facts.append((label, f"{figure} {assumed}"))
            sentences.append(f"Its {label.lower()} is {figure}.")
        else:
            facts.append((label, f"{figure} {assumed}"))
            sentences.append(f"The {label.lower()} is {figure} {assumed}.")
    if searched and measures[0] == "length" and reached["assurance"] < 0.8:
        missed = "width" if target.margin is None else "margin"
        warning = f"A study of this size misses the {missed} {chance(1 - reached['assurance'])}"
        notes = [
            f"{warning} of the time. To be surer of it, plan with assurance=0.8.",
            *notes,
        ]
    if layout.costs != Costs():
        sentences.append(f"It costs {amount(layout.cost(best))}, at {layout.prices()}.")
    if layout.dropout:
        recruitment = _recruitment(layout, best, recruit)
        facts.insert(0, ("Recruit", recruitment))
        sentences.append(f"We will recruit {recruitment}.")
    caveats = [*_asymmetry(layout, target, best), *layout.caveats(target, best, measures)]
    return build(
        Plan,
        layout,
        values,
        measure=measures[0],
        title=title,
        facts=facts,
        reason=" ".join([*sentences, *caveats]),
        opening="We need complete data from" if layout.dropout else layout.opening,
        method=layout.method,
        design=best,
        recruit=recruit,
        dropout=float(layout.dropout),
        level=None if measures[0] == "power" else target.level,
        alpha=target.alpha if "power" in measures else None,
        assurance=reached.get("assurance"),
        power=reached.get("power"),
        comparisons=layout.comparisons(target, best.distinct_sizes[0]) if searched else None,
        notes=(*of_kind("caveat", caveats), *notes, *layout.notes(target, best, searched)),
    )


def _recruitment(layout: TwoLevelLayout, design: Design, recruit: int) -> str:
    words = (
        f"{recruit:,} {layout.group}s{layout.where}, so that {design.groups:,} remain if "
        f"{percent(layout.dropout)} of the {layout.group}s drop out"
    )
    if layout.costs == Costs():
        return words
    in_full = layout.cost(Design.balanced(recruit, design.distinct_sizes[0]))
    return f"{words} (costing {amount(in_full)} if all are paid for in full)"


def _asymmetry(layout: TwoLevelLayout, target: Target, design: Design) -> list[str]:
    """A ± suggests limits at the same distance from the estimate, so show where they fall."""
    if target.margin is None:
        return []
    words = (
        f"A margin of ±{shown(target.margin)} stands for a length of {shown(target.width)}. The "
        "interval is not symmetric about the estimate"
    )
    if not design.is_balanced:
        return [f"{words}."]
    rho = target.prior.quantile(np.array([0.5])).item()
    counts = design.groups, design.distinct_sizes[0]
    limits = layout.limits_at(ratio_of(rho).item(), *counts, target.level)
    low, high = np.maximum(icc_from_ratio(limits), 0).tolist()
    return [
        f"{words}: an estimate of {rounded(rho)} would have limits of {rounded(low)} and "
        f"{rounded(high)}."
    ]
