"""The correlation of yes-or-no outcomes, from each group's `events` and `sizes`.

Groups run along the last axis of `events`. Any axes before it hold separate data sets.
"""

from typing import Any

import numpy as np
from scipy import special

from icc_design.numerics import Floats
from icc_design.numerics.roots import falling_root


def fleiss_cuzick(events: Floats, sizes: Floats) -> Any:
    """One less the disagreement within groups, as a share of what chance would give."""
    n = sizes.sum()
    p = events.sum(-1) / n
    return 1 - (events * (sizes - events) / sizes).sum(-1) / ((n - sizes.size) * p * (1 - p))


def variance_terms(p: Any, sizes: Floats) -> tuple[Any, Any, Any]:
    """Zou and Donner's variance of that estimate is (1 − ρ)(c₀ + c₁ρ + c₂ρ²). These are the c."""
    a, n, t = sizes.size, sizes.sum(), sizes @ sizes
    d, v = n - a, 1 / (p * (1 - p))
    c0 = (v - 6) * (1 / sizes).sum() / d**2 + a * (2 * n + 4 * a - a * v) / (n * d**2)
    c1 = t * v / n**2 - (3 * n - 2 * a) * (n - 2 * a) * t / (n * d) ** 2 - (2 * n - a) / d**2
    c2 = (4 - v) * (t - n) / n**2
    return c0, c1, c2


def zou_donner_limits(events: Floats, sizes: Floats, level: float) -> tuple[Any, Any]:
    """The least and greatest ρ in [0, 1] within z standard errors, at that ρ, of the estimate.

    Both are 0 if there is none.
    """
    r, z = fleiss_cuzick(events, sizes), special.ndtri((1 + level) / 2)
    terms = variance_terms(events.sum(-1) / sizes.sum(), sizes)

    def room(rho: Any, r: Any, c0: Any, c1: Any, c2: Any) -> Any:
        return z**2 * (1 - rho) * (c0 + c1 * rho + c2 * rho**2) - (r - rho) ** 2

    # `room` is a cubic, so it is monotone between these points: the ends and where it turns.
    c0, c1, c2 = terms
    square, linear = -3 * z**2 * c2, 2 * z**2 * (c2 - c1) - 2
    constant = z**2 * (c1 - c0) + 2 * r
    with np.errstate(all="ignore"):
        half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
        points = np.stack(np.broadcast_arrays(0.0, 1.0, r, half / square, constant / half))
    points = np.sort(np.clip(np.nan_to_num(points), 0, 1), axis=0)
    inside = room(points, r, *terms) >= 0
    first, last = np.where(inside, points, 1).min(0), np.where(inside, points, 0).max(0)
    low = falling_root(lambda *given: -room(*given), 0.0, first, (r, *terms))
    high = falling_root(room, last, 1.0, (r, *terms))
    return np.where(inside.any(0), low, 0.0), np.where(inside.any(0), high, 0.0)


def proportion_limits(events: Floats, sizes: Floats, level: float) -> tuple[Any, Any]:
    """Wilson's limits for the share of events, on t and the effective number of outcomes."""
    a, n = sizes.size, sizes.sum()
    p = events.sum(-1) / n
    variance = a / (a - 1) * ((events - np.multiply.outer(p, sizes)) ** 2).sum(-1) / n**2
    # Unequal groups count as fewer, and their own scatter understates the variance. So it is
    # taken to be at least what the ICC implies.
    weighted_size = sizes @ sizes / n
    implied = (1 + (weighted_size - 1) * np.maximum(fleiss_cuzick(events, sizes), 0)) / n
    t = special.stdtrit(max(n / weighted_size - 1, 1), (1 + level) / 2)
    k = t**2 * np.maximum(variance / (p * (1 - p)), implied)
    margin = np.sqrt(k * p * (1 - p) + k**2 / 4)
    return (p + k / 2 - margin) / (1 + k), (p + k / 2 + margin) / (1 + k)
