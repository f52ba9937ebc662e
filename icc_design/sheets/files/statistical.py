"""The bytes of an SPSS, Stata or SAS data file in, its table and its value labels out."""

import io
import os
import pickle
import re
import subprocess
import sys
import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.origin import Origin
from icc_design.errors import InputError
from icc_design.sheets.files import spss_process
from icc_design.sheets.files.grid import MAX_BYTES, MAX_CELLS, MAX_ROWS, Stored, check_size
from icc_design.sheets.files.layout import Table

_SIGNATURES = {
    "SPSS": re.compile(rb"\$FL[23]@\(#\)"),
    # Before Stata 13: the version, the byte order, a 1 and a 0.
    "Stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00"),
    "SAS": re.compile(rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf"),
}


@dataclass
class _Contents:
    data: pd.DataFrame
    rows: int  # As many as the file says it has.
    labels: dict[str, dict[Any, str]] = field(default_factory=dict)
    declared_missing: Collection[str] = ()  # The columns that have such codes.


def program(content: bytes) -> str | None:
    """Which program's data file this is, if any."""
    return next((name for name, start in _SIGNATURES.items() if start.match(content)), None)


def read(
    content: bytes,
    origin: Origin,
    *,
    encoding: str | None,
    labels: Collection[str],
    missing: Collection[str],
) -> Table:
    """The table. Coded columns keep their numbers, and `origin` gets the labels of the codes."""
    contents = _contents(content, encoding)
    origin.fill_down = False  # These files have no merged cells: a gap is a missing value.
    absent = {*missing, *map(cells.number, missing)}
    columns = {}
    for name, column in contents.data.items():
        codes, distinct = pd.factorize(column.to_numpy())
        values = list(distinct) if distinct.dtype.kind == "f" else pd.Index(distinct).tolist()
        texts = [_text(value) for value in values]
        given = contents.labels.get(name, {})
        named = {t: cells.tidy(given[v]) for t, v in zip(texts, values, strict=True) if v in given}
        gone = {
            text
            for text, label in named.items()
            if absent & {cells.folded(label), cells.folded(text), cells.number(text) or text}
        }
        named = _distinct(
            {t: label for t, label in named.items() if label and t not in gone}, texts
        )
        texts = ["" if text in gone else text for text in texts]
        if column.dtype.kind not in "iuf" or cells.folded(name) in labels:
            texts = [named.get(text, text) for text in texts]
        elif named:
            origin.value_labels[name] = {
                str(code): named[code] for code in sorted(named, key=float)
            }
        if name in contents.declared_missing and codes.min() < 0:
            note = f"In {quoted(name)}, the codes that the file declares missing count as missing."
            origin.value_notes[name] = origin.label_notes[name] = note
        columns[name] = np.array([*texts, ""], object)[codes]
    return Table(columns, np.arange(len(contents.data)) + 1)


def _text(value: object) -> str:
    """A number gets its shortest spelling, so that 31.2 in single precision stays 31.2."""
    if isinstance(value, int | float | np.number):
        return Stored(str(value + 0).removesuffix(".0"))
    return str(value).strip()


def _distinct(named: dict[str, str], codes: list[str]) -> dict[str, str]:
    """Two codes that share a label must stay two groups."""
    counts = Counter(cells.folded(named.get(code, code)) for code in codes)
    return {
        code: label if counts[cells.folded(label)] == 1 else f"{label} ({code})"
        for code, label in named.items()
    }


def _contents(content: bytes, encoding: str | None) -> _Contents:
    kind = str(program(content))
    reader = {"SPSS": _spss, "Stata": _stata, "SAS": _sas}[kind]
    try:
        with warnings.catch_warnings(action="ignore"):
            contents = reader(content, encoding)
        if len(contents.data) < contents.rows:
            raise ValueError(f"it has {len(contents.data):,} of its {contents.rows:,} rows")
        if not contents.data.columns.is_unique:
            raise ValueError("two variables have one name")
    except InputError:
        raise
    except Exception as error:  # A damaged file can trip these parsers in any way.
        cause = "It may be damaged or cut short"
        if kind != "Stata" and re.search("codec|encod|character set|byte seq", str(error)):
            cause = "Name its code page, such as encoding='cp1252'. Or it may be damaged"
        raise InputError(
            f"The {kind} file cannot be read ({str(error)[:120] or type(error).__name__}). "
            f"{cause}: save it again, or export it as CSV."
        ) from None
    if contents.data.empty:
        raise InputError(f"The {kind} file has no rows of data.")
    return contents


def _spss(content: bytes, encoding: str | None) -> _Contents:
    done = subprocess.run(
        [sys.executable, "-P", spss_process.__file__],
        input=pickle.dumps((content, encoding, (MAX_ROWS, MAX_CELLS, MAX_BYTES))),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    found = "the parser stopped" if done.returncode else pickle.loads(done.stdout)
    if isinstance(found, str):
        raise ValueError(found)
    rows = found["rows"]
    check_size(rows=rows, columns=found["columns"], size=rows * found["width"])
    return _Contents(pd.DataFrame(found["data"]), rows, found["labels"], found["missing"])


def _stata(content: bytes, encoding: str | None) -> _Contents:
    if encoding is not None:
        raise InputError(
            f"encoding={quoted(encoding)} does not apply to a Stata file. Leave it out."
        )
    if content.startswith(b"<") and b"</stata_dta>" not in content[-4096:]:
        raise ValueError("its end is missing")
    with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader:
        names = list(reader.variable_labels())
        # Pandas has no public name for the number of rows, or for each variable's set of labels.
        rows, sets = int(reader._nobs), reader._lbllist
        check_size(rows=rows, columns=len(names))
        data, labels = reader.read(), reader.value_labels()
    return _Contents(data, rows, {n: labels.get(s, {}) for n, s in zip(names, sets, strict=True)})


def _sas(content: bytes, encoding: str | None) -> _Contents:
    with pd.read_sas(
        io.BytesIO(content), format="sas7bdat", iterator=True, encoding=encoding or "infer"
    ) as reader:
        rows = reader.row_count
        check_size(rows=rows, columns=reader.column_count, size=rows * reader.row_length)
        return _Contents(reader.read(), rows)
