"""The measurements behind a one-way fit: their model, residuals, group effects and checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icc_design.analysis.diagnostics import Layer, layer_of, repeats_layer
from icc_design.analysis.measured import check_varies
from icc_design.checks import quoted
from icc_design.columns.factors import Factor
from icc_design.columns.selection import Columns
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans, GroupSums, group_sums
from icc_design.numerics.group_model import HUGE_RATIO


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
        return cls(values, group, design, sums, model, tuple(terms))

    def residuals(self) -> Floats:
        """What is left of the values once each group's own level is fitted."""
        if isinstance(self.model, AdjustedModel):
            return self.model.residuals.copy()
        codes = self.group.codes
        left = self.values - self.sums.centre - self.sums.means[codes]
        return np.where(self.sums.squares[codes] > 0, left, 0.0)

    def gaps(self, theta: float) -> Floats:
        """Each group's mean less the mean that the model predicts for it."""
        if isinstance(self.model, AdjustedModel):
            return self.model.gaps(theta)
        return self.sums.means - self.model.mean(theta)[0]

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

    def layers(self) -> tuple[Layer, Layer]:
        """The residuals and the group means, for `diagnostics`."""
        model, sizes = self.model, self.sums.sizes

        def words(group: int) -> str:
            return f"{self.group.name} {quoted(self.group.levels[group])}"

        within = repeats_layer(
            "residuals",
            self.values,
            self.group.codes,
            self.sums,
            sets="groups",
            describe=words,
            df=model.df_within,
            residuals=model.residuals if isinstance(model, AdjustedModel) else None,
        )
        theta = HUGE_RATIO
        if model.ss_within > 0:
            theta = float(np.clip(model.var_between / model.ms_within, 0, HUGE_RATIO))
        between = layer_of(
            "group means",
            self.gaps(theta) / np.sqrt(theta + 1 / sizes),
            model.df_between,
            lambda group: f"the only value of {words(group)}" if sizes[group] == 1 else None,
        )
        # One degree of freedom went to the mean, and more to any covariates.
        scaled = between.scaled * np.sqrt(between.df / sizes.size)
        return within, between._replace(scaled=scaled, on_top=True)
