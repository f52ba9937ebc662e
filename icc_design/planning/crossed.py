"""How many subjects and raters: exactly for consistency, by simulation for agreement."""

from typing import Any

import numpy as np
import pandas as pd

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Whole
from icc_design.planning.costs import Costs, amount, span
from icc_design.planning.measures.rater_tables import FORMS, checked_judge
from icc_design.planning.options import combinations
from icc_design.planning.plan import RUNNERS_UP, Plan, alternatives
from icc_design.planning.search.cheapest import cheapest, first_meeting
from icc_design.planning.target import Target
from icc_design.results import shown

MAX_SUBJECTS, MAX_RATERS = 1_000_000, 1_000


def crossed_options(
    *,
    subjects: Any,
    raters: Any,
    rho: Any = None,
    form: str = "ICC(C,1)",
    rater_ratio: float | None = None,
    width: float | None = None,
    rho0: float | None = None,
    level: float = 0.95,
    alpha: float = 0.05,
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
) -> pd.DataFrame:
    """The expected interval length for every combination of `subjects` and `raters`.

    Each is a number or a list. With a `width` the table also has the assurance, and with `rho0`
    the power. Simulated columns come with their Monte Carlo errors. See `plan_crossed`.

    >>> crossed_options(subjects=30, raters=[2, 3], rho=0.7)["length"].round(3).tolist()
    [0.389, 0.305]
    """
    aims = {"width": width, "level": level, "rho0": 0.0 if rho0 is None else rho0, "alpha": alpha}
    judge = checked_judge(rho, form, rater_ratio, agreement, runs, seed, **aims)
    table = combinations(subjects=subjects, raters=raters)
    layouts = table.to_numpy().T
    for name in ["length", *["assurance"] * (width is not None), *["power"] * (rho0 is not None)]:
        table[name], errors = judge.measure(name, *layouts)
        if judge.shares is not None:
            table[f"{name}_error"] = errors
    return table


def plan_crossed(
    *,
    width: float | None = None,
    assurance: float | None = None,
    power: float | None = None,
    rho: Any = None,
    rho0: float = 0.0,
    form: str = "ICC(C,1)",
    rater_ratio: float | None = None,
    raters: int | None = None,
    subjects: int | None = None,
    max_raters: int | None = None,
    max_subjects: int | None = None,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
    level: float = 0.95,
    alpha: float = 0.05,
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
) -> Plan:
    """The cheapest complete table of subjects by raters that meets one target.

    Targets, `rho` and costs are as in `smallest_design`: `group_cost` is for a subject and
    `unit_cost` for a rating. The plan's design reads subjects x raters.

    Plans for consistency, "ICC(C,1)", are exact. Plans for agreement, "ICC(A,1)", need
    `rater_ratio`, the rater variance over the residual variance. They simulate `runs` sets of
    mean squares and apply the `agreement` interval. Their power is the chance that the one-sided
    lower limit lies above `rho0`.

    >>> str(plan_crossed(width=0.2, rho=0.7, raters=3).design)
    '68x3'
    """
    aims: dict[str, Any] = {"width": width, "level": level, "rho0": rho0, "alpha": alpha}
    judge = checked_judge(rho, form, rater_ratio, agreement, runs, seed, **aims)
    target = Target(prior=judge.prior, assurance=assurance, power=power, **aims)
    costs, measure, exact = Costs(group_cost, unit_cost), target.measure, judge.shares is None
    if unit_cost == 0 and raters is max_raters is subjects is None:
        raise InputError("With unit_cost=0 more raters are free, so give raters or max_raters.")
    rows = span("subjects", subjects, max_subjects, MAX_SUBJECTS)
    columns = span("raters", raters, max_raters, MAX_RATERS)
    aim, assumed = target.phrase(), judge.prior.phrase("average")
    if not exact:
        aim = aim.replace("exact", "MLS" if agreement == "mls" else "Satterthwaite")
        assumed += f" and the rater variance is {shown(rater_ratio)} times the residual variance"
    aim += f" ({FORMS[form]}, {form})"

    def meets(n: Whole, k: Whole) -> Any:
        return target.met(judge.measure(measure, n, k)[0])

    if exact:
        layouts = cheapest(meets, costs, rows, columns, RUNNERS_UP + 1)
    else:
        # Simulation is slow, so first learn what even the most raters or subjects would need.
        most_rows, most_columns = np.array(rows[1:]), np.array(columns[1:])
        n = first_meeting(lambda _, n: meets(n, most_columns), *np.c_[[*rows]]).item()
        k = n and first_meeting(lambda _, k: meets(most_rows, k), *np.c_[[*columns]]).item()
        layouts = cheapest(meets, costs, (n, rows[1]), (k, columns[1]), 1) if k else []
    if not layouts:
        most = judge.measure(measure, np.array(rows[1:]), np.array(columns[1:]))[0].item()
        why = "" if exact or subjects else " Only more raters can pin down the rater variance."
        raise InputError(
            f"No table of at most {rows[1]:,} subjects by {columns[1]:,} raters gives {aim}, "
            f"{assumed}. The {measure} of the largest is {shown(most)}.{why}"
        )
    reached, errors = judge.measure(measure, *np.transpose(layouts))
    values = {Design.balanced(*x): v for x, v in zip(layouts, reached.tolist(), strict=True)}
    (best, value), (n, k) = next(iter(values.items())), layouts[0]
    cost, table = costs.of(n, n * k), f"{n:,} subjects, each scored by the same {k:,} raters"
    facts = [("In words", table), ("Target", aim), (measure.capitalize(), shown(value))]
    assured = None if width is None else judge.measure("assurance", *np.c_[[n, k]])[0].item()
    if measure == "length":
        facts.append(("Assurance", f"{shown(assured)}, the chance of meeting the width"))
    notes = []
    if not exact:
        notes.append(
            f"From {runs:,} simulated studies. The Monte Carlo error of the {measure} is "
            f"{errors[0]:.1g}, so another seed may move the design a little."
        )
    if not exact and agreement == "satterthwaite":
        notes.append("With few raters Satterthwaite's interval is too short, and so is this plan.")
    price = "" if costs == Costs() else f" It costs {amount(cost)}."
    return Plan(
        design=best,
        value=value,
        measure=measure,
        cost=cost,
        method="exact" if exact else "simulation",
        exact=exact,
        level=None if width is None else level,
        alpha=alpha if width is None else None,
        assurance=assured,
        alternatives=alternatives(values, costs, "cost", {best: "chosen"}),
        notes=tuple(notes),
        _title=f"{'Cheapest' if price else 'Smallest'} table of subjects by raters",
        _facts=[*facts, ("Assumed", assumed)],
        _paragraph=(
            f"We will study {table}. Within our limits this is the cheapest design that gives "
            f"{aim}, {assumed}. Its {measure} is {shown(value)}.{price} {' '.join([*notes, ''])}"
            "The calculation assumes independent, normally distributed effects and errors, and no "
            "lost ratings. It was made with the Python package icc_design."
        ),
    )
