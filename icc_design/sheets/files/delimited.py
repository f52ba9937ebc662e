"""The bytes of a text file in, a grid out: its encoding and its separator."""

import codecs
import csv
import io
import re
from functools import partial
from typing import Any

import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.sheets.files import abridging
from icc_design.sheets.files.grid import Grid, check_size

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMAT = re.compile(rb'%PDF|\{\\rtf|\s*(<[!?]|<html|<table|\{\s*"|\[\s*[{\[])', re.I)
_NOT_A_TABLE = (
    "The file is neither a text table nor a workbook. "
    "Save it as CSV, xlsx, xls, ods, sav, dta or sas7bdat, and unpack it if it is compressed."
)
_SAMPLE_BYTES, _SAMPLE_ROWS = 2_000_000, 200


def read(content: bytes, *, sep: str | None, encoding: str | None, abridge: bool) -> Grid:
    notes: list[str] = []
    content = _as_utf8(content, encoding, notes).removeprefix(codecs.BOM_UTF8)
    if b"\0" in content or _OTHER_FORMAT.match(content):
        raise InputError(_NOT_A_TABLE)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.rstrip(b"\x1a\n ")
    if not content:
        raise InputError("The file is empty.")
    if declared := re.match(rb'"?sep=([ -~\t])"?(?=\n)', content):
        sep, content = sep or declared[1].decode(), content[declared.end() :]
    lines = content[:_SAMPLE_BYTES].decode(errors="ignore").split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS]
    sep = _separator(lines) if sep is None else _checked(sep)
    widths = [len(row) for row in _split(lines, sep)]
    width = max(*widths, 1)
    rows = content.count(b"\n") + 1
    check_size(rows=rows, columns=width)
    parse = partial(_parsed, sep=sep, width=width)
    if abridge and rows >= abridging.LEAST_LINES and (quick := abridging.read(content, parse)):
        return Grid(quick[0], notes, sep, widths, abridged=quick[1])
    try:
        table = parse(content)
    except pd.errors.ParserError as error:
        if place := re.search(r"in line (\d+), saw", str(error)):
            raise overfull(int(place[1]) - 1, sep) from None
        place = re.search(r"starting at row (\d+)", str(error))
        where = f" in row {place[1]}" if place else ""
        raise InputError(f"A quotation mark{where} is never closed. Close or remove it.") from None
    if len(table) < rows:
        notes.append(
            Note(
                "line breaks",
                "Some quoted cells run over several lines. If none should, a stray quotation mark "
                "has swallowed rows.",
            )
        )
    return Grid([table[name].to_numpy() for name in table], notes, sep, widths)


def _parsed(content: bytes, *, sep: str, width: int, **typing: Any) -> pd.DataFrame:
    # A full first line keeps pandas from inferring a narrower table from a title.
    table = pd.read_csv(
        io.BytesIO(sep.join("0" * width).encode() + b"\n" + content),
        sep=r"\s+" if sep == " " else sep,
        header=None,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        **({"dtype": object, "na_filter": False} | typing),
    )
    return table.iloc[1:]


def overfull(row: int, sep: str) -> InputError:
    return InputError(
        f"Row {row:,} has more cells than the header has names. Put quotation marks around any "
        f"cell that contains the separator {quoted(sep)}, or name every column. If the separator "
        "or the header was misjudged, give sep= or header_row=."
    )


def _as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in (head := content[:2000]):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 40:
            raise InputError(_NOT_A_TABLE)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is None:
        try:
            content.isascii() or content.decode()
        except UnicodeDecodeError as error:
            _refuse_a_mixture(content, error.start)
            encoding = "cp1252"
            notes.append(
                "The file is not UTF-8 and was read as Western European (Windows-1252). If its "
                "labels look wrong, name its code page, such as encoding='cp1251'."
            )
        else:
            return content
    try:
        return content.decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"The file is not text in the encoding {quoted(encoding)}. Name its code page, such "
            "as encoding='cp1250' or encoding='shift_jis', or save it as CSV UTF-8."
        ) from None
    except (LookupError, TypeError):
        raise InputError(
            f"encoding={quoted(encoding)} is unknown. Examples are 'utf-8', 'utf-16' and 'cp1252'."
        ) from None


def _refuse_a_mixture(content: bytes, fault: int) -> None:
    """No single code page reads a file that is partly UTF-8: one label would become two."""
    text = content[:_SAMPLE_BYTES].decode(errors="replace")
    invalid = text.count("\ufffd")
    if len(re.findall(r"[\xa0-\u017f]", text)) * 4 > invalid:
        row = content.count(b"\n", 0, fault) + 1
        raise InputError(
            f"The file looks like UTF-8, but row {row:,} is not. Retype its accented letters, or "
            "give encoding= if the whole file is in another code page."
        ) from None


def _checked(sep: object) -> str:
    if isinstance(sep, str):
        mark = {**SEPARATORS, r"\t": "\t", r"\s+": " "}.get(sep, sep)
        if re.fullmatch(r"[\t !#-/:-@^|~]", mark):
            return mark
    raise InputError(
        f"sep must be one punctuation mark, or one of {', '.join(map(repr, SEPARATORS))}, "
        f"not {quoted(sep)}."
    )


def _split(lines: list[str], sep: str) -> list[list[str]]:
    if sep == " ":
        lines = [" ".join(line.split()) for line in lines]
    try:
        return list(csv.reader(lines, delimiter=sep, skipinitialspace=True))
    except csv.Error:  # A field too long to be a cell, so this is not the separator.
        return []


def _separator(lines: list[str]) -> str:
    """The first separator that cuts a fair share of the lines into cells with a number among them.

    The comma and the space come last because they also occur inside numbers and labels.
    """
    rows = {sep: [row for row in _split(lines, sep) if len(row) > 1] for sep in SEPARATORS.values()}
    score = {sep: sum(any(map(cells.is_number, row)) for row in rows[sep]) for sep in rows}
    if not any(score.values()):
        score = {sep: len(rows[sep]) for sep in rows}
    fair = [sep for sep in score if score[sep] > max(score.values()) / 2]
    if fair == [",", " "] and not re.search(r"(?<!\d),|,(?!\d)", "\n".join(lines)):
        return " "
    return fair[0] if fair else ","
