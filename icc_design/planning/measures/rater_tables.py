"""Simulated intervals for agreement, ICC(A,1), in a complete table of subjects by raters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics import Floats
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations
from icc_design.planning.measures.f_distribution import ratio_of
from icc_design.planning.target import Target
from icc_design.progress import progress


@dataclass(frozen=True, eq=False)
class AgreementStudies:
    """Studies to analyse by the `interval` method. All designs reuse the uniform `shares`."""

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

    def _outcomes(self, target: Target, name: str, subjects: int, raters: int) -> Floats:
        rho, offsets = target.prior.quantile(self.shares[3]), self.rater_ratio
        variances = np.broadcast_arrays(ratio_of(rho) * (1 + offsets), offsets, 1.0)
        expected = crossed_expectations(raters, subjects)
        df = np.array([subjects - 1, raters - 1, (subjects - 1) * (raters - 1)], float)
        halves = df[:, None] / 2
        values = expected @ variances * special.gammaincinv(halves, self.shares[:3]) / halves
        squares = MeanSquares(("subject", "rater", "residual"), values, df.tolist(), expected)
        ratio = squares.ratio(["subject"], ["rater", "residual"])
        level = 1 - 2 * target.alpha if name == "power" else target.level
        low, high = np.maximum(icc_from_ratio(ratio.limits(level, self.interval)), 0)
        if name == "power":
            return 1.0 * (low > target.rho0)
        return high - low if name == "length" else 1.0 * (high - low <= target.width)
