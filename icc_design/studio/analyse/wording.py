"""Messages name Python's arguments. Here they come to name the tab's controls."""

import html
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from icc_design.results import escaped
from icc_design.sheets.study.options import joined
from icc_design.spelling import respelt
from icc_design.studio.analyse.roles import LABELS

_CONTROL_FOR = {"subject": "group", "outer": "group", "columns_are": "layout"}


class Wording:
    """Rewords text, and leaves alone whatever it quotes from the user's table."""

    def __init__(self, controls: Mapping[str, Any], data: pd.DataFrame | None) -> None:
        self._controls, self._keep = controls, [controls["source"].label]
        self.named: set[str] = set()  # The controls that the reworded texts have named.
        if data is not None:
            self._keep += list(data.columns)
            for _, column in data.select_dtypes(exclude="number").items():
                labels = pd.Series(column.dropna().unique()).astype(str)
                self._keep += labels[labels.str.contains(r"=|icc\.")].iloc[:200].tolist()

    def text(self, message: str) -> str:
        if "=" not in message and "icc." not in message:
            return message
        return respelt(message, self._spelt, self._keep, between=" and ")

    def page(self, markup: str) -> str:
        """The same for each run of text in some HTML."""
        plain = markup.replace(escaped("$"), "$")
        return re.sub(r"(?<=>)[^<]+", lambda run: escaped(self.text(html.unescape(run[0]))), plain)

    def _spelt(self, name: str, value: Any) -> str | None:
        if name == "icc.binary":
            return "the one-way layout without adjustment"
        name = "second" if name == "rater" else _CONTROL_FOR.get(name, name)
        if name not in self._controls:
            return None
        control = self._controls[name]
        self.named.add(name)
        label = f"“{LABELS.get(name, control.description)}”"
        if value is ...:
            return label
        items = list(value) if isinstance(value, list | tuple) else [value]
        if name == "group" and len(items) > 1:
            return f"{self._spelt(name, items[0])} and {self._spelt('also', items[1:])}"
        if name not in LABELS:
            for words, option in getattr(control, "options", ()):
                if option == value:
                    return f"“{words}” under {label}"
        if name == "method" and value == "exact":
            return self._spelt(name, "")
        return f"{joined(items)} under {label}"
