"""A plan is a layout and a target. Its summary, alternatives and paragraph are all made here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs, amount, span
from icc_design.planning.layout import Groups, Layout
from icc_design.planning.target import Target
from icc_design.results import Result, Summary, shown

_LABELS = {"length": "Expected length", "assurance": "Assurance", "power": "Power"}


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
        table["gives_away"] = table["gives_away"].map("{:.2f}%".format)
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
        Groups x size, or subjects x raters.
    value : float
        The length, power or assurance that the design reaches.
    measure : str
        Which of those `value` is: "length", "power" or "assurance".
    cost : float
        What the design costs. Without prices, it is the number of measurements.
    method : str
        How `value` was found: "exact", "asymptotic" or "simulation".
    exact : bool
        Whether `value` is exact when the model holds.
    level, alpha : float or None
        The level of the interval in a plan for length, or of the test in a plan for power.
    assurance : float or None
        In a plan for a width, the chance of an interval no longer than that.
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
    assurance: float | None = None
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
            f"{layout.assumptions}. It was made with the Python package icc_design."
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
    layout: Groups, target: Target, groups: Any, size: Any, max_groups: Any, max_size: Any
) -> Plan:
    """The cheapest design of equal groups that meets the target. None leaves a count free."""
    target.check_goal()
    layout.check(target)
    groups_name, size_name = layout.arguments
    if layout.costs.unit_cost == 0 and size is max_size is groups is None:
        raise InputError(
            f"With unit_cost=0 {layout.enlarged} are free, so give {size_name} or max_{size_name}."
        )
    counts = span(groups_name, groups, max_groups, layout.ceilings[0])
    sizes = span(size_name, size, max_size, layout.ceilings[1])
    found = layout.search(target, counts, sizes)
    if not found:
        most = layout.measure(target, target.measure, counts[1], sizes[1]).item()
        raise InputError(
            f"No {layout.largest.format(counts[1], sizes[1])} gives {layout.aim(target)}, "
            f"{layout.assumed(target)}. The largest reaches {_LABELS[target.measure].lower()} "
            f"{shown(most)}. {layout.advice}"
        )
    reached = layout.measure(target, target.measure, *np.transpose(found)).tolist()
    values = {Design.balanced(*pair): value for pair, value in zip(found, reached, strict=True)}

    family, (a, k) = layout.family, found[0]
    if size is not None:
        family = layout.family_of_size.format(k)
    elif groups is not None:
        family = layout.family_of_groups.format(a)
    if limits := layout.limits(None, max_groups, max_size):
        family += f" ({', '.join(limits)})"
    notes = []
    larger = (a + 1, k) if groups is None else (a, k + 1)
    if layout.method == "exact" and None in (groups, size) and not layout.meets(target, *larger):
        notes.append(
            "So small a design meets the target by a quirk: the larger "
            f"{Design.balanced(*larger)} does not."
        )
    return _target_plan(layout, target, values, family, notes)


def _target_plan(
    layout: Groups, target: Target, values: dict[Design, float], family: str, notes: list[str]
) -> Plan:
    """Word the plan for the first design of `values`, the cheapest of its `family`."""
    best, value = next(iter(values.items()))
    size, label = best.distinct_sizes[0], _LABELS[target.measure]
    aim, assumed, caveats = layout.aim(target), layout.assumed(target), layout.caveats(target, best)
    least = "smallest" if layout.costs == Costs() else "cheapest"
    facts = [("Target", aim), (label, f"{shown(value)} {assumed}")]
    sentences = [
        f"This is the {least} {family} that gives {aim}, {assumed}.",
        f"Its {label.lower()} is {shown(value)}.",
    ]
    assured = value if target.measure == "assurance" else None
    if target.measure == "length":
        assured = layout.measure(target, "assurance", best.groups, size).item()
        chance = f"chance of an interval no longer than {shown(target.width)}"
        facts.append(("Assurance", f"{shown(assured)}, the {chance}"))
        sentences.append(f"The {chance} (the assurance) is {100 * assured:.1f}%.")
        if assured < 0.8:
            warning = f"A study of this size misses the width {1 - assured:.0%} of the time."
            notes = [f"{warning} To be surer of it, plan with an assurance such as 0.8.", *notes]
    if least == "cheapest":
        sentences.append(f"It costs {amount(layout.cost(best))}, at {layout.prices()}.")
    return build(
        Plan,
        layout,
        values,
        measure=target.measure,
        title=f"{least.capitalize()} {family}",
        facts=facts,
        reason=" ".join([*sentences, *caveats]),
        opening=layout.opening,
        method=layout.method,
        design=best,
        level=None if target.width is None else target.level,
        alpha=target.alpha if target.width is None else None,
        assurance=assured,
        comparisons=layout.comparisons(target, size),
        notes=(*caveats, *notes),
    )
