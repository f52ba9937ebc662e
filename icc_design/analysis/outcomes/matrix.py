"""The outcomes of one study as a matrix, from which any one of them can be fitted alone."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.measured import check_varies
from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.checks import quoted
from icc_design.columns.origin import Origin
from icc_design.columns.selection import Columns, as_frame, as_names, find, measurements, select
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats

# The number of values that are worked on at a time, which bounds the memory in use.
_BATCH_VALUES = 120_000
# Up to this many columns that are not outcomes are converted too, rather than left out.
_MOST_SPARE = 50
_EVERY_OUTCOME = "every outcome"


@dataclass(frozen=True, eq=False)
class OutcomeMatrix:
    """A private copy of a table's outcomes, with a row of `values` for each of `names`."""

    names: pd.Index
    values: Floats
    labels: pd.DataFrame
    roles: Mapping[str, Any]  # The column of subjects, and any of raters.
    origin: Origin
    options: Mapping[str, Any]  # What every single fit is given.
    unusable: Mapping[int, str]  # By position: why an outcome holds nothing to analyse.

    @classmethod
    def of(
        cls, data: Any, values: Any, roles: Mapping[str, Hashable], options: Mapping[str, Any]
    ) -> "OutcomeMatrix":
        data = as_frame(data)
        roles = {role: find(data, role, name) for role, name in roles.items()}
        places = _places(data, as_names(values), list(roles.values()))
        origin = _origin(data, list(roles.values()))
        matrix, unusable = _matrix(data, places, origin)
        labels = _taken(data, [data.columns.tolist().index(name) for name in roles.values()]).copy()
        names = data.columns.to_flat_index()[places].rename("outcome")
        return cls(names, matrix, labels, roles, origin, options, unusable)

    def columns(self) -> Columns:
        """The labels of the rows in which anything was measured, with the notes on them."""
        # Only the gaps of this column mean anything, so nothing may judge its values.
        anything = np.fmax.reduce(self.values, axis=0)
        name = _EVERY_OUTCOME
        while name in self.labels:
            name += " "
        found = select(self._table(name, anything), value=name, labels=self.roles)
        notes = tuple(
            note.worded(note.replace(quoted(name), _EVERY_OUTCOME)) for note in found.notes
        )
        return replace(found, notes=notes)

    def reader_notes(self) -> dict[int, tuple[Note, ...]]:
        """By position: how an outcome's text was read as numbers, where that needs a word."""
        noted = self.origin.value_notes
        positions = np.flatnonzero(self.names.isin(list(noted))).tolist()
        return {
            i: (Note("text as numbers", noted[self.names[i]]),)
            for i in positions
            if i not in self.unusable
        }

    def fit(self, position: int) -> CrossedFit | OneWayFit:
        """The whole analysis of one outcome."""
        if position in self.unusable:
            raise InputError(self.unusable[position])
        name = self.names[position : position + 1].tolist()[0]
        table = self._table(name, self.values[position])
        if "rater" in self.roles:
            return crossed(table, value=name, **self.roles, **self.options)
        return oneway(table, value=name, group=self.roles["subject"], **self.options)

    def _table(self, name: Hashable, values: Floats) -> pd.DataFrame:
        """The labels beside one column, with what the reader noted of those columns."""
        table = self.labels.copy()
        table[name] = values
        records: dict[str, Any] = {
            field: {key: record[key] for key in map(str, table) if key in record}
            for field, record in vars(self.origin).items()
            if isinstance(record, dict)
        }
        return replace(self.origin, **records).attach(table)


def batches(positions: Any, rows: int) -> list[Any]:
    """The positions of outcomes with so many `rows`, a few at a time."""
    step = max(_BATCH_VALUES // rows, 1)
    return [positions[start : start + step] for start in range(0, len(positions), step)]


def _origin(data: pd.DataFrame, labels: list[Hashable]) -> Origin:
    """`Origin.of` visits every column, so it is shown only those whose record will be used."""
    whole = Origin.of(data.take([], axis=1))
    noted = [*labels, *whole.value_notes, *whole.carried, *whole.decimals, *whole.value_labels]
    return Origin.of(data.take(np.flatnonzero(data.columns.to_flat_index().isin(noted)), axis=1))


def _taken(data: pd.DataFrame, places: Any) -> pd.DataFrame:
    """Some columns, without the attrs that pandas would copy whenever one of them is used."""
    table = data.take(places, axis=1)
    table.attrs, table.columns = {}, table.columns.to_flat_index()
    return table


def _places(data: pd.DataFrame, names: list[Hashable], labels: list[Hashable]) -> Any:
    """Where each outcome stands in the table. Only a name that is in doubt is searched for."""
    if not names:
        raise InputError("values must name at least one column of measurements.")
    columns = data.columns.tolist()
    place = {column: i for i, column in enumerate(columns)}
    shared = set(data.columns[data.columns.duplicated()])
    found = []
    for name in names:
        plain = isinstance(name, str | int) and name in place and name not in shared
        found.append(place[name if plain else find(data, "values", name)])
    used = Counter([*found, *(place[label] for label in labels)])
    if len(used) < len(found) + len(labels):
        twice = columns[used.most_common(1)[0][0]]
        raise InputError(f"Column {quoted(twice)} is named twice. Each role needs its own.")
    return np.array(found)


def _numbers(data: pd.DataFrame, places: Any, numeric: Any) -> Floats:
    """A row for each of some `numeric` columns."""
    if data.shape[1] - places.size > min(places.size, _MOST_SPARE):
        return _taken(data, places).to_numpy(dtype=float, na_value=np.nan).T
    # Columns that pandas holds apart are slow to take, but quick to convert all together.
    table = data.copy(deep=False)
    for place in np.flatnonzero(~numeric).tolist():
        table.isetitem(place, np.zeros(len(table)))
    return table.to_numpy(dtype=float, na_value=np.nan).T[places]


def _matrix(data: pd.DataFrame, places: Any, origin: Origin) -> tuple[Floats, dict[int, str]]:
    """A row of numbers for each outcome. One that cannot be used is NaN, and has a reason."""
    numeric = np.array([dtype.kind in "iuf" for dtype in data.dtypes.tolist()])
    coded = data.columns.to_flat_index().isin([*origin.carried, *origin.value_labels])
    plain = (numeric & ~coded)[places]
    matrix = np.full((places.size, len(data)), np.nan)
    matrix[plain] = _numbers(data, places[plain], numeric)

    unusable = {}
    with np.errstate(invalid="ignore", over="ignore"):
        spread = np.fmax.reduce(matrix, axis=1) - np.fmin.reduce(matrix, axis=1)
    odd = np.flatnonzero(~((spread > 1e-100) & (spread < 1e100)))
    for position, (name, column) in zip(
        odd.tolist(), _taken(data, places[odd]).items(), strict=True
    ):
        row = matrix[position]
        try:
            if not plain[position] or np.isinf(row).any():
                row[:] = measurements(column, origin)
            if np.isnan(row).all():
                raise InputError(f"Column {quoted(name)} is empty.")
            check_varies(str(name), row[~np.isnan(row)])
        except InputError as error:
            unusable[position], row[:] = str(error), np.nan
    matrix.flags.writeable = False
    return matrix, unusable
