"""A table and its study in; a row for each measurement, with its roles, out."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.carrying import filled_down
from icc_design.columns.contradictions import copied_warning, copies, scales_differ
from icc_design.columns.events import with_events
from icc_design.columns.factors import Factor, label_notes
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_factor, listed, measurements
from icc_design.errors import InputError
from icc_design.notes import Account, Note
from icc_design.numerics import Floats
from icc_design.sheets.prepare import combined, logged
from icc_design.sheets.study import names
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Names, Study, Together, joined

_MOST_CARRIED = 20


@dataclass(frozen=True, eq=False)
class Long:
    """A table with a row for each measurement, and the study that it holds in that form."""

    data: pd.DataFrame
    study: Study


def reading_of(data: pd.DataFrame, study: Study, words: str) -> str:
    """The sentence that says what the table was read as, and which columns were left aside."""
    origin = Origin.of(data)
    used = {*study.used, *(name for name, _ in (*study.where, *study.without))}
    aside = [name for name in data.columns if name not in used]
    reading = f"Read {origin.described or origin.source or 'the table'} as {words}"
    return f"{reading}, leaving aside {joined(aside)}." if aside else f"{reading}."


def lengthened(data: pd.DataFrame, study: Study, account: Account) -> Long:
    """The table as an analysis takes it. The account gains how it was read."""
    account.reading = reading_of(data, study, study.in_words())
    data = with_events(data, study.measured, account.notes, study.event)
    origin = replace(Origin.of(data), notes=[])  # The account began with those.
    combine, log = study.combine, study.log
    if study.wide:
        data, study = _melted(data, study, origin, account)
        origin = Origin(source=origin.source)
    data = data.copy(deep=False)
    if len(study.group) > 1:
        study = replace(study, group=(_joined(data, study.group, origin, account),))
    if study.by is not None:
        study = replace(study, by=_joined(data, study.splits, origin, account))
    data = origin.attach(data)
    if combine is not None:
        data, study = _combined(data, study, combine, account)
    return Long(logged(data, study, account) if log else data, study)


def _joined(data: pd.DataFrame, columns: Names, origin: Origin, account: Account) -> Hashable:
    """Add a column that holds the labels of these together, and return its name."""
    both = _labels(data, columns, np.zeros(len(data)), origin, account)
    name = columns[0] if len(columns) == 1 else _free(both.name, data.columns)
    data[name] = pd.Categorical.from_codes(both.codes, both.levels)
    origin.forget(name)
    return name


def _combined(
    data: pd.DataFrame, study: Study, how: str, account: Account
) -> tuple[pd.DataFrame, Study]:
    """One value for each subject and rater, or for each inner group."""
    within = study.rater if study.inner is None else study.inner
    if within is None:
        raise InputError(
            f"combine={how!r} gives one value for each subject and rater, so it needs rater=, the "
            "column of raters or occasions."
        )
    origin, keys = Origin.of(data), (*study.group, within, *study.splits)
    for name in keys:  # Labels typed once are carried down before any rows are merged.
        _joined(data, (name,), origin, account)
    cell = _labels(data, keys, np.zeros(len(data)), origin, account)
    filled = data[list(study.measured)].notna().any(axis=1).to_numpy()
    _labelled([cell], filled, account)
    data = combined(origin.attach(data), study, cell.codes, how, account)
    return data, replace(study, inner=None)


def _free(name: Hashable, taken: Any) -> str:
    """A name for a new column that no other has."""
    while any(cells.folded(name) == cells.folded(other) for other in taken):
        name = f"{name}_"
    return str(name)


def _labels(
    data: pd.DataFrame, columns: Any, values: Any, origin: Origin, account: Account
) -> Factor:
    """One label for each row, from one column or several, or else from the index."""
    if not columns:
        return as_factor(pd.Series(data.index, name=data.index.name or "row"), origin)
    factors = []
    for name in columns:
        account.notes += origin.notes_on(name, as_labels=True)
        factor = filled_down(as_factor(data[name], origin), data.index, values, origin, account)
        if factor.name in origin.clashes:
            label_notes(factor, ask=True)
        factors.append(factor)
    if len(factors) == 1:
        return factors[0]
    table = np.column_stack([factor.codes for factor in factors])
    whole = (table >= 0).all(axis=1)
    distinct, place = np.unique(table[whole], axis=0, return_inverse=True)
    codes = np.full(len(data), -1)
    codes[whole] = place.ravel()
    # Quoting a part that holds the separator keeps ("a / b", "c") apart from ("a", "b / c").
    parts = [[repr(x) if " / " in str(x) else str(x) for x in f.levels] for f in factors]
    levels = [" / ".join(part[i] for part, i in zip(parts, row, strict=True)) for row in distinct]
    return Factor(" / ".join(f.name for f in factors), codes, pd.Index(levels, dtype=object))


def _melted(
    data: pd.DataFrame, study: Study, origin: Origin, account: Account
) -> tuple[pd.DataFrame, Study]:
    """A row for each cell of the measurements' columns that is not empty."""
    notes, columns, layout = account.notes, study.raters, study.columns_are or "raters"
    if len(columns) < 2:
        raise InputError(
            "A wide table needs two or more different columns of ratings beside its subjects, "
            f"but it has {listed(columns) or 'none'}. The columns are {listed(data.columns, 40)}."
        )
    across = layout == "subjects"
    of_rows = (() if study.rater is None else (study.rater,)) if across else study.group
    bare = without_attrs(data)
    table = np.array([measurements(bare[name], origin) for name in columns])
    units = {origin.units[str(name)] for name in columns if str(name) in origin.units}
    if len(units) > 1 and "outcomes" not in layout:
        raise InputError(
            f"The measurements in {joined(columns)} are in different units, "
            f"{joined(sorted(units))}. Convert them to one."
        )
    for name in columns:
        notes += origin.notes_on(name, as_labels=False)
    column, row = np.nonzero(~np.isnan(table))
    if row.size < table.size and layout != "groups":
        notes.append(
            Note(
                "empty cells",
                f"Empty cells in the wide table: {table.size - row.size:,} of {table.size:,}.",
            )
        )
    filled = np.fmax.reduce(table)
    rows = _labels(data, of_rows, filled, origin, account)
    _check_rows(
        rows,
        filled,
        notes,
        several=study.rater is None and study.inner is None and study.by is None,
    )

    long: dict[Hashable, Any] = {}

    def add(name: Hashable, values: Any) -> str:
        long[name := _free(name, long)] = values
        return name

    roles: dict[str, Any] = {}
    if layout != "groups":
        name = add("rater" if across and not of_rows else rows.name, rows.levels[rows.codes[row]])
        roles |= {"rater": name} if across else {"group": (name,)}
    for role in ("inner", "by") if across else ("rater", "inner", "by"):
        if (name := getattr(study, role)) is not None:
            factor = _labels(
                data, study.splits if role == "by" else [name], filled, origin, account
            )
            _check_rows(factor, filled, [], several=False)
            roles[role] = add(factor.name, factor.levels[factor.codes[row]])
    for part, labels in zip(layout.split(","), _headings(columns, layout), strict=True):
        found = pd.Index(labels, tupleize_cols=False)[column]
        if part == "raters":
            roles["rater"] = add(_noun(labels), found)
        elif part == "outcomes":
            outcome = add("outcome", found)
            roles["by"] = Together((outcome, roles["by"])) if "by" in roles else outcome
        elif part != "repeats":
            roles["group"] = (add(part.removesuffix("s"), found),)
    roles["covariates"] = tuple(add(n, data[n].array[row]) for n in study.covariates)
    used = set(study.used)
    if len(rows.levels) < len(data):  # Other columns may say why a subject has several rows.
        for name in [name for name in data.columns if name not in used][:_MOST_CARRIED]:
            add(name, data[name].array[row])
    roles["value"] = add(_measured_name(study), table[column, row])

    if layout in ("raters", "repeats") and len(columns) <= _MOST_CARRIED:
        account.warnings += _unlike_names(columns, table)
    if not of_rows and (times := copies(data)) > 1:
        account.warnings.append(copied_warning(times))
    return pd.DataFrame(long), Study(**roles)


