"""The robust interval for each kind of ICC in a crossed study."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from icc_design.analysis import robustness
from icc_design.analysis.components import Components
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.analysis.nested.components import nested_components
from icc_design.errors import InputError
from icc_design.numerics import robust
from icc_design.numerics.group_means import GroupMeans, group_sums
from icc_design.numerics.two_factor import Cells
from icc_design.numerics.variance_ratios import quotient

_LARGEST_RATIO = 1e6  # Beyond this, the subjects' weights no longer change.


def is_robust(method: Any, agreement: str | None) -> bool:
    """Check the `method` of a crossed analysis against its `agreement`."""
    if method is None:
        return False
    if not (isinstance(method, str) and method == "robust"):
        raise InputError(
            f"Here the only choice is method='robust', not {method!r}. "
            "The intervals for agreement are chosen with agreement=."
        )
    if agreement == "satterthwaite":
        raise InputError(
            "method='robust' widens the interval of agreement='mls' or of agreement='fixed', "
            "so it cannot go with agreement='satterthwaite'."
        )
    return True


def shrunk_df(ratings: Ratings, parts: Components, kind: str) -> list[Any]:
    """What stands for the degrees of freedom of this kind's ratio. The raters' are kept."""
    robustness.check_enough(ratings.df[0], "subjects")
    values, (subject, _) = ratings.columns.values, ratings.columns.factors.values()
    if kind == "1" and not ratings.interaction:
        sums = group_sums(values, subject.codes)
        model = GroupMeans.from_groups(sums.sizes, sums.means, sums.squares.sum())
        return list(robust.one_way_df(model, sums)) if model.ss_within else [1.0, 1.0]
    cells, df = ratings.cells, [ratings.df[0], *ratings.df[2:]]
    if kind == "1":
        cells = cells.nested()
        parts = nested_components(cells, ratings.largest)
        df = list(parts.working.df)
    subjects, variances = cells.shape[0], parts.variances
    if not ratings.interaction:
        # As in a one-way fit, the subjects are weighted for the θ that makes the pivot 1.
        consistency: Any = ratings.ratio("C", parts)[0]
        variances = {"subject": float(consistency.ratio_at(1.0)), "residual": 1.0}
    squares: Any = np.bincount(cells.row, cells.residuals**2)
    found = [
        robust.effects_df(_deviations(cells, variances), subjects, df[0]),
        robust.errors_df(squares, 1.0 * cells.per_row - 1, subjects, df[1]),
    ]
    if ratings.interaction:
        squares = group_sums(values, cells.index).squares
        found.append(robust.errors_df(squares, 1.0 * cells.count - 1, subjects, df[2]))
    if kind != "1" and (kind != "C" or ratings.interaction):
        found.insert(1, ratings.df[1])
    return found


def _deviations(cells: Cells, variances: Mapping[str, float]) -> Any:
    """The subjects' means less the raters' offsets, scaled to one variance."""
    if cells.balanced:
        return cells.margins[0]
    top, *_, error = variances.values()
    inner = variances.get("interaction", variances.get("inner", 0.0))
    error = max(error, inner / _LARGEST_RATIO)
    row, cell = np.clip([quotient(top, error), quotient(inner, error)], 0, _LARGEST_RATIO)
    fit = cells.solve(row, math.inf if cells.shape[1] > 1 else 0, cell)
    totals = np.bincount(cells.row, 1 / (cell + 1 / cells.count))
    return np.bincount(cells.row, fit.weighted_residuals) * np.sqrt(row + 1 / totals)
