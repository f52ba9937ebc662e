"""One-way studies, with and without covariates."""

import numpy as np
import pandas as pd

import icc_design as icc
from icc_design.analysis.oneway.intervals import mean_limits
from icc_design.numerics.group_means import GroupMeans
from icc_design.numerics.mean_squares import chi_squared_limits, mls_limits, satterthwaite_limits
from icc_design.numerics.pivot import f_ratio_limits

from .study import LEVEL, Forms, Found, Study, covering, icc_limits, testing

_DESIGNS = {
    "tiny": "3x2 + 2x3",
    "balanced": "30x4",
    "lopsided": "2x1 + 4x2 + 2x3 + 1x4 + 1x5 + 1x15 + 1x30",
    "missing": "2x1 + 6x2 + 12x3 + 10x4",
}


class OneWay(Study):
    analysis, slow_runs, covariates = "one-way", 1_000, ()

    def __init__(self, kind: str) -> None:
        self.kind, self.design, self.factors = kind, _DESIGNS[kind], {"group": None}
        self.sizes = np.array(icc.Design.parse(self.design).sizes)
        self.labels = pd.DataFrame({"group": np.repeat(np.arange(self.sizes.size), self.sizes)})
        self.fixed = self.dummies()

    def single(self, data, theta):
        fit = icc.oneway(data, value="y", group="group", covariates=self.covariates, level=LEVEL)
        rho = theta / (1 + theta)

        def interval(parameter, truth, **options):
            try:
                return covering(fit.interval(parameter, **options), truth)
            except icc.InputError:  # Satterthwaite's needs a positive estimate.
                return Found((np.nan, np.nan), truth, False)

        found = {"ICC, exact": interval("icc", rho)}
        if self.kind != "balanced":
            found["ICC, exact: split 2"] = interval("icc", rho, split=2)
        found["ICC, Searle"] = interval("icc", rho, method="searle")
        if not self.covariates:
            found["ICC, Thomas-Hultquist"] = interval("icc", rho, method="thomas-hultquist")
            found["ICC, asymptotic"] = interval("icc", rho, method="asymptotic")
            found["ICC, bootstrap"] = interval("icc", rho, method="bootstrap", seed=self.seeds)
        return found | {
            "F test": testing(fit.test(rho).pvalue, exact=True),
            "between variance, MLS": interval("var_between", theta),
            "between variance, Satterthwaite": interval(
                "var_between", theta, method="satterthwaite"
            ),
            "within variance": interval("var_within", 1.0),
            "mean": interval("mean", 0.0),
        }

    def simulate(self, rng, runs, theta, shape):
        self.seeds = rng
        return super().simulate(rng, runs, theta, shape)

    def batch(self, y, theta):
        found = self._from_forms(y, theta)
        means = y @ self.dummies("group")[:, 1:] / self.sizes
        ss_within = np.square(y - np.repeat(means, self.sizes, axis=1)).sum(1)
        sizes, starts, counts = np.unique(self.sizes, return_index=True, return_counts=True)
        averages = np.add.reduceat(means, starts, axis=1) / counts
        scatter = np.add.reduceat((means - np.repeat(averages, counts, 1)) ** 2, starts, axis=1)
        model = GroupMeans(sizes.astype(float), counts.astype(float), averages, scatter, ss_within)
        found |= {
            "ICC, exact": icc_limits(model.exact_limits(LEVEL)),
            "ICC, Searle": icc_limits(model.searle_limits(LEVEL)),
            "ICC, Thomas-Hultquist": icc_limits(model.thomas_hultquist_limits(LEVEL)),
            "ICC, asymptotic": np.clip(model.asymptotic_limits(LEVEL), 0, 1),
        }
        if self.kind == "balanced":  # Equal groups have equal weights, so REML is not needed.
            terms = model.ms_between / model.n0, -model.ms_within / model.n0
            limits = satterthwaite_limits(terms, (model.df_between, model.df_within), LEVEL)
            found["between variance, Satterthwaite"] = np.where(sum(terms) > 0, limits, np.nan)
            found["mean"] = np.array(mean_limits(model, 0.0, LEVEL))
        return found

    def _from_forms(self, y, theta):
        spectrum = Forms.of(y, self.dummies("group"), self.fixed)
        (forms, delta, r), ratios = spectrum, spectrum.limits()
        df, ms_within = (r[1:].sum(), r[0]), forms[:, 0] / r[0]

        def mls(side):
            """One limit, with the between mean square weighted for the same limit of θ."""
            weights = 1 / (1 + np.outer(ratios[side], delta[1:]))
            slope = weights @ (r * delta)[1:] / df[0]
            between = (weights * forms[:, 1:]).sum(1) / df[0] / slope
            within = np.maximum(1 / slope - ratios[side], 0) * ms_within
            return np.maximum(mls_limits((between, -within), df, LEVEL)[side], 0)

        f = forms[:, 1:].sum(1) / df[0] / ms_within
        found = {
            "ICC, exact": icc_limits(ratios),
            "ICC, Searle": icc_limits(f_ratio_limits(f, *df, r @ delta / df[0], LEVEL)),
            "F test": spectrum.pvalue(theta),
            "between variance, MLS": np.array([mls(0), mls(1)]),
            "within variance": np.array(chi_squared_limits(ms_within, r[0], LEVEL)),
        }
        if self.kind != "balanced":
            found["ICC, exact: split 2"] = icc_limits(spectrum.limits(split=2))
        return found


class Adjusted(OneWay):
    """With a slope and a two-level factor. Their effects average to zero over the design."""

    analysis, slow_runs, covariates = "covariates", 300, ("x", "shift")

    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        n = len(self.labels)
        x = np.random.default_rng(2).normal(size=n) + 0.1 * self.labels["group"]
        self.labels = self.labels.assign(x=x, shift=np.resize(["day", "night"], n))
        self.fixed = np.column_stack([self.dummies("shift"), x])

    def simulate(self, rng, runs, theta, shape):
        effects = self.fixed @ [0, 1, -1, 2]
        return super().simulate(rng, runs, theta, shape) + effects - effects.mean()

    def batch(self, y, theta):
        return self._from_forms(y, theta)


STUDIES = [study(kind) for study in (OneWay, Adjusted) for kind in _DESIGNS]
