"""What crossed and nested analyses share: components, their ANOVA table and their layers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis.diagnostics import Layer, Sets, layer_of, repeats_layer, sample
from icc_design.analysis.parameter import POSITIVE, Parameter, by_level, error_variance
from icc_design.checks import quoted
from icc_design.columns.selection import Columns
from icc_design.notes import Note
from icc_design.numerics import Floats
from icc_design.numerics.group_means import group_sums, rounding_squares
from icc_design.numerics.two_factor import Cells, reml
from icc_design.numerics.variance_ratios import FStatistic, MeanSquares, quotient
from icc_design.progress import progress
from icc_design.rounding import shown

# About how often a REML search evaluates the likelihood.
_EVALUATIONS = 25


@dataclass(frozen=True, eq=False)
class Components:
    """Estimated variances, with the mean squares that tests and intervals work from.

    `observed` is the ANOVA table. For balanced data `working` is the same. Otherwise it holds the
    mean squares of the nearest balanced study whose ANOVA estimates are the REML estimates.
    """

    variances: Mapping[str, float]
    observed: MeanSquares
    working: MeanSquares

    @classmethod
    def by_anova(cls, squares: MeanSquares) -> "Components":
        return cls({n: float(squares.estimate([n])) + 0.0 for n in squares.names}, squares, squares)

    @classmethod
    def by_reml(
        cls, cells: Cells, terms: Sequence[str], observed: MeanSquares, nearest: MeanSquares
    ) -> "Components":
        rough = np.linalg.solve(observed.expected, observed.values).tolist()
        guess = dict(zip([*terms, "error"], rough, strict=True))
        with progress(_EVALUATIONS, "REML") as bar:
            found, _ = reml(cells, terms, bar.update, guess)
        variances = dict(zip(observed.names, found.values(), strict=True))
        return cls(variances, observed, nearest.implied_by(variances))

    def renamed(self, names: tuple[str, ...]) -> "Components":
        """Balanced components under other names."""
        return self.by_anova(replace(self.observed, names=names))

    @property
    def balanced(self) -> bool:
        return self.working is self.observed

    @property
    def method(self) -> str:
        return "ANOVA" if self.balanced else "REML"

    def total(self, names: Sequence[str]) -> float:
        """The sum of those of the named variances that the model has."""
        return sum(self.variances.get(name, 0.0) for name in names)

    def crossed_test(self, name: str) -> FStatistic:
        """The F test of a crossed study's subjects or raters, as in `anova`."""
        values, df, i = self.observed.values, self.observed.df, self.observed.names.index(name)
        return FStatistic(quotient(values[i], values[2]), df[i], df[2])

    def anova(self) -> pd.DataFrame:
        """The table, in which each F tests that its row's variance is zero."""
        squares = self.observed
        names, rows = squares.names, []
        for name, ms, df, multiples in zip(
            names, squares.values, squares.df, squares.expected, strict=True
        ):
            f = pvalue = np.nan
            if name != "residual":
                test = squares.ratio([name], ["residual"]).test(0.0)
                f, pvalue = float(test.f), float(test.pvalue)
            parts = [
                f"{shown(m)} var_{n}" for m, n in zip(multiples[:-1], names, strict=False) if m
            ]
            expected = " + ".join(["var_residual", *parts[::-1]])
            rows.append((int(df), float(ms * df), float(ms), f, pvalue, expected))
        index = pd.Index(names, name="source")
        return pd.DataFrame(rows, index, ["df", "ss", "ms", "f", "pvalue", "expected_ms"])

    def notes(self, names: Sequence[str] | None = None) -> list[Note]:
        """What to make of estimates at or below zero, among `names` or all."""
        notes = []
        for name, variance in self.variances.items():
            if name == "residual" or (names and name not in names):
                continue
            if variance < 0:
                notes.append(
                    Note(
                        "negative",
                        f"The {name} variance is estimated as {shown(variance)}. A true variance "
                        "cannot be negative: this happens by chance when it is small.",
                    )
                )
            elif variance == 0 and not self.balanced:
                notes.append(
                    Note(
                        "zero variance",
                        f"REML puts the {name} variance at 0, the least that it can be.",
                    )
                )
        return notes

    def variance_parameters(self) -> dict[str, Parameter]:
        """Each variance as "var_" and its name. Only the residual's interval is exact."""
        found = {}
        for name, variance in self.variances.items():
            limits = by_level(partial(self.working.limits, [name]), exact=False)
            found[f"var_{name}"] = Parameter(
                f"var_{name}", variance, {"mls": limits}, bounds=POSITIVE
            )
        squares = self.observed
        found["var_residual"] = error_variance(
            "var_residual", self.variances["residual"], squares.values[-1], squares.df[-1]
        )
        return found

    def layers(self, cells: Cells, columns: Columns) -> tuple[Layer, ...]:
        """The levels of the model for `diagnostics`. Nested cells lie in one column."""
        values, (first, second) = columns.values, columns.factors.values()
        crossed = cells.shape[1] > 1

        def cell_words(cell: int) -> str:
            row = int(np.argmax(cells.index == cell))
            top, other = (f"{f.name} {quoted(f.levels[f.codes[row]])}" for f in (first, second))
            return f"{top} by {other}" if crossed else f"{other} in {top}"

        def row_words(row: int) -> str:
            return f"{first.name} {quoted(first.levels[row])}"

        found = []
        if cells.ss_within:
            sums, name = group_sums(values, cells.index), "residuals of repeats"
            found.append(
                repeats_layer(
                    name, values, cells.index, sums, sets="sets of repeats", describe=cell_words
                )
            )
        if cells.ss_interaction:
            # A residual's variance shrinks with the share that it has in its row and column.
            share = 1 - 1 / cells.per_row[cells.row]
            share *= 1 - 1 / np.bincount(cells.column)[cells.column]
            free = np.flatnonzero(share > 0)
            noun = "rating" if "rater" in columns.factors else "value"

            def words(place: int) -> str:
                cell = free[place]
                if cells.per_row[cells.row[cell]] == 2:  # Its two residuals mirror each other.
                    return f"a {noun} of {row_words(cells.row[cell])}"
                return f"the {noun if cells.count[cell] == 1 else 'mean'} of {cell_words(cell)}"

            name = "cell effects" if crossed else "inner means"
            left = cells.residuals[free] / np.sqrt(share[free])
            df = cells.count.size - sum(cells.shape) + 1
            layer = layer_of(name if cells.ss_within else "residuals", left, max(df, 1), words)
            fitted = (np.bincount(cells.index, values) / cells.count - cells.residuals)[free]
            if crossed and not cells.ss_within:
                layer = layer._replace(sets=_rows_as_sets(cells, values))
            found.append(layer._replace(fitted=fitted[sample(free.size)]))

        def lone_words(row: int) -> str | None:
            lone = np.count_nonzero(first.codes == row) == 1
            return f"the only value of {row_words(row)}" if lone else None

        top, *others = (max(variance, 0.0) for variance in self.variances.values())
        means = cells.margins[0] / np.sqrt(top + sum(others) / cells.per_row)
        name = f"{self.observed.names[0]} means"
        return (*found, layer_of(name, means, means.size, lone_words)._replace(on_top=True))


def _rows_as_sets(cells: Cells, values: Floats) -> Sets:
    """Each subject's residuals, as if they were repeats."""
    some = sample(cells.shape[0])
    means = values.mean() + cells.margins[0][some]
    squares: Any = np.bincount(cells.row, cells.residuals**2)
    return Sets("subjects", squares[some], cells.per_row[some] - 1, means, independent=False)


def without_rounding(squares: Sequence[Any], cells: Cells, largest: float) -> list[float]:
    """Zero in place of a sum of squares no larger than the rounding of values up to `largest`."""
    rounding = rounding_squares(cells.n, largest)
    return [float(ss) if ss > rounding else 0.0 for ss in squares]
