"""Exact moments for real sampling of cells, when at most the mean is fitted first.

Write x for an estimand's contrast and v for the true response, both as functions of the cell. The
estimand is the mean of xv over the N cells.
"""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pandas as pd

from icc_design.numerics import Floats
from icc_design.random_allocation.factorial import Term, check_entries
from icc_design.random_allocation.model import Contrasts, Model, as_model, estimands
from icc_design.random_allocation.stages import Stages
from icc_design.random_allocation.theory import moment_table


def exact_moments(
    model: Model, n: int, *, fit_mean: bool = True, contrasts: Contrasts | None = None
) -> pd.DataFrame:
    """The table `moments(...).effects`, but exact for a simple random sample of cells.

    With `fit_mean=False` these are Dempster's (5.1) and (5.2). With the mean fitted, a corrected
    estimate is (N - 1)/N times a sample covariance, so it is exactly unbiased and its variance
    is that of a U-statistic from a finite population. Larger first stages need `simulate`.

    Parameters
    ----------
    model : Model
        The supposed truth.
    n : int
        The number of distinct cells observed.
    fit_mean : bool, default True
        Whether the mean is fitted in the first stage. False leaves that stage empty.
    contrasts : dict, optional
        From a name to a term and its weights, such as {"2 less 1": ("R", [-1, 1, 0])}. By default
        the mean, the main effects and every fitted or true effect are reported, a two-level one as
        its Δ.

    Returns
    -------
    pandas.DataFrame
        A row for each effect, with its "stage", its "truth", the "raw_mean" and "raw_square" of its
        estimate before correction, and its "variance" after.

    Examples
    --------
    >>> levels = {name: [0, 1] for name in "ABCDEFGHIJKLMNO"}
    >>> model = Model(levels, dict.fromkeys(levels, 0.5) | {"A": 3})
    >>> float(exact_moments(model, n=16).loc["A", "variance"].round(3))
    0.375
    """
    stages = Stages.of(as_model(model)._factorial, n, fit_mean=fit_mean, terms=())
    factorial, n, cells = stages.factorial, stages.n, stages.factorial.cells
    found = estimands(model, (), contrasts)
    terms = [term for term in model._tables if term not in stages.first]
    squares = {term: _square_by_level(model, terms, term) for term in {e.term for e in found}}
    noise, strength = model._sigma**2, model._strength(terms)
    variances = []
    for estimand in found:
        x = factorial.table(estimand.term, estimand.loading)
        x2, x2v2 = float(np.mean(x**2)), float(np.mean(x**2 * squares[estimand.term]))
        if fit_mean and estimand.term:
            sampling = _covariance_variance(cells, n, x2v2, x2 * strength, estimand.truth**2)
            variances.append(sampling + noise * x2 * ((cells - 1) / (cells * (n - 1))))
        else:
            # The sample mean of xv. A fitted mean has already been taken out of v.
            spread = max(x2v2 - (0.0 if fit_mean else estimand.truth**2), 0.0)
            variances.append(((cells - n) / (cells - 1) * spread + noise * x2) / n)
    return moment_table(stages, found, np.array(variances))


def _square_by_level(model: Model, terms: list[Term], given: Term) -> Floats:
    """The mean of v² at each combination of the levels of `given`, v being the sum of `terms`.

    Two terms' product averages to zero unless they have the same factors outside `given`.
    """
    sizes = model._factorial.sizes
    alike: dict[Term, list[Term]] = defaultdict(list)
    for term in terms:
        alike[tuple(factor for factor in term if factor not in given)].append(term)
    total = np.zeros(sizes(given))
    for outside, members in alike.items():
        if members == [outside]:  # It adds the same at every level.
            total += model._strength(members)
            continue
        factors = tuple(sorted(given + outside))
        inside = {factor for term in members for factor in term}
        check_entries(math.prod(sizes(tuple(inside))), "This model", "Use simulate instead.")
        v = sum(
            model._tables[term].reshape([sizes((f,))[0] if f in term else 1 for f in factors])
            for term in members
        )
        total += np.mean(np.square(v), axis=tuple(map(factors.index, outside)))
    return total


def _covariance_variance(cells: int, n: int, *products: float) -> float:
    """The variance of (N - 1)/N times the sample covariance of x and v, both of mean zero.

    `products` are mean(x²v²), mean(x²)mean(v²) and mean(xv)². The sample covariance averages
    h = (x_i - x_j)(v_i - v_j)/2 over pairs, and two pairs cover 2, 3 or 4 distinct cells. The sums
    below, of h·h over each kind, nearly cancel, and so are kept as fractions.
    """
    x2v2, x2_v2, xv2 = map(Fraction, products)
    two = cells**2 * (x2v2 + x2_v2 + 2 * xv2) / 2
    three = cells**3 * (x2v2 + 3 * xv2) / 4 - two
    four = cells**4 * xv2 - 4 * three - 2 * two
    square = sum(
        total * Fraction(math.perm(n, size), math.perm(cells, size))
        for size, total in ((2, 2 * two), (3, 4 * three), (4, four))
        if size <= n
    )
    return max(float(square * Fraction(cells - 1, cells * n * (n - 1)) ** 2 - xv2), 0.0)
