"""Error in the units of the measurement, which one-way and crossed fits report alike."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from icc_design.analysis import reliability
from icc_design.analysis.parameter import Limits, Parameter, Request
from icc_design.columns.selection import Columns
from icc_design.rounding import figure, percent

NO_CV = (
    "The coefficient of variation is a share of the mean, so it needs the measurements "
    "themselves, all of them above 0. Use 'sem', which is in their units."
)


def root(variance: float) -> float:
    """A standard deviation, from a variance that may be estimated below 0."""
    return math.sqrt(max(variance, 0.0))


def detectable_change(sem: Parameter, level: float) -> Parameter:
    return sem.mapped("detectable_change", partial(reliability.detectable_change, level=level))


def error_parameters(
    sem: Parameter, typical: Parameter, level: float, columns: Columns | None
) -> dict[str, Parameter]:
    """The SEM and its detectable change; the `typical` error, and for positive data its CV."""
    found = [sem, detectable_change(sem, level), typical]
    if columns is not None and (values := columns.values).min() > 0:
        methods = {"mover": partial(_cv_limits, typical, columns)}
        found.append(Parameter("cv", lambda: 100 * typical.estimate / values.mean(), methods))
    return {parameter.name: parameter for parameter in found}


def _cv_limits(typical: Parameter, columns: Columns, request: Request) -> Limits:
    """On the log scale, the margins of the error and of the mean add in squares."""
    if typical.estimate == 0:
        return Limits(0.0, 0.0, False)
    values, subject = columns.values, next(iter(columns.factors.values()))
    mean, df = values.mean(), len(subject.levels) - 1
    totals = np.bincount(subject.codes, values / mean - 1)
    se = math.sqrt(totals @ totals * (df + 1) / df) / values.size
    margin = special.stdtrit(df, (1 + request.level) / 2) * se
    ratios = np.divide(list(typical.interval(None, request)), typical.estimate)
    with np.errstate(over="ignore", divide="ignore"):
        factors = np.exp(np.hypot(np.log(ratios), margin) * [-1, 1])
    low, high = 100 * typical.estimate / mean * factors
    return Limits(low, high, False)


def error_table(
    rows: pd.DataFrame, labels: Mapping[str, str], level: float
) -> tuple[str, pd.DataFrame]:
    """Rows of a fit's `parameters` under their labels, with a caption."""
    table = rows.drop(columns="exact").rename(index=labels).rename_axis(None)
    return f"Error of one measurement, with {percent(level)} intervals", table


def quoted_error(rows: pd.DataFrame, name: str) -> str:
    """A row of `parameters` with its limits, for a sentence."""
    estimate, low, high = (figure(x) for x in rows.loc[name, ["estimate", "low", "high"]])
    return f"{estimate} ({low} to {high})"
