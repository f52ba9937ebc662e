"""The result of a nested analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from icc_design.analysis import purposes
from icc_design.analysis.components import Components
from icc_design.analysis.diagnostics import Layer
from icc_design.analysis.fit import Fit
from icc_design.analysis.nested.components import inner_ratio
from icc_design.analysis.parameter import Parameter, ratio_parameter
from icc_design.columns.selection import Columns
from icc_design.notes import Note
from icc_design.numerics.two_factor import Cells
from icc_design.results import Summary
from icc_design.rounding import percent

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


@dataclass(frozen=True, repr=False, eq=False)
class NestedFit(Fit):
    """What `nested` and `nested_from_anova` return. It has all that every `Fit` has.

    It leads with `icc_inner`. The intervals for `var_residual`, `ratio_inner` and `icc_within`
    are exact, also for unbalanced data. The others are modified large-sample (MLS) intervals.

    Attributes
    ----------
    table : DataFrame
        Each parameter with its interval and its meaning.
    var_outer, var_inner, var_residual : float
        The estimated variances.
    ratio_outer, ratio_inner : float
        The first two of them over the residual variance.
    unbiased_ratio_outer, unbiased_ratio_inner : float or None
        Their unbiased versions, if the residual varies and has more than 2 degrees of freedom.
    icc_outer : float
        The correlation of two measurements that share only the outer group.
    icc_inner : float
        The correlation of two that share the inner group too.
    icc_within : float
        The latter when the outer group is held fixed.
    method : str
        How the variances were estimated, "ANOVA" or "REML"; the same as `estimator`.
    level : float
        The confidence level.
    n, outer_groups, inner_groups : int
        The numbers of measurements and of groups.
    value, outer, inner : str
        The columns that were analysed.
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
    _columns: Columns | None
    _cells: Cells | None

    _derived: ClassVar = ("table", "anova", *Fit._derived)

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        return _parameters_of(self._parts, self._cells)

    @property
    def _headings(self) -> Mapping[str, str]:
        return {
            "icc_inner": f"ICC within one {self.inner}",
            "icc_outer": f"ICC within one {self.outer}, across {self.inner}",
        }

    @property
    def _printed(self) -> tuple[str, ...]:
        return self.parameter_names

    @property
    def estimator(self) -> str:
        """How the variances were estimated."""
        return self.method

    @property
    def layers(self) -> tuple[Layer, ...]:
        """What should be standard normal at each level of the model, from the residuals up."""
        if self._columns is None or self._cells is None:
            return ()
        return self._parts.layers(self._cells, self._columns)

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("nested_groups",) if self._columns else super().pictures

    @cached_property
    def anova(self) -> pd.DataFrame:
        """The ANOVA table, in which each level is tested against the one below it."""
        return self._parts.anova()

    @property
    def table(self) -> pd.DataFrame:
        """Each parameter with its interval and its meaning."""
        return self.parameters.drop(columns="exact").assign(meaning=pd.Series(_MEANINGS))

    @property
    def _purpose(self) -> purposes.Purpose:
        return purposes.UNSTATED._replace(leads=("icc", "var_outer", "var_inner", "var_residual"))

    def _findings(self) -> str:
        inner, outer = (self._figures[name].quoted() for name in self._headings)
        return (
            f"We fitted a nested random-effects model to {self.n:,} measurements of {self.value} "
            f"in {self.inner_groups:,} inner groups ({self.inner}) within {self.outer_groups:,} "
            f"outer groups ({self.outer}), estimating the variances by {self.method}. The "
            f"correlation of two measurements was {inner} within an inner group, and {outer} if "
            f"they shared only the outer group. {self._beside_the_icc()}"
        )

    def _study(self) -> tuple[str, str]:
        title = "Nested analysis of an ANOVA table"
        if self._columns is not None:
            title = f"Nested analysis of {self.value}: {self.inner} within {self.outer}"
        groups = f"{self.inner_groups:,} inner and {self.outer_groups:,} outer groups"
        return title, f"{self.n:,} measurements in {groups}"

    def _summary(self) -> Summary:
        title, sizes = self._study()
        facts: list[tuple[str, object]] = [("Data", sizes)]
        if self.unbiased_ratio_inner is not None:
            facts.append(("Unbiased ratio_outer", self.unbiased_ratio_outer))
            facts.append(("Unbiased ratio_inner", self.unbiased_ratio_inner))
        caption = f"{self.method} estimates, with {percent(self.level)} intervals"
        caption += " (mls is approximate)"
        tables = [
            (caption, self.table.rename_axis(None)),
            ("Analysis of variance", self.anova.rename_axis(None)),
        ]
        return Summary(title, facts, tables, self.notes)


def _parameters_of(parts: Components, cells: Cells | None) -> dict[str, Parameter]:
    def approximate(name: str, top: list[str], rest: list[str]) -> Parameter:
        return ratio_parameter(name, parts.working.ratio(top, rest))

    inner = ratio_parameter("ratio_inner", inner_ratio(parts, cells))
    ratios = [
        approximate("ratio_outer", ["outer"], ["residual"]),
        inner,
        approximate("outer", ["outer"], ["inner", "residual"]).as_icc("icc_outer"),
        approximate("inner", ["outer", "inner"], ["residual"]).as_icc("icc_inner"),
        inner.as_icc("icc_within"),
    ]
    return parts.variance_parameters() | {parameter.name: parameter for parameter in ratios}


def fit_of(
    parts: Components, level: float, notes: list[Note], cells: Cells | None, columns: Columns | None
) -> NestedFit:
    estimates: dict[str, Any] = {n: p.estimate for n, p in _parameters_of(parts, cells).items()}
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
        notes.append(
            Note(
                "no error",
                "The replicates agree exactly, so ratios to the residual are not finite.",
            )
        )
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
        _columns=columns,
        _cells=cells,
    )
