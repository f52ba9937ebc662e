"""Columns of text in, a DataFrame out: which hold numbers, and with which decimal mark."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.origin import Origin
from icc_design.errors import InputError
from icc_design.sheets.files.grid import Stored, Texts
from icc_design.sheets.files.layout import Table

_BLOCK = 2048
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-{mark}\n]") for mark in ".,"}
_CODE = re.compile(r"^(?:0[0-9]+|[0-9]{16,})$", re.M)  # Leading zeros, or too long for a float.
_SHORT_CODE = re.compile(r"[0-9]+[eE][0-9]+")


@dataclass
class _Column:
    """Row i holds `texts[codes[i]]`, so each distinct text is examined once."""

    name: str
    codes: NDArray[np.intp]
    texts: list[str]
    # By decimal mark: each text's value, NaN if it is missing and infinite if it is no number.
    readings: dict[str, NDArray[np.float64]]
    sign: str = ""
    abridged: bool = False

    def marks(self) -> list[str]:
        """The decimal marks under which the most texts are numbers."""
        faults = {mark: np.isinf(values).sum() for mark, values in self.readings.items()}
        return [mark for mark in faults if faults[mark] == min(faults.values())]


def convert(
    table: Table,
    origin: Origin,
    *,
    sep: str | None,
    decimal: str | None,
    labels: Collection[str],
    missing: Collection[str],
) -> pd.DataFrame:
    """Give every column its type, and record in `origin` what an analysis should know."""
    columns = []
    for name, raw in table.columns.items():
        label = cells.folded(name) in labels
        column = _examine(name, raw, decimal, missing, label)
        if name in table.abridged:
            column.abridged = _only_numbers(column)
            if not column.abridged:
                raw = table.abridged[name].texts()[table.rows - 1]
                column = _examine(name, raw, decimal, missing, label)
        columns.append(column)
    commas = any(c.marks() == [","] and not np.isinf(c.readings[","]).any() for c in columns)
    data: dict[str, Any] = {}
    for column in columns:
        if cells.folded(column.name) in labels:
            text = _as_text(column, origin)
            data[column.name] = pd.Categorical(text, categories=pd.unique(text[pd.notna(text)]))
        elif column.readings:
            mark = decimal or _decimal_mark(column, table, commas=commas, sep=sep)
            data[column.name] = _typed(column, mark, table, origin, first=column is columns[0])
        else:
            data[column.name] = _as_text(column, origin)
            word = next(i for i, text in enumerate(column.texts) if _is_word(text))
            _record_stray(column, word, table, origin)
    return pd.DataFrame(data, copy=False)


def _is_word(text: str) -> bool:
    return not cells.is_missing(text)


def _examine(
    name: str, raw: Texts, decimal: str | None, missing: Collection[str], label: bool
) -> _Column:
    codes, distinct = pd.factorize(raw)
    texts = distinct.tolist()
    if missing:
        same = {cells.number(text) for text in missing} - {None}
        texts = [
            "" if cells.folded(text) in missing or cells.number(text) in same else text
            for text in texts
        ]
    column = _Column(name, codes, texts, {})
    sample = list(filter(_is_word, texts[:_BLOCK]))
    if label or (sample and not any(map(cells.is_number, sample))):
        return column
    signs = {"".join(cells.UNIT_SIGN.findall(cells.tidy(text))).strip() for text in sample}
    if len(signs) == 1 and (sign := signs.pop()):
        column.sign = sign
        texts = [cells.tidy(text).removeprefix(sign).removesuffix(sign) for text in texts]
    marks = decimal or (".," if any("," in text for text in texts) else ".")
    column.readings = {mark: _numbers(texts, mark) for mark in marks}
    return column


def _only_numbers(column: _Column) -> bool:
    """Whether nothing in a column calls for its text."""
    values = column.readings.get(".")
    if values is None or np.isinf(values).any():
        return False
    return not _twins(column, values) and not _has_codes(column.texts, values)


def _has_codes(texts: list[str], values: NDArray[np.float64]) -> bool:
    integers = "\n".join([texts[i] for i in np.flatnonzero(values == np.floor(values))])
    return bool(_CODE.search(integers)) or all(map(_SHORT_CODE.fullmatch, texts))


def _numbers(texts: list[str], mark: str) -> NDArray[np.float64]:
    values = np.empty(len(texts))
    for start in range(0, len(texts), _BLOCK):
        block = texts[start : start + _BLOCK]
        joined = "\n".join(block)
        if not _NOT_PLAIN[mark].search(joined) and joined.count("\n") == len(block) - 1:
            try:
                values[start : start + _BLOCK] = joined.replace(",", ".").split("\n")
                continue
            except ValueError:
                pass
        values[start : start + _BLOCK] = [_number(text, mark) for text in block]
    return values


def _number(text: str, mark: str) -> float:
    value = float(text) if isinstance(text, Stored) else cells.number(cells.tidy(text), mark)
    if value is None:
        return np.nan if cells.is_missing(text) else np.inf
    return value


def _decimal_mark(column: _Column, table: Table, *, commas: bool, sep: str | None) -> str:
    """The column's own evidence, or an error where 1,234 could be either number."""
    marks = column.marks()
    if np.isinf(column.readings[marks[0]]).any():
        return marks[0] if len(marks) == 1 or not commas else ","
    if len(marks) == 2:
        if commas and not any("." in text for text in column.texts):
            return ","
        doubt = next(i for i, text in enumerate(column.texts) if "," in text)
    elif len(column.readings) == 1 and marks == ["."] and (commas or sep == ";"):
        dotted = (i for i, text in enumerate(column.texts) if "." in text)
        doubt = next(dotted, -1)
        if doubt < 0 or any(
            isinstance(text, Stored) or np.isinf(_number(text, ",")) for text in column.texts
        ):
            return "."
    else:
        return marks[0]
    text = column.texts[doubt]
    raise InputError(
        f"Column {quoted(column.name)} has {quoted(text)} in {_where(column, doubt, table)}, which "
        f"is {_number(text, '.'):g} with a decimal point but {_number(text, ','):g} with a decimal "
        "comma. Say which the file uses: decimal='.' or decimal=','."
    )


