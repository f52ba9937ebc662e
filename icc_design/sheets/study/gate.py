"""Whether a study may be analysed unasked: only if it accounts for every column and row.

Each check returns a `Verdict`, whose studies are the ways out of its doubt.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.contradictions import missing_codes, not_subjects
from icc_design.columns.factors import Factor
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import measurements
from icc_design.errors import InputError
from icc_design.notes import Account, Note
from icc_design.sheets.study import names
from icc_design.sheets.study.derived import is_worked_out
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Study, Verdict, joined
from icc_design.sheets.study.reshape import Long
from icc_design.sheets.study.sheet import IDENTIFYING, REPEATING, TRAITS, Column, follows, is_key

_MOST_WORDS = 3


def columns_checked(sheet: Sequence[Column], verdict: Verdict, stated: Study) -> Verdict:
    """Doubt the first study if it leaves aside a column that could change the answer."""
    if not verdict.studies:
        return verdict
    first, *others = verdict.studies
    numbers, labels = unexplained(sheet, first, stated)
    if labels:
        within = joined(first.group or [first.rater])
        loose = joined([column.name for column in labels])
        doubt = f"Nothing says what part {loose} should play within each {within}."
        return Verdict(verdict.studies, verdict.doubt or doubt)
    if not numbers:
        return verdict
    strays = tuple(column.name for column in numbers if column.name not in first.used)
    instead = []
    if not first.wide:
        instead = [replace(first, value=name, outcomes=()) for name in strays[:2]]
    elif "," not in (first.columns_are or ""):
        both = {*first.raters, *strays}
        instead = [replace(first, raters=tuple(c.name for c in sheet if c.name in both))]
        instead += [replace(first, raters=strays)] if len(strays) > 1 else []
    doubt = (
        f"Nothing says whether {joined([c.name for c in numbers])} should count as measurements."
    )
    studies = [first, *others, *instead] if verdict.doubt else [first, *instead, *others]
    return Verdict(studies, verdict.doubt or doubt)


def unexplained(
    sheet: Sequence[Column], study: Study, stated: Study
) -> tuple[list[Column], list[Column]]:
    """The columns that could hold measurements, and the labels, that a study does not explain."""
    used, by_name = set(study.used), {column.name: column for column in sheet}

    def columns(*chosen: Hashable) -> list[Column]:
        return [by_name[name] for name in chosen if name in by_name]

    rater, measured = columns(study.rater), columns(*study.measured)
    subject = rater if study.columns_are == "subjects" else columns(*study.group)
    cell = [*subject, *rater, *columns(study.inner, *study.splits)]
    one_row_each = study.wide and (not subject or is_key(*subject))
    numbers, labels = [], []
    for column in sheet:
        if column.levels < 2 or column.role is Role.REMARK or column.counts_rows:
            continue
        if column.name in used:
            # Nothing but its place says that these numbers are labels.
            guessed = column.name not in stated.used and column in cell and not column.is_label
            numbers += [column] if guessed and study.wide and column.role is None else []
        elif not one_row_each and (not subject or follows(column, *subject)):
            continue
        elif _may_be_measured(column, study, one_row_each) and not stated.measured:
            if not _describes(column, measured, study, one_row_each):
                numbers += [] if is_worked_out(column, measured, sheet) else [column]
        elif not one_row_each and column.may_label and not column.unique:
            settled = stated.inner is not None or (study.wide and bool(stated.group))
            if not settled and not _labels_repeats(column, cell, rater, study):
                labels.append(column)
    return numbers, labels


def _may_be_measured(column: Column, study: Study, one_row_each: bool) -> bool:
    if column.numbers is None:  # A rater may have typed words for the most part.
        return one_row_each and column.has_some_numbers and column.role is None
    if one_row_each:
        return not (column.is_label and column.role in IDENTIFYING)
    return not (column.is_label if study.wide else column.may_label and column.role is not None)


def _describes(column: Column, measured: list[Column], study: Study, one_row_each: bool) -> bool:
    """Whether it is a known trait of each row's subject, or a yes or no beside numbers."""
    if study.wide and column.yes_no and not measured[0].yes_no:
        return True
    namesake = set(names.words(measured[0].name)) & set(names.words(column.name))
    return one_row_each and column.role in TRAITS and not namesake


def _labels_repeats(column: Column, cell: list[Column], rater: list[Column], study: Study) -> bool:
    """Whether a label that varies within subjects only counts their repeats or describes a cell."""
    if column.role is Role.REPEAT or (column.role is Role.TRAIT and not rater):
        return True
    if column.role in (Role.TRIAL, Role.OCCASION) and (rater or study.wide):
        return True
    rival = column.role in (Role.RATER, None) and column.levels < 10 and not study.wide
    return follows(column, *cell) and not (rival and rater and not follows(column, *rater))


