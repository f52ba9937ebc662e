"""How much clustering inflates the variance of a mean."""

from dataclasses import replace
from functools import partial

from icc_design.analysis.parameter import Parameter


def design_effect(icc: Parameter, size: float) -> Parameter:
    """1 + (size − 1)ρ. An ICC below 0 counts as 0, so that no study is made to look larger."""
    found = icc.mapped("design_effect", lambda rho: 1 + (size - 1) * min(max(rho, 0.0), 1.0))
    return replace(found, at_size=partial(design_effect, icc))
