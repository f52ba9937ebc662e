"""The expected length of the interval for ρ: at a given ρ, on average and at worst."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from icc_design import checks
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole, chebyshev
from icc_design.numerics.pivot import asymptotic_variance
from icc_design.planning.measures.f_distribution import Pivot, ratio_of
from icc_design.planning.prior import Prior, true_values

METHODS = ("exact", "asymptotic")


@dataclass(frozen=True)
class Precision:
    """The error aimed at, and the polynomial degree that usually reaches it in one pass."""

    error: float
    # The error allowed in one probability, and the probability that counts as none.
    chance: float
    degree: int
    # How much better the integral of a fit of that degree is than its last coefficients.
    allowance: float
    # How much tighter the tolerance and that allowance are for lopsided and tiny designs.
    caution: float
    # How far from ρ = 1, in position, a curve's bend must lie to be worth a piece of its own.
    bend: float = 0.25


FINE = Precision(error=2e-8, chance=2e-10, degree=24, allowance=100, caution=10, bend=0.1)
CLOSE = Precision(error=1e-3, chance=1e-6, degree=10, allowance=10, caution=1)
ROUGH = Precision(error=3e-2, chance=1e-4, degree=8, allowance=10, caution=1)


@dataclass(frozen=True)
class Lengths:
    """Expected length as a function of ρ, for each design of a `Pivot`."""

    pivot: Pivot
    level: float
    method: str = "exact"
    precision: Precision = FINE

    def __post_init__(self) -> None:
        checks.probability("level", self.level)
        checks.choice("method", self.method, METHODS)

    def at(self, which: Whole, rho: Floats) -> Floats:
        """The lengths at `rho`, whose row i belongs to the design `which[i]`."""
        return np.where(rho < 1, self._at_ratio(which, ratio_of(rho)), 0)

    def over(self, prior: Prior, criterion: str) -> Floats:
        """Each design's average or worst length over what is known of ρ."""
        if prior.high - prior.low < 1e-13:
            return Prior(prior.low, prior.low).average(self.at, len(self.pivot))
        pieces = self._fit(prior.low, prior.high)
        if criterion == "minimax":
            return self._at_position(np.arange(len(self.pivot)), pieces.peak()[:, None])[:, 0]
        return prior.average(
            lambda which, rho: pieces(which, self._position(which, rho)),
            len(self.pivot),
            self.precision.error,
        )

    def bounds(self, prior: Prior, criterion: str) -> tuple[Floats, Floats]:
        """Limits around the result of `over` that hold the true value.

        A fit's errors mostly cancel in an average. They can misplace a peak, though, and the
        length at the wrong place is too low.
        """
        values, doubt = self.over(prior, criterion), self.tolerance / 8
        peaked = criterion == "minimax" and not prior.known
        return values - doubt, values + (self.tolerance if peaked else doubt)

    def curve(self, rho: Floats) -> Floats:
        """The first design's lengths at a flat array of ρ. A long curve is interpolated."""
        first, row = np.zeros(1, np.intp), rho[None]
        inside = rho[rho < 1]
        if self.method != "exact" or inside.size <= 30 or np.ptp(inside) < 1e-13:
            return self.at(first, row)[0]
        pieces = self._fit(inside.min(), inside.max())
        values = chebyshev.in_batches(
            pieces,
            np.repeat(first, rho.size),
            self._position(first, np.minimum(row, inside.max())).T,
        )
        return np.where(rho < 1, np.maximum(values[:, 0], 0), 0)

    def covering(self, which: Whole, truth: Floats, trial: Floats) -> Floats:
        """The chance that the interval covers the ratio `trial` when `truth` holds."""
        low, high = self.pivot.cdf(which, self._quantiles, truth, trial, self.precision.chance)
        return high - low

    @cached_property
    def _quantiles(self) -> Floats:
        return self.pivot.quantiles((1 - self.level) / 2)

    @cached_property
    def _stretch(self) -> Floats:
        """How far 1 + θΔ can move, down and up, before the chance of covering is negligible."""
        return self.pivot.quantiles(self.precision.chance) / self._quantiles[::-1]

    @cached_property
    def tolerance(self) -> Floats:
        """Each design's error. It shrinks with the length, so that searches can rank large ones."""
        return self.precision.error * np.clip(2 * self.pivot.spread, 0.01, 1) / self._caution

    @cached_property
    def _caution(self) -> Floats:
        """Lopsided and tiny designs have faint features, which a fit's error estimate misses."""
        lopsided = self.pivot.eigenvalues[-1] > 2 * self.pivot.eigenvalues[0]
        return np.where(lopsided | (self.pivot.spread > 1), self.precision.caution, 1.0)

    def _at_ratio(self, which: Whole, ratio: Floats) -> Floats:
        if self.method == "asymptotic":
            return self._asymptotic(which, ratio / (1 + ratio))
        return self._pratt(np.repeat(which, ratio.shape[1]), ratio.ravel()).reshape(ratio.shape)

    def _pratt(self, which: Whole, truth: Floats) -> Floats:
        """Pratt's identity: expected length is the integral of the chance of covering ρ*.

        In x = log(1 + θ·Δmax) that chance is a smooth bump, at least `spread` wide. The nodes
        crowd at its centre through x = centre + width·sinh t. The weights nearest to 1 are
        those of Δmin, which gives a safe bound on how far the bump reaches.
        """
        least, most = self.pivot.eigenvalues[0, which], self.pivot.eigenvalues[-1, which]
        ends = (self._stretch[:, which] * (1 + truth * least) - 1) / least
        last = 100 / self.precision.error  # Beyond this ratio, 1 − ρ* is negligible.
        first, centre, final = np.log1p(most * np.clip([ends[0], truth, ends[1]], 0, last))
        width = 4 * np.minimum(self.pivot.spread[which], 1)
        breaks = np.arcsinh(np.array([first - centre, 0 * centre, final - centre + 1e-12]) / width)

        def integrand(row: Whole, t: Floats) -> Floats:
            k, w = most[row, None], width[row, None]
            trial = np.expm1(centre[row, None] + w * np.sinh(t)) / k
            slope = (trial + 1 / k) / (1 + trial) ** 2 * w * np.cosh(t)
            return self.covering(which[row], truth[row, None], trial) * slope

        tolerance = (self.tolerance * self.precision.allowance / self._caution)[which]
        pieces = chebyshev.fit(integrand, breaks.T, tolerance, self.precision.degree, area=True)
        return np.maximum(pieces.integral(), 0)

    def _asymptotic(self, which: Whole, rho: Floats) -> Floats:
        """2z√V, with Smith's variance V: equation (14) of Burch and Harris (2002)."""
        delta, r = self.pivot.eigenvalues[:, which, None], self.pivot.multiplicities[:, which, None]
        df1, df2 = self.pivot.df_between[which, None], self.pivot.df_within[which, None]
        mean = (r * delta).sum(0) / df1
        scatter = (r * (delta - mean) ** 2).sum(0) / df1
        z = -special.ndtri((1 - self.level) / 2)
        return 2 * z * np.sqrt(asymptotic_variance(rho, df1, df2, mean, scatter))

    def _position(self, which: Whole, rho: ArrayLike) -> Floats:
        """−1/√(1 + θ·Δmax): the scale on which a length curve is smooth up to ρ = 1."""
        return -1 / np.sqrt(1 + ratio_of(rho) * self.pivot.eigenvalues[-1, which, None])

    def _at_position(self, which: Whole, position: Floats) -> Floats:
        most = self.pivot.eigenvalues[-1, which, None]
        return self._at_ratio(which, np.maximum(np.minimum(position, -1e-30) ** -2 - 1, 0) / most)

    def _fit(self, low: float, high: float) -> chebyshev.Pieces:
        start, stop = self._position(np.arange(len(self.pivot)), [low, high]).T
        # Near ρ = 0 the lower limit is often cut, and a large design's curve bends sharply.
        bend = -np.sqrt(self._stretch[0])
        bend = np.where(bend < -self.precision.bend, np.clip(bend, start, stop), start)
        breaks = np.column_stack([start, bend, np.maximum(stop, start + 1e-15)])
        return chebyshev.fit(self._at_position, breaks, self.tolerance, self.precision.degree)


