"""The widgets of the lessons on the model and its quadratic forms."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.design import Design
from icc_design.numerics import Floats
from icc_design.planning.measures.simulation import simulate_data, simulated_forms
from icc_design.plots import grouped
from icc_design.plots import model as pictures
from icc_design.rounding import chance, rounded
from icc_design.widgets.explorer import Explorer, counter, entry, slider, typed_design

_MOST_GROUPS = 20
_RUNS = 1_000


class Sample(NamedTuple):
    rho: float
    data: pd.DataFrame
    fit: OneWayFit


class Forms(NamedTuple):
    design: Design
    rho: float
    forms: Floats


def model() -> Explorer:
    """One simulated study, by group and as pairs. Moving ρ rescales the same random numbers.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "rho", "seed", "groups" and "size". Its `result` has `rho`,
        the simulated `data` and their `fit`.

    Examples
    --------
    >>> widget = model()
    >>> widget.controls["rho"].value = 0.99
    >>> widget.result.fit.icc > 0.9
    True
    """
    controls = {
        "rho": slider("True ICC ρ", 0.5, 0.0, 0.99, 0.01),
        "seed": counter("Which random study", 4, 1, 50),
        "groups": counter("Number of groups", 20, 2, _MOST_GROUPS),
        "size": counter("Size of each group", 5, 2, 20),
    }
    return Explorer(controls, _sample, _draw_sample, _describe_sample, panels=2)


def _sample(rho: float, seed: int, groups: int, size: int) -> Sample:
    data = simulate_data(Design.balanced(groups, size), rho, seed=seed)
    return Sample(rho, data, oneway(data, value="value", group="group"))


def _draw_sample(sample: Sample, left: Axes, right: Axes) -> None:
    grouped.groups(sample.fit, ax=left).set(xlim=(0.3, _MOST_GROUPS + 0.7), ylim=(-4, 4))
    left.set_xticks(ticks := [1, 5, 10, 15, 20], map(str, ticks))
    pictures.pairs(sample.data, ax=right).set(xlim=(-4, 4), ylim=(-4, 4))
    for axis in (left.yaxis, right.xaxis, right.yaxis):
        axis.set_ticks(range(-4, 5, 2))


def _describe_sample(sample: Sample) -> str:
    return (
        f"In the population {chance(sample.rho)} of the variance lies between groups. This one "
        f"study of {sample.fit.n} measurements estimates the ICC as {rounded(sample.fit.icc, 2)}."
    )


def spectrum() -> Explorer:
    """A typed design's spectrum, and the mean squares of its quadratic forms in simulated studies.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "design" and "rho". Its `result` has the `design`, `rho` and
        the simulated `forms`, a row for each study.

    Examples
    --------
    >>> widget = spectrum()
    >>> widget.controls["design"].value = "5x5"
    >>> widget.result.design.eigenvalues.tolist()
    [0.0, 5.0]
    """
    controls = {
        "design": entry("Design (groups x size)", "3x2 + 4x6"),
        "rho": slider("True ICC ρ", 0.3, 0.0, 0.99, 0.01),
    }
    return Explorer(controls, _forms, _draw_forms, _describe_forms, panels=2)


def _forms(design: str, rho: float) -> Forms:
    parsed = typed_design(design, most=2_000)
    return Forms(parsed, rho, simulated_forms(parsed, rho, runs=_RUNS, seed=1))


def _draw_forms(result: Forms, left: Axes, right: Axes) -> None:
    pictures.spectrum(result.design, ax=left)
    pictures.draw_mean_squares(*result, ax=right)


def _describe_forms(result: Forms) -> str:
    design, rho = result.design, result.rho
    parts = zip(design.eigenvalues[:8], design.multiplicities, strict=False)
    listed = ", ".join(f"{value:.3g} (×{count})" for value, count in parts)
    more = ", …" if design.eigenvalues.size > 8 else ""
    return (
        f"{design.eigenvalues.size} forms, with eigenvalues {listed}{more}. The diamonds average "
        f"{_RUNS:,} simulated studies, and the line is the theory: {rounded(1 - rho, 2)} + "
        f"{rounded(rho, 2)} Δ."
    )
