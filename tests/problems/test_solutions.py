"""Each problem's answers against the package or a brute-force method, over many seeds.

A function here has its problem's name, and takes that problem's numbers. PROBLEM_SEEDS=500 in the
environment runs more seeds.
"""

import os
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from paper.sets import LESSONS
from scipy import optimize, stats

import icc_design as icc

SEEDS = range(int(os.environ.get("PROBLEM_SEEDS", "25")))
PROBLEMS = [problem for lesson in LESSONS.values() for problem in lesson.PROBLEMS]
TABLE = 1e-3  # Two roundings to four figures, as of a printed quantile, stay within this share.


def same(ours, theirs, rel=1e-9, abs=1e-9):
    assert np.ravel(ours).astype(float) == pytest.approx(np.ravel(theirs), rel=rel, abs=abs)


def from_table(a, b, msb, msw=1):
    return icc.oneway_from_anova([b] * a, ms_between=msb, ms_within=msw)


def from_groups(groups):
    rows = [(i, value) for i, group in enumerate(groups) for value in group]
    return icc.oneway(pd.DataFrame(rows, columns=["group", "y"]), value="y", group="group")


def with_moments(size, mean, variance):
    steps = np.arange(size)
    return mean + stats.zscore(steps, ddof=1) * np.sqrt(variance)


def covariance(sizes, between, within):
    group = np.repeat(np.arange(len(sizes)), sizes)
    return between * np.equal.outer(group, group) + within * np.eye(len(group))


def moments_of_ssb(sizes, between, within):
    """A normal quadratic form Y'AY has mean tr(AV) and variance 2 tr(AVAV)."""
    form = covariance(sizes, 1, 0) / np.repeat(sizes, sizes) - 1 / sum(sizes)
    product = form @ covariance(sizes, between, within)
    return np.trace(product), 2 * np.trace(product @ product)


def with_forms(v, q_within):
    """Data for groups of two sizes that have the stated quadratic forms, as a fit."""
    small, gap, large = v.forms
    shift = np.sqrt(gap * (1 / (v.p * v.small) + 1 / (v.q * v.large)))
    means = [*with_moments(v.p, 0, small / v.small / (v.p - 1))]
    means += [*with_moments(v.q, shift, large / v.large / (v.q - 1))]
    msw = q_within / (sum(v.sizes) - len(v.sizes))
    fit = from_groups([with_moments(b, mean, msw) for b, mean in zip(v.sizes, means, strict=True)])
    same(v.deltas, fit.design.eigenvalues[1:], abs=0.00501)
    same(v.counts, fit.design.multiplicities[1:])
    return fit


def asymptotic(a, b, rho):
    """The package has Burch and Harris's V, with n − 1 where the formula sheet has n."""
    return icc.expected_length([b] * a, rho, method="asymptotic") * np.sqrt(a * b / (a * b - 1))


def least(function, low, high):
    options = {"xatol": 1e-9}
    return optimize.minimize_scalar(function, bounds=(low, high), options=options).x


def follows_the_cost_rule(b, c, rho):
    """b minimises the rule's approximation, and a large study loses under 0.5% by rounding it."""
    same(b, least(lambda x: rho**2 * x + (1 + c - c * (1 - rho) ** 2) / x, 1, 40) + 1, rel=1e-6)
    lengths = {size: asymptotic(101, size, rho) * np.sqrt(c + size) for size in range(2, 30)}
    assert lengths[round(b)] < 1.005 * min(lengths.values())


def two_readings(v):
    matrix = covariance([2, 1], v.sd_b**2, v.sd_w**2)
    same(v.rho, from_table(9, 2, v.sd_w**2 + 2 * v.sd_b**2, v.sd_w**2).icc)
    contrasts = np.array([[1, -1, 0], [1, 0, -1]])
    same([v.same, v.different], np.sqrt(np.diag(contrasts @ matrix @ contrasts.T)))


def covariance_matrix(v):
    matrix = covariance([v.first, v.second], v.between, v.within)
    same([line.split("&") for line in v.matrix.split(r"\\")], matrix)
    same([v.of_mean, v.worth], [matrix.mean(), matrix[0, 0] / matrix.mean()])


