"""The look that all pictures share."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes

from icc_design.errors import InputError
from icc_design.labels import printable, shortened

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#777777", "#DDDDDD"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK)
BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5}  # Behind text.
RHO_LABEL = "True intraclass correlation ρ"


def canvas(ax: Axes | None, xlabel: str = "", ylabel: str = "", *, height: float = 3.8) -> Axes:
    """The given Axes, or a new figure's, with the labels set and the frame opened."""
    if ax is None:
        from matplotlib import pyplot  # Pages and widgets bring Axes, and so need no backend.

        _, ax = pyplot.subplots(figsize=(7, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(literal(xlabel))
    ax.set_ylabel(literal(ylabel))
    return ax


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return printable(text).replace("$", r"\$")


def names(labels: Iterable[object], most: int = 16) -> list[str]:
    """A user's labels for ticks or curves: short, and still distinct."""
    return [literal(text) for text in shortened(labels, most)]


def name_ticks(ax: Axes, places: Any, labels: Iterable[object]) -> None:
    """Put a user's labels along the foot of a picture, slanted if they would collide."""
    texts = names(labels)
    slant = max(map(len, texts)) * len(texts) > 56
    ax.set_xticks(places, texts, rotation=60 * slant, ha="right" if slant else "center")


def axis_name(label: object) -> str:
    """A column's name, short enough to leave room on an axis for our own words."""
    return shortened([label], 32)[0]


def title(ax: Axes, text: str) -> None:
    """A plain heading above the picture."""
    ax.set_title(literal(text), loc="left", fontsize="medium")


def expect(given: object, kind: type, source: str) -> None:
    """Refuse to draw anything but a `kind`, which the function `source` returns."""
    if not isinstance(given, kind):
        raise InputError(f"This plot takes the result of {source}(), not a {type(given).__name__}.")
