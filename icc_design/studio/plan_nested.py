"""A nested study on the Plan tab, in the words of whoever plans it."""

from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from icc_design import checks
from icc_design.errors import InputError
from icc_design.planning.nested import NAMES, plan_nested
from icc_design.rounding import chance, percent, shown
from icc_design.studio import help as lines_of_help
from icc_design.studio import parts
from icc_design.studio.form import alpha, optional
from icc_design.studio.parts import choice, correlation, field
from icc_design.studio.plan_kinds import ANY, Kind, varying

_NAMED = ("outer_name", "inner_name", "unit_name")


class Nested(Kind):
    title = "Nested: groups within groups"
    texts = _NAMED

    def __init__(self) -> None:
        levels = ("The outer groups are", "The inner groups are", "The measurements are")
        names = dict(zip(_NAMED, map(optional, levels, NAMES), strict=True))
        aims = {"Shortest interval": "length", "Steadiest estimate": "variance"}
        study = {
            "criterion": choice("Goal for the inner variance", aims | {"Greatest power": "power"}),
            "level": parts.level(0.95),
            "ratio0": field("Show that the ratio is above", 0),
            "alpha": alpha("One-sided"),
            "outer": field("Outer groups", 10, "as the budget allows"),
            "max_per_outer": field("Most measurements in an outer group", 12, ANY),
        }
        variances = {
            "given": choice("What is known", {"A ratio of variances": "ratio", "An ICC": "icc"}),
            "icc": correlation("Likely ICC", 0.7),
            "ratio": field("Ratio of inner to residual variance", 2),
            "ratio_high": optional("Or from that ratio up to", "no range"),
            "var_residual": field("Residual variance", 1),
        }
        limits = {
            "budget": optional("Budget", ANY),
            "outer_cost": optional("Cost of an outer group", "not counted"),
            "inner_cost": optional("Cost of an inner group", "not counted"),
            "unit_cost": optional("Cost of a measurement", "not counted"),
            "max_inner": optional("Most inner groups in an outer one", ANY),
            "max_size": optional("Most replicates in an inner group", ANY),
        }
        others = {"The outer groups": "outer", "The measurements in each": "max_per_outer"}
        sections = {"The levels": names, "The variances": variances, "The aim": study}
        sections |= {"What if": varying(others, "max_per_outer"), "Costs and limits": limits}
        super().__init__(sections, lines_of_help.NESTED)

    def needed(self) -> Collection[str]:
        unused: tuple[str, ...] = {
            "length": ("ratio0", "alpha"),
            "variance": ("ratio0", "alpha", "level"),
            "power": ("level", "var_residual"),
        }[self["criterion"]]
        unused += ("icc",) if self["given"] == "ratio" else ("ratio", "ratio_high")
        return [name for name in self.rows if name not in unused]

    def request(self, options: dict[str, Any]) -> Any:
        typed = [options.pop(name).strip() for name in _NAMED]
        if any(typed):
            options["names"] = tuple(own or usual for own, usual in zip(typed, NAMES, strict=True))
        if options.pop("given") == "icc":
            icc = checks.probability("“Likely ICC”", options.pop("icc"), zero=True)
            options["ratio"] = float(f"{icc / (1 - icc):.6g}")
        if "ratio_high" in options:
            low, high = options["ratio"] = options["ratio"], options.pop("ratio_high")
            if high < low:
                raise InputError(f"“Or from that ratio up to” must be at least {low}, not {high}.")
        return plan_nested

    def lead(self, plan: Any, options: dict[str, Any]) -> str:
        outer, inner, unit = options.get("names", NAMES)
        return f"{plan.outer:,} {outer} × {plan.inner:,} {inner} × {plan.size:,} {unit}"

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        _, inner, unit = options.get("names", NAMES)
        reached = {
            "length": f"The {percent(plan.level or 0)} interval for the variance between {inner} "
            f"is then about {shown(plan.value, 3)} long.",
            "variance": f"The estimated variance between {inner} then has a standard error of "
            f"{shown(plan.value**0.5, 3)}.",
            "power": f"The one-sided test of the variance between {inner} then has a power of "
            f"{chance(plan.value)}.",
        }[plan.measure]
        words = f"That is {plan.n:,} measurements. {reached}"
        if len(plan.alternatives) == 1:
            return f"{words} No other number of {unit} fits your limits."
        rival = plan.alternatives.iloc[1]
        more, fewer = (inner, unit) if rival["size"] > plan.size else (unit, inner)
        return (
            f"{words} It wins because more {more} tell you more here than more {fewer} do: the "
            f"runner-up, {rival['inner']:,} {inner} with {rival['size']:,} {unit}, is "
            f"{chance(rival['gives_away'] / 100, 1)} worse."
        )

    def gloss(self) -> str:
        if self["given"] == "ratio":
            return ""
        return " The ratio is ICC/(1 − ICC): the inner groups' variance over that of their repeats."

    def relabel(self, ax: Axes) -> None:
        if self["given"] == "icc" and ax.get_xlabel() == "Variance ratio":
            ax.set_xlabel("True ICC")
            ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x / (1 + abs(x)):.3g}"))
