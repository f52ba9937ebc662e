"""Any sheet in, the right analysis or a question out."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from icc_design.analysis.accounted import with_account
from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.diagnostics import two_valued
from icc_design.analysis.nested.estimation import nested
from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.methods import METHODS
from icc_design.analysis.outcomes.estimation import by_outcome
from icc_design.checks import quoted
from icc_design.columns.contradictions import missing_codes, not_subjects, swapped
from icc_design.columns.factors import Factor
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_frame, measurements, select
from icc_design.errors import InputError
from icc_design.notes import Account, Note
from icc_design.sheets.files.reader import read_table
from icc_design.sheets.study.names import Role, role_of, series_of
from icc_design.sheets.study.options import Question, Reading, Study
from icc_design.sheets.study.recognise import recognise
from icc_design.sheets.study.reshape import Long, lengthened
from icc_design.sheets.study.summaries import without_summaries

_FOR_RATERS = ("rho0", "agreement", "form", "clip")
# Among fewer values, two different ones may be a coincidence and not a yes-or-no outcome.
_FEWEST_BINARY = 8


def analyze(
    source: Any,
    *,
    value: Hashable | None = None,
    group: Hashable | list[Hashable] | None = None,
    rater: Hashable | None = None,
    inner: Hashable | None = None,
    covariates: Iterable[Hashable] | None = None,
    outcomes: Iterable[Hashable] | None = None,
    by: Hashable | None = None,
    events: Hashable | None = None,
    trials: Hashable | None = None,
    wide: bool = False,
    raters: Iterable[Hashable] | None = None,
    columns_are: str | None = None,
    no_id: bool = False,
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
    source : str, path, open file, DataFrame or mapping
        The sheet: any file that `read_table` reads, or a table.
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
    by : str, optional
        A column that says which outcome each row belongs to.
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
    level : float, default 0.95
        The confidence level.
    method : str, optional
        The interval's method, such as "robust".
    form, agreement, rho0, clip : optional
        For a study with raters, as in `crossed`.
    **reading
        For a file, the options of `read_table`, such as `sheet` or `decimal`.

    Returns
    -------
    Fit or Outcomes
        What `crossed`, `oneway`, `nested`, `binary` or `by_outcome` returns.

    Raises
    ------
    Question
        If the sheet could hold more than one study. It lists them, each with its options.

    Examples
    --------
    >>> sheet = {"Patient": [1, 2, 3, 4], "Age": [61, 45, 70, 52], "Test": [31, 42, 36, 27]}
    >>> fit = analyze(sheet | {"Retest": [30, 44, 35, 28]})
    >>> round(fit.icc, 2), fit.reading.split(", ")[-1]
    (0.98, "leaving aside 'Age'.")
    """
    return job_for(
        _table(source, reading),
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
        level=level,
        method=method,
        form=form,
        agreement=agreement,
        rho0=rho0,
        clip=clip,
    ).run()


class Job(NamedTuple):
    """The `study` that a table holds, and the call that analyses it."""

    study: Study
    analysis: Callable[..., Any]
    data: pd.DataFrame
    arguments: dict[str, Any]
    account: Account

    def run(self) -> Any:
        return with_account(self.analysis(self.data, **self.arguments), self.account)


def job_for(data: pd.DataFrame, **options: Any) -> Job:
    """All of `analyze` between reading the file and running the analysis."""
    settings = {name: options.pop(name, None) for name in ("level", "method", *_FOR_RATERS)}
    settings = {name: setting for name, setting in settings.items() if setting is not None}
    account = Origin.of(data).account()
    data, stated = without_summaries(data, account), Study.stated(data, **options)
    of_rows = list(account.warnings)
    study = recognise(data, stated)
    if study.no_id and not data.index.is_unique:
        data = data.reset_index(drop=True)
    long = lengthened(data, study, account)
    if stated == Study():
        _ask_about_values(of_rows, long, study)
    account.warnings += _swapped_by_name(long)
    analysis, roles = _analysis(long, settings.get("method"))
    _check_settings(long.study, analysis, settings, account.reading)
    return Job(study, analysis, long.data, roles | settings, account)


