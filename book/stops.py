"""Which controls of a widget move in the book, and the values at which they stop."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from icc_design.widgets.explorer import Explorer

MOST_FRAMES = 150  # For one widget. The frames are most of the time that a first build takes.
TENTHS = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
DESIGN = re.compile(r"`(\d+x\d+(?: \+ \d+x\d+)*)`")

# What a widget's prediction and its answer ask the reader to try. None leaves it to `spread`.
DEFAULTS: dict[str, dict[str, Sequence[Any] | None]] = {
    "allocation_planner": {"rho": [0.02, 0.05, *TENTHS], "n": [20, 100, 400]},
    "budget_planner": {
        "group_cost": [0, 5, 10, 20, 50, 100, 150, 200],
        "budget": [500, 1000, 2000, 5000],
    },
    "cluster_trial": {
        "rho": [0, 0.02, 0.05, 0.17],
        "size": [5, 20, 50, 100, 200],
        "clusters": [9, 18, 36],
    },
    "cover_curve": {
        "design": ["5x5", "20x5", "5x20", "20x20", "80x5"],
        "rho": [0.02, 0.1, 0.3, 0.5, 0.7, 0.9],
    },
    "coverage": {"method": None, "rho": [0.01, 0.2, 0.4, 0.6, 0.8, 0.95]},
    "crossed_planner": {"rater_ratio": [0, 0.5, 1, 3], "raters": [2, 3, 5, 8]},
    "estimates": {"rho": [0, 0.02, 0.3, 0.5, 0.8], "groups": [2, 5, 20], "size": [2, 5, 20]},
    "length_curves": {"third": ["7x3 + 1x4", "1x12 + 1x13"]},
    "likelihood": {"f": [0.3, 0.5, 0.8, 1, 1.5, 2, 4, 8, 16], "groups": [3, 5, 10, 20, 50, 100]},
    "long_tails": {"effects": None, "groups": None, "rho": [0.1, 0.3, 0.8]},
    "model": {"rho": [0, *TENTHS, 0.99], "size": [2, 5, 20]},
    "nested_planner": {"ratio": [0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 8], "recruiting": None},
    "pivot": {"level": [0.5, 0.7, 0.8, 0.9, 0.95, 0.99], "data": None},
    "power_planner": {"rho": [0.65, 0.7, 0.72, 0.75, 0.78, 0.8, 0.85, 0.9], "size": [2, 3, 4, 6]},
    "random_or_orthogonal": {
        "interaction": [0, 0.3, 0.6, 0.9, 1, 1.5, 2, 3],
        "fitted": [0, 1, 4, 12],
    },
    "rater_offsets": {"offset": [0, 0.5, 1, 2, 3, 4, 6], "spread": [0, 0.5, 1, 2, 3, 4]},
    "spectrum": {"design": ["5x5", "3x2 + 4x6", "4x2 + 1x17"], "rho": [0, *TENTHS]},
    "spread_and_error": {"spread": [0, 15, 30, 50, 80, 115], "shift": [0, 10, 20, 30, 50]},
    "width_planner": {
        "groups": [30, 40, 49, 55, 60, 70, 100, 160, 162],
        "rho": [0.25, 0.7, 0.75, 0.8, 0.85],
    },
}


def choose(
    explorer: Explorer, name: str, asked: Sequence[str] | Mapping[str, Any] | None, prose: str
) -> dict[str, list[Any]]:
    """The stops of each control that moves. They include the value at which the widget opens.

    `asked` is the cell's `metadata.sliders`: names of controls, or their stops by name. Designs
    that `prose` quotes become choices of the control in which a reader would type them.
    """
    defaults = DEFAULTS.get(name, {})
    if not asked:
        wanted = dict(defaults or dict.fromkeys(list(explorer.controls)[:1]))
    elif isinstance(asked, Mapping):
        wanted = dict(asked)
    else:
        wanted = {control: defaults.get(control) for control in asked}
    quoted = DESIGN.findall(prose)
    if quoted and not asked and "design" in explorer.controls:
        wanted.setdefault("design", None)

    stops = {}
    for key, values in wanted.items():
        if key not in explorer.controls:
            raise ValueError(f"{name} has no control {key!r}, only {list(explorer.controls)}.")
        control = explorer.controls[key]
        values = list(values or spread(control))
        if hasattr(control, "options"):
            stops[key] = list(dict.fromkeys([*values, control.value]))
        elif hasattr(control, "step"):
            stops[key] = sorted({*values, control.value})
        else:
            stops[key] = list(dict.fromkeys([control.value, *values, *quoted]))
        if len(stops[key]) < 2:
            raise ValueError(f"The control {key!r} of {name} needs stops in metadata.sliders.")
    if (frames := math.prod(map(len, stops.values()))) > MOST_FRAMES:
        raise ValueError(f"{name} would need {frames} frames, and the most is {MOST_FRAMES}.")
    return stops


def labels(control: Any) -> dict[Any, str]:
    """What a menu calls each of its values. Other controls have none."""
    options = getattr(control, "options", ())
    pairs = [option if isinstance(option, tuple) else (option, option) for option in options]
    return {value: str(label) for label, value in pairs}


def spread(control: Any) -> list[Any]:
    """All the values of a menu, or up to eight along a slider."""
    if not hasattr(control, "step"):
        return list(labels(control))
    steps = round((control.max - control.min) / control.step)
    return [round(control.min + round(steps * i / 7) * control.step, 10) for i in range(8)]
