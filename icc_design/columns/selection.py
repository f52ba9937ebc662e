"""A DataFrame in, the checked columns of one analysis out."""

import datetime
import difflib
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.carrying import filled_down
from icc_design.columns.factors import Factor, label_notes
from icc_design.columns.origin import Origin
from icc_design.errors import InputError
from icc_design.notes import Note


@dataclass(frozen=True, eq=False)
class Columns:
    """The usable rows of a table. `values` may share memory with it, and so is read-only."""

    values: NDArray[np.float64]
    factors: dict[str, Factor]  # By role, such as "group".
    covariates: dict[str, Factor | NDArray[np.float64]]  # By column name.
    names: dict[str, str]  # The column that plays each role, "value" included.
    notes: tuple[Note, ...]
    _kept: NDArray[np.bool_] | None
    source: str | None = None  # As in `Origin`.
    reading: str | None = None
    warnings: tuple[Note, ...] = ()  # Where the data contradict the roles that they were given.

    @property
    def rows(self) -> NDArray[np.intp]:
        """The positions in the table of the rows that were kept."""
        return np.arange(self.values.size) if self._kept is None else np.flatnonzero(self._kept)


def select(
    data: Any,
    *,
    value: Hashable,
    labels: Mapping[str, Hashable],
    covariates: Iterable[Hashable] | None = (),
) -> Columns:
    """Check the named columns, and leave out the rows in which one of them is missing.

    >>> table = {"Batch": ["b", "b", "a", "a"], "y": [1, 2, None, 4]}
    >>> columns = select(table, value="y", labels={"group": "batch"})
    >>> group = columns.factors["group"]
    >>> columns.values.tolist(), group.codes.tolist(), group.levels.tolist(), group.name
    ([1.0, 2.0, 4.0], [0, 0, 1], ['b', 'a'], 'Batch')
    """
    data = as_frame(data)
    origin = Origin.of(data)
    roles = {role: find(data, role, name) for role, name in {"value": value, **labels}.items()}
    extras = [find(data, "covariates", name) for name in as_names(covariates)]
    used = [*roles.values(), *extras]
    for name in used:
        if used.count(name) > 1:
            raise InputError(f"Column {quoted(name)} is named twice. Each role needs its own.")
    values = measurements(data[roles["value"]], origin)
    account = origin.account()
    notes = account.notes
    for name in used:
        notes += origin.notes_on(name, as_labels=name in used[1 : len(roles)])

    factors = {}
    for role in labels:
        factor = as_factor(data[roles[role]], origin)
        factors[role] = filled_down(factor, data.index, values, origin, account)
    adjusters = {str(name): _covariate(data[name], origin, notes) for name in extras}

    parts = {str(roles["value"]): values, **{f.name: f for f in factors.values()}, **adjusters}
    kept = _complete_rows(parts, data.index, [] if origin.padded else notes)
    if kept is not None:
        values = values[kept]
        factors = {role: factor[kept] for role, factor in factors.items()}
        adjusters = {name: column[kept] for name, column in adjusters.items()}
    for column in (*factors.values(), *adjusters.values()):
        if isinstance(column, Factor):
            notes += label_notes(column, ask=column.name in origin.clashes)
    values = values.view()
    values.flags.writeable = False
    names = {role: str(name) for role, name in roles.items()}
    said = origin.said_of(factor.levels for factor in factors.values())
    reading = next((str(note) for note in said if note.kind == "reading"), None)
    warnings = (*(note for note in said if note.kind != "reading"), *account.warnings)
    return Columns(
        values, factors, adjusters, names, tuple(notes), kept, origin.source, reading, warnings
    )


def as_frame(data: Any) -> pd.DataFrame:
    """Accept a DataFrame, or a mapping from column names to columns."""
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except (ValueError, TypeError) as error:
            raise InputError(f"data must hold columns of equal length ({error}).") from None
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"data must be a pandas DataFrame, not {quoted(data)}. "
            "To load a file, use icc.read_table(path)."
        )
    if not len(data):
        raise InputError("The table has no rows.")
    return data


