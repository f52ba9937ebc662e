"""The cheapest groups-by-size layout that meets a target, whatever the target is."""

import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from icc_design.numerics import Whole
from icc_design.planning.costs import Costs
from icc_design.progress import progress

# Whether each layout (groups[i], size[i]) meets the target.
Meets = Callable[[Whole, Whole], NDArray[np.bool_]]
# The least and the most that a count may be.
Span = tuple[int, int]

# Tiny designs are not monotone, so the first few candidates are tried one by one.
ONE_BY_ONE = 12


def first_meeting(
    meets: Callable[[Whole, Whole], NDArray[np.bool_]], low: Whole, high: Whole
) -> Whole:
    """For each problem, the least whole number from `low` to `high` that meets, or else 0.

    It climbs until a candidate meets, and then bisects the last step.
    """
    failed, met = low - 1, np.zeros_like(low)
    while (which := np.flatnonzero(np.where(met > 0, met - 1, high) > failed)).size:
        last = failed[which]
        climbed = np.minimum(np.where(last < ONE_BY_ONE, last + 1, 2 * last), high[which])
        trial = np.where(met[which] > 0, (last + met[which]) // 2, climbed)
        good = meets(which, trial)
        met[which[good]], failed[which[~good]] = trial[good], trial[~good]
    return met


def first_in_batches(meets: Callable[[Whole], NDArray[np.bool_]], low: int, high: int) -> int:
    """`first_meeting` for one problem whose candidates cost little more together than alone."""
    doubling = max(low, ONE_BY_ONE) * 2 ** np.arange(high.bit_length())
    trials = np.unique(np.concatenate([np.arange(low, ONE_BY_ONE), doubling]).clip(low, high))
    failed, met = low - 1, 0
    while trials.size:
        good = np.append(meets(trials), True).argmax()
        failed = trials[good - 1] if good else failed
        met = trials[good] if good < trials.size else met
        trials = np.unique(np.linspace(failed + 1, met - 1, 24).astype(np.int64))
        trials = trials[(failed < trials) & (trials < met)]
    return int(met)


def cheapest(
    meets: Meets, costs: Costs, groups: Span, sizes: Span, keep: int
) -> list[tuple[int, int]]:
    """Up to `keep` layouts (groups, size) that meet the target, the cheapest first.

    `groups` and `sizes` are inclusive ranges. Larger groups never need to be more numerous, so
    between two tried sizes no layout is cheaper than the larger size's number of groups at the
    smaller size. Stretches whose bound loses are not opened.
    """
    if groups[0] == groups[1]:
        size = first_meeting(
            lambda _, size: meets(np.full(1, groups[0]), size), *np.array(sizes)[:, None]
        ).item()
        return [(groups[0], size)] if size else []

    needed: dict[int, int] = {}  # By size. One past the last affordable count where none meets.
    floors: dict[int, int] = {}
    found: list[tuple[float, int, int]] = []
    pending, bound = sorted({sizes[0], min(sizes[0] + 2, sizes[1])}), np.inf
    with progress(sizes[1] - sizes[0] + 1, "Comparing group sizes") as bar:
        while pending:
            trying = np.array(pending)
            tops = np.minimum(costs.affords(bound, trying), groups[1]).astype(np.int64)
            counts = first_meeting(
                lambda which, count, size=trying: meets(count, size[which]),  # type: ignore[misc]
                np.array([floors.get(size, groups[0]) for size in pending]),
                tops,
            )
            for size, count, top in zip(pending, counts.tolist(), tops.tolist(), strict=True):
                needed[size] = count or max(top + 1, floors.get(size, groups[0]))
                if count:
                    found.append((costs.of(count, count * size), size, count))
            found = _undominated(found)
            bound = found[keep - 1][0] if len(found) >= keep else np.inf
            pending, still_open = [], 0
            for small, large in itertools.pairwise([*sorted(needed), sizes[1] + 1]):
                fewest = needed.get(large, groups[0])
                gains = fewest <= groups[1] and fewest < needed[small]
                if large > small + 1 and gains and costs.of(fewest, fewest * (small + 1)) <= bound:
                    pending.append(
                        (small + large) // 2 if large in needed else min(2 * small, large - 1)
                    )
                    floors[pending[-1]] = fewest
                    still_open += large - small - 1
            bar.update(bar.total - still_open - bar.n)
    return [(count, size) for _, size, count in found[:keep]]


def _undominated(found: list[tuple[float, int, int]]) -> list[tuple[float, int, int]]:
    """By cost, without layouts that merely enlarge the groups of a cheaper one."""
    smallest: dict[int, tuple[float, int, int]] = {}
    for layout in sorted(found):
        smallest.setdefault(layout[2], layout)
    return list(smallest.values())
