"""The Compare tab: designs for groups, side by side."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs, amount
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.measures.length import expected_length
from icc_design.planning.measures.power import power
from icc_design.planning.plan import Plan
from icc_design.planning.prior import Prior
from icc_design.planning.target import Target
from icc_design.plots.belief import mark_rho
from icc_design.plots.style import COLOURS, canvas, title
from icc_design.results import html_table
from icc_design.rounding import percent, shown
from icc_design.studio import help as lines_of_help
from icc_design.studio import parts
from icc_design.studio.form import Form, alpha, belief, prices, python
from icc_design.studio.parts import choice, correlation, field
from icc_design.studio.tab import PictureTab

_DASHES = ("-", "--", "-.", ":")
_EXAMPLES = {"design_1": "5x5", "design_2": "2x2 + 7x3", "design_3": "11x2 + 1x3", "design_4": ""}


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    target: Target
    rho: Any
    rho0: float | None  # If there is a test.
    level: float
    code: str


class _Designs(Form):
    texts = tuple(_EXAMPLES)

    def __init__(self) -> None:
        designs = {
            name: field(f"Design {name[-1]}", text, "such as 8x3")
            for name, text in _EXAMPLES.items()
        }
        judging = {
            "level": parts.level(0.95),
            "test": choice("Compare their power too", {"Yes": "yes", "No": "no"}),
            "rho0": correlation("Show that the ICC is above", 0.2),
            "alpha": alpha("One-sided"),
        }
        sections = {"Designs": designs, "The true ICC": belief("rho", 0.6, (0.5, 0.8))}
        costs = prices("group", "measurement")
        super().__init__(
            sections | {"Interval and test": judging, "Costs": costs}, lines_of_help.COMPARE
        )

    def needed(self) -> Collection[str]:
        test = ("test", "rho0", "alpha") if self["test"] == "yes" else ("test",)
        return (*self.texts, *self.believed(), "level", *test, "group_cost", "unit_cost")


class CompareTab(PictureTab):
    prefix = "compare."

    def __init__(self) -> None:
        self.form = _Designs()
        super().__init__(self.form.rows, [self.form.box], _draw, _describe)

    def start_from(self, plan: Plan, settings: Mapping[str, str]) -> None:
        """Compare a plan's design with its rivals, under the `settings` that it was made with."""
        table = plan.alternatives
        remarked = table["remark"] != ""  # The chosen design, and the best with equal groups.
        designs = [*table["design"][remarked], *table["design"][~remarked], "", "", ""]
        shared = {name: text for name, text in settings.items() if name in self.form.rows}
        shared["test"] = "yes" if plan.measure == "power" else "no"
        with self.quietly():
            self.form.restore(shared | dict(zip(_EXAMPLES, designs, strict=False)))
        self._changed(None)

    def settings(self) -> dict[str, str]:
        return self.form.settings()

    def _restore(self, settings: dict[str, str]) -> list[str]:
        return self.form.restore(settings)

    def _work_out(self) -> Comparison:
        self.form.arrange()
        options = self.form.read()
        tested = options.pop("test") == "yes"
        typed = {name: options.pop(name) for name in _EXAMPLES}
        designs = list({self._design(name): None for name in typed if typed[name].strip()})
        if not designs:
            raise parts.Prompt("Type at least one design, such as 5x5.")
        imports, call = python("judge_design", parts.Name("design"), **options)
        loop = f"for design in {list(map(str, designs))}:"
        code = parts.source(*imports, loop, f"    print({call})")

        rho = options.pop("rho", None)
        priced = {name: options.pop(name) for name in list(options) if name.endswith("_cost")}
        with self.form.speaking():
            costs, target = Costs(**priced), Target(prior=Prior.of(rho), **options)
            anywhere, pivot = Target(prior=Prior.of(None), level=target.level), Pivot.of(designs)
            columns = {
                "groups": [design.groups for design in designs],
                "n": [design.n for design in designs],
                "cost": [costs.of(design.groups, design.n) for design in designs],
                "length": target.measured("length", pivot),
                "average": anywhere.measured("length", pivot),
                "power": target.measured("power", pivot),
            }
        if not priced:
            del columns["cost"]
        if not tested:
            del columns["power"]
        table = pd.DataFrame(columns, pd.Index(map(str, designs), name="design"))
        return Comparison(table, target, rho, target.rho0 if tested else None, target.level, code)

    def _design(self, name: str) -> Design:
        try:
            return Design.parse(self.form[name])
        except InputError as error:
            raise InputError(f"“{self.form.rows[name].description}”: {error}") from None

    def _details(self, result: Comparison) -> str:
        table, target = result.table, result.target
        if "cost" in table:
            table = table.assign(cost=table["cost"].map(amount))
        names = {"n": "measurements", "average": "length averaged over 0 to 1"}
        words = f"Length is the expected length of the exact {percent(target.level)} interval"
        if "power" in table:
            table = table.assign(power=[target.stated("power", x)[1] for x in table["power"]])
            words += (
                f", and power that of the one-sided test at {percent(target.alpha)} that the ICC "
                f"is above {shown(target.rho0)}"
            )
        first = [name for name in ("length", "power") if name in table]
        table = table[[*first, *table.columns.drop(first)]].rename(columns=names)
        assumed = target.prior.phrase(target.criterion)
        return f"{html_table(table, 3)}<p><small>{words}, {assumed}.</small></p>"


def _draw(result: Comparison, left: Axes, right: Axes) -> None:
    """Both pictures cover what is known of the ICC, and a little more."""
    designs, prior = result.table.index, result.target.prior
    low, high = (0, 1) if prior.known else prior.quantile(np.array([0.001, 0.999]))
    ends = max(low - 0.15 * (high - low), 0), min(high + 0.15 * (high - low), 1)
    rho = np.linspace(ends[0], min(ends[1], 0.995), 61)
    lengths = np.array([expected_length(d, rho, level=result.level) for d in designs])
    if result.rho0 is None:
        second, heading = lengths / lengths.min(0) - 1, "Longer than the best of these by"
    else:
        test = {"rho0": result.rho0, "alpha": result.target.alpha}
        second = np.array([power(design, rho, **test) for design in designs])
        heading = f"Power to show that the ICC is above {shown(result.rho0)}"
    for ax, curves, label in ((left, lengths, "Expected length"), (right, second, heading)):
        canvas(ax, "True ICC", label)
        for design, curve, colour, dashes in zip(designs, curves, COLOURS, _DASHES, strict=False):
            ax.plot(rho, curve, dashes, color=colour, label=design[:24])
        ax.set(xlim=ends, ylim=(0, max(1.08 * curves.max(), 0.01)))
        if isinstance(result.rho, float | tuple):
            mark_rho(ax, result.rho)
    right.yaxis.set_major_formatter(PercentFormatter(1))
    left.legend(frameon=False, fontsize="small")
    title(left, "Length: lower is better")
    title(right, "The price of each" if result.rho0 is None else "Power: higher is better")


def _describe(result: Comparison) -> str:
    length, target = result.table["length"], result.target
    words = (
        f"{length.idxmin()} gives the shortest {percent(target.level)} intervals, with an expected "
        f"length of {shown(length.min(), 3)} {target.prior.phrase(target.criterion)}."
    )
    if "cost" not in result.table:
        return words
    cost = result.table["cost"]
    cheapest = cost.index[cost == cost.min()]
    verb = "costs" if len(cheapest) == 1 else "cost"
    return f"{words} {' and '.join(cheapest)} {verb} least ({amount(cost.min())})."
