"""The numbers that a plan quotes in its sentences, against plain SciPy."""

import re

import numpy as np
import pytest
from scipy import stats

import icc_design as icc


def quotes(text, *values, within=6e-4):
    """Whether the text gives these numbers in a row, to their rounding."""
    numbers = [float(x.replace(",", "")) for x in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]
    runs = np.lib.stride_tricks.sliding_window_view(numbers, len(values))
    return np.all(abs(runs - values) <= within, axis=1).any()


@pytest.mark.parametrize("level", [0.8, 0.99])
def test_a_margin_is_shown_with_the_limits_at_the_level_of_the_plan(level):
    plan = icc.smallest_design(margin=0.15, rho=0.6, size=3, level=level)

    groups = plan.design.groups
    quantiles = stats.f.ppf([(1 + level) / 2, (1 - level) / 2], groups - 1, 2 * groups)
    f = (1 + 3 * 0.6 / 0.4) / quantiles
    assert quotes(plan.paragraph(), *(f - 1) / (f + 2))


def test_a_margin_over_a_range_is_shown_at_its_middle():
    plan = icc.smallest_design(margin=0.15, rho=(0.5, 0.7), size=3)
    groups = plan.design.groups
    f = (1 + 3 * 0.6 / 0.4) / stats.f.ppf([0.975, 0.025], groups - 1, 2 * groups)
    assert quotes(plan.paragraph(), *(f - 1) / (f + 2))
