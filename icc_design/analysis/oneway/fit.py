"""The result of a one-way analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.analysis import measurement_error, purposes, reliability
from icc_design.analysis.diagnostics import Layer
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import standard_name
from icc_design.analysis.oneway.anova import IccTest, anova_table
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.likelihood import Likelihood
from icc_design.analysis.oneway.methods import GroupStatistics
from icc_design.analysis.oneway.parameters import parameters_of
from icc_design.analysis.parameter import Parameter
from icc_design.columns.selection import Columns
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats, pivot
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans
from icc_design.numerics.group_model import HUGE_RATIO, Spectrum
from icc_design.results import Summary
from icc_design.rounding import f_test, percent, rounded, shown

_ERRORS = {
    "sem": "Standard error of measurement",
    "detectable_change": "Smallest detectable change",
    "cv": "Coefficient of variation, %",
}
_HALF_SIBS = Note(
    "half-sibs",
    "The heritability is four times the ICC, which assumes that half-sibs share no environment.",
)


@dataclass(frozen=True, repr=False, eq=False)
class OneWayFit(Fit):
    """What `oneway` and `oneway_from_anova` return. It has all that every `Fit` has.

    `interval` takes these parameters and methods, of which the first is the default:

    - "icc", "ratio" (between over within), "reliability" (of an average of `size`) and
      "design_effect" (for the mean size, or for `size`): "exact", "robust", "searle",
      "thomas-hultquist", "asymptotic" or "bootstrap".
    - "heritability": the same. "var_between": "mls" or "satterthwaite".
    - "var_within", "sem", "detectable_change" and "repeatability_sd": "chi-squared".
    - "reproducibility_sd": "mls". "cv": "mover". "mean": "t".

    Attributes
    ----------
    icc, var_between, var_within : float
        The ANOVA estimates. The first two can be negative; `reml` and `ml` have others.
    low, high : float
        The limits for the ICC.
    method : str
        The method of that interval.
    f, pvalue : float
        The one-sided test of an ICC of 0.
    n0 : float
        The effective group size.
    design_effect : float
        The factor by which groups of the mean size inflate the variance of a mean.
    design : Design
        The group sizes, which make `n` measurements in `groups` groups.
    level : float
        The confidence level.
    value, group : str
        The columns of measurements and of groups.
    covariates : tuple of str
        The columns that were adjusted for.
    purpose : str or None
        What the study was said to be for.
    """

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
    purpose: str | None
    _notes: tuple[str, ...]
    _groups: GroupStatistics
    _columns: Columns | None
    _data: GroupedData | None
    _method: str | None

    _reasons: ClassVar = {"cv": measurement_error.NO_CV}
    _for_two_values: ClassVar = "For a yes-or-no outcome, use icc.binary."

    @property
    def _derived(self) -> tuple[str, ...]:  # type: ignore[override]
        names = [
            "method",
            "n",
            "groups",
            "sem",
            "detectable_change",
            "cv",
            "design_effect",
            "anova",
        ]
        names += ["reml", "ml"] if self._sufficient else []
        names += ["mean"] if self._data else []
        return (*Fit._derived, *names)

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        return parameters_of(self)

    @property
    def _headings(self) -> Mapping[str, str]:
        kind = "Adjusted intraclass" if self.covariates else "Intraclass"
        return {"icc": f"{kind} correlation"}

    def _as_robust(self) -> Fit:
        return replace(self, _method="robust")

    @property
    def n(self) -> int:
        """The number of measurements."""
        return self.design.n

    @property
    def groups(self) -> int:
        """The number of groups."""
        return self.design.groups

    @property
    def method(self) -> str:
        """The method of the interval from `low` to `high`."""
        return self._default("icc").method

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The residuals and the group means, each on a scale where it is standard normal."""
        return self._data.layers() if self._data else ()

    @property
    def one_way_design(self) -> Design | None:
        """The design, which `best_design` can be compared with unless there are only two values."""
        return None if self._two_valued else self.design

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

    @property
    def cv(self) -> float | None:
        """The SEM in percent of the mean of the measurements, or None unless all are above 0."""
        return self._estimate("cv")

    @property
    def design_effect(self) -> float:
        """1 + (m − 1)ρ for the mean group size m. An ICC below 0 counts as 0."""
        return self._parameters["design_effect"].estimate

    @property
    def heritability(self) -> float:
        """Four times the ICC, if the groups are half-sibs who share no environment."""
        return self._parameters["heritability"].estimate

    @property
    def repeatability_sd(self) -> float:
        """The standard deviation within a laboratory, if the groups are laboratories."""
        return self.sem

    @property
    def reproducibility_sd(self) -> float:
        """The standard deviation of a result from any laboratory: √(between + within)."""
        return self._parameters["reproducibility_sd"].estimate

    def reliability(self, size: float) -> float:
        """The ICC of an average of several measurements, by the Spearman-Brown formula.

        Parameters
        ----------
        size : float
            The number of measurements averaged.

        Returns
        -------
        float
            The estimate. `interval("reliability", size=size)` has its limits.
        """
        return reliability.reliability_of_average(self.icc, size)

    def pivot(self, rho: Any, *, split: int = 1) -> Any:
        """The pivot at trial values of the ICC. At the true one it has the F distribution.

        Parameters
        ----------
        rho : float or array
            The trial values.
        split : int, default 1
            The number of quadratic forms in the denominator.

        Returns
        -------
        float or array
            The pivot at each.
        """
        theta = np.minimum(pivot.ratio_from_icc(checks.correlations("rho", rho)), HUGE_RATIO)
        split, model = self._checked_split(split, "exact"), self._whole_model("The pivot")
        if model.ss_within == 0:
            return np.full(theta.shape, np.inf)[()]
        if split > 1:
            eigenvalues, df, forms = self._spectrum
            return pivot.forms_pivot(theta, forms, eigenvalues, df, split)[()]
        return model.along(model.pivot, theta)[()]

    def test(self, rho0: float = 0.0) -> IccTest:
        """The exact one-sided F test of ρ ≤ `rho0`.

        Parameters
        ----------
        rho0 : float, default 0
            The ICC to rule out.

        Returns
        -------
        IccTest
            Its `f`, `df1`, `df2` and `pvalue`.
        """
        rho0 = checks.probability("rho0", rho0, zero=True)
        f = float(self.pivot(rho0)) if rho0 else self.f
        df = int(self._model.df_between), int(self._model.df_within)
        return IccTest(rho0, f, *df, float(special.fdtrc(*df, f)))

    @property
    def _model(self) -> GroupMeans | AdjustedModel:
        return self._groups.model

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
        self._groups.each(wanted)
        assert self._data is not None
        return self._data

    @property
    def _theta(self) -> float:
        return min(self.reml.ratio, HUGE_RATIO)

    @property
    def _spectrum(self) -> Spectrum:
        self._whole_model("Splitting the sum of squares")
        return self._groups.spectrum

    def _name(self, given: Any) -> str:
        return super()._name("icc" if standard_name(given) == "ICC(1,1)" else given)

    def _checked_split(self, split: Any, method: str) -> int:
        if checks.whole("split", split) == 1:
            return 1
        if split >= (forms := self._spectrum.df.size):
            raise InputError(
                f"These data have {forms} quadratic forms, so split can be at most {forms - 1}, "
                f"not {split}."
            )
        if method != "exact":
            raise InputError(f"split chooses among exact pivots, so it cannot go with {method!r}.")
        return int(split)

    def _remarks(self) -> list[Note]:
        notes = [_HALF_SIBS] if self.purpose == "half-sibs" else []
        if self.low <= 0 and self.pvalue < 1 - self.level:
            robust = ", and because only the test assumes normality" if self._is_robust else ""
            words = (
                f"The p-value is below {1 - self.level:.3g} although the interval reaches 0, "
                f"because the test is one-sided and the interval two-sided{robust}."
            )
            notes.append(Note("one sided", words))
        return notes

    def _why_apart(self) -> str:
        if self.purpose == "half-sibs" and self.heritability > 1:
            return "because a heritability cannot exceed 1, and its limits are cut there."
        if not self._sufficient or (self.design.is_balanced and not self.covariates):
            return super()._why_apart()
        return (
            "because the ANOVA estimate leans on the largest groups while the interval weights "
            "each group by its precision. The REML estimate of the ICC, which weights as the "
            f"interval does, is {rounded(self.reml.icc)}."
        )

    @cached_property
    def _errors(self) -> pd.DataFrame:
        return self._tabulated(tuple(name for name in _ERRORS if name in self._parameters))

    def _findings(self) -> str:
        purpose, icc = self._purpose, self._figures["icc"]
        adjusted = f", adjusted for {', '.join(self.covariates)}" if self.covariates else ""
        sentences = [
            f"We fitted a one-way random-effects model to {self.n:,} {purpose.values} of "
            f"{self.value} in {self.groups:,} {purpose.groups} ({self.group}){adjusted}.",
            f"The ANOVA estimate of the intraclass correlation was {icc.quoted()}.",
            self._beside_the_icc(),
        ]
        if icc.graded:
            sentences.insert(2, f"By Koo and Li's (2016) convention, that is {icc.grades()}.")
        if self.purpose is None:
            test = self.test()
            found = f_test(test.f, test.df1, test.df2, test.pvalue)
            sentences.append(f"The test of no variance between groups gave {found}.")
        return " ".join([*sentences, *([_HALF_SIBS] if self.purpose == "half-sibs" else [])])

    def _study(self) -> tuple[str, str]:
        title = f"One-way ICC of {self.value} by {self.group}"
        if self.covariates:
            title += f", adjusted for {', '.join(self.covariates)}"
        title = title if self._data else "One-way ICC from an ANOVA table"
        return (
            title,
            f"{self.n:,} {self._purpose.values} in {self.design.in_brief(self._purpose.groups)}",
        )

    def _summary(self) -> Summary:
        kind = "exact" if self.exact else f"{self.method}, approximate"
        layout = str(self.design) if len(self.design.counts) <= 3 else self.design.in_brief()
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
        errors = measurement_error.error_table(self._errors, _ERRORS, self.level)
        tables = [errors, ("Analysis of variance", self.anova)]
        label = {"design_effect": f"For groups of {shown(self.n / self.groups, 3)}"}
        effect = self._tabulated(("design_effect",)).drop(columns="exact")
        more = [("Design effect", effect.rename(index=label).rename_axis(None))]
        if special := tuple(name for name in self._purpose.leads if name in purposes.SPECIAL):
            rows = self._tabulated(special).drop(columns="exact").rename_axis(None)
            more.append((self._purpose.about, rows))
        if self.purpose == "reliability":
            facts.append(reliability.needed_fact(self.needed(0.9)))
        return Summary(self._study()[0], facts, [*tables, *more], self.notes)
