"""Limits and tests for a ratio θ of sums of variance components. Its ICC is θ/(1 + θ)."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from icc_design.numerics import Floats, pivot
from icc_design.numerics.chebyshev import sampled
from icc_design.numerics.mean_squares import mls_limits, mls_margin, patnaik_df, satterthwaite_df
from icc_design.numerics.pivot import Limits
from icc_design.numerics.quantiles import f_quantile
from icc_design.numerics.roots import falling_root

APPROXIMATIONS = ("satterthwaite", "mls", "fixed")
_TINY = 1e-300
# With fewer degrees of freedom than this, the F quantiles leave the range of a float.
_LEAST_DF = 0.1
# How far from the estimate an MLS limit is sought, in arcsinh θ. Most limits lie within the short
# reach, which halves the search. The long one is a factor of about 1e26.
_SHORT_REACH, _LONG_REACH = 2, 60
_BELOW, _ABOVE = -1, 1


def quotient(top: Any, bottom: Any) -> Any:
    """top/bottom for bottom ≥ 0, carried to its limit where bottom is 0. Zero over zero is 0."""
    if isinstance(top, float) and isinstance(bottom, float) and bottom > 0:  # Usual, and quick.
        return np.float64(float(top) / float(bottom))
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(top, np.where(top == 0, 1.0, bottom))


def _bounded(theta: Any) -> Any:
    return np.minimum(np.maximum(theta, -1e100), 1e100)


def _f_quantiles(df1: Any, df2: Any, level: float) -> Limits:
    """`pivot.f_quantiles`, quickly for the many `df2` of a simulation."""
    if np.ndim(df1) or np.size(df2) < 200:
        return pivot.f_quantiles(df1, df2, level)
    tail, log_df = (1 - level) / 2, np.log(df2)
    with np.errstate(divide="ignore"):
        lower = sampled(lambda x: np.log(f_quantile(df1, np.exp(x), tail)), log_df)
        upper = sampled(lambda x: -np.log(f_quantile(np.exp(x), df1, tail)), log_df)
    return np.exp(lower), np.exp(upper)


class FStatistic(NamedTuple):
    f: Any
    df1: Any
    df2: Any

    @property
    def pvalue(self) -> Any:
        return special.fdtrc(self.df1, self.df2, self.f)


@dataclass(frozen=True)
class BalancedRatio:
    """A ratio for which f/(1 + size·θ) has the F distribution."""

    f: Any
    df1: float
    df2: float
    size: float

    @property
    def estimate(self) -> Any:
        return (self.f - 1) / self.size

    def limits(self, level: float) -> Limits:
        return pivot.f_ratio_limits(self.f, self.df1, self.df2, self.size, level)

    def ratio_at(self, f: Any) -> Any:
        """The θ at which the pivot is `f`."""
        return (self.f / f - 1) / self.size

    def test(self, theta: float) -> FStatistic:
        return FStatistic(self.f / (1 + self.size * theta), self.df1, self.df2)


@dataclass(frozen=True)
class WaldRatio:
    """A ratio whose exact pivot is between(θ)/df1 over `ms_error`, in groups up to `largest`."""

    estimate: float
    between: Callable[[float], float]
    ms_error: float
    df1: float
    df2: float
    largest: float

    def limits(self, level: float) -> Limits:
        lower, upper = pivot.f_quantiles(self.df1, self.df2, level)
        return self.ratio_at(upper), self.ratio_at(lower)

    def ratio_at(self, f: Any) -> Any:
        """The θ at which the pivot is `f`, down to the least that gives a valid covariance."""
        if self.ms_error == 0:
            return np.asarray(np.inf)
        # Beyond this the pivot falls as 1/θ, and the difference of two fits would be rounding.
        far = min(1e7 * max(self._pivot(0.0), 1.0), 1e11) / self.largest

        def at(theta: float) -> float:
            return self._pivot(min(theta, far)) * far / max(theta, far)

        near = min(max(self.estimate, 0.0), far)
        return pivot.pivot_root(at, f, self.largest * (1 + 1e-9), near=near)

    @cached_property
    def _pivot(self) -> Callable[[float], float]:
        """The pivot, remembered, since each value may cost a large factorisation."""
        return cache(lambda theta: max(self.between(theta), 0.0) / self.df1 / self.ms_error)

    def test(self, theta: float) -> FStatistic:
        f = quotient(max(self.between(theta), 0.0) / self.df1, self.ms_error)
        return FStatistic(float(f), self.df1, self.df2)


@dataclass(frozen=True, eq=False)
class MeanSquares:
    """Independent mean squares, one for each named variance component.

    Row i of `expected` holds the multiple of each component in the expectation of mean square i.
    Each of `values` may be an array, with an element for each of many data sets.
    """

    names: tuple[str, ...]
    values: Sequence[Any]
    df: Sequence[Any]
    expected: Floats

    def coefficients(self, components: Collection[str]) -> Floats:
        """The multiples of the mean squares that estimate the sum of these components."""
        found = (self._inverse @ [float(n in components) for n in self.names]).tolist()
        rounding = 1e-14 * max(map(abs, found))
        return np.array([c if abs(c) > rounding else 0.0 for c in found])

    @cached_property
    def _inverse(self) -> Any:
        return np.linalg.inv(self.expected.T)

    def terms(self, coefficients: Iterable[Any]) -> list[Any]:
        return [c * ms for c, ms in zip(coefficients, self.values, strict=True)]

    def estimate(self, components: Collection[str]) -> Any:
        """The ANOVA estimate of the sum of these components."""
        return sum(self.terms(self.coefficients(components)))

    def limits(self, components: Collection[str], level: float) -> Limits:
        """Modified large-sample limits for the sum of these components, not cut at zero."""
        return mls_limits(self.terms(self.coefficients(components)), self.df, level)

    def ratio(self, top: Collection[str], rest: Collection[str]) -> "ApproximateRatio":
        return ApproximateRatio(self, self.coefficients(top), self.coefficients(rest))

    def with_fixed_raters(self) -> "MeanSquares":
        """A crossed study's mean squares when its raters are the only ones of interest.

        The raters' mean square, which is the second, is then better known than its degrees of
        freedom say. Its F is taken over the third, the interaction or the residual.
        """
        df = list(self.df)
        df[1] = patnaik_df(quotient(self.values[1], self.values[2]), df[1])
        return replace(self, df=df)

    def implied_by(self, variances: Mapping[str, Any]) -> "MeanSquares":
        """The mean squares that a balanced study with these expectations and variances has."""
        return replace(self, values=list(self.expected @ [variances[n] for n in self.names]))


def crossed_expectations(per_subject: float, per_rater: float, repeats: float = 0) -> Floats:
    """`expected` for subject, rater and residual, with the interaction third if there are repeats.

    `per_subject` is the number of raters that a subject has, and `per_rater` the converse.
    """
    if not repeats:
        return np.array([[per_subject, 0, 1.0], [0, per_rater, 1], [0, 0, 1]])
    s, t, r = per_subject * repeats, per_rater * repeats, repeats
    return np.array([[s, 0, r, 1.0], [0, t, r, 1], [0, 0, r, 1], [0, 0, 0, 1]])


def nested_expectations(inner: float, size: float) -> Floats:
    """`expected` for outer, inner and residual, with `inner` groups of `size` in each outer one."""
    return np.array([[inner * size, size, 1.0], [0, size, 1], [0, 0, 1]])


@dataclass(frozen=True, eq=False)
class ApproximateRatio:
    """θ = top·E(MS)/rest·E(MS), for two sets of coefficients of which `rest` is not negative.

    At the true θ the combination (top − θ·rest)·MS has expectation zero. Each method uses that.
    """

    squares: MeanSquares
    top: Floats
    rest: Floats

    @cached_property
    def estimate(self) -> Any:
        return quotient(sum(self.squares.terms(self.top)), sum(self.squares.terms(self.rest)))

    def limits(self, level: float, method: str = "mls") -> Limits:
        """Limits by one of `APPROXIMATIONS`, of which "fixed" is for a crossed study alone."""
        if method == "fixed":
            return self.with_fixed_raters().satterthwaite_limits(level)
        return self.mls_limits(level) if method == "mls" else self.satterthwaite_limits(level)

    def with_fixed_raters(self) -> "ApproximateRatio":
        return replace(self, squares=self.squares.with_fixed_raters())

    def mls_limits(self, level: float) -> Limits:
        """The θ at which each modified large-sample limit of the combination is zero.

        The search runs over u = arcsinh θ, which is like log θ but passes through zero.
        """
        margin = mls_margin(self.squares.df, level)
        coefficients = list(zip(self.top.tolist(), self.rest.tolist(), strict=True))

        estimate = self.estimate
        # For one data set, plain floats make the search several times as fast.
        sinh, plain = (np.sinh, np.asarray) if np.ndim(estimate) else (math.sinh, float)
        values = [plain(value) for value in self.squares.values]
        rows = np.arange(np.size(estimate)) if any(map(np.ndim, self.squares.df)) else 0
        centre = plain(np.arcsinh(_bounded(estimate)))

        def combination_limit(u: Any, side: Any, rows: Any, *values: Any) -> Any:
            """The limit on this side of (top − θ·rest)·MS, over the size of its terms."""
            theta = sinh(u)
            # `margin` is for a lower limit. An upper limit is the lower one of the negated terms.
            terms = [
                side * (theta * rest - top) * ms
                for (top, rest), ms in zip(coefficients, values, strict=True)
            ]
            scale = sum(map(abs, terms)) + _TINY
            lower = sum(terms) / scale - margin([term / scale for term in terms], rows)
            return -side * lower

        def theta_limit(side: int) -> Any:
            arguments = (side, rows, *values)
            at_short_reach = combination_limit(centre + side * _SHORT_REACH, *arguments)
            has_crossed_zero = side * at_short_reach < 0
            reach = np.where(has_crossed_zero, _SHORT_REACH, _LONG_REACH)
            start = centre - reach if side == _BELOW else centre
            return np.sinh(falling_root(combination_limit, start, start + reach, arguments))

        low, high = theta_limit(_BELOW), theta_limit(_ABOVE)
        certain = sum(self.squares.terms(self.rest)) == 0
        return np.where(certain, estimate, low), np.where(certain, estimate, high)

    def satterthwaite_limits(self, level: float) -> Limits:
        """Limits that pool the other mean squares, weighted for the estimate, against the first.

        For the agreement ICC these are the limits of Shrout and Fleiss, as psych prints them.
        """
        top, rest = self.squares.terms(self.top), self.squares.terms(self.rest)
        theta = _bounded(self.estimate)
        others = [theta * r - t + _TINY for t, r in zip(top[1:], rest[1:], strict=True)]
        df = np.maximum(satterthwaite_df(others, self.squares.df[1:]), _LEAST_DF)
        high, low = (
            quotient(top[0] / quantile + sum(top[1:]), sum(rest))
            for quantile in _f_quantiles(self.squares.df[0], df, level)
        )
        return low, high

    def test(self, theta: float) -> FStatistic:
        """The combination's positive terms over its negative ones, on Satterthwaite's df.

        For the agreement ICC F is McGraw and Wong's, known here through R's irr package.
        """
        totals, df = [], []
        for side in (self.top - theta * self.rest, theta * self.rest - self.top):
            terms = self.squares.terms(np.maximum(side, 0))
            totals.append(sum(terms))
            used = np.flatnonzero(side > 0).tolist()
            own = [self.squares.df[i] for i in used]
            pooled = satterthwaite_df([terms[i] + _TINY for i in used], own)
            df.append(pooled if len(used) > 1 else own[0])
        return FStatistic(quotient(*totals), *df)


Ratio = BalancedRatio | WaldRatio | ApproximateRatio
