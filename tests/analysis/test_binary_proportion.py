"""The interval for the share of events in groups, against Wilson's from statsmodels."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

import icc_design as icc


def wilson_on_t(p, effective_n, df):
    alpha = 2 * stats.norm.sf(stats.t.ppf(0.975, df))
    return proportion_confint(p * effective_n, effective_n, alpha, method="wilson")


def test_equal_groups_count_for_as_many_outcomes_as_the_scatter_of_their_shares_implies():
    events = np.array([1, 9, 4, 14, 6])
    fit = icc.binary({"events": events, "trials": [20] * 5}, events="events", trials="trials")

    shares = events / 20
    p = shares.mean()
    expected = wilson_on_t(p, p * (1 - p) / stats.sem(shares) ** 2, df=4)
    assert list(fit.interval("proportion")) == pytest.approx(expected)


def test_unequal_groups_with_one_share_count_as_independent_outcomes_in_fewer_groups():
    sizes = np.array([4, 4, 8, 12, 20, 40])
    fit = icc.binary({"events": sizes // 4, "trials": sizes}, events="events", trials="trials")
    kish_groups = sizes.sum() ** 2 / (sizes**2).sum()
    expected = wilson_on_t(0.25, sizes.sum(), df=kish_groups - 1)
    assert list(fit.interval("proportion")) == pytest.approx(expected)
