"""Pictures. Each function draws one, on the given `ax` or a new figure, and returns the Axes."""

from icc_design.plots.agreement import differences
from icc_design.plots.binary import proportions
from icc_design.plots.designs import (
    allocation,
    length_curves,
    operating_characteristic,
    power_curves,
)
from icc_design.plots.diagnostics import normal_quantiles, residuals
from icc_design.plots.forest import forest
from icc_design.plots.grouped import groups, headlines, intervals
from icc_design.plots.inference import (
    cover_curve,
    coverage_by_method,
    estimates,
    likelihood,
    pivot,
    simulated_intervals,
)
from icc_design.plots.model import correlation_matrix, pairs, spectrum
from icc_design.plots.plans import frontier, lengths_reached, profile, size_map
from icc_design.plots.random_allocation import (
    allocation_runs,
    fraction_variances,
    mean_squares,
    price_curve,
    theory_check,
)
from icc_design.plots.two_way import (
    forms,
    nested_groups,
    option_curves,
    raters,
    ratings,
    replicate_curve,
)

__all__ = [
    "allocation",
    "allocation_runs",
    "correlation_matrix",
    "cover_curve",
    "coverage_by_method",
    "differences",
    "estimates",
    "forest",
    "forms",
    "fraction_variances",
    "frontier",
    "groups",
    "headlines",
    "intervals",
    "length_curves",
    "lengths_reached",
    "likelihood",
    "mean_squares",
    "nested_groups",
    "normal_quantiles",
    "operating_characteristic",
    "option_curves",
    "pairs",
    "pivot",
    "power_curves",
    "price_curve",
    "profile",
    "proportions",
    "raters",
    "ratings",
    "replicate_curve",
    "residuals",
    "simulated_intervals",
    "size_map",
    "spectrum",
    "theory_check",
]
