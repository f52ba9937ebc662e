"""The report's figures, as addresses that hold their own image."""

import base64
import io
import re
import warnings

import matplotlib
from matplotlib.figure import Figure

from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.diagnostics import sample
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.plots.diagnostics import draw_quantiles, normal_quantiles, residuals
from icc_design.plots.grouped import draw_groups, groups
from icc_design.plots.two_way import nested_groups, ratings
from icc_design.report.wording import Fit


def has_data(fit: Fit) -> bool:
    """False for a fit from a published ANOVA table."""
    return (fit._data if isinstance(fit, OneWayFit) else fit._columns) is not None


def data(fit: Fit) -> tuple[str, str]:
    """The measurements by group, and their caption."""
    figure = Figure((9, 3), layout="constrained")
    caption = "Dots are measurements, bars are the groups' means, and the dashed line is the mean."
    if isinstance(fit, OneWayFit):
        groups(fit, ax=figure.subplots())
    elif isinstance(fit, CrossedFit):
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        ratings(fit, ax=left)
        draw_groups(fit._columns.values, fit._columns.factors["rater"], fit.value, ax=right)
        caption = "The ratings by subject, and by rater with a bar at each rater's mean."
    else:
        nested_groups(fit, ax=figure.subplots())
    return _address(figure), caption


def checks(fit: Fit) -> tuple[str, str]:
    """The pictures that check the model, and how to read them."""
    figure = Figure((9, 2.8), layout="constrained")
    caption = (
        "In a normal quantile plot the points should follow the dashed line and mostly stay in "
        "the grey band."
    )
    if isinstance(fit, OneWayFit):
        left, middle, right = figure.subplots(1, 3)
        residuals(fit, ax=left)
        normal_quantiles(fit, ax=middle)
        normal_quantiles(fit, of="groups", ax=right)
        caption = f"Residuals should spread evenly from left to right. {caption}"
    else:
        deviations = fit._deviations()
        axes = figure.subplots(1, len(deviations), squeeze=False)[0]
        for ax, (name, values) in zip(axes, deviations.items(), strict=True):
            draw_quantiles(values[sample(values.size)], f"{name.capitalize()}, scaled", ax=ax)
    return _address(figure), caption


def _address(figure: Figure) -> str:
    """An SVG with its text left as text, so that the reader's fonts can show any script."""
    buffer = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "icc"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator"]))
    # XML has no way to write the control characters that a label might hold.
    svg = re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", b"", buffer.getvalue())
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
