"""Confidence intervals."""

from icc_design.course.identity import Draws

from .formulas import Z, chi2_table, f_table, icc_from, variance
from .lesson02 import two_sizes
from .problem import HARD, MODERATE, ROUTINE, Numbers, problem, require


@problem(ROUTINE, minutes=7)
def within_variance(draws: Draws) -> Numbers:
    r"""A first pivot

    Each of <<a>> blood samples is assayed <<b>> times, and $\text{MSW} = <<msw>>$.

    | Degrees of freedom | <<offered|row>> |
    |---|---|---|---|
    | $\chi^2_{0.025}$ | <<lows|row>> |
    | $\chi^2_{0.975}$ | <<highs|row>> |

    ? Give a pivot for $\sigma_w^2$, and say what makes it one.
    [1] $\text{SSW}/\sigma_w^2 \sim \chi^2(<<df>>)$, since $n - a = <<df>>$.
    [1] Its distribution depends on no unknown.
    ? Find an interval for $\sigma_w^2$, and one for $\sigma_w$.
    [2] $\text{SSW} = <<ssw>>$. The upper quantile gives the lower limit:
    $<<ssw>>/<<highs[1]>> = <<low>>$ to $<<ssw>>/<<lows[1]>> = <<high>>$.
    [1] Square roots keep the order, so $\sigma_w$ lies between <<low ** 0.5>> and <<high ** 0.5>>.
    """
    a, b, msw = draws.whole(6, 12), draws.whole(3, 4), draws.between(2, 9, digits=1)
    df = a * (b - 1)
    offered, ssw = [a - 1, df, a * b - 1], df * msw
    lows, highs = ([chi2_table(chance, nu) for nu in offered] for chance in (0.025, 0.975))
    low, high = ssw / highs[1], ssw / lows[1]
    return locals()


@problem(MODERATE, minutes=12)
def invert_the_pivot(draws: Draws) -> Numbers:
    r"""Invert the pivot

    The grip of <<a>> people is measured <<b>> times each, with $\text{MSB} = <<msb>>$ and
    $\text{MSW} = <<msw>>$. For $F(<<a - 1>>, <<df>>)$, the quantiles are $F_{0.025} = <<f_low>>$
    and $F_{0.975} = <<f_high>>$.

    ? Starting from the pivot, derive limits for $\theta$.
    [1] With $F = \text{MSB}/\text{MSW}$, there is a 95% chance that
    $F_{0.025} \le F/(1 + b\theta) \le F_{0.975}$.
    [2] Taking reciprocals turns the inequalities round, and gives
    $(F/F_{0.975} - 1)/b \le \theta \le (F/F_{0.025} - 1)/b$.
    ? Find the interval for $\theta$, and then the one for the ICC.
    [1] $F = <<f>>$, so $\theta$ lies between <<theta_low>> and <<theta_high>>.
    [2] $\rho = \theta/(1 + \theta)$ rises with $\theta$, so it lies between <<low>> and <<high>>.
    ? A reader says, "So 95% of people have an ICC in this range." Put that right.
    [1] There is one ICC, for the whole population. The 95% is the share of such studies whose
    interval would contain it.
    ? What does the word "exact" rest on here?
    [1] Independent normal effects and errors, with one error variance for everyone. It needs no
    large sample, but a large sample does not make up for effects that are not normal.
    """
    a, b, msw = draws.whole(10, 25), draws.whole(2, 4), draws.whole(3, 9)
    msb, df = draws.whole(6 * msw, 16 * msw), a * (b - 1)
    f, f_low, f_high = msb / msw, f_table(0.025, a - 1, df), f_table(0.975, a - 1, df)
    theta_low, theta_high = (f / f_high - 1) / b, (f / f_low - 1) / b
    low, high = theta_low / (1 + theta_low), theta_high / (1 + theta_high)
    return locals()


@problem(MODERATE, minutes=9)
def symmetric_interval(draws: Draws) -> Numbers:
    r"""Find the flaw: plus or minus

    > We scanned <<a>> knees twice each ($F = <<f>>$). The ICC was <<estimate>>, with a 95% interval
    > of <<estimate>> ± <<margin>>. We can be confident that it is above <<bar>>.

    For $F(<<a - 1>>, <<a>>)$, the quantiles are $F_{0.025} = <<f_low>>$ and
    $F_{0.975} = <<f_high>>$.

    ? Without any table, how can you tell that their method is poor?
    [1] Its upper limit is <<estimate + margin>>, and an ICC cannot pass 1. Near 1 the estimate's
    distribution is skewed, so a symmetric interval is wrong at both ends.
    ? Find the exact interval.
    [1] The limits for $1 + 2\theta$ are $<<f>>/<<f_high>> = <<f / f_high>>$ and
    $<<f>>/<<f_low>> = <<f / f_low>>$.
    [2] For pairs, each such value $x$ gives $\rho = (x - 1)/(x + 1)$: from <<low>> to <<high>>.
    ? Does their conclusion stand? Would cutting their interval off at 1 mend it?
    [1] No: the exact interval reaches below <<bar>>.
    [1] No. The cut leaves the lower limit where it was, and that is the one that misleads.
    """
    a, f = draws.whole(6, 8), draws.whole(14, 30)
    rho = icc_from(f, 2)
    estimate, margin = round(rho, 2), round(Z * variance(a, 2, rho) ** 0.5, 2)
    f_low, f_high = f_table(0.025, a - 1, a), f_table(0.975, a - 1, a)
    low, high = icc_from(f / f_high, 2), icc_from(f / f_low, 2)
    bar = draws.choice([0.6, 0.7, 0.75])
    require(estimate + margin > 1.005 and low + 0.02 < bar < estimate - margin - 0.005)
    return locals()


