import numpy as np
import pytest

from icc_design.numerics import chebyshev


def test_values_integrals_and_maxima_of_a_family():
    sharpness = np.array([1.0, 30, 3000])

    def peak(which, x):
        return 1 / (1 + (sharpness[which, None] * (x - 0.3)) ** 2)

    pieces = chebyshev.fit(peak, np.tile([0, 0.5, 0.5, 1.0], (3, 1)), 1e-11, 16)
    which, x = np.arange(3), np.tile(np.linspace(0, 1, 101), (3, 1))
    assert pieces(which, x) == pytest.approx(peak(which, x), abs=1e-10)
    area = (np.arctan(0.7 * sharpness) + np.arctan(0.3 * sharpness)) / sharpness
    assert pieces.integral() == pytest.approx(area, abs=1e-11)
    assert peak(which, pieces.peak()[:, None]) == pytest.approx(1, abs=1e-9)


def test_a_step_beside_an_end_is_found():
    pieces = chebyshev.fit(
        lambda _, x: 1.0 * (x > 1e-4), np.array([[0, 1.0]]), 1e-10, 24, area=True
    )
    assert pieces.integral() == pytest.approx(1 - 1e-4, abs=1e-9)


@pytest.mark.parametrize("function", [np.exp, np.abs, lambda x: np.sin(40 * x)])
def test_sampling_is_right_whether_or_not_one_polynomial_fits(function):
    x = np.random.default_rng(1).uniform(-1, 2, 500)
    assert chebyshev.sampled(function, x) == pytest.approx(function(x), abs=1e-11)
