"""The model."""

from icc_design.course.identity import Draws

from .formulas import Z
from .problem import HARD, MODERATE, ROUTINE, Numbers, clear_least, problem, require, round_up, row


@problem(ROUTINE, minutes=6)
def two_readings(draws: Draws) -> Numbers:
    r"""A share and a correlation

    Patients' true blood pressures have a standard deviation of <<sd_b>> mmHg. One patient's
    readings vary about her true value with a standard deviation of <<sd_w>> mmHg.

    ? Find the ICC.
    [1] Variances add, so square first: $\sigma_b^2 = <<between>>$ and $\sigma_w^2 = <<within>>$.
    [1] $\rho = <<between>>/<<total>> = <<rho>>$.
    ? Show that two readings of one patient have this correlation.
    [1] They share only $A_i$, so their covariance is
    $\operatorname{Cov}(A_i + e_{i1}, A_i + e_{i2}) = \sigma_b^2$.
    [1] Each has variance $\sigma_b^2 + \sigma_w^2$. Dividing by that gives $\rho$.
    ? Find the standard deviation of the difference between two readings of one patient, and of the
    difference between readings of two patients.
    [1] For one patient $A_i$ cancels, which leaves $\sqrt{2 \times <<within>>} = <<same>>$ mmHg.
    [1] For two it does not: $\sqrt{2 \times <<total>>} = <<different>>$ mmHg.
    """
    sd_b, sd_w = draws.whole(9, 18), draws.whole(4, 8)
    between, within = sd_b**2, sd_w**2
    total = between + within
    rho = between / total
    same, different = (2 * within) ** 0.5, (2 * total) ** 0.5
    return locals()


@problem(MODERATE, minutes=8)
def covariance_matrix(draws: Draws) -> Numbers:
    r"""The whole model in a matrix

    Two litters are chosen at random. We weigh <<first>> pups from the first and <<second>> from the
    second. The variances are $\sigma_b^2 = <<between>>$ and $\sigma_w^2 = <<within>>$.

    ? Write out the covariance matrix of the <<n>> weights.
    [2] The diagonal holds $\sigma_b^2 + \sigma_w^2$. Littermates have covariance $\sigma_b^2$, and
    other pairs have none: $$\begin{pmatrix} <<matrix>> \end{pmatrix}$$
    ? Use it to find the variance of the mean of all the weights.
    [1] The variance of their sum is the sum of all the entries,
    $(<<first>>^2 + <<second>>^2) \times <<between>> + <<n>> \times <<within>> = <<entries>>$.
    [1] So that of the mean is $<<entries>>/<<n>>^2 = <<of_mean>>$.
    ? How many pups, each from a different litter, would give a mean as precise as this?
    [1] Each has variance <<total>>, so $<<total>>/<<of_mean>> = <<worth>>$ pups.
    """
    first, second = draws.choice([(2, 3), (3, 2), (2, 4), (4, 2)])
    between, within = draws.whole(2, 9), draws.whole(3, 12)
    n, total = first + second, between + within
    litters = [1] * first + [2] * second
    cells = [
        [between * (litters[i] == litters[j]) + within * (i == j) for j in range(n)]
        for i in range(n)
    ]
    matrix = r" \\ ".join(row(line).replace("|", "&") for line in cells)
    entries = (first**2 + second**2) * between + n * within
    of_mean = entries / n**2
    worth = total / of_mean
    return locals()


