"""The designs that a fixed effort allows, in the three families that a search can walk."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs

MAX_ENUMERATED = 250_000
_MAX_COUNTED = 1_000


@dataclass(frozen=True)
class Ladder:
    """Straddling designs in order of their number of groups; `rung(i)` is (groups, n).

    `waste(groups, n)` bounds the relative change in length that rounding to whole groups or
    measurements can cause there. `corners` are rungs at which a limit starts to bind.
    """

    count: int
    rung: Callable[[int], tuple[int, int]]
    waste: Callable[[int, int], float] = lambda groups, n: 0.0
    corners: tuple[int, ...] = ()

    def design(self, index: int) -> Design:
        groups, n = self.rung(index)
        return Design.straddling(n, groups)


@dataclass(frozen=True)
class Effort:
    """A budget, its prices and the limits on a design. `whole` means spending all of it."""

    budget: float
    costs: Costs
    least_groups: int
    most_groups: int
    most_size: int
    whole: bool

    def _affords(self, spent: float, price: float) -> int:
        """How many more things of this price fit. The margin forgives 0.1 + 0.2 > 0.3."""
        left = self.budget * (1 + 1e-12) - spent
        return (
            math.floor(min(max(left / price, -1), 1e15)) if price else (10**15 if left >= 0 else -1)
        )

    def measurements(self, groups: int) -> int:
        """The most measurements that this many groups can have."""
        paid_for = self._affords(self.costs.of(groups, 0), self.costs.unit_cost)
        return min(paid_for, groups * self.most_size)

    def _groups(self, size: int) -> int:
        return min(self._affords(0, self.costs.of(1, size)), self.most_groups)

    def straddling(self) -> Ladder:
        """For each number of groups, all the measurements that it can have, spread evenly."""
        first = self.least_groups
        if self.whole:
            first = max(first, -(-int(self.budget) // self.most_size))
        last = min(self._affords(self.costs.unit_cost, self.costs.of(1, 1)), self.most_groups)
        count = max(last - first + 1, 0)
        full = self._groups(self.most_size) - first
        return Ladder(
            count,
            lambda index: (first + index, self.measurements(first + index)),
            lambda groups, n: 0.0 if self.whole else 1 / (n - groups),
            tuple(index for index in (full, full + 1) if 0 <= index < count),
        )

    def balanced(self, *, whole: bool) -> Ladder:
        """Equal groups that use exactly the budget, or else that cannot afford to grow."""
        pairs = []
        if whole:
            n = int(self.budget)
            small = [k for k in range(2, math.isqrt(n) + 1) if n % k == 0]
            for groups in sorted({*small, *(n // k for k in small)}):
                if self.least_groups <= groups <= self.most_groups and n <= groups * self.most_size:
                    pairs.append((groups, n))
        else:
            size = 2
            while size <= self.most_size and (groups := self._groups(size)) >= self.least_groups:
                size = max(size, self.measurements(groups) // groups)
                pairs.insert(0, (groups, groups * size))
                size += 1
        return Ladder(len(pairs), pairs.__getitem__, lambda groups, n: 0.0 if whole else 1 / groups)

    def every_design(self) -> tuple[int, Iterator[Design]]:
        """The count and the list of all ways to split a fixed n, if that can be finished."""
        n = int(self.budget)
        most, largest = min(self.most_groups, n - 1), min(self.most_size, n - 1)
        advice = 'The default search="straddling" answers at once.'
        if n > _MAX_COUNTED:
            # Hardy and Ramanujan's estimate of the number of partitions.
            digits = math.pi * math.sqrt(2 * n / 3) / math.log(10) - math.log10(4 * n * 3**0.5)
            raise InputError(
                f'search="all" cannot finish n={n:,}: it splits into about 10^{digits:.0f} '
                f"designs, and even with limits n can be at most {_MAX_COUNTED:,}. {advice}"
            )
        count = _count(n, most, largest) - _count(n, self.least_groups - 1, largest)
        if count > MAX_ENUMERATED:
            raise InputError(
                f'search="all" cannot finish n={n:,}: it has {count:,} designs, and the limit '
                f"is {MAX_ENUMERATED:,}. Narrow it with groups, max_groups or max_size. {advice}"
            )
        return count, map(Design, _partitions(n, self.least_groups, most, largest))


def _count(n: int, parts: int, largest: int) -> int:
    """Partitions of n into at most `parts` parts up to `largest`: a Gaussian binomial's term."""
    series = np.zeros(n + 1, object)
    series[0] = 1
    few, many = sorted((parts, largest))
    for i in range(1, few + 1):
        series[many + i :] = series[many + i :] - series[: -(many + i)]
        for start in range(i, n + 1, i):
            block = series[start : start + i]
            block += series[start - i : start - i + len(block)]
    return series[n]


def _partitions(n: int, least: int, most: int, largest: int) -> Iterator[dict[int, int]]:
    """Each partition of n into `least` to `most` parts up to `largest`, as size: count."""
    if n == 0:
        if least <= 0:
            yield {}
        return
    for size in range(min(largest, n - least + 1, n), 0, -1):
        if size * most < n:
            return
        for count in range(max(1, n - (size - 1) * most), min(n // size, most) + 1):
            for rest in _partitions(n - size * count, least - count, most - count, size - 1):
                yield {size: count, **rest}
