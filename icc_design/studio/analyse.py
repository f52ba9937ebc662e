"""The Analyse tab: a file in, the result and its report out."""

import base64
import html
import io
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design import report
from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.nested.estimation import nested
from icc_design.analysis.oneway.estimation import oneway
from icc_design.errors import InputError
from icc_design.results import Interval, escaped, html_table, percent
from icc_design.studio import parts
from icc_design.studio.guess import WIDE_LAYOUTS, guess
from icc_design.studio.parts import choice, field, heading
from icc_design.tables import datasets, workbook
from icc_design.tables.delimited import SEPARATORS
from icc_design.tables.reader import read_table
from icc_design.tables.wide import from_wide
from icc_design.widgets.explorer import alert

MAX_UPLOAD = 50_000_000
_UPLOADED = "uploaded file"
_LAYOUTS = {
    "Measurements in groups": "oneway",
    "Subjects by raters (crossed)": "crossed",
    "Groups within groups (nested)": "nested",
    "A column for each rater": "raters",
    "A column for each repeat": "repeats",
    "A column for each group": "groups",
}
_AGREEMENT = {"Default": "", "Satterthwaite": "satterthwaite", "MLS": "mls"}
# For each long layout: the analysis, and the argument and label of each column of labels.
_LONG: dict[str, tuple[Any, dict[str, str]]] = {
    "oneway": (oneway, {"group": "Groups"}),
    "crossed": (crossed, {"subject": "Subjects", "rater": "Raters"}),
    "nested": (nested, {"outer": "Outer groups", "inner": "Inner groups"}),
}
# The layouts that the examples' column names do not give away.
_EXAMPLES = {
    "pastes": "nested",
    "penicillin": "crossed",
    "machines": "crossed",
    "stools": "crossed",
}


def _reading_controls() -> dict[str, Any]:
    """Each is labelled with the name by which the reader's messages ask for it."""
    return {
        "sheet": choice("Sheet", {"Detect": ""}),
        "decimal": choice("Decimal mark (decimal)", {"Detect": "", "Point": ".", "Comma": ","}),
        "sep": choice("Separator (sep)", {"Detect": "", **{n.title(): n for n in SEPARATORS}}),
        "case": choice(
            "Labels such as a and A (case)", {"Ask": "", "Merge": "merge", "Keep": "keep"}
        ),
        "header_row": field("Row of names (header_row)", placeholder="detect"),
        "encoding": field("Code page (encoding)", placeholder="detect"),
        "missing": field("Also means missing (missing)", placeholder="such as -999"),
        "labels": field("Column to keep as typed (labels)"),
    }


