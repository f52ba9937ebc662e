"""Every interval of a one-way fit, with the notes that go with it."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.analysis import reliability
from icc_design.errors import InputError
from icc_design.numerics import bootstrap, mean_squares, pivot
from icc_design.numerics.group_means import GroupMeans, GroupSums
from icc_design.numerics.group_model import HUGE_RATIO, GroupModel
from icc_design.progress import progress
from icc_design.results import Interval, percent

if TYPE_CHECKING:
    from icc_design.analysis.oneway.fit import OneWayFit

_RATIO_METHODS = ("exact", "searle", "thomas-hultquist", "asymptotic", "bootstrap")
_RATIO_PARAMETERS = ("icc", "ratio", "reliability")
METHODS = {
    **dict.fromkeys(_RATIO_PARAMETERS, _RATIO_METHODS),
    "var_between": ("mls", "satterthwaite"),
    "var_within": ("chi-squared",),
    "sem": ("chi-squared",),
    "mean": ("t",),
}
_APPROXIMATIONS = {
    "searle": "Searle's approximation covers too seldom if groups are very unequal and the ICC is "
    "not small.",
    "thomas-hultquist": "This approximation covers too seldom if groups are very unequal and the "
    "ICC is small.",
    "asymptotic": "This large-sample approximation covers too seldom unless groups are many.",
    "mls": "The modified large-sample interval is an approximation, usually a close one.",
    "satterthwaite": "Satterthwaite's approximation treats the estimate as a scaled chi-squared.",
    "t": "The interval is approximate because the groups' weights are estimated. It can cover "
    "too seldom if groups are very unequal and the ICC is small.",
}
_FEWEST_RESAMPLED = 5
_MOST_DRAWS = 2_000_000_000


class Request(NamedTuple):
    """The arguments of `OneWayFit.interval`."""

    parameter: str
    method: str | None
    level: float
    clip: bool = True
    split: int = 1
    size: float | None = None


def interval(fit: "OneWayFit", request: Request, *, runs: Any = 0, seed: Any = None) -> Interval:
    """Check the request, work out the limits, cut them and say what was done."""
    parameter, _, level, clip, _, _ = request
    model, notes = fit._model, list[str]()
    method = _method(fit, request, notes)
    # With one eigenvalue between groups, every F-based method is the exact one.
    even = not fit.covariates and (fit.design.is_balanced or fit.groups == 2)
    if parameter in _RATIO_PARAMETERS:
        low, high = _correlation_limits(fit, request, method, runs, seed, notes)
        exact = method == "exact" or (even and method in ("searle", "thomas-hultquist"))
    elif parameter == "var_between":
        low, high = between_limits(model, method, level, weighted=fit._sufficient, notes=notes)
        exact = False
    elif parameter == "mean":
        centre = fit._raw("The mean").sums.centre
        low, high = (centre + limit for limit in mean_limits(model, fit._theta, level))
        exact = fit.design.is_balanced and not fit.covariates
    else:
        limits = mean_squares.chi_squared_limits(model.ms_within, model.df_within, level)
        low, high = map(float, np.sqrt(limits) if parameter == "sem" else limits)
        exact = True
    if not exact and method != "bootstrap":
        notes.append(_APPROXIMATIONS[method])
    if clip and parameter in (*_RATIO_PARAMETERS, "var_between"):
        low, high = cut(
            low, high, 1 if parameter in ("icc", "reliability") else np.inf, level, notes
        )
    return Interval(
        float(low),
        float(high),
        parameter=parameter,
        method=method if request.split == 1 else f"exact, split {request.split}",
        level=level,
        exact=exact,
        notes=tuple(notes),
    )


def _method(fit: "OneWayFit", request: Request, notes: list[str]) -> str:
    """The method to use, once it is known to suit the parameter, the options and the fit."""
    parameter, method = checks.choice("parameter", request.parameter, METHODS), request.method
    if method is None and parameter in _RATIO_PARAMETERS and not fit._sufficient:
        notes.append("An exact interval for unequal groups needs more than the ANOVA table.")
        method = "searle"
    method = METHODS[parameter][0] if method is None else method
    checks.choice(f"method for {parameter!r}", method, METHODS[parameter])
    if not isinstance(request.clip, bool | np.bool_):
        raise InputError(f"clip must be True or False, not {checks.quoted(request.clip)}.")
    if request.split > 1 and method != "exact":
        raise InputError(f"split chooses among exact pivots, so it cannot go with {method!r}.")
    if (request.size is None) == (parameter == "reliability"):
        raise InputError(
            "size, the number of measurements averaged, goes with 'reliability' and only with it: "
            "for example interval('reliability', size=3)."
        )
    if fit.covariates and method in ("thomas-hultquist", "asymptotic", "bootstrap"):
        raise InputError(f"method={method!r} does not allow for covariates. Use method='exact'.")
    if method in ("exact", "thomas-hultquist") and not fit._sufficient:
        raise InputError(
            f"method={method!r} needs the group means when groups are unequal, and an ANOVA table "
            "does not hold them. Use method='searle', or oneway() on the measurements."
        )
    return method


def _correlation_limits(
    fit: "OneWayFit", request: Request, method: str, runs: Any, seed: Any, notes: list[str]
) -> tuple[float, float]:
    """Limits for θ, carried to the scale of the parameter. Negative ones may come back as zero."""
    model, level = fit._model, request.level
    size = 1 if request.size is None else reliability.averaged_size(request.size)
    limits: Any
    if method == "bootstrap":
        sums = fit._raw("The bootstrap").sums
        limits = bootstrap_limits(model, sums, level, runs, seed, notes)
    elif model.ss_within == 0:
        limits = np.inf, np.inf
    elif request.split > 1:
        eigenvalues, df, forms = fit._spectrum
        limits = pivot.forms_limits(forms, eigenvalues, df, level, request.split)
    elif method == "exact":
        limits = model.exact_limits(level, None if request.clip else lambda: fit._spectrum)
    elif method == "searle":
        limits = model.searle_limits(level)
    else:
        assert isinstance(model, GroupMeans)
        if method == "thomas-hultquist":
            limits = model.thomas_hultquist_limits(level)
        elif request.parameter == "icc":  # Its upper limit can pass 1, where no θ matches it.
            limits = model.asymptotic_limits(level)
            return float(limits[0]), float(limits[1])
        else:
            limits = pivot.ratio_from_icc(model.asymptotic_limits(level))
    if request.parameter != "ratio":
        limits = pivot.icc_from_ratio(size * np.array(limits))
    return float(limits[0]), float(limits[1])


def bootstrap_limits(
    model: GroupModel, sums: GroupSums, level: float, runs: Any, seed: Any, notes: list[str]
) -> tuple[float, float]:
    """Bootstrap-t limits for θ, from resampling whole groups and studentising log F."""
    groups, generator = sums.sizes.size, checks.generator(seed)
    if groups < _FEWEST_RESAMPLED:
        raise InputError(
            f"The bootstrap resamples whole groups and needs at least {_FEWEST_RESAMPLED}, "
            f"but there are {groups}. Use method='exact'."
        )
    runs = checks.whole("runs", runs, least=100, most=min(10_000_000, _MOST_DRAWS // groups))
    if model.ss_within == 0:
        return np.inf, np.inf
    theta, step = max(model.var_between / model.ms_within, 0), max(1, 500_000 // groups)
    parts = []
    with progress(runs, "Resampling") as bar:
        for start in range(0, runs, step):
            parts.append(bootstrap.studentised(sums, theta, min(step, runs - start), generator))
            bar.update(min(step, runs - start))
    t, tail = np.concatenate(parts), (1 - level) / 2
    if t.size < runs / 2 or model.ms_between == 0:
        raise InputError(
            "Too few groups differ from one another for the bootstrap to work. Use method='exact'."
        )
    if t.size * tail < 2:
        raise InputError(
            f"runs={runs:,} is too few to place the limits of a {percent(level)} interval. "
            f"Use at least {np.ceil(10 / tail):,.0f}."
        )
    error = bootstrap.log_f(sums, np.ones(groups), theta)[1]
    # Each limit, and the limits one binomial standard error to either side of its quantile.
    shares = np.add.outer([1 - tail, tail], np.sqrt(tail * (1 - tail) / t.size) * np.r_[0, -1, 1])
    f = model.pivot(0.0) * np.exp(np.minimum(-error * np.quantile(t, shares), 300))
    ratios = (f - 1) / model.n0
    noise = np.abs(np.diff(pivot.icc_from_ratio(ratios[:, 1:]))).max() / 2
    notes.append(
        f"From {t.size:,} resamples of whole groups; on the ICC's scale the Monte Carlo error of "
        f"a limit is up to {noise:.1g}. The bootstrap does not assume normality, but with few or "
        "very unequal groups it covers less often than it claims."
    )
    if t.size < runs:
        notes.append(f"{runs - t.size:,} more resamples had too little variation to be used.")
    return ratios[0, 0], ratios[1, 0]


def between_limits(
    model: GroupModel, method: str, level: float, *, weighted: bool, notes: list[str]
) -> tuple[float, float]:
    """Limits for the between-group variance, a difference of two mean squares.

    With unequal groups the between mean square is a scaled chi-squared only if it is weighted
    for the true θ. So if `weighted`, each MLS limit weights it for the matching exact limit of θ,
    and Satterthwaite's for the REML estimate. With equal groups the weights change nothing.
    """
    df = (model.df_between, model.df_within)
    if method == "mls":
        ratios = np.minimum(model.exact_limits(level), HUGE_RATIO) if weighted else (0.0, 0.0)
        low, high = (mean_squares.mls_limits(model.between_terms(t), df, level) for t in ratios)
        return float(low[0]), float(high[1])
    theta = min(model.maximum(restricted=True).ratio, HUGE_RATIO) if weighted else 0.0
    terms = model.between_terms(theta)
    if sum(terms) <= 0:
        raise InputError(
            "Satterthwaite's interval needs a positive estimate of the between-group variance, "
            f"but it is {sum(terms):.4g}. Use method='mls'."
        )
    if (effective := mean_squares.satterthwaite_df(terms, df)) < 0.7 * df[0]:
        notes.append(
            f"The estimate has only {effective:.2g} effective degrees of freedom out of "
            f"{df[0]:,.0f}, and Satterthwaite's interval is then unreliable. Prefer method='mls'."
        )
    low_limit, high_limit = mean_squares.satterthwaite_limits(terms, df, level)
    return float(low_limit), float(high_limit)


def mean_limits(model: GroupModel, theta: float, level: float) -> tuple[float, float]:
    """A t interval on the between df, about the mean weighted for `theta`, less the centre."""
    mean, variance = model.mean(theta)
    error = np.sqrt(variance * model.between(theta) / model.df_between)
    margin = -special.stdtrit(model.df_between, (1 - level) / 2) * error
    return mean - margin, mean + margin


def cut(low: float, high: float, top: float, level: float, notes: list[str]) -> tuple[float, float]:
    """Cut limits to the range from 0 to `top`, and say so."""
    if high <= 0:
        notes.append(
            f"The {percent(level)} interval is empty and is shown as 0 to 0: the groups are more "
            "alike than chance would leave them, even with no true differences. Check the model."
        )
    elif low <= 0:
        notes.append(
            "The lower limit was cut at 0: these data are compatible with groups that do not "
            "differ."
        )
    if high > top:
        notes.append(f"The upper limit was cut at {top:g}.")
    return min(max(0.0, low), top), min(max(0.0, high), top)
