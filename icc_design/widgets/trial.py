"""The widget of the lesson on cluster trials."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from icc_design.design import Design
from icc_design.numerics import Floats
from icc_design.planning.trial import trial_power
from icc_design.plots.style import BLUE, GREY, ORANGE, canvas, title
from icc_design.rounding import chance
from icc_design.widgets.explorer import Explorer, counter, slider

_SIZES = np.concatenate([np.arange(2, 20), np.arange(20, 201, 5)])


class TrialCurve(NamedTuple):
    design: Design
    power: float
    sizes: Floats
    powers: Floats


def cluster_trial() -> Explorer:
    """The power of a two-arm cluster trial as its clusters grow.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "clusters" (in each arm), "size", "rho" and "effect". Its
        `result` has one arm's `design`, the `power`, and the curve's `sizes` and `powers`.

    Examples
    --------
    >>> round(cluster_trial().at(clusters=19, size=20, rho=0.05).result.power, 3)
    0.822
    """

    def compute(clusters: int, size: int, rho: float, effect: float) -> TrialCurve:
        def power(people: int) -> float:
            return trial_power(f"{clusters}x{people}", effect=effect, rho=rho)

        powers = np.array([power(people) for people in _SIZES])
        return TrialCurve(Design.parse(f"{clusters}x{size}"), power(size), 1.0 * _SIZES, powers)

    controls = {
        "clusters": counter("Clusters an arm", 9, 2, 60),
        "size": counter("People in a cluster", 20, 2, 200),
        "rho": slider("ICC", 0.0, 0, 0.3, 0.01),
        "effect": slider("Effect (in SDs)", 0.3, 0.1, 0.8, 0.05),
    }
    return Explorer(controls, compute, _draw, _describe)


def _draw(result: TrialCurve, ax: Axes) -> None:
    design = result.design
    canvas(ax, "People in each cluster", "Power").set(xlim=(0, 204), ylim=(0, 1.04))
    ax.plot(result.sizes, result.powers, color=BLUE)
    ax.plot(design.n / design.groups, result.power, "o", color=ORANGE, markersize=8)
    ax.axhline(0.8, color=GREY, linewidth=1, linestyle="--", zorder=0)
    title(ax, f"{design.groups} clusters an arm; the dashes mark a power of 80%")


def _describe(result: TrialCurve) -> str:
    return (
        f"With {result.design} in each arm, {2 * result.design.n:,} people in all, the power is "
        f"{chance(result.power, 0)}."
    )
