"""The studies that a table with several measurements in each row could hold."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from icc_design.columns.contradictions import repeats_match
from icc_design.sheets.study.across import Across
from icc_design.sheets.study.derived import is_worked_out
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Study, Verdict, joined
from icc_design.sheets.study.sheet import (
    REPEATING,
    TRAITS,
    Column,
    follows,
    is_key,
    names_of,
    table_of,
    with_role,
)


def wide_studies(sheet: Sequence[Column], across: Across, stated: Study) -> Verdict:
    """The readings of the rows, for these columns of measurements and any others."""
    taken = {*names_of(across.columns), *stated.covariates, *stated.splits, stated.inner}
    rest = [column for column in sheet if column.name not in taken and column.levels > 1]
    # Whole numbers under a name that says nothing may be labels, as a question will offer.
    labels = [c for c in rest if c.is_label or c.counts_rows or c.name in stated.used]
    coded = [c for c in rest if c.whole and (c.unique or c.coded) and c.role not in TRAITS]
    if not stated.raters and (across.series is not None or "," in across.columns_are):
        coded = [column for column in coded if not (column.is_label or column.counts_rows)]
        labels += [c for c in coded if not is_worked_out(c, across.columns, sheet)]
    labels += [column for column in with_role(rest, Role.TRAIT) if column.coded]
    columns = stated.raters or names_of(across.columns)
    base = replace(stated, wide=True, raters=columns, columns_are=across.columns_are)
    if stated.rater is not None or stated.inner is not None:
        base = replace(base, columns_are=stated.columns_are or "repeats")

    studies, doubt = _rows(labels, across, base, stated)
    first = studies[0]
    if first.columns_are != "subjects":
        doubt = doubt or across.doubt
    if first.rater is None:
        studies[1:1] = [
            replace(first, raters=names, columns_are=are) for names, are in across.others
        ]
    return Verdict(studies, doubt)


def _rows(labels: list[Column], across: Across, base: Study, stated: Study) -> Verdict:
    if base.columns_are == "groups":
        return Verdict([base])
    if verdict := _raters_in_rows(labels, across, base, stated):
        return verdict
    if stated.no_id:
        return Verdict([base])
    if stated.group:
        named = [column for column in labels if column.name in stated.group]
        if len(named) == 1 and not (stated.raters or stated.columns_are or stated.rater):
            gauge, doubt = _several_rows(named[0], labels, across, base, stated)
            if gauge[0].rater is not None:
                return Verdict(gauge, doubt)
        return Verdict([base])
    labels = [column for column in labels if column.name != stated.rater]
    subject = _subject(labels, stated)
    if subject is not None and not subject.unique:
        return _several_rows(subject, labels, across, base, stated)

    study = replace(base, group=(subject.name,)) if subject else replace(base, no_id=True)
    studies, doubt = [study], None
    known = subject is not None and subject.role in (Role.SUBJECT, Role.ID)
    unknown = [c for c in labels if c.role in (None, *REPEATING) and not c.unique]
    for pair in [] if known or stated.wide else combinations(unknown, 2):
        if is_key(*pair) and pair[0].levels * pair[1].levels <= 1.2 * pair[0].codes.size:
            doubt = f"{joined(names_of(pair))} could be subjects and raters."
            fewer, more = sorted(pair, key=lambda column: column.levels)
            studies = [*_with_partner(more, fewer, base), study]
    if stated.wide and not stated.columns_are and _columns_differ_more(across):
        turned = replace(base, columns_are="subjects", rater=subject.name if subject else None)
        return Verdict([turned, study], "The subjects could be the rows or the columns.")
    if stated.wide or "," in across.columns_are:
        return Verdict(studies, doubt)
    rows = across.columns[0].codes.size
    if subject is not None and base.rater is None and base.inner is None:
        # Each operator, say, may have had subjects of their own.
        for outer in [c for c in with_role(labels, Role.RATER) if not c.unique][:1]:
            nested = replace(base, group=(outer.name,), inner=subject.name, columns_are="repeats")
            studies.append(nested)
    if across.series not in REPEATING:
        rater = subject.name if subject else None
        studies.append(replace(base, columns_are="repeats", group=study.group, no_id=study.no_id))
        studies.append(replace(base, columns_are="subjects", rater=rater))
        studies += [] if known else [replace(base, columns_are="groups")]
        if across.series in (Role.SUBJECT, Role.CLUSTER) or not known or rows <= len(base.raters):
            doubt = doubt or across.doubt or "The subjects could be the rows or the columns."
    return Verdict(studies, doubt)


def _columns_differ_more(across: Across) -> bool:
    """Whether the columns are so many and so unlike, beside the rows, as to pass for subjects."""
    table = table_of(across.columns)
    table = table[~np.isnan(table).any(axis=1)]
    if (
        across.series in REPEATING
        or across.columns_are != "raters"
        or not 1 < len(table) < table.shape[1]
    ):
        return False
    return bool(table.mean(axis=0).var() > 10 * table.mean(axis=1).var())


def _subject(labels: list[Column], stated: Study) -> Column | None:
    """The column that most plainly names the subjects, whether or not its labels recur."""
    for role in (Role.SUBJECT, Role.ID):
        if named := with_role(labels, role):
            return max(named, key=lambda column: column.levels)
    others = with_role(labels, Role.CLUSTER, None, Role.RATER, Role.COUNTER)
    others = [column for column in others if column.role is not Role.RATER or column.unique]
    spelt = [c for c in others if c.numbers is None or c.role is not None or c.counts_rows]
    unique = [column for column in spelt if column.unique]
    if unique or not others:
        return unique[0] if unique else None
    if stated.wide and not spelt:
        return None
    return max(spelt if stated.wide else others, key=lambda column: column.levels)


def _raters_in_rows(
    labels: list[Column], across: Across, base: Study, stated: Study
) -> Verdict | None:
    """The verdict if the columns are, or may be, the subjects."""
    named = [column for column in labels if column.name in (stated.rater, *stated.group)]
    who = next(iter(named or with_role(labels, *REPEATING)), None)
    if stated.columns_are == "subjects":
        who = who or next((column for column in labels if column.numbers is None), None)
        return Verdict([replace(base, group=(), no_id=False, rater=who.name if who else None)])
    if (
        who is None
        or stated.group
        or stated.no_id
        or stated.columns_are
        or "," in across.columns_are
    ):
        return None
    if with_role(labels, Role.SUBJECT, Role.ID) or (not who.unique and across.series in REPEATING):
        return None
    if not who.unique and any(column.unique for column in with_role(labels, Role.CLUSTER)):
        return None
    if not who.unique and any(c.role is None and is_key(who, c) and c.levels > 4 for c in labels):
        return None  # Something with many labels is crossed with the raters, as subjects are.
    studies = [replace(base, columns_are="subjects", rater=who.name, no_id=False)]
    if stated.rater is None:
        studies.append(replace(base, group=(who.name,), no_id=False))
    if across.series is Role.CLUSTER and who.role is not Role.RATER:
        groups = replace(base, columns_are="groups", no_id=False)
        return None if stated.wide else Verdict([groups, *studies], _rows_or_columns(who))
    if across.series in REPEATING:
        return None if stated.wide else Verdict(studies[::-1], _rows_or_columns(who))
    many = len(across.columns) > who.levels
    if across.series is Role.SUBJECT or (many and across.series is not None):
        return Verdict(studies)
    return None if stated.wide and not many else Verdict(studies, _rows_or_columns(who))


def _rows_or_columns(who: Column) -> str:
    return f"The rows of {joined([who.name])} could be raters or subjects."


def _with_partner(subject: Column, partner: Column, base: Study) -> list[Study]:
    """The readings of a column that tells one subject's rows apart."""
    alone = replace(base, group=(subject.name,))
    studies = [replace(base, group=(subject.name, partner.name)), alone]
    if "outcomes" not in (base.columns_are or "") and base.by is None:
        studies.append(replace(alone, by=partner.name))
    if "," not in (base.columns_are or "") and base.rater is None:
        studies.append(replace(alone, rater=partner.name, columns_are="repeats"))
    return studies


