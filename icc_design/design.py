"""A one-way design: its group sizes and their spectrum."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from icc_design import checks
from icc_design.errors import InputError

MAX_N = 10**12
_MAX_LISTED_GROUPS = 20_000_000
_MAX_DISTINCT_SIZES = 5_000
_TERM = re.compile(r"(?:([0-9]{1,18}) ?[x×*] ?)?([0-9]{1,18})")


@dataclass(frozen=True, init=False, repr=False)
class Design:
    """The group sizes of a one-way study, stored as distinct sizes with their counts.

    Parameters
    ----------
    sizes : sequence of int, or dict
        One size for each group, or a mapping from size to number of groups. There must be two
        groups or more, one of them measured at least twice.

    Attributes
    ----------
    distinct_sizes : tuple of int
        The group sizes that occur, ascending.
    counts : tuple of int
        How many groups have each of those sizes.
    n : int
        The number of measurements.
    groups : int
        The number of groups.
    sizes : tuple of int
        The size of every group, ascending.
    is_balanced : bool
        Whether all groups have the same size.
    n0 : float
        The effective group size.
    eigenvalues, multiplicities : numpy.ndarray
        The design's spectrum: its distinct eigenvalues, and how often each occurs.

    Examples
    --------
    >>> design = Design([2, 2, 3, 3, 3, 3, 3, 3, 3])
    >>> str(design), design.n, design.groups
    ('2x2 + 7x3', 25, 9)
    >>> design.eigenvalues.round(2).tolist(), design.multiplicities.tolist()
    ([0.0, 2.0, 2.16, 3.0], [16, 1, 1, 6])
    """

    distinct_sizes: tuple[int, ...]
    counts: tuple[int, ...]

    def __init__(self, sizes: Iterable[int] | Mapping[int, int]) -> None:
        tally = sorted(_tally(sizes).items())
        object.__setattr__(self, "distinct_sizes", tuple(size for size, _ in tally))
        object.__setattr__(self, "counts", tuple(count for _, count in tally))
        if self.groups < 2:
            raise InputError(
                f"An ICC needs at least two groups, but there is {'one' if tally else 'none'}"
                f"{f' ({self})' if tally else ''}. A design such as '5x3' is 5 groups of 3."
            )
        if self.n == self.groups:
            raise InputError(
                f"An ICC needs at least one group measured twice, but each of the "
                f"{self.groups:,} groups has a single measurement."
            )
        if self.n > MAX_N:
            raise InputError(f"A design can have at most {MAX_N:,} measurements, not {self.n:,}.")

    @classmethod
    def parse(cls, text: str) -> "Design":
        """Read "2x2 + 7x3" (groups x size) or a list of sizes such as "2, 2, 3".

        Parameters
        ----------
        text : str
            Terms joined by + or by commas. Each is groups x size, or the size of one group.

        Returns
        -------
        Design
            The design that the text describes.

        Examples
        --------
        >>> Design.parse("3, 2, 2")
        Design.parse('2x2 + 1x3')
        """
        if not isinstance(text, str):
            raise InputError(f"Design.parse takes text such as '5x3', not {checks.quoted(text)}.")
        tally: Counter[int] = Counter()
        for term in re.split(r"[+,]", " ".join(text.lower().split())):
            match = _TERM.fullmatch(term.strip())
            if match is None:
                raise InputError(
                    f"Cannot read {checks.quoted(text)} as a design. Write groups x size, "
                    "such as '2x2 + 7x3', or list the sizes, such as '2, 2, 3'."
                )
            tally[int(match[2])] += checks.whole("The number of groups", int(match[1] or 1))
        return cls(tally)

    @classmethod
    def balanced(cls, groups: int, size: int) -> "Design":
        """`groups` groups of the same size.

        Parameters
        ----------
        groups : int
            The number of groups.
        size : int
            The number of measurements in each.

        Returns
        -------
        Design
            The balanced design.

        Examples
        --------
        >>> Design.balanced(5, 3).n
        15
        """
        return cls({checks.whole("size", size): checks.whole("groups", groups)})

    @classmethod
    def straddling(cls, n: int, groups: int) -> "Design":
        """`n` measurements spread over `groups` groups as evenly as possible.

        Parameters
        ----------
        n : int
            The number of measurements in all.
        groups : int
            The number of groups.

        Returns
        -------
        Design
            A design whose group sizes differ by at most 1.

        Examples
        --------
        >>> str(Design.straddling(25, 9))
        '2x2 + 7x3'
        """
        n, groups = checks.whole("n", n), checks.whole("groups", groups)
        if groups > n:
            raise InputError(f"n={n:,} measurements cannot fill {groups:,} groups.")
        size, larger = divmod(n, groups)
        return cls({size: groups - larger, size + 1: larger})

    @cached_property
    def n(self) -> int:
        """The number of measurements."""
        return sum(s * c for s, c in zip(self.distinct_sizes, self.counts, strict=True))

    @property
    def groups(self) -> int:
        """The number of groups."""
        return sum(self.counts)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The size of every group, ascending."""
        if self.groups > _MAX_LISTED_GROUPS:
            raise InputError(
                f"{self.groups:,} groups are too many to list (the limit is "
                f"{_MAX_LISTED_GROUPS:,}). Use .distinct_sizes and .counts."
            )
        return tuple(np.repeat(self.distinct_sizes, self.counts).tolist())

    @property
    def is_balanced(self) -> bool:
        """Whether all groups have the same size."""
        return len(self.counts) == 1

    @property
    def n0(self) -> float:
        """The effective group size: the mean of the non-zero eigenvalues."""
        squares = sum(s * s * c for s, c in zip(self.distinct_sizes, self.counts, strict=True))
        return (self.n**2 - squares) / (self.n * (self.groups - 1))

    @property
    def eigenvalues(self) -> NDArray[np.float64]:
        """The distinct eigenvalues of H'ZZ'H, ascending from 0 (LaMotte's spectrum)."""
        return self._spectrum[0]

    @property
    def multiplicities(self) -> NDArray[np.int64]:
        """How often each eigenvalue occurs: the degrees of freedom of its quadratic form."""
        return self._spectrum[1]

    @cached_property
    def _class_contrasts(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The K - 1 non-zero eigenvalues, with their vectors, of diag(s) - uu'/n, u = s√c."""
        if len(self.counts) > _MAX_DISTINCT_SIZES:
            raise InputError(
                f"The spectrum is limited to {_MAX_DISTINCT_SIZES:,} distinct group sizes, "
                f"and this design has {len(self.counts):,}."
            )
        s, c = np.array(self.distinct_sizes, float), np.array(self.counts, float)
        u = s * np.sqrt(c)
        matrix = -np.outer(u, u) / self.n
        # s - u²/n, arranged so that one huge group does not cancel its own digits.
        np.fill_diagonal(matrix, s * (self.n - s * c) / self.n)
        values, vectors = np.linalg.eigh(matrix)
        return values[1:], vectors[:, 1:]

    @cached_property
    def _spectrum(self) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        # One contrast between size classes lies strictly between each pair of neighbouring sizes.
        values = np.zeros(2 * len(self.counts))
        repeats = np.ones(values.size, np.int64)
        values[1::2], values[2::2] = self.distinct_sizes, self._class_contrasts[0]
        repeats[0], repeats[1::2] = self.n - self.groups, np.array(self.counts) - 1
        values, repeats = values[repeats > 0], repeats[repeats > 0]
        values.flags.writeable = repeats.flags.writeable = False
        return values, repeats

    def in_brief(self, groups: str = "groups") -> str:
        """The number of groups and the range of their sizes.

        Parameters
        ----------
        groups : str, default "groups"
            The word for them.

        Returns
        -------
        str
            Such as "9 groups of 2 to 3".
        """
        ends = dict.fromkeys((self.distinct_sizes[0], self.distinct_sizes[-1]))
        return f"{self.groups:,} {groups} of {' to '.join(f'{size:,}' for size in ends)}"

    def __str__(self) -> str:
        return " + ".join(f"{c}x{s}" for s, c in zip(self.distinct_sizes, self.counts, strict=True))

    def __repr__(self) -> str:
        return f"Design.parse({str(self)!r})"


DesignLike: TypeAlias = Design | str | Iterable[int]


def as_design(design: DesignLike) -> Design:
    """Accept a design, its text form or a list of group sizes."""
    if isinstance(design, Design):
        return design
    return Design.parse(design) if isinstance(design, str) else Design(design)


def _tally(sizes: Any) -> dict[int, int]:
    """The checked number of groups of each size."""
    pairs: list[tuple[Any, Any]] | None
    if isinstance(sizes, Mapping):
        pairs = list(sizes.items())
    elif isinstance(sizes, np.ndarray) and sizes.ndim == 1 and sizes.dtype.kind in "iu":
        pairs = list(zip(*np.unique(sizes, return_counts=True), strict=True))
    else:
        try:
            pairs = None if isinstance(sizes, str | bytes) else list(Counter(iter(sizes)).items())
        except TypeError:
            pairs = None
    if pairs is None:
        raise InputError(
            f"Design takes a list of group sizes such as [2, 2, 3], not {checks.quoted(sizes)}. "
            "For text such as '2x2 + 7x3', use Design.parse."
        )
    tally = {
        checks.whole("A group size", size): checks.whole("The number of groups", count, least=0)
        for size, count in pairs
    }
    return {size: count for size, count in tally.items() if count}
