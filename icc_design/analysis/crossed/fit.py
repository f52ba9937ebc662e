"""The result of a crossed analysis."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from icc_design import checks
from icc_design.analysis import reliability
from icc_design.analysis.components import Components, cut_notes, icc_of, method_of
from icc_design.analysis.crossed.ratings import KINDS, Ratings
from icc_design.analysis.forms import FORMS, standard_name
from icc_design.analysis.reportable import Reportable
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.variance_ratios import APPROXIMATIONS, ApproximateRatio, Ratio
from icc_design.results import Interval, Result, Summary, percent
from icc_design.tables.columns import Columns

_LETTERS = {"subject": "S", "rater": "R", "interaction": "I", "residual": "E"}
_REPEAT_ROWS = {
    "inter-rater": "A",
    "inter-rater, fixed raters": "C",
    "intra-rater": "intra-rater",
    "intra-rater, fixed raters": "intra-rater, fixed raters",
}


def limits_of(ratio: Ratio, method: str, level: float) -> tuple[Any, Any]:
    if isinstance(ratio, ApproximateRatio):
        return ratio.limits(level, method)
    return ratio.limits(level)


def coverage_notes(subjects: int, raters: int) -> list[str]:
    """A warning for designs in which Satterthwaite's 95% interval can miss 8% of the time."""
    if raters > 15 or subjects <= raters:
        return []
    return [
        f"With {subjects:,} subjects but only {raters:,} raters, the usual (Satterthwaite) "
        "agreement interval can cover less often than it claims, if raters are a random sample and "
        "their means differ. The MLS interval holds its level: ask for agreement='mls'."
    ]


