"""Messages name Python arguments. This rewords them for people who have flags or controls."""

import ast
import re
from collections.abc import Callable, Iterable
from typing import Any

# Gives the words for an argument and its value, or None to leave them as they are. The value is
# `...` where the message has only the name, as in "give sep=", or names a function: "icc.binary".
Spell = Callable[[str, Any], str | None]

_TEXT = r"""(?:'(?:[^'\\]|\\.){0,300}'|"(?:[^"\\]|\\.){0,300}")(?!\w)"""
_CUT_SHORT = r"""['"].{60,100}?\.\.\."""  # As `checks.quoted` leaves a long text.
_NUMBER = r"-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
_LIST = rf"""[\[(](?:{_TEXT}|[^'"\[\]()])*+[\])]"""
_DICT = rf"""\{{(?:{_TEXT}|[^'"{{}}])*+\}}"""
_VALUE = rf"{_TEXT}|{_LIST}|{_DICT}"
_ARGUMENT = rf"(?P<name>\w+)=(?P<value>{_VALUE}|(?:{_NUMBER}|True|False|None)(?!\w))?"
_CALL = rf"""[\w.]+\((?:{_TEXT}|[^'"()])*+\)"""
_FUNCTION = r"icc\.(?P<function>oneway|crossed|nested|binary|analyze)\b(?![(.]\S)"
_METHOD = r"(?P<method>details|what_if)\(\)"
_ANALYSES = {
    "oneway": "a one-way analysis",
    "crossed": "a crossed analysis",
    "nested": "a nested analysis",
    "binary": "a yes-or-no analysis",
    "analyze": "the analysis",
}


def respelt(message: str, spell: Spell, keep: Iterable[object] = (), *, between: str = ", ") -> str:
    """Reword each `name=value` in a message, but nothing in quotation marks or in `keep`.

    `keep` holds the user's own texts, such as column names, which a message may hold bare.
    `between` replaces the comma between two arguments that go together.

    >>> respelt("For level=3, give level=0.9.", lambda name, value: f"{value:.0%}", ["level=3"])
    'For level=3, give 90%.'
    """
    texts = {text for text in map(str, keep) if "=" in text or "icc." in text}
    kept = [_wrapped(text) for text in sorted(texts, key=len, reverse=True)]
    pieces = "|".join([*kept, _TEXT, _CUT_SHORT, _FUNCTION, _METHOD, _CALL, _ARGUMENT])
    parts, end, before = [], 0, None
    for match in re.finditer(rf"(?<![\w-])(?:{pieces})", message, re.S):
        gap, words, name = message[end : match.start()], None, match["name"]
        if name:
            words = spell(name, _value(match["value"]))
        elif match["method"]:
            words = spell(match["method"], ...)
        elif match["function"]:
            opens = re.search(r"(?:^|[.?]\s|\n\s*-)\s*$", message[: match.start()])
            words = spell(f"icc.{match['function']}", ...) or _ANALYSES[match["function"]]
            words = words[0].upper() + words[1:] if opens else words
        given = name if words and match["value"] else None
        if given and before not in (None, given) and gap.rstrip() == ",":
            gap = between
        if words and name and not given and re.match(r"[\w'\"\[(-]", message[match.end() :]):
            words += " "  # A value follows that is not plain Python.
        parts += [gap, match[0] if words is None else words]
        end, before = match.end(), given
    return "".join(parts) + message[end:]


def _wrapped(text: str) -> str:
    """A pattern for the text, wherever lines may have been broken."""
    words = (re.escape(word).replace(r"\-", r"-(?:\n *)?") for word in text.split())
    return r"\s+".join(words) + r"(?!\w)"


def _value(text: str | None) -> Any:
    if text is None:
        return ...
    if re.fullmatch(_NUMBER, text):
        text = text.replace(",", "")
    unwrapped = re.sub(r"\n *", " ", re.sub(r"(?<=\w-)\n *", "", text))
    try:
        return ast.literal_eval(unwrapped)
    except (ValueError, SyntaxError):
        return unwrapped
