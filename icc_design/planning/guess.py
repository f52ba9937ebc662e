"""The true value that a plan assumes, and other values that it could have."""

import math
from dataclasses import dataclass

import numpy as np

from icc_design.planning.prior import Prior
from icc_design.rounding import shown

_NEARBY = 0.05  # How far off a single guess at the ICC is taken to be.
_HIGHEST = 0.99  # At an ICC of 1 any study will do, and so there is nothing to draw.


@dataclass(frozen=True)
class Guess:
    """`doubts` are values to try the chosen design at, and `axis` values to plan anew for."""

    argument: str
    noun: str
    low: float
    high: float
    doubts: list[float]
    axis: list[float]

    def phrase(self, value: float) -> str:
        """The condition that the worst of the `doubts` is true."""
        words = f"the {self.noun} is {shown(value, 3)}"
        if self.low == self.high:
            return words if value == self.low else f"{words} rather than {shown(self.low, 3)}"
        about = "" if value in (self.doubts[0], self.doubts[-1]) else "about "
        return f"{words}, {about}the least favourable value that was allowed for"


def of_icc(prior: Prior, criterion: str, rho0: float | None) -> Guess:
    """The ICC in a study of it. `rho0` is given if the study is a test."""
    if not prior.known:
        return _of_range(prior, criterion, ends_only=rho0 is not None)
    rho = prior.low
    if rho0 is not None and rho > rho0:
        lower = rho - min(_NEARBY, (rho - rho0) / 2)
        doubts, step = [lower], min((rho - rho0) / 6, _NEARBY)
    else:
        doubts = [max(rho - _NEARBY, 0.0), min(rho + _NEARBY, (1 + rho) / 2)]
        step = _NEARBY if rho < 0.9 else 0.02
    return _of_one("rho", "true ICC", rho, doubts, step, top=_HIGHEST)


def of_cluster_icc(prior: Prior, criterion: str) -> Guess:
    """The ICC in a cluster trial, which is small and easily out by a factor of two."""
    if not prior.known:
        return _of_range(prior, criterion, ends_only=True)
    rho = prior.low
    higher = max(min(2 * rho, (1 + rho) / 2), min(rho + 0.01, 1))
    return _of_one("rho", "true ICC", rho, [rho / 2, higher], max(rho / 4, 0.0025), top=_HIGHEST)


def of_size(argument: str, noun: str, prior: Prior, factor: float) -> Guess:
    """A ratio or a spread, which may be out by a `factor`."""
    if not prior.known:
        return _of_range(prior, "average", ends_only=True)
    value = prior.low
    doubts = [value / factor, value * factor] if value else [0.1]
    return _of_one(argument, noun, value, doubts, value * (factor - 1) / 3 or 0.05, top=math.inf)


def _of_one(
    argument: str, noun: str, value: float, doubts: list[float], step: float, top: float
) -> Guess:
    """The axis has up to four round steps on either side of the value."""
    unit = 10.0 ** math.floor(math.log10(step * 1.001))
    step = max(unit * k for k in (1, 2, 2.5, 5) if unit * k <= step * 1.001)
    others = [_tidy(value + k * step) for k in range(-4, 5) if k]
    axis = sorted({value, *(x for x in others if 0 <= x <= top)})
    return Guess(argument, noun, value, value, [_tidy(x) for x in doubts], axis)


def _of_range(prior: Prior, criterion: str, *, ends_only: bool) -> Guess:
    """An average over a distribution is taken to allow for its central 95%."""
    low, high = prior.low, prior.high
    if prior.distribution is not None and criterion == "average":
        low, high = (_tidy(x, 3) for x in prior.quantile(np.array([0.025, 0.975])))
    between = [_tidy(x, 3) for x in np.linspace(low, high, 11)[1:-1]]
    points = [low, *(x for x in between if low < x < high), high]
    axis = sorted({min(x, max(_HIGHEST, low)) if prior.unknown.top == 1 else x for x in points})
    doubts = [low, high] if ends_only else points
    return Guess(prior.unknown.argument, prior.unknown.noun, low, high, doubts, axis)


def _tidy(value: float, digits: int = 12) -> float:
    return float(f"{round(value, 14):.{digits}g}") + 0.0
