"""What the reader knows about a table and an analysis needs to hear.

It travels in `DataFrame.attrs`, which pandas keeps through filtering, sorting and copying, as
plain lists and dicts, which pandas can save with the table. Pandas also keeps it when a column is
replaced, so each column that has a note has a fingerprint too, by which to know it again.
"""

import base64
import copy
import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.notes import Account, Note, of_kind

_KEY = "icc_design"
_MOST_HASHES = 20_000


@dataclass
class Origin:
    notes: list[str] = field(default_factory=list)
    # Notes that matter only when a column serves as measurements, or only when as labels.
    value_notes: dict[str, str] = field(default_factory=dict)
    label_notes: dict[str, str] = field(default_factory=dict)
    # The unit that was typed after the numbers of a column.
    units: dict[str, str] = field(default_factory=dict)
    # The decimal mark of each column that has numbers but stayed text.
    decimals: dict[str, str] = field(default_factory=dict)
    # For a column that is not all numbers: the first text at fault, and where the file has it.
    strays: dict[str, list[str]] = field(default_factory=dict)
    # For a column that cannot serve as labels the way it was read: the reason.
    not_labels: dict[str, str] = field(default_factory=dict)
    # For a column whose labels were carried down: the note that says so.
    carried: dict[str, str] = field(default_factory=dict)
    # What to do about labels that differ only in case: "ask", "keep" or "merge".
    case: str | None = None
    # For a column that has such labels, with the question still open: one of them.
    clashes: dict[str, str] = field(default_factory=dict)
    # Whether labels that were typed once may be carried down.
    fill_down: bool = True
    fingerprints: dict[str, str] = field(default_factory=dict)
    # For a column of codes from SPSS or Stata: the label of each code that has one.
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    # For names joined from two rows: what the lower row alone calls a column, and its full name.
    aliases: dict[str, str] = field(default_factory=dict)
    # The name of the file.
    source: str | None = None
    # What a reading calls the table, if that takes more than the file's name.
    described: str | None = None
    # Whether empty cells only fill out columns of unequal length, so that no value is missing.
    padded: bool = False
    # `from_wide` can hand over nothing but its table. So this holds what it said of the labels
    # that it made, each as the arguments of a `Note`.
    of_labels: list[list[Any]] = field(default_factory=list)

    @classmethod
    def of(cls, data: pd.DataFrame) -> "Origin":
        """What was noted of this table, less what was noted of columns since replaced."""
        stored = copy.deepcopy(data.attrs.get(_KEY, {}))  # The table's own stays whole.
        # A table saved by version 0.2.0 has these two, with nothing to show whether they hold.
        earlier = [stored.pop("reading", None), *stored.pop("warnings", ())]
        origin = cls(**stored)
        origin.notes += filter(None, earlier)
        for name, column in without_attrs(data).items() if origin.fingerprints else ():
            if name not in origin.fingerprints:
                continue
            share = _share_known(column, origin.fingerprints[name])
            if share <= 0.5:
                origin.forget(name)
            elif share < 1 and name in origin.not_labels:
                # The edit may have been the very cure, so the refusal becomes a note.
                origin.label_notes[name] = origin.not_labels.pop(name)
        return origin

    def attach(self, data: pd.DataFrame) -> pd.DataFrame:
        """Put this record in the table's `attrs`."""
        noted, bare = set().union(*self._records()), without_attrs(data)
        for name in noted.intersection(data.columns):
            self.fingerprints[name] = _fingerprint(bare[name])
        data.attrs = {_KEY: dataclasses.asdict(self)}
        return data

    def forget(self, name: object) -> None:
        """Drop what was noted of a column that has been replaced."""
        for record in (*self._records(), self.strays, self.units):
            record.pop(str(name), None)

    def absorb(self, other: "Origin", label: str, names: Mapping[Any, Any]) -> None:
        """Take in the record of a table that is stacked below, with its columns' new names."""
        self.notes += [f"{quoted(label)}: {note}" for note in other.notes]
        self.case, self.fill_down = other.case, self.fill_down and other.fill_down
        for mine, theirs in zip(self._records(), other._records(), strict=True):
            for old, noted in theirs.items():
                name = names.get(old, old)
                decides = mine is self.value_labels or mine is self.decimals
                if mine.setdefault(name, noted) != noted and decides:
                    raise InputError(
                        f"In {quoted(label)}, column {quoted(old)} has other value labels or "
                        "another decimal mark than before. Make the files agree."
                    )

    def notes_on(self, name: object, *, as_labels: bool) -> list[Note]:
        """What a fit should say of a column, given the way in which it uses it."""
        records = {"filled down": self.carried}
        records |= {"labels": self.label_notes} if as_labels else {"values": self.value_notes}
        key = str(name)
        return [Note(kind, record[key]) for kind, record in records.items() if key in record]

    def account(self) -> Account:
        """An account that starts with what was skipped or assumed when the file was read."""
        return Account(notes=of_kind("file", self.notes))

    def said_of(self, labels: Iterable[pd.Index]) -> list[Note]:
        """What `from_wide` said, less whatever names a label that is no longer among these."""
        if not self.of_labels:
            return []
        present = {str(label) for levels in labels for label in levels}
        return [note for note in starmap(Note, self.of_labels) if present.issuperset(note.about)]

    def _records(self) -> list[dict[str, Any]]:
        """Those that need a fingerprint. A stray is looked for in its column before it is named."""
        notes = [self.value_notes, self.label_notes, self.carried]
        return [*notes, self.decimals, self.not_labels, self.clashes, self.value_labels]


def without_attrs(data: pd.DataFrame) -> pd.DataFrame:
    """The same cells. Pandas copies `attrs` for each column taken, which is slow for many."""
    return pd.DataFrame(data, copy=False)


def _hashes(column: pd.Series) -> NDArray[np.uint32]:
    """A hash of each distinct number, or of each distinct text, ascending."""
    if column.dtype.kind in "iuf":
        distinct = pd.unique(column.dropna().to_numpy(dtype=float))
    else:
        if column.dtype == object:  # It may hold anything, even lists.
            column = column[[isinstance(cell, str) for cell in column.tolist()]]
        distinct = np.asarray(column.dropna().unique(), dtype=object)
    return np.sort(pd.util.hash_array(distinct, categorize=False).astype("<u4"))


def _fingerprint(column: pd.Series) -> str:
    """The smallest hashes, which for a large column are a random sample of its values."""
    return base64.b64encode(_hashes(column)[:_MOST_HASHES].tobytes()).decode()


def _share_known(column: pd.Series, fingerprint: str) -> float:
    """The share of a column's distinct values that it already held when it was read."""
    known, present = np.frombuffer(base64.b64decode(fingerprint), "<u4"), _hashes(column)
    if not present.size:
        return 0.0
    if known.size == _MOST_HASHES:
        present = present[present <= known[-1]]
    return float(np.isin(present, known).mean()) if present.size else 1.0
