"""What every result shares: a summary as text or HTML, and `to_dict`."""

import dataclasses
import html
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from icc_design.notes import of_kind
from icc_design.rounding import percent, shown

_CHANGEABLE = (pd.DataFrame, pd.Series, np.ndarray)


def escaped(text: object) -> str:
    """Text for a page, safe from HTML and from MathJax, which cannot pair dollars across tags."""
    return html.escape(str(text)).replace("$", "<span>$</span>")


@dataclass(frozen=True)
class Summary:
    """The content of a printed result. Everything in it is plain text, never markup."""

    title: str
    facts: Sequence[tuple[str, object]] = ()
    tables: Sequence[tuple[str, pd.DataFrame]] = ()
    notes: Sequence[str] = ()
    more: Sequence[tuple[str, pd.DataFrame]] = ()  # Tables that only a report has room for.
    reading: str | None = None  # Which study a table was taken to hold. It comes first.

    def text(self) -> str:
        width = max((len(label) for label, _ in self.facts), default=0)
        lines = [textwrap.fill(self.reading, 96), ""] if self.reading else []
        lines.append(self.title)
        lines += [f"  {label:<{width}}  {shown(value)}" for label, value in self.facts]
        for caption, table in self.tables:
            body = table.astype(object).map(shown).to_string(index=_labelled(table))
            lines += ["", caption, *(f"  {row}".rstrip() for row in body.splitlines())]
        if self.notes:
            lines += ["", "Notes"]
            lines += [
                textwrap.fill(note, 96, initial_indent="  - ", subsequent_indent="    ")
                for note in self.notes
            ]
        return "\n".join(lines)

    def html(self) -> str:
        parts = [f"<p>{escaped(self.reading)}</p>"] if self.reading else []
        parts.append(f"<p><strong>{escaped(self.title)}</strong></p>")
        if self.facts:
            rows = (_cell("th", k, "left") + _cell("td", v, "left") for k, v in self.facts)
            parts.append(_table(list(rows)))
        for caption, table in self.tables:
            parts += [f"<p><em>{escaped(caption)}</em></p>", html_table(table)]
        if self.notes:
            parts.append("<ul>" + "".join(f"<li>{escaped(n)}</li>" for n in self.notes) + "</ul>")
        return f'<div class="icc-result tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def html_table(table: pd.DataFrame) -> str:
    """A DataFrame as an HTML table, rounded for display, with all its text escaped."""
    labelled = _labelled(table)
    head = _cell("th", table.index.name, "left") if labelled else ""
    rows = [head + "".join(_cell("th", name, "right") for name in table.columns)]
    for label, *values in table.itertuples(name=None):
        head = _cell("th", str(label), "left") if labelled else ""
        rows.append(head + "".join(_cell("td", value, "right") for value in values))
    return _table(rows)


def _labelled(table: pd.DataFrame) -> bool:
    return not isinstance(table.index, pd.RangeIndex) or table.index.name is not None


def _cell(tag: str, value: object, align: str) -> str:
    return f'<{tag} style="text-align:{align}">{escaped(shown(value))}</{tag}>'


def _table(rows: Sequence[str]) -> str:
    return '<table style="margin-left:0">' + "".join(f"<tr>{r}</tr>" for r in rows) + "</table>"


class Result:
    """Base of every result. Subclasses are `@dataclass(frozen=True, repr=False)`."""

    # Properties that `to_dict` reports beside the public fields.
    _derived: ClassVar[tuple[str, ...]] = ()

    def _summary(self) -> Summary:
        raise NotImplementedError

    def summary(self) -> Summary:
        """What printing the result shows, piece by piece.

        Returns
        -------
        Summary
            Its `title`, `facts`, `tables` and `notes`, with `text()` and `html()` to join them.
        """
        return dataclasses.replace(self._summary(), reading=getattr(self, "reading", None))

    def __repr__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()

    if not TYPE_CHECKING:  # Or mypy would take any misspelt attribute to exist.

        def __getattribute__(self, name: str) -> Any:
            """Hand out tables and arrays as copies, so that changing one changes no result."""
            found = object.__getattribute__(self, name)
            if name == "notes":  # One that no code needs to tell apart is written as plain text.
                return tuple(of_kind("remark", found))
            if isinstance(found, _CHANGEABLE) and not name.startswith("_"):
                return found.copy()
            return found

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the fields alone. What is cached may hold closures, and can be worked out anew."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: self.__dict__[field.name] for field in fields}

    def to_dict(self) -> dict[str, Any]:
        """The result at full precision. This is the way to store one.

        Returns
        -------
        dict
            Plain numbers, text, lists and dicts. A table is a list of its rows.
        """
        fields = [field.name for field in dataclasses.fields(self)]  # type: ignore[arg-type]
        names = [name for name in (*fields, *self._derived) if not name.startswith("_")]
        return {name: _plain(getattr(self, name)) for name in names}


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, pd.DataFrame):
        return _plain((value.reset_index() if _labelled(value) else value).to_dict("records"))
    if isinstance(value, Mapping | pd.Series):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return None
    return value if value is None or isinstance(value, int | float) else str(value)


@dataclass(frozen=True, repr=False)
class Interval(Result):
    """A confidence interval. It unpacks as `low, high = interval`.

    Attributes
    ----------
    low, high : float
        The limits.
    parameter : str
        The name of what it is an interval for.
    method : str
        How the limits were found.
    level : float
        The confidence level.
    exact : bool
        Whether it covers at exactly that level when the model holds.
    notes : tuple of str
        What was cut or approximated.
    quantity : str
        "icc" for a correlation, "ratio" for a ratio of variances, and otherwise "other".
    average_of : str or None
        For the reliability of an average, the parameter that describes a single measurement.
    """

    low: float
    high: float
    _: dataclasses.KW_ONLY
    parameter: str
    method: str
    level: float
    exact: bool
    notes: tuple[str, ...] = ()
    quantity: str = ""
    average_of: str | None = None

    def __post_init__(self) -> None:
        if not self.quantity:
            named = [word for word in ("icc", "ratio") if word in self.parameter.lower()]
            object.__setattr__(self, "quantity", named[0] if named else "other")

    @property
    def length(self) -> float:
        """The distance between the limits."""
        return self.high - self.low

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, index: int) -> float:
        return (self.low, self.high)[index]

    def _summary(self) -> Summary:
        kind = "exact" if self.exact else "approximate"
        method = kind if self.method == kind else f"{self.method}, {kind}"
        limits = f"{shown(self.low)} to {shown(self.high)}"
        title = f"{percent(self.level)} interval for {self.parameter}: {limits} ({method})"
        return Summary(title, notes=self.notes)
