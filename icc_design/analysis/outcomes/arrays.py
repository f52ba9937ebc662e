"""Complete outcomes in one pass: their mean squares as arrays, through the fits' own numerics."""

from typing import Any, NamedTuple

import numpy as np

from icc_design.analysis import diagnostics
from icc_design.analysis.crossed.ratings import KINDS
from icc_design.analysis.forms import FORMS, f_tests_and_sems
from icc_design.columns.selection import Columns
from icc_design.numerics import Floats, robust
from icc_design.numerics.group_means import rounding_squares
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.numerics.variance_ratios import (
    BalancedRatio,
    FStatistic,
    MeanSquares,
    Ratio,
    crossed_expectations,
    quotient,
)

# With less error than this share of the total, rounding matters, and a single fit decides.
_LEAST_ERROR = 1e-12


class Settings(NamedTuple):
    """The options of an analysis, with the defaults for a complete table filled in."""

    forms: tuple[str, ...]
    level: float
    rho0: float
    agreement: str
    clip: bool
    robust: bool


def grid_of(columns: Columns) -> Any:
    """The table's rows as subjects by raters or repeats, or None unless they fill such a grid."""
    subject, *raters = (factor.codes for factor in columns.factors.values())
    sizes = np.bincount(subject)
    if sizes.min() < sizes.max():
        return None
    order = np.lexsort([*raters, subject]).reshape(sizes.size, -1)
    if raters and (raters[0][order] != np.arange(sizes[0])).any():
        return None
    return columns.rows[order]


def table_rows(values: Floats, settings: Settings) -> tuple[Any, dict[str, dict[str, Any]]]:
    """Which of these outcomes by subjects by raters are regular, and each form's rows for those."""
    crossed, (_, subjects, raters) = "ICC(A,1)" in settings.forms, values.shape
    regular, squares = _mean_squares(values, crossed=crossed)
    shrunk = _shrunk_df(values[regular], squares) if settings.robust else None
    rows = _form_rows(squares, settings, shrunk)
    typical = rows["ICC(C,1)" if crossed else "ICC(1,1)"]["sem"]
    mean = np.where(values.min((1, 2)) > 0, values.mean((1, 2)), np.nan)[regular]
    shared = {"typical_error": typical, "cv": 100 * typical / mean}
    shared |= {"subjects": subjects, "n": subjects * raters}
    return regular, {form: row | shared for form, row in rows.items()}


def _mean_squares(values: Floats, *, crossed: bool) -> tuple[Any, MeanSquares]:
    """Which outcomes have no gap, three values or more and a clear error; their mean squares."""
    _, subjects, raters = values.shape
    rounding = rounding_squares(subjects * raters, 1.0) * np.abs(values).max((1, 2)) ** 2
    left = values - values[:, :1, :1]
    left -= left.mean((1, 2), keepdims=True)
    rows, columns = left.mean(2), left.mean(1)
    left -= rows[:, :, None]
    left -= columns[:, None, :]
    sums = np.array(
        [raters * (rows**2).sum(1), subjects * (columns**2).sum(1), (left**2).sum((1, 2))]
    )
    error = sums[2] if crossed else sums[1] + sums[2]
    regular = error > np.maximum(_LEAST_ERROR * sums.sum(0), 100 * rounding)
    regular &= ~diagnostics.two_valued(values.reshape(len(values), -1))
    sums = np.where(sums > rounding, sums, 0.0)[:, regular]
    df = (subjects - 1, raters - 1, (subjects - 1) * (raters - 1))
    squares = [ss / d for ss, d in zip(sums, df, strict=True)]
    names = ("subject", "rater", "residual")
    return regular, MeanSquares(names, squares, df, crossed_expectations(raters, subjects))


def _shrunk_df(values: Floats, squares: MeanSquares) -> dict[str, list[Any]]:
    """For each kind of ICC, the degrees of freedom of its robust interval."""
    (df1, df_rater, df2), subjects = squares.df, values.shape[1]
    left = values - values[:, :1, :1]
    rows, free = left.mean(2), np.ones(subjects)
    between = robust.effects_df(rows - rows.mean(1, keepdims=True), subjects, df1)
    left -= rows[:, :, None]
    within = robust.errors_df((left**2).sum(2), free, subjects, df_rater + df2)
    left -= left.mean(1, keepdims=True)
    error = robust.errors_df((left**2).sum(2), free, subjects, df2)
    return {"1": [between, within], "C": [between, error], "A": [between, df_rater, error]}


def _form_rows(
    squares: MeanSquares, settings: Settings, shrunk: dict[str, list[Any]] | None
) -> dict[str, dict[str, Any]]:
    (ms_subject, ms_rater, ms_error), (df1, df_rater, df2) = squares.values, squares.df
    raters, level = df_rater + 1, settings.level
    within = (df_rater * ms_rater + df2 * ms_error) / (df_rater + df2)
    ratios: dict[str, tuple[Ratio, Any]] = {
        "1": (BalancedRatio(ms_subject / within, df1, df_rater + df2, raters), within)
    }
    subjects_test = FStatistic(quotient(ms_subject, ms_error), df1, df2)
    if "ICC(A,1)" in settings.forms:
        signal, error = KINDS["A"]
        ratios["C"] = BalancedRatio(subjects_test.f, df1, df2, raters), ms_error
        ratios["A"] = squares.ratio(signal, error), squares.estimate(error)

    def interval(kind: str, ratio: Any) -> tuple[Any, str]:
        method = [settings.agreement] if kind == "A" else []
        if shrunk:
            return robust.ratio_limits(ratio, shrunk[kind], level, *method), "robust"
        return ratio.limits(level, *method), method[0] if method else "exact"

    intervals = {kind: interval(kind, ratio) for kind, (ratio, _) in ratios.items()}
    forms = [FORMS[name] for name in settings.forms]
    rows = f_tests_and_sems(
        forms,
        ratios,
        subjects_test,
        k=raters,
        rho0=settings.rho0,
        level=level,
        fixed_raters=settings.agreement == "fixed",
    )
    for form in forms:
        ratio, _ = ratios[form.kind]
        limits, method = intervals[form.kind]
        size = form.size(raters)
        low, high = (icc_from_ratio(size * limit) for limit in limits)
        rows[form.name] |= {
            "icc": icc_from_ratio(size * ratio.estimate),
            "low": np.maximum(low, 0) if settings.clip else low,
            "high": np.maximum(high, 0) if settings.clip else high,
            "method": method,
        }
    return rows
