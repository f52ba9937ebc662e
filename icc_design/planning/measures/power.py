"""The power of the exact test of ρ ≤ ρ₀."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from icc_design import checks
from icc_design.design import DesignLike, as_design
from icc_design.numerics import Floats, chebyshev
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import shaped_like
from icc_design.planning.prior import Prior, true_values


def power(design: DesignLike, rho: ArrayLike, *, rho0: float = 0.0, alpha: float = 0.05) -> Any:
    """The chance that the one-sided exact test rejects ρ ≤ `rho0`, at one `rho` or an array.

    It is exact for unequal groups too. At `rho = rho0` it is `alpha`, and below that less.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float or array_like
        The true ICC, from 0 to 1.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    alpha : float, default 0.05
        The significance level of the one-sided test.

    Returns
    -------
    float or ndarray
        The power, in the shape of `rho`.

    Examples
    --------
    >>> round(power("39x2", 0.8, rho0=0.6), 6)
    0.800914
    """
    pivot = Pivot.of([as_design(design)])
    values = true_values(rho, "average_power")
    rho0, alpha = checked_test(rho0, alpha)
    chances = chebyshev.in_batches(
        lambda which, truth: pivot.power(which, truth, rho0, alpha),
        np.zeros(values.size, np.intp),
        values.reshape(-1, 1),
    )
    return shaped_like(values, chances)


def average_power(
    design: DesignLike, rho: Any = None, *, rho0: float = 0.0, alpha: float = 0.05
) -> float:
    """Power averaged over what is known of `rho`.

    Any part of the prior at or below `rho0` counts with its small chance of a false rejection.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. None means anywhere from 0 to 1.
    rho0 : float, default 0.0
        The test is of ρ ≤ `rho0`.
    alpha : float, default 0.05
        The significance level of the one-sided test.

    Returns
    -------
    float
        The average of `power`.

    Examples
    --------
    >>> round(average_power("39x2", (0.7, 0.9), rho0=0.6), 2)
    0.74
    """
    pivot = Pivot.of([as_design(design)])
    return power_over(pivot, Prior.of(rho), "average", *checked_test(rho0, alpha)).item()


def checked_test(rho0: float, alpha: float) -> tuple[float, float]:
    return checks.probability("rho0", rho0, zero=True), checks.probability("alpha", alpha)


def power_over(pivot: Pivot, prior: Prior, criterion: str, rho0: float, alpha: float) -> Floats:
    """Each design's average or lowest power. Power rises with ρ, so the lowest is at the start."""
    if criterion == "minimax":
        prior = Prior(prior.low, prior.low)
    return prior.average(lambda which, rho: pivot.power(which, rho, rho0, alpha), len(pivot))
