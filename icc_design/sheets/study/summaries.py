"""Rows of means, totals and the like, known by their labels or by their values.

The values give away those in other languages, without a label, or between the groups.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_frame, listed
from icc_design.notes import Account, Note
from icc_design.numerics import Floats
from icc_design.sheets.study.derived import decimals
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.sheet import IDENTIFYING, Column, table_of

Mask = NDArray[np.bool_]
_MOST_ROWS, _MOST_COLUMNS, _MOST_MARKED, _FOOTER = 20_000, 30, 1_000, 12
# Chances that an ordinary row would match a formula. Below the first, a row whose label is unlike
# the others is left out. Below the second it is suspect, as is any closing row below the third.
_SURE, _SUSPECT_MARKED, _SUSPECT = 1e-5, 0.01, 1e-3


def without_summaries(data: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The table without its summary rows. The account names them, and warns of doubtful ones."""
    if not 3 < len(data) <= _MOST_ROWS:
        return data
    origin, start = Origin.of(data), without_attrs(data).iloc[:, :_MOST_COLUMNS]
    sheet = [Column.of(column, origin) for _, column in start.items()]
    heads = [j for j, column in enumerate(sheet) if _labels_rows(column, first=j == 0)]
    measured = [c for j, c in enumerate(sheet) if j not in heads and c.numbers is not None]
    if not measured:
        return data
    # Labels that the user asked to keep as typed are all real.
    labels = [start.iloc[:, j] for j in heads if start.dtypes.iloc[j] != "category"]
    if data.index.dtype.kind == "O":
        labels.append(pd.Series(data.index))
    texts = [np.array(["" if pd.isna(x) else cells.folded(x) for x in c]) for c in labels]
    found, suspect = _summaries(table_of(measured), texts)
    if not (found.any() or suspect.any()):
        return data

    def named(rows: Mask) -> str:
        words = [
            " ".join(str(column.iloc[i]) for column in labels[:2] if pd.notna(column.iloc[i]))
            for i in np.flatnonzero(rows)
        ]
        places = (f"data row {i + 1:,}" for i in np.flatnonzero(rows))
        return listed([text or place for text, place in zip(words, places, strict=True)], 8)

    if found.any():
        account.notes.append(Note("summary", f"The summary rows {named(found)} were left out."))
    if suspect.any():
        doubt = (
            f"The values of {named(suspect)} match a mean, a total or the like of other rows. "
            "If that is a summary, remove it: it would count as a measurement."
        )
        about = labels[0][suspect].dropna() if len(labels) == 1 else ()
        account.warnings.append(Note("summary", doubt, about))
    return origin.attach(data[~found].copy(deep=False))


def without_closing_rows(data: pd.DataFrame, labels: pd.Series, notes: list[Note]) -> pd.DataFrame:
    """The table without last rows whose `labels` are such as "Mean", whatever their values."""
    if count := cells.summary_rows(labels.iloc[-20:].tolist()):
        notes.append(
            Note("summary", f"The summary rows {listed(labels.iloc[-count:])} were left out.")
        )
        return as_frame(data.iloc[:-count])
    return data


def _labels_rows(column: Column, *, first: bool) -> bool:
    if column.role is Role.REMARK or np.mean(column.codes >= 0) < 0.5:
        return False
    is_text = column.numbers is None and not column.has_some_numbers
    named = column.is_label and (column.numbers is not None or column.role in IDENTIFYING)
    return is_text or named or column.counts_rows or (first and column.numbers is None)


