"""The one-way random effects analysis, from measurements or from a published table."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.analysis import purposes
from icc_design.analysis.measured import measured
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.oneway.methods import METHODS, GroupStatistics
from icc_design.columns.selection import Columns
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.group_means import GroupMeans
from icc_design.numerics.pivot import icc_from_ratio


def oneway(
    data: Any,
    *,
    value: Hashable,
    group: Hashable,
    covariates: Iterable[Hashable] | None = (),
    method: str | None = None,
    level: float = 0.95,
    purpose: str | None = None,
) -> OneWayFit:
    """The intraclass correlation of `value` within `group`, with an exact interval.

    The estimates equate mean squares to their expectations. The interval inverts Wald's pivot,
    equation (5) of Burch and Harris (2002), and is exact if effects and errors are normal.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each measurement. Groups may differ in size. A row that lacks one of the named
        columns is left out, and the notes say so.
    value : str
        The column of measurements.
    group : str
        The column that labels the groups.
    covariates : list of str, optional
        Columns to take as fixed effects. Numbers get a slope, and text or a categorical gets an
        effect for each level. The ICC is then a share of the variance that they leave, and its
        interval stays exact.
    method : str, optional
        The method of the ICC's interval, if not "exact". Use "robust" for skewed or heavy-tailed
        data. `OneWayFit` lists the others; the bootstrap needs a seed, and so `fit.interval`.
    level : float, default 0.95
        The confidence level.
    purpose : {"reliability", "clusters", "half-sibs", "laboratories"}, optional
        What the study is for. It chooses what is shown beside the ICC, and the words, and changes
        no number. Without it, the variances are shown.

    Returns
    -------
    OneWayFit
        The estimates, their intervals and the checks of the model.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
    >>> round(fit.icc, 3), round(fit.reml.icc, 3), [round(x, 3) for x in fit.interval()]
    (0.228, 0.236, [0.0, 0.755])
    """
    level, purpose = checks.probability("level", level), purposes.checked(purpose, "oneway")
    if method is not None and checks.choice("method", method, METHODS) == "bootstrap":
        raise InputError(
            "The bootstrap draws at random, so ask the fit for it: "
            "fit.interval(method='bootstrap', seed=1). Or use method='robust'."
        )
    columns = measured(data, value, {"group": group}, covariates)
    grouped = GroupedData.of(columns)
    notes = list(columns.notes)
    for name, column in columns.covariates.items():
        if isinstance(column, np.ndarray) and _looks_like_codes(column):
            notes.append(
                Note(
                    "covariate",
                    f"The covariate {checks.quoted(name)} was fitted as a straight line. If its "
                    "numbers label categories, convert the column with .astype('category').",
                )
            )
    sums = grouped.sums
    if columns.covariates:
        squares: Any = np.bincount(grouped.group.codes, grouped.residuals() ** 2)
        sums = sums._replace(squares=squares)
    groups = GroupStatistics(grouped.model, grouped.design, sums)
    fit = _fit(groups, level, purpose, notes, columns, grouped, method)
    if method is not None:
        fit._default("icc")  # A method that does not suit the data is refused now, not later.
    return fit


def oneway_from_anova(
    design: DesignLike,
    *,
    ms_between: float,
    ms_within: float,
    level: float = 0.95,
    purpose: str | None = None,
) -> OneWayFit:
    """The same analysis from the two mean squares of a published table and the group sizes.

    With equal groups, or only two, the table holds all that the data say about the variances.
    Otherwise the exact interval and the likelihood need the group means, and the default interval
    is Searle's approximation.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "5x3" for 5 groups of 3.
    ms_between, ms_within : float
        The mean squares between and within groups.
    level : float, default 0.95
        The confidence level.
    purpose : str, optional
        What the study is for, as in `oneway`.

    Returns
    -------
    OneWayFit
        As from `oneway`, without what needs the measurements.

    Examples
    --------
    >>> fit = oneway_from_anova("5x3", ms_between=36.9333, ms_within=1.8)
    >>> round(fit.icc, 3), fit.interval()
    (0.867, 95% interval for icc: 0.5449 to 0.9836 (exact))
    """
    design, level = as_design(design), checks.probability("level", level)
    purpose = purposes.checked(purpose, "oneway")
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
    return _fit(GroupStatistics(model, design), level, purpose, [], None, None)


def _looks_like_codes(column: Any) -> bool:
    distinct = np.unique(column[:10_000])
    return 3 <= distinct.size <= 12 and bool(np.all(np.diff(distinct) == 1))


def _fit(
    groups: GroupStatistics,
    level: float,
    purpose: str | None,
    notes: list[Note],
    columns: Columns | None,
    data: GroupedData | None,
    method: str | None = None,
) -> OneWayFit:
    model = groups.model
    var_between, var_within = float(model.var_between), float(model.ms_within)
    f = float(model.ms_between) / var_within if var_within else np.inf
    n0 = float(model.n0)
    icc = float(icc_from_ratio((f - 1) / n0))
    if not var_within:
        notes.append(
            Note(
                "no error",
                "Nothing varies within any group, so the ICC is 1 and its interval has no width. "
                "Check that the repeats are separate measurements, recorded with enough digits.",
            )
        )
    if var_between < 0:
        notes.append(
            Note(
                "negative",
                "The estimate is negative because the group means differ less than the variation "
                "within groups would lead one to expect. That is common when the true ICC is small "
                "or the groups are few. It is reported as computed; the REML estimate stops at 0.",
            )
        )
    if icc == -np.inf:
        notes.append(
            Note(
                "endless",
                "The covariates leave so little between groups that even the estimated total "
                "variance is not positive, and the ICC is shown as −inf. Rely on the interval and "
                "on REML.",
            )
        )
    return OneWayFit(
        var_between=var_between,
        var_within=var_within,
        f=f,
        pvalue=float(special.fdtrc(model.df_between, model.df_within, f)),
        n0=n0,
        design=groups.design,
        level=level,
        value=columns.names["value"] if columns else "value",
        group=columns.names["group"] if columns else "group",
        covariates=tuple(columns.covariates) if columns else (),
        purpose=purpose,
        _notes=tuple(notes),
        _groups=groups,
        _columns=columns,
        _data=data,
        _method=method,
    )
