"""The studies that a table with a row for each measurement could hold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from icc_design.columns.contradictions import repeats_match, scales_differ
from icc_design.sheets.study.gate import unexplained
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Study, Verdict, joined
from icc_design.sheets.study.sheet import (
    REPEATING,
    Column,
    combined,
    follows,
    is_key,
    names_of,
    table_of,
    with_role,
)

_NAMED = (Role.SUBJECT, Role.ID, Role.CLUSTER)
_MOST_OFFERED, _FEW = 4, 4


def long_studies(sheet: Sequence[Column], stated: Study) -> Verdict:
    """The readings for the likeliest subjects, and then for any others."""
    measured = (stated.value, *stated.outcomes, *stated.covariates, *stated.splits)
    free = [column for column in sheet if column.name not in measured and column.levels > 1]
    labels = [c for c in free if c.name in stated.used or c.may_label]
    labels = [c for c in labels if c.name in stated.used or c.role is not Role.REMARK]
    if stated.group:
        return _around([c for c in labels if c.name in stated.group], labels, sheet, stated)
    recurring = [c for c in labels if not c.unique and c.name not in (stated.rater, stated.inner)]
    ranked = sorted(with_role(recurring, Role.SUBJECT, Role.ID), key=lambda c: -c.levels)
    others = with_role(recurring, Role.CLUSTER, None, Role.COUNTER)
    others += [column for column in with_role(recurring, Role.SIDE) if column.levels > _FEW]
    ranked += sorted(others, key=lambda c: -c.levels)
    # Samples 1 to 3 of each of many batches are not the subjects.
    if any(column.levels > _FEW for column in with_role(ranked, Role.CLUSTER)):
        ranked.sort(key=lambda column: column.levels <= _FEW)
    ranked = ranked or with_role(recurring, *REPEATING, Role.SIDE)
    verdicts = [(c, _around([c], labels, sheet, stated)) for c in ranked[:_MOST_OFFERED]]
    verdicts = [(subject, verdict) for subject, verdict in verdicts if verdict.studies]
    if not verdicts:
        return Verdict([])
    subject, (studies, doubt) = verdicts[0]
    used = [column for column in sheet if column.name in studies[0].used]
    # Labels beside one column of measurements, and nothing else, leave nothing to guess.
    alone = len(sheet) == len(used) == 2 and subject.role is None
    alone = alone and (subject.numbers is None or any(scales_differ(table_of(used))))
    if subject.levels < 3 or not (subject.role in _NAMED or alone):
        doubt = f"Nothing says that {joined([subject.name])} names the subjects or groups."
    rivals = [verdict.studies[0] for _, verdict in verdicts[1:]]
    return Verdict([*studies[:2], *rivals[:1], *studies[2:], *rivals[1:]], doubt)


def _around(
    subject: list[Column], labels: list[Column], sheet: Sequence[Column], stated: Study
) -> Verdict:
    """The readings in which these columns name the subjects."""
    if not subject:
        return Verdict([])
    varying = [c for c in labels if not (c.unique or c in subject or follows(c, *subject))]
    named = [column for column in labels if column.name in (stated.rater, stated.inner)]
    # A rater who saw a single subject is no more than a repeat.
    shared = [c for c in varying if not follows(subject[0], c)]
    rater = next(iter(named or with_role(shared, Role.RATER, Role.OCCASION, Role.TRIAL)), None)
    base = replace(stated, group=stated.group or names_of(subject))
    if rater is not None and stated.inner is None:
        base = replace(base, rater=rater.name)
    cell = [*subject, rater] if rater else subject

    candidates = [c for c in sheet if c.numbers is not None and c not in cell]
    candidates = [c for c in candidates if c.name not in (*stated.covariates, *stated.splits)]
    studies, doubt = _measured(candidates, labels, subject, base)
    if not studies:
        return Verdict([])
    first = studies[0]
    _, loose = unexplained(sheet, first, stated)
    if not loose:
        return Verdict(studies, doubt)

    other = max(loose, key=lambda column: is_key(*cell, column))

    def anew(*more: Column, **roles: Any) -> list[Study]:
        """The readings once another column has a role, which may change what was measured."""
        chosen = [*subject, *more]
        group = (*base.group, *names_of(more))
        return _around(chosen, labels, sheet, replace(stated, group=group, **roles)).studies[:2]

    if rater is not None and len(loose) == 1 and is_key(*cell, other) and not stated.group:
        values = next(c for c in sheet if c.name in (first.value, *first.outcomes))
        if _is_half_a_name(other, subject, rater, values):
            return _around([*subject, other], labels, sheet, replace(stated, rater=rater.name))
    offered = []
    for label in [other, *(column for column in loose if column is not other)][:2]:
        if rater is None and label.role is Role.CLUSTER and not stated.group:
            offered.append(replace(first, group=(label.name,)))  # Its members are numbered anew.
        if rater is None and label in shared:
            offered += anew(rater=label.name)
        if rater is not None and is_key(*cell):
            offered += [first, replace(first, rater=label.name)]
        elif not is_key(*subject, label) and len(subject) == 1:
            offered += anew(label) if len(loose) <= _FEW else []
            if first.value is not None and first.by is None and not first.covariates:
                offered += [] if rater else [replace(first, inner=label.name)]
                offered.append(replace(first, by=label.name))
    return Verdict(
        [*offered, *studies],
        f"Nothing says what part {joined(names_of(loose))} should play within each "
        f"{joined(first.group)}.",
    )


def _is_half_a_name(other: Column, subject: list[Column], rater: Column, values: Column) -> bool:
    """Whether a subject is known only by its label and this one, as by a number and a site."""
    if other.role is subject[0].role is Role.ID:
        return True
    if values.numbers is None:
        return False
    kept = ~np.isnan(values.numbers) & (rater.codes >= 0)
    codes = combined(subject)[kept], rater.codes[kept], combined([*subject, other])[kept]
    return other.role in (Role.CLUSTER, Role.TRAIT) and repeats_match(values.numbers[kept], *codes)


def _measured(
    candidates: list[Column], labels: list[Column], subject: list[Column], base: Study
) -> Verdict:
    """The readings of which columns were measured."""
    if base.value is not None or base.outcomes:
        return Verdict([base])
    taken = set(labels)
    values = [c for c in candidates if c not in taken and not c.counts_rows]
    # What never differs within a subject describes it, and is no measurement.
    fixed = [column for column in values if follows(column, *subject)]
    taken = set(fixed)
    values = [column for column in values if column not in taken]
    if base.rater is not None:
        values = [column for column in values if column.role is not Role.TRAIT] or values
    if not values:
        values = [c for c in candidates if c.role in (None, *REPEATING) and c.name != base.inner]
        values = [column for column in reversed(values) if column not in fixed]
        if len(values) != 1 or values[0].role is not None:
            studies = [replace(base, value=column.name) for column in values + fixed]
            return Verdict(studies[:_MOST_OFFERED], "No column plainly holds the measurements.")
    each = [replace(base, value=c.name) for c in sorted(values, key=lambda c: c.whole)]
    if len(values) == 1:
        trait = values[0].role is Role.TRAIT
        return Verdict(each, f"Only {joined(names_of(values))} holds numbers." if trait else None)
    doubt = f"Any of {joined(names_of(values))} could be the outcome."
    if base.inner is not None or base.by is not None or base.covariates:
        return Verdict(each[:_MOST_OFFERED], doubt)
    separate = replace(base, outcomes=names_of(values))
    # A column called "score" is the outcome more plainly than those beside it.
    scores = with_role(values, Role.VALUE)
    equals = not scores and all(column.levels > 3 for column in values)
    if base.rater is not None and equals and scales_differ(table_of(values)).any():
        return Verdict([separate])
    each.sort(key=lambda study: study.value not in names_of(scores))
    offered = each[:_MOST_OFFERED]
    return Verdict([separate, *offered] if base.rater and equals else [*offered, separate], doubt)
