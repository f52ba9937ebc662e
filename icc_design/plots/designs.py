"""Pictures of designs, and of the length and power that they give."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from icc_design import checks
from icc_design.design import Design, DesignLike, as_design
from icc_design.errors import InputError
from icc_design.planning.anova import anova_power
from icc_design.planning.measures.length import expected_length
from icc_design.planning.measures.power import power
from icc_design.plots.style import BLUE, COLOURS, GREY, RHO_LABEL, canvas, title
from icc_design.rounding import percent

_DASHES = ("-", "--", "-.", ":")


def allocation(design: DesignLike, *, ax: Axes | None = None) -> Axes:
    """The design itself: a column of dots for each group, or blocks if they would not fit.

    Parameters
    ----------
    design : Design, str or sequence of int
        The group sizes, such as "10x3" or [4, 4, 5].
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> allocation("2x2 + 7x3").get_title("left")
    '2x2 + 7x3: 25 measurements'
    """
    design = as_design(design)
    ax = canvas(ax, "Group", "Measurements in the group")
    tallest = design.distinct_sizes[-1]
    if design.groups <= 60 and tallest <= 20:
        group = np.repeat(np.arange(design.groups) + 1, design.sizes)
        place = np.concatenate([np.arange(size) + 1 for size in design.sizes])
        diameter = min(11, 230 / design.groups, 130 / tallest)
        ax.plot(group, place, "o", color=BLUE, markersize=diameter, markeredgewidth=0)
    else:
        edges = np.cumsum([0, *design.counts]) + 0.5
        ax.stairs(design.distinct_sizes, edges, fill=True, color=BLUE, alpha=0.8)
    ax.set(xlim=(0.3, design.groups + 0.7), ylim=(0, 1.05 * tallest + 0.5))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(nbins=6, integer=True))
    title(ax, f"{_name(design)}: {design.n:,} measurements")
    return ax


def length_curves(
    designs: DesignLike | Iterable[DesignLike],
    *,
    level: float = 0.95,
    method: str = "exact",
    ax: Axes | None = None,
) -> Axes:
    """Expected length against the true ICC, one curve for each design. Lower is better.

    Parameters
    ----------
    designs : design or list of designs
        Each is a `Design`, text such as "10x3", or a list of group sizes.
    level : float, default 0.95
        The confidence level.
    method : str, default "exact"
        The interval, as in `expected_length`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> [line.get_label() for line in length_curves(["5x5", "8x3"]).lines]
    ['5x5', '8x3']
    """
    rho = (1 - np.cos(np.linspace(0, np.pi, 101))) / 2  # The curves bend most at their ends.
    curves = {d: expected_length(d, rho, level=level, method=method) for d in _several(designs)}
    ax = canvas(ax, RHO_LABEL, f"Expected length, {method} {percent(level)} interval")
    _draw(ax, rho, [(_name(d), curve) for d, curve in curves.items()], "lower center")
    ax.set(xlim=(0, 1), ylim=(0, 1.08 * max(curve.max() for curve in curves.values())))
    return ax


def power_curves(
    designs: DesignLike | Iterable[DesignLike],
    *,
    rho0: float = 0.0,
    alpha: float = 0.05,
    target: float | None = None,
    mark: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Power against the true ICC, one curve for each design.

    Parameters
    ----------
    designs : design or list of designs
        Each is a `Design`, text such as "10x3", or a list of group sizes.
    rho0 : float, default 0
        The ICC that the test is to rule out.
    alpha : float, default 0.05
        The level of the test.
    target : float, optional
        A power to mark with a dotted line.
    mark : float, optional
        An ICC to mark with a dotted line. The axis then closes in on the mark, `rho0` and the
        rise of the curves, and no longer runs from 0 to 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> power_curves("20x3", rho0=0.4).get_ylabel()
    'Power to show that ρ > 0.4'
    """
    rho0 = checks.probability("rho0", rho0, zero=True)
    steps = np.linspace(0, 1, 81) ** 2  # Crowded around rho0, where the curves are steep.
    rho = np.unique([rho0 * (1 - steps), rho0 + (1 - rho0) * steps])
    curves = [(_name(d), power(d, rho, rho0=rho0, alpha=alpha)) for d in _several(designs)]
    ax = canvas(ax, RHO_LABEL, f"Power to show that ρ > {rho0:g}")
    _draw(ax, rho, curves, "lower right" if rho0 < 0.4 else "upper left")
    if target is not None:
        ax.axhline(checks.probability("target", target), color=GREY, linewidth=0.8, linestyle=":")
    ax.set(xlim=(0, 1), ylim=(0, 1.03))
    if mark is not None:
        mark = checks.number("mark", mark)
        ax.axvline(mark, color=GREY, linewidth=0.8, linestyle=":")
        weakest = np.min([curve for _, curve in curves], axis=0)
        shown = [rho0, mark, *rho[(rho >= rho0) & (weakest < 0.999)]]
        margin = 0.15 * np.ptp(shown) + 0.001
        ax.set_xlim(max(min(shown) - margin, 0), min(max(shown) + margin, 1))
    return ax


