"""Signs in the data that the columns are not what they were taken for."""

import math
import re

import numpy as np
import pandas as pd
from scipy import special

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.columns.factors import Factor
from icc_design.columns.origin import without_attrs
from icc_design.columns.selection import Columns, listed
from icc_design.notes import Note
from icc_design.numerics import Floats, Whole
from icc_design.rounding import shown

_MOST_ROWS, _MOST_RATERS, _MOST_OTHERS = 200_000, 50, 30
_MOST_LABELS = 1_000


def contradictions(data: pd.DataFrame, columns: Columns) -> list[Note]:
    """A warning for each sign that `columns`, taken from `data`, were given the wrong roles."""
    found = missing_codes(columns.values, columns.names["value"]) + _copied(columns)
    for factor in list(columns.factors.values())[:1]:
        found += not_subjects(columns.values, factor) or _closing_summary(factor)
    if columns.factors.keys() == {"subject", "rater"}:
        subject, rater = columns.factors["subject"], columns.factors["rater"]
        if exchanged := swapped(columns.values, subject, rater):
            return found + exchanged
        found += _odd_raters(columns.values, subject, rater)
        found += _false_repeats(data, columns, subject, rater)
    return found


def missing_codes(values: Floats, name: object) -> list[Note]:
    """A warning if a number such as -999 lies far beyond all the others."""
    for code in (np.fmin.reduce(values), np.fmax.reduce(values)):
        if not re.fullmatch(r"-?9{2,}|-9|-?8{3,}", f"{code:.15g}"):
            continue
        rest = np.unique(values[(values != code) & ~np.isnan(values)])
        if rest.size > 1 and abs(rest - code).min() > 2 * np.ptp(rest):
            return [
                Note(
                    "missing code",
                    f"{code:.0f} lies far from the other values of {quoted(name)}, and looks like "
                    "a code for a missing one. If it is, empty those cells, or read the file with "
                    f"missing={code:.0f}.",
                )
            ]
    return []


def not_subjects(values: Floats, subject: Factor) -> list[Note]:
    """A warning for rows such as "USL" or "Out of", among subjects that are numbered."""
    if subject.levels.dtype.kind != "O" or not 6 <= len(subject.levels) <= _MOST_LABELS:
        return []
    odd = np.array([re.search(r"\d", str(label)) is None for label in subject.levels])
    if not 0 < odd.mean() <= 0.35:
        return []
    means = np.bincount(subject.codes, values) / np.bincount(subject.codes)
    odd &= (means < means[~odd].min()) | (means > means[~odd].max())
    if not odd.any():
        return []
    return [
        Note(
            "odd label",
            f"Unlike the other labels in {quoted(subject.name)}, {listed(subject.levels[odd])} has "
            "no number, and its values lie beyond theirs. If it is a limit, a target or a summary, "
            "remove it: it was analysed like any other, and inflates the ICC.",
        )
    ]


def _closing_summary(subject: Factor) -> list[Note]:
    last = subject.levels[-1]
    if not cells.is_summary(last) or len({len(str(x)) for x in subject.levels[-20:]}) == 1:
        return []
    text = (
        f"The last label in {quoted(subject.name)} is {quoted(last)}. If that is a summary, "
        "remove it: it was analysed like any other."
    )
    return [Note("summary", text, [last])]


def copies(data: pd.DataFrame) -> int:
    """How often the whole table seems to have been pasted in: 1, unless every row recurs."""
    data = without_attrs(data)
    first = data.iloc[:, 0].astype(str) if data.iloc[:, 0].dtype == object else data.iloc[:, 0]
    if not first.duplicated(keep=False).all():
        return 1
    if not data.iloc[:, :_MOST_OTHERS].astype(str).duplicated(keep=False).all():
        return 1
    counts = pd.util.hash_pandas_object(data.astype(str), index=False).value_counts()
    return math.gcd(*counts.unique()) if counts.size >= 4 else 1


def copied_warning(times: int) -> Note:
    often = "twice" if times == 2 else f"{times} times"
    return Note(
        "copies",
        f"Every row occurs {often}, with the same labels and the same value. If the table was "
        "pasted or exported more than once, remove the copies: they inflate the ICC and shorten "
        "its interval.",
    )


