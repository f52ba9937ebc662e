"""The picture of each kind of plan: the design on the left, and what it delivers on the right."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from icc_design.design import Design
from icc_design.planning.crossed import crossed_options
from icc_design.planning.nested import NestedPlan
from icc_design.planning.plan import Plan
from icc_design.planning.trial import trial_power
from icc_design.plots.belief import mark_rho
from icc_design.plots.designs import allocation, length_curves, power_curves
from icc_design.plots.style import BLUE, GREY, RED, canvas, title
from icc_design.plots.two_way import replicate_curve


def groups(plan: Plan, options: dict[str, Any], left: Axes, right: Axes) -> None:
    allocation(plan.design, ax=left)
    rivals = plan.alternatives.set_index("design")["gives_away"]
    designs = list(dict.fromkeys([*rivals.index[:2], rivals.idxmax()]))
    if plan.measure == "power":
        power_curves(designs, **_only(options, "rho0", "alpha"), target=options["power"], ax=right)
    else:
        length_curves(designs, level=options["level"], ax=right)
    title(right, "The design beside its rivals" if len(designs) > 1 else "If the ICC is different")
    if isinstance(options.get("rho"), float | tuple):
        mark_rho(right, options["rho"])


def raters(plan: Plan, options: dict[str, Any], left: Axes, right: Axes) -> None:
    design, counts = plan.design, _around(plan.design.groups)
    allocation(design, ax=left).set(xlabel="Subject", ylabel="Ratings of the subject")
    title(left, f"{design}: {design.n:,} ratings")
    given = _only(options, "rho", "form", "agreement", "rater_ratio", "rho0", "alpha", "level")
    scale = 2 if "margin" in options else 1
    width = scale * options.get("margin", options.get("width", 0))
    if plan.measure == "assurance":
        given["width"] = width
    values = crossed_options(subjects=counts, raters=design.distinct_sizes[0], **given)
    if plan.measure == "length":
        label = "Expected margin (±)" if scale == 2 else "Expected length"
        curve, target = values["length"] / scale, width / scale
    else:
        label = "Power" if plan.measure == "power" else "Chance of meeting the target"
        curve, target = values[plan.measure], options[plan.measure]
    _against(canvas(right, "Subjects", label), counts, list(curve), design.groups, target)


def nested(plan: NestedPlan, options: dict[str, Any], left: Axes, right: Axes) -> None:
    allocation(Design.balanced(plan.inner, plan.size), ax=left)
    left.set(xlabel="Inner group", ylabel="Replicates")
    title(left, f"One of the {plan.outer:,} outer groups")
    right.set_autoscalex_on(True)
    title(replicate_curve(plan, ax=right), "Rivals, each with its inner groups")


def trial(plan: Plan, options: dict[str, Any], left: Axes, right: Axes) -> None:
    design, counts = plan.design, _around(plan.design.groups)
    allocation(design, ax=left).set(xlabel="Cluster", ylabel="Participants in the cluster")
    title(left, f"Each arm: {design.n:,} participants")
    given = _only(options, "effect", "proportions", "rho", "alpha", "criterion", "size_cv")
    powers = [trial_power(Design.balanced(a, design.distinct_sizes[0]), **given) for a in counts]
    canvas(right, "Clusters in each arm", "Power")
    _against(right, counts, powers, design.groups, options["power"])


def _only(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def _around(count: int) -> list[int]:
    """Counts from a third of `count` to nearly twice it, which include it."""
    counts = np.round(count * np.arange(2, 12) / 6).clip(2, max(count, 1_000_000))
    return np.unique(counts).astype(int).tolist()


def _against(
    ax: Axes, counts: list[int], values: Sequence[float], chosen: int, target: float
) -> None:
    ax.plot(counts, values, color=BLUE)
    ax.plot(chosen, values[counts.index(chosen)], "o", color=RED, markersize=8)
    ax.axhline(target, color=GREY, linewidth=0.8, linestyle=":")
    ax.set(xlim=(0, 1.05 * counts[-1]), ylim=(0, 1.05 * max(*values, target)))
    ax.xaxis.set_major_locator(MaxNLocator(nbins=5, integer=True))
    title(ax, "The plan, with its target dotted")
