"""What is asked when a table's study is not plain."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from icc_design.checks import quoted
from icc_design.columns.selection import listed
from icc_design.errors import InputError

ASKED = {
    "sheet": "Which sheet?",
    "value": "What was measured?",
    "raters": "Or is there a column for each rater or occasion?",
    "group": "On whom?",
    "rater": "By whom, or when?",
}
_MOST_COLUMNS, _MOST_NAMES, _MOST_SPELT = 15, 6, 24


class Reading(NamedTuple):
    """One way to read a table, and the arguments of `analyze` that choose it."""

    words: str
    options: dict[str, Any]


class Question(InputError):
    """It is not plain which study the table holds. This is an `InputError`.

    Parameters
    ----------
    doubt : str
        What is not plain.
    readings : sequence of Reading
        The likeliest studies.
    candidates : mapping, optional
        The columns that could play each role.
    samples : mapping, optional
        A few values of each of those columns.

    Attributes
    ----------
    doubt : str
        What is not plain.
    readings : tuple of Reading
        At most three, each of which runs. Each has `words` that describe it, and the `options`
        that make `analyze` choose it.
    candidates : dict
        For "value", "group", "rater" and "raters", every column that could play that role,
        likeliest first. A question about a workbook's sheets has their names under "sheet".
    samples : dict
        A few values of each of those columns, as text.

    Examples
    --------
    >>> import icc_design as icc
    >>> sheet = {"Nr": [1, 2, 3, 4], "Anna": [5, 7, 3, 9], "Ben": [6, 7, 2, 8]}
    >>> try:
    ...     icc.analyze(sheet)
    ... except icc.Question as question:
    ...     print(question.candidates["raters"], question.readings[0].options)
    ['Anna', 'Ben', 'Nr'] {'wide': True, 'group': 'Nr', 'raters': ['Anna', 'Ben'], 'columns_are': 'raters'}
    """  # noqa: E501

    def __init__(
        self,
        doubt: str,
        readings: Sequence[Reading],
        candidates: Mapping[str, Sequence[Hashable]] | None = None,
        samples: Mapping[Hashable, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(doubt, readings, candidates, samples)
        self.doubt, self.readings = doubt, tuple(readings)
        self.candidates: dict[str, list[Hashable]] = {role: [] for role in ASKED if role != "sheet"}
        self.candidates |= {role: list(names) for role, names in (candidates or {}).items()}
        self.samples = {name: list(values) for name, values in (samples or {}).items()}

    def __str__(self) -> str:
        return self.worded(_as_arguments, "these arguments to icc.analyze")

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of a traceback."""
        return str(self).splitlines()

    def worded(self, spell: Callable[[dict[str, Any]], str], what: str) -> str:
        """The question, with its options spelt for one kind of reader.

        Parameters
        ----------
        spell : callable
            Turns options into text. The value `...` stands for one that is to be filled in.
        what : str
            What that text is, such as "these options".

        Returns
        -------
        str
            Several lines, which are few however many columns there are.
        """
        lines = [f"Which study does this table hold? {self.doubt}"]
        if self.readings:
            lines.append(f"If one of these is right, give {what}:")
        for number, (words, options) in enumerate(self.readings, 1):
            lines += [f"  {number}. {words[0].upper()}{words[1:]}:", _spelt(options, spell)]
        if roles := [role for role in ASKED if self.candidates.get(role)]:
            lines.append("Otherwise, say it yourself:" if self.readings else f"Give {what}:")
        for role in roles:
            names = listed(self.candidates[role], _MOST_NAMES)
            lines.append(f"  {ASKED[role]} {spell({role: ...})} could be {names}")
        if self.samples:
            lines.append("The columns hold:")
        for name in list(self.samples)[:_MOST_COLUMNS]:
            lines.append(f"  {quoted(name)}: {', '.join(self.samples[name])}")
        if len(self.samples) > _MOST_COLUMNS:
            lines.append(f"  and {len(self.samples) - _MOST_COLUMNS:,} more columns")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """The whole question, with nothing cut short.

        Returns
        -------
        dict
            Its `question`, `readings`, `candidates` and `samples`.
        """
        return {
            "question": self.doubt,
            "readings": [reading._asdict() for reading in self.readings],
            "candidates": {role: list(names) for role, names in self.candidates.items()},
            "samples": {str(name): list(values) for name, values in self.samples.items()},
        }


def _as_arguments(options: dict[str, Any]) -> str:
    return ", ".join(f"{name}={'' if x is ... else repr(x)}" for name, x in options.items())


def _spelt(options: dict[str, Any], spell: Callable[[dict[str, Any]], str]) -> str:
    """A list too long to print is left open, so that no part of it passes for the whole."""
    long = [name for name, x in options.items() if isinstance(x, list) and len(x) > _MOST_SPELT]
    text = spell({name: x for name, x in options.items() if name not in long})
    for name in long:
        first, *_, last = options[name]
        count = len(options[name])
        text += f"\n       and {spell({name: ...})} with all {count:,} columns, "
        text += f"{quoted(first)} to {quoted(last)}"
    return f"       {text}"
