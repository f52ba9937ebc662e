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
from icc_design.analysis.parameter import Method, Parameter, by_level, ratio_parameter
from icc_design.numerics.mean_squares import satterthwaite_limits
from icc_design.numerics.robust import ratio_limits
from icc_design.numerics.variance_ratios import APPROXIMATIONS, ApproximateRatio, MeanSquares, Ratio

# With repeats: the correlations of two ratings of a subject, and the kind of ratio behind each.
REPEAT_ROWS = {
    "inter-rater": "A",
    "inter-rater, fixed raters": "C",
    "intra-rater": "intra-rater",
    "intra-rater, fixed raters": "intra-rater, fixed raters",
}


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

    _, error_variance = ratios["A"]
    sem = _sem(parts.working, error_variance, agreement)
    typical = found["var_residual"].mapped("typical_error", root)
    found |= error_parameters(sem, typical, level, ratings.columns)
    return found | (_gauge(thetas["A"]) if ratings.interaction else {})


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


def _sem(squares: MeanSquares, error_variance: float, agreement: str) -> Parameter:
    """The standard error of measurement, with the raters' offsets counted as error."""
    _, error = KINDS["A"]

    def fixed(level: float) -> Any:
        terms = squares.terms(squares.coefficients(error))
        if sum(terms) <= 0:
            return 0.0, 0.0
        return satterthwaite_limits(terms, squares.with_fixed_raters().df, level)

    methods = {
        "mls": by_level(partial(squares.limits, error), exact=False),
        "fixed": by_level(fixed, exact=False),
    }
    sem = Parameter("", error_variance, methods).mapped("sem", root)
    return sem.preferring("fixed" if agreement == "fixed" else "mls")


def _gauge(agreement: Parameter) -> dict[str, Parameter]:
    """The summary of a gauge study. An agreement ratio below 0 counts as 0."""
    functions = {
        "gauge_percent": lambda theta: 100 / math.sqrt(1 + max(theta, 0)),
        "distinct_categories": lambda theta: float(np.floor(1.41 * root(theta))),
    }
    return {name: agreement.mapped(name, function) for name, function in functions.items()}
