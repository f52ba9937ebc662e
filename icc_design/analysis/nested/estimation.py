"""Replicates within inner groups within outer groups, after Wong, Lachenbruch and Clements."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.analysis.measured import check_varies, measured
from icc_design.analysis.nested.components import (
    balanced_components,
    nested_components,
)
from icc_design.analysis.nested.fit import NestedFit, fit_of
from icc_design.checks import quoted
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.two_factor import Cells


def nested(
    data: Any, *, value: Hashable, outer: Hashable, inner: Hashable, level: float = 0.95
) -> NestedFit:
    """Split the variance between outer groups, inner groups within them, and replicates.

    Balanced data give the ANOVA estimates of Wong, Lachenbruch and Clements (1996), and others
    REML's.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each measurement. A row that lacks one of the named columns is left out, and the
        notes say so.
    value : str
        The column of measurements.
    outer, inner : str
        The columns that label the groups. An inner label means a different group in each outer
        group, so labels may repeat.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    NestedFit
        The variances, their ratios and the ICCs, each with an interval.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.nested(icc.datasets.load("pastes"), value="strength", outer="batch", inner="cask")
    >>> round(fit.var_outer, 3), round(fit.var_inner, 3), round(fit.var_residual, 3)
    (1.657, 8.434, 0.678)
    """
    level = checks.probability("level", level)
    columns = measured(data, value, {"outer": outer, "inner": inner})
    top, below = columns.factors.values()
    cells = Cells.of(columns.values, top.codes, below.codes)
    _check_nested(cells, columns)
    check_varies(columns.names["value"], columns.values)
    notes = list(columns.notes)
    if cells.count.size > len(below.levels):
        notes.append(
            Note(
                "labels recur",
                f"Labels of {quoted(below.name)} recur under different {quoted(top.name)}, and "
                f"were taken as {cells.count.size:,} different groups. If a label means the same "
                "thing everywhere, the columns are crossed: use icc.crossed.",
            )
        )
    cells = cells.nested()
    parts = nested_components(cells, np.abs(columns.values).max())
    if not any(parts.observed.values[1:]):
        raise InputError(
            f"Nothing varies within any {quoted(top.name)}, so the inner ICC is undefined. "
            f"Use icc.oneway with group={quoted(top.name)}."
        )
    if not parts.balanced:
        notes.append(
            Note(
                "approximate",
                "The groups are unequal, so the estimates are from REML. The MLS intervals treat "
                "them as if from a balanced study with the same degrees of freedom. The test of "
                "the outer groups is approximate, and the unbiased ratios come from the ANOVA "
                "table.",
            )
        )
    return fit_of(parts, level, notes, cells, columns)


def nested_from_anova(
    *,
    df: Sequence[int],
    ms: Sequence[float] | None = None,
    ss: Sequence[float] | None = None,
    level: float = 0.95,
) -> NestedFit:
    """The analysis of a balanced nested study, from a published ANOVA table.

    Parameters
    ----------
    df : sequence of int
        The degrees of freedom, in the order outer, inner, residual.
    ms, ss : sequence of float, optional
        The mean squares or the sums of squares, in the same order. Give one of the two.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    NestedFit
        As from `nested`, without what needs the measurements.

    Examples
    --------
    >>> fit = nested_from_anova(ss=(9135.35, 4664.22, 560.67), df=(16, 34, 102))
    >>> [round(limit, 2) for limit in fit.interval("var_inner")]
    [28.07, 76.65]
    """
    level = checks.probability("level", level)
    if (ms is None) == (ss is None):
        raise InputError("Give either ms (the mean squares) or ss (the sums of squares).")
    name = "ms" if ss is None else "ss"
    values = [checks.positive(name, x, zero=True) for x in _three(name, ms if ss is None else ss)]
    df = [checks.whole("df", x, most=1e12) for x in _three("df", df)]
    outer, inner = df[0] + 1, df[0] + 1 + df[1]
    if inner % outer or df[2] % inner:
        raise InputError(
            f"df={tuple(df)} does not come from a balanced study, which has d − 1, d(p − 1) and "
            "dp(r − 1). Check the order: outer, inner, residual. For an unbalanced study, give "
            "the measurements to icc.nested."
        )
    if not 1e-200 < max(values[1:]) <= max(values) < 1e200:
        raise InputError(
            f"{name}={quoted(tuple(values))} cannot be analysed: the inner or the residual row "
            "must be above 1e-200, and every row below 1e200."
        )
    values = values if ss is None else list(np.divide(values, df))
    parts = balanced_components(values, outer, inner // outer, df[2] // inner + 1)
    return fit_of(
        parts,
        level,
        [Note("balanced", "The table was taken to come from a balanced study.")],
        None,
        None,
    )


def _three(name: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not np.iterable(values) or len(values := list(values)) != 3:
        raise InputError(
            f"{name} must hold three numbers (outer, inner, residual), not {quoted(values)}."
        )
    return list(values)


def _check_nested(cells: Cells, columns: Columns) -> None:
    top, below = columns.factors.values()
    outer, inner, groups = quoted(top.name), quoted(below.name), cells.count.size
    if len(top.levels) < 2:
        raise InputError(
            f"At least two outer groups are needed, but {outer} has only {quoted(top.levels[0])}. "
            f"These are one-way data: use icc.oneway with group={inner}."
        )
    if groups == len(top.levels):
        advice = f"use icc.oneway with group={outer}"
        if 1 < len(below.levels) < groups:
            advice = f"the nesting is the other way round, so use outer={inner}, inner={outer}"
        raise InputError(f"Each {outer} has only one {inner}: {advice}.")
    if groups == cells.n:
        advice = f"These are one-way data: use icc.oneway with group={outer}."
        if groups > len(below.levels):
            advice += f" If each {inner} is the same one in every {outer}, use icc.crossed."
        raise InputError(
            f"Each {inner} within a {outer} was measured once, so there are no replicates to "
            f"tell it from error. {advice}"
        )
