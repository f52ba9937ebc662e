"""Intervals for expected mean squares, and for linear combinations of them.

A combination is given as its `terms`, each a coefficient times an independent mean square, and
their degrees of freedom. A term may be an array, with one element for each of many data sets.
"""

from collections.abc import Callable, Sequence
from itertools import combinations, permutations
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
    noncentrality = df * (np.clip(f, 1, 1e100) - 1)
    return (df + noncentrality) ** 2 / (df + 2 * noncentrality)


def satterthwaite_df(terms: Sequence[Any], df: Sequence[Any]) -> Any:
    """The degrees of freedom of the scaled chi-squared with the combination's first two moments."""
    scale = sum(np.abs(term) for term in terms)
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


def mls_margin(df: Sequence[float], level: float) -> Callable[[Sequence[Any]], Any]:
    """A function that gives how far the lower limit of a sum of terms lies below that sum.

    The constants are found once, and the rest is plain arithmetic, for the sake of root-finding.
    """
    low, high = chi_squared_limits(1.0, np.array(df, float), level)
    g, h = list(1 - low), list(high - 1)
    opposed, alike = {}, {}
    for i, j in permutations(range(len(df)), 2):
        f = f_quantiles(df[i], df[j], level)[1]
        opposed[i, j] = ((f - 1) ** 2 - (g[i] * f) ** 2 - h[j] ** 2) / f
    for i, j in combinations(range(len(df)), 2):
        p, q = df[i], df[j]
        pooled = 1 - chi_squared_limits(1.0, p + q, level)[0]
        alike[i, j] = ((pooled * (p + q)) ** 2 - (g[i] * p) ** 2 - (g[j] * q) ** 2) / (p * q)

    def margin(terms: Sequence[Any]) -> Any:
        plus = [(abs(term) + term) / 2 for term in terms]
        minus = [(abs(term) - term) / 2 for term in terms]
        square = sum((g[i] * plus[i]) ** 2 + (h[i] * minus[i]) ** 2 for i in range(len(df)))
        square = square + sum(c * plus[i] * minus[j] for (i, j), c in opposed.items())
        pooling = sum(c * plus[i] * plus[j] for (i, j), c in alike.items())
        pairs = np.maximum(sum(term > 0 for term in plus) - 1, 1)
        square = square + (sum(minus) > 0) * pooling / pairs
        return ((abs(square) + square) / 2) ** 0.5

    return margin
