"""A set of controls: which of them apply, what they hold, and their names in messages."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets as w

from icc_design import checks
from icc_design.errors import InputError
from icc_design.results import escaped
from icc_design.rounding import percent
from icc_design.spelling import respelt
from icc_design.studio import parts
from icc_design.studio.parts import choice, correlation, field
from icc_design.widgets.dial import Dial

KNOWN = {"Nothing": "nothing", "A likely value": "rho", "A range": "range", "A Beta prior": "beta"}
_BELIEFS = {
    "nothing": ("criterion",),
    "rho": ("rho",),
    "range": ("range", "criterion"),
    "beta": ("a", "b"),
}
# The counts and sums of money, in which "5,000" can only be five thousand.
_AMOUNT = re.compile(r"n|budget|size|groups|raters|outer|max_\w+|\w+_cost")
_LONGEST = 200  # Characters in a setting from an address.
# An argument that a message names without "=": one that is no English word, or one whose place in
# the sentence shows what it is.
_BARE = re.compile(
    r"\b(?:rho0?|ratio0|alpha|n|\w+_\w+)\b(?![='(])|^\w+(?= (?:must|can|is) )"
    r"|(?:(?<=[Gg]ive )|(?<=Fix ))\w+\b(?!=)"
)


def optional(label: str, hint: str) -> w.Text:
    """A box that may be left empty. `hint` says what that means."""
    return field(label, placeholder=hint)


def alpha(sides: str) -> w.Dropdown:
    return choice(f"{sides} test at", {percent(x): x for x in (0.01, 0.025, 0.05, 0.1)}, 0.05)


def belief(
    known: str, rho: float, limits: tuple[float, float], choices: Mapping[str, str] = KNOWN
) -> dict[str, Any]:
    """The controls for what is known of the ICC."""
    return {
        "known": choice("What is known", choices, known),
        "rho": correlation("Likely ICC", rho),
        "range": correlation("ICC range", limits),
        "a": field("Beta parameter a", 6),
        "b": field("Beta parameter b", 4),
        "criterion": choice("Judge a design", {"On average": "average", "At its worst": "minimax"}),
    }


def prices(group: str, unit: str) -> dict[str, Any]:
    return {
        "group_cost": optional(f"Cost of a {group}", "not counted"),
        "unit_cost": optional(f"Cost of a {unit}", "not counted"),
    }


class Form:
    """Controls under headings. A control has the name of the argument that it gives, if any."""

    texts: Collection[str] = ()  # The boxes that hold something other than a number.

    def __init__(self, sections: Mapping[str, Mapping[str, Any]], help: Mapping[str, str]) -> None:
        self.rows = {name: row for rows in sections.values() for name, row in rows.items()}
        self._sections = [(parts.heading(title), rows) for title, rows in sections.items()]
        self._help = {name: w.HTML(f"<small>{escaped(help[name])}</small>") for name in self.rows}
        children = []
        for head, rows in self._sections:
            children += [head, *(x for name in rows for x in (rows[name], self._help[name]))]
        self.box = w.VBox(children)
        self.defaults = self.settings(self.rows)

    def __getitem__(self, name: str) -> Any:
        return self.rows[name].value

    def needed(self) -> Collection[str]:
        """The controls that apply, given what the menus hold."""
        raise NotImplementedError

    def believed(self) -> tuple[str, ...]:
        """Those of the `belief` controls that apply."""
        return ("known", *(name for name in _BELIEFS[self["known"]] if name in self.rows))

    def arrange(self) -> None:
        """Show the controls that apply, and no others."""
        needed = self.needed()
        for head, rows in self._sections:
            parts.show(head, any(name in needed for name in rows))
            for name, row in rows.items():
                parts.show(row, name in needed)
                parts.show(self._help[name], name in needed)

    def read(self) -> dict[str, Any]:
        """What the controls that apply hold, as arguments. Empty boxes are left out."""
        needed, values = self.needed(), {}
        for name, row in self.rows.items():
            if name in needed and isinstance(row, w.Text) and name not in self.texts:
                if not (row.placeholder or row.value.strip()):
                    raise parts.Prompt(f"To get an answer, enter “{row.description}”.")
                values[name] = parts.number(
                    row, optional=True, amount=bool(_AMOUNT.fullmatch(name))
                )
            elif name in needed:
                values[name] = row.value
        values = {name: value for name, value in values.items() if value is not None}
        if "unit_cost" not in values and {"budget", *_costs(values)} & set(values):
            label = self.rows["unit_cost"].description
            raise parts.Prompt(f"To work with costs, enter “{label}” too. It may be 0.")
        if values.get("criterion") == "average":
            del values["criterion"]
        known = values.pop("known", None)
        if known == "range":
            values["rho"] = values.pop("range")
        elif known == "beta":
            from scipy import stats  # Slow to import, and every lesson loads this module.

            a, b = (checks.positive(f"“Beta parameter {x}”", values.pop(x)) for x in "ab")
            values["rho"] = stats.beta(a, b)
        return values

    def settings(self, names: Collection[str] | None = None) -> dict[str, str]:
        """The entries as text, just as they were typed. By default, those that apply."""
        names = self.needed() if names is None else names
        return {name: _text(row) for name, row in self.rows.items() if name in names}

    def restore(self, settings: Mapping[str, str]) -> list[str]:
        """Enter `settings`, and the default elsewhere. Returns why any could not be entered."""
        refused = []
        for name, text in [*self.defaults.items(), *settings.items()]:
            if name not in self.rows:
                refused.append(f"There is no setting called {checks.quoted(name)}.")
            elif len(text) > _LONGEST or not _enter(self.rows[name], text):
                refused.append(f"“{self.rows[name].description}” cannot be {checks.quoted(text)}.")
        return refused

    def listed(self) -> list[tuple[str, str]]:
        """The label and the entry of each control that applies and is filled in."""
        rows = [(self.rows[name], text) for name, text in self.settings().items() if text.strip()]
        return [
            (row.description, getattr(row, "label", text.replace("..", " to ")))
            for row, text in rows
        ]

    def respelt(self, message: str) -> str:
        """A message of the package, with controls in place of arguments."""
        marked = _BARE.sub(lambda word: word[0] + "=" * bool(self._row(word[0])), message)
        return respelt(marked, self._spell)

    @contextmanager
    def speaking(self) -> Iterator[None]:
        """Have the package's refusals name controls."""
        try:
            yield
        except InputError as error:
            raise InputError(self.respelt(str(error))) from None

    def _row(self, argument: str) -> Any:
        """The control that gives an argument."""
        if argument == "rho" and "known" in self.rows:
            argument = self["known"] if self["known"] in self.rows else "known"
        return self.rows.get(argument)

    def _spell(self, argument: str, value: Any) -> str | None:
        if argument == "what_if":
            return "The first picture"
        if (row := self._row(argument)) is None:
            return None
        name = f"“{row.description}”"
        labels = {option: label for label, option in getattr(row, "options", ())}
        if not isinstance(value, list) and value in labels:
            return f"“{labels[value]}” under {name}"
        return name if value is ... else f"{name} ({value})"


def _costs(values: Mapping[str, Any]) -> list[str]:
    return [name for name in values if name.endswith("_cost")]


def _text(row: Any) -> str:
    if isinstance(row, Dial):
        return "..".join(box.value for box in row.boxes)
    return str(row.value)


def _enter(row: Any, text: str) -> bool:
    """Put text in a control, if it has a place for it."""
    if isinstance(row, Dial):
        texts = text.split("..", len(row.boxes) - 1)
        if len(texts) != len(row.boxes):
            return False
        row.enter(*texts)
    elif isinstance(row, w.Dropdown):
        options = {str(value): value for _, value in row.options}
        if text not in options:
            return False
        row.value = options[text]
    else:
        row.value = text
    return text.isprintable()


def python(function: str, *values: object, **options: Any) -> tuple[list[str], str]:
    """The imports that a call needs beside the package, and the call, as Python source."""
    prior: Any = options.get("rho")
    if not hasattr(prior, "ppf"):
        return [], parts.call(function, *values, **options)
    options["rho"] = parts.Name(f"stats.beta{prior.args}")
    return ["from scipy import stats"], parts.call(function, *values, **options)
