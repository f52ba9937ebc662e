"""A crossed fit in words: its headings, its printed summary and its paragraph."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from icc_design.analysis.forms import FORMS, Form
from icc_design.analysis.measurement_error import error_sentence, error_table, quoted_error
from icc_design.results import Summary
from icc_design.rounding import percent, shown

if TYPE_CHECKING:
    from icc_design.analysis.crossed.fit import CrossedFit

LETTERS = {"subject": "S", "rater": "R", "interaction": "I", "residual": "E"}
ERRORS = {
    "sem": "Standard error of measurement, with raters' offsets",
    "detectable_change": "Smallest detectable change",
    "typical_error": "Typical error, without the offsets",
    "cv": "Typical error in % of the mean (CV)",
    "gauge_percent": "Gauge's share of study variation, %",
    "distinct_categories": "Distinct categories",
}
MEASURES = {"1": "one-way agreement", "A": "absolute agreement", "C": "consistency"}
_LABELS = {"1": "One-way agreement", "A": "Agreement", "C": "Consistency"}


def heading(form: Form, k: float) -> str:
    """What a form measures, with its names."""
    of = f"the mean of {k:.4g} raters" if form.averaged else "single raters"
    return f"{_LABELS[form.kind]} of {of}, {form.both_names}"


def findings(fit: "CrossedFit", quoted: Mapping[Form, str], errors: pd.DataFrame) -> str:
    """The model, the chosen forms and the error, as a paper gives them.

    `quoted` has each chosen form's estimate and interval in words, the leading one first.
    """
    leading = next(iter(quoted))
    model, raters, estimator = "two-way random-effects", "raters", fit.method
    if leading.kind == "1":
        model = "one-way random-effects"
        estimator = "ANOVA" if fit.var_interaction is None else estimator
    elif fit.agreement == "fixed":
        model, raters = "two-way mixed-effects", "fixed raters"
    scores = f"the mean of {fit.k:.4g} ratings" if leading.averaged else "single ratings"
    results = ", and that ".join(
        f"for {MEASURES[form.kind]}, {form.both_names}, was {words}"
        for form, words in quoted.items()
    )
    grades = " and ".join(
        f"{_LABELS[form.kind].lower()} is {fit.grade(form.name)}" for form in quoted
    )
    return (
        f"We fitted a {model} model to {fit.n:,} ratings of {fit.subjects:,} subjects by "
        f"{fit.raters:,} {raters}, estimating the variances by {estimator}. For {scores}, the "
        f"intraclass correlation {results}. By Koo and Li's (2016) convention for such limits, "
        f"{grades}. {_error_findings(fit, errors)}"
    )


def _error_findings(fit: "CrossedFit", rows: pd.DataFrame) -> str:
    scope = "Without them" if fit.var_interaction is None else "Within one rater's repeats"
    text = (
        f"{error_sentence(rows, fit.level)}, counting differences between raters' means as error. "
        f"{scope}, the typical error was {quoted_error(rows, 'typical_error')}"
    )
    if fit.cv is not None:
        text += f", a coefficient of variation of {quoted_error(rows, 'cv', '%')}"
    if fit.gauge_percent is not None:
        text += (
            f". The gauge's share of study variation was {quoted_error(rows, 'gauge_percent', '%')}"
            f", and the number of distinct categories {quoted_error(rows, 'distinct_categories')}"
        )
    return f"{text}."


def summary(
    fit: "CrossedFit",
    *,
    chosen: Sequence[Form],
    errors: pd.DataFrame,
    variances: Mapping[str, float],
    cells: int,
) -> Summary:
    """The chosen forms first, then the error, and then every form. `cells` hold a rating."""
    level, facts = percent(fit.level), list[tuple[str, object]]()
    for form in chosen:
        estimate, low, high = fit.table.loc[form.name, ["icc", "low", "high"]]
        answer = f"{shown(estimate)} ({level} interval {shown(low)} to {shown(high)})"
        facts.append((f"{_LABELS[form.kind]}, {form.both_names}", answer))
    grades = "; ".join(f"{_LABELS[form.kind].lower()} {fit.grade(form.name)}" for form in chosen)
    possible = fit.subjects * fit.raters
    raters = "fixed raters" if fit.agreement == "fixed" else "raters"
    gaps = "" if fit.complete else f", in {cells:,} of {possible:,} cells"
    facts += [
        ("By Koo and Li's convention", grades),
        ("Ratings", f"{fit.n:,}, of {fit.subjects:,} subjects by {fit.raters:,} {raters}{gaps}"),
    ]
    facts += [
        (f"{name.capitalize()} variance ({fit.method})", variance)
        for name, variance in variances.items()
    ]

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
        tables.append((f"Between and within raters ({key})", fit.repeat_table.rename_axis(None)))
    title = f"ICC of {fit.value}: {fit.subject} crossed with {fit.rater}"
    return Summary(title, facts, [*tables, ("Analysis of variance", fit.anova)], fit.notes)
