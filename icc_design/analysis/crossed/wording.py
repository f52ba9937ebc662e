"""A crossed fit in words: its headings, its printed summary and its paragraph."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from icc_design.analysis.crossed.parameters import SHOWN_AS
from icc_design.analysis.figures import Figure
from icc_design.analysis.forms import FORMS
from icc_design.analysis.measurement_error import error_table
from icc_design.analysis.purposes import Purpose
from icc_design.results import Summary
from icc_design.rounding import percent

if TYPE_CHECKING:
    from icc_design.analysis.crossed.fit import CrossedFit

LETTERS = {"subject": "S", "rater": "R", "interaction": "I", "residual": "E"}
ERRORS = {
    "sem": "Standard error of measurement, with raters' offsets",
    "detectable_change": "Smallest detectable change (MDC)",
    "typical_error": "Typical error, without the offsets",
    "cv": "Typical error in % of the mean (CV)",
    "gauge_percent": "Gauge R&R, % of study variation",
    "distinct_categories": "Distinct categories",
}
_MOST_LISTED = 30  # Raters.
MEASURES = {"1": "one-way agreement", "A": "absolute agreement", "C": "consistency"}
_LABELS = {"1": "One-way agreement", "A": "Agreement", "C": "Consistency"}


def heading(name: str, k: float, repeats: bool) -> str:
    """What a form or an intra-rater ICC measures, with its names."""
    if name not in FORMS:
        return "Intra-rater ICC" if name == "intra-rater" else "Intra-rater consistency"
    form = FORMS[name]
    label = f"Inter-rater {_LABELS[form.kind].lower()}" if repeats else _LABELS[form.kind]
    of = f" of the mean of {k:.3g} raters" if form.averaged else ""
    return f"{label}{of}, {form.both_names}"


def study(fit: "CrossedFit", purpose: Purpose) -> str:
    """Who measured what."""
    values = "ratings" if purpose.raters == "raters" else purpose.values
    raters = f"fixed {purpose.raters}" if fit.agreement == "fixed" else purpose.raters
    return f"{fit.n:,} {values} of {fit.subjects:,} {purpose.rated} by {fit.raters:,} {raters}"


def findings(fit: "CrossedFit", purpose: Purpose, iccs: Sequence[Figure], errors: str) -> str:
    """The model, the leading `iccs` and the sentence on the `errors`, as a paper gives them."""
    leading, both = FORMS.get(iccs[0].name), len(iccs[0].intervals) > 1
    model, estimator = "two-way" if both else "two-way random-effects", fit.method
    if leading and leading.kind == "1":
        model = "one-way random-effects"
        estimator = "ANOVA" if fit.var_interaction is None else estimator
    elif fit.agreement == "fixed":
        model = "two-way mixed-effects"
    sentences = [
        f"We fitted a {model} model to {study(fit, purpose)}, estimating the variances by "
        f"{estimator}."
    ]
    if purpose.leads[0] != "icc":
        sentences.append(errors)
    sentences += [f"{_measure(icc.name, fit.k)} was {icc.quoted()}." for icc in iccs]
    if iccs[0].graded:
        grades = "; ".join(f"{_graded(icc.name)} is {icc.grades()}" for icc in iccs)
        sentences += [f"By Koo and Li's (2016) convention, {grades}.", errors]
    if both and next(iter(iccs[0].intervals.values())).method != "robust":
        sentences.append(
            f"Intervals for these {purpose.raters} take them as fixed, and use Satterthwaite's "
            "approximation; those for others take them as random, and use the modified "
            "large-sample method."
        )
    return " ".join(sentences)


def _measure(name: str, k: float) -> str:
    if name not in FORMS:
        offsets = "" if name == "intra-rater" else ", without the raters' offsets,"
        return f"The intra-rater correlation of one rater's repeats{offsets}"
    form = FORMS[name]
    scores = f"the mean of {k:.3g} ratings" if form.averaged else "single ratings"
    return f"The intraclass correlation for {MEASURES[form.kind]} of {scores}, {form.both_names},"


def _graded(name: str) -> str:
    return _LABELS[FORMS[name].kind].lower() if name in FORMS else "intra-rater reliability"


def summary(
    fit: "CrossedFit",
    title: str,
    leading: Sequence[tuple[str, object]],
    errors: pd.DataFrame,
    variances: Mapping[str, float],
) -> Summary:
    """The `leading` facts first, then the error, and then every form."""
    level = percent(fit.level)
    facts = [(f"{name.capitalize()} variance ({fit.method})", x) for name, x in variances.items()]
    labels = dict(ERRORS)
    if fit.var_interaction is not None:
        labels["typical_error"] = "Typical error of one rater's repeats"
    forms = fit.table[["icc", "low", "high", "method", "f", "df1", "df2", "pvalue"]]
    forms.insert(0, "also", [FORMS[name].numbered for name in forms.index])
    caption = f"All forms, with {level} intervals and F tests of ICC ≤ {fit.rho0:g}"
    tables = [
        error_table(errors, labels, fit.level),
        (f"{caption} (k = {fit.k:.4g})", forms.rename_axis(None)),
    ]
    if fit.repeat_table is not None:
        key = ", ".join(f"{letter} {name}" for name, letter in LETTERS.items())
        repeats = fit.repeat_table.rename(index=SHOWN_AS).rename_axis(None)
        tables.append((f"Between and within raters ({key})", repeats))
    if fit.raters <= _MOST_LISTED:
        tables.append(("Each rater", fit.rater_table.rename_axis(None).rename(index=str)))
    tables.append(("Analysis of variance", fit.anova))
    return Summary(title, [*leading, *facts], tables, fit.notes)
