"""What a complete table of subjects by raters delivers: length, assurance and power."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.numerics.variance_ratios import APPROXIMATIONS, MeanSquares, crossed_expectations
from icc_design.planning.measures.assurance import assurance_over
from icc_design.planning.measures.f_distribution import Pivot, ratio_of
from icc_design.planning.measures.length import Lengths
from icc_design.planning.measures.power import checked_test, power_over
from icc_design.planning.prior import Prior
from icc_design.progress import progress

FORMS = {"ICC(C,1)": "consistency", "ICC(A,1)": "agreement"}


@dataclass(frozen=True, eq=False)
class Judge:
    """What complete tables deliver. `shares` are the uniform draws that all designs reuse."""

    prior: Prior
    width: float | None
    level: float
    rho0: float
    alpha: float
    rater_ratio: float | None
    agreement: str
    shares: Floats | None

    def measure(self, name: str, subjects: Any, raters: Any) -> tuple[Floats, Floats]:
        """Each design's "length", "assurance" or "power", with its Monte Carlo error."""
        if self.shares is None:
            pivot = Pivot.balanced(raters, subjects - 1, (subjects - 1) * (raters - 1))
            if name == "power":
                values = power_over(pivot, self.prior, "average", self.rho0, self.alpha)
            elif name == "length":
                values = Lengths(pivot, self.level).over(self.prior, "average")
            else:
                values = assurance_over(pivot, self.prior, "average", self.width or 0, self.level)
            return values, 0 * values
        found = []
        with progress(len(subjects), "Simulating") as bar:
            for n, k in zip(subjects.tolist(), raters.tolist(), strict=True):
                outcomes = self._outcomes(name, n, k, self.shares)
                found.append((outcomes.mean(), outcomes.std() / np.sqrt(outcomes.size - 1)))
                bar.update()
        values, errors = np.transpose(found)
        return values, errors

    def _outcomes(self, name: str, subjects: int, raters: int, shares: Floats) -> Floats:
        rho, offsets = self.prior.quantile(shares[3]), self.rater_ratio or 0.0
        variances = np.broadcast_arrays(ratio_of(rho) * (1 + offsets), offsets, 1.0)
        expected = crossed_expectations(raters, subjects)
        df = np.array([subjects - 1, raters - 1, (subjects - 1) * (raters - 1)], float)
        halves = df[:, None] / 2
        values = expected @ variances * special.gammaincinv(halves, shares[:3]) / halves
        squares = MeanSquares(("subject", "rater", "residual"), values, df.tolist(), expected)
        ratio = squares.ratio(["subject"], ["rater", "residual"])
        level = 1 - 2 * self.alpha if name == "power" else self.level
        low, high = np.maximum(icc_from_ratio(ratio.limits(level, self.agreement)), 0)
        if name == "power":
            return 1.0 * (low > self.rho0)
        return high - low if name == "length" else 1.0 * (high - low <= self.width)


def checked_judge(
    rho: Any, form: str, rater_ratio: Any, agreement: str, runs: Any, seed: Any, **aims: Any
) -> Judge:
    checks.choice("form", form, FORMS)
    checks.choice("agreement", agreement, APPROXIMATIONS)
    checks.probability("level", aims["level"])
    checked_test(aims["rho0"], aims["alpha"])
    if aims["width"] is not None:
        checks.probability("width", aims["width"])
    shares = None
    if form == "ICC(A,1)":
        if rater_ratio is None:
            raise InputError(
                "Agreement depends on how much raters' means differ. Give rater_ratio, the rater "
                "variance over the residual variance, such as fit.var_rater / fit.var_residual."
            )
        if checks.positive("rater_ratio", rater_ratio, zero=True) > 1e12:
            raise InputError(f"rater_ratio can be at most 1e12, not {rater_ratio:g}.")
        if aims["alpha"] >= 0.5:
            raise InputError(f"alpha must be below 0.5, not {aims['alpha']:g}.")
        runs = checks.whole("runs", runs, least=100, most=1_000_000)
        shares = checks.generator(seed).random((4, runs))
    elif rater_ratio is not None:
        raise InputError(
            "Consistency does not depend on rater_ratio. Did you mean form='ICC(A,1)'?"
        )
    if hasattr(rho, "repeat_table"):  # A pilot's fit: its interval for the form being planned.
        rho = rho.interval(form)
    return Judge(Prior.of(rho), rater_ratio=rater_ratio, agreement=agreement, shares=shares, **aims)
