"""Notes name Python's arguments, which mean nothing to whoever is handed a report."""

import html
import re
from collections.abc import Iterable
from typing import Any

from icc_design.results import escaped
from icc_design.spelling import Spell, respelt

_CHOICES = {
    ("agreement", "fixed"): "fixed raters",
    ("agreement", "mls"): "random raters by MLS",
    ("agreement", "satterthwaite"): "random raters by Satterthwaite",
    ("check", True): "asking for it",
    ("columns_are", "subjects"): "each column the role of a subject",
    ("combine", "mean"): "the ICC of that mean",
    ("fill_down", False): "empty labels left empty",
    ("log", True): "logarithms",
    ("method", "mls"): "the MLS method",
}
_OPTIONS = {
    "columns_are": "the layout",
    "encoding": "the code page",
    "group": "the subjects' column",
    "header_row": "the row of names",
    "labels": "the labels",
    "missing": "the codes for a missing value",
    "raters": "the columns of measurements",
    "sep": "the separator",
    "without": "the labels to leave out",
}
_VALUES = {
    "encoding": "{}",
    "group": "subjects named by {}",
    "header_row": "{} as the row of names",
    "labels": "{} kept as labels",
    "method": "the {} method",
    "missing": "{} as a code for a missing value",
}


def spelt(name: str, value: Any) -> str | None:
    """An argument in words that need neither Python nor a control.

    >>> spelt("method", "robust"), spelt("missing", -999)
    ('the robust method', '-999 as a code for a missing value')
    """
    if value is ...:
        return _OPTIONS.get(name)
    items = value if isinstance(value, list | tuple) else [value]
    words = " and ".join(map(str, items))
    if isinstance(value, str | bool) and (name, value) in _CHOICES:
        return _CHOICES[name, value]
    return _VALUES[name].format(words) if name in _VALUES else None


def reworded(markup: str, spell: Spell, keep: Iterable[object]) -> str:
    """HTML with the arguments in its text respelt. `keep` holds the user's own texts."""
    keep = list(keep)

    def run(found: re.Match[str]) -> str:
        before = html.unescape(found[0])
        if "=" not in before and "icc." not in before:
            return escaped(before)
        after = respelt(before, spell, keep, between=" and ")
        # An argument may open a sentence, and its words then need a capital.
        for words in re.findall(r"(?<=\. )the [\w-]+ method", after):
            after = after.replace(f". {words}", f". T{words[1:]}")
        return escaped(after)

    return re.sub(r"(?<=>)[^<]+", run, markup.replace(escaped("$"), "$"))
