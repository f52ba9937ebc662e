"""The Plan tab's two what-ifs: the plan made anew, and what the chosen design reaches."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from icc_design.planning.grid import WhatIf
from icc_design.planning.plan import BasePlan

GUESS, TARGET, NOTHING = "guess", "target", "nothing"
_TARGETS = ("n", "budget", "margin", "width", "power")
_COUNTS = ("raters", "size", "outer", "max_per_outer", "n")
_POWERS = (0.7, 0.8, 0.9, 0.95)


def grids(plan: Any, options: Mapping[str, Any], along: str, lines: str) -> tuple[WhatIf, WhatIf]:
    """`along` and `lines` are the choices in the menus, and `options` the planner's arguments."""
    kept = plan.reaches()
    (guess,) = kept.varied
    # A simulation or a search over all shapes of design is too slow to repeat at every point.
    slow = plan.method == "simulation" or not {"raters", "size"} & options.keys()
    varied: dict[str, Any] = {}
    for choice, several in ((along, True), (lines, False)):
        name = _argument(choice, guess, options)
        if name is None and several:
            name = guess
        if name is None or name in varied:
            continue
        own = options.get(name)
        if name == guess:
            values = kept.table[guess].tolist()
            values = _thinned(values, own, (5 if slow else 11) if several else 3)
        else:
            values = _around(name, _size(plan) if own is None else own, several, options)
        varied[name] = values
    return plan.what_if(**varied), kept


def _argument(choice: str, guess: str, options: Mapping[str, Any]) -> str | None:
    """The argument that a choice stands for, if this plan has it."""
    target = next((name for name in _TARGETS if name in options), None)
    if choice == "size" and target in ("n", "budget"):  # Here the size is the answer.
        return target
    if choice in ("raters", "size") or choice in options:
        return choice
    return {GUESS: guess, TARGET: target}.get(choice)


def _size(plan: BasePlan) -> int:
    return round(plan.alternatives.at[0, "n"] / plan.alternatives.at[0, "groups"])


def _thinned(values: list[float], own: Any, most: int) -> list[float]:
    """At most about so many of the values, with both ends and the plan's own."""
    places = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
    return [x for place, x in enumerate(values) if place in places or x == own]


def _around(name: str, own: float, several: bool, options: Mapping[str, Any]) -> list[float]:
    """A few values near the plan's own for lines, or `several` for an axis."""
    if name == "power":
        return sorted({own, *(_POWERS if several else _POWERS[1:3])})
    if name == "raters" and options.get("agreement") == "mls":  # Fewer will seldom do at all.
        return [own, own + 2, own + 4, own + 8] if several else [own, own + 4]
    if name in ("raters", "size") and own <= 5:
        return sorted({own, *range(2, 9)}) if several else [max(own - 1, 2) + k for k in range(3)]
    factors: tuple[float, ...] = (0.5, 0.75, 1.25, 1.5, 2) if several else (0.5, 2)
    if name in ("margin", "width", "effect"):  # These bear on the size by their squares.
        factors = (0.6, 0.8, 1.2, 1.4) if several else (0.8, 1.2)
    values = [float(f"{own * factor:.3g}") for factor in factors]
    if name in _COUNTS:
        values = [max(round(x), 2 if name in ("raters", "size", "outer") else 4) for x in values]
    ceiling = {"margin": 0.5, "width": 1}.get(name, np.inf)
    return sorted({own, *(x for x in values if x < ceiling)})
