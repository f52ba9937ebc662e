import numpy as np
import pytest

import icc_design as icc
from icc_design import plots


def height(line, x):
    return np.interp(x, *line.get_data())


def test_allocation_has_a_dot_for_each_measurement():
    group, place = plots.allocation("2x2 + 7x3").lines[0].get_data()
    assert np.bincount(group)[1:].tolist() == [2, 2, 3, 3, 3, 3, 3, 3, 3]
    assert place.max() == 3


def test_a_huge_design_is_drawn_as_blocks():
    sizes, edges, _ = plots.allocation("1000000000x2 + 5x9").patches[0].get_data()
    assert (sizes.tolist(), np.diff(edges).tolist()) == ([2, 9], [1e9, 5])


def test_length_curves_pass_through_the_reference_lengths():
    lines = plots.length_curves(["2x2 + 7x3", [5] * 5], level=0.9).lines
    found = {line.get_label(): height(line, 0.3) for line in lines}
    assert found == pytest.approx({"2x2 + 7x3": 0.583774, "5x5": 0.629423}, abs=1e-4)
    assert [line.get_label() for line in plots.length_curves([2, 2, 3]).lines] == ["2x2 + 1x3"]
    with pytest.raises(icc.InputError, match="at least one design"):
        plots.length_curves([])


def test_power_curves_mark_the_target():
    curve, target, mark = plots.power_curves("39x2", rho0=0.6, target=0.8, mark=0.7).lines
    assert [height(curve, 0.6), height(curve, 0.8)] == pytest.approx([0.05, 0.8009], abs=1e-3)
    assert (target.get_ydata()[0], mark.get_xdata()[0]) == (0.8, 0.7)


@pytest.mark.parametrize(
    ("design", "rho0", "mark"), [("39x2", 0.6, 0.8), ("60x30", 0, 0.02), ("39x2", 0.6, 0.4)]
)
def test_marked_power_curves_close_in_on_their_rise(design, rho0, mark):
    low, high = plots.power_curves(design, rho0=rho0, mark=mark).get_xlim()
    assert low <= min(rho0, mark) <= max(rho0, mark) < high < low + 0.7
    assert icc.power(design, high, rho0=rho0) > 0.99
    assert plots.power_curves(design, rho0=rho0).get_xlim() == (0, 1)


@pytest.mark.parametrize(
    ("effects", "x", "beta"), [("fixed", 2**0.5, 0.43549), ("random", 3, 0.15292)]
)
def test_the_charts_give_the_lectures_readings(effects, x, beta):
    ax = plots.operating_characteristic(groups=5, sizes=[4], effects=effects)
    assert height(ax.lines[0], x) == pytest.approx(beta, abs=1e-3)


def test_the_profile_marks_its_lowest_point():
    curve, best = plots.profile(icc.best_design(n=25, level=0.9)).lines
    assert np.ravel(best.get_data()) == pytest.approx([25 / 9, 0.47169066])
    assert height(curve, 5) == pytest.approx(0.51601409)
    assert min(curve.get_ydata()) == best.get_ydata()[0]
    with pytest.raises(icc.InputError, match="best_design"):
        plots.profile(icc.smallest_design(width=0.3, rho=0.5))


def test_the_frontier_runs_in_order_of_cost():
    plans = [icc.best_design(n=n, level=0.9) for n in (100, 25)]
    costs, lengths = plots.frontier({"best": plans}).lines[0].get_data()
    assert list(costs) == [25, 100]
    assert list(lengths) == pytest.approx([0.471691, 0.255195], abs=1e-6)


def test_the_size_map_puts_n_up_and_rho_across():
    plans = {(n, rho): icc.best_design(n=n, rho=rho) for n in (12, 6000) for rho in (0.2, 0.5)}
    cells = {text.get_position(): text.get_text() for text in plots.size_map(plans).texts}
    assert (cells[0, 1], cells[1, 1]) == ("6", "3")  # 1 + 1/ρ


def test_lengths_are_split_at_the_target():
    ax = plots.lengths_reached(icc.simulate("81x3", 0.7, seed=1), width=0.2)
    short, long = (patch.get_data().values.sum() for patch in ax.patches)
    assert short == pytest.approx(0.803, abs=0.016)
    assert short + long == pytest.approx(1)
