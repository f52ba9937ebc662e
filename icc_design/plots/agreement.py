"""Bland and Altman's picture of two raters' differences."""

from matplotlib.axes import Axes

from icc_design.analysis.crossed.agreement import LimitsOfAgreement
from icc_design.labels import shortened
from icc_design.plots.fonts import legible
from icc_design.plots.style import BLUE, INK, ORANGE, canvas, expect, title
from icc_design.rounding import shown

_MOST_DOTS = 2_000


@legible
def differences(pair: LimitsOfAgreement, *, ax: Axes | None = None) -> Axes:
    """Each subject's difference against its mean, with the bias and the limits of agreement.

    The band around each line is its confidence interval.

    Parameters
    ----------
    pair : LimitsOfAgreement
        The result of a crossed fit's `limits_of_agreement`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> fit = icc.crossed(judges, value="rating", subject="target", rater="judge")
    >>> len(differences(fit.limits_of_agreement("J1", "J4")).lines)
    3
    """
    expect(pair, LimitsOfAgreement, "fit.limits_of_agreement")
    (first, second), data = shortened([pair.first, pair.second], 16), pair.data
    ax = canvas(ax, f"Mean of {first} and {second}", f"{first} less {second}")
    if len(data) > _MOST_DOTS:
        data = data.sample(_MOST_DOTS, random_state=0)
        title(ax, f"{_MOST_DOTS:,} of {pair.subjects:,} subjects, drawn at random")
    for name, (estimate, low, high, *_) in pair.parameters.iterrows():
        colour, style = (INK, "-") if name == "bias" else (ORANGE, "--")
        ax.axhspan(low, high, color=colour, alpha=0.12, linewidth=0)
        ax.axhline(estimate, color=colour, linestyle=style, linewidth=1.2)
        label = f"{name} {shown(estimate, 3)}".replace("-", "−")
        ax.text(
            1.01, estimate, label, transform=ax.get_yaxis_transform(), va="center", size="small"
        )
    size = 22 if len(data) <= 200 else 6
    ax.scatter(data["mean"], data["difference"], size, color=BLUE, alpha=0.8, zorder=3)
    return ax
