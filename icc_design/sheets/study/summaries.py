"""Rows of means, totals and the like. One is left out only if its label and its values agree.

The label may be a word such as "Mean", or merely unlike the others, as in another language.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import listed
from icc_design.notes import Account, Note
from icc_design.numerics import Floats
from icc_design.sheets.study.derived import decimals
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.sheet import IDENTIFYING, REPEATING, Column, table_of

Mask = NDArray[np.bool_]
_MOST_ROWS, _MOST_COLUMNS, _MOST_MARKED, _FOOTER = 20_000, 30, 1_000, 12
# Chances that an ordinary row would match a formula. Below the first, a row whose label is unlike
# the others is left out. Below the second it is suspect, as is any closing row below the third.
_SURE, _SUSPECT_MARKED, _SUSPECT = 1e-5, 0.01, 1e-3


class Summaries(NamedTuple):
    """The rows that are summaries, those that may be, and the columns that label the rows."""

    found: Mask
    suspect: Mask
    labels: Sequence[pd.Series] = ()

    def label(self, row: int) -> str:
        own = [column.iloc[row] for column in self.labels[:2]]
        return " ".join(str(cell) for cell in own if pd.notna(cell)) or f"data row {row + 1:,}"

    def tell(self, account: Account) -> None:
        """Name the first in a note, and the others in a warning."""
        found, suspect = (
            listed([self.label(row) for row in np.flatnonzero(rows).tolist()], 8)
            for rows in (self.found, self.suspect)
        )
        if found:
            account.notes.append(Note("summary", f"The summary rows {found} were left out."))
        if suspect:
            doubt = (
                f"Either the label or the values of {suspect} match a mean, a total or the like, "
                "but not both. If that is a summary, remove it or name it with without=: it would "
                "count as a measurement."
            )
            account.warnings.append(Note("summary", doubt, self._own_labels(self.suspect)))

    def _own_labels(self, rows: Mask) -> list[object]:
        """Labels by which these rows, and no others, can be left out."""
        for column in self.labels:
            own = column[rows].unique().tolist()
            if column[rows].notna().all() and column.isin(own).sum() == rows.sum():
                return own
        return []


def summaries_of(data: pd.DataFrame, real: Sequence[object] = ()) -> Summaries:
    """Which rows summarise others. No row with a label in `real` does."""
    none = Summaries(*np.zeros((2, len(data)), bool))
    start = without_attrs(data).iloc[:, :_MOST_COLUMNS]
    if len(data) < 3 or (len(data) > _MOST_ROWS and not ends_like_a_summary(start)):
        return none
    origin = Origin.of(data)
    sheet = [Column.of(column, origin) for _, column in start.items()]
    heads = [j for j, column in enumerate(sheet) if _labels_rows(column, start.iloc[:, j], j == 0)]
    measured = [c for j, c in enumerate(sheet) if j not in heads and c.numbers is not None]
    if not measured:
        return none
    # Labels that the user asked to keep as typed are all real.
    labels = [start.iloc[:, j] for j in heads if start.dtypes.iloc[j] != "category"]
    if data.index.dtype.kind == "O":
        labels.append(pd.Series(data.index))
    texts = list(map(_folded, labels))
    found, suspect = _summaries(table_of(measured), texts)
    for column in texts:
        wanted = np.isin(column, [cells.folded(label) for label in real if cells.is_summary(label)])
        found, suspect = found & ~wanted, suspect & ~wanted
    return Summaries(found, suspect, labels)


def ends_like_a_summary(data: pd.DataFrame) -> bool:
    """A quick look at the last rows, for a word such as "Total"."""
    last = without_attrs(data).iloc[-_FOOTER:, :_MOST_COLUMNS].to_numpy().ravel()
    return any(isinstance(cell, str) and cells.is_summary(cell) for cell in last)


def _folded(column: pd.Series) -> NDArray[np.str_]:
    codes, distinct = pd.factorize(column.astype(str).where(column.notna()))
    return np.array([*(cells.folded(text)[:60] for text in distinct), ""])[codes]


def _labels_rows(column: Column, texts: pd.Series, first: bool) -> bool:
    if column.role is Role.REMARK or np.mean(column.codes >= 0) < 0.5:
        return first and texts.dtype.kind == "O"
    is_text = column.numbers is None and not column.has_some_numbers
    named = column.is_label and (
        column.numbers is not None or column.role in (*IDENTIFYING, *REPEATING)
    )
    worded = texts.dtype.kind == "O" and any(map(cells.is_summary, texts.iloc[-_FOOTER:]))
    return is_text or named or worded or column.counts_rows or (first and column.numbers is None)


def _summaries(table: Floats, labels: Sequence[NDArray[np.str_]]) -> tuple[Mask, Mask]:
    """Which rows summarise others, by their labels and their values both, and which only may."""
    plain, worded, marked, trailing, named = np.zeros((5, len(table)), bool)
    signs = []
    for texts in labels:
        word, unlike = _summary_words(texts), _unlike(texts)
        whole = np.isin(texts, [text for text in set(texts[word != ""]) if cells.is_summary(text)])
        # Among initials, "SD" is no more than another pair of them.
        whole &= len({len(text) for text in set(texts)}) > 1
        short = np.isin(texts, list(cells.SUMMARY_OR_NAME))
        plain |= whole
        named |= whole | short
        worded |= word != ""
        marked |= (word != "") | unlike | short
        trailing |= whole | (unlike & (word == "")) | short
        signs.append(np.where((word == "") & (unlike | short), texts, word))
    if marked.sum() > _MOST_MARKED:
        marked[:-_FOOTER] = False
    candidates = marked | (np.arange(len(table)) >= len(table) - _FOOTER)

    # "Min" or "N" needs no more than a match if it closes the table together with a "Mean".
    footer = np.logical_and.accumulate(named[::-1])[::-1]
    footer &= (footer & plain).any()

    found, suspect = np.zeros((2, len(table)), bool)
    chances, ended = np.ones(len(table)), False
    for i in np.flatnonzero(candidates).tolist():
        above = np.flatnonzero(~(found | suspect)[:i])
        if above.size >= 2:
            blocks, most = _blocks(above, labels), bool(worded[i] or (named[i] and found[i - 1]))
            chance = min(_chance(table[i], table[rows], most) for rows in blocks)
            closing = _all_apart(table, above, i + 1, trailing)
        else:  # A summary may also head the table.
            chance, closing = _chance(table[i], table[~marked], worded[i]), False
        chances[i] = chance
        if worded[i]:
            found[i] = chance < 1
        elif marked[i]:
            found[i] = chance < (1 if found[i - 1] or footer[i] else _SURE)
            suspect[i] = chance < _SUSPECT_MARKED
        else:
            suspect[i] = closing and chance < _SUSPECT
        # What follows a closing summary, and lies apart from the data, belongs to it.
        found[i] |= ended
        ended |= bool(found[i] and closing and (plain[i] or not worded[i] or chance < _SURE))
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
    # A last row that is plainly labelled so is doubtful even if its values do not match.
    for i in np.flatnonzero(footer & plain).tolist():
        suspect[i] |= any(cells.is_summary(x[i]) and np.sum(x == x[i]) == 1 for x in labels)
    return found, suspect & ~found


def _summary_words(texts: NDArray[np.str_]) -> NDArray[np.str_]:
    """The word such as "mean" or "total" that each label holds, or else no text."""
    distinct, place = np.unique(texts, return_inverse=True)
    words = (re.findall(r"[^\W\d_]+", text) for text in distinct)
    return np.array([next(filter(cells.is_summary, found), "") for found in words])[place]


def _unlike(texts: NDArray[np.str_]) -> Mask:
    """The labels that are missing among many, or have no digit among ones that are numbered."""
    plain = ~pd.Series(texts).str.contains(r"\d").to_numpy(bool)
    blank, numbers = texts == "", texts[~plain]
    trials = 1 < len(set(numbers)) < len(numbers) and bool(np.char.isdecimal(numbers).all())
    return (
        (plain & ~blank & trials) | (plain & (plain.mean() < 0.45)) | (blank & (blank.mean() < 0.3))
    )


def _blocks(above: NDArray[np.intp], labels: Sequence[NDArray[np.str_]]) -> Iterator[NDArray]:
    """The rows that a summary could be of: all above, those since the last, or the last group."""
    yield above
    if (gaps := np.flatnonzero(np.diff(above) > 1)).size:
        yield above[gaps[-1] + 1 :]
    for texts in labels[:1]:
        yield above[texts[above] == texts[above[-1]]]


def _chance(row: Floats, block: Floats, most: bool) -> float:
    """Roughly how often an ordinary row would match a formula so well. It is 1 if none matches.

    With `most`, it is enough if half of the columns match, each by a formula of its own.
    """
    if most and np.isnan(row).all():
        return 0.5  # It holds no measurement to lose.
    if most and (alone := row[~np.isnan(row)]).size == 1 < row.size and not np.isnan(block).all():
        grand = np.array([np.nansum(block), np.nanmean(block)])  # Of all the columns at once.
        if np.any(abs(grand - alone) <= 0.51 * 10.0 ** -decimals(alone)):
            return 0.5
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
    matches = abs(np.array([*formulas, sd**2]) - row) <= rounding
    best = matches[matches.sum(axis=1).argmax()]
    if not (best.all() or (most and matches.any(axis=0).mean() >= 0.5)):
        return 1.0
    # Raters go together, so once a row matches in one column it may well match in the next.
    both = np.ma.masked_invalid(np.diff(block, axis=1))
    spread = np.minimum(sd, np.r_[np.inf, both.std(axis=0).filled(np.inf)])
    # The normal density is at most 0.4 / spread, and far less beyond the range of the data.
    density = np.where((low <= row) & (row <= high), 0.4, 0.1) / np.maximum(spread, 1e-12)
    return float(np.prod(np.minimum(density * steps, 0.99)[best]))


def _all_apart(table: Floats, above: NDArray[np.intp], start: int, marked: Mask) -> bool:
    """Whether the rows from `start` on are few, and each is unlike those `above`."""
    if len(table) - start > _FOOTER:
        return False
    low, high = np.fmin.reduce(table[above]), np.fmax.reduce(table[above])
    among = abs(table[start:] - (low + high) / 2) <= 0.75 * (high - low)
    return bool(np.all(marked[start:] | ~among.any(axis=1)))
