"""Pictures of the one-way model: pairs, the correlation matrix, the spectrum and its forms."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from icc_design import checks
from icc_design.columns.selection import select
from icc_design.design import Design, DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.plots.style import BLUE, GREY, INK, ORANGE, canvas, title
from icc_design.rounding import shown

_MOST_PAIRS = 4_000
_LARGEST_MATRIX = 1_000


def pairs(
    data: Any, *, value: Hashable = "value", group: Hashable = "group", ax: Axes | None = None
) -> Axes:
    """Each measurement against every other in its group. The cloud's correlation is about the ICC.

    Parameters
    ----------
    data : pandas.DataFrame or dict
        A table with one row for each measurement. Incomplete rows are left out.
    value : str, default "value"
        The column of measurements.
    group : str, default "group"
        The column of group labels.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> ax = pairs({"group": [1, 1, 1, 2, 2], "value": [3, 4, 5, 8, 9]})
    >>> len(ax.lines[0].get_xdata())
    8
    """
    columns = select(data, value=value, labels={"group": group})
    codes, name = columns.factors["group"].codes, columns.names["value"]
    order = np.argsort(codes, kind="stable")
    values, codes, sizes = columns.values[order], codes[order], np.bincount(codes)
    partners = sizes[codes] - 1
    ends = np.cumsum(partners)
    if (total := int(ends[-1])) == 0:
        raise InputError("No group has two measurements, so there are no pairs to draw.")
    ax = canvas(ax, f"One measurement of {name}", f"Another from the same {columns.names['group']}")
    chosen = np.arange(min(total, _MOST_PAIRS))
    if total > _MOST_PAIRS:
        chosen = np.random.default_rng(0).choice(total, _MOST_PAIRS, replace=False)
        title(ax, f"A random {_MOST_PAIRS:,} of {total:,} pairs")
    # Pair number k belongs to one row, and names that row's partner by its place in the group.
    first = np.searchsorted(ends, chosen, side="right")
    second = (np.cumsum(sizes) - sizes)[codes[first]] + chosen - (ends - partners)[first]
    second += second >= first
    size, alpha = (2.5, 0.35) if chosen.size > 400 else (4.5, 0.7)
    ax.plot(values[first], values[second], "o", color=BLUE, ms=size, alpha=alpha, mew=0)
    span = [values.min(), values.max()]
    ax.plot(span, span, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    ax.set_box_aspect(1)
    return ax


def correlation_matrix(design: DesignLike, rho: float, *, ax: Axes | None = None) -> Axes:
    """The correlation of every measurement with every other, in order of group.

    Parameters
    ----------
    design : Design, str or sequence of int
        The group sizes, such as "10x3" or [4, 4, 5]. At most 1,000 measurements.
    rho : float
        The true ICC, at least 0 and below 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> correlation_matrix("1x1 + 1x2", 0.4).images[0].get_array().tolist()
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.4], [0.0, 0.4, 1.0]]
    """
    design, rho = as_design(design), checks.probability("rho", rho, zero=True)
    if (n := design.n) > _LARGEST_MATRIX:
        raise InputError(f"At most {_LARGEST_MATRIX:,} measurements can be drawn, not {n:,}.")
    group = np.repeat(np.arange(design.groups), design.sizes)
    matrix = np.where(np.eye(n), 1.0, rho * (group[:, None] == group))
    ax = canvas(ax, "Measurement", "Measurement")
    ax.spines[:].set_visible(True)
    ax.imshow(matrix, cmap="Blues", vmin=0, vmax=1, extent=(0.5, n + 0.5, n + 0.5, 0.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(12, integer=True))
    if n <= 12:
        for (row, column), entry in np.ndenumerate(matrix):
            colour = "white" if entry > 0.55 else INK if entry else GREY
            ax.text(column + 1, row + 1, shown(entry, 2), ha="center", va="center", color=colour)
    title(ax, f"Correlations in {design} when ρ = {rho:g}")
    return ax


def spectrum(design: DesignLike, *, ax: Axes | None = None) -> Axes:
    """A stem at each eigenvalue, as tall as its multiplicity. Triangles mark the group sizes.

    If the stem at zero would be more than twice as tall as any other, it is cut short and dotted.

    Parameters
    ----------
    design : Design, str or sequence of int
        The group sizes, such as "10x3" or [4, 4, 5].
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> [text.get_text() for text in spectrum("2x2 + 7x3").texts]
    ['16', '1', '1', '6']
    """
    design = as_design(design)
    values, repeats = design.eigenvalues, design.multiplicities
    ax = canvas(ax, "Eigenvalue Δ (triangles: group sizes)", "Multiplicity r", height=2.8)
    # Zero usually occurs far more often than the rest, and at full height would flatten them.
    heights = np.minimum(repeats, 2 * repeats[1:].max())
    styles: Any = [":" if cut else "-" for cut in heights < repeats]
    ax.vlines(values, 0, heights, _form_colours(design), styles, linewidth=2.5)
    ax.scatter(values, heights, 30, _form_colours(design), zorder=3)
    sizes = design.distinct_sizes
    ax.plot(sizes, np.zeros(len(sizes)), "^", color=INK, ms=8, clip_on=False, zorder=4)
    for m in range(values.size if values.size <= 12 else 1):
        place = (values[m], heights[m])
        ax.annotate(f"{repeats[m]:,}", place, (0, 5), textcoords="offset points", ha="center")
    if heights[0] < repeats[0]:
        title(ax, "The dotted stem is not to scale")
    ax.set(xlim=(-0.06 * sizes[-1], 1.06 * sizes[-1]), ylim=(0, 1.2 * heights.max()))
    tallest = repeats[heights == repeats].max()
    ticks = MaxNLocator(4, integer=True).tick_values(0, tallest)
    ax.set_yticks(ticks[ticks <= tallest])
    return ax


def draw_mean_squares(design: Design, rho: float, forms: Floats, *, ax: Axes | None = None) -> Axes:
    """Q/r of simulated studies, a row of `forms` each, beside its expectation 1 + ρ(Δ − 1)."""
    ax = canvas(ax, "Eigenvalue Δ", "Mean square Q / r")
    values, squares, top = design.eigenvalues, forms / design.multiplicities, design.eigenvalues[-1]
    dots = squares[: max(20, 600 // values.size)]
    x = values + top * np.random.default_rng(0).uniform(-0.012, 0.012, dots.shape)
    for part, colour in ((slice(1), ORANGE), (slice(1, None), BLUE)):
        ax.plot(
            x[:, part].ravel(), dots[:, part].ravel(), "o", color=colour, ms=3, alpha=0.4, mew=0
        )
    ax.plot([0, top], [1 - rho, 1 + rho * (top - 1)], color=GREY, linewidth=1)
    ax.plot(values, squares.mean(0), "D", color=INK, markersize=5)
    ax.set(xlim=(-0.06 * top, 1.06 * top), ylim=(0, 2.5 * top))
    return ax


def _form_colours(design: Design) -> list[str]:
    """Orange within groups, blue between them."""
    return [ORANGE] + [BLUE] * (design.eigenvalues.size - 1)