def operating_characteristic(
    *,
    groups: int,
    sizes: Sequence[int],
    effects: str = "random",
    alpha: float = 0.05,
    ax: Axes | None = None,
) -> Axes:
    """The textbook chart of the type II error β of the F test, one curve for each group size.

    For "fixed" effects the axis is Φ, with Φ² = size·Σ τ²/(groups·σ²). For "random" effects it
    is λ, with λ² = 1 + size·ratio.

    Parameters
    ----------
    groups : int
        The number of groups.
    sizes : sequence of int
        The group sizes, which each get a curve.
    effects : {"random", "fixed"}, default "random"
        The kind of group effects.
    alpha : float, default 0.05
        The level of the test.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.

    Examples
    --------
    >>> operating_characteristic(groups=4, sizes=[3]).lines[0].get_label()
    'size 3 (8 error df)'
    """
    fixed = checks.choice("effects", effects, ("fixed", "random")) == "fixed"
    x = np.linspace(0, 3.5, 71) if fixed else np.linspace(1, 7, 61)
    curves = []
    for size in sizes:
        design = Design.balanced(groups, size)
        name, effect = (
            ("difference", x * np.sqrt(2 * groups / size))
            if fixed
            else ("ratio", (x**2 - 1) / size)
        )
        powers = [anova_power(groups=groups, size=size, alpha=alpha, **{name: e}) for e in effect]
        curves.append((f"size {size} ({design.n - groups} error df)", 1 - np.array(powers)))
    label = "Size of the fixed effects, Φ" if fixed else "Size of the random effects, λ"
    ax = canvas(ax, label, "Chance of missing them, β")
    _draw(ax, x, curves, "lower left")
    ax.set(yscale="log", xlim=(x[0], x[-1]), ylim=(0.01, 1))
    ticks = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.grid(alpha=0.3)
    return ax


def _several(designs: DesignLike | Iterable[DesignLike]) -> list[Design]:
    """One design, or a list of them. A flat list of numbers is one design's group sizes."""
    if isinstance(designs, Design | str) or not np.iterable(designs):
        return [as_design(designs)]
    items: list = list(designs)
    if not items:
        raise InputError("Give at least one design, such as '5x5'.")
    if isinstance(items[0], int | float | np.number):
        return [Design(items)]
    return [as_design(item) for item in items]


def _name(design: Design) -> str:
    if len(design.counts) <= 4:
        return str(design)
    return f"{design.groups:,} groups of {design.distinct_sizes[0]} to {design.distinct_sizes[-1]}"


def _draw(ax: Axes, x: np.ndarray, curves: list[tuple[str, np.ndarray]], corner: str) -> None:
    """Curves with a key. Rival designs often run too close together to be labelled in place."""
    for i, (name, y) in enumerate(curves):
        ax.plot(x, y, _DASHES[i % 4], color=COLOURS[i % len(COLOURS)], label=name)
    ax.legend(loc=corner, frameon=False, ncols=1 + (len(curves) > 4))  # type: ignore[call-overload]
