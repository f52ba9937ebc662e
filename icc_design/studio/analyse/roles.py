"""The part that each column plays: as marks at the sheet's heads, and as options of `analyze`."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import ipywidgets as w

from icc_design.errors import InputError
from icc_design.sheets.study.options import COLUMNS_ARE, Study, joined
from icc_design.studio import parts

FIND = ""
NO_ID = ("no ID column",)  # A tuple, so that no column of a file has this name.
# What a column can be marked as.
MARKS = {
    "value": "Measurement",
    "group": "Subject or group",
    "rater": "Rater or occasion",
    "inner": "Inner group",
    "by": "Separate results",
    "covariates": "Adjust for",
    "events": "Count of events",
    "trials": "Out of",
}


class Layout(NamedTuple):
    """A way to lay out a study, with the controls that it `needs` and those that it `takes`."""

    label: str
    needs: str
    takes: str = "also by"


_ACROSS = {
    "raters": Layout("Raters or occasions", "raters"),
    "repeats": Layout("Repeats, in no order", "raters", "second also inner by covariates"),
    "outcomes": Layout("Different outcomes", "outcomes group", "second also by"),
    "subjects": Layout("Subjects or parts", "raters", "second"),
    "groups": Layout("Groups", "raters", ""),
    "raters,repeats": Layout("Rater and repeat, as in A_1", "raters"),
    "repeats,raters": Layout("Repeat and rater, as in 1_A", "raters"),
    "outcomes,raters": Layout("Outcome and occasion, as in grip_day1", "raters"),
    "raters,outcomes": Layout("Occasion and outcome, as in day1_grip", "raters"),
    "outcomes,repeats": Layout("Outcome and repeat, as in grip_1", "raters", "second also by"),
    "repeats,outcomes": Layout("Repeat and outcome, as in 1_grip", "raters", "second also by"),
}
LAYOUTS = {
    FIND: Layout("Find it from the table", "", "value group also"),
    "oneway": Layout("One-way", "value group", "also by covariates"),
    "crossed": Layout("Crossed", "value group second"),
    "nested": Layout("Nested", "value group second"),
    "counts": Layout("Counts", "events trials"),
    **_ACROSS,
}
# Each control, and the mark of the columns in it.
_MARK_OF = dict(zip(MARKS, MARKS, strict=True))
_MARK_OF |= {"outcomes": "value", "raters": "value", "also": "group"}
_MARK_OF["second"] = _MARK_OF.pop("rater")
_SEVERAL = ("outcomes", "raters", "also", "covariates")
_NO_ROWS = ("subjects", "groups")  # Layouts in which a row is no subject.


class Roles:
    """Programs set the `controls`, which are not on the page. People set `marks` and `across`."""

    def __init__(self) -> None:
        self._layout = parts.choice("Layout", {x.label: name for name, x in LAYOUTS.items()})
        self._columns: dict[str, Any] = {
            name: w.SelectMultiple() if name in _SEVERAL else w.Dropdown() for name in _MARK_OF
        }
        self.controls = {"layout": self._layout, **self._columns}
        options = {"Choose…": ""} | {x.label: name for name, x in _ACROSS.items()}
        self.across = parts.choice("The columns of measurements are", options)
        self.marks: dict[Hashable, str] = {}

    def offer(self, columns: Sequence[Hashable]) -> None:
        """Start afresh on a table with these columns."""
        options: list[tuple[str, Any]] = [(str(name), name) for name in columns]
        for name, control in self._columns.items():
            no_id = [("No ID column", NO_ID)] if name == "group" else []
            control.options = options if name in _SEVERAL else [("(none)", None), *no_id, *options]
        self.show(Study())

    def show(self, study: Study) -> None:
        values = {name: getattr(study, name, None) for name in _MARK_OF}
        layout = _layout_of(study)
        values["group"], *values["also"] = study.group or [NO_ID if study.used else None]
        values["second"] = values.pop("inner") if layout == "nested" else study.rater
        values["by"] = next(iter(study.splits), None)
        values["value"] = None if study.wide else study.value
        self._layout.value = layout
        for name, control in self._columns.items():
            if name in _SEVERAL:
                control.value = tuple(values.get(name) or ())
            else:  # By position, since a menu takes the value None for no choice at all.
                control.index = [value for _, value in control.options].index(values.get(name))
        self.marks = {name: _MARK_OF.get(role, role) for name, role in study.roles().items()}
        self.across.value = layout if layout in _ACROSS else ""
        self.arrange()

    def arrange(self) -> None:
        """Ask what the columns of measurements are only while there are several."""
        several = list(self.marks.values()).count("value") > 1
        parts.show(self.across, several)
        if not several:
            self.across.value = ""

    def as_set(self) -> dict[str, Any]:
        """The controls as options of `analyze`, which looks for whatever a wide layout lacks."""
        layout, self.marks = self._layout.value, {}
        needs, takes = (names.split() for names in LAYOUTS[layout][1:])
        mark_of = _MARK_OF | ({"second": "inner"} if layout == "nested" else {})
        for name in dict.fromkeys([*needs, *(() if layout in _NO_ROWS else ["group"]), *takes]):
            chosen = self._columns[name].value
            for column in chosen if name in _SEVERAL else {chosen} - {None, NO_ID}:
                if column in self.marks:
                    raise InputError(f"{joined([column])} has two roles, and can have only one.")
                self.marks[column] = mark_of[name]
        self.across.value = layout if layout in _ACROSS else ""
        marked = _by_mark(self.marks)
        options, measured = _labels(marked), marked.get("value", [])
        if layout in COLUMNS_ARE:
            no_id = self._columns["group"].value == NO_ID and layout not in _NO_ROWS
            return options | {"raters": measured, "columns_are": layout, "no_id": no_id}
        _require(marked, *(mark_of[name] for name in needs))
        if layout == "outcomes":
            return options | {"outcomes": measured}
        return options | {"value": next(iter(measured), None)}

    def as_marked(self) -> dict[str, Any]:
        """The marks as options of `analyze`. They state the whole study, so nothing is guessed."""
        marked, across = _by_mark(self.marks), self.across.value
        options = _labels(marked)
        if "events" in marked or "trials" in marked:
            _require(marked, "events", "trials")
            if "value" in marked:
                raise parts.Prompt("Mark either measurements or counts of events, and not both.")
            return options
        _require(marked, "value")
        measured = marked["value"]
        if len(measured) == 1:
            _require(marked, "group")
            return options | {"value": measured[0]}
        if not across:
            raise parts.Prompt(
                f"{joined(measured)} are marked as measurements. Say what those columns are, or "
                "leave only one marked."
            )
        if across == "outcomes":
            _require(marked, "group")
            return options | {"outcomes": measured}
        if across in _NO_ROWS and "group" in marked:
            raise parts.Prompt(
                f"The {across} are in the columns, so {joined(marked['group'])} cannot be marked "
                f"“{MARKS['group']}”."
            )
        no_id = "group" not in marked and across not in _NO_ROWS
        return options | {"raters": measured, "columns_are": across, "no_id": no_id}


def _by_mark(marks: Mapping[Hashable, str]) -> dict[str, list[Hashable]]:
    marked: dict[str, list[Hashable]] = {}
    for name, mark in marks.items():
        marked.setdefault(mark, []).append(name)
    return marked


def _labels(marked: Mapping[str, list[Hashable]]) -> dict[str, Any]:
    """The options for every mark but that of measurements."""
    options: dict[str, Any] = {}
    for mark, names in marked.items():
        if mark in ("group", "by", "covariates"):
            options[mark] = names
        elif mark != "value":
            if len(names) > 1:
                raise parts.Prompt(f"Only one of {joined(names)} can be marked “{MARKS[mark]}”.")
            options[mark] = names[0]
    return options


def _require(marked: Mapping[str, object], *marks: str) -> None:
    for mark in marks:
        if mark not in marked:
            raise parts.Prompt(f"Mark a column as “{MARKS[mark]}”, with the menu at its head.")


def _layout_of(study: Study) -> str:
    if not study.used:
        return FIND
    if study.wide:
        return study.columns_are or "raters"
    if study.events is not None:
        return "counts"
    if study.outcomes:
        return "outcomes"
    if study.inner is not None:
        return "nested"
    return "oneway" if study.rater is None else "crossed"
