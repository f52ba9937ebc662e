"""Dempster's (1961) two-stage analysis of a random fraction of a factorial."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.measured import measured
from icc_design.columns.selection import as_frame
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.random_allocation.factorial import (
    MAX_ENTRIES,
    REMAINDER,
    Factorial,
    Levels,
    Term,
    check_entries,
)
from icc_design.random_allocation.result import TwoStageFit, spread
from icc_design.random_allocation.stages import Stages, Terms, least_squares

_MAX_PAIRS = 10**9


def two_stage(
    data: Any,
    *,
    value: str,
    levels: Levels,
    first: Terms = (),
    fit_mean: bool = True,
    terms: Terms | None = None,
    order: int | None = None,
) -> TwoStageFit:
    """Analyse a simple random allocation: one row of `data` for each observed cell.

    The mean and the `first` terms, such as "R" or "R:C", are fitted by least squares. The
    residuals, with zeros in all other cells, then get the usual ANOVA of a complete array, and
    the effects found there are multiplied by (N - m)/(n - m). No array of N is ever built.
    The method is from Section 1.2 of Dempster (1961), Random allocation designs II.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each observed cell, with a column for each factor. A row that lacks one of the
        columns is left out, and the notes say so.
    value : str
        The column of measurements.
    levels : mapping
        All the levels of each factor, observed or not.
    first : str or list of str, optional
        The terms of the first stage, beside the mean.
    fit_mean : bool, default True
        False leaves the first stage empty.
    terms : str or list of str, optional
        The terms for the ANOVA to list. The others are pooled as "(remainder)".
    order : int, optional
        List all terms up to interactions of this order. By default every term of up to ten
        factors is listed, and otherwise the main effects.

    Returns
    -------
    TwoStageFit
        The second-stage table, with the effects and tests.

    Examples
    --------
    >>> from icc_design.random_allocation import Model, draw
    >>> levels = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
    >>> data = draw(levels, n=16, seed=1)
    >>> data["y"] = Model(levels, {"L": 2}).observe(data, seed=2)
    >>> fit = two_stage(data, value="y", levels=levels, first=["R", "C"])
    >>> fit.correction, fit.anova.index.tolist()
    (1.8, ['L', 'R:C', 'R:L', 'C:L', 'R:C:L'])
    >>> fit.test("L", error="R:C:L").pvalue < 0.05
    True
    """
    factorial, data = Factorial.of(levels), as_frame(data)
    roles = {f"levels[{name!r}]": name for name in factorial.names}
    columns = measured(data, value, roles)
    labels = {name: columns.factors[role] for role, name in roles.items()}
    observed = pd.DataFrame({name: own.levels[own.codes] for name, own in labels.items()})
    observed.index = data.index[columns.rows]
    codes = factorial.codes(observed, columns.rows)
    _check_distinct(observed, codes, columns.rows)
    if (largest := np.abs(columns.values).max()) >= 1e50:
        raise InputError(f"Column {value!r} holds {largest:g}. Rescale it to be below 1e50.")
    stages = Stages.of(factorial, len(codes), first, fit_mean, terms, order)

    coefficients, residuals = _first_stage(stages, codes, columns.values)
    listed = np.array([_squares(factorial, term, codes, residuals) for term in stages.second])
    ss = stages.with_remainder(listed, residuals @ residuals)
    df = list(stages.df.values())
    anova = {"df": df, "ss": ss, "ms": ss / np.array(df, float)}
    return TwoStageFit(
        stages.n,
        factorial.cells,
        stages.m,
        tuple(map(factorial.name, stages.first)),
        stages.correction,
        pd.DataFrame(anova, index=pd.Index(list(stages.df), name="term")),
        pd.Series(residuals, index=observed.index, name="residual"),
        (*columns.notes, *_notes(stages, codes, residuals)),
        columns,
        stages,
        codes,
        coefficients,
    )


def _first_stage(stages: Stages, codes: Whole, y: Floats) -> tuple[dict[Term, Floats], Floats]:
    """Each fitted term's coefficients, and the residuals."""
    factorial = stages.factorial
    check_entries(stages.n * stages.m, "This first stage", "Fit fewer terms.")
    centre = np.median(y) if stages.first else 0.0  # Constant leading digits would cost accuracy.
    fitted, residuals, dependent = least_squares(factorial.columns(stages.first, codes), y - centre)
    ends = list(itertools.accumulate(map(factorial.df, stages.first)))
    if dependent.any():
        term = stages.first[np.searchsorted(ends, dependent.argmax(), side="right")]
        unseen = _unseen(factorial, term, codes)
        why = f"no row has {unseen[0]}" if unseen else "it is confounded with the terms before it"
        raise InputError(
            f"The observed cells cannot estimate {factorial.name(term)!r} in the first stage: "
            f"{why}. Leave it out of first, or observe more cells."
        )
    fitted[:1] += centre
    if np.abs(residuals).max() <= 1e-13 * np.abs(y - centre).max():
        residuals[:] = 0.0
    return dict(zip(stages.first, np.split(fitted, ends), strict=False)), residuals


