"""The plan that follows from a pilot study."""

from icc_design.analysis.fit import Fit
from icc_design.errors import InputError
from icc_design.results import Interval
from icc_design.rounding import percent


def settings_after(fit: Fit, source: str) -> tuple[dict[str, str], str]:
    """The Plan tab's settings for the study that follows `fit`, and where they came from."""
    names, estimates = fit.parameter_names, fit.parameters["estimate"]
    factors = fit.columns.factors if fit.columns else {}
    counts = {role: len(factor.levels) for role, factor in factors.items()}
    n = fit.columns.values.size if fit.columns else 0

    if "ratio_inner" in names:
        pilot = fit.interval("ratio_inner")
        settings = {"kind": "nested", "ratio": _text(pilot.low), "ratio_high": _text(pilot.high)}
        settings["var_residual"] = _text(estimates["var_residual"])
        if outer := counts.get("outer"):
            settings |= {"outer": str(outer), "max_per_outer": str(max(round(n / outer), 4))}
        return settings, _origin(pilot, "the ratio", source)

    leading = fit.headlines[0].interval if fit.headlines else None
    if leading is None or leading.quantity != "icc":
        raise InputError("This result has no ICC to plan from.")
    pilot = fit.interval(leading.average_of) if leading.average_of else leading
    settings = {"known": "range", "range": f"{_text(pilot.low)}..{_text(pilot.high)}"}
    origin = _origin(pilot, pilot.parameter.replace("icc", "the ICC"), source)

    if "proportion" in names:
        settings |= {"kind": "trial", "outcome": "proportion"}
        settings["control"] = _text(estimates["proportion"])
        if design := getattr(fit, "design", None):  # Counts have a row for each cluster.
            settings["size"] = str(max(round(design.n / design.groups), 2))
        return settings, f"{origin} It also gave a first control proportion and cluster size."

    if pilot.parameter in ("ICC(A,1)", "ICC(C,1)"):
        settings |= {"kind": "raters", "form": pilot.parameter, "goal": "margin"}
        settings["raters"] = str(counts.get("rater", 2))
        settings["agreement"] = "fixed" if pilot.method == "fixed" else "mls"
        error = estimates["var_residual"] + max(estimates.get("var_interaction", 0), 0)
        if error > 0:
            settings["rater_ratio"] = _text(estimates["var_rater"] / error)
        return settings, f"{origin} It also gave the first entries about the raters."

    settings |= {"kind": "groups", **({"n": str(n)} if n else {"goal": "margin"})}
    if fit.one_way_design is None:
        origin += " The plan is for a one-way study: no shared raters and no nesting."
    return settings, origin


def _text(value: float) -> str:
    """To four digits, or more if those would round to 1. No ICC or ratio in a plan is below 0."""
    text = f"{max(value, 0.0):.4g}"
    return f"{value:.12g}" if text == "1" else text


def _origin(pilot: Interval, what: str, source: str) -> str:
    return f"The range is the {percent(pilot.level)} interval for {what}, taken from “{source}”."
