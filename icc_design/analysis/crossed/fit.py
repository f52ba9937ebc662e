"""The result of a crossed analysis."""

import contextlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis import reliability
from icc_design.analysis.components import Components
from icc_design.analysis.crossed import advice, wording
from icc_design.analysis.crossed.agreement import LimitsOfAgreement, limits_of_agreement
from icc_design.analysis.crossed.parameters import REPEAT_ROWS, parameters_of, row_of, sem_of
from icc_design.analysis.crossed.ratings import KINDS, Ratings
from icc_design.analysis.diagnostics import Layer
from icc_design.analysis.figures import scopes
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import FORMS, f_tests_and_sems, form_of
from icc_design.analysis.measurement_error import NO_CV, detectable_change
from icc_design.analysis.parameter import Parameter
from icc_design.analysis.purposes import PURPOSES, Purpose
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.variance_ratios import Ratio
from icc_design.results import Interval, Summary

_FORM_INDEX = pd.Index(list(FORMS), name="form")
_PSYCH = pd.Series([form.psych for form in FORMS.values()]).array
_NO_GAUGE = (
    "The gauge figures need raters who scored the same subject more than once, in at least four "
    "cells. Use 'sem', or ICC(A,1)."
)
# Beyond this many raters, their pairs would swamp a report.
_MOST_PAIRED = 4


