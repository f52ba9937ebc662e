"""Which columns of a wide table hold the measurements, and what tells them apart."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from icc_design.columns import cells
from icc_design.columns.contradictions import scales_differ, unrelated
from icc_design.sheets.study import names
from icc_design.sheets.study.derived import is_worked_out, without_derived
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Names, Study, joined
from icc_design.sheets.study.sheet import (
    IDENTIFYING,
    REPEATING,
    TRAITS,
    Column,
    correlation,
    names_of,
    table_of,
)

_MOST_DERIVED = 20
_AGAIN = (Role.TRIAL, Role.REPEAT, Role.NUMBERED)


class Across(NamedTuple):
    """The measurements' columns and what they are, with any `others` that could be meant.

    `series` is what their names count through.
    """

    columns: list[Column]
    columns_are: str
    series: Role | None
    others: Sequence[tuple[Names, str]] = ()
    doubt: str | None = None


def find_across(sheet: Sequence[Column], stated: Study) -> Across | None:
    """The columns of measurements, or None if there are not two."""
    if stated.raters:
        chosen = [column for column in sheet if column.name in stated.raters]
        return Across(chosen, stated.columns_are or "raters", names.series_of(stated.raters))
    numeric = [
        column
        for column in sheet
        if column.numbers is not None
        and column.name not in stated.used
        and not (column.is_label and column.role in IDENTIFYING)
    ]
    listed = names_of(numeric)
    summaries = listed[len(listed) - cells.summary_rows(listed) :]
    plain = [c for c in numeric if not names.is_derived(c.name) and c.name not in summaries]
    if stated.wide and sum(not c.yes_no and _may_be_ratings(c) for c in plain) > 1:
        plain, numeric = ([c for c in pool if not c.yes_no] for pool in (plain, numeric))
    # Names such as "Rater 1 total" are the measurements themselves if no others form a series.
    for pool in (plain, numeric):
        if found := _in_two_parts(pool, stated) or _in_series(pool, sheet, stated):
            return found
    return _loose(plain, sheet, stated)


def _may_be_ratings(column: Column) -> bool:
    return not (column.is_label or column.counts_rows or column.role in TRAITS)


def _in_two_parts(pool: Sequence[Column], stated: Study) -> Across | None:
    """Names such as A_1 to C_3, or CMJ_day1 to Sprint_day2."""
    said = stated.columns_are
    if (said and "," not in said) or stated.rater is not None:
        return None
    split = names.two_parts(names_of(pool), series=not said)
    if not split:
        return None
    chosen = [column for column in pool if column.name in split]
    if said:
        return Across(chosen, said, None)
    sides = [list(dict.fromkeys(side)) for side in zip(*split.values(), strict=True)]
    first, second = map(names.series_of, sides)
    # The part that says less about repeating is the rater or the outcome.
    order = [None, Role.SUBJECT, Role.CLUSTER, Role.RATER, Role.LETTERED, Role.OCCASION, *_AGAIN]
    flipped = order.index(first) > order.index(second)
    main, minor = (second, first) if flipped else (first, second)
    layouts = [("raters", "repeats"), ("outcomes", "repeats" if minor is Role.REPEAT else "raters")]
    one_scale = not scales_differ(table_of(chosen)).any()
    if main in (Role.RATER, Role.OCCASION, Role.LETTERED):
        sure = one_scale and minor in (*_AGAIN, Role.OCCASION) and main is not minor
    else:
        layouts.reverse()
        deeper = names.two_parts(sides[flipped], series=True)
        sure = main is None and not one_scale and minor in (*REPEATING, *_AGAIN) and not deeper
    # "Trial 1", "Trial 2" and a word may be two trials and their range, in any language.
    sure = sure and not _one_unnumbered(sides)
    # "Nurse 1" and "Doctor 1" may well be two people, and with wide=True the user has said so.
    people = minor in (Role.NUMBERED, Role.LETTERED)
    nouns = all(names.role_of(part) is Role.RATER for part in sides[flipped])
    if stated.wide and people and not sure and (one_scale or nouns):
        return None
    spelt = [",".join(reversed(roles) if flipped else roles) for roles in layouts]
    doubt = f"{joined(sides[flipped])} could be raters of one thing, or separate outcomes."
    others = [(names_of(chosen), layout) for layout in (spelt[1], "raters")]
    series = names.longest_series(names_of(pool))
    others += [(tuple(series), "raters")] if series and len(chosen) < len(pool) else []
    return Across(chosen, spelt[0], None, others, None if sure else doubt)


def _one_unnumbered(sides: list[list[str]]) -> bool:
    for side in sides:
        rest = names.longest_series(side)
        if len(side) - len(rest) == 1 and names.series_of(rest) in _AGAIN:
            return True
    return False


def _in_series(pool: Sequence[Column], sheet: Sequence[Column], stated: Study) -> Across | None:
    """Names such as Rater1 to Rater3."""
    found = names.longest_series(names_of(pool))
    if not found:
        return None
    # One of the series that is mostly text must be reported as such, and not left aside.
    spoilt = [column.name for column in sheet if column.has_some_numbers]
    wider = names.longest_series([*found, *spoilt])
    taken = set(wider if set(found) <= set(wider) else found)
    chosen, series = [column for column in sheet if column.name in taken], names.series_of(found)
    doubt = None
    if stated.wide:  # The user said that the columns are raters, so others that follow them count.
        rated = [column for column in chosen if column.numbers is not None]
        others = [c for c in pool if c.name not in taken and _may_be_ratings(c)][:_MOST_DERIVED]
        taken |= {column.name for column in others if _follows_ratings(column, rated, sheet)}
        chosen = [column for column in sheet if column.name in taken]
    layout = "repeats" if series is Role.REPEAT and not stated.wide else "raters"
    if series in (Role.NUMBERED, Role.LETTERED) and not stated.wide:
        doubt = _scale_doubt(chosen)
        if not names.counts_from_the_start(found) or not (
            names.has_plain_stem(found) or _agree(chosen)
        ):
            doubt = doubt or f"Nothing says that {joined(found)} all measure one thing."
    return Across(chosen, stated.columns_are or layout, series, doubt=doubt)


def _follows_ratings(column: Column, rated: list[Column], sheet: Sequence[Column]) -> bool:
    if is_worked_out(column, rated, sheet) or _odd([*rated, column])[-1]:
        return False
    return correlation(column, replace(column, numbers=table_of(rated).mean(axis=1))) > 0.7


def _agree(columns: Sequence[Column]) -> bool:
    """Whether every two columns go so closely together that they plainly measure one thing."""
    return all(correlation(*pair) > 0.7 for pair in combinations(columns[:_MOST_DERIVED], 2))


def _odd(columns: Sequence[Column], *, groups: bool = False) -> list[bool]:
    """Which columns seem to measure something else than the rest.

    One that is only shifted may be a biased rater, if it follows another, or else a group.
    """
    table = table_of(columns)
    spreads = scales_differ(table - np.nanmean(table, axis=0))
    odd = spreads | unrelated(table, unlike=True)
    sd = np.nanstd(table, axis=0)
    for j in np.flatnonzero(scales_differ(table))[:_MOST_DERIVED]:
        others = [other for other in columns[:_MOST_DERIVED] if other is not columns[j]]
        if max(correlation(columns[j], other) for other in others) < 0.5:
            odd[j] |= not groups
        else:  # Another unit changes the spread as well as the level.
            usual = np.median(np.delete(sd, j))
            odd[j] |= max(sd[j], usual) > 1.6 * min(sd[j], usual)
    return odd.tolist()


def _loose(pool: Sequence[Column], sheet: Sequence[Column], stated: Study) -> Across | None:
    """Names that form no series, as people's do not."""
    pool = [c for c in pool if not c.is_label or (stated.wide and not c.coded)]
    chosen = [column for column in pool if column.role not in TRAITS]
    if len(chosen) > 2 or stated.wide:
        chosen = [column for column in chosen if not column.counts_rows] or chosen
    if len({column.yes_no for column in chosen}) > 1:
        chosen = [column for column in chosen if not column.yes_no]
    if len(chosen) < 2:
        chosen = [c for c in pool if c in chosen or c.role is Role.BODY]
    chosen = without_derived(chosen)
    if len(chosen) < 2:
        return None
    layout = stated.columns_are or "raters"
    if layout in ("groups", "subjects"):
        return Across(chosen, layout, None)
    # Without a column of subjects, `from_wide` also serves for a column for each group.
    bare = stated.wide and not stated.group and len(chosen) == len(sheet)
    odd = _odd(chosen, groups=bare)
    rest = [column for column, apart in zip(chosen, odd, strict=True) if not apart]
    others = [(names_of(rest), layout)] if 2 <= len(rest) < len(chosen) else []
    some = chosen[:_MOST_DERIVED]
    close = [
        c for c in some if any(correlation(c, other) > 0.7 for other in some if other is not c)
    ]
    others = [(names_of(close), layout), *others] if 1 < len(close) < len(some) else others
    doubt = _scale_doubt(chosen) if any(odd) or not stated.wide else None
    if any(odd) and not doubt:
        apart = [column.name for column, unlike in zip(chosen, odd, strict=True) if unlike]
        doubt = f"{joined(apart)} may be a poor rater, or may measure something else."
    if not stated.wide and not doubt:
        doubt = f"The names {joined(names_of(chosen))} do not say what those columns are."
    return Across(chosen, layout, None, others=others, doubt=doubt)


def _scale_doubt(columns: Sequence[Column]) -> str | None:
    if not scales_differ(table_of(columns)).any():
        return None
    return f"{joined(names_of(columns))} are not all on one scale."
