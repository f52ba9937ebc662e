"""A study that is settled in; the call that analyses it out."""

import copy
import inspect
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from icc_design.analysis import purposes
from icc_design.analysis.accounted import with_account
from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.diagnostics import two_valued
from icc_design.analysis.nested.estimation import nested
from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.methods import METHODS
from icc_design.analysis.outcomes.estimation import by_outcome
from icc_design.checks import quoted
from icc_design.columns.contradictions import swapped
from icc_design.columns.origin import Origin
from icc_design.columns.selection import measurements, select
from icc_design.errors import InputError
from icc_design.notes import Account, Note
from icc_design.sheets.prepare import Rows
from icc_design.sheets.separate import separately
from icc_design.sheets.study.names import Role, role_of, series_of, words
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.reshape import Long, lengthened, side_by_side

_FOR_RATERS = ("rho0", "agreement", "form", "clip")
SETTINGS = ("level", "method", "purpose", *_FOR_RATERS)
# Among fewer values, two different ones may be a coincidence and not a yes-or-no outcome.
_FEWEST_BINARY = 8


class Job(NamedTuple):
    """The `study` that a table holds, and the call that analyses it, for each `by` if any."""

    study: Study
    analysis: Callable[..., Any]
    data: pd.DataFrame
    arguments: dict[str, Any]
    account: Account
    long: Long

    def run(self) -> Any:
        if (by := self.long.study.by) is not None:
            return separately(self.analysis, self.data, by, self.arguments, self.account)
        return with_account(self.analysis(self.data, **self.arguments), self.account)


def job_of(rows: Rows, study: Study, settings: Mapping[str, Any]) -> Job:
    data, account, settings = rows.data, copy.deepcopy(rows.account), dict(settings)
    if study.no_id and not data.index.is_unique:
        data = data.reset_index(drop=True)
    long = lengthened(data, study, account)
    # What `by_outcome` has no argument for needs a whole analysis of each part.
    whole = study.inner is not None or study.events is not None or study.covariates
    if long.study.by is not None and not (whole or "purpose" in settings):
        long = side_by_side(long, account)
    account.warnings += _swapped_by_name(long)
    analysis, roles = _analysis(long, settings.get("method"))
    _check_settings(long.study, analysis, settings, account.reading)
    if analysis is binary:  # Its one purpose is what it shows in any case.
        purposes.checked(settings.pop("purpose", None), "binary")
    elif analysis in (oneway, crossed) and "purpose" not in settings:
        settings |= _proposed_purpose(long, account)
    return Job(study, analysis, long.data, roles | settings, account, long)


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


def _proposed_purpose(long: Long, account: Account) -> dict[str, str]:
    """A purpose that the names point to. It changes no number, and the reading says so."""
    study, name = long.study, long.study.group[0]
    if study.rater is None:
        purpose = _named(name, {"sire": "half-sibs", "lab": "laboratories"})
        purpose = purpose or _named(name, {"laboratory": "laboratories"})
    else:
        cells = long.data.dropna(subset=[study.value]).value_counts([name, study.rater])
        if np.count_nonzero(cells > 1) < 4:
            return {}
        gauge = dict.fromkeys(["part", "operator", "appraiser"], "gauge")
        purpose = _named(name, gauge) or _named(study.rater, gauge)
        if not purpose and cells.min() > 1 and role_of(study.rater) is Role.OCCASION:
            advice = (
                f"The ICC is of one single measurement, although each {quoted(name)} has several "
                f"for each {quoted(study.rater)}. If their mean is what you will use, give "
                "combine='mean'."
            )
            account.notes.append(Note("repeats", advice))
    if purpose is None:
        return {}
    account.reading = f"{account.reading} From the names, its purpose was taken to be {purpose!r}."
    return {"purpose": purpose}


def _named(name: Hashable, purpose_of: Mapping[str, str]) -> str | None:
    return purpose_of.get("".join(words(name)[:1]))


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
    for name in ("method",) if analysis is binary else ("method", "purpose"):
        if name in settings and name not in inspect.signature(analysis).parameters:
            raise InputError(f"This analysis has no choice of {name}=. {reading}")