def _unlike_names(columns: Names, table: Floats) -> list[Note]:
    """A warning if the names suggest that some of these columns measure something else."""
    if len(names.two_parts(columns, series=True)) == len(columns):
        return [
            Note(
                "two part names",
                f"Each of {joined(columns)} was taken as a measurement of the same thing in its "
                "own right. If the two parts of a name are a rater and a repeat, or an outcome and "
                "an occasion, say so with columns_are=.",
                columns,
            )
        ]
    series = np.isin(range(len(columns)), [*map(columns.index, names.longest_series(columns))])
    if not series.any():
        return []
    frame = pd.DataFrame(table.T)
    with np.errstate(divide="ignore", invalid="ignore"):
        close = frame.corrwith(frame.loc[:, series].mean(axis=1)).to_numpy() > 0.7
    # A column on another scale gets a warning of its own from the fit.
    unexplained = ~(series | close | scales_differ(table.T))
    if not (apart := [columns[j] for j in np.flatnonzero(unexplained)]):
        return []
    return [
        Note(
            "odd rater",
            f"The analysis includes {joined(apart)}, which neither by name nor by its values "
            "plainly belongs with the other columns. If it measures something else, leave it out "
            "of raters=.",
            apart,
        )
    ]


def _labelled(factors: list[Factor], filled: np.ndarray, account: Account) -> np.ndarray:
    """Those of the `filled` rows that have every label. The account counts the others."""
    for factor in factors:
        if lost := np.count_nonzero(filled & (factor.codes < 0)):
            text = f"Rows left out because {quoted(factor.name)} is missing: {lost:,}."
            account.notes.append(Note("missing rows", text))
        filled = filled & (factor.codes >= 0)
    if not filled.any():
        raise InputError("No row has both a measurement and all of its labels.")
    return filled


