"""Pictures of crossed and nested data, and of the plans for such studies."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from icc_design import checks
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.forms import FORMS, standard_name
from icc_design.analysis.nested.fit import NestedFit
from icc_design.errors import InputError
from icc_design.labels import shortened
from icc_design.numerics.two_factor import Cells
from icc_design.planning.nested import NestedPlan
from icc_design.plots.fits import columns_of
from icc_design.plots.fonts import legible
from icc_design.plots.grouped import draw_estimates, draw_groups
from icc_design.plots.style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    ORANGE,
    RED,
    axis_name,
    canvas,
    expect,
    literal,
    name_ticks,
    title,
)

_MOST_SUBJECTS, _MOST_INNER = 60, 150
_LABELS = {
    "subjects": "Subjects",
    "raters": "Raters",
    "outer": "Outer groups",
    "inner": "Inner groups in each outer group",
    "size": "Replicates in each inner group",
    "length": "Length of the interval",
    "variance": "Variance of the estimate",
    "power": "Power",
    "assurance": "Assurance",
}
_COUNTED = {
    "subjects": "subjects",
    "raters": "raters",
    "outer": "outer groups",
    "inner": "inner groups",
    "size": "replicates",
}


@legible
def ratings(fit: CrossedFit, *, ax: Axes | None = None) -> Axes:
    """A line for each rater, across the subjects in order of their means.

    Parallel lines mean consistency, and coinciding lines agreement. Repeats are averaged for the
    picture. A table too large for lines is drawn as dots by subject.

    Parameters
    ----------
    fit : CrossedFit
        The result of `crossed`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> len(ratings(icc.crossed(judges, value="rating", subject="target", rater="judge")).lines)
    4
    """
    columns = columns_of(fit, "rater", "crossed")
    values, (subject, rater) = columns.values, columns.factors.values()
    if fit.subjects > _MOST_SUBJECTS or fit.raters > len(COLOURS):
        return draw_groups(values, subject, fit.value, ax=ax)
    cells = Cells.of(values, subject.codes, rater.codes)
    table = np.full(cells.shape, np.nan)
    table[cells.row, cells.column] = np.bincount(cells.index, values) / cells.count
    order, x = np.argsort(np.nanmean(table, axis=1), kind="stable"), np.arange(fit.subjects)
    ax = canvas(ax, f"{axis_name(fit.subject)}, in order of mean", axis_name(fit.value))
    ends = []
    for scores, colour in zip(table[order].T, COLOURS, strict=False):
        ax.plot(x, scores, "o-", color=colour, markersize=4, linewidth=1.2)
        ends.append(scores[~np.isnan(scores)][-1])
    _label_ends(ax, x[-1], ends, shortened(rater.levels, 14))
    named = x[:: 1 + (fit.subjects - 1) // 24]
    name_ticks(ax, named, subject.levels[order[named]])
    ax.set_xlim(-0.04 * fit.subjects, 1.12 * x[-1] + 0.2)
    return ax


def raters(fit: CrossedFit, *, ax: Axes | None = None) -> Axes:
    """A dot for each rating and a bar at each rater's mean, to show the raters' offsets.

    Parameters
    ----------
    fit : CrossedFit
        The result of `crossed`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> raters(icc.crossed(judges, value="rating", subject="target", rater="judge")).get_xlabel()
    'judge'
    """
    columns = columns_of(fit, "rater", "crossed")
    return draw_groups(columns.values, columns.factors["rater"], fit.value, ax=ax)


def forms(fit: CrossedFit, *, only: Sequence[str] | None = None, ax: Axes | None = None) -> Axes:
    """The estimate and interval of every form, or of `only` some.

    Parameters
    ----------
    fit : CrossedFit
        The result of `crossed`.
    only : str or sequence of str, optional
        The forms to draw, by any of their names, such as "ICC(A,1)" or "ICC2".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> fit = icc.crossed(judges, value="rating", subject="target", rater="judge")
    >>> forms(fit).get_xlabel()
    'ICC, with its 95% interval'
    """
    columns_of(fit, "rater", "crossed")
    names = [only] if isinstance(only, str) else only or list(FORMS)
    table = fit.table.loc[[checks.choice("A form", standard_name(n), FORMS) for n in names]]
    rows = dict(zip(table.index, table[["icc", "low", "high"]].to_numpy(), strict=True))
    return draw_estimates(rows, fit.level, ax=ax)


@legible
def nested_groups(fit: NestedFit, *, ax: Axes | None = None) -> Axes:
    """A column of dots for each inner group, and a bar at the mean of each outer group.

    A study with too many inner groups for that is drawn as dots by outer group.

    Parameters
    ----------
    fit : NestedFit
        The result of `nested`. A fit from an ANOVA table has no data to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.nested(icc.datasets.load("pastes"), value="strength", outer="batch", inner="cask")
    >>> nested_groups(fit).get_xlabel()
    'batch, with a column for each cask'
    """
    measured = columns_of(fit, "inner", "nested")
    values, (outer, inner) = measured.values, measured.factors.values()
    if fit.inner_groups > _MOST_INNER or fit.outer_groups > 30 or fit.n > 5_000:
        return draw_groups(values, outer, fit.value, ax=ax)
    along = "{}, with a column for each {}".format(*shortened([fit.outer, fit.inner], 24))
    ax = canvas(ax, along, axis_name(fit.value))
    cells = Cells.of(values, outer.codes, inner.codes)
    x = np.arange(fit.inner_groups) + 1.5 * cells.row
    counts = np.bincount(cells.row)
    middle = np.bincount(cells.row, x) / counts
    means = np.bincount(outer.codes, values) / np.bincount(outer.codes)
    ax.plot(x[cells.index], values, "o", color=BLUE, markersize=4.5, alpha=0.7, markeredgewidth=0)
    columns = pd.Series(values).groupby(cells.index)
    ax.vlines(x, columns.min(), columns.max(), BLUE, linewidth=0.8, alpha=0.6)
    ax.hlines(means, middle - counts / 2, middle + counts / 2, ORANGE, linewidth=2.2, zorder=1)
    ax.axhline(values.mean(), color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    name_ticks(ax, middle, outer.levels)
    return ax


def option_curves(
    options: pd.DataFrame,
    *,
    x: str,
    y: str,
    by: str,
    target: float | None = None,
    words: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Column `y` of `crossed_options` or `nested_options` against `x`, with a curve for each `by`.

    Parameters
    ----------
    options : pandas.DataFrame
        The result of `crossed_options` or `nested_options`.
    x, y : str
        The columns for the horizontal and the vertical axis.
    by : str
        The column whose values each get a curve. It can have up to seven.
    target : float, optional
        A height to mark with a dotted line.
    words : dict, optional
        Your own words for any of the columns, such as ``{"inner": "patients"}``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> options = icc.nested_options(outer=18, inner=[2, 3], size=[2, 3, 4], ratio=8)
    >>> [t.get_text() for t in option_curves(options, x="size", y="length", by="inner").texts]
    ['2 inner groups', '3 inner groups']
    """
    expect(options, pd.DataFrame, "crossed_options() or nested_options")
    for role, name in {"x": x, "y": y, "by": by}.items():
        checks.choice(role, name, [str(column) for column in options.columns])
    if options.duplicated([x, by]).any():
        raise InputError(f"Several rows share their {x!r} and {by!r}. Hold the other counts fixed.")
    curves = list(options.sort_values(x, kind="stable").groupby(by, sort=False))
    if not 0 < len(curves) <= len(COLOURS):
        raise InputError(f"From 1 to {len(COLOURS)} curves fit, but {by!r} has {len(curves)}.")
    words = _own_words(words, [str(column) for column in options.columns])
    ax = canvas(ax, _axis_label(x, words), _axis_label(y, words))
    for (_, rows), colour in zip(curves, COLOURS, strict=False):
        ax.plot(rows[x].to_numpy(), rows[y].to_numpy(), "o-", color=colour, markersize=3.5)
    labels = [_curve_label(by, key, words) for key, _ in curves]
    first, last, top = options[x].min(), options[x].max(), options[y].max()
    if ax.get_autoscaley_on():
        ax.set_ylim(0, 1.08 * top or 1)
    _label_ends(ax, last, [rows[y].iloc[-1] for _, rows in curves], labels)
    if target is not None:
        ax.axhline(checks.number("target", target), color=GREY, linewidth=0.8, linestyle=":")
    reach = max(last - first, 1)
    ax.set_xlim(first - 0.04 * reach, last + 0.2 * reach)
    ax.xaxis.set_major_locator(MaxNLocator(nbins=8, steps=[1, 2, 5, 10], integer=True))
    return ax


