"""A study as the options that state it, and in words."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import pandas as pd

from icc_design import checks
from icc_design.columns.selection import as_names, find
from icc_design.errors import InputError
from icc_design.rounding import in_a_sentence
from icc_design.sheets.study.question import Reading

Names = tuple[Hashable, ...]
Labels = tuple[tuple[Hashable, Names], ...]  # Pairs of a column and some of its labels.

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
_ONE = ("value", "rater", "inner", "events", "trials")


class Together(Names):
    """Several columns that play one role between them."""

    __slots__ = ()

    def __repr__(self) -> str:
        return " with ".join(map(repr, self))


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
    missing: Names = ()
    where: Labels = ()
    without: Labels = ()
    event: Hashable | None = None
    combine: str | None = None
    log: bool = False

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
        splits = [find(data, "by", name) for name in as_names(study.by)]
        found["by"] = Together(splits) if len(splits) > 1 else next(iter(splits), None)
        found |= {role: _labels(data, role, getattr(study, role)) for role in ("where", "without")}
        found |= {"missing": tuple(as_names(study.missing)), "log": checks.flag("log", study.log)}
        if study.combine is not None:
            checks.choice("combine", study.combine, ("mean", "sum"))
        if not isinstance(study.event, Hashable):
            raise InputError(f"event= takes one outcome, not {checks.quoted(study.event)}.")
        if study.columns_are is not None:
            checks.choice("columns_are", study.columns_are, COLUMNS_ARE)
        study = replace(study, **found)
        study._check()
        return study

    def _check(self) -> None:
        given = self.options()
        steps = ("event", "combine", "log")
        counted = ("value", "outcomes", "wide", "rater", "inner", "covariates", *steps)
        clashes = [
            ("no_id", ("group",)),
            ("outcomes", ("value", "wide", "inner", "covariates")),
            ("event", ("log",)),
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
    def splits(self) -> Names:
        """The columns in `by`."""
        return tuple(self.by) if isinstance(self.by, Together) else _one(self.by)

    @property
    def of_rows(self) -> tuple[Any, ...]:
        """All that decides which rows and cells count."""
        return self.missing, self.where, self.without

    @property
    def used(self) -> list[Hashable]:
        """Every column that has a role."""
        return [name for names in self._columns().values() for name in names]

    def roles(self) -> dict[Hashable, str]:
        """The option that names each of those columns."""
        return {name: role for role, names in self._columns().items() for name in names}

    def _columns(self) -> dict[str, Names]:
        singles = [role for role in _ONE if not (self.wide and role == "value")]
        columns = {role: _one(getattr(self, role)) for role in singles}
        return columns | {role: getattr(self, role) for role in _SEVERAL} | {"by": self.splits}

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
            if value is None or value is False or (isinstance(value, tuple) and not value):
                continue
            if field.name in ("where", "without"):
                value = {name: list(labels) for name, labels in value}
            elif field.name in (*_SEVERAL, "missing") or isinstance(value, Together):
                value = list(value)
            given[field.name] = value
        if len(self.group) == 1:
            given["group"] = self.group[0]
        return given

    def reading(self) -> Reading:
        return Reading(self.in_words(), self.options())

    def in_words(self) -> str:
        """What was measured, on which subjects and by which columns."""
        if self.events is not None:
            groups = f"each {joined(self.group)}" if self.group else "each row"
            parts = [f"{joined([self.events])} events out of {joined([self.trials])} in {groups}"]
        else:
            parts = [self._wide_words() if self.wide else self._long_words()]
        if self.inner is not None:
            parts.append(f"with {joined([self.inner])} nested within them")
        if self.rater is not None:
            parts.append(f"by the raters or occasions in {joined([self.rater])}")
        if self.by is not None:
            parts.append(f"with a separate outcome for each {joined(self.splits)}")
        if self.covariates:
            parts.append(f"adjusted for {joined(self.covariates)}")
        return ", ".join([*parts, *self._steps()])

    def _steps(self) -> list[str]:
        """How the table is prepared, in the order in which that is done."""
        steps = [f"with {joined(self.missing)} as missing"] if self.missing else []
        for opening, chosen in (("in", self.where), ("without", self.without)):
            steps += [
                f"{opening} the rows where {joined([name])} is {joined(labels, last='or')}"
                for name, labels in chosen
            ]
        if self.event is not None:
            steps.append(f"with {joined([self.event])} as the event")
        if self.combine is not None:
            steps.append(f"taking the {self.combine} of each set of repeats")
        return [*steps, "as natural logarithms"] if self.log else steps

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


def _one(name: Hashable | None) -> Names:
    return () if name is None else (name,)


def _labels(data: pd.DataFrame, option: str, given: Any) -> Labels:
    """The argument `where` or `without`, with its columns found."""
    if given is None or (isinstance(given, tuple) and not given):
        return ()
    if not isinstance(given, Mapping) or not all(map(as_names, given.values())):
        raise InputError(
            f"{option}= takes a column and one or more of its labels, as in "
            f"{option}={{'Site': ['north']}}, not {checks.quoted(given)}."
        )
    found: dict[Hashable, Names] = {}
    for name, labels in given.items():
        column, labels = find(data, option, name), as_names(labels)
        if not all(isinstance(label, Hashable) for label in labels):
            raise InputError(f"{option}= takes labels, not {checks.quoted(labels)}.")
        found[column] = (*found.get(column, ()), *labels)
    return tuple(found.items())


def joined(names: Sequence[Hashable], most: int = 8, *, last: str = "and") -> str:
    """Names as a sentence lists them.

    >>> joined(["a", "b", "c"]), joined(["a", "b", "c", "d"], most=3)
    ("'a', 'b' and 'c'", "'a', 'b' and 2 more")
    """
    words = [checks.quoted(name) for name in names[:most]]
    if len(names) > most:
        words[-1] = f"{len(names) - most + 1:,} more"
    return in_a_sentence(words, last)


class Verdict(NamedTuple):
    """The studies that a table could hold. Without a `doubt`, the first is plain."""

    studies: list[Study]
    doubt: str | None = None
