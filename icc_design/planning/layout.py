"""What a kind of study brings to a plan: its words, its cost and what its designs deliver.

To plan a new kind of study with equal groups, subclass `TwoLevelLayout`. Replace the words that
differ, and `pivot` or `measure`. Then pose one of the problems in `two_level` with it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.pivot import Limits, f_ratio_limits
from icc_design.planning.costs import MAX_SEARCH, MAX_SIZE, Costs, amount
from icc_design.planning.guess import Guess, of_icc
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.search.cheapest import Span, cheapest, first_in_batches
from icc_design.planning.target import Target
from icc_design.rounding import in_a_sentence, percent, rounded, shown

RUNNERS_UP = 4


class Layout:
    """What a plan asks of any kind of study."""

    assumptions: str  # To follow "The calculation assumes".
    group, unit, size_heading = "group", "measurement", "measurements in a group"
    where = ""  # To follow a count of groups.

    def source(self, measure: str) -> str:
        """Where the method comes from, to follow "It"."""
        raise NotImplementedError

    def counts(self, design: Any) -> tuple[str, int, int | None]:
        """A design in short, its groups, and their size if they are equal."""
        raise NotImplementedError

    def premises(self) -> str:
        """All that the calculation assumes."""
        return self.assumptions

    def row(self, design: Any) -> dict[str, Any]:
        """A design's entries in the table of alternatives, which include `n` and `cost`."""
        raise NotImplementedError

    def headline(self, design: Any) -> str:
        """A design as the first line of a summary gives it."""
        return self.in_words(design)

    def in_words(self, design: Any) -> str:
        """A design as a sentence gives it."""
        raise NotImplementedError

    def printed(self, alternatives: pd.DataFrame) -> pd.DataFrame:
        """The alternatives to print, under the layout's own headings."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class TwoLevelLayout(Layout):
    """Groups of measurements, in the one-way model. Other layouts of two levels build on it."""

    costs: Costs
    assumptions: str = (
        "a one-way random-effects model with independent, normally distributed group effects and "
        "errors, the same error variance in every group, and no lost measurements"
    )
    dropout: float = 0.0  # The share of whole groups that will be lost.

    n_heading = "n"
    # The planner's arguments for the number of groups and their size, and the most of each.
    arguments, ceilings = ("groups", "size"), (MAX_SEARCH, MAX_SIZE)
    opening = "To study the intraclass correlation (ICC) we will sample"
    # The designs searched: with nothing fixed, with a fixed size, and with fixed groups.
    family = "design with equal groups"
    family_of_size = "design with groups of {:,}"
    family_of_groups = "design with {:,} equal groups"
    largest = "design of at most {:,} groups of at most {:,}"
    enlarged = "larger groups"
    method = "exact"
    form = ""  # Which ICC is meant, to follow the words for an interval or a test.
    tests_the_icc = True
    plainly_above_zero = 0.5  # From this ICC on, to show that it is above 0 is to show little.

    def __post_init__(self) -> None:
        checks.probability("dropout", self.dropout, zero=True)

    def recruits(self, groups: int) -> int:
        """The fewest to recruit, so that `groups` are expected to remain."""
        return math.ceil(round(groups / (1 - self.dropout), 7))

    def remaining(self, recruits: int) -> int:
        """The whole number of `recruits` that are expected to remain."""
        groups = math.floor(round(recruits * (1 - self.dropout), 7))
        if groups < 2:
            raise InputError(
                f"With dropout={self.dropout:g}, fewer than 2 of {recruits:,} {self.group}s "
                "remain. Recruit more."
            )
        return groups

    def after_dropout(self, design: Design) -> Design:
        """What is expected to remain of a design that is recruited."""
        if not self.dropout:
            return design
        if not design.is_balanced:
            raise InputError(
                f"dropout needs {self.group}s of one size, since in {design} it matters which are "
                "lost. Give the design that you expect to remain."
            )
        return Design.balanced(self.remaining(design.groups), design.distinct_sizes[0])

    def premises(self) -> str:
        if not self.dropout:
            return self.assumptions
        return f"{self.assumptions} apart from whole {self.group}s, which drop out at random"

    def source(self, measure: str) -> str:
        if measure == "length":
            return "follows Burch and Harris (2002)"
        return "uses the distribution of Wald's F pivot, as Burch and Harris (2002) give it"

    def counts(self, design: Design) -> tuple[str, int, int | None]:
        return str(design), design.groups, design.distinct_sizes[0] if design.is_balanced else None

    def guess(self, target: Target, measures: Sequence[str]) -> Guess:
        return of_icc(target.prior, target.criterion, target.rho0 if "power" in measures else None)

    def error(self, target: Target, name: str, design: Design) -> float | None:
        """The Monte Carlo error of a measure that is simulated."""
        return None

    def cost(self, design: Design) -> float:
        """What the whole study costs."""
        return self.costs.of(design.groups, design.n)

    def row(self, design: Design) -> dict[str, Any]:
        counts = {"groups": design.groups, "n": design.n}
        return {"design": str(design), **counts, "cost": self.cost(design)}

    def headline(self, design: Design) -> str:
        return f"{design} ({design.groups:,} {self.group}s, {design.n:,} {self.unit}s)"

    def in_words(self, design: Design) -> str:
        return in_words(design)

    def printed(self, alternatives: pd.DataFrame) -> pd.DataFrame:
        table = alternatives.assign(
            value=alternatives["value"].map(lambda value: rounded(value, 5))
        )
        return table.rename(columns={"groups": f"{self.group}s", "n": self.n_heading})

    def prices(self) -> str:
        """For example "20 a group and 5 a measurement"."""
        per_group, per_unit = amount(self.costs.group_cost), amount(self.costs.unit_cost)
        per_rater = f"{amount(self.costs.rater_cost)} a rater, " if self.costs.rater_cost else ""
        return f"{per_rater}{per_group} a {self.group} and {per_unit} a {self.unit}"

    def limits(self, groups: Any, max_groups: Any, max_size: Any) -> list[str]:
        """The limits that were given, in words."""
        limits = {
            f"exactly {{:,}} {self.group}s{self.where}": groups,
            f"at most {{:,}} {self.group}s{self.where}": max_groups,
            f"at most {{:,}} {self.unit}s per {self.group}": max_size,
        }
        return [words.format(int(k)) for words, k in limits.items() if k is not None]

    def aim(self, target: Target) -> str:
        """The target in words."""
        return target.phrase(self.interval(target), self.test(target)) + self.form

    @property
    def procedure(self) -> str:
        """The name of the interval and the test that the study will use."""
        return "exact"

    def interval(self, target: Target) -> str:
        return f"{self.procedure} {percent(target.level)} confidence interval"

    def test(self, target: Target) -> str:
        return (
            f"{self.procedure} one-sided test, at the {percent(target.alpha)} level, that the ICC "
            f"is above {shown(target.rho0)}"
        )

    def assumed(self, target: Target) -> str:
        """What is taken to be true, in words that follow a length or a power."""
        return target.prior.phrase(target.criterion)

    def caveats(self, target: Target, design: Design, measures: Sequence[str]) -> list[str]:
        """Sentences on how the `measures` were found, for both the notes and the paragraph."""
        return []

    def notes(self, target: Target, design: Design, searched: bool) -> list[str]:
        """Advice for whoever plans, which has no place in a protocol."""
        return []

    def way_out(self, target: Target, counts: Span, sizes: Span) -> str:
        """What to try when no design within these limits meets the target."""
        return f"Relax the target, or allow more {self.group}s."

    def comparisons(self, target: Target, size: int) -> pd.DataFrame | None:
        """What published formulas would choose for the same request."""
        return None

    def check(self, target: Target) -> None:
        """Refuse a target that no design of any size can meet."""
        target.check_detectable()

    def pivot(self, groups: Any, size: Any) -> Pivot:
        """The distribution of F in each design."""
        return Pivot.balanced(size, groups - 1, groups * (size - 1))

    def measure(self, target: Target, name: str, groups: Any, size: Any) -> Floats:
        """Each design's "length", "assurance" or "power". The counts are numbers or arrays."""
        return target.measured(name, self.pivot(groups, size))

    def judge(self, target: Target, name: str, design: Design) -> float:
        """The "length", "assurance" or "power" of one design."""
        return self.measure(target, name, design.groups, design.distinct_sizes[0]).item()

    def limits_at(self, theta: float, groups: int, size: int, level: float) -> Limits:
        """The limits for θ in a study whose estimate is `theta`."""
        pivot = self.pivot(groups, size)
        df = pivot.df_between.item(), pivot.df_within.item()
        return f_ratio_limits(1 + size * theta, *df, size, level)

    def meets(self, target: Target, groups: Any, size: Any) -> Any:
        """Whether each design meets the target."""
        if self.method == "exact" and target.measure == "length" and not target.prior.known:
            return target.short_enough(self.pivot(groups, size))
        return target.met(self.measure(target, target.measure, groups, size))

    def search(self, target: Target, counts: Span, sizes: Span) -> list[tuple[int, int]]:
        """The cheapest (groups, size) that meets the target, and its runners-up."""
        if sizes[0] == sizes[1] and target.prior.known:
            groups = first_in_batches(lambda a: self.meets(target, a, sizes[0]), *counts)
            return [(groups, sizes[0])] if groups else []
        # Only assurance can be higher in a smaller design.
        if target.measure != "assurance" and not np.all(self.meets(target, counts[1], sizes[1])):
            return []
        return cheapest(
            lambda a, k: self.meets(target, a, k), self.costs, counts, sizes, RUNNERS_UP + 1
        )


def in_words(design: Design) -> str:
    """For example "9 groups (2 of size 2 and 7 of size 3), 25 measurements in all"."""
    if design.is_balanced:
        sizes = f"of {design.distinct_sizes[0]:,} measurements each"
    else:
        pairs = zip(design.distinct_sizes, design.counts, strict=True)
        each = in_a_sentence(f"{count:,} of size {size:,}" for size, count in pairs)
        sizes = f"({each})"
    return f"{design.groups:,} groups {sizes}, {design.n:,} measurements in all"
