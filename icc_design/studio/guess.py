"""A first guess at the layout of a table and the roles of its columns."""

import re
from collections.abc import Hashable
from typing import Any

import pandas as pd

from icc_design.tables import cells
from icc_design.tables.factors import is_counter

_RATER = re.compile(r"rater|judge|observer|reader|examiner|assessor|operator|coder", re.I)
_GROUP = re.compile(r"subject|patient|participant|target|group|batch|lot\b|cluster|id\b", re.I)
_REPEAT = re.compile(r"rep(licate|eat)?\b|trial|run\b|measurement", re.I)


def guess(data: pd.DataFrame) -> dict[str, Any]:
    """The layout, and the columns for `value`, `group`, `second` and `raters`."""
    head = data.iloc[:5000]
    names = [name for name in data if not is_counter(head[name])] or list(data)
    numeric = [name for name in names if _mostly_numbers(head[name])]
    subject = first_labels(head)
    raters = [name for name in numeric if name != subject and not cells.is_summary(name)]
    # Among equals the last column wins, since labels are usually typed first.
    value = max(reversed(numeric or names), key=lambda name: _value_score(head[name]))
    labels = [n for n in names if n != value and head[n].nunique() < len(head)]
    rater = next((n for n in labels if _RATER.search(n)), None)
    labels.sort(key=lambda n: (n == rater, not _GROUP.search(n), bool(_REPEAT.match(n))))
    group = labels[0] if labels else names[0]
    guessed = {"value": value, "group": group, "raters": tuple(raters)}
    guessed["second"] = rater or (labels[1] if len(labels) > 1 else None)
    row_per_subject = subject is not None and head[subject].is_unique
    if row_per_subject and len(raters) > 1 and not any(_is_grouping(head[n]) for n in labels):
        return guessed | {"layout": "raters", "group": subject}
    return guessed | {"layout": "crossed" if rater and rater != group else "oneway"}


def _is_grouping(column: pd.Series) -> bool:
    """Whether a column is named like groups, or holds each of its values in one run of rows."""
    runs = int((column != column.shift()).sum())
    return bool(_GROUP.search(str(column.name))) or 2 < runs == column.nunique() <= len(column) / 2


def _mostly_numbers(column: pd.Series) -> bool:
    return bool(
        column.dropna().iloc[:50].astype(str).map(cells.is_number).astype(bool).mean() > 0.5
    )


def _value_score(column: pd.Series) -> tuple[bool, bool]:
    name = str(column.name)
    fractions = column.dtype.kind == "f" and bool((column.dropna() % 1 != 0).any())
    return not (_GROUP.search(name) or _RATER.search(name)), fractions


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


# What the columns of a wide table can be, and the roles that the long table's columns then play.
WIDE_LAYOUTS = {
    "raters": {"subject": "subject", "rater": "rater"},
    "repeats": {"group": "subject"},
    "groups": {"group": "rater"},
}
