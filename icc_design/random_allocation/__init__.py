"""Observing a random n of the N cells of a factorial, after Dempster (1961).

`draw` makes the allocation and `two_stage` analyses it. For a supposed `Model`, `moments` and
`exact_moments` give the theory, `simulate` checks it, and `compare` sets it against an
`orthogonal_fraction`.
"""

from icc_design.random_allocation.discrete import exact_moments
from icc_design.random_allocation.factorial import draw
from icc_design.random_allocation.fitting import two_stage
from icc_design.random_allocation.model import Model
from icc_design.random_allocation.orthogonal import (
    Comparison,
    compare,
    first_stage_price,
    orthogonal_fraction,
)
from icc_design.random_allocation.result import FTest, TwoStageFit
from icc_design.random_allocation.simulation import AllocationSimulation, simulate
from icc_design.random_allocation.theory import Moments, moments

__all__ = [
    "AllocationSimulation",
    "Comparison",
    "FTest",
    "Model",
    "Moments",
    "TwoStageFit",
    "compare",
    "draw",
    "exact_moments",
    "first_stage_price",
    "moments",
    "orthogonal_fraction",
    "simulate",
    "two_stage",
]
