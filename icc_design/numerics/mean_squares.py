"""Intervals for expected mean squares, and for linear combinations of them.

A combination is given as its `terms`, each a coefficient times an independent mean square, and
their degrees of freedom. A term may be an array, with one element for each of many data sets.
"""

from collections.abc import Sequence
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
    plus = [np.maximum(term, 0) / scale for term in terms]
    minus = [np.maximum(-term, 0) / scale for term in terms]
    below, above = _mls_margin(plus, minus, df, level), _mls_margin(minus, plus, df, level)
    return sum(terms) - scale * below, sum(terms) + scale * above


def _mls_margin(plus: list[Any], minus: list[Any], df: Sequence[float], level: float) -> Any:
    """How far the lower limit of Σ plus − Σ minus lies below its estimate."""
    low, high = chi_squared_limits(1.0, np.array(df, float), level)
    g, h = 1 - low, high - 1
    square = sum((g[i] * plus[i]) ** 2 + (h[i] * minus[i]) ** 2 for i in range(len(df)))
    pairs = np.maximum(sum(term > 0 for term in plus) - 1, 1)
    mixed = sum(minus) > 0
    for pair in combinations(range(len(df)), 2):
        for i, j in (pair, pair[::-1]):
            f = f_quantiles(df[i], df[j], level)[1]
            square = square + ((f - 1) ** 2 - (g[i] * f) ** 2 - h[j] ** 2) / f * plus[i] * minus[j]
        p, q = df[i], df[j]
        pooled = 1 - chi_squared_limits(1.0, p + q, level)[0]
        cross = ((pooled * (p + q)) ** 2 - (g[i] * p) ** 2 - (g[j] * q) ** 2) / (p * q)
        square = square + mixed * cross / pairs * plus[i] * plus[j]
    return np.sqrt(np.maximum(square, 0))
