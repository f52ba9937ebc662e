import numpy as np
import pytest
from scipy import stats

from icc_design import widgets


@pytest.mark.parametrize(
    ("clusters", "size", "rho", "effect"), [(2, 2, 0, 0.1), (9, 20, 0.17, 0.3), (60, 200, 0.3, 0.8)]
)
def test_the_curve_and_the_dot_are_the_power_of_the_t_test(clusters, size, rho, effect):
    widget = widgets.cluster_trial().at(clusters=clusters, size=size, rho=rho, effect=effect)
    curve, dot, _ = widget.axes[0].lines
    assert list(dot.get_xdata()) == [size]
    df = 2 * (clusters - 1)
    critical = stats.t.ppf(0.975, df)
    for line in (curve, dot):
        sizes, powers = line.get_data()
        centre = effect * np.sqrt(clusters / (2 * (rho + (1 - rho) / sizes)))
        expected = stats.nct.sf(critical, df, centre) + stats.nct.sf(critical, df, -centre)
        assert powers == pytest.approx(expected)
    assert f"{2 * clusters * size:,} people in all" in widget.readout.value
