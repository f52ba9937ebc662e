"""The one-way model with no covariates, reduced to a few numbers for each group size."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from icc_design.numerics import Floats, pivot
from icc_design.numerics.group_model import GroupModel, GroupSolution, Spectrum
from icc_design.numerics.pivot import Limits

_CHUNK = 1 << 16


class GroupSums(NamedTuple):
    """Each group's size, its mean less `centre`, and its sum of squares about that mean."""

    sizes: NDArray[np.int64]
    means: Floats
    squares: Floats
    centre: float


def group_sums(values: Floats, codes: NDArray[Any]) -> GroupSums:
    """Reduce values to their groups, coded 0, 1, 2, ... with none empty.

    Each group is first shifted by one of its own values. That keeps the digits of data with a
    large constant part, and makes the sum of squares of equal values exactly zero.
    """
    sizes = np.bincount(codes)
    anchors = np.empty(sizes.size)
    anchors[codes] = values
    work = anchors[codes]
    np.subtract(values, work, out=work)
    means: Any = np.bincount(codes, work)
    means /= sizes
    for start in range(0, work.size, _CHUNK):
        work[start : start + _CHUNK] -= means[codes[start : start + _CHUNK]]
    centre = float(anchors[0])
    anchors -= centre
    means += anchors
    del anchors
    squares: Any = np.bincount(codes, np.square(work, out=work))
    return GroupSums(sizes, means, squares, centre)


def rounding_squares(count: int, largest: float) -> float:
    """The sum of squares that rounding alone can give `count` values up to `largest` in size."""
    return float(count * (8 * np.spacing(largest)) ** 2)


@dataclass(frozen=True, eq=False)
class GroupMeans(GroupModel):
    """Classes of groups of one size, along the last axis. A leading axis runs over data sets.

    For each class: the group size, the number of groups, the average of their means, and the sum
    of squares of their means about that average. A class may be empty.
    """

    sizes: Floats
    counts: Floats
    means: Floats
    scatter: Floats
    ss_within: Any

    @classmethod
    def from_groups(cls, sizes: NDArray[np.int64], means: Floats, ss_within: float) -> "GroupMeans":
        """Gather one data set's groups into classes of ascending size."""
        present = np.flatnonzero(np.bincount(sizes))
        rank = np.zeros(present[-1] + 1, np.intp)
        rank[present] = np.arange(present.size)
        counts, averages, scatter, centre = group_sums(means, rank[sizes])
        return cls(
            present.astype(float), counts.astype(float), averages + centre, scatter, ss_within
        )

    def __getitem__(self, rows: Any) -> "GroupMeans":
        parts = (self.sizes, self.counts, self.means, self.scatter)
        sizes, counts, means, scatter = (part[rows] if part.ndim == 2 else part for part in parts)
        return GroupMeans(sizes, counts, means, scatter, self.ss_within[rows])

    @cached_property
    def groups(self) -> Any:
        return self.counts.sum(-1)

    @cached_property
    def n(self) -> Any:
        return (self.sizes * self.counts).sum(-1)

    @cached_property
    def df_between(self) -> Any:
        return self.groups - 1

    @cached_property
    def df_within(self) -> Any:
        return self.n - self.groups

    @cached_property
    def n0(self) -> Any:
        return pivot.eigenvalue_moments(self.sizes, self.counts)[0]

    def weights(self, theta: Any) -> Floats:
        """The precision of a group's mean in units of 1/σ²: size/(1 + θ·size)."""
        return self.sizes / (1 + np.asarray(theta)[..., None] * self.sizes)

    def mean(self, theta: Any) -> tuple[Any, Any]:
        """The weighted mean of the group means, and its variance in units of σ²."""
        weights = self.weights(theta) * self.counts
        total = weights.sum(-1)
        return (weights * self.means).sum(-1) / total, 1 / total

    def _squares(self, weights: Floats) -> Floats:
        """Each class's sum of squares of group means about their weighted mean."""
        shares = weights * self.counts
        centre = (shares / shares.sum(-1, keepdims=True) * self.means).sum(-1, keepdims=True)
        return self.scatter + self.counts * (self.means - centre) ** 2

    def between(self, theta: Any) -> Any:
        weights = self.weights(theta)
        return (weights * self._squares(weights)).sum(-1)

    def along(self, function: Callable[[Any], Any], theta: Floats) -> Floats:
        return np.asarray(function(theta))

    def solve(self, theta: Any) -> GroupSolution:
        weights = self.weights(theta)
        squares, total = self._squares(weights), weights @ self.counts
        return GroupSolution(
            between=np.vecdot(weights, squares),
            between_slope=-np.vecdot(weights**2, squares),
            log_det_v=np.log1p(np.multiply.outer(theta, self.sizes)) @ self.counts,
            log_det_v_slope=total,
            log_det_x=np.log(total),
            log_det_x_slope=-(weights**2) @ self.counts / total,
        )

    def forms(self, eigenvalues: Floats, vectors: Floats) -> Floats:
        """The quadratic forms in the order of their eigenvalues, for classes of ascending size.

        The arguments are the non-zero eigenvalues of diag(s) − uu′/n, u = s√c, and its vectors.
        """
        centred = self.means - np.asarray(self.mean(0.0)[0])[..., None]
        forms = np.empty((*self.means.shape[:-1], 2 * self.sizes.size))
        forms[..., 0] = self.ss_within
        forms[..., 1::2] = self.sizes * self.scatter
        forms[..., 2::2] = (
            (self.sizes * np.sqrt(self.counts) * centred) @ vectors
        ) ** 2 / eigenvalues
        present = np.ones(2 * self.sizes.size, bool)
        present[1::2] = self.counts > 1
        return forms[..., present]

    def exact_limits(self, level: float, spectrum: Callable[[], Spectrum] | None = None) -> Limits:
        if self.sizes.shape[-1] == 1 and np.all(self.ss_within > 0):
            low, high = self.searle_limits(level)
            return (low, high) if spectrum else (np.maximum(low, 0), np.maximum(high, 0))
        if self.means.ndim == 1:
            return super().exact_limits(level, spectrum)
        lower, upper = pivot.f_quantiles(self.df_between, self.df_within, level)
        return self.ratio_at(upper), self.ratio_at(lower)

    def ratio_at(self, f: Any) -> Any:
        if self.sizes.shape[-1] == 1:
            return np.maximum((self.pivot(0.0) / f - 1) / self.n0, 0)
        if self.means.ndim == 1:
            return super().ratio_at(f)
        rows = np.arange(len(self.means))
        return pivot.pivot_root(lambda theta, rows: self[rows].pivot(theta), f, args=(rows,))

    def thomas_hultquist_limits(self, level: float) -> Limits:
        """Limits for θ as if every group had the harmonic mean size."""
        size = self.groups / (self.counts / self.sizes).sum(-1)
        f = size * self.unweighted_squares / self.df_between / self.ms_within
        return pivot.f_ratio_limits(f, self.df_between, self.df_within, size, level)

    def asymptotic_limits(self, level: float) -> Limits:
        """Limits for ρ itself: the ANOVA estimate give or take z standard errors."""
        moments = pivot.eigenvalue_moments(self.sizes, self.counts)
        variance = pivot.asymptotic_variance(self.icc, self.df_between, self.df_within, *moments)
        margin = -special.ndtri((1 - level) / 2) * np.sqrt(variance)
        return self.icc - margin, self.icc + margin
