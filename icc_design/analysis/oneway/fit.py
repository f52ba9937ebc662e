"""The result of a one-way analysis."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.analysis import reliability
from icc_design.analysis.oneway import intervals
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.likelihood import IccTest, Likelihood, anova_table
from icc_design.analysis.reportable import Reportable
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats, pivot
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans
from icc_design.numerics.group_model import HUGE_RATIO, Spectrum
from icc_design.results import Interval, Result, Summary, percent, shown


@dataclass(frozen=True, repr=False, eq=False)
class OneWayFit(Reportable, Result):
    """What `oneway` and `oneway_from_anova` return. Tables are worked out when first asked for.

    `icc`, `var_between` and `var_within` are the ANOVA estimates, and the first two can be
    negative. `low` and `high` are the limits of `interval()`. `f` and `pvalue` test ρ = 0.
    `value`, `group` and `covariates` name the columns.
    """

    icc: float
    var_between: float
    var_within: float
    f: float
    pvalue: float
    n0: float
    design: Design
    level: float
    value: str
    group: str
    covariates: tuple[str, ...]
    _notes: tuple[str, ...]
    _model: GroupMeans | AdjustedModel
    _data: GroupedData | None = field(default=None)

    @property
    def _derived(self) -> tuple[str, ...]:  # type: ignore[override]
        names = ("low", "high", "method", "exact", "n", "groups", "sem", "detectable_change")
        extras = ("reml", "ml") if self._sufficient else ()
        return (*names, "anova", *extras, *(("mean",) if self._data else ()), "warnings", "notes")

    @property
    def n(self) -> int:
        return self.design.n

    @property
    def groups(self) -> int:
        return self.design.groups

    @cached_property
    def _default(self) -> Interval:
        return self.interval()

    @property
    def low(self) -> float:
        return self._default.low

    @property
    def high(self) -> float:
        return self._default.high

    @property
    def method(self) -> str:
        """The method of the interval from `low` to `high`."""
        return self._default.method

    @property
    def exact(self) -> bool:
        return self._default.exact

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that doubt normality or equal spread."""
        return tuple(self._data.warnings()) if self._data else ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that a reader of these numbers should be told."""
        notes = [*self._notes, *self._default.notes]
        if self.low == 0 and self.pvalue < 1 - self.level:
            notes.append(
                f"The p-value is below {1 - self.level:.3g} although the interval reaches 0, "
                "because the test is one-sided and the interval two-sided."
            )
        return (*notes, *self.warnings)

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The ANOVA table, with the expected mean squares."""
        total = None
        if self.covariates and self._data:
            total = float(self._data.values.var() * self.n)
        return anova_table(self._model, self.f, self.pvalue, total)

    @property
    def quadratic_forms(self) -> Floats:
        """The independent parts of the total sum of squares, one for each row of `spectrum`."""
        return self._spectrum.forms.copy()

    @property
    def spectrum(self) -> pd.DataFrame:
        """The quadratic forms beside their eigenvalues and multiplicities."""
        eigenvalues, df, forms = self._spectrum
        return pd.DataFrame({"eigenvalue": eigenvalues, "multiplicity": df, "form": forms})

    @cached_property
    def reml(self) -> Likelihood:
        """The restricted maximum likelihood estimates."""
        return Likelihood._of(self._whole_model("REML"), restricted=True)

    @cached_property
    def ml(self) -> Likelihood:
        """The maximum likelihood estimates."""
        return Likelihood._of(self._whole_model("ML"), restricted=False)

    @property
    def mean(self) -> float:
        """The population mean, with groups weighted by REML, at the average covariates."""
        return self._raw("The mean").sums.centre + float(self._model.mean(self._theta)[0])

    @property
    def effects(self) -> pd.DataFrame:
        """Each group's size and mean, and its predicted `effect` (BLUP, at the REML estimates).

        The effect is the distance of the group's mean from the model's, shrunk by `weight`.
        """
        return self._raw("A group effect").effects(self._theta)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The covariates' effects and their standard errors, at the REML estimates."""
        if not isinstance(self._model, AdjustedModel):
            return pd.DataFrame(columns=["estimate", "se"], dtype=float).rename_axis("term")
        estimates, variances = self._model.coefficients(self._theta)
        columns = {"estimate": estimates[1:], "se": np.sqrt(variances[1:] * self.reml.var_within)}
        return pd.DataFrame(columns, pd.Index(self._raw("A coefficient").terms, name="term"))

    @property
    def data(self) -> pd.DataFrame:
        """The rows that were used: group, value, and the residual within the group."""
        raw = self._raw("A table of the data")
        labels = pd.Categorical.from_codes(raw.group.codes, raw.group.levels)
        return pd.DataFrame({"group": labels, "value": raw.values, "residual": raw.residuals()})

    @property
    def sem(self) -> float:
        """The standard error of measurement: the standard deviation within groups."""
        return float(np.sqrt(self.var_within))

    @property
    def detectable_change(self) -> float:
        """The smallest change between two measurements that error seldom explains, at `level`."""
        return reliability.detectable_change(self.sem, self.level)

    def reliability(self, size: float) -> float:
        """The ICC of an average of `size` measurements, by the Spearman-Brown formula."""
        return reliability.reliability_of_average(self.icc, size)

    def pivot(self, rho: Any, *, split: int = 1) -> Any:
        """The pivot at a trial `rho`, or at an array of them. At the truth it follows F."""
        theta = np.minimum(pivot.ratio_from_icc(checks.correlations("rho", rho)), HUGE_RATIO)
        split, model = self._split(split), self._whole_model("The pivot")
        if model.ss_within == 0:
            return np.full(theta.shape, np.inf)[()]
        if split > 1:
            eigenvalues, df, forms = self._spectrum
            return pivot.forms_pivot(theta, forms, eigenvalues, df, split)[()]
        return model.along(model.pivot, theta)[()]

    def test(self, rho0: float = 0.0) -> IccTest:
        """The exact one-sided F test of ρ ≤ `rho0`."""
        rho0 = checks.probability("rho0", rho0, zero=True)
        f = float(self.pivot(rho0)) if rho0 else self.f
        df = int(self._model.df_between), int(self._model.df_within)
        return IccTest(rho0, f, *df, float(special.fdtrc(*df, f)))

    def interval(
        self,
        parameter: str = "icc",
        *,
        method: str | None = None,
        level: float | None = None,
        clip: bool = True,
        split: int = 1,
        size: float | None = None,
        runs: int = 2_000,
        seed: Any = None,
    ) -> Interval:
        """A confidence interval, at the fit's `level` unless another is given.

        - "icc", "ratio" (between over within) and "reliability" (of an average of `size`):
          method "exact", "searle", "thomas-hultquist", "asymptotic" or "bootstrap". `split` is
          the number of quadratic forms in the exact pivot's denominator. `runs` and `seed` are
          the bootstrap's.
        - "var_between": "mls" or "satterthwaite".
        - "var_within" and "sem": "chi-squared". "mean": "t".

        `clip=False` leaves limits that fall outside the parameter's range as they are.

        >>> import icc_design as icc
        >>> fit = icc.oneway(icc.datasets.load("dyestuff"), value="yield", group="batch")
        >>> fit.interval("icc", level=0.9)
        90% interval for icc: 0.1311 to 0.7985 (exact)
        """
        level = self.level if level is None else checks.probability("level", level)
        request = intervals.Request(parameter, method, level, clip, self._split(split), size)
        return intervals.interval(self, request, runs=runs, seed=seed)

    @property
    def _sufficient(self) -> bool:
        """Whether the model holds all that the data say. One between-group form always does."""
        return self._data is not None or self.design.is_balanced or self.groups == 2

    def _whole_model(self, wanted: str) -> GroupMeans | AdjustedModel:
        if not self._sufficient:
            raise InputError(
                f"{wanted} needs the group means when groups are unequal, and an ANOVA table does "
                "not hold them. Use oneway() on the measurements."
            )
        return self._model

    def _raw(self, wanted: str) -> GroupedData:
        if self._data is None:
            raise InputError(
                f"{wanted} needs the measurements, but this fit comes from an ANOVA table. "
                "Use oneway() on the measurements."
            )
        return self._data

    @property
    def _theta(self) -> float:
        return min(self.reml.ratio, HUGE_RATIO)

    @cached_property
    def _spectrum(self) -> Spectrum:
        model, design = self._whole_model("Splitting the sum of squares"), self.design
        if isinstance(model, AdjustedModel):
            return model.spectrum()
        forms = model.forms(*design._class_contrasts)
        return Spectrum(design.eigenvalues, design.multiplicities, forms)

    def _split(self, split: Any) -> int:
        if checks.whole("split", split) > 1 and split >= (forms := self._spectrum.df.size):
            raise InputError(
                f"These data have {forms} quadratic forms, so split can be at most {forms - 1}, "
                f"not {split}."
            )
        return int(split)

    def _summary(self) -> Summary:
        kind = "exact" if self.exact else f"{self.method}, approximate"
        sizes = self.design.distinct_sizes
        layout = str(self.design)
        if len(sizes) > 3:
            layout = f"{self.groups:,} groups of {sizes[0]:,} to {sizes[-1]:,}"
        test = self.test()
        facts = [
            ("ICC", self.icc),
            (
                f"{percent(self.level)} interval",
                f"{shown(self.low)} to {shown(self.high)} ({kind})",
            ),
            ("Variance between groups", self.var_between),
            ("Variance within groups", self.var_within),
            (
                "Test of ICC = 0",
                f"F({test.df1:,}, {test.df2:,}) = {shown(self.f)}, p = {shown(self.pvalue)}",
            ),
            ("Design", f"{layout} ({self.n:,} measurements)"),
        ]
        title = f"One-way ICC of {self.value} by {self.group}"
        if self.covariates:
            title += f", adjusted for {', '.join(self.covariates)}"
        title = title if self._data else "One-way ICC from an ANOVA table"
        return Summary(title, facts, [("Analysis of variance", self.anova)], self.notes)
