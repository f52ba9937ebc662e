"""What a plan of two levels says once its design is chosen: its figures, costs and cautions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from icc_design.design import Design
from icc_design.notes import Note, of_kind
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.planning.costs import Costs, amount
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.measures.f_distribution import ratio_of
from icc_design.planning.prior import Prior
from icc_design.planning.problem import Words
from icc_design.planning.target import Target
from icc_design.rounding import chance, percent, rounded, shown


def completed(
    start: Words,
    layout: TwoLevelLayout,
    target: Target,
    design: Design,
    recruit: int,
    reached: Mapping[str, float],
    searched: bool,
) -> Words:
    """Add to the reason for a design what it has `reached`, of which the first measure leads."""
    facts, sentences, notes = list(start.facts), [start.reason], list(start.notes)
    measures, assumed = list(reached), layout.assumed(target)
    for name, found in reached.items():
        label, figure = target.stated(name, found)
        if name == "assurance" and name != measures[0]:
            meaning = f"chance of an interval {target.short}"
            facts.append((label, f"{figure}, the {meaning}"))
            sentences.append(f"The {meaning} (the assurance) is {figure}.")
        elif searched:  # The reason has said what is assumed.
            facts.append((label, f"{figure} {assumed}"))
            sentences.append(f"Its {label.lower()} is {figure}.")
        else:
            facts.append((label, f"{figure} {assumed}"))
            sentences.append(f"The {label.lower()} is {figure} {assumed}.")
    if searched and measures[0] == "length" and reached.get("assurance", 1) < 0.8:
        missed = "width" if target.margin is None else "margin"
        warning = f"A study of this size misses the {missed} {chance(1 - reached['assurance'])}"
        notes.insert(0, f"{warning} of the time. To be surer of it, plan with assurance=0.8.")
    if layout.costs != Costs():
        sentences.append(f"It costs {amount(layout.cost(design))}, at {layout.prices()}.")
    if layout.dropout:
        recruitment = _recruitment(layout, design, recruit)
        facts.insert(0, ("Recruit", recruitment))
        sentences.append(f"We will recruit {recruitment}.")
    caveats = [*_asymmetry(layout, target, design), *layout.caveats(target, design, measures)]
    sentences += caveats
    if "power" in measures and layout.tests_the_icc:
        notes += _null_value(layout, target)
        if finding := _lower_limit(layout, target, design):
            sentences.append(finding)
            advice = f"To plan for that limit, give alpha={(1 - target.level) / 2:.6g}."
            notes.append(Note("lower limit", f"{finding} {advice}"))
    notes += [*averaged(target.prior, target.criterion), *layout.notes(target, design, searched)]
    return Words(
        start.title,
        facts,
        "We need complete data from" if layout.dropout else start.opening,
        " ".join(sentences),
        [*of_kind("caveat", caveats), *notes],
    )


def averaged(prior: Prior, criterion: str) -> list[Note]:
    """A note if the figures are averages, or if a prior's shape has been set aside."""
    if prior.known:
        return []
    if criterion == "average":
        words = f"The figures are averages over the {prior.unknown.noun}s that were allowed for."
        return [Note("average", f"{words} what_if() gives a plan for each.")]
    if prior.distribution is not None:
        return [Note("worst case", "The worst case uses only the prior's range, not its shape.")]
    return []


def _null_value(layout: TwoLevelLayout, target: Target) -> list[Note]:
    if target.rho0 > 0 or target.prior.quantile(np.array([0.5])).item() < layout.plainly_above_zero:
        return []
    words = (
        "This test shows only that the ICC is above 0, which is seldom the question. Give rho0= "
        "as the highest ICC that would not be good enough, or plan for a margin."
    )
    return [Note("null value", words)]


def _lower_limit(layout: TwoLevelLayout, target: Target, design: Design) -> str | None:
    """A paper prints a two-sided interval, whose lower limit is a stricter test."""
    tail = (1 - target.level) / 2
    if target.alpha <= tail + 1e-12:
        return None
    passes = layout.judge(replace(target, alpha=tail, margin=None), "power", design)
    return (
        f"The test is one-sided: the lower limit of the two-sided {percent(target.level)} interval "
        f"passes {shown(target.rho0)} in {chance(passes)} of such studies."
    )


def _recruitment(layout: TwoLevelLayout, design: Design, recruit: int) -> str:
    words = (
        f"{recruit:,} {layout.group}s{layout.where}, so that {design.groups:,} remain if "
        f"{percent(layout.dropout)} of the {layout.group}s drop out"
    )
    if layout.costs == Costs():
        return words
    in_full = layout.cost(Design.balanced(recruit, design.distinct_sizes[0]))
    return f"{words} (costing {amount(in_full)} if all are paid for in full)"


def _asymmetry(layout: TwoLevelLayout, target: Target, design: Design) -> list[str]:
    """A ± suggests limits at the same distance from the estimate, so show where they fall."""
    if target.margin is None:
        return []
    words = (
        f"A margin of ±{shown(target.margin)} stands for a length of {shown(target.width)}. The "
        "interval is not symmetric about the estimate"
    )
    if not design.is_balanced:
        return [f"{words}."]
    rho = target.prior.quantile(np.array([0.5])).item()
    counts = design.groups, design.distinct_sizes[0]
    limits = layout.limits_at(ratio_of(rho).item(), *counts, target.level)
    low, high = np.maximum(icc_from_ratio(limits), 0).tolist()
    return [
        f"{words}: an estimate of {rounded(rho)} would have limits of {rounded(low)} and "
        f"{rounded(high)}."
    ]