def _table(source: Any, reading: Mapping[str, Any]) -> pd.DataFrame:
    for name in reading:
        if name not in inspect.signature(read_table).parameters:
            hint = " The column of subjects is group=." if name in ("subject", "outer") else ""
            raise InputError(f"analyze has no option {quoted(name)}.{hint}")
    if not isinstance(source, pd.DataFrame | Mapping):
        return read_table(source, **reading)
    if reading:
        raise InputError(f"{next(iter(reading))}= is for reading a file, and this is a table.")
    return as_frame(source)


def _analysis(long: Long, method: str | None) -> tuple[Callable[..., Any], dict[str, Any]]:
    """The function that analyses this study, and its columns."""
    study = long.study
    group = study.group[0] if study.group else None
    if study.events is not None:
        return binary, {"events": study.events, "trials": study.trials, "group": group}
    if study.outcomes:
        return by_outcome, {"values": study.outcomes, "subject": group, "rater": study.rater}
    if study.inner is not None:
        return nested, {"value": study.value, "outer": group, "inner": study.inner}
    if study.rater is not None:
        return crossed, {"value": study.value, "subject": group, "rater": study.rater}
    roles = {"value": study.value, "group": group}
    if not study.covariates and method not in METHODS and _is_two_valued(long):
        return binary, roles
    return oneway, roles | {"covariates": study.covariates}


def _ask_about_values(of_rows: list[Note], long: Long, study: Study) -> None:
    """Ask about a likely summary, limit or code such as -999. With options, the fit warns."""
    doubts, data = list(of_rows), without_attrs(long.data)
    for name in () if study.events else long.study.measured:
        if data[name].dtype.kind not in "iuf":
            continue
        values = data[name].to_numpy(dtype=float, na_value=np.nan)
        doubts += missing_codes(values, name)
        if name == long.study.value:
            labels = data[long.study.group[0]]
            kept = labels.notna().to_numpy() & ~np.isnan(values)
            doubts += not_subjects(
                values[kept], Factor(str(labels.name), *labels[kept].factorize())
            )
    if doubts:
        as_it_stands = Reading(study.in_words(), study.options())
        raise Question(
            f"Accept the reading below only if its values are real. {doubts[0]}", [as_it_stands]
        )


def _swapped_by_name(long: Long) -> list[Note]:
    """Subjects that are named like raters need less evidence of a swap than a fit asks for."""
    study = long.study
    if study.rater is None or study.value is None:
        return []
    (subject,) = study.group
    labels = long.data[subject].dropna().unique()[:20].tolist()
    by_name = role_of(subject) in (Role.RATER, Role.OCCASION, Role.TRIAL)
    if not (by_name or series_of(labels) in (Role.RATER, Role.OCCASION)):
        return []
    roles = {"subject": subject, "rater": study.rater}
    found = select(long.data, value=study.value, labels=roles)
    return swapped(found.values, found.factors["subject"], found.factors["rater"], times=1)


def _is_two_valued(long: Long) -> bool:
    values = measurements(long.data[long.study.value], Origin.of(long.data))
    values = values[~np.isnan(values)]
    return values.size >= _FEWEST_BINARY and bool(two_valued(values))


def _check_settings(
    study: Study, analysis: Callable[..., Any], settings: Mapping[str, Any], reading: str | None
) -> None:
    """Refuse an option that the study has no use for, rather than ignore it."""
    if study.covariates and study.rater is not None:
        raise InputError(
            "An analysis with raters takes no covariates. For the raters' consistency adjusted for "
            "covariates, take a table with a row for each rating, leave out rater= and give "
            f"covariates={[study.rater, *study.covariates]!r}. That is a one-way analysis with the "
            f"rater as a covariate. If the raters are numbered, add labels={[study.rater]!r}."
        )
    if study.rater is None and (name := next((n for n in _FOR_RATERS if n in settings), None)):
        given = "clip=False" if name == "clip" else f"{name}="
        raise InputError(f"{given} goes with a study that has raters. {reading}")
    if "method" in settings and "method" not in inspect.signature(analysis).parameters:
        raise InputError(f"This analysis has no choice of method=. {reading}")
