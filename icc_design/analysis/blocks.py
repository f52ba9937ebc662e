"""Randomised complete blocks with the blocks, the treatments or both taken as random."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.analysis.components import cut_notes, icc_of
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.numerics.mean_squares import satterthwaite_df
from icc_design.results import Result, Summary, percent, shown
from icc_design.tables.columns import select

# For each choice of what is random: the ICC's numerator, and the rest of its denominator.
_CASES = {
    "block": (["block"], ["residual"]),
    "treatment": (["treatment"], ["residual"]),
    "both": (["treatment"], ["block", "residual"]),
}


@dataclass(frozen=True, repr=False, eq=False)
class BlockFit(Result):
    """What `blocks` returns.

    `f` and `pvalue` test for treatment differences. `means` has each treatment's mean, with its
    standard error and interval. `se_difference` is for any two means, on `df_difference` degrees
    of freedom. A fixed factor's variance is None. `icc`, from `low` to `high`, is `formula`.
    """

    random: str
    f: float
    pvalue: float
    icc: float
    low: float
    high: float
    method: str
    formula: str
    var_treatment: float | None
    var_block: float | None
    var_residual: float
    se_difference: float
    df_difference: int
    means: pd.DataFrame
    anova: pd.DataFrame
    level: float
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        random = "treatments and blocks" if self.random == "both" else f"{self.random}s"
        interval = f"{shown(self.low)} to {shown(self.high)} ({self.method})"
        facts = [
            (f"ICC = {self.formula}", self.icc),
            (f"{percent(self.level)} interval", interval),
            ("Standard error of a difference of means", self.se_difference),
        ]
        tables = [("Analysis of variance", self.anova.rename_axis(None))]
        if self.random == "block":
            tables.append(("Treatment means", self.means))
        return Summary(f"Complete blocks, with random {random}", facts, tables, self.notes)


def blocks(
    data: Any,
    *,
    value: Hashable,
    treatment: Hashable,
    block: Hashable,
    random: str = "block",
    level: float = 0.95,
) -> BlockFit:
    """Analyse a table with one measurement of every treatment in every block.

    `random` is "block", "treatment" or "both": cases one to three of Purdue's Statistics 514,
    lecture 7. The F test and the standard error of a difference are the same in all three. The
    standard error of a mean includes the block variance when blocks are random, and then has
    Satterthwaite's degrees of freedom. The ICC is that of two measurements in one block in the
    first case, and of two measurements of one treatment in the others.

    >>> import icc_design as icc
    >>> stools = icc.datasets.load("stools")
    >>> fit = icc.blocks(stools, value="effort", treatment="stool", block="subject")
    >>> round(fit.f, 2), round(fit.se_difference, 4), round(fit.icc, 3)
    (22.36, 0.5187, 0.595)
    """
    signal, error = _CASES[checks.choice("random", random, _CASES)]
    level = checks.probability("level", level)
    columns = select(data, value=value, labels={"treatment": treatment, "block": block})
    ratings = Ratings.of(columns)
    (a, b), treatments = ratings.cells.shape, columns.factors["treatment"]
    if not ratings.complete or ratings.repeats:
        first, second = (quoted(columns.names[role]) for role in ("treatment", "block"))
        raise InputError(
            f"Complete blocks have one measurement in each of the {a * b:,} cells, but these data "
            f"have {ratings.cells.n:,} in {ratings.cells.count.size:,}. For random treatments use "
            f"icc.crossed with subject={first}, rater={second}. For fixed ones use icc.oneway "
            f"with group={second}, covariates=[{first}]."
        )
    parts = ratings.components().renamed(("treatment", "block", "residual"))
    squares, anova = parts.observed, parts.anova()
    ms_error, df_error = squares.values[2], int(squares.df[2])
    if random == "block" and not any(squares.values[1:]):
        raise InputError(
            f"Nothing varies within any {quoted(columns.names['treatment'])}, so the ICC of the "
            "blocks is undefined. Check that no column of values was copied."
        )
    variances: dict[str, Any] = dict(parts.variances)
    for name, multiple, levels, effect in (("treatment", b, a, "τ"), ("block", a, b, "β")):
        if name not in signal + error:
            anova.loc[name, "expected_ms"] = f"var_residual + {multiple} Σ{effect}²/{levels - 1}"
            variances[name] = None

    # Var(mean) = (σ² + σ²_block)/b with random blocks, and σ²/b with fixed ones.
    noise = ["residual"] if random == "treatment" else ["block", "residual"]
    terms = squares.terms(squares.coefficients(noise))
    se = np.sqrt(sum(terms) / b)
    df = satterthwaite_df(terms, squares.df) if se else df_error
    margin = -special.stdtrit(df, (1 - level) / 2) * se
    mean = np.bincount(treatments.codes, columns.values) / b
    means = {"mean": mean, "se": se, "df": df, "low": mean - margin, "high": mean + margin}

    # With a single mean square on each side of the ratio, the MLS limits are the exact F limits.
    ratio = squares.ratio(signal, error)
    low, high = map(icc_of, ratio.limits(level))
    notes = [*columns.notes, *parts.notes(signal + error), *cut_notes({"the ICC": (low, high)})]
    if random != "treatment":
        notes.append("Intervals for the means are approximate, on Satterthwaite's df.")
    if random != "block":
        notes.append("The table of means describes the treatments that happened to be drawn.")
    if ms_error == 0:
        notes.append("Treatments and blocks explain the values exactly, leaving no residual.")
    return BlockFit(
        random=random,
        f=float(anova.at["treatment", "f"]),
        pvalue=float(anova.at["treatment", "pvalue"]),
        icc=icc_of(ratio.estimate),
        low=max(0.0, low),
        high=max(0.0, high),
        method="mls" if random == "both" else "exact",
        formula=f"{signal[0]} / ({' + '.join(signal + error)})",
        var_treatment=variances["treatment"],
        var_block=variances["block"],
        var_residual=variances["residual"],
        se_difference=float(np.sqrt(2 * ms_error / b)),
        df_difference=df_error,
        means=pd.DataFrame(means, index=treatments.levels),
        anova=anova,
        level=level,
        notes=(*notes, *parts.warnings(ratings.cells, columns.values)),
    )
