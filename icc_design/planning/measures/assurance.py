"""Assurance: the chance that the interval comes out no longer than a target width."""

from typing import Any

import numpy as np

from icc_design import checks
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.planning.measures.f_distribution import Pivot, ratio_of
from icc_design.planning.measures.length import shaped_like
from icc_design.planning.measures.simulation import share_error, simulate
from icc_design.planning.prior import Prior, true_values
from icc_design.rounding import rounded


class Chance(float):
    """A probability that knows its Monte Carlo error. It is a float in every other way.

    Parameters
    ----------
    value : float
        The probability.
    error : float, default 0
        Its Monte Carlo standard error.

    Attributes
    ----------
    error : float
        The Monte Carlo standard error, which is 0 when the probability is exact.
    exact : bool
        Whether it was worked out rather than simulated.

    Examples
    --------
    >>> assurance("68x3", 0.7, width=0.2).exact
    True
    """

    error: float

    def __new__(cls, value: float, error: float = 0.0) -> "Chance":
        chance = super().__new__(cls, value)
        chance.error = error
        return chance

    @property
    def exact(self) -> bool:
        """Whether the probability was worked out rather than simulated."""
        return self.error == 0

    def __repr__(self) -> str:
        if self.exact:
            return super().__repr__()
        return f"{rounded(float(self), 4)} ± {self.error:.2g} (simulated; one standard error)"


def assurance(
    design: DesignLike,
    rho: Any,
    *,
    width: float,
    level: float = 0.95,
    runs: int = 20_000,
    seed: Any = 1,
) -> Any:
    """The chance that the exact interval, cut to [0, 1], is no longer than `width`.

    It is exact for equal groups, and simulated for unequal ones.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3" (groups x size).
    rho : float or array_like
        The true ICC, from 0 to 1. An array needs equal groups.
    width : float
        The length of the interval to aim for, from its lower limit to its upper.
    level : float, default 0.95
        The confidence level of the interval.
    runs : int, default 20000
        For unequal groups: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        The seed of the simulation. None draws afresh.

    Returns
    -------
    Chance or ndarray
        For one `rho`, a float with its standard error on `.error`.

    Examples
    --------
    >>> round(assurance("68x3", 0.7, width=0.2), 3)
    0.516
    """
    design = as_design(design)
    values = true_values(rho, "smallest_design, whose plans have an assurance")
    width, level = checks.probability("width", width), checks.probability("level", level)
    if design.is_balanced:
        pivot = Pivot.of([design])
        band = _too_long(pivot, width, level)
        chances = _outside(pivot, band, np.zeros(1, np.intp), values.reshape(1, -1))
        return shaped_like(values, chances) if values.ndim else Chance(chances.item())
    if values.ndim:
        raise InputError(
            f"The assurance of unequal groups ({design}) is simulated, so give one rho at a time."
        )
    if values == 1:
        return Chance(1.0)
    hits = simulate(design, values.item(), level=level, runs=runs, seed=seed).lengths <= width
    return Chance(hits.mean(), share_error(hits))


def assurance_over(
    pivot: Pivot, prior: Prior, criterion: str, width: float, level: float
) -> Floats:
    """Each balanced design's average or lowest assurance."""
    band = _too_long(pivot, width, level)
    # Assurance is lowest where log F has the same density at both ends of the band.
    df1, df2, size = pivot.df_between, pivot.df_within, pivot.eigenvalues[0]
    growth = np.expm1(np.log(band[1] / band[0]) * df1 / (df1 + df2))
    gap = (band[1] - band[0]) / np.maximum(growth, 1e-300)
    ratio = np.maximum(df1 / df2 * (gap - band[0]) - 1, 0) / size
    worst = np.clip(ratio / (1 + ratio), prior.low, prior.high)
    if criterion == "minimax":
        return _outside(pivot, band, np.arange(len(pivot)), worst[:, None])[:, 0]
    return prior.average(
        lambda which, rho: _outside(pivot, band, which, rho), len(pivot), bend=worst
    )


def _too_long(pivot: Pivot, width: float, level: float) -> Floats:
    """The band of observed F in which a balanced design's interval is longer than `width`.

    With quantiles p < q and m = size − 1, the uncut length is size·F(q − p)/((F + mp)(F + mq)),
    so equating it to the width gives a quadratic. The upper limit must pass the width too.
    """
    p, q = pivot.quantiles((1 - level) / 2)
    size = pivot.eigenvalues[0]
    half = (size * (q - p) / width - (size - 1) * (p + q)) / 2
    product = (size - 1) ** 2 * p * q
    middle = np.sqrt(product)
    reach = np.exp(np.arccosh(np.maximum(half / middle, 1)))
    high = middle * reach
    low = np.maximum(middle / reach, p * (1 + size * ratio_of(width)))
    return np.array([np.minimum(low, high), high])


def _outside(pivot: Pivot, band: Floats, which: Whole, rho: Floats) -> Floats:
    low, high = pivot.cdf(which, band, ratio_of(rho), np.zeros(()))
    return np.clip(1 - (high - low), 0, 1)
