"""The robust intervals, in the designs of the other studies and under further shapes."""

import itertools

import numpy as np
import pandas as pd
from scipy import linalg

import icc_design as icc
from icc_design.numerics import robust
from icc_design.numerics.pivot import forms_pivot, pivot_root
from icc_design.numerics.variance_ratios import MeanSquares, crossed_expectations

from .crossed import COLUMNS, TABLES, Crossed, Repeated
from .fixed_raters import FixedRaters
from .oneway import Adjusted, OneWay
from .study import LEVEL, Forms, Study, covering, icc_limits, skewed

_HARDEST = ((0.9, "skewed"), (0.9, "heavy errors"))


def shrunk_df(y, random, fixed):
    """Each run's forms and its two shrunk df, by dense algebra. The matrices are as in `Forms`."""
    spectrum, z = Forms.of(y, random, fixed), random[:, 1:]
    theta, sizes = ratio_at(spectrum, 1.0)[:, None], z.sum(0)
    h = linalg.null_space(fixed.T)
    values, vectors = np.linalg.eigh(h.T @ z @ z.T @ h)
    totals = (y @ (h @ vectors) / (1 + theta * values)) @ ((h @ vectors).T @ z)
    basis = linalg.orth(np.column_stack([random, fixed]))
    squares = np.square(y - y @ basis @ basis.T) @ z
    return spectrum, [
        robust.effects_df(totals * np.sqrt(theta + 1 / sizes), sizes.size, spectrum.df[1:].sum()),
        robust.errors_df(squares, sizes - 1, sizes.size, spectrum.df[0]),
    ]


def ratio_at(spectrum, f):
    forms, *design = spectrum
    rows = np.arange(len(forms))
    return pivot_root(lambda theta, own: forms_pivot(theta, forms[own], *design), f, args=(rows,))


def pivot_limits(spectrum, shrunk):
    quantiles = robust.quantiles((spectrum.df[1:].sum(), spectrum.df[0]), shrunk, LEVEL)
    return icc_limits([ratio_at(spectrum, f) for f in reversed(quantiles)])


class RobustOneWay(OneWay):
    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.design, self.slow_runs = f"{self.design}, robust", 0

    def single(self, data, theta):
        fit = icc.oneway(data, value="y", group="group", covariates=self.covariates, level=LEVEL)
        return {"ICC, robust": covering(fit.interval(method="robust"), theta / (1 + theta))}

    def batch(self, y, theta):
        return {"ICC, robust": pivot_limits(*shrunk_df(y, self.dummies("group"), self.fixed))}


class RobustAdjusted(RobustOneWay, Adjusted):
    runs = 2_500


class RobustCrossed(Crossed):
    runs, slow_shapes = 2_500, ("skewed",)

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.design += ", robust"

    def single(self, data, theta):
        fit = icc.crossed(data, **COLUMNS, method="robust")
        return {
            "consistency, robust": covering(fit.interval("ICC(C,1)"), theta / (theta + 1)),
            "agreement, robust": covering(fit.interval("ICC(A,1)"), theta / (theta + 2)),
        }

    def batch(self, y, theta):
        spectrum, (between, error) = shrunk_df(y, self.dummies("subject"), self.dummies("rater"))
        found = {"consistency, robust": pivot_limits(spectrum, (between, error))}
        if self.kind != "missing":
            ratio = self.squares(y).ratio(["subject"], ["rater", "residual"])
            limits = robust.ratio_limits(ratio, [between, self.raters - 1, error], LEVEL)
            found["agreement, robust"] = icc_limits(limits)
        return found


def balanced_squares(study, y, repeats):
    """The mean squares of a complete table, and the shrunk df that go with them."""
    a, k = study.subjects, study.raters
    names = ("subject", "rater", "cell")[: 2 + (repeats > 1)]
    expected = crossed_expectations(k, a, repeats if repeats > 1 else 0)
    squares = MeanSquares((*names, "residual"), *study.mean_squares(y, *names), expected)
    y = y.reshape(-1, a, k, repeats)
    left = y.mean(3) - y.mean((1, 3))[:, None]
    shrunk = [
        robust.effects_df(left.mean(2), a, a - 1),
        k - 1,
        robust.errors_df(left.var(2), np.ones(a), a, squares.df[2]),
    ]
    if repeats > 1:
        within = y.var(3).reshape(len(y), -1)
        shrunk.append(robust.errors_df(within, np.ones(a * k), a, squares.df[3]))
    return squares, shrunk


