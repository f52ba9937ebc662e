"""Any sheet in, the right analysis or a question out."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from icc_design.columns.selection import as_names
from icc_design.sheets.proposal import job_for
from icc_design.sheets.sources import is_array, load


def analyze(
    source: Any,
    *,
    value: Hashable | None = None,
    group: Hashable | list[Hashable] | None = None,
    rater: Hashable | None = None,
    inner: Hashable | None = None,
    covariates: Iterable[Hashable] | None = None,
    outcomes: Iterable[Hashable] | None = None,
    by: Hashable | list[Hashable] | None = None,
    events: Hashable | None = None,
    trials: Hashable | None = None,
    wide: bool = False,
    raters: Iterable[Hashable] | None = None,
    columns_are: str | None = None,
    no_id: bool = False,
    where: Mapping[Hashable, Any] | None = None,
    without: Mapping[Hashable, Any] | None = None,
    event: Hashable | None = None,
    combine: str | None = None,
    log: bool = False,
    purpose: str | None = None,
    level: float = 0.95,
    method: str | None = None,
    form: str | None = None,
    agreement: str | None = None,
    rho0: float | None = None,
    clip: bool | None = None,
    **reading: Any,
) -> Any:
    """Find which study a sheet holds, and analyse it. If that is not plain, ask.

    The result opens with a sentence on how the sheet was read. Whatever you state is taken as
    stated, and only the rest is looked for. Missing values are left out, and the notes say so.

    Parameters
    ----------
    source : str, path, open file, table or list of them
        Any file that `read_table` reads, a pandas or polars DataFrame, a mapping of columns, or
        an array with a row for each subject. Several are stacked, with a column "source".
    value : str, optional
        The column of measurements. In a wide table, what to call them.
    group : str or list of str, optional
        The column of subjects, groups or outer groups, or the columns that name them together.
    rater : str, optional
        The column of raters or occasions.
    inner : str, optional
        The column of inner groups, for a nested analysis.
    covariates : list of str, optional
        Columns to adjust a one-way ICC for.
    outcomes : list of str, optional
        Columns that each hold an outcome of their own.
    by : str or list of str, optional
        Columns whose labels each get a result of their own.
    events, trials : str, optional
        The columns of counts, in a table with a row for each group.
    wide : bool, default False
        Whether each row holds several measurements of one thing.
    raters : list of str, optional
        The columns of those measurements.
    columns_are : str, optional
        What those columns are: "raters", "repeats", "groups" or "subjects". For names of two
        parts, give a role for each: "raters,repeats" for A_1, "outcomes,raters" for CMJ_day1,
        "outcomes,repeats", or any of these in the other order.
    no_id : bool, default False
        Whether each row of a wide table is a subject of its own, whatever its labels.
    where, without : dict, optional
        For a column, the label or labels of the rows to keep, or to leave out.
    event : str or number, optional
        Which of two outcomes counts as the event.
    combine : {"mean", "sum"}, optional
        Makes one value of the repeats for each subject and rater, or for each inner group.
    log : bool, default False
        Whether to analyse natural logarithms, which are taken after combining.
    purpose : str, optional
        What the study is for, as in `oneway` and `crossed`. The names may suggest one.
    level : float, default 0.95
        The confidence level.
    method : str, optional
        The interval's method, such as "robust".
    form, agreement, rho0, clip : optional
        For a study with raters, as in `crossed`.
    **reading
        For a file, the options of `read_table`, such as `decimal`. A list of names for `sheet`
        stacks those sheets. `missing` serves for a table too.

    Returns
    -------
    Fit or Outcomes
        What `crossed`, `oneway`, `nested`, `binary` or `by_outcome` returns. For `by` with
        covariates, inner groups, counts or a purpose, a `table` and each fit as `result[name]`.

    Raises
    ------
    Question
        If the study is not plain. It offers the columns for each role, and the likeliest readings.

    Examples
    --------
    >>> sheet = {"Patient": [1, 2, 3, 4], "Age": [61, 45, 70, 52], "Test": [31, 42, 36, 27]}
    >>> fit = analyze(sheet | {"Retest": [30, 44, 35, 28]})
    >>> round(fit.icc, 2), fit.reading.split(", ")[-1]
    (0.98, "leaving aside 'Age'.")
    """
    if is_array(source) and value is None and group is None and not (events or outcomes):
        wide, no_id = True, no_id or (rater is None and columns_are in (None, "raters", "repeats"))
    missing = reading.get("missing")
    if not _is_file(source):
        reading.pop("missing", None)
    data = load(source, **reading)
    if data.index.name is not None and data.index.name not in data.columns:
        roles = (group, rater, inner, by, where, without)
        if any(data.index.name in as_names(names) for names in roles):
            data = data.reset_index()
    return job_for(
        data,
        value=value,
        group=group,
        rater=rater,
        inner=inner,
        covariates=covariates,
        outcomes=outcomes,
        by=by,
        events=events,
        trials=trials,
        wide=wide,
        raters=raters,
        columns_are=columns_are,
        no_id=no_id,
        missing=missing,
        where=where,
        without=without,
        event=event,
        combine=combine,
        log=log,
        purpose=purpose,
        level=level,
        method=method,
        form=form,
        agreement=agreement,
        rho0=rho0,
        clip=clip,
    ).run()


def _is_file(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return all(map(_is_file, source))
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")
