"""Files out. Each is written whole or not at all, and a user's text never becomes a formula."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import overload

import pandas as pd

from icc_design import checks
from icc_design.checks import quoted
from icc_design.errors import InputError

# Spreadsheets skip leading space, and some take the full-width signs for the usual ones.
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


class Tabled:
    """A result whose `table` can be saved."""

    @overload
    def to_csv(self, path: None = None, *, overwrite: bool = False) -> str: ...

    @overload
    def to_csv(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path: ...

    def to_csv(
        self, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
    ) -> Path | str:
        """Write `table` at full precision.

        A name that a spreadsheet would run as a formula gains a leading apostrophe.

        Parameters
        ----------
        path : str or path, optional
            A file name that ends in .csv.
        overwrite : bool, default False
            Whether an existing file may be replaced.

        Returns
        -------
        pathlib.Path or str
            Where the file was written, or its text if there is no `path`.
        """
        table = self.table  # type: ignore[attr-defined]
        table = table.reset_index(drop=not any(table.index.names))
        if path is None:
            return csv_text(table)
        return write_csv(table, path, overwrite=overwrite)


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


def write_page(content: str, path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    return write_text(content, path, "report", (".html", ".htm"), overwrite=overwrite)


def write_text(
    content: str,
    path: str | os.PathLike[str],
    kind: str,
    suffixes: tuple[str, ...],
    *,
    overwrite: bool,
) -> Path:
    """Write a `kind` of file whose name has one of the `suffixes`, and replace none unasked."""
    overwrite, name = checks.flag("overwrite", overwrite), quoted(str(path))
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in suffixes:
        raise InputError(f"A {kind} needs a file name that ends in {suffixes[0]}, not {name}.")
    target = Path(path).expanduser()
    if not overwrite and os.path.lexists(target):
        raise InputError(f"{name} already exists. Choose another name, or give overwrite=True.")
    try:
        with replacing(target) as draft:
            draft.write_text(content, encoding="utf-8", errors="replace")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot write the {kind} {name}: {reason}.") from None
    return target


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is whole.

    As with writing in place, a link is followed, permissions stay, and a read-only file refuses.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = target.with_name(f".{secrets.token_hex(6)}.draft")
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def protect_inputs(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse a file to write that is one of the files read, however its path is spelt."""
    for source in inputs:
        try:
            same = Path(path).expanduser().samefile(Path(source).expanduser())
        except (OSError, ValueError):  # One of them is not there.
            continue
        if same:
            raise InputError(
                f"{quoted(str(path))} is a file that is being read, and is never written over. "
                "Choose another name."
            )


def _inert(table: pd.DataFrame) -> pd.DataFrame:
    columns = [
        column if column.dtype.kind in "iufbmM" else column.astype(object).map(_as_text)
        for _, column in table.reset_index(drop=True).items()
    ]
    return pd.concat(columns, axis=1).set_axis(list(map(_as_text, table.columns)), axis=1)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
