"""A crossed factorial, described without listing its cells, and random draws from it.

A cell is a row of level numbers, one for each factor. A term is a tuple of factor numbers, and
the empty term is the grand mean. Each term has `df` contrasts. Over the whole factorial all the
contrasts are orthogonal with mean square 1, so that of a two-level factor is -1 and +1.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import helmert

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole

Term: TypeAlias = tuple[int, ...]
Levels: TypeAlias = Mapping[str, Iterable[Any]]

MEAN, REMAINDER = "(mean)", "(remainder)"
MAX_ENTRIES = 20_000_000
_MAX_LEVELS = 2_000
# Room for 511 two-level factors, while a sum of squares divided by N is still a normal float.
_MAX_CELLS = 10**160


@dataclass(frozen=True)
class Factorial:
    """The factors' names and their levels."""

    names: tuple[str, ...]
    levels: tuple[tuple[Any, ...], ...]

    @classmethod
    def of(cls, levels: Levels) -> "Factorial":
        """Check a user's mapping from each factor to its levels."""
        if not isinstance(levels, Mapping) or not levels:
            raise InputError(
                "levels must map each factor to its levels, such as {'A': [1, 2], 'B': [1, 2, 3]}, "
                f"not {checks.quoted(levels)}."
            )
        factorial = cls(tuple(levels), tuple(_checked(*factor) for factor in levels.items()))
        if factorial.cells > _MAX_CELLS:
            raise InputError(
                f"These {len(levels):,} factors make more than 1e160 cells, which is the limit."
            )
        return factorial

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.levels))

    @cached_property
    def cells(self) -> int:
        """N, as a Python integer, which cannot overflow."""
        return math.prod(self.shape)

    def sizes(self, term: Term) -> tuple[int, ...]:
        return tuple(self.shape[factor] for factor in term)

    def df(self, term: Term) -> int:
        return math.prod(size - 1 for size in self.sizes(term))

    def name(self, term: Term) -> str:
        return ":".join(self.names[factor] for factor in term) or MEAN

    def written(self, text: Any) -> Term:
        """The factors of a term such as "C:R", in the order in which it names them."""
        if not isinstance(text, str):
            raise InputError(f"A term is text such as 'A' or 'A:B', not {checks.quoted(text)}.")
        parts = [] if text == MEAN else text.split(":")
        parts = [part if part in self.names else part.strip() for part in parts]
        for part in parts:
            if part not in self.names:
                raise InputError(
                    f"The term {checks.quoted(text)} names {checks.quoted(part)}, which is not a "
                    f"factor. The factors are {checks.quoted(list(self.names))}; write an "
                    "interaction with a colon."
                )
        if len(set(parts)) < len(parts):
            raise InputError(f"The term {checks.quoted(text)} names a factor twice.")
        return tuple(map(self.names.index, parts))

    def term(self, text: Any) -> Term:
        return tuple(sorted(self.written(text)))

    def terms(self, option: str, texts: Any) -> tuple[Term, ...]:
        """One term or a list of them, each once."""
        if not isinstance(texts, Iterable):
            raise InputError(
                f"{option} must be a list of terms such as ['A', 'A:B'], "
                f"not {checks.quoted(texts)}."
            )
        return tuple(dict.fromkeys(map(self.term, [texts] if isinstance(texts, str) else texts)))

    def columns(self, terms: Sequence[Term], cells: Whole) -> Floats:
        """The terms' contrasts at the given cells. Leading axes of `cells` are kept."""
        rows = cells.shape[:-1]
        blocks = [np.empty((*rows, 0))]
        for term in terms:
            block = np.ones((*rows, 1))
            for factor in term:
                own = _contrasts(self.shape[factor])[cells[..., factor]]
                block = (block[..., :, None] * own[..., None, :]).reshape(*rows, -1)
            blocks.append(block)
        return np.concatenate(blocks, axis=-1)

    def table(self, term: Term, coefficients: Floats) -> Floats:
        """A term's effect at each combination of its levels, from its contrasts' coefficients."""
        table = coefficients.reshape([size - 1 for size in self.sizes(term)])
        for size in self.sizes(term):
            table = np.tensordot(table, _contrasts(size), axes=(0, 1))
        return table

    def loadings(self, weights: Floats) -> Floats:
        """The vector a for which sum(weights * table) is a @ coefficients."""
        for size in weights.shape:
            weights = np.tensordot(weights, _contrasts(size), axes=(0, 0))
        return weights.ravel()

    def by_level(self, text: str, given: Any) -> Floats:
        """A user's numbers for each level of a term, with the axes in the order of the factors.

        They come as a nested list, or as a mapping from level to number with the rest zero.
        """
        term = self.written(text)
        sizes = self.sizes(term)
        check_entries(math.prod(sizes), f"A table of {checks.quoted(text)}")
        if isinstance(given, Mapping | pd.Series):
            table = np.zeros(sizes)
            for key, number in given.items():
                table[self._place(term, key)] = checks.number(f"The number for {key!r}", number)
        else:
            try:
                table = np.array(given, float)
            except (TypeError, ValueError):
                table = np.array(np.nan)
        if table.shape != sizes or not (np.abs(table) < 1e50).all():
            raise InputError(
                f"{checks.quoted(text)} needs a number below 1e50 for each of its "
                f"{' x '.join(map(str, sizes)) or 1} levels, not {checks.quoted(given)}."
            )
        return table.transpose(np.argsort(term).tolist())

    def _place(self, term: Term, key: Any) -> tuple[int, ...]:
        labels = key if isinstance(key, tuple) and len(term) > 1 else (key,)
        try:
            return tuple(self.levels[f].index(label) for f, label in zip(term, labels, strict=True))
        except ValueError:
            known = [list(self.levels[factor]) for factor in term]
            raise InputError(
                f"{checks.quoted(key)} is not a level of {self.name(term)!r}, whose levels are "
                f"{checks.quoted(known[0] if len(known) == 1 else known)}."
            ) from None

    def sample_size(self, n: Any) -> int:
        """`n`, checked as a number of distinct cells."""
        n = checks.whole("n", n)
        if n > self.cells:
            raise InputError(
                f"n={n:,} is more than the {self.cells:,} cells of this factorial, and no cell "
                "is observed twice."
            )
        return n

    def sample(self, n: int, rng: np.random.Generator) -> Whole:
        """A simple random sample of n distinct cells, in random order."""
        if self.cells < 2**62:
            strides = self.cells // np.cumprod(self.shape)
            return rng.choice(self.cells, n, replace=False)[:, None] // strides % self.shape
        while True:  # With so many cells a repeat is all but impossible.
            cells = rng.integers(self.shape, size=(n, len(self.shape)))
            if len({cell.tobytes() for cell in cells}) == n:
                return cells

    def frame(self, cells: Whole) -> pd.DataFrame:
        """Cells as a table of level labels."""
        columns = zip(self.names, self.levels, cells.T, strict=True)
        return pd.DataFrame({name: pd.Series(own).array[codes] for name, own, codes in columns})

    def codes(self, data: pd.DataFrame, rows: NDArray[np.intp]) -> Whole:
        """The level numbers of labelled cells. `rows` are their places in the user's table."""
        cells = np.empty((len(data), len(self.names)), np.int64)
        for factor, (name, own) in enumerate(zip(self.names, self.levels, strict=True)):
            # A file's labels arrive as text, so "2" must find the level 2.
            known = {str(label): code for code, label in enumerate(own)}
            known |= {label: code for code, label in enumerate(own)}
            found, labels = pd.factorize(data[name], use_na_sentinel=False)
            codes = np.array([known.get(x, known.get(str(x), -1)) for x in labels], np.int64)
            cells[:, factor] = codes[found]
            if (codes < 0).any():
                row = int(np.argmin(cells[:, factor]))
                raise InputError(
                    f"Row {rows[row] + 1:,} (index {checks.quoted(data.index[row])}) has {name} = "
                    f"{checks.quoted(labels[found[row]])}, which is not among that factor's levels "
                    f"{checks.quoted(list(own))}. Correct the row, or add the level."
                )
        return cells


