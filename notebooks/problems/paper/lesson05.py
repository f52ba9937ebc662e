"""Expected length."""

import numpy as np
from scipy import integrate, stats

from icc_design.course.identity import Draws

from .formulas import effective_size, f_table, length, stretch, variance
from .problem import HARD, MODERATE, ROUTINE, Numbers, clear_least, problem, require


def covers(a: int, b: int, rho: float, trials: np.ndarray) -> np.ndarray:
    """The chance that the exact interval covers each trial value, all of which are below 1."""
    f = stats.f(a - 1, a * (b - 1))
    factor = stretch(b, rho) / (1 + b * trials / (1 - trials))
    return f.cdf(f.ppf(0.975) / factor) - f.cdf(f.ppf(0.025) / factor)


def exact_length(a: int, b: int, rho: float) -> float:
    trials = np.linspace(0, 1 - 1e-9, 801)
    return float(integrate.simpson(covers(a, b, rho, trials), x=trials))


@problem(ROUTINE, minutes=7)
def area(draws: Draws) -> Numbers:
    r"""Length as an area

    For <<a>> groups of <<b>> and one true ICC, this is the chance that the exact interval covers
    each trial value $t$.

    | $t$ | <<trials|row>> |
    |---|---|---|---|---|---|---|---|---|---|---|---|
    | Chance | <<chances|row>> |

    ? Which of these values is the true ICC? How do you know?
    [1] It is <<rho>>. An exact interval covers the truth with chance 0.95.
    ? Find the expected length, by the trapezium rule.
    [1] By Pratt's identity it is the area under this curve.
    [2] Count the two ends by half, add the rest, and multiply by the step:
    $0.1 \times <<heights>> = <<result>>$.
    ? Sketch how the curve would change with four times as many groups.
    [1] It keeps its height of 0.95 at the truth, and becomes about half as wide.
    """
    a, b, rho = draws.whole(12, 20), draws.whole(3, 5), draws.choice([0.5, 0.6, 0.7])
    trials = [step / 10 for step in range(11)]
    chances = [*covers(a, b, rho, np.array(trials[:-1])).round(2).tolist(), 0]
    require(sum(chance > 0.93 for chance in chances) == 1)
    heights = sum(chances) - chances[0] / 2
    result = heights / 10
    return locals()


