"""Quadratic forms."""

from icc_design.course.identity import Draws

from .formulas import effective_size
from .problem import HARD, MODERATE, ROUTINE, Numbers, problem, require


def two_sizes(p: int, small: int, q: int, large: int) -> tuple[list[int], list[float], list[int]]:
    """The sizes of p small and q large groups, their eigenvalues above 0, and how often each is."""
    sizes = [small] * p + [large] * q
    return sizes, [small, small * large * len(sizes) / sum(sizes), large], [p - 1, 1, q - 1]


@problem(ROUTINE, minutes=8)
def sums_of_squares(draws: Draws) -> Numbers:
    r"""Two sums of squares

    Four tablets are each assayed twice.

    | Tablet | 1 | 2 | 3 | 4 |
    |---|---|---|---|---|
    | First assay | <<first|row>> |
    | Second assay | <<second|row>> |

    ? Find the sum of squares within tablets, $Q_1$, from the four differences.
    [2] A pair with difference $D$ adds $D^2/2$. The differences are $<<gaps|join(", ")>>$, so
    $Q_1 = <<2 * q1>>/2 = <<q1>>$.
    ? Find the sum of squares between tablets, $Q_2$.
    [1] The tablets' means are <<means|join(", ")>>, and the grand mean is <<grand>>.
    [1] $Q_2 = 2\sum(\bar Y_i - \bar Y)^2 = 2 \times <<q2 / 2>> = <<q2>>$.
    ? Give the distribution of each. There are eight assays: where is the eighth degree of freedom?
    [1] $Q_1 \sim \sigma_w^2\,\chi^2(4)$ and $Q_2 \sim (\sigma_w^2 + 2\sigma_b^2)\,\chi^2(3)$.
    [1] It went on the grand mean.
    """
    means = [draws.whole(42, 58) for _ in range(4)]
    gaps = [2 * draws.choice([-3, -2, -1, 1, 2, 3]) for _ in range(4)]
    require(sum(means) % 4 == 0 and len(set(means)) == 4)
    first = [mean + gap // 2 for mean, gap in zip(means, gaps, strict=True)]
    second = [mean - gap // 2 for mean, gap in zip(means, gaps, strict=True)]
    grand = sum(means) // 4
    q1, q2 = sum(gap**2 for gap in gaps) / 2, 2 * sum((mean - grand) ** 2 for mean in means)
    return locals()


@problem(MODERATE, minutes=8)
def spectrum(draws: Draws) -> Numbers:
    r"""A spectrum without matrices

    A study has <<p>> groups of <<small>> and <<q>> groups of <<large>>.

    ? All but one of its eigenvalues can be read from the sizes. List them, with their
    multiplicities.
    [1] Zero occurs $n - a = <<n>> - <<a>> = <<n - a>>$ times.
    [2] A shared size occurs once for each of its groups but one: $\Delta = <<small>>$ with
    $r = <<p - 1>>$, and $\Delta = <<large>>$ with $r = <<q - 1>>$.
    ? Find $n_0$. Use it to find the last eigenvalue, and say what that one compares.
    [1] $n_0 = (<<n>> - <<squares>>/<<n>>)/<<a - 1>> = <<n0>>$.
    [1] That is the mean of the <<a - 1>> eigenvalues above zero, so they add up to
    <<n0 * (a - 1)>>. The known ones give <<known>>, which leaves <<last>>.
    [1] It compares the small groups with the large, and lies between the two sizes.
    """
    p, q, small, large = draws.whole(3, 6), draws.whole(2, 5), draws.whole(2, 3), draws.whole(5, 9)
    a, n, squares = p + q, p * small + q * large, p * small**2 + q * large**2
    n0 = effective_size([small] * p + [large] * q)
    known = (p - 1) * small + (q - 1) * large
    last = n0 * (a - 1) - known
    return locals()


@problem(HARD, minutes=12)
def expected_mean_square(draws: Draws) -> Numbers:
    r"""Derive an expected mean square

    There are $a$ groups of $b$, and $\text{MSB} = b\sum_i(\bar Y_i - \bar Y)^2/(a - 1)$. You may
    use the fact that the sample variance of independent values with one mean and one variance is
    unbiased. Do not quote the distribution of a quadratic form until part (c).

    ? Find the variance of a group's mean, $\bar Y_i$.
    [1] $\bar Y_i = \mu + A_i + \bar e_i$, and the last two terms are independent.
    [1] So its variance is $\sigma_b^2 + \sigma_w^2/b$.
    ? Derive $E(\text{MSB})$.
    [1] The $a$ means are independent, with one mean and one variance, and MSB is $b$ times their
    sample variance.
    [1] So $E(\text{MSB}) = b(\sigma_b^2 + \sigma_w^2/b) = \sigma_w^2 + b\sigma_b^2$.
    ? Take $a = <<a>>$, $b = <<b>>$, $\sigma_b^2 = <<between>>$ and $\sigma_w^2 = <<within>>$. Find
    the mean and the standard deviation of MSB.
    [1] The mean is $<<within>> + <<b>> \times <<between>> = <<mean>>$.
    [2] MSB is $<<mean>>\,\chi^2(<<a - 1>>)/<<a - 1>>$, so its standard deviation is
    $<<mean>>\sqrt{2/<<a - 1>>} = <<sd>>$.
    ? Would larger groups make that standard deviation a smaller share of the mean?
    [1] No. The share is $\sqrt{2/(a - 1)}$, which only more groups can lower.
    """
    a, b = draws.whole(5, 14), draws.whole(3, 8)
    between, within = draws.whole(2, 9), draws.whole(3, 12)
    mean = within + b * between
    sd = mean * (2 / (a - 1)) ** 0.5
    return locals()


@problem(MODERATE, minutes=8)
def forms_to_table(draws: Draws) -> Numbers:
    r"""From quadratic forms to the ANOVA table

    A study with groups of two sizes gives these quadratic forms.

    | Eigenvalue $\Delta_m$ | 0 | <<deltas|row>> |
    |---|---|---|---|---|
    | Multiplicity $r_m$ | <<df_within>> | <<counts|row>> |
    | Form $Q_m$ | <<q_within>> | <<forms|row>> |

    ? What were the group sizes?
    [2] There were <<p>> groups of <<small>> and <<q>> of <<large>>: one more of each size than its
    multiplicity. As a check, $n - a = <<df_within>>$.
    ? Find MSW and MSB.
    [1] $\text{MSW} = <<q_within>>/<<df_within>> = <<msw>>$.
    [1] The other forms add up to the sum of squares between groups, so
    $\text{MSB} = <<forms|sum>>/<<counts|sum>> = <<msb>>$.
    ? Plot each $Q_m/r_m$ against $\Delta_m$, roughly. What line should the points scatter about,
    and which point deserves the least trust?
    [1] The heights are <<msw>>, <<heights[0]>>, <<heights[1]>> and <<heights[2]>>. Their
    expectations lie on the line $\sigma_w^2 + \Delta\sigma_b^2$.
    [1] The third, which has one degree of freedom.
    """
    p, q, small, large = draws.whole(4, 7), draws.whole(4, 7), draws.whole(2, 3), draws.whole(6, 9)
    sizes, deltas, counts = two_sizes(p, small, q, large)
    deltas[1] = round(deltas[1], 2)
    between, within, df_within = draws.whole(2, 6), draws.whole(4, 9), sum(sizes) - p - q
    q_within = round(within * df_within * draws.between(0.8, 1.2, digits=2))
    forms = [
        round((within + delta * between) * count * draws.between(0.6, 1.4, digits=2))
        for delta, count in zip(deltas, counts, strict=True)
    ]
    msw, msb = q_within / df_within, sum(forms) / sum(counts)
    heights = [form / count for form, count in zip(forms, counts, strict=True)]
    return locals()


@problem(HARD, minutes=12)
def lumping(draws: Draws) -> Numbers:
    r"""Find the flaw: one chi-squared for all

    > Our <<a>> families were of unequal size. With $\sigma_w^2 = 1$ and
    > $\sigma_b^2 = <<between>>$, the sum of squares between families is therefore distributed
    > exactly as $(1 + <<between>>\,n_0)\,\chi^2(<<a - 1>>)$.

    The eigenvalues above zero are <<deltas[0]>>, <<deltas[1]>> and <<deltas[2]>>, with
    multiplicities <<counts[0]>>, 1 and <<counts[2]>>.

    ? Find the true mean and variance of that sum of squares.
    [1] It is a sum of three independent forms, whose scales $1 + <<between>>\Delta_m$ are
    <<scales[0]>>, <<scales[1]>> and <<scales[2]>>.
    [1] The mean is $\sum r_m \times \text{scale} = <<mean>>$.
    [1] The variance is $2\sum r_m \times \text{scale}^2 = <<spread>>$.
    ? Find the mean and variance that the authors claim. What would their error do to an interval?
    [1] The mean eigenvalue is $n_0 = <<n0>>$, so their scale is <<scale>>. Their mean is right.
    [1] Their variance is $2 \times <<a - 1>> \times <<scale>>^2 = <<claimed>>$, which is too small.
    [1] An interval built on it would be too short, and would cover too seldom.
    ? For what value of $\sigma_b^2$ would they be right?
    [1] Zero, since all the scales are then equal. That is why the F test of $\rho = 0$ is exact.
    """
    p, q, large = draws.whole(5, 9), draws.whole(2, 4), draws.whole(10, 16)
    sizes, deltas, counts = two_sizes(p, 2, q, large)
    deltas[1] = round(deltas[1], 2)
    a, between = p + q, draws.whole(2, 4)
    scales = [1 + between * delta for delta in deltas]
    mean = sum(r * scale for r, scale in zip(counts, scales, strict=True))
    spread = 2 * sum(r * scale**2 for r, scale in zip(counts, scales, strict=True))
    n0 = sum(r * delta for r, delta in zip(counts, deltas, strict=True)) / (a - 1)
    scale = 1 + between * n0
    claimed = 2 * (a - 1) * scale**2
    return locals()


PROBLEMS = [sums_of_squares, spectrum, expected_mean_square, forms_to_table, lumping]
