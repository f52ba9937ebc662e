"""The measurements behind a one-way fit: their model, residuals, group effects and checks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis import diagnostics
from icc_design.checks import quoted
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans, GroupSums, group_sums
from icc_design.numerics.group_model import HUGE_RATIO
from icc_design.tables.columns import Columns
from icc_design.tables.factors import Factor


def check_varies(name: str, values: Floats, consequence: str = "the ICC is undefined") -> None:
    """Refuse a column that is constant, or whose squares double precision cannot hold."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise InputError(f"Every value of {quoted(name)} is {low + 0.0:.15g}, so {consequence}.")
    if not 1e-100 < high - low < 1e100:
        raise InputError(
            f"The values of {quoted(name)} run from {low:g} to {high:g}, which is too "
            f"{'wide' if high - low > 1 else 'narrow'} a range to square. Change their unit."
        )


@dataclass(frozen=True, eq=False)
class GroupedData:
    """Checked measurements, reduced to what a one-way fit needs."""

    values: Floats
    group: Factor
    design: Design
    sums: GroupSums
    model: GroupMeans | AdjustedModel
    terms: tuple[str, ...]  # The name of each fixed effect after the intercept.

    @classmethod
    def of(cls, columns: Columns) -> "GroupedData":
        values, group = columns.values, columns.factors["group"]
        check_varies(columns.names["value"], values)
        sums = group_sums(values, group.codes)
        model: GroupMeans | AdjustedModel
        model = GroupMeans.from_groups(sums.sizes, sums.means, float(sums.squares.sum()))
        design = Design(dict(zip(model.sizes.tolist(), model.counts.tolist(), strict=True)))
        terms: list[str] = []
        if columns.covariates:
            factors = {n: c for n, c in columns.covariates.items() if isinstance(c, Factor)}
            numbers = {n: c for n, c in columns.covariates.items() if not isinstance(c, Factor)}
            for name, column in numbers.items():
                check_varies(name, column, "it cannot serve as a covariate")
            for name, factor in factors.items():
                if len(factor.levels) == 1:
                    raise InputError(
                        f"Every value of {quoted(name)} is {quoted(factor.levels[0])}, "
                        "so it cannot serve as a covariate."
                    )
            model = AdjustedModel(
                values,
                group.codes,
                factors=[factor.codes for factor in factors.values()],
                numbers=list(numbers.values()),
            )
            if model.ss_within + model.between(0.0) <= model.rounding:
                raise InputError(
                    f"The covariates explain {quoted(columns.names['value'])} completely, "
                    "so the ICC is undefined."
                )
            terms = [f"{n}: {x} − {f.levels[0]}" for n, f in factors.items() for x in f.levels[1:]]
            terms += list(numbers)
        values = values.copy()  # The caller may go on to change the table.
        values.flags.writeable = False
        return cls(values, group, design, sums, model, tuple(terms))

    def residuals(self, rows: Any = slice(None)) -> Floats:
        """What is left of the values once each group's own level is fitted."""
        if isinstance(self.model, AdjustedModel):
            return self.model.residuals[rows].copy()
        codes = self.group.codes[rows]
        left = self.values[rows] - self.sums.centre - self.sums.means[codes]
        return np.where(self.sums.squares[codes] > 0, left, 0.0)

    def standardised_residuals(self, rows: Any = slice(None)) -> tuple[Floats, Floats]:
        """The fitted values, and residuals of variance 1, where the group has a repeat."""
        residuals, sizes = self.residuals(rows), self.sums.sizes[self.group.codes[rows]]
        fitted, residuals, sizes = (x[sizes > 1] for x in (self.values[rows], residuals, sizes))
        variance = self.model.ss_within / (self.design.n - self.design.groups) * (1 - 1 / sizes)
        return fitted - residuals, residuals / np.sqrt(variance if self.model.ss_within else 1)

    def gaps(self, theta: float, groups: Any = slice(None)) -> Floats:
        """Each group's mean less the mean that the model predicts for it."""
        if isinstance(self.model, AdjustedModel):
            return self.model.gaps(theta)[groups]
        return self.sums.means[groups] - self.model.mean(theta)[0]

    def standardised_gaps(self, theta: float, groups: Any = slice(None)) -> Floats:
        """The `gaps`, put on one scale for groups of every size."""
        variance = self.model.between(theta) / self.model.df_between
        variance = variance * (theta + 1 / self.sums.sizes[groups])
        return self.gaps(theta, groups) / np.sqrt(np.where(variance > 0, variance, 1))

    def effects(self, theta: float) -> pd.DataFrame:
        sizes = self.sums.sizes
        weight = theta * sizes / (1 + theta * sizes)
        columns = {
            "size": sizes,
            "mean": self.sums.centre + self.sums.means,
            "weight": weight,
            "effect": weight * self.gaps(theta) + 0.0,
        }
        return pd.DataFrame(columns, index=self.group.levels)

    def warnings(self) -> list[str]:
        """Doubts about the normal model. Coarse data fail every check, so one sentence does."""
        if ties := diagnostics.tie_warnings(self.values):
            return ties
        model, found = self.model, []
        groups = diagnostics.sample(self.design.groups)
        theta = HUGE_RATIO
        if model.ss_within > 0:
            theta = float(np.clip(model.var_between / model.ms_within, 0, HUGE_RATIO))
            _, residuals = self.standardised_residuals(diagnostics.sample(self.design.n))
            found += diagnostics.shape_warnings("residuals", residuals, model.df_within)
            squares: Any = self.sums.squares
            if isinstance(model, AdjustedModel):
                squares = np.bincount(self.group.codes, model.residuals**2)
            found += self._outlier(squares)
            df, means = self.sums.sizes[groups] - 1, self.sums.means[groups]
            found += diagnostics.spread_warnings(squares[groups], df, means)
        gaps = self.standardised_gaps(theta, groups)
        return found + diagnostics.shape_warnings("group means", gaps, model.df_between)

    def _outlier(self, squares: Floats) -> list[str]:
        """A wild value lies in the group whose sum of squares most exceeds its due."""
        due = self.model.ss_within / (self.design.n - self.design.groups)
        surplus = np.where(squares > 0, squares - due * (self.sums.sizes - 1), -np.inf)
        worst = int(surplus.argmax())
        rows = np.flatnonzero(self.group.codes == worst)
        residuals, df = np.abs(self.residuals(rows)), self.model.df_within
        value = f"the value {self.values[rows[residuals.argmax()]]:.10g}"
        which = f"{'one of the two values' if rows.size == 2 else value} of {self.group.name} "
        largest = residuals.max() / np.sqrt(self.model.ms_within * (1 - 1 / rows.size))
        label = quoted(self.group.levels[worst])
        return diagnostics.outlier_warnings(which + label, largest, df, self.design.n)
