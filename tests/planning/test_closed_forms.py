"""Planning formulas away from their defaults, against plain SciPy."""

import numpy as np
import pytest
from scipy import stats

import icc_design as icc


def test_bonett_corrects_pairs_from_seven_tenths_at_any_level():
    """Bonett (2002)."""
    groups = 8 * stats.norm.ppf(0.95) ** 2 * (0.3 * 1.7) ** 2 / (2 * 0.2**2) + 1
    found = icc.classical.bonett(rho=0.7, size=2, width=0.2, level=0.9)
    assert found == pytest.approx(groups + 5 * 0.7)


def test_a_trial_counts_every_cluster_in_the_spread_of_its_sizes():
    sizes = np.array([10] * 8 + [40] * 2)
    design_effect = 1 + (sizes @ sizes / sizes.sum() - 1) * 0.05
    centre = 0.5**2 * sizes.sum() / (2 * design_effect)
    power = stats.ncf.sf(stats.f.ppf(0.95, 1, 18), 1, 18, centre)
    assert icc.trial_power("8x10 + 2x40", effect=0.5, rho=0.05) == pytest.approx(power)


def test_the_simulated_share_of_negative_estimates_is_that_of_f_below_one():
    summary = str(icc.simulate("10x3", 0.2, runs=4000, seed=1))
    (line,) = (line for line in summary.splitlines() if "Negative" in line)
    percent = float(line.split()[-1].rstrip("%"))
    assert percent == pytest.approx(100 * stats.f.cdf(1 / (1 + 3 * 0.2 / 0.8), 9, 20), abs=2)
