"""The report's figures, as addresses that hold their own image, each with its caption."""

from matplotlib.figure import Figure

from icc_design import plots
from icc_design.analysis.fit import Fit
from icc_design.plots.diagnostics import draw_quantiles
from icc_design.report.svg import address

_BARS = "Dots are measurements, bars are the groups' means, and the dashed line is the mean."
DIFFERENCES = (
    "Each dot is a subject. The lines are the bias and the limits of agreement, and the bands "
    "their confidence intervals."
)
_CAPTIONS = {
    "differences": DIFFERENCES,
    "groups": _BARS,
    "nested_groups": _BARS,
    "proportions": "Dots are the groups' proportions, and the dashed line is that of all outcomes.",
    "ratings": "Each rater's values, subject by subject.",
    "raters": "Beside that, the values by rater, with a bar at each one's mean.",
    "mean_squares": "The largest mean squares of the second stage.",
}


def data(fit: Fit) -> list[tuple[str, str]]:
    """The fit's own pictures, two to a figure."""
    figures = []
    for start in range(0, len(fit.pictures), 2):
        names, figure = fit.pictures[start : start + 2], Figure((9, 3), layout="constrained")
        axes = figure.subplots(1, len(names), squeeze=False, width_ratios=(3, 2)[: len(names)])[0]
        for name, ax in zip(names, axes, strict=True):
            getattr(plots, name)(fit, ax=ax)
        figures.append((address(figure), " ".join(_CAPTIONS[name] for name in names)))
    return figures


def checks(fit: Fit) -> tuple[str, str]:
    """The pictures that check the model, and how to read them."""
    figure, layers = Figure((9, 2.8), layout="constrained"), fit.layers
    caption = (
        "In a normal quantile plot the points should follow the dashed line and mostly stay in "
        "the grey band."
    )
    has_residuals = layers[0].fitted is not None
    axes = list(figure.subplots(1, len(layers) + has_residuals, squeeze=False)[0])
    if has_residuals:
        plots.residuals(fit, ax=axes.pop(0))
        caption = f"Residuals should spread evenly from left to right. {caption}"
    for ax, layer in zip(axes, layers, strict=True):
        draw_quantiles(layer.scaled, f"Standardised {layer.name}", ax=ax)
    return address(figure), caption
