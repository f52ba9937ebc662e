"""Each group's events and trials, from a row for each outcome or from a table of counts."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from icc_design.analysis.measured import measured
from icc_design.checks import quoted
from icc_design.columns.origin import Origin
from icc_design.columns.selection import Columns, as_frame, find, is_yes_no, measurements
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats


class Counts(NamedTuple):
    """The `events` and `sizes` of the groups with these `labels`, and the columns behind them."""

    events: Floats
    sizes: Floats
    labels: pd.Index
    columns: Columns


def from_rows(data: Any, value: Hashable, group: Hashable) -> Counts:
    """Count the outcomes in each group. Of two numbers, the greater is the event."""
    data = as_frame(data)
    columns = measured(data, value, {"group": group})
    values, factor, name = columns.values, columns.factors["group"], quoted(columns.names["value"])
    low, high = values.min() + 0.0, values.max() + 0.0
    if low == high:
        words = {0: "no", 1: "yes"} if is_yes_no(data[find(data, "value", value)]) else {}
        kind = {0: "no events", 1: "only events"}.get(low, "either no events or only events")
        raise InputError(
            f"Every value of {name} is {words.get(low, f'{low:.15g}')}, so there are {kind} "
            "and the ICC is undefined."
        )
    if (between := values[(values != low) & (values != high)]).size:
        raise InputError(
            f"A yes-or-no outcome has two values, but {name} has {np.unique(values).size:,}, such "
            f"as {low:.15g}, {between[0]:.15g} and {high:.15g}. If these count events, name them "
            "with events= and trials=. If they are measurements, use icc.oneway."
        )
    if (low, high) != (0, 1):
        note = Note("event", f"In {name}, {high:.15g} counts as an event and {low:.15g} as none.")
        columns = replace(columns, notes=(*columns.notes, note))
    events = np.bincount(factor.codes, values == high).astype(float)
    return Counts(events, np.bincount(factor.codes).astype(float), factor.levels, columns)


def from_counts(data: Any, events: Hashable, trials: Hashable, group: Hashable | None) -> Counts:
    """Check the counts, and add up those of each group. Without `group`, each row is one."""
    data = as_frame(data)
    events, trials = find(data, "events", events), find(data, "trials", trials)
    sizes = measurements(data[trials], Origin.of(data))
    labels = {} if group is None else {"group": group}
    columns = measured(data, events, labels, [trials])
    rows, found = columns.rows, columns.values
    sizes, notes = sizes[rows], list(columns.notes)

    def where(faults: Any) -> str:
        row = rows[faults.argmax()]
        return f"row {row + 1:,} (index {quoted(data.index[row])})"

    for name, counts in ((events, found), (trials, sizes)):
        if (faults := (counts < 0) | (counts != np.round(counts))).any():
            raise InputError(
                f"Column {quoted(name)} must hold counts, which are whole numbers from 0, but "
                f"{where(faults)} has {counts[faults][0]:.15g}. Give numbers of outcomes, not "
                "shares or rates, and empty the cell if a count is missing."
            )
    if (faults := found > sizes).any():
        raise InputError(
            f"There are more events than trials in {where(faults)}: {quoted(events)} is "
            f"{found[faults][0]:,.0f} and {quoted(trials)} is {sizes[faults][0]:,.0f}. The trials "
            "count every outcome, with or without an event. Are the two columns swapped?"
        )
    if not found.any():
        raise InputError(f"There are no events in {quoted(events)}, so the ICC is undefined.")
    if (found == sizes).all():
        raise InputError(
            f"There are only events: {quoted(events)} equals {quoted(trials)} in every row, so "
            "the ICC is undefined."
        )
    totals = (2 * found == found.sum()) & (2 * sizes == sizes.sum())
    if rows.size > 3 and totals.any():
        warning = Note(
            "summary",
            f"The counts in {where(totals)} are the sums of all the others. If that row is a "
            "total, remove it: it was analysed like any other.",
        )
        columns = replace(columns, warnings=(*columns.warnings, warning))

    names = pd.Index(rows + 1, name="row")
    if group is not None:
        factor = columns.factors["group"]
        names = factor.levels
        if len(names) < rows.size:
            notes.append(
                Note(
                    "added up",
                    f"Rows with the same {quoted(factor.name)} were added up: {rows.size:,} rows "
                    f"make {len(names):,} groups.",
                )
            )
        found, sizes = (np.bincount(factor.codes, part).astype(float) for part in (found, sizes))
    if empty := int((sizes == 0).sum()):
        notes.append(
            Note("no trials", f"Groups with no trials were left out: {empty:,} of {sizes.size:,}.")
        )
    used = sizes > 0
    return Counts(found[used], sizes[used], names[used], replace(columns, notes=tuple(notes)))
