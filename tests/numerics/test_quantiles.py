"""Far tails, by either route. `make test-lowest` runs these where SciPy's own are wrong."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from icc_design.numerics import quantiles

each_tail = pytest.mark.parametrize("tail", [5e-10, 1e-5, 5e-4, 0.025])


@pytest.fixture(autouse=True, params=sorted({True, quantiles.OLD_SCIPY}))
def _route(request, monkeypatch):
    monkeypatch.setattr(quantiles, "OLD_SCIPY", request.param)


@each_tail
def test_f_quantiles_against_closed_forms(tail):
    df = np.array([0.5, 1, 3, 40, 1e4, 1e7])
    expected = df / 2 * np.expm1(-2 / df * np.log1p(-tail))
    np.testing.assert_allclose(quantiles.f_quantile(2, df, tail), expected, rtol=1e-9)
    expected = 2 / df / np.expm1(-2 / df * np.log(tail))
    np.testing.assert_allclose(quantiles.f_quantile(df, 2, tail), expected, rtol=1e-9)
    expected = np.tan(np.pi * tail / 2) ** 2
    np.testing.assert_allclose(quantiles.f_quantile(1, 1, tail), expected, rtol=1e-9)


@each_tail
@pytest.mark.parametrize("df", [3, 5, 15])
def test_noncentral_t_quantiles_against_an_integral(df, tail):
    centre = 1.96 * np.sqrt(df + 1)
    t = quantiles.noncentral_t_quantile(df, centre, tail)

    def below(chi):
        return special.ndtr(t * chi / np.sqrt(df) - centre) * stats.chi.pdf(chi, df)

    assert integrate.quad(below, 0, 20, epsabs=0)[0] == pytest.approx(tail, rel=1e-6, abs=0)
