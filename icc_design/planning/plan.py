"""A plan: the answer to a request, which it remembers and can ask again."""

import importlib
import os
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.export import write_page
from icc_design.notes import Note, of_kind
from icc_design.planning import what_if
from icc_design.planning.costs import amount
from icc_design.planning.grid import WhatIf
from icc_design.planning.layout import Layout
from icc_design.planning.problem import Problem, Values
from icc_design.planning.request import Request
from icc_design.results import Paragraph, Result, Summary
from icc_design.rounding import chance
from icc_design.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The kinds of note that may make a plan the wrong one.
_WARNINGS = ("null value", "few clusters", "quirk", "hopeful")


@dataclass(frozen=True)
class _Text:
    title: str
    facts: Sequence[tuple[str, object]]
    paragraph: str
    notes: tuple[Note, ...]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class BasePlan(Result):
    """What `Plan` and `NestedPlan` share. Only `planned` makes one."""

    value: float
    measure: str
    cost: float
    method: str
    exact: bool
    level: float | None = None
    alpha: float | None = None
    alternatives: pd.DataFrame
    _layout: Layout
    _values: Values
    _request: Request | None  # A pickle may have had to leave it out.

    _derived = ("notes", "warnings")

    @property
    def notes(self) -> tuple[str, ...]:
        """What to bear in mind."""
        return self._text.notes

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that may make this the wrong plan."""
        return tuple(note for note in self._text.notes if note.kind in _WARNINGS)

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
        return Paragraph(self._text.paragraph)

    def what_if(self, **varied: Any) -> WhatIf:
        """Plan anew for every combination of other values of the planner's arguments.

        Parameters
        ----------
        **varied : list
            The values to try for each argument, such as `rho=[0.8, 0.9]`, up to 2,000
            combinations. A range goes inside the list: `rho=[(0.6, 0.8)]`. With none, the assumed
            ICC or ratio is varied around its value.

        Returns
        -------
        WhatIf
            It prints as a grid, and has `table`, `plot()` and `to_csv()`. A combination that
            cannot be reached is a row that says why.

        Examples
        --------
        >>> import icc_design as icc
        >>> plan = icc.plan_crossed(power=0.8, rho=0.85, rho0=0.7, raters=2)
        >>> plan.what_if(raters=[2, 3, 4]).table["design"].tolist()
        ['43x2', '30x3', '25x4']
        """
        return what_if.planned_anew(self._asked, self._chosen, varied)

    def reaches(self, **varied: Any) -> WhatIf:
        """Keep this design, and find what it reaches if the truth is different.

        Parameters
        ----------
        **varied : list
            As for `what_if`, but only arguments that do not choose the design, such as `rho`,
            `effect` or `dropout`.

        Returns
        -------
        WhatIf
            Its `value` is in the plan's own measure. For a fixed effort, it also has the design
            that would have been best, and the loss against that.

        Examples
        --------
        >>> import icc_design as icc
        >>> plan = icc.plan_crossed(power=0.8, rho=0.85, rho0=0.7, raters=2)
        >>> plan.reaches(rho=[0.8, 0.9]).table["value"].round(3).tolist()
        [0.435, 0.987]
        """
        return what_if.with_design_kept(self._asked, self._chosen, varied)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the size needed against the assumed ICC or ratio, with this plan marked.

        Where the effort or the design is fixed, it draws what the design reaches.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        return self._pictured().plot(ax=ax)

    def report(
        self, path: str | os.PathLike[str], *, grid: WhatIf | None = None, overwrite: bool = False
    ) -> Path:
        """Write the plan as one self-contained HTML page, to attach to a protocol.

        Parameters
        ----------
        path : str or path
            A file name that ends in .html.
        grid : WhatIf, optional
            A result of `what_if` or `reaches`, to draw and print in place of the plan's picture.
        overwrite : bool, default False
            Whether an existing file may be replaced.

        Returns
        -------
        pathlib.Path
            Where the page was written.
        """
        if grid is not None and not isinstance(grid, WhatIf):
            raise InputError(f"grid is the result of what_if(), not a {type(grid).__name__}.")
        protocol = importlib.import_module("icc_design.report.protocol")
        entries = protocol.entries(self._asked.stated(), self._layout)
        picture = protocol.picture(grid or self._pictured())
        return write_page(protocol.page(self, entries, picture, grid), path, overwrite=overwrite)

    def _pictured(self) -> WhatIf:
        return self.reaches() if self._asked.problem().answer == "value" else self.what_if()

    @property
    def _chosen(self) -> Any:
        return next(iter(self._values))

    @property
    def _asked(self) -> Request:
        if self._request is None:
            raise InputError(
                "This plan came from a pickle, which could not hold its prior. Make the plan again."
            )
        return self._request

    @cached_property
    def _text(self) -> _Text:
        """The words cost more than the search, and so wait until they are read."""
        layout, best = self._layout, self._chosen
        words = self._asked.problem().words(self._values)
        line, sentence = what_if.fragility(self._asked, best)
        row = layout.row(best)
        price = [] if row["cost"] == row["n"] else [("Cost", amount(row["cost"]))]
        facts = [("Design", layout.headline(best)), *price, *words.facts, ("If wrong", line)]
        paragraph = (
            f"{words.opening} {layout.in_words(best)}. {words.reason} {sentence} The calculation "
            f"assumes {layout.premises()}. It {layout.source(self.measure)}, and was made with the "
            f"Python package icc_design, version {VERSION}."
        )
        notes = of_kind("remark", words.notes)
        caveats = sum(note.kind == "caveat" for note in notes)
        notes.insert(caveats, Note("fragility", sentence))
        return _Text(words.title, facts, paragraph, tuple(notes))

    def __getstate__(self) -> dict[str, Any]:
        """Some of SciPy's distributions cannot be pickled, so work out the words first."""
        state = super().__getstate__() | {"_text": self._text}
        try:
            pickle.dumps(self._request)
        except (pickle.PicklingError, AttributeError, TypeError):
            state["_request"] = None
        return state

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

    def _brief(self) -> Summary:
        text = self._text
        notes = [note for note in text.notes if note.kind != "fragility"]  # It is among the facts.
        return Summary(text.title, text.facts, (), notes)

    def _summary(self) -> Summary:
        brief = self._brief()
        return Summary(brief.title, brief.facts, self._tables(), brief.notes)

    def _hint(self, unseen: int) -> str:
        rivals = " details() shows the runners-up." if len(self._values) > 1 else ""
        return f"what_if() plans anew for other assumptions.{rivals}"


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
    notes, warnings : tuple of str
        What to bear in mind, and those of the notes that may make this the wrong plan.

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
        return super().__getstate__() | {"_profile": self._profile and self._profile().copy}

    def _tables(self) -> list[tuple[str, pd.DataFrame]]:
        tables = super()._tables()
        if self.comparisons is not None:
            tables.append(("Classical formulas, and what their designs reach", self.comparisons))
        return tables


Kind = TypeVar("Kind", bound=BasePlan)


def planned(
    kind: type[Kind],
    planner: Callable[..., Kind],
    pose: Callable[..., Problem],
    arguments: Mapping[str, Any],
) -> Kind:
    """The plan for all the `arguments` of a `planner`, which `pose` makes into a problem."""
    request, seed = Request.of(planner, pose, arguments), arguments.get("seed")
    # The caller's own generator moves on, as it would in any other simulation.
    problem = request.problem(**({"seed": seed} if isinstance(seed, np.random.Generator) else {}))
    values = problem.search()
    best, value = next(iter(values.items()))
    fields = problem.fields(values)
    return kind(
        value=value,
        measure=problem.measures[0],
        cost=problem.layout.row(best)["cost"],
        exact=fields["method"] == "exact",
        alternatives=problem.alternatives(values),
        _layout=problem.layout,
        _values=values,
        _request=request,
        **fields,
    )
