"""Typed numbers, and a slider with a box that never changes what was typed."""

import math
import re
from decimal import Decimal
from typing import Any

import ipywidgets as w
from traitlets import Unicode

from icc_design.checks import quoted
from icc_design.errors import InputError

_NUMBER = re.compile(r"(?P<digits>[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,3})?) ?(?P<percent>%)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # The comma may mark thousands or decimals.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def typed_number(label: str, text: str, *, amount: bool = False) -> int | float:
    """The number in the box called `label`. It may have a decimal comma, or be a percentage.

    In an `amount`, which is a count or a cost, a comma before three digits marks thousands.

    >>> typed_number("ICC", "0,7"), typed_number("Power", "80%"), typed_number("Groups", "25")
    (0.7, 0.8, 25)
    """
    if amount and _THOUSANDS.fullmatch(text.strip()):
        text = text.replace(",", "")
    match = _NUMBER.fullmatch(text.strip().lower().replace("−", "-"))
    if match is None:
        given = f"not {quoted(text)}" if text.strip() else "but it is empty"
        raise InputError(f"“{label}” needs a number, {given}.")
    digits = match["digits"]
    exact = Decimal(digits.replace(",", "."))
    if _EITHER.fullmatch(digits):
        raise InputError(
            f"In “{label}”, {digits} can be read in two ways. Write {digits.replace(',', '')} or "
            f"{float(exact):g}."
        )
    value = float(exact / 100 if match["percent"] else exact)
    if math.isinf(value) or (exact and not value):
        raise InputError(f"“{label}” cannot take a number as extreme as {quoted(text)}.")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


class RangeSlider(w.FloatRangeSlider):
    """When one handle moves, the browser also pulls the other to a step. This leaves it be."""

    def set_state(self, sync_data: dict[str, Any]) -> None:
        if "value" in sync_data:
            pairs = zip(self.value, sync_data["value"], strict=True)
            ends = [old if abs(new - old) <= self.step / 2 + 1e-12 else new for old, new in pairs]
            sync_data = sync_data | {"value": sorted(ends)}
        super().set_state(sync_data)


class Dial(w.Box):
    """A slider with a box for typing, or two boxes for a range.

    A slider's own box turns a bad entry into the nearest that it can hold, and says nothing. Here
    the entry stays as it was typed, and `problem` says what is wrong with it.
    """

    problem = Unicode("")

    def __init__(self, slider: Any, **look: Any) -> None:
        self.slider, self.description = slider, slider.description
        slider.readout, slider.style.description_width = False, "0"
        slider.layout = w.Layout(flex="1 1 120px", width="auto")
        ends = (", from", ", to") if isinstance(slider.value, tuple) else ("",)
        self.boxes = [
            w.Text(description=self.description + end, continuous_update=False, **look)
            for end in ends
        ]
        super().__init__([*self.boxes, slider])
        self.add_class("icc-dial")
        self._writing = False
        self._follow()
        slider.observe(self._follow, names="value")
        for box in self.boxes:
            box.observe(self._typed, names="value")

    @property
    def value(self) -> Any:
        """The slider's value, unless the entry beside it was refused."""
        if self.problem:
            raise InputError(self.problem)
        return self.slider.value

    def enter(self, *texts: str) -> None:
        """Do as typing in each of the boxes does."""
        self._write(texts)
        self._typed()

    def _write(self, texts: Any) -> None:
        self._writing = True
        try:
            for box, text in zip(self.boxes, texts, strict=True):
                box.value = text
        finally:
            self._writing = False

    def _follow(self, _: object = None) -> None:
        """Write only in a box that says something else: the user may be typing in it again."""
        value, texts = self.slider.value, []
        for box, end in zip(
            self.boxes, value if isinstance(value, tuple) else [value], strict=True
        ):
            try:
                same = typed_number(box.description, box.value) == end
            except InputError:
                same = False
            texts.append(box.value if same else f"{end:.15g}")
        self._write(texts)
        self.problem = ""

    def _typed(self, _: object = None) -> None:
        if self._writing:
            return
        try:
            values = [self._read(box) for box in self.boxes]
            if values != sorted(values):
                low, high = values
                raise InputError(f"“{self.description}” must rise, not go from {low} to {high}.")
        except InputError as error:
            self.problem = str(error)
        else:
            self.slider.value = tuple(values) if len(values) > 1 else values[0]
            self._follow()

    def _read(self, box: w.Text) -> float:
        label, slider = box.description, self.slider
        value = typed_number(label, box.value)
        if not slider.min <= value <= slider.max:
            share = slider.max <= 1 and 2 <= value < 100
            hint = f" For {value:g}%, use {value / 100:g}." if share else ""
            raise InputError(
                f"“{label}” must lie from {slider.min:g} to {slider.max:g}, not {value:g}.{hint}"
            )
        # The browser pulls a slider that reports as it moves to its nearest step.
        steps = (value - slider.min) / slider.step
        if slider.continuous_update and abs(steps - round(steps)) > 1e-9:
            below = slider.min + math.floor(steps) * slider.step
            raise InputError(
                f"“{label}” moves in steps of {slider.step:g}, so it cannot be {box.value}. The "
                f"nearest are {below:g} and {below + slider.step:g}."
            )
        return value
