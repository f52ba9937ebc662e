"""The cells of a file before any of them has a meaning, and the limits on their number."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 60_000_000

Texts: TypeAlias = NDArray[np.object_] | pd.Categorical


class Stored(str):
    """The text of a cell that a workbook stores as a number, so that its point is no guess."""


@dataclass(frozen=True)
class Abridged:
    """The rest of a column in which one plain number stands in for many."""

    numbers: NDArray[np.float64]
    hidden: NDArray[np.bool_]  # The rows that hold the stand-in instead of their own text.
    texts: Callable[[], NDArray[np.object_]]  # Reads the column again, in full.


@dataclass
class Grid:
    """Columns of text. Position i is row i + 1 as a spreadsheet numbers it."""

    columns: list[Texts]
    notes: list[str] = field(default_factory=list)
    # For text files: the separator, and how many fields each of the first rows has.
    sep: str | None = None
    widths: list[int] = field(default_factory=list)
    abridged: dict[int, Abridged] = field(default_factory=dict)


def check_size(*, size: int = 0, rows: int = 0, columns: int = 0) -> None:
    for count, limit, unit in (
        (size, MAX_BYTES, "bytes"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The file holds at least {count:,} {unit}, and the limit is {limit:,}. Save only "
                "the rows and columns that you need, or load it with pandas and pass the DataFrame."
            )
