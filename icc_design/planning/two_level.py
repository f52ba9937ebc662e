"""The problems that any layout of two levels can pose: a target, a budget or a given design."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.planning import sentences
from icc_design.planning.costs import Costs, amount, span
from icc_design.planning.guess import Guess
from icc_design.planning.layout import RUNNERS_UP, TwoLevelLayout
from icc_design.planning.problem import Problem, Values, Words
from icc_design.planning.search.cheapest import Span
from icc_design.planning.target import Target

_GIVEN = "What the given design reaches"
_SIZES_AT_ONCE = 8


@dataclass(eq=False)
class TwoLevel(Problem):
    layout: TwoLevelLayout
    target: Target

    def judge(self, design: Design, measure: str) -> float:
        return self.layout.judge(self.target, measure, self.layout.after_dropout(design))

    def error(self, design: Design) -> float | None:
        return self.layout.error(self.target, self.measures[0], design)

    def guess(self) -> Guess:
        return self.layout.guess(self.target, self.measures)

    def stated(self, measure: str, value: float) -> tuple[str, str]:
        return self.target.stated(measure, value)

    def fields(self, values: Values) -> dict[str, Any]:
        best, reached = next(iter(values)), self._reached(values)
        return {
            "design": best,
            "recruit": self.recruited(best).groups,
            "dropout": float(self.layout.dropout),
            "method": self.layout.method,
            "level": None if self.measures[0] == "power" else self.target.level,
            "alpha": self.target.alpha if "power" in reached else None,
            "assurance": reached.get("assurance"),
            "power": reached.get("power"),
        }

    def _reached(self, values: Values) -> dict[str, float]:
        (best, value), (first, *others) = next(iter(values.items())), self.measures
        return {first: value} | {
            name: self.layout.judge(self.target, name, best) for name in others
        }

    def _worded(self, values: Values, opening: Words, *, searched: bool) -> Words:
        best = next(iter(values))
        recruit = self.recruited(best).groups
        return sentences.completed(
            opening, self.layout, self.target, best, recruit, self._reached(values), searched
        )


@dataclass(eq=False)
class Given(TwoLevel):
    """What a design that is already fixed reaches on each of the `measures`."""

    design: Design
    asked: Sequence[str]

    def __post_init__(self) -> None:
        self.measures = self.asked

    def search(self) -> Values:
        return {self.layout.after_dropout(self.design): self.judge(self.design, self.measures[0])}

    def recruited(self, design: Design) -> Design:
        return self.design

    def words(self, values: Values) -> Words:
        layout, facts = self.layout, []
        if "length" in self.measures:
            facts.append(("Interval", layout.interval(self.target) + layout.form))
        if "power" in self.measures:
            facts.append(("Test", layout.test(self.target) + layout.form))
        analysis = " and the ".join(words for _, words in facts)
        opening = Words(_GIVEN, facts, layout.opening, f"The analysis will use the {analysis}.")
        return self._worded(values, opening, searched=False)


@dataclass(eq=False)
class _Choice(TwoLevel):
    """A choice among designs of equal groups. None leaves a count free.

    `groups` and `max_groups` count those recruited, before any dropout.
    """

    groups: Any
    size: Any
    max_groups: Any
    max_size: Any

    def recruited(self, design: Design) -> Design:
        groups = self.layout.recruits(design.groups) if self.groups is None else int(self.groups)
        return Design.balanced(groups, design.distinct_sizes[0])

    def _check_counts(self) -> None:
        """Refuse a count that is no count. One that is beyond its limit is only out of reach."""
        counts = (self.groups, self.max_groups), (self.size, self.max_size)
        for name, (fixed, most), top in zip(
            self.layout.arguments, counts, self.layout.ceilings, strict=True
        ):
            span(name, fixed, None, top)
            span(name, None, most, top)

    def _spans(self) -> tuple[Span, Span]:
        """The least and the most groups to recruit, and the same for their size."""
        layout, (groups_name, size_name) = self.layout, self.layout.arguments
        free = layout.costs.unit_cost == layout.costs.rater_cost == 0
        if free and self.size is self.max_size is self.groups is None:
            raise InputError(
                f"With unit_cost=0 {layout.enlarged} are free, so give {size_name}= or "
                f"max_{size_name}=."
            )
        return (
            span(groups_name, self.groups, self.max_groups, layout.ceilings[0]),
            span(size_name, self.size, self.max_size, layout.ceilings[1]),
        )

    def _family(self, best: Design) -> str:
        """The designs that were searched, in words."""
        layout, family = self.layout, self.layout.family
        if self.size is not None:
            family = layout.family_of_size.format(best.distinct_sizes[0])
        elif self.groups is not None:
            family = layout.family_of_groups.format(best.groups)
        limits = layout.limits(None, self.max_groups, self.max_size)
        return f"{family} ({', '.join(limits)})" if limits else family


@dataclass(eq=False)
class ForTarget(_Choice):
    """The cheapest design that meets the target."""

    def __post_init__(self) -> None:
        self.target.check_goal()
        self._check_counts()
        measure = self.target.measure
        self.measures = [measure, "assurance"] if measure == "length" else [measure]
        if self.groups is None:
            self.answer = "cost" if self.size is None else "recruit"
        else:
            self.answer = "size" if self.size is None else "value"

    def search(self) -> Values:
        layout, target = self.layout, self.target
        layout.check(target)
        (fewest, most), sizes = self._spans()
        if (self.groups, self.max_groups) != (None, None):
            most = layout.remaining(most)
        counts = min(fewest, most), most
        found = layout.search(target, counts, sizes)
        if not found:
            utmost = layout.measure(target, target.measure, most, sizes[1]).item()
            label, figure = target.stated(target.measure, utmost)
            left = " left after dropout" if layout.dropout else ""
            raise InputError(
                f"No {layout.largest.format(most, sizes[1])}{left} gives {layout.aim(target)}, "
                f"{layout.assumed(target)}. The largest reaches {label.lower()} {figure}. "
                f"{layout.way_out(target, counts, sizes)}"
            )
        reached = layout.measure(target, target.measure, *np.transpose(found)).tolist()
        return {Design.balanced(*pair): value for pair, value in zip(found, reached, strict=True)}

    def fields(self, values: Values) -> dict[str, Any]:
        size = next(iter(values)).distinct_sizes[0]
        return super().fields(values) | {"comparisons": self.layout.comparisons(self.target, size)}

    def words(self, values: Values) -> Words:
        layout, target, best = self.layout, self.target, next(iter(values))
        aim, assumed = layout.aim(target), layout.assumed(target)
        if self.answer == "value":  # Nothing was left to choose.
            title, reason = _GIVEN, f"This design was fixed beforehand. It gives {aim}, {assumed}."
        else:
            least = "smallest" if layout.costs == Costs() else "cheapest"
            title = f"{least.capitalize()} {self._family(best)}"
            reason = f"This is the {least} {self._family(best)} that gives {aim}, {assumed}."
        opening = Words(title, [("Target", aim)], layout.opening, reason, self._quirks(best))
        return self._worded(values, opening, searched=True)

    def _quirks(self, best: Design) -> list[Note]:
        a, k = best.groups, best.distinct_sizes[0]
        larger = (a + 1, k) if self.groups is None else (a, k + 1)
        if self.layout.method != "exact" or self.answer == "value":
            return []
        if self.layout.meets(self.target, *larger):
            return []
        words = "So small a design meets the target by a quirk: the larger {} does not."
        return [Note("quirk", words.format(Design.balanced(*larger)))]


@dataclass(eq=False)
class ForBudget(_Choice):
    """The design with the shortest expected interval, of those whose recruits a budget pays for."""

    budget: float

    fixed_effort = True

    def __post_init__(self) -> None:
        self._check_counts()
        self.measures = ["length"]

    def search(self) -> Values:
        """Try ever larger sizes, until they are worse than rounding could explain."""
        layout, pairs = self.layout, self._affordable()
        values: Values = {}
        for start in range(0, len(pairs), _SIZES_AT_ONCE):
            batch = [(layout.remaining(a), k) for a, k in pairs[start : start + _SIZES_AT_ONCE]]
            lengths = layout.measure(self.target, "length", *np.transpose(batch)).tolist()
            values |= {Design.balanced(*pair): x for pair, x in zip(batch, lengths, strict=True)}
            if min(lengths) > min(values.values()) * (1.05 + 1 / batch[-1][0]):
                break
        return dict(sorted(values.items(), key=lambda item: item[1])[: RUNNERS_UP + 1])

    def _affordable(self) -> list[tuple[int, int]]:
        """For each size the most groups, unless as many could be larger."""
        (fewest, most), (smallest, largest) = self._spans()
        fewest = max(fewest, self.layout.recruits(2))
        sizes = np.arange(smallest, largest + 1)
        counts = np.minimum(self.layout.costs.affords(self.budget, sizes), most).astype(int)
        pairs = {a: k for a, k in zip(counts.tolist(), sizes.tolist(), strict=True) if a >= fewest}
        if not pairs:
            least = Design.balanced(fewest, smallest)
            raise InputError(
                f"budget={amount(self.budget)} is below the smallest design, {least}, which costs "
                f"{amount(self.layout.cost(least))}."
            )
        return list(pairs.items())

    def words(self, values: Values) -> Words:
        layout, family = self.layout, self._family(next(iter(values)))
        interval, budget = layout.interval(self.target) + layout.form, amount(self.budget)
        reason = (
            f"Within a budget of {budget}, this is the {family} with the shortest expected "
            f"{interval}, {layout.assumed(self.target)}."
        )
        title = f"Best {family} for a budget of {budget}"
        opening = Words(title, [("Interval", interval)], layout.opening, reason)
        return self._worded(values, opening, searched=True)