def replicate_curve(
    plan: NestedPlan,
    *,
    max_size: int = 10,
    words: Mapping[str, str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The best that each number of replicates can do within a plan's limits.

    Each point is labelled with its number of inner groups, and the chosen design is red.

    Parameters
    ----------
    plan : NestedPlan
        The result of `plan_nested`.
    max_size : int, default 10
        The most replicates to show. The plan's own number is always shown.
    words : dict, optional
        Your own words for "inner", "size" or the plan's `measure`, such as
        ``{"inner": "patients"}``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> plan = icc.plan_nested(outer=18, ratio=8, max_per_outer=12)
    >>> [text.get_text() for text in replicate_curve(plan).texts]
    ['6', '4', '3', '2', '2']
    """
    expect(plan, NestedPlan, "plan_nested")
    most = max(checks.whole("max_size", max_size, least=2), plan.size)
    table = plan.alternatives[plan.alternatives["size"] <= most].sort_values("size")
    words = _own_words(words, [*_LABELS])
    ax = canvas(ax, _axis_label("size", words), _axis_label(plan.measure, words))
    size, inner, value = (table[name].to_numpy() for name in ("size", "inner", "value"))
    ax.plot(size, value, "o-", color=BLUE, markersize=5)
    ax.plot(plan.size, plan.value, "o", color=RED, markersize=9)
    for i in range(0, size.size, 1 + size.size // 20):
        look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "color": INK}
        ax.annotate(f"{inner[i]:,}", (size[i], value[i]), (0, 8), **look)
    title(ax, f"Above each point: the number of {words.get('inner', _COUNTED['inner'])}")
    if ax.get_autoscaley_on():
        ax.set_ylim(0, 1.15 * value.max())
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _own_words(words: Mapping[str, str] | None, columns: list[str]) -> dict[str, str]:
    if words is None:
        return {}
    if not isinstance(words, Mapping):
        raise InputError(
            f"words must be a dict such as {{'inner': 'patients'}}, not {checks.quoted(words)}."
        )
    return {checks.choice("A key of words", key, columns): str(words[key]) for key in words}


def _axis_label(column: str, words: Mapping[str, str]) -> str:
    label = words.get(column, _LABELS.get(column, column))
    return label[:1].upper() + label[1:] if column in words else label


def _curve_label(column: str, value: Any, words: Mapping[str, str]) -> str:
    if isinstance(value, str):
        return value
    if column in _COUNTED:
        return f"{value} {words.get(column, _COUNTED[column])}"
    return f"{words.get(column, column)} = {value}"


def _label_ends(ax: Axes, x: float, ends: Sequence[float], labels: list[str]) -> None:
    """Name each curve at its right end, moving names up where they would overlap."""
    heights = np.array(ends, float)
    order = np.argsort(heights)
    steps = 0.06 * np.ptp(ax.get_ylim()) * np.arange(heights.size)
    heights[order] = np.maximum.accumulate(heights[order] - steps) + steps
    heights -= (heights - ends).mean()
    for height, label, colour in zip(heights, labels, COLOURS, strict=False):
        look: dict[str, Any] = {"textcoords": "offset points", "va": "center", "color": colour}
        ax.annotate(literal(label), (x, height), (7, 0), annotation_clip=False, **look)
