"""The widget of the lesson on data that are not normal."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from scipy import special

from icc_design.numerics import Floats, pivot
from icc_design.planning.measures.simulation import Simulation, simulate
from icc_design.plots.style import BLUE, INK, ORANGE, canvas, title
from icc_design.rounding import chance
from icc_design.widgets.explorer import Explorer, menu, slider

_SIZE, _RUNS = 4, 4_000
_BARS = 12  # Between the two quantiles, and as many again on either side.


class Pivots(NamedTuple):
    studies: Simulation
    pivots: Floats


def long_tails() -> Explorer:
    """The pivot at the true ICC in 4,000 simulated studies, against the F distribution.

    The exact 95% interval misses just when the pivot is outside the F distribution's quantiles.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "effects", "groups" (each of 4) and "rho". Its `result` has
        the simulated `studies` and their `pivots`.

    Examples
    --------
    >>> long_tails().at(effects="skewed", groups=100).result.studies.coverage < 0.8
    True
    """

    def compute(effects: str, groups: int, rho: float) -> Pivots:
        studies = simulate(f"{groups}x{_SIZE}", rho, effects=effects, runs=_RUNS, seed=1)
        f_ratios = 1 + _SIZE * studies.estimates / (1 - studies.estimates)
        return Pivots(studies, f_ratios / (1 + _SIZE * rho / (1 - rho)))

    controls = {
        "effects": menu("Group effects", ["normal", "skewed", "heavy-tailed"]),
        "groups": menu(f"Groups of {_SIZE}", [10, 30, 100, 300], 30),
        "rho": slider("True ICC", 0.8, 0.05, 0.95, 0.05),
    }
    return Explorer(controls, compute, _draw, _describe)


def _draw(result: Pivots, ax: Axes) -> None:
    design = result.studies.design
    df = design.groups - 1, design.n - design.groups
    low, high = pivot.f_quantiles(*df, 0.95)
    edges = low * (high / low) ** (np.arange(-_BARS, 2 * _BARS + 1) / _BARS)
    counts, _ = np.histogram(result.pivots.clip(edges[0], edges[-1]), edges)
    colours = np.repeat([ORANGE, BLUE, ORANGE], _BARS)

    canvas(ax, "The pivot at the true ICC (log scale; end bars hold all beyond)", "Studies")
    ax.bar(edges[:-1], counts, np.diff(edges), align="edge", color=colours)
    promised = _RUNS * np.diff(special.fdtr(*df, edges))
    ax.plot(np.sqrt(edges[:-1] * edges[1:]), promised, color=INK)
    ax.set(xscale="log", xlim=(edges[0], edges[-1]), ylim=(0, 0.15 * _RUNS))
    ax.set_xticks(edges[::_BARS], [f"{edge:.2f}" for edge in edges[::_BARS]])
    ax.xaxis.set_minor_locator(NullLocator())
    title(ax, "The line is the F distribution; in orange studies the interval misses")


def _describe(result: Pivots) -> str:
    studies = result.studies
    return (
        f"The exact 95% interval covers the true ICC in {chance(studies.coverage, 0)} of "
        f"{studies.runs:,} simulated studies of {studies.design}."
    )
