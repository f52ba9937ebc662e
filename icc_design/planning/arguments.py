"""The planners' arguments and their values, as a table or a picture names them."""

import numbers
from typing import Any

import numpy as np

from icc_design.planning.costs import amount
from icc_design.planning.prior import distribution_name, is_distribution
from icc_design.results import Interval
from icc_design.rounding import percent, shown, span

_LABELS = {
    "rho": "true ICC",
    "rho0": "ICC to rule out",
    "n": "measurements in all",
    "size": "group size",
    "width": "interval length",
    "margin": "margin (±)",
    "level": "confidence level",
    "alpha": "significance level",
    "effect": "difference in means (SDs)",
    "explained": "variance explained by the baseline",
    "size_cv": "variation in cluster size (CV)",
    "rater_ratio": "rater variance over error variance",
    "ratio": "variance ratio",
    "ratio0": "ratio to rule out",
    "var_residual": "residual variance",
    "sd": "error SD",
    "outer": "outer groups",
    "max_per_outer": "measurements in an outer group",
    "agreement": "interval for agreement",
    "runs": "simulated studies",
}
_SHARES = ("power", "assurance", "level", "alpha", "dropout")


def label(name: str, group: str = "group", unit: str = "measurement") -> str:
    """An argument in plain words, in a study with these words for a group and a measurement."""
    words = _LABELS.get(name, name.replace("max_", "most_").replace("_", " "))
    if name.endswith("_cost"):
        kind = name.removesuffix("_cost")
        paid_for = {"group": group, "unit": unit, "rater": "rater"}.get(kind, f"{kind} group")
        return f"cost per {paid_for}"
    return words.replace("group", group) if name in ("size", "groups", "max_groups") else words


def value_of(name: str, value: Any) -> str:
    """An argument's value in a few characters."""
    if value is None:
        return "0 to 1" if name == "rho" else "not set"
    if is_distribution(value):
        return distribution_name(value)
    if isinstance(value, Interval):
        return span(value)
    if hasattr(value, "parameter_names"):
        return "the pilot's interval"
    if isinstance(value, np.random.Generator):
        return "a generator"
    if isinstance(value, tuple | list | np.ndarray):
        return (" to " if name in ("rho", "ratio") else ", ").join(value_of(name, x) for x in value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if name in _SHARES:
            return percent(float(value))
        return amount(float(value)) if name.endswith(("cost", "budget")) else shown(value, 6)
    return shown(value)
