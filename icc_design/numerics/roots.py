"""Bracketed roots of monotone functions, one or many at a time."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize
from scipy.optimize import elementwise


def falling_root(
    function: Callable[..., Any], low: ArrayLike, high: ArrayLike, args: tuple[Any, ...] = ()
) -> NDArray[np.float64]:
    """Where the falling `function(x, *args)` crosses zero, or the nearer end if it does not.

    `low`, `high` and `args` broadcast, and each element is a problem of its own. The function
    must work elementwise, because it is called on the problems that are still open.
    """
    if not any(map(np.ndim, (low, high, *args))):
        # The array solver's set-up alone costs twenty scalar solves.
        return np.asarray(_scalar_root(lambda x: function(x, *args), low, high))
    low, high, *rest = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float), *args)
    found = elementwise.find_root(
        function, (low, high), args=tuple(rest), tolerances={"xatol": 1e-13, "xrtol": 1e-13}
    )
    return np.where(found.success, found.x, np.where(found.f_bracket[0] <= 0, low, high))


def _scalar_root(function: Callable[[float], float], low: Any, high: Any) -> float:
    low, high = float(low), float(high)
    function = cache(function)  # Brent's method asks for both ends again.
    if function(low) <= 0:
        return low
    if function(high) >= 0:
        return high
    return optimize.brentq(function, low, high, xtol=1e-14, maxiter=500)


def root_near(function: Callable[[float], float], guess: float, low: float, high: float) -> float:
    """`falling_root` for one costly function whose slope is near −1, by secants from a guess."""
    x, y, slope = guess, function(guess), -1.0
    for _ in range(12):
        step = -y / slope
        if not low < x + step < high:
            break
        if abs(step) < 1e-9:  # The error that such a step leaves is far smaller still.
            return x + step
        x, before, y = x + step, y, function(x + step)
        slope = (y - before) / step
        if not slope < -1e-3:
            break
    return float(falling_root(function, low, high))
