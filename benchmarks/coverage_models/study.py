"""What every simulated study shares. No data here come from the package's own simulators."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from icc_design import Interval
from icc_design.numerics.pivot import Floats, forms_limits, forms_pivot, icc_from_ratio
from icc_design.numerics.variance_ratios import FStatistic

LEVEL = 0.95


def normal(rng, size):
    return rng.standard_normal(size)


def skewed(rng, size):
    return rng.standard_exponential(size) - 1


def heavy(rng, size):
    return rng.standard_t(5, size) * np.sqrt(3 / 5)


# The distributions of the random effects and of the errors, each with mean 0 and variance 1.
SHAPES = {
    "normal": (normal, normal),
    "skewed": (skewed, normal),
    "heavy": (heavy, normal),
    "heavy errors": (normal, heavy),
}


class Found(NamedTuple):
    """An interval's two limits and the truth, or a true hypothesis's p-value and None."""

    values: tuple[float, ...]
    truth: float | None
    exact: bool


def covering(interval: Interval, truth: float) -> Found:
    return Found(tuple(interval), truth, interval.exact)


def testing(pvalue: float, *, exact: bool) -> Found:
    return Found((pvalue,), None, exact)


class Study(ABC):
    """One design. Its error variance is 1, and `theta` is the variance of its main random factor.

    A method's name is its row in the published table, with any detail after a colon.
    """

    analysis: str
    kind: str
    design: str
    labels: pd.DataFrame
    # For each random factor: its column of `labels`, and its variance, or None for `theta`.
    factors: dict[str, float | None]
    # The runs of those methods that `single` has and `batch` lacks.
    slow_runs = 0
    slow_shapes = tuple(SHAPES)
    runs = 10_000
    # Its own pairs of ρ and a shape, if the usual ones do not suit it. It then has its own table.
    scenarios: tuple[tuple[float, str], ...] = ()

    def simulate(self, rng: np.random.Generator, runs: int, theta: float, shape: str) -> Floats:
        """A row of measurements for each run."""
        effects, errors = SHAPES[shape]
        y = errors(rng, (runs, len(self.labels)))
        for column, variance in self.factors.items():
            codes = pd.factorize(self.labels[column])[0]
            scale = np.sqrt(theta if variance is None else variance)
            y += scale * effects(rng, (runs, codes.max() + 1))[:, codes]
        return y

    @abstractmethod
    def single(self, data: pd.DataFrame, theta: float) -> dict[str, Found]:
        """Every method on one data set, through the public interface."""

    @abstractmethod
    def batch(self, y: Floats, theta: float) -> dict[str, Floats]:
        """The `values` of the fast methods for all runs, from the package's array functions."""

    def dummies(self, *columns: str) -> Floats:
        """A column of ones, and an indicator for each level of these columns."""
        parts = [pd.get_dummies(self.labels[column]).to_numpy(float) for column in columns]
        return np.column_stack([np.ones(len(self.labels)), *parts])

    def mean_squares(self, y: Floats, *columns: str) -> tuple[list[Floats], list[int]]:
        """The sequential mean squares of these factors and the residual, and their df."""
        bases = [linalg.orth(self.dummies(*columns[:k])) for k in range(len(columns) + 1)]
        explained = [np.square(y @ basis).sum(1) for basis in bases] + [np.square(y).sum(1)]
        df = np.diff([basis.shape[1] for basis in bases] + [y.shape[1]])
        return list(np.diff(explained, axis=0) / df[:, None]), df.tolist()


class Forms(NamedTuple):
    """Each run's quadratic forms for one random factor, by dense linear algebra."""

    forms: Floats
    eigenvalues: Floats
    df: Floats

    @classmethod
    def of(cls, y: Floats, random: Floats, fixed: Floats) -> "Forms":
        """`random` and `fixed` come from `Study.dummies`."""
        h = linalg.null_space(fixed.T)
        values, vectors = np.linalg.eigh(h.T @ random[:, 1:] @ random[:, 1:].T @ h)
        _, starts, df = np.unique(values.round(8), return_index=True, return_counts=True)
        forms = np.add.reduceat(np.square(y @ (h @ vectors)), starts, axis=1)
        return cls(forms, np.r_[0, values[starts[1:]]], df)

    def limits(self, split: int = 1) -> Floats:
        """The exact limits for θ, cut at zero."""
        return np.maximum(forms_limits(*self, LEVEL, split), 0)

    def pvalue(self, theta: float) -> Floats:
        return FStatistic(forms_pivot(theta, *self), self.df[1:].sum(), self.df[0]).pvalue


def icc_limits(limits) -> Floats:
    """Limits for θ as the user gets them: on the ICC's scale, and cut at zero."""
    return np.maximum(icc_from_ratio(np.array(limits)), 0)


def with_gaps(labels: pd.DataFrame, share: float) -> pd.DataFrame:
    """The same rows, less a fixed random share of them."""
    order = np.random.default_rng(1).permutation(len(labels))
    return labels.iloc[np.sort(order[round(share * len(labels)) :])].reset_index(drop=True)


def grid(**levels: int) -> pd.DataFrame:
    """Every combination of these numbers of levels."""
    index = pd.MultiIndex.from_product(map(range, levels.values()), names=list(levels))
    return index.to_frame(index=False)
