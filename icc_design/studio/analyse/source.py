"""Where the table comes from: an upload, pasted cells or a bundled example."""

import io
from pathlib import PurePath
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.columns import datasets
from icc_design.errors import InputError
from icc_design.sheets.files import workbook
from icc_design.sheets.files.delimited import SEPARATORS
from icc_design.sheets.sources import load
from icc_design.studio import parts
from icc_design.studio.analyse.checkboxes import Checkboxes
from icc_design.studio.parts import choice, field

MAX_UPLOAD = 50_000_000
# In place of a file over the limit, sheet.js sends an empty one whose type is this and its size.
_WITHHELD = "withheld/"
_NONE, _UPLOADED, _PASTED = "", "uploaded file", "pasted cells"
_SEVERAL = "[several]"  # No sheet can have brackets in its name.
# What the examples hold, where their columns' names leave it open.
_STUDIES: dict[str, dict[str, Any]] = {
    "herds": {"events": "cases", "trials": "cattle", "group": "herd"},
    "pastes": {"value": "strength", "group": "batch", "inner": "cask"},
    "peak_flow": {"columns_are": "raters,repeats"},
    "penicillin": {"value": "diameter", "group": "plate", "rater": "sample"},
    "rat_litters": {"value": "tumour", "group": "litter"},
    "stools": {"value": "effort", "group": "subject", "rater": "stool"},
}


def _reading_controls() -> dict[str, Any]:
    """The options of `read_table`, by name. An empty value leaves an option out."""
    return {
        "sheet": choice("Sheet", {"Detect": ""}),
        "decimal": choice("Decimal mark", {"Detect": "", "Point": ".", "Comma": ","}),
        "sep": choice("Separator", {"Detect": "", **{n.title(): n for n in SEPARATORS}}),
        "case": choice("Labels such as a and A", {"Ask": "", "Merge": "merge", "Keep": "keep"}),
        "fill_down": choice("Empty cells under a label", {"Fill down": "", "Leave empty": False}),
        "header_row": field("Row of names", placeholder="detect"),
        "encoding": field("Code page", placeholder="detect"),
        "missing": field("Also means missing", placeholder="such as -999; absent"),
        "labels": field("Columns to keep as typed", placeholder="such as lot; cask"),
    }


