import base64

import pytest

from icc_design import InputError
from icc_design.plots.style import canvas, title
from icc_design.widgets.explorer import Explorer, entry, slider


def explorer():
    def compute(height, name):
        if name == "bug":
            raise ZeroDivisionError
        if name.startswith("<"):
            raise InputError(f"Cannot use {name}.")
        return height, name

    def draw(result, ax):
        canvas(ax, "Across", "Up").plot([0, 1], [0, result[0]], label="line")
        ax.set_ylim(0, 1)
        if result[0] > 0.9:
            ax.legend()
            title(ax, "Tall")

    controls = {"height": slider("Height", 0.5, 0, 1, 0.1), "name": entry("Name", "a")}
    return Explorer(controls, compute, draw, lambda result: f"{result[1]} is {result[0]}")


def test_a_change_redraws_and_leaves_nothing_of_the_last_picture():
    widget = explorer()
    first, place = widget.picture.value, widget.axes[0].get_position().bounds
    widget.controls["height"].value = 1
    assert widget.result == (1, "a")
    assert "a is 1.0" in widget.readout.value
    assert widget.picture.value != first
    assert widget.axes[0].get_position().bounds == place
    widget.controls["height"].value = 0.5
    assert widget.picture.value == first


def test_a_bad_entry_shows_a_message_and_hides_the_last_good_picture():
    widget = explorer()
    before = widget.result, widget.picture.value, widget.readout.value
    widget.controls["name"].value = "<b>"
    assert "Cannot use &lt;b&gt;." in widget.message.value
    assert (widget.result, widget.picture.value, widget.readout.value) == before
    assert widget.picture.layout.visibility == widget.readout.layout.visibility == "hidden"
    widget.controls["name"].value = "a <b>"
    assert (widget.message.value, widget.picture.layout.visibility) == ("", None)
    assert "a &lt;b&gt; is" in widget.readout.value


def test_other_errors_are_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        explorer().controls["name"].value = "bug"


def test_at_opens_elsewhere_and_the_controls_stay_live():
    widget = explorer().at(height=0.2, name="b")
    assert widget.result == (0.2, "b")
    widget.controls["height"].value = 0.3
    assert widget.result == (0.3, "b")


@pytest.mark.parametrize("values", [{"height": 2}, {"height": "x"}, {"tall": 1}, {"name": "<"}])
def test_at_refuses_what_the_controls_cannot_take_and_moves_nothing(values):
    widget = explorer()
    with pytest.raises(InputError):
        widget.at(**{"name": "b"} | values)
    assert tuple(control.value for control in widget.controls.values()) == (0.5, "a")


def test_the_picture_is_described_and_travels_with_the_widget():
    widget = explorer().at(height=0.2)
    assert widget.picture.tooltip == "A plot of “Up” against “Across”. a is 0.2"
    assert base64.b64decode(widget._repr_mimebundle_()["image/png"]) == widget.picture.value
