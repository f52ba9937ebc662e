"""The pieces that the studio's tabs are made of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.results import escaped, percent
from icc_design.widgets.explorer import Explorer, alert


def choice(label: str, options: Mapping[str, Any], value: Any = None) -> w.Dropdown:
    chosen = {} if value is None else {"value": value}
    return w.Dropdown(options=list(options.items()), description=label, **chosen)


def level(value: float) -> w.Dropdown:
    return choice("Confidence level", {percent(x): x for x in (0.8, 0.9, 0.95, 0.99)}, value)


def field(label: str, value: object = "", placeholder: str = "") -> w.Text:
    """A box that counts on Enter or on leaving it, so that a half-typed entry starts no search."""
    return w.Text(str(value), description=label, placeholder=placeholder, continuous_update=False)


def correlation(label: str, value: float) -> w.FloatSlider:
    return w.FloatSlider(value, max=0.99, step=0.01, description=label, continuous_update=False)


def number(control: w.Text, *, optional: bool = False) -> Any:
    """What a box holds, as a number; None if it is optional and empty."""
    text = control.value.strip()
    if optional and not text:
        return None
    try:
        value = float(text)
    except ValueError:
        raise InputError(
            f"“{control.description}” needs a number such as 25 or 0.5, not {quoted(text)}."
        ) from None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def show(control: w.Widget, visible: bool) -> None:
    control.layout.display = None if visible else "none"


def heading(text: str) -> w.HTML:
    return w.HTML(f"<h3>{escaped(text)}</h3>")


def folded(title: str, controls: Iterable[w.Widget]) -> w.Accordion:
    return w.Accordion([w.VBox(list(controls))], titles=[title])


def columns(inputs: Iterable[w.Widget], outputs: Iterable[w.Widget]) -> list[w.Widget]:
    """The children of a tab: its controls on the left and its answer on the right."""
    left, right = w.VBox(list(inputs)), w.VBox(list(outputs))
    left.add_class("icc-inputs")
    right.add_class("icc-outputs")
    return [left, right]


class Name(str):
    """A variable among the arguments of `call`."""

    def __repr__(self) -> str:
        return str(self)


def call(function: str, *values: object, **options: object) -> str:
    """A call of the package as Python source.

    >>> call("power", "5x5", 0.5, rho0=0.2)
    "icc.power('5x5', 0.5, rho0=0.2)"
    """
    arguments = [*map(repr, values), *(f"{name}={value!r}" for name, value in options.items())]
    return f"icc.{function}({', '.join(arguments)})"


def source(*lines: str) -> str:
    return "\n".join(["import icc_design as icc", *lines])


def source_html(code: str) -> str:
    return f"<h2>The same in Python</h2><pre>{escaped(code)}</pre>"


def as_page(html: str) -> str:
    """Give HTML the look of the report."""
    return f'<div class="icc-report tex2jax_ignore mathjax_ignore">{html}</div>'


@contextmanager
def working(tab: w.Box, message: w.HTML) -> Iterator[None]:
    """Dim the old answer until there is a new one. A page has nowhere else to show a crash."""
    tab.add_class("icc-stale")
    message.value = ""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        message.value = alert(f"The studio could not work this out: {error!r}")
        raise
    if not message.value:
        tab.remove_class("icc-stale")


class Quiet:
    """Lets several controls be set with one update at the end, rather than one for each."""

    _quiet = False

    @contextmanager
    def quietly(self) -> Iterator[None]:
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before


class PictureTab(Quiet, Explorer):
    """An explorer of two panels with a page of details under it. Its results have `code`."""

    def __init__(
        self,
        controls: Mapping[str, w.ValueWidget],
        inputs: Iterable[w.Widget],
        compute: Callable[..., Any],
        draw: Callable[..., object],
        describe: Callable[[Any], str],
        details: Callable[[Any], str],
    ) -> None:
        self._details, self.details = details, w.HTML()
        super().__init__(controls, compute, draw, describe, panels=2)
        self.readout.add_class("icc-answer")
        self.children = columns(inputs, [self.message, self.readout, self.picture, self.details])
        self.add_class("icc-tab")

    @property
    def code(self) -> str:
        return self.result.code

    def _changed(self, change: object) -> None:
        if not self._quiet:
            with working(self, self.message):
                super()._changed(change)

    def _show(self, result: Any) -> None:
        # Fixed margins, with room for the longer tick labels of a much larger study.
        self.figure.set_layout_engine("none")
        for ax, left in zip(self.axes, (0.085, 0.585), strict=True):
            ax.set_position((left, 0.14, 0.4, 0.76))
        super()._show(result)
        self.details.value = as_page(self._details(result) + source_html(result.code))
