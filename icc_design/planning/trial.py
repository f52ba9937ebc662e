"""Two-arm cluster trials: the power of the t test of cluster means, and the size that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.design import Design, DesignLike, as_design
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole
from icc_design.planning.costs import Costs
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.measures.f_distribution import noncentral_power
from icc_design.planning.plan import Plan, cheapest_plan
from icc_design.planning.prior import Prior
from icc_design.planning.search.cheapest import Span
from icc_design.planning.target import Target
from icc_design.rounding import percent, shown

_FEW_CLUSTERS = 8  # With fewer in an arm, a note warns.


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(TwoLevelLayout):
    """Two arms of clusters. A design is that of one arm, and its cost is that of both."""

    effect: float  # In total standard deviations.
    proportions: tuple[float, float] | None
    size_cv: float
    method: str

    group, unit, n_heading, where = "cluster", "participant", "participants", " an arm"
    opening = "The trial will have"
    family = "two-arm cluster trial"
    family_of_size = "two-arm trial with clusters of {:,}"
    family_of_groups = "two-arm trial with {:,} clusters an arm"
    largest = "trial with at most {:,} clusters an arm of at most {:,} participants"
    enlarged = "larger clusters"

    def measure(self, target: Target, name: str, groups: Any, size: Any) -> Floats:
        a, b = (np.ravel(count) * 1.0 for count in np.broadcast_arrays(groups, size))
        df = 2 * (a - 1)
        critical = special.stdtrit(df, target.alpha / 2) ** 2

        def power(which: Whole, rho: Floats) -> Floats:
            # The square of t is noncentral F, which counts both tails.
            clusters, mean_size = a[which, None], b[which, None]
            information = clusters * mean_size / (2 * self.design_effect(mean_size, rho))
            centre = self.effect**2 * information
            return noncentral_power(1, df[which, None], centre, critical[which, None])

        prior = target.prior
        if target.criterion == "minimax":  # Power falls as ρ rises.
            prior = Prior(prior.high, prior.high)
        return prior.average(power, len(a))

    def design_effect(self, size: Any, rho: Any) -> Any:
        """1 + (size − 1)ρ, with the size of the average participant's cluster as the size."""
        return 1 + ((1 + self.size_cv**2) * size - 1) * rho

    def judge(self, target: Target, name: str, design: Design) -> float:
        return self.measure(target, name, design.groups, design.n / design.groups).item()

    def check(self, target: Target) -> None:
        if not self.effect:
            raise InputError("The arms do not differ, so no trial has more power than alpha.")

    def way_out(self, target: Target, counts: Span, sizes: Span) -> str:
        if self.meets(target, counts[1], self.ceilings[1]).item():
            return "Allow more clusters, or larger ones."
        return "Allow more clusters: larger ones cannot make up for too few."

    def cost(self, design: Design) -> float:
        return 2 * super().cost(design)

    def row(self, design: Design) -> dict[str, Any]:
        return super().row(design) | {"n": 2 * design.n}

    def printed(self, alternatives: pd.DataFrame) -> pd.DataFrame:
        return super().printed(alternatives).rename(columns={"clusters": "clusters an arm"})

    def headline(self, design: Design) -> str:
        in_all = f"{2 * design.groups:,} clusters and {2 * design.n:,} participants in all"
        return f"{design} in each arm ({in_all})"

    def in_words(self, design: Design) -> str:
        size = f"{round(design.n / design.groups, 1):,.8g} participants"
        size += " on average" if self.size_cv else ""
        return (
            f"{design.groups:,} clusters of {size} in each of two arms, {2 * design.n:,} "
            "participants in all"
        )

    def test(self, target: Target) -> str:
        difference = f"a difference in means of {shown(self.effect)} standard deviations"
        if self.proportions:
            difference = "proportions of {} against {}".format(*map(percent, self.proportions))
        level = percent(target.alpha)
        return f"two-sided t test of cluster means, at the {level} level, of {difference}"

    def caveats(self, target: Target, design: Design, measures: Sequence[str]) -> list[str]:
        caveats = []
        if self.proportions:
            caveats.append(
                "The power is approximate, as it treats the clusters' proportions as normal. It "
                "can be a few points too high for a large difference."
            )
        if self.size_cv:
            caveats.append(
                f"Cluster sizes vary with a coefficient of variation of {shown(self.size_cv)}. The "
                "allowance for that is approximate, and needs an analysis that weights the "
                "clusters, as a mixed model does."
            )
        prior = target.prior
        if prior.known:
            inflation = self.design_effect(design.n / design.groups, prior.low)
            caveats.append(f"The design effect is {shown(inflation)}.")
            larger = max(min(2 * prior.low, (1 + prior.low) / 2), min(prior.low + 0.01, 1))
        else:
            larger = prior.quantile(np.array([1.0 if prior.distribution is None else 0.975])).item()
        if prior.low < larger and (prior.known or target.criterion == "average"):
            power = self.judge(replace(target, prior=Prior(larger, larger)), "power", design)
            caveats.append(
                f"If the ICC were as high as {shown(larger)}, the power would be "
                f"{target.stated('power', power)[1]}."
            )
        return caveats

    def notes(self, target: Target, design: Design, searched: bool) -> list[str]:
        notes = []
        if design.groups < _FEW_CLUSTERS:
            notes.append(
                f"With only {design.groups} clusters an arm, the test leans heavily on its model, "
                "chance may leave the arms unalike, and each cluster lost costs much power."
            )
        if target.prior.known:
            notes.append(
                "An ICC from a pilot is seldom known well. To allow for that, plan for a range of "
                "ICCs or the pilot's interval; criterion='minimax' plans for its upper end."
            )
        elif target.criterion == "minimax" and target.prior.distribution is not None:
            notes.append("The worst case uses only the prior's range, not its shape.")
        return notes


