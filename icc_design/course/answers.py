"""Judge one answer to a lesson's exercise: numbers, words, a design or a function."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icc_design.course.hints import NotYet, agree, called, design_of, expect, numbers_of
from icc_design.design import Design, as_design

_LETTER = re.compile(r"\(?([a-z])\)?\.?")
# The share by which rounding may move an answer: 0.04 will do for 0.043, but not 1 for 0.62.
_COARSEST = 0.2


@dataclass(frozen=True)
class Answer:
    """One value that an exercise asks for. `slips` leads from a hint to the value that earns it.

    An answer may be `within` a distance of the right one, if it can rest on rounded inputs.
    `noise` is the error of a simulation or a grid, which blurs the slips too. With `at`, a list of
    sets of arguments, the answer and the slips are functions, and each is tried on them all.
    """

    name: str
    right: Any
    hint: str
    slips: Mapping[str, Any]
    within: float = 0
    noise: float = 0
    at: Sequence[tuple[Any, ...]] = ()

    def judge(self, given: Any) -> None:
        """Raise `NotYet` unless `given` is right."""
        if self.at:
            slips = {hint: self._results(slip) for hint, slip in self.slips.items()}
            self._match_numbers(self._results(given), self._results(self.right), slips)
        elif isinstance(self.right, Design):
            designs = {hint: as_design(slip) for hint, slip in self.slips.items()}
            self._match(design_of(self.name, given), self.right, designs)
        elif _words(self.right) is not None:
            self._match_words(given)
        else:
            slips = {hint: numbers_of(self.name, slip) for hint, slip in self.slips.items()}
            right = numbers_of(self.name, self.right)
            self._match_numbers(numbers_of(self.name, given), right, slips)

    def _results(self, function: Any) -> NDArray[np.float64]:
        results = [numbers_of(self.name, called(self.name, function, *point)) for point in self.at]
        if any(result.ndim for result in results):
            raise NotYet(f"{self.name} should return a single number. {self.hint}")
        return np.array(results)

    def _match(self, given: Any, right: Any, slips: Mapping[str, Any]) -> None:
        if given != right:
            hint = next((hint for hint, slip in slips.items() if slip == given), self.hint)
            raise NotYet(f"{self.name}: {hint}")

    def _match_words(self, given: Any) -> None:
        arrange = set if isinstance(self.right, set) else list
        if isinstance(given, str) and arrange is set:  # Such as "(b) and (c)".
            given = re.findall(r"\w+", given.replace(" and ", " "))
        words = _words(given)
        if words is None:
            kind = "text in quotes" if isinstance(self.right, str) else "a list of texts in quotes"
            kind = "True or False" if isinstance(self.right, bool | np.bool_) else kind
            raise NotYet(f"{self.name} should be {kind}.")
        slips = {hint: arrange(_words(slip) or ()) for hint, slip in self.slips.items()}
        self._match(arrange(words), arrange(_words(self.right) or ()), slips)

    def _match_numbers(
        self, given: NDArray[Any], right: NDArray[Any], slips: Mapping[str, NDArray[Any]]
    ) -> None:
        if agree(given, right):
            return
        earned = [hint for hint, slip in slips.items() if agree(given, slip)]
        if not self.at and _is_rounded(given, right):
            coarse = not np.allclose(given, right, rtol=_COARSEST, atol=1e-9)
            if coarse or any(_is_rounded(given, slip) for slip in slips.values()):
                unless = f" If you did not round: {earned[0]}" if earned else ""
                raise NotYet(f"{self.name} has too few digits to judge. Give more.{unless}")
            return
        if not earned:
            if _is_near(given, right, max(self.within, self.noise)):
                return
            earned = [hint for hint, slip in slips.items() if self._resembles(given, slip)]
        if len(earned) == 1:
            raise NotYet(f"{self.name}: {earned[0]}")
        expect(self.name, given, right, self.hint)

    def _resembles(self, given: NDArray[Any], slip: NDArray[Any]) -> bool:
        # One digit, such as 0.5, is as likely to be a guess as a slip.
        telling = any(float(f"{number:.1g}") != number for number in given.flat)
        return _is_near(given, slip, self.noise) or (telling and _is_rounded(given, slip))


def _is_near(given: NDArray[Any], value: NDArray[Any], distance: float) -> bool:
    return given.shape == value.shape and np.allclose(given, value, rtol=0, atol=distance)


def _is_rounded(given: NDArray[Any], value: NDArray[Any]) -> bool:
    """Whether each number is its value, to as many decimals as the number has."""
    if given.shape != value.shape or not np.isfinite(given).all() or not given.any():
        return False
    for number, exact in zip(given.flat, value.flat, strict=True):
        decimals = len(np.format_float_positional(number).partition(".")[2])
        # A tie may be rounded either way, but neither 2 nor 3 will do for 2.5.
        reach = 10.0**-decimals / 2 * (1 + 1e-9 if decimals else 1 - 1e-9)
        if abs(number - exact) > reach:
            return False
    return True


def _words(value: Any) -> list[str] | None:
    """A choice or several, without case, spaces or a letter's brackets. None for anything else."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    items = list(value) if several else [value]
    if not all(isinstance(item, str | bool | np.bool_) for item in items):
        return None
    words = ["".join(str(item).casefold().split()) for item in items]
    return [letter[1] if (letter := _LETTER.fullmatch(word)) else word for word in words]
