"""A student's right answers, for the marker. They are what the parts' checks compare against."""

import inspect
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from icc_design.course import hints
from icc_design.course.assignment import Assignment
from icc_design.design import Design

_MOST_NUMBERS = 12


def reference(work: Assignment, answers: Mapping[str, Any]) -> dict[str, str]:
    """The given numbers and the right answers, as text under their names in the notebook.

    Only designs are taken from the student's `answers`, because what is right may depend on the
    design that they chose.
    """
    given = {k: v for k, v in vars(work).items() if k[0] != "_" and isinstance(v, int | float)}
    found = {"given": ", ".join(f"{name} = {value:g}" for name, value in given.items())}
    methods = [name for kind in type(work).__mro__ for name in vars(kind)]
    for part in (name.removeprefix("_part_") for name in methods if name.startswith("_part_")):
        arguments = inspect.signature(getattr(work, f"_part_{part}")).parameters
        with hints.noting() as noted:
            try:
                work._try(part, tuple(map(answers.get, arguments)), "given")
            except Exception as error:  # One part's trouble must not hide the others' numbers.
                found[f"part {part}"] = f"No numbers. {error}"
        for name, right in noted.items():
            found.setdefault(name, _shown(right))
    return {name: text for name, text in found.items() if text}


def _shown(right: Any) -> str:
    if isinstance(right, Design):
        return f"{right} (the student's own)"
    numbers = np.asarray(right, float).ravel()
    if numbers.size > _MOST_NUMBERS:
        return ""
    return ", ".join(f"{n:.4g}" if n < 1e4 else f"{n:.0f}" for n in numbers)


def report(assignment: str, answers: Mapping[str, Any]) -> None:
    """Print the reference as JSON. The grading kernel runs this after a submission's last cell."""
    kind = next((k for k in _kinds(Assignment) if getattr(k, "name", "") == assignment), None)
    # In grading, the submission's folder and the course decide the ID and the key.
    print("\n" + json.dumps(reference(kind("graded", "graded"), answers) if kind else {}))


def _kinds(base: type[Assignment]) -> Iterator[type[Assignment]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _kinds(kind)
