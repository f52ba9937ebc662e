"""The one-way model with covariates, worked from group means and cross-products.

No n×p matrix is dense, so a factor can have thousands of levels. The columns of X are recombined
into those that vary within groups and those that do not. After the within-group fit is taken
out, and with W the within-group cross-products, M the group means of X and w = b/(1 + θb),

    RSS(θ) − SSE = min over δ of  δ′Wδ + Σ w_i (ȳ_i − M_i δ)².
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.group_means import group_sums, rounding_squares
from icc_design.numerics.group_model import GroupModel, GroupSolution, Spectrum

MAX_COLUMNS = 4_000
_MAX_DENSE_CELLS = 40_000_000
_MAX_SPECTRUM = 4_000
_RANK_TOLERANCE = 1e-11


class AdjustedModel(GroupModel):
    """Groups `codes` as the random factor, with an intercept, `factors` and `numbers` fixed.

    All codes run 0, 1, 2, ... with none unused. The coefficients come in the order: intercept,
    each factor's levels after its first, the numbers.
    """

    def __init__(
        self,
        values: Floats,
        codes: NDArray[Any],
        *,
        factors: Sequence[NDArray[Any]] = (),
        numbers: Sequence[Floats] = (),
    ) -> None:
        self.sizes, means, _, self.centre = group_sums(values, codes)
        self.n, self.groups = values.size, self.sizes.size
        dummies = _dummies(factors, self.n, len(numbers))
        within, self._x_means, cross = _split_columns(dummies, numbers, codes, self.sizes)
        self._x_average = self._x_means.T @ self.sizes / self.n
        varying = _independent_columns(cross)
        self._cross = cross[np.ix_(varying, varying)]
        root = linalg.cho_factor(self._cross)

        # The fit within groups. The second pass mends the rounding of the normal equations.
        self._slopes = np.zeros(len(cross))
        self.residuals = values - self.centre - means[codes]
        levels = dummies.shape[1]
        for _ in range(2):
            moments = np.r_[dummies.T @ self.residuals, within.T @ self.residuals]
            step = np.zeros(len(cross))
            step[varying] = linalg.cho_solve(root, moments[varying])
            change = dummies @ step[:levels] + within @ step[levels:]
            self.residuals -= change - (np.bincount(codes, change) / self.sizes)[codes]
            self._slopes += step
        self.rounding = rounding_squares(self.n, np.abs(values).max())
        if self.residuals @ self.residuals <= self.rounding:
            self.residuals[:] = 0
        self.ss_within = float(self.residuals @ self.residuals)
        self._y = means - self._x_means @ self._slopes

        self.df_within = self.n - self.groups - varying.size
        self.df_between = self.groups - (len(cross) - varying.size)
        if self.df_between < 1:
            raise InputError(
                "The covariates tell every group apart, or repeat one another, so no variation "
                "between groups is left to estimate. Leave out one that is constant within groups."
            )
        if self.df_within < 1:
            raise InputError(
                f"The groups and covariates use up all {self.n:,} measurements, so no variation "
                "within groups is left to estimate. Use fewer covariates or more repeats."
            )
        self._recombine(cross, varying, root)
        at_zero = self.solve(0.0)
        self.n0 = float(at_zero.log_det_v_slope + at_zero.log_det_x_slope) / self.df_between

    def _recombine(self, cross: Floats, varying: NDArray[np.intp], root: Any) -> None:
        """Choose the columns X·basis: the varying ones, then orthonormal group-level ones."""
        others = np.setdiff1d(np.arange(len(cross)), varying)
        if self.groups * others.size > _MAX_DENSE_CELLS:
            raise InputError(
                f"{others.size:,} covariate columns that are constant within {self.groups:,} "
                "groups are too many. A factor with so many levels is better analysed by nested()."
            )
        identity = np.eye(len(cross))
        basis = identity[:, others]
        basis[varying] = -linalg.cho_solve(root, cross[np.ix_(varying, others)])
        weight = np.sqrt(self.sizes)[:, None]
        q, r = np.linalg.qr(weight * (self._x_means @ basis))
        lengths = np.sqrt(cross.diagonal() + (self._x_means**2).T @ self.sizes)[others]
        if np.any(np.abs(r.diagonal()) <= 1e-8 * lengths):
            raise InputError(
                "One covariate is constant or can be worked out from the others, so their effects "
                "cannot be told apart. Leave it out."
            )
        self._basis = np.c_[identity[:, varying], basis @ linalg.inv(r)]
        self._log_det_basis = 2 * np.log(np.abs(r.diagonal())).sum()
        columns = sparse.hstack([self._x_means[:, varying], sparse.csr_array(q / weight)], "csr")
        crowded = columns.nnz > 0.1 * columns.shape[0] * columns.shape[1]
        self._m = columns.toarray() if crowded else columns

    def _gram(self, weights: Floats) -> Floats:
        return _dense(self._m.T @ (self._m * weights[:, None]))

    def _fit(self, theta: float) -> tuple[Floats, Floats, Floats, Floats, float]:
        """The weights, the Cholesky root of X′V⁻¹X, δ, the group residuals and the minimum."""
        weights, k = self.sizes / (1 + theta * self.sizes), len(self._cross)
        matrix = self._gram(weights)
        matrix[:k, :k] += self._cross
        root = linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
        delta = linalg.cho_solve((root, True), self._m.T @ (weights * self._y), check_finite=False)
        gaps = self._y - self._m @ delta
        return weights, root, delta, gaps, delta[:k] @ self._cross @ delta[:k] + weights @ gaps**2

    def between(self, theta: Any) -> Any:
        return self._fit(float(theta))[-1]

    def solve(self, theta: float) -> GroupSolution:
        weights, root, _, gaps, between = self._fit(theta)
        half_inverse = linalg.lapack.dpotri(root, lower=True)[0]  # The lower triangle only.
        products = half_inverse * self._gram(weights**2)
        return GroupSolution(
            between=between,
            between_slope=-((weights * gaps) ** 2).sum(),
            log_det_v=np.log1p(theta * self.sizes).sum(),
            log_det_v_slope=weights.sum(),
            log_det_x=2 * np.log(root.diagonal()).sum() + self._log_det_basis,
            log_det_x_slope=products.trace() - 2 * products.sum(),
        )

    def gaps(self, theta: float) -> Floats:
        """Each group's mean less what the fixed effects predict for it."""
        return self._fit(theta)[3]

    def coefficients(self, theta: float) -> tuple[Floats, Floats]:
        """The fixed effects at θ, and their variances in units of σ²."""
        _, root, delta, _, _ = self._fit(theta)
        spread = linalg.solve_triangular(root, self._basis.T, lower=True)
        return self._slopes + self._basis @ delta, (spread**2).sum(0)

    def mean(self, theta: float) -> tuple[Any, Any]:
        _, root, delta, _, _ = self._fit(theta)
        spread = linalg.solve_triangular(root, self._x_average @ self._basis, lower=True)
        return self._x_average @ (self._slopes + self._basis @ delta), spread @ spread

    def spectrum(self) -> Spectrum:
        """The quadratic forms, from the eigenvalues of Z′(I − P)Z with P the projection on X."""
        weights, root, _, gaps, _ = self._fit(0.0)
        totals, width = weights * gaps, self._m.shape[1]
        sizes, counts = np.unique(self.sizes, return_counts=True)
        if np.minimum(counts, width).sum() > _MAX_SPECTRUM:
            raise InputError(
                "There are too many groups and covariate columns to split the data into quadratic "
                "forms. The default exact interval, cut at zero, does not need them."
            )
        found, blocks = [], []
        for size in sizes:
            members = np.flatnonzero(self.sizes == size)
            x, t = size * _dense(self._m[members]), totals[members]
            if members.size > width:
                # Contrasts among equal groups that X does not touch keep the size as eigenvalue.
                q, x = np.linalg.qr(x)
                rest, t = t - q @ (q.T @ t), q.T @ t
                found.append([[size, members.size - width, rest @ rest / size]])
            blocks.append(np.c_[np.full(t.size, size), t, x])
        stacked = np.vstack(blocks)
        spread = linalg.solve_triangular(root, stacked[:, 2:].T, lower=True)
        values, vectors = np.linalg.eigh(np.diag(stacked[:, 0]) - spread.T @ spread)
        zeros = self.groups - self.df_between
        values, scores = values[zeros:], stacked[:, 1] @ vectors[:, zeros:]
        table = np.vstack([*found, np.c_[values, np.ones(values.size), scores**2 / values]])
        table = table[np.argsort(table[:, 0])]
        starts = np.flatnonzero(np.diff(table[:, 0], prepend=-np.inf) > 1e-10 * table[-1, 0])
        df, forms = np.add.reduceat(table[:, 1:], starts).T
        return Spectrum(
            np.r_[0, table[starts, 0]],
            np.r_[self.df_within, df].astype(np.int64),
            np.r_[self.ss_within, forms],
        )