def _copied(columns: Columns) -> list[Note]:
    values, factors = columns.values, list(columns.factors.values())
    if (
        not factors
        or np.count_nonzero(values[factors[0].codes == factors[0].codes[0]] == values[0]) < 2
    ):
        return []
    rows = np.flatnonzero(factors[0].codes < 500)[:_MOST_ROWS]
    table = np.column_stack([values[rows], *(factor.codes[rows] for factor in factors)])
    counts = np.unique(table, axis=0, return_counts=True)[1]
    times = math.gcd(*counts.tolist())
    # Few distinct rows could all recur by chance, as those of a yes-or-no outcome do.
    needed = 12 if np.unique(values[rows]).size <= 2 else 4
    return [copied_warning(times)] if times > 1 and counts.size >= needed else []


def scales_differ(table: Floats) -> np.ndarray:
    """Which columns lie, or spread, so unlike most of the others as to be in another unit."""
    table = table[:_MOST_ROWS]
    count = np.count_nonzero(~np.isnan(table), axis=0)
    mean = np.nansum(table, axis=0) / np.maximum(count, 1)
    sd = np.sqrt(np.nansum((table - mean) ** 2, axis=0) / np.maximum(count - 1, 1))
    return _apart(count, mean, sd)


def _apart(count: Whole, mean: Floats, sd: Floats) -> np.ndarray:
    # Each is set beside at most fifty others, so that thousands of columns stay cheap.
    others = slice(_MOST_RATERS)
    gap = np.abs(mean[:, None] - mean[others])
    wider, narrower = np.maximum.outer(sd, sd[others]), np.minimum.outer(sd, sd[others])
    fewest = np.minimum.outer(count, count[others])
    # An offset moves the mean alone. Another unit changes the spread too, and needs less of a gap.
    far = gap > np.where(wider > 1.6 * narrower, 2.5, 4) * wider
    elsewhere = far & (gap > 0.3 * np.maximum.outer(abs(mean), abs(mean[others])))
    # A small sample's spread is so uncertain that only a larger ratio is evidence.
    spread = (wider > (3 + 20 / np.maximum(fewest, 1)) * narrower) & (narrower > 0)
    differs = (elsewhere | spread) & (fewest >= 3)
    return differs.sum(axis=1) > (differs.shape[1] - 1) / 2


def unrelated(table: Floats, *, unlike: bool = False) -> np.ndarray:
    """Which column, if one, hardly follows the rest, although the rest agree well.

    With `unlike` it must also differ from them in its level, its spread or its decimals.
    """
    found = np.zeros(table.shape[1], bool)
    table = table[~np.isnan(table).any(axis=1)][:_MOST_ROWS]
    if not 3 <= found.size <= _MOST_RATERS or len(table) < 6 or not np.ptp(table, axis=0).all():
        return found
    centred = table - table.mean(axis=0)
    unit = centred / np.sqrt((centred**2).sum(axis=0))
    totals = unit.T @ unit.sum(axis=1) - 1  # Each column's correlations with the others, summed.
    worst = int(totals.argmin())
    own = totals[worst] / (found.size - 1)
    theirs = (totals.sum() - 2 * totals[worst]) / (found.size - 1) / (found.size - 2)
    if not (theirs > 0.6 and own < 0.5):
        return found
    surplus = math.atanh(min(theirs, 0.999)) - math.atanh(max(own, -0.999))
    found[worst] = surplus * math.sqrt(len(table) - 3) > 2.5
    if unlike:
        rest = np.delete(table, worst, axis=1)
        column, sd = table[:, worst], rest.std(axis=0).mean()
        like = abs(column.mean() - rest.mean()) < 0.75 * sd and 0.6 < column.std() / sd < 1.7
        same_digits = np.all(column % 1 == 0) == np.all(rest % 1 == 0)
        found[worst] &= not (like and same_digits)
    return found


