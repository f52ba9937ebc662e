"""A planner's arguments, checked: what can be searched, judged and put into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from icc_design.planning.guess import Guess
from icc_design.planning.layout import Layout
from icc_design.rounding import chance, shown

# What some designs reach, the best of them first.
Values = dict[Any, float]


@dataclass(frozen=True)
class Words:
    """What a plan says. The design and its cost come before the `facts`."""

    title: str
    facts: Sequence[tuple[str, object]]
    opening: str  # Leads up to the design in the paragraph.
    reason: str  # Follows it.
    notes: Sequence[str] = ()


class Problem:
    """What every planner makes of its arguments. Plans and what-ifs need nothing else.

    Bad input is refused when a problem is made, and a goal beyond reach when it is searched.
    """

    layout: Layout
    # What a design is judged on. The first is the plan's `value`.
    measures: Sequence[str]
    # What the user wants to know: "recruit", "size" or "cost" for a target, and otherwise "value".
    answer = "value"
    fixed_effort = False

    def search(self) -> Values:
        """The chosen design and its rivals."""
        raise NotImplementedError

    def judge(self, design: Any, measure: str) -> float:
        """What a design reaches, when it is recruited as given."""
        raise NotImplementedError

    def error(self, design: Any) -> float | None:
        """The Monte Carlo error of a chosen design's value, if that is simulated."""
        return None

    def recruited(self, design: Any) -> Any:
        """What to start with, so that a chosen design remains."""
        return design

    def guess(self) -> Guess:
        """The true value that has been assumed."""
        raise NotImplementedError

    def stated(self, measure: str, value: float) -> tuple[str, str]:
        """The label and the figure for what is reached."""
        return measure.capitalize(), chance(value, 1) if measure == "power" else shown(value, 3)

    def remarks(self, values: Values) -> dict[Any, str]:
        """What to say of some of the designs, in the table of alternatives."""
        return {next(iter(values)): "chosen"}

    def fields(self, values: Values) -> dict[str, Any]:
        """The attributes of the plan that depend on the kind of problem."""
        raise NotImplementedError

    def words(self, values: Values) -> Words:
        raise NotImplementedError

    def alternatives(self, values: Values) -> pd.DataFrame:
        """The table of rivals, which lose on value for a fixed effort, and otherwise on cost."""
        rows = [self.layout.row(design) | {"value": values[design]} for design in values]
        remarks = self.remarks(values)
        for row, design in zip(rows, values, strict=True):
            row["gives_away"] = self.loss(row, rows[0])
            row["remark"] = remarks.get(design, "")
        return pd.DataFrame(rows)

    def loss(self, row: dict[str, Any], best: dict[str, Any]) -> float:
        """How much worse a design is than the best, in percent."""
        on = "value" if self.fixed_effort else "cost"
        if row[on] == best[on]:
            return 0.0
        excess = 100 * (row[on] / best[on] - 1)
        return -excess if self.fixed_effort and self.measures[0] == "power" else excess
