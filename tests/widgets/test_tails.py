import itertools

import numpy as np
import pytest
from matplotlib.colors import to_rgba

from icc_design import widgets
from icc_design.plots.style import ORANGE


def test_orange_bars_are_the_misses_and_every_study_is_in_the_picture():
    widget = widgets.long_tails()
    shapes = widget.controls["effects"].options
    for effects, groups, rho in itertools.product(shapes, (10, 300), (0.05, 0.95)):
        studies = widget.at(effects=effects, groups=groups, rho=rho).result.studies
        (ax,) = widget.axes
        heights = np.array([bar.get_height() for bar in ax.patches])
        orange = [bar.get_facecolor() == to_rgba(ORANGE) for bar in ax.patches]
        assert heights.sum() == studies.runs
        assert heights[orange].sum() == np.sum(~studies.covered)
        assert heights.max() < ax.get_ylim()[1]


def test_the_bars_follow_the_line_only_for_normal_effects():
    widget = widgets.long_tails()

    def share_off_the_line(effects):
        (ax,) = widget.at(effects=effects).axes
        heights = np.array([bar.get_height() for bar in ax.patches])
        return np.abs(heights - ax.lines[0].get_ydata()).sum() / 2 / heights.sum()

    assert share_off_the_line("normal") == pytest.approx(0, abs=0.04)
    assert share_off_the_line("skewed") > 0.15
