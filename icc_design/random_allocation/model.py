"""A supposed truth for a factorial, and the effects or contrasts to be estimated from it."""

import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.random_allocation.factorial import Factorial, Levels, Term, check_entries, counted

Contrasts: TypeAlias = Mapping[str, tuple[str, Any]]

_MAX_ESTIMANDS = 2_000


class Model:
    """True effects and an error standard deviation, for the theory and the simulators.

    A cell's response is `mean`, plus each term's effect at its levels, plus normal error.

    Parameters
    ----------
    levels : dict
        From each factor's name to its levels, such as {"A": [1, 2], "B": [1, 2, 3]}.
    effects : dict, optional
        From a term, such as "A" or "A:B", to its effect at each level, summing to zero over each of
        its factors. A term of two-level factors can be one number, Dempster's Δ: the effect at the
        second levels. Terms that are not named have no effect.
    mean : float, default 0
        The mean response over all cells.
    sigma : float, default 1
        The standard deviation of the error.

    Examples
    --------
    >>> model = Model({"R": [1, 2, 3], "L": [1, 2]}, {"R": [-1, 0, 1], "L": 0.5}, mean=10, sigma=0)
    >>> model.observe(pd.DataFrame({"R": [1, 3], "L": [1, 2]})).tolist()
    [8.5, 11.5]
    """

    def __init__(
        self,
        levels: Levels,
        effects: Mapping[str, Any] | None = None,
        *,
        mean: float = 0.0,
        sigma: float = 1.0,
    ) -> None:
        self._factorial = factorial = Factorial.of(levels)
        self._sigma = checks.positive("sigma", sigma, zero=True)
        self._tables: dict[Term, Floats] = {(): np.array(checks.number("mean", mean))}
        if max(self._sigma, abs(mean)) >= 1e50:
            raise InputError(f"mean and sigma must be below 1e50, not {mean!r} and {sigma!r}.")
        if not isinstance(effects, Mapping | None):
            raise InputError(
                "effects must map terms to their effects, such as {'A': 2, 'B': [-1, 0, 1]}, "
                f"not {checks.quoted(effects)}."
            )
        for text, given in (effects or {}).items():
            if (term := factorial.term(text)) in self._tables:
                raise InputError(f"The effect of {factorial.name(term)!r} is given twice.")
            self._tables[term] = _effect(factorial, text, given)
        self._coefficients = {
            term: factorial.loadings(table) / table.size for term, table in self._tables.items()
        }

    def observe(
        self, cells: pd.DataFrame, *, seed: int | np.random.Generator | None = None
    ) -> pd.Series:
        """Simulated responses for a table of cells, such as `draw` returns.

        Parameters
        ----------
        cells : pandas.DataFrame
            A row for each cell, and a column for each factor.
        seed : int or numpy.random.Generator, optional
            Makes the random draws repeatable.

        Returns
        -------
        pandas.Series
            The responses, with the index of `cells`.
        """
        names = list(self._factorial.names)
        if not isinstance(cells, pd.DataFrame) or any(
            list(cells.columns).count(name) != 1 for name in names
        ):
            raise InputError(
                f"cells must be a DataFrame with one column for each of {checks.quoted(names)}."
            )
        codes = self._factorial.codes(cells, np.arange(len(cells)))
        values = self._sigma * checks.generator(seed).standard_normal(len(cells))
        for term, table in self._tables.items():
            values += table[tuple(codes[:, factor] for factor in term)]
        return pd.Series(values, index=cells.index)

    def _strength(self, terms: Iterable[Term]) -> float:
        """The mean square over all cells of these terms' effects: ΣΔ² for two-level factors."""
        own = (self._coefficients[term] for term in terms if term in self._coefficients)
        return math.fsum(float(beta @ beta) for beta in own)

    def __repr__(self) -> str:
        return (
            f"Model of {len(self._factorial.names)} factors ({counted(self._factorial.cells)} "
            f"cells) with effects for {len(self._tables) - 1} terms and sigma {self._sigma:g}"
        )


@dataclass(frozen=True, eq=False)
class Estimand:
    """A quantity to estimate: `loading` times the coefficients of one term's contrasts."""

    name: str
    term: Term
    loading: Floats
    truth: float


def as_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model(levels, effects), not {checks.quoted(model)}.")
    return model


def estimands(model: Model, first: Iterable[Term], contrasts: Contrasts | None) -> list[Estimand]:
    """The named contrasts; or else the mean, the main effects, and all fitted or true effects."""
    factorial = model._factorial
    if contrasts is None:
        mains = ((factor,) for factor in range(len(factorial.names)))
        terms = dict.fromkeys([(), *mains, *first, *model._tables])
        named = (found for term in terms for found in _each_level(factorial, term))
    elif isinstance(contrasts, Mapping) and contrasts:
        named = (_contrast(factorial, name, given) for name, given in contrasts.items())
    else:
        raise _not_a_contrast(contrasts)
    found: list[Estimand] = []
    entries = 0
    for name, term, weights in named:
        entries += weights.size
        check_entries(entries, "This list of effects", "Name the contrasts that you need.")
        if len(found) == _MAX_ESTIMANDS:
            raise InputError(
                f"There are more than {_MAX_ESTIMANDS:,} effects to list. Name the contrasts that "
                "you need."
            )
        loading = factorial.loadings(weights)
        truth = np.sum(weights * model._tables.get(term, 0.0))
        found.append(Estimand(name, term, loading, float(truth)))
    return found


def estimand_index(found: Iterable[Estimand]) -> pd.Index:
    return pd.Index([estimand.name for estimand in found], name="effect")


def _each_level(factorial: Factorial, term: Term) -> Iterable[tuple[str, Term, Floats]]:
    """A term's effect at each level. The first of two levels only mirrors the second."""
    sizes = factorial.sizes(term)
    check_entries(math.prod(sizes), f"A table of {factorial.name(term)!r}")
    for place in itertools.product(*([1] if size == 2 else range(size) for size in sizes)):
        weights = np.zeros(sizes)
        weights[place] = 1
        labels = ", ".join(str(factorial.levels[f][i]) for f, i in zip(term, place, strict=True))
        yield factorial.name(term) + (f"[{labels}]" * (factorial.df(term) > 1)), term, weights


def _contrast(factorial: Factorial, name: str, given: Any) -> tuple[str, Term, Floats]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise _not_a_contrast({name: given})
    return str(name), factorial.term(given[0]), factorial.by_level(*given)


def _not_a_contrast(given: Any) -> InputError:
    return InputError(
        "contrasts must map a name to a term and its weights, such as "
        f"{{'2 less 1': ('R', [-1, 1, 0])}}, not {checks.quoted(given)}."
    )


def _effect(factorial: Factorial, text: str, given: Any) -> Floats:
    term = factorial.term(text)
    if isinstance(given, numbers.Real) and factorial.df(term) == 1:
        check_entries(2 ** len(term), f"A table of {checks.quoted(text)}")
        given = factorial.table(term, np.array([checks.number(f"The effect of {text!r}", given)]))
    table = factorial.by_level(text, given)
    for axis, factor in enumerate(term):
        if np.abs(table.mean(axis)).max() > 1e-9 * np.abs(table).max():
            raise InputError(
                f"The effects of {text!r} must sum to zero over {factorial.names[factor]!r}, and "
                f"{checks.quoted(given)} does not. Subtract their average."
            )
    return table
