"""The parameters of a crossed fit: the forms of the ICC, the variances and the errors."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from icc_design.analysis import robustness
from icc_design.analysis.components import Components
from icc_design.analysis.crossed.ratings import KINDS, Ratings
from icc_design.analysis.crossed.robust import shrunk_df
from icc_design.analysis.forms import FORMS, form_of
from icc_design.analysis.measurement_error import error_parameters, root
from icc_design.analysis.parameter import (
    Method,
    Parameter,
    by_level,
    error_variance,
    ratio_parameter,
)
from icc_design.numerics.mean_squares import mls_limits, satterthwaite_limits
from icc_design.numerics.robust import ratio_limits
from icc_design.numerics.variance_ratios import APPROXIMATIONS, ApproximateRatio, Ratio

# With repeats: the correlations of two ratings of a subject, and the kind of ratio behind each.
REPEAT_ROWS = {
    "inter-rater": "A",
    "inter-rater, fixed raters": "C",
    "intra-rater": "intra-rater",
    "intra-rater, fixed raters": "intra-rater, fixed raters",
}
# These two leave out the raters' offsets, which is not what agreement="fixed" means.
SHOWN_AS = {
    "inter-rater, fixed raters": "inter-rater, consistency",
    "intra-rater, fixed raters": "intra-rater, consistency",
}


def row_of(name: object) -> object:
    """The row of the table of repeats that is shown under this name; anything else as it came."""
    return next((row for row, shown in SHOWN_AS.items() if name == shown), name)


def parameters_of(
    ratings: Ratings,
    parts: Components,
    ratios: Mapping[str, tuple[Ratio, float]],
    *,
    k: float,
    level: float,
    agreement: str,
    robust: bool,
) -> dict[str, Parameter]:
    """Every parameter, by name. `ratios` has each kind of ICC's ratio and error variance."""
    thetas = {}
    for kind, (ratio, _) in ratios.items():
        theta = _agreement(ratio, agreement) if kind == "A" else ratio_parameter(kind, ratio)
        widened = _robust_method(ratings, parts, kind, ratio, agreement)
        theta = replace(theta, methods={**theta.methods, "robust": widened})
        thetas[kind] = theta.preferring("robust") if robust else theta

    found = {}
    for name, form in FORMS.items():
        single = form_of(form.kind, averaged=False).name
        pattern = f"ICC({form.kind},{{:g}})"
        found[name] = _form(thetas[form.kind], name, form.size(k), single, pattern)
    if ratings.interaction:
        for row, kind in REPEAT_ROWS.items():
            found[row] = _form(thetas[kind], f"ICC {row}", 1, row, f"ICC {row} (average of {{:g}})")
    found |= parts.variance_parameters()

    sem = sem_of("A", ratios, agreement).preferring("fixed" if agreement == "fixed" else "mls")
    typical = found["var_residual"].mapped("typical_error", root)
    found |= error_parameters(sem, typical, level, ratings.columns)
    if ratings.interaction:
        found |= _gauge(parts, thetas["A"], agreement)
        found["repeatability_sd"] = replace(typical, name="repeatability_sd")
        found["reproducibility_sd"] = replace(sem, name="reproducibility_sd")
    return found


def _form(ratio: Parameter, name: str, size: float, single: str, pattern: str) -> Parameter:
    """The ICC of an average of `size` ratings. `pattern` names it for any other size."""

    def at_size(other: float) -> Parameter:
        return ratio.as_icc(pattern.format(other), other, single)

    return replace(ratio.as_icc(name, size, single), at_size=at_size)


def _agreement(ratio: Ratio, default: str) -> Parameter:
    """The agreement ratio with all its methods, the `default` first."""
    assert isinstance(ratio, ApproximateRatio)
    methods = {m: by_level(partial(ratio.limits, method=m), exact=False) for m in APPROXIMATIONS}
    return replace(ratio_parameter("A", ratio), methods=methods).preferring(default)


def _robust_method(
    ratings: Ratings, parts: Components, kind: str, ratio: Ratio, agreement: str
) -> Method:
    """The robust limits for one kind's ratio."""
    base = "fixed" if kind == "A" and agreement == "fixed" else "mls"

    def limits(level: float) -> Any:
        return ratio_limits(ratio, shrunk_df(ratings, parts, kind), level, base)

    return by_level(limits, exact=False, notes=(robustness.CAVEAT,))


def sem_of(
    kind: str, ratios: Mapping[str, tuple[Ratio, float]], agreement: str, size: float = 1
) -> Parameter:
    """The standard error of a mean of `size` ratings, as a kind of ICC counts the error."""
    ratio, variance = ratios[kind]
    if not isinstance(ratio, ApproximateRatio):
        error = error_variance("", variance, getattr(ratio, "ms_error", variance), ratio.df2)
        return error.mapped("sem", lambda x: root(x / size))
    squares = ratio.squares
    terms = squares.terms(ratio.rest)

    def pooled(fixed: bool, level: float) -> Any:
        df = squares.with_fixed_raters().df if fixed else squares.df
        return satterthwaite_limits(terms, df, level) if sum(terms) > 0 else (0.0, 0.0)

    methods = {"mls": by_level(partial(mls_limits, terms, squares.df), exact=False)}
    if kind == "A":
        methods["fixed"] = by_level(partial(pooled, True), exact=False)
        methods["satterthwaite"] = by_level(partial(pooled, False), exact=False)
    sem = Parameter("", variance, methods).mapped("sem", lambda x: root(x / size))
    return sem.preferring(agreement) if kind == "A" else sem


def _gauge(parts: Components, theta: Parameter, agreement: str) -> dict[str, Parameter]:
    """The summary of a gauge study, in which a variance estimated below 0 counts as 0."""
    squares, (signal, error) = parts.working, KINDS["A"]
    if min(parts.variances[name] for name in error) < 0:
        squares = squares.implied_by({name: max(x, 0.0) for name, x in parts.variances.items()})
        theta = _agreement(squares.ratio(signal, error), agreement)
    functions = {
        "gauge_percent": lambda theta: 100 / math.sqrt(1 + max(theta, 0)),
        "distinct_categories": lambda theta: float(np.floor(1.41 * root(theta))),
    }
    found = {name: theta.mapped(name, function) for name, function in functions.items()}
    total = sum(max(variance, 0.0) for variance in parts.variances.values())
    for name, part in (
        ("repeatability_percent", error[2:]),
        ("reproducibility_percent", error[:2]),
    ):
        share = squares.ratio(part, squares.names)
        share = share.with_fixed_raters() if agreement == "fixed" else share
        estimate = sum(max(parts.variances[component], 0.0) for component in part) / total
        limits = {"mls": by_level(share.mls_limits, exact=False)}
        found[name] = Parameter("", estimate, limits).mapped(name, lambda x: 100 * root(min(x, 1)))
    return found
