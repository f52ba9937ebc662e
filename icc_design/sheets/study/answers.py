"""Outcomes that are one of two words, such as pass and fail, or benign and malignant."""

from collections import Counter
from collections.abc import Hashable, Sequence

import pandas as pd

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.notes import Account, Note

# Pairs that need no question, each with its event first.
KNOWN = [("pass", "fail"), ("passed", "failed"), ("present", "absent"), ("+", "-")]
KNOWN += [("positive", "negative"), ("pos", "neg"), ("success", "failure")]


def words_of(column: pd.Series) -> frozenset[str]:
    """The one or two words that a column holds, or none if it holds anything else."""
    if column.dtype.kind not in "OU" or column.iloc[:200].astype(str).nunique() > 12:
        return frozenset()
    words = set(map(cells.folded, column.dropna().astype(str).unique()))
    words -= cells.MISSING - ({"-"} if "+" in words else set())
    if len(words) > 2 or any(map(cells.is_number, words)) or cells.all_yes_no(words):
        return frozenset()
    return frozenset() if any(word[0].isdecimal() for word in words) else frozenset(words)


def with_answers(data: pd.DataFrame, names: Sequence[Hashable], account: Account) -> pd.DataFrame:
    """The table with 1 and 0 in these columns, if they hold two words between them."""
    bare, pair = without_attrs(data), frozenset[str]()
    for name in names:
        if not (words := words_of(bare[name])) and bare[name].notna().any():
            return data
        pair |= words
    if len(pair) != 2:
        return data
    texts = {name: bare[name].astype(object).map(cells.folded) for name in names}
    counts = Counter(word for column in texts.values() for word in column)
    rarer_first = sorted(pair, key=lambda word: (counts[word], word))
    event, other = next((known for known in KNOWN if set(known) == pair), rarer_first)
    origin, coded = Origin.of(data), bare.copy(deep=False)
    account.notes.append(Note("event", f"{quoted(event)} counts as 1 and {quoted(other)} as 0."))
    for name, column in texts.items():
        coded[name] = column.map({event: 1.0, other: 0.0})
    return origin.attach(coded)
