"""The widget of the lesson on test–retest studies."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.numerics import Floats
from icc_design.plots.style import BLUE, GREY, ORANGE, canvas, title
from icc_design.widgets.explorer import Explorer, counter

_PEOPLE = 60


class Retest(NamedTuple):
    readings: Floats
    fit: CrossedFit


def spread_and_error() -> Explorer:
    """Simulated peak flows of 60 people, each measured twice.

    The draws stay the same as the controls move, so each change has a single cause.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "spread", "error" and "shift". Its `result` has the
        `readings`, a row for each person, and their `fit`.

    Examples
    --------
    >>> widget = spread_and_error()
    >>> before = widget.result.fit.parameters.loc["sem", "estimate"]
    >>> widget.controls["spread"].value = 20
    >>> bool(np.isclose(widget.result.fit.parameters.loc["sem", "estimate"], before))
    True
    """
    generator = np.random.default_rng(2)  # A sample whose spread and error are typical.
    people, errors = generator.normal(size=(_PEOPLE, 1)), generator.normal(size=(_PEOPLE, 2))
    person, occasion = np.divmod(np.arange(2 * _PEOPLE), 2)

    def compute(spread: int, error: int, shift: int) -> Retest:
        readings = 450 + spread * people + error * errors + np.array([0, shift])
        data = {"flow": readings.ravel(), "person": person, "occasion": occasion}
        fit = crossed(data, value="flow", subject="person", rater="occasion", agreement="fixed")
        return Retest(readings, fit)

    controls = {
        "spread": counter("Spread of people (SD)", 115, 0, 130, 5),
        "error": counter("Error of a reading (SD)", 15, 5, 40, 5),
        "shift": counter("Gain at the retest", 0, 0, 50, 5),
    }
    return Explorer(controls, compute, _draw, _describe, panels=2)


def _draw(result: Retest, left: Axes, right: Axes) -> None:
    first, second = result.readings.T
    estimates = result.fit.parameters["estimate"]

    canvas(left, "First reading", "Second reading").set(xlim=(0, 900), ylim=(0, 900))
    left.plot([0, 900], [0, 900], color=GREY, linewidth=1)
    left.scatter(first, second, 14, color=BLUE, zorder=3)
    title(left, f"ICC {estimates['ICC(A,1)']:z.2f}")

    canvas(right, "Mean of the two", "First less second").set(xlim=(0, 900), ylim=(-220, 220))
    right.axhline(0, color=GREY, linewidth=1)
    for sign in (-1, 1):
        right.axhline(sign * estimates["detectable_change"], color=ORANGE, linestyle="--")
    right.scatter((first + second) / 2, first - second, 14, color=BLUE, zorder=3)
    title(right, f"SEM {estimates['sem']:.1f}; dashes mark the detectable change")


def _describe(result: Retest) -> str:
    estimates = result.fit.parameters["estimate"]
    return (
        f"In this simulated study the ICC for agreement is {estimates['ICC(A,1)']:z.2f}. The SEM "
        f"is {estimates['sem']:.1f} litres a minute, the typical error "
        f"{estimates['typical_error']:.1f}, and the detectable change "
        f"{estimates['detectable_change']:.0f}."
    )