class Source(w.VBox):
    """The controls that choose and read a table."""

    def __init__(self) -> None:
        self._examples = [(f"Example: {name}", name) for name in datasets.catalogue().index]
        self.menu = choice("Table", {"Choose an example…": _NONE} | dict(self._examples))
        self.upload = w.FileUpload(
            description="Upload a file", button_style="primary", multiple=True
        )
        self.pasted = w.Textarea(
            description="Or paste cells, with their headings", rows=2, continuous_update=False
        )
        self.reading, self._several = _reading_controls(), Checkboxes("Sheets to stack")
        self.sheets = self._several.control
        sheet, *others = self.reading.values()
        self.options = parts.folded("Reading options", others)
        kinds = w.HTML(
            f'<small data-most-bytes="{MAX_UPLOAD}">CSV, text, Excel, ods, SPSS, Stata or SAS, up '
            f"to {MAX_UPLOAD // 10**6} MB. If each rater has a file, choose them all.</small>"
        )
        first = [parts.heading("The data"), self.upload, kinds, self.pasted, self.menu]
        super().__init__([*first, sheet, self._several, self.options])
        self.add_class("icc-inputs")
        self._files: list[tuple[str, bytes]] = []
        self._size = 0

    @property
    def stem(self) -> str:
        """What the names of the downloads start with."""
        if self.menu.value == _UPLOADED:
            return PurePath(self._files[0][0]).stem
        return self.menu.value.replace(" ", "-")

    @property
    def known(self) -> dict[str, Any]:
        """What is known of the study without looking, as options of `analyze`."""
        return _STUDIES.get(self.menu.value, {})

    @property
    def about(self) -> str:
        """An example's description and credit."""
        catalogue = datasets.catalogue()
        if self.menu.value not in catalogue.index:
            return ""
        return "{description}. Source: {credit}. ".format(**catalogue.loc[self.menu.value])

    def take_upload(self) -> None:
        files = self.upload.value
        self.upload.value = ()  # So that the same file can be uploaded again once it is mended.
        self.pasted.value = ""
        self._take(_UPLOADED, [(file["name"], bytes(file["content"])) for file in files])
        withheld = [file["type"] for file in files if file["type"].startswith(_WITHHELD)]
        self._size += sum(int(kind.removeprefix(_WITHHELD)) for kind in withheld)

    def take_pasted(self) -> None:
        self._take(_PASTED, [("Pasted cells", self.pasted.value.encode(errors="replace"))])

    def _take(self, kind: str, files: list[tuple[str, bytes]]) -> None:
        self._size = sum(len(content) for _, content in files)
        self._files = files if self._size <= MAX_UPLOAD else [(name, b"") for name, _ in files]
        self.menu.options = [(" + ".join(name for name, _ in files), kind), *self._examples]
        self.menu.value = kind
        self.reading["sheet"].options, self.sheets.options = [("Detect", "")], []
        for control in self.reading.values():
            control.value = ""

    def read(self) -> pd.DataFrame | None:
        """The table, as the controls now say to read it, or None if there is none yet."""
        chosen, is_own = self.menu.value, self.menu.value in (_UPLOADED, _PASTED)
        parts.show(self.options, is_own)
        for control in (self.reading["sheet"], self._several):
            parts.show(control, False)
        if not is_own:
            return None if chosen == _NONE else datasets.load(chosen)
        if self._size > MAX_UPLOAD:
            raise InputError(
                f"The upload has {self._size:,} bytes, and the studio takes {MAX_UPLOAD:,}. "
                "For larger files, use the command icc-design analyze."
            )
        if chosen == _PASTED and not self._files[0][1].strip():
            return None
        self._offer_sheets()
        files = [io.BytesIO(content) for _, content in self._files]
        for file, (name, _) in zip(files, self._files, strict=True):
            file.name = name if chosen == _UPLOADED else None
        return load(files, **self.given())

    def code(self, options: dict[str, Any]) -> str:
        """The Python that reads the table, and analyses it with these options."""
        names = [name for name, _ in self._files]
        lines, source = [], repr(names if len(names) != 1 else names[0])
        if self.menu.value == _PASTED:
            lines = ["import io", f"cells = {self._files[0][1].decode()!r}"]
            source = "io.StringIO(cells)"
        elif self.menu.value != _UPLOADED:
            source = parts.call("datasets.load", self.menu.value)
        call = parts.call("analyze", parts.Name(source), **(self.given() | options))
        return parts.source(*lines, f"fit = {call}")

    def _offer_sheets(self) -> None:
        sheet, (_, content) = self.reading["sheet"], self._files[0]
        if len(sheet.options) == 1 and workbook.is_workbook(content):
            self.sheets.options = [(name, name) for name in workbook.sheet_names(content)]
            sheet.options = [("Detect", ""), *self.sheets.options, ("Several, stacked", _SEVERAL)]
            sheet.value = ""
        parts.show(sheet, len(self.sheets.options) > 1)
        parts.show(self._several, sheet.value == _SEVERAL)

    def given(self) -> dict[str, Any]:
        """The reading options that have been set."""
        if self.menu.value not in (_UPLOADED, _PASTED):
            return {}
        options = {name: box.value for name, box in self.reading.items() if str(box.value).strip()}
        if "header_row" in options:
            options["header_row"] = parts.number(self.reading["header_row"])
        for name in options.keys() & {"missing", "labels"}:
            options[name] = [item.strip() for item in options[name].split(";") if item.strip()]
        if options.get("sheet") == _SEVERAL:
            if not self.sheets.value:
                raise parts.Prompt("Tick the sheets to stack.")
            options["sheet"] = list(self.sheets.value)
        return options
