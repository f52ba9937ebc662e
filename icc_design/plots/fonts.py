"""Installed fonts, for the scripts that the default font lacks."""

from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.text import Text

_Arguments = ParamSpec("_Arguments")


def legible(draw: Callable[_Arguments, Axes]) -> Callable[_Arguments, Axes]:
    """Wrap a picture that shows a user's names, so that each gets a font that has its letters."""

    @wraps(draw)
    def drawing(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Axes:
        ax = draw(*args, **kwargs)
        for text in ax.findobj(Text):
            if not text.get_text().isascii():
                font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
                lacking = sorted({x for x in text.get_text() if not font.get_char_index(ord(x))})
                families = dict.fromkeys(filter(None, map(_family_with, lacking)))
                text.set_fontfamily([*text.get_fontfamily(), *families])
        return ax

    return drawing


@cache
def _family_with(letter: str) -> str | None:
    if letter.isascii():  # A line break.
        return None
    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name)):
        if font.style == "normal" and font.weight in (400, 500, "normal"):
            try:
                if font_manager.get_font(font.fname).get_char_index(ord(letter)):
                    return font.name
            except (OSError, RuntimeError):  # It has been removed, or holds only bitmaps.
                continue
    return None
