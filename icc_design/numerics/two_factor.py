"""Generalised least squares and REML for two factors, crossed or nested, on sparse cells.

The model is y = μ + row + column + cell + error. A ratio θ is the variance of a term over that
of the error: 0 leaves the term out, and infinity makes it a fixed effect. A nested study is the
case of a single column, with the outer groups as rows and the inner groups as cells.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse
from scipy.sparse import csgraph

from icc_design.numerics import Floats, Whole
from icc_design.numerics.group_means import group_sums

# Tables up to this many cells, empty ones included, multiply faster as plain arrays.
_DENSE_CELLS = 20_000
# A residual below this share of the total sum of squares is rounding.
_ROUNDING = 1e-20


class CellSolution(NamedTuple):
    """A fit of the cell means, whose covariance matrix is σ²V."""

    rss: float
    log_det: float  # log|V| + log(1′V⁻¹1), which has no meaning if a ratio is infinite
    weighted_residuals: Floats  # V⁻¹ times the residuals


@dataclass(frozen=True, eq=False)
class Cells:
    """The occupied cells: their codes, counts, centred means and pooled sum of squares."""

    row: Whole
    column: Whole
    count: Whole
    mean: Floats
    ss_within: float
    index: Whole  # The cell of each value.

    @classmethod
    def of(cls, values: Floats, row: Whole, column: Whole) -> "Cells":
        """Gather values by their codes. The cells come in order of row, then column."""
        width = int(column.max()) + 1
        cell = row.astype(np.int64) * width + column
        if cell.max() < cell.size and (count := np.bincount(cell)).min() > 0:
            keys = np.arange(count.size)  # The keys leave no gaps, so they need no sorting.
        else:
            keys, cell, count = np.unique(cell, return_inverse=True, return_counts=True)
        row = keys // width
        if keys.size == values.size:
            mean: Floats = np.empty(values.size)
            mean[cell] = values - values[0]
            return cls(row, keys - row * width, count, mean, 0.0, cell)
        _, mean, squares, _ = group_sums(values, cell)
        return cls(row, keys - row * width, count, mean, float(squares.sum()), cell)

    def nested(self) -> "Cells":
        """The same cells in one column, for column codes that only tell a row's cells apart."""
        return replace(self, column=np.zeros_like(self.column))

    @cached_property
    def n(self) -> int:
        return int(self.count.sum())

    @cached_property
    def shape(self) -> tuple[int, int]:
        return int(self.row.max()) + 1, int(self.column.max()) + 1

    @cached_property
    def balanced(self) -> bool:
        """Whether every row meets every column, equally often."""
        crossed = self.shape[1] > 1 and self.count.size == math.prod(self.shape)
        return crossed and self.n == self.count.size * int(self.count.max())

    @cached_property
    def per_row(self) -> Whole:
        """The number of cells in each row."""
        return np.bincount(self.row)

    @cached_property
    def margins(self) -> tuple[Floats, Floats]:
        """Each row's and each column's average of its cell means, less the average of all."""
        rows = np.bincount(self.row, self.mean) / self.per_row
        columns = np.bincount(self.column, self.mean) / np.bincount(self.column)
        return rows - self.mean.mean(), columns - self.mean.mean()

    @cached_property
    def parts(self) -> tuple[Whole, Whole]:
        """For each row and each column, which connected part of the table it lies in."""
        rows, columns = self.shape
        links = sparse.coo_array(
            (np.ones(self.row.size), (self.row, rows + self.column)), shape=(rows + columns,) * 2
        )
        labels = csgraph.connected_components(links, directed=False)[1]
        return labels[:rows], labels[rows:]

    @cached_property
    def ss_between(self) -> float:
        return float(self.count @ (self.mean - self.count @ self.mean / self.n) ** 2)

    @cached_property
    def ss_interaction(self) -> float:
        """What fixed rows and columns leave of the cell means."""
        rss = self._fixed.rss
        return rss if rss > _ROUNDING * self.ss_between else 0.0

    @property
    def residuals(self) -> Floats:
        """The cell means less their fixed row and column effects."""
        return self._fixed.weighted_residuals / self.count

    @cached_property
    def _fixed(self) -> CellSolution:
        if self.balanced:
            left = self.mean.reshape(self.shape) - self.margins[0][:, None] - self.margins[1]
            left = left.ravel() - self.mean.mean()
            return CellSolution(float(self.count[0] * (left @ left)), 0.0, self.count[0] * left)
        return self.solve(math.inf, math.inf if self.shape[1] > 1 else 0)

    def solve(self, row: float, column: float, cell: float = 0.0) -> CellSolution:
        """Fit the cell means at three ratios.

        The factor with more levels has a diagonal block in the mixed-model equations, so it is
        eliminated with the mean, and only the other factor needs a Cholesky factorisation.
        """
        long, short = self.row, self.column
        if self.shape[0] < self.shape[1]:
            long, short, row, column = short, long, column, row
        weight = 1 / (cell + 1 / self.count)
        totals = np.bincount(long, weight)
        # The share of a level's mean that its own effect leaves unexplained.
        left = 1 / (1 + row * totals)
        information = left @ totals

        def residuals(values: Floats) -> tuple[Floats, float]:
            """V⁻¹ times the residuals of `values` under the long factor, and their form."""
            means = np.bincount(long, weight * values) / totals
            within = values - means[long]
            between = means - (left * totals) @ means / information if information else 0 * means
            form = weight @ within**2 + (left * totals) @ between**2
            return weight * (within + (left * between)[long]), float(form)

        scaled, rss = residuals(self.mean)
        log_det = 0.0
        if information:
            log_det = np.log(information) - np.log(left).sum() - np.log(weight).sum()
        if column == 0:
            return CellSolution(rss, log_det, scaled)

        system = -self._gram(weight, long, short, (1 - left) / totals)
        diagonal = np.diag_indices_from(system)
        system[diagonal] += np.bincount(short, weight)
        if information:
            with_mean = np.bincount(short, weight * left[long])
            system -= np.outer(with_mean, with_mean / information)
        if math.isfinite(column):
            system *= column
            system[diagonal] += 1
        elif not information:
            # Both factors are fixed: pin one level in each part beyond the first.
            part = self.parts[short is self.column]
            pinned = np.unique(part, return_index=True)[1][1:]
            system[pinned, pinned] += weight.max()
        # A constant shift of the effects is an eigenvector that the data do not see. Lifting its
        # eigenvalue to the size of the others keeps the factorisation accurate at any ratio.
        lift = abs(system[diagonal].mean())
        system += lift / len(system)
        system[diagonal] *= 1 + 1e-14  # Weak links between parts must not round below zero.
        factor = linalg.cho_factor(system, overwrite_a=True, check_finite=False)
        effects = linalg.cho_solve(factor, np.bincount(short, scaled), check_finite=False)
        log_det += 2 * np.log(factor[0][diagonal]).sum() - np.log1p(lift)
        if math.isinf(column):
            scaled, rss = residuals(self.mean - effects[short])
            return CellSolution(rss, log_det, scaled)
        scaled, rss = residuals(self.mean - column * effects[short])
        return CellSolution(rss + column * effects @ effects, log_det, scaled)

    def _gram(self, weight: Floats, long: Whole, short: Whole, scale: Floats) -> Floats:
        """W' diag(scale) W for the long-by-short table W of weights."""
        shape = max(self.shape), min(self.shape)
        if shape[0] * shape[1] <= max(_DENSE_CELLS, 4 * weight.size):
            table = np.zeros(shape)
            table[long, short] = weight
            return (table.T * scale) @ table
        table = sparse.csr_array((weight, (long, short)), shape=shape)
        return (table.T @ (sparse.diags_array(scale) @ table)).toarray()


