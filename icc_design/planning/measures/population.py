"""Random data from the one-way model, with mean 0 and total variance 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.design import Design, DesignLike, as_design
from icc_design.numerics import Floats
from icc_design.numerics.group_means import GroupMeans, GroupSums

# Each has mean 0 and variance 1. The last two share an excess kurtosis of 6.
SHAPES: dict[str, Callable[[np.random.Generator, Any], Floats]] = {
    "normal": lambda generator, shape: generator.standard_normal(shape),
    "skewed": lambda generator, shape: generator.standard_exponential(shape) - 1,
    "heavy-tailed": lambda generator, shape: generator.standard_t(5, shape) * np.sqrt(3 / 5),
}


@dataclass(frozen=True)
class Population:
    """A design, a true ICC, the shapes of effects and errors, and the chance of losing a value."""

    design: Design
    rho: float
    missing: float
    effects: str
    errors: str

    @classmethod
    def of(
        cls,
        design: DesignLike,
        rho: Any,
        missing: Any = 0.0,
        effects: Any = "normal",
        errors: Any = "normal",
    ) -> "Population":
        return cls(
            as_design(design),
            checks.probability("rho", rho, zero=True),
            checks.probability("missing", missing, zero=True),
            checks.choice("effects", effects, SHAPES),
            checks.choice("errors", errors, SHAPES),
        )

    @property
    def width(self) -> int:
        """About how many numbers `summaries` draws for one study."""
        if self.errors != "normal":
            return self.design.n
        return len(self.design.counts) if self._ideal else self.design.groups

    @property
    def _ideal(self) -> bool:
        return self.effects == self.errors == "normal" and not self.missing

    def summaries(self, runs: int, generator: np.random.Generator) -> GroupMeans:
        """`runs` studies, by the shortest route that has the right distribution."""
        if self._ideal:
            return self._from_forms(runs, generator)
        if self.errors == "normal":
            return self._from_means(runs, generator)
        return self.from_measurements(runs, generator)

    def measurements(self, runs: int, generator: np.random.Generator) -> tuple[Floats, Any]:
        """A row of values for each study, in order of group, and which of them are kept."""
        shape = (runs, self.design.n)
        values = np.repeat(self._effects(runs, generator), self._sizes, axis=1)
        values += np.sqrt(1 - self.rho) * SHAPES[self.errors](generator, shape)
        kept = generator.random(shape) >= self.missing if self.missing else np.ones(shape, bool)
        return values, kept

    def from_measurements(self, runs: int, generator: np.random.Generator) -> GroupMeans:
        return self.with_groups(runs, generator)[0]

    def with_groups(
        self, runs: int, generator: np.random.Generator
    ) -> tuple[GroupMeans, GroupSums]:
        """`runs` studies, and a row of each one's groups. A group that was lost has size 0."""
        values, kept = self.measurements(runs, generator)
        starts = np.cumsum(self._sizes) - self._sizes
        sizes = np.add.reduceat(kept, starts, axis=1, dtype=np.int64)
        means = np.add.reduceat(values * kept, starts, axis=1) / np.maximum(sizes, 1)
        values -= np.repeat(means, self._sizes, axis=1)
        squares = np.add.reduceat(kept * values**2, starts, axis=1)
        return _by_size(sizes, means, squares.sum(1)), GroupSums(sizes, means, squares, 0.0)

    @property
    def _sizes(self) -> Any:
        return np.repeat(self.design.distinct_sizes, self.design.counts)

    def _effects(self, runs: int, generator: np.random.Generator) -> Floats:
        return np.sqrt(self.rho) * SHAPES[self.effects](generator, (runs, self.design.groups))

    def _from_means(self, runs: int, generator: np.random.Generator) -> GroupMeans:
        means = self._effects(runs, generator)
        sizes = generator.binomial(self._sizes, 1 - self.missing, means.shape)
        noise = generator.standard_normal(means.shape)
        means += noise * np.sqrt((1 - self.rho) / np.maximum(sizes, 1))
        df = np.maximum(sizes - 1, 0).sum(1)
        return _by_size(sizes, means, (1 - self.rho) * generator.gamma(df / 2, 2))

    def _from_forms(self, runs: int, generator: np.random.Generator) -> GroupMeans:
        design = self.design
        sizes, counts = np.array(design.distinct_sizes, float), np.array(design.counts, float)
        variance, shape = self.rho + (1 - self.rho) / sizes, (runs, sizes.size)
        means = np.sqrt(variance / counts) * generator.standard_normal(shape)
        scatter = variance * generator.gamma((counts - 1) / 2, 2, shape)
        within = (1 - self.rho) * generator.chisquare(design.n - design.groups, runs)
        return GroupMeans(sizes, counts, means, scatter, within)


def _by_size(sizes: Any, means: Floats, ss_within: Floats) -> GroupMeans:
    """Gather each study's groups by size, unless that would leave more classes than groups."""
    runs, groups = sizes.shape
    distinct = np.unique(sizes[sizes > 0])
    if not 0 < distinct.size <= groups:
        return GroupMeans(np.maximum(sizes, 1.0), 1.0 * (sizes > 0), means, 0 * means, ss_within)
    cells = (np.searchsorted(distinct, sizes) + distinct.size * np.arange(runs)[:, None]).ravel()

    def totals(terms: Any) -> Any:
        weights = ((sizes > 0) * terms).ravel()
        return np.bincount(cells, weights, runs * distinct.size).reshape(runs, -1)

    counts = totals(1.0)
    averages = totals(means) / np.maximum(counts, 1)
    scatter = totals((means - averages.ravel()[cells].reshape(runs, -1)) ** 2)
    same = np.all(counts == counts[0])
    return GroupMeans(distinct * 1.0, counts[0] if same else counts, averages, scatter, ss_within)
