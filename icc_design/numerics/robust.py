"""Degrees of freedom that shrink when effects or errors have longer tails than normal ones.

A sample variance on ν degrees of freedom has the relative variance 2/ν + γ/a, for a values of
excess kurtosis γ. These functions find the ν of the normal sample that varies as much.
Groups run along the last axis, and any axis before it holds separate data sets.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from icc_design.numerics import Floats, pivot
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans, GroupSums
from icc_design.numerics.pivot import Limits
from icc_design.numerics.variance_ratios import ApproximateRatio, Ratio

FEWEST_GROUPS = 4  # A kurtosis cannot be estimated from fewer.


def effects_df(deviations: Floats, groups: Any, df: Any) -> Any:
    """What stands for the `df` between groups, from the groups' `deviations` of equal variance.

    A group that is absent has the deviation 0, and is not counted in `groups`.
    """
    a = 1.0 * groups
    variance = (deviations**2).sum(-1) / a
    z = deviations / np.sqrt(np.where(variance > 0, variance, 1.0))[..., None]
    squares = z * z
    third, fourth = (squares * z).sum(-1) / a, (squares * squares).sum(-1) / a
    kurtosis = ((a + 1) * (fourth - 3) + 6) * (a - 1) / ((a - 2) * (a - 3))
    squared_skewness = third**2 * a * (a - 1) / (a - 2) ** 2
    # A small sample hides a long tail better than it hides skewness, so the kurtosis is taken to
    # be at least that of a gamma distribution as skewed.
    excess = np.maximum(kurtosis, 1.5 * squared_skewness)
    return np.maximum(1 / (1 / df + _caution(a) * excess / (2 * a)), 1.0)


def errors_df(squares: Floats, free: Any, groups: Any, df: Any) -> Any:
    """What stands for the errors' `df`, from each group's `squares` on `free` degrees of freedom.

    Long tails spread the sum of squares unevenly. For normal errors the groups' shares of it are
    Dirichlet, and their `unevenness` has mean 1.
    """
    total, due = squares.sum(-1, keepdims=True), free / free.sum(-1, keepdims=True)
    gaps = np.where(total > 0, squares / np.where(total > 0, total, 1.0) - due, 0.0)
    room = 1 - (due**2).sum(-1)  # 0 if only one group has repeats.
    unevenness = (df / 2 + 1) * (gaps**2).sum(-1) / np.where(room > 0, room, np.inf)
    return np.maximum(df / (1 + _caution(groups) * np.maximum(unevenness - 1, 0)), 1.0)


def one_way_df(model: GroupMeans | AdjustedModel, sums: GroupSums) -> tuple[Any, Any]:
    """Both, for a one-way model. The group means are weighted for the θ that makes the pivot 1."""
    theta = model.ratio_at(1.0)
    if isinstance(model, AdjustedModel):
        gaps = model.gaps(float(theta))
    else:
        gaps = sums.means - np.asarray(model.mean(theta)[0])[..., None]
    weights = sums.sizes / (1 + np.asarray(theta)[..., None] * sums.sizes)
    return (
        effects_df(gaps * np.sqrt(weights), model.groups, model.df_between),
        errors_df(sums.squares, np.maximum(sums.sizes - 1, 0), model.groups, model.df_within),
    )


def ratio_limits(ratio: Ratio, shrunk: Sequence[Any], level: float, method: str = "mls") -> Limits:
    """Limits for θ that hold the ordinary ones. `method` is for a ratio with no exact pivot."""
    if isinstance(ratio, ApproximateRatio):
        wider = replace(ratio, squares=replace(ratio.squares, df=shrunk))
        return _hull(ratio.limits(level, method), wider.limits(level, method))
    lower, upper = quantiles((ratio.df1, ratio.df2), shrunk, level)
    return ratio.ratio_at(upper), ratio.ratio_at(lower)


def quantiles(df: Sequence[Any], shrunk: Sequence[Any], level: float) -> Limits:
    """In each tail, the more extreme of the F quantiles on `df` and on `shrunk`."""
    return _hull(*(pivot.f_quantiles(df1, df2, level) for df1, df2 in (df, shrunk)))


def _hull(one: Limits, other: Limits) -> Limits:
    """The shortest interval that holds both."""
    return np.minimum(one[0], other[0]), np.maximum(one[1], other[1])


def _caution(groups: Any) -> Any:
    """A factor on the estimated kurtosis, which is too low in just those samples that mislead."""
    return 1 + np.minimum(1, np.sqrt(300 / groups))
