"""One random factor beside any fixed effects: y ~ N(Xβ, σ²(I + θZZ′)).

Everything follows from RSS(θ), the generalised least-squares residual sum of squares. It is the
sum of a part within groups, which is free of θ, and a part between groups, which falls with θ.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from icc_design.numerics import Floats, pivot
from icc_design.numerics.pivot import Limits
from icc_design.numerics.roots import falling_root

# Stands in for θ = ∞, where nothing varies within groups, in formulas that have a limit there.
HUGE_RATIO = 1e40
_GRID_POINTS = 16


class Spectrum(NamedTuple):
    """Distinct eigenvalues ascending from 0, with the df and the value of each quadratic form."""

    eigenvalues: Floats
    df: Any
    forms: Floats


class GroupSolution(NamedTuple):
    """The generalised least-squares fit at one θ, with V = I + θZZ′. Slopes are in θ."""

    between: Any  # RSS(θ) less the within-group sum of squares
    between_slope: Any
    log_det_v: Any  # log |V|
    log_det_v_slope: Any
    log_det_x: Any  # log |X′V⁻¹X|
    log_det_x_slope: Any


class Maximum(NamedTuple):
    """The peak of a likelihood."""

    ratio: float
    var_between: float
    var_within: float
    deviance: float


class GroupModel(ABC):
    """Subclasses supply the least-squares fit. The pivot and the likelihoods are here."""

    n: Any
    groups: Any
    df_between: Any
    df_within: Any
    ss_within: Any
    n0: Any

    @abstractmethod
    def between(self, theta: Any) -> Any:
        """RSS(θ) less the within-group sum of squares, for θ ≥ 0."""

    @abstractmethod
    def solve(self, theta: float) -> GroupSolution:
        """All that the likelihood and its slope need at one θ ≥ 0."""

    @abstractmethod
    def mean(self, theta: float) -> tuple[Any, Any]:
        """The estimated mean, less the data's centre, and its variance in units of σ²."""

    @cached_property
    def ms_between(self) -> Any:
        return self.between(0.0) / self.df_between

    @property
    def ms_within(self) -> Any:
        return self.ss_within / self.df_within

    @property
    def var_between(self) -> Any:
        """The ANOVA estimate, which can be negative."""
        return (self.ms_between - self.ms_within) / self.n0

    @property
    def icc(self) -> Any:
        return self.var_between / (self.var_between + self.ms_within)

    @cached_property
    def unweighted_squares(self) -> Any:
        """The sum of squares of the group means when each counts alike: θ·between(θ) as θ → ∞."""
        return HUGE_RATIO * self.between(HUGE_RATIO)

    def along(self, function: Callable[[Any], Any], theta: Floats) -> Floats:
        """A function of this model at each of an array of θ."""
        return np.vectorize(function, otypes=[float])(theta)

    def pivot(self, theta: Any) -> Any:
        """Wald's pivot, which has the F distribution at the true θ."""
        return self.between(theta) / self.df_between / self.ms_within

    def ratio_at(self, f: Any) -> Any:
        """The θ at which the pivot is `f`, or 0 if it is below that from the start."""
        return pivot.pivot_root(self.pivot, f)

    def exact_limits(self, level: float, spectrum: Callable[[], Spectrum] | None = None) -> Limits:
        """Exact limits for θ. They stop at zero, unless there is a `spectrum` to call on there."""
        if self.ss_within == 0:
            return np.asarray(np.inf), np.asarray(np.inf)
        limits = pivot.invert_pivot(self.pivot, self.df_between, self.df_within, level)
        if spectrum is not None and limits[0] == 0:
            eigenvalues, df, forms = spectrum()
            return pivot.forms_limits(forms, eigenvalues, df, level)
        return limits

    def searle_limits(self, level: float) -> Limits:
        """Limits for θ as if every group had the size n₀."""
        f = self.ms_between / self.ms_within
        return pivot.f_ratio_limits(f, self.df_between, self.df_within, self.n0, level)

    def deviance(self, theta: Any, *, restricted: bool) -> Any:
        """−2 log likelihood at θ, with β and σ² at their best, on lme4's and SAS's scale."""
        fit, df = self.solve(theta), self._likelihood_df(restricted)
        profiled = df * (1 + np.log(2 * np.pi * (self.ss_within + fit.between) / df))
        return profiled + fit.log_det_v + restricted * fit.log_det_x

    def maximum(self, *, restricted: bool) -> Maximum:
        """The REML estimate if `restricted`, else the ML estimate."""
        df = self._likelihood_df(restricted)
        if self.ss_within == 0:
            # The likelihood is unbounded. These are its limits as the noise vanishes.
            groups = self.df_between if restricted else self.groups
            return Maximum(np.inf, float(self.unweighted_squares / groups), 0.0, -np.inf)

        def descent(u: Any) -> Any:
            fit = self.solve(np.expm1(u) / self.n0)
            rss_slope = df * fit.between_slope / (self.ss_within + fit.between)
            return -np.exp(u) * (rss_slope + fit.log_det_v_slope + restricted * fit.log_det_x_slope)

        # Unequal groups can give several peaks, so every one that a grid brackets is climbed.
        unweighted = self.unweighted_squares / self.df_between / self.ms_within
        top = np.log1p(self.n0 * min(4 * max(unweighted, 1), HUGE_RATIO))
        while descent(top) > 0 and top < np.log(HUGE_RATIO):
            top += 2
        grid = np.linspace(0, top, _GRID_POINTS)
        falling = self.along(descent, grid) > 0
        turns = np.flatnonzero(falling[:-1] & ~falling[1:])
        peaks = [falling_root(descent, grid[i], grid[i + 1]) for i in turns]
        candidates = [0.0, *(float(np.expm1(u) / self.n0) for u in [*peaks, top])]
        deviance, theta = min((self.deviance(t, restricted=restricted), t) for t in candidates)
        var_within = float(self.ss_within + self.between(theta)) / df
        return Maximum(theta, theta * var_within, var_within, float(deviance))

    def between_terms(self, theta: float) -> tuple[float, float]:
        """Two terms, on the between and the within df, whose sum estimates the group variance.

        The between mean square is weighted for the ratio `theta`. It is a scaled chi-squared
        exactly when that is the true ratio, and for equal groups whatever the ratio.
        """
        fit = self.solve(theta)
        slope = (fit.log_det_v_slope + fit.log_det_x_slope) / self.df_between
        # The mean square has expectation slope·σ²_between + (1 − θ·slope)·σ²_within.
        return fit.between / self.df_between / slope, -max(1 / slope - theta, 0) * self.ms_within

    def _likelihood_df(self, restricted: bool) -> float:
        return float(self.df_between + self.df_within if restricted else self.n)