def _dense(matrix: Any) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def _indicator(codes: NDArray[Any]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(codes.size), codes, np.arange(codes.size + 1)))


def _dummies(factors: Sequence[NDArray[Any]], n: int, numbers: int) -> sparse.csr_array:
    """The intercept and the factors' columns."""
    width = 1 + sum(int(codes.max()) for codes in factors) + numbers
    if width > MAX_COLUMNS:
        raise InputError(
            f"The fixed effects need {width:,} columns, one for each level of a factor, "
            f"and the limit is {MAX_COLUMNS:,}."
        )
    blocks = [_indicator(np.zeros(n, np.int32)), *(_indicator(codes)[:, 1:] for codes in factors)]
    return sparse.hstack(blocks, "csr")


def _split_columns(
    dummies: sparse.csr_array, numbers: Sequence[Floats], codes: NDArray[Any], sizes: NDArray[Any]
) -> tuple[Floats, sparse.csr_array, Floats]:
    """The numbers less their group means; X's group means; X's cross-products within groups."""
    totals = (_indicator(codes).T @ dummies).tocsr()
    shares = totals.multiply(1 / sizes[:, None]).tocsr()
    levels = _dense(dummies.T @ dummies - totals.T @ shares)
    # A level that varies within any group has a sum of squares of at least a half.
    levels *= np.outer(*[levels.diagonal() > 0.25] * 2)
    within, means = np.zeros((codes.size, len(numbers))), np.empty((sizes.size, len(numbers)))
    for j, column in enumerate(numbers):
        _, means[:, j], squares, centre = group_sums(column, codes)
        if squares.sum() > rounding_squares(codes.size, np.abs(column).max()):
            within[:, j] = column - centre - means[codes, j]
    mixed = dummies.T @ within
    cross = np.block([[levels, mixed], [mixed.T, within.T @ within]])
    return within, sparse.hstack([shares, sparse.csr_array(means)], "csr"), cross


def _independent_columns(cross: Floats) -> NDArray[np.intp]:
    """A largest set of columns that are independent, by pivoted Cholesky on the correlations."""
    live = np.flatnonzero(cross.diagonal() > 0)
    if not live.size:
        return live
    lengths = np.sqrt(cross.diagonal()[live])
    correlations = cross[np.ix_(live, live)] / np.outer(lengths, lengths)
    _, order, rank, _ = linalg.lapack.dpstrf(correlations, tol=_RANK_TOLERANCE)
    return np.sort(live[order[:rank] - 1])
