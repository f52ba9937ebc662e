"""Printing where the output has no ρ or minus sign, as in a pipe or a log file on Windows.

Results, notes, paragraphs and messages are ordinary text with their real signs. Only a stream
that cannot encode a character is given something else for it, at the moment of writing.
"""

import codecs
import sys

_HANDLER = "icc_design"
# The handlers that Python picks by itself. Any other is the user's choice, and is kept.
_DEFAULTS = ("strict", "surrogateescape", "backslashreplace")
_SIGNS = {
    "−": "-",
    "–": "-",
    "±": "+/-",
    "×": "x",
    "÷": "/",
    "≤": "<=",
    "≥": ">=",
    "²": "^2",
    "₀": "0",
    "…": "...",
    "“": '"',
    "”": '"',
}
_SYMBOLS = {"β": "beta", "Δ": "Delta", "θ": "theta", "ρ": "rho", "Σ": "sum ", "τ": "tau"}


def adapt_streams() -> None:
    """Let standard output and standard error take any text. UTF-8 streams are left alone."""
    for stream in (sys.stdout, sys.stderr):
        # Not `isinstance`: on Windows, colorama puts a proxy in front of each stream.
        if not hasattr(stream, "reconfigure") or stream.closed or stream.errors not in _DEFAULTS:
            continue
        if not codecs.lookup(stream.encoding).name.startswith("utf"):
            stream.reconfigure(errors=_HANDLER)


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Spell out a sign of ours. Anything else gets Python's escape, which shows and loses nothing.

    A Greek letter is a symbol only alone or after Σ. Otherwise it is part of somebody's word.
    """
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    character, after = text[at], at + 1
    if character in _SIGNS:
        return _SIGNS[character], after
    if character in _SYMBOLS and _word(text, at).removeprefix("Σ") in _SYMBOLS:
        return _SYMBOLS[character], after
    if "\udc80" <= character <= "\udcff":  # A byte that could not be decoded goes out as it came.
        return character.encode("ascii", "surrogateescape"), after
    return character.encode("ascii", "backslashreplace").decode(), after


def _word(text: str, at: int) -> str:
    start = end = at
    while text[start - 1 : start].isalpha():
        start -= 1
    while text[end : end + 1].isalpha():
        end += 1
    return text[start:end]


codecs.register_error(_HANDLER, _stand_in)
