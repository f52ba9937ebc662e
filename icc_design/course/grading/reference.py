"""A student's right answers, for the marker. They are what the parts' checks compare against."""

import contextlib
import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from typing import Any
from unittest import mock

import numpy as np

from icc_design.course import hints
from icc_design.course.assignment import Assignment

_MOST_NUMBERS = 12


def reference(work: Assignment, answers: Mapping[str, Any]) -> dict[str, str]:
    """The given numbers and the right answers, as text under their names in the notebook.

    Each part runs with checks that take notes and never fail. Only designs are taken from the
    student's `answers`, because what is right may depend on the design that they chose.
    """
    given = {k: v for k, v in vars(work).items() if k[0] != "_" and isinstance(v, int | float)}
    found = {"given": ", ".join(f"{name} = {value:g}" for name, value in given.items())}

    def expect(name: str, answer: Any, right: Any, *_: Any, **__: Any) -> None:
        numbers = np.asarray(right, float).ravel()
        if numbers.size <= _MOST_NUMBERS:
            found.setdefault(
                name, ", ".join(f"{n:.4g}" if n < 1e4 else f"{n:.0f}" for n in numbers)
            )

    def design_of(name: str, answer: Any) -> Any:
        design = hints.design_of(name, answer)
        found[name] = f"{design} (the student's own)"
        return design

    stand_ins = {"expect": expect, "design_of": design_of, "called": lambda *_: None}
    with contextlib.ExitStack() as stack:
        for module in {sys.modules[kind.__module__] for kind in type(work).__mro__}:
            for name in stand_ins.keys() & vars(module).keys():
                stack.enter_context(mock.patch.object(module, name, stand_ins[name]))
        for method in (n for kind in type(work).__mro__ for n in vars(kind) if n[:6] == "_part_"):
            part = method.removeprefix("_part_")
            arguments = inspect.signature(getattr(work, method)).parameters
            try:
                work._try(part, tuple(map(answers.get, arguments)), "given")
            except Exception as error:  # One part's trouble must not hide the others' numbers.
                found[f"part {part}"] = f"No numbers. {error}"
    return {name: text for name, text in found.items() if text}


def report(assignment: str, answers: Mapping[str, Any]) -> None:
    """Print the reference as JSON. The grading kernel runs this after a submission's last cell."""
    kind = next((k for k in _kinds(Assignment) if getattr(k, "name", "") == assignment), None)
    # In grading, the submission's folder and the course decide the ID and the key.
    print("\n" + json.dumps(reference(kind("graded", "graded"), answers) if kind else {}))


def _kinds(base: type[Assignment]) -> Iterator[type[Assignment]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _kinds(kind)