def reml(
    cells: Cells, terms: Sequence[str], tick: Callable[[], object] = lambda: None
) -> tuple[dict[str, float], float]:
    """The REML variances of `terms` ("row", "column", "cell") and of "error", and the deviance.

    The error variance is profiled out. The search runs over the logarithms of the ratios of
    expected mean squares, in which the deviance of balanced data is convex and a variance of 0
    is an ordinary bound. `tick` is called once for each evaluation of the likelihood.
    """
    df = cells.n - 1
    levels = {"row": cells.shape[0], "column": cells.shape[1], "cell": cells.count.size}
    noise = np.mean(1 / cells.count)
    # With no error at all the likelihood has no maximum. A trace of it gives the limiting values.
    noiseless = cells.ss_within == 0 and ("cell" in terms or cells.ss_interaction == 0)
    floor = 1e-12 * cells.ss_between if noiseless else 0.0
    # The curvature in each direction is about the term's degrees of freedom.
    steepness = np.sqrt([levels[term] for term in terms])

    def ratios(point: Floats) -> dict[str, float]:
        excess = dict(zip(terms, np.expm1(point / steepness), strict=True))
        cell = noise * excess.get("cell", 0.0)
        return {
            "row": (cell + noise) * excess.get("row", 0.0) * levels["row"] / levels["cell"],
            "column": (cell + noise) * excess.get("column", 0) * levels["column"] / levels["cell"],
            "cell": cell,
        }

    def profile(point: Floats) -> tuple[float, float]:
        tick()
        rss, log_det, _ = cells.solve(**ratios(point))
        error = (rss + cells.ss_within + floor) / df
        log_det += np.log(cells.count).sum()
        return error, log_det + df * (1 + np.log(2 * np.pi * error))

    grid = (steepness * logs for logs in itertools.product((0.5, 3, 7), repeat=len(terms)))
    start = min(grid, key=lambda point: profile(point)[1])
    best = _minimise(lambda point: profile(point)[1], start, 50 * steepness)
    error, deviance = profile(best)
    variances = {term: float(ratios(best)[term] * error) for term in terms}
    return variances | {"error": 0.0 if noiseless else float(error)}, float(deviance)


def _minimise(function: Callable[[Floats], float], start: Floats, upper: Floats) -> Floats:
    """The minimum between 0 and `upper` of a function whose curvature is near 1."""
    step = 1e-4

    def with_slope(point: Floats) -> tuple[float, Floats]:
        value = function(point)
        slope = np.empty(point.size)
        for i, move in enumerate(step * np.eye(point.size)):
            if point[i] >= step:
                slope[i] = function(point + move) - function(point - move)
            else:
                slope[i] = 4 * function(point + move) - function(point + 2 * move) - 3 * value
        return value, slope / (2 * step)

    bounds = optimize.Bounds(0, upper)
    options = {"ftol": 1e-14, "gtol": 1e-6, "maxls": 10, "maxfun": 200}
    return optimize.minimize(with_slope, start, jac=True, bounds=bounds, options=options).x
