"""The Plan tab: a goal in, the best design out."""

from dataclasses import dataclass
from typing import Any

import ipywidgets as w
from matplotlib.axes import Axes

from icc_design import checks
from icc_design.planning.layout import in_words
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.plan import Plan
from icc_design.plots.belief import mark_rho
from icc_design.plots.designs import allocation, length_curves, power_curves
from icc_design.plots.style import title
from icc_design.results import Interval, escaped, percent
from icc_design.rounding import shown
from icc_design.studio import parts
from icc_design.studio.parts import choice, correlation, field, heading

_GOALS = {
    "Fixed number of measurements": "n",
    "Fixed budget": "budget",
    "Reach an interval width": "width",
    "Reach a power": "power",
}
_KNOWN = {"Nothing": "nothing", "A likely value": "rho", "A range": "range", "A Beta prior": "beta"}
# The controls that are arguments of the search, for each goal.
_LIMITS = ("max_groups", "max_size")
_COSTS = ("group_cost", "unit_cost")
_ARGUMENTS = {
    "n": ("n", "level", *_LIMITS),
    "budget": ("budget", "level", *_COSTS, *_LIMITS),
    "width": ("width", "assurance", "level", "size", *_COSTS, *_LIMITS),
    "power": ("power", "rho0", "alpha", "size", *_COSTS, *_LIMITS),
}
_BELIEFS = {
    "nothing": ("criterion",),
    "rho": ("rho",),
    "range": ("range", "criterion"),
    "beta": ("a", "b"),
}


@dataclass(frozen=True)
class Answer:
    plan: Plan
    options: dict[str, Any]
    code: str


def _controls() -> dict[str, Any]:
    chances = {f"In {percent(x)} of studies": x for x in (0.8, 0.9, 0.95)}
    return {
        "goal": choice("Goal", _GOALS),
        "n": field("Measurements in all", 25),
        "budget": field("Budget", 1000),
        "width": field("Interval no longer than", 0.3),
        "assurance": choice("Meet that width", {"On average": 0, **chances}),
        "power": field("Power", 0.8),
        "rho0": correlation("Show that the ICC is above", 0.3),
        "alpha": choice(
            "One-sided test at", {percent(x): x for x in (0.01, 0.025, 0.05, 0.1)}, 0.05
        ),
        "level": parts.level(0.9),
        "size": field("Measurements in each group", placeholder="choose for me"),
        "known": choice("What is known", _KNOWN),
        "rho": correlation("Likely ICC", 0.6),
        "range": w.FloatRangeSlider(
            value=(0.5, 0.8), max=1, step=0.01, description="ICC range", continuous_update=False
        ),
        "a": field("Beta parameter a", 6),
        "b": field("Beta parameter b", 4),
        "criterion": choice("Judge a design", {"On average": "average", "At its worst": "minimax"}),
        "group_cost": field("Cost of a group", 20),
        "unit_cost": field("Cost of a measurement", 5),
        "max_groups": field("Most groups", placeholder="no limit"),
        "max_size": field("Most measurements in a group", placeholder="no limit"),
    }


class PlanTab(parts.PictureTab):
    def __init__(self) -> None:
        controls, self._pilot = _controls(), w.HTML()
        inputs = list(controls.values())
        inputs.insert(inputs.index(controls["known"]), heading("The true ICC"))
        inputs.insert(inputs.index(controls["criterion"]), self._pilot)
        inputs.insert(inputs.index(controls["group_cost"]), heading("Costs and limits"))
        super().__init__(
            controls, [heading("The study"), *inputs], self._search, _draw, _describe, _details
        )
        for name in ("known", "range"):
            controls[name].observe(lambda _: self._pilot.set_trait("value", ""), names="value")

    def start_from(self, result: Any, *given: Any) -> None:
        """Plan the next study from a pilot's fit: `start_from(fit, source)`."""
        source = given[-1]
        if isinstance(result, Interval):
            pilot, n = result, given[0]
        else:
            pilot, n = result.interval(), result.columns.values.size
        limits = tuple(round(min(max(limit, 0), 0.99), 2) for limit in pilot)
        values = {"goal": "n", "n": str(n), "level": pilot.level, "known": "range", "range": limits}
        with self.quietly():
            for name, value in values.items():
                self.controls[name].value = value
        self._pilot.value = f"<small>{escaped(source)}</small>"
        self._changed(None)

    def _changed(self, change: Any) -> None:
        # Power needs some idea of the ICC, so choosing that goal brings up the control for one.
        known = self.controls["known"]
        if change and change["new"] == "power" and known.value == "nothing":
            with self.quietly():
                known.value = "rho"
        super()._changed(change)

    def _search(self, goal: str, known: str, **values: Any) -> Answer:
        for name in values:
            parts.show(self.controls[name], name in (*_ARGUMENTS[goal], *_BELIEFS[known]))
        options = {}
        for name in _ARGUMENTS[goal]:
            value = values[name]
            if isinstance(value, str):
                value = parts.number(self.controls[name], optional=name in ("size", *_LIMITS))
            if value is not None and (name, value) != ("assurance", 0):
                options[name] = round(value, 2) if name == "rho0" else value
        if "criterion" in _BELIEFS[known] and values["criterion"] != "average":
            options["criterion"] = values["criterion"]
        if known == "rho":
            options["rho"] = round(values["rho"], 2)
        elif known == "range":
            options["rho"] = tuple(round(limit, 2) for limit in values["range"])

        search: Any = best_design if goal in ("n", "budget") else smallest_design
        lines = [parts.call(search.__name__, **options)]
        if known == "beta":
            from scipy import stats  # Slow to import, and every lesson loads this module.

            a, b = (parts.number(self.controls[name]) for name in "ab")
            options["rho"] = stats.beta(checks.positive("a", a), checks.positive("b", b))
            lines = ["from scipy import stats", f"{lines[0][:-1]}, rho=stats.beta({a}, {b}))"]
        return Answer(search(**options), options, parts.source(*lines))


def _draw(answer: Answer, left: Axes, right: Axes) -> None:
    plan, options = answer.plan, answer.options
    allocation(plan.design, ax=left)
    rivals = plan.alternatives.set_index("design")["gives_away"]
    designs = list(dict.fromkeys([*rivals.index[:2], rivals.idxmax()]))
    if plan.measure == "power":
        test = {name: options[name] for name in ("rho0", "alpha")}
        power_curves(designs, **test, target=options["power"], ax=right)
    else:
        length_curves(designs, level=options["level"], ax=right)
    title(right, "The design beside its rivals")
    if isinstance(options.get("rho"), float | tuple):
        mark_rho(right, options["rho"])


def _describe(answer: Answer) -> str:
    plan = answer.plan
    measure = "Expected length" if plan.measure == "length" else plan.measure.capitalize()
    return f"Sample {in_words(plan.design)}. {measure}: {shown(plan.value, 3)}."


def _details(answer: Answer) -> str:
    return (
        f"<h2>For the protocol</h2><blockquote>{escaped(answer.plan.paragraph())}</blockquote>"
        f"<h2>Details and runners-up</h2>{answer.plan._summary().html()}"
    )
