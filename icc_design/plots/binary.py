"""Yes-or-no outcomes drawn by group."""

import numpy as np
from matplotlib.axes import Axes

from icc_design.analysis.binary.fit import BinaryFit
from icc_design.labels import shortened
from icc_design.plots.fits import offering
from icc_design.plots.fonts import legible
from icc_design.plots.style import BLUE, GREY, PALE, axis_name, canvas, name_ticks, title
from icc_design.rounding import percent

_MOST_NAMED = 30
_MOST_GROUPS = 300


@legible
def proportions(fit: BinaryFit, *, ax: Axes | None = None) -> Axes:
    """Each group's proportion of events, in order, on the range that chance alone would give it.

    Parameters
    ----------
    fit : BinaryFit
        The result of `binary`. Of more than 300 groups, evenly spaced ones are drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.binary(icc.datasets.load("herds"), events="cases", trials="cattle", group="herd")
    >>> proportions(fit).get_xlabel()
    'herd, in order of proportion'
    """
    from scipy.stats import binom  # Slow to load, and no other picture of data needs it.

    offering(fit, "counts", "binary")
    ranks = np.linspace(1, fit.groups, min(fit.groups, _MOST_GROUPS)).round().astype(int)
    counts = fit.counts.sort_values("proportion", kind="stable").iloc[ranks - 1]
    sizes, named = counts["trials"].to_numpy(), fit.groups <= _MOST_NAMED
    low, high = np.divide(binom.interval(fit.level, sizes, fit.proportion), sizes)

    events = f"Proportion of events ({shortened([fit.value], 16)[0]})"
    ax = canvas(ax, f"{axis_name(fit.group)}, in order of proportion", events)
    ax.bar(ranks, high - low, 0.6 if named else fit.groups / ranks.size, low, color=PALE)
    ax.axhline(fit.proportion, color=GREY, linewidth=0.8, linestyle="--")
    ax.plot(ranks, counts["proportion"], "o", color=BLUE, markersize=5.5 if named else 3)
    ax.use_sticky_edges = False
    if named:
        name_ticks(ax, ranks, counts.index)
    thinned = f"; {ranks.size} of {fit.groups:,} groups" if ranks.size < fit.groups else ""
    title(ax, f"Grey: where {percent(fit.level)} would fall if the ICC were 0{thinned}")
    return ax
