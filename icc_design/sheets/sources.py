"""Whatever `analyze` is given in, one DataFrame out: a file, a table, or several to stack."""

import inspect
import io
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_frame, as_names, listed
from icc_design.errors import InputError
from icc_design.sheets.files.reader import content_of, read_table
from icc_design.sheets.files.workbook import SeveralSheets
from icc_design.sheets.proposal import propose
from icc_design.sheets.study.options import joined
from icc_design.sheets.study.question import Question, Reading
from icc_design.sheets.study.recognise import NoStudy


def load(source: Any, **reading: Any) -> pd.DataFrame:
    """One table, with the options of `read_table`. Several files or sheets are stacked."""
    for name in reading:
        if name not in inspect.signature(read_table).parameters:
            hint = " The column of subjects is group=." if name in ("subject", "outer") else ""
            raise InputError(f"analyze has no option {quoted(name)}.{hint}")
    several = isinstance(source, list | tuple) and not is_array(source)
    sources = list(source) if several else [source]
    if not sources:
        raise InputError("The list of files is empty.")
    sheets = as_names(reading.pop("sheet", None))
    parts = []
    for number, one in enumerate(sources, 1):
        if not (isinstance(one, str | os.PathLike) or hasattr(one, "read")):
            if sheets or reading:
                name = next(iter(reading), "sheet")
                raise InputError(f"{name}= is for reading a file, and this is a table.")
            parts.append((f"table {number}", as_table(one)))
            continue
        for sheet, data in _sheets(one, sheets, reading):
            label = [_label(one, sources, number)] if len(sources) > 1 else []
            label += [str(sheet)] if len(sheets) > 1 else []
            parts.append((" / ".join(label), data))
    return parts[0][1] if len(parts) == 1 else _stacked(parts)


def is_array(source: Any) -> bool:
    """Whether it is bare rows of values, with no names for their columns."""
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(row, list | tuple | np.ndarray) for row in source)
    return isinstance(source, np.ndarray) and source.dtype.names is None


def as_table(source: Any) -> pd.DataFrame:
    """A DataFrame from a mapping, an array or a polars frame. Named index levels become columns."""
    if is_array(source):
        if isinstance(source, np.ndarray) and source.ndim != 2:
            raise InputError(f"An array needs rows and columns, not the shape {source.shape}.")
        if len({len(row) for row in source}) > 1:
            raise InputError("The rows must be of equal length. Write None for a missing value.")
        source = pd.DataFrame(source).infer_objects()
    elif isinstance(source, np.ndarray):
        source = pd.DataFrame(source)
    elif type(source).__module__.startswith("polars") and hasattr(source, "get_columns"):
        source = source.to_dict(as_series=False)
    data = as_frame(source)
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    if isinstance(data.index, pd.MultiIndex) and levels:
        return data.reset_index(levels)
    return data


def _label(source: Any, sources: list[Any], number: int) -> str:
    """A file's name, or its whole path if another has that name."""
    if not isinstance(source, str | os.PathLike):
        names = [os.path.basename(str(getattr(one, "name", ""))) for one in sources]
        own = names[number - 1]
        return own if own and names.count(own) == 1 else f"file {number}"
    paths = [os.path.realpath(one) for one in sources if isinstance(one, str | os.PathLike)]
    if paths.count(os.path.realpath(source)) > 1:
        raise InputError(f"{quoted(os.fspath(source))} is given twice. Name each file once.")
    name = os.path.basename(source)
    return name if list(map(os.path.basename, paths)).count(name) < 2 else os.fspath(source)


def _sheets(
    source: Any, sheets: Iterable[Any], reading: Mapping[str, Any]
) -> list[tuple[Any, pd.DataFrame]]:
    """The sheets that were named, or else the only one that could hold a study."""
    content = None if isinstance(source, str | os.PathLike) else content_of(source)

    def read(sheet: Any) -> pd.DataFrame:
        if content is None:
            return read_table(source, sheet=sheet, **reading)
        again = io.BytesIO(content)  # An open file can be read only once.
        again.name = getattr(source, "name", None)
        return read_table(again, sheet=sheet, **reading)

    try:
        return [(sheet, read(sheet)) for sheet in sheets or [None]]
    except SeveralSheets as several:
        names = several.names
    tables, readings, unread = {}, [], []
    for name in names:
        try:
            data = read(name)
            studies = propose(data).studies
        except InputError as error:
            unread += [] if isinstance(error, NoStudy) else [name]
            continue
        tables[name] = data
        for words, options in (study.reading() for study in studies[:1]):
            words = f"the sheet {quoted(name)}, as {words}"
            readings.append(Reading(words, {"sheet": name, **options}))
    if len(tables) != 1 or unread:
        doubt = f"The workbook has the sheets {listed(names, 12)}. Choose one with sheet=, or "
        doubt += "several to stack them."
        raise Question(doubt, readings[:3], {"sheet": list(dict.fromkeys([*tables, *names]))})
    ((name, data),) = tables.items()
    origin = Origin.of(data)
    origin.notes.insert(0, f"The sheet {quoted(name)} was read, as the only one with a study.")
    origin.described = f"the sheet {quoted(name)} of {origin.source or 'the workbook'}"
    return [(name, origin.attach(data))]


def _stacked(parts: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """The tables one below another, with a first column that says where each row is from."""
    labels = [label for label, _ in parts]
    if len(set(map(cells.folded, labels))) < len(labels):
        raise InputError(f"One of {listed(labels)} is given twice. Name each sheet once.")
    spelt: dict[str, Any] = {}
    origin, frames = Origin(), []
    for label, data in parts:
        names = {name: spelt.setdefault(cells.folded(name), name) for name in data.columns}
        if len(set(names.values())) < data.shape[1]:
            raise InputError(f"Two columns of {quoted(label)} have one name. Give each its own.")
        origin.absorb(Origin.of(data), label, names)
        frames.append(without_attrs(data).rename(columns=names))
    for label, frame in zip(labels, frames, strict=True):
        if lacking := [name for name in spelt.values() if name not in frame]:
            origin.notes.append(f"{quoted(label)} has no {joined(lacking)}.")
    data = pd.concat(frames, ignore_index=True)
    for name in data.columns[data.dtypes == "object"]:
        # A label must not be the number 1 in one file and the text "1" in the next.
        if any(name in frame and frame[name].dtype.kind in "iuf" for frame in frames):
            mark = origin.decimals.get(name, ".")
            data[name] = [_as_text(cell, mark) for cell in data[name]]
    column = "source"
    while column in spelt:
        column += "_"
    data.insert(0, column, np.repeat(labels, [len(frame) for frame in frames]))
    source = f"{joined(labels)}, stacked with the column {quoted(column)},"
    return replace(origin, source=" + ".join(labels[:8]), described=source).attach(data)


def _as_text(cell: object, mark: str) -> object:
    if isinstance(cell, str) or pd.isna(cell):
        return cell
    return cells.spelling(cell).replace(".", mark)
