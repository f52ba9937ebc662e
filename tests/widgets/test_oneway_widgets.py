"""The widgets of the first five lessons, driven through their controls."""

import numpy as np
import pytest
from scipy import stats

from icc_design import widgets


def moved(widget, **values):
    for name, value in values.items():
        widget.controls[name].value = value
    assert widget.message.value == ""
    return widget.result


@pytest.mark.parametrize(
    "name",
    [
        "model",
        "spectrum",
        "estimates",
        "likelihood",
        "pivot",
        "coverage",
        "cover_curve",
        "length_curves",
    ],
)
def test_every_control_at_its_extremes_changes_the_picture_and_not_the_axes(name):
    widget = getattr(widgets, name)()
    limits = [ax.axis() for ax in widget.axes]
    controls = [c for c in widget.controls.values() if hasattr(c, "max") or hasattr(c, "options")]
    for end in (0, -1):
        for control in controls:
            picture, before = widget.picture.value, control.value
            if hasattr(control, "options"):
                control.index = end % len(control.options)
            else:
                control.value = (control.min, control.max)[end]
            assert widget.message.value == ""
            assert "nan" not in widget.readout.value
            now = [ax.axis() for ax in widget.axes]
            if (
                name == "length_curves" and widget.result.method == "asymptotic"
            ):  # Its length can pass 1.
                assert now[0][3] >= widget.axes[0].dataLim.y1
                now = [(*now[0][:3], 1.0)]
            assert now == limits
            if control is controls[0] and control.value != before:
                assert widget.picture.value != picture


@pytest.mark.parametrize(
    ("name", "control"),
    [
        ("spectrum", "design"),
        ("coverage", "design"),
        ("cover_curve", "design"),
        ("length_curves", "third"),
    ],
)
def test_half_typed_and_absurd_designs_keep_the_last_picture(name, control):
    widget = getattr(widgets, name)()
    picture, result = widget.picture.value, widget.result
    for text, words in (
        ("5x", "Cannot read"),
        ("9x1", "measured twice"),
        ("1000000000x2", "at most"),
    ):
        widget.controls[control].value = text
        assert words in widget.message.value
        assert widget.picture.value == picture
        assert widget.result is result
    moved(widget, **{control: "1x1 + 1x2"})
    assert widget.picture.value != picture


def test_model():
    widget = widgets.model()
    assert moved(widget, rho=0, size=20).fit.icc == pytest.approx(0, abs=0.05)
    assert moved(widget, rho=0.99).fit.icc == pytest.approx(0.99, abs=0.015)
    assert len(moved(widget, groups=2, size=2).data) == 4


def test_spectrum_draws_mean_squares_along_the_line():
    widget = widgets.spectrum()
    moved(widget, design="2x2 + 7x3", rho=0.5)
    x, y = widget.axes[1].lines[-1].get_data()
    assert x == pytest.approx([0, 2, 2.16, 3])
    assert y == pytest.approx(0.5 + 0.5 * x, rel=0.15)


def test_estimates_are_negative_as_often_as_f_is_below_one():
    studies = moved(widgets.estimates(), groups=8, size=3, rho=0)
    assert np.mean(studies.estimates < 0) == pytest.approx(stats.f.cdf(1, 7, 16), abs=0.012)


def test_likelihood_has_the_balanced_closed_forms():
    fit = moved(widgets.likelihood(), groups=5, size=3, f=10)
    assert (fit.reml.icc, fit.ml.icc) == pytest.approx((9 / 12, 7 / 10))


def test_pivot_keeps_and_rejects_trial_values():
    widget = widgets.pivot()
    assert moved(widget, data="bulls", trial=0.75).interval.high == pytest.approx(0.7547702)
    assert "kept" in widget.readout.value
    moved(widget, trial=0.76)
    assert "below the band" in widget.readout.value
    moved(widget, data="rail")
    assert "above the band" in widget.readout.value
    moved(widget, data="tensile", level=0.5, trial=0)
    assert "is empty" in widget.readout.value
    assert "rejected" in widget.readout.value


def test_coverage():
    widget = widgets.coverage()
    assert widget.result.coverage == pytest.approx(0.95, abs=0.015)
    assert moved(widget, method="searle").coverage == pytest.approx(0.835, abs=0.025)


def test_lengths():
    assert moved(widgets.cover_curve(), design="4x2 + 1x17").length == pytest.approx(0.677662998)
    widget = widgets.length_curves()
    rivals = moved(widget, first="", second="50x2", third="25x4")
    assert list(rivals.averages.values()) == pytest.approx([0.27387111, 0.25669897])
    moved(widget, second="")
    widget.controls["third"].value = ""
    assert "at least one design" in widget.message.value