def draw(levels: Levels, n: int, *, seed: int | np.random.Generator | None = None) -> pd.DataFrame:
    """A simple random allocation: `n` distinct cells, with every such set equally likely.

    The rows come in random order, which can serve as the order of the runs.

    Parameters
    ----------
    levels : dict
        From each factor's name to its levels, such as {"A": [1, 2], "B": [1, 2, 3]}.
    n : int
        The number of distinct cells observed.
    seed : int or numpy.random.Generator, optional
        Makes the random draws repeatable.

    Returns
    -------
    pandas.DataFrame
        A row for each cell, and a column for each factor.

    Examples
    --------
    >>> cells = draw({"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}, n=16, seed=1)
    >>> cells.shape, int(cells.duplicated().sum())
    ((16, 3), 0)
    """
    factorial = Factorial.of(levels)
    n = factorial.sample_size(n)
    check_entries(n * len(factorial.names), f"An allocation of n={n:,} cells")
    return factorial.frame(factorial.sample(n, checks.generator(seed)))


def check_entries(entries: int, what: str, remedy: str = "") -> None:
    """Refuse an array that would exhaust memory."""
    if entries > MAX_ENTRIES:
        raise InputError(
            f"{what} needs {counted(entries)} numbers, and the limit is {MAX_ENTRIES:,}. "
            f"{remedy}".strip()
        )


def counted(number: int) -> str:
    """A count of cells, which may have scores of digits."""
    return f"{number:,}" if number < 10**15 else f"{number:.4g}"


@lru_cache(maxsize=16)
def _contrasts(size: int) -> Floats:
    """Helmert's contrasts as columns, scaled to mean square 1."""
    return np.array([[-1.0], [1.0]]) if size == 2 else -math.sqrt(size) * helmert(size).T


def _checked(name: Any, given: Any) -> tuple[Any, ...]:
    if not isinstance(name, str) or ":" in name or name in ("", MEAN, REMAINDER):
        raise InputError(
            f"A factor's name must be text without a colon, other than {MEAN!r} and "
            f"{REMAINDER!r}, not {checks.quoted(name)}."
        )
    if isinstance(given, str | set) or not isinstance(given, Iterable):
        raise InputError(
            f"The levels of {name!r} must be a list such as [1, 2, 3], not {checks.quoted(given)}."
        )
    listed = (label for label, _ in zip(given, range(_MAX_LEVELS + 1), strict=False))
    own = tuple(label.item() if isinstance(label, np.number) else label for label in listed)
    if not 2 <= len(own) <= _MAX_LEVELS:
        raise InputError(
            f"{name!r} must have from 2 to {_MAX_LEVELS:,} levels, not {checks.quoted(given)}."
        )
    plain = all(pd.api.types.is_scalar(label) and not pd.isna(label) for label in own)
    if not plain or min(len(set(own)), len(set(map(str, own)))) < len(own):
        raise InputError(
            f"The levels of {name!r} must be distinct numbers or words, not {checks.quoted(given)}."
        )
    return own
