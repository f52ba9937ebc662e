"""Compare an answer with the right one, and name the likely mistake without giving it away."""

import contextlib
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icc_design.design import Design, as_design
from icc_design.errors import InputError

__all__ = ["NotYet", "expect"]

# Loose enough for any order of arithmetic, and tight enough that two students seldom agree.
TOLERANCE = 1e-4
_NOTED: ContextVar[dict[str, Any] | None] = ContextVar("noted", default=None)


class NotYet(AssertionError):
    """An answer is wrong. The message is a hint."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows in place of a traceback through the checking code."""
        return [f"Not yet. {self}"]


@contextlib.contextmanager
def noting() -> Iterator[dict[str, Any]]:
    """In this context the checks judge nothing. They note right answers and designs by name."""
    noted: dict[str, Any] = {}
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def expect(
    name: str, answer: Any, right: Any, hint: str, mistakes: Mapping[str, Any] | None = None
) -> None:
    """Raise `NotYet` unless `answer`, a number or an array, agrees with `right`.

    Parameters
    ----------
    name : str
        What the student calls the answer. The hint starts with it.
    answer : float or array
        The student's answer.
    right : float or array
        The right one. They must agree to one part in 10,000.
    hint : str
        What to say of a wrong answer that is not among `mistakes`.
    mistakes : dict, optional
        From a hint to the wrong answer that earns it.

    Raises
    ------
    NotYet
        If an answer is wrong. The message is a hint.

    Examples
    --------
    >>> expect("rho", 3.0, 0.75, "Start from the variances.", {"That is the ratio.": 3.0})
    Traceback (most recent call last):
    icc_design.course.hints.NotYet: rho: That is the ratio.
    """
    if (noted := _NOTED.get()) is not None:
        noted.setdefault(name, right)
        return
    given, right = numbers_of(name, answer), np.asarray(right, float).squeeze()
    if agree(given, right):
        return
    for message, wrong in (mistakes or {}).items():
        if agree(given, np.asarray(wrong, float).squeeze()):
            raise NotYet(f"{name}: {message}")
    if given.shape != right.shape:
        wanted = "a single number" if right.ndim == 0 else "a list or an array of another shape"
        raise NotYet(f"{name} has shape {given.shape}, but should be {wanted}. {hint}")
    if not np.isfinite(given).all():
        raise NotYet(f"{name} is not finite. Look for a division by zero or a missing value.")
    if any(np.array_equal(given, right.round(digits)) for digits in range(1, 7)):
        raise NotYet(f"{name} looks rounded. Keep every digit, and round only when you print.")
    raise NotYet(f"{name}: {hint}")


def called(name: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """What a student's function returns. It gets copies, so that it cannot alter the question."""
    if _NOTED.get() is not None:
        return None
    if not callable(function):
        raise NotYet(f"{name} should be a function. Define it with def, and keep its name free.")
    # nbgrader gives no marks to a test that writes to standard error, even if the answer is right.
    with warnings.catch_warnings(action="ignore"):
        try:
            return function(*(x.copy() if isinstance(x, np.ndarray) else x for x in arguments))
        except NotImplementedError:
            raise NotYet(f"{name} still raises NotImplementedError. Put your code there.") from None
        except Exception as error:
            raise NotYet(_stopped(name, error)) from None


def _stopped(name: str, error: Exception) -> str:
    """An error in a student's function, with their line and none of ours or of a library's."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    theirs = [frame for frame in frames if frame.filename == frames[0].filename and frame.line]
    where = f" at `{theirs[-1].line}`" if theirs else ""
    return f"{name} stopped{where} with {type(error).__name__}: {str(error)[:300]}"


def design_of(name: str, answer: Any) -> Design:
    """A student's design, in any form that the package takes."""
    if hasattr(answer, "design"):
        raise NotYet(f"{name} should be the design itself, which is on the result's .design.")
    try:
        design = as_design(answer)
    except InputError as error:
        raise NotYet(f"{name} is not a design. {error}") from None
    if (noted := _NOTED.get()) is not None:
        noted[name] = design
    return design


def numbers_of(name: str, answer: Any) -> NDArray[np.float64]:
    """A student's number or numbers, from any container."""
    if answer is None:
        raise NotYet(f"{name} is None. If it comes from a function, is the return missing?")
    try:
        return np.squeeze(np.asarray(answer, float))
    except (TypeError, ValueError, OverflowError):
        kind = type(answer).__name__
        raise NotYet(f"{name} should be numeric, but its type is {kind}.") from None


def agree(given: NDArray[np.float64], right: NDArray[Any]) -> bool:
    """Whether two arrays are the same but for the order of the arithmetic."""
    # A zero among larger numbers, such as an eigenvalue, comes out as rounding error.
    noise = 1e-9 * np.abs(right).max(initial=0)
    return given.shape == right.shape and np.allclose(given, right, rtol=TOLERANCE, atol=noise)
