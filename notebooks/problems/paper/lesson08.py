"""Budgets and uncertainty."""

import math

from icc_design.course.identity import Draws

from .formulas import cost_rule, f_table, groups_for, icc_from, length, stretch
from .problem import HARD, MODERATE, ROUTINE, Numbers, clear_least, problem, require, round_up


@problem(ROUTINE, minutes=10)
def spend_a_budget(draws: Draws) -> Numbers:
    r"""Spend a budget

    It costs <<group_cost>> to visit a farm, and <<unit_cost>> to test a cow. You have <<budget>>,
    and expect an ICC of <<rho>> for cows on one farm.

    ? How many cows should you test on each farm?
    [1] $c = <<group_cost>>/<<unit_cost>> = <<c>>$.
    [1] The cost rule gives <<rule>>, so take <<b>>. Accept the whole number on either side, and
    follow it through.
    ? How many farms can you afford, and what length should you expect?
    [1] A farm costs <<each>> in all, so you can afford <<a>>.
    [2] $V = <<(expected / 3.92) ** 2>>$, and the length is $3.92\sqrt V = <<expected>>$.
    ? What size would you choose if visits were free? Explain the difference.
    [1] With $c = 0$ the rule is $1 + 1/\rho = <<free>>$. A dear visit is worth spreading over more
    cows.
    ? The funder wants an interval half as long. Roughly what will that cost?
    [1] Four times as many farms of the same size, so about <<4 * budget>>.
    """
    unit_cost, c = draws.choice([5, 10, 20]), draws.whole(6, 20)
    group_cost, rho = c * unit_cost, draws.between(0.15, 0.4, digits=2)
    budget, rule = 200 * unit_cost * draws.whole(4, 8), cost_rule(c, rho)
    b, free = round(rule), 1 + 1 / rho
    each = group_cost + b * unit_cost
    a = budget // each
    expected = length(a, b, rho)
    return locals()


