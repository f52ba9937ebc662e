"""Live pictures for notebooks. Each function returns a widget, with its answer on `result`."""

from icc_design.widgets.inference import coverage, estimates, likelihood, pivot
from icc_design.widgets.length import cover_curve, length_curves
from icc_design.widgets.page import studio
from icc_design.widgets.planners import (
    allocation_planner,
    budget_planner,
    power_planner,
    width_planner,
)
from icc_design.widgets.random_allocation import random_or_orthogonal
from icc_design.widgets.retest import spread_and_error
from icc_design.widgets.structure import model, spectrum
from icc_design.widgets.tails import long_tails
from icc_design.widgets.trial import cluster_trial
from icc_design.widgets.two_way import crossed_planner, nested_planner, rater_offsets

__all__ = [
    "allocation_planner",
    "budget_planner",
    "cluster_trial",
    "cover_curve",
    "coverage",
    "crossed_planner",
    "estimates",
    "length_curves",
    "likelihood",
    "long_tails",
    "model",
    "nested_planner",
    "pivot",
    "power_planner",
    "random_or_orthogonal",
    "rater_offsets",
    "spectrum",
    "spread_and_error",
    "studio",
    "width_planner",
]
