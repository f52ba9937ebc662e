"""A whole analysis for each part of a table, where `by_outcome` cannot do it."""

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

import pandas as pd

from icc_design import export
from icc_design.analysis.accounted import with_account
from icc_design.analysis.fit import Fit
from icc_design.checks import quoted
from icc_design.columns.selection import find
from icc_design.errors import InputError
from icc_design.notes import Account, of_kind
from icc_design.results import Paragraph, Result, Summary
from icc_design.rounding import percent


@dataclass(frozen=True, repr=False, eq=False)
class Separate(export.Tabled, Result):
    """Fits by name, as `result[name]`. The `table` has a row for each one's leading ICCs."""

    table: pd.DataFrame
    level: float
    reading: str | None
    warnings: tuple[str, ...]
    _notes: tuple[str, ...]
    _fits: Mapping[str, Fit]

    _derived: ClassVar = ("notes",)

    def __getitem__(self, name: Hashable) -> Fit:
        return self._fits[str(find(pd.DataFrame(columns=list(self)), "outcome", name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.warnings, *self._notes)

    def paragraph(self) -> str:
        return Paragraph(" ".join(f"For {name}: {self[name].paragraph()}" for name in self))

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> NoReturn:
        raise InputError(
            "A report holds one of these analyses. Choose its rows with where= in place of by=."
        )

    def _summary(self) -> Summary:
        caption = f"Each with its {percent(self.level)} interval"
        table = self.table.reset_index("parameter")
        return Summary("Separate analyses", tables=[(caption, table)], notes=self._notes)


def separately(
    analysis: Callable[..., Fit],
    data: pd.DataFrame,
    by: Hashable,
    arguments: Mapping[str, Any],
    account: Account,
) -> Separate:
    """Run the analysis on the rows of each label in `by`. One that fails becomes a warning."""
    fits, rows, failures = {}, {}, []
    warnings, notes = list(account.warnings), list(account.notes)
    if lost := int(data[by].isna().sum()):
        notes += of_kind(
            "missing rows", [f"Rows left out because {quoted(by)} is missing: {lost:,}."]
        )
    for label, part in data.groupby(by, sort=False, observed=True):
        name = str(label)
        try:
            fit = analysis(part, **arguments)
        except InputError as error:
            failures.append(f"{quoted(name)} could not be analysed. {error}")
            continue
        fits[name] = with_account(fit, account)
        for note in of_kind("remark", fit.notes):
            kept = warnings if note in fit.warnings else notes
            kept.append(note.worded(f"{quoted(name)}: {note}"))
        for leading in fit.headlines:
            rows[name, leading.label] = [leading.estimate, *leading.interval]
    if not fits:
        raise InputError(failures[0] if failures else f"Column {quoted(by)} is empty.")
    index = pd.MultiIndex.from_tuples(rows, names=["outcome", "parameter"])
    table = pd.DataFrame(list(rows.values()), index, ["icc", "low", "high"])
    warnings += of_kind("skipped", failures)
    level = next(iter(fits.values())).level
    return Separate(table, level, account.reading, tuple(warnings), tuple(notes), fits)
