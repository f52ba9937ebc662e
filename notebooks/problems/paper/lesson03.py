"""ANOVA and estimation."""

from scipy import stats

from icc_design.course.identity import Draws

from .formulas import effective_size, f_table, icc_from
from .problem import HARD, MODERATE, ROUTINE, Numbers, problem, require


@problem(ROUTINE, minutes=10)
def anova_table(draws: Draws) -> Numbers:
    r"""Complete the table

    The same number of bricks was tested from each of several randomly chosen firings of a kiln.

    | Source | Degrees of freedom | Sum of squares | Mean square | $F$ |
    |---|---|---|---|---|
    | Between firings | <<a - 1>> | ? | ? | ? |
    | Within firings | ? | ? | <<msw>> | |
    | Total | <<n - 1>> | <<total>> | | |

    ? Fill in the five gaps. How many firings were there, and how many bricks from each?
    [1] Within firings there are $<<n - 1>> - <<a - 1>> = <<n - a>>$ degrees of freedom, so the sum
    of squares is $<<n - a>> \times <<msw>> = <<ssw>>$.
    [1] Between firings it is $<<total>> - <<ssw>> = <<ssb>>$, so $\text{MSB} = <<msb>>$ and
    $F = <<f>>$.
    [1] There were $a = <<a>>$ firings and $n = <<n>>$ bricks, so $b = <<b>>$.
    ? Test at the 5% level whether firings differ. Here $F_{0.95} = <<critical>>$.
    [1] <<verdict>>
    ? Estimate both variances and the ICC.
    [1] $\hat\sigma_w^2 = \text{MSW} = <<msw>>$.
    [1] $\hat\sigma_b^2 = (<<msb>> - <<msw>>)/<<b>> = <<between>>$.
    [1] $\hat\rho = <<between>>/(<<between>> + <<msw>>) = <<rho>>$.
    """
    a, b, msw = draws.whole(6, 12), draws.whole(3, 6), draws.whole(4, 15)
    msb = round(msw * draws.between(1.5, 6, digits=2))
    n, f, between = a * b, msb / msw, (msb - msw) / b
    ssb, ssw = (a - 1) * msb, (n - a) * msw
    total, rho = ssb + ssw, between / (between + msw)
    critical = f_table(0.95, a - 1, n - a)
    require(abs(f - critical) > 0.1)
    verdict = (
        "$F$ is above that, so reject $\\rho = 0$: firings differ."
        if f > critical
        else "$F$ is below that, so do not reject $\\rho = 0$. That does not show that it is true."
    )
    return locals()


@problem(MODERATE, minutes=12)
def unequal_groups(draws: Draws) -> Numbers:
    r"""Unequal groups

    Three laboratories, drawn from many, analysed samples of one material.

    | Laboratory | 1 | 2 | 3 |
    |---|---|---|---|
    | Samples | <<sizes|row>> |
    | Mean | <<means|row>> |
    | Sample variance | <<variances|row>> |

    ? Find MSW.
    [2] Weight each variance by its degrees of freedom: $\text{MSW} = <<ssw>>/<<n - 3>> = <<msw>>$.
    ? Find MSB.
    [1] The grand mean weights each laboratory by its size, and is <<grand>>.
    [1] $\text{MSB} = \sum b_i(\bar Y_i - \bar Y)^2/2 = <<ssb>>/2 = <<msb>>$.
    ? Estimate the ICC.
    [1] $n_0 = <<n0>>$, which is less than the mean size of <<n / 3>>.
    [1] $\hat\sigma_b^2 = (<<msb>> - <<msw>>)/<<n0>> = <<between>>$.
    [1] $\hat\rho = <<between>>/(<<between>> + <<msw>>) = <<rho>>$.
    """
    sizes = [draws.whole(2, 3), draws.whole(4, 6), draws.whole(8, 12)]
    means = [draws.whole(20, 30) for _ in sizes]
    variances = [draws.whole(3, 9) for _ in sizes]
    n, n0 = sum(sizes), effective_size(sizes)
    grand = sum(b * mean for b, mean in zip(sizes, means, strict=True)) / n
    ssb = sum(b * (mean - grand) ** 2 for b, mean in zip(sizes, means, strict=True))
    ssw = sum((b - 1) * spread for b, spread in zip(sizes, variances, strict=True))
    msb, msw = ssb / 2, ssw / (n - 3)
    require(msb > 2 * msw and len(set(variances)) == 3)
    between = (msb - msw) / n0
    rho = between / (between + msw)
    return locals()


