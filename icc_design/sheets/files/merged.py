"""Labels that stand only on the first row of their group, as after merged cells.

Such a label depends on the order of the rows, so the reader carries it down before anyone can
drop or sort them. It does not yet know which columns are labels, and fills only the plain cases.
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.columns import cells
from icc_design.columns.carrying import carried_note, typed_once
from icc_design.columns.factors import is_counter
from icc_design.columns.origin import Origin
from icc_design.sheets.files.layout import Table

_LABEL_NAME = re.compile(
    r"(?:id|group|batch|lot|cluster|block|subject|patient|participant|person|animal|target|rater"
    r"|judge|observer|operator|site|centre|center|school|class|family|litter|sample|specimen)"
    r"(?:[ _.-]?(?:id|no\.?|nr\.?|number|name|code|label))?"
)
_REMARK_NAME = re.compile(r"remark|comment|\bnotes?\b|\bflag")


def carry_down(data: pd.DataFrame, table: Table, origin: Origin) -> None:
    """Fill the columns of a table just read that plainly hold labels typed once."""
    outer: NDArray[np.bool_] | None = np.arange(len(data)) == 0  # Where the groups so far start.
    for name, column in data.items():
        typed = column.notna().to_numpy()
        if typed[0] and not typed.all() and _is_labels(column, table, origin, outer):
            data[name] = _whole(column.ffill())
            origin.carried[name] = carried_note(name, int((~typed).sum()))
            outer = None if outer is None else typed
        elif not is_counter(column):
            outer = None  # The columns from here on no longer lead the table.


def _is_labels(
    column: pd.Series, table: Table, origin: Origin, outer: NDArray[np.bool_] | None
) -> bool:
    """Whether a column with gaps holds labels, rather than remarks or measurements."""
    name, typed = cells.folded(column.name), column.notna().to_numpy()
    if _REMARK_NAME.search(name) or not typed_once(pd.factorize(column)[0]):
        return False
    if any(cells.tidy(text) for text in set(table.columns[column.name][~typed])):
        return False  # A gap that is spelt out, as NA, is a missing value.
    if _LABEL_NAME.fullmatch(name) or isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if outer is None or (outer & ~typed).any() or typed.sum() <= outer.sum():
        return False  # It does not lead the table, or does not divide the groups to its left.
    if column.dtype.kind == "f":
        # Numbers pass for labels only if they count up by one within each of those groups.
        numbers = column.to_numpy()[typed]
        steps = np.diff(numbers)[~outer[typed][1:]]
        return bool((steps == 1).all() and (numbers % 1 == 0).all())
    numbers_with_a_stray = column.name in origin.decimals and column.name in origin.strays
    return not numbers_with_a_stray


def _whole(column: pd.Series) -> pd.Series:
    """Whole numbers as integers, now that no gap makes floats of them."""
    if column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 2**53)).all():
        return column.astype(np.int64)
    return column
