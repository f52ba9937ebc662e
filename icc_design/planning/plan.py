"""The answer of a search: a design, what it reaches, and its runners-up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs, amount
from icc_design.results import Result, Summary

RUNNERS_UP = 4


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Plan(Result):
    """A chosen design.

    `value` is the length, power or assurance reached, as `measure` says. `alternatives` lists
    the chosen design first and then its rivals. `gives_away` is each one's loss in percent of
    the chosen design's: in length when effort is fixed, and in cost when a target is.
    Width plans also carry `assurance`. `comparisons` holds the classical formulas that apply.
    """

    design: Design
    value: float
    measure: str
    cost: float
    method: str
    exact: bool
    level: float | None = None
    alpha: float | None = None
    assurance: float | None = None
    alternatives: pd.DataFrame
    comparisons: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    _title: str
    _facts: Sequence[tuple[str, object]]
    _paragraph: str
    _profile: Callable[[], pd.DataFrame] | None = None

    def paragraph(self) -> str:
        """The plan and its assumptions, worded for a study protocol."""
        return self._paragraph

    def profile(self) -> pd.DataFrame:
        """Length against mean group size for the same effort, to show how flat the optimum is.

        It has the columns of `alternatives` and `size`, for up to about 40 straddling designs.
        """
        if self._profile is None:
            raise InputError("Only a plan from best_design has a profile; see .alternatives.")
        table = self._profile().drop(columns="remark")
        table.insert(3, "size", table["n"] / table["groups"])
        return table.sort_values("size", ignore_index=True)

    def _summary(self) -> Summary:
        design = self.design
        facts = [("Design", f"{design} ({design.groups:,} groups, {design.n:,} measurements)")]
        facts += [] if self.cost == design.n else [("Cost", amount(self.cost))]
        tables = []
        if len(self.alternatives) > 1:
            table = self.alternatives.assign(
                cost=self.alternatives["cost"].map(amount),
                value=self.alternatives["value"].map("{:.5f}".format),
                gives_away=self.alternatives["gives_away"].map("{:.2f}%".format),
            ).rename(columns={"value": self.measure, "gives_away": "gives away"})
            counted = (self.alternatives["cost"] == self.alternatives["n"]).all()
            tables.append(("Alternatives", table.drop(columns="cost") if counted else table))
        if self.comparisons is not None:
            tables.append(("Classical formulas, and what their designs reach", self.comparisons))
        return Summary(self._title, [*facts, *self._facts], tables, self.notes)


def alternatives(
    values: Mapping[Design, float], costs: Costs, by: str, remarks: Mapping[Design, str]
) -> pd.DataFrame:
    """The table of rivals, the chosen design first. `by` is the column that they lose on."""
    columns: dict[str, list] = {
        "design": [str(design) for design in values],
        "groups": [design.groups for design in values],
        "n": [design.n for design in values],
        "cost": [costs.of(design.groups, design.n) for design in values],
        "value": list(values.values()),
    }
    losses = [100 * (loss / columns[by][0] - 1) for loss in columns[by]]
    words = [remarks.get(design, "") for design in values]
    return pd.DataFrame({**columns, "gives_away": losses, "remark": words})


def in_words(design: Design) -> str:
    """For example "9 groups (2 of size 2 and 7 of size 3), 25 measurements in all"."""
    if design.is_balanced:
        sizes = f"of {design.distinct_sizes[0]:,} measurements each"
    else:
        pairs = zip(design.distinct_sizes, design.counts, strict=True)
        *others, last = (f"{count:,} of size {size:,}" for size, count in pairs)
        sizes = f"({', '.join(others)} and {last})"
    return f"{design.groups:,} groups {sizes}, {design.n:,} measurements in all"


ASSUMPTIONS = (
    "The calculation assumes a one-way random-effects model with independent, normally "
    "distributed group effects and errors, the same error variance in every group, and no lost "
    "measurements. It was made with the Python package icc_design."
)
