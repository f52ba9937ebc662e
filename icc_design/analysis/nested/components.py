"""The variance components of inner groups within outer groups, and their ratios."""

import math
from collections.abc import Sequence

import numpy as np

from icc_design.analysis.components import Components, without_rounding
from icc_design.numerics.two_factor import Cells
from icc_design.numerics.variance_ratios import (
    BalancedRatio,
    MeanSquares,
    Ratio,
    WaldRatio,
    nested_expectations,
    quotient,
)

NAMES = ("outer", "inner", "residual")


def balanced_components(values: Sequence[float], outer: int, inner: int, size: int) -> Components:
    """From the three mean squares of `outer` groups, each with `inner` groups of `size`."""
    df = (outer - 1, outer * (inner - 1), outer * inner * (size - 1))
    return Components.by_anova(MeanSquares(NAMES, values, df, nested_expectations(inner, size)))


def nested_components(cells: Cells, largest: float) -> Components:
    """From cells in one column, whose values were at most `largest` in size."""
    count, outer, inner = cells.count.astype(float), cells.shape[0], cells.count.size
    per_outer, totals = cells.per_row, np.bincount(cells.row, count)
    means = np.bincount(cells.row, count * cells.mean) / totals
    ss_outer = totals @ (means - totals @ means / cells.n) ** 2
    ss = without_rounding([ss_outer, cells.ss_interaction, cells.ss_within], cells, largest)
    df = (outer - 1, inner - outer, cells.n - inner)
    values = list(np.divide(ss, df))
    if np.ptp(count) == 0 and np.ptp(per_outer) == 0:
        return balanced_components(values, outer, per_outer[0], cells.count[0])

    # The expectations of the sequential sums of squares.
    within = (np.bincount(cells.row, count**2) / totals).sum()
    expected = nested_expectations(1, (cells.n - within) / df[1])
    expected[0, 0] = (cells.n - totals @ totals / cells.n) / df[0]
    expected[0, 1] = (within - count @ count / cells.n) / df[0]
    harmonic = nested_expectations(1 / np.mean(1 / per_outer), 1 / np.mean(1 / count))
    observed, nearest = (MeanSquares(NAMES, values, df, e) for e in (expected, harmonic))
    return Components.by_reml(cells, ("row", "cell"), observed, nearest)


def inner_ratio(parts: Components, cells: Cells | None) -> Ratio:
    """The inner variance over the residual, exactly: the outer groups are taken as fixed."""
    (_, ms_inner, ms_error), (_, df1, df2) = parts.observed.values, parts.observed.df
    if parts.balanced or cells is None:
        return BalancedRatio(quotient(ms_inner, ms_error), df1, df2, parts.observed.expected[1, 1])
    estimate = float(quotient(parts.variances["inner"], parts.variances["residual"]))
    return WaldRatio(
        estimate, lambda t: cells.solve(math.inf, 0, t).rss, ms_error, df1, df2, cells.count.max()
    )
