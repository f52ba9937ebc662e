"""Messages name Python's arguments. Here they come to name the tab's controls."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from icc_design.report import plain
from icc_design.sheets.study.options import joined
from icc_design.spelling import respelt
from icc_design.studio.analyse.roles import MARKS

_ROLE_FOR = {"subject": "group", "outer": "group", "raters": "value", "outcomes": "value"}
_TICKS = {"where": "the ticks under “Keep”", "without": "the ticks under “Keep”"}


class Wording:
    """Rewords text, and leaves alone whatever it quotes from the user's table."""

    def __init__(self, controls: Mapping[str, Any], data: pd.DataFrame | None) -> None:
        self._controls, self.keep = controls, [controls["source"].label]
        self.named: set[str] = set()  # The controls that the reworded texts have named.
        if data is not None:
            self.keep += list(data.columns)
            for _, column in data.select_dtypes(exclude="number").items():
                labels = pd.Series(column.dropna().unique()).astype(str)
                self.keep += labels[labels.str.contains(r"=|icc\.")].iloc[:200].tolist()

    def text(self, message: str) -> str:
        return respelt(message, self._spelt, self.keep, between=" and ")

    def page(self, markup: str) -> str:
        """The same for each run of text in some HTML."""
        return plain.reworded(markup, self._spelt, self.keep)

    def plainly(self, message: str) -> str:
        """For a file, which is read away from the controls."""
        return respelt(message, plain.spelt, self.keep, between=" and ") if message else message

    def _spelt(self, name: str, value: Any) -> str | None:
        if name in _TICKS:
            return _TICKS[name]
        items = list(value) if isinstance(value, list | tuple) else [value]
        if mark := MARKS.get(_ROLE_FOR.get(name, name)):
            return f"the role “{mark}”" if value is ... else f"{joined(items)} as “{mark}”"
        if name not in self._controls:
            return None
        control = self._controls[name]
        self.named.add(name)
        label = f"“{control.description}”"
        if value is ... or name == "log":
            return label
        for words, option in getattr(control, "options", ()):
            if option == value or (option, value) == ("", "exact"):
                return f"“{words}” under {label}"
        if name == "method":  # One that only Python offers.
            return plain.spelt(name, value)
        return f"{joined(items)} under {label}"
