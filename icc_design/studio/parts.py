"""The pieces that the studio's tabs are made of."""

import base64
import html
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from icc_design.errors import InputError
from icc_design.results import escaped
from icc_design.rounding import percent
from icc_design.widgets.dial import Dial, RangeSlider, typed_number
from icc_design.widgets.explorer import alert


class Prompt(InputError):
    """Nothing is wrong, but something more is needed before there can be an answer."""


class Doubt(Prompt):
    """An entry is possible but implausible. The user can confirm it."""


def choice(label: str, options: Mapping[str, Any], value: Any = None) -> w.Dropdown:
    chosen = {} if value is None else {"value": value}
    return w.Dropdown(options=list(options.items()), description=label, **chosen)


def level(value: float) -> w.Dropdown:
    return choice("Confidence level", {percent(x): x for x in (0.8, 0.9, 0.95, 0.99)}, value)


def field(label: str, value: object = "", placeholder: str = "") -> w.Text:
    """A box that counts on Enter or on leaving it, so that a half-typed entry starts no search."""
    return w.Text(str(value), description=label, placeholder=placeholder, continuous_update=False)


def correlation(label: str, value: float | tuple[float, float]) -> Dial:
    """An ICC or a range of them. What is typed may lie between the slider's steps."""
    kind = RangeSlider if isinstance(value, tuple) else w.FloatSlider
    return Dial(kind(value=value, max=1, step=0.01, description=label, continuous_update=False))


def number(control: w.Text, *, optional: bool = False, amount: bool = False) -> Any:
    """What a box holds, as a number; None if it is optional and empty."""
    if optional and not control.value.strip():
        return None
    return typed_number(control.description, control.value, amount=amount)


def show(control: w.Widget, visible: bool) -> None:
    control.layout.display = None if visible else "none"


def heading(text: str) -> w.HTML:
    return w.HTML(f"<h3>{escaped(text)}</h3>")


def folded(title: str, controls: Iterable[w.Widget]) -> w.Accordion:
    return w.Accordion([w.VBox(list(controls))], titles=[title])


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


def download(label: str, name: str, kind: str, content: str) -> str:
    """A link that holds the file itself. `kind` is "html" or "csv"."""
    data = base64.b64encode(content.encode(errors="replace")).decode()
    return f'<a download="{html.escape(name)}" href="data:text/{kind};base64,{data}">{label}</a>'


def as_page(markup: str) -> str:
    """Give HTML the look of the report."""
    return f'<div class="icc-report tex2jax_ignore mathjax_ignore">{markup}</div>'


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
