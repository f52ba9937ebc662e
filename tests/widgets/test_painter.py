import io

import ipywidgets
import numpy as np
import pytest
from matplotlib.image import imread

from icc_design import widgets
from icc_design.widgets.painter import Painter, png


def differing(first, second):
    """The number of pixels that plainly differ."""
    first, second = (imread(io.BytesIO(bytes(image))) for image in (first, second))
    return (np.abs(first - second).max(-1) > 0.3).sum()


@pytest.mark.parametrize(
    "change",
    [
        lambda ax: ax.set_ylim(0, 7),
        lambda ax: ax.set_xlabel("Another label"),
        lambda ax: ax.set_xticks([0, 1], ["left", "right"]),
        lambda ax: ax.set_title("A title", loc="left"),
        lambda ax: ax.legend(["a curve"]),
    ],
)
def test_a_kept_background_never_shows_a_stale_frame(change):
    def draw(ax):
        ax.plot([0, 1], [0.2, 0.8])
        ax.set(xticks=[0, 1], xlabel="A label", ylim=(0, 1), title=" ")

    painter = Painter((4, 3), 1)
    first = painter.paint(draw)
    second = painter.paint(lambda ax: (draw(ax), change(ax)))
    assert differing(first, second) > 20
    assert differing(second, png(painter.figure)) == 0


@pytest.mark.parametrize("name", sorted(set(widgets.__all__) - {"studio"}))
def test_each_widgets_picture_is_that_of_a_full_redraw(name):
    widget = getattr(widgets, name)()
    first = widget.picture.value
    for control in widget.controls.values():
        if isinstance(control, ipywidgets.FloatSlider | ipywidgets.IntSlider):
            control.value = (control.value + control.max) / 2
    if name == "length_curves":
        next(iter(widget.controls.values())).value = "3x3"
    if name == "long_tails":  # With normal effects, its pivots are the same at any ICC.
        widget.controls["effects"].value = "skewed"
    assert differing(first, widget.picture.value) > 100
    assert differing(widget.picture.value, png(widget.figure)) == 0
