"""Dempster's (1961) moments for the continuous analogue, in which the cells give way to a subspace.

His formulas use unit vectors over the N cells. Here a contrast has mean square 1, so his ω² is
N times a squared coefficient, and his A² and B² are squared loadings divided by N.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.random_allocation.factorial import counted
from icc_design.random_allocation.model import (
    Contrasts,
    Estimand,
    Model,
    as_model,
    estimand_index,
    estimands,
)
from icc_design.random_allocation.stages import Stages, Terms
from icc_design.results import Result, Summary

_CAVEAT = (
    "These moments are exact for the continuous analogue and approximate for real cells, where "
    "a variance can be too high or too low. Use simulate() to find the real one."
)


@dataclass(frozen=True, repr=False, eq=False)
class Moments(Result):
    """What the theory expects of a two-stage analysis.

    Attributes
    ----------
    n, cells : int
        The number of cells observed, and the number N in the whole factorial.
    m : int
        The number of effects fitted in the first stage.
    correction : float
        (N - m)/(n - m), by which second-stage estimates are multiplied.
    effects : pandas.DataFrame
        Each effect's "stage" and "truth", the "raw_mean" and "raw_square" of its estimate before
        correction, and its "variance" after.
    covariance : pandas.DataFrame
        The covariances of the corrected estimates.
    mean_squares : pandas.DataFrame
        Each second-stage row's "df" and expected mean square "ms".
    notes : tuple of str
        What was approximated or left out.
    """

    n: int
    cells: int
    m: int
    correction: float
    effects: pd.DataFrame
    covariance: pd.DataFrame
    mean_squares: pd.DataFrame
    notes: tuple[str, ...] = (_CAVEAT,)

    def _summary(self) -> Summary:
        return Summary(
            f"Theory for {self.n:,} of {counted(self.cells)} cells (continuous analogue)",
            [("first-stage effects m", self.m), ("correction", self.correction)],
            [("Corrected estimates", self.effects[["stage", "truth", "variance"]])],
            self.notes,
        )


def moments(
    model: Model,
    n: int,
    *,
    first: Terms = (),
    fit_mean: bool = True,
    contrasts: Contrasts | None = None,
    terms: Terms | None = None,
    order: int | None = None,
) -> Moments:
    """Means, variances, covariances and expected mean squares, by Dempster's (2.1.4) to (2.2.3).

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
    contrasts : dict, optional
        From a name to a term and its weights, such as {"2 less 1": ("R", [-1, 1, 0])}. By default
        the mean, the main effects and every fitted or true effect are reported, a two-level one as
        its Δ.
    terms : str or list of str, optional
        The second-stage terms that get a row of their own. The others form the remainder.
    order : int, optional
        In place of `terms`, the highest order of term to list. By default all terms are listed for
        up to 10 factors, and the main effects for more.

    Returns
    -------
    Moments
        The moments, which are exact for the continuous analogue and approximate for real cells.

    Examples
    --------
    >>> model = Model({"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]})
    >>> rows = {"R2 - R1": ("R", [-1, 1, 0])}
    >>> theory = moments(model, n=16, first=["R", "C"], contrasts=rows)
    >>> theory.correction, float(theory.effects["variance"].round(4).iloc[0])  # 17/9 * 2/8
    (1.8, 0.4722)
    """
    stages = Stages.of(as_model(model)._factorial, n, first, fit_mean, terms, order)
    found = estimands(model, stages.first, contrasts)
    covariance = continuous_covariance(model, stages, found)
    index = estimand_index(found)
    return Moments(
        stages.n,
        stages.factorial.cells,
        stages.m,
        stages.correction,
        moment_table(stages, found, covariance.diagonal()),
        pd.DataFrame(covariance, index=index, columns=list(index)),
        _mean_squares(model, stages),
    )


def continuous_covariance(model: Model, stages: Stages, found: list[Estimand]) -> Floats:
    """(2.1.8) and (2.1.9), with the covariances that (4.3.4) implies. The stages do not covary."""
    cells, n, m = stages.factorial.cells, stages.n, stages.m
    if n < m + 2:
        raise InputError(
            f"With m={m:,} first-stage effects the variances are finite only from n={m + 2:,} "
            f"cells, not n={n:,}. Fit fewer terms or observe more cells."
        )
    left, spare, unseen = cells - m, n - m, cells - n
    others = model._strength(set(model._tables) - set(stages.first))  # (N - m)(MΣ)_II / N
    noise = model._sigma**2
    first = (unseen / left * others + (left - 1) / cells * noise) / (spare - 1)
    shrink = left * unseen / ((left + 2) * (left - 1) * spare)
    second = shrink * others + left / (cells * spare) * noise

    own = np.array([0.0 if e.term in stages.first else e.truth for e in found])
    covariance = shrink * (left - 2) / left * np.outer(own, own)
    for term in {estimand.term for estimand in found}:
        places = [place for place, estimand in enumerate(found) if estimand.term == term]
        loadings = np.array([found[place].loading for place in places])
        unit = first if term in stages.first else second
        covariance[np.ix_(places, places)] += unit * loadings @ loadings.T
    return covariance


def moment_table(stages: Stages, found: list[Estimand], variance: Any) -> pd.DataFrame:
    """The moments before correction, beside the variances after it."""
    stage = np.array([1 if estimand.term in stages.first else 2 for estimand in found])
    truth = np.array([estimand.truth for estimand in found])
    factor = np.where(stage == 1, 1.0, stages.correction)
    columns = {
        "stage": stage,
        "truth": truth,
        "raw_mean": truth / factor,
        "raw_square": (variance + truth**2) / factor / factor,
        "variance": variance,
    }
    return pd.DataFrame(columns, index=estimand_index(found))


def _mean_squares(model: Model, stages: Stages) -> pd.DataFrame:
    """(2.2.3), with σ² outside its bracket as in (2.1.7)."""
    cells, left, spare = (
        stages.factorial.cells,
        stages.factorial.cells - stages.m,
        stages.n - stages.m,
    )
    second = set(model._tables) - set(stages.first)
    strengths = [model._strength([term]) for term in stages.second]
    strengths.append(model._strength(second - set(stages.second)))
    own = np.array([s * (cells / df) for s, df in zip(strengths, stages.df.values(), strict=False)])
    pooled = model._strength(second) * (cells / left)
    kept = (spare + 2) / (left + 2)
    bracket = (kept - 1 / left) * own + (1 - kept) * pooled + (1 - 1 / left) * model._sigma**2
    columns = {"df": list(stages.df.values()), "ms": spare / (left - 1) * bracket}
    return pd.DataFrame(columns, index=pd.Index(list(stages.df), name="term"))
