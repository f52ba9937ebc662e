"""A table and what the user said of it in; the studies that it could hold out."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.contradictions import scales_differ
from icc_design.columns.events import KNOWN, with_events, words_of
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import dates_advice, listed, measurements
from icc_design.errors import InputError
from icc_design.sheets.study import gate
from icc_design.sheets.study.across import find_across
from icc_design.sheets.study.candidates import candidates_of
from icc_design.sheets.study.counts import count_studies
from icc_design.sheets.study.long import long_studies
from icc_design.sheets.study.names import Role, longest_series, role_of
from icc_design.sheets.study.options import Study, Together, Verdict, joined
from icc_design.sheets.study.sheet import (
    Column,
    columns_of,
    combined,
    follows,
    is_key,
    names_of,
    table_of,
    with_role,
    with_roles_checked,
)
from icc_design.sheets.study.wide import wide_studies

_MOST_PAIRS = 4
_ANSWERS = (None, Role.VALUE, Role.EVENTS)


class NoStudy(InputError):
    """Nothing in the table could be analysed, whatever the user might point at."""


def recognise(data: pd.DataFrame, stated: Study) -> Verdict:
    """The studies that complete what was `stated`, likeliest first, and any doubt about them."""
    if _is_complete(stated):
        default = "raters" if stated.rater is None and stated.inner is None else "repeats"
        study = (
            replace(stated, columns_are=stated.columns_are or default) if stated.wide else stated
        )
        return gate.words_checked(data, Verdict([study]))
    coded = with_events(data, stated.measured, [])
    studies, doubt = _with_answers(coded, stated, _verdict(coded, stated))
    if doubt is not None and (series := longest_series(_dates(data))):
        doubt = f"{doubt} {dates_advice(series)}"
    if studies:
        return gate.words_checked(data, Verdict(list(map(_pair_spelt_out, studies)), doubt))
    measurable = [c for c in columns_of(data) if c.numbers is not None and not c.may_label]
    if not measurable and (dates := _dates(data)):
        raise NoStudy(dates_advice(dates))
    candidates = candidates_of(data, [])
    pairs = [(value, group) for value in candidates["value"][:2] for group in candidates["rater"]]
    if stated.wide or all(value == group for value, group in pairs):
        raise NoStudy(_nothing_found(data, stated))
    return Verdict([], _nothing_found(data, stated))


def _is_complete(study: Study) -> bool:
    if study.events is not None or study.trials is not None:
        return study.events is not None and study.trials is not None
    if not study.wide:
        return bool(study.group) and (study.value is not None or bool(study.outcomes))
    if study.columns_are == "subjects":
        return bool(study.raters) and study.rater is not None and not study.group
    return bool(study.raters) and (
        bool(study.group) or study.no_id or study.columns_are == "groups"
    )


def _with_sides(sheet: list[Column], stated: Study) -> list[Column]:
    """Join a subject's column to its side's, if each eye or knee was measured more than once."""
    free = [column for column in sheet if column.name not in stated.used and column.is_label]
    subjects, sides = with_role(free, Role.SUBJECT, Role.ID), with_role(free, Role.SIDE)
    if stated.group or stated.no_id or not subjects or len(sides) != 1:
        return sheet
    subject = max(subjects, key=lambda column: column.levels)
    pair = subject, sides[0]
    if follows(sides[0], subject) or (is_key(*pair) and find_across(sheet, stated) is None):
        return sheet
    codes, name = combined(pair), Together(names_of(pair))
    both = Column(name, Role.SUBJECT, codes, int(codes.max()) + 1, None, False)
    return [both if column is subject else column for column in sheet if column is not sides[0]]


def _pair_spelt_out(study: Study) -> Study:
    def spelt(name: Hashable) -> tuple[Hashable, ...]:
        return tuple(name) if isinstance(name, Together) else (name,)

    rater = spelt(study.rater)[0]
    return replace(study, group=sum(map(spelt, study.group), ()), rater=rater)


def _with_answers(data: pd.DataFrame, stated: Study, verdict: Verdict) -> Verdict:
    """Add the readings in which a column of two words, such as pass and fail, was measured."""
    if stated.measured or (verdict.studies and verdict.doubt is None):
        return verdict
    free = [name for name in data.columns if name not in stated.used and role_of(name) in _ANSWERS]
    bare = without_attrs(data)
    words = {name: words_of(bare[name]) for name in free}
    pairs = [pair for pair in dict.fromkeys(words.values()) if len(pair) == 2]
    for pair in pairs[:_MOST_PAIRS]:
        names = [name for name in free if words[name] and words[name] <= pair]
        studies, doubt = _verdict(with_events(data, names, []), stated, names)
        if not (offered := [study for study in studies if {*study.measured} <= {*names}]):
            continue
        known = pair in map(frozenset, KNOWN)
        if known and doubt is None and offered[0] == studies[0]:
            return Verdict(offered)
        # A label such as left and right has two words too, but mostly as many of each.
        likely = known or len(names) > 1 or bare[names[0]].value_counts().nunique() > 1
        place = int(len(names) == 1 and not known) if likely else len(verdict.studies)
        either = " or ".join(map(quoted, sorted(pair)))
        verdict = Verdict(
            [*verdict.studies[:place], *offered[:2], *verdict.studies[place:]],
            (place and verdict.doubt) or f"The outcome could be the {either} in {joined(names)}.",
        )
    return verdict


def _verdict(data: pd.DataFrame, stated: Study, answers: Sequence[Hashable] = ()) -> Verdict:
    sheet = [replace(c, yes_no=True) if c.name in answers else c for c in columns_of(data)]
    for column in sheet:
        if column.name in stated.raters and column.numbers is None:
            measurements(data[column.name], Origin.of(data))  # Its error names the cell at fault.
    sheet = _with_sides(with_roles_checked(sheet, stated), stated)
    counts, named_as_counts = count_studies(sheet, stated)
    if stated.events is not None or stated.trials is not None:
        return counts
    if named_as_counts and counts.doubt is None and not stated.wide:
        return counts
    long_only = not stated.wide and (stated.value is not None or bool(stated.outcomes))
    across = None if long_only else find_across(sheet, stated)
    wide = wide_studies(sheet, across, stated) if across else Verdict([])
    long = Verdict([]) if stated.wide else long_studies(sheet, stated)
    wide, long = (gate.columns_checked(sheet, verdict, stated) for verdict in (wide, long))
    # Names that form a series mark a wide table. Otherwise a plain long reading goes first, and
    # so does any in which the subjects recur.
    in_series = across is not None and (across.series is not None or "," in across.columns_are)
    if across and across.doubt and across.series in (Role.NUMBERED, Role.LETTERED):
        in_series = False  # Numbered names that measure different things.
    recurring = any(not c.unique for c in with_role(sheet, Role.SUBJECT, Role.ID, Role.CLUSTER))
    recurring = recurring or any(study.rater is not None for study in long.studies)
    # Columns on different scales are seldom a column for each rater.
    recurring = recurring or bool(
        across
        and across.doubt
        and not across.others
        and scales_differ(table_of(across.columns)).any()
    )
    long_first = long.studies and not in_series and (recurring or long.doubt is None)
    first, second = (long, wide) if long_first or not wide.studies else (wide, long)
    if named_as_counts and not in_series:
        return Verdict(counts.studies + first.studies, "These could be counts of events.")
    if stated.wide or not first.studies:
        return first
    offered = [] if in_series else counts.studies + second.studies[:3]
    studies = first.studies[:2] + offered + first.studies[2:]
    if first.doubt is not None:
        studies.sort(key=lambda study: _mixes_scales(study, sheet))
    return Verdict(studies, first.doubt)


def _mixes_scales(study: Study, sheet: list[Column]) -> bool:
    """Whether a study takes columns on different scales for measurements of one thing."""
    if study.columns_are not in ("raters", "repeats", "subjects"):
        return False
    taken = set(study.raters)
    columns = [c for c in sheet if c.name in taken and c.numbers is not None]
    return len(columns) > 1 and bool(scales_differ(table_of(columns)).any())


def _dates(data: pd.DataFrame) -> list[Hashable]:
    starts = {name: c.iloc[:50].dropna().astype(str) for name, c in without_attrs(data).items()}
    return [name for name, texts in starts.items() if len(texts) and all(map(cells.is_time, texts))]


def _nothing_found(data: pd.DataFrame, stated: Study) -> str:
    columns = f"The columns are {listed(data.columns, 12)}."
    if stated.wide:
        return (
            "A wide table needs two or more different columns of ratings beside its subjects. "
            f"{columns} Name them with raters=."
        )
    if stated.events is not None or stated.trials is not None:
        return f"Counts need both events= and trials=, with no more events than trials. {columns}"
    return (
        "An ICC needs something that was measured twice or more, and nothing here seems to be: "
        f"no label recurs beside a column of numbers, and no two columns hold numbers. {columns} "
        "Name the measurements with value= and their groups with group=."
    )
