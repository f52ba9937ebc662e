"""Power and sample size."""

import math

from scipy import stats

from icc_design.course.identity import Draws

from .formulas import f_table, groups_for, icc_from, length, stretch
from .problem import HARD, MODERATE, ROUTINE, Numbers, problem, require, round_up


@problem(ROUTINE, minutes=7)
def high_enough(draws: Draws) -> Numbers:
    r"""Is the ICC high enough?

    A clinic will adopt a test if its ICC is shown to be above <<rho0>>. It measures <<a>> patients
    <<b>> times each, and finds $\text{MSB} = <<msb>>$ and $\text{MSW} = <<msw>>$. For
    $F(<<a - 1>>, <<df>>)$, $F_{0.95} = <<critical>>$.

    ? Carry out the one-sided test at the 5% level.
    [1] At $\rho_0 = <<rho0>>$, $1 + b\theta_0 = <<scale>>$.
    [1] The statistic is $(<<msb>>/<<msw>>)/<<scale>> = <<statistic>>$.
    [1] <<verdict>>
    ? Find the one-sided 95% lower limit for the ICC, and check that it agrees.
    [1] The limit for $1 + b\theta$ is $x = <<f>>/<<critical>> = <<f / critical>>$.
    [1] So that for $\rho$ is $(x - 1)/(x + <<b - 1>>) = <<low>>$, which is <<side>> <<rho0>>.
    """
    a, b, rho0 = draws.whole(15, 30), draws.whole(2, 4), draws.choice([0.5, 0.6, 0.75])
    df, scale, msw = a * (b - 1), stretch(b, rho0), draws.whole(3, 9)
    msb = round(msw * scale * draws.between(1.3, 2.8, digits=2))
    f, critical = msb / msw, f_table(0.95, a - 1, df)
    statistic, low = f / scale, icc_from(f / critical, b)
    require(abs(low - rho0) > 0.015)
    side = "above" if statistic > critical else "below"
    verdict = (
        "That is above the quantile, so the ICC is shown to be high enough."
        if statistic > critical
        else "That is below the quantile. The ICC may be high enough, but this has not been shown."
    )
    return locals()


@problem(MODERATE, minutes=10)
def power(draws: Draws) -> Numbers:
    r"""Power from a table

    A study of <<a>> subjects, each measured <<b>> times, will test $\rho \le <<rho0>>$ at the 5%
    level. The true ICC is thought to be <<rho>>. For $F(<<a - 1>>, <<df>>)$,
    $F_{0.95} = <<critical>>$, and:

    | $x$ | <<grid|row>> |
    |---|---|---|---|---|---|---|---|---|---|
    | $P(F > x)$ | <<tails|row>> |

    ? Show that the power is $P(F > F_{0.95}/\lambda)$, and say what $\lambda$ is.
    [1] The test rejects when $(\text{MSB}/\text{MSW})/(1 + b\theta_0)$ is above $F_{0.95}$.
    [1] By the pivot, that statistic is an F variable times
    $\lambda = (1 + b\theta)/(1 + b\theta_0)$. Divide both sides by $\lambda$.
    ? Find the power, by interpolating in the table.
    [2] $\lambda = <<top>>/<<bottom>> = <<factor>>$, so $x = <<critical>>/<<factor>> = <<x>>$.
    [1] That lies between <<grid[i]>> and <<grid[i + 1]>>, and the power is about <<result>>.
    ? What would the power be if the true ICC were <<rho0>>? Would more subjects raise it?
    [1] Then $\lambda = 1$ and the power is 0.05, the level of the test, for any number of subjects.
    """
    a, b = draws.whole(15, 35), draws.whole(2, 4)
    rho0, rho = draws.choice([(0.5, 0.7), (0.5, 0.75), (0.6, 0.75), (0.6, 0.8), (0.75, 0.875)])
    df, top, bottom = a * (b - 1), stretch(b, rho), stretch(b, rho0)
    critical, factor = f_table(0.95, a - 1, df), top / bottom
    x = critical / factor
    require(0.52 < x < 1.28)
    grid = [step / 10 for step in range(5, 14)]
    tails = stats.f.sf(grid, a - 1, df).round(3).tolist()
    i = math.floor(10 * x) - 5
    result = round(tails[i] + (x - grid[i]) / 0.1 * (tails[i + 1] - tails[i]), 2)
    return locals()


