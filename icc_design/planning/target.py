"""What a study must reach: a width or a margin, that with assurance, or a power."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.planning.measures.assurance import assurance_over
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import ROUGH, Lengths
from icc_design.planning.measures.power import checked_test, power_over
from icc_design.planning.prior import CRITERIA, Prior
from icc_design.rounding import chance, percent, rounded, shown


@dataclass(frozen=True, kw_only=True)
class Target:
    """A checked request. It measures any balanced layout through its `Pivot`.

    It needs a goal only for a search: given designs can be measured without one. A `margin` is
    half a `width`. It sets the width, and is kept so that the plan is worded as it was asked.
    """

    prior: Prior
    width: float | None = None
    margin: float | None = None
    assurance: float | None = None
    power: float | None = None
    level: float = 0.95
    rho0: float = 0.0
    alpha: float = 0.05
    criterion: str = "average"

    def __post_init__(self) -> None:
        if self.margin is not None:
            if self.width is not None:
                raise InputError("Give width= or margin=, not both. A margin is half a width.")
            if checks.probability("margin", self.margin) >= 0.5:
                raise InputError(
                    f"margin must be below 0.5, not {checks.quoted(self.margin)}: an ICC lies from "
                    "0 to 1, and a margin is half the interval's length."
                )
            object.__setattr__(self, "width", 2 * self.margin)
        for name in ("width", "assurance", "power"):
            if getattr(self, name) is not None:
                checks.probability(name, getattr(self, name))
        object.__setattr__(self, "level", checks.probability("level", self.level))
        checked_test(self.rho0, self.alpha)
        checks.choice("criterion", self.criterion, CRITERIA)

    def check_goal(self) -> None:
        """Require exactly one goal, and no setting that belongs to another."""
        if (self.width is None) == (self.power is None):
            raise InputError(
                "Give one target: either width or margin (with or without assurance), or power."
            )
        if self.power is not None and self.assurance is not None:
            raise InputError("assurance goes with width, not with power.")
        if self.power is None and (self.rho0, self.alpha) != (0.0, 0.05):
            raise InputError("rho0 and alpha go with power. For a width, set level.")
        if self.power is not None and self.level != 0.95:
            raise InputError("level goes with width. For power, set alpha.")

    def check_detectable(self) -> None:
        """Refuse a power that no test of ρ ≤ `rho0` can reach."""
        prior, rho0, power = self.prior, self.rho0, self.power
        if power is None:
            return
        if prior.known or self.criterion == "minimax":
            if prior.low <= rho0:
                raise InputError(
                    f"rho={prior.low:g} is not above rho0={rho0:g}, so no study has more power "
                    f"than alpha={self.alpha:g} there. Assume a larger rho, or lower rho0."
                )
        elif power >= (above := 1 - prior.share_below(rho0)):
            raise InputError(
                f"Only {chance(above, 1)} of the prior for rho lies above rho0={rho0:g}, so as the "
                f"study grows its average power tends to {shown(above, 3)}, short of "
                f"power={power:g}. Assume a higher or narrower rho, or lower rho0."
            )

    @property
    def measure(self) -> str:
        return (
            "power" if self.width is None else "length" if self.assurance is None else "assurance"
        )

    @property
    def goal(self) -> float:
        return getattr(self, self.measure.replace("length", "width"))

    def measured(self, name: str, pivot: Pivot) -> Floats:
        """Each design's "length", "assurance" or "power"."""
        if name == "power":
            return power_over(pivot, self.prior, self.criterion, self.rho0, self.alpha)
        if name == "length":
            return Lengths(pivot, self.level).over(self.prior, self.criterion)
        return assurance_over(pivot, self.prior, self.criterion, self.width or 0, self.level)

    def met(self, values: Floats) -> NDArray[np.bool_]:
        return values <= self.goal if self.measure == "length" else values >= self.goal

    def short_enough(self, pivot: Pivot) -> NDArray[np.bool_]:
        """Whether each design meets a target for length. A rough length mostly settles that."""
        low, high = Lengths(pivot, self.level, precision=ROUGH).bounds(self.prior, self.criterion)
        if (close := np.flatnonzero(self.met(low) & ~self.met(high))).size:
            high[close] = self.measured("length", pivot[close])
        return self.met(high)

    @property
    def short(self) -> str:
        """An interval that is short enough, in the terms that were asked for."""
        if self.margin is None:
            return f"no longer than {shown(self.width)}"
        return f"no wider than ±{shown(self.margin)}"

    def phrase(self, interval: str, test: str) -> str:
        """The request in words, such as "a power of at least 80% for the" `test`."""
        if self.measure == "power":
            return f"a power of at least {percent(self.goal)} for the {test}"
        if self.measure == "assurance":
            return f"a chance of at least {percent(self.goal)} that the {interval} is {self.short}"
        if self.margin is None:
            return f"an expected length of at most {shown(self.width)} for the {interval}"
        return f"an expected margin of at most ±{shown(self.margin)} for the {interval}"

    def stated(self, name: str, value: float) -> tuple[str, str]:
        """The label and the figure for a "length", "assurance" or "power" that is reached."""
        if name != "length":
            return name.capitalize(), chance(min(max(value, 1e-12), 1 - 1e-12), 1)
        if self.margin is None:
            return "Expected length", length_shown(value)
        return "Expected margin", f"±{length_shown(value / 2)}"


def length_shown(length: float) -> str:
    """To three decimals, like the ICC itself."""
    return rounded(length) if length >= 0.01 else shown(length, 2)
