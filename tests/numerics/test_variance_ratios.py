import numpy as np
import pytest
from scipy import stats

from icc_design.numerics.mean_squares import mls_limits
from icc_design.numerics.variance_ratios import (
    MeanSquares,
    crossed_expectations,
    nested_expectations,
)

RUNS = 4_000


def simulated(names, variances, df, expected):
    generator = np.random.default_rng(1)
    means = expected @ variances
    values = [m * generator.chisquare(d, RUNS) / d for m, d in zip(means, df, strict=True)]
    return MeanSquares(tuple(names), values, df, expected)


def agreement(subjects, raters, rater_variance):
    df = (subjects - 1, raters - 1, (subjects - 1) * (raters - 1))
    variances = [2 * (1 + rater_variance), rater_variance, 1]
    return simulated("sre", variances, df, crossed_expectations(raters, subjects)).ratio("s", "re")


def coverage(limits, truth):
    return np.mean((limits[0] <= truth) & (truth <= limits[1]))


@pytest.mark.parametrize("design", [(6, 4), (50, 2), (100, 3), (30, 10)])
@pytest.mark.parametrize("rater_variance", [0, 0.5, 4])
def test_mls_agreement_interval_holds_its_level(design, rater_variance):
    assert 0.94 < coverage(agreement(*design, rater_variance).limits(0.95), 2) < 0.985


def test_satterthwaite_fails_where_the_notes_warn_and_holds_with_many_raters():
    assert coverage(agreement(50, 2, 4).limits(0.95, "satterthwaite"), 2) < 0.8
    assert coverage(agreement(100, 16, 4).limits(0.95, "satterthwaite"), 2) > 0.92
    assert np.mean(agreement(50, 2, 4).test(2).pvalue < 0.05) > 0.08
    assert np.mean(agreement(30, 20, 1).test(2).pvalue < 0.05) == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(
    ("top", "rest", "truth"), [("s", "rie", 4 / 2.5), ("s", "ie", 4 / 1.5), ("sri", "e", 5.5)]
)
def test_intervals_with_repeats_hold_their_level(top, rest, truth):
    squares = simulated("srie", [4, 1, 0.5, 1], (9, 2, 18, 30), crossed_expectations(3, 10, 2))
    assert 0.94 < coverage(squares.ratio(top, rest).limits(0.95), truth) < 0.975


def test_nested_intervals_hold_their_level():
    squares = simulated("oie", [2, 3, 1], (7, 16, 24), nested_expectations(3, 2))
    for top, rest, truth in [("o", "e", 2), ("o", "ie", 0.5), ("oi", "e", 5)]:
        assert 0.94 < coverage(squares.ratio(top, rest).limits(0.95), truth) < 0.97
    for name, truth in [("o", 2), ("i", 3)]:
        assert 0.94 < coverage(squares.limits(name, 0.95), truth) < 0.97


def test_mls_is_exact_for_two_mean_squares():
    squares = MeanSquares(tuple("oie"), [9.0, 7.0, 2.0], (4, 10, 15), nested_expectations(3, 2))
    expected = (3.5 / stats.f.ppf([0.95, 0.05], 10, 15) - 1) / 2
    assert squares.ratio("i", "e").limits(0.9) == pytest.approx(expected, rel=1e-9)


def test_limits_for_many_designs_are_those_of_each():
    terms, df = np.array([[3.0, 5, 1], [-1, 2, -4], [2, -1, -1]]), np.arange(2, 11).reshape(3, 3)
    each = [mls_limits(terms[:, i], df[:, i], 0.9) for i in range(3)]
    assert np.transpose(mls_limits(list(terms), list(df), 0.9)) == pytest.approx(np.array(each))
