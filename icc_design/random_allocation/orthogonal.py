"""A random allocation against a regular orthogonal fraction of two-level factors.

Number the n = 2^r runs in binary. A column is also a binary number, and a factor's level in a run
is the parity of the bits that its column shares with the run. An interaction's column is the
exclusive or of its factors' columns, and terms with the same column are aliased.
"""

import functools
import operator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.random_allocation.discrete import exact_moments
from icc_design.random_allocation.factorial import Factorial, Levels, Term, check_entries
from icc_design.random_allocation.model import Estimand, Model, as_model
from icc_design.random_allocation.stages import Stages, Terms
from icc_design.random_allocation.theory import continuous_covariance
from icc_design.results import Result, Summary

_MAX_RUNS = 2**16


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """The variance of each main effect's Δ under the two designs.

    Attributes
    ----------
    n : int
        The number of runs.
    m : int
        The number of effects fitted in the first stage.
    variances : pandas.DataFrame
        A row for each factor. "orthogonal" is Dempster's (3.2) or (3.5). The other columns are for
        a random allocation: "simplified" is (3.3) or (3.6), "continuous" is (2.1.8) or (2.1.9), and
        "exact", present when only the mean is fitted first, is for real cells.
    aliases : dict
        For each factor, the model's interactions that the fraction confounds with its main effect.
    notes : tuple of str
        What was approximated or left out.
    """

    n: int
    m: int
    variances: pd.DataFrame
    aliases: dict[str, tuple[str, ...]]
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        return Summary(
            f"Orthogonal fraction against random allocation, {self.n:,} runs",
            [("first-stage effects m", self.m)],
            [("Variance of each main effect", self.variances)],
            self.notes,
        )


def orthogonal_fraction(
    levels: Levels, n: int, *, seed: int | np.random.Generator | None = None
) -> pd.DataFrame:
    """A regular fraction of `n` runs, a power of 2, for up to n - 1 factors of two levels.

    Each factor's two labels are assigned at random, and so is the order of the runs. With at most
    n/2 factors no main effect is aliased with a two-factor interaction.

    Parameters
    ----------
    levels : dict
        From each factor's name to its two levels.
    n : int
        The number of runs: a power of 2, above the number of factors.
    seed : int or numpy.random.Generator, optional
        Makes the random draws repeatable.

    Returns
    -------
    pandas.DataFrame
        A row for each run, and a column for each factor.

    Examples
    --------
    >>> cells = orthogonal_fraction({name: [-1, 1] for name in "ABCDEFG"}, n=8, seed=1)
    >>> bool((cells.T @ cells == 8 * np.eye(7)).all(axis=None))
    True
    """
    factorial, rng = Factorial.of(levels), checks.generator(seed)
    n = factorial.sample_size(n)
    columns = _columns(factorial, n)
    check_entries(n * len(columns), f"A fraction of n={n:,} runs")
    parity = np.bitwise_count(rng.permutation(n)[:, None] & np.array(columns))
    return factorial.frame((parity + rng.integers(2, size=len(columns))) % 2)


