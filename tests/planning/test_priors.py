import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import icc_design as icc

Beta, Gamma = stats.make_distribution(stats.beta), stats.make_distribution(stats.gamma)
NESTED = {"outer": 18, "max_per_outer": 12}
TAKING_A_PRIOR = [
    lambda rho: icc.average_length("6x3", rho),
    lambda rho: icc.max_length("6x3", rho),
    lambda rho: icc.average_power("6x3", rho),
    lambda rho: icc.best_design(n=20, rho=rho).value,
    lambda rho: icc.smallest_design(width=0.4, assurance=0.8, size=3, rho=rho).value,
    lambda rho: icc.plan_crossed(power=0.8, rho0=0.1, raters=4, rho=rho).value,
    lambda rho: icc.crossed_options(
        subjects=20, raters=3, rho=rho, form="ICC2", rater_ratio=0.2, runs=100
    ).at[0, "length"],
]
TAKING_NUMBERS = [
    lambda rho: icc.expected_length("6x3", rho),
    lambda rho: icc.power("6x3", rho),
    lambda rho: icc.assurance("6x3", rho, width=0.3),
    lambda rho: icc.cover_probability("6x3", rho, 0.3),
]


def interval(parameter, low=0.4, high=0.8, **kind):
    return icc.Interval(
        low, high, parameter=parameter, method="exact", level=0.95, exact=True, **kind
    )


class Pilot:
    """A fit of no known kind, whose first interval is its main one."""

    def __init__(self, *intervals):
        self.intervals = {one.parameter: one for one in intervals}
        self.parameter_names = tuple(self.intervals)

    def interval(self, name=None):
        return self.intervals[name or self.parameter_names[0]]


@pytest.mark.parametrize("call", TAKING_A_PRIOR)
@pytest.mark.parametrize(
    ("new", "old"),
    [
        (stats.Uniform(a=0.2, b=0.6), (0.2, 0.6)),
        (Beta(a=6, b=4), stats.beta(6, 4)),
        (
            stats.truncate(stats.Normal(mu=0.5, sigma=0.2), 0.1, 0.9),
            stats.truncnorm(-2, 2, 0.5, 0.2),
        ),
    ],
)
def test_scipy_s_new_distributions_agree_with_its_old_ones(call, new, old):
    assert call(new) == pytest.approx(call(old), abs=1e-7)


def test_a_mixture_with_a_gap_gives_the_weighted_mean_of_its_parts():
    parts = [stats.Uniform(a=0.1, b=0.3), stats.Uniform(a=0.6, b=0.9)]
    mixture = stats.Mixture(parts, weights=[0.25, 0.75])
    low, high = (integrate.quad(lambda r: icc.power("6x3", r), *p.support())[0] for p in parts)
    expected = 0.25 * low / 0.2 + 0.75 * high / 0.3
    assert icc.average_power("6x3", mixture) == pytest.approx(expected, abs=1e-7)
    words = "a Mixture([Uniform(a=0.1, b=0.3), Uniform(a=0.6, b=0.9)], weights=[0.25 0.75]) prior"
    assert words in icc.smallest_design(power=0.8, size=3, groups=40, rho=mixture).paragraph()


@pytest.mark.parametrize(
    ("new", "old"), [(Gamma(a=8), stats.gamma(8)), (stats.Uniform(a=4, b=10), (4, 10))]
)
def test_a_ratio_takes_the_new_distributions(new, old):
    found, expected = (
        icc.nested_options(outer=18, inner=3, size=2, ratio=ratio, ratio0=5) for ratio in (new, old)
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        (stats.Normal(mu=0.5, sigma=0.1), "runs from -inf to inf"),
        (stats.Uniform, "one frozen distribution"),
        (stats.Uniform(a=[0.1, 0.2], b=0.6), "one frozen distribution"),
        (stats.Uniform(a=0.6, b=0.2), "valid parameters"),
        ((0.1, 0.2, 0.3), "low, high"),
        ((0.1, np.nan), "finite"),
        (-0.1, "-0.1"),
        (True, "True"),
        ("0.5", "'0.5'"),
    ],
)
def test_a_bad_prior_is_refused_alike_for_rho_and_for_a_ratio(prior, cause):
    with pytest.raises(icc.InputError, match=f"rho.*{cause}"):
        icc.average_length("6x3", prior)
    with pytest.raises(icc.InputError, match=f"ratio.*{cause}"):
        icc.plan_nested(ratio=prior, **NESTED)


