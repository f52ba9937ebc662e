"""Outcomes that are one of two things, such as pass and fail, and which of them is the event."""

from collections import Counter
from collections.abc import Hashable, Sequence

import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import listed, value_labels
from icc_design.errors import InputError
from icc_design.notes import Note

# Pairs that need no question, each with its event first.
KNOWN = [("pass", "fail"), ("passed", "failed"), ("present", "absent"), ("+", "-")]
KNOWN += [("positive", "negative"), ("pos", "neg"), ("success", "failure")]
_YES_NO = [("yes", "no"), ("true", "false"), ("y", "n")]


def words_of(column: pd.Series) -> frozenset[str]:
    """The one or two words that a column holds, or none if it holds anything else."""
    if column.dtype.kind not in "OU" or column.iloc[:200].astype(str).nunique() > 12:
        return frozenset()
    words = set(map(cells.folded, column.dropna().astype(str).unique()))
    words -= cells.MISSING - ({"-"} if "+" in words else set())
    if len(words) > 2 or any(map(cells.is_number, words)) or cells.all_yes_no(words):
        return frozenset()
    return frozenset() if any(word[0].isdecimal() for word in words) else frozenset(words)


def with_events(
    data: pd.DataFrame, names: Sequence[Hashable], notes: list[Note], event: object = None
) -> pd.DataFrame:
    """The table with 1 for the `event` and 0 for the other outcome in these columns.

    With no `event`, that is done only for two words, or for codes with labels such as Yes and No.
    """
    bare = without_attrs(data)
    if event is None and not names:
        return data
    origin = Origin.of(data)
    if event is None and not all(_is_worded(bare[name], origin) for name in names):
        return data
    texts = {name: _outcomes(bare[name], origin) for name in names}
    counts = Counter(word for column in texts.values() for word in column.dropna())
    for word in cells.MISSING - {cells.folded(event)} - ({"-"} if "+" in counts else set()):
        if word != "none" or len(counts) > 2 or event is None:
            counts.pop(word, None)
    if event is not None:
        chosen = _stated(event, list(counts), names, value_labels(bare[names[0]], origin))
    elif known := [pair for pair in (*KNOWN, *_YES_NO) if set(pair) == set(counts)]:
        chosen = known[0][0]
    elif len(counts) == 2 and not origin.value_labels.keys() & set(names):
        chosen = min(counts, key=lambda word: (counts[word], word))
    else:
        return data
    (other,) = set(counts) - {chosen}
    notes.append(Note("event", f"{quoted(chosen)} counts as 1 and {quoted(other)} as 0."))
    coded = bare.copy(deep=False)
    for name, column in texts.items():
        coded[name] = column.map({chosen: 1.0, other: 0.0}).astype(float)
        origin.value_labels.pop(str(name), None)
    return origin.attach(coded)


def _is_worded(column: pd.Series, origin: Origin) -> bool:
    return bool(words_of(column) or value_labels(column, origin)) or not column.notna().any()


def _outcomes(column: pd.Series, origin: Origin) -> pd.Series:
    """Each cell as folded text, with its value label in place of a code."""
    named = value_labels(column, origin)
    texts = {cell: cells.spelling(named.get(cell, cell)) for cell in column.dropna().unique()}
    return column.astype(object).map(texts)


def _stated(
    event: object, outcomes: list[str], names: Sequence[Hashable], named: dict[float, str]
) -> str:
    """The outcome that the user means, by its word, its code or its label."""
    codes = {cells.spelling(code): cells.folded(label) for code, label in named.items()}
    chosen = cells.spelling(event)
    chosen = chosen if chosen in outcomes else codes.get(chosen, chosen)
    if len(outcomes) != 2:
        raise InputError(
            f"event={quoted(event)} needs two outcomes, but {listed(names)} has "
            f"{len(outcomes):,}: {listed(outcomes)}. If one means that the answer is not known, "
            "name it with missing=."
        )
    if chosen not in outcomes:
        raise InputError(
            f"event={quoted(event)} is not in {listed(names)}, which holds {listed(outcomes)}."
        )
    return chosen
