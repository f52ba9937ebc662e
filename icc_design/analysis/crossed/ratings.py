"""The variance components of subjects crossed with raters, and the ratio behind each ICC."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from icc_design.analysis.components import Components, without_rounding
from icc_design.analysis.measured import check_varies
from icc_design.analysis.nested.components import nested_components
from icc_design.checks import quoted
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.numerics.group_means import GroupMeans, group_sums
from icc_design.numerics.two_factor import Cells
from icc_design.numerics.variance_ratios import (
    BalancedRatio,
    MeanSquares,
    Ratio,
    WaldRatio,
    crossed_expectations,
    quotient,
)

# With gaps, the smaller factor needs a dense square matrix: 200 MB at this size.
MAX_DENSE_LEVELS = 5_000
# Fewer repeats than a 2 by 2 study in duplicate has would leave the interaction a guess.
_FEWEST_REPEATS = 4

# Each kind of ICC as the variances that count as signal, and those that count as error.
KINDS = {
    "A": (("subject",), ("rater", "interaction", "residual")),
    "C": (("subject",), ("interaction", "residual")),
    "intra-rater": (("subject", "rater", "interaction"), ("residual",)),
    "intra-rater, fixed raters": (("subject", "interaction"), ("residual",)),
}


@dataclass(frozen=True, eq=False)
class Ratings:
    """Checked ratings, gathered into cells with subjects as rows and raters as columns."""

    columns: Columns
    cells: Cells
    largest: float

    @classmethod
    def of(cls, columns: Columns) -> "Ratings":
        """The first two factors of `columns` are the subjects and the raters."""
        subject, rater = columns.factors.values()
        cells = Cells.of(columns.values, subject.codes, rater.codes)
        ratings = cls(columns, cells, float(np.abs(columns.values).max()))
        ratings._check_crossed()
        check_varies(columns.names["value"], columns.values)
        return ratings

    @property
    def complete(self) -> bool:
        """Whether every rater scored every subject."""
        return self.cells.count.size == math.prod(self.cells.shape)

    @property
    def balanced(self) -> bool:
        return self.cells.balanced

    @property
    def repeats(self) -> int:
        """The number of ratings beyond the first in each cell."""
        return self.cells.n - self.cells.count.size

    @property
    def interaction(self) -> bool:
        return self.repeats >= _FEWEST_REPEATS

    @property
    def plain(self) -> bool:
        """Whether this is a complete table of single ratings."""
        return self.balanced and not self.interaction

    @property
    def parts(self) -> int:
        """The number of sets into which the study falls, with no subject or rater in common."""
        return 1 if self.complete else int(self.cells.parts[0].max()) + 1

    @property
    def df(self) -> tuple[int, ...]:
        (subjects, raters), parts = self.cells.shape, self.parts
        df = subjects - parts, raters - parts, self.cells.count.size - subjects - raters + parts
        return (*df, self.repeats) if self.interaction else (*df[:2], df[2] + self.repeats)

    def _check_crossed(self) -> None:
        roles = list(self.columns.factors)
        subject, rater = (quoted(factor.name) for factor in self.columns.factors.values())
        for role, factor, other in zip(
            roles, self.columns.factors.values(), (rater, subject), strict=True
        ):
            if len(factor.levels) < 2:
                raise InputError(
                    f"At least two {role}s are needed, but {quoted(factor.name)} has only "
                    f"{quoted(factor.levels[0])}. If each {other} was measured more than once, "
                    f"these are one-way data: use icc.oneway with group={other}."
                )
        (subjects, raters), occupied = self.cells.shape, self.cells.count.size
        if occupied in (subjects, raters):
            outer, inner = (subject, rater) if occupied == raters else (rater, subject)
            advice = f"icc.nested with outer={outer} and inner={inner}"
            if not self.repeats or subjects == raters:
                advice = f"icc.oneway with group={outer}"
            if self.cells.n == subjects == raters:
                advice = "data in which something is measured twice"
            raise InputError(
                f"These columns are not crossed: each {inner} occurs with only one {outer}, so it "
                f"is nested within it. Use {advice}."
            )
        if self.df[2] < 1:
            raise InputError(
                f"The {occupied:,} pairs of {subject} and {rater} overlap too little to tell "
                f"the {roles[1]}s' offsets from error: at least two {roles[0]}s must share two "
                f"{roles[1]}s. icc.oneway with group={subject} needs no overlap."
            )
        if not self.balanced and min(subjects, raters) > MAX_DENSE_LEVELS:
            raise InputError(
                f"With cells missing, either the {roles[0]}s or the {roles[1]}s must number at "
                f"most {MAX_DENSE_LEVELS:,}, but there are {subjects:,} and {raters:,}. "
                f"icc.oneway with group={subject} has no such limit."
            )

    def components(self) -> Components:
        cells, (subjects, raters) = self.cells, self.cells.shape
        terms = ["row", "column", "cell"] if self.interaction else ["row", "column"]
        names = (*("subject", "rater", "interaction")[: len(terms)], "residual")
        size = 1 / np.mean(1 / cells.count) if self.interaction else 1.0
        if self.interaction:
            # Unweighted cell means keep the interaction's multiple the same in every row.
            cells = replace(cells, count=np.ones_like(cells.count), ss_within=0.0)
        ss: list[Any]
        if self.balanced:
            rows, columns = cells.margins
            ss = [raters * (rows @ rows), subjects * (columns @ columns), cells.ss_interaction]
            multiples = [float(raters), float(subjects)]
        else:
            ss = [cells.solve(0, math.inf).rss, cells.solve(math.inf, 0).rss, cells.ss_interaction]
            ss[:2] = [total - ss[2] if total > ss[2] * (1 + 1e-12) else 0 for total in ss[:2]]
            multiples = [
                (cells.n - (np.bincount(by, cells.count**2) / np.bincount(by, cells.count)).sum())
                / df
                for by, df in zip((cells.column, cells.row), self.df, strict=False)
            ]
        ss = [size * ss[0], size * ss[1], size * ss[2] + cells.ss_within]
        ss += [self.cells.ss_within] if self.interaction else []
        ss = without_rounding(ss, cells, self.largest)
        expected = crossed_expectations(multiples[0], multiples[1], size * self.interaction)
        squares = MeanSquares(names, list(np.divide(ss, self.df)), self.df, expected)
        if not any(ss[:1] + ss[2:]):
            roles = self.columns.factors
            subject, rater = (quoted(factor.name) for factor in roles.values())
            raise InputError(
                f"Each {rater} gave every {subject} the same value, so the ICC is undefined. "
                f"Check that the {' and '.join(roles)} columns are not swapped."
            )
        if self.balanced:
            return Components.by_anova(squares)
        return Components.by_reml(self.cells, terms, squares, squares)

    def ratio(self, kind: str, parts: Components) -> tuple[Ratio, float]:
        """The ratio of signal to error for a single rating, and the error variance."""
        if kind == "1":
            return self._ignoring_raters(parts)
        signal, error = KINDS[kind]
        variance = max(parts.total(error), 0.0)
        if kind != "C" or self.interaction:
            return parts.working.ratio(signal, error), variance
        (ms_subject, _, ms_error), (df1, _, df2) = parts.observed.values, self.df
        if parts.balanced:
            f = quotient(ms_subject, ms_error)
            return BalancedRatio(f, df1, df2, self.cells.shape[1]), variance

        def between(theta: float) -> float:
            return self.cells.solve(theta, math.inf).rss - self.cells.ss_interaction

        estimate = float(quotient(parts.variances["subject"], variance))
        most = np.bincount(self.cells.row, self.cells.count).max()
        return WaldRatio(estimate, between, ms_error, df1, df2, most), variance

    def _ignoring_raters(self, parts: Components) -> tuple[Ratio, float]:
        """The analysis that would be right if no rater had scored two subjects."""
        if self.interaction:
            nested = nested_components(self.cells.nested(), self.largest)
            error = ("inner", "residual")
            return nested.working.ratio(["outer"], error), nested.total(error)
        subjects, raters = self.cells.shape
        df1, df2 = subjects - 1, self.cells.n - subjects
        if parts.balanced:
            ms_subject, *others = parts.observed.values
            within = float(np.dot(others, self.df[1:]) / df2)
            return BalancedRatio(quotient(ms_subject, within), df1, df2, raters), within
        subject = next(iter(self.columns.factors.values()))
        sizes, means, squares, _ = group_sums(self.columns.values, subject.codes)
        model = GroupMeans.from_groups(sizes, means, squares.sum())
        within, estimate = model.ms_within, float(quotient(model.var_between, model.ms_within))
        return WaldRatio(estimate, model.between, within, df1, df2, sizes.max()), within