def _typed(column: _Column, mark: str, table: Table, origin: Origin, *, first: bool) -> Any:
    """Numbers, unless that would lose a cell's meaning or merge two labels."""
    name, texts, values = column.name, column.texts, column.readings[mark]
    option = f"labels=[{quoted(name)}]"
    keep_text = bool(np.isinf(values).any())
    if keep_text:
        _record_stray(column, int(np.isinf(values).argmax()), table, origin)
    elif twins := _twins(column, values):
        pair = " and ".join(quoted(cells.tidy(texts[i])) for i in twins)
        counts = np.bincount(column.codes)
        keep_text = first or (counts[list(twins)].min() > 1 and len(texts) <= counts.sum() / 2)
        if keep_text:
            origin.label_notes[name] = f"In {quoted(name)}, {pair} are kept as different labels."
        else:
            origin.not_labels[name] = (
                f"Column {quoted(name)} was read as numbers, which merges {pair}. "
                f"To keep them apart, read the file with {option}."
            )
    elif not any(isinstance(text, Stored) for text in texts[:_BLOCK]):
        keep_text = _has_codes(texts, values)
    grouping = "." if mark == "," else ","
    grouped = (t for t in texts if grouping in t and not isinstance(t, Stored) and _is_word(t))
    if column.sign:
        origin.value_notes[name] = f"The sign {column.sign} in {quoted(name)} was ignored."
    elif example := next(grouped, None):
        origin.value_notes[name] = (
            f"In {quoted(name)}, {quoted(grouping)} is read as a thousands separator, so "
            f"{quoted(example)} is {_number(example, mark):.15g}."
        )
    if keep_text:
        origin.decimals[name] = mark
        return _as_text(column, origin, mark)
    if spelt := [texts[i] for i in np.flatnonzero(np.isnan(values)) if texts[i].strip()]:
        origin.label_notes[name] = (
            f"In {quoted(name)}, {quoted(spelt[0])} was read as missing. "
            f"If it is a label, read the file with {option}."
        )
    if column.abridged:
        rest, rows = table.abridged[name], table.rows - 1
        return np.where(rest.hidden[rows], rest.numbers[rows], values[column.codes])
    whole = np.all((values == np.floor(values)) & (abs(values) < 2**53))
    return (values.astype(np.int64) if whole else values)[column.codes]


def _twins(column: _Column, values: NDArray[np.float64]) -> tuple[int, int] | None:
    """Two different spellings of one number, such as 1.1 and 1.10."""
    order = np.argsort(values)
    for at in np.flatnonzero(np.diff(values[order]) == 0):
        i, j = sorted(order[at : at + 2])
        if cells.tidy(column.texts[i]) != cells.tidy(column.texts[j]):
            return i, j
    return None


def _as_text(column: _Column, origin: Origin, mark: str = ".") -> NDArray[np.object_]:
    texts = [
        text.replace(".", mark) if isinstance(text, Stored) else cells.tidy(text)
        for text in column.texts
    ]
    if origin.case != "keep":
        first: dict[str, str] = {}
        merged = [first.setdefault(text.casefold(), text) for text in texts]
        if origin.case == "merge":
            texts = merged
        elif merged != texts:
            pairs = zip(texts, merged, strict=True)
            origin.clashes[column.name] = next(text for text, same in pairs if text != same)
    return np.array([text or None for text in texts], object)[column.codes]


def _record_stray(column: _Column, code: int, table: Table, origin: Origin) -> None:
    origin.strays[column.name] = [cells.tidy(column.texts[code]), _where(column, code, table)]


def _where(column: _Column, code: int, table: Table) -> str:
    return f"row {table.rows[np.argmax(column.codes == code)]:,} of the file"
