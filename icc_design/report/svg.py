"""A figure as an address that holds its own image.

Matplotlib takes its SVG options from `rcParams`, which every thread shares. The renderer here
has them built in, so that drawing a report changes nothing outside its own figure.
"""

import base64
import hashlib
import io
import re
from typing import Any

from matplotlib import font_manager
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

_POINTS_PER_INCH = 72
# XML has no way to write these, and a label might hold them.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def address(figure: Figure) -> str:
    """A data URL of an SVG with its text left as text, so that the reader's fonts show any script.

    Figures that were built alike give the same address, in any thread.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        A figure of lines, shapes and text, which no other thread is using.

    Returns
    -------
    str
        The address, for the `src` of an image.

    Examples
    --------
    >>> address(Figure())[:26]
    'data:image/svg+xml;base64,'
    """
    text = io.StringIO()
    width, height = figure.get_size_inches() * _POINTS_PER_INCH
    renderer = _Renderer(width, height, text, metadata={"Date": None, "Creator": None})
    canvas, dpi = figure.canvas, figure.dpi
    try:
        figure.set_dpi(_POINTS_PER_INCH)
        figure.set_canvas(_Canvas(figure, renderer))
        figure.draw(renderer)
    finally:
        figure.set_dpi(dpi)
        figure.set_canvas(canvas)
    renderer.finalize()
    svg = _UNWRITABLE.sub("", text.getvalue()).encode()
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


class _Renderer(RendererSVG):
    def _make_id(self, kind: str, content: object) -> str:
        """An id that depends on the content alone. Matplotlib's has a random part."""
        return kind + hashlib.sha256(str(content).encode()).hexdigest()[:10]

    def _draw_text_as_path(self, *args: Any, **kwargs: Any) -> None:
        self._draw_text_as_text(*args, **kwargs)

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        """Measure a character that our font lacks as a wide letter, which raises no warning."""
        font = font_manager.get_font(font_manager.findfont(prop))
        known = "".join(letter if font.get_char_index(ord(letter)) else "W" for letter in s)
        return super().get_text_width_height_descent(known, prop, ismath)


class _Canvas(FigureCanvasBase):
    """Has the layout measure text with the renderer that will draw it."""

    def __init__(self, figure: Figure, renderer: _Renderer) -> None:
        super().__init__(figure)
        self._renderer = renderer

    def get_renderer(self) -> _Renderer:
        return self._renderer
