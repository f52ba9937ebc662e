"""Pictures of the choices behind a plan: group size, cost, and the luck of the draw."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import NullLocator

from icc_design import checks
from icc_design.errors import InputError
from icc_design.planning.measures.simulation import Simulation
from icc_design.planning.plan import Plan
from icc_design.plots.style import (
    BLUE,
    COLOURS,
    INK,
    ORANGE,
    RED,
    RHO_LABEL,
    canvas,
    literal,
    title,
)
from icc_design.rounding import chance


def profile(plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Expected length against mean group size for the effort of a `best_design` plan.

    The chosen design is marked, and a band covers lengths within 5% of its own.

    Parameters
    ----------
    plan : Plan
        The result of `best_design`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> profile(icc.best_design(n=25, rho=0.3)).get_ylabel()
    'Expected length'
    """
    table = plan.profile()
    ax = canvas(ax, "Measurements per group (logarithmic scale)", "Expected length")
    ax.axhspan(plan.value, 1.05 * plan.value, color=ORANGE, alpha=0.25, linewidth=0)
    ax.plot(table["size"], table["value"], color=BLUE)
    size = plan.design.n / plan.design.groups
    ax.plot(size, plan.value, "o", color=RED)
    title(ax, f"The dot is {plan.design}. The band is within 5% of its length")
    if ax.get_xscale() != "log":  # A widget redraws on the same Axes, and ticks are costly.
        ticks = [1, 2, 3, 4, 6, 10, 20, 50, 100, 300, 1000]
        ax.set_xscale("log")
        ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlim=(1, max(20, 4 * size)), ylim=(0, 2.2 * plan.value))
    return ax


def frontier(plans: Mapping[str, Sequence[Plan]], *, ax: Axes | None = None) -> Axes:
    """What each cost buys: one labelled curve for each list of plans.

    Parameters
    ----------
    plans : dict
        From each label to a list of plans. All must be for length, all for power, or all for
        assurance.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> plans = [icc.best_design(n=n, rho=0.3) for n in (20, 40)]
    >>> frontier({"ICC 0.3": plans}).get_xlabel()
    'Cost'
    """
    measures = {plan.measure for series in plans.values() for plan in series}
    if len(measures) != 1 or not all(plans.values()):
        raise InputError("Give each label some plans, all for length, for power or for assurance.")
    ax = canvas(ax, "Cost", measures.pop().replace("length", "expected length").capitalize())
    for i, (label, series) in enumerate(plans.items()):
        costs, values = zip(*sorted((plan.cost, plan.value) for plan in series), strict=True)
        colour = COLOURS[i % len(COLOURS)]
        ax.plot(
            costs, values, "os^D"[i % 4] + "-", color=colour, markersize=4, label=literal(label)
        )
    ax.legend(frameon=False)
    ax.set(xlim=(0, None), ylim=(0, None))
    return ax


def size_map(plans: Mapping[tuple[int, float], Plan], *, ax: Axes | None = None) -> Axes:
    """The mean size of the best groups, from a plan for each pair (n, rho).

    Parameters
    ----------
    plans : dict
        From each pair (n, rho) of a grid to its plan from `best_design`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> plans = {(24, rho): icc.best_design(n=24, rho=rho) for rho in (0.2, 0.8)}
    >>> len(size_map(plans).texts)
    2
    """
    sizes = pd.Series({key: plan.design.n / plan.design.groups for key, plan in plans.items()})
    table = sizes.unstack()
    ax = canvas(ax, RHO_LABEL, "Measurements in all")
    norm = BoundaryNorm([1, 1.75, 2.5, 3.5, 4.5, 6.5, 10.5, np.finfo(float).max], 256)
    ax.imshow(table, cmap=colormaps["YlGnBu"], norm=norm, origin="lower", aspect="auto")
    for (row, column), size in np.ndenumerate(table):
        text = f"{size:.1f}".removesuffix(".0") if size < 10 else f"{size:.0f}"
        ax.text(column, row, text, ha="center", va="center", color=INK if size < 4.5 else "white")
    ax.set_xticks(range(table.shape[1]), [f"{rho:g}" for rho in table.columns])
    ax.set_yticks(range(table.shape[0]), [f"{n:,}" for n in table.index])
    title(ax, "Measurements per group in the best design")
    return ax


def lengths_reached(studies: Simulation, *, width: float, ax: Axes | None = None) -> Axes:
    """The interval lengths of simulated studies, split at the target `width`.

    Parameters
    ----------
    studies : Simulation
        The result of `simulate`.
    width : float
        The longest interval that is acceptable, between 0 and 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> studies = icc.simulate("30x3", 0.6, runs=200, seed=1)
    >>> lengths_reached(studies, width=0.4).get_ylabel()
    'Share of studies'
    """
    width = checks.probability("width", width)
    edges = np.linspace(0, 2 * width, 61)
    counts = np.histogram(np.minimum(studies.lengths, edges[-1]), edges)[0]
    ax = canvas(ax, "Length of the interval (the last bar takes all beyond)", "Share of studies")
    shares, top = counts / studies.runs, 1.25 * counts.max() / studies.runs
    ax.stairs(shares[:30], edges[:31], fill=True, color=BLUE)
    ax.stairs(shares[30:], edges[30:], fill=True, color=ORANGE)
    ax.axvline(width, color=INK, linewidth=1)
    within = np.mean(studies.lengths <= width)
    for x, text, side in (
        (0.48, f"{chance(within)} short enough", "right"),
        (0.52, f"{chance(1 - within)} too long", "left"),
    ):
        ax.text(x, 0.94, text, transform=ax.transAxes, ha=side)
    ax.set(xlim=(0, edges[-1]), ylim=(0, top))
    return ax