@problem(HARD, minutes=12)
def unequal_pivot(draws: Draws) -> Numbers:
    r"""The pivot for unequal groups

    A study has <<p>> groups of <<small>> and <<q>> of <<large>>, with $\text{MSW} = <<msw>>$. For
    $F(<<a - 1>>, <<df>>)$, the quantiles are $F_{0.025} = <<f_low>>$ and $F_{0.975} = <<f_high>>$.
    These are the forms between groups.

    | Eigenvalue $\Delta_m$ | <<deltas|row>> |
    |---|---|---|---|
    | Multiplicity $r_m$ | <<counts|row>> |
    | Form $Q_m$ | <<forms|row>> |

    ? Build a pivot $F(\theta)$ from the forms, and say why it has this F distribution.
    [1] At the true $\theta$, each $Q_m/(1 + \theta\Delta_m)$ is $\sigma_w^2\,\chi^2(r_m)$. They are
    independent, so their sum is $\sigma_w^2\,\chi^2(a - 1)$.
    [1] It is independent of MSW too. So take
    $F(\theta) = \sum [Q_m/(1 + \theta\Delta_m)]/[(a - 1)\text{MSW}]$, in which
    $\sigma_w^2$ cancels.
    ? Which of $\rho = 0$, $0.5$ and $0.8$ lie in the interval?
    [1] At $\theta = 0$ the pivot is <<pivots[0]>>, so 0 is <<places[0]>>.
    [1] At $\theta = 1$ it is <<pivots[1]>>, so 0.5 is <<places[1]>>.
    [1] At $\theta = 4$ it is <<pivots[2]>>, so 0.8 is <<places[2]>>.
    ? Why do the values that are kept form one unbroken interval?
    [1] Every term falls as $\theta$ grows, so the pivot passes each quantile at most once.
    """
    p, q, small, large = draws.whole(4, 7), draws.whole(3, 6), draws.whole(2, 3), draws.whole(6, 9)
    sizes, deltas, counts = two_sizes(p, small, q, large)
    deltas[1] = round(deltas[1], 2)
    a, df, msw = p + q, sum(sizes) - p - q, draws.whole(2, 6)
    ratio = draws.between(0.1, 2, digits=2)
    forms = [
        round(msw * (1 + ratio * delta) * count * draws.between(0.7, 1.3, digits=2))
        for delta, count in zip(deltas, counts, strict=True)
    ]
    pivots = [
        sum(form / (1 + theta * delta) for form, delta in zip(forms, deltas, strict=True))
        / ((a - 1) * msw)
        for theta in (0, 1, 4)
    ]
    f_low, f_high = f_table(0.025, a - 1, df), f_table(0.975, a - 1, df)
    require(all(abs(pivot / f - 1) > 0.05 for pivot in pivots for f in (f_low, f_high)))
    places = ["inside" if f_low < pivot < f_high else "outside" for pivot in pivots]
    return locals()


@problem(HARD, minutes=12)
def satterthwaite(draws: Draws) -> Numbers:
    r"""When there is no pivot

    A study of <<a>> groups of <<b>> has $\text{MSB} = <<msb>>$ and $\text{MSW} = <<msw>>$. Write
    $\hat\sigma_b^2 = T_1 - T_2$, where $T_1 = \text{MSB}/b$ and $T_2 = \text{MSW}/b$.

    ? Treat $\hat\sigma_b^2$ as $\sigma_b^2\,\chi^2(\nu)/\nu$. Derive an estimate of $\nu$ by
    matching variances, and work it out.
    [1] The $T_i$ are independent, so the variance of their difference is about
    $2T_1^2/\nu_1 + 2T_2^2/\nu_2$.
    [1] The stand-in has variance $2\sigma_b^4/\nu$. So
    $\nu = (T_1 - T_2)^2/(T_1^2/\nu_1 + T_2^2/\nu_2)$.
    [1] With $T_1 = <<t1>>$, $T_2 = <<t2>>$, $\nu_1 = <<a - 1>>$ and $\nu_2 = <<df>>$, that is
    <<nu>>.
    ? On those degrees of freedom, $\chi^2_{0.025} = <<chi_low>>$ and
    $\chi^2_{0.975} = <<chi_high>>$. Find the interval for $\sigma_b^2$.
    [2] Divide $\nu\hat\sigma_b^2 = <<nu * between>>$ by each quantile: <<low>> to <<high>>.
    ? For $F(<<a - 1>>, <<df>>)$, $F_{0.975} = <<f_high>>$. Does the exact interval for the ICC
    reach zero? Which interval do you believe on that point?
    [1] It does, since $F = <<msb / msw>>$ is below that quantile.
    [1] The exact one. A multiple of a chi-squared variable is never negative, so Satterthwaite's
    interval leaves out zero whatever the evidence.
    """
    a, b, msw = draws.whole(6, 10), draws.choice([4, 5]), draws.whole(8, 20)
    df = a * (b - 1)
    f_high = f_table(0.975, a - 1, df)
    msb = round(msw * f_high * draws.between(0.82, 0.94, digits=2))
    t1, t2 = msb / b, msw / b
    between = t1 - t2
    nu = between**2 / (t1**2 / (a - 1) + t2**2 / df)
    chi_low, chi_high = chi2_table(0.025, nu), chi2_table(0.975, nu)
    low, high = nu * between / chi_high, nu * between / chi_low
    return locals()


PROBLEMS = [within_variance, invert_the_pivot, symmetric_interval, unequal_pivot, satterthwaite]
