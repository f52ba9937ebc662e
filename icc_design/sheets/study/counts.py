"""The studies that a table of events out of trials could hold."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Study, Verdict, joined
from icc_design.sheets.study.sheet import Column, table_of, with_role

_MOST_COLUMNS = 12


def count_studies(sheet: Sequence[Column], stated: Study) -> tuple[Verdict, bool]:
    """The pairs of columns that could be counts, and whether a name says that one is."""
    given = {stated.events, stated.trials} - {None}
    steps = stated.combine or stated.log or stated.event is not None
    if set(stated.used) - {*given, *stated.group, *stated.splits} or stated.columns_are or steps:
        return Verdict([]), False
    whole = [c for c in sheet if c.whole and not (c.is_label or c.yes_no or c.name in stated.group)]
    whole = [column for column in whole if column.role is not None or not column.counts_rows]
    pairs = [
        (events, trials)
        for events, trials in permutations(whole[:_MOST_COLUMNS], 2)
        if stated.events in (None, events.name) and stated.trials in (None, trials.name)
        if len(whole) == 2 or events.role is Role.EVENTS or given
        if _could_count(events, trials)
    ]
    named = [
        (events, trials)
        for events, trials in pairs
        if events.role is Role.EVENTS or events.name in given
        if trials.role is Role.TRIALS or trials.name in given
    ]
    ids = [c for c in with_role(sheet, Role.CLUSTER, Role.SUBJECT, Role.ID, None) if c.is_label]
    group = stated.group or tuple(column.name for column in ids if column.unique)[:1]
    studies = [
        replace(stated, wide=False, no_id=False, events=e.name, trials=t.name, group=group)
        for e, t in named or pairs
    ]
    if len(named) != 1:
        doubt = "It is not plain which columns count the events and the trials."
        hinted = any(e.role is Role.EVENTS or t.role is Role.TRIALS for e, t in pairs)
        return Verdict(studies[:3], doubt), hinted
    if group or not ids:
        return Verdict(studies), True
    studies.append(replace(studies[0], group=(ids[0].name,)))
    return Verdict(studies, f"Some labels in {joined([ids[0].name])} stand on several rows."), True


def _could_count(events: Column, trials: Column) -> bool:
    some, all_of = table_of([events, trials]).T
    return not np.any((some < 0) | (some > all_of))
