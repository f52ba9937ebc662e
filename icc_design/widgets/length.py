"""The widgets of the lesson on expected length."""

from typing import NamedTuple

from matplotlib.axes import Axes

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.measures.length import average_length, expected_length
from icc_design.plots import designs, inference
from icc_design.rounding import percent, rounded
from icc_design.widgets.explorer import Explorer, entry, menu, slider, typed_design

_MOST = 100_000


class Area(NamedTuple):
    design: Design
    rho: float
    level: float
    length: float


class Rivals(NamedTuple):
    averages: dict[Design, float]
    level: float
    method: str


def cover_curve() -> Explorer:
    """Expected length as the area under the chance of covering each value.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "design", "rho" and "level". Its `result` has the `design`,
        `rho`, `level` and expected `length`.

    Examples
    --------
    >>> round(cover_curve().result.length, 3)
    0.629
    """
    controls = {
        "design": entry("Design (groups x size)", "5x5"),
        "rho": slider("True ICC ρ", 0.3, 0.0, 0.99, 0.01),
        "level": slider("Confidence level", 0.9, 0.5, 0.99, 0.01),
    }
    return Explorer(controls, _area, _draw_area, _describe_area)


def _area(design: str, rho: float, level: float) -> Area:
    parsed = typed_design(design, most=_MOST)
    return Area(parsed, rho, level, expected_length(parsed, rho, level=level))


def _draw_area(area: Area, ax: Axes) -> None:
    inference.cover_curve(area.design, area.rho, level=area.level, ax=ax)


def _describe_area(area: Area) -> str:
    return (
        f"With {area.design.n:,} measurements in {area.design.groups:,} groups and a true ICC of "
        f"{rounded(area.rho, 2)}, the {percent(area.level)} interval is {rounded(area.length)} "
        "long on average."
    )


def length_curves() -> Explorer:
    """The expected lengths of up to three typed designs.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "first", "second", "third", "level" and "method". Its
        `result` has the `level`, the `method`, and `averages`, a dict from each design to its
        average length.

    Examples
    --------
    >>> {str(d): round(x, 3) for d, x in length_curves().result.averages.items()}
    {'5x5': 0.516, '2x2 + 7x3': 0.472}
    """
    controls = {
        "first": entry("First design", "5x5"),
        "level": slider("Confidence level", 0.9, 0.5, 0.99, 0.01),
        "second": entry("Second design", "2x2 + 7x3"),
        "method": menu("Interval", ["exact", "asymptotic"]),
        "third": entry("Third design", ""),
    }
    return Explorer(controls, _rivals, _draw_rivals, _describe_rivals)


def _rivals(level: float, method: str, **texts: str) -> Rivals:
    typed = [typed_design(text, most=_MOST) for text in texts.values() if text.strip()]
    if not typed:
        raise InputError("Type at least one design, such as '5x5'.")
    return Rivals({d: average_length(d, level=level, method=method) for d in typed}, level, method)


def _draw_rivals(rivals: Rivals, ax: Axes) -> None:
    designs.length_curves(list(rivals.averages), level=rivals.level, method=rivals.method, ax=ax)
    ax.set_ylim(0, max(1, ax.get_ylim()[1]))  # An asymptotic length can pass 1.


def _describe_rivals(rivals: Rivals) -> str:
    ranked = sorted(rivals.averages.items(), key=lambda item: item[1])
    parts = [f"{rounded(length)} for {design} (n = {design.n:,})" for design, length in ranked]
    return f"Average over all ICCs, shortest first: {'; '.join(parts)}."
