"""A column for each rater in, a row for each rating out."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.tables import cells
from icc_design.tables.carrying import filled_down
from icc_design.tables.columns import as_factor, as_frame, as_names, find, listed, measurements
from icc_design.tables.factors import Factor, is_counter, label_notes
from icc_design.tables.origin import Origin

# What the columns of a wide table can be, and the roles that the long table's columns then play.
WIDE_LAYOUTS = {
    "raters": {"subject": "subject", "rater": "rater"},
    "repeats": {"group": "subject"},
    "groups": {"group": "rater"},
}


def from_wide(
    data: Any, subject: Hashable | None = None, *, raters: Iterable[Hashable] | None = None
) -> pd.DataFrame:
    """Turn a table with a column for each rater into the columns subject, rater and value.

    A fit of the result notes whatever was left out.

    Parameters
    ----------
    data : pandas.DataFrame or dict
        A table with a row for each subject and a column for each rater.
    subject : str, optional
        The column of the subjects' labels. By default the index labels the rows.
    raters : list of str, optional
        The columns of ratings. By default they are all others that hold numbers, except row numbers
        and summaries such as "Mean".

    Returns
    -------
    pandas.DataFrame
        The columns "subject", "rater" and "value", with a row for each cell that is not empty.

    Examples
    --------
    >>> from_wide({"id": ["a", "b"], "Ann": [4, 2], "Bo": [5, None]}, subject="id")
      subject rater  value
    0       a   Ann    4.0
    1       b   Ann    2.0
    2       a    Bo    5.0
    """
    data = as_frame(data)
    origin = Origin.of(data)
    notes = list(origin.notes)
    if subject is not None:
        subject = find(data, "subject", subject)
        notes += origin.notes_on(subject, as_labels=True)
    labels = data[subject] if subject is not None else pd.Series(data.index, name="index")
    if count := cells.summary_rows(labels.iloc[-20:].tolist()):
        notes.append(f"The summary rows {listed(labels.iloc[-count:])} were left out.")
        data, labels = as_frame(data.iloc[:-count]), labels.iloc[:-count]

    if raters is None:
        names = _rating_columns(data, subject, notes)
    else:
        names = [find(data, "raters", name) for name in as_names(raters)]
    if len(names) < 2 or len({subject, *names}) <= len(names):
        raise InputError(
            "A wide table needs two or more different columns of ratings beside its subjects, "
            f"but it has {listed(names) or 'none'}. The columns are {listed(data.columns, 40)}."
        )
    values = np.array([measurements(data[name], origin) for name in names])
    for name in names:
        notes += origin.notes_on(name, as_labels=False)
    rater, row = np.nonzero(~np.isnan(values))
    subjects = _subjects(labels, np.fmax.reduce(values), origin, notes)
    if row.size < values.size:
        notes.append(
            f"Empty cells in the wide table: {values.size - row.size:,} of {values.size:,}."
        )
    long = {
        "subject": subjects.levels[subjects.codes[row]],
        "rater": pd.Index(names, tupleize_cols=False)[rater],
        "value": values[rater, row],
    }
    return Origin(notes).attach(pd.DataFrame(long))


def first_labels(data: pd.DataFrame) -> Hashable | None:
    """The first column, if it plainly labels the rows: it is text, or it counts them.

    A saved index gives way to such a column beside it.
    """
    first = data.iloc[:, 0]
    if first.dtype.kind in "iu":
        if is_counter(first):
            beside = data.shape[1] > 1 and data.iloc[:, 1].is_unique
            return (beside and first_labels(data.iloc[:, 1:])) or first.name
        return first.name if len(first) > 3 and (first.diff().iloc[1:] == 1).all() else None
    numbers = first.dropna().iloc[:1000].map(lambda cell: cells.is_number(str(cell)))
    return first.name if numbers.mean() < 0.5 else None


def _rating_columns(data: pd.DataFrame, subject: Hashable, notes: list[str]) -> list[Hashable]:
    others = [find(data, "raters", name) for name in data.columns if name != subject]
    summaries = others[len(others) - cells.summary_rows(others) :]
    names, skipped = [], []
    for name in others:
        present = data[name].dropna().iloc[:1000].tolist()
        numeric = any(cells.is_number(str(cell)) or isinstance(cell, bool) for cell in present)
        if numeric and not (name in summaries or cells.is_summary(name) or is_counter(data[name])):
            names.append(name)
        else:
            skipped.append(name)
    left_out = f" Left out: {listed(skipped, 12)}." if skipped else ""
    notes.append(
        f"The measurements were taken from the columns {listed(names, 12)}.{left_out} "
        "To choose others, give raters=."
    )
    return names


def _subjects(labels: pd.Series, values: Any, origin: Origin, notes: list[str]) -> Factor:
    """The label of each row. `values` is NaN for rows without any rating."""
    factor = filled_down(as_factor(labels, origin), labels.index, values, origin, notes)
    if factor.name in origin.clashes:
        label_notes(factor, ask=True)
    nameless = (factor.codes < 0) & ~np.isnan(values)
    if nameless.any():
        raise InputError(
            f"Row {nameless.argmax() + 1:,} of the data has ratings but no {quoted(factor.name)}. "
            "Give it a label, or remove it if it is a summary."
        )
    rated = np.bincount(factor.codes[~np.isnan(values)], minlength=len(factor.levels))
    if (rated > 1).any():
        notes.append(f"These subjects have several rows: {listed(factor.levels[rated > 1])}.")
    if (rated == 0).any():
        notes.append(f"These subjects have no ratings: {listed(factor.levels[rated == 0])}.")
    return factor