@problem(ROUTINE, minutes=9)
def subjects_for_a_width(draws: Draws) -> Numbers:
    r"""Subjects for a width

    You expect an ICC of <<rho>>, and will measure each subject <<b>> times. You want an interval
    whose whole length is $w = <<width>>$.

    ? Derive a formula for the number of subjects from the large-sample variance.
    [2] Set $2z\sqrt V = w$, square, and solve:
    $a = 1 + 8z^2(1 - \rho)^2[1 + (b - 1)\rho]^2/[b(b - 1)w^2]$.
    ? How many subjects do you need?
    [2] The formula gives <<raw>>. Round up, to <<a>>.
    ? You expect <<lost>>% of recruits to leave before they are measured. How many will you recruit?
    [1] $<<a>>/<<1 - lost / 100>> = <<to_recruit>>$, so <<recruits>>. Adding <<lost>>% is too few.
    ? Roughly how many subjects would halve the length?
    [1] Four times as many, about <<4 * a>>, since the length falls as $1/\sqrt{a - 1}$.
    """
    rho, b = draws.between(0.5, 0.8, digits=2), draws.whole(3, 5)
    width, lost = draws.choice([0.15, 0.2, 0.25]), draws.choice([15, 20, 30])
    raw = groups_for(width, b, rho)
    a = round_up(raw)
    to_recruit = a / (1 - lost / 100)
    recruits = round_up(to_recruit)
    require(a >= 25 and math.ceil(a * (1 + lost / 100)) < recruits)
    return locals()


@problem(MODERATE, minutes=9)
def promised_precision(draws: Draws) -> Numbers:
    r"""Find the flaw: a promise of precision

    > We expect an ICC of <<rho>>. By the large-sample formula with $w = <<width>>$, we need <<a>>
    > subjects with <<b>> ratings each. This guarantees a 95% interval no longer than <<width>>.

    ? Work out the length that this study should expect. What slip did the authors make?
    [2] $V = <<(expected / 3.92) ** 2>>$, so the length is $3.92\sqrt V = <<expected>>$.
    [1] That is about twice their target. They took $w$ for the margin on each side, and not for the
    whole length.
    ? How many subjects do they need?
    [1] Solving $2z\sqrt V = <<width>>$ gives <<raw>>, so <<needed>>.
    ? Give two reasons why that number still guarantees nothing.
    [1] The length is random. A plan for its mean misses in about half of all studies, so they
    should plan for an assurance.
    [1] The ICC is a guess. If it is somewhat lower, the interval will tend to be longer.
    """
    rho, b = draws.between(0.6, 0.8, digits=2), draws.whole(3, 5)
    width = draws.choice([0.1, 0.12, 0.15])
    a, raw = math.ceil(groups_for(2 * width, b, rho)), groups_for(width, b, rho)
    expected, needed = length(a, b, rho), round_up(raw)
    return locals()


@problem(HARD, minutes=12)
def fixed_or_random(draws: Draws) -> Numbers:
    r"""Fixed or random: two kinds of power

    Four machines each make <<b>> parts, with $\sigma_w = <<sd>>$. An F test at the 5% level will
    ask whether machines differ.

    ? These are the only machines, and their means are <<means|join(", ")>>. Find the noncentrality
    $\phi = b\sum\tau_i^2/\sigma_w^2$. Given that a noncentral $\chi^2(\nu)$ has mean $\nu + \phi$,
    find $E(\text{MSB})$.
    [1] The grand mean is <<grand>>, so $\sum\tau_i^2 = <<squares>>$ and $\phi = <<phi>>$.
    [1] $E(\text{MSB}) = \sigma_w^2(3 + \phi)/3 = <<ems>>$.
    ? Suppose instead that the four are drawn from many. What $\sigma_b^2$ gives the same
    $E(\text{MSB})$? What is the distribution of MSB/MSW then?
    [1] $\sigma_b^2 = \sum\tau_i^2/3 = <<between>>$.
    [1] It is an ordinary $F(3, <<df>>)$ variable, stretched by $1 + b\theta = <<factor>>$.
    ? The two powers are <<random>> and <<fixed>>. Which belongs to which, and why?
    [2] The <<random>> is for random machines. Four that are drawn at random may happen to be alike,
    and then the test has little chance. The fixed ones differ by the same amounts in every study.
    """
    b, sd = draws.whole(4, 8), draws.whole(2, 4)
    means = [draws.whole(46, 54) for _ in range(4)]
    grand, df = sum(means) / 4, 4 * (b - 1)
    squares = sum((mean - grand) ** 2 for mean in means)
    phi, between = b * squares / sd**2, squares / 3
    require(sum(means) % 4 == 0 and 13 < phi < 24)
    ems, factor = sd**2 * (3 + phi) / 3, 1 + b * between / sd**2
    critical = stats.f.ppf(0.95, 3, df)
    fixed = round(float(stats.ncf.sf(critical, 3, df, phi)), 2)
    random = round(float(stats.f.sf(critical / factor, 3, df)), 2)
    return locals()


PROBLEMS = [high_enough, power, subjects_for_a_width, promised_precision, fixed_or_random]
