"""Whose assignment this is, and the random numbers that follow from that."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from icc_design.checks import quoted
from icc_design.errors import InputError

__all__ = ["Draws"]

T = TypeVar("T")

PRACTICE = "practice"
# Instructors' nbgrader_config.py files spell out these two names, so they cannot change.
STUDENT_VARIABLE, KEY_VARIABLE = "ICC_DESIGN_GRADED_STUDENT", "ICC_DESIGN_GRADED_KEY"
# Read once. The grading kernel imports this module before it runs any cell of the submission.
_AT_START = dict(os.environ)


class Identity(NamedTuple):
    student: str
    key: str

    @classmethod
    def typed(cls, student: object, key: object) -> "Identity":
        return cls(cleaned("The student ID", student), cleaned("The course key", key))

    @classmethod
    def graded(cls) -> "Identity | None":
        """The submission's folder name and the course's key, if nbgrader is grading."""
        if _AT_START.get("NBGRADER_EXECUTION") != "autograde":
            return None
        if not {STUDENT_VARIABLE, KEY_VARIABLE} <= _AT_START.keys():
            raise InputError(
                "nbgrader did not say whose work this is. Grade inside a folder made by "
                "`icc-design course`, with the nbgrader_config.py that it wrote."
            )
        return cls.typed(folder_owner(_AT_START[STUDENT_VARIABLE]), _AT_START[KEY_VARIABLE])


def cleaned(name: str, value: object) -> str:
    """An ID or a key without the differences that people do not see: case, spaces, encoding."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"{name} must be some text in quotes, not {quoted(value)}.")
    return " ".join(unicodedata.normalize("NFKC", str(value)).casefold().split())


def folder_name(student: str) -> str:
    """A name under submitted/ for an ID, safe in a path, a file pattern and a page.

    Awkward signs take their full-width forms, which `cleaned` turns back.

    >>> folder_name("24/017"), folder_owner(folder_name("24/017") + "~2")
    ('24／017', '24/017')
    """
    awkward = r"""^[.]|[.]$|[/\\:*?"'<>|\[\]{}~#%&+,]"""
    return re.sub(awkward, lambda sign: chr(ord(sign[0]) + 0xFEE0), student)


def folder_owner(name: str) -> str:
    """The ID of a folder under submitted/. A second hand-in with one ID is in ID~2."""
    return cleaned("The student ID", re.sub(r"(?<=\S)~\d+$", "", name))


class Draws:
    """Random numbers that depend on their labels alone, on any machine and in any release.

    Draw number i is the first 52 bits of the SHA-256 hash of the JSON list [labels..., i].
    NumPy is not used, because it may change what a seed gives.

    Parameters
    ----------
    *labels : str
        The words that fix the stream, such as the course key and the student's ID.

    Examples
    --------
    >>> draws = Draws("autumn", "s1024", "example")
    >>> draws.whole(1, 6), draws.between(0.2, 0.8, digits=2), draws.normal(2).round(2).tolist()
    (6, 0.62, [0.29, -2.08])
    """

    def __init__(self, *labels: str) -> None:
        self._labels, self._count = labels, 0

    def branch(self, label: str) -> "Draws":
        """A separate stream, the same however many draws this one has made.

        Parameters
        ----------
        label : str
            The name of the new stream.

        Returns
        -------
        Draws
            The stream.
        """
        return Draws(*self._labels, label)

    def _bits(self) -> int:
        digest = hashlib.sha256(json.dumps([*self._labels, self._count]).encode()).hexdigest()
        self._count += 1
        return int(digest[:13], 16)

    def uniform(self) -> float:
        """A number strictly between 0 and 1.

        Returns
        -------
        float
            The next draw.
        """
        return (self._bits() + 0.5) / 2**52

    def whole(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included.

        Parameters
        ----------
        low, high : int
            The limits.

        Returns
        -------
        int
            The next draw.
        """
        return low + (self._bits() * (high - low + 1) >> 52)

    def between(self, low: float, high: float, *, digits: int) -> float:
        """A number from `low` to `high`, with this many decimals.

        Parameters
        ----------
        low, high : float
            The limits, both included.
        digits : int
            The number of decimals.

        Returns
        -------
        float
            The next draw.
        """
        return self.whole(round(low * 10**digits), round(high * 10**digits)) / 10**digits

    def choice(self, options: Sequence[T]) -> T:
        """One of some options, each as likely as the others.

        Parameters
        ----------
        options : sequence
            What to choose from.

        Returns
        -------
        object
            The option drawn.
        """
        return options[self.whole(0, len(options) - 1)]

    def normal(self, count: int) -> NDArray[np.float64]:
        """Standard normal numbers. Round what you make of them: the last bit may vary.

        Parameters
        ----------
        count : int
            How many to draw.

        Returns
        -------
        numpy.ndarray
            The next draws.
        """
        return np.array([NormalDist().inv_cdf(self.uniform()) for _ in range(count)])