def as_names(names: Any) -> list[Hashable]:
    """Accept one column name or several."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)


def find(data: pd.DataFrame, role: str, name: Any) -> Hashable:
    """The column that `name` means, forgiving stray spaces and letter case."""
    columns = data.columns.tolist()
    found = []
    if pd.api.types.is_hashable(name):
        found = [column for column in columns if column == name]
        found = found or [c for c in columns if cells.folded(c) == cells.folded(name)]
        if not found:
            aliases = Origin.of(data).aliases
            full = [new for old, new in aliases.items() if cells.folded(old) == cells.folded(name)]
            found = [column for column in columns if column in full]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"{role}={quoted(name)} could mean any of the columns {listed(found)}. "
            "Give them different names."
        )
    close = difflib.get_close_matches(str(name), [str(column) for column in columns], n=1)
    hint = f" Did you mean {quoted(close[0])}?" if close else ""
    if isinstance(name, str) and name in data.index.names:
        hint = " It is in the index: use data.reset_index()."
    raise InputError(
        f"{role}={quoted(name)} is not a column. The columns are {listed(columns, 40)}.{hint}"
    )


def listed(items: Iterable[object], most: int = 5) -> str:
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + more


def measurements(column: pd.Series, origin: Origin) -> NDArray[np.float64]:
    """A column as finite floats, with NaN where a value is missing.

    Yes and no become 1 and 0, and `origin.notes_on` then says so.
    """
    if str(column.name) in origin.carried:
        raise InputError(
            f"Column {quoted(column.name)} was taken for labels, and its empty cells were filled "
            "from above. If it holds measurements, write NA in those cells, or read the file "
            "with fill_down=False."
        )
    if named := value_labels(column, origin):
        key = ", ".join(f"{code:g} is {quoted(named[code])}" for code in list(named)[:12])
        note = (
            f"The codes of {quoted(column.name)} were used as numbers ({key}"
            f"{' and so on' if len(named) > 12 else ''}). If one is no measurement, give missing=."
        )
        if note not in (earlier := origin.value_notes.get(str(column.name), "")):
            origin.value_notes[str(column.name)] = f"{earlier} {note}".strip()
    if not is_yes_no(column):
        return _numbers(column, origin)
    codes, distinct = _factorized(column)
    words = [cells.folded(item) for item in distinct.tolist()]
    pairs = [pair for pair in (("true", "false"), ("yes", "no"), ("y", "n")) if {*pair} & {*words}]
    ones, zeros = (" or ".join(side) for side in zip(*pairs, strict=True))
    origin.value_notes[str(column.name)] = (
        f"In {quoted(column.name)}, {ones} counts as 1 and {zeros} as 0."
    )
    return np.array([*(cells.YES_NO.get(word, np.nan) for word in words), np.nan])[codes]


def value_labels(column: pd.Series, origin: Origin) -> dict[float, str]:
    """The labels that an SPSS or Stata file gave to the codes which this column still holds."""
    named = origin.value_labels.get(str(column.name))
    if not named or column.dtype.kind not in "iuf":
        return {}
    present = set(column.dropna().unique().tolist())
    return {float(code): label for code, label in named.items() if float(code) in present}


def is_yes_no(column: pd.Series) -> bool:
    """Whether a column holds only yes and no, y and n, or true and false, apart from gaps.

    >>> is_yes_no(pd.Series(["Yes", None, "YES"])), is_yes_no(pd.Series([1, 0]))
    (True, False)
    """
    if column.dtype.kind not in "bOU":
        return False
    present = column.dropna()
    if not all(map(_may_be_yes_no, present.iloc[:50])):
        return False
    # To pandas, True and 1 are one value, so mixed objects are told apart by their text.
    return cells.all_yes_no((present.map(str) if column.dtype == object else present).unique())


def _may_be_yes_no(item: object) -> bool:
    return cells.folded(item) in cells.YES_NO or cells.is_missing(str(item))


def _numbers(column: pd.Series, origin: Origin) -> NDArray[np.float64]:
    if column.dtype.kind in "iubf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
    else:
        codes, distinct = _factorized(column)
        decimal = origin.decimals.get(str(column.name))
        parsed = [_measurement(item, decimal) for item in distinct.tolist()]
        if None in parsed:
            parsed = _without_unit(column.name, distinct.tolist(), parsed, origin)
        if None in parsed:
            faults = [i for i, number in enumerate(parsed) if number is None]
            answers = np.isin(codes, [i for i in faults if _may_be_yes_no(distinct[i])])
            odd = next((i for i, item in enumerate(distinct) if not _may_be_yes_no(item)), None)
            if odd is not None and answers.sum() > (codes >= 0).sum() / 2:
                raise InputError(
                    f"Column {quoted(column.name)} holds yes and no, but "
                    f"{_row(column.index, int(np.argmax(codes == odd)))} has "
                    f"{quoted(distinct[odd])}. Correct it, or empty the cell if it is missing."
                )
            if all(cells.is_time(str(distinct[i])) for i in faults[:20]) and len(faults) > 1:
                raise InputError(dates_advice([column.name]))
            first = faults[0]
            text, where = distinct[first], _row(column.index, int(np.argmax(codes == first)))
            stray = origin.strays.get(str(column.name))
            if stray and stray[0] in distinct.tolist():
                text, where = stray
            two_words = " Two words can be a yes-or-no outcome, which icc.analyze reads as such."
            raise InputError(
                f"Column {quoted(column.name)} must hold numbers, but {where} has {quoted(text)}. "
                "Replace it with a number, or empty the cell if the value is missing."
                f"{two_words if parsed == [None, None] else ''}"
            )
        values = np.array([*parsed, np.nan], float)[codes]
    infinite = np.isinf(values)
    if infinite.any():
        at = int(infinite.argmax())
        raise InputError(
            f"Column {quoted(column.name)} must hold finite numbers, but {_row(column.index, at)} "
            f"has {values[at]}. Correct it, or empty the cell if the value is missing."
        )
    return values


def dates_advice(names: Sequence[Hashable]) -> str:
    return (
        f"The values of {listed(names)} are dates or times, and a column of measurements must "
        "hold numbers. Turn them into the day of the year, or into the days or minutes since "
        "some start: in a spreadsheet by subtracting that start, and in pandas with "
        f"pd.to_datetime(data[{quoted(names[0])}]).dt.dayofyear."
    )


def _without_unit(
    name: Hashable, items: list[Any], parsed: list[float | None], origin: Origin
) -> list[float | None]:
    """Read the cells that have a unit typed after their number, if it is one and the same."""
    amounts = {i: cells.amount(str(items[i])) for i, number in enumerate(parsed) if number is None}
    found = {i: amount for i, amount in amounts.items() if amount}
    units = list(dict.fromkeys(unit for _, unit in found.values()))
    if len(units) > 1:
        raise InputError(
            f"Column {quoted(name)} must hold numbers in one unit, but has {listed(units)}. "
            "Convert them, and keep the numbers alone in the cells."
        )
    if units:
        origin.value_notes[str(name)] = f"The unit {units[0]} in {quoted(name)} was ignored."
        origin.units[str(name)] = units[0]
    return [found[i][0] if i in found else number for i, number in enumerate(parsed)]


def _measurement(item: object, decimal: str | None) -> float | None:
    if isinstance(item, str):
        if cells.is_missing(item):
            return np.nan
        # Only the reader sees enough of a file to tell what a comma means.
        if "," in item and decimal is None:
            return None
        return cells.number(cells.tidy(item), decimal or ".")
    try:
        return float(item) if isinstance(item, numbers.Real | Decimal) else None
    except OverflowError:
        return np.inf


def _factorized(column: pd.Series) -> tuple[NDArray[np.intp], pd.Index]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        whole = column.to_numpy()
        least = int(whole.min())
        if int(whole.max()) - least <= whole.size:  # Close integers need no hash table.
            offsets = np.subtract(whole, least, dtype=np.intp)
            seen = np.bincount(offsets) > 0
            codes = offsets if seen.all() else (np.cumsum(seen) - 1)[offsets]
            return codes, pd.Index(np.flatnonzero(seen) + least)
    if getattr(column.dtype, "storage", None) == "python":  # Twice as fast as through the Series.
        codes, texts = pd.factorize(np.asarray(column.array))
        return codes, pd.Index(texts, dtype=column.dtype)
    ordered = column.dtype.kind in "iufbmM" or isinstance(column.dtype, pd.CategoricalDtype)
    try:
        codes, distinct = pd.factorize(column, sort=ordered)
    except TypeError:
        raise InputError(
            f"Column {quoted(column.name)} must hold one number or label in each cell, "
            "not lists or other containers."
        ) from None
    if isinstance(distinct, pd.CategoricalIndex):
        distinct = distinct.categories[distinct.codes]
    return codes, distinct


def as_factor(column: pd.Series, origin: Origin) -> Factor:
    """A column as labels, with the code -1 where the label is missing or blank."""
    name = str(column.name)
    if column.dtype.kind in "iuf" and name in origin.not_labels:
        raise InputError(origin.not_labels[name])
    codes, levels = _factorized(column)
    if levels.dtype.kind == "f" and np.all((levels == np.round(levels)) & (abs(levels) < 2**53)):
        levels = levels.astype(np.int64)  # One empty cell turns pandas' whole numbers into floats.
    if named := value_labels(column, origin):
        levels = pd.Index([named.get(code, str(code)) for code in levels.tolist()])
    factor = Factor(name, codes, levels.rename(name))
    if levels.dtype.kind == "O":
        blank = [isinstance(level, str) and not level.strip() for level in levels.tolist()]
        if any(blank):
            return factor.keeping(~np.array(blank))
    return factor


def _covariate(
    column: pd.Series, origin: Origin, notes: list[Note]
) -> Factor | NDArray[np.float64]:
    if column.dtype == object:
        column = column.infer_objects()
    named = value_labels(column, origin)
    if named and len(named) == column.nunique():
        notes.append(
            Note(
                "covariate",
                f"Every code of the covariate {quoted(column.name)} has a label, so each is taken "
                "as a category. To adjust for a trend instead, copy the codes to a column of "
                "another name.",
            )
        )
        return as_factor(column, origin)
    if column.dtype.kind in "iuf":
        if named:
            notes.append(
                Note(
                    "covariate",
                    f"Only some codes of the covariate {quoted(column.name)} have labels, so it is "
                    f"taken as a number. For categories, give labels=[{quoted(column.name)}].",
                )
            )
        return _numbers(column, origin)
    factor = as_factor(column, origin)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return factor
    if _are_times(factor.levels):
        notes.append(
            Note(
                "covariate",
                f"The covariate {quoted(factor.name)} holds dates or times, and each of its "
                f"{len(factor.levels):,} values is taken as a category of its own. To adjust for a "
                "trend instead, give a number, such as the days since the start.",
            )
        )
    elif factor.levels.dtype.kind == "O":
        # Numbers with a stray "<70" among them must not pass for so many categories.
        texts = [str(level).replace(",", ".") for level in factor.levels[:1000]]
        numeric = sum(cells.number(text) is not None for text in texts)
        if numeric > len(texts) / 2:
            advice = (
                f"If these are categories, read the file with labels=[{quoted(factor.name)}], "
                "or use .astype('category')."
            )
            try:
                _numbers(column, origin)
            except InputError as error:
                raise InputError(f"{error} {advice}") from None
            raise InputError(
                f"The covariate {quoted(factor.name)} holds numbers as text. {advice} "
                "If they are amounts, write them all in one way, or use .astype(float)."
            )
    return factor


def _are_times(levels: pd.Index) -> bool:
    """Whether most labels are dates, times or durations, as objects or as a file's text."""
    kinds = datetime.date | datetime.time | datetime.timedelta | pd.Period
    times = [isinstance(level, kinds) or cells.is_time(str(level)) for level in levels[:1000]]
    return sum(times) > len(times) / 2