def _check_rows(rows: Factor, filled: Floats, notes: list[Note], *, several: bool) -> None:
    """Refuse ratings without a label. `filled` is NaN for a row without any rating."""
    nameless = (rows.codes < 0) & ~np.isnan(filled)
    if nameless.any():
        raise InputError(
            f"Row {nameless.argmax() + 1:,} of the data has ratings but no {quoted(rows.name)}. "
            "Give it a label, or remove it if it is a summary."
        )
    rated = np.bincount(rows.codes[~np.isnan(filled)], minlength=len(rows.levels))
    if several and (rated > 1).any():
        notes.append(
            Note(
                "several rows",
                f"These subjects have several rows: {listed(rows.levels[rated > 1])}.",
            )
        )
    if (rated == 0).any():
        notes.append(
            Note("unrated", f"These subjects have no ratings: {listed(rows.levels[rated == 0])}.")
        )


def _headings(columns: Any, layout: str) -> list[list[Hashable]]:
    """For each role in the layout, each column's label."""
    if "," not in layout:
        return [list(columns)]
    split = names.two_parts(columns, series=True)
    if len(split) < len(columns):
        split = names.two_parts(columns, series=False)
    if whole := [name for name in columns if name not in split]:
        raise InputError(
            f"columns_are={layout!r} needs names of two parts that each recur, such as A_1, A_2, "
            f"B_1 and B_2. That does not hold for {listed(whole)}."
        )
    return [list(side) for side in zip(*(split[name] for name in columns), strict=True)]


def _noun(labels: list[Hashable]) -> str:
    series = names.series_of(list(dict.fromkeys(labels)))
    if all(names.words(label)[:1] in (["operator"], ["appraiser"]) for label in labels):
        return "operator"
    return series.name.lower() if series in (Role.OCCASION, Role.TRIAL) else "rater"


def _measured_name(study: Study) -> str:
    """What to call the measurements of a wide table, which has no name for them all."""
    if study.value is not None:
        return str(study.value)
    first, *_, last = study.raters
    return f"{first} {'and' if len(study.raters) == 2 else 'to'} {last}"


def side_by_side(long: Long, account: Account) -> Long:
    """A column for each outcome, from a column that names the outcome of each row."""
    data, study, origin = long.data, long.study, Origin.of(long.data)
    values = np.column_stack([measurements(data[name], origin) for name in study.measured])
    for name, gaps in zip(study.measured, np.isnan(values).sum(axis=0), strict=True):
        account.notes += origin.notes_on(name, as_labels=False)
        if gaps:
            text = f"{quoted(name)} is missing in {gaps:,} of {len(data):,} rows."
            account.notes.append(Note("missing rows", text))
    filled = np.fmax.reduce(values, axis=1)
    roles = [*study.group, *([] if study.rater is None else [study.rater])]
    *cell, outcome = (_labels(data, [name], filled, origin, account) for name in [*roles, study.by])
    kept = _labelled([*cell, outcome], ~np.isnan(filled), account)
    keys = pd.DataFrame({i: factor.codes[kept] for i, factor in enumerate([*cell, outcome])})
    # A cell's repeats are paired across outcomes in their order, which no analysis depends on.
    keys[len(cell)] = keys.groupby(list(keys)).cumcount()
    distinct, row = np.unique(keys.to_numpy(), axis=0, return_inverse=True)
    table = np.full((len(distinct), len(outcome.levels), values.shape[1]), np.nan)
    table[row.ravel(), outcome.codes[kept]] = values[kept]
    outcomes = [str(level) for level in outcome.levels]
    if study.outcomes:
        outcomes = [f"{name} / {level}" for level in outcomes for name in study.outcomes]
    wide = pd.DataFrame(table.reshape(len(table), -1), columns=outcomes)
    labels = []
    for place, factor in enumerate(cell):
        labels.append(_free(factor.name, wide.columns))
        wide[labels[-1]] = factor.levels[distinct[:, place]]
    new = Origin(source=origin.source, padded=True)
    rater = labels[1] if len(labels) > 1 else None
    return Long(new.attach(wide), Study(outcomes=tuple(outcomes), group=(labels[0],), rater=rater))
