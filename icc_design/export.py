"""Files out. In a CSV, a user's text cannot become a formula in a spreadsheet."""

import os
import re
from pathlib import Path

import pandas as pd

from icc_design import checks
from icc_design.checks import quoted
from icc_design.errors import InputError

# Spreadsheets skip leading space, and some take the full-width signs for the usual ones.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def csv_text(table: pd.DataFrame) -> str:
    """The columns as CSV, without the index. Numbers keep every digit, and NaN is an empty cell.

    Text that a spreadsheet would run as a formula, in a cell or a heading, gains an apostrophe.

    >>> print(csv_text(pd.DataFrame({"name": ["=1+1", "Ada"], "score": [-0.5, None]})), end="")
    name,score
    '=1+1,-0.5
    Ada,
    """
    # The writer quotes a cell for a line break only if that is part of its own line ending.
    return _inert(table).to_csv(index=False, lineterminator="\r\n").replace("\r\n", "\n")


def write_csv(
    table: pd.DataFrame, path: str | os.PathLike[str], *, overwrite: bool = False
) -> Path:
    """Write `csv_text(table)` as UTF-8, with the mark by which Excel knows that encoding."""
    return write_text("\ufeff" + csv_text(table), path, "table", (".csv",), overwrite=overwrite)


def write_text(
    content: str,
    path: str | os.PathLike[str],
    kind: str,
    suffixes: tuple[str, ...],
    *,
    overwrite: bool,
) -> Path:
    """Write a `kind` of file whose name has one of the `suffixes`, and replace none unasked."""
    mode, name = "w" if checks.flag("overwrite", overwrite) else "x", quoted(str(path))
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in suffixes:
        raise InputError(f"A {kind} needs a file name that ends in {suffixes[0]}, not {name}.")
    target = Path(path).expanduser()
    try:
        with target.open(mode, encoding="utf-8", errors="replace") as file:
            file.write(content)
    except FileExistsError:
        raise InputError(
            f"{name} already exists. Choose another name, or give overwrite=True."
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot write the {kind} {name}: {reason}.") from None
    return target


def _inert(table: pd.DataFrame) -> pd.DataFrame:
    columns = [
        column if column.dtype.kind in "iufbmM" else column.astype(object).map(_as_text)
        for _, column in table.reset_index(drop=True).items()
    ]
    return pd.concat(columns, axis=1).set_axis(list(map(_as_text, table.columns)), axis=1)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
