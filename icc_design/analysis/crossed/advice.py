"""Notes on which form and which interval to trust, given only when these data make it matter."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import TYPE_CHECKING

from icc_design.notes import Note
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.results import Interval
from icc_design.rounding import span

if TYPE_CHECKING:
    from icc_design.analysis.crossed.fit import CrossedFit

# Limits differ materially if by the first of these, or by the second and half an interval's length.
_FAR, _NEAR = 0.05, 0.01


def advice(
    fit: "CrossedFit",
    *,
    leading: str | None,
    estimates: Mapping[str, float],
    raters_pvalue: float,
    plain: bool,
) -> list[Note]:
    """The notes that can be made only once the intervals are known.

    `leading` is the leading form, if it is one of agreement. `estimates` are those of the six
    forms. A `plain` table is complete and has no repeats.
    """
    notes = []
    if leading:
        notes += _choice_of_interval(fit, leading, plain=plain)
    if endless := [name for name, estimate in estimates.items() if estimate == -math.inf]:
        notes.append(
            Note(
                "endless",
                f"Subjects differ so little that the formula for {', '.join(endless)} has no "
                "finite value. Take the reliability as 0.",
            )
        )
    # In such designs a 5% test can reject a true hypothesis 8% of the time.
    if fit.rho0 > 0 and fit.agreement != "fixed" and fit.raters <= 15 and fit.subjects > fit.raters:
        notes.append(
            Note(
                "approximate test",
                "The F tests of agreement are approximate, and with so few raters can reject too "
                "often. It is safer to compare the lower limit of the MLS interval with rho0.",
            )
        )
    if raters_pvalue < 0.05:
        notes.append(
            Note(
                "raters differ",
                "The raters' means differ, and ICC(1,1) and ICC(1,k) ignore who rated. Their "
                "intervals and tests hold only if each subject really had raters of its own.",
            )
        )
    variances = (fit.var_rater, fit.var_interaction or 0.0)
    if fit.var_interaction is not None and min(variances) < 0:
        notes.append(
            Note(
                "gauge",
                "The gauge R&R figures put a negative variance at 0, as gauge software does, and "
                "so differ a little from what ICC(A,1) implies.",
            )
        )
    return notes


def _differ(one: Interval, other: Interval) -> bool:
    gap = max(abs(one.low - other.low), abs(one.high - other.high))
    return gap > min(_FAR, max(_NEAR, min(one.length, other.length) / 2))


def _intervals(fit: "CrossedFit", form: str) -> dict[str, Interval]:
    return {method: fit.interval(form, method, clip=True) for method in APPROXIMATIONS}


def matters(fit: "CrossedFit", form: str) -> bool:
    """Whether the choice of the interval for agreement makes a material difference."""
    return any(_differ(*pair) for pair in combinations(_intervals(fit, form).values(), 2))


def method_switch(fit: "CrossedFit", form: str) -> list[Note]:
    """A warning if gaps alone have changed the default interval materially."""
    found = _intervals(fit, form)
    if not _differ(found["satterthwaite"], found["mls"]):
        return []
    words = (
        f"Because of the gaps, low and high are the MLS limits, {span(found['mls'])}. The method "
        f"for a complete table, Satterthwaite's, would give {span(found['satterthwaite'])}."
    )
    return [Note("method switch", words)]


def _choice_of_interval(fit: "CrossedFit", form: str, *, plain: bool) -> list[Note]:
    """The other methods' limits for agreement, and the question that decides among them."""
    if not matters(fit, form):
        return []
    found = _intervals(fit, form)
    if fit.robust:
        fixed, other = fit.agreement == "fixed", "mls" if fit.agreement == "fixed" else "fixed"
        return [
            Note(
                "choice of interval",
                f"The interval for {form} takes these {fit.raters:,} raters or occasions to "
                f"{'be the only ones of interest' if fixed else 'stand for others like them'}. "
                f"If that is not so, ask for agreement={other!r}.",
            )
        ]

    def answer(method: str) -> str:
        shown = ", the default here" if method == fit.agreement else ""
        return f"{span(found[method])} (agreement={method!r}{shown})"

    note = (
        f"The interval for {form} depends on one question: are these {fit.raters:,} raters or "
        f"occasions the only ones of interest? If so, it is {answer('fixed')}. If they stand for "
        f"others like them, it is {answer('mls')}."
    )
    apart = _differ(found["satterthwaite"], found["mls"])
    if fit.agreement == "satterthwaite":
        note += " The default here is Satterthwaite's, as in R's psych"
        note += ", which can cover too seldom with few raters." if apart else "."
    elif fit.agreement == "mls" and apart and not plain:
        cause = "repeats" if fit.complete else "gaps"
        note += (
            f" With {cause} in the table the default is this MLS interval, in place of "
            f"Satterthwaite's, which is {answer('satterthwaite')} but can cover too seldom."
        )
    return [Note("choice of interval", note)]
