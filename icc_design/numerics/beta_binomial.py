"""The profile likelihood of the ICC when each group's chance of an event is beta distributed.

With mean μ and θ = ρ/(1 − ρ), a group with x events and y others has the likelihood
R(μ, x)·R(1 − μ, y)/R(1, x + y), where R(p, k) = p(p + θ)…(p + (k − 1)θ).
"""

from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics import Floats
from icc_design.numerics.roots import falling_root

_GRID = 24
_STIRLING = 1e3  # Above this, differences of log-gamma functions would lose their digits.


class BetaBinomial:
    """Data sets of `events` and `sizes`, one to a row. `repeats` counts the groups in a column."""

    def __init__(self, events: Floats, sizes: Floats, repeats: Any = 1.0) -> None:
        self.events, self.sizes, self.repeats = np.atleast_2d(events), sizes, repeats
        self.sets = np.arange(len(self.events))
        # Values of log θ whose ends stand for 0 and infinity. A grid finds the highest peak,
        # since groups of very unequal size can make two.
        self.grid = np.linspace(np.log(1e-7 / sizes.max()), np.log(1e7), _GRID)
        self.heights = self._profile(self.grid, self.sets[:, None])
        best = self.heights.argmax(1)
        before, after = self.grid[np.clip([best - 1, best + 1], 0, _GRID - 1)]
        self.peak = self._root(self._slope, before, after, self.sets)

    def estimate(self) -> Floats:
        """The maximum likelihood estimates of ρ."""
        return self._icc(self.peak)

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """The least and greatest ρ that the likelihood-ratio test does not rule out."""
        floor = self._profile(self.peak, self.sets) - special.chdtri(1, 1 - level) / 2
        inside = np.where(self.heights >= floor[:, None], self.grid, self.peak[:, None])
        first, last = np.minimum(inside.min(1), self.peak), np.maximum(inside.max(1), self.peak)

        def above(log_theta: Any, sets: Any) -> Any:
            return self._profile(log_theta, sets) - floor[sets]

        ends = np.broadcast_to(self.grid[[0, -1], None], (2, self.sets.size))
        low = self._root(lambda *given: -above(*given), ends[0], first, self.sets)
        return self._icc(low), self._icc(self._root(above, last, ends[1], self.sets))

    def _root(self, function: Any, low: Floats, high: Floats, sets: Any) -> Floats:
        if sets.size == 1:  # The scalar solver is far quicker.
            return falling_root(function, low[0], high[0], (sets[0],))[None]
        return falling_root(function, low, high, (sets,))

    def _icc(self, log_theta: Floats) -> Floats:
        ends = [log_theta <= self.grid[0], log_theta >= self.grid[-1]]
        return np.select(ends, [0.0, 1.0], special.expit(log_theta))

    def _sums(self, term: Any, logit: Any, log_theta: Any, sets: Any) -> list[Any]:
        """`term` added over the groups, for the events and for the others."""
        theta, events = np.exp(log_theta)[..., None], self.events[sets]
        return [
            (self.repeats * term(special.expit(side)[..., None], count, theta)).sum(-1)
            for side, count in ((logit, events), (-logit, self.sizes - events))
        ]

    def _best_logit(self, log_theta: Any, sets: Any) -> Any:
        def score(logit: Any, log_theta: Any, sets: Any) -> Any:
            events, others = self._sums(_effective, logit, log_theta, sets)
            return np.log(events / others) - logit

        return falling_root(score, -40.0, 40.0, (log_theta, sets))

    def _balance(self, term: Any, log_theta: Any, sets: Any) -> Any:
        """`term` for the likelihood's numerator less its denominator, at the best μ."""
        parts = self._sums(term, self._best_logit(log_theta, sets), log_theta, sets)
        whole = self.repeats * term(1.0, self.sizes, np.exp(log_theta)[..., None])
        return sum(parts) - whole.sum(-1)

    def _profile(self, log_theta: Any, sets: Any) -> Any:
        return self._balance(_log_rising, log_theta, sets)

    def _slope(self, log_theta: Any, sets: Any) -> Any:
        return -self._balance(_effective, log_theta, sets)


def _log_rising(p: Any, k: Any, theta: Any) -> Any:
    """log R(p, k)."""
    a = p / theta
    direct = special.gammaln(a + k) - special.gammaln(a) - k * np.log(a)
    stirling = (a + k - 0.5) * np.log1p(k / a) - k - k / (12 * a * (a + k))
    return k * np.log(p) + np.where(a > _STIRLING, stirling, direct)


def _effective(p: Any, k: Any, theta: Any) -> Any:
    """The slope of log R(p, k) in log p, which is k less its slope in log θ."""
    a = p / theta
    direct = a * (special.digamma(a + k) - special.digamma(a))
    stirling = a * np.log1p(k / a) + k / (2 * (a + k)) + k * (2 * a + k) / (12 * a * (a + k) ** 2)
    return np.where(a > _STIRLING, stirling, direct)
