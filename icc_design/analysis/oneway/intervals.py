"""Limits for the between-group variance and the mean of a one-way fit."""

import numpy as np
from scipy import special

from icc_design.analysis.parameter import Limits, Request
from icc_design.errors import InputError
from icc_design.numerics import mean_squares
from icc_design.numerics.group_model import HUGE_RATIO, GroupModel

# With unequal groups the between mean square is a scaled chi-squared only if it is weighted for
# the true θ. So if `weighted`, each MLS limit weights it for the matching exact limit of θ, and
# Satterthwaite's for the REML estimate. With equal groups the weights change nothing.


def between_by_mls(model: GroupModel, weighted: bool, request: Request) -> Limits:
    """Modified large-sample limits for the between-group variance, a difference of mean squares."""
    return _by_mls(model, weighted, request.level, 0.0)


def total_by_mls(model: GroupModel, weighted: bool, request: Request) -> Limits:
    """The same for the variance of one measurement from any group: between plus within."""
    return _by_mls(model, weighted, request.level, model.ms_within)


def _by_mls(model: GroupModel, weighted: bool, level: float, added: float) -> Limits:
    df = model.df_between, model.df_within
    ratios = np.minimum(model.exact_limits(level), HUGE_RATIO) if weighted else (0.0, 0.0)
    terms = [np.add(model.between_terms(ratio), [0, added]).tolist() for ratio in ratios]
    low, high = (mean_squares.mls_limits(own, df, level) for own in terms)
    note = "The modified large-sample interval is an approximation, usually a close one."
    return Limits(float(low[0]), float(high[1]), False, (note,))


def between_by_satterthwaite(model: GroupModel, weighted: bool, request: Request) -> Limits:
    """Limits for the between-group variance that treat its estimate as one mean square."""
    df, notes = (model.df_between, model.df_within), []
    theta = min(model.maximum(restricted=True).ratio, HUGE_RATIO) if weighted else 0.0
    terms = model.between_terms(theta)
    if sum(terms) <= 0:
        raise InputError(
            "Satterthwaite's interval needs a positive estimate of the between-group variance, "
            f"but it is {sum(terms):.4g}. Use method='mls'."
        )
    if (effective := mean_squares.satterthwaite_df(terms, df)) < 0.7 * df[0]:
        notes.append(
            f"The estimate has only {effective:.2g} effective degrees of freedom out of "
            f"{df[0]:,.0f}, and Satterthwaite's interval is then unreliable. Prefer method='mls'."
        )
    notes.append("Satterthwaite's approximation treats the estimate as a scaled chi-squared.")
    low, high = mean_squares.satterthwaite_limits(terms, df, request.level)
    return Limits(float(low), float(high), False, tuple(notes))


def mean_limits(model: GroupModel, theta: float, level: float) -> tuple[float, float]:
    """A t interval on the between df, about the mean weighted for `theta`, less the centre."""
    mean, variance = model.mean(theta)
    error = np.sqrt(variance * model.between(theta) / model.df_between)
    margin = -special.stdtrit(model.df_between, (1 - level) / 2) * error
    return mean - margin, mean + margin
