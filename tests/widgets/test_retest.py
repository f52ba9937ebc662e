import itertools

import numpy as np
import pytest

from icc_design import widgets


def test_every_extreme_stays_in_the_picture_and_the_dashes_are_the_detectable_change():
    widget = widgets.spread_and_error()
    ends = [(control.min, control.max) for control in widget.controls.values()]
    for values in itertools.product(*ends):
        widget.at(**dict(zip(widget.controls, values, strict=True)))
        for ax in widget.axes:
            left, right, bottom, top = ax.axis()
            x, y = np.asarray(ax.collections[0].get_offsets()).T
            assert left < x.min() <= x.max() < right
            assert bottom < y.min() <= y.max() < top
        change = 1.959964 * np.sqrt(np.mean(np.diff(widget.result.readings) ** 2))
        heights = [line.get_ydata()[0] for line in widget.axes[1].lines]
        assert heights == pytest.approx([0, -change, change])


def test_spread_moves_only_the_icc_and_a_gain_spares_the_typical_error():
    widget = widgets.spread_and_error()
    wide, narrow, shifted = (
        widget.at(**values).result.fit.parameters["estimate"]
        for values in ({}, {"spread": 15}, {"shift": 30})
    )
    assert (wide["ICC(A,1)"], narrow["ICC(A,1)"]) == pytest.approx((0.98, 0.5), abs=0.05)
    assert narrow["sem"] == pytest.approx(wide["sem"])
    assert shifted["typical_error"] == pytest.approx(wide["typical_error"])
    assert shifted["sem"] > 1.5 * wide["sem"]
