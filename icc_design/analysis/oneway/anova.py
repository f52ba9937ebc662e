"""The one-way ANOVA table and its F test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icc_design.numerics.group_model import GroupModel
from icc_design.results import Result, Summary
from icc_design.rounding import shown


def anova_table(model: GroupModel, f: float, pvalue: float, total: float | None) -> pd.DataFrame:
    """The table. Given the `total` sum of squares, a first row holds what covariates explain."""
    df1, df2, empty = int(model.df_between), int(model.df_within), np.nan
    between, within = float(model.between(0.0)), float(model.ss_within)
    expected = f"var_within + {shown(float(model.n0))} var_between"
    rows = {
        "between": (df1, between, between / df1, f, pvalue, expected),
        "within": (df2, within, within / df2, empty, empty, "var_within"),
        "total": (int(model.n) - 1, total or between + within, empty, empty, empty, ""),
    }
    if total is not None:
        df, explained = int(model.n) - 1 - df1 - df2, max(total - between - within, 0.0)
        rows = {"covariates": (df, explained, explained / df, empty, empty, ""), **rows}
    columns = ["df", "ss", "ms", "f", "pvalue", "expected_ms"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="source"), columns)


@dataclass(frozen=True, repr=False)
class IccTest(Result):
    """The exact one-sided test of ρ ≤ `rho0`.

    Attributes
    ----------
    rho0 : float
        The ICC to rule out.
    f : float
        The pivot at `rho0`.
    df1, df2 : int
        Its degrees of freedom.
    pvalue : float
        The chance of so large an `f` if the ICC is `rho0`.
    """

    rho0: float
    f: float
    df1: int
    df2: int
    pvalue: float

    def _summary(self) -> Summary:
        return Summary(
            f"Exact test of ICC ≤ {self.rho0:g}: F({self.df1:,}, {self.df2:,}) = {shown(self.f)}, "
            f"p = {shown(self.pvalue)}"
        )