def request(
    costs: Costs,
    effect: Any,
    proportions: Any,
    rho: Any,
    size_cv: Any,
    dropout: Any,
    design: Design | None = None,
    **aims: Any,
) -> tuple[Trial, Target]:
    """The layout of a trial, and what is asked of it. A `design` may bring its own sizes."""
    if (effect is None) == (proportions is None):
        raise InputError("Give either effect= for means, or proportions= for a yes-or-no outcome.")
    if rho is None:
        raise InputError("A trial's power depends on the ICC. Give rho=, a number or a range.")
    assumptions = "normally distributed cluster effects and errors, equal variances in both arms"
    if proportions is not None:
        if np.array(proportions, object).shape != (2,):
            raise InputError(
                f"proportions is two numbers, one for each arm, not {checks.quoted(proportions)}."
            )
        p, q = proportions = tuple(checks.probability("proportions", p) for p in proportions)
        effect = (p - q) / np.sqrt((p * (1 - p) + q * (1 - q)) / 2)
        assumptions = "the same ICC of the yes-or-no outcome in both arms"
    effect = abs(checks.number("effect", effect))
    if proportions is None and effect > 100:
        raise InputError(f"effect is the difference over the standard deviation, not {effect:g}.")
    if checks.positive("size_cv", size_cv, zero=True) > 5:
        raise InputError(
            f"size_cv is the sizes' standard deviation over their mean, not {size_cv}."
        )
    if design is not None and not design.is_balanced:
        if size_cv:
            raise InputError(f"The sizes in {design} vary already, so leave out size_cv.")
        mean_square = np.average(
            np.square(design.distinct_sizes, dtype=float), weights=design.counts
        )
        size_cv = np.sqrt(max(mean_square / (design.n / design.groups) ** 2 - 1, 0))
    layout = Trial(
        costs,
        f"independent clusters, {assumptions}, and no lost outcomes",
        dropout,
        effect=effect,
        proportions=proportions,
        size_cv=float(size_cv),
        method="approximate" if proportions or size_cv else "exact",
    )
    return layout, Target(prior=Prior.of(rho), **aims)


