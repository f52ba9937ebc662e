"""A study as the options that state it, in words, and the question when it is not plain."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import pandas as pd

from icc_design import checks
from icc_design.columns.selection import as_names, find
from icc_design.errors import InputError

Names = tuple[Hashable, ...]

# What the columns of a wide table can be. A name of two parts, such as A_1, has a role for each.
COLUMNS_ARE = (
    "raters",
    "repeats",
    "groups",
    "subjects",
    "raters,repeats",
    "repeats,raters",
    "outcomes,raters",
    "raters,outcomes",
    "outcomes,repeats",
    "repeats,outcomes",
)
_SEVERAL = ("group", "raters", "outcomes", "covariates")
_ONE = ("value", "rater", "inner", "by", "events", "trials")


@dataclass(frozen=True)
class Study:
    """The roles of a table's columns, under the names that `analyze` gives them."""

    wide: bool = False
    value: Hashable | None = None  # In a wide table this only names what was measured.
    outcomes: Names = ()
    events: Hashable | None = None
    trials: Hashable | None = None
    group: Names = ()
    no_id: bool = False
    rater: Hashable | None = None
    inner: Hashable | None = None
    by: Hashable | None = None
    raters: Names = ()
    columns_are: str | None = None
    covariates: Names = ()

    @classmethod
    def stated(cls, data: pd.DataFrame, **options: Any) -> "Study":
        """What the user said, with each name found among the columns."""
        study = cls(**options)
        wide = checks.flag("wide", study.wide) or checks.flag("no_id", study.no_id)
        wide = wide or study.columns_are is not None or bool(as_names(study.raters))
        if study.rater is not None and study.inner is not None:
            raise InputError("Give rater= (a crossed study) or inner= (a nested one), not both.")
        found: dict[str, Any] = {"wide": wide}
        exact = set(data.columns) if data.columns.is_unique else set()  # Quick for thousands.
        for role in _SEVERAL:
            names = as_names(getattr(study, role))
            found[role] = tuple(
                x if isinstance(x, str) and x in exact else find(data, role, x) for x in names
            )
        for role in _ONE:
            if getattr(study, role) is not None and not (wide and role == "value"):
                found[role] = find(data, role, getattr(study, role))
        if study.columns_are is not None:
            checks.choice("columns_are", study.columns_are, COLUMNS_ARE)
        study = replace(study, **found)
        study._check()
        return study

    def _check(self) -> None:
        given = self.options()
        counted = ("value", "outcomes", "wide", "rater", "inner", "by", "covariates")
        clashes = [
            ("no_id", ("group",)),
            ("outcomes", ("value", "wide", "inner", "by", "covariates")),
            ("by", ("inner", "covariates")),
            ("inner", ("covariates",)),
            ("events", counted),
            ("trials", counted),
        ]
        for name, others in clashes:
            if name in given and (other := next((x for x in others if x in given), None)):
                raise InputError(f"Give {name}= or {other}=, not both.")
        if self.rater is not None and "raters" in (self.columns_are or "").split(","):
            raise InputError(
                f"rater= names a column of raters, so columns_are={self.columns_are!r} cannot hold "
                "too. If the columns are one rater's trials, give columns_are='repeats'."
            )
        for column, count in Counter(self.used).items():
            if count > 1:
                raise InputError(
                    f"Column {checks.quoted(column)} is named twice. Each role needs its own."
                )

    @property
    def used(self) -> list[Hashable]:
        """Every column that has a role."""
        singles = [getattr(self, role) for role in _ONE if not (self.wide and role == "value")]
        several = [name for role in _SEVERAL for name in getattr(self, role)]
        return [name for name in singles if name is not None] + several

    @property
    def measured(self) -> Names:
        """The columns that hold measurements or counts."""
        singles = (None if self.wide else self.value, self.events, self.trials)
        return (*self.raters, *self.outcomes, *(name for name in singles if name is not None))

    def options(self) -> dict[str, Any]:
        """The arguments of `analyze` that state this study outright."""
        given = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None and value is not False and value != ():
                given[field.name] = list(value) if field.name in _SEVERAL else value
        if len(self.group) == 1:
            given["group"] = self.group[0]
        return given

    def in_words(self) -> str:
        """What was measured, on which subjects and by which columns."""
        if self.events is not None:
            groups = f"each {joined(self.group)}" if self.group else "each row"
            return f"{joined([self.events])} events out of {joined([self.trials])} in {groups}"
        parts = [self._wide_words() if self.wide else self._long_words()]
        if self.inner is not None:
            parts.append(f"with {joined([self.inner])} nested within them")
        if self.rater is not None:
            parts.append(f"by the raters or occasions in {joined([self.rater])}")
        if self.by is not None:
            parts.append(f"with a separate outcome for each {joined([self.by])}")
        if self.covariates:
            parts.append(f"adjusted for {joined(self.covariates)}")
        return ", ".join(parts)

    def _subject_words(self, noun: str) -> str:
        if not self.group:
            return f"the {noun} in each row"
        together = " together" if len(self.group) > 1 else ""
        return f"the {noun}s named by {joined(self.group)}{together}"

    def _long_words(self) -> str:
        what = joined([self.value])
        if self.outcomes:
            what = f"the separate outcomes {joined(self.outcomes)}"
        if self.rater is None:
            return f"{what} measured repeatedly in {self._subject_words('group')}"
        return f"{what} measured on {self._subject_words('subject')}"

    def _wide_words(self) -> str:
        columns, subjects = joined(self.raters), self._subject_words("subject")
        what = "measurements" if self.value is None else f"measurements of {self.value}"
        first, *second = (self.columns_are or "raters").split(",")
        if second:
            roles = {
                "raters": "a rater or occasion",
                "repeats": "a repeat",
                "outcomes": "an outcome",
            }
            return (
                f"{what} on {subjects} in {columns}, where each name gives {roles[first]} and "
                f"then {roles[second[0]]}"
            )
        return {
            "raters": f"{what} on {subjects} by the raters or occasions {columns}",
            "repeats": f"the repeated {what} {columns} on {subjects}",
            "groups": f"{what} in the groups {columns}",
            "subjects": f"{what} on the subjects {columns}"
            + (", with a rater in each row" if self.rater is None else ""),
        }[first]


