"""What a study costs, and the bounds within which a search may choose."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.errors import InputError

MAX_SEARCH = 10_000_000  # Measurements for best_design; groups for smallest_design.
MAX_SIZE = 100_000  # Group size for smallest_design.


@dataclass(frozen=True)
class Costs:
    """The price of a group, of a measurement, and of a rater who scores every group."""

    group_cost: float = 0.0
    unit_cost: float = 1.0
    rater_cost: float = 0.0

    def __post_init__(self) -> None:
        checks.positive("group_cost", self.group_cost, zero=True)
        checks.positive("unit_cost", self.unit_cost, zero=True)
        checks.positive("rater_cost", self.rater_cost, zero=True)
        if self.group_cost == self.unit_cost == 0:
            raise InputError("group_cost and unit_cost cannot both be 0.")

    def of(self, groups: Any, n: Any) -> Any:
        raters = float(self.rater_cost) * n / groups if self.rater_cost else 0
        return float(self.group_cost) * groups + float(self.unit_cost) * n + raters

    def affords(self, budget: float, size: Any) -> Any:
        """How many groups of a size the budget pays for. The margin forgives 0.1 + 0.2 > 0.3."""
        left = budget * (1 + 1e-12) - float(self.rater_cost) * size
        return np.floor(left / (float(self.group_cost) + float(self.unit_cost) * size))


def amount(cost: float) -> str:
    """A cost in full, since people check it against their budget."""
    return f"{cost:,.12g}"


def span(name: str, fixed: int | None, most: int | None, ceiling: int) -> tuple[int, int]:
    """The least and the most that `name` (groups or size) may be, given its two options."""
    top = ceiling if most is None else min(checks.whole(f"max_{name}", most, least=2), ceiling)
    if fixed is None:
        return 2, top
    fixed = checks.whole(name, fixed, least=2, most=ceiling)
    if fixed > top:
        raise InputError(f"{name}={fixed:,} is more than max_{name}={top:,} allows.")
    return fixed, fixed
