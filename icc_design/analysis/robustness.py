"""When the robust interval can be used, and what to say of it and of two-valued data."""

from typing import Any

from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.robust import FEWEST_GROUPS

# What the exact method is called for data that cannot be normal.
NORMAL_THEORY = "normal-theory"
CAVEAT = Note(
    "robust",
    "The robust interval allows for skewed or heavy-tailed effects and errors. It can still cover "
    "too seldom with fewer than ten groups, or with extreme skewness.",
)
IN_A_PAPER = (
    "The robust method shrinks the degrees of freedom for the observed skewness and kurtosis."
)
NOT_FOR_TWO_VALUES = (
    "method='robust' is not for data with only two values. For a yes-or-no outcome in groups, "
    "use icc.binary."
)


def check_enough(df: Any, groups: str = "groups") -> None:
    """Refuse so few degrees of freedom between `groups` that they show no kurtosis."""
    if df < FEWEST_GROUPS - 1:
        raise InputError(
            f"method='robust' judges the tails from the {groups}' means, so it needs at least "
            f"{FEWEST_GROUPS} {groups}: {FEWEST_GROUPS - 1} degrees of freedom between them, "
            f"not {df:g}. Use the default method."
        )
