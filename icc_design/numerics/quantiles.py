"""Quantiles and tails that `scipy.special` gets wrong in extreme cases before SciPy 1.17."""

from typing import Any

import numpy as np
import scipy
from scipy import special

from icc_design.numerics import Floats

OLD_SCIPY = np.lib.NumpyVersion(scipy.__version__) < "1.17.0"


def f_quantile(df1: Any, df2: Any, share: Any) -> Floats:
    """The value that F stays below with the chance `share`."""
    if not OLD_SCIPY:
        return special.fdtri(df1, df2, share)
    # F is a multiple of B/(1 − B) for a beta variable B. Each part is found without subtracting.
    a, b = np.divide(df1, 2), np.divide(df2, 2)
    with np.errstate(divide="ignore", over="ignore"):
        return b / a * special.betaincinv(a, b, share) / special.betainccinv(b, a, share)


def f_above(df1: float, df2: float, f: Any) -> Floats:
    """The chance that F exceeds `f`, also for a `df2` so large that it swamps `f` in a sum."""
    if not OLD_SCIPY or df2 < 1e6:
        return special.fdtrc(df1, df2, f)
    with np.errstate(divide="ignore"):
        return special.betaincc(df1 / 2, df2 / 2, 1 / (1 + np.divide(df2, df1 * f)))


def noncentral_t_quantile(df: Any, centre: Any, share: Any) -> Floats:
    """The value that the noncentral t stays below with the chance `share`."""
    if not OLD_SCIPY:
        return special.nctdtrit(df, centre, share)
    from scipy import stats  # It is slow to load.

    return stats.nct.ppf(share, df, centre)
