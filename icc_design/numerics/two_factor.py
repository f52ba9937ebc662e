"""Generalised least squares and REML for two factors, crossed or nested, on sparse cells.

The model is y = μ + row + column + cell + error. A ratio θ is the variance of a term over that
of the error: 0 leaves the term out, and infinity makes it a fixed effect. A nested study is the
case of a single column, with the outer groups as rows and the inner groups as cells.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from icc_design.numerics import Floats, Whole
from icc_design.numerics.group_means import group_sums

# Tables up to this many cells, empty ones included, multiply faster as plain arrays.
_DENSE_CELLS = 20_000
# A residual below this share of the total sum of squares is rounding.
_ROUNDING = 1e-20
_DIFFERENCE, _MOST_STEPS = 1e-3, 100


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
        if self.per_row.max() == columns:  # One full row joins everything.
            return np.zeros(rows, np.int32), np.zeros(columns, np.int32)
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
            # No dot product: a long one wakes NumPy's threads, which then hold up SciPy's.
            form = (weight * within**2).sum() + (left * totals * between**2).sum()
            return weight * (within + (left * between)[long]), float(form)

        scaled, rss = residuals(self.mean)
        log_det = 0.0
        if information:
            log_det = np.log(information) - np.log(left).sum() - np.log(weight).sum()
        if column == 0:
            return CellSolution(rss, log_det, scaled)

        system = self._gram(weight, long, short, (left - 1) / totals)
        diagonal = np.einsum("ii->i", system)  # A view.
        diagonal += np.bincount(short, weight)
        if information:
            with_mean = np.bincount(short, weight * left[long])
            system -= with_mean[:, None] * (with_mean / information)
        if math.isfinite(column):
            system *= column
            diagonal += 1
        elif not information:
            # Both factors are fixed: pin one level in each part beyond the first.
            part = self.parts[short is self.column]
            pinned = np.unique(part, return_index=True)[1][1:]
            system[pinned, pinned] += weight.max()
        # A constant shift of the effects is an eigenvector that the data do not see. Lifting its
        # eigenvalue to the size of the others keeps the factorisation accurate at any ratio.
        lift = abs(diagonal.sum()) / diagonal.size
        system += lift / len(system)
        diagonal *= 1 + 1e-14  # Weak links between parts must not round below zero.
        # The transpose of a symmetric matrix is the same one, in the order that LAPACK works in.
        factor, effects, failed = linalg.lapack.dposv(
            system if system.flags.f_contiguous else system.T,
            np.bincount(short, scaled),
            lower=True,
            overwrite_a=True,
        )
        if failed:
            raise linalg.LinAlgError("The mixed-model equations are not positive definite.")
        log_det += 2 * np.log(factor.diagonal()).sum() - math.log1p(lift)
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
    cells: Cells,
    terms: Sequence[str],
    tick: Callable[[], object] = lambda: None,
    guess: Mapping[str, float] | None = None,
) -> tuple[dict[str, float], float]:
    """The REML variances of `terms` ("row", "column", "cell") and of "error", and the deviance.

    The error variance is profiled out. The search runs over the logarithms of the ratios of
    expected mean squares, in which the deviance of balanced data is convex and a variance of 0
    is an ordinary bound. `tick` is called once for each evaluation of the likelihood.
    `guess` holds rough variances to start from.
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

    starts = [steepness * logs for logs in itertools.product((0.5, 3, 7), repeat=len(terms))]
    if guess is not None and guess["error"] > 0:
        known = {term: max(guess.get(term, 0.0), 0.0) / guess["error"] for term in levels}
        excess = [
            known[term] / noise
            if term == "cell"
            else known[term] / (known["cell"] + noise) * levels["cell"] / levels[term]
            for term in terms
        ]
        # Only a small table's likelihood is apt to have a second peak, and so needs the grid.
        starts = [steepness * np.log1p(excess), *(starts if min(levels.values()) < 30 else [])]
    best = _minimise(lambda point: profile(point)[1], starts, steepness)
    error, deviance = profile(best)
    variances = {term: float(ratios(best)[term] * error) for term in terms}
    return variances | {"error": 0.0 if noiseless else float(error)}, float(deviance)


def _minimise(
    function: Callable[[Floats], float], starts: Sequence[Floats], scale: Floats
) -> Floats:
    """The minimum, at or above 0, of a function whose curvature there is near 1.

    Newton's method goes from the best of the `starts`, by at most 2·`scale` a step.
    """
    value, point = min(((function(start), start) for start in starts), key=lambda pair: pair[0])
    for _ in range(_MOST_STEPS):
        slope, curvature = _quadratic(function, point, value)
        free = (point > 0) | (slope < 0)
        step = _newton_step(slope, curvature, free)
        # A variance that is at 0 stays there if the others would push it below.
        if (pushed := (point == 0) & (step < 0)).any():
            step = _newton_step(slope, curvature, free & ~pushed)
        step /= max(1.0, np.abs(step / scale).max() / 2)
        if np.abs(step).max() < 1e-3:  # What is left after such a step is of its square's order.
            return np.maximum(point + step, 0)
        while (lower := function(trial := np.clip(point + step, 0, 50 * scale))) >= value:
            step /= 4
            if np.abs(step).max() < 1e-7:
                return point
        value, point = lower, trial
    return point


def _quadratic(
    function: Callable[[Floats], float], point: Floats, value: float
) -> tuple[Floats, Floats]:
    """The slope and the curvature, by differences. The likelihood is smooth a little below 0."""
    moves = _DIFFERENCE * np.eye(point.size)
    up, down = (np.array([function(point + sign * move) for move in moves]) for sign in (1, -1))
    curvature = np.diag(up - 2 * value + down)
    for i, j in itertools.combinations(range(point.size), 2):
        both = function(point + moves[i] + moves[j])
        curvature[i, j] = curvature[j, i] = both - up[i] - up[j] + value
    return (up - down) / (2 * _DIFFERENCE), curvature / _DIFFERENCE**2


def _newton_step(slope: Floats, curvature: Floats, free: np.ndarray) -> Floats:
    """The step in the `free` directions, made to go downhill where the function is not convex."""
    step = np.zeros(slope.size)
    sizes, directions = np.linalg.eigh(curvature[free][:, free])
    step[free] = -directions @ (slope[free] @ directions / np.maximum(np.abs(sizes), 1e-4))
    return step