class RobustRepeated(Repeated):
    analysis, scenarios = "robust, other tables", _HARDEST
    runs, slow_shapes = 2_500, ("skewed",)
    FORMS = Repeated.FORMS[1:3]

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.design += ", robust"

    def single(self, data, theta):
        fit, found = icc.crossed(data, **COLUMNS, method="robust"), {}
        variances = self.factors | {"subject": theta, "residual": 1.0}
        for form, *sides in self.FORMS:
            signal, error = (sum(variances[name] for name in side) for side in sides)
            found[f"robust: {form}"] = covering(fit.interval(form), signal / (signal + error))
        return found

    def batch(self, y, theta):
        if self.kind == "missing":
            return {}
        squares, shrunk = balanced_squares(self, y, 2)
        return {
            f"robust: {form}": icc_limits(robust.ratio_limits(squares.ratio(*sides), shrunk, LEVEL))
            for form, *sides in self.FORMS
        }


class RobustFixed(FixedRaters):
    runs, scenarios = 2_500, _HARDEST

    def __init__(self, kind: str) -> None:
        super().__init__(kind, 1, 1)
        self.analysis, self.design = RobustRepeated.analysis, f"{self.design}, robust"

    def single(self, data, theta):
        fit = icc.crossed(data, **COLUMNS, agreement="fixed", method="robust")
        return {"agreement, robust": covering(fit.interval(), theta / (theta + self.error))}

    def batch(self, y, theta):
        squares, shrunk = balanced_squares(self, y, 1)
        ratio = squares.ratio(["subject"], ["rater", "residual"])
        return {"agreement, robust": icc_limits(robust.ratio_limits(ratio, shrunk, LEVEL, "fixed"))}


def lognormal(sigma):
    scale = np.sqrt(np.expm1(sigma**2))
    return lambda rng, size: (rng.lognormal(-(sigma**2) / 2, sigma, size) - 1) / scale


def contaminated(rng, size):
    return rng.standard_normal(size) * np.where(rng.random(size) < 0.05, 3, 1) / np.sqrt(1.4)


# Each has mean 0 and variance 1.
FURTHER = {
    "uniform": lambda rng, size: rng.uniform(-1, 1, size) * np.sqrt(3),
    "Weibull": lambda rng, size: (rng.weibull(1.5, size) - 0.902745) / 0.612936,
    "exponential": skewed,
    "contaminated": contaminated,
    "chi-squared": lambda rng, size: (rng.chisquare(1, size) - 1) / np.sqrt(2),
    "lognormal": lognormal(1.0),
}


class FurtherShapes(Study):
    """Equal groups in which the effects and the errors both have one of the `FURTHER` shapes."""

    analysis, kind, runs = "further shapes", "balanced", 5_000
    scenarios = tuple(itertools.product((0.1, 0.5, 0.9), FURTHER))

    def __init__(self, groups: int) -> None:
        self.design, self.groups = f"{groups}x4", groups
        self.labels = pd.DataFrame({"group": np.arange(4 * groups) // 4})

    def simulate(self, rng, runs, theta, shape):
        effects = np.sqrt(theta) * FURTHER[shape](rng, (runs, self.groups, 1))
        return (effects + FURTHER[shape](rng, (runs, self.groups, 4))).reshape(runs, -1)

    def single(self, data, theta):
        fit, rho = icc.oneway(data, value="y", group="group", level=LEVEL), theta / (1 + theta)
        return {name: covering(fit.interval(method=name), rho) for name in ("exact", "robust")}

    def batch(self, y, theta):
        a, y = self.groups, y.reshape(len(y), -1, 4)
        means, within, df = y.mean(2), y.var(2, ddof=1), (a - 1, 3 * a)
        f = 4 * means.var(1, ddof=1) / within.mean(1)
        shrunk = (
            robust.effects_df(means - means.mean(1, keepdims=True), a, df[0]),
            robust.errors_df(within, np.ones(a), a, df[1]),
        )
        return {
            name: icc_limits([(f / q - 1) / 4 for q in reversed(robust.quantiles(df, own, LEVEL))])
            for name, own in (("exact", df), ("robust", shrunk))
        }


STUDIES = [
    study(kind) for study in (RobustOneWay, RobustAdjusted, RobustCrossed) for kind in TABLES
]
STUDIES += [RobustFixed("balanced"), RobustFixed("lopsided")]
STUDIES += [RobustRepeated("balanced"), RobustRepeated("missing")]
STUDIES += [FurtherShapes(groups) for groups in (10, 30, 100)]
