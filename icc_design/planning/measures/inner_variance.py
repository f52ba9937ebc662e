"""Wong, Lachenbruch and Clements's three measures of how well the inner variance is estimated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.numerics.mean_squares import mls_limits
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.prior import RATIO, Prior, checked_ratio
from icc_design.rounding import percent, shown

CRITERIA = ("length", "variance", "power")
# Normal scores beyond this stand for under 1e-13 of a prior.
_REACH = 7.5


@dataclass(frozen=True)
class Criteria:
    """What is known of the inner ratio, and the settings of the interval and the test."""

    prior: Prior
    var_residual: float
    ratio0: float
    level: float
    alpha: float

    @classmethod
    def of(cls, ratio: Any, var_residual: Any, ratio0: Any, level: Any, alpha: Any) -> "Criteria":
        return cls(
            Prior.of(ratio, RATIO, ["ratio_inner", "ratio"]),
            checked_ratio("var_residual", checks.positive("var_residual", var_residual)),
            checked_ratio("ratio0", ratio0),
            checks.probability("level", level),
            checks.probability("alpha", alpha),
        )

    def phrase(self, criterion: str) -> str:
        return {
            "length": f"length of the {percent(self.level)} MLS interval for the inner variance",
            "variance": "variance of the estimated inner variance",
            "power": f"power to show that the ratio is above {shown(self.ratio0)}",
        }[criterion]

    def value(self, criterion: str, outer: Any, inner: Any, size: Any) -> Floats:
        """The criterion for each design, averaged over what is known of the ratio."""
        d, p, r = (np.array(x, float).reshape(-1, 1) for x in (outer, inner, size))
        df2, df3 = d * (p - 1), d * p * (r - 1)
        if criterion != "power" and not self.prior.finite_variance:
            raise InputError(
                f"The prior for ratio has no finite variance, so the average {criterion} cannot "
                "be worked out. Use a prior with a lighter tail, such as scipy.stats.gamma."
            )
        pivot = Pivot.balanced(r, df2, df3)
        critical = pivot.quantiles(self.alpha)[1:] if criterion == "power" else np.empty(0)

        def at(which: Whole, ratio: Floats) -> Floats:
            if criterion == "power":
                return 1 - pivot.cdf(which, critical, ratio, np.array(self.ratio0))[0]
            # The estimate is (MS_inner − MS_residual)/r. These are its terms' expectations.
            terms, df = [ratio + 1 / r[which], -1 / r[which]], [df2[which], df3[which]]
            if criterion == "variance":
                return 2 * (terms[0] ** 2 / df[0] + terms[1] ** 2 / df[1])  # Their (3.1).
            low, high = mls_limits(terms, df, self.level)
            return high - low

        every = np.arange(len(r))
        unit = self.var_residual ** {"length": 1, "variance": 2, "power": 0}[criterion]
        typical = at(every, self.prior.quantile(np.full(r.shape, 0.5)))
        if self.prior.known:
            return unit * typical[:, 0]
        scale = np.ones(r.shape) if criterion == "power" else typical

        def by_score(which: Whole, position: Floats) -> Floats:
            """On the scale of normal scores, the prior's long tail is smooth and dies away."""
            z = _REACH * (2 * position - 1)
            ratio = self.prior.quantile(special.ndtr(z))
            weight = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
            return 2 * _REACH * weight * at(which, ratio) / scale[which]

        return unit * scale[:, 0] * Prior(0.0, 1.0).average(by_score, len(r), 1e-7)

    def gain(self, criterion: str, outer: Any, inner: Any, size: Any) -> tuple[Floats, Floats]:
        """The criterion, and how much one more replicate improves it."""
        now, then = (self.value(criterion, outer, inner, np.add(size, more)) for more in (0, 1))
        return now, then - now if criterion == "power" else now - then