@problem(MODERATE, minutes=12)
def a_range(draws: Draws) -> Numbers:
    r"""Choose a design: a range for the ICC

    A batch costs <<c>> to make, and an assay costs 1. You have <<budget>>. The ICC is thought to be
    either <<rhos[0]>> or <<rhos[1]>>. Plan A takes <<b[0]>> assays from each batch, and plan B
    takes <<b[1]>>.

    ? How many batches does each plan buy?
    [1] Rounding down, <<a[0]>> for A and <<a[1]>> for B.
    ? Find the large-sample length of each plan at each ICC.
    [2] A gives <<lengths[0][0]>> at <<rhos[0]>>, and <<lengths[0][1]>> at <<rhos[1]>>.
    [2] B gives <<lengths[1][0]>> and <<lengths[1][1]>>.
    ? Which plan is minimax? What does it give away if the other plan turns out to be the better?
    [1] Plan <<"AB"[best]>>, whose worst case is <<worst[best]>> against <<worst[1 - best]>>.
    [1] At $\rho = <<rhos[1]>>$ its interval is longer, by <<regret>>.
    """
    c, budget = draws.whole(2, 5), 50 * draws.whole(8, 16)
    rhos = [draws.choice([0.1, 0.15, 0.2]), draws.choice([0.8, 0.85, 0.9])]
    sizes = [draws.whole(2, 3), draws.whole(9, 14)]
    b = draws.choice([sizes, sizes[::-1]])
    a = [budget // (c + size) for size in b]
    lengths = [[length(a[i], b[i], rho) for rho in rhos] for i in (0, 1)]
    worst = [max(line) for line in lengths]
    best = clear_least(worst)
    regret = round(lengths[best][1] - lengths[1 - best][1], 3)
    require(regret >= 0.005)
    return locals()


@problem(MODERATE, minutes=12)
def lucky_pilot(draws: Draws) -> Numbers:
    r"""Find the flaw: a pilot taken at its word

    > A pilot of <<a>> subjects with 3 ratings each gave $F = <<f>>$, and so an ICC of <<estimate>>.
    > For an interval of length <<width>>, the main study therefore needs only <<planned>> subjects
    > with 3 ratings each.

    For $F(<<a - 1>>, <<2 * a>>)$, $F_{0.975} = <<f_high>>$.

    ? Find the lower limit of the pilot's interval.
    [2] The limit for $1 + 3\theta$ is $x = <<f>>/<<f_high>> = <<f / f_high>>$, so that for $\rho$
    is $(x - 1)/(x + 2) = <<low>>$.
    ? Round that limit to two decimals. If it is the truth, what length should the main study
    expect, and how many subjects would it need?
    [1] At $\rho = <<rho>>$ with <<planned>> subjects, $3.92\sqrt V = <<expected>>$.
    [2] Solving $3.92\sqrt V = <<width>>$ gives $a = <<raw>>$, so <<needed>>.
    ? What should the authors do?
    [1] Plan across the pilot's interval, for its worst case or on average, and not at its estimate.
    """
    a, width = draws.whole(6, 10), draws.choice([0.15, 0.2])
    f = round(stretch(3, draws.between(0.8, 0.88, digits=3)), 1)
    estimate, f_high = round(icc_from(f, 3), 2), f_table(0.975, a - 1, 2 * a)
    planned, low = math.ceil(groups_for(width, 3, estimate)), icc_from(f / f_high, 3)
    rho = round(low, 2)
    require(abs(low - rho) < 0.004)
    expected, raw = length(planned, 3, rho), groups_for(width, 3, rho)
    needed = round_up(raw)
    return locals()


@problem(MODERATE, minutes=10)
def losses(draws: Draws) -> Numbers:
    r"""When assays fail

    Each of <<n>> assays fails with chance <<p>>, independently of the others and of its value.
    Design A has <<n // 2>> pairs, and design B has <<n // b>> groups of <<b>>.

    ? Show that a group of $b$ keeps, on average, $b(1 - p) - 1 + p^b$ degrees of freedom within it,
    where $p$ is the chance of failing.
    [1] If $m$ assays survive, it has $m - 1$, and $E(m) = b(1 - p)$.
    [1] But an empty group has 0, and not $-1$. So add the chance of that, $p^b$.
    ? What share of its degrees of freedom within groups does each design expect to keep?
    [1] A keeps <<kept[0]>> of <<n // 2>>, or <<shares[0]>>%.
    [1] B keeps <<kept[1]>> of <<n - n // b>>, or <<shares[1]>>%. Pairs are the more fragile.
    ? Is the exact interval still exact? What if it is the highest values that fail?
    [1] Yes, since it holds for any group sizes.
    [1] Then the survivors no longer follow the model. The estimate is biased, and a larger study
    does not help.
    """
    b, p = draws.whole(4, 6), draws.choice([0.1, 0.15, 0.2, 0.25, 0.3])
    n = 60 * draws.whole(1, 4)
    kept = [n / size * (size * (1 - p) - 1 + p**size) for size in (2, b)]
    shares = [100 * kept[0] / (n / 2), 100 * kept[1] / (n - n / b)]
    return locals()


@problem(HARD, minutes=14)
def derive_the_rule(draws: Draws) -> Numbers:
    r"""Derive the cost rule

    A group costs as much as $c$ measurements, and the budget is large.

    ? Show that $V$ is proportional to $[1 + (b - 1)\rho]^2(c + b)/[b(b - 1)]$.
    [1] The budget buys a number of groups proportional to $1/(c + b)$. Put that for $a - 1$ in $V$,
    and drop the factors that do not hold $b$.
    ? Apart from a constant, that expression equals
    $\rho^2(b - 1) + (1 + c)/(b - 1) - c(1 - \rho)^2/b$. Put $b - 1$ for $b$ in the last term, and
    derive the cost rule.
    [1] The last two terms join, as $[1 + c\rho(2 - \rho)]/(b - 1)$.
    [2] A sum $Ax + B/x$ is least at $x = \sqrt{B/A}$. So
    $b - 1 = \sqrt{1 + c\rho(2 - \rho)}\,/\rho$.
    ? A laboratory takes <<b>> assays from each batch, where the ICC is <<rho>>. How dear must a
    batch be to justify that?
    [1] Turning the rule round, $c = [\rho^2(b - 1)^2 - 1]/[\rho(2 - \rho)]$.
    [1] So a batch must cost about as much as <<c>> assays.
    """
    b, rho = draws.whole(8, 15), draws.between(0.3, 0.7, digits=2)
    c = (rho**2 * (b - 1) ** 2 - 1) / (rho * (2 - rho))
    return locals()


PROBLEMS = [spend_a_budget, a_range, lucky_pilot, losses, derive_the_rule]