def compare(model: Model, n: int, *, first: Terms = ()) -> Comparison:
    """What a random allocation loses, or gains, against `orthogonal_fraction`.

    Variances are averaged over the randomisation of each design as well as over the errors, as in
    Dempster's Section 3. Terms in `first` leave (3.3) and (3.6), which are then divided by 1 - m/n.

    Parameters
    ----------
    model : Model
        The supposed truth, with two levels for every factor.
    n : int
        The number of runs: a power of 2, above the number of factors.
    first : str or list of str, optional
        The terms fitted by least squares in the first stage, such as ["A", "A:B"].

    Returns
    -------
    Comparison
        The variance of each main effect under both designs.

    Examples
    --------
    >>> levels = {name: [0, 1] for name in "ABCDEFGHIJKLMNO"}
    >>> model = Model(levels, dict.fromkeys(levels, 0.5) | {"A": 3})
    >>> compare(model, n=16).variances.loc["A"].round(3).to_dict()
    {'orthogonal': 0.062, 'simplified': 1.406, 'continuous': 1.499, 'exact': 0.375}
    """
    stages = Stages.of(as_model(model)._factorial, n, first, terms=())
    factorial, n = stages.factorial, stages.n
    columns = _columns(factorial, n)
    aliased: dict[int, list[Term]] = {column: [] for column in columns}
    for term in model._tables:
        if len(term) > 1:
            column = functools.reduce(operator.xor, (columns[factor] for factor in term))
            aliased.get(column, []).append(term)

    mains = _main_effects(model)
    noise = model._sigma**2
    others = model._strength(set(model._tables) - set(stages.first))
    own = np.array([0.0 if main.term in stages.first else main.truth**2 for main in mains])
    price = 1 / (1 - stages.m / n) if stages.m > 1 else 1.0
    variances = {
        "orthogonal": [model._strength(aliased[column]) + noise / n for column in columns],
        "simplified": price * (own + others + noise) / n,
        "continuous": continuous_covariance(model, stages, mains).diagonal(),
    }
    note = "The simplified and continuous columns are approximations for real cells."
    if stages.m == 1:
        deltas = {name: (name, [0, 1]) for name in factorial.names}
        variances["exact"] = exact_moments(model, n, contrasts=deltas)["variance"].to_numpy()
    else:
        note += " Check them with simulate()."
    aliases = {
        name: tuple(map(factorial.name, aliased[column]))
        for name, column in zip(factorial.names, columns, strict=True)
    }
    table = pd.DataFrame(variances, index=pd.Index(factorial.names, name="effect"))
    return Comparison(n, stages.m, table, aliases, (note,))


def first_stage_price(model: Model, n: int, factor: str) -> pd.DataFrame:
    """The variance of one two-level factor's Δ as the other effects move into the first stage.

    The model's terms move one at a time, largest first, while two degrees of freedom remain. Each
    takes its Δ² out of (2.1.9) and uses up a run.

    Parameters
    ----------
    model : Model
        The supposed truth, with two levels for every factor.
    n : int
        The number of distinct cells observed.
    factor : str
        The factor whose effect is to be estimated.

    Returns
    -------
    pandas.DataFrame
        Indexed by m, with the term "moved" and the "variance" under the continuous analogue.

    Examples
    --------
    >>> levels = {name: [0, 1] for name in "ABCDEFGHIJKLMNO"}
    >>> model = Model(levels, dict.fromkeys(levels, 0.1) | {"A": 3})
    >>> first_stage_price(model, n=16, factor="B")["variance"].round(2).tolist()[:4]
    [0.68, 0.08, 0.09, 0.09]
    """
    factorial = as_model(model)._factorial
    _check_two_levels(factorial)
    estimand = _main_effects(model)[
        factorial.names.index(checks.choice("factor", factor, factorial.names))
    ]
    n = Stages.of(factorial, n, terms=()).n
    others = [term for term in model._tables if term not in ((), estimand.term)]
    moved = [(), *sorted(others, key=lambda term: -model._strength([term]))][: max(n - 2, 1)]
    steps = [Stages(factorial, n, tuple(moved[:m]), ()) for m in range(1, len(moved) + 1)]
    columns = {
        "moved": list(map(factorial.name, moved)),
        "variance": [continuous_covariance(model, stages, [estimand]).item() for stages in steps],
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(moved) + 1, name="m"))


def _main_effects(model: Model) -> list[Estimand]:
    return [
        Estimand(name, (place,), np.ones(1), model._coefficients.get((place,), np.zeros(1)).item())
        for place, name in enumerate(model._factorial.names)
    ]


def _check_two_levels(factorial: Factorial) -> None:
    for name, size in zip(factorial.names, factorial.shape, strict=True):
        if size != 2:
            raise InputError(
                f"This comparison is for two-level factors, and {name!r} has {size} levels. "
                "moments and simulate take any factors."
            )


def _columns(factorial: Factorial, n: int) -> list[int]:
    """Each factor's column. Those with an odd number of bits come first: no two add to a third."""
    _check_two_levels(factorial)
    count = len(factorial.names)
    if n.bit_count() != 1 or not count < n <= _MAX_RUNS:
        raise InputError(
            f"An orthogonal fraction of {count} factors needs n to be a power of 2 from "
            f"{2 ** count.bit_length():,} to {min(factorial.cells, _MAX_RUNS):,}, not {n:,}."
        )
    return sorted(range(1, n), key=lambda c: (c.bit_count() % 2 == 0, c.bit_count()))[:count]
