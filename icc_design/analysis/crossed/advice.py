"""Notes on which form and which interval to trust, given only when these data make it matter."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from icc_design.analysis.forms import Form
from icc_design.notes import Note
from icc_design.results import Interval
from icc_design.rounding import span

if TYPE_CHECKING:
    from icc_design.analysis.crossed.fit import CrossedFit

# Limits differ materially if by the first of these, or by the second and half an interval's length.
_FAR, _NEAR = 0.05, 0.01


def advice(
    fit: "CrossedFit",
    *,
    leading: Form,
    estimates: Mapping[str, float],
    raters_pvalue: float,
    plain: bool,
) -> list[Note]:
    """The notes that can be made only once the intervals are known.

    `estimates` are those of the six forms. A `plain` table is complete and has no repeats.
    """
    notes = []
    if leading.kind == "A":
        notes += _choice_of_interval(fit, leading.name, plain=plain)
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
    variances = (fit.var_subject, fit.var_rater, fit.var_interaction or 0.0)
    if fit.var_interaction is not None and min(variances) < 0:
        notes.append(
            Note(
                "gauge",
                "The gauge figures use the variances as estimated, so that they agree with "
                "ICC(A,1). Gauge software puts a negative variance at 0 first, and may differ.",
            )
        )
    return notes


def _differ(one: Interval, other: Interval) -> bool:
    gap = max(abs(one.low - other.low), abs(one.high - other.high))
    return gap > min(_FAR, max(_NEAR, min(one.length, other.length) / 2))


def _choice_of_interval(fit: "CrossedFit", form: str, *, plain: bool) -> list[Note]:
    """The other methods' limits for agreement, and the question that decides among them."""
    found = {m: fit.interval(form, m, clip=True) for m in ("satterthwaite", "mls", "fixed")}
    own = found[fit.agreement]
    if not any(_differ(own, other) for other in found.values()):
        return []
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
        shown = ", as shown" if method == fit.agreement else ""
        return f"{span(found[method])} (agreement={method!r}{shown})"

    note = (
        f"The interval for {form} depends on one question: are these {fit.raters:,} raters or "
        f"occasions the only ones of interest? If so, it is {answer('fixed')}. If they stand for "
        f"others like them, it is {answer('mls')}."
    )
    apart = _differ(found["satterthwaite"], found["mls"])
    if fit.agreement == "satterthwaite":
        note += " The one shown is Satterthwaite's, as in R's psych"
        note += ", which can cover too seldom with few raters." if apart else "."
    elif fit.agreement == "mls" and apart and not plain:
        cause = "repeats" if fit.complete else "gaps"
        note += (
            f" With {cause} in the table the default is this MLS interval, in place of "
            f"Satterthwaite's, which is {answer('satterthwaite')} but can cover too seldom."
        )
    return [Note("choice of interval", note)]
