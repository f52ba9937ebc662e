"""Every column that could play each role. The rules only put the likeliest first."""

from collections.abc import Hashable, Mapping, Sequence

import pandas as pd

from icc_design.columns.events import words_of
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import value_labels
from icc_design.sheets.study.names import Role
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.sheet import IDENTIFYING, REPEATING, TRAITS, Column, columns_of

_SAMPLES, _LONGEST = 4, 16


def candidates_of(data: pd.DataFrame, studies: Sequence[Study]) -> dict[str, list[Hashable]]:
    """The columns for each role, starting with those that play it in these studies."""
    bare = without_attrs(data)
    sheet = [column for column in columns_of(data) if column.levels > 1]
    measured = [c for c in sheet if c.numbers is not None or words_of(bare[c.name])]
    measured.sort(key=_unlike_a_measurement)
    recurring = [column for column in sheet if column.levels < (column.codes >= 0).sum()]
    groups = [c for c in sheet if c.numbers is None or c.whole or c.is_label or c.recurs]
    groups.sort(key=lambda c: (c.role not in IDENTIFYING, not c.may_label, -c.levels))
    raters = [c for c in recurring if c.numbers is None or c.whole or c.recurs]
    raters.sort(key=lambda c: (c.role not in REPEATING, not c.may_label, c.levels))

    found = {"value": measured, "group": groups, "rater": raters, "raters": measured}
    proposed: dict[str, list[Hashable]] = {role: [] for role in found}
    for study in studies:
        for name, role in study.roles().items():
            proposed.get("value" if role == "outcomes" else role, []).append(name)
    candidates = {
        role: list(dict.fromkeys([*proposed[role], *(column.name for column in columns)]))
        for role, columns in found.items()
    }
    if len(candidates["raters"]) < 2:
        candidates["raters"] = []
    return candidates


def _unlike_a_measurement(column: Column) -> tuple[bool, ...]:
    return (
        column.may_label or column.counts_rows,
        column.role is not Role.VALUE,
        column.role in TRAITS,
        column.whole,
    )


def samples_of(
    data: pd.DataFrame, candidates: Mapping[str, Sequence[Hashable]]
) -> dict[Hashable, list[str]]:
    """The first few different values of each candidate, with the likeliest columns first."""
    bare, origin = without_attrs(data), Origin.of(data)
    ranked = [(place, name) for names in candidates.values() for place, name in enumerate(names)]
    samples = {}
    for name in dict.fromkeys(name for _, name in sorted(ranked, key=lambda pair: pair[0])):
        column = bare[name].dropna().iloc[:1000]
        named = value_labels(column, origin)
        distinct = column[~column.astype(str).duplicated()].tolist()[:_SAMPLES]
        samples[name] = [_short(named.get(cell, cell) if named else cell) for cell in distinct]
    return samples


def _short(cell: object) -> str:
    text = f"{cell:.7g}" if isinstance(cell, float) else " ".join(str(cell).split())
    text = "".join(filter(str.isprintable, text))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