class AnalyseTab(parts.Quiet, w.VBox):
    """`result` is the current fit, or None while `message` shows a fault."""

    def __init__(self, carry: Callable[[Interval, int, str], None]) -> None:
        self._reading = _reading_controls()
        examples = {f"Example: {name}": name for name in datasets.catalogue().index}
        self._roles = {
            "layout": choice("Layout", _LAYOUTS),
            "value": choice("Measurements", {}),
            "group": choice("Groups", {}),
            "second": choice("Raters", {}),
            "raters": w.SelectMultiple(description="Columns of measurements", rows=6),
            "covariates": w.SelectMultiple(description="Adjust for (optional)", rows=3),
            "agreement": choice("Agreement interval", _AGREEMENT),
            "level": parts.level(0.95),
        }
        self.controls = {
            "source": choice("Table", examples, "dyestuff"),
            **self._reading,
            **self._roles,
        }
        self.upload = w.FileUpload(description="Upload a file", button_style="primary")
        self.carry = w.Button(description="Plan the next study from this result")
        self.message, self.preview, self.details, self.download = (w.HTML() for _ in range(4))
        self._columns = heading("Its columns")
        self._options = parts.folded("Reading options", self._reading.values())
        kinds = f"<small>CSV, text, xlsx, xls or ods, up to {MAX_UPLOAD // 10**6} MB.</small>"
        inputs = [heading("The data"), self.upload, w.HTML(kinds), self.controls["source"]]
        inputs += [self._options, self._columns, *self._roles.values()]
        inputs += [self.download, self.carry]
        super().__init__(parts.columns(inputs, [self.message, self.preview, self.details]))
        self.add_class("icc-tab")

        self.result: Any = None
        self._data: pd.DataFrame | None = None
        self._name, self._content, self._loading, self.code = "", b"", "", ""
        self._carry = carry
        self.carry.on_click(self._carried)
        self.upload.observe(lambda _: self._attempt(self._receive), names="value")
        for name, control in self.controls.items():
            step = self._analyse if name in self._roles else self._load
            control.observe(lambda _, step=step: self._attempt(step), names="value")
        self._attempt(self._load)

    def _attempt(self, step: Callable[[], None]) -> None:
        """Take a step. No result outlives the input that gave it."""
        if self._quiet:
            return
        self.result, self.download.value = None, ""
        try:
            with self.quietly(), parts.working(self, self.message):
                step()
        except InputError as error:
            self.message.value, self.details.value, self.code = alert(str(error)), "", ""
            self.remove_class("icc-stale")
            if any(f"{name}=" in str(error) for name in self._reading):
                self._options.selected_index = 0
                self.message.value = alert(f"{error} You can set this under “Reading options”.")
        parts.show(self._columns, self._data is not None)
        parts.show(self.carry, self.result is not None)

    def _receive(self) -> None:
        file, source = self.upload.value[-1], self.controls["source"]
        self._name, self._content = file["name"], bytes(file["content"])
        self.upload.value = ()  # So that the same file can be uploaded again once it is mended.
        examples = [option for option in source.options if option[1] != _UPLOADED]
        source.options, source.value = [(self._name, _UPLOADED), *examples], _UPLOADED
        self._reading["sheet"].options = [("Detect", "")]
        for control in self._reading.values():
            control.value = ""
        self._load()

    def _load(self) -> None:
        source = self.controls["source"].value
        parts.show(self._options, source == _UPLOADED)
        self._data, self.preview.value = None, ""
        for control in self._roles.values():
            parts.show(control, False)
        if source == _UPLOADED:
            data, about = self._read(), ""
        else:
            data, self._loading = datasets.load(source), parts.call("datasets.load", source)
            about = "{description}. Source: {credit}. ".format(**datasets.catalogue().loc[source])
        self._data = data
        first = html_table(data.iloc[:4, :12].reset_index(drop=True).astype("string"))
        size = f"Read as {len(data):,} rows by {data.shape[1]:,} columns, which start like this."
        self.preview.value = parts.as_page(
            f'<div class="icc-preview"><p>{escaped(about + size)}</p>{first}</div>'
        )
        guessed = guess(data) | {"covariates": ()}
        guessed["layout"] = _EXAMPLES.get(source, guessed["layout"])
        for name, value in guessed.items():
            if name != "layout":
                self._roles[name].options = list(data.columns)
            self._roles[name].value = value
        self._analyse()

    def _read(self) -> pd.DataFrame:
        if len(self._content) > MAX_UPLOAD:
            size, self._content = len(self._content), b""
            raise InputError(
                f"The file has {size:,} bytes, and the studio takes {MAX_UPLOAD:,}. "
                "For larger files, use the command icc-design analyze."
            )
        sheet, is_workbook = self._reading["sheet"], workbook.is_workbook(self._content)
        parts.show(sheet, is_workbook)
        if is_workbook and len(sheet.options) == 1:
            names = workbook.sheet_names(self._content)
            sheet.options, sheet.value = [("Detect", ""), *zip(names, names, strict=True)], ""
        options = {name: box.value for name, box in self._reading.items() if box.value.strip()}
        if "header_row" in options:
            options["header_row"] = parts.number(self._reading["header_row"])
        self._loading = parts.call("read_table", self._name, **options)
        return read_table(io.BytesIO(self._content), **options)

    def _analyse(self) -> None:
        chosen = {name: control.value for name, control in self._roles.items()}
        data, layout, lines = self._data, chosen["layout"], [f"data = {self._loading}"]
        self._show_roles(layout)
        if layout in _LONG:
            analysis, labels = _LONG[layout]
            given = zip(labels, (chosen["group"], chosen["second"]), strict=False)
            roles = {"value": chosen["value"], **dict(given)}
            if None in roles.values():
                raise InputError(f"Choose the column of {list(labels.values())[-1].lower()}.")
            if layout == "oneway" and chosen["covariates"]:
                roles["covariates"] = list(chosen["covariates"])
        else:
            wide: dict[str, Any] = {"raters": list(chosen["raters"])}
            wide |= {} if layout == "groups" else {"subject": chosen["group"]}
            data = from_wide(data, **wide)
            lines.append(f"data = {parts.call('from_wide', parts.Name('data'), **wide)}")
            roles = {"value": "value", **WIDE_LAYOUTS[layout]}
            analysis = crossed if "rater" in roles else oneway
        if analysis is crossed and chosen["agreement"]:
            roles["agreement"] = chosen["agreement"]
        fit = analysis(data, **roles, level=chosen["level"])
        fitting = parts.call(analysis.__name__, parts.Name("data"), **roles, level=chosen["level"])
        self.code = parts.source(*lines, f"fit = {fitting}")
        self._present(fit)

    def _show_roles(self, layout: str) -> None:
        visible = {"layout", "level", "raters", *(() if layout == "groups" else ("group",))}
        labels = {"group": "Subjects"}
        if layout in _LONG:
            labels = dict(zip(("group", "second"), _LONG[layout][1].values(), strict=False))
            visible = {"layout", "level", "value", *labels}
        if layout == "oneway" and len(self._roles["value"].options) > 2:
            visible.add("covariates")
        if layout in ("crossed", "raters"):
            visible.add("agreement")
        for name, control in self._roles.items():
            parts.show(control, name in visible)
            control.description = labels.get(name, control.description)

    def _present(self, fit: Any) -> None:
        source = self.controls["source"].value
        stem = PurePath(self._name).stem if source == _UPLOADED else source
        body = report.body(fit)
        content = base64.b64encode(report.page(fit, body).encode()).decode()
        self.result = fit
        self.details.value = parts.as_page(body + parts.source_html(self.code))
        self.download.value = (
            f'<a class="icc-download" download="{html.escape(stem)}-report.html" '
            f'href="data:text/html;base64,{content}">Download the report</a>'
        )

    def _carried(self, _: object) -> None:
        if self.result is None:
            return
        pilot, name = self.result.interval(), self.controls["source"].label
        source = f"The {percent(pilot.level)} interval for {pilot.parameter} from “{name}”."
        if self.result.one_way_design is None:
            source += " The plan is for a one-way study: no shared raters and no nesting."
        self._carry(pilot, self.result.n, source)
