"""What the variance components say about one measurement, and about an average of several."""

import math
from typing import Any, NamedTuple

from scipy import special

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics.pivot import icc_from_ratio, ratio_from_icc

# Koo and Li's (2016) words, each with the ICC at which it ends, as R's effectsize gives them.
_GRADES = {"poor": 0.5, "moderate": 0.75, "good": 0.9}


def grade(low: float, high: float) -> str:
    """Koo and Li's words for an interval.

    >>> grade(0.6, 0.8), grade(0.9, 0.95)
    ('moderate to good', 'excellent')
    """
    words = [next((w for w, end in _GRADES.items() if x < end), "excellent") for x in (low, high)]
    return " to ".join(dict.fromkeys(words))


def detectable_change(sem: float, level: float) -> float:
    """The difference between two measurements that error alone exceeds with chance 1 − level.

    >>> round(detectable_change(1.0, 0.95), 2)
    2.77
    """
    return float(-special.ndtri((1 - level) / 2) * math.sqrt(2) * sem)


def spearman_brown(rho: float, size: float) -> float:
    """The ICC of an average, size·ρ/(1 + (size − 1)ρ). Beyond its pole it stays at −∞.

    >>> round(spearman_brown(0.5, 3), 2)
    0.75
    """
    return float(icc_from_ratio(size * ratio_from_icc(rho)))


def averaged_size(size: Any) -> float:
    """The checked number of measurements in an average. A mean number need not be whole."""
    if checks.number("size", size) < 1 or size > 1e12:
        raise InputError(
            f"size is the number of measurements averaged or in a group, from 1 to 1e12, "
            f"not {checks.quoted(size)}."
        )
    return float(size)


def reliability_of_average(rho: float, size: Any) -> float:
    """`spearman_brown` for an estimate and a user's `size`, with an error beyond the pole."""
    result = spearman_brown(rho, averaged_size(size))
    if math.isinf(result):
        raise InputError(
            f"The estimated ICC, {rho:.4g}, is too far below zero to give a reliability for "
            f"size={size:g}. Take the reliability as 0, or use a size below {1 - 1 / rho:.4g}."
        )
    return result


class Needed(NamedTuple):
    """How many measurements to average."""

    by_estimate: float
    by_lower_limit: float


def needed(rho: float, target: float) -> float:
    """Spearman and Brown's formula, solved for the size: t(1 − ρ)/(ρ(1 − t)), rounded up.

    >>> needed(0.5, 0.9), needed(0.95, 0.9), needed(0.0, 0.9)
    (9, 1, inf)
    """
    if rho <= 1e-300:
        return math.inf
    return max(math.ceil(round(target * (1 - rho) / (rho * (1 - target)), 9)), 1)


def needed_fact(found: Needed) -> tuple[str, str]:
    """How many to average for a reliability of 0.9, as a line of a summary."""
    by_estimate, by_limit = ("no number" if math.isinf(x) else f"{x:,}" for x in found)
    return "To average for an ICC of 0.9", f"{by_estimate}, or {by_limit} by the lower limit"
