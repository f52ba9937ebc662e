"""Where the table comes from: an upload, pasted cells or a bundled example."""

import io
from pathlib import PurePath
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.columns import datasets
from icc_design.errors import InputError
from icc_design.results import escaped, html_table
from icc_design.sheets.files import workbook
from icc_design.sheets.files.delimited import SEPARATORS
from icc_design.sheets.files.reader import read_table
from icc_design.studio import parts
from icc_design.studio.parts import choice, field

MAX_UPLOAD = 50_000_000
# In place of a file over the limit, page.js sends an empty one whose type is this and its size.
_WITHHELD = "withheld/"
_UPLOADED, _PASTED = "uploaded file", "pasted cells"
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
    """The controls that choose and read a table. `code` reads the last one again in Python."""

    def __init__(self) -> None:
        self._examples = [(f"Example: {name}", name) for name in datasets.catalogue().index]
        self.menu = choice("Table", dict(self._examples), "dyestuff")
        self.upload = w.FileUpload(description="Upload a file", button_style="primary")
        self.pasted = w.Textarea(
            description="Or paste cells, with their headings", rows=2, continuous_update=False
        )
        self.reading = _reading_controls()
        self.options = parts.folded("Reading options", self.reading.values())
        kinds = w.HTML(
            f'<small data-most-bytes="{MAX_UPLOAD}">CSV, text, Excel, ods, SPSS, Stata or SAS, up '
            f"to {MAX_UPLOAD // 10**6} MB.</small>"
        )
        heading = parts.heading("The data")
        super().__init__([heading, self.upload, kinds, self.pasted, self.menu, self.options])
        self.add_class("icc-inputs")
        self.code = ""
        self._name, self._content, self._size = "", b"", 0

    @property
    def stem(self) -> str:
        """What the names of the downloads start with."""
        if self.menu.value == _UPLOADED:
            return PurePath(self._name).stem
        return self.menu.value.replace(" ", "-")

    @property
    def known(self) -> dict[str, Any]:
        """What is known of the study without looking, as options of `analyze`."""
        return _STUDIES.get(self.menu.value, {})

    def take_upload(self) -> None:
        file = self.upload.value[-1]
        self.upload.value = ()  # So that the same file can be uploaded again once it is mended.
        self.pasted.value = ""
        self._take(_UPLOADED, file["name"], bytes(file["content"]))
        if file["type"].startswith(_WITHHELD):
            self._size = int(file["type"].removeprefix(_WITHHELD))

    def take_pasted(self) -> None:
        if self.pasted.value.strip():
            self._take(_PASTED, "Pasted cells", self.pasted.value.encode(errors="replace"))
        elif self.menu.options[0][1] == _PASTED:
            self._take(_PASTED, "Pasted cells", b"")

    def _take(self, kind: str, name: str, content: bytes) -> None:
        self._name, self._size = name, len(content)
        self._content = content if self._size <= MAX_UPLOAD else b""
        self.menu.options = [(name, kind), *self._examples]
        self.menu.value = kind
        self.reading["sheet"].options = [("Detect", "")]
        for control in self.reading.values():
            control.value = ""

    def read(self) -> pd.DataFrame:
        """The table, as the controls now say to read it."""
        chosen = self.menu.value
        parts.show(self.options, chosen in (_UPLOADED, _PASTED))
        if chosen not in (_UPLOADED, _PASTED):
            self.code = f"data = {parts.call('datasets.load', chosen)}"
            return datasets.load(chosen)
        if self._size > MAX_UPLOAD:
            raise InputError(
                f"The file has {self._size:,} bytes, and the studio takes {MAX_UPLOAD:,}. "
                "For larger files, use the command icc-design analyze."
            )
        if chosen == _PASTED and not self._content:
            raise InputError("Paste some cells, upload a file, or choose an example under “Table”.")
        self._offer_sheets()
        options, file = self._given(), io.BytesIO(self._content)
        if chosen == _UPLOADED:
            file.name = self._name
            self.code = f"data = {parts.call('read_table', self._name, **options)}"
        else:
            call = parts.call("read_table", parts.Name("io.StringIO(cells)"), **options)
            self.code = f"import io\ncells = {self._content.decode()!r}\ndata = {call}"
        return read_table(file, **options)

    def preview(self, data: pd.DataFrame) -> str:
        """The table's first rows, with an example's description and credit."""
        catalogue, about = datasets.catalogue(), ""
        if self.menu.value in catalogue.index:
            about = "{description}. Source: {credit}. ".format(**catalogue.loc[self.menu.value])
        size = f"It has {len(data):,} rows and {data.shape[1]:,} columns, which start like this."
        first = html_table(data.iloc[:4, :12].reset_index(drop=True).astype("string"))
        return f'<div class="icc-preview"><p>{escaped(about + size)}</p>{first}</div>'

    def _offer_sheets(self) -> None:
        sheet, is_workbook = self.reading["sheet"], workbook.is_workbook(self._content)
        parts.show(sheet, is_workbook)
        if is_workbook and len(sheet.options) == 1:
            names = workbook.sheet_names(self._content)
            sheet.options, sheet.value = [("Detect", ""), *zip(names, names, strict=True)], ""

    def _given(self) -> dict[str, Any]:
        options = {name: box.value for name, box in self.reading.items() if str(box.value).strip()}
        if "header_row" in options:
            options["header_row"] = parts.number(self.reading["header_row"])
        for name in ("missing", "labels"):
            if ";" in options.get(name, ""):
                options[name] = [item.strip() for item in options[name].split(";") if item.strip()]
        return options
