"""Labels that stand only on the first row of their group, and reach an analysis with their gaps.

They are filled down if the index shows where each row stood.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.columns.factors import Factor
from icc_design.columns.origin import Origin
from icc_design.errors import InputError
from icc_design.notes import Account, Note


def filled_down(
    factor: Factor, index: pd.Index, values: NDArray[np.float64], origin: Origin, account: Account
) -> Factor:
    """Carry down the labels of a column that reaches an analysis with its gaps."""
    orphans = (factor.codes < 0) & ~np.isnan(values) if factor.codes.min() < 0 else None
    if orphans is None or not orphans.any() or not origin.fill_down:
        return factor
    # The row numbers that pandas gives a table survive sorting and dropping.
    numbered = index.name is None and index.dtype.kind in "iu" and index.is_unique
    places = index.to_numpy(dtype=np.int64) if numbered else np.arange(len(index))
    order, name = np.argsort(places), quoted(factor.name)
    cure = f"data[{name}] = data[{name}].ffill()"
    codes, reordered = factor.codes[order], bool((np.diff(places) < 0).any())

    doubt = None
    if reordered and typed_once(factor.codes):
        # The labels may have been blanked after the sorting, as for a printed table.
        if not typed_once(codes) or _sorted_by_label(factor, values):
            order = np.arange(len(index))
            doubt = "The rows were reordered, and the labels were taken to follow their new order"
        else:
            doubt = "The rows were reordered, and the labels were taken to follow the index"
    elif codes[0] < 0 and places.min() > 0 and typed_once(codes[np.argmax(codes >= 0) :]):
        raise InputError(
            f"Each label in {name} stands only on the first row of its group, and the row with "
            f"the first label was removed. Fill the labels down before you remove any row: {cure}."
        )
    elif not typed_once(codes):
        return factor
    elif _may_have_lost_a_label(codes >= 0, places[order]):
        doubt = "The index shows that rows were removed, and it was assumed that none bore a label"

    typed = factor.codes[order] >= 0
    filled = np.empty_like(codes)
    filled[order] = factor.codes[order][typed][np.cumsum(typed) - 1]
    account.notes.append(
        Note(
            "filled down",
            f"{carried_note(factor.name, int(orphans.sum()))} If you have removed or sorted rows, "
            "fill the labels down before that instead.",
        )
    )
    if doubt:
        account.warnings.append(
            Note(
                "filled down",
                f"Each label in {name} stands only on the first row of its group. {doubt}. If that "
                "is wrong, rows have joined the wrong group. To be safe, fill the labels down "
                f"before you remove or sort any row: {cure}.",
            )
        )
    return Factor(factor.name, filled, factor.levels)


def _sorted_by_label(factor: Factor, values: NDArray[np.float64]) -> bool:
    """Whether the rows stand in the order of their labels, and not in that of their values."""
    labels = factor.levels[factor.codes[factor.codes >= 0]]
    steps = np.diff(values[~np.isnan(values)])
    return labels.is_monotonic_increasing and bool((steps < 0).any() and (steps > 0).any())


def typed_once(codes: NDArray[np.intp]) -> bool:
    """Whether labels are followed by gaps (-1) too regularly for the gaps to be lost labels."""
    if codes[0] < 0:
        return False
    starts = np.flatnonzero(codes >= 0)
    followed_by_gap = np.diff(starts, append=codes.size) > 1
    repeated = (np.diff(codes[starts]) == 0).any()
    once_each = starts.size == np.unique(codes[starts]).size
    return not repeated and followed_by_gap.mean() >= (0.5 if once_each else 0.9)


def _may_have_lost_a_label(typed: NDArray[np.bool_], places: NDArray[np.int64]) -> bool:
    """Whether a row without a label follows a removed one, which may have begun its group."""
    if not ((np.diff(places) > 1) & ~typed[1:]).any():
        return False
    # Among groups of one size, a lost label would have left one that spans more rows.
    spans = np.diff(places[typed], append=places[-1] + 1)
    return not (spans.size > 2 and (spans[:-1] == spans[0]).all() and spans[-1] <= spans[0])


def carried_note(name: str, rows: int) -> str:
    return (
        f"Each label in {quoted(name)} stands only on the first row of its group, as after "
        f"merged cells, so it was carried down to the {rows:,} rows without one."
    )
