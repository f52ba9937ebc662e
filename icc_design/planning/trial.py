"""Two-arm cluster trials: the power of the t test of cluster means, and the size that it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from icc_design import checks
from icc_design.design import Design, DesignLike, as_design
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats, Whole
from icc_design.planning.costs import Costs
from icc_design.planning.guess import Guess, of_cluster_icc
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.measures.f_distribution import noncentral_power
from icc_design.planning.plan import Plan, planned
from icc_design.planning.prior import Prior
from icc_design.planning.problem import Problem
from icc_design.planning.search.cheapest import Span
from icc_design.planning.target import Target
from icc_design.planning.two_level import ForTarget
from icc_design.rounding import percent, shown

_FEW_CLUSTERS = 8  # With fewer in an arm, a note warns.


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(TwoLevelLayout):
    """Two arms of clusters. A design is that of one arm, and its cost is that of both."""

    effect: float  # In total standard deviations.
    proportions: tuple[float, float] | None
    size_cv: float
    explained: tuple[float, float]  # By a baseline: of the variance between clusters, and within.
    method: str

    group, unit, n_heading, where = "cluster", "participant", "participants", " an arm"
    size_heading, tests_the_icc = "participants in a cluster", False
    opening = "The trial will have"
    family = "two-arm cluster trial"
    family_of_size = "two-arm trial with clusters of {:,}"
    family_of_groups = "two-arm trial with {:,} clusters an arm"
    largest = "trial with at most {:,} clusters an arm of at most {:,} participants"
    enlarged = "larger clusters"

    def measure(self, target: Target, name: str, groups: Any, size: Any) -> Floats:
        a, b = (np.ravel(count) * 1.0 for count in np.broadcast_arrays(groups, size))
        adjusted = self.explained[0] > 0  # The clusters' baselines are a covariate.
        df = 2 * (a - 1) - adjusted
        critical = special.stdtrit(df, target.alpha / 2) ** 2
        kept, weights = _imbalance(a) if adjusted else np.ones((2, len(a), 1))

        def power(which: Whole, rho: Floats) -> Floats:
            # The square of t is noncentral F, which counts both tails.
            centre = self.effect**2 * a[which, None] / 2 / self.variance(b[which, None], rho)
            by_share = noncentral_power(
                1,
                df[which, None, None],
                centre[..., None] * kept[which, None],
                critical[which, None, None],
            )
            return np.minimum((by_share * weights[which, None]).sum(-1), 1)

        prior = target.prior
        if target.criterion == "minimax":  # The variance is linear in ρ, so an end is the worst.
            ends = np.tile([prior.low, prior.high], (len(a), 1))
            return power(np.arange(len(a)), ends).min(1)
        return prior.average(power, len(a))

    def variance(self, size: Any, rho: Any) -> Any:
        """The variance of a cluster's mean that the baseline leaves, if the total variance is 1."""
        between, within = self.explained
        return (1 + self.size_cv**2) * rho * (1 - between) + (1 - rho) * (1 - within) / size

    def design_effect(self, size: Any, rho: Any) -> Any:
        """1 + (size − 1)ρ, with the size of the average participant's cluster as the size."""
        return 1 + ((1 + self.size_cv**2) * size - 1) * rho

    def judge(self, target: Target, name: str, design: Design) -> float:
        return self.measure(target, name, design.groups, design.n / design.groups).item()

    def guess(self, target: Target, measures: Sequence[str]) -> Guess:
        return of_cluster_icc(target.prior, target.criterion)

    def source(self, measure: str) -> str:
        averaged = ", averaged over the chance difference in the arms' baselines"
        return f"uses the noncentral t distribution{averaged if self.explained[0] else ''}"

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
        means = "weighted cluster means" if self.size_cv else "cluster means"
        means += " adjusted for the baseline" if any(self.explained) else ""
        return f"two-sided t test of {means}, at the {percent(target.alpha)} level, of {difference}"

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
                "allowance for that is approximate. Each cluster is to be weighted by its "
                "precision, as in a mixed model."
            )
        if any(self.explained):
            between, within = map(percent, self.explained)
            caveats.append(
                f"A normal baseline is taken to explain {between} of the variance between clusters "
                f"and {within} of that within them."
            )
        if target.prior.known:
            inflation = self.design_effect(design.n / design.groups, target.prior.low)
            before = ", before that adjustment" if any(self.explained) else ""
            caveats.append(f"The design effect is {shown(inflation, 3)}{before}.")
        if design.groups < _FEW_CLUSTERS:
            words = (
                f"With only {design.groups} clusters an arm, the test leans heavily on its model, "
                "chance may leave the arms unalike, and each cluster lost costs much power."
            )
            caveats.append(Note("few clusters", words))
        return caveats

    def notes(self, target: Target, design: Design, searched: bool) -> list[str]:
        if not target.prior.known:
            return []
        return [
            "An ICC from a pilot is seldom known well. To allow for that, plan for a range of "
            "ICCs or the pilot's interval; criterion='minimax' plans for its worse end."
        ]


