"""Argument checks. Each returns the clean value or raises `InputError`."""

import difflib
import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icc_design.errors import InputError

# Smaller tails of a distribution are lost to rounding.
_TAIL = 1e-9


def quoted(value: object) -> str:
    """A user's value as an error message shows it: plain, and never a screenful."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 80 else text[:77] + "..."


def number(name: str, value: Any) -> float:
    """A finite real number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {quoted(value)}.")
    if (isinstance(value, int) and abs(value) > 1e308) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    return float(value)


def positive(name: str, value: Any, *, zero: bool = False) -> float:
    """A number above zero, or from zero on if `zero` is set."""
    result = number(name, value)
    if result < 0 or (result == 0 and not zero):
        bound = "0 or more" if zero else "above 0"
        raise InputError(f"{name} must be {bound}, not {quoted(value)}.")
    return result


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> int:
    """A whole number within inclusive limits. 25.0 counts as 25."""
    if not number(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, not {quoted(value)}.")
    if value < least:
        raise InputError(f"{name} must be at least {least:,}, not {quoted(value)}.")
    if value > most:
        raise InputError(f"{name} can be at most {int(most):,}, not {quoted(value)}.")
    return int(value)


def probability(name: str, value: Any, *, zero: bool = False) -> float:
    """A number strictly between 0 and 1, or from 0 on if `zero` is set."""
    result = number(name, value)
    if (0 <= result < 1) if zero else (_TAIL <= result <= 1 - _TAIL):
        return result
    if 0 < result < 1:
        raise InputError(f"{name} must be at least {_TAIL:g} away from 0 and 1, not {result!r}.")
    span = "be at least 0 and below 1" if zero else "lie strictly between 0 and 1"
    hint = f" For {result:g}%, use {result / 100:g}." if 2 <= result < 100 else ""
    raise InputError(f"{name} must {span}, not {quoted(value)}.{hint}")


def correlations(name: str, value: Any) -> NDArray[np.float64]:
    """One ICC or an array of them, each from 0 to 1, as a float array of the same shape."""
    try:
        values = np.asarray(value)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name} must be a number or an array of numbers, not {quoted(value)}.")
    outside = ~((values >= 0) & (values <= 1))
    if outside.any():
        raise InputError(f"{name} must lie from 0 to 1, not {quoted(values[outside][0])}.")
    return values.astype(float)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of a few words."""
    if isinstance(value, str) and value in options:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(map(repr, options))
    raise InputError(f"{name} must be one of {listed}, not {quoted(value)}.{hint}")


def flag(name: str, value: Any) -> bool:
    """True or False. Python would take any other text, such as "no", for True."""
    if isinstance(value, bool | np.bool_ | numbers.Integral) and value in (0, 1):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {quoted(value)}.")


def generator(seed: Any) -> np.random.Generator:
    """The random generator for a `seed`: a whole number, a Generator, or None for a fresh one."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole("seed", seed, least=0))