def clustered_survey(v):
    same(v.effect, from_table(v.a, v.b, 1 - v.rho + v.b * v.rho, 1 - v.rho).design_effect)
    school = covariance([v.b], v.rho, 1 - v.rho).mean() * v.sd**2
    same(v.right, 1.96 * np.sqrt(school / v.a))
    assert v.mean - v.right < 100 < v.mean - v.margin


def averaging(v):
    fit = from_table(9, 2, 1 + v.rho, 1 - v.rho)
    assert fit.needed(v.target)[0] == v.nights


def designs_for_a_mean(v):
    variances = [covariance([v.b[i]] * v.a[i], v.between, v.within).mean() for i in (0, 1)]
    same(v.of_mean, variances)
    assert variances[v.best] < v.floor < variances[v.other]
    assert v.a[v.best] * v.b[v.best] < v.a[v.other] * v.b[v.other]


def sums_of_squares(v):
    same([v.q2, v.q1], from_groups(zip(v.first, v.second, strict=True)).anova["ss"][:2])


def spectrum(v):
    design = icc.Design([v.small] * v.p + [v.large] * v.q)
    same([0, v.small, v.last, v.large, v.n0], [*design.eigenvalues, design.n0])
    same([v.n - v.a, v.p - 1, 1, v.q - 1], design.multiplicities)


def expected_mean_square(v):
    mean, variance = moments_of_ssb([v.b] * v.a, v.between, v.within)
    same([v.mean, v.sd], np.array([mean, np.sqrt(variance)]) / (v.a - 1))


def forms_to_table(v):
    fit = with_forms(v, v.q_within)
    same([v.msb, v.msw], fit.anova["ms"][:2])
    same(v.heights * np.array(fit.design.multiplicities[1:]), v.forms)


def lumping(v):
    same([v.mean, v.spread], moments_of_ssb(v.sizes, v.between, 1), rel=TABLE)
    claim = stats.chi2(v.a - 1, scale=1 + v.between * icc.Design(v.sizes).n0)
    same([v.mean, v.claimed], [claim.mean(), claim.var()], rel=2 * TABLE)
    assert v.claimed < v.spread