def test_a_new_distribution_without_a_variance_is_refused_for_length():
    with pytest.raises(icc.InputError, match="no finite variance"):
        icc.plan_nested(ratio=stats.make_distribution(stats.pareto)(b=1.5), **NESTED)


@pytest.mark.parametrize("call", TAKING_NUMBERS)
@pytest.mark.parametrize("prior", [stats.beta(2, 2), Beta(a=2, b=2), Pilot(interval("icc"))])
def test_where_only_numbers_will_do_a_prior_is_sent_elsewhere(call, prior):
    with pytest.raises(icc.InputError, match=r"use (average_|smallest_design)"):
        call(prior)


@pytest.mark.parametrize("call", TAKING_A_PRIOR + TAKING_NUMBERS)
def test_only_a_single_measurement_s_icc_will_do_for_rho(call):
    with pytest.raises(icc.InputError, match=re.escape("Pass fit.interval('ICC(C,1)')")):
        call(interval("ICC(C,k)", average_of="ICC(C,1)"))
    with pytest.raises(icc.InputError, match=r"an ICC.*not one for ratio_inner"):
        call(interval("ratio_inner"))
    named_otherwise = interval("intra-rater", quantity="icc")
    assert call(named_otherwise) == pytest.approx(call((0.4, 0.8)))


@pytest.mark.parametrize("name", ["icc_inner", "var_inner"])
def test_only_a_ratio_s_interval_will_do_for_ratio(name):
    with pytest.raises(icc.InputError, match=f"'ratio_inner'.*not one for {name}"):
        icc.plan_nested(ratio=interval(name), **NESTED)


@given(st.floats(-0.3, 5), st.floats(0.5, 30))
def test_a_ratio_s_interval_is_its_range_above_zero(low, length):
    plan = icc.plan_nested(ratio=interval("ratio_inner", low, low + length), **NESTED)
    assert plan.value == icc.plan_nested(ratio=(max(low, 0), low + length), **NESTED).value
    assert "the pilot's 95% interval for ratio_inner" in plan.paragraph()


def test_any_fit_gives_the_parameter_that_is_planned_or_else_its_main_one():
    pilot = Pilot(interval("icc", 0.1, 0.3), interval("ICC(C,1)"), interval("ratio_inner", 4, 9))
    assert "0.1 to 0.3" in icc.best_design(n=20, rho=pilot).paragraph()
    assert "0.4 to 0.8" in icc.plan_crossed(width=0.4, rho=pilot, form="ICC3").paragraph()
    assert "4 to 9" in icc.plan_nested(ratio=pilot, **NESTED).paragraph()
    assert "0.4 to 0.8" in icc.plan_crossed(width=0.4, rho=Pilot(interval("icc"))).paragraph()


def test_quantiles_that_scipy_loses_are_searched_for_or_refused():
    bounded, unbounded = stats.beta(2, 8), stats.chi2(8)
    expected = icc.average_power("6x3", bounded)
    bounded.ppf = unbounded.ppf = lambda share: np.full(np.shape(share), np.nan)
    assert icc.average_power("6x3", bounded) == pytest.approx(expected, abs=1e-7)
    with pytest.raises(icc.InputError, match="cannot find the quantiles"):
        icc.plan_nested(**NESTED, ratio=unbounded)
