"""The result of a nested analysis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from icc_design import checks
from icc_design.analysis.components import Components, cut_notes, icc_of, method_of
from icc_design.analysis.nested.components import (
    inner_ratio,
)
from icc_design.analysis.reportable import Reportable
from icc_design.numerics import Floats
from icc_design.numerics.mean_squares import chi_squared_limits
from icc_design.numerics.two_factor import Cells
from icc_design.numerics.variance_ratios import Ratio
from icc_design.results import Interval, Result, Summary, percent
from icc_design.tables.columns import Columns

_MEANINGS = {
    "var_outer": "between outer groups",
    "var_inner": "between inner groups of one outer group",
    "var_residual": "between replicates",
    "ratio_outer": "outer / residual",
    "ratio_inner": "inner / residual",
    "icc_outer": "outer / total",
    "icc_inner": "(outer + inner) / total",
    "icc_within": "inner / (inner + residual)",
}
# The variances above and below the line, for the ratios that have no exact interval.
_APPROXIMATE = {
    "ratio_outer": (["outer"], ["residual"]),
    "icc_outer": (["outer"], ["inner", "residual"]),
    "icc_inner": (["outer", "inner"], ["residual"]),
}


@dataclass(frozen=True, repr=False, eq=False)
class NestedFit(Reportable, Result):
    """What `nested` and `nested_from_anova` return. `table` has each parameter with its interval.

    `icc_outer` is the correlation of two measurements that share only the outer group, and
    `icc_inner` of two that share the inner group too. `icc_within` is the latter when the outer
    group is held fixed. The ratios are of a variance to the residual variance. Their unbiased
    versions are None unless the residual varies and has more than 2 degrees of freedom.
    """

    var_outer: float
    var_inner: float
    var_residual: float
    ratio_outer: float
    ratio_inner: float
    unbiased_ratio_outer: float | None
    unbiased_ratio_inner: float | None
    icc_outer: float
    icc_inner: float
    icc_within: float
    method: str
    level: float
    n: int
    outer_groups: int
    inner_groups: int
    value: str
    outer: str
    inner: str
    _notes: tuple[str, ...]
    _parts: Components
    _ratios: dict[str, Ratio]
    _columns: Columns | None
    _cells: Cells | None

    _derived: ClassVar = ("table", "anova", "warnings", "notes")

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The ANOVA table, in which each level is tested against the one below it."""
        return self._parts.anova()

    @cached_property
    def _uncut(self) -> dict[str, Interval]:
        return {name: self.interval(name, clip=False) for name in _MEANINGS}

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [
            (getattr(self, name), max(0.0, low), max(0.0, high), self._uncut[name].method, meaning)
            for (name, meaning), (low, high) in zip(
                _MEANINGS.items(), self._uncut.values(), strict=True
            )
        ]
        index = pd.Index(list(_MEANINGS), name="parameter")
        return pd.DataFrame(rows, index, ["estimate", "low", "high", "method", "meaning"])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that doubt the normal model."""
        if self._columns is None or self._cells is None:
            return ()
        return tuple(self._parts.warnings(self._cells, self._columns.values))

    def _deviations(self) -> dict[str, Floats]:
        if self._columns is None or self._cells is None:
            return {}
        return self._parts.deviations(self._cells, self._columns.values)

    @property
    def notes(self) -> tuple[str, ...]:
        limits = {name: (i.low, i.high) for name, i in self._uncut.items() if i.low < 0}
        return (*self._notes, *cut_notes(limits), *self.warnings)

    def interval(
        self,
        parameter: str = "icc_inner",
        *,
        method: str | None = None,
        level: float | None = None,
        clip: bool = True,
    ) -> Interval:
        """The interval for a row of `table`.

        Those for `var_residual`, `ratio_inner` and `icc_within` are exact, also for unbalanced
        data. The others are modified large-sample (MLS) intervals.
        """
        checks.choice("parameter", parameter, _MEANINGS)
        level = self.level if level is None else checks.probability("level", level)
        if parameter == "var_residual":
            squares, used = self._parts.observed, "chi-squared"
            limits = chi_squared_limits(squares.values[2], squares.df[2], level)
        elif parameter.startswith("var_"):
            limits, used = self._parts.working.limits([parameter[4:]], level), "mls"
        else:
            ratio = self._ratios[parameter]
            limits, used = ratio.limits(level), method_of(ratio)
        if method is not None:
            checks.choice(f"The method for {parameter}", method, [used])
        low, high = map(icc_of if parameter.startswith("icc") else float, limits)
        notes = []
        if clip and low < 0:
            notes, low, high = cut_notes({parameter: (low, high)}), 0.0, max(0.0, high)
        exact = used != "mls"
        return Interval(
            low,
            high,
            parameter=parameter,
            method=used,
            level=level,
            exact=exact,
            notes=tuple(notes),
        )

    def _summary(self) -> Summary:
        sizes = f"{self.n:,} in {self.inner_groups:,} inner and {self.outer_groups:,} outer groups"
        facts: list[tuple[str, object]] = [("Measurements", sizes)]
        if self.unbiased_ratio_inner is not None:
            facts.append(("Unbiased ratio_outer", self.unbiased_ratio_outer))
            facts.append(("Unbiased ratio_inner", self.unbiased_ratio_inner))
        caption = f"{self.method} estimates, with {percent(self.level)} intervals"
        caption += " (mls is approximate)"
        tables = [
            (caption, self.table.rename_axis(None)),
            ("Analysis of variance", self.anova.rename_axis(None)),
        ]
        title = "Nested analysis of an ANOVA table"
        if self._columns is not None:
            title = f"Nested analysis of {self.value}: {self.inner} within {self.outer}"
        return Summary(title, facts, tables, self.notes)


def fit_of(
    parts: Components, level: float, notes: list[str], cells: Cells | None, columns: Columns | None
) -> NestedFit:
    ratios: dict[str, Ratio] = {n: parts.working.ratio(*sides) for n, sides in _APPROXIMATE.items()}
    ratios["ratio_inner"] = ratios["icc_within"] = inner_ratio(parts, cells)
    estimates: dict[str, Any] = {f"var_{name}": x for name, x in parts.variances.items()}
    for name, ratio in ratios.items():
        estimates[name] = icc_of(ratio.estimate) if name[:3] == "icc" else float(ratio.estimate)
    squares = parts.observed
    ms_error, df = squares.values[2], [int(x) for x in squares.df]
    for name in ("outer", "inner"):
        unbiased = None
        if df[2] > 2 and ms_error > 0:
            # E(1/MSE) is df/(df − 2) over σ², and MSE is independent of the other mean squares.
            *upper, own = squares.terms(squares.coefficients([name]))
            unbiased = float(((1 - 2 / df[2]) * sum(upper) + own) / ms_error)
        estimates[f"unbiased_ratio_{name}"] = unbiased
    if ms_error == 0:
        notes.append("The replicates agree exactly, so ratios to the residual are not finite.")
    estimates |= columns.names if columns else {x: x for x in ("value", "outer", "inner")}
    return NestedFit(
        **estimates,
        method=parts.method,
        level=level,
        n=sum(df) + 1,
        outer_groups=df[0] + 1,
        inner_groups=df[0] + df[1] + 1,
        _notes=(*notes, *parts.notes()),
        _parts=parts,
        _ratios=ratios,
        _columns=columns,
        _cells=cells,
    )