def anova_table(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same([v.ssb, v.ssw, v.total], fit.anova["ss"])
    same([v.f, v.between, v.rho], [fit.f, fit.var_between, fit.icc])
    assert ("do not reject" in v.verdict) == (fit.pvalue > 0.05)


def unequal_groups(v):
    fit = from_groups(map(with_moments, v.sizes, v.means, v.variances))
    same([v.msb, v.msw, v.n0, v.rho], [*fit.anova["ms"][:2], fit.n0, fit.icc])


def negative_estimate(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same([v.between, v.rho], [fit.var_between, fit.icc])
    same([0, v.pooled], [fit.reml.var_between, fit.reml.var_within], rel=1e-6)
    positive_if_zero = stats.f.sf(1, v.a - 1, v.a * (v.b - 1))
    same(v.chance, 1 - icc.power([v.b] * v.a, v.truth, alpha=positive_if_zero), abs=0.005)
    assert v.between < 0 < 0.2 < v.chance


def heritability(v):
    fit = from_table(v.a, v.b, v.f)
    same([v.rho, v.h2], [fit.icc, fit.heritability])
    assert fit.pvalue < 0.001
    assert v.h2 < 0.5


def likelihood(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same([v.reml, v.ml], [fit.reml.var_between, fit.ml.var_between], rel=1e-6)


def within_variance(v):
    same([v.low, v.high], [*from_table(v.a, v.b, 50, v.msw).interval("var_within")], rel=TABLE)


def invert_the_pivot(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same([v.low, v.high], [fit.low, fit.high], abs=TABLE)
    same([v.theta_low, v.theta_high], [*fit.interval("ratio")], rel=2 * TABLE)


def symmetric_interval(v):
    fit = from_table(v.a, 2, v.f)
    same([v.low, v.high], [fit.low, fit.high], abs=TABLE)
    same([v.estimate, v.margin], [fit.icc, asymptotic(v.a, 2, fit.icc) / 2], abs=0.00501)
    assert fit.low < v.bar < v.estimate - v.margin


def unequal_pivot(v):
    fit = with_forms(v, v.msw * v.df)
    assert v.places == ["inside" if fit.low <= t <= fit.high else "outside" for t in (0, 0.5, 0.8)]
    same(v.pivots, [fit.pivot(t) for t in (0, 0.5, 0.8)], rel=2 * TABLE)


def satterthwaite(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same([v.low, v.high], [*fit.interval("var_between", method="satterthwaite")], rel=TABLE)
    assert fit.low == 0


def area(v):
    same(v.chances[:-1], icc.cover_probability([v.b] * v.a, v.rho, v.trials[:-1]), abs=0.005)
    same(v.result, icc.expected_length([v.b] * v.a, v.rho), abs=0.01)
    same(icc.expected_length([v.b] * 4 * v.a, v.rho) / v.result, 0.5, abs=0.07)


def three_criteria(v):
    lengths = np.array([icc.expected_length([b] * (v.n // b), v.rhos) for b in v.b])
    same(v.lengths, lengths, abs=0.00051)
    best = [np.argmin(x) for x in (lengths.mean(1), lengths.max(1), lengths[:, v.known])]
    assert [v.on_average, v.minimax, v.if_known] == best
    same([v.means, v.worst], [lengths.mean(1), lengths.max(1)], abs=0.00051)
    same(v.loss, 100 * np.ptp(v.column) / min(v.column), abs=0.5001)
    same(v.column, lengths[:, v.known], abs=0.00051)


def shortcut(v):
    same(v.rough, asymptotic(v.a, v.b, v.rho), rel=1e-4)
    same(v.exact, icc.expected_length([v.b] * v.a, v.rho), abs=0.00051)
    same(v.exact * (1 - v.error / 100), v.rough, abs=0.005)
    assert v.error > 20


def pratt(v):
    chance = np.diff(stats.f.cdf([v.low, v.high], v.a - 1, v.a * (v.b - 1)))
    same(chance, icc.cover_probability([v.b] * v.a, v.rho, v.trial), abs=TABLE)
    same(v.low / v.high, np.divide(*stats.f.ppf([0.025, 0.975], v.a - 1, v.a * (v.b - 1))), TABLE)


def balance(v):
    even, uneven = [v.b] * v.a, [2] * (v.a - 1) + [v.big]
    same([v.n0, sum(even)], [icc.Design(uneven).n0, sum(uneven)])
    rho = v.theta / (1 + v.theta)
    assert icc.expected_length(even, rho) < icc.expected_length(uneven, rho)


def high_enough(v):
    fit = from_table(v.a, v.b, v.msb, v.msw)
    same(v.low, fit.interval(level=0.9).low, abs=TABLE)
    same(v.statistic, fit.pivot(v.rho0))
    shown = fit.test(v.rho0).pvalue < 0.05
    assert ("is shown" in v.verdict) == (v.side == "above") == shown


def power(v):
    same(v.result, icc.power([v.b] * v.a, v.rho, rho0=v.rho0), abs=0.012)  # By interpolation.


def subjects_for_a_width(v):
    assert v.a == np.ceil(icc.classical.bonett(rho=v.rho, size=v.b, width=v.width))
    kept = 1 - v.lost / 100
    assert (v.recruits - 1) * kept < v.a <= v.recruits * kept


def promised_precision(v):
    same(v.expected, asymptotic(v.a, v.b, v.rho), rel=1e-4)
    same(v.expected / v.width, 2, abs=0.1)
    assert v.needed == np.ceil(icc.classical.bonett(rho=v.rho, size=v.b, width=v.width))
    assert 0.35 < icc.assurance([v.b] * v.needed, v.rho, width=v.width) < 0.65


def fixed_or_random(v):
    same(v.fixed, icc.anova_power(size=v.b, means=v.means, sd=v.sd), abs=0.005)
    same(v.random, icc.anova_power(size=v.b, groups=4, ratio=v.between / v.sd**2), abs=0.005)
    same(v.ems, moments_of_ssb([v.b] * 4, v.between, v.sd**2)[0] / 3)
    same([1 + v.phi / 3, v.factor], [v.ems / v.sd**2] * 2)
    assert v.random < v.fixed


def sharing_out(v):
    same(v.lengths, [asymptotic(v.n // b, b, v.rho) for b in v.b], rel=1e-4)
    assert v.best == np.argmin([icc.expected_length([b] * (v.n // b), v.rho) for b in v.b])
    same(v.rule, icc.classical.best_size(rho=v.rho))


def best_size(v):
    same(v.size, icc.classical.best_size(rho=v.rho))
    # With a − 1 = 100, the length times √(100 b) is √2 · 2z(1 − ρ) g.
    same(v.other, asymptotic(101, v.b, v.rho) * np.sqrt(50 * v.b) / 3.92 / (1 - v.rho), rel=1e-4)
    same(v.least, min((1 + x * v.rho) / x**0.5 for x in np.linspace(1, 12, 2000)), rel=1e-5)
    same(v.least * (1 + v.loss / 100), v.other, rel=TABLE)


def straddling(v):
    design = icc.Design.straddling(v.n, v.a)
    same([*v.yours, v.even, v.lumped], [*design.sizes, design.n0, icc.Design(v.his).n0])
    assert icc.expected_length(v.yours, 0.3) < icc.expected_length(v.his, 0.3)


def few_groups(v):
    designs = [(v.a, v.b), (v.a, 4 * v.b), (v.a, 10**6), (v.a * v.b // v.size, v.size)]
    same([v.before, v.after, v.floor, v.better], [asymptotic(*d, v.rho) for d in designs], 1e-4)
    assert v.floor > v.before / 2
    assert all(asymptotic(v.a * v.b // b, b, v.rho) < v.floor for b in (2, 3, 4, 5))


def why_four(v):
    same(v.rho, least(lambda rho: -asymptotic(9, v.b, rho), 0, 1), abs=1e-6)
    theirs, four = (icc.max_length([b] * (10**5 // b), method="asymptotic") for b in (v.b, 4))
    same(v.loss, 100 * (theirs / four - 1), abs=0.08)


def spend_a_budget(v):
    follows_the_cost_rule(v.rule, v.group_cost / v.unit_cost, v.rho)
    assert 0 <= v.budget - v.a * (v.group_cost + v.b * v.unit_cost) < v.each
    same(v.expected, asymptotic(v.a, v.b, v.rho), rel=1e-4)
    same(v.free, icc.classical.best_size(rho=v.rho))


def a_range(v):
    lengths = np.array([asymptotic(v.budget // (v.c + b), b, v.rhos) for b in v.b])
    same(v.lengths, lengths, rel=1e-4)
    assert v.best == lengths.max(1).argmin() == lengths[:, 1].argmax()
    same([*v.worst, v.regret], [*lengths.max(1), np.ptp(lengths[:, 1])], abs=0.00051)


def lucky_pilot(v):
    same(v.low, from_table(v.a, 3, v.f).low, abs=TABLE)
    sizes = [icc.classical.bonett(rho=rho, size=3, width=v.width) for rho in (v.estimate, v.rho)]
    same([v.planned, v.needed], np.ceil(sizes))
    same(v.expected, asymptotic(v.planned, 3, v.rho), rel=1e-4)


def losses(v):
    within = [stats.binom(b, 1 - v.p).expect(lambda m: np.maximum(m - 1, 0)) for b in (2, v.b)]
    same(v.shares, [100 * within[0], 100 * within[1] / (v.b - 1)])
    assert v.shares[0] < v.shares[1]


def derive_the_rule(v):
    follows_the_cost_rule(v.b, v.c, v.rho)


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.function.__name__)
def test_solution(problem):
    for seed in SEEDS:
        globals()[problem.function.__name__](SimpleNamespace(**problem.numbers(str(seed), "sheet")))
