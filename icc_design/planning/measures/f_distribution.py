"""The distribution of the F pivot, for many designs at once. All of planning stands on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from icc_design.design import Design
from icc_design.numerics import Floats, Whole
from icc_design.numerics.chisquared import condensed, ratio_cdf
from icc_design.numerics.pivot import f_quantiles, ratio_from_icc


def ratio_of(rho: ArrayLike) -> Floats:
    """θ = ρ/(1 − ρ). At ρ = 1 it is so large that nothing further changes."""
    return np.minimum(ratio_from_icc(rho), 1e60)


def noncentral_power(df1: float, df2: Floats, centre: Floats, critical: Floats) -> Floats:
    """The chance that an F with the noncentrality `centre` exceeds `critical`."""
    # The distribution function fails far out, where the power is 1 to every digit.
    centre = np.minimum(centre, 1e3 * (df1 * critical + 1))
    missed = special.ncfdtr(df1, df2, centre, critical)
    return 1 - np.where(np.isnan(missed) & (centre > df1 * critical), 0, missed)


@dataclass(frozen=True)
class Pivot:
    """Non-zero spectra, one design to a column, padded with zero multiplicities.

    In the methods, row i of each array of points belongs to the design `which[i]`.
    """

    eigenvalues: Floats
    multiplicities: Floats
    df_within: Floats

    @classmethod
    def of(cls, designs: Sequence[Design]) -> "Pivot":
        spectra = [condensed(d.eigenvalues[1:], 1.0 * d.multiplicities[1:]) for d in designs]
        eigenvalues, multiplicities = np.zeros((2, max(len(v) for v, _ in spectra), len(designs)))
        for column, (values, repeats) in enumerate(spectra):
            eigenvalues[:, column] = values[-1]
            eigenvalues[: len(values), column] = values
            multiplicities[: len(values), column] = repeats
        return cls(eigenvalues, multiplicities, np.array([d.n - d.groups for d in designs], float))

    @classmethod
    def balanced(cls, size: ArrayLike, df_between: ArrayLike, df_within: ArrayLike) -> "Pivot":
        """Any balanced layout in which F is (1 + size·θ) times an F variable."""
        k, df1, df2 = np.array(np.broadcast_arrays(size, df_between, df_within), float)
        return cls(k.reshape(1, -1), df1.reshape(1, -1), df2.ravel())

    def __len__(self) -> int:
        return len(self.df_within)

    def __getitem__(self, which: Whole) -> "Pivot":
        arrays = (self.eigenvalues, self.multiplicities, self.df_within)
        return Pivot(*(array.take(which, axis=-1) for array in arrays))

    @cached_property
    def df_between(self) -> Floats:
        return self.multiplicities.sum(0)

    @cached_property
    def spread(self) -> Floats:
        """Roughly the standard deviation of the pivot's logarithm."""
        return np.sqrt(2 / self.df_between + 2 / self.df_within)

    def quantiles(self, tail: float) -> Floats:
        """The F quantiles that cut `tail` from each end: a row of lower and a row of upper."""
        return np.array(f_quantiles(self.df_between, self.df_within, 1 - 2 * tail))

    def cdf(
        self, which: Whole, bounds: Floats, truth: Floats, trial: Floats, tolerance: float = 1e-12
    ) -> Floats:
        """The chance that the pivot at the ratio `trial` is at most each row of `bounds`.

        Its numerator weights each chi-square by (1 + truth·Δ)/(1 + trial·Δ).
        """
        eigenvalues = self.eigenvalues.take(which, axis=1)[..., None]
        weights = (1 + truth * eigenvalues) / (1 + trial * eigenvalues)
        terms, rows, points = weights.shape
        columns = np.repeat(which, points) if len(self) > 1 else [0]
        chances = ratio_cdf(
            bounds.take(columns, axis=1),
            weights.reshape(terms, -1),
            self.multiplicities.take(columns, axis=1),
            self.df_within[columns],
            tolerance,
        )
        return chances.reshape(-1, rows, points)

    def power(self, which: Whole, rho: Floats, rho0: float, alpha: float) -> Floats:
        """The chance that the exact test rejects ρ ≤ `rho0`."""
        below = self.cdf(which, self.quantiles(alpha)[1:], ratio_of(rho), ratio_of(rho0))[0]
        return np.clip(1 - below, 0, 1)
