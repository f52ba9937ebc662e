"""Intervals for expected mean squares, and for linear combinations of them.

A combination is given as its `terms`, each a coefficient times an independent mean square, and
their degrees of freedom. A term may be an array, with one element for each of many data sets.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics.pivot import Limits, f_quantiles


def chi_squared_limits(mean_square: Any, df: Any, level: float) -> Limits:
    """Exact limits for the expectation of one mean square."""
    tail = (1 - level) / 2
    upper, lower = 2 * special.gammainccinv(df / 2, tail), 2 * special.gammaincinv(df / 2, tail)
    with np.errstate(divide="ignore", over="ignore"):  # A fraction of one df has no finite limit.
        return df * mean_square / upper, df * mean_square / lower


def patnaik_df(f: Any, df: float) -> Any:
    """The degrees of freedom of the scaled chi-squared nearest a fixed factor's mean square.

    That mean square is a noncentral chi-squared, whose noncentrality is estimated from its `f`.
    """
    noncentrality = df * (np.minimum(np.maximum(f, 1), 1e100) - 1)
    return (df + noncentrality) ** 2 / (df + 2 * noncentrality)


def satterthwaite_df(terms: Sequence[Any], df: Sequence[Any]) -> Any:
    """The degrees of freedom of the scaled chi-squared with the combination's first two moments."""
    scale = sum(map(np.abs, terms))
    variance = sum((term / scale) ** 2 / d for term, d in zip(terms, df, strict=True))
    return (sum(terms) / scale) ** 2 / variance


def satterthwaite_limits(terms: Sequence[Any], df: Sequence[float], level: float) -> Limits:
    """Limits that treat a positive combination as one mean square."""
    return chi_squared_limits(sum(terms), satterthwaite_df(terms, df), level)


def mls_limits(terms: Sequence[Any], df: Sequence[float], level: float) -> Limits:
    """Modified large-sample limits, for terms of either sign. They are not cut at zero.

    For a difference of two terms this is section 3.1 of Wong, Lachenbruch and Clements (1996),
    with the cross terms unsquared. Each constant is fixed by a case in which the limit must be
    exact: one term alone, a difference whose limit is zero, or two terms that pool into one.
    For a sum of positive terms the two tails are unequal: the lower limit misses more often.
    """
    scale = np.maximum(sum(np.abs(term) for term in terms), 1e-300)
    margin, shares = mls_margin(df, level), [term / scale for term in terms]
    below, above = margin(shares), margin([-share for share in shares])
    return sum(terms) - scale * below, sum(terms) + scale * above


def mls_margin(df: Sequence[Any], level: float) -> Callable[..., Any]:
    """A function that gives how far the lower limit of a sum of terms lies below that sum.

    The constants are found once, and the rest is plain arithmetic, for the sake of root-finding.
    If the data sets differ in their `df`, the function also takes the rows that the terms are of.
    """
    q = np.array(np.broadcast_arrays(*df), float)
    p = q[:, None]
    low, high = chi_squared_limits(1.0, q, level)
    g, h = 1 - low, high - 1
    f = f_quantiles(p, q, level)[1]
    opposed = ((f - 1) ** 2 - (g[:, None] * f) ** 2 - h**2) / f
    pooled = 1 - chi_squared_limits(1.0, p + q, level)[0]
    alike = ((pooled * (p + q)) ** 2 - (g[:, None] * p) ** 2 - (g * q) ** 2) / (p * q)

    def arranged(g: Any, h: Any, opposed: Any, alike: Any) -> tuple[Any, Any]:
        places = combinations(range(len(df)), 2)
        pairs = [(i, j, opposed[i][j], opposed[j][i], alike[i][j]) for i, j in places]
        return list(zip(g, h, strict=True)), pairs

    constants = g, h, opposed, alike
    shared = arranged(*(part.tolist() for part in constants)) if q.ndim == 1 else None

    def margin(terms: Sequence[Any], rows: Any = slice(None)) -> Any:
        own, pairs = shared or arranged(*(part[..., rows] for part in constants))
        plus, minus = [], []
        square = pooling = positive = negative = 0.0
        for term, (g, h) in zip(terms, own, strict=True):
            plus.append(term * (term > 0))
            minus.append(plus[-1] - term)
            square = square + (g * plus[-1]) ** 2 + (h * minus[-1]) ** 2
            positive, negative = positive + (term > 0), negative + (term < 0)
        for i, j, forward, backward, both in pairs:
            square = square + forward * plus[i] * minus[j] + backward * plus[j] * minus[i]
            pooling = pooling + both * plus[i] * plus[j]
        # With one positive term there is nothing to pool, and any divisor will do.
        square = square + (negative > 0) * pooling / (positive - 1 + (positive == 1))
        return (square * (square > 0)) ** 0.5

    return margin
