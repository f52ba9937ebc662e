"""The parameters of a one-way fit."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from icc_design.analysis.design_effect import design_effect
from icc_design.analysis.measurement_error import error_parameters, root
from icc_design.analysis.oneway import intervals
from icc_design.analysis.oneway.methods import METHODS
from icc_design.analysis.parameter import (
    POSITIVE,
    SHARE,
    Limits,
    Parameter,
    Request,
    error_variance,
    icc_of,
)
from icc_design.errors import InputError

if TYPE_CHECKING:
    from icc_design.analysis.oneway.fit import OneWayFit


def parameters_of(fit: "OneWayFit") -> dict[str, Parameter]:
    """Every parameter, by name."""
    model, theta = fit._groups.model, (fit.f - 1) / fit.n0
    default = fit._method or ("exact" if fit._sufficient else "searle")
    ratio, icc = (
        Parameter(
            name,
            estimate,
            {method: partial(_limits, fit, method, name == "icc") for method in METHODS},
            name,
            bounds,
        ).preferring(default)
        for name, estimate, bounds in (("ratio", theta, POSITIVE), ("icc", icc_of(theta), SHARE))
    )
    reliability = Parameter(
        "reliability", math.nan, {}, at_size=lambda size: ratio.as_icc("reliability", size, "icc")
    )
    between = {
        "mls": partial(intervals.between_by_mls, model, fit._sufficient),
        "satterthwaite": partial(intervals.between_by_satterthwaite, model, fit._sufficient),
    }
    within = error_variance("var_within", fit.var_within, model.ms_within, model.df_within)
    sem = within.mapped("sem", math.sqrt)
    total_limits = {"mls": partial(intervals.total_by_mls, model, fit._sufficient)}
    total = Parameter("", max(fit.var_between, 0.0) + fit.var_within, total_limits)
    found = [
        icc,
        ratio,
        reliability,
        Parameter("var_between", fit.var_between, between, bounds=POSITIVE),
        within,
        *error_parameters(sem, sem, fit.level, fit.columns).values(),
        Parameter("mean", _mean(fit), {"t": partial(_mean_limits, fit)}),
        design_effect(icc, fit.n / fit.groups),
        # Half-sibs share a quarter of their additive genetic variance.
        icc.mapped("heritability", lambda rho: 4 * rho, bounds=SHARE),
        replace(sem, name="repeatability_sd"),
        total.mapped("reproducibility_sd", root),
    ]
    return {parameter.name: parameter for parameter in found}


def _limits(fit: "OneWayFit", name: str, icc: bool, request: Request) -> Limits:
    """Limits for the ICC or for θ, once the method is known to suit the fit."""
    method, groups, notes = METHODS[name], fit._groups, list[str]()
    if fit.covariates and not method.covariates:
        raise InputError(f"method={name!r} does not allow for covariates. Use method='exact'.")
    if method.needs == "means" and not fit._sufficient:
        raise InputError(
            f"method={name!r} needs the group means when groups are unequal, and an ANOVA table "
            "does not hold them. Use method='searle', or oneway() on the measurements."
        )
    if name == "searle" and not fit._sufficient:
        notes.append("An exact interval for unequal groups needs more than the ANOVA table.")
    low = high = 1.0 if icc else math.inf
    if groups.model.ss_within:
        low, high = method.limits(groups, request, notes, icc=icc)
    # With one eigenvalue between groups, every F-based method is the exact one.
    equal = not fit.covariates and (fit.design.is_balanced or fit.groups == 2)
    exact = method.exact == "always" or (method.exact == "equal" and equal)
    if method.caveat and not exact:
        notes.append(method.caveat)
    return Limits(float(low), float(high), exact, tuple(notes))


def _mean(fit: "OneWayFit") -> float | Callable[[], float]:
    return math.nan if fit._groups.sums is None else lambda: fit.mean


def _mean_limits(fit: "OneWayFit", request: Request) -> Limits:
    centre = fit._groups.each("The mean").centre
    low, high = intervals.mean_limits(fit._groups.model, fit._theta, request.level)
    if fit.design.is_balanced and not fit.covariates:
        return Limits(centre + low, centre + high, True)
    note = (
        "The interval is approximate because the groups' weights are estimated. It can cover too "
        "seldom if groups are very unequal and the ICC is small."
    )
    return Limits(centre + low, centre + high, False, (note,))
