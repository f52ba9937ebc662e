"""What the text of one cell means: a number, a missing value, or neither."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import takewhile

# Spreadsheets, R, SAS, Stata, SPSS and databases each have their own way to say "no value".
MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!", "none", "missing"]
) | {".", "-", "--", "–", "—", "?", "\\n"}
YES_NO = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}
UNIT_SIGN = re.compile(r"^[$€£¥] ?| ?[%$€£¥]$")
UNIT = (
    r"[%°º‰].?|deg(?:rees?)?|points?|days?|years?|min|sec|pp[mb]|mmhg|bpm"
    r"|(?:[kmcnµμug]?(?:g|m|l|s|h|pa|mol|n|v|hz|iu)[23²³]?/?){1,2}"
)
_WITH_UNIT = re.compile(rf"([-+−]?[0-9]+(?:\.[0-9]+|,[0-9][0-9]?)?) ?({UNIT})", re.I)
_SUMMARY = re.compile(
    r"(?:(?:grand|overall|row|column|sub) ?)?"
    r"(?:totals?|sums?|means?|averages?|avg|median|s\.?d|st(?:d|andard)?\.? ?dev(?:iation)?|std"
    r"|variance|summe|gesamt|mittelwert|moyenne|somme|promedio|totale|totaal|gemiddelde)"
    r"(?: (?:scores?|values?|ratings?|of .*|per .*|\(.*\)))?[.:]?"
)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = (
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d\d[-/]\d\d"
    rf"|(?:\d\d?[-. ]+)?{_MONTH}[- ](?:\d\d?,? )?\d{{2,4}}"
)
_CLOCK = r"\d\d?:\d\d\b.*"
_TIME = re.compile(rf"(?:{_DATE})(?:[ t]{_CLOCK})?|{_CLOCK}")
SUMMARY_OR_NAME = frozenset(
    ["min", "max", "minimum", "maximum", "n", "count", "range", "cv", "se"]
) | {"sem", "var", "icc", "cv%", "%cv", "rsd"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}' ’][0-9]{{3}})+"
    whole += rf"|[1-9][0-9]?(?:[{thousands}'][0-9]{{2}})+[{thousands}'][0-9]{{3}}"  # Lakhs.
    fraction = rf"[{decimal}][0-9]"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{fraction}*)?|{fraction}+)(?:[eE][+-]?[0-9]+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", ",' ’"),
    ",": str.maketrans(",", ".", ".' ’"),
}
_SIGNS = str.maketrans("−–－＋．，", "---+.,")
_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\u200e\u200f\u2060")


def tidy(text: str) -> str:
    """Text without the differences that nobody can see: stray spaces and how accents are coded."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return " ".join(text.split())


def folded(name: object) -> str:
    """A name as people compare names, with no regard to stray spaces or letter case."""
    return tidy(str(name)).casefold()


def spelling(cell: object) -> str:
    """A cell or a typed label in a form that can be compared.

    >>> spelling(2.0), spelling("2"), spelling(" North")
    ('2', '2', 'north')
    """
    return folded(cell).removesuffix(".0")


def is_missing(text: str) -> bool:
    return folded(text) in MISSING


def all_yes_no(items: Iterable[object]) -> bool:
    """Whether there is a yes, a no or a truth value, and nothing else but gaps."""
    found = False
    for word in map(folded, items):
        if word not in YES_NO and word not in MISSING:
            return False
        found = found or word in YES_NO
    return found


def number(text: str, decimal: str = ".") -> float | None:
    """The number that tidy text spells with this decimal mark, or None.

    >>> number("1,234.5"), number("1.234,5", ","), number("7,4"), number("<70")
    (1234.5, 1234.5, None, None)
    """
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(c, c)) for c in text.translate(_SIGNS))
    return float(text.translate(_PLAIN[decimal])) if _NUMBER[decimal].fullmatch(text) else None


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    text = UNIT_SIGN.sub("", tidy(text))
    return number(text) is not None or number(text, ",") is not None


def amount(text: str) -> tuple[float, str] | None:
    """The number and the unit in a text such as "12.5 cm", or None.

    >>> amount("122°"), amount("7,5 kg"), amount("12"), amount("12b")
    ((122.0, '°'), (7.5, 'kg'), None, None)
    """
    match = _WITH_UNIT.fullmatch(tidy(text))
    return match and (float(match[1].translate(_SIGNS).replace(",", ".")), match[2])


def is_time(text: str) -> bool:
    """Whether the text is written like a date or a time of day.

    >>> is_time("2024-03-01"), is_time("1 March 2024"), is_time("9:30"), is_time("1.5")
    (True, True, True, False)
    """
    return _TIME.fullmatch(folded(text)) is not None


def is_summary(text: object) -> bool:
    """Whether a label reads like "Mean" or "Grand total" rather than the name of a group."""
    return _SUMMARY.fullmatch(folded(text)) is not None


def summary_rows(last_labels: Sequence[object]) -> int:
    """How many of a table's last labels mark summaries. "Max" on its own is somebody's name.

    >>> summary_rows(["Ann", "Mean", "Max"]), summary_rows(["Ann", "Max"])
    (2, 0)
    """
    names = [folded(label) for label in reversed(last_labels)]
    run = list(takewhile(lambda name: is_summary(name) or name in SUMMARY_OR_NAME, names))
    return len(run) if any(map(is_summary, run)) and len(set(run)) == len(run) else 0
