"""What the values of a table's columns say: labels or measurements, and how they relate."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from icc_design.columns import cells
from icc_design.columns.contradictions import copies, scales_differ
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import find, is_yes_no, measurements
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.sheets.study.names import Role, role_of, series_of, words
from icc_design.sheets.study.options import Study

IDENTIFYING = (Role.SUBJECT, Role.ID, Role.CLUSTER, Role.COUNTER)
REPEATING = (Role.RATER, Role.OCCASION, Role.TRIAL, Role.REPEAT)
TRAITS = (Role.TRAIT, Role.BODY, Role.REMARK)
_MOST_READ, _MOST_PEERS = 200, 20


@dataclass(frozen=True, eq=False)
class Column:
    """One column. `codes` number its distinct cells, and are -1 for an empty one."""

    name: Hashable
    role: Role | None
    codes: Whole
    levels: int
    numbers: Floats | None
    yes_no: bool
    has_some_numbers: bool = False  # But too few to be a column of numbers.

    @classmethod
    def of(cls, column: pd.Series, origin: Origin) -> "Column":
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # Its cells are lists or the like.
            codes, distinct = pd.factorize(column.astype(str))
        role, start = role_of(column.name), [str(x) for x in distinct[:_MOST_READ].tolist()]
        words_only = not any(char.isdecimal() for text in start for char in text)
        yes_no = is_yes_no(column)
        numbers = None if words_only and not yes_no else _numbers(column, origin)
        if (
            str(column.name) in origin.units
            and role is not None
            and len(distinct) <= len(column) / 2
        ):
            # "24 h" under a name such as "time" is a label.
            numbers = None if role in (*IDENTIFYING, *REPEATING) else numbers
        if numbers is None and role in (None, Role.ID, Role.COUNTER):
            # Labels such as "Rater 1" and "Rater 2" say what a nameless column holds.
            series = series_of(distinct[:_MOST_READ].tolist())
            spelt_out = series in REPEATING and min(len(str(x)) for x in distinct) > 3
            role = series if spelt_out else role
        some = numbers is None and any(map(cells.is_number, start))
        if numbers is None and (numbers := _answers(codes, distinct)) is not None:
            yes_no = True
        return cls(column.name, role, codes, len(distinct), numbers, yes_no, some)

    @cached_property
    def unique(self) -> bool:
        """Whether nearly every row has a label, and none has another's."""
        return self.levels == int(np.count_nonzero(self.codes >= 0)) > 0.8 * self.codes.size

    @cached_property
    def whole(self) -> bool:
        return self.numbers is not None and bool(np.all(self._present % 1 == 0))

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it rises by one from row to row."""
        return self.whole and self._present.size > 3 and bool(np.all(np.diff(self._present) == 1))

    @property
    def recurs(self) -> bool:
        return self.levels <= 0.6 * self.codes.size

    @property
    def coded(self) -> bool:
        """Whether it could number some labels: its whole numbers recur."""
        return self.whole and not self.yes_no and self.recurs

    @cached_property
    def regular(self) -> bool:
        """Whether its numbers are laid out as labels' are: in runs, or equally often."""
        codes = self.codes[self.codes >= 0]
        counts = np.bincount(codes)
        if not self.recurs:
            return self.counts_rows
        in_runs = np.count_nonzero(np.diff(codes)) == self.levels - 1
        usual = np.median(counts)
        return bool(in_runs or (usual > 1 and np.mean(counts == usual) >= 0.75))

    @property
    def is_label(self) -> bool:
        """Whether it labels the rows, to judge by its name and its values together."""
        if self.numbers is None or self.role in (Role.SUBJECT, Role.ID, Role.CLUSTER):
            return not self.yes_no
        if self.role is Role.COUNTER:
            return self.whole
        if self.role in (*REPEATING, Role.SIDE):
            return self.coded or (self.whole and bool(np.all(np.diff(self._present) == 1)))
        return False

    @cached_property
    def may_label(self) -> bool:
        """Also whole numbers, under a name that says nothing, that are spread as labels' are."""
        spread = self.role is None and self.coded and self.codes.min() >= 0
        return self.is_label or (spread and self.regular)

    @cached_property
    def _present(self) -> Floats:
        assert self.numbers is not None
        return self.numbers[~np.isnan(self.numbers)]


