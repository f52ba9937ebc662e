"""Pictures of estimates and intervals: how they are found, and how they behave."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from icc_design import checks
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.oneway.methods import METHODS
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics.pivot import f_quantiles
from icc_design.planning.measures.length import cover_probability, expected_length
from icc_design.planning.measures.simulation import Simulation, simulate
from icc_design.plots.fits import offering
from icc_design.plots.style import (
    BACKING,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    RED,
    RHO_LABEL,
    canvas,
    expect,
    title,
)
from icc_design.rounding import percent, rounded

_TRIAL_LABEL = "Trial value of the intraclass correlation"
_DEVIANCE_SHOWN = 8


def estimates(studies: Simulation, *, ax: Axes | None = None) -> Axes:
    """A histogram of simulated ANOVA estimates, with negative ones in orange and the truth marked.

    Parameters
    ----------
    studies : Simulation
        The result of `simulate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> estimates(icc.simulate("5x5", 0.1, seed=1)).get_xlabel()
    'ANOVA estimate of the intraclass correlation'
    """
    expect(studies, Simulation, "simulate")
    values = studies.estimates
    ax = canvas(ax, "ANOVA estimate of the intraclass correlation", "How often (tallest bar = 1)")
    # Bins of 0.025, or finer ones if the estimates would crowd into a few. One edge is at 0.
    step = 0.025 / 2 ** max(0, np.ceil(np.log2(0.2 / max(float(np.ptp(values)), 1e-9))))
    edges = step * np.arange(np.floor(values.min() / step), np.floor(values.max() / step) + 2)
    counts = np.histogram(values, edges)[0]
    heights = counts / counts.max()
    for colour, side in ((ORANGE, edges[:-1] < 0), (BLUE, edges[:-1] >= 0)):
        ax.fill_between(edges, np.r_[heights * side, 0], step="post", color=colour, linewidth=0)
    ax.set(ylim=(0, 1.15), yticks=[0, 0.5, 1])
    _mark(ax, studies.rho, "truth")
    return ax


def likelihood(fit: OneWayFit, *, ax: Axes | None = None) -> Axes:
    """How much worse than its best each ICC fits, by REML and by ML. The lowest point wins.

    Parameters
    ----------
    fit : OneWayFit
        The result of `oneway` or `oneway_from_anova`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
    >>> [text.get_text() for text in likelihood(fit).texts]
    ['REML: 0.236', 'ML: 0.180']
    """
    _require_noise(fit, "likelihood")
    ax = canvas(ax, _TRIAL_LABEL, "Deviance above its minimum")
    # The labels go inside the valley if it is wide, and otherwise on the emptier side of it.
    x = float(np.clip(fit.reml.icc, 0.12, 0.75))
    if fit.high - fit.low < 0.35:
        x = 0.85 if fit.reml.icc < 0.5 else 0.15
    for found, colour, dash, y in ((fit.reml, BLUE, "-", 0.93), (fit.ml, ORANGE, "--", 0.85)):
        rho = _grid(fit, min(found.icc, 1 - 1e-9))
        ax.plot(rho, found.profile(rho) - found.deviance, dash, color=colour, linewidth=2)
        ax.plot(found.icc, 0, "o", color=colour, clip_on=False, zorder=3)
        text = f"{found.method}: {rounded(found.icc)}"
        ax.text(x, y, text, color=colour, ha="center", transform=ax.transAxes, bbox=BACKING)
    ax.set(xlim=(0, 1), ylim=(-0.3, _DEVIANCE_SHOWN))
    return ax


def pivot(
    fit: OneWayFit,
    *,
    level: float | None = None,
    trial: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The pivot falling through its two F quantiles. The interval is where it lies between them.

    Parameters
    ----------
    fit : OneWayFit
        The result of `oneway` or `oneway_from_anova`.
    level : float, optional
        The confidence level. By default it is the fit's.
    trial : float, optional
        A value of the ICC to mark on the curve: green inside the interval, and red outside.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("batch_yield"), value="percent", group="batch")
    >>> [text.get_text() for text in pivot(fit).texts]
    ['95% of F(4, 10): 0.113 to 4.47']
    """
    _require_noise(fit, "pivot")
    interval, test = fit.interval(method="exact", level=level), fit.test()
    lower, upper = map(float, f_quantiles(test.df1, test.df2, interval.level))
    ax = canvas(ax, _TRIAL_LABEL, "Pivot (log scale)")
    bottom, top = lower / 4, 2 * max(upper * 2, fit.f)
    rho = _grid(fit, min(interval.high, 1 - 1e-9))
    ax.plot(rho, np.maximum(fit.pivot(rho), 1e-300), color=BLUE, linewidth=2)
    ax.axhspan(lower, upper, color=PALE, alpha=0.6, linewidth=0, zorder=0)
    limits = np.array(tuple(interval))
    ax.vlines(limits, 1e-300, np.maximum(fit.pivot(limits), 1e-300), GREEN, ":", linewidth=1.3)
    ax.plot(
        limits,
        [0.012] * 2,
        color=GREEN,
        lw=6,
        solid_capstyle="butt",
        transform=ax.get_xaxis_transform(),
    )
    if trial is not None:
        height = fit.pivot(checks.probability("trial", trial, zero=True))
        ax.plot(trial, height, "o", color=GREEN if lower <= height <= upper else RED, ms=9)
    label = (
        f"{percent(interval.level)} of F({test.df1:,}, {test.df2:,}): {lower:.3g} to {upper:.3g}"
    )
    ax.annotate(label, (1, upper), (-2, 4), textcoords="offset points", ha="right", color=GREY)
    if ax.get_yscale() != "log":
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        ax.yaxis.set_minor_locator(NullLocator())
    ax.set(xlim=(0, 1), ylim=(bottom, top))
    return ax


def simulated_intervals(studies: Simulation, *, count: int = 100, ax: Axes | None = None) -> Axes:
    """The first `count` simulated intervals, with those that miss the truth in red.

    Parameters
    ----------
    studies : Simulation
        The result of `simulate`.
    count : int, default 100
        How many intervals to draw, up to 2,000.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> ax = simulated_intervals(icc.simulate("10x3", 0.5, seed=1), count=20)
    >>> sum(len(lines.get_segments()) for lines in ax.collections)
    20
    """
    expect(studies, Simulation, "simulate")
    count = min(checks.whole("count", count, most=2_000), studies.runs)
    ax = canvas(ax, "Simulated study", f"{percent(studies.level)} interval for the ICC")
    x, hit = np.arange(1, count + 1), studies.covered[:count]
    for rows, colour, width in ((hit, BLUE, 1.3), (~hit, RED, 2.8)):
        lows, highs = studies.lows[:count][rows], studies.highs[:count][rows]
        ax.vlines(x[rows], lows, highs, colour, lw=width, capstyle="projecting")
        # A line shorter than a pixel is not drawn at all, so such an interval gets a dot.
        short = highs - lows < 0.005
        ax.plot(x[rows][short], lows[short], "o", color=colour, ms=2 * width, mew=0)
    ax.axhline(studies.rho, color=INK, linewidth=1, linestyle="--")
    ax.set(xlim=(0, count + 1), ylim=(-0.02, 1.02))
    title(ax, f"{hit.sum()} of {count} hold the true ICC, {studies.rho:g}")
    return ax


def coverage_by_method(
    design: DesignLike,
    *,
    level: float = 0.95,
    runs: int = 10_000,
    seed: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """The simulated coverage of each method's interval, against the true ICC, for normal data.

    Parameters
    ----------
    design : Design, str or sequence of int
        The group sizes, such as "10x3" or [4, 4, 5].
    level : float, default 0.95
        The confidence level.
    runs : int, default 10000
        How many studies to simulate for each point.
    seed : int or numpy.random.Generator, optional
        Makes the random draws repeatable.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> [line.get_label() for line in coverage_by_method("5x5", runs=100, seed=1).lines[:2]]
    ['exact', 'searle']
    """
    design, rhos = as_design(design), np.array([0.01, *np.arange(1, 10) / 10])
    curves = {
        method: [
            simulate(design, rho, level=level, method=method, runs=runs, seed=seed) for rho in rhos
        ]
        for method, entry in METHODS.items()
        if entry.needs != "each"
    }
    ax = canvas(ax, RHO_LABEL, f"Coverage of a {percent(level)} interval")
    styles = ("o-", "s--", "^:", "x-.")
    for (method, curve), style, colour in zip(curves.items(), styles, COLOURS, strict=False):
        ax.plot(rhos, [run.coverage for run in curve], style, color=colour, ms=4, label=method)
    ax.axhline(level, color=GREY, linewidth=0.8, zorder=0)
    lowest = min(run.coverage for curve in curves.values() for run in curve)
    ax.set(xlim=(0, 1), ylim=(1 - 1.35 * (1 - min(lowest, level)), 1))
    ax.legend(loc="lower center", ncols=2, frameon=False)
    title(ax, f"{design} (Monte Carlo error {curves['exact'][0].coverage_error:.1g})")
    return ax


def cover_curve(
    design: DesignLike, rho: float, *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """The chance that the exact interval covers each value. Its area is the expected length.

    Parameters
    ----------
    design : Design, str or sequence of int
        The group sizes, such as "10x3" or [4, 4, 5].
    rho : float
        The true ICC, at least 0 and below 1.
    level : float, default 0.95
        The confidence level.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> cover_curve("5x5", 0.3, level=0.9).get_title("left")
    'Shaded area = expected length = 0.629'
    """
    rho = checks.probability("rho", rho, zero=True)
    length = expected_length(design, rho, level=level)
    trial = np.r_[np.linspace(0, 1, 61), np.clip(rho + length * np.linspace(-2, 2, 61), 0, 1)]
    trial = np.unique(trial)
    chance = cover_probability(design, rho, trial, level=level)
    ax = canvas(ax, _TRIAL_LABEL, "Chance of being covered")
    ax.plot(trial, chance, color=BLUE, linewidth=2)
    ax.fill_between(trial, chance, color=BLUE, alpha=0.2, linewidth=0)
    ax.set(xlim=(0, 1), ylim=(0, 1.1))
    _mark(ax, rho, "truth")
    title(ax, f"Shaded area = expected length = {rounded(length)}")
    return ax


def _mark(ax: Axes, x: float, label: str) -> None:
    ax.axvline(x, color=INK, linewidth=1, linestyle="--")
    side, text = ("right", f"{label} ") if x > 0.8 else ("left", f" {label}")
    ax.text(x, 0.99, text, ha=side, va="top", transform=ax.get_xaxis_transform())


def _grid(fit: OneWayFit, extra: float) -> np.ndarray:
    """Trial values over the whole range, and more of them around the interval."""
    near = fit.low + (fit.high - fit.low) * np.linspace(-0.7, 1.7, 41)
    rho = np.r_[np.sin(np.linspace(0, np.pi / 2, 61)) ** 2, near]
    return np.unique(np.r_[np.clip(rho, 0, 1 - 1e-6), extra])


def _require_noise(fit: OneWayFit, what: str) -> None:
    offering(fit, "pivot", "oneway")
    if fit.var_within == 0:
        raise InputError(f"Nothing varies within groups, so there is no finite {what} to draw.")