def _squares(factorial: Factorial, term: Term, codes: Whole, residuals: Floats) -> float:
    """A term's sum of squares in the zero-filled array."""
    n = len(codes)
    if math.prod(factorial.sizes(term)) <= min(n * n, MAX_ENTRIES):
        return float(np.mean(spread(factorial, term, codes, residuals) ** 2)) / factorial.cells
    if n * n > _MAX_PAIRS:
        raise InputError(
            f"{factorial.name(term)!r} has too many levels to analyse with n={n:,}. Leave it to "
            "the remainder by giving terms or order."
        )
    # The term has more levels than the data have pairs of cells. Between two cells its projection
    # matrix is 1/N times the product over its factors of (levels - 1 if they agree, else -1).
    total = 0.0
    for rows in np.array_split(np.arange(n), 1 + n * n // 1_000_000):
        kernel = np.full((len(rows), n), 1 / factorial.cells)
        for factor in term:
            kernel *= factorial.shape[factor] * (codes[rows, factor, None] == codes[:, factor]) - 1
        total += residuals[rows] @ kernel @ residuals
    return max(total, 0.0)


def _check_distinct(observed: pd.DataFrame, codes: Whole, rows: Any) -> None:
    repeats = pd.DataFrame(codes).duplicated().to_numpy()
    if repeats.any():
        later = int(repeats.argmax())
        earlier = int((codes == codes[later]).all(axis=1).argmax())
        raise InputError(
            f"Row {rows[later] + 1:,} (index {checks.quoted(observed.index[later])}) repeats the "
            f"cell of row {rows[earlier] + 1:,}: {checks.quoted(observed.iloc[later].to_dict())}. "
            "A random allocation observes a cell once. Check that levels has every factor, or "
            "add the replicate as one."
        )


def _unseen(factorial: Factorial, term: Term, codes: Whole) -> list[str]:
    """The levels of these factors that no cell has."""
    return [
        f"{factorial.names[factor]} = {checks.quoted(factorial.levels[factor][code])}"
        for factor in term
        for code in np.setdiff1d(range(factorial.shape[factor]), codes[:, factor])
    ]


def _notes(stages: Stages, codes: Whole, residuals: Floats) -> list[str]:
    factorial, notes = stages.factorial, []
    if stages.n < factorial.cells:
        notes.append(
            "Second-stage estimates assume that the cells were drawn at random. Their correction "
            + ("is approximate." if stages.m > 1 else "then makes them exactly unbiased.")
        )
    if REMAINDER in stages.df:
        notes.append(f"Terms that are not listed are pooled as {REMAINDER}; see terms and order.")
    if unseen := _unseen(factorial, tuple(range(len(factorial.names))), codes):
        more = f" or {len(unseen) - 1:,} other levels" if len(unseen) > 1 else ""
        notes.append(f"No row has {unseen[0]}{more}, so the data say nothing of the effect there.")
    if not residuals.any():
        notes.append("The first stage fits exactly, so every second-stage effect is zero.")
    return notes