def _imbalance(clusters: Floats) -> Floats:
    """Nodes and weights for the share of the noncentrality that unequal baselines leave.

    With a clusters an arm that share is Beta(a − 1, 1/2). Written as cos²φ, its density in φ is
    cos(φ)^(2a − 3), which is smooth, and negligible beyond nine of its standard deviations.
    """
    nodes, weights = special.roots_legendre(48)
    exponent = 2 * clusters[:, None] - 3
    cosine = np.cos(np.minimum(np.pi / 2, 9 / np.sqrt(exponent)) * (nodes + 1) / 2)
    weights = weights * cosine**exponent
    return np.array([cosine**2, weights / weights.sum(1, keepdims=True)])


def request(
    costs: Costs,
    rho: Any,
    dropout: Any,
    design: Design | None = None,
    *,
    effect: Any,
    proportions: Any,
    size_cv: Any,
    explained: Any,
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
    if explained is not None and np.array(explained, object).shape != (2,):
        raise InputError(
            "explained is two shares, of the variance between clusters and of that within them, "
            f"not {checks.quoted(explained)}."
        )
    shares = (0, 0) if explained is None else explained
    between, within = (checks.probability("explained", share, zero=True) for share in shares)
    layout = Trial(
        costs,
        f"independent clusters, {assumptions}, and no lost outcomes",
        dropout,
        effect=effect,
        proportions=proportions,
        size_cv=float(size_cv),
        explained=(between, within),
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
    explained: Sequence[float] | None = None,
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
    explained : pair of float, optional
        The shares of the variance between clusters, and of that within them, which a baseline
        explains. The analysis then adjusts for it.
    dropout : float, default 0.0
        The share of the design's clusters that will be lost.

    Returns
    -------
    float
        The power. Over a range or a prior it is one figure, and prints with what it stands for.
        `judge_design` gives it with a summary and a paragraph, and `what_if` for each ICC.

    Examples
    --------
    >>> round(trial_power("19x20", effect=0.3, rho=0.05), 6)
    0.821604
    """
    design, aims = as_design(design), {"alpha": alpha, "criterion": criterion}
    outcome = {"effect": effect, "proportions": proportions, "explained": explained}
    layout, target = request(Costs(), rho, dropout, design, size_cv=size_cv, **outcome, **aims)
    power = layout.judge(target, "power", layout.after_dropout(design))
    return power if target.prior.known else _Summarised(power, target.prior.phrase(criterion))


class _Summarised(float):
    """A power over many ICCs, which says so when it is shown."""

    over: str

    def __new__(cls, power: float, over: str = "") -> "_Summarised":
        summarised = super().__new__(cls, power)
        summarised.over = over
        return summarised

    def __repr__(self) -> str:
        return f"{float(self)} ({self.over}; for each ICC, use judge_design(...).what_if())"

    def __format__(self, specification: str) -> str:
        return format(float(self), specification)


def plan_trial(
    *,
    power: float = 0.8,
    effect: float | None = None,
    proportions: Sequence[float] | None = None,
    rho: Any = None,
    alpha: float = 0.05,
    criterion: str = "average",
    size_cv: float = 0.0,
    explained: Sequence[float] | None = None,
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
    explained : pair of float, optional
        The shares of the variance between clusters, and of that within them, which a baseline
        explains. The analysis then adjusts for it.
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
    return planned(Plan, plan_trial, _for_power, locals())


def _for_power(
    *,
    power: float,
    rho: Any,
    size: Any,
    groups: Any,
    max_size: Any,
    max_groups: Any,
    group_cost: float,
    unit_cost: float,
    dropout: float,
    **others: Any,
) -> Problem:
    costs, power = Costs(group_cost, unit_cost), checks.probability("power", power)
    layout, target = request(costs, rho, dropout, power=power, **others)
    if size is groups is max_groups is None and not group_cost:
        raise InputError(
            "If clusters cost nothing, the smallest always win. Give size= for the participants "
            "in a cluster, groups= for the clusters an arm, or group_cost= for a cluster's price."
        )
    return ForTarget(layout, target, groups, size, max_groups, max_size)
