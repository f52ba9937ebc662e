"""The forest plot of many outcomes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from icc_design.analysis.outcomes.result import Outcomes
from icc_design.plots.fonts import legible
from icc_design.plots.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    RED,
    SKY,
    canvas,
    expect,
    names,
    title,
)
from icc_design.rounding import percent, rounded

_MOST_NAMED = 40
_MOST_STEPS = 200
_LONGEST_NAME = 32


@legible
def forest(result: Outcomes, *, ax: Axes | None = None) -> Axes:
    """The ICC of each outcome, on its interval.

    Up to 40 outcomes are named, in the order given. More are ranked: a line joins the estimates,
    and a band shows their intervals.

    Parameters
    ----------
    result : Outcomes
        The result of `by_outcome`. Its `form` is drawn.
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
    >>> result = icc.by_outcome(judges, values=["rating"], subject="target", rater="judge")
    >>> forest(result).get_xlabel()
    'ICC(A,1), with its 95% interval'
    """
    expect(result, Outcomes, "by_outcome")
    rows, label = result.overview, f"{result.form}, with its {percent(result.level)} interval"
    ax = canvas(ax, label, height=height_for(len(rows)))
    # An average form can fall without bound, which would squeeze every other outcome.
    left = float(np.clip(rows[["icc", "low"]].min().min(), -1, 0))
    if len(rows) <= _MOST_NAMED:
        _named(ax, rows, rows.index.isin(result.doubtful), left)
    else:
        _ranked(ax, rows.dropna(subset="icc").sort_values("icc"), left)
        if result.skipped:
            title(ax, f"Not analysed, and not shown: {len(result.skipped):,} of {len(rows):,}")
    ax.set_xlim(left - 0.03, 1.02)
    ax.grid(axis="x", color=PALE)
    ax.set_axisbelow(True)
    return ax


def height_for(outcomes: int) -> float:
    """The height in inches at which so many outcomes can be read."""
    return 1.2 + 0.28 * outcomes if outcomes <= _MOST_NAMED else 4.2


def _named(ax: Axes, rows: pd.DataFrame, doubtful: np.ndarray, left: float) -> None:
    places, drawn = np.arange(len(rows)), rows[["icc", "low", "high"]].clip(lower=left)
    beyond = (rows["icc"] < left).to_numpy()
    for chosen, colour, face in ((~doubtful, BLUE, BLUE), (doubtful, RED, "white")):
        ax.hlines(places[chosen], drawn["low"][chosen], drawn["high"][chosen], colour, linewidth=2)
        for marked, marker in ((chosen & ~beyond, "o"), (chosen & beyond, "<")):
            ax.plot(drawn["icc"][marked], places[marked], marker, color=colour, mfc=face)
    ax.set_yticks(places, names(rows.index, _LONGEST_NAME))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    for place, (icc, low, high) in enumerate(rows[["icc", "low", "high"]].to_numpy()):
        text, colour = f"{rounded(icc)} ({rounded(low)} to {rounded(high)})", INK
        if np.isnan(icc):
            text, colour = "not analysed", GREY
        where = ax.get_yaxis_transform()
        ax.text(1.02, place, text, transform=where, va="center", color=colour, fontsize="small")
    if doubtful.any():
        title(ax, "An open dot marks an outcome with a warning")


def _ranked(ax: Axes, rows: pd.DataFrame, left: float) -> None:
    """Neighbours in rank share a step of the band, which spans all their intervals."""
    count, drawn = len(rows), rows[["icc", "low", "high"]].clip(lower=left)
    edges = np.linspace(0, count, min(count, _MOST_STEPS) + 1).round().astype(int)
    low = np.minimum.reduceat(drawn["low"].to_numpy(), edges[:-1])
    high = np.maximum.reduceat(drawn["high"].to_numpy(), edges[:-1])
    band = "Intervals" if count <= _MOST_STEPS else "Span of their intervals"
    ranks = np.unique(np.linspace(0, count - 1, 5 * _MOST_STEPS).round().astype(int))
    ax.plot(drawn["icc"].to_numpy()[ranks], ranks + 1, color=INK, label="Estimates")
    ax.fill_betweenx(
        edges.repeat(2)[1:-1] + 0.5, low.repeat(2), high.repeat(2), color=SKY, lw=0, label=band
    )
    ax.set_ylim(0.5, count + 0.5)
    ax.set_ylabel(f"Rank among {count:,} outcomes")
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.legend(loc="upper left")
