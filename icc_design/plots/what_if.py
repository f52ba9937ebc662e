"""The picture of a what-if: the answer against the first argument that was varied."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import (
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    PercentFormatter,
)

from icc_design.planning.arguments import value_of
from icc_design.plots.style import BACKING, BLUE, GREY, INK, canvas, literal
from icc_design.plots.style import COLOURS as PALETTE
from icc_design.rounding import capitalised

_CHANCES = ("Power", "Assurance")
_COLOURS = PALETTE[:-1]  # The last is kept for the plan's own mark.
_WIDEST = 40  # Answers that differ by more than this factor get a logarithmic axis.


def draw(
    table: pd.DataFrame,
    answer: str,
    labels: Mapping[str, str],
    *,
    heading: str,
    scale: float,
    own: tuple[tuple[Any, ...], float, str],
    ax: Axes | None = None,
) -> Axes:
    """The column `answer` times `scale`. `labels` names the varied columns, and `own` the plan."""
    first, *others = labels
    ax = canvas(ax, capitalised(labels[first]), heading)
    x, places = _places(first, table[first].tolist(), ax)
    y = table[answer].to_numpy(float, na_value=np.nan) * scale
    names = [
        ", ".join(f"{labels[name]}: {value_of(name, row[name])}" for name in others)
        for row in table.to_dict("records")
    ]
    series = list(dict.fromkeys(names))
    colours: Any = _COLOURS
    if len(series) > len(_COLOURS):
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(series)))
    for place, name in enumerate(series):
        rows = np.flatnonzero(np.array(names) == name)
        rows = rows[np.argsort(x[rows], kind="stable")]
        named = name and (len(series) <= 10 or place in (0, len(series) - 1))
        ax.plot(
            x[rows],
            y[rows],
            marker="os^Dv<"[place % 6] if len(rows) < 30 else "",
            markersize=4,
            color=colours[place],
            label=literal(capitalised(name)) if named else None,
        )
    if "best_value" in table and not others:
        order = np.argsort(x)
        best = table["best_value"].to_numpy(float)[order] * scale
        ax.lines[-1].set(label="This design", color=BLUE)
        ax.plot(x[order], best, "--", color=GREY, label="The best design for each value")
    if (missed := np.unique(x[~table["reachable"].to_numpy(bool)])).size:
        top = np.full(missed.size, 0.98)
        across = ax.get_xaxis_transform()
        ax.plot(missed, top, "x", color=GREY, transform=across, label="Out of reach")
    marked = _mark(ax, own, places, first, heading)
    _frame(ax, [*x, *marked[0]], [*y[np.isfinite(y)], *marked[1]], heading, answer != "value")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    return ax


def _places(name: str, values: list[Any], ax: Axes) -> tuple[np.ndarray, dict[str, int] | None]:
    """Where each row stands along the axis. Values that are not numbers get a place each."""
    if all(isinstance(value, numbers.Real) for value in values):
        whole = all(float(value).is_integer() for value in values) and name != "rho"
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: value_of(name, round(x, 12))))
        return np.array(values, float), None
    texts = [value_of(name, value) for value in values]
    places = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    ax.set_xticks(range(len(places)), map(literal, places))
    return np.array([places[text] for text in texts], float), places


def _mark(
    ax: Axes,
    own: tuple[tuple[Any, ...], float, str],
    places: dict[str, int] | None,
    name: str,
    heading: str,
) -> tuple[list[float], list[float]]:
    """Mark the plan itself, and return what the axes must take in for that."""
    (low, high), y, design = own
    if places is not None:
        low = high = places.get(value_of(name, low if low == high else (low, high)))
    if low is None or isinstance(low, str | tuple) or not np.isfinite(y):
        return [], []
    text = f"This plan: {y:,.0f}" if "recruit" in heading else f"This plan: {design}"
    if low != high:
        ax.plot([low, high], [y, y], ":", color=INK, label=f"{text}, for this range")
        return [low, high], [y]
    # The label goes on the side that the first line leaves free, unless that is off the picture.
    x, first = np.array(ax.lines[0].get_data(), float)
    near = np.sort(np.argsort(abs(x - low))[:3])
    above = not (heading in _CHANCES and y > 0.5)
    rightwards = (first[near[-1]] > first[near[0]]) != above
    if abs(2 * low - x[0] - x[-1]) > 0.6 * (x[-1] - x[0]):
        rightwards = 2 * low < x[0] + x[-1]
    ax.plot(low, y, "o", color=INK, markersize=10, fillstyle="none", markeredgewidth=2)
    offset, side = (8 if rightwards else -8, 9 if above else -16), "left" if rightwards else "right"
    ax.annotate(text, (low, y), offset, textcoords="offset points", ha=side, bbox=BACKING)
    return [low], [y]


def _frame(ax: Axes, x: list[float], y: list[float], heading: str, counted: bool) -> None:
    """Set every limit and scale, since a widget draws again on the same Axes."""
    room = 0.04 * (max(x) - min(x)) or 0.1 * abs(x[0]) or 0.5
    ax.set_xlim(min(x) - room, max(x) + room)
    least, most = min(y, default=1.0), max(y, default=1.0)
    logarithmic = counted and most > _WIDEST * least > 0
    if ax.get_yscale() != (scale := "log" if logarithmic else "linear"):
        ax.set_yscale(scale)
    if logarithmic:
        ax.set_ylim(least / 1.5, most * 1.5)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 300 * least else (1,)))
        ax.yaxis.set_minor_formatter(NullFormatter())
        ax.set_ylabel(f"{heading} (log scale)")
    else:
        ax.set_ylim(0, 1.04 if heading in _CHANCES else 1.15 * most or 1.0)
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=counted, steps=[1, 2, 5, 10]))
    plain = FuncFormatter(lambda value, _: f"{value:,.10g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1, 0) if heading in _CHANCES else plain)
