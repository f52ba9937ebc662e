"""The steps between a table and its analysis: choose rows, combine, and take logarithms."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.carrying import filled_down
from icc_design.columns.factors import label_notes
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_factor, listed, measurements
from icc_design.errors import InputError
from icc_design.notes import Account, Note
from icc_design.numerics import Floats
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.summaries import Mask, summaries_of


class Rows(NamedTuple):
    """The rows that count. `left_out` gives the position of each other row, and the reason."""

    data: pd.DataFrame
    account: Account
    left_out: dict[str, Mask]


def chosen_rows(data: pd.DataFrame, study: Study) -> Rows:
    """The table without its summaries and the rows that the user left out."""
    origin = Origin.of(data)
    account = origin.account()
    if study.missing:
        data = origin.attach(_emptied(without_attrs(data), study.missing))
    unwanted = np.zeros(len(data), bool)
    for name, labels in study.where:
        unwanted |= ~_rows_with(data, "where", name, labels, account)
    for name, labels in study.without:
        unwanted |= _rows_with(data, "without", name, labels, account)
    if unwanted.all():
        raise InputError("No row is left once where= and without= have been applied.")
    if unwanted.any():
        count = f"{unwanted.sum():,} of {len(data):,}"
        account.notes.append(Note("chosen rows", f"Rows left out as you asked: {count}."))

    summaries = summaries_of(data, real=[label for _, labels in study.where for label in labels])
    found, suspect = summaries.found & ~unwanted, summaries.suspect & ~unwanted
    summaries._replace(found=found, suspect=suspect).tell(account)
    if (unwanted | found).any():
        data = origin.attach(without_attrs(data)[~(unwanted | found)].copy(deep=False))
    return Rows(data, account, {"summary": found, "not chosen": unwanted})


def _emptied(data: pd.DataFrame, missing: Sequence[object]) -> pd.DataFrame:
    """The table with an empty cell for each of these spellings."""
    spellings, emptied = set(map(cells.spelling, missing)), data.copy(deep=False)
    numbers = [number for number in map(cells.number, spellings) if number is not None]
    for name, column in data.items():
        if column.dtype.kind in "iuf":
            gone = column.isin(numbers)
        else:
            texts = column.astype(str)
            gone = texts.isin([x for x in texts.unique() if cells.spelling(x) in spellings])
        if gone.any():
            emptied[name] = column.mask(gone)
    return emptied


def _rows_with(
    data: pd.DataFrame, option: str, name: Hashable, labels: Sequence[object], account: Account
) -> Mask:
    """The rows that have one of these labels: as typed, or else as people compare labels."""
    origin = Origin.of(data)
    factor = as_factor(data[name], replace(origin, not_labels={}))
    factor = filled_down(factor, data.index, np.zeros(len(data)), origin, account)
    if factor.name in origin.clashes:
        label_notes(factor, ask=True)
    levels = factor.levels.tolist()
    codes = origin.value_labels.get(factor.name, {})
    chosen = []
    for label in labels:
        wanted = cells.spelling(codes.get(cells.spelling(label), label))
        places = [i for i, level in enumerate(levels) if str(level) == str(label)]
        places = places or [i for i, level in enumerate(levels) if cells.spelling(level) == wanted]
        if not places:
            raise InputError(
                f"{option}= names {quoted(label)}, which is not in {quoted(name)}. That column "
                f"holds {listed(levels, 12)}."
            )
        chosen += places
    return np.isin(factor.codes, chosen)


def combined(
    data: pd.DataFrame, study: Study, cell: np.ndarray, how: str, account: Account
) -> pd.DataFrame:
    """One row for each `cell`, with the mean or the sum of its values."""
    origin, rows = Origin.of(data), cell >= 0
    values = pd.DataFrame({name: _numbers(data, name, origin, account) for name in study.measured})
    grouped = values[rows].groupby(cell[rows], sort=False)
    counts = grouped.count().to_numpy()
    if not counts.any() or counts.max() == 1:
        raise InputError(
            f"combine={how!r} has nothing to combine: no subject has two values from one rater or "
            "occasion. Leave it out."
        )
    fewest, most = counts[counts > 0].min(), counts.max()
    if fewest == most:
        account.notes.append(Note("combined", f"Each value is the {how} of {most:,}."))
    else:
        harm = "A sum of fewer is smaller" if how == "sum" else "A mean of fewer is less precise"
        text = f"Each value is the {how} of {fewest:,} to {most:,}. {harm} for that reason alone."
        account.warnings.append(Note("combined", text))
    first = rows & ~pd.Series(cell).duplicated().to_numpy()
    table = without_attrs(data).loc[first, study.used].reset_index(drop=True)
    totals = grouped.mean() if how == "mean" else grouped.sum(min_count=1)
    for name in study.measured:
        table[name] = totals[name].to_numpy()
    return origin.attach(table)


def logged(data: pd.DataFrame, study: Study, account: Account) -> pd.DataFrame:
    """The table with the natural logarithms of its measurements."""
    origin, table = Origin.of(data), without_attrs(data).copy(deep=False)
    for name in study.measured:
        values = _numbers(table, name, origin, account)
        if (faults := values[values <= 0]).size:
            raise InputError(
                f"log=True needs values above 0, but {quoted(name)} has {faults[0]:g}. Leave it "
                "out, or name that value with missing= if it is a code."
            )
        table[name] = np.log(values)
    account.notes.append(Note("log", "The analysis is of the values' natural logarithms."))
    return origin.attach(table)


def _numbers(data: pd.DataFrame, name: Hashable, origin: Origin, account: Account) -> Floats:
    """A column that is about to be replaced. What was noted of it passes to the account."""
    values = measurements(data[name], origin)
    account.notes += origin.notes_on(name, as_labels=False)
    origin.forget(name)
    return values
