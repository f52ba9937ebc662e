"""Dempster's F test on a random fraction of a 3 by 4 by 2 factorial."""

import numpy as np

import icc_design as icc
from icc_design import random_allocation as ra
from icc_design.numerics.variance_ratios import FStatistic

from .study import Study, grid, testing

_LEVELS = {"R": [0, 1, 2], "C": [0, 1, 2, 3], "L": [0, 1]}
_OBSERVED = {"tiny": 12, "balanced": 24, "missing": 16}
_NAME = "F test"


class Allocation(Study):
    """R and C are fitted first. L has no effect, and R:C, left unfitted, has variance `theta`."""

    analysis = "random allocation"

    def __init__(self, kind: str) -> None:
        self.kind, self.n, self.factors = kind, _OBSERVED[kind], {"RC": None}
        self.design = f"{self.n} of 24 cells"
        self.labels = grid(R=3, C=4, L=2).assign(RC=np.arange(24) // 2)
        self.first = np.delete(self.dummies("R", "C"), [1, 4], axis=1)

    def simulate(self, rng, runs, theta, shape):
        """Unobserved cells are NaN. Only draws that can estimate the first stage are kept."""
        seen = rng.random((2 * runs + 100, 24)).argsort(1) < self.n
        seen = seen[np.linalg.det(self._gram(seen)) > 0.5][:runs]
        return np.where(seen, super().simulate(rng, runs, theta, shape), np.nan)

    def _gram(self, seen):
        return (self.first.T * seen[:, None, :]) @ self.first

    def single(self, data, theta):
        fit = ra.two_stage(data.dropna(), value="y", levels=_LEVELS, first=["R", "C"])
        try:
            return {_NAME: testing(fit.test("L", error="R:C:L").pvalue, exact=False)}
        except icc.InputError:  # These cells leave the error with nothing.
            return {_NAME: testing(np.nan, exact=False)}

    def batch(self, y, theta):
        seen, y = ~np.isnan(y), np.nan_to_num(y)
        effects = np.linalg.solve(self._gram(seen), (y @ self.first)[..., None])[..., 0]
        residuals = (seen * (y - effects @ self.first.T)).reshape(-1, 3, 4, 2)
        half = (residuals[..., 1] - residuals[..., 0]) / 2
        left = half - half.mean(1, keepdims=True)
        left -= left.mean(2, keepdims=True)
        ms_tested, ms_error = 24 * half.mean((1, 2)) ** 2, 2 * np.square(left).sum((1, 2)) / 6
        return {
            _NAME: FStatistic(ms_tested / np.where(ms_error > 1e-18, ms_error, np.nan), 1, 6).pvalue
        }


STUDIES = [Allocation(kind) for kind in _OBSERVED]
