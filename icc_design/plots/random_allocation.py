"""Pictures of random allocations, their variances and their simulations."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from icc_design.plots.fits import offering
from icc_design.plots.style import BLUE, GREY, INK, ORANGE, RED, canvas, literal
from icc_design.random_allocation import AllocationSimulation, Comparison, TwoStageFit

_MAX_TICKS = 32


def allocation_runs(cells: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """A table of cells as a grid: one row for each run, darker for a factor's higher levels.

    Parameters
    ----------
    cells : pandas.DataFrame
        A column for each factor, as from `random_allocation.draw` or `orthogonal_fraction`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> from icc_design import random_allocation as ra
    >>> allocation_runs(ra.draw({name: [0, 1] for name in "ABCDEFG"}, n=8, seed=1)).get_ylabel()
    'Run'
    """
    ax = canvas(ax, "Factor", "Run")
    codes = np.column_stack([pd.factorize(column, sort=True)[0] for _, column in cells.items()])
    runs, factors = codes.shape
    extent = (-0.5, factors - 0.5, runs + 0.5, 0.5)
    shades = codes / np.maximum(codes.max(axis=0), 1)
    ax.imshow(shades, cmap="Blues", vmin=-0.15, vmax=1.2, aspect="auto", extent=extent)
    # Lines let the reader count the squares. They thin out as the squares get smaller.
    ax.hlines(np.arange(1.5, runs), *extent[:2], color="white", linewidth=min(1, 16 / runs))
    ax.vlines(np.arange(0.5, factors - 1), *extent[2:], "white", linewidth=min(1, 16 / factors))
    _name_ticks(ax, cells.columns)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def fraction_variances(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Each main effect's variance under the orthogonal fraction and a random allocation.

    Parameters
    ----------
    comparison : Comparison
        The result of `random_allocation.compare`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> from icc_design import random_allocation as ra
    >>> model = ra.Model({name: [0, 1] for name in "ABCDEFG"}, {"A": 2})
    >>> len(fraction_variances(ra.compare(model, n=8)).lines)
    3
    """
    ax = canvas(ax, "Factor", "Variance of the estimated effect")
    table = comparison.variances
    series = [
        ("orthogonal", "■ orthogonal fraction", "s", BLUE, BLUE),
        ("continuous", "○ random, approximate", "o", GREY, "none"),
        ("exact", "◆ random, exact", "D", RED, RED),
    ]
    for place, (column, label, marker, colour, fill) in enumerate(series):
        if column in table:
            size = 9 if fill == "none" else 5
            ax.plot(table[column].to_numpy(), marker, color=colour, mfc=fill, ms=size, label=column)
            ax.text(0.35 * place, 1.02, label, color=colour, transform=ax.transAxes)
    if (table > 0).all(axis=None):
        _log_axis(ax)
    _name_ticks(ax, table.index)
    return ax


def price_curve(price: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The table of `first_stage_price`, with its lowest variance marked.

    Parameters
    ----------
    price : pandas.DataFrame
        The result of `random_allocation.first_stage_price`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> from icc_design import random_allocation as ra
    >>> model = ra.Model({name: [0, 1] for name in "ABCDEFG"}, {"A": 2, "B": 0.1})
    >>> price_curve(ra.first_stage_price(model, n=8, factor="G")).texts[0].get_text()
    'lowest at m = 2'
    """
    ax = canvas(ax, "Effects fitted in the first stage, m", "Variance of the estimated effect")
    variance = price["variance"]
    best = (variance.idxmin(), variance.min())
    ax.plot(variance.index, variance.to_numpy(), "o-", color=BLUE, ms=4)
    ax.plot(*best, "o", color=RED, ms=8)
    ax.annotate(f"lowest at m = {best[0]}", best, (4, -16), textcoords="offset points", color=RED)
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def theory_check(simulation: AllocationSimulation, *, ax: Axes | None = None) -> Axes:
    """Each effect's simulated variance, give or take two standard errors, beside the theory's.

    Parameters
    ----------
    simulation : AllocationSimulation
        The result of `random_allocation.simulate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> from icc_design import random_allocation as ra
    >>> model = ra.Model({name: [0, 1] for name in "ABCDEFG"}, {"A": 2})
    >>> theory_check(ra.simulate(model, n=8, runs=200, seed=1)).get_xlabel()
    'Effect'
    """
    ax = canvas(ax, "Effect", "Variance of the estimate")
    effects = simulation.effects
    places = np.arange(len(effects))
    ax.bar(places, effects["theory"], color=ORANGE, alpha=0.45, label="Dempster's formula")
    ax.errorbar(
        places,
        effects["variance"],
        2 * effects["variance_se"],
        fmt="o",
        ms=4,
        color=INK,
        label="simulated, real cells" if simulation.method == "cells" else "simulated, continuous",
    )
    ax.legend(frameon=False, ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
    _name_ticks(ax, effects.index)
    return ax


def _name_ticks(ax: Axes, names: pd.Index) -> None:
    step = 1 + (len(names) - 1) // _MAX_TICKS
    labels = [literal(name) for name in names[::step]]
    crowded = sum(map(len, labels)) > 60
    ax.set_xticks(range(0, len(names), step), labels, rotation=90 if crowded else 0)
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.tick_params(axis="x", bottom=False)


def _log_axis(ax: Axes) -> None:
    """A logarithmic vertical axis labelled in plain numbers."""
    if ax.get_yscale() != "log":
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_locator(NullLocator())


def mean_squares(fit: TwoStageFit, *, ax: Axes | None = None) -> Axes:
    """The largest second-stage mean squares, in order. A real effect stands out from the rest.

    Parameters
    ----------
    fit : TwoStageFit
        The result of `two_stage`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> from icc_design import random_allocation as ra
    >>> levels = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
    >>> data = ra.draw(levels, n=16, seed=1)
    >>> data["y"] = ra.Model(levels, {"L": 2}).observe(data, seed=2)
    >>> mean_squares(ra.two_stage(data, value="y", levels=levels)).get_xticklabels()[0].get_text()
    'L'
    """
    offering(fit, "contrast", "two_stage")
    largest = fit.anova["ms"].nlargest(_MAX_TICKS)
    ax = canvas(ax, "Second-stage term", "Mean square")
    ax.bar(np.arange(largest.size), largest.to_numpy(), color=BLUE)
    _name_ticks(ax, largest.index)
    return ax
