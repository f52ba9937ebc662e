"""The parameters of a crossed fit: the forms of the ICC, and the variances."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from icc_design.analysis.forms import FORMS
from icc_design.analysis.parameter import Parameter, by_level, ratio_parameter
from icc_design.numerics.variance_ratios import ApproximateRatio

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
    found = {}
    for form in FORMS:
        kind, size = form[4], fit.k if form.endswith("k)") else 1.0
        found[form] = _form(ratios[kind], form, size, f"ICC({kind},1)", f"ICC({kind},{{:g}})")
    if fit.var_interaction is not None:
        for row, kind in REPEAT_ROWS.items():
            found[row] = _form(ratios[kind], f"ICC {row}", 1, row, f"ICC {row} (average of {{:g}})")
    return found | fit._parts.variance_parameters()


def few_raters(fit: "CrossedFit") -> bool:
    """Whether the design is one in which Satterthwaite's 95% interval can miss 8% of the time."""
    return fit.raters <= 15 and fit.subjects > fit.raters


def _form(ratio: Parameter, name: str, size: float, single: str, pattern: str) -> Parameter:
    """The ICC of an average of `size` ratings. `pattern` names it for any other size."""

    def at_size(other: float) -> Parameter:
        return ratio.as_icc(pattern.format(other), other, single)

    return replace(ratio.as_icc(name, size, single), at_size=at_size)


def _agreement(fit: "CrossedFit", parameter: Parameter) -> Parameter:
    """The agreement ratio with all its methods, the fit's own first."""
    ratio = fit._ratios["A"][0]
    assert isinstance(ratio, ApproximateRatio)
    caveat = (
        f"With {fit.subjects:,} subjects but only {fit.raters:,} raters, the usual (Satterthwaite) "
        "agreement interval can cover less often than it claims, if raters are a random sample and "
        "their means differ. The MLS interval holds its level: ask for agreement='mls'."
    )
    notes = (caveat,) if few_raters(fit) else ()
    usual = by_level(ratio.satterthwaite_limits, exact=False, notes=notes)
    fixed = by_level(partial(ratio.limits, method="fixed"), exact=False)
    methods = {"satterthwaite": usual, **parameter.methods, "fixed": fixed}
    return replace(parameter, methods=methods).preferring(fit.agreement)
