"""Raters who are the only ones of interest, and the standard error of measurement."""

import numpy as np

import icc_design as icc
from icc_design.numerics.mean_squares import satterthwaite_limits
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations

from .crossed import COLUMNS, TABLES, Crossed
from .study import LEVEL, Study, covering, grid, icc_limits, testing, with_gaps

_ERROR = ["rater", "cell", "residual"]


class FixedRaters(Study):
    """Evenly spaced offsets, the same in every run, whose variance is `term`.

    With repeats, the interaction has half the variance of the errors.
    """

    def __init__(self, kind: str, term: float, repeats: int) -> None:
        self.kind, self.term, self.repeats = kind, term, repeats
        self.analysis = "fixed raters" if repeats == 1 else "fixed raters, repeats"
        self.subjects, self.raters = TABLES[kind]
        self.design = f"{self.subjects} by {self.raters} by {repeats}, fixed term {term:g}"
        self.labels = grid(subject=self.subjects, rater=self.raters, repeat=repeats)
        self.labels["cell"] = self.labels.index // repeats
        self.factors = {"subject": None} if repeats == 1 else {"subject": None, "cell": 0.5}
        self.error = term + 1 + self.factors.get("cell", 0)
        if kind == "missing":
            self.labels, self.slow_runs = with_gaps(self.labels, 0.25), 300

    def simulate(self, rng, runs, theta, shape):
        step = np.sqrt(self.term) / np.arange(self.raters).std(ddof=1)
        return super().simulate(rng, runs, theta, shape) + step * self.labels["rater"].to_numpy()

    def single(self, data, theta):
        rho = theta / (theta + self.error)
        fit = icc.crossed(data, **COLUMNS, rho0=rho, agreement="fixed")
        found = {
            "agreement": covering(fit.interval(), rho),
            "SEM": covering(fit.interval("sem"), np.sqrt(self.error)),
        }
        if self.repeats == 1 or self.kind != "missing":  # Its table would need a second REML fit.
            found["F test of agreement"] = testing(fit.table.at["ICC(A,1)", "pvalue"], exact=False)
        return found

    def batch(self, y, theta):
        if self.kind == "missing":
            return {}
        names = ("subject", "rater", "cell")[: 2 + (self.repeats > 1)]
        expected = crossed_expectations(self.raters, self.subjects, self.repeats * (len(names) > 2))
        squares = MeanSquares((*names, "residual"), *self.mean_squares(y, *names), expected)
        ratio, terms = (
            squares.ratio(["subject"], _ERROR),
            squares.terms(squares.coefficients(_ERROR)),
        )
        return {
            "agreement": icc_limits(ratio.limits(LEVEL, "fixed")),
            "SEM": np.sqrt(satterthwaite_limits(terms, squares.with_fixed_raters().df, LEVEL)),
            "F test of agreement": ratio.with_fixed_raters().test(theta / self.error).pvalue,
        }


class RandomRatersError(Crossed):
    """The standard error of measurement, when each run draws its own raters."""

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.design += ", for the SEM"

    def single(self, data, theta):
        return {"SEM, MLS": covering(icc.crossed(data, **COLUMNS).interval("sem"), np.sqrt(2))}

    def batch(self, y, theta):
        if self.kind == "missing":
            return {}
        return {"SEM, MLS": np.sqrt(self.squares(y).limits(_ERROR, LEVEL))}


STUDIES = [RandomRatersError(kind) for kind in TABLES]
STUDIES += [
    FixedRaters(kind, term, repeats)
    for repeats in (1, 2)
    for kind in TABLES
    for term in ((1,) if kind == "missing" else (0, 1, 4))
]
