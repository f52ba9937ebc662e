"""What a design that is already fixed will deliver: in groups, with raters, or in a trial."""

import inspect
from collections.abc import Sequence
from typing import Any

from icc_design import checks
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.planning import crossed, trial
from icc_design.planning.costs import Costs
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.oneway import OneWay
from icc_design.planning.plan import Plan, planned
from icc_design.planning.prior import Prior
from icc_design.planning.problem import Problem
from icc_design.planning.request import is_default
from icc_design.planning.target import Target
from icc_design.planning.two_level import Given


def judge_design(
    design: DesignLike,
    *,
    rho: Any = None,
    width: float | None = None,
    margin: float | None = None,
    rho0: float | None = None,
    level: float = 0.95,
    alpha: float = 0.05,
    criterion: str = "average",
    dropout: float = 0.0,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
    rater_cost: float = 0.0,
    form: str | None = None,
    rater_ratio: float | None = None,
    agreement: str = "mls",
    runs: int = 2_000,
    seed: Any = 1,
    effect: float | None = None,
    proportions: Sequence[float] | None = None,
    size_cv: float = 0.0,
    explained: Sequence[float] | None = None,
) -> Plan:
    """What a design that is already fixed reaches, with a paragraph for a protocol.

    The study is one-way, unless `form` makes it one of subjects by raters, or `effect` or
    `proportions` a cluster trial. A trial is judged on its power, and the others on their
    expected length.

    Parameters
    ----------
    design : Design, str or list of int
        Groups x size, such as "30x2"; subjects x raters; or the clusters x size of one arm.
    rho : float, tuple, distribution, fit or Interval, optional
        What is known of the ICC, as in `smallest_design`. A trial needs it.
    width : float, optional
        Adds the assurance: the chance of an interval no longer than this.
    margin : float, optional
        The same for a precision stated as ±, which is half a width.
    rho0 : float, optional
        Adds the power of the test of ρ ≤ `rho0`.
    level : float, default 0.95
        The confidence level of the interval.
    alpha : float, default 0.05
        The significance level of the test: one-sided for the ICC, and two-sided in a trial.
    criterion : {"average", "minimax"}, default "average"
        Whether to average over what is known of `rho`, or to take its worst case.
    dropout : float, default 0.0
        The share of the design's groups, subjects or clusters that will be lost. What remains is
        judged.
    group_cost : float, default 0.0
        The price of a group, apart from its measurements.
    unit_cost : float, default 1.0
        The price of a measurement.
    rater_cost : float, default 0.0
        With `form`: the price of a rater, apart from the ratings.
    form : str, optional
        "ICC(C,1)" or "ICC(A,1)", when the same raters score every subject.
    rater_ratio : float, optional
        For agreement: the rater variance over the residual variance, as in `plan_crossed`.
    agreement : {"mls", "satterthwaite", "fixed"}, default "mls"
        The interval that a study of agreement will use.
    runs : int, default 2000
        For agreement: the number of simulated studies.
    seed : int, numpy.random.Generator or None, default 1
        For agreement: the seed of the simulation. None draws afresh.
    effect : float, optional
        For a trial of means: their difference over the total standard deviation.
    proportions : pair of float, optional
        For a trial with a yes-or-no outcome: the proportion in each arm.
    size_cv : float, default 0.0
        For a trial: the standard deviation of the clusters' sizes over their mean.
    explained : pair of float, optional
        For a trial: the shares of the variance between clusters, and of that within them, which a
        baseline explains.

    Returns
    -------
    Plan
        Its `value` is the expected length, or a trial's power. `assurance` and `power` are set if
        they were asked for.

    Examples
    --------
    >>> plan = judge_design("39x2", rho=0.8, rho0=0.6)
    >>> round(plan.value, 2), round(plan.power, 6)
    (0.24, 0.800914)
    """
    return planned(Plan, judge_design, _given, locals())


def _given(
    *,
    design: DesignLike,
    rho: Any,
    rho0: Any,
    form: Any,
    alpha: float,
    criterion: str,
    dropout: float,
    group_cost: float,
    unit_cost: float,
    rater_cost: float,
    **others: Any,
) -> Problem:
    design, costs = as_design(design), Costs(group_cost, unit_cost, rater_cost)
    aims: dict[str, Any] = {"alpha": alpha, "criterion": criterion}
    of_raters = {name: others[name] for name in ("rater_ratio", "agreement", "runs", "seed")}
    of_interval = {name: others[name] for name in ("width", "margin", "level")}
    of_trial = {name: others[name] for name in ("effect", "proportions", "size_cv", "explained")}
    layout: TwoLevelLayout
    if of_trial["effect"] is not None or of_trial["proportions"] is not None:
        unused = {"rho0": rho0, "form": form, "rater_cost": rater_cost}
        _refuse("does not go with a trial", **unused, **of_interval, **of_raters)
        layout, target = trial.request(costs, rho, dropout, design, **of_trial, **aims)
        return Given(layout, target, design, ["power"])

    _refuse("is for a trial, so give effect= or proportions= too", **of_trial)
    if rho0 is None:
        _refuse("is for a test, so give rho0= too", alpha=alpha)
    aims |= of_interval | {"rho0": 0.0 if rho0 is None else rho0}
    if form is None:
        _refuse("is for agreement among raters, so give form='ICC(A,1)' too", **of_raters)
        _refuse("is for a study with raters, so give form= too", rater_cost=rater_cost)
        layout, target = OneWay(costs, dropout=dropout), Target(prior=Prior.of(rho), **aims)
        if target.width and not (design.is_balanced or target.prior.known):
            raise InputError(
                f"The assurance of unequal groups ({design}) is simulated, so give one number as "
                "rho, or leave out the width or margin."
            )
    else:
        layout, target = crossed.request(costs, rho, form, dropout=dropout, **of_raters, **aims)
    asked = {"length": True, "assurance": target.width is not None, "power": rho0 is not None}
    return Given(layout, target, design, [name for name in asked if asked[name]])


def _refuse(why: str, **arguments: Any) -> None:
    """Refuse the first of the `arguments` that is not at its default."""
    parameters = inspect.signature(judge_design).parameters
    for name, value in arguments.items():
        if not is_default(value, parameters[name].default):
            raise InputError(f"{name}={checks.quoted(value)} {why}.")
