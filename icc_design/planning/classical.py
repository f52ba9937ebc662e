"""Closed forms and rules of thumb from the literature, to set beside the exact answers.

The sample-size formulas return the number of groups unrounded; round it up to use it.
"""

import math

from scipy.special import ndtri

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.measures.length import METHODS
from icc_design.planning.prior import CRITERIA

__all__ = ["best_size", "bonett", "rule_of_thumb", "walter", "zou"]


def best_size(
    *, n: int | None = None, rho: float | None = None, criterion: str = "average"
) -> float:
    """The group size, not rounded, with the least asymptotic length (Burch and Harris, 2002).

    A known `rho` gives their (21), and otherwise `criterion` picks (23) or (25). Without `n`
    the result is the limit for large studies: 1 + 1/ρ, or 4.

    Parameters
    ----------
    n : int, optional
        The number of measurements in all.
    rho : float, optional
        The true ICC, if it is known.
    criterion : {"average", "minimax"}, default "average"
        For an unknown ICC: the least average length, or the least at worst.

    Returns
    -------
    float
        The number of measurements in each group.

    Examples
    --------
    >>> best_size(rho=0.25), round(best_size(n=100), 2)
    (5.0, 3.83)
    """
    checks.choice("criterion", criterion, CRITERIA)
    small = 0.0 if n is None else 1 / checks.whole("n", n, least=3)
    if rho is None:
        return (4 + 2 * small) / (1 + 5 * small) if criterion == "average" else 4 / (1 + 3 * small)
    rho = checks.correlations("rho", checks.number("rho", rho)).item()
    if rho == 0 and n is None:
        raise InputError("At rho=0 the best size grows with the study, so give n.")
    return (1 + rho + (1 - rho) * small) / (rho + (2 - rho) * small)


def rule_of_thumb(n: int, *, method: str = "exact", criterion: str = "average") -> Design:
    """The design that Burch and Harris (2002, section 3.3) recommend for `n` measurements.

    Their exact rule takes mostly 2s below n = 18, then mostly 3s, and mostly 4s from n = 108
    (64 for minimax). Their asymptotic rule, stated for n ≥ 36, always takes 4s and the rest in 3s.

    Parameters
    ----------
    n : int
        The number of measurements in all.
    method : {"exact", "asymptotic"}, default "exact"
        The interval that the rule is for.
    criterion : {"average", "minimax"}, default "average"
        The least average length over all ICCs, or the least at worst.

    Returns
    -------
    Design
        Groups whose sizes differ by at most one.

    Examples
    --------
    >>> str(rule_of_thumb(25)), str(rule_of_thumb(114))
    ('2x2 + 7x3', '2x3 + 27x4')
    """
    exact = checks.choice("method", method, METHODS) == "exact"
    fours_from = 108 if checks.choice("criterion", criterion, CRITERIA) == "average" else 64
    n = checks.whole("n", n, least=4 if exact else 6)
    if not exact or n >= fours_from:
        return Design.straddling(n, -(-n // 4))
    return Design.straddling(n, n // 2 if n < 18 else -(-n // 3) if n < 36 else n // 3)


def bonett(*, rho: float, size: int, width: float, level: float = 0.95) -> float:
    """Bonett's (2002) number of groups for an interval of about this full `width`.

    It includes his correction of 5ρ more groups for pairs with ρ ≥ 0.7.

    Parameters
    ----------
    rho : float
        The true ICC.
    size : int
        The number of measurements in each group.
    width : float
        The length of the interval to aim for, from its lower limit to its upper.
    level : float, default 0.95
        The confidence level of the interval.

    Returns
    -------
    float
        The number of groups, not rounded.

    Examples
    --------
    >>> round(bonett(rho=0.85, size=4, width=0.2), 1)
    19.2
    """
    groups = zou(rho=rho, size=size, width=width, assurance=0.5, level=level)
    return groups + (5 * rho if size == 2 and rho >= 0.7 else 0)


def zou(*, rho: float, size: int, width: float, assurance: float, level: float = 0.95) -> float:
    """Zou's (2012) number of groups for an interval within `width` with a given chance.

    Parameters
    ----------
    rho : float
        The true ICC.
    size : int
        The number of measurements in each group.
    width : float
        The length of the interval to aim for, from its lower limit to its upper.
    assurance : float
        The chance wanted of an interval within `width`.
    level : float, default 0.95
        The confidence level of the interval.

    Returns
    -------
    float
        The number of groups, not rounded.

    Examples
    --------
    >>> round(zou(rho=0.6, size=2, width=0.2, assurance=0.8), 4)
    182.8004
    """
    rho, k = checks.probability("rho", rho, zero=True), checks.whole("size", size, least=2)
    width = checks.probability("width", width)
    z = ndtri((1 + checks.probability("level", level)) / 2)
    z_assurance = ndtri(checks.probability("assurance", assurance))
    a, b = (1 - rho) * (1 + (k - 1) * rho), abs(k - 2 - 2 * rho * (k - 1))
    square = (a * z) ** 2 + 2 * width * a * b * z * z_assurance
    if square < 0:
        raise InputError(
            f"Zou's formula has no solution at assurance={assurance:g}; try 0.5 or more."
        )
    return float(1 + 2 * (a * z + math.sqrt(square)) ** 2 / (k * (k - 1) * width**2))


def walter(*, rho: float, size: int, power: float, rho0: float = 0.0, alpha: float = 0.05) -> float:
    """The number of groups of Walter, Eliasziw and Donner (1998) for a one-sided test.

    Parameters
    ----------
    rho : float
        The true ICC.
    size : int
        The number of measurements in each group.
    power : float
        The power to aim for.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    alpha : float, default 0.05
        The significance level of the one-sided test.

    Returns
    -------
    float
        The number of groups, not rounded.

    Examples
    --------
    >>> round(walter(rho=0.8, rho0=0.6, size=2, power=0.8), 2)
    38.61
    """
    rho, rho0 = checks.probability("rho", rho), checks.probability("rho0", rho0, zero=True)
    k = checks.whole("size", size, least=2)
    if rho <= rho0:
        raise InputError(f"rho={rho:g} must be above rho0={rho0:g}, or no study has any power.")
    z = ndtri(checks.probability("power", power)) - ndtri(checks.probability("alpha", alpha))
    shift = math.log((1 + k * rho / (1 - rho)) / (1 + k * rho0 / (1 - rho0)))
    return float(1 + 2 * k * max(z, 0) ** 2 / ((k - 1) * shift**2))
