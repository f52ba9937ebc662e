"""Finding the shortest intervals in a family of designs without trying them all in full."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from icc_design.design import Design
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import CLOSE, FINE, ROUGH, Lengths, Precision
from icc_design.planning.prior import Prior
from icc_design.planning.search.effort import Ladder
from icc_design.progress import progress

_BATCH = 256


class Score(NamedTuple):
    """Limits on a length. They meet once it is computed in full."""

    low: float
    high: float

    @property
    def doubt(self) -> float:
        return self.high - self.low


@dataclass
class Search:
    """Scores designs by average or worst expected length: roughly first, contenders in full."""

    prior: Prior
    criterion: str
    level: float
    method: str
    scores: dict[Design, Score] = field(default_factory=dict)

    def along(self, ladder: Ladder, keep: int) -> list[Design]:
        """The `keep` best designs of a ladder, the best first.

        Length changes smoothly along it, so a stretch between two scored rungs is opened only
        if its ends are within `_dip` of the designs kept so far.
        """
        if not ladder.count:
            return []
        rungs: dict[int, Design] = {}
        pending = grid(ladder, halvings=4)  # One array pass is cheaper than four small ones.
        doubtful: list[Design] = []
        with progress(ladder.count, "Comparing designs") as bar:
            while pending or doubtful:
                rungs.update({index: ladder.design(index) for index in pending})
                self._score(doubtful, FINE)
                self._score(rungs.values(), ROUGH)
                bound = self._bound(rungs.values(), keep)
                pending, doubtful, still_open = set(), [], 0
                for i, j in _gaps(rungs):
                    dip, ends = bound * _dip(ladder, i, j), (rungs[i], rungs[j])
                    if close := self._within(ends, bound + dip):
                        still_open += j - i - 1
                        if j > i + 4 and max(self.scores[end].doubt for end in close) > 4 * dip:
                            doubtful += close
                        else:
                            pending.add(_between(i, j, ladder.count))
                bar.update(ladder.count - still_open - bar.n)
        return self._best(rungs.values(), keep)

    def among(self, count: int, designs: Iterator[Design], keep: int) -> list[Design]:
        """The `keep` best of all `designs`, the best first. Every one is scored."""
        contenders: list[Design] = []
        with progress(count, "Comparing designs") as bar:
            while batch := list(itertools.islice(designs, _BATCH)):
                self._score(batch, ROUGH)
                contenders = self._within(contenders + batch, self._bound(contenders + batch, keep))
                self.scores = {design: self.scores[design] for design in contenders}
                bar.update(len(batch))
        return self._best(contenders, keep)

    def in_full(self, designs: Collection[Design]) -> dict[Design, float]:
        """The designs' lengths, to full precision."""
        self._score(designs, FINE)
        return {design: self.scores[design].low for design in designs}

    def _score(self, designs: Iterable[Design], precision: Precision) -> None:
        """Score those designs that are not yet known as well as that."""
        new = [
            design
            for design in dict.fromkeys(designs)
            if design not in self.scores or (precision is not ROUGH and self.scores[design].doubt)
        ]
        if new:
            lengths = Lengths(Pivot.of(new), self.level, self.method, precision)
            if precision is FINE:
                lows = highs = lengths.over(self.prior, self.criterion)
            else:
                lows, highs = lengths.bounds(self.prior, self.criterion)
            self.scores.update(zip(new, map(Score, lows.tolist(), highs.tolist()), strict=True))

    def _bound(self, designs: Collection[Design], keep: int) -> float:
        """A length that `keep` of the designs are sure to reach."""
        lengths = heapq.nsmallest(keep, (self.scores[design].high for design in designs))
        return lengths[-1]

    def _within(self, designs: Iterable[Design], bound: float) -> list[Design]:
        return [d for d in designs if self.scores[d].low <= bound]

    def _best(self, designs: Collection[Design], keep: int) -> list[Design]:
        # Scoring the favourites in full tightens the bound that the others must meet.
        self._score(sorted(designs, key=self.scores.__getitem__)[:keep], FINE)
        for precision in (CLOSE, FINE):
            contenders = self._within(designs, self._bound(designs, keep))
            self._score(contenders, precision)
        return sorted(contenders, key=self.scores.__getitem__)[:keep]


def grid(ladder: Ladder, *, halvings: int) -> set[int]:
    """Rungs spread over a whole ladder, with its ends and corners."""
    rungs = {0, ladder.count - 1, *ladder.corners}
    for _ in range(halvings):
        rungs |= {_between(i, j, ladder.count) for i, j in _gaps(rungs)}
    return rungs


def _gaps(rungs: Iterable[int]) -> list[tuple[int, int]]:
    return [(i, j) for i, j in itertools.pairwise(sorted(rungs)) if j > i + 1]


def _between(i: int, j: int, count: int) -> int:
    """The rung halfway on the log-odds scale, on which length changes evenly."""
    odds = math.sqrt((i + 1) / (count - i) * (j + 1) / (count - j))
    return min(max(round((odds * count - 1) / (1 + odds)), i + 1), j - 1)


def _dip(ladder: Ladder, i: int, j: int) -> float:
    """How far, relatively, length can fall between two rungs below the lower of them.

    Length is close to a power −1/2 of each of the two degrees of freedom, so its logarithm
    curves by less than 1/2 in theirs, and dips by less than step²/16; we allow twice that. Unequal
    sizes cost about their squared coefficient of variation, so it also dips at each whole size.
    """
    (groups1, n1), (groups2, n2) = ladder.rung(i), ladder.rung(j)
    step = abs(math.log((groups2 - 1) / (groups1 - 1))) + abs(
        math.log((n2 - groups2) / (n1 - groups1))
    )
    small, large = sorted((n1 / groups1, n2 / groups2))
    scallop = min(large - small, 0.25) / small**2 if math.floor(small) + 1 < large else 0
    return step**2 / 8 + scallop + max(ladder.waste(groups1, n1), ladder.waste(groups2, n2))
