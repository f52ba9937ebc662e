"""F-distributed pivots for the variance ratio θ = ρ/(1 − ρ), and their inversion.

Equation numbers are those of Burch and Harris (2002), report SMU-TR-302.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from icc_design.numerics import Floats
from icc_design.numerics.quantiles import f_quantile
from icc_design.numerics.roots import falling_root, root_near

Limits: TypeAlias = tuple[Floats, Floats]

# The search runs over u = log(1 + θΔ_max), in which the log of a pivot is nearly a straight line.
_U_RANGE = (-30.0, 230.0)
_TINY = 1e-300


def f_quantiles(df1: Any, df2: Any, level: float) -> Limits:
    """The lower and upper quantiles of F that leave equal tails outside `level`."""
    tail = (1 - level) / 2
    return f_quantile(df1, df2, tail), 1 / f_quantile(df2, df1, tail)


def icc_from_ratio(theta: ArrayLike) -> Floats:
    """ρ = θ/(1 + θ), carried to its limits: 1 at θ = ∞, and −∞ from θ = −1 down."""
    theta = np.minimum(theta, 1e300)
    return np.divide(theta, 1 + theta, out=np.full(theta.shape, -np.inf), where=theta > -1)


def ratio_from_icc(rho: ArrayLike) -> Floats:
    """θ = ρ/(1 − ρ), which is infinite from ρ = 1 up."""
    rho = np.maximum(np.asarray(rho, float), -1e300)
    return np.divide(rho, 1 - rho, out=np.full(rho.shape, np.inf), where=rho < 1)


def f_ratio_limits(f: Any, df1: Any, df2: Any, size: Any, level: float) -> Limits:
    """Limits for θ when f/(1 + size·θ) has the F distribution: (f/quantile − 1)/size."""
    lower, upper = f_quantiles(df1, df2, level)
    return (f / upper - 1) / size, (f / lower - 1) / size


def invert_pivot(
    pivot: Callable[..., Any],
    df1: Any,
    df2: Any,
    level: float,
    *,
    largest: float | None = None,
    args: tuple[Any, ...] = (),
) -> Limits:
    """The two θ at which the pivot meets its F quantiles, as `pivot_root` finds them."""
    lower, upper = f_quantiles(df1, df2, level)
    return pivot_root(pivot, upper, largest, args), pivot_root(pivot, lower, largest, args)


def pivot_root(
    pivot: Callable[..., Any],
    value: Any,
    largest: float | None = None,
    args: tuple[Any, ...] = (),
    near: float | None = None,
) -> Floats:
    """The θ at which the falling `pivot(θ, *args)` has this value.

    Given the `largest` eigenvalue, the search reaches down to θ = −1/largest. Otherwise it stops
    at zero. With array `args`, each element is a data set. A θ that is `near` saves steps.
    """
    scale, start = (1.0, 0.0) if largest is None else (largest, _U_RANGE[0])

    def excess(u: Any, value: Any, *rest: Any) -> Any:
        return np.log(np.maximum(pivot(np.expm1(u) / scale, *rest), _TINY)) - np.log(value)

    if near is not None:
        u = root_near(lambda u: float(excess(u, value)), np.log1p(near * scale), start, _U_RANGE[1])
        return np.expm1(np.asarray(u)) / scale
    return np.expm1(falling_root(excess, start, _U_RANGE[1], (value, *args))) / scale


def forms_pivot(theta: Any, forms: Floats, eigenvalues: Floats, df: Any, split: int = 1) -> Floats:
    """Equation (4): the forms after the first `split` against those, each over 1 + θΔ."""
    scaled = forms / (1 + np.multiply.outer(theta, eigenvalues))
    above = scaled[..., split:].sum(-1) / df[split:].sum()
    return above / (scaled[..., :split].sum(-1) / df[:split].sum())


def forms_limits(
    forms: Floats, eigenvalues: Floats, df: Any, level: float, split: int = 1
) -> Limits:
    """Uncut limits for θ from one data set's quadratic forms, or from a row for each of many."""

    def pivot(theta: Any, rows: Any) -> Floats:
        return forms_pivot(theta, forms[rows], eigenvalues, df, split)

    rows = np.arange(len(forms)) if forms.ndim == 2 else None
    return invert_pivot(
        pivot if rows is not None else lambda t: pivot(t, ...),
        df[split:].sum(),
        df[:split].sum(),
        level,
        largest=eigenvalues[-1],
        args=() if rows is None else (rows,),
    )


def eigenvalue_moments(sizes: Any, counts: Any) -> tuple[Any, Any]:
    """The mean n₀ and the variance of the non-zero eigenvalues, by (12) and (18).

    `counts` says how many groups have each of the `sizes`, along the last axis.
    """
    groups, n, squares, cubes = ((counts * sizes**power).sum(-1) for power in range(4))
    n0 = (n - squares / n) / (groups - 1)
    mean_square = ((squares / n) ** 2 - 2 * cubes / n + squares) / (groups - 1)
    return n0, np.maximum(mean_square - n0**2, 0)


def asymptotic_variance(rho: Any, df1: Any, df2: Any, n0: Any, spread: Any) -> Floats:
    """Equation (14): the large-sample variance of the ANOVA estimate of ρ.

    `n0` and `spread` are the mean and the variance of the non-zero eigenvalues.
    """
    quadratic = df2 * spread * rho**2 + (df1 + df2) * (1 + (n0 - 1) * rho) ** 2
    return 2 * (1 - rho) ** 2 * quadratic / (df1 * df2 * n0**2)