@dataclass(frozen=True, repr=False, eq=False)
class CrossedFit(Fit):
    """What `crossed` returns. It has all that every `Fit` has, and leads with `form`.

    `interval` takes a form under any of its names, a row of `repeat_table`, or a variance. The
    agreement forms take the methods "satterthwaite", "mls" and "fixed", and every ICC takes
    "robust". With `size`, the interval is for the average of that many raters. It also takes "sem"
    and "detectable_change" (with the same methods), "typical_error" and "cv", and with repeats the
    figures of a gauge R&R study and of laboratories.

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
    robust : bool
        Whether the ICCs' intervals are the robust ones, which widen those of `agreement` too.
    form : str or None
        The form that was chosen to lead. If none was, ICC(A,1) does.
    level : float
        The confidence level.
    rho0 : float
        The ICC that the tests would rule out.
    clip : bool
        Whether limits are cut at 0.
    purpose : str or None
        What the study was said to be for.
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
    robust: bool
    form: str | None
    level: float
    rho0: float
    clip: bool
    purpose: str | None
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
    _stated: bool  # Whether the user chose `agreement`.

    _reasons: ClassVar = {"cv": NO_CV} | dict.fromkeys(PURPOSES["gauge"].leads, _NO_GAUGE)
    _for_two_values: ClassVar = (
        "For yes-or-no ratings, icc.binary gives an interval that does not assume normality, "
        "though it ignores who rated."
    )
    _derived: ClassVar = ("table", "anova", "repeat_table", *wording.ERRORS, *Fit._derived)

    @cached_property
    def _ratios(self) -> dict[str, tuple[Ratio, float]]:
        """For each kind of ICC, its ratio and its error variance."""
        kinds = ["1", *KINDS] if self._ratings.interaction else ["1", "A", "C"]
        return {kind: self._ratings.ratio(kind, self._parts) for kind in kinds}

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        return parameters_of(
            self._ratings,
            self._parts,
            self._ratios,
            k=self.k,
            level=self.level,
            agreement=self.agreement,
            robust=self.robust,
        )

    @property
    def _headings(self) -> Mapping[str, str]:
        forms = [self.form] if self.form else ["ICC(A,1)", "ICC(C,1)"]
        if self._purpose is not PURPOSES["reliability"]:
            forms = forms[:1]
        elif self._ratings.interaction and forms[0] in FORMS:
            forms.append("intra-rater")
        return {form: wording.heading(form, self.k, self._ratings.interaction) for form in forms}

    @property
    def _purpose(self) -> Purpose:
        return PURPOSES[self.purpose or "reliability"]

    @property
    def _agreement_form(self) -> str | None:
        """The leading form, if it is one of agreement."""
        form = FORMS.get(self._leading)
        return form.name if form and form.kind == "A" else None

    def _as_robust(self) -> Fit:
        return replace(self, robust=True, agreement="fixed" if self.agreement == "fixed" else "mls")

    def _choices(self) -> Mapping[str, Fit]:
        form = self._agreement_form
        if self._stated or form is None or not advice.matters(self, form):
            return {"": self}
        these, others = scopes(self._purpose.raters)
        return {these: replace(self, agreement="fixed"), others: replace(self, agreement="mls")}

    def _shown(self, name: str) -> Parameter:
        if name not in ("sem", "detectable_change"):
            return self._parameters[name]
        form = FORMS.get(self._leading)
        kind, size = (form.kind, form.size(self.k)) if form else (self._leading, 1)
        sem = sem_of(kind, self._ratios, self.agreement, size)
        if form is None:  # One rater's repeats.
            sem = self._parameters["typical_error"]
        return sem if name == "sem" else detectable_change(sem, self.level)

    def _aside(self, name: str) -> dict[str, Interval]:
        if name == self._leading and self.agreement == "satterthwaite" and len(self._choices()) > 1:
            normal = ", assuming normality" if self._robust_limits else ""
            return {f"Satterthwaite's, as in R's psych{normal}": self._default(name)}
        scope = f", {list(self._choices())[-1]}" if len(self._choices()) > 1 else ""
        return {words + scope: interval for words, interval in super()._aside(name).items()}

    def _study(self) -> tuple[str, str]:
        cells, possible = self._ratings.cells.count.size, self.subjects * self.raters
        gaps = "" if self.complete else f", in {cells:,} of {possible:,} cells"
        title = f"ICC of {self.value}: {self.subject} crossed with {self.rater}"
        if self.purpose == "gauge":
            title = f"Gauge R&R of {self.value}: {self.subject} crossed with {self.rater}"
        return title, wording.study(self, self._purpose) + gaps

    def _hint(self, unseen: int) -> str:
        choose = "To choose, give agreement='fixed' or agreement='mls'. "
        return choose * (len(self._choices()) > 1) + super()._hint(unseen)

    @property
    def warnings(self) -> tuple[Note, ...]:
        """What may make the answer wrong."""
        form, ratings = self._agreement_form, self._ratings
        if form is None or self._stated or self.robust or ratings.balanced or ratings.interaction:
            return super().warnings
        return (*super().warnings, *advice.method_switch(self, form))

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

    @property
    def pairs(self) -> tuple[LimitsOfAgreement, ...]:
        """The limits of agreement that the report shows: each pair's, for up to four raters."""
        if self.raters > _MOST_PAIRED or self._purpose is not PURPOSES["reliability"]:
            return ()
        found, (_, rater) = [], self._columns.factors.values()
        for first, second in combinations(rater.levels, 2):
            with contextlib.suppress(InputError):  # These two have no subjects in common.
                found.append(self.limits_of_agreement(first, second))
        return tuple(found)

    @property
    def sem(self) -> float:
        """The standard error of measurement of one rating. Raters' offsets count as error."""
        return self._parameters["sem"].estimate

    @property
    def detectable_change(self) -> float:
        """The smallest change between two ratings that the SEM seldom explains, at `level`."""
        return self._parameters["detectable_change"].estimate

    @property
    def typical_error(self) -> float:
        """The residual standard deviation. With repeats, it is that of one rater's repeats."""
        return self._parameters["typical_error"].estimate

    @property
    def cv(self) -> float | None:
        """The typical error in percent of the mean rating, or None unless all are above 0."""
        return self._estimate("cv")

    @property
    def gauge_percent(self) -> float | None:
        """The gauge R&R in percent of the total standard deviation, or None without repeats."""
        return self._estimate("gauge_percent")

    @property
    def distinct_categories(self) -> float | None:
        """The whole number of classes that a gauge can tell apart, or None without repeats."""
        return self._estimate("distinct_categories")

    @property
    def repeatability_sd(self) -> float | None:
        """The standard deviation of one laboratory's repeats, or None without repeats."""
        return self._estimate("repeatability_sd")

    @property
    def reproducibility_sd(self) -> float | None:
        """The standard deviation of a result from any laboratory, or None without repeats."""
        return self._estimate("reproducibility_sd")

    @cached_property
    def rater_table(self) -> pd.DataFrame:
        """Each rater's `n`, `mean` and `sd`, and with repeats their own `typical_error`."""
        (_, rater), cells = self._columns.factors.values(), self._ratings.cells
        values = pd.Series(self._columns.values)
        table = values.groupby(rater.codes).agg(n="size", mean="mean", sd="std")
        if self._ratings.interaction:
            left = values - values.groupby(cells.index).transform("mean")
            df = table["n"] - np.bincount(cells.column)
            table["typical_error"] = ((left**2).groupby(rater.codes).sum() / df[df > 0]) ** 0.5
        return table.set_axis(pd.Index(rater.levels, name="rater"))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The six forms.

        Each has its estimate `icc`, its interval `low` to `high`, the F test of ICC ≤ `rho0`, the
        interval's `method`, its `shrout_fleiss` name, the standard error of measurement `sem`,
        and the smallest `detectable_change`.
        """
        found = f_tests_and_sems(
            FORMS.values(),
            self._ratios,
            self._parts.crossed_test("subject"),
            k=self.k,
            rho0=self.rho0,
            level=self.level,
            fixed_raters=self.agreement == "fixed",
        )
        intervals = [self._default(name) for name in FORMS]
        numbers = {
            "icc": [self._parameters[name].estimate for name in FORMS],
            "low": [interval.low for interval in intervals],
            "high": [interval.high for interval in intervals],
            **{name: [own[name] for own in found.values()] for name in found["ICC(1,1)"]},
        }
        # pandas takes arrays much faster than lists, whose types it must work out.
        columns: dict[str, Any] = {name: np.array(own, float) for name, own in numbers.items()}
        for name in ("df1", "df2"):
            if all(df.is_integer() for df in columns[name].tolist()):
                columns[name] = columns[name].astype(np.int64)
        columns["method"] = pd.array([interval.method for interval in intervals], _PSYCH.dtype)
        columns["shrout_fleiss"] = _PSYCH
        for name in ("sem", "detectable_change"):
            columns[name] = columns.pop(name)
        return pd.DataFrame(columns, _FORM_INDEX, copy=False)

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
            signal, error = ([wording.LETTERS[name] for name in side] for side in KINDS[kind])
            top = signal[0] if len(signal) == 1 else f"({' + '.join(signal)})"
            formula = f"{top} / ({' + '.join(signal + error)})"
            interval = self._default(label)
            rows.append((self._parameters[label].estimate, *interval, formula, interval.method))
        index = pd.Index(list(REPEAT_ROWS), name="form")
        return pd.DataFrame(rows, index, ["icc", "low", "high", "formula", "method"])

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

    def limits_of_agreement(
        self, first: Any = None, second: Any = None, *, share: float = 0.95
    ) -> LimitsOfAgreement:
        """Bland and Altman's limits for the difference between two raters' single ratings.

        Their intervals are exact. With repeats, which are taken to be interchangeable, they are
        approximate.

        Parameters
        ----------
        first, second : label, optional
            The raters; differences are `first` less `second`. With two raters, both may be left
            out.
        share : float, default 0.95
            The share of differences that the limits are to hold.

        Returns
        -------
        LimitsOfAgreement
            Its `bias`, `lower` and `upper`, with `interval`, `plot` and `paragraph`.

        Examples
        --------
        >>> import icc_design as icc
        >>> flow = icc.datasets.load("peak_flow").melt("subject", var_name="reading")
        >>> fit = icc.crossed(flow, value="value", subject="subject", rater="reading")
        >>> pair = fit.limits_of_agreement("wright_1", "mini_1")
        >>> round(pair.lower, 1), round(pair.upper, 1)
        (-78.1, 73.9)
        """
        share = checks.probability("share", share)
        return limits_of_agreement(self._columns, first, second, share, self.level)

    def _name(self, given: Any) -> str:
        given = row_of(given) if isinstance(given, str) else given
        if isinstance(given, str) and given in REPEAT_ROWS and self.var_interaction is None:
            if given.startswith("inter"):
                return form_of(REPEAT_ROWS[given], averaged=False).name
            raise InputError(
                f"The {given} ICC needs raters who scored the same subject more than once, "
                "in at least four cells. Use one of the six forms in the table."
            )
        return super()._name(given)

    def _remarks(self) -> list[Note]:
        return advice.advice(
            self,
            leading=self._agreement_form,
            estimates={name: self._parameters[name].estimate for name in FORMS},
            raters_pvalue=self._parts.crossed_test("rater").pvalue,
            plain=self._ratings.plain,
        )

    @cached_property
    def _errors(self) -> pd.DataFrame:
        return self._tabulated(tuple(name for name in wording.ERRORS if name in self._parameters))

    def _findings(self) -> str:
        iccs = [self._figures[name] for name in self._headings]
        return wording.findings(self, self._purpose, iccs, self._beside_the_icc())

    def _summary(self) -> Summary:
        facts = [fact for name in self._headings for fact in self._figures[name].facts()]
        title, study = self._study()
        facts += [("Data", study), reliability.needed_fact(self.needed(0.9))]
        return wording.summary(self, title, facts, self._errors, self._parts.variances)
