"""The one-way random effects analysis, from measurements or from a published table."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.design import Design, DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupMeans
from icc_design.numerics.pivot import icc_from_ratio
from icc_design.tables.columns import select


def oneway(
    data: Any,
    *,
    value: Hashable,
    group: Hashable,
    covariates: Iterable[Hashable] | None = (),
    level: float = 0.95,
) -> OneWayFit:
    """The intraclass correlation of `value` within `group`, with an exact interval.

    `data` has one row for each measurement, and groups may differ in size. The estimates equate
    mean squares to their expectations. The interval inverts Wald's pivot, equation (5) of Burch
    and Harris (2002), and is exact if effects and errors are normal. `covariates` are fixed
    effects: a column of numbers gets a slope, and text or a categorical gets an effect for each
    level. The ICC is then a share of the variance that they leave, and its interval stays exact.

    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
    >>> round(fit.icc, 3), round(fit.reml.icc, 3), [round(x, 3) for x in fit.interval()]
    (0.228, 0.236, [0.0, 0.755])
    """
    level = checks.probability("level", level)
    columns = select(data, value=value, labels={"group": group}, covariates=covariates)
    grouped = GroupedData.of(columns)
    notes = list(columns.notes)
    for name, column in columns.covariates.items():
        if isinstance(column, np.ndarray) and _looks_like_codes(column):
            notes.append(
                f"The covariate {checks.quoted(name)} was fitted as a straight line. If its "
                "numbers label categories, convert the column with .astype('category')."
            )
    names = columns.names["value"], columns.names["group"], tuple(columns.covariates)
    return _fit(grouped.model, grouped.design, level, names, notes, grouped)


def oneway_from_anova(
    design: DesignLike, *, ms_between: float, ms_within: float, level: float = 0.95
) -> OneWayFit:
    """The same analysis from the two mean squares of a published table and the group sizes.

    With equal groups, or only two, the table holds all that the data say about the variances.
    Otherwise the exact interval and the likelihood need the group means, and the default interval
    is Searle's approximation.

    >>> fit = oneway_from_anova("5x3", ms_between=36.9333, ms_within=1.8)
    >>> round(fit.icc, 3), fit.interval()
    (0.867, 95% interval for icc: 0.5449 to 0.9836 (exact))
    """
    design, level = as_design(design), checks.probability("level", level)
    squares = {"ms_between": ms_between, "ms_within": ms_within}
    for name, given in squares.items():
        if checks.positive(name, given, zero=True) and not 1e-200 < given < 1e200:
            raise InputError(f"{name}={given:g} is too extreme to work with. Change the unit.")
    if not ms_between and not ms_within:
        raise InputError("Both mean squares are 0, so the ICC is undefined.")
    # Any group means with the published sum of squares serve for all that a table can answer.
    sizes, counts = np.array(design.distinct_sizes, float), np.array(design.counts, float)
    means, scatter = np.zeros((2, sizes.size))
    ss_between, first = float(ms_between) * (design.groups - 1), sizes[0] * counts[0]
    if design.is_balanced:
        scatter[0] = ss_between / sizes[0]
    else:
        means[0] = np.sqrt(ss_between * design.n / (first * (design.n - first)))
    model = GroupMeans(sizes, counts, means, scatter, float(ms_within) * (design.n - design.groups))
    return _fit(model, design, level, ("value", "group", ()), [], None)


def _looks_like_codes(column: Any) -> bool:
    distinct = np.unique(column[:10_000])
    return 3 <= distinct.size <= 12 and bool(np.all(np.diff(distinct) == 1))


def _fit(
    model: GroupMeans | AdjustedModel,
    design: Design,
    level: float,
    names: tuple[str, str, tuple[str, ...]],
    notes: list[str],
    data: GroupedData | None,
) -> OneWayFit:
    var_between, var_within = float(model.var_between), float(model.ms_within)
    f = float(model.ms_between) / var_within if var_within else np.inf
    n0 = float(model.n0)
    icc = float(icc_from_ratio((f - 1) / n0))
    if not var_within:
        notes.append(
            "Nothing varies within any group, so the ICC is 1 and its interval has no width. "
            "Check that the repeats are separate measurements, recorded with enough digits."
        )
    if var_between < 0:
        notes.append(
            "The estimate is negative because the group means differ less than the variation "
            "within groups would lead one to expect. That is common when the true ICC is small "
            "or the groups are few. It is reported as computed; the REML estimate stops at 0."
        )
    if icc == -np.inf:
        notes.append(
            "The covariates leave so little between groups that even the estimated total variance "
            "is not positive, and the ICC is shown as −inf. Rely on the interval and on REML."
        )
    pvalue = float(special.fdtrc(model.df_between, model.df_within, f))
    estimates = icc, var_between, var_within, f, pvalue, n0
    return OneWayFit(*estimates, design, level, *names, tuple(notes), model, data)