@problem(MODERATE, minutes=8)
def negative_estimate(draws: Draws) -> Numbers:
    r"""Find the flaw: a negative variance

    > We measured <<b>> patients of each of <<a>> therapists, and found $\text{MSB} = <<msb>>$ and
    > $\text{MSW} = <<msw>>$. The variance between therapists came out negative, which proves that
    > therapists have no effect.

    ? Find the ANOVA estimates of $\sigma_b^2$ and of the ICC.
    [1] $\hat\sigma_b^2 = (<<msb>> - <<msw>>)/<<b>> = <<between>>$.
    [1] $\hat\rho = <<between>>/<<between + msw>> = <<rho>>$.
    ? Suppose that the true ICC is <<truth>>. Write the chance of a negative estimate as
    $P(F < x)$, for an F variable whose degrees of freedom you state.
    [1] The estimate is negative when MSB/MSW is below 1. That ratio is $1 + b\theta = <<scale>>$
    times an $F(<<a - 1>>, <<a * (b - 1)>>)$ variable.
    [1] So $x = 1/<<scale>> = <<x>>$.
    ? That chance is <<chance>>. What should the authors have said?
    [1] A negative estimate is common with so few therapists, even if they do differ. The study is
    too small to tell, and should report an interval.
    ? What are the REML estimates of the two variances?
    [1] REML puts $\sigma_b^2$ at 0, and pools the sums of squares:
    $\hat\sigma_w^2 = <<total>>/<<a * b - 1>> = <<pooled>>$.
    """
    a, b, msw = draws.whole(4, 6), draws.whole(4, 7), draws.whole(20, 40)
    msb, truth = round(msw * draws.between(0.5, 0.85, digits=2)), draws.choice([0.05, 0.08, 0.1])
    between = (msb - msw) / b
    rho, scale = between / (between + msw), 1 + b * truth / (1 - truth)
    x = 1 / scale
    chance = round(float(stats.f.cdf(x, a - 1, a * (b - 1))), 2)
    total = (a - 1) * msb + a * (b - 1) * msw
    pooled = total / (a * b - 1)
    return locals()


@problem(ROUTINE, minutes=6)
def heritability(draws: Draws) -> Numbers:
    r"""Find the flaw: a tiny p-value

    > We weighed <<b>> lambs of each of <<a>> rams, every lamb from a different ewe. The rams
    > differed ($F = <<f>>$, $p < 0.001$), so weight is almost wholly inherited.

    ? Estimate the ICC from $F$ alone.
    [1] Divide the estimates by MSW, to get $\hat\rho = (F - 1)/(F + b - 1)$.
    [1] That is $<<f - 1>>/<<f + b - 1>> = <<rho>>$.
    ? Estimate the heritability, and name one assumption.
    [1] The lambs of a ram are half-siblings, so $h^2 = 4\hat\rho = <<h2>>$.
    [1] Any one of: they share no environment beyond what all the lambs share; mating is at random;
    genes act additively.
    ? What is the authors' mistake?
    [1] A p-value measures the evidence that $\rho$ is above 0, and not its size. A large study
    gives a tiny p-value for a modest ICC.
    """
    a, b, f = 10 * draws.whole(6, 12), draws.whole(15, 30), draws.between(1.9, 2.8, digits=2)
    rho = icc_from(f, b)
    h2 = 4 * rho
    return locals()


@problem(HARD, minutes=14)
def likelihood(draws: Draws) -> Numbers:
    r"""Derive REML and ML

    Write $u = \sigma_w^2$ and $v = \sigma_w^2 + b\sigma_b^2$. With equal groups, and apart from a
    constant, the REML deviance is
    $$(n - a)\log u + \frac{\text{SSW}}{u} + (a - 1)\log v + \frac{\text{SSB}}{v}.$$
    The ML deviance has $a$ in place of $a - 1$.

    ? Minimise the REML deviance. When does the result equal the ANOVA estimates?
    [1] The derivative in $u$ is $(n - a)/u - \text{SSW}/u^2$, which is zero at $u = \text{MSW}$.
    [1] In the same way $v = \text{MSB}$, so $\hat\sigma_b^2 = (\text{MSB} - \text{MSW})/b$.
    [1] This needs $v \ge u$. So the two agree when $\text{MSB} \ge \text{MSW}$.
    ? Find the ML estimate of $\sigma_b^2$, taking it to be above zero, and its bias.
    [1] Now $v = \text{SSB}/a$, so $\hat\sigma_b^2 = [(1 - 1/a)\text{MSB} - \text{MSW}]/b$.
    [1] That is below the unbiased estimate by $\text{MSB}/(ab)$. So, leaving aside the cut at zero,
    the bias is $-(\sigma_w^2 + b\sigma_b^2)/n$.
    ? Work out both estimates of $\sigma_b^2$ for <<a>> groups of <<b>>, with
    $\text{SSB} = <<ssb>>$ and $\text{SSW} = <<ssw>>$.
    [1] $\text{MSB} = <<msb>>$ and $\text{MSW} = <<msw>>$, so REML gives <<reml>>.
    [1] ML gives $(<<ssb>>/<<a>> - <<msw>>)/<<b>> = <<ml>>$.
    """
    a, b, msw = draws.whole(4, 8), draws.whole(3, 6), draws.whole(3, 9)
    msb = draws.whole(3 * msw, 8 * msw)
    ssb, ssw = (a - 1) * msb, a * (b - 1) * msw
    reml, ml = (msb - msw) / b, (ssb / a - msw) / b
    return locals()


PROBLEMS = [anova_table, unequal_groups, negative_estimate, heritability, likelihood]
