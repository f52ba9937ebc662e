"""The frame that every widget fills in: controls, a picture and a sentence."""

import base64
import contextlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import ipywidgets as w
from traitlets import TraitError, Unicode

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.plots.style import RED
from icc_design.results import escaped
from icc_design.widgets.dial import Dial
from icc_design.widgets.painter import Painter
from icc_design.widgets.script import script

_LABEL = {"description_width": "160px"}
_ROW = {"width": "420px", "max_width": "98%"}


class Picture(w.Image):
    """An Image has no alt attribute, but its tooltip becomes a title, which stands in for one."""

    # The browser's code reads a description before it sets the title, and fails if there is none.
    description = Unicode("").tag(sync=True)


class Explorer(w.VBox):
    """A live picture, with its controls and its answer in words.

    When `compute` raises `InputError`, `message` shows why. The `picture` and `readout` are hidden
    until there is an answer again, and `result` stays the last good one.

    Parameters
    ----------
    controls : dict
        The input widgets, by name.
    compute : callable
        Takes the controls' values as keywords, and returns the answer.
    draw : callable
        `draw(result, *axes)` paints the answer.
    describe : callable
        `describe(result)` words it.
    panels : int, default 1
        How many Axes stand side by side.

    Attributes
    ----------
    controls : dict
        The input widgets, by name. Setting the `value` of one updates the picture.
    result : object
        The current answer.
    figure : matplotlib.figure.Figure
        The figure behind the picture.
    axes : list of matplotlib.axes.Axes
        Its panels.
    picture : ipywidgets.Image
        The picture as it is shown. Its `tooltip` describes it, and screen readers read that out.
    readout, message : ipywidgets.HTML
        The answer in words, and the reason if the inputs were refused.
    """

    def __init__(
        self,
        controls: Mapping[str, w.ValueWidget | Dial],
        compute: Callable[..., Any],
        draw: Callable[..., object],
        describe: Callable[[Any], str],
        *,
        panels: int = 1,
    ) -> None:
        self._rows = dict(controls)
        self.controls = {
            name: row.slider if isinstance(row, Dial) else row for name, row in controls.items()
        }
        self._compute, self._draw, self._describe = compute, draw, describe
        self._painter = Painter((7 if panels == 1 else 9, 3.6), panels)
        self.figure, self.axes = self._painter.figure, self._painter.axes
        width = f"{self.figure.bbox.width:.0f}px"
        self.picture = Picture(format="png", layout=w.Layout(width=width, max_width="100%"))
        self.readout, self.message = w.HTML(), w.HTML()
        self.readout.add_class("icc-readout")
        self._announcer = script("icc_design.widgets", "announce.js")
        inputs = w.Box(list(controls.values()), layout=w.Layout(flex_flow="row wrap"))
        super().__init__([inputs, self.message, self.picture, self.readout, self._announcer])
        self.add_class("icc-explorer")
        self._show(self._answer())
        for control in self.controls.values():
            control.observe(self._changed, names="value")
        for row in controls.values():
            if isinstance(row, Dial):
                row.observe(self._changed, names="problem")

    def at(self, **values: Any) -> Self:
        """Set several controls at once, so that a lesson can choose where its widget opens.

        Parameters
        ----------
        **values : object
            A value for each control that is to move, under its name in `controls`.

        Returns
        -------
        Explorer
            The same widget.

        Examples
        --------
        >>> from icc_design import widgets
        >>> widgets.model().at(rho=0.9, groups=5).result.fit.groups
        5
        """
        for name in values:
            checks.choice("control", name, self.controls)
        before = {name: self.controls[name].value for name in values}
        try:
            self._move(values)
            result = self._answer()
        except InputError:
            self._move(before)
            raise
        self._show(result)
        return self

    def _move(self, values: Mapping[str, Any]) -> None:
        """Move controls without redrawing: the states on the way may make no sense."""
        for name, value in values.items():
            control = self.controls[name]
            control.unobserve(self._changed, names="value")
            with contextlib.suppress(TraitError):
                control.value = value
            control.observe(self._changed, names="value")
            if control.value != value:  # A menu refuses, but a slider just stops at its end.
                raise InputError(f"The control {name} cannot be set to {checks.quoted(value)}.")

    def _answer(self) -> Any:
        return self._compute(**{name: row.value for name, row in self._rows.items()})

    def _changed(self, _: object) -> None:
        try:
            result = self._answer()
        except InputError as error:
            self._say(str(error))
        else:
            self._show(result)

    def _say(self, refusal: str) -> None:
        """Show a refusal in place of the answer, or with none, the answer."""
        self.message.value = refusal and alert(refusal)
        for part in (self.picture, self.readout):  # They keep their room, so the page holds still.
            part.layout.visibility = "hidden" if refusal else None

    def _show(self, result: Any) -> None:
        self.picture.value = self._painter.paint(lambda *axes: self._draw(result, *axes))
        self.result = result
        words = self._describe(result)
        self.picture.tooltip = f"{self._painter.outline()} {words}"
        self.readout.value = f'<div style="line-height:1.5">{escaped(words)}</div>'
        self._say("")

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the picture, for readers with no kernel. ipywidgets 7 displays another way."""
        picture = base64.b64encode(self.picture.value).decode()
        live = getattr(super(), "_repr_mimebundle_", None)
        return (live(**options) if live else {}) | {"image/png": picture}

    def __repr__(self) -> str:
        return "A live widget. Run this notebook in Jupyter to use it."


def alert(text: str) -> str:
    """A message for the reader, as HTML."""
    return f'<div role="alert" style="color:{RED};line-height:1.5">{escaped(text)}</div>'


def _look(label: str) -> dict[str, Any]:
    return {"description": label, "style": _LABEL, "layout": w.Layout(**_ROW)}


def _dial(slider: w.ValueWidget) -> Dial:
    dial = Dial(slider, style=_LABEL, layout=w.Layout(width="236px", flex="none"))
    dial.layout = w.Layout(**_ROW, flex_flow="row wrap")
    return dial


def slider(label: str, value: float, low: float, high: float, step: float) -> Dial:
    return _dial(w.FloatSlider(value=value, min=low, max=high, step=step, description=label))


def counter(label: str, value: int, low: int, high: int, step: int = 1) -> Dial:
    return _dial(w.IntSlider(value=value, min=low, max=high, step=step, description=label))


def menu(label: str, options: Sequence[Any], value: Any = None) -> w.Dropdown:
    """A choice among values or (label, value) pairs; the first unless `value` is given."""
    chosen = {} if value is None else {"value": value}
    return w.Dropdown(options=options, **chosen, **_look(label))


def entry(label: str, value: str) -> w.Text:
    return w.Text(value=value, **_look(label))


def typed_design(text: str, *, most: int) -> Design:
    """The design in an `entry`, if it is small enough to follow the reader's typing."""
    design = Design.parse(text)
    if design.n > most:
        raise InputError(f"This widget takes at most {most:,} measurements, not {design.n:,}.")
    return design
