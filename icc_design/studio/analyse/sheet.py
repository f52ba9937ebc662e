"""The table on the page, with a menu of roles and the labels to keep at each column's head."""

import html
import json
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.columns import cells
from icc_design.columns.origin import Origin, without_attrs
from icc_design.columns.selection import as_factor, value_labels
from icc_design.results import escaped
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.summaries import Mask
from icc_design.studio import parts
from icc_design.studio.analyse.roles import MARKS

# A page with more than these would be slow to draw.
_MOST_COLUMNS, _MOST_ROWS, _MOST_CELLS, _MOST_LABELS = 1000, 500, 6000, 200
_LAST_ROWS, _LONGEST = 5, 60
_WHY = {"summary": "as summaries", "not chosen": "by the ticks"}
_OPTIONS = "".join(
    f'<option value="{mark}">{words}</option>' for mark, words in ({"": "Not used"} | MARKS).items()
)


class Sheet(w.VBox):
    """The table is drawn once, so that it keeps its scroll and the keyboard its place.

    sheet.js types the marks and ticks into `inbox`, and sets them from what `publish` sends.
    Columns, rows and labels travel as positions.
    """

    def __init__(self) -> None:
        self.table, self._state, self.inbox = w.HTML(), w.HTML(), w.Text()
        self.inbox.add_class("icc-inbox")
        super().__init__([self.table, w.Box([self._state, self.inbox], layout={"display": "none"})])
        self.unticked: dict[Hashable, list[Any]] = {}
        self._labels: dict[Hashable, list[Any]] = {}
        self._data, self._rows, self._drawing = pd.DataFrame(), [0], 0
        self._published: dict[str, Any] = {}
        self.draw(None)

    def draw(self, data: pd.DataFrame | None, about: str = "") -> None:
        self._drawing += 1
        self._data = pd.DataFrame() if data is None else without_attrs(data).iloc[:, :_MOST_COLUMNS]
        count, width = self._data.shape
        most = max(2 * _LAST_ROWS, min(_MOST_ROWS, _MOST_CELLS // max(width, 1)))
        self._rows = list(range(count))
        if count > most:  # Totals and notes stand at the end.
            del self._rows[most - _LAST_ROWS : -_LAST_ROWS]
        if data is None:
            self.table.value, self._labels = "", {}
            return
        origin = replace(Origin.of(data), not_labels={})
        self._labels = self._labels_of(origin)
        kept = {
            name: [label for label in labels if label in self._labels.get(name, ())]
            for name, labels in self.unticked.items()
        }
        self.unticked = {name: labels for name, labels in kept.items() if labels}
        heads = "".join(self._head(place, name) for place, name in enumerate(self._data))
        size = f"{count:,} rows and {data.shape[1]:,} columns."
        if data.shape[1] > width:
            size += f" The first {width:,} columns are shown."
        self.table.value = parts.as_page(
            f'<div class="icc-sheet" data-drawing="{self._drawing}" role="region" tabindex="0" '
            f'aria-label="The table"><table><thead><tr>{heads}</tr></thead>'
            f"<tbody>{self._body(origin)}</tbody></table></div>"
            f'<p class="icc-size">{escaped(about)}{size} <span class="icc-left-out"></span></p>'
        )

    def _labels_of(self, origin: Origin) -> dict[Hashable, list[Any]]:
        """The labels of each column that has few enough to tick."""
        found, most = {}, min(_MOST_LABELS, 2 * _MOST_CELLS // max(self._data.shape[1], 1))
        for name, column in self._data.items():
            if 1 < column.nunique() <= most:
                levels = as_factor(column, origin).levels
                if levels.dtype.kind in "iubO" or isinstance(levels.dtype, pd.StringDtype):
                    found[name] = levels.tolist()
        return found

    def _head(self, place: int, name: Hashable) -> str:
        spoken = html.escape(str(name))
        head = f'<b>{_text(name)}</b><select aria-label="Role of {spoken}">{_OPTIONS}</select>'
        if labels := self._labels.get(name):
            ticks = "".join(
                f'<label><input type="checkbox" checked>{_text(label)}</label>' for label in labels
            )
            key = f"icc-labels-{self.model_id}-{place}"
            numbers = " data-numbers" if self._data[name].dtype.kind in "iuf" else ""
            head += (
                f'<button type="button" popovertarget="{key}"{numbers} '
                f'aria-label="Keep which labels of {spoken}">Keep all</button>'
                f'<div id="{key}" popover role="group" aria-label="Labels of {spoken}">'
                '<button type="button" data-tick="all">All</button>'
                f'<button type="button" data-tick="none">None</button>{ticks}</div>'
            )
        return f'<th scope="col" data-column="{place}">{head}</th>'

    def _body(self, origin: Origin) -> str:
        columns = []
        for _, column in self._data.iloc[self._rows].items():
            named = value_labels(column, origin)
            columns.append([f"<td>{_text(named.get(x, x) if named else x)}</td>" for x in column])
        lines, expected = [], 0
        for row, *texts in zip(self._rows, *columns, strict=True):
            if row > expected:
                gap = f"{row - expected:,} more rows"
                lines.append(f'<tr><td class="icc-gap" colspan="{len(texts)}">{gap}</td></tr>')
            lines.append(f'<tr data-row="{row}">{"".join(texts)}</tr>')
            expected = row + 1
        return "".join(lines)

    def received(self, marks: Mapping[Hashable, str]) -> dict[Hashable, str] | None:
        """Take in the page's ticks, and give its marks. None if they say nothing new."""
        message, names = json.loads(self.inbox.value), self._data.columns
        if message.get("drawing") != self._drawing or "marks" not in message:
            return None
        unticked = {
            names[int(place)]: [self._labels[names[int(place)]][label] for label in labels]
            for place, labels in message["unticked"].items()
        }
        pointed = {name: mark for name, mark in zip(names, message["marks"], strict=True) if mark}
        pointed |= {name: mark for name, mark in marks.items() if name not in names}
        if (pointed, unticked) == (marks, self.unticked):
            return None
        self.unticked = unticked
        return pointed

    def chosen_rows(self) -> dict[str, Any]:
        """The ticks as options of `analyze`, by whichever takes fewer words."""
        options: dict[str, Any] = {}
        for name, unticked in self.unticked.items():
            ticked = [label for label in self._labels.get(name, ()) if label not in unticked]
            if name in self._labels and not ticked:
                raise parts.Prompt(f"Tick one or more labels of {name!r} to keep.")
            # A row with no label has no tick, and so must stay.
            if 0 < len(ticked) <= len(unticked) and self._data[name].notna().all():
                options.setdefault("where", {})[name] = ticked
            else:
                options.setdefault("without", {})[name] = unticked
        return options

    def tick(self, study: Study) -> None:
        """Set the ticks as a study has them."""
        self.unticked = {name: list(labels) for name, labels in study.without}
        for name, kept in study.where:
            self.unticked[name] = [x for x in self._labels.get(name, ()) if x not in kept]

    def publish(
        self, marks: Mapping[Hashable, str], left_out: Mapping[str, Mask], missing: tuple[Any, ...]
    ) -> None:
        places = {name: place for place, name in enumerate(self._data)}
        told = ", and ".join(f"{x.sum():,} {_WHY[why]}" for why, x in left_out.items() if x.any())
        self._published = {
            "drawing": self._drawing,
            "marks": [marks.get(name, "") for name in places],
            "unticked": {
                places[name]: [i for i, label in enumerate(self._labels[name]) if label in labels]
                for name, labels in self.unticked.items()
                if name in self._labels
            },
            "struck": [row for row in self._rows if any(x[row] for x in left_out.values())],
            "missing": list(map(cells.spelling, missing)),
            "told": f"Rows left out, and struck through: {told}." if told else "",
        }
        self.acknowledge()

    def acknowledge(self) -> None:
        """Tell the page that all it has sent has been dealt with."""
        seen = json.loads(self.inbox.value or "{}").get("id")
        state = html.escape(json.dumps(self._published | {"seen": seen}))
        self._state.value = f'<i data-sheet="{state}"></i>'


def _text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    text = f"{cell:.10g}" if isinstance(cell, float) else str(cell)
    return escaped(text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…")
