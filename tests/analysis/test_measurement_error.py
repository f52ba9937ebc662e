"""Errors in the units of the measurement, against their formulas worked with plain SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import icc_design as icc
from icc_design.analysis.crossed.agreement import _correlation


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_cv_joins_the_chi_squared_limits_of_the_error_to_the_t_limits_of_the_mean(level):
    # With so few subjects, so far apart, the mean is as uncertain as the error.
    table = np.array([[10.0, 11, 13], [31, 29, 30], [52, 55, 51], [20, 18, 21]])
    data = {"subject": np.repeat(range(4), 3), "value": table.ravel()}
    fit = icc.oneway(data, value="value", group="subject")

    cv = 100 * np.sqrt(table.var(axis=1, ddof=1).mean()) / table.mean()
    tails = np.array([1 + level, 1 - level]) / 2
    of_error = np.log(8 / stats.chi2.ppf(tails, 8)) / 2
    of_mean = stats.t.ppf(tails[0], 3) * stats.sem(table.mean(axis=1)) / table.mean()
    below, above = np.hypot(of_error, of_mean)

    expected = [cv * np.exp(-below), cv * np.exp(above)]
    assert list(fit.interval("cv", level=level)) == pytest.approx(expected)


def test_limits_of_agreement_allow_for_unequal_repeats_by_their_harmonic_mean():
    """Bland and Altman (1999), section 5.2."""
    anna = [[10.0], [21, 25], [30, 36, 33, 29, 35, 31], [44], [52, 47, 50]]
    ben = [[12.0, 9, 14, 11], [22], [33], [41, 46, 43, 40, 45], [51, 49]]
    rows = [
        (subject, rater, value)
        for rater, ratings in {"Anna": anna, "Ben": ben}.items()
        for subject, repeats in enumerate(ratings)
        for value in repeats
    ]
    data = pd.DataFrame(rows, columns=["subject", "rater", "value"])
    fit = icc.crossed(data, value="value", subject="subject", rater="rater")

    differences = [np.mean(a) - np.mean(b) for a, b in zip(anna, ben, strict=True)]
    variance = np.var(differences, ddof=1)
    for ratings in (anna, ben):
        sizes = np.array([len(repeats) for repeats in ratings])
        within = sizes @ [np.var(repeats) for repeats in ratings] / (sizes - 1).sum()
        variance += (1 - 1 / stats.hmean(sizes)) * within

    limits = fit.limits_of_agreement("Anna", "Ben")
    expected = stats.norm.interval(0.95, np.mean(differences), np.sqrt(variance))
    assert (limits.lower, limits.upper) == pytest.approx(expected)

    half = fit.limits_of_agreement("Anna", "Ben", share=0.5)
    assert half.upper == pytest.approx(stats.norm.ppf(0.75, np.mean(differences), variance**0.5))


def test_the_detectable_change_follows_the_level():
    data = {"subject": [1, 1, 2, 2, 3, 3], "value": [1, 3, 7, 9, 14, 16]}  # Each variance is 2.
    fit = icc.oneway(data, value="value", group="subject", level=0.8)
    change = fit.parameters.loc["detectable_change", "estimate"]
    assert change == pytest.approx(stats.norm.ppf(0.9, scale=np.sqrt(2 + 2)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_trend_in_the_differences_is_judged_as_pearson_does(sign):
    x, y = pd.Series([1.0, 2, 4, 5, 7, 9, 10]), sign * pd.Series([2.0, 1, 5, 3, 4, 8, 6])
    expected = stats.pearsonr(x, y, alternative="greater" if sign > 0 else "less")
    assert _correlation(x, y) == pytest.approx((expected.statistic, expected.pvalue))
