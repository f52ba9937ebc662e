"""The result of a crossed analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from icc_design.analysis import reliability
from icc_design.analysis.components import Components
from icc_design.analysis.crossed.parameters import REPEAT_ROWS, few_raters, parameters_of
from icc_design.analysis.crossed.ratings import KINDS, Ratings
from icc_design.analysis.diagnostics import Layer
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import FORMS, RANDOM_OR_FIXED, both_names
from icc_design.analysis.parameter import Parameter
from icc_design.errors import InputError
from icc_design.numerics.variance_ratios import Ratio
from icc_design.results import Summary, percent
from icc_design.tables.columns import Columns

_LETTERS = {"subject": "S", "rater": "R", "interaction": "I", "residual": "E"}
_MEASURES = {"1": "one-way agreement", "A": "absolute agreement", "C": "consistency"}
_LABELS = {"1": "One-way agreement", "A": "Agreement", "C": "Consistency"}
_ONE_WAY_ROWS = (
    "ICC(1,1) and ICC(1,k) ignore who rated. Their intervals and tests hold only if raters' means "
    "do not differ, or if each subject really had raters of its own."
)


@dataclass(frozen=True, repr=False, eq=False)
class CrossedFit(Fit):
    """What `crossed` returns. It has all that every `Fit` has, and leads with `form`.

    `interval` takes a form under any of its names, a row of `repeat_table`, or a variance. The
    agreement forms take the methods "satterthwaite", "mls" and "fixed". With `size`, the interval
    is for the average of that many raters.

    Attributes
    ----------
    table : DataFrame
        A row for each of the six forms.
    var_subject, var_rater, var_residual : float
        The estimated variances.
    var_interaction : float or None
        The subject-by-rater variance, if raters scored subjects more than once.
    method : str
        How the variances were estimated, "ANOVA" or "REML"; the same as `estimator`.
    agreement : str
        The method of the agreement intervals.
    form : str or None
        The form that was chosen to lead. If none was, ICC(A,1) does.
    level : float
        The confidence level.
    rho0 : float
        The ICC that the tests would rule out.
    clip : bool
        Whether limits are cut at 0.
    k : float
        The number of raters in the average forms.
    n, subjects, raters : int
        The numbers of ratings, subjects and raters.
    complete : bool
        Whether every rater scored every subject.
    value, subject, rater : str
        The columns that were analysed.
    """

    var_subject: float
    var_rater: float
    var_interaction: float | None
    var_residual: float
    method: str
    agreement: str
    form: str | None
    level: float
    rho0: float
    clip: bool
    k: float
    n: int
    subjects: int
    raters: int
    complete: bool
    value: str
    subject: str
    rater: str
    _notes: tuple[str, ...]
    _columns: Columns
    _ratings: Ratings
    _parts: Components

    _derived: ClassVar = ("table", "anova", "repeat_table", *Fit._derived)

    @cached_property
    def _ratios(self) -> dict[str, tuple[Ratio, float]]:
        """For each kind of ICC, its ratio and its error variance."""
        kinds = ["1", *KINDS] if self._ratings.interaction else ["1", "A", "C"]
        return {kind: self._ratings.ratio(kind, self._parts) for kind in kinds}

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        return parameters_of(self)

    @property
    def _headings(self) -> Mapping[str, str]:
        headings = {}
        for form in [self.form] if self.form else ["ICC(A,1)", "ICC(C,1)"]:
            of = f"the mean of {self.k:.4g} raters" if form.endswith("k)") else "single raters"
            headings[form] = f"{_LABELS[form[4]]} of {of}, {both_names(form)}"
        return headings

    @property
    def _printed(self) -> tuple[str, ...]:
        return tuple(FORMS)

    @property
    def _cuts(self) -> bool:
        return self.clip

    @property
    def estimator(self) -> str:
        """How the variances were estimated."""
        return self.method

    @property
    def layers(self) -> tuple[Layer, ...]:
        """What should be standard normal at each level of the model, from the residuals up."""
        return self._parts.layers(self._ratings.cells, self._columns)

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("ratings", "raters")

    @cached_property
    def table(self) -> pd.DataFrame:
        """The six forms.

        Each has its estimate `icc`, its interval `low` to `high`, the F test of ICC ≤ `rho0`, the
        interval's `method`, its `shrout_fleiss` name, the standard error of measurement `sem`,
        and the smallest `detectable_change`.
        """
        # At zero, agreement and consistency are one hypothesis, which the ANOVA table tests.
        at_zero = self._parts.observed.ratio(["subject"], ["residual"]).test(0.0)
        rows: list[dict[str, Any]] = []
        for form, short in FORMS.items():
            (ratio, error), size = self._ratios[form[4]], self.k if form.endswith("k)") else 1.0
            test = at_zero
            if self.rho0 > 0 or form[4] == "1":
                test = ratio.test(self.rho0 / (1 - self.rho0) / size)
            interval, sem = self._default(form), math.sqrt(error / size)
            rows.append(
                {
                    "icc": self._parameters[form].estimate,
                    "low": interval.low,
                    "high": interval.high,
                    **{name: float(getattr(test, name)) for name in ("f", "df1", "df2", "pvalue")},
                    "method": interval.method,
                    "shrout_fleiss": short,
                    "sem": sem,
                    "detectable_change": reliability.detectable_change(sem, self.level),
                }
            )
        for name in ("df1", "df2"):
            if all(row[name].is_integer() for row in rows):
                rows = [row | {name: int(row[name])} for row in rows]
        return pd.DataFrame(rows, index=pd.Index(list(FORMS), name="form"))

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The ANOVA table. With cells missing, each factor is adjusted for the other."""
        return self._parts.anova()

    @cached_property
    def repeat_table(self) -> pd.DataFrame | None:
        """The correlation of two ratings of a subject: by two raters, and by one rater twice.

        The formulas use S, R, I and E for the subject, rater, interaction and residual variances.
        It is None unless raters scored subjects more than once.
        """
        if self.var_interaction is None:
            return None
        rows = []
        for label, kind in REPEAT_ROWS.items():
            signal, error = ([_LETTERS[name] for name in side] for side in KINDS[kind])
            top = signal[0] if len(signal) == 1 else f"({' + '.join(signal)})"
            formula = f"{top} / ({' + '.join(signal + error)})"
            rows.append((self._parameters[label].estimate, *self._default(label), formula))
        index = pd.Index(list(REPEAT_ROWS), name="form")
        return pd.DataFrame(rows, index, ["icc", "low", "high", "formula"])

    def reliability(self, size: float, *, form: str = "ICC(A,1)") -> float:
        """The ICC of the average of several raters, by Spearman and Brown's formula.

        Parameters
        ----------
        size : float
            The number of raters averaged.
        form : str, default "ICC(A,1)"
            A form under any of its names, or a row of `repeat_table`.

        Returns
        -------
        float
            The estimate. `interval(form, size=size)` has its limits.
        """
        single = self._parameter(form, 1).estimate
        if math.isinf(single):
            raise InputError(f"{form} has no finite estimate here. Take the reliability as 0.")
        return reliability.reliability_of_average(single, size)

    def _name(self, given: Any) -> str:
        if isinstance(given, str) and given in REPEAT_ROWS and self.var_interaction is None:
            if given.startswith("inter"):
                return f"ICC({REPEAT_ROWS[given]},1)"
            raise InputError(
                f"The {given} ICC needs raters who scored the same subject more than once, "
                "in at least four cells. Use one of the six forms in the table."
            )
        return super()._name(given)

    def _remarks(self) -> list[str]:
        notes = []
        if endless := [form for form in FORMS if self._parameters[form].estimate == -math.inf]:
            notes.append(
                f"Subjects differ so little that the formula for {', '.join(endless)} has no "
                "finite value. Take the reliability as 0."
            )
        if self.rho0 > 0 and few_raters(self):
            notes.append(
                "The F tests of agreement are approximate, and with so few raters can reject too "
                "often. It is safer to compare the lower limit of the MLS interval with rho0."
            )
        return [*notes, _ONE_WAY_ROWS, RANDOM_OR_FIXED]

    def _findings(self) -> str:
        model, raters = "two-way random-effects", "raters"
        if self._leading[4] == "1":
            model = "one-way random-effects"
        elif self.agreement == "fixed":
            model, raters = "two-way mixed-effects", "fixed raters"
        scores = "single ratings"
        if self._leading.endswith("k)"):
            scores = f"the mean of {self.k:.4g} ratings"
        results = ", and that ".join(
            f"for {_MEASURES[form[4]]}, {both_names(form)}, was {self._quoted(form)}"
            for form in self._headings
        )
        estimator = self.method
        if self._leading[4] == "1" and self.var_interaction is None:
            estimator = "ANOVA"
        return (
            f"We fitted a {model} model to {self.n:,} ratings of {self.subjects:,} subjects by "
            f"{self.raters:,} {raters}, estimating the variances by {estimator}. For {scores}, "
            f"the intraclass correlation {results}."
        )

    def _summary(self) -> Summary:
        cells, possible = self._ratings.cells.count.size, self.subjects * self.raters
        gaps = "" if self.complete else f", in {cells:,} of {possible:,} cells"
        facts: list[tuple[str, object]] = [
            (
                "Ratings",
                f"{self.n:,}, of {self.subjects:,} subjects by {self.raters:,} raters{gaps}",
            )
        ]
        facts += [
            (f"{name.capitalize()} variance ({self.method})", variance)
            for name, variance in self._parts.variances.items()
        ]
        shown = ["shrout_fleiss", "icc", "low", "high", "method", "f", "df1", "df2", "pvalue"]
        forms = self.table[shown].rename(columns={"shrout_fleiss": "also"}).rename_axis(None)
        caption = f"{percent(self.level)} intervals, and F tests of ICC ≤ {self.rho0:g}"
        tables = [(f"{caption} (k = {self.k:.4g})", forms)]
        if self.repeat_table is not None:
            key = ", ".join(f"{letter} {name}" for name, letter in _LETTERS.items())
            caption = f"Between and within raters, with MLS intervals ({key})"
            tables.append((caption, self.repeat_table.rename_axis(None)))
        title = f"ICC of {self.value}: {self.subject} crossed with {self.rater}"
        return Summary(title, facts, tables, self.notes, [("Analysis of variance", self.anova)])
