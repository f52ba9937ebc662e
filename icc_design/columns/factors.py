"""A column of labels, and the slips that people make in typing one."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.errors import InputError
from icc_design.notes import Note

_COUNTER = re.compile(r"index|unnamed: \d+|row|id|no\.?|nr\.?|#|obs|x|\.\.\.1")
_TOTAL = re.compile(r"\b(?:(?:sub)?total|mean|average)\b")


@dataclass(frozen=True, eq=False)
class Factor:
    """Row i has the label `levels[codes[i]]`, and every level occurs.

    Numbers and dates ascend, categories keep their order, and text is in order of appearance.
    """

    name: str
    codes: NDArray[np.intp]
    levels: pd.Index

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Factor":
        """These rows alone, all of which have a label."""
        part = Factor(self.name, self.codes[rows], self.levels)
        return part.keeping(np.bincount(part.codes, minlength=len(self.levels)) > 0)

    def keeping(self, levels: NDArray[np.bool_]) -> "Factor":
        """These levels alone. Rows of the others get the code -1."""
        if levels.all():
            return self
        renumbered = np.append(np.where(levels, np.cumsum(levels) - 1, -1), -1)
        return Factor(self.name, renumbered[self.codes], self.levels[levels])


def is_counter(column: pd.Series) -> bool:
    """Whether a column only numbers the rows, to judge by its name and its values."""
    return _COUNTER.fullmatch(cells.folded(column.name)) is not None and (
        column.dtype.kind in "iu" and column.is_unique
    )


def label_notes(factor: Factor, *, ask: bool) -> list[Note]:
    """Notes on labels that may not be the groups they seem. With `ask`, a clash is an error."""
    if factor.levels.dtype.kind != "O":
        return []
    levels = factor.levels.tolist()
    keys = [cells.folded(level) for level in levels]
    notes = [
        Note(
            "missing label",
            f"The label {quoted(levels[keys.index(key)])} in {quoted(factor.name)} is taken as a "
            "real label. If it marks a missing one, empty those cells.",
        )
        for key in sorted(cells.MISSING.intersection(keys))
    ]
    # Joined, so that one search clears the usual case of many labels and no such word.
    if _TOTAL.search("\n".join(keys)):
        label = next(level for level, key in zip(levels, keys, strict=True) if _TOTAL.search(key))
        notes.append(
            Note(
                "summary",
                f"The label {quoted(label)} in {quoted(factor.name)} is taken as a real label. "
                "If its rows summarise others, remove them.",
            )
        )
    if len(set(keys)) == len(keys):
        return notes
    first: dict[str, object] = {}
    clash = next(
        f"Column {quoted(factor.name)} has the labels {quoted(first[key])} and {quoted(level)}"
        for key, level in zip(keys, levels, strict=True)
        if first.setdefault(key, level) != level
    )
    if ask:
        raise InputError(
            f"{clash}, which differ only in letter case. Read the file with case='merge' if "
            "they are the same, or with case='keep' if they are different."
        )
    return [*notes, Note("similar labels", f"{clash}, which look alike but are kept apart.")]
