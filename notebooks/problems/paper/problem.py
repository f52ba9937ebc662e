"""A problem is a function: its docstring is the text, and its variables fill the text in."""

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jinja2
import numpy as np

from icc_design.course.identity import Draws

Numbers = dict[str, Any]
ROUTINE, MODERATE, HARD = "routine", "moderate", "hard"


class Unsuitable(Exception):
    """These numbers would spoil the problem, so others are drawn."""


def require(condition: Any) -> None:
    if not condition:
        raise Unsuitable


def round_up(value: float) -> int:
    """The next whole number, unless a student's rounding on the way could change it."""
    require(abs(value - round(value)) > max(0.05, 0.002 * value))
    return math.ceil(value)


def clear_least(values: Any) -> int:
    """The place of the least value, which must lead the next by 1%."""
    least, second = sorted(values)[:2]
    require(second > 1.01 * least)
    return int(np.argmin(values))


def printed(value: Any) -> Any:
    """A number in full if six figures hold it, as they do any given one, and else to four."""
    if isinstance(value, str) or type(value) is int:
        return value
    if not isinstance(value, float) or not math.isfinite(value):
        raise ValueError(f"A problem can print text and finite numbers, but not {value!r}.")
    figures = 6 if math.isclose(float(f"{value:.6g}"), value, rel_tol=1e-12) else 4
    return np.format_float_positional(value, figures, unique=False, fractional=False, trim="-")


def row(values: Any) -> str:
    """The cells of one row of a Markdown table."""
    return " | ".join(str(printed(value)) for value in values)


# LaTeX is full of braces, so a value is written <<rho>>.
TEMPLATES = jinja2.Environment(
    variable_start_string="<<",
    variable_end_string=">>",
    finalize=printed,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters["row"] = row


@dataclass(frozen=True)
class Part:
    """A question, and the steps of its solution with the points for each."""

    question: str
    steps: list[tuple[int, str]]

    @property
    def points(self) -> int:
        return sum(points for points, _ in self.steps)


@dataclass(frozen=True)
class Version:
    """A problem with its numbers filled in."""

    problem: "Problem"
    numbers: Numbers
    setting: str
    parts: list[Part]

    @property
    def points(self) -> int:
        return sum(part.points for part in self.parts)


@dataclass(frozen=True)
class Problem:
    """A title and a setting, then parts that start with "? ", and steps that start with "[1] "."""

    function: Callable[[Draws], Numbers]
    difficulty: str
    minutes: int

    @property
    def text(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def title(self) -> str:
        return self.text.splitlines()[0]

    def numbers(self, *labels: str) -> Numbers:
        draws = Draws(*labels, self.function.__name__)
        for _ in range(1000):
            try:
                return self.function(draws)
            except Unsuitable:
                continue
        raise RuntimeError(f"No numbers meet the requirements of {self.function.__name__}.")

    def version(self, *labels: str) -> Version:
        """The same labels give the same numbers on any machine."""
        numbers = self.numbers(*labels)
        text = TEMPLATES.from_string(self.text.removeprefix(self.title)).render(numbers)
        setting, *parts = re.split(r"^\? ", text, flags=re.M)
        return Version(self, numbers, setting.strip(), [_part(part) for part in parts])


def _part(text: str) -> Part:
    question, *rest = (piece.strip() for piece in re.split(r"^\[(\d)\] ", text, flags=re.M))
    return Part(question, list(zip(map(int, rest[::2]), rest[1::2], strict=True)))


def problem(difficulty: str, *, minutes: int) -> Callable[[Callable[[Draws], Numbers]], Problem]:
    return lambda function: Problem(function, difficulty, minutes)
