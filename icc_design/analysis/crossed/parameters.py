"""The parameters of a crossed fit: the forms of the ICC, the variances and the errors."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from icc_design.analysis import robustness
from icc_design.analysis.crossed.ratings import KINDS
from icc_design.analysis.crossed.robust import shrunk_df
from icc_design.analysis.forms import FORMS
from icc_design.analysis.measurement_error import error_parameters, root
from icc_design.analysis.parameter import Parameter, by_level, ratio_parameter
from icc_design.numerics import robust
from icc_design.numerics.mean_squares import satterthwaite_limits
from icc_design.numerics.variance_ratios import APPROXIMATIONS, ApproximateRatio

if TYPE_CHECKING:
    from icc_design.analysis.crossed.fit import CrossedFit

# With repeats: the correlations of two ratings of a subject, and the kind of ratio behind each.
REPEAT_ROWS = {
    "inter-rater": "A",
    "inter-rater, fixed raters": "C",
    "intra-rater": "intra-rater",
    "intra-rater, fixed raters": "intra-rater, fixed raters",
}


def parameters_of(fit: "CrossedFit") -> dict[str, Parameter]:
    """Every parameter, by name."""
    ratios = {kind: ratio_parameter(kind, ratio) for kind, (ratio, _) in fit._ratios.items()}
    ratios["A"] = _agreement(fit, ratios["A"])
    ratios = {kind: _with_robust(fit, kind, ratio) for kind, ratio in ratios.items()}
    found = {}
    for form in FORMS:
        kind, size = form[4], fit.k if form.endswith("k)") else 1.0
        found[form] = _form(ratios[kind], form, size, f"ICC({kind},1)", f"ICC({kind},{{:g}})")
    if fit.var_interaction is not None:
        for row, kind in REPEAT_ROWS.items():
            found[row] = _form(ratios[kind], f"ICC {row}", 1, row, f"ICC {row} (average of {{:g}})")
    found |= fit._parts.variance_parameters()
    typical = found["var_residual"].mapped("typical_error", root)
    found |= error_parameters(_sem(fit), typical, fit.level, fit.columns)
    return found | (_gauge(ratios["A"]) if fit.var_interaction is not None else {})


def _form(ratio: Parameter, name: str, size: float, single: str, pattern: str) -> Parameter:
    """The ICC of an average of `size` ratings. `pattern` names it for any other size."""

    def at_size(other: float) -> Parameter:
        return ratio.as_icc(pattern.format(other), other, single)

    return replace(ratio.as_icc(name, size, single), at_size=at_size)


def _agreement(fit: "CrossedFit", parameter: Parameter) -> Parameter:
    """The agreement ratio with all its methods, the fit's own first."""
    ratio = fit._ratios["A"][0]
    assert isinstance(ratio, ApproximateRatio)
    methods = {m: by_level(partial(ratio.limits, method=m), exact=False) for m in APPROXIMATIONS}
    return replace(parameter, methods=methods).preferring(fit.agreement)


def _with_robust(fit: "CrossedFit", kind: str, parameter: Parameter) -> Parameter:
    """A ratio with the robust method too, which comes first if the fit asks for it."""
    base = "fixed" if kind == "A" and fit.agreement == "fixed" else "mls"

    def limits(level: float) -> Any:
        df = shrunk_df(fit._ratings, fit._parts, kind)
        return robust.ratio_limits(fit._ratios[kind][0], df, level, base)

    method = by_level(limits, exact=False, notes=(robustness.CAVEAT,))
    parameter = replace(parameter, methods={**parameter.methods, "robust": method})
    return parameter.preferring("robust") if fit.robust else parameter


def _sem(fit: "CrossedFit") -> Parameter:
    """The standard error of measurement, with the raters' offsets counted as error."""
    squares, error = fit._parts.working, KINDS["A"][1]

    def fixed(level: float) -> Any:
        terms = squares.terms(squares.coefficients(error))
        if sum(terms) <= 0:
            return 0.0, 0.0
        return satterthwaite_limits(terms, squares.with_fixed_raters().df, level)

    methods = {
        "mls": by_level(partial(squares.limits, error), exact=False),
        "fixed": by_level(fixed, exact=False),
    }
    sem = Parameter("", fit._ratios["A"][1], methods).mapped("sem", root)
    return sem.preferring("fixed" if fit.agreement == "fixed" else "mls")


def _gauge(agreement: Parameter) -> dict[str, Parameter]:
    """The summary of a gauge study. An agreement ratio below 0 counts as 0."""
    functions = {
        "gauge_percent": lambda theta: 100 / math.sqrt(1 + max(theta, 0)),
        "distinct_categories": lambda theta: float(np.floor(1.41 * root(theta))),
    }
    return {name: agreement.mapped(name, function) for name, function in functions.items()}