@dataclass(frozen=True, repr=False, eq=False)
class CrossedFit(Reportable, Result):
    """What `crossed` returns.

    `table` has a row for each form: the estimate `icc`, its interval `low` to `high`, the F test
    of ICC ≤ `rho0`, the interval's `method`, the form's `shrout_fleiss` name, the standard error
    of measurement `sem`, and the smallest `detectable_change`. `k` is the number of raters in the
    average forms. `method` says how the variances were estimated. `var_interaction` and
    `repeat_table` are None unless raters scored subjects more than once.
    """

    table: pd.DataFrame
    var_subject: float
    var_rater: float
    var_interaction: float | None
    var_residual: float
    method: str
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
    _ratings: Ratings
    _parts: Components
    _ratios: dict[str, Ratio]

    _derived: ClassVar = ("anova", "repeat_table", "warnings", "notes")

    @property
    def _columns(self) -> Columns:
        return self._ratings.columns

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The ANOVA table. With cells missing, each factor is adjusted for the other."""
        return self._parts.anova()

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that doubt the normal model."""
        found = self._parts.warnings(self._ratings.cells, self._columns.values)
        return (*found, *self._ratings.outlier_warnings())

    def _deviations(self) -> dict[str, Floats]:
        return self._parts.deviations(self._ratings.cells, self._columns.values)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._notes, *self.warnings)

    @cached_property
    def repeat_table(self) -> pd.DataFrame | None:
        """The correlation of two ratings of a subject: by two raters, and by one rater twice.

        The formulas use S, R, I and E for the subject, rater, interaction and residual variances.
        """
        if self.var_interaction is None:
            return None
        rows = []
        for label, kind in _REPEAT_ROWS.items():
            signal, error = KINDS[kind]
            top, total = (
                " + ".join(map(_LETTERS.__getitem__, x)) for x in (signal, signal + error)
            )
            formula = f"{top} / ({total})" if len(signal) == 1 else f"({top}) / ({total})"
            limits = self.interval(label, clip=self.clip)
            rows.append((self.reliability(1, form=label), *limits, formula))
        index = pd.Index(list(_REPEAT_ROWS), name="form")
        return pd.DataFrame(rows, index, ["icc", "low", "high", "formula"])

    def reliability(self, size: float, *, form: str = "ICC(A,1)") -> float:
        """The ICC of the average of `size` raters, by Spearman and Brown's formula."""
        single = icc_of(self._ratios[self._kind(form)[1]].estimate)
        if math.isinf(single):
            raise InputError(f"{form} has no finite estimate here. Take the reliability as 0.")
        return reliability.reliability_of_average(single, size)

    def interval(
        self,
        parameter: str = "ICC(A,1)",
        *,
        method: str | None = None,
        level: float | None = None,
        clip: bool = True,
        size: float | None = None,
    ) -> Interval:
        """The interval for a form under either name, or for a row of `repeat_table`.

        The method is that of `table` unless you name one: agreement forms take "satterthwaite"
        or "mls". With `size`, the interval is for the average of that many raters.
        """
        form, kind = self._kind(parameter)
        level = self.level if level is None else checks.probability("level", level)
        ratio = self._ratios[kind]
        default = self.table.at[f"ICC({kind},1)", "method"] if len(kind) == 1 else "mls"
        options = APPROXIMATIONS if kind == "A" else [method_of(ratio)]
        method = checks.choice("method", default if method is None else method, options)
        if size is None:
            size = self.k if form.endswith("k)") else 1.0
        else:
            size = reliability.averaged_size(size)
            form = f"ICC({kind},{size:g})" if form in FORMS else f"{form} (average of {size:g})"
        name = form if form.startswith("ICC") else f"ICC {form}"
        low, high = (icc_of(theta, size) for theta in limits_of(ratio, method, level))
        notes = coverage_notes(self.subjects, self.raters) if method == "satterthwaite" else []
        if clip:
            notes += cut_notes({name: (low, high)})
            low, high = max(0.0, low), max(0.0, high)
        exact = method == "exact"
        return Interval(
            low, high, parameter=name, method=method, level=level, exact=exact, notes=tuple(notes)
        )

    def _kind(self, name: str) -> tuple[str, str]:
        """A form's standard name, and the key of its ratio."""
        form = checks.choice("The form", standard_name(name), [*FORMS, *_REPEAT_ROWS])
        kind = _REPEAT_ROWS.get(form, form[4])
        if kind not in self._ratios:
            raise InputError(
                f"The {form} ICC needs raters who scored the same subject more than once, "
                "in at least four cells. Use one of the six forms in the table."
            )
        return form, kind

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
        return Summary(title, facts, tables, self.notes)


def forms_table(
    ratios: dict[str, Ratio],
    errors: dict[str, float],
    parts: Components,
    *,
    k: float,
    level: float,
    rho0: float,
    agreement: str,
) -> dict[str, list[Any]]:
    """The columns of `CrossedFit.table`, with uncut limits."""
    methods = {"1": method_of(ratios["1"]), "A": agreement, "C": method_of(ratios["C"])}
    limits = {kind: limits_of(ratios[kind], method, level) for kind, method in methods.items()}
    # At zero, agreement and consistency are one hypothesis, which the ANOVA table tests.
    at_zero = parts.observed.ratio(["subject"], ["residual"]).test(0.0)
    rows = []
    for form, short in FORMS.items():
        kind, size = form[4], k if form.endswith("k)") else 1.0
        test = at_zero if rho0 == 0 and kind != "1" else ratios[kind].test(rho0 / (1 - rho0) / size)
        iccs = [icc_of(theta, size) for theta in (ratios[kind].estimate, *limits[kind])]
        sem = math.sqrt(errors[kind] / size)
        change = reliability.detectable_change(sem, level)
        rows.append((*iccs, *map(float, (*test, test.pvalue)), methods[kind], short, sem, change))
    names = ["icc", "low", "high", "f", "df1", "df2", "pvalue"]
    names += ["method", "shrout_fleiss", "sem", "detectable_change"]
    table = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    whole = [name for name in ("df1", "df2") if all(df.is_integer() for df in table[name])]
    return table | {name: [int(df) for df in table[name]] for name in whole}