def shaped_like(rho: Floats, values: Floats) -> Any:
    """A float for one ρ, and otherwise an array of ρ's shape."""
    return values.reshape(rho.shape) if rho.ndim else values.item()


def expected_length(
    design: DesignLike, rho: ArrayLike, *, level: float = 0.95, method: str = "exact"
) -> Any:
    """The expected length of the interval for the ICC, at one true `rho` or an array of them.

    "exact" is the mean length of the exact interval cut to [0, 1], by Pratt's identity and to
    1e-7. "asymptotic" is the length of the normal approximation. Both follow Burch and Harris
    (2002).

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float or array_like
        The true ICC, from 0 to 1.
    level : float, default 0.95
        The confidence level of the interval.
    method : {"exact", "asymptotic"}, default "exact"
        The exact interval, cut to [0, 1], or the normal approximation.

    Returns
    -------
    float or ndarray
        The expected length, in the shape of `rho`.

    Examples
    --------
    >>> round(expected_length("2x2 + 7x3", 0.3, level=0.9), 6)
    0.583774
    """
    lengths = Lengths(Pivot.of([as_design(design)]), level, method)
    values = true_values(rho, "average_length")
    return shaped_like(values, lengths.curve(values.ravel()) if values.size else values)


def average_length(
    design: DesignLike, rho: Any = None, *, level: float = 0.95, method: str = "exact"
) -> float:
    """Expected length, averaged over what is known of `rho`.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. None means anywhere from 0 to 1.
    level : float, default 0.95
        The confidence level of the interval.
    method : {"exact", "asymptotic"}, default "exact"
        The exact interval, cut to [0, 1], or the normal approximation.

    Returns
    -------
    float
        The average of `expected_length`.

    Examples
    --------
    >>> round(average_length("5x5", level=0.9), 6)
    0.516014
    """
    lengths = Lengths(Pivot.of([as_design(design)]), level, method)
    return lengths.over(Prior.of(rho), "average").item()


