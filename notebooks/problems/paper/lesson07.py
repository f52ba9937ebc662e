"""Optimal allocation."""

from icc_design.course.identity import Draws

from .formulas import Z, effective_size, length
from .problem import HARD, MODERATE, ROUTINE, Numbers, clear_least, problem, require


def shape(b: float, rho: float) -> float:
    """The factor of the large-sample length that depends on b, when n is fixed."""
    return (1 + (b - 1) * rho) / (b - 1) ** 0.5


@problem(ROUTINE, minutes=8)
def sharing_out(draws: Draws) -> Numbers:
    r"""Choose a design: how many from each tree?

    A grower can test <<n>> apples, and expects an ICC of <<rho>> for apples from one tree. She
    could take <<b[0]>>, <<b[1]>> or <<b[2]>> from each tree.

    ? Find the large-sample length for each design, and choose one.
    [3] She would use <<a[0]>>, <<a[1]>> or <<a[2]>> trees. Then $3.92\sqrt V$ is <<lengths[0]>>,
    <<lengths[1]>> or <<lengths[2]>>.
    [1] Take <<b[best]>> from each tree.
    ? Compare your choice with the rule $b = 1 + 1/\rho$.
    [1] The rule gives <<rule>>, and <<b[best]>> is the nearest of the three.
    ? What goes wrong at the two extremes, with one apple from each tree or with a single tree?
    [1] The first has no degrees of freedom within trees, and the second none between them. Neither
    can estimate the ICC.
    """
    n, rho = draws.choice([120, 180, 240, 300]), draws.between(0.2, 0.45, digits=2)
    b = [2, draws.choice([4, 5]), draws.choice([12, 15, 20])]
    a = [n // size for size in b]
    lengths = [length(n // size, size, rho) for size in b]
    best, rule = clear_least(lengths), 1 + 1 / rho
    require(best == clear_least([abs(size - rule) + 1 for size in b]))
    return locals()


@problem(MODERATE, minutes=10)
def best_size(draws: Draws) -> Numbers:
    r"""Derive the best group size

    The number of measurements, $n$, is fixed and large, so that $a - 1 \approx n/b$.

    ? Show that the large-sample length is proportional to
    $g(b) = [1 + (b - 1)\rho]/\sqrt{b - 1}$.
    [1] Putting $n/b$ for $a - 1$ gives $V = 2(1 - \rho)^2[1 + (b - 1)\rho]^2/[n(b - 1)]$. Take the
    square root, and drop the factors that do not hold $b$.
    ? Find the $b$ that minimises it.
    [1] With $x = \sqrt{b - 1}$, $g = 1/x + \rho x$, whose derivative is $\rho - 1/x^2$.
    [2] That rises through zero at $x^2 = 1/\rho$. So the minimum is at $b = 1 + 1/\rho$, and there
    $g = 2\sqrt\rho$.
    ? For $\rho = <<rho>>$, find that size. By what percentage do groups of <<b>> lengthen the
    interval?
    [1] The best size is <<size>>, with $g = <<least>>$.
    [1] $g(<<b>>) = <<other>>$, which is <<loss>>% more.
    """
    rho, b = draws.between(0.1, 0.35, digits=2), draws.choice([2, 16, 20, 25])
    size, least, other = 1 + 1 / rho, 2 * rho**0.5, shape(b, rho)
    loss = round(100 * (other / least - 1), 1)
    return locals()


@problem(ROUTINE, minutes=7)
def straddling(draws: Draws) -> Numbers:
    r"""When the numbers do not divide

    You have <<n>> assays for <<a>> batches.

    ? Share them out as evenly as you can.
    [2] $<<n>> = <<a>> \times <<b>> + <<extra>>$. So <<extra>> batches get <<b + 1>> assays, and
    <<a - extra>> get <<b>>.
    ? A colleague would give <<b>> assays to every batch but one, and all the rest to that one. Find
    $n_0$ for both designs, and choose.
    [1] Yours has $\sum b_i^2 = <<squares>>$, so $n_0 = <<even>>$.
    [1] His last batch has <<b + extra>>, so $\sum b_i^2 = <<his_squares>>$ and $n_0 = <<lumped>>$.
    [1] Yours. The degrees of freedom are the same, and $n_0$ is larger.
    ? He objects that unequal groups have no exact interval. Is he right?
    [1] No. The pivot built from the quadratic forms is exact for any sizes.
    """
    a, b = draws.whole(10, 16), draws.whole(2, 4)
    extra = draws.whole(5, a - 2)
    n = a * b + extra
    yours, his = [b] * (a - extra) + [b + 1] * extra, [b] * (a - 1) + [b + extra]
    squares, his_squares = sum(size**2 for size in yours), sum(size**2 for size in his)
    even, lumped = effective_size(yours), effective_size(his)
    return locals()


@problem(MODERATE, minutes=10)
def few_groups(draws: Draws) -> Numbers:
    r"""Find the flaw: more of the same

    > Our <<a>> volunteers gave <<b>> readings each. We expect an ICC of <<rho>>, and the interval
    > will be too long. We shall therefore take four times as many readings from each, which will
    > halve its length.

    ? Find the large-sample length before and after the change.
    [2] With $b = <<b>>$ it is <<before>>. With $b = <<4 * b>>$ it is <<after>>.
    ? Derive the limit of the length as $b$ grows without bound, and work it out.
    [1] $[1 + (b - 1)\rho]^2/[b(b - 1)]$ tends to $\rho^2$, so $V$ tends to
    $2\rho^2(1 - \rho)^2/(a - 1)$.
    [1] The length tends to $3.92\,\rho(1 - \rho)\sqrt{2/(a - 1)} = <<floor>>$.
    [1] So no number of readings will halve it. They reveal each volunteer's mean, but $\sigma_b^2$
    still rests on <<a>> people.
    ? Propose a better use of the original <<a * b>> readings, and give its length.
    [2] Use more volunteers, with about $1 + 1/\rho = <<1 + 1 / rho>>$ readings each. The design
    $<<a * b // size>> \times <<size>>$ gives <<better>>. Accept any size from 2 to 5, with its
    length.
    """
    a, b, rho = draws.whole(8, 12), draws.choice([24, 36, 48]), draws.between(0.3, 0.6, digits=2)
    before, after = length(a, b, rho), length(a, 4 * b, rho)
    floor = 2 * Z * rho * (1 - rho) * (2 / (a - 1)) ** 0.5
    size = round(1 + 1 / rho)
    better = length(a * b // size, size, rho)
    return locals()


@problem(HARD, minutes=15)
def why_four(draws: Draws) -> Numbers:
    r"""Derive the minimax size

    For a fixed, large number of measurements, the length of the interval is proportional to
    $h = (1 - \rho)[1 + (b - 1)\rho]/\sqrt{b - 1}$. You know nothing about $\rho$.

    ? For a given $b \ge 2$, find the worst $\rho$, and the value of $h$ there.
    [1] The numerator is a parabola in $\rho$, with derivative $b - 2 - 2(b - 1)\rho$.
    [1] So the worst case is $\rho = (b - 2)/[2(b - 1)]$.
    [1] There $1 - \rho = b/[2(b - 1)]$ and $1 + (b - 1)\rho = b/2$, so
    $h = b^2/[4(b - 1)^{3/2}]$.
    ? Find the minimax group size.
    [2] The derivative of $\log h$ is $2/b - 3/[2(b - 1)]$. It rises through zero where
    $4(b - 1) = 3b$, at $b = 4$.
    ? A laboratory uses groups of <<b>>. What is its worst ICC? By what percentage is its worst case
    longer than the minimax design's?
    [1] The worst ICC is <<rho>>, where $h = <<worst>>$.
    [1] Groups of four have at worst $h = <<least>>$, so it is <<loss>>% longer.
    """
    b = draws.whole(6, 20)
    rho = (b - 2) / (2 * (b - 1))
    worst, least = (size**2 / (4 * (size - 1) ** 1.5) for size in (b, 4))
    loss = round(100 * (worst / least - 1), 1)
    return locals()


PROBLEMS = [sharing_out, best_size, straddling, few_groups, why_four]
