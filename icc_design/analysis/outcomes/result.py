"""The result of analysing many outcomes."""

import importlib
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from icc_design import export
from icc_design.analysis.accounted import with_account
from icc_design.analysis.crossed import advice
from icc_design.analysis.figures import OTHERS, THESE
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import FORMS
from icc_design.analysis.outcomes import wording
from icc_design.analysis.outcomes.matrix import OutcomeMatrix
from icc_design.columns.selection import Columns, find
from icc_design.notes import Account, Note
from icc_design.progress import progress
from icc_design.results import Interval, Paragraph, Result, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ERRORS = ("sem", "detectable_change", "typical_error", "cv")
_MOST_COMPARED = 500  # Each needs a whole fit.


@dataclass(frozen=True, repr=False, eq=False)
class Outcomes(export.Tabled, Result):
    """What `by_outcome` returns. `result[name]` is the whole fit of one outcome.

    Attributes
    ----------
    table : DataFrame
        A row for each outcome and form: `icc`, `low`, `high` and `method`; that form's `sem` and
        `detectable_change`; the outcome's `typical_error` and `cv`, in percent; the F test of
        ICC ≤ `rho0`; the numbers of `subjects` and of measurements, `n`; and a `note`, which holds
        the outcome's warnings or the reason that it has no numbers.
    overview : DataFrame
        The rows of `form` alone, by outcome.
    errors : DataFrame
        The errors of one measurement with their intervals, by outcome and parameter.
    form : str
        The form that is printed, plotted and worded.
    agreement : str or None
        The method that was asked for. The table has the one that each outcome got.
    robust : bool
        Whether the ICCs' intervals are the robust ones.
    level : float
        The confidence level of each interval.
    rho0 : float
        The ICC that the tests would rule out.
    clip : bool
        Whether limits are cut at 0.
    checked : bool
        Whether the model was checked for each outcome.
    doubtful : tuple
        The outcomes that drew a warning.
    skipped : dict
        For each outcome that could not be analysed, the reason.
    subject, rater : str
        The columns of labels. Without raters, the second is None.
    warnings : tuple of str
        What may make an answer wrong.
    notes : tuple of str
        The warnings, and then whatever was skipped, dropped or cut.
    """

    table: pd.DataFrame
    form: str
    agreement: str | None
    robust: bool
    level: float
    rho0: float
    clip: bool
    checked: bool
    subject: str
    rater: str | None
    _matrix: OutcomeMatrix
    _columns: Columns
    _skipped: Mapping[int, str]
    _doubts: Mapping[int, tuple[Note, ...]]
    _own_notes: Mapping[int, tuple[Note, ...]]
    _account: Account | None = None

    _derived: ClassVar = ("reading", "doubtful", "skipped", "warnings", "notes")

    def __getitem__(self, name: Hashable) -> Fit:
        names = self._matrix.names
        if not (isinstance(name, str | int) and name in names):
            name = find(pd.DataFrame(np.empty((0, len(names))), columns=names), "outcome", name)
        fit = self._matrix.fit(names.get_loc(name))
        return fit if self._account is None else with_account(fit, self._account)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._matrix.names)

    def __len__(self) -> int:
        return len(self._matrix.names)

    @property
    def reading(self) -> str | None:
        """Which study the table was taken to hold, if it came through `analyze`."""
        return self._columns.reading

    @property
    def source(self) -> str | None:
        """The name of the file that the table was read from, if it was."""
        return self._columns.source

    @property
    def overview(self) -> pd.DataFrame:
        """The rows of `form` alone, by outcome."""
        return self.table.xs(self.form, level="form")

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The errors of one measurement with their intervals. This fits each outcome alone."""
        rows = {}
        with progress(len(self), "Outcomes") as bar:
            for position, name in enumerate(self):
                if position not in self._skipped:
                    found = self._matrix.fit(position)._errors
                    rows[name] = found[found.index.isin(_ERRORS)].drop(columns="exact")
                bar.update()
        keys = self._matrix.names.delete(list(self._skipped))
        table = pd.concat(list(rows.values())).reset_index()
        table.insert(0, "outcome", keys.repeat([len(found) for found in rows.values()]))
        return table.set_index(["outcome", "parameter"])

    @property
    def doubtful(self) -> tuple[Hashable, ...]:
        """The outcomes that drew a warning."""
        return tuple(self._matrix.names[list(self._doubts)])

    @property
    def skipped(self) -> dict[Hashable, str]:
        """For each outcome that could not be analysed, the reason."""
        names = self._matrix.names[list(self._skipped)]
        return dict(zip(names, self._skipped.values(), strict=True))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make an answer wrong."""
        return tuple(wording.warnings(self))

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of these numbers should be told, the warnings first."""
        return (*self.warnings, *wording.notes(self))

    def paragraph(self) -> str:
        """The method and the result, worded for the results section of a paper.

        Returns
        -------
        str
            One paragraph of plain text.
        """
        return Paragraph(wording.paragraph(self))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a forest plot: each outcome's ICC on its interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        # Drawing sits above the analyses, and must not load with them.
        return importlib.import_module("icc_design.plots").forest(self, ax=ax)

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write one self-contained HTML page: the forest plot, tables, checks and the paragraph.

        Parameters
        ----------
        path : str or path
            A file name that ends in .html.
        overwrite : bool, default False
            Whether an existing file may be replaced.

        Returns
        -------
        pathlib.Path
            Where the page was written.
        """
        report = importlib.import_module("icc_design.report.outcomes")
        return report.write(self, path, overwrite=overwrite)

    def _summary(self) -> Summary:
        return wording.summary(self)

    def _brief(self) -> Summary:
        return wording.brief(self)

    @cached_property
    def _both(self) -> dict[str, dict[Hashable, Interval]]:
        """Each outcome's interval for fixed and for random raters, if that open choice matters."""
        if self.agreement or FORMS[self.form].kind != "A" or len(self) > _MOST_COMPARED:
            return {}
        names = enumerate(self)
        fits: dict[Hashable, Any] = {
            n: self._matrix.fit(i) for i, n in names if i not in self._skipped
        }
        if not any(advice.matters(fit, self.form) for fit in fits.values()):
            return {}
        return {
            scope: {
                name: replace(fit, agreement=method).interval(self.form)
                for name, fit in fits.items()
            }
            for scope, method in ((THESE, "fixed"), (OTHERS, "mls"))
        }
