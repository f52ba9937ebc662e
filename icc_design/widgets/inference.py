"""The widgets of the lessons on estimation and on confidence intervals."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from icc_design.analysis.oneway.estimation import oneway, oneway_from_anova
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.columns import datasets
from icc_design.design import Design
from icc_design.planning.measures.population import SHAPES
from icc_design.planning.measures.simulation import Simulation, simulate
from icc_design.plots import inference as pictures
from icc_design.results import Interval
from icc_design.rounding import chance, percent, rounded
from icc_design.widgets.explorer import Explorer, counter, entry, menu, slider, typed_design

_DATA = ("dyestuff", "bulls", "batch_yield", "tensile", "class_scores", "rail", "schools")
_METHODS = [
    ("Exact", "exact"),
    ("Searle", "searle"),
    ("Thomas–Hultquist", "thomas-hultquist"),
    ("Asymptotic", "asymptotic"),
]


class Trial(NamedTuple):
    fit: OneWayFit
    interval: Interval
    trial: float


def estimates() -> Explorer:
    """The ANOVA estimate in 20,000 simulated studies of one balanced design.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "groups", "size" and "rho". Its `result` is the `Simulation`.

    Examples
    --------
    >>> widget = estimates()
    >>> widget.controls["rho"].value = 0
    >>> bool((widget.result.estimates < 0).mean() > 0.5)
    True
    """
    controls = {
        "groups": counter("Number of groups", 5, 2, 60),
        "size": counter("Size of each group", 5, 2, 20),
        "rho": slider("True ICC ρ", 0.1, 0.0, 0.95, 0.01),
    }
    return Explorer(controls, _estimates, _draw_estimates, _describe_estimates)


def _estimates(groups: int, size: int, rho: float) -> Simulation:
    return simulate(Design.balanced(groups, size), rho, runs=20_000, seed=1)


def _draw_estimates(studies: Simulation, ax: Axes) -> None:
    pictures.estimates(studies, ax=ax).set(xlim=(-1, 1), xticks=[-1, -0.5, 0, 0.5, 1])


def _describe_estimates(studies: Simulation) -> str:
    low, high = np.quantile(studies.estimates, [0.05, 0.95])
    return (
        f"Of {studies.runs:,} studies, {chance(np.mean(studies.estimates < 0))} give a negative "
        f"estimate. The average is {rounded(studies.estimates.mean(), 2)}, and nine in ten lie "
        f"between {rounded(low, 2)} and {rounded(high, 2)}."
    )


def likelihood() -> Explorer:
    """The REML and ML deviance of a balanced study with a given F ratio.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "groups", "size" and "f". Its `result` is the `OneWayFit`.

    Examples
    --------
    >>> widget = likelihood()
    >>> widget.controls["f"].value = 0.5
    >>> widget.result.icc < 0, widget.result.reml.icc
    (True, 0.0)
    """
    controls = {
        "groups": counter("Number of groups", 5, 2, 100),
        "size": counter("Size of each group", 3, 2, 20),
        "f": slider("Observed F ratio", 4.0, 0.1, 25.0, 0.1),
    }
    return Explorer(controls, _table_fit, _draw_likelihood, _describe_likelihood)


def _table_fit(groups: int, size: int, f: float) -> OneWayFit:
    return oneway_from_anova(Design.balanced(groups, size), ms_between=f, ms_within=1)


def _draw_likelihood(fit: OneWayFit, ax: Axes) -> None:
    pictures.likelihood(fit, ax=ax)


def _describe_likelihood(fit: OneWayFit) -> str:
    return (
        f"ANOVA gives {rounded(fit.icc)}, REML {rounded(fit.reml.icc)} and ML "
        f"{rounded(fit.ml.icc)}."
    )


def pivot() -> Explorer:
    """A bundled data set's pivot, a trial ICC to test against it, and the interval that results.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "data", "level" and "trial". Its `result` has the `fit`, the
        `interval` and the `trial` value.

    Examples
    --------
    >>> widget = pivot()
    >>> widget.controls["data"].value = "batch_yield"
    >>> round(widget.result.interval.low, 3)
    0.545
    """
    fits = {name: _bundled_fit(name) for name in _DATA}

    def compute(data: str, level: float, trial: float) -> Trial:
        return Trial(fits[data], fits[data].interval(level=level), trial)

    controls = {
        "data": menu("Data set", _DATA),
        "level": slider("Confidence level", 0.95, 0.5, 0.99, 0.01),
        "trial": slider("Trial ICC", 0.5, 0.0, 0.99, 0.01),
    }
    return Explorer(controls, compute, _draw_trial, _describe_trial)


def _bundled_fit(name: str) -> OneWayFit:
    data = datasets.load(name)
    return oneway(data, value=data.columns[-1], group=data.columns[0])


def _draw_trial(result: Trial, ax: Axes) -> None:
    pictures.pivot(result.fit, level=result.interval.level, trial=result.trial, ax=ax)
    ax.set_ylim(0.003, 200)


def _describe_trial(result: Trial) -> str:
    fit, (low, high), trial = result
    verdict = "inside the band, so it is kept"
    if not low <= trial <= high or high == 0:
        verdict = f"{'above' if trial < low else 'below'} the band, so it is rejected"
    found = "is empty" if high == 0 else f"runs from {rounded(low)} to {rounded(high)}"
    return (
        f"At a trial ICC of {rounded(trial, 2)} the pivot is {fit.pivot(trial):.3g}: {verdict}. "
        f"The {percent(result.interval.level)} interval, in green, {found}."
    )


def coverage() -> Explorer:
    """A hundred simulated 95% intervals, and the coverage of 2,000.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "design", "rho", "method", "effects" and "seed". Its `result`
        is the `Simulation`.

    Examples
    --------
    >>> widget = coverage()
    >>> widget.controls["method"].value = "searle"
    >>> widget.result.coverage < 0.9
    True
    """
    controls = {
        "design": entry("Design (groups x size)", "16x2 + 4x20"),
        "rho": slider("True ICC ρ", 0.8, 0.01, 0.95, 0.01),
        "method": menu("Interval", _METHODS),
        "effects": menu("Group effects", list(SHAPES)),
        "seed": counter("Which hundred studies", 1, 1, 50),
    }
    return Explorer(controls, _studies, _draw_studies, _describe_studies)


def _studies(design: str, **options: Any) -> Simulation:
    return simulate(typed_design(design, most=5_000), runs=2_000, **options)


def _draw_studies(studies: Simulation, ax: Axes) -> None:
    pictures.simulated_intervals(studies, ax=ax)


def _describe_studies(studies: Simulation) -> str:
    return (
        f"Over {studies.runs:,} studies the coverage is {chance(studies.coverage, 1)} (Monte "
        f"Carlo error {chance(studies.coverage_error, 1)}), and the average length is "
        f"{rounded(studies.mean_length, 2)}."
    )