def _complete_rows(
    parts: Mapping[str, Any], index: pd.Index, notes: list[Note]
) -> NDArray[np.bool_] | None:
    """Which rows have every part; None if all do. Says what is left out in `notes`."""
    gaps = {
        name: p.codes < 0 if isinstance(p, Factor) else np.isnan(p) for name, p in parts.items()
    }
    gaps = {name: gap for name, gap in gaps.items() if gap.any()}
    if not gaps:
        return None
    lost = np.logical_or.reduce(list(gaps.values()))
    count, where = int(lost.sum()), " or ".join(map(quoted, gaps))
    if count == len(index):
        raise InputError(f"No row can be used: in every one, {where} is missing.")
    verb = "was" if count == 1 else "were"
    left_out = f"{count:,} of {len(index):,} rows {verb} left out because {where} is missing."
    notes.append(Note("missing rows", left_out))
    measured = ~np.isnan(next(iter(parts.values())))
    for name, gap in gaps.items():
        if isinstance(parts[name], Factor) and (gap & measured).any():
            notes.append(
                Note(
                    "unlabelled",
                    f"Some measurements have no {quoted(name)}. If a label was typed only on the "
                    "first row of its group, fill it down to use those rows.",
                )
            )
    return ~lost


def _row(index: pd.Index, position: int) -> str:
    return f"row {position + 1:,} (index {quoted(index[position])})"
