"""Tables of designs to compare."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.planning.costs import MAX_SEARCH
from icc_design.planning.prior import Prior

_MAX_ROWS = 10_000


def combinations(**counts: Any) -> pd.DataFrame:
    """A row for every combination of the counts, each given as a whole number or a list."""
    levels = {}
    for name, given in counts.items():
        several = np.iterable(given) and not isinstance(given, str)
        values = itertools.islice(given, _MAX_ROWS + 1) if several else [given]
        levels[name] = [checks.whole(name, x, least=2, most=MAX_SEARCH) for x in values]
        if not levels[name]:
            raise InputError(f"{name} is empty. Give a whole number, or a list of them.")
    if math.prod(map(len, levels.values())) > _MAX_ROWS:
        raise InputError(
            f"There are over {_MAX_ROWS:,} combinations of {' and '.join(counts)}. List fewer."
        )
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))


def labelled(table: pd.DataFrame, prior: Prior) -> pd.DataFrame:
    """The table, with a heading that says if its figures are averages."""
    if prior.known:
        return table
    return table.rename_axis(columns="averages (see what_if)")