def _numbers(column: pd.Series, origin: Origin) -> Floats | None:
    """A column's numbers, if most of it is numbers. A stray such as "<70" is reported later."""
    try:
        values = measurements(column, origin)
    except InputError:
        texts = Counter(map(str, column.dropna().iloc[:_MOST_READ].tolist()))
        numeric = sum(n for text, n in texts.items() if cells.is_number(text) or cells.amount(text))
        if column.dtype.kind in "mM" or numeric < max(texts.total() / 2, 1):
            return None
        bare = column.astype(str).str.replace(",", ".").str.replace(r"\D+$", "", regex=True)
        values = pd.to_numeric(bare, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    return None if np.isnan(values).all() else values


def _answers(codes: Whole, distinct: pd.Index) -> Floats | None:
    """Yes and no as 1 and 0, if they fill most of a column. Other words are asked about later."""
    if len(distinct) > _MOST_PEERS:
        return None
    known = [cells.YES_NO.get(cells.folded(cell), np.nan) for cell in distinct]
    values = np.array([*known, np.nan])[codes]
    mostly = np.count_nonzero(~np.isnan(values)) > np.count_nonzero(codes >= 0) / 2
    return values if mostly and {0.0, 1.0} <= set(known) else None


def columns_of(data: pd.DataFrame) -> list[Column]:
    """Every column that is not empty."""
    if not data.columns.is_unique:
        find(data, "A name", data.columns[data.columns.duplicated()][0])
    origin = Origin.of(data)
    data = without_attrs(data)
    if copies(data) > 1:  # The analysis warns of this. It should not hide the layout.
        data = data.drop_duplicates()
    found = [Column.of(column, origin) for _, column in data.items()]
    return [column for column in found if column.levels]


def with_roles_checked(sheet: Sequence[Column], stated: Study) -> list[Column]:
    """Take no notice of a name such as "Parent", "Clinic" or "Time" over measurements."""
    free = [c for c in sheet if c.numbers is not None and c.name not in stated.used]
    free = [c for c in free if not c.yes_no and c.role not in (Role.ID, Role.COUNTER, Role.TRAIT)]
    taken = set(free)
    keyed = stated.no_id or bool(stated.group)
    keys = [c for c in sheet if c.unique and (c.numbers is None or c.counts_rows)]
    rated = stated.wide and (keyed or bool(keys))

    def is_measured(column: Column) -> bool:
        if not (column.is_label or column.role is Role.BODY) or column not in taken:
            return False
        name = words(column.name)
        if len(name) > 1 or column.regular:
            return False
        if name in (["time"], ["reading"], ["measurement"]) and column.levels > 6:
            return True
        peers = [c for c in free[:_MOST_PEERS] if c is not column and not c.counts_rows]
        alike = [c for c in peers if not scales_differ(table_of([column, c])).any()]
        closest = max((correlation(column, peer) for peer in alike), default=0.0)
        if column.role is Role.BODY:
            return closest > 0.8
        if closest > max(0.3, np.tanh(2.5 / np.sqrt(column.codes.size))):
            return True
        if not column.whole:
            return rated or bool(alike)
        return rated and (len(peers) < 2 or any(column.levels > 0.6 * c.levels for c in alike))

    return [replace(column, role=None) if is_measured(column) else column for column in sheet]


def correlation(first: Column, second: Column) -> float:
    """How two columns of numbers go together, or 0 if too little is known."""
    table = table_of([first, second])
    table = table[~np.isnan(table).any(axis=1)]
    known = len(table) > 3 and np.ptp(table, axis=0).all()
    return float(np.asarray(np.corrcoef(table.T))[0, 1]) if known else 0.0


def combined(columns: Sequence[Column]) -> Whole:
    """A code for each combination of labels that occurs."""
    codes = np.zeros(columns[0].codes.size, np.int64)
    for column in columns:
        codes = pd.factorize(codes * (column.levels + 1) + column.codes + 1)[0]
    return codes


def is_key(*columns: Column) -> bool:
    """Whether these labels together tell every row from every other."""
    codes = combined(columns)
    return bool(codes.max() + 1 == codes.size)


def follows(column: Column, *others: Column) -> bool:
    """Whether a column never differs between rows that share the `others`."""
    filled = column.codes >= 0
    outer = (others[0].codes + 1 if len(others) == 1 else combined(others))[filled]
    last = np.zeros(column.codes.size + 1, column.codes.dtype)
    last[outer] = column.codes[filled]
    return bool(np.array_equal(last[outer], column.codes[filled]))


def table_of(columns: Sequence[Column]) -> Floats:
    """The columns' numbers, side by side."""
    return np.column_stack([column.numbers for column in columns if column.numbers is not None])


def names_of(columns: Sequence[Column]) -> tuple[Hashable, ...]:
    return tuple(column.name for column in columns)


def with_role(columns: Sequence[Column], *roles: Role | None) -> list[Column]:
    """The columns that have one of these roles, in the order of the roles."""
    return [column for role in roles for column in columns if column.role is role]
