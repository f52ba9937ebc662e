"""The answers to a what-if question: a table that prints as a grid, a plot and a CSV."""

import importlib
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from icc_design.export import Tabled
from icc_design.planning.arguments import value_of
from icc_design.planning.costs import amount
from icc_design.results import Result, Summary
from icc_design.rounding import aligned, capitalised, chance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ACROSS, _MOST_REASONS = 10, 3
_CHANCES = ("Power", "Assurance")
_NONE = "–"


def entered(name: str, value: Any) -> Any:
    """An argument's value as the table holds it: a prior or a pilot becomes its name."""
    plain = value is None or isinstance(value, str | numbers.Real | tuple)
    return value if plain else value_of(name, value)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class WhatIf(Tabled, Result):
    """The result of a plan's `what_if` or `reaches`.

    Attributes
    ----------
    table : DataFrame
        A row for each combination: the varied arguments, `value` (the length, power, assurance or
        variance), `reachable`, and `why` not. `what_if` adds `design`, `groups`, `size`, `recruit`
        and `cost`. `reaches` adds the plan's other measures, and for a fixed effort the `best`
        design, its `best_value`, and the percentage that the plan `gives_away` against it. A
        simulated value has its Monte Carlo `error`.
    varied : tuple of str
        The arguments that were varied.
    answer : str
        The column that is printed and drawn.
    notes : tuple of str
        What to bear in mind.

    Examples
    --------
    >>> import icc_design as icc
    >>> plan = icc.plan_crossed(power=0.8, rho=0.85, rho0=0.7, raters=2)
    >>> plan.what_if(rho=[0.8, 0.85, 0.9]).table["recruit"].tolist()
    [118, 43, 19]
    """

    table: pd.DataFrame
    varied: tuple[str, ...]
    answer: str
    notes: tuple[str, ...] = ()
    _title: str
    _heading: str
    _scale: float
    _labels: dict[str, str]
    _priced: bool
    # The plan itself: the ends of its first varied argument, its answer and its design.
    _own: tuple[tuple[Any, ...], float, str]

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the answer against the first argument, with a line for each value of the others.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        drawing = importlib.import_module("icc_design.plots.what_if")
        return drawing.draw(
            self.table,
            self.answer,
            self._labels,
            heading=self._heading,
            scale=self._scale,
            own=self._own,
            ax=ax,
        )

    def _summary(self) -> Summary:
        table, labels = self.table, self._labels
        given = pd.DataFrame(
            {labels[name]: [value_of(name, x) for x in table[name]] for name in self.varied}
        )
        across = labels[self.varied[1]] if len(self.varied) > 1 else None
        if across and given[across].nunique() <= _MOST_ACROSS:
            caption = f"{self._heading}, with {across} across"
            shown = _across(given, across, self._cells())
        else:
            caption = f"{self._heading} for each {' and '.join(labels.values())}"
            shown = given.join(self._columns().drop(columns=given.columns, errors="ignore"))
        return Summary(self._title, (), [(caption, shown)], [*self._reasons(given), *self.notes])

    def _figures(self, column: str, heading: str) -> list[str]:
        """A column as text."""
        values = self.table[column]
        if column in ("value", "best_value", "assurance", "power"):
            values = values * (1.0 if heading in _CHANCES else self._scale)
            texts = [chance(x, 1) for x in values.fillna(0)] if heading in _CHANCES else None
            texts = texts or aligned(values)
        elif column == "gives_away":
            texts = [chance(x / 100, 1) for x in values.fillna(0)]
        else:
            texts = [x if isinstance(x, str) or pd.isna(x) else amount(x) for x in values]
        return [_NONE if lost else text for lost, text in zip(values.isna(), texts, strict=True)]

    def _cells(self) -> list[str]:
        """The answers, with their designs unless a count says it all."""
        answers = self._figures(self.answer, self._heading)
        if self.answer in ("recruit", "size") or self._designs() <= 1:
            return answers
        pairs = zip(answers, self._figures("design", ""), strict=True)
        return [text if text == _NONE else f"{text} ({design})" for text, design in pairs]

    def _designs(self) -> int:
        known = "design" in self.table and "design" not in self.varied
        return self.table["design"].nunique() if known else 0

    def _columns(self) -> pd.DataFrame:
        """The answer, and what else there is to say of each row."""
        headings = {self.answer: self._heading}
        if self._designs():
            headings["design"] = "design"
            if self._priced and self.answer != "value":
                headings.setdefault("cost", "cost")
        others = {"assurance": "Assurance", "power": "Power", "best": "best design"}
        others |= {"best_value": self._heading, "gives_away": "loss"}
        headings |= {
            name: heading
            for name, heading in others.items()
            if name in self.table and name not in self.varied
        }
        return pd.DataFrame(
            {
                ("its " if name == "best_value" else "") + heading.lower(): self._figures(
                    name, heading
                )
                for name, heading in headings.items()
            }
        )

    def _reasons(self, given: pd.DataFrame) -> list[str]:
        table = self.table
        missed = table.loc[~table["reachable"], "why"]
        reasons = []
        for why, rows in list(missed.groupby(missed, sort=False).groups.items())[:_MOST_REASONS]:
            shared = given.loc[rows].loc[:, lambda part: part.nunique() == 1].iloc[0]
            where = ", ".join(f"{name} {text}" for name, text in shared.items())
            reasons.append(f"{capitalised(where) or 'Each dash'}: {why}")
        if missed.nunique() > _MOST_REASONS:
            reasons.append("The table's column 'why' explains the other dashes.")
        return reasons


def _across(given: pd.DataFrame, across: str, cells: list[str]) -> pd.DataFrame:
    """The cells with one argument along the top, and the others down the side."""
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for entry, cell in zip(given.to_dict("records"), cells, strict=True):
        heading = entry.pop(across)
        rows.setdefault(tuple(entry.values()), entry)[heading] = cell
    return pd.DataFrame(rows.values())
