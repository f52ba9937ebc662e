"""The result of analysing many outcomes."""

import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from icc_design.analysis.fit import Fit
from icc_design.analysis.outcomes.study import Study
from icc_design.checks import quoted
from icc_design.results import Result, Summary, percent, rounded
from icc_design.tables import export
from icc_design.tables.columns import Columns, find


@dataclass(frozen=True, repr=False, eq=False)
class Outcomes(Result):
    """What `by_outcome` returns. `result[name]` is the whole fit of one outcome.

    Attributes
    ----------
    table : DataFrame
        A row for each outcome and form.
    """

    table: pd.DataFrame
    form: str
    level: float
    rho0: float
    clip: bool
    checked: bool
    subject: str
    rater: str | None
    _study: Study
    _columns: Columns
    _skipped: Mapping[int, str]
    _doubts: Mapping[int, tuple[str, ...]]

    _derived: ClassVar = ("reading", "warnings", "notes")

    def __getitem__(self, name: Hashable) -> Fit:
        names = self._study.names
        return self._study.fit(names.get_loc(find(pd.DataFrame(columns=names), "outcome", name)))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._study.names)

    def __len__(self) -> int:
        return len(self._study.names)

    @property
    def reading(self) -> str | None:
        """Which study the table was taken to hold, if it came through `analyze`."""
        return self._columns.reading

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make the answer wrong."""
        names = self._study.names
        own = [f"{quoted(names[i])}: {' '.join(texts)}" for i, texts in self._doubts.items()]
        return (*self._columns.warnings, *own[:8])

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that a reader of these numbers should be told, the warnings first."""
        return (*self.warnings, *list(self._skipped.values())[:8], *self._columns.notes)

    def paragraph(self) -> str:
        """The method and the result, worded for the results section of a paper.

        Returns
        -------
        str
            One paragraph of plain text.
        """
        found = self.table.xs(self.form, level="form")["icc"]
        return (
            f"Over {found.count():,} outcomes, {self.form} ran from {rounded(found.min())} to "
            f"{rounded(found.max())}."
        )

    def to_csv(
        self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> Path | str:
        """Write the table at full precision.

        Parameters
        ----------
        path : str or path, optional
            The file to write.
        overwrite : bool, default False
            Whether an existing file may be replaced.

        Returns
        -------
        pathlib.Path or str
            Where the file was written, or its text if there is no `path`.
        """
        table = self.table.reset_index()
        if path is None:
            return export.csv_text(table)
        return export.write_csv(table, path, overwrite=overwrite)

    def _summary(self) -> Summary:
        table = self.table.xs(self.form, level="form").iloc[:20, :6]
        caption = f"{self.form}, with {percent(self.level)} intervals"
        return Summary(f"ICCs of {len(self):,} outcomes", [], [(caption, table)], self.notes)
