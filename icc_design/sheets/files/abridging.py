"""A quick way through a long text file, which makes no text of most of its measurements.

A finite number that is not whole, and that no other cell equals, can be no title, code, stray or
twin. So pandas parses such cells, and one of them stands in for the rest while the table is
examined. Every other cell keeps its text, and goes through the same checks as in a short file.
"""

import re
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.columns import cells
from icc_design.sheets.files.grid import Abridged, Texts

END = 400  # Lines at either end that keep all their text, for the search for titles and totals.
LEAST_LINES = 10_000
# With four decimals, the point cannot be a thousands separator.
_MEASUREMENT = re.compile(r"[+-]?[0-9]*\.[0-9]{4,}(?:[eE][+-]?[0-9]+)?")
_GAPS = {form for gap in cells.MISSING for form in (gap, gap.upper(), gap.title())} | {"NaN"}
# Before version 3.1, pandas rounds correctly only on request.
_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT = {} if _VERSION >= (3, 1) else {"float_precision": "round_trip"}


def read(
    content: bytes, parse: Callable[..., pd.DataFrame]
) -> tuple[list[Texts], dict[int, Abridged]] | None:
    """The columns and what was taken out of them, or None if the file must be read in full.

    `parse` cuts lines into columns of text, or of the types that it is given.
    """
    breaks = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    starts, stops = np.append(0, breaks + 1), np.append(breaks, len(content))
    ends = np.r_[:END, len(starts) - END : len(starts)]

    def texts(rows: NDArray[np.intp]) -> pd.DataFrame:
        spans = zip(starts[rows].tolist(), stops[rows].tolist(), strict=True)
        return parse(b"\n".join(content[start:stop] for start, stop in spans))

    everything = cache(partial(parse, content))

    def whole(j: int) -> NDArray[np.object_]:
        return everything()[j].to_numpy()

    try:
        sample = texts(ends)
        gaps = {j: _gaps(sample[j]) for j in sample if _is_measured(sample[j])}
        if not gaps:
            return None
        types = {j: float if j in gaps else "category" for j in sample}
        table = parse(content, dtype=types, na_filter=True, na_values=gaps, **_EXACT)
    except ValueError:  # A stray among the numbers, or a fault that a full reading will name.
        return None
    if len(table) != len(starts):  # Quoted cells run over several lines.
        return None

    columns, abridged = [], {}
    for j, column in enumerate(table[name] for name in table):
        if j not in gaps:
            columns.append(pd.Categorical(column))
            continue
        numbers = column.to_numpy()
        hidden = _unremarkable(numbers)
        hidden[ends] = False
        stand_in = hidden.argmax()
        hidden[stand_in] = False
        shown = np.flatnonzero(~hidden)
        if shown.size - ends.size > hidden.sum():  # Too little would be saved.
            return None
        shown_codes, distinct = pd.factorize(texts(shown)[j].to_numpy())
        codes = np.full(hidden.size, shown_codes[np.searchsorted(shown, stand_in)])
        codes[shown] = shown_codes
        columns.append(pd.Categorical.from_codes(codes, distinct))
        abridged[j] = Abridged(numbers, hidden, partial(whole, j))
    return columns, abridged


def _is_measured(sample: pd.Series) -> bool:
    """Whether most cells at both ends of a column are distinct numbers with many decimals."""
    ends = set(sample.iloc[:END]), set(sample.iloc[END:])
    return all(len(list(filter(_MEASUREMENT.fullmatch, end))) > END / 2 for end in ends)


def _gaps(sample: pd.Series) -> set[str]:
    """The texts to let pass among the numbers. Their cells are then read as text."""
    return _GAPS | {text for text in sample if not cells.is_number(text)}


def _unremarkable(numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    found = np.isfinite(numbers) & (numbers != np.floor(numbers))
    ordered = np.sort(numbers)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return found & ~pd.Series(numbers).isin(repeated).to_numpy() if repeated.size else found
