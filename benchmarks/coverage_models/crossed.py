"""Subjects crossed with raters, and treatments in blocks."""

import numpy as np
import pandas as pd
from scipy import special

import icc_design as icc
from icc_design.numerics.mean_squares import satterthwaite_df
from icc_design.numerics.variance_ratios import BalancedRatio, MeanSquares, crossed_expectations

from .study import LEVEL, Forms, Found, Study, covering, grid, icc_limits, testing, with_gaps

TABLES = {"tiny": (5, 3), "balanced": (30, 5), "lopsided": (100, 2), "missing": (20, 4)}
COLUMNS = {"value": "y", "subject": "subject", "rater": "rater", "level": LEVEL}
_NAMES = ("subject", "rater", "residual")


class Crossed(Study):
    """Single ratings, from raters whose offsets vary as much as the errors do."""

    analysis = "crossed"

    def __init__(self, kind: str) -> None:
        self.kind, self.factors = kind, {"subject": None, "rater": 1.0}
        self.subjects, self.raters = TABLES[kind]
        self.design = f"{self.subjects} by {self.raters}"
        self.labels = grid(subject=self.subjects, rater=self.raters)
        if kind == "missing":
            self.labels, self.slow_runs = with_gaps(self.labels, 0.25), 300

    def single(self, data, theta):
        consistency, agreement = theta / (theta + 1), theta / (theta + 2)
        fit = icc.crossed(data, **COLUMNS, rho0=agreement)
        found = {
            "consistency": covering(fit.interval("ICC(C,1)"), consistency),
            "agreement, Satterthwaite": covering(
                fit.interval("ICC(A,1)", method="satterthwaite"), agreement
            ),
            "agreement, MLS": covering(fit.interval("ICC(A,1)", method="mls"), agreement),
            "F test of agreement": testing(fit.table.at["ICC(A,1)", "pvalue"], exact=theta == 0),
        }
        if self.kind != "missing":
            for random, name, truth in (
                ("treatment", "consistency: blocks", consistency),
                ("both", "agreement, MLS: blocks", agreement),
            ):
                blocks = icc.blocks(
                    data, value="y", treatment="subject", block="rater", random=random, level=LEVEL
                )
                found[name] = Found((blocks.low, blocks.high), truth, blocks.method == "exact")
        return found

    def squares(self, y):
        values, df = self.mean_squares(y, "subject", "rater")
        return MeanSquares(_NAMES, values, df, crossed_expectations(self.raters, self.subjects))

    def batch(self, y, theta):
        if self.kind == "missing":
            forms = Forms.of(y, self.dummies("subject"), self.dummies("rater"))
            return {"consistency": icc_limits(forms.limits())}
        squares = self.squares(y)
        (top, _, error), (df1, _, df2) = squares.values, squares.df
        exact = icc_limits(BalancedRatio(top / error, df1, df2, self.raters).limits(LEVEL))
        agreement = squares.ratio(["subject"], ["rater", "residual"])
        mls = icc_limits(agreement.limits(LEVEL, "mls"))
        return {
            "consistency": exact,
            "consistency: blocks": exact,
            "agreement, Satterthwaite": icc_limits(agreement.limits(LEVEL, "satterthwaite")),
            "agreement, MLS": mls,
            "agreement, MLS: blocks": mls,
            "F test of agreement": agreement.test(theta / 2).pvalue,
        }


class NoOffsets(Crossed):
    """Raters who do not differ, as the one-way form and the test of raters both assume."""

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.factors, self.slow_runs = {"subject": None}, 0
        self.design += ", no rater offsets"

    def single(self, data, theta):
        rho = theta / (1 + theta)
        fit = icc.crossed(data, **COLUMNS, rho0=rho)
        pvalues = fit.table["pvalue"]
        found = {
            "one-way form": covering(fit.interval("ICC(1,1)"), rho),
            "other F tests: one-way form": testing(pvalues["ICC(1,1)"], exact=True),
            "other F tests: consistency": testing(pvalues["ICC(C,1)"], exact=True),
            "other F tests: raters": testing(fit.anova.at["rater", "pvalue"], exact=True),
        }
        if self.kind != "missing":
            blocks = icc.blocks(data, value="y", treatment="rater", block="subject", level=LEVEL)
            limits = tuple(blocks.means.iloc[0][["low", "high"]])
            found["other F tests: treatments"] = testing(blocks.pvalue, exact=True)
            found["consistency: random blocks"] = Found((blocks.low, blocks.high), rho, True)
            found["treatment mean in blocks"] = Found(limits, 0.0, False)
        return found

    def batch(self, y, theta):
        subjects, raters = self.dummies("subject"), self.dummies("rater")
        oneway, adjusted = Forms.of(y, subjects, self.dummies()), Forms.of(y, subjects, raters)
        found = {
            "one-way form": icc_limits(oneway.limits()),
            "other F tests: one-way form": oneway.pvalue(theta),
            "other F tests: consistency": adjusted.pvalue(theta),
            "other F tests: raters": Forms.of(y, raters, subjects).pvalue(0.0),
        }
        if self.kind != "missing":
            squares = self.squares(y)
            terms = squares.terms(squares.coefficients(["subject", "residual"]))
            t = special.stdtrit(satterthwaite_df(terms, squares.df), (1 + LEVEL) / 2)
            margin = t * np.sqrt(sum(terms) / self.subjects)
            found["other F tests: treatments"] = found["other F tests: raters"]
            found["consistency: random blocks"] = icc_limits(adjusted.limits())
            found["treatment mean in blocks"] = y[:, :: self.raters].mean(1) + [[-1], [1]] * margin
        return found


class Repeated(Study):
    """Two ratings in each cell. The interaction has half the variance of the errors."""

    analysis = "crossed, repeats"
    # Each ICC's variances above and below the line.
    FORMS = (
        ("inter-rater", ["subject"], ["rater", "cell", "residual"]),
        ("inter-rater, fixed raters", ["subject"], ["cell", "residual"]),
        ("intra-rater", ["subject", "rater", "cell"], ["residual"]),
        ("intra-rater, fixed raters", ["subject", "cell"], ["residual"]),
    )

    def __init__(self, kind: str) -> None:
        self.kind, self.factors = kind, {"subject": None, "rater": 1.0, "cell": 0.5}
        self.subjects, self.raters = TABLES[kind]
        self.design = f"{self.subjects} by {self.raters}, twice"
        self.labels = grid(subject=self.subjects, rater=self.raters, repeat=2)
        self.labels["cell"] = self.labels.index // 2
        if kind == "missing":
            self.labels, self.slow_runs = with_gaps(self.labels, 0.25), 300

    def single(self, data: pd.DataFrame, theta: float) -> dict[str, Found]:
        fit, found = icc.crossed(data, **COLUMNS), {}
        variances = self.factors | {"subject": theta, "residual": 1.0}
        for form, *sides in self.FORMS:
            signal, error = (sum(variances[name] for name in side) for side in sides)
            found[form.replace(",", ":")] = covering(fit.interval(form), signal / (signal + error))
        return found

    def batch(self, y, theta):
        if self.kind == "missing":
            return {}
        values, df = self.mean_squares(y, "subject", "rater", "cell")
        expected = crossed_expectations(self.raters, self.subjects, 2)
        squares = MeanSquares(("subject", "rater", "cell", "residual"), values, df, expected)
        return {
            form.replace(",", ":"): icc_limits(squares.ratio(*sides).limits(LEVEL))
            for form, *sides in self.FORMS
        }


STUDIES = [study(kind) for study in (Crossed, NoOffsets, Repeated) for kind in TABLES]
