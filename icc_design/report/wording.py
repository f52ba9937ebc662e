"""A fit in words: its headline numbers, a paragraph for a paper, and the lesson for next time."""

from typing import TypeAlias

from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.nested.fit import NestedFit
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.errors import InputError
from icc_design.planning.layout import in_words
from icc_design.planning.measures.length import average_length
from icc_design.planning.oneway import best_design
from icc_design.results import Interval, percent, shown

Fit: TypeAlias = OneWayFit | CrossedFit | NestedFit

# Beyond this many different group sizes, an exact expected length would hold up the page.
_MOST_SIZES = 200
_METHODS = {
    "exact": "exact",
    "mls": "modified large-sample",
    "satterthwaite": "Satterthwaite",
    "searle": "Searle",
    "thomas-hultquist": "Thomas-Hultquist",
}


def rounded(icc: float) -> str:
    """Three decimals, or more where three would make a correlation look like 0 or 1."""
    digits = next((d for d in range(3, 9) if round(icc, d) not in (0, 1)), 3)
    return f"{round(icc, digits) + 0.0:.{digits}f}".replace("-", "−")


def span(interval: Interval) -> str:
    return f"{rounded(interval.low)} to {rounded(interval.high)}"


def headlines(fit: Fit) -> list[tuple[str, float, Interval]]:
    """The ICCs that a reader looks for first, each with its meaning and interval."""
    if isinstance(fit, OneWayFit):
        label = "Adjusted intraclass correlation" if fit.covariates else "Intraclass correlation"
        return [(label, fit.icc, fit._default)]
    if isinstance(fit, CrossedFit):
        forms = {
            "ICC(A,1)": "Agreement of single raters",
            "ICC(C,1)": "Consistency of single raters",
        }
        return [
            (f"{words}, {form}", fit.table.at[form, "icc"], fit.interval(form, clip=fit.clip))
            for form, words in forms.items()
        ]
    return [
        (f"ICC within one {fit.inner}", fit.icc_inner, fit.interval("icc_inner")),
        (
            f"ICC within one {fit.outer}, across {fit.inner}",
            fit.icc_outer,
            fit.interval("icc_outer"),
        ),
    ]


def paragraph(fit: Fit) -> str:
    """The method and the result, worded for the results section of a paper."""
    results = [
        f"{rounded(estimate)} ({_METHODS.get(interval.method, interval.method)} "
        f"{percent(interval.level)} confidence interval {span(interval)})"
        for _, estimate, interval in headlines(fit)
    ]
    if isinstance(fit, OneWayFit):
        test = fit.test()
        adjusted = f", adjusted for {', '.join(fit.covariates)}" if fit.covariates else ""
        p = "p < 0.001" if fit.pvalue < 0.001 else f"p = {fit.pvalue:.3f}"
        text = (
            f"We fitted a one-way random-effects model to {fit.n:,} measurements of {fit.value} in "
            f"{fit.groups:,} groups ({fit.group}){adjusted}. The ANOVA estimate of the intraclass "
            f"correlation was {results[0]}. The variance was {shown(fit.var_between)} between "
            f"groups and {shown(fit.var_within)} within them; F({test.df1:,}, {test.df2:,}) = "
            f"{shown(fit.f)}, {p}."
        )
    elif isinstance(fit, CrossedFit):
        text = (
            f"We fitted a two-way random-effects model to {fit.n:,} ratings of {fit.subjects:,} "
            f"subjects by {fit.raters:,} raters, estimating the variances by {fit.method}. For "
            f"single ratings, the intraclass correlation for absolute agreement, ICC(A,1), was "
            f"{results[0]}, and that for consistency, ICC(C,1), was {results[1]}."
        )
    else:
        text = (
            f"We fitted a nested random-effects model to {fit.n:,} measurements of {fit.value} in "
            f"{fit.inner_groups:,} inner groups ({fit.inner}) within {fit.outer_groups:,} outer "
            f"groups ({fit.outer}). The {fit.method} estimates of the outer, inner and residual "
            f"variances were {shown(fit.var_outer)}, {shown(fit.var_inner)} and "
            f"{shown(fit.var_residual)}. The correlation of two measurements was {results[0]} "
            f"within an inner group, and {results[1]} if they shared only the outer group."
        )
    text += " The intervals" if len(results) > 1 else " The interval"
    text += f" assume{'s' * (len(results) == 1)} normal effects and errors of equal variance"
    return text + (", which our checks put in doubt." if fit.warnings else ".")


def gain(fit: OneWayFit) -> list[str]:
    """How much shorter the best design of the same size would have made the interval."""
    if len(fit.design.counts) > _MOST_SIZES:
        return [f"This is not worked out for more than {_MOST_SIZES} different group sizes."]
    beliefs: dict[str, Interval | None] = {"With nothing known about the ICC beforehand": None}
    if fit.low < fit.high:
        beliefs[f"For an ICC in the interval found here, {span(fit._default)}"] = fit._default
    sentences = []
    for belief, rho in beliefs.items():
        try:
            best = best_design(n=fit.n, rho=rho, level=fit.level)
            own = average_length(fit.design, rho, level=fit.level)
        except InputError as error:
            return [f"This is not worked out: {error}"]
        saving = 1 - best.value / own
        if saving < 0.005:
            verdict = "no design of this size that was tried is even half a percent better"
        else:
            verdict = (
                f"the best design is {best.design}: {in_words(best.design)}. Its "
                f"{percent(fit.level)} intervals are about {saving:.0%} shorter than this "
                f"design's on average ({shown(best.value)} against {shown(own)})"
            )
        sentences.append(f"{belief}, {verdict}.")
    caveat = "The search covers group sizes that differ by at most one, and takes a measurement in "
    caveat += "a new group to cost no more than a repeat."
    return [*sentences, caveat + " It ignores the covariates." * bool(fit.covariates)]
