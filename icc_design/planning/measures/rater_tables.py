"""Simulated intervals for agreement, ICC(A,1), in a complete table of subjects by raters."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics import Floats
from icc_design.numerics.chebyshev import sampled
from icc_design.numerics.pivot import Limits, icc_from_ratio
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations
from icc_design.planning.measures.f_distribution import ratio_of
from icc_design.planning.target import Target
from icc_design.progress import progress

_POINTS = 9  # The values of ρ among which the worst case is sought.


@dataclass(frozen=True, eq=False)
class AgreementStudies:
    """Studies to analyse by the `interval` method. All designs reuse the uniform `shares`.

    Under "fixed" the raters keep their offsets from study to study; otherwise they are drawn anew.
    `shares` has a row for each of the three mean squares, for ρ, and for fixed raters' means.
    """

    rater_ratio: float
    interval: str
    shares: Floats
    seed: int | None  # Of the shares, unless they came from the user's own generator.

    def measure(self, target: Target, name: str, subjects: Any, raters: Any) -> Floats:
        """Two rows: each design's "length", "assurance" or "power", and its Monte Carlo error."""
        found, designs = [], np.column_stack(np.broadcast_arrays(subjects, raters)).tolist()
        with progress(len(designs), "Simulating") as bar:
            for n, k in designs:
                outcomes = self._outcomes(target, name, n, k)
                found.append((outcomes.mean(), outcomes.std() / np.sqrt(outcomes.size - 1)))
                bar.update()
        return np.transpose(found)

    def limits(
        self, theta: Any, subjects: int, raters: int, level: float, simulated: bool = False
    ) -> Limits:
        """Limits for θ, from mean squares that are simulated or else equal their expectations."""
        offsets = self.rater_ratio
        expected = crossed_expectations(raters, subjects)
        df = np.array([subjects - 1, raters - 1, (subjects - 1) * (raters - 1)], float)
        values = expected @ np.broadcast_arrays(theta * (1 + offsets), offsets, 1.0)
        if simulated:
            draws = [self._chi_squares(row, df[row]) / df[row] for row in (0, 2)]
            if self.interval == "fixed":
                of_raters = self._noncentral(df[1], subjects * df[1] * offsets) / df[1]
            else:
                of_raters = values[1] * self._chi_squares(1, df[1]) / df[1]
            values = np.array([values[0] * draws[0], of_raters, values[2] * draws[1]])
        squares = MeanSquares(("subject", "rater", "residual"), values, df.tolist(), expected)
        return squares.ratio(["subject"], ["rater", "residual"]).limits(level, self.interval)

    @cached_property
    def _scores(self) -> Floats:
        return special.ndtri(self.shares)

    def _chi_squares(self, row: int, df: float) -> Floats:
        """The quantiles at a row of the shares. Their logarithm is smooth in the normal score."""

        def logarithm(score: Floats) -> Floats:
            return np.log(2 * special.gammaincinv(df / 2, special.ndtr(score)))

        return np.exp(sampled(logarithm, self._scores[row]))

    def _noncentral(self, df: float, noncentrality: float) -> Floats:
        """Noncentral chi-squares: (Z + √λ)², and a central one on the other degrees of freedom."""
        shifted = (self._scores[4] + np.sqrt(noncentrality)) ** 2
        return shifted + (self._chi_squares(1, df - 1) if df > 1 else 0)

    def _outcomes(self, target: Target, name: str, subjects: int, raters: int) -> Floats:
        """Each study's length, or whether it succeeds. In the worst case, at the worst ρ."""
        prior = target.prior
        if target.criterion == "average" or prior.known:
            return self._at(prior.quantile(self.shares[3]), target, name, subjects, raters)
        # Power rises with ρ, but a length can peak anywhere.
        points = np.linspace(prior.low, prior.high, 1 if name == "power" else _POINTS)
        each = [self._at(0 * self.shares[3] + x, target, name, subjects, raters) for x in points]
        return (max if name == "length" else min)(each, key=np.mean)

    def _at(self, rho: Floats, target: Target, name: str, subjects: int, raters: int) -> Floats:
        level = 1 - 2 * target.alpha if name == "power" else target.level
        limits = self.limits(ratio_of(rho), subjects, raters, level, simulated=True)
        low, high = np.maximum(icc_from_ratio(limits), 0)
        if name == "power":
            return 1.0 * (low > target.rho0)
        return high - low if name == "length" else 1.0 * (high - low <= target.width)
