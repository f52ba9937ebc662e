"""What a picture needs of a fit."""

from typing import Any

from icc_design.columns.selection import Columns
from icc_design.errors import InputError


def offering(fit: Any, attribute: str, source: str) -> None:
    """Refuse what lacks the `attribute` that results of the function `source` have."""
    if not hasattr(type(fit), attribute):
        raise InputError(f"This plot takes the result of {source}(), not a {type(fit).__name__}.")


def columns_of(fit: Any, role: str | None = None, source: str = "oneway") -> Columns:
    """A fit's measurements, with a column in the `role` that the function `source` has."""
    offering(fit, "layers", source)
    if fit.columns is None:
        raise InputError(
            "This picture needs the measurements, but the fit came from an ANOVA table, so there "
            "are no data to draw."
        )
    if role is not None and role not in fit.columns.factors:
        raise InputError(f"This plot takes the result of {source}(), not a {type(fit).__name__}.")
    return fit.columns