def joined(names: Sequence[Hashable], most: int = 8) -> str:
    """Names as a sentence lists them.

    >>> joined(["a", "b", "c"]), joined(["a", "b", "c", "d"], most=3)
    ("'a', 'b' and 'c'", "'a', 'b' and 2 more")
    """
    words = [checks.quoted(name) for name in names[:most]]
    if len(names) > most:
        words[-1] = f"{len(names) - most + 1:,} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


class Reading(NamedTuple):
    """One way to read a table, and the arguments of `analyze` that choose it."""

    words: str
    options: dict[str, Any]


class Question(InputError):
    """The table could hold more than one study. This is an `InputError`.

    Parameters
    ----------
    doubt : str
        What is not plain.
    readings : sequence of Reading
        The studies that it could hold.

    Attributes
    ----------
    doubt : str
        What is not plain.
    readings : tuple of Reading
        Each has `words` that describe it, and the `options` that make `analyze` choose it.

    Examples
    --------
    >>> import icc_design as icc
    >>> sheet = {"Nr": [1, 2, 3, 4], "Anna": [5, 7, 3, 9], "Ben": [6, 7, 2, 8]}
    >>> try:
    ...     icc.analyze(sheet)
    ... except icc.Question as question:
    ...     print(question.readings[0].options)
    {'wide': True, 'group': 'Nr', 'raters': ['Anna', 'Ben'], 'columns_are': 'raters'}
    """

    def __init__(self, doubt: str, readings: Sequence[Reading]) -> None:
        super().__init__(doubt, readings)
        self.doubt, self.readings = doubt, tuple(readings)

    def __str__(self) -> str:
        return self.worded(
            lambda options: ", ".join(f"{name}={value!r}" for name, value in options.items()),
            "these arguments to icc.analyze",
        )

    def worded(self, spell: Any, what: str) -> str:
        """The question, with each reading's options spelt for one kind of reader.

        Parameters
        ----------
        spell : callable
            Turns a reading's `options` into text.
        what : str
            What that text is, such as "these options".

        Returns
        -------
        str
            Several lines.
        """
        lines = [f"Which study does this table hold? {self.doubt} To choose, give {what}:"]
        for number, (words, options) in enumerate(self.readings, 1):
            lines += [f"  {number}. {words[0].upper()}{words[1:]}:", f"       {spell(options)}"]
        return "\n".join([*lines, "If none fits, change the columns in the nearest one."])


class Verdict(NamedTuple):
    """The studies that a table could hold. Without a `doubt`, the first is plain."""

    studies: list[Study]
    doubt: str | None = None
