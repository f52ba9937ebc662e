"""Measurements drawn by group, and intervals drawn side by side."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, ScalarFormatter

from icc_design import checks
from icc_design.analysis.fit import Fit
from icc_design.columns.factors import Factor
from icc_design.columns.selection import select
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.group_means import group_sums
from icc_design.plots.fits import columns_of, offering
from icc_design.plots.fonts import legible
from icc_design.plots.style import (
    BACKING,
    BLUE,
    GREY,
    INK,
    ORANGE,
    axis_name,
    canvas,
    literal,
    name_ticks,
    title,
)
from icc_design.results import Interval
from icc_design.rounding import percent, rounded

_MOST_NAMED = 30
_MOST_GROUPS = 300
_MOST_POINTS = 8_000
_PARAMETERS = {
    "icc": "Intraclass correlation",
    "ratio": "Variance ratio, between over within",
    "reliability": "Reliability of an average",
    "var_between": "Variance between groups",
    "var_within": "Variance within groups",
    "sem": "Standard error of measurement",
    "mean": "Mean",
}


def groups(
    data: Any, *, value: Hashable = "value", group: Hashable = "group", ax: Axes | None = None
) -> Axes:
    """A dot for each measurement and a bar at each group's mean, from a fit or a table.

    More than 30 groups are put in order of their means. Large data sets are thinned, and the
    title says how.

    Parameters
    ----------
    data : Fit or table
        The result of `oneway`, or a table with one row for each measurement.
    value : str, default "value"
        The table's column of measurements. Not used with a fit.
    group : str, default "group"
        The table's column of group labels. Not used with a fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> groups(icc.datasets.load("rail"), value="travel", group="rail").get_xlabel()
    'rail'
    """
    if isinstance(data, Fit):
        columns = columns_of(data)
    else:
        columns = select(data, value=value, labels={"group": group})
    first = next(iter(columns.factors.values()))
    return draw_groups(columns.values, first, columns.names["value"], ax=ax)


@legible
def draw_groups(values: Floats, group: Factor, name: str, *, ax: Axes | None = None) -> Axes:
    """`groups`, for checked values called `name`."""
    sizes, means, _, centre = group_sums(values, group.codes)
    count, named = sizes.size, sizes.size <= _MOST_NAMED
    order = np.arange(count) if named else np.argsort(means)
    ranks = np.linspace(0, count - 1, min(count, _MOST_GROUPS)).round().astype(int)
    place = np.zeros(count, np.int32)
    place[order[ranks]] = ranks + 1
    rows = np.flatnonzero((place > 0)[group.codes])
    generator = np.random.default_rng(0)
    if rows.size > _MOST_POINTS:
        # Thin the large groups first, so that no small one vanishes.
        quota = _MOST_POINTS / ranks.size
        rows = rows[generator.random(rows.size) * sizes[group.codes[rows]] < quota]

    along = axis_name(group.name)
    ax = canvas(ax, along if named else f"{along}, in order of mean", axis_name(name))
    gap, crowded = count / ranks.size, rows.size > 300
    x = place[group.codes[rows]] + gap * generator.uniform(-0.16, 0.16, rows.size)
    look = {"markersize": 2.5 if crowded else 5.5, "alpha": 0.4 if crowded else 0.8}
    ax.plot(x, values[rows], "o", color=BLUE, markeredgewidth=0, **look)  # type: ignore[arg-type]
    half = gap * (0.32 if named else 0.5)
    ax.hlines(centre + means[order[ranks]], ranks + 1 - half, ranks + 1 + half, ORANGE, lw=2.2)
    ax.axhline(values.mean(), color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    ax.set_xlim(1 - 0.6 * gap, count + 0.6 * gap)
    if named:
        name_ticks(ax, ranks + 1, group.levels)
    else:
        ax.xaxis.set_major_locator(AutoLocator())
        ax.xaxis.set_major_formatter(ScalarFormatter())
    if rows.size < values.size:
        title(ax, f"{rows.size:,} of {values.size:,} values, in {ranks.size:,} of {count:,} groups")
    return ax


@legible
def intervals(
    intervals: Mapping[str, Any], *, mark: float | None = None, ax: Axes | None = None
) -> Axes:
    """One labelled line for each interval or (low, high) pair, and a dashed line at `mark`.

    Parameters
    ----------
    intervals : dict
        From each label to an `Interval` or a (low, high) pair, in order from the top.
    mark : float, optional
        A value to compare them with, such as the truth or a threshold.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> ax = intervals({"pilot": (0.1, 0.8), "main study": (0.35, 0.6)}, mark=0.5)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['pilot', 'main study']
    """
    try:
        limits = np.array([[low, high] for low, high in intervals.values()], float)
        lows, highs = limits.T
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            "Give a dict from labels to intervals, such as {'exact': fit.interval()}, "
            f"not {checks.quoted(intervals)}."
        ) from None
    if not np.isfinite(limits).all():
        raise InputError("An interval with a limit that is not finite cannot be drawn.")
    kinds = {
        f"{_PARAMETERS.get(item.parameter, item.parameter)}, {percent(item.level)} interval"
        for item in intervals.values()
        if isinstance(item, Interval)
    }
    rows = np.arange(len(limits))
    ax = canvas(ax, kinds.pop() if len(kinds) == 1 else "", height=1.1 + 0.5 * rows.size)
    ax.hlines(rows, lows, highs, color=BLUE, linewidth=3)
    ax.plot(limits.ravel(), np.repeat(rows, 2), "|", color=BLUE, markersize=11, markeredgewidth=2)
    for row, (low, high) in enumerate(limits):
        # As many decimals as tell the two limits apart to three figures.
        decimals = int(np.clip(2 - np.floor(np.log10(abs(high - low) or 1)), 0, 12))
        text, middle = f"{rounded(low, decimals)} to {rounded(high, decimals)}", (low + high) / 2
        look: Any = {"ha": "center", "fontsize": "small", "bbox": BACKING}
        ax.annotate(text, (middle, row), (0, 8), textcoords="offset points", **look)
    if mark is not None:
        ax.axvline(checks.number("mark", mark), color=INK, linewidth=0.9, linestyle="--", zorder=0)
    ax.set_yticks(rows, [literal(label) for label in intervals])
    ax.margins(x=0.08)
    ax.set_ylim(rows.size - 0.5, -0.8)
    return ax


def headlines(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The estimates that a fit leads with, each on its interval.

    Parameters
    ----------
    fit : Fit
        The result of an analysis.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> headlines(icc.oneway_from_anova("5x3", ms_between=36.9, ms_within=1.8)).get_xlabel()
    'ICC, with its 95% interval'
    """
    offering(fit, "headlines", "oneway")
    return draw_estimates(
        {label: (estimate, *found) for label, estimate, found in fit.headlines}, fit.level, ax=ax
    )


def draw_estimates(
    rows: Mapping[str, tuple[float, ...]], level: float, *, ax: Axes | None = None
) -> Axes:
    """`intervals` with a dot at each estimate, from labelled (estimate, low, high)."""
    ax = intervals({label: row[1:] for label, row in rows.items()}, ax=ax)
    estimates = [row[0] for row in rows.values()]
    ax.plot(estimates, np.arange(len(rows)), "o", color=ORANGE, markersize=8)
    ax.set_xlabel(f"ICC, with its {percent(level)} interval")
    return ax