def _summaries(table: Floats, labels: Sequence[NDArray[np.str_]]) -> tuple[Mask, Mask]:
    """Which rows summarise others, by their labels and their values both, and which only may."""
    plain, worded, marked, trailing = np.zeros((4, len(table)), bool)
    signs = []
    for texts in labels:
        word, unlike = _summary_words(texts), _unlike(texts)
        whole = np.isin(texts, [text for text in set(texts[word != ""]) if cells.is_summary(text)])
        plain |= whole
        worded |= word != ""
        marked |= (word != "") | unlike
        trailing |= whole | (unlike & (word == "")) | np.isin(texts, list(cells.SUMMARY_OR_NAME))
        signs.append(np.where((word == "") & unlike, texts, word))
    if marked.sum() > _MOST_MARKED:
        marked[:-_FOOTER] = False
    candidates = marked | (np.arange(len(table)) >= len(table) - _FOOTER)

    found, suspect = np.zeros((2, len(table)), bool)
    chances = np.ones(len(table))
    for i in np.flatnonzero(candidates).tolist():
        above = np.flatnonzero(~(found | suspect)[:i])
        if above.size >= 2:
            chance = min(_chance(table[i], table[rows]) for rows in _blocks(above, labels))
            closing = _all_apart(table, above, i + 1, trailing)
        else:  # A summary may also head the table.
            chance, closing = _chance(table[i], table[~marked]), False
        chances[i] = chance
        if worded[i]:
            found[i] = chance < 1
        elif marked[i]:
            found[i] = chance < (1 if found[i - 1] else _SURE)
            suspect[i] = chance < _SUSPECT_MARKED
        else:
            suspect[i] = closing and chance < _SUSPECT
        if found[i] and closing and (plain[i] or not worded[i] or chance < _SURE):
            found[i:] = True
            break
    # A word or label that also stands on ordinary rows is ordinary, unless most of its rows match.
    filled = ~np.isnan(table).all(axis=1)
    for sign in signs:
        for shared in set(sign[found | suspect]) - {""}:
            rows = (sign == shared) & filled
            matching = rows & (found | suspect)
            if matching.sum() < rows.sum():
                found[rows] = False
                suspect[rows] = matching[rows] & (2 * matching.sum() > rows.sum())
            elif (worded & ~plain)[rows].any() and (joint := chances[rows].prod()) >= _SURE:
                # A word within a label, as in "Total knee", leaves the proof to the values.
                found[rows], suspect[rows] = False, joint < _SUSPECT_MARKED
    return found, suspect & ~found


def _summary_words(texts: NDArray[np.str_]) -> NDArray[np.str_]:
    """The word such as "mean" or "total" that each label holds, or else no text."""
    distinct, place = np.unique(texts, return_inverse=True)
    words = (re.findall(r"[^\W\d_]+", text) for text in distinct)
    return np.array([next(filter(cells.is_summary, found), "") for found in words])[place]


def _unlike(texts: NDArray[np.str_]) -> Mask:
    """The labels that are missing among many, or that have no digit where most have one."""
    plain = ~pd.Series(texts).str.contains(r"\d").to_numpy(bool)
    blank = texts == ""
    return (plain & (plain.mean() < 0.45)) | (blank & (blank.mean() < 0.3))


def _blocks(above: NDArray[np.intp], labels: Sequence[NDArray[np.str_]]) -> Iterator[NDArray]:
    """The rows that a summary could be of: all above, those since the last, or the last group."""
    yield above
    if (gaps := np.flatnonzero(np.diff(above) > 1)).size:
        yield above[gaps[-1] + 1 :]
    for texts in labels[:1]:
        yield above[texts[above] == texts[above[-1]]]


def _chance(row: Floats, block: Floats) -> float:
    """Roughly how often an ordinary row would match a formula so well. It is 1 if none matches."""
    used = ~np.isnan(row) & (np.count_nonzero(~np.isnan(block), axis=0) > 1)
    row, block = row[used], block[:, used]
    if not row.size:
        return 1.0
    steps = 10.0 ** -np.array([decimals(column) for column in np.vstack([block[-50:], row]).T])
    rounding = 0.51 * np.maximum(steps, 10.0 ** -decimals(row)) + 1e-9 * abs(row)
    low, high = np.nanmin(block, axis=0), np.nanmax(block, axis=0)
    mean, sd = np.nanmean(block, axis=0), np.nanstd(block, axis=0, ddof=1)
    formulas = [mean, np.nansum(block, axis=0), sd, np.nanstd(block, axis=0), high - low]
    formulas += [low, high, np.nanmedian(block, axis=0), np.sum(~np.isnan(block), axis=0)]
    if not any(np.all(abs(formula - row) <= rounding) for formula in formulas):
        return 1.0
    # Raters go together, so once a row matches in one column it may well match in the next.
    both = np.ma.masked_invalid(np.diff(block, axis=1))
    spread = np.minimum(sd, np.r_[np.inf, both.std(axis=0).filled(np.inf)])
    # The normal density is at most 0.4 / spread, and far less beyond the range of the data.
    density = np.where((low <= row) & (row <= high), 0.4, 0.1) / np.maximum(spread, 1e-12)
    return float(np.prod(np.minimum(density * steps, 0.99)))


def _all_apart(table: Floats, above: NDArray[np.intp], start: int, marked: Mask) -> bool:
    """Whether the rows from `start` on are few, and each is unlike those `above`."""
    if len(table) - start > _FOOTER:
        return False
    low, high = np.fmin.reduce(table[above]), np.fmax.reduce(table[above])
    among = abs(table[start:] - (low + high) / 2) <= 0.75 * (high - low)
    return bool(np.all(marked[start:] | ~among.any(axis=1)))
