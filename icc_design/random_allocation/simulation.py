"""Monte Carlo for the two-stage analysis, on real cells or on a random subspace."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.progress import progress
from icc_design.random_allocation.factorial import Term, check_entries, counted
from icc_design.random_allocation.model import Contrasts, Model, as_model, estimand_index, estimands
from icc_design.random_allocation.stages import Stages, Terms, least_squares
from icc_design.random_allocation.theory import continuous_covariance
from icc_design.results import Result, Summary
from icc_design.rounding import percent

_METHODS = {"cells": "real sampling of cells", "continuous": "continuous analogue"}
_BATCH_ENTRIES = 500_000
_MAX_WORK = 10**10
_SMALLER = "List fewer terms, with terms or order."
_FEWER = "Ask for fewer runs, or list fewer terms with terms or order."


@dataclass(frozen=True, repr=False, eq=False)
class AllocationSimulation(Result):
    """Many simulated experiments. A column ending in `_se` is a Monte Carlo standard error.

    Attributes
    ----------
    method : {"cells", "continuous"}
        What was sampled.
    n, cells : int
        The number of cells observed, and the number N in the whole factorial.
    runs : int
        The number of experiments simulated.
    unusable : int
        How many of them could not estimate the first stage, and were left out.
    alpha : float
        The level of the F tests.
    effects : pandas.DataFrame
        The "mean" and "variance" of each corrected estimate, beside its "truth" and the variance in
        "theory".
    mean_squares : pandas.DataFrame
        Each second-stage row's "df" and average "ms".
    tests : pandas.DataFrame
        The share of F tests "rejected". It is the test's size where the row and the error have no
        true effect.
    estimates : pandas.DataFrame
        The corrected estimates, with a row for each usable run.
    notes : tuple of str
        What was approximated or left out.
    """

    method: str
    n: int
    cells: int
    runs: int
    unusable: int
    alpha: float
    effects: pd.DataFrame
    mean_squares: pd.DataFrame
    tests: pd.DataFrame
    estimates: pd.DataFrame
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        tables = [("Corrected estimates", self.effects)]
        if len(self.tests):
            tables.append((f"F tests at {percent(self.alpha)}", self.tests))
        return Summary(
            f"Simulation of {self.n:,} of {counted(self.cells)} cells ({_METHODS[self.method]})",
            [("runs", self.runs), ("unusable", self.unusable)],
            tables,
            self.notes,
        )


def simulate(
    model: Model,
    n: int,
    *,
    first: Terms = (),
    fit_mean: bool = True,
    method: str = "cells",
    contrasts: Contrasts | None = None,
    terms: Terms | None = None,
    order: int | None = None,
    error: Terms | None = None,
    alpha: float = 0.05,
    runs: int = 10_000,
    seed: int | np.random.Generator | None = None,
) -> AllocationSimulation:
    """Draw, observe and analyse a random allocation many times.

    Parameters
    ----------
    model : Model
        The supposed truth.
    n : int
        The number of distinct cells observed.
    first : str or list of str, optional
        The terms fitted by least squares in the first stage, such as ["A", "A:B"].
    fit_mean : bool, default True
        Whether the mean is fitted in the first stage. False leaves that stage empty.
    method : {"cells", "continuous"}, default "cells"
        "cells" samples real cells. "continuous" observes a uniformly random subspace, for which the
        formulas of `moments` and the F tests are exact. Neither lists all N cells.
    contrasts : dict, optional
        From a name to a term and its weights, such as {"2 less 1": ("R", [-1, 1, 0])}. By default
        the mean, the main effects and every fitted or true effect are reported, a two-level one as
        its Δ.
    terms : str or list of str, optional
        The second-stage terms that get a row of their own. The others form the remainder.
    order : int, optional
        In place of `terms`, the highest order of term to list. By default all terms are listed for
        up to 10 factors, and the main effects for more.
    error : str or list of str, optional
        The rows pooled in the denominator of the F tests. By default the remainder, or the term of
        highest order if there is none.
    alpha : float, default 0.05
        The level of the test.
    runs : int, default 10000
        How many experiments to simulate.
    seed : int or numpy.random.Generator, optional
        Makes the random draws repeatable.

    Returns
    -------
    AllocationSimulation
        The behaviour of the estimates and tests, with Monte Carlo errors.

    Examples
    --------
    >>> model = Model({"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}, {"L": 1})
    >>> result = simulate(model, n=16, first=["R", "C"], runs=2_000, seed=1)
    >>> float(result.effects.loc["L", "mean"].round(1)), result.unusable < 20
    (1.0, True)
    """
    stages = Stages.of(as_model(model)._factorial, n, first, fit_mean, terms, order)
    factorial, n, m = stages.factorial, stages.n, stages.m
    method = checks.choice("method", method, _METHODS)
    alpha, runs = checks.probability("alpha", alpha), checks.whole("runs", runs, least=2)
    rng, error_rows = checks.generator(seed), stages.error_rows(error)
    found = estimands(model, stages.first, contrasts)
    theory = continuous_covariance(model, stages, found).diagonal()

    needed = [*stages.first, *stages.second, *model._tables, *(estimand.term for estimand in found)]
    spans, width = {}, 0
    for term in dict.fromkeys(needed):
        spans[term] = slice(width, width := width + factorial.df(term))
    size = n * max(width, len(factorial.names), n if method == "continuous" else 0)
    check_entries(max(size, width * len(found)), "One run of this simulation", _SMALLER)
    check_entries(runs * (len(found) + len(stages.df)), f"Keeping runs={runs:,}", _FEWER)
    if runs * size > _MAX_WORK:
        raise InputError(f"runs={runs:,} of {size:,} numbers each would take too long. {_FEWER}")
    truth, loadings = np.zeros(width), np.zeros((width, len(found)))
    for term, coefficients in model._coefficients.items():
        truth[spans[term]] = coefficients
    for place, estimand in enumerate(found):
        loadings[spans[estimand.term], place] = estimand.loading
    # Least squares returns the first-stage truth exactly, so it is added afterwards.
    known, truth[:m] = truth[:m].copy(), 0.0
    edges = [spans[term].start for term in stages.second]
    end = m + sum(map(factorial.df, stages.second))

    estimates, squares = [], []
    batch = max(_BATCH_ENTRIES // size, 1)
    with progress(runs, "Simulating allocations") as bar:
        for start in range(0, runs, batch):
            x = _observed_contrasts(stages, list(spans), method, min(batch, runs - start), rng)
            y = x @ truth + model._sigma * rng.standard_normal(x.shape[:-1])
            fitted, residuals, dependent = least_squares(x[..., :m], y)
            usable = ~dependent.any(axis=-1)
            totals = (residuals[:, None, :] @ x)[usable, 0]
            listed = (
                np.add.reduceat(totals[:, :end] ** 2, edges, axis=1) if edges else totals[:, :0]
            )
            total = np.sum(residuals[usable] ** 2, axis=1)
            squares.append(stages.with_remainder(listed / float(factorial.cells), total))
            coefficients = stages.scale * totals
            coefficients[:, :m] = known + fitted[usable]
            estimates.append(coefficients @ loadings)
            bar.update(len(x))

    values, ss = np.concatenate(estimates), np.concatenate(squares)
    unusable = runs - len(values)
    if len(values) < 2:
        raise InputError(
            f"{unusable:,} of the {runs:,} draws of n={n:,} cells could not estimate the first "
            "stage. Fit fewer terms or observe more cells."
        )
    notes = []
    if unusable:
        notes.append(
            f"{unusable:,} of the {runs:,} draws could not estimate the first stage. The figures "
            "describe the others."
        )
    if model._sigma == 0:
        notes.append("With sigma=0 there is no error to test against, so no F tests were run.")
    tested = [row for row in stages.df if row not in error_rows and model._sigma > 0]
    rejected = np.zeros((len(values), len(tested)))
    testable = stages.testable(ss, error_rows)
    if tested and not testable.all():
        notes.append(
            f"In {np.sum(~testable):,} draws the error's sum of squares was zero. They allow no "
            "test, and count as not rejected."
        )
    for place, row in enumerate(tested):
        rejected[testable, place] = stages.f_test(ss[testable], [row], error_rows)[3] < alpha

    mean, variance = (
        _averaged("mean", values),
        _averaged("variance", (values - values.mean(0)) ** 2),
    )
    variance = {name: column * len(values) / (len(values) - 1) for name, column in variance.items()}
    effects = (
        {"truth": [estimand.truth for estimand in found]} | mean | variance | {"theory": theory}
    )
    df = list(stages.df.values())
    mean_squares = {name: ss / np.array(df, float) for name, ss in _averaged("ms", ss).items()}
    return AllocationSimulation(
        method,
        n,
        factorial.cells,
        runs,
        unusable,
        alpha,
        pd.DataFrame(effects, index=estimand_index(found)),
        pd.DataFrame({"df": df} | mean_squares, index=pd.Index(list(stages.df), name="term")),
        pd.DataFrame(_averaged("rejected", rejected), index=pd.Index(tested, name="term")),
        pd.DataFrame(values, columns=list(estimand_index(found))),
        tuple(notes),
    )


def _averaged(name: str, values: Floats) -> dict[str, Floats]:
    """The mean of each column and its standard error."""
    return {name: values.mean(0), f"{name}_se": values.std(0, ddof=1) / math.sqrt(len(values))}


def _observed_contrasts(
    stages: Stages, terms: list[Term], method: str, runs: int, rng: np.random.Generator
) -> Floats:
    """The terms' contrasts in an orthonormal basis of what each run observes: runs x n x df."""
    factorial, n = stages.factorial, stages.n
    if method == "cells":
        return factorial.columns(terms, np.array([factorial.sample(n, rng) for _ in range(runs)]))
    # The subspace is spanned by the rows of an n x N normal matrix G. The columns that belong to
    # no term here matter only through their Wishart share of GG', drawn by Bartlett's triangle.
    width = sum(map(factorial.df, terms))
    hidden = factorial.cells - width
    seen, rest = (
        rng.standard_normal((runs, n, width)),
        rng.standard_normal((runs, n, min(hidden, n))),
    )
    if hidden > n:
        rest = np.tril(rest)
        rest[:, range(n), range(n)] = np.sqrt(
            rng.chisquare(float(hidden) - np.arange(n), (runs, n))
        )
    root = np.linalg.cholesky(seen @ seen.mT + rest @ rest.mT)
    return math.sqrt(factorial.cells) * np.linalg.solve(root, seen)
