"""The controls that state a study: its layout, and the part that each column plays."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import ipywidgets as w

from icc_design.errors import InputError
from icc_design.sheets.study.options import COLUMNS_ARE, Study
from icc_design.studio import parts
from icc_design.studio.analyse.checkboxes import Checkboxes

FIND = ""
NO_ID = ("no ID column",)  # A tuple, so that no column of a file has this name.


class Layout(NamedTuple):
    """A way to lay out a study, with the controls that it `needs` and those that it `takes`."""

    label: str
    needs: str
    takes: str = "also"


LAYOUTS = {
    FIND: Layout("Find it from the table", "", "value group"),
    "oneway": Layout("Measurements in groups (one-way)", "value group", "also by covariates"),
    "crossed": Layout("Subjects by raters (crossed)", "value group second", "also by"),
    "nested": Layout("Groups within groups (nested)", "value group second"),
    "outcomes": Layout("A column for each outcome", "outcomes group", "second also"),
    "counts": Layout("Counts of events in groups", "events trials group"),
    "raters": Layout("A column for each rater or occasion", "raters group", "also by"),
    "repeats": Layout(
        "A column for each repeat", "raters group", "second also inner by covariates"
    ),
    "groups": Layout("A column for each group", "raters", ""),
    "subjects": Layout("A column for each subject", "raters", "second"),
    "raters,repeats": Layout("Rater and repeat, as in A_1", "raters group", "also by"),
    "repeats,raters": Layout("Repeat and rater, as in 1_A", "raters group", "also by"),
    "outcomes,raters": Layout("Outcome and occasion: grip_day1", "raters group"),
    "raters,outcomes": Layout("Occasion and outcome: day1_grip", "raters group"),
    "outcomes,repeats": Layout("Outcome and repeat: grip_1", "raters group", "second also"),
    "repeats,outcomes": Layout("Repeat and outcome: 1_grip", "raters group", "second also"),
}
LABELS = {
    "value": "Measurements",
    "outcomes": "Columns of outcomes",
    "events": "Number of events",
    "trials": "Out of",
    "raters": "Columns of measurements",
    "group": "Subjects or groups",
    "second": "Raters or occasions",
    "also": "Also part of the ID",
    "inner": "Inner groups",
    "by": "A separate result for each",
    "covariates": "Adjust for",
}
_SEVERAL = ("outcomes", "raters", "also", "covariates")
_FOLDED = ("also", "inner", "by", "covariates")


class Roles(w.VBox):
    """`show` puts a study into the `controls`, and `stated` reads one from them."""

    def __init__(self) -> None:
        self._layout = parts.choice("Layout", {x.label: name for name, x in LAYOUTS.items()})
        self._shown = {
            name: Checkboxes(label) if name in _SEVERAL else parts.choice(label, {})
            for name, label in LABELS.items()
        }
        self._columns: dict[str, Any] = {
            name: getattr(x, "control", x) for name, x in self._shown.items()
        }
        # The roles of the last study shown. It may have one that its layout seldom takes.
        self._filled: dict[str, list[str]] = {}
        self.controls = {"layout": self._layout, **self._columns}
        self._more = parts.folded("More columns", [self._shown[name] for name in _FOLDED])
        first = [x for name, x in self._shown.items() if name not in _FOLDED]
        super().__init__([parts.heading("The study"), self._layout, *first, self._more])

    def offer(self, columns: Sequence[Hashable]) -> None:
        """Start afresh on a table with these columns."""
        options: list[tuple[str, Any]] = [(str(name), name) for name in columns]
        for name, control in self._columns.items():
            no_id = [("No ID column", NO_ID)] if name == "group" else []
            control.options = options if name in _SEVERAL else [("(none)", None), *no_id, *options]
        self.clear()

    def clear(self) -> None:
        self._set(FIND, {})

    def show(self, study: Study) -> None:
        layout = _layout_of(study)
        values = {name: getattr(study, name, None) for name in LABELS}
        values["group"], *values["also"] = study.group or [NO_ID]
        values["second"] = values.pop("inner") if layout == "nested" else study.rater
        self._set(layout, values)
        if any(values.get(name) for name in _FOLDED):
            self._more.selected_index = 0

    def stated(self, *, partly: bool = False) -> dict[str, Any]:
        """The controls as options of `analyze`. With `partly`, a wide layout may lack columns."""
        layout = self._layout.value
        self._arrange()
        chosen = {name: self._columns[name].value for name in self._in_use()}
        given = {name: value for name, value in chosen.items() if value not in (None, ())}
        wide = layout in COLUMNS_ARE
        if given.get("group") == NO_ID and layout not in (FIND, "counts") and not wide:
            del given["group"]
        for name in LAYOUTS[layout].needs.split():
            if name not in given and not (partly and wide):
                what = self._columns[name].description
                if name in _SEVERAL:
                    raise InputError(f"Tick the {what.lower()}.")
                raise InputError(f"This layout needs a column under “{what}”. Choose one.")
        if "second" in given:
            given["inner" if layout == "nested" else "rater"] = given.pop("second")
        also = given.pop("also", ())
        if given.get("group") == NO_ID:
            del given["group"]
            given["no_id"] = layout != "counts"
        elif "group" in given:
            given["group"] = [given["group"], *also]
        return given | ({"columns_are": layout} if wide else {})

    def _in_use(self) -> list[str]:
        layout = LAYOUTS[self._layout.value]
        return [
            *layout.needs.split(),
            *layout.takes.split(),
            *self._filled.get(self._layout.value, ()),
        ]

    def _set(self, layout: str, values: dict[str, Any]) -> None:
        self._layout.value = layout
        self._filled = {layout: [name for name, x in values.items() if x and x != NO_ID]}
        for name, control in self._columns.items():
            if name in _SEVERAL:
                control.value = tuple(values.get(name) or ())
            else:  # By position, since a menu takes the value None for no choice at all.
                control.index = [value for _, value in control.options].index(values.get(name))
        self._arrange()

    def _arrange(self) -> None:
        in_use, nested = self._in_use(), self._layout.value == "nested"
        self._columns["second"].description = LABELS["inner" if nested else "second"]
        for name, shown in self._shown.items():
            parts.show(shown, name in in_use)
        parts.show(self._more, any(name in in_use for name in _FOLDED))


def _layout_of(study: Study) -> str:
    if study.wide:
        return study.columns_are or "raters"
    if study.events is not None:
        return "counts"
    if study.outcomes:
        return "outcomes"
    if study.inner is not None:
        return "nested"
    return "oneway" if study.rater is None else "crossed"