def max_length(
    design: DesignLike, rho: Any = None, *, level: float = 0.95, method: str = "exact"
) -> float:
    """The largest expected length over the values that `rho` allows.

    Of a distribution, only the range is used.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. None means anywhere from 0 to 1.
    level : float, default 0.95
        The confidence level of the interval.
    method : {"exact", "asymptotic"}, default "exact"
        The exact interval, cut to [0, 1], or the normal approximation.

    Returns
    -------
    float
        The maximum of `expected_length`.

    Examples
    --------
    >>> round(max_length("5x5", level=0.9), 6)
    0.642202
    """
    lengths = Lengths(Pivot.of([as_design(design)]), level, method)
    return lengths.over(Prior.of(rho), "minimax").item()


def cover_probability(
    design: DesignLike, rho: ArrayLike, trial: ArrayLike, *, level: float = 0.95
) -> Any:
    """The chance that the exact interval covers the value `trial` when the truth is `rho`.

    Its area over `trial` from 0 to 1 is the expected length. Arrays broadcast.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float or array_like
        The true ICC, from 0 to 1.
    trial : float or array_like
        The value that the interval may cover, from 0 to 1.
    level : float, default 0.95
        The confidence level of the interval.

    Returns
    -------
    float or ndarray
        The chance, in the shape to which `rho` and `trial` broadcast.

    Examples
    --------
    >>> round(cover_probability("2x2 + 7x3", 0.3, 0.3, level=0.9), 6)
    0.9
    """
    lengths = Lengths(Pivot.of([as_design(design)]), level)
    truths, trials = true_values(rho, "average_length"), checks.correlations("trial", trial)
    try:
        pairs = np.stack(np.broadcast_arrays(truths, trials), axis=-1)
    except ValueError:
        raise InputError(
            f"rho has shape {truths.shape} and trial {trials.shape}, which do not broadcast."
        ) from None
    ratios = ratio_of(pairs.reshape(-1, 2))
    chances = chebyshev.in_batches(
        lambda which, pair: lengths.covering(which, pair[:, :1], pair[:, 1:]),
        np.zeros(len(ratios), np.intp),
        ratios,
    )
    return shaped_like(pairs[..., 0], np.clip(chances, 0, 1))
