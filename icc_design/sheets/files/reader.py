"""Read a table as people save it."""

import copy
import os
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.columns import cells
from icc_design.columns.origin import Origin
from icc_design.columns.selection import as_names, find
from icc_design.errors import InputError
from icc_design.progress import progress
from icc_design.sheets.files import abridging, delimited, statistical, workbook
from icc_design.sheets.files.conversion import convert
from icc_design.sheets.files.grid import MAX_BYTES, Grid, check_size
from icc_design.sheets.files.layout import Table, locate
from icc_design.sheets.files.merged import carry_down
from icc_design.sheets.study.summaries import ends_like_a_summary, summaries_of


def read_table(
    source: str | os.PathLike[str] | IO[Any],
    *,
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    labels: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    case: str | None = None,
    fill_down: bool = True,
) -> pd.DataFrame:
    """Read a text file, a workbook (xlsx, xls, ods), or an SPSS, Stata or SAS data file.

    The format, encoding, separator, decimal mark and header are found from the content. Titles,
    units and totals are left out, and a fit of the table says so in its notes. Columns of numbers
    become numeric, unless that would change labels such as 01, or merge 1.1 with 1.10.
    Codes with value labels stay numbers, and an analysis shows their labels if they name groups.

    Parameters
    ----------
    source : str, path or open file
        The file, opened in binary or in text mode if it is open.
    sheet : str or int, optional
        A sheet's name, or its position from 0. Needed if several sheets hold tables.
    sep : str, optional
        The separator, such as ";" or "tab".
    decimal : {".", ","}, optional
        The decimal mark. Needed if the file leaves 1,234 open to both readings.
    encoding : str, optional
        A code page, such as "cp1251". By default UTF-8 or UTF-16, or else Windows-1252.
    header_row : int, optional
        The row of column names, from 1 as in a spreadsheet; 0 if there is none.
    labels : str or list of str, optional
        Columns whose text is kept as typed. They come back as categories, of value labels if
        they have any.
    missing : str, float or list of them, optional
        Further spellings of a missing value, such as -999.
    case : {"merge", "keep"}, optional
        What to do with labels that differ only in letter case. By default an analysis that meets
        them stops to ask.
    fill_down : bool, default True
        Whether a label that stands only on the first row of its group, as after merged cells, is
        carried down to the others.

    Returns
    -------
    pandas.DataFrame
        The table. Its `attrs` hold what was skipped or assumed, for the notes of a fit.

    Raises
    ------
    InputError
        If the file cannot be read, or leaves a question open. The message names the option that
        settles it.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("Trial 7\\n\\nlot;mass\\n1.1;7,4\\n1.10;6,8\\n"))
        lot  mass
    0   1.1   7.4
    1  1.10   6.8
    """
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    if case is not None:
        checks.choice("case", case, ("merge", "keep"))
    if header_row is not None:
        header_row = checks.whole("header_row", header_row, least=0)
    fill_down = checks.flag("fill_down", fill_down)
    labels = [str(name) for name in as_names(labels)]
    folded = {cells.folded(name) for name in labels}
    absent = {cells.folded(text) for text in as_names(missing)}
    with progress(3, "Reading") as bar:
        content = content_of(source)
        origin = Origin(case=case or "ask", fill_down=fill_down)
        bar.update()
        if program := statistical.program(content):
            _refuse(program, sheet=sheet, sep=sep, header_row=header_row)
            table = statistical.read(
                content, origin, encoding=encoding, labels=folded, missing=absent
            )
        else:
            # These options could give a meaning to any cell, so then each needs its text.
            in_full = bool(absent) or decimal == "," or (header_row or 0) >= abridging.END
            grid = _grid(content, sheet, sep, encoding, abridge=not in_full)
            table = locate(grid, header_row=header_row)
            origin.notes, sep = grid.notes, grid.sep
        del content
        bar.update()
        folded |= {
            cells.folded(new) for old, new in table.aliases.items() if cells.folded(old) in folded
        }
        origin.source, origin.aliases = _file_name(source), table.aliases
        options = {"sep": sep, "decimal": decimal, "labels": folded, "missing": absent}
        data, origin, table = _converted(table, origin, options, summaries=not program)
    if origin.fill_down:
        carry_down(data, table, origin)
    origin.attach(data)
    for name in labels:
        find(data, "labels", name)
    return data


def _converted(
    table: Table, origin: Origin, options: dict[str, Any], *, summaries: bool
) -> tuple[pd.DataFrame, Origin, Table]:
    """The typed table. Without its closing summaries, a column may get another type."""
    whole = copy.deepcopy(origin)
    data = convert(table, whole, **options)
    if not (summaries and ends_like_a_summary(data)):
        return data, whole, table
    found = summaries_of(whole.attach(data))
    closing = np.flatnonzero(np.logical_and.accumulate(found.found[::-1])[::-1])
    if not closing.size:
        return data, whole, table
    for row in closing.tolist():
        label = checks.quoted(found.label(row))
        origin.notes.append(f"Row {table.rows[row]:,} ({label}) is a summary and was left out.")
    table = table.head(closing[0])
    return convert(table, origin, **options), origin, table


def _refuse(program: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"{name}={checks.quoted(value)} does not apply to {program} files, which hold one "
                "table with named columns. Leave it out."
            )


def _file_name(source: Any) -> str | None:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike) or path == "<stdin>":
        return None
    # Bytes of a name that are not text could not be written to a report.
    return Path(path).name.encode(errors="replace").decode() or None


def _grid(
    content: bytes, sheet: str | int | None, sep: str | None, encoding: str | None, *, abridge: bool
) -> Grid:
    if workbook.is_workbook(content):
        return workbook.read(content, sheet=sheet)
    if sheet is not None:
        raise InputError(f"sheet={checks.quoted(sheet)} was given, but the file is not a workbook.")
    return delimited.read(content, sep=sep, encoding=encoding, abridge=abridge)


def content_of(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            check_size(size=path.stat().st_size)
            with path.open("rb") as file:
                return content_of(file)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            hint = " Download the file first." if "://" in str(source) else ""
            name = checks.quoted(os.fspath(source))
            raise InputError(f"Cannot read {name}: {reason}.{hint}") from None
    if not hasattr(source, "read"):
        raise InputError(f"read_table takes a path or an open file, not {checks.quoted(source)}.")
    blocks, size = [], 0
    while size <= MAX_BYTES and (block := source.read(1 << 24)):
        blocks.append(block.encode() if isinstance(block, str) else block)
        size += len(blocks[-1])
    check_size(size=size)
    return b"".join(blocks)