@problem(MODERATE, minutes=8)
def clustered_survey(draws: Draws) -> Numbers:
    r"""Find the flaw: a small ICC

    > We tested <<b>> pupils in each of <<a>> randomly chosen schools. Scores had a standard
    > deviation of <<sd>>. The ICC was only <<rho>>, so clustering could be ignored. The mean of
    > <<mean>> (95% margin <<margin>>) is clearly above the national figure of 100.

    ? What is wrong with the reasoning?
    [1] The harm depends on $(b - 1)\rho$, and not on $\rho$ alone. Large groups make a small ICC
    matter.
    ? Find the design effect and the effective sample size.
    [1] The design effect is $1 + <<b - 1>> \times <<rho>> = <<effect>>$.
    [1] The <<n>> pupils are worth $<<n>>/<<effect>> = <<worth>>$ independent ones.
    ? Correct the margin, using $z$. Does the conclusion stand?
    [2] The margin is $1.96 \times <<sd>>/\sqrt{<<worth>>} = <<right>>$. (Multiplying theirs by
    $\sqrt{<<effect>>}$ is as good. Give 1 point for multiplying it by the design effect itself.)
    [1] No. The interval, <<mean - right>> to <<mean + right>>, includes 100.
    """
    a, b, sd = draws.whole(30, 50), 5 * draws.whole(6, 12), draws.whole(12, 18)
    rho = draws.between(0.05, 0.12, digits=2)
    n, effect = a * b, 1 + (b - 1) * rho
    worth = n / effect
    margin, right = round(Z * sd / n**0.5, 2), Z * sd / worth**0.5
    mean = round(100 + (margin + right) / 2, 1)
    return locals()


@problem(HARD, minutes=10)
def averaging(draws: Draws) -> Numbers:
    r"""The ICC of an average

    One night's measurement of a person's sleep has an ICC of <<rho>>. A study will use each
    person's average over $k$ nights.

    ? Derive the ICC of that average, in terms of $\rho$ and $k$.
    [1] The average is $\mu + A_i + \bar e_i$, and $\bar e_i$ has variance $\sigma_w^2/k$.
    [1] So its ICC is $\sigma_b^2/(\sigma_b^2 + \sigma_w^2/k)$.
    [1] Divide above and below by the total variance, and multiply by $k$, to get
    $k\rho/[1 + (k - 1)\rho]$.
    ? How many nights are needed for an ICC of at least <<target>>?
    [1] Setting the formula equal to $t$ gives $k = t(1 - \rho)/[\rho(1 - t)]$.
    [1] Here that is <<k>>, so <<nights>> nights.
    ? Bad nights come in runs. If the nights are consecutive, is your answer too large or too small?
    [1] Too small. Errors that are positively correlated have a mean whose variance is above
    $\sigma_w^2/k$.
    """
    rho, target = draws.between(0.25, 0.55, digits=2), draws.choice([0.8, 0.85, 0.9])
    k = target * (1 - rho) / (rho * (1 - target))
    nights = round_up(k)
    return locals()


@problem(ROUTINE, minutes=7)
def designs_for_a_mean(draws: Draws) -> Numbers:
    r"""Choose a design for a mean

    A mill wants the mean moisture of a shipment of thousands of sacks. The variance between sacks
    is <<between>>, and that between scoops from one sack is <<within>>. Plan A takes <<b[0]>>
    scoops from each of <<a[0]>> sacks. Plan B takes <<b[1]>> from each of <<a[1]>>.

    ? Is "sack" a fixed or a random factor? Say why.
    [1] Random. The sacks are a sample, and the question is about the shipment that they stand for.
    ? Find the variance of the mean under each plan, and choose between them.
    [1] The mean holds $a$ sack effects and $ab$ errors, so its variance is
    $\sigma_b^2/a + \sigma_w^2/(ab)$.
    [2] That is <<of_mean[0]>> for A and <<of_mean[1]>> for B. Plan <<"AB"[best]>> is more precise,
    although it takes <<a[best] * b[best]>> scoops against <<a[other] * b[other]>>.
    ? Could the other plan catch up by taking more scoops from each of its sacks?
    [1] No. Its variance cannot fall below $<<between>>/<<a[other]>> = <<floor>>$.
    """
    between, within = draws.whole(4, 9), draws.whole(2, 8)
    plans = [(draws.whole(3, 6), draws.whole(10, 16)), (draws.whole(10, 14), 2)]
    a, b = zip(*draws.choice([plans, plans[::-1]]), strict=True)
    of_mean = [between / a[i] + within / (a[i] * b[i]) for i in (0, 1)]
    best = clear_least(of_mean)
    other = 1 - best
    floor = between / a[other]
    require(floor > 1.05 * of_mean[best])
    return locals()


PROBLEMS = [two_readings, covariance_matrix, clustered_survey, averaging, designs_for_a_mean]
