"""Column names in two rows, such as operators above trials."""

import re
from collections import Counter

from icc_design.columns import cells


def joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """One name for each column, if the lower names repeat and the upper ones tell them apart.

    An upper name is repeated across its columns, or stands over the first, as in a merged cell.

    >>> joined(["", "Ann", "", "Bo", ""], ["part", "1", "2", "1", "2"])
    ['part', 'Ann 1', 'Ann 2', 'Bo 1', 'Bo 2']
    >>> joined(["Gauge study", "", "", "", ""], ["part", "1", "2", "1", "2"]) is None
    True
    """
    counts = Counter(text.casefold() for text in lower if text)
    stems = {_stem(text) for text, count in counts.items() if count > 1}
    names, spanned, over = [], [], ""
    for top, bottom in zip(upper, lower, strict=True):
        if bottom and _stem(bottom) in stems:
            over = top or over
            if not over:
                return None
            spanned.append(f"{over} {bottom}")
            names.append(spanned[-1])
        else:
            # A span may hold a column of its own, but a title to the left starts no span.
            over = (top or over) if spanned and bottom else ""
            names.append(bottom or top)
    distinct = len({name.casefold() for name in spanned}) == len(spanned)
    return names if spanned and distinct else None


def merged(upper: list[str], lower: list[str]) -> list[str]:
    """The lower names, and the upper ones beside them. A bare number takes its heading's name.

    >>> merged(["Trial", "Part", "", "Mean"], ["", "1", "2", ""])
    ['Trial', 'Part 1', 'Part 2', 'Mean']
    """
    names, over = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        over = (top or over) if bottom else ""
        names.append(f"{over} {bottom}".strip() if cells.is_number(bottom) else bottom or top)
    return names


def _under_a_heading(upper: list[str], lower: list[str], below: list[list[str]]) -> bool:
    """Whether the lower row only names the columns of a heading that spans several."""
    pairs = list(zip(upper, lower, strict=True))
    named = [j for j, (_, bottom) in enumerate(pairs) if bottom]
    spans = any(not upper[j] and j - 1 in named for j in named) and bool(upper[named[0]])
    beside = [j for j, (top, bottom) in enumerate(pairs) if top and not bottom]
    if not (spans and below and any(below[0][j] for j in beside)):
        return False
    numbers = [lower[j] for j in named if cells.is_number(lower[j])]
    if numbers:
        return numbers == [str(i + 1) for i in range(len(numbers))] and len(numbers) > 1
    distinct = len({lower[j] for j in named}) == len(named)
    return distinct and not any(row[j] == lower[j] for row in below for j in named)


def continues_header(upper: list[str], lower: list[str], below: list[list[str]]) -> bool:
    """Whether a row under the names is a second row of names, rather than data or units."""
    names = joined(upper, lower)
    if names is None:
        return _under_a_heading(upper, lower, below)
    runs: dict[str, list[str]] = {}
    labelled = False  # Whether the row has a label of its own, as a row of data does.
    for j, (name, top, bottom) in enumerate(zip(names, upper, lower, strict=True)):
        if not bottom:
            continue
        if not cells.is_number(bottom) and any(row[j] == bottom for row in below):
            return False
        if name != bottom:
            runs.setdefault(name.removesuffix(bottom), []).append(bottom)
        elif top != bottom and (top or re.search(r"\d", bottom)):
            labelled = True
    numbers = [text for run in runs.values() for text in run if cells.is_number(text)]
    counting = [str(i + 1) for run in runs.values() for i in range(len(run))]
    spans = max(map(len, runs.values())) > 1
    return spans and (not numbers or (numbers == counting and not labelled))


def _stem(text: str) -> str:
    return re.sub(r"\d+", "", text.casefold())
