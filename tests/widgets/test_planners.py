import pytest

from icc_design import widgets


def test_the_power_planner_follows_its_controls_and_survives_the_impossible():
    widget = widgets.power_planner()
    assert str(widget.result.design) == "39x2"
    widget.controls["size"].value = 3
    assert "26 groups" in widget.readout.value
    picture = widget.picture.value
    widget.controls["rho"].value = 0.5
    assert "not above rho0" in widget.message.value
    assert (str(widget.result.design), widget.picture.value) == ("26x3", picture)


def test_the_width_planner_reads_out_the_assurance():
    widget = widgets.width_planner()
    assert widget.result.expected_length == pytest.approx(0.199366, abs=1e-6)
    widget.controls["groups"].value = 81
    assert "80.3%" in widget.readout.value


def test_the_allocation_planner_tends_to_one_plus_one_over_rho():
    widget = widgets.allocation_planner()
    widget.controls["n"].value, widget.controls["rho"].value = 399, 0.5
    assert str(widget.result.design) == "133x3"


def test_the_budget_planner_starts_on_the_worked_example():
    widget = widgets.budget_planner()
    assert "7x4 + 16x5" in widget.readout.value
    widget.controls["group_cost"].value, widget.controls["budget"].value = 200, 100
    assert "below the smallest design" in widget.message.value


@pytest.mark.parametrize("name", ["power", "width", "allocation", "budget"])
def test_each_extreme_redraws_on_the_same_axes_or_explains_itself(name):
    widget = getattr(widgets, f"{name}_planner")()
    (ax,) = widget.axes
    frame = ax.axis(), ax.get_position().bounds
    for control in widget.controls.values():
        start = control.value
        for value in {control.min, control.max} - {start}:
            result = widget.result
            control.value = value
            assert (widget.result is not result) != bool(widget.message.value)
            assert (ax.axis(), ax.get_position().bounds) == frame
        control.value = start


@pytest.mark.parametrize("rho", [0.02, 0.95])
def test_the_allocations_words_stay_clear_of_its_curve(rho):
    widget = widgets.allocation_planner().at(rho=rho)
    (ax,) = widget.axes
    assert not ax.texts
    assert str(widget.result.design) in ax.get_title(loc="left")


@pytest.mark.parametrize("method", ["exact", "asymptotic"])
def test_length_curves_stay_on_the_chart_at_a_high_level(method):
    (ax,) = widgets.length_curves().at(level=0.99, method=method).axes
    assert max(line.get_ydata().max() for line in ax.lines) <= ax.get_ylim()[1]
