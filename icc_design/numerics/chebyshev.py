"""Piecewise Chebyshev fits of many functions at once: their values, integrals and peaks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from icc_design.numerics import Floats, Whole

# A family of functions: given which one (rows,) and points (rows, nodes), their values.
Family = Callable[[Whole, Floats], Floats]

_MAX_HALVINGS = 30
_POINTS_AT_ONCE = 4096  # Work arrays of this length stay in the processor's cache.


@dataclass(frozen=True)
class Pieces:
    """Polynomial pieces, sorted by function and then by position."""

    owner: Whole
    low: Floats
    high: Floats
    coefficients: Floats  # (degree + 1, pieces)

    def __call__(self, owner: Whole, x: Floats) -> Floats:
        # Complex numbers sort by real part and then imaginary part, as the pieces do.
        keys = owner[:, None] + 1j * x
        piece = np.searchsorted(self.owner + 1j * self.low, keys, side="right") - 1
        piece = np.maximum(piece, np.searchsorted(self.owner, owner)[:, None])
        t = 2 * (x - self.low[piece]) / (self.high - self.low)[piece] - 1
        return chebyshev.chebval(t, self.coefficients[:, piece], tensor=False)

    def integral(self) -> Floats:
        """Each function's integral, by the rule of Clenshaw and Curtis."""
        even = np.arange(0, len(self.coefficients), 2)
        means = 1 / (1 - even**2) @ self.coefficients[::2]
        return np.bincount(self.owner, means * (self.high - self.low)).astype(float)

    def peak(self) -> Floats:
        """Where each function is largest, from a grid that closes in on each piece's peak."""
        degree = len(self.coefficients) - 1
        grid = np.linspace(0, np.pi, 8 * degree + 1)
        values = np.cos(np.outer(grid, np.arange(degree + 1))) @ self.coefficients
        angle, step = grid[values.argmax(0)], grid[1]
        for _ in range(3):
            angles = angle + np.linspace(-step, step, 17)[:, None]
            values = chebyshev.chebval(np.cos(angles), self.coefficients, tensor=False)
            angle, step = angles[values.argmax(0), np.arange(len(angle))], step / 8
        places = self.low + (self.high - self.low) * (1 + np.cos(angle)) / 2
        highest_first = np.lexsort((-values.max(0), self.owner))
        return places[highest_first[np.unique(self.owner, return_index=True)[1]]]


def fit(
    family: Family, breaks: Floats, tolerance: float | Floats, degree: int, *, area: bool = False
) -> Pieces:
    """Fit one function for each ascending row of `breaks`, halving pieces until they fit.

    A piece fits when its last coefficients are below its function's `tolerance`. With `area`
    they are first multiplied by its width, which is enough for an integral. The nodes include
    both ends, so a step cannot hide between pieces.
    """
    nodes, transform = _rule(degree)
    tolerance = np.broadcast_to(tolerance, len(breaks))
    owner, place = np.nonzero(breaks[:, 1:] > breaks[:, :-1])
    low, high = breaks[owner, place], breaks[owner, place + 1]
    done = []
    for halvings in range(_MAX_HALVINGS + 1):
        x = low[:, None] * (1 - nodes) + high[:, None] * nodes
        coefficients = in_batches(family, owner, x) @ transform
        error = np.abs(coefficients[:, -3:]).max(1) * (high - low if area else 1)
        rough = (error > tolerance[owner]) & (halvings < _MAX_HALVINGS)
        done.append((owner[~rough], low[~rough], high[~rough], coefficients[~rough]))
        if not rough.any():
            break
        owner, low, high = np.tile(owner[rough], 2), low[rough], high[rough]
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    if halvings:
        owner, low, high, coefficients = map(np.concatenate, zip(*done, strict=True))
    order = np.lexsort((low, owner))
    return Pieces(owner[order], low[order], high[order], coefficients[order].T)


def in_batches(family: Family, owner: Whole, x: Floats) -> Floats:
    """Evaluate a family a few rows at a time, so that memory stays small."""
    rows = max(1, _POINTS_AT_ONCE // x.shape[1])
    starts = range(0, len(owner), rows)
    return np.concatenate(
        [family(owner[i : i + rows], x[i : i + rows]) for i in starts] or [x[:, :1]]
    )


@cache
def _rule(degree: int) -> tuple[Floats, Floats]:
    """Chebyshev's extreme points on [0, 1], and the matrix from values there to coefficients."""
    angles = np.arange(degree, -1, -1) * (np.pi / degree)
    transform = np.cos(np.outer(angles, np.arange(degree + 1))) * (2 / degree)
    transform[::degree] /= 2
    transform[:, ::degree] /= 2
    return (np.cos(angles) + 1) / 2, transform


def sampled(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """A smooth and costly function at many points, from one polynomial if that fits to 1e-12."""
    nodes, transform = _rule(32)
    low, high = x.min(), x.max()
    if x.size < 4 * nodes.size or not 0 < high - low < np.inf:
        return function(x)
    values = function(low * (1 - nodes) + high * nodes)
    if not np.isfinite(values).all() or np.abs(values @ transform[:, -3:]).max() > 1e-12:
        return function(x)
    coefficients = values @ transform
    needed = np.flatnonzero(np.abs(coefficients) > 1e-14).max(initial=0) + 1
    return chebyshev.chebval(2 * (x - low) / (high - low) - 1, coefficients[:needed])
