"""What every result shares: a summary as text or HTML, and `to_dict`."""

import dataclasses
import html
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from icc_design.labels import printable, shortened
from icc_design.notes import of_kind
from icc_design.rounding import aligned, percent, shown

_CHANGEABLE = (pd.DataFrame, pd.Series, np.ndarray)
_WIDTH = 96
_LONGEST_LABEL = 64  # Of a row or a column, and of text in a cell.
_PLAIN = "tex2jax_ignore mathjax_ignore"
# The tints are translucent, so that they suit a dark notebook too.
_BOX = "padding:6px 12px;margin:6px 0;max-width:52em"
_WARNING = f"{_BOX};border-left:4px solid #e69f00;background:rgba(230,159,0,.14)"
_TO_COPY = f"{_BOX};background:rgba(128,128,128,.12);user-select:all"


def escaped(text: object) -> str:
    """Text for a page, safe from HTML and from MathJax, which cannot pair dollars across tags."""
    return html.escape(str(text)).replace("$", "<span>$</span>")


class Paragraph(str):
    """Text for a paper. A notebook shows it as a block that one click selects."""

    __slots__ = ()

    def __new__(cls, text: str) -> "Paragraph":
        return super().__new__(cls, printable(text))

    def _repr_html_(self) -> str:
        return f'<p class="icc-paragraph {_PLAIN}" style="{_TO_COPY}">{escaped(self)}</p>'

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


@dataclass(frozen=True, repr=False)
class Summary:
    """The content of a printed result. Everything in it is plain text, never markup."""

    title: str
    facts: Sequence[tuple[str, object]] = ()
    tables: Sequence[tuple[str, pd.DataFrame]] = ()
    notes: Sequence[str] = ()
    reading: str | None = None  # Which study a table was taken to hold. It comes first.
    warnings: Sequence[str] = ()  # They come next, and are not among the notes.
    hint: str | None = None  # How to see more. It comes last.
    digits: int = 4  # Of the numbers in `facts` and `tables`.

    def reworded(self, words: Callable[[str], str]) -> "Summary":
        """The same with each warning and note in other words, as a front end names its options."""
        warnings, notes = ([words(text) for text in own] for own in (self.warnings, self.notes))
        hint = self.hint and words(self.hint)
        return dataclasses.replace(self, warnings=warnings, notes=notes, hint=hint)

    def text(self) -> str:
        labels = shortened([label for label, _ in self.facts], _LONGEST_LABEL)
        width = max(map(len, labels), default=0)
        lines = [textwrap.fill(self.reading, _WIDTH)] if self.reading else []
        lines += [_hanging("Warning: ", warning, "  ") for warning in self.warnings]
        lines += ["", self.title] if lines else [self.title]
        for label, (_, value) in zip(labels, self.facts, strict=True):
            lines.append(f"  {label:<{width}}  {shown(value, self.digits)}".rstrip())
        for caption, table in self.tables:
            body = as_shown(table, self.digits).to_string(index=_labelled(table))
            lines += ["", caption, *(f"  {row}".rstrip() for row in body.splitlines())]
        if self.notes:
            lines += ["", "Notes", *(_hanging("  - ", note, "    ") for note in self.notes)]
        return printable("\n".join([*lines, self.hint] if self.hint else lines))

    def html(self) -> str:
        parts = [f"<p>{escaped(self.reading)}</p>"] if self.reading else []
        parts += [
            f'<p class="icc-warning" style="{_WARNING}"><b>Warning:</b> {escaped(warning)}</p>'
            for warning in self.warnings
        ]
        parts.append(f"<p><strong>{escaped(self.title)}</strong></p>")
        if self.facts:
            parts.append(_table([self._fact(label, value) for label, value in self.facts]))
        for caption, table in self.tables:
            parts += [f"<p><em>{escaped(caption)}</em></p>", html_table(table, self.digits)]
        if self.notes:
            parts.append("<ul>" + "".join(f"<li>{escaped(n)}</li>" for n in self.notes) + "</ul>")
        if self.hint:
            parts.append(f"<p><small>{escaped(self.hint)}</small></p>")
        return f'<div class="icc-result {_PLAIN}">{"".join(parts)}</div>'

    def _fact(self, label: str, value: object) -> str:
        """A label that starts with a space belongs under the one before it."""
        under = ";padding-left:2em;font-weight:normal" if label.startswith(" ") else ""
        head = _cell("th", label.strip(), f"left{under}")
        return head + _cell("td", shown(value, self.digits), "left")

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()


def as_shown(table: pd.DataFrame, digits: int = 4) -> pd.DataFrame:
    """A table's cells as text, with the same decimals down each column."""
    cells = [aligned(column.astype(object), digits) for _, column in table.items()]
    cells = [shortened(column, _LONGEST_LABEL) for column in cells]
    return pd.DataFrame(cells, _short(table.columns), _short(table.index), dtype=object).T


def _short(labels: pd.Index) -> pd.Index:
    if isinstance(labels, pd.RangeIndex | pd.MultiIndex):
        return labels
    name = labels.name and shortened([labels.name], _LONGEST_LABEL)[0]
    return pd.Index(shortened(labels, _LONGEST_LABEL), name=name)


def html_table(table: pd.DataFrame, digits: int = 4) -> str:
    """A DataFrame as an HTML table, rounded for display, with all its text escaped."""
    labelled, table = _labelled(table), as_shown(table, digits)
    head = _cell("th", table.index.name, "left") if labelled else ""
    rows = [head + "".join(_cell("th", name, "right") for name in table.columns)]
    for label, *values in table.itertuples(name=None):
        head = _cell("th", str(label), "left") if labelled else ""
        rows.append(head + "".join(_cell("td", value, "right") for value in values))
    return _table(rows)


def _hanging(first: str, text: str, indent: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=first, subsequent_indent=indent)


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
        """Everything that there is to show."""
        raise NotImplementedError

    def _brief(self) -> Summary | None:
        """The answer alone, for a result that has more to show than a glance takes in."""
        return None

    def summary(self) -> Summary:
        """What printing the result shows, piece by piece: the answer, and what may make it wrong.

        Returns
        -------
        Summary
            Its `warnings`, `title`, `facts`, `tables` and `notes`, with `text()` and `html()` to
            join them.
        """
        brief = self._brief()
        if brief is None:
            return self.details()
        left = len(set(getattr(self, "notes", ())) - {*brief.notes, *self._warnings()})
        return self._headed(brief, hint=self._hint(left), digits=3)

    def _hint(self, unseen: int) -> str:
        """How to see more, when so many notes have been left out."""
        more = "" if not unseen else ", with 1 note" if unseen == 1 else f", with {unseen} notes"
        return f"details() shows everything{more}."

    def details(self) -> Summary:
        """Everything that the result has to show. It prints, and shows in a notebook.

        Returns
        -------
        Summary
            As from `summary`, with every table and every note.
        """
        return self._headed(self._summary())

    def _warnings(self) -> tuple[str, ...]:
        return tuple(getattr(self, "warnings", ()))

    def _headed(self, summary: Summary, **changes: Any) -> Summary:
        warnings, reading = self._warnings(), getattr(self, "reading", None)
        notes = [note for note in summary.notes if note not in warnings]
        return dataclasses.replace(
            summary, reading=reading, warnings=warnings, notes=notes, **changes
        )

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
