"""Widgets for the lessons on power, allocation and budgets."""

from typing import NamedTuple

from matplotlib.axes import Axes

from icc_design.design import Design
from icc_design.planning.measures.assurance import assurance
from icc_design.planning.measures.length import expected_length
from icc_design.planning.measures.simulation import Simulation, simulate
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.plan import Plan
from icc_design.plots.designs import power_curves
from icc_design.plots.plans import lengths_reached, profile
from icc_design.rounding import chance, rounded
from icc_design.widgets.explorer import Explorer, counter, slider


def power_planner() -> Explorer:
    """The fewest groups for a power, with that design's power curve.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "rho", "rho0", "size" and "power". Its `result` is the
        `Plan`.

    Examples
    --------
    >>> power_planner().result.value >= 0.8
    True
    """

    def draw(plan: Plan, ax: Axes) -> None:
        rho0, power = controls["rho0"].value, controls["power"].value
        power_curves(plan.design, rho0=rho0, target=power, mark=controls["rho"].value, ax=ax)
        ax.set_xlim(0, 1)  # The axes hold still while the sliders move.

    controls = {
        "rho": slider("ICC that you expect", 0.8, 0.05, 0.95, 0.01),
        "rho0": slider("ICC to rule out", 0.6, 0, 0.9, 0.01),
        "size": counter("Measurements per group", 2, 2, 10),
        "power": slider("Power wanted", 0.8, 0.5, 0.99, 0.01),
    }
    return Explorer(
        controls,
        smallest_design,
        draw,
        lambda plan: (
            f"You need {plan.design.groups:,} groups, {plan.design.n:,} measurements in all. "
            f"Their power is {chance(plan.value, 1)}."
        ),
    )


class _Luck(NamedTuple):
    studies: Simulation
    expected_length: float
    assurance: float


def width_planner(*, width: float = 0.2) -> Explorer:
    """Simulated lengths against a target.

    Parameters
    ----------
    width : float, default 0.2
        The longest interval that is acceptable.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "groups", "size" and "rho". Its `result` has the simulated
        `studies`, the `expected_length` and the `assurance`.

    Examples
    --------
    >>> width_planner(width=0.3).result.assurance > 0.9
    True
    """

    def compute(groups: int, size: int, rho: float) -> _Luck:
        design = Design.balanced(groups, size)
        studies = simulate(design, rho, runs=4_000, seed=1)
        return _Luck(studies, expected_length(design, rho), assurance(design, rho, width=width))

    def draw(luck: _Luck, ax: Axes) -> None:
        lengths_reached(luck.studies, width=width, ax=ax).set_ylim(0, 0.2)

    controls = {
        "groups": counter("Groups", 68, 10, 200),
        "size": counter("Measurements per group", 3, 2, 10),
        "rho": slider("True ICC", 0.7, 0, 0.95, 0.01),
    }
    return Explorer(
        controls,
        compute,
        draw,
        lambda luck: (
            f"The expected length is {rounded(luck.expected_length)}. The exact chance of a "
            f"length of at most {width:g} is {chance(luck.assurance, 1)}; the picture shows 4,000 "
            "simulated studies."
        ),
    )


def allocation_planner(*, level: float = 0.9) -> Explorer:
    """The best split of n measurements at a known ICC.

    Parameters
    ----------
    level : float, default 0.9
        The confidence level.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "n" and "rho". Its `result` is the `Plan`.

    Examples
    --------
    >>> allocation_planner().result.design.n
    100
    """
    controls = {
        "n": counter("Measurements in all", 100, 20, 400),
        "rho": slider("True ICC", 0.3, 0.02, 0.95, 0.01),
    }
    return Explorer(
        controls, lambda **given: best_design(**given, level=level), _draw_profile, _describe_best
    )


def budget_planner() -> Explorer:
    """The best design for a budget and its prices.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "budget", "rho", "group_cost" and "unit_cost". Its `result`
        is the `Plan`.

    Examples
    --------
    >>> budget_planner().result.cost <= 1000
    True
    """
    controls = {
        "budget": counter("Budget", 1000, 100, 5000, 50),
        "rho": slider("True ICC", 0.6, 0.02, 0.95, 0.01),
        "group_cost": counter("Cost of a group", 20, 0, 200, 5),
        "unit_cost": counter("Cost of a measurement", 5, 1, 50),
    }
    return Explorer(controls, best_design, _draw_profile, _describe_best)


def _draw_profile(plan: Plan, ax: Axes) -> None:
    profile(plan, ax=ax).set(xlim=(1, 60), ylim=(0, 1))


def _describe_best(plan: Plan) -> str:
    design = plan.design
    return (
        f"Best is {design}: {design.groups:,} groups with {design.n / design.groups:.1f} "
        f"measurements each on average, for an expected length of {rounded(plan.value)}."
    )
