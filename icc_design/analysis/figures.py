"""The figures that a result leads with, as lines of a summary and as parts of a sentence."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from icc_design.analysis.reliability import grade
from icc_design.results import Interval
from icc_design.rounding import figure, in_a_sentence, percent, rounded, shown

# How a paper names the methods whose names here are short or in lower case.
METHOD_WORDS = {
    "fixed": "fixed-rater",
    "mls": "modified large-sample",
    "satterthwaite": "Satterthwaite",
    "searle": "Searle",
    "thomas-hultquist": "Thomas-Hultquist",
    "zou-donner": "Zou-Donner",
}
# The parameters that are in the units of the measurement.
_ERRORS = ("sem", "detectable_change", "repeatability_sd", "reproducibility_sd")


def scopes(raters: str = "raters") -> tuple[str, str]:
    """The words for an interval that takes the raters as fixed, and for one that does not."""
    return f"for these {raters}", f"for other {raters} like them"


THESE, OTHERS = scopes()


class Figure(NamedTuple):
    """An estimate with its interval, or with one for each choice that the user has left open.

    `intervals` are under the words for their choice. `aside` holds others that are only named.
    """

    name: str
    label: str
    estimate: float
    intervals: Mapping[str, Interval]
    aside: Mapping[str, Interval]
    graded: bool
    logarithms: bool

    def number(self, value: float) -> str:
        if next(iter(self.intervals.values())).quantity == "icc" or self.name == "heritability":
            return rounded(value)
        if self.name == "distinct_categories":
            return shown(value)
        return figure(value).replace("-", "−", value < 0) + "%" * self.name.endswith("_percent")

    def limits(self, interval: Interval) -> str:
        return " to ".join(map(self.number, interval))

    def facts(self) -> Iterator[tuple[str, str]]:
        """An ICC has a line for each interval, and anything else has one line."""
        (_, first), *others = self.intervals.items()
        level = f"{percent(first.level)} interval"
        if first.quantity != "icc":
            yield self.label, self.briefly()
            return
        if others:
            yield self.label, f"{self.number(self.estimate)}, with an approximate {level} of"
            for scope, interval in self.intervals.items():
                yield f"  {scope}", self.limits(interval) + self._grade(interval)
        else:
            limits = f"(exact {level} {self.limits(first)})"
            if not first.exact:
                limits = f"(approximate {level} {self.limits(first)}, {first.method})"
            yield self.label, f"{self.number(self.estimate)} {limits}{self._grade(first)}"
        for words, interval in self.aside.items():
            yield f"  {words}", self.limits(interval)

    def _grade(self, interval: Interval) -> str:
        return f", {grade(*interval)}" if self.graded else ""

    def briefly(self) -> str:
        """The estimate and its limits, where their level and method are stated elsewhere."""
        words = f"{self.number(self.estimate)} ({self._each()})"
        if self.logarithms and self.name in _ERRORS:
            words += f", or {figure(100 * math.expm1(min(self.estimate, 700)))}% of the value"
        return words

    def quoted(self) -> str:
        """The estimate and its interval in full, as a paper first gives them."""
        first, *others = self.intervals.values()
        method = "" if others else f"{METHOD_WORDS.get(first.method, first.method)} "
        interval = f"{method}{percent(first.level)} confidence interval"
        return f"{self.number(self.estimate)} ({interval} {self._each()})"

    def grades(self) -> str:
        """Koo and Li's words for each interval."""
        words = {scope: grade(*interval) for scope, interval in self.intervals.items()}
        if len(set(words.values())) == 1:
            return next(iter(words.values()))
        return in_a_sentence(f"{word} {scope}" for scope, word in words.items())

    def _each(self) -> str:
        each = (f"{self.limits(x)} {scope}".strip() for scope, x in self.intervals.items())
        return "; ".join(each)

    @property
    def below_zero(self) -> bool:
        """Whether the estimate is under a limit that was cut at 0."""
        return any(self.estimate < 0 <= interval.low for interval in self.intervals.values())

    @property
    def apart(self) -> bool:
        return any(is_apart(self.estimate, interval) for interval in self.intervals.values())


def is_apart(estimate: float, interval: Interval) -> bool:
    """Whether an estimate lies outside its interval for another reason than a cut."""
    low, high = interval
    if estimate < 0 <= low:
        return low > 0
    return high > 0 and not low - 1e-9 * abs(low) <= estimate <= high * (1 + 1e-9)