def words_checked(data: pd.DataFrame, verdict: Verdict) -> Verdict:
    """Ask whether a word among the measurements means that one is missing."""
    bare, origin = without_attrs(data), Origin.of(data)
    faults: dict[Hashable, tuple[str, list[str]]] = {}
    for name in dict.fromkeys(name for study in verdict.studies for name in study.measured):
        if bare[name].dtype.kind == "O" and (words := _stray_words(bare[name])):
            try:
                measurements(bare[name], origin)
            except InputError as error:
                faults[name] = str(error), words
    studies, doubts = [], [verdict.doubt] if verdict.doubt else []
    for study in verdict.studies:
        own = [faults[name] for name in study.measured if name in faults]
        words = list(dict.fromkeys(word for _, found in own for word in found))
        studies.append(replace(study, missing=(*study.missing, *words)))
        if words and (doubts or len(studies) == 1) and not any("mean that" in d for d in doubts):
            doubts.append(f"{own[0][0]} Does {joined(words)} mean that a value is missing?")
    return Verdict(studies, " ".join(doubts) or None)


def _stray_words(column: pd.Series) -> list[str]:
    """The few words in a column of numbers, or of yes and no. "<70" is no word."""
    texts = [text for text in column.dropna().astype(str).unique() if not cells.is_missing(text)]
    answers = [text for text in texts if cells.folded(text) in cells.YES_NO]
    words = [text for text in texts if not any(map(str.isdecimal, text)) and text not in answers]
    return words if len(words) <= _MOST_WORDS and len(words) < len(texts) else []


def rows_checked(
    data: pd.DataFrame, long: Long, account: Account, study: Study, stated: Study
) -> Verdict:
    """Doubt rows, labels and values that may not belong. Once a role is stated, only warn."""
    of_rows = [note for note in account.warnings if note.kind == "summary"]
    odd = _odd_labels(data, study)
    account.warnings += [note for _, note in odd]
    if (change := _before_and_after(long, study, stated)) is not None:
        return change
    if stated.used or stated.wide:
        return Verdict([study])
    doubts = [*of_rows, *(note for _, note in odd), *_odd_values(long)]
    if not doubts:
        return Verdict([study])
    studies, data = [study], without_attrs(data)
    columns = [name for name in data.columns if name not in study.measured]
    for name in [name for name, _ in odd[:1] if not of_rows] or columns if doubts[0].about else []:
        if data[name].astype(str).isin(doubts[0].about).any():
            studies.append(replace(study, without=(*study.without, (name, doubts[0].about))))
            break
    return Verdict(studies, f"The first reading takes every value as real. {doubts[0]}")


def _odd_labels(data: pd.DataFrame, study: Study) -> list[tuple[Hashable, Note]]:
    """A rater who occurs once, or a word among raters or trials that are numbered."""
    found = []
    for name, column in without_attrs(data).items():
        if name != study.rater and (name in study.used or names.role_of(name) not in REPEATING):
            continue
        counts = column.value_counts()
        counts = counts[counts > 0]
        if name == study.rater and counts.median() > 2 and (counts == 1).any():
            odd, sign = counts.index[counts == 1], "stands on a single row"
        elif column.dtype.kind == "O" and len(counts) < len(column) / 2:
            numbered = np.array([str(label).isdecimal() for label in counts.index], bool)
            odd, sign = counts.index[~numbered & (numbered.sum() > 1)], "is no number"
        else:
            continue
        if len(odd):
            text = (
                f"Unlike the other labels in {quoted(name)}, {joined(odd.tolist())} {sign}. If "
                "that is a slip, correct it, and if it is no measurement, name it with without=."
            )
            found.append((name, Note("odd label", text, odd)))
    return found


def _odd_values(long: Long) -> list[Note]:
    """A code such as -999, or a row of limits. The fit itself warns of these."""
    doubts, data = [], without_attrs(long.data)
    for name in () if long.study.events else long.study.measured:
        if data[name].dtype.kind not in "iuf":
            continue
        values = data[name].to_numpy(dtype=float, na_value=np.nan)
        doubts += missing_codes(values, name)
        if name == long.study.value:
            labels = data[long.study.group[0]]
            kept = labels.notna().to_numpy() & ~np.isnan(values)
            subject = Factor(str(labels.name), *labels[kept].factorize())
            doubts += not_subjects(values[kept], subject)
    return doubts


def _before_and_after(long: Long, study: Study, stated: Study) -> Verdict | None:
    """With several trials at each time, the study may be of those trials and not of the times."""
    rater = long.study.rater
    if rater is None or stated.rater is not None or stated.measured or stated.columns_are:
        return None
    times = long.data[rater].dropna().unique().tolist()
    if not any(map(names.marks_a_change, times)):
        return None
    if study.combine is None and not long.data.duplicated([*long.study.group, rater]).any():
        return None
    if study.rater is not None:
        one = replace(study, rater=None, columns_are="raters" if study.wide else None)
        each = [replace(one, where=(*study.where, (study.rater, (time,)))) for time in times]
    else:
        parts = names.two_parts(study.raters, series=True)
        chosen = [tuple(name for name in parts if time in parts[name]) for time in times]
        each = [replace(study, raters=columns, columns_are="raters") for columns in chosen]
    doubt = (
        f"There are several trials at each of {joined(times)}. If something was done in between, "
        "its effect is no error of measurement, and the trials of one time should be compared."
    )
    return Verdict([*each[:2], study], doubt)
