"""A user's names, made fit to show: short, distinct, and free of control codes."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

# All control codes but the line break, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    r"""Text with its control codes spelt out, so that no terminal obeys them.

    >>> print(printable("\x1b[2Jscore"))
    \x1b[2Jscore
    """
    return _CONTROL.sub(lambda code: code[0].encode("unicode_escape").decode(), str(text))


def shortened(names: Iterable[object], most: int) -> list[str]:
    """The names on one line of at most so many characters each. Those that differ still do.

    >>> shortened(["Participant_01", "Participant_02", "Ann"], 12)
    ['Parti…ant_01', 'Parti…ant_02', 'Ann']
    >>> shortened(["Measurement 1 (in millimetres)", "Measurement 2 (in millimetres)"], 12)
    ['…1 (in mill…', '…2 (in mill…']
    """
    texts = [printable(name).replace("\n", " ") for name in names]
    long = [text for text in dict.fromkeys(texts) if len(text) > most]
    short = set(texts) - set(long)
    for attempt in _attempts(long, most):
        if len(short | set(attempt)) == len(short) + len(long):
            break
    cut = dict(zip(long, attempt, strict=True))
    return [cut.get(text, text) for text in texts]


def _attempts(texts: list[str], most: int) -> Iterator[list[str]]:
    """Ways to cut the texts, the most readable first."""
    for head in sorted(range(most), key=lambda head: abs(2 * head + 1.5 - most)):
        yield [f"{text[:head]}…{text[len(text) + head + 1 - most :]}" for text in texts]
    columns = zip(*texts, strict=False)
    start = len(list(takewhile(lambda letters: len(set(letters)) == 1, columns)))
    yield [f"…{text[start : start + most - 2]}…" for text in texts]
    marks = [f"…#{place}" for place in range(1, len(texts) + 1)]
    yield [text[: most - len(mark)] + mark for text, mark in zip(texts, marks, strict=True)]
