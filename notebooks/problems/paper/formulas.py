"""What several solutions calculate. None calls the package, which the tests compare them with."""

from collections.abc import Sequence

from scipy import stats

Z = 1.96

SHEET = r"""
There are $a$ groups of size $b$ (or $b_i$), and $n$ measurements in all. Unless a problem says
otherwise, $Y_{ij} = \mu + A_i + e_{ij}$, with independent normal terms of variances $\sigma_b^2$
and $\sigma_w^2$. Intervals are 95% intervals, and $z = 1.96$. A quantile such as $F_{0.975}$ has
that probability below it. The design $10 \times 3$ is ten groups of three. For $V$, use the
simpler form below, which is lesson 06's.

| | |
|---|---|
| ICC and ratio | $\rho = \sigma_b^2/(\sigma_b^2 + \sigma_w^2), \quad \theta = \rho/(1 - \rho)$ |
| Design effect | $1 + (b - 1)\rho$ |
| Effective group size | $n_0 = (n - \sum b_i^2/n)/(a - 1)$ |
| Quadratic forms | $Q_m \sim (\sigma_w^2 + \Delta_m\sigma_b^2)\,\chi^2(r_m)$, independently |
| Chi-squared | $\chi^2(\nu)$ has mean $\nu$ and variance $2\nu$ |
| Pivot, for equal groups | $(\text{MSB}/\text{MSW})/(1 + b\theta) \sim F(a - 1,\ n - a)$ |
| Large-sample variance | $V \approx 2(1 - \rho)^2[1 + (b - 1)\rho]^2/[b(b - 1)(a - 1)]$ |
| Large-sample length | $2z\sqrt V$ |
| Cost rule | $b \approx 1 + \sqrt{1 + c\rho(2 - \rho)}\,/\rho$, if a group costs $c$ measurements |
"""


def effective_size(sizes: Sequence[int]) -> float:
    n = sum(sizes)
    return (n - sum(size**2 for size in sizes) / n) / (len(sizes) - 1)


def variance(a: int, b: int, rho: float) -> float:
    """The large-sample variance of the estimate of the ICC, as the sheet gives it."""
    return 2 * (1 - rho) ** 2 * (1 + (b - 1) * rho) ** 2 / (b * (b - 1) * (a - 1))


def length(a: int, b: int, rho: float) -> float:
    return 2 * Z * variance(a, b, rho) ** 0.5


def groups_for(width: float, b: int, rho: float) -> float:
    """Bonett's formula, which is `length` solved for a."""
    return 1 + 8 * Z**2 * (1 - rho) ** 2 * (1 + (b - 1) * rho) ** 2 / (b * (b - 1) * width**2)


def cost_rule(c: float, rho: float) -> float:
    return 1 + (1 + c * rho * (2 - rho)) ** 0.5 / rho


def icc_from(f: float, b: int) -> float:
    """The ICC at which 1 + bθ equals f."""
    return (f - 1) / (f + b - 1)


def stretch(b: int, rho: float) -> float:
    """1 + bθ."""
    return 1 + b * rho / (1 - rho)


def f_table(chance: float, df1: int, df2: int) -> float:
    """A quantile as a printed table has it. A solution goes on from this, as a student must."""
    return float(f"{stats.f.ppf(chance, df1, df2):.4g}")


def chi2_table(chance: float, df: float) -> float:
    return float(f"{stats.chi2.ppf(chance, df):.4g}")
