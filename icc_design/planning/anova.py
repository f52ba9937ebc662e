"""Power and group size for the ANOVA F test, with fixed or random effects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from icc_design import checks
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.planning.costs import MAX_SEARCH, MAX_SIZE, Costs
from icc_design.planning.guess import Guess, of_size
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.measures.f_distribution import Pivot, noncentral_power
from icc_design.planning.plan import Plan, planned
from icc_design.planning.prior import Prior
from icc_design.planning.problem import Problem, Values, Words
from icc_design.planning.search.cheapest import first_meeting
from icc_design.rounding import percent, shown

_HUGE = 1e100  # An effect this large is always found, and its square is still a number.


@dataclass(frozen=True)
class _Test:
    """`effect` is Σ τ²/σ² when the effects are fixed, and the variance ratio when random."""

    groups: int
    effect: float
    fixed: bool
    alpha: float
    blocks: bool
    phrase: str

    def power(self, size: Any) -> Floats:
        df1 = self.groups - 1
        pivot = Pivot.balanced(size, df1, (df1 if self.blocks else self.groups) * (size - 1))
        critical, df2 = pivot.quantiles(self.alpha)[1], pivot.df_within
        if not self.fixed:
            return special.fdtrc(df1, df2, critical / (1 + size * self.effect))
        return noncentral_power(df1, df2, size * self.effect, critical)


def _test(
    groups: Any, means: Any, difference: Any, ratio: Any, sd: Any, alpha: Any, blocks: bool
) -> _Test:
    if sum(given is not None for given in (means, difference, ratio)) != 1:
        raise InputError(
            "Give one of means or difference (fixed effects), or ratio (random effects)."
        )
    sd, alpha = checks.positive("sd", sd), checks.probability("alpha", alpha)
    noise = f", with an error standard deviation of {shown(sd)}"
    if means is not None:
        if isinstance(means, str) or not np.iterable(means):
            raise InputError(f"means must list one mean a group, not {checks.quoted(means)}.")
        values = np.array([checks.number("Each mean", mean) for mean in means])
        if groups is not None and groups != len(values):
            raise InputError(f"means has {len(values)} values, but groups={checks.quoted(groups)}.")
        groups = checks.whole("The number of means", len(values), least=2)
        effect = min(math.hypot(*(values - values.mean())) / sd, _HUGE) ** 2
        phrase = f"the group means are {', '.join(map(shown, values))}{noise}"
    elif difference is not None:
        # The hardest case to detect has two means this far apart and the rest midway.
        effect = min(checks.positive("difference", difference, zero=True) / sd, _HUGE) ** 2 / 2
        phrase = f"any two group means differ by {shown(difference)} or more{noise}"
    else:
        effect = min(checks.positive("ratio", ratio, zero=True), _HUGE)
        phrase = f"the variance between groups is {shown(ratio)} times that of the errors"
    groups = checks.whole("groups", groups, least=2, most=MAX_SEARCH)
    return _Test(groups, effect, ratio is None, alpha, checks.flag("blocks", blocks), phrase)


def anova_power(
    *,
    size: int,
    groups: int | None = None,
    means: Sequence[float] | None = None,
    difference: float | None = None,
    ratio: float | None = None,
    sd: float = 1.0,
    alpha: float = 0.05,
    blocks: bool = False,
) -> float:
    """The power of the F test that equal groups do not differ.

    Give one of `means`, `difference` and `ratio`.

    Parameters
    ----------
    size : int
        The number of measurements in each group.
    groups : int, optional
        The number of groups. `means` implies it.
    means : sequence of float, optional
        For fixed effects: the true mean of each group.
    difference : float, optional
        For fixed effects: the smallest difference between two means that matters.
    ratio : float, optional
        For random effects: the variance between groups over that within.
    sd : float, default 1.0
        The standard deviation of the errors, to go with `means` or `difference`.
    alpha : float, default 0.05
        The significance level of the F test.
    blocks : bool, default False
        Whether the measurements of each group come from as many complete blocks.

    Returns
    -------
    float
        The exact power.

    Examples
    --------
    >>> round(anova_power(groups=5, size=6, difference=3, sd=1.8**0.5), 3)
    0.818
    >>> round(anova_power(groups=5, size=4, ratio=2), 3)
    0.847
    """
    test = _test(groups, means, difference, ratio, sd, alpha, blocks)
    return test.power(checks.whole("size", size, least=2, most=MAX_SIZE)).item()


def anova_size(
    *,
    power: float,
    groups: int | None = None,
    means: Sequence[float] | None = None,
    difference: float | None = None,
    ratio: float | None = None,
    sd: float = 1.0,
    alpha: float = 0.05,
    blocks: bool = False,
) -> Plan:
    """The smallest equal groups that give the F test this `power`.

    Give one of `means`, `difference` and `ratio`.

    Parameters
    ----------
    power : float
        The power to aim for.
    groups : int, optional
        The number of groups. `means` implies it.
    means : sequence of float, optional
        For fixed effects: the true mean of each group.
    difference : float, optional
        For fixed effects: the smallest difference between two means that matters.
    ratio : float, optional
        For random effects: the variance between groups over that within.
    sd : float, default 1.0
        The standard deviation of the errors, to go with `means` or `difference`.
    alpha : float, default 0.05
        The significance level of the F test.
    blocks : bool, default False
        Whether the measurements of each group come from as many complete blocks.

    Returns
    -------
    Plan
        The design, with the power that it reaches.

    Examples
    --------
    >>> str(anova_size(power=0.8, means=[-15, 0, 0, 0, 15], sd=18.27).design)
    '5x10'
    """
    return planned(Plan, anova_size, _Problem, locals())


class _Layout(TwoLevelLayout):
    def source(self, measure: str) -> str:
        return "uses the F distribution, which is noncentral for fixed effects"


class _Problem(Problem):
    """The arguments of `anova_size`."""

    measures, answer = ("power",), "size"

    def __init__(self, *, power: float, **given: Any) -> None:
        self.test, self.given = _test(**given), given
        self.power = checks.probability("power", power)
        self.effects = f"{'fixed' if self.test.fixed else 'random'} effects"
        model = self.effects + (" in randomised blocks" if self.test.blocks else "")
        self.layout = _Layout(Costs(), f"{model} and independent normal errors of equal variance")

    def search(self) -> Values:
        test = self.test
        size = first_meeting(
            lambda _, size: test.power(size) >= self.power, np.array([2]), np.array([MAX_SIZE])
        ).item()
        if not size:
            raise InputError(
                f"If {test.phrase}, even groups of {MAX_SIZE:,} reach a power of only "
                f"{shown(test.power(MAX_SIZE).item())}. Assume a larger effect."
            )
        return {Design.balanced(test.groups, size): test.power(size).item()}

    def judge(self, design: Design, measure: str) -> float:
        if design.groups != self.test.groups:
            raise InputError(f"The design has {design.groups:,} groups, so give as many means.")
        return self.test.power(design.distinct_sizes[0]).item()

    def guess(self) -> Guess:
        if self.test.fixed:
            sd = self.given["sd"]
            return of_size("sd", "error standard deviation", Prior(sd, sd), factor=1.25)
        return of_size(
            "ratio", "ratio", Prior(self.given["ratio"], self.given["ratio"]), factor=1.5
        )

    def fields(self, values: Values) -> dict[str, Any]:
        design, power = next(iter(values.items()))
        fields = {"design": design, "recruit": design.groups, "power": power}
        return fields | {"method": "exact", "alpha": self.test.alpha}

    def words(self, values: Values) -> Words:
        test, (design, value) = self.test, next(iter(values.items()))
        blocks = f" in {design.distinct_sizes[0]:,} randomised blocks" if test.blocks else ""
        level, power = percent(test.alpha), self.stated("power", value)[1]
        target = f"a power of at least {percent(self.power)} for the F test at the {level} level"
        return Words(
            f"Smallest equal groups for the F test of {self.effects}{blocks}",
            [("Target", target), ("Power", f"{power} if {test.phrase}")],
            "We will take",
            f"This is the smallest group size that gives {target} if {test.phrase}; the exact "
            f"power is {power}.",
        )