def _several_rows(
    subject: Column, labels: list[Column], across: Across, base: Study, stated: Study
) -> Verdict:
    """The readings when a subject's label stands on more than one row."""
    alone, rows = replace(base, group=(subject.name,)), replace(base, no_id=True)
    if stated.rater is not None or stated.by is not None or stated.inner is not None:
        known = subject.role in (Role.SUBJECT, Role.ID, Role.CLUSTER)
        return Verdict([alone], None if known else f"Is {joined([subject.name])} the subject?")
    partners = [
        column
        for column in labels
        if column is not subject and not follows(subject, column) and is_key(subject, column)
        if column.role is not Role.REMARK
    ]
    partners = with_role(partners, *REPEATING) + partners
    table = table_of(across.columns)
    filled = ~np.isnan(table) & (subject.codes >= 0)[:, None]
    row, column = np.nonzero(filled)
    matching = repeats_match(table[filled], subject.codes[row], column, row)
    doubt = f"Some labels in {joined([subject.name])} stand on several rows."
    known = subject.role in (Role.SUBJECT, Role.ID)
    own = [c for c in with_role(labels, Role.ID, Role.SUBJECT, None) if c.unique and c.is_label]
    if not partners and own and not stated.group and (matching or subject.levels <= 4):
        # "Case" or "Part" only describes rows that have names of their own.
        each = replace(base, group=(own[0].name,))
        return Verdict([each, alone], None if stated.wide else doubt)
    if not partners:
        # Without a sign to the contrary, a wide table's rows under one label are its repeats.
        repeats = stated.wide and not matching and (known or subject.levels > 4)
        studies = [alone, rows] if known else [rows, alone]
        for half, rater in permutations([c for c in labels if c is not subject][:6], 2):
            fitting = rater.role in (Role.RATER, None) and half.role is not Role.RATER
            if fitting and is_key(subject, half, rater) and "," not in across.columns_are:
                both = replace(base, group=(subject.name, half.name), columns_are="repeats")
                studies.insert(0, replace(both, rater=rater.name))
        return Verdict([alone]) if repeats else Verdict(studies, doubt)
    partner, series = partners[0], across.series
    studies = _with_partner(subject, partner, base)
    doubt += f" {joined([partner.name])} tells those rows apart, but it is not plain what it is."
    trials = series in (Role.TRIAL, Role.REPEAT, Role.NUMBERED)
    gauge = partner.role is Role.RATER and series is Role.OCCASION
    if gauge or (trials and partner.role in (Role.RATER, Role.OCCASION)):
        return Verdict(studies[::-1], None if known or stated.group else doubt)
    if partner.role in (Role.OCCASION, Role.TRIAL, Role.REPEAT):
        raters = series is Role.RATER or stated.raters or (stated.wide and partner.numbers is None)
        plain = known and raters and "," not in across.columns_are
        return Verdict([alone, *studies], None if plain else doubt)
    two_names = subject.role is partner.role is Role.ID
    restarts = partner.role in (Role.CLUSTER, Role.TRAIT) and matching
    if known and (two_names or restarts):
        return Verdict(studies)
    return Verdict(studies[::-1] if partner.role is Role.RATER else studies, doubt)