@problem(ROUTINE, minutes=8)
def three_criteria(draws: Draws) -> Numbers:
    r"""Choose a design: three criteria

    These are the expected lengths of the exact interval for three ways to use <<n>> measurements.

    | True ICC | <<rhos|row>> |
    |---|---|---|---|---|---|
    | A: $<<n // b[0]>> \times <<b[0]>>$ | <<lengths[0]|row>> |
    | B: $<<n // b[1]>> \times <<b[1]>>$ | <<lengths[1]|row>> |
    | C: $<<n // b[2]>> \times <<b[2]>>$ | <<lengths[2]|row>> |

    ? Why do we not compare the designs on coverage?
    [1] Every exact interval covers in 95% of studies, whatever the design.
    ? Which design is best on average over these five values? Which is minimax?
    [2] The averages are <<means[0]>>, <<means[1]>> and <<means[2]>>, so <<"ABC"[on_average]>>.
    [2] The worst cases are <<worst[0]>>, <<worst[1]>> and <<worst[2]>>, so <<"ABC"[minimax]>>.
    ? Earlier studies put the ICC close to <<rhos[known]>>. Which would you choose, and by what
    percentage would the worst choice lengthen the interval?
    [1] Design <<"ABC"[if_known]>>, with <<column|min>>. The worst gives <<column|max>>, which is
    <<loss>>% longer.
    """
    n = 12 * draws.whole(5, 25)
    sizes = [2, draws.choice([3, 4, 6]), 12]
    turn, first = draws.whole(0, 2), draws.choice([5, 10, 15])
    b, rhos = sizes[turn:] + sizes[:turn], [(first + 20 * step) / 100 for step in range(5)]
    lengths = [[round(exact_length(n // size, size, rho), 3) for rho in rhos] for size in b]
    means, worst = [sum(line) / 5 for line in lengths], [max(line) for line in lengths]
    known = draws.choice([0, 4])
    column = [line[known] for line in lengths]
    on_average, minimax, if_known = clear_least(means), clear_least(worst), clear_least(column)
    loss = round(100 * (max(column) / min(column) - 1))
    return locals()


@problem(MODERATE, minutes=8)
def shortcut(draws: Draws) -> Numbers:
    r"""Find the flaw: a large sample?

    > We shall measure <<b>> cells from each of <<a>> mice, and expect an ICC of <<rho>>. With
    > <<a * b>> cells, the large-sample formula for the length of the interval is sure to be
    > accurate.

    ? Work out the large-sample length, by the formula on the sheet.
    [1] $V = 2 \times <<1 - rho>>^2 \times <<1 + (b - 1) * rho>>^2/(<<b>> \times <<b - 1>> \times
    <<a - 1>>) = <<v>>$.
    [1] The length is $3.92\sqrt V = <<rough>>$.
    ? The exact expected length is <<exact>>. By what percentage is the formula out?
    [1] It is <<error>>% too short.
    ? Explain why so many cells do not make it accurate.
    [1] The formula needs many groups. MSB has $a - 1 = <<a - 1>>$ degrees of freedom, however many
    cells there are.
    [1] So the estimate is far from normal, and the exact interval reaches much further above it
    than $z$ standard errors.
    """
    a, b, rho = draws.whole(3, 4), 10 * draws.whole(4, 10), draws.between(0.05, 0.12, digits=2)
    v, rough, exact = variance(a, b, rho), length(a, b, rho), round(exact_length(a, b, rho), 3)
    error = round(100 * (1 - rough / exact))
    return locals()


@problem(HARD, minutes=14)
def pratt(draws: Draws) -> Numbers:
    r"""Derive the cover curve

    An interval for the ICC has limits $L$ and $U$, both between 0 and 1.

    ? Prove that $E(U - L) = \int_0^1 P(L \le t \le U)\,dt$.
    [1] Let $I(t)$ be 1 if $L \le t \le U$, and 0 otherwise. Then $U - L = \int_0^1 I(t)\,dt$.
    [1] Take expectations inside the integral, which is allowed since $I \ge 0$. The expectation of
    $I(t)$ is the chance of covering $t$.
    ? For equal groups, write the chance that the exact interval covers $t$ as the chance that an F
    variable lies between two bounds.
    [1] The interval covers $t$ when $(\text{MSB}/\text{MSW})/(1 + b\theta_t)$ lies between the two
    quantiles, where $\theta_t = t/(1 - t)$.
    [2] That is an F variable times $\lambda = (1 + b\theta)/(1 + b\theta_t)$. So the bounds are
    $F_{0.025}/\lambda$ and $F_{0.975}/\lambda$.
    ? Find the bounds for <<a>> groups of <<b>>, with $\rho = <<rho>>$ and $t = <<trial>>$. The
    quantiles are <<f_low>> and <<f_high>>.
    [1] $\lambda = <<top>>/<<bottom>> = <<factor>>$.
    [1] The bounds are <<low>> and <<high>>.
    """
    a, b = draws.whole(8, 20), draws.whole(3, 6)
    rho, trial = draws.choice([0.5, 0.6, 0.75]), draws.choice([0.2, 0.25, 0.4])
    f_low, f_high = f_table(0.025, a - 1, a * (b - 1)), f_table(0.975, a - 1, a * (b - 1))
    top, bottom = stretch(b, rho), stretch(b, trial)
    factor = top / bottom
    low, high = f_low / factor, f_high / factor
    return locals()


@problem(MODERATE, minutes=10)
def balance(draws: Draws) -> Numbers:
    r"""Why balance wins

    Design A has <<a>> groups of <<b>>. Design B has <<a - 1>> groups of 2 and one of <<big>>.

    ? Find the degrees of freedom and $n_0$ for each.
    [1] Both have $n = <<n>>$, with <<a - 1>> degrees of freedom between groups and <<n - a>>
    within.
    [1] For A, $n_0 = <<b>>$. For B, $n_0 = (<<n>> - <<squares>>/<<n>>)/<<a - 1>> = <<n0>>$.
    ? Prove that, for given $n$ and $a$, equal groups have the largest $n_0$.
    [1] $\sum b_i^2 = n^2/a + \sum(b_i - n/a)^2$, which is least when the sizes are equal.
    [1] $n_0$ falls as $\sum b_i^2$ grows, so it is then greatest, at $n/a$.
    ? For $\theta = <<theta>>$, find $E(\text{MSB})/E(\text{MSW})$ in each design. Which should give
    the shorter interval?
    [1] It is $1 + n_0\theta$: <<1 + b * theta>> for A and <<1 + n0 * theta>> for B.
    [1] A. With the same degrees of freedom, its groups stand out more from the noise.
    """
    a, b, theta = draws.whole(5, 9), draws.whole(4, 7), draws.choice([0.5, 1, 2])
    n = a * b
    big = n - 2 * (a - 1)
    squares, n0 = 4 * (a - 1) + big**2, effective_size([2] * (a - 1) + [big])
    return locals()


PROBLEMS = [area, three_criteria, shortcut, pratt, balance]
