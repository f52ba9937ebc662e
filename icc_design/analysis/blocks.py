"""Randomised complete blocks with the blocks, the treatments or both taken as random."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.analysis.components import Components
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.analysis.diagnostics import Layer, two_valued
from icc_design.analysis.fit import Fit
from icc_design.analysis.measured import measured
from icc_design.analysis.parameter import POSITIVE, Parameter, by_level
from icc_design.analysis.purposes import UNSTATED, Purpose
from icc_design.analysis.robustness import NORMAL_THEORY
from icc_design.checks import quoted
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.mean_squares import satterthwaite_df
from icc_design.numerics.two_factor import Cells
from icc_design.results import Summary
from icc_design.rounding import f_test, percent, shown

# For each choice of what is random: the ICC's numerator, and the rest of its denominator.
_CASES = {
    "block": (["block"], ["residual"]),
    "treatment": (["treatment"], ["residual"]),
    "both": (["treatment"], ["block", "residual"]),
}


@dataclass(frozen=True, repr=False, eq=False)
class BlockFit(Fit):
    """What `blocks` returns. It has all that every `Fit` has.

    Attributes
    ----------
    random : str
        What was taken as random: "block", "treatment" or "both".
    f, pvalue : float
        The test for differences between treatments.
    icc, low, high : float
        The ICC and its limits.
    method : str
        The method of that interval.
    formula : str
        The ICC in terms of the variances.
    var_treatment, var_block : float or None
        The estimated variances. A fixed factor has none.
    var_residual : float
        The estimated residual variance.
    se_difference : float
        The standard error of the difference of any two treatments' means.
    df_difference : int
        Its degrees of freedom.
    means : DataFrame
        Each treatment's mean, with its standard error and interval.
    anova : DataFrame
        The ANOVA table, with the expected mean squares.
    level : float
        The confidence level.
    """

    random: str
    f: float
    pvalue: float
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
    _notes: tuple[str, ...]
    _columns: Columns
    _cells: Cells
    _parts: Components

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        signal, error = _CASES[self.random]
        # With a single mean square on each side of the ratio, MLS limits are the exact F limits.
        found = self._parts.observed.ratio(signal, error)
        exact = self.method != "mls"
        methods = {"exact" if exact else "mls": by_level(found.limits, exact=exact)}
        ratio = Parameter("ratio", float(found.estimate), methods, "ratio", POSITIVE)
        variances = self._parts.variance_parameters()
        random = {f"var_{name}": variances[f"var_{name}"] for name in signal + error}
        return {"icc": ratio.as_icc("icc"), "ratio": ratio, **random}

    @property
    def _headings(self) -> Mapping[str, str]:
        return {"icc": f"ICC = {self.formula}"}

    @property
    def layers(self) -> tuple[Layer, ...]:
        """What should be standard normal at each level of the model, from the residuals up."""
        *residuals, treatments = self._parts.layers(self._cells, self._columns)
        return (*residuals,) if self.random == "block" else (*residuals, treatments)

    @property
    def _purpose(self) -> Purpose:
        return UNSTATED._replace(leads=("icc",))

    def _brief(self) -> None:
        """The ANOVA table is this result's answer, and all of it is short."""

    def _findings(self) -> str:
        names, (treatments, blocks) = self._columns.names, self._cells.shape
        sharing = "one block" if self.random == "block" else "one treatment"
        test = f_test(self.f, treatments - 1, self.df_difference, self.pvalue)
        return (
            f"We analysed {names['value']} for {treatments:,} treatments ({names['treatment']}) in "
            f"{blocks:,} complete blocks ({names['block']}), with random {self._random_words}. "
            f"The test for differences between treatments gave {test}, and the standard error of "
            f"a difference of two means was {shown(self.se_difference)}. The intraclass "
            f"correlation of two measurements that share {sharing} was "
            f"{self._figures['icc'].quoted()}."
        )

    @property
    def _random_words(self) -> str:
        return "treatments and blocks" if self.random == "both" else f"{self.random}s"

    def _summary(self) -> Summary:
        interval = f"{shown(self.low)} to {shown(self.high)} ({self.method})"
        facts = [
            (f"ICC = {self.formula}", self.icc),
            (f"{percent(self.level)} interval", interval),
            ("Standard error of a difference of means", self.se_difference),
        ]
        tables = [("Analysis of variance", self.anova.rename_axis(None))]
        if self.random == "block":
            tables.append(("Treatment means", self.means))
        title = f"Complete blocks, with random {self._random_words}"
        return Summary(title, facts, tables, self.notes)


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

    The three choices of what is random are cases one to three of Purdue's Statistics 514,
    lecture 7. The F test and the standard error of a difference are the same in all three. The
    standard error of a mean includes the block variance when blocks are random, and then has
    Satterthwaite's degrees of freedom.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each measurement. A missing one is an error, since the blocks must be complete.
    value : str
        The column of measurements.
    treatment, block : str
        The columns that label the treatments and the blocks.
    random : {"block", "treatment", "both"}, default "block"
        What is a random sample. The ICC is that of two measurements in one block in the first
        case, and of two measurements of one treatment in the others.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    BlockFit
        The test, the means and the ICC.

    Examples
    --------
    >>> import icc_design as icc
    >>> stools = icc.datasets.load("stools")
    >>> fit = icc.blocks(stools, value="effort", treatment="stool", block="subject")
    >>> round(fit.f, 2), round(fit.se_difference, 4), round(fit.icc, 3)
    (22.36, 0.5187, 0.595)
    """
    signal, error = _CASES[checks.choice("random", random, _CASES)]
    level = checks.probability("level", level)
    columns = measured(data, value, {"treatment": treatment, "block": block})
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

    notes = [*columns.notes, *parts.notes(signal + error)]
    if random != "treatment":
        notes.append(
            Note("approximate", "Intervals for the means are approximate, on Satterthwaite's df.")
        )
    if random != "block":
        notes.append(
            Note("means", "The table of means describes the treatments that happened to be drawn.")
        )
    if ms_error == 0:
        notes.append(
            Note(
                "no error", "Treatments and blocks explain the values exactly, leaving no residual."
            )
        )
    exact = NORMAL_THEORY if two_valued(columns.values) else "exact"
    return BlockFit(
        random=random,
        f=float(anova.at["treatment", "f"]),
        pvalue=float(anova.at["treatment", "pvalue"]),
        method="mls" if random == "both" else exact,
        formula=f"{signal[0]} / ({' + '.join(signal + error)})",
        var_treatment=variances["treatment"],
        var_block=variances["block"],
        var_residual=variances["residual"],
        se_difference=float(np.sqrt(2 * ms_error / b)),
        df_difference=df_error,
        means=pd.DataFrame(means, index=treatments.levels),
        anova=anova,
        level=level,
        _notes=tuple(notes),
        _columns=columns,
        _cells=ratings.cells,
        _parts=parts,
    )