def _odd_raters(values: Floats, subject: Factor, rater: Factor) -> list[Note]:
    if len(rater.levels) > _MOST_RATERS:
        return []
    count = np.bincount(rater.codes)
    mean = np.bincount(rater.codes, values) / count
    squares = np.bincount(rater.codes, (values - mean[rater.codes]) ** 2)
    sd = np.sqrt(squares / np.maximum(count - 1, 1))
    if (odd := np.flatnonzero(_apart(count, mean, sd))).size:
        usual = np.setdiff1d(range(count.size), odd)
        one, other = odd[0], usual[0] if usual.size else odd[1]
        first, second = (
            f"{quoted(rater.levels[i])} (mean {shown(mean[i])}, SD {shown(sd[i])})"
            for i in (one, other)
        )
        return [
            Note(
                "scale",
                f"{first} seems to be on another scale than {second}. Check its unit, and that "
                "both measure the same thing. It was kept in the analysis.",
            )
        ]
    if not 3 <= count.size <= 12 or len(subject.levels) * count.size > _MOST_ROWS:
        return []
    table = np.full((len(subject.levels), count.size), np.nan)
    table[subject.codes, rater.codes] = values
    return [
        Note(
            "odd rater",
            f"{quoted(rater.levels[i])} hardly follows the other raters, who agree well. It was "
            "kept, since a poor rater is a finding, but check that it is a rater and that its rows "
            "are in order.",
        )
        for i in np.flatnonzero(unrelated(table))
    ]


def swapped(values: Floats, subject: Factor, rater: Factor, *, times: float = 10) -> list[Note]:
    """A warning if the raters outnumber the subjects, and their means vary `times` as much."""
    subjects, raters = len(subject.levels), len(rater.levels)
    if raters <= subjects:
        return []
    by_subject, by_rater = (
        np.var(np.bincount(factor.codes, values) / np.bincount(factor.codes))
        for factor in (subject, rater)
    )
    if by_rater <= times * by_subject:
        return []
    return [
        Note(
            "swapped",
            f"Subjects and raters look swapped: the {raters:,} raters ({listed(rater.levels, 3)}) "
            f"differ more than the {subjects:,} subjects ({listed(subject.levels, 3)}). If they "
            "are, exchange the two roles; for a wide table, give columns_are='subjects'.",
        )
    ]


def repeats_match(values: Floats, subject: Whole, rater: Whole, unit: Whole) -> bool:
    """Whether repeats that share a `unit` of a subject resemble each other across raters.

    True repeats have independent errors. Different things under one label do not.
    """
    cell = pd.factorize(subject * (rater.max() + 1) + rater)[0]
    unit = pd.factorize(subject * (unit.max() + 1) + unit)[0]
    sizes = np.bincount(cell)
    left = values - (np.bincount(cell, values) / sizes)[cell]
    df_units = unit.max() + 1 - np.unique(subject).size
    df_error = values.size - sizes.size - df_units
    if min(df_units, df_error) < 2 or not left.any():
        return False
    between = (np.bincount(unit, left) ** 2 / np.bincount(unit)).sum()
    error = max(left @ left - between, 1e-12 * between)
    f = between / df_units / (error / df_error)
    # The first bound asks that the resemblance be large, and the second that it be no accident.
    return bool(
        f > 1 + values.size / (unit.max() + 1) and special.fdtrc(df_units, df_error, f) < 1e-3
    )


def _false_repeats(
    data: pd.DataFrame, columns: Columns, subject: Factor, rater: Factor
) -> list[Note]:
    if columns.values.size > _MOST_ROWS:
        return []
    cell = subject.codes * len(rater.levels) + rater.codes
    if np.count_nonzero(np.diff(np.sort(cell, kind="stable")) == 0) < 4:
        return []
    data, codes = without_attrs(data), (columns.values, subject.codes, rater.codes)
    others = [
        name for name in data.columns[:_MOST_OTHERS] if str(name) not in columns.names.values()
    ]
    warning = (
        f"The repeats of each {quoted(subject.name)} match from one {quoted(rater.name)} to the "
        "next, so they look like different things and not like repeats."
    )
    for name in others if data.columns.is_unique else []:
        labels = pd.factorize(data[name].iloc[columns.rows].astype(str))[0] + 1
        if repeats_match(*codes, labels):
            return [
                Note(
                    "false repeats",
                    f"{warning} {quoted(name)} tells them apart. If it names them, make it part of "
                    f"the subject, as icc.analyze does with group={[subject.name, name]!r}.",
                )
            ]
    if repeats_match(*codes, pd.Series(cell).groupby(cell).cumcount().to_numpy()):
        return [Note("false repeats", f"{warning} If they are, give each a label of its own.")]
    return []
