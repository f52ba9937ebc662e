"""Pictures that check the normal model."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from icc_design import checks
from icc_design.analysis.fit import Fit
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.plots.fits import columns_of
from icc_design.plots.style import BLUE, GREY, PALE, canvas, title

_MOST_POINTS = 5_000


def residuals(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Standardised residuals against fitted values. Look for a funnel, or a point on its own.

    Parameters
    ----------
    fit : Fit
        The result of an analysis. A fit from an ANOVA table has no data to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("rail"), value="travel", group="rail")
    >>> residuals(fit).get_xlabel()
    'Fitted travel'
    """
    name, layer = columns_of(fit).names["value"], fit.layers[0]
    if layer.fitted is None:
        raise InputError("The model fits these data exactly, so there are no residuals to draw.")
    return draw_residuals(layer.fitted, layer.scaled, name, ax=ax)


def normal_quantiles(fit: Fit, *, of: str = "residuals", ax: Axes | None = None) -> Axes:
    """A normal quantile plot of the "residuals", or of the means of the "groups".

    Of independent normal values, each point has a 95% chance of lying in the grey band.

    Parameters
    ----------
    fit : Fit
        The result of an analysis. A fit from an ANOVA table has no data to draw.
    of : {"residuals", "groups"}, default "residuals"
        Which values to check: the residuals within groups, or the means of the groups.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.oneway(icc.datasets.load("schools"), value="score", group="school")
    >>> normal_quantiles(fit, of="groups").get_ylabel()
    'Standardised group mean'
    """
    columns_of(fit)
    if checks.choice("of", of, ("residuals", "groups")) == "groups":
        return draw_quantiles(fit.layers[-1].scaled, "Standardised group mean", ax=ax)
    return draw_quantiles(fit.layers[0].scaled, "Standardised residual", ax=ax)


def draw_residuals(fitted: Floats, left: Floats, name: str, *, ax: Axes | None = None) -> Axes:
    """Standardised residuals `left` against the `fitted` values of the column `name`."""
    ax = canvas(ax, f"Fitted {name}", "Standardised residual")
    if left.size > 2 * _MOST_POINTS:
        rows = np.random.default_rng(0).choice(left.size, _MOST_POINTS, replace=False)
        fitted, left = fitted[rows], left[rows]
        title(ax, f"A random {_MOST_POINTS:,} of the residuals")
    _dots(ax, fitted, left)
    ax.axhline(0, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    reach = max(3.0, 1.08 * np.abs(left).max(initial=0))
    ax.set_ylim(-reach, reach)
    return ax


def draw_quantiles(standardised: Floats, label: str, *, ax: Axes | None = None) -> Axes:
    """Sorted values against where standard normal ones would fall, with a pointwise band."""
    ax, count = canvas(ax, "Normal quantile", label), standardised.size
    ranks = np.arange(1, count + 1)
    if count > 1_000:  # Even steps in the normal quantile keep every point of the tails.
        steps = special.ndtr(np.linspace(-5, 5, 1_000))
        ranks = np.unique(np.ceil(steps * count).astype(int))
    low, middle, high = (
        special.ndtri(special.betaincinv(ranks, count + 1 - ranks, p)) for p in (0.025, 0.5, 0.975)
    )
    _dots(ax, middle, np.sort(standardised)[ranks - 1])
    ax.fill_between(middle, low, high, color=PALE, alpha=0.7, linewidth=0, zorder=0)
    ax.plot(middle, middle, color=GREY, linewidth=0.8, linestyle="--", zorder=1)
    return ax


def _dots(ax: Axes, x: Floats, y: Floats) -> None:
    size, alpha = (2.5, 0.4) if x.size > 300 else (5.5, 0.8)
    ax.plot(x, y, "o", color=BLUE, markersize=size, alpha=alpha, markeredgewidth=0)
