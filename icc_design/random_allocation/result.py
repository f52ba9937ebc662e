"""The result of a two-stage analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.diagnostics import Layer, layer_of, sample
from icc_design.analysis.fit import Fit
from icc_design.analysis.parameter import Parameter
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.random_allocation.factorial import (
    Factorial,
    Term,
    check_entries,
    counted,
)
from icc_design.random_allocation.stages import Stages, Terms
from icc_design.results import Result, Summary
from icc_design.rounding import shown

_ROWS_SHOWN = 70


@dataclass(frozen=True, repr=False)
class FTest(Result):
    """An approximate second-stage F test.

    Attributes
    ----------
    terms, error : tuple of str
        The rows that were tested, and those that they were tested against.
    f : float
        The ratio of their mean squares.
    df1, df2 : int
        Its degrees of freedom.
    pvalue : float
        The chance of so large a ratio if neither has a true effect.
    notes : tuple of str
        What the test assumes.
    """

    terms: tuple[str, ...]
    error: tuple[str, ...]
    f: float
    df1: int
    df2: int
    pvalue: float
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        df = f"{counted(self.df1)} and {counted(self.df2)}"
        return Summary(
            f"Second-stage test of {' + '.join(self.terms)} against {' + '.join(self.error)}",
            [("F", self.f), ("degrees of freedom", df), ("p-value", self.pvalue)],
            notes=self.notes,
        )


@dataclass(frozen=True, repr=False, eq=False)
class TwoStageFit(Fit):
    """What `two_stage` returns. It is a `Fit` without an ICC or intervals.

    Its `parameters` are the corrected main effects, named like "R=1".

    Attributes
    ----------
    n, cells : int
        The number of cells that were observed, and the number in the whole factorial.
    m : int
        The number of effects in the first stage.
    first : tuple of str
        The terms of the first stage.
    correction : float
        What the second-stage effects are multiplied by.
    anova : DataFrame
        The analysis of the residuals with zeros in the unobserved cells. It is not corrected, so
        its ratios matter and its scale does not.
    residuals : Series
        What the first stage leaves, on the data's index.
    """

    n: int
    cells: int
    m: int
    first: tuple[str, ...]
    correction: float
    anova: pd.DataFrame
    residuals: pd.Series
    _notes: tuple[str, ...]
    _columns: Columns
    _stages: Stages
    _codes: Whole
    _coefficients: dict[Term, Floats]

    _derived: ClassVar = ("parameters", "warnings", "notes")

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        found = [
            Parameter(f"{factor}={level}", float(effect), {})
            for factor in self._stages.factorial.names
            for level, effect in self.effect(factor).items()
        ]
        return {parameter.name: parameter for parameter in found}

    @property
    def _headings(self) -> Mapping[str, str]:
        return {}

    @property
    def estimator(self) -> str:
        """How the effects were estimated."""
        return "two-stage"

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("mean_squares",)

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The first stage's residuals. They hold the other effects, so they need not be normal."""
        values, left = self._columns.values, self.residuals.to_numpy()

        def words(place: int) -> str:
            return f"the value {values[place]:.10g} in row {self._columns.rows[place] + 1:,}"

        layer = layer_of("residuals", left, max(self.n - self.m, 1), words)
        return (layer._replace(fitted=(values - left)[sample(self.n)]),)

    def _parameter(self, name: Any, size: Any) -> Parameter:
        raise InputError(
            "A two-stage analysis has no confidence intervals, since an estimate's variance "
            "depends on all the other effects. Use test(), or moments() for assumed effects."
        )

    def _findings(self) -> str:
        first = ", ".join(self.first) or "nothing"
        largest = self.anova["ms"].nlargest(3)
        squares = ", ".join(f"{term} ({shown(ms)})" for term, ms in largest.items())
        return (
            f"We analysed {self._columns.names['value']} in {self.n:,} of the "
            f"{counted(self.cells)} cells of a factorial by the two-stage method of Dempster "
            f"(1961). The first stage fitted {first} by least squares. In the second, effects were "
            f"estimated from the residuals and multiplied by {shown(self.correction)}. The largest "
            f"second-stage mean squares were those of {squares}."
        )

    def effect(self, term: str, *, corrected: bool = True) -> pd.Series:
        """A term's effect at each level, summing to zero over each of its factors.

        Parameters
        ----------
        term : str
            Such as "R" or "R:C", listed in `anova` or not. "(mean)" is the grand mean.
        corrected : bool, default True
            Whether a second-stage effect is multiplied by `correction`. A first-stage term always
            gives its least squares estimate.

        Returns
        -------
        Series
            The effects, by level.
        """
        corrected = checks.flag("corrected", corrected)
        factorial = self._stages.factorial
        written = factorial.written(term)
        table = self._table(factorial.term(term), corrected)
        table = table.transpose([sorted(written).index(factor) for factor in written])
        index = pd.Index([term])
        if written:
            own, names = (
                [factorial.levels[f] for f in written],
                [factorial.names[f] for f in written],
            )
            index = pd.MultiIndex.from_product(own, names=names)
            index = index if len(written) > 1 else pd.Index(own[0], name=names[0])
        return pd.Series(table.ravel(), index=index, name=term)

    def contrast(self, term: str, weights: Any) -> float:
        """The sum of a term's corrected effects, each times its weight.

        Parameters
        ----------
        term : str
            Such as "R" or "R:C".
        weights : list or mapping
            A weight for each level, in order or by level.

        Returns
        -------
        float
            The contrast.
        """
        factorial = self._stages.factorial
        return float(np.sum(factorial.by_level(term, weights) * self._table(factorial.term(term))))

    def test(self, terms: Terms, *, error: Terms | None = None) -> FTest:
        """Test one second-stage term, or several pooled, against rows assumed to have no effect.

        Parameters
        ----------
        terms : str or list of str
            The rows of `anova` to test.
        error : str or list of str, optional
            The rows to test against. By default the remainder, or the highest interaction if
            there is no remainder.

        Returns
        -------
        FTest
            The approximate test.
        """
        tested, against = self._stages.rows("terms", terms), self._stages.error_rows(error)
        if shared := [row for row in tested if row in against]:
            raise InputError(
                f"{shared[0]!r} cannot be tested against itself. Name other rows with error."
            )
        ss = self.anova["ss"].to_numpy()
        if not self._stages.testable(ss, against):
            raise InputError(
                f"The sum of squares of {' + '.join(against)} is zero, so there is no error to "
                "test against. Name other rows with error, or fit fewer terms first."
            )
        f, df1, df2, pvalue = self._stages.f_test(ss, tested, against)
        note = (
            f"The test is approximate, and assumes that {' + '.join(against)} has no true effect. "
            "Use simulate() to find how often it really rejects."
        )
        return FTest(tuple(tested), tuple(against), float(f), df1, df2, float(pvalue), (note,))

    def _table(self, term: Term, corrected: bool = True) -> Floats:
        stages = self._stages
        if term in self._coefficients:
            return stages.factorial.table(term, self._coefficients[term])
        table = spread(stages.factorial, term, self._codes, self.residuals.to_numpy())
        return table * (stages.scale if corrected else 1 / self.cells)

    def _summary(self) -> Summary:
        facts = [
            ("first stage", ", ".join(self.first) or "empty"),
            ("first-stage effects m", self.m),
            ("correction", self.correction),
        ]
        caption, table = "Second stage", self.anova.assign(df=self.anova["df"].map(counted))
        if len(table) > _ROWS_SHOWN:
            caption += f": the largest {_ROWS_SHOWN} of {len(table):,} mean squares in .anova"
            table = table.nlargest(_ROWS_SHOWN, "ms")
        title = f"Two-stage analysis of {self.n:,} of {counted(self.cells)} cells"
        return Summary(title, facts, [(caption, table)], self.notes)


def spread(factorial: Factorial, term: Term, codes: Whole, residuals: Floats) -> Floats:
    """N times a term's raw effect: the residuals' totals by level, centred over each factor."""
    sizes = factorial.sizes(term)
    check_entries(math.prod(sizes), f"A table of {checks.quoted(factorial.name(term))}")
    place = np.zeros(len(codes), np.int64)
    for factor, size in zip(term, sizes, strict=True):
        place = place * size + codes[:, factor]
    table = np.bincount(place, residuals, math.prod(sizes)).astype(float).reshape(sizes)
    for axis in range(len(term)):
        table = table - table.mean(axis, keepdims=True)
    return table * table.size
