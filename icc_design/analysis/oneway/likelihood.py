"""The smaller results inside a one-way fit: the ANOVA table, the F test, the likelihood."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics.group_model import GroupModel
from icc_design.numerics.pivot import icc_from_ratio, ratio_from_icc
from icc_design.results import Result, Summary, shown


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
    """The exact one-sided test of ρ ≤ `rho0`."""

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


@dataclass(frozen=True, repr=False, eq=False)
class Likelihood(Result):
    """REML or ML estimates. `deviance` is −2 log likelihood, as lme4 and SAS print it."""

    method: str
    icc: float
    ratio: float
    var_between: float
    var_within: float
    deviance: float
    notes: tuple[str, ...]
    _model: GroupModel

    @classmethod
    def _of(cls, model: GroupModel, *, restricted: bool) -> "Likelihood":
        peak, notes = model.maximum(restricted=restricted), []
        if peak.ratio == 0:
            notes.append("The likelihood is highest at the edge of its range, an ICC of 0.")
        if peak.var_within == 0:
            notes.append("Nothing varies within groups, so the likelihood has no finite peak.")
        icc = float(icc_from_ratio(peak.ratio))
        return cls("REML" if restricted else "ML", icc, *peak, tuple(notes), model)

    def profile(self, rho: Any) -> Any:
        """The deviance at `rho`, or at an array of them, with the other parameters at their best.

        >>> import icc_design as icc
        >>> fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
        >>> (fit.reml.profile([0, fit.reml.icc]) - fit.reml.deviance).round(2).tolist()
        [2.53, 0.0]
        """
        rho = checks.correlations("rho", rho)
        if np.any(rho == 1):
            raise InputError("rho must be below 1, where the deviance is not finite.")
        deviance = partial(self._model.deviance, restricted=self.method == "REML")
        return self._model.along(deviance, ratio_from_icc(rho))[()]

    def _summary(self) -> Summary:
        facts = [
            ("ICC", self.icc),
            ("Variance between groups", self.var_between),
            ("Variance within groups", self.var_within),
            ("Deviance", f"{self.deviance:,.2f}"),
        ]
        return Summary(f"{self.method} estimates", facts, notes=self.notes)
