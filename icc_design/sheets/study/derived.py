"""Columns that were worked out from others, known by their values."""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from icc_design.columns.contradictions import scales_differ
from icc_design.numerics import Floats
from icc_design.sheets.study import names
from icc_design.sheets.study.sheet import Column, table_of

_MOST_COLUMNS, _MOST_ROWS = 12, 200


def without_derived(columns: Sequence[Column]) -> list[Column]:
    """The columns that are no sum, mean, difference or the like of the others."""
    kept = list(columns)
    if len(kept) > _MOST_COLUMNS:
        return [c for c in kept if c not in (kept[0], kept[-1]) or not _of_rest(c, kept)]
    # A part is also its total less the other parts, so totals are looked for first.
    for column in columns:
        rest = [other for other in kept if other is not column]
        if is_derived(column, rest, pairs=False):
            kept = rest
    for column in list(kept):
        if is_derived(column, kept[: kept.index(column)]):
            kept.remove(column)
    return [column for column in kept if not _of_rest(column, kept)]


def _of_rest(column: Column, columns: Sequence[Column]) -> bool:
    return is_derived(column, [other for other in columns if other is not column])


def is_worked_out(column: Column, measured: Sequence[Column], sheet: Sequence[Column]) -> bool:
    """Whether a formula in the measurements gives a column.

    One that is named so may also come from those that share its name, or that stand before it.
    """
    if not names.is_derived(column.name):
        return len(sheet) - len(measured) <= 4 * _MOST_COLUMNS and is_derived(column, measured)
    own, taken = set(names.words(column.name)), set(measured)
    shared = [len(own.intersection(names.words(other.name))) for other in measured]
    namesakes = [c for c, count in zip(measured, shared, strict=True) if count == max(shared)]
    before = [other for other in sheet[: sheet.index(column)] if other in taken][-_MOST_COLUMNS:]
    blocks = [measured, namesakes, *(before[start:] for start in range(len(before) - 1))]
    return any(is_derived(column, block, named=True) for block in blocks)


def is_derived(
    column: Column, sources: Sequence[Column], *, pairs: bool = True, named: bool = False
) -> bool:
    """Whether a formula in `sources`, which share one scale, gives a column to its last digit."""
    sources = [source for source in sources if source.numbers is not None]
    if len(sources) < 2 or column.numbers is None or column.yes_no:
        return False
    table, values = table_of(sources), column.numbers
    rows = np.flatnonzero(~np.isnan(table).any(axis=1) & ~np.isnan(values))[:_MOST_ROWS]
    table, values = table[rows], values[rows]
    if not rows.size or (not named and (rows.size < 4 or scales_differ(table).any())):
        return False
    digits = decimals(values)
    rounding = 0.51 * 10.0**-digits + 1e-9 * np.abs(values).max()
    if named:  # Its sources may have been rounded after it was worked out.
        rounding += 10.0 ** -decimals(table) if decimals(table) else 0
    # Where the sources agree, any good rater would match their mean, so such rows prove nothing.
    telling = np.count_nonzero(np.ptp(table, axis=1) > 4 * rounding)
    with np.errstate(divide="ignore", invalid="ignore"):
        for formula, resembles_a_rating in _formulas(table, pairs):
            if np.all(np.abs(formula - values) <= rounding) and np.ptp(values) > 0:
                exact = np.allclose(formula, values) and digits > 0
                if named or not resembles_a_rating or telling >= (4 if exact else 10):
                    return True
    return False


def decimals(values: Floats) -> int:
    """How many decimals it takes to write these numbers, up to 7."""
    return next((d for d in range(7) if not np.any(abs(values - values.round(d)) > 1e-9)), 7)


def _formulas(table: Floats, pairs: bool) -> Iterator[tuple[Floats, bool]]:
    """What people work out beside their ratings, and whether it could pass for one of them."""
    mean, spread = table.mean(axis=1), table.std(axis=1, ddof=1)
    yield table.sum(axis=1), False
    yield mean, True
    if not pairs:
        return
    for middle in (np.median, np.max, np.min):
        yield middle(table, axis=1), True
    for scatter in (spread, spread**2, table.std(axis=1), np.ptp(table, 1), 100 * spread / mean):
        yield scatter, False
    for first, second in permutations(table.T[:_MOST_COLUMNS], 2):
        gap, middle = first - second, (first + second) / 2
        for formula in (gap, np.abs(gap), gap**2, first / second, 100 * gap / second):
            yield formula, False
        yield 100 * gap / middle, False
        yield middle, True
