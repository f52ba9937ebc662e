"""What a plan was asked, kept so that it can be asked again with other values."""

import copy
import inspect
import itertools
import math
import numbers
import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.planning.problem import Problem
from icc_design.results import Result

MAX_COMBINATIONS = 2_000
# For these arguments, a flat list of numbers is a single value.
_LISTS = ("design", "explained", "means", "proportions")


@dataclass(frozen=True)
class Request:
    """A public `planner`, all its `arguments`, and the function that makes them a `Problem`."""

    planner: Callable[..., Any]
    pose: Callable[..., Problem]
    arguments: Mapping[str, Any]

    @classmethod
    def of(
        cls, planner: Callable[..., Any], pose: Callable[..., Problem], given: Mapping[str, Any]
    ) -> "Request":
        """Keep copies, which nothing that the caller does later can change."""
        arguments = {name: _kept(value) for name, value in given.items()}
        if arguments.get("form") and arguments["seed"] is None:
            arguments["seed"] = secrets.randbelow(10**9)
        return cls(planner, pose, arguments)

    def problem(self, **changes: Any) -> Problem:
        arguments = {**self.arguments, **changes}
        if "seed" in arguments and "seed" not in changes:
            arguments["seed"] = _kept(arguments["seed"])  # A generator starts from the same place.
        return self.pose(**arguments)

    def stated(self) -> dict[str, Any]:
        """The arguments that are not at their defaults."""
        parameters = inspect.signature(self.planner).parameters
        return {
            name: self.arguments[name]
            for name, parameter in parameters.items()
            if not is_default(self.arguments[name], parameter.default)
        }

    def combinations(self, varied: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Every combination of the values, with the last argument changing fastest."""
        for name in varied:
            checks.choice(f"An argument of {self.planner.__name__}", name, self.arguments)
        levels = {name: _levels(name, given) for name, given in varied.items()}
        if math.prod(map(len, levels.values())) > MAX_COMBINATIONS:
            raise InputError(
                f"That makes more than {MAX_COMBINATIONS:,} combinations of "
                f"{' and '.join(varied)}. List fewer values."
            )
        return [dict(zip(levels, one, strict=True)) for one in itertools.product(*levels.values())]


def is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, str | numbers.Number) and bool(value == default))


def _kept(value: Any) -> Any:
    if isinstance(value, Iterator):
        return list(value)
    changeable = list | dict | np.ndarray | pd.Series | np.random.Generator
    return copy.deepcopy(value) if isinstance(value, changeable) else value


def _levels(name: str, given: Any) -> list[Any]:
    """The values to try for one argument."""
    if isinstance(given, str | Mapping | Result) or not np.iterable(given):
        return [given]
    values = list(itertools.islice(given, MAX_COMBINATIONS + 1))
    if not values:
        raise InputError(f"{name} is empty. Give a value, or a list of values.")
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if name in _LISTS and all(isinstance(value, numbers.Real) for value in values):
        return [tuple(values)]
    return [tuple(value) if isinstance(value, list | np.ndarray) else value for value in values]