def trial_power(
    design: DesignLike,
    *,
    effect: float | None = None,
    proportions: Sequence[float] | None = None,
    rho: Any = None,
    alpha: float = 0.05,
    criterion: str = "average",
    size_cv: float = 0.0,
    dropout: float = 0.0,
) -> float:
    """The power of the two-sided t test of cluster means in a trial with two like arms.

    It is exact for means and equal clusters, and approximate for proportions or varying sizes.

    Parameters
    ----------
    design : Design, str or list of int
        The clusters of one arm, such as "19x20" (clusters x size). Sizes may differ.
    effect : float, optional
        The difference between the arms' means over the total standard deviation, which counts
        the variation between clusters and within them. Give this or `proportions`.
    proportions : pair of float, optional
        The proportion with the outcome in each arm.
    rho : float, tuple, distribution, fit or Interval
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. For proportions it is the ICC of the 0/1 outcomes, not that
        on a latent scale.
    alpha : float, default 0.05
        The significance level of the two-sided test.
    criterion : {"average", "minimax"}, default "average"
        Whether to average the power over what is known of `rho`, or to take its worst case.
    size_cv : float, default 0.0
        The standard deviation of the clusters' sizes over their mean.
    dropout : float, default 0.0
        The share of the design's clusters that will be lost.

    Returns
    -------
    float
        The power. `judge_design` gives it with a summary and a paragraph.

    Examples
    --------
    >>> round(trial_power("19x20", effect=0.3, rho=0.05), 6)
    0.821604
    """
    design, aims = as_design(design), {"alpha": alpha, "criterion": criterion}
    layout, target = request(Costs(), effect, proportions, rho, size_cv, dropout, design, **aims)
    return layout.judge(target, "power", layout.after_dropout(design))


def plan_trial(
    *,
    power: float = 0.8,
    effect: float | None = None,
    proportions: Sequence[float] | None = None,
    rho: Any = None,
    alpha: float = 0.05,
    criterion: str = "average",
    size_cv: float = 0.0,
    size: int | None = None,
    groups: int | None = None,
    max_size: int | None = None,
    max_groups: int | None = None,
    group_cost: float = 0.0,
    unit_cost: float = 1.0,
    dropout: float = 0.0,
) -> Plan:
    """The cheapest two-arm cluster trial with a given power, as `trial_power` finds it.

    Fix `size`, or `groups`, or give the price of a cluster and leave both free.

    Parameters
    ----------
    power : float, default 0.8
        The power to aim for.
    effect : float, optional
        The difference between the arms' means over the total standard deviation, which counts
        the variation between clusters and within them. Give this or `proportions`.
    proportions : pair of float, optional
        The proportion with the outcome in each arm.
    rho : float, tuple, distribution, fit or Interval
        What is known of the ICC: a number, a (low, high) range, a SciPy distribution within 0 to 1,
        or a pilot's fit or interval. For proportions it is the ICC of the 0/1 outcomes, not that
        on a latent scale.
    alpha : float, default 0.05
        The significance level of the two-sided test.
    criterion : {"average", "minimax"}, default "average"
        Whether to average the power over what is known of `rho`, or to take its worst case.
    size_cv : float, default 0.0
        The standard deviation of the clusters' sizes over their mean.
    size : int, optional
        Fixes the participants in a cluster; with `size_cv`, their mean number.
    groups : int, optional
        Fixes the clusters recruited to each arm.
    max_size : int, optional
        The largest size allowed.
    max_groups : int, optional
        The most clusters that can be recruited to each arm.
    group_cost : float, default 0.0
        The price of a cluster, apart from its participants.
    unit_cost : float, default 1.0
        The price of a participant.
    dropout : float, default 0.0
        The share of clusters that will be lost. The extra clusters also make up for losing that
        share of participants instead.

    Returns
    -------
    Plan
        Its `design` and `recruit` are for one arm, and its `cost` is for both.

    Examples
    --------
    >>> str(plan_trial(effect=0.3, power=0.8, rho=0.05, size=20).design)
    '19x20'
    >>> plan = plan_trial(effect=0.3, rho=0.05, group_cost=500, unit_cost=20)
    >>> str(plan.design), plan.cost
    ('17x23', 32640.0)
    """
    costs = Costs(group_cost, unit_cost)
    power = checks.probability("power", power)
    aims: dict[str, Any] = {"power": power, "alpha": alpha, "criterion": criterion}
    layout, target = request(costs, effect, proportions, rho, size_cv, dropout, **aims)
    if size is groups is max_groups is None and not group_cost:
        raise InputError(
            "If clusters cost nothing, the smallest always win. Give size= for the participants "
            "in a cluster, groups= for the clusters an arm, or group_cost= for a cluster's price."
        )
    return cheapest_plan(layout, target, groups, size, max_groups, max_size)
