"""Helpers that every interval for a combination of mean squares rests on."""

import pytest
from scipy import stats

from icc_design.numerics.mean_squares import patnaik_df


@pytest.mark.parametrize(("f", "df"), [(1.5, 1), (4.0, 3), (30.0, 7)])
def test_patnaik_matches_the_two_moments_of_the_noncentral_chi_squared(f, df):
    mean, variance = stats.ncx2.stats(df, df * (f - 1))
    assert patnaik_df(f, df) == pytest.approx(2 * mean**2 / variance)


def test_a_mean_square_below_its_error_keeps_its_degrees_of_freedom():
    assert patnaik_df(0.3, 4) == 4
