import base64

import ipywidgets
import numpy as np
import pytest

from icc_design import InputError, widgets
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


@pytest.mark.parametrize("name", [name for name in widgets.__all__ if name != "studio"])
def test_after_any_choice_in_a_menu_what_is_drawn_is_in_sight(name):
    widget = getattr(widgets, name)()
    menus = [x for x in widget.controls.values() if isinstance(x, ipywidgets.Dropdown)]
    for menu, index in [(x, i) for x in menus for i in (-1, 0)] or [(None, None)]:
        if menu:
            menu.index = index % len(menu.options)
        for ax in widget.axes if not widget.message.value else ():
            for line in ax.lines:
                points = line.get_transform().transform(line.get_xydata())
                points = points[np.isfinite(points).all(axis=1)]
                if len(points) > 2:  # A curve may run off at an end, but not all of it.
                    inside = [ax.bbox.padded(1).contains(*point) for point in points]
                    assert np.mean(inside) > 0.2, (menu and menu.description, line.get_label())
