"""Simulated intervals for agreement, ICC(A,1), in a complete table of subjects by raters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics import Floats
from icc_design.numerics.pivot import Limits, icc_from_ratio
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations
from icc_design.planning.measures.f_distribution import ratio_of
from icc_design.planning.target import Target
from icc_design.progress import progress


@dataclass(frozen=True, eq=False)
class AgreementStudies:
    """Studies to analyse by the `interval` method. All designs reuse the uniform `shares`.

    Under "fixed" the raters keep their offsets from study to study; otherwise they are drawn anew.
    `shares` has a row for each of the three mean squares, for ρ, and for fixed raters' means.
    """

    rater_ratio: float
    interval: str
    shares: Floats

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
            halves = df[:, None] / 2
            values = values * special.gammaincinv(halves, self.shares[:3]) / halves
            if self.interval == "fixed":
                values[1] = self._noncentral(df[1], subjects * df[1] * offsets) / df[1]
        squares = MeanSquares(("subject", "rater", "residual"), values, df.tolist(), expected)
        return squares.ratio(["subject"], ["rater", "residual"]).limits(level, self.interval)

    def _noncentral(self, df: float, noncentrality: float) -> Floats:
        """Noncentral chi-squares: (Z + √λ)², and a central one on the other degrees of freedom."""
        shifted = (special.ndtri(self.shares[4]) + np.sqrt(noncentrality)) ** 2
        return shifted + (2 * special.gammaincinv((df - 1) / 2, self.shares[1]) if df > 1 else 0)

    def _outcomes(self, target: Target, name: str, subjects: int, raters: int) -> Floats:
        theta = ratio_of(target.prior.quantile(self.shares[3]))
        level = 1 - 2 * target.alpha if name == "power" else target.level
        limits = self.limits(theta, subjects, raters, level, simulated=True)
        low, high = np.maximum(icc_from_ratio(limits), 0)
        if name == "power":
            return 1.0 * (low > target.rho0)
        return high - low if name == "length" else 1.0 * (high - low <= target.width)
