"""The Compare tab: designs for groups, side by side."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import ipywidgets as w
import pandas as pd
from matplotlib.axes import Axes

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs, amount
from icc_design.planning.measures.f_distribution import Pivot
from icc_design.planning.plan import Plan
from icc_design.planning.prior import Prior
from icc_design.planning.target import Target
from icc_design.plots.belief import mark_rho
from icc_design.plots.designs import length_curves, power_curves
from icc_design.plots.style import title
from icc_design.results import html_table
from icc_design.rounding import percent, shown
from icc_design.studio import parts
from icc_design.studio.form import Form, alpha, belief, prices, python
from icc_design.studio.parts import correlation, field
from icc_design.studio.tab import PictureTab

_EXAMPLES = {"design_1": "5x5", "design_2": "2x2 + 7x3", "design_3": "11x2 + 1x3", "design_4": ""}
_HELP = "<small>Write groups x size: 2x2 + 7x3 is two groups of 2 and seven of 3.</small>"


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    target: Target
    rho: Any
    rho0: float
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
            "rho0": correlation("Show that the ICC is above", 0.2),
            "alpha": alpha("One-sided"),
        }
        sections = {"Designs": designs, "The true ICC": belief("rho", 0.6, (0.5, 0.8))}
        costs = prices("group", "measurement")
        super().__init__(sections | {"Interval and test": judging, "Costs": costs})

    def needed(self) -> Collection[str]:
        return (*self.texts, *self.believed(), "level", "rho0", "alpha", "group_cost", "unit_cost")


class CompareTab(PictureTab):
    prefix = "compare."

    def __init__(self) -> None:
        self.form = _Designs()
        children = self.form.box.children
        self.form.box.children = [children[0], w.HTML(_HELP), *children[1:]]
        super().__init__(self.form.rows, [self.form.box], _draw, _describe)

    def start_from(self, plan: Plan, settings: Mapping[str, str]) -> None:
        """Compare a plan's design with its rivals, under the `settings` that it was made with."""
        table = plan.alternatives
        remarked = table["remark"] != ""  # The chosen design, and the best with equal groups.
        designs = [*table["design"][remarked], *table["design"][~remarked], "", "", ""]
        shared = {name: text for name, text in settings.items() if name in self.form.rows}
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
        typed = {name: options.pop(name) for name in _EXAMPLES}
        designs = list({self._design(name): None for name in typed if typed[name].strip()})
        if not designs:
            raise InputError("Type at least one design, such as 5x5.")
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
        table = pd.DataFrame(columns, pd.Index(map(str, designs), name="design"))
        return Comparison(table, target, rho, target.rho0, target.level, code)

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
        table = table.assign(power=[target.stated("power", power)[1] for power in table["power"]])
        table = table[["length", "power", *table.columns.drop(["length", "power"])]]
        return (
            f"{html_table(table.rename(columns=names))}<p><small>Length is the expected length of "
            f"the exact {percent(target.level)} interval. Power is that of the one-sided test at "
            f"{percent(target.alpha)} that the ICC is above {shown(target.rho0)}. Both apply "
            f"{target.prior.phrase(target.criterion)}.</small></p>"
        )


def _draw(result: Comparison, left: Axes, right: Axes) -> None:
    length_curves(result.table.index, level=result.level, ax=left)
    power_curves(result.table.index, rho0=result.rho0, alpha=result.target.alpha, ax=right)
    for ax, words in ((left, "Length: lower is better"), (right, "Power: higher is better")):
        if isinstance(result.rho, float | tuple):
            mark_rho(ax, result.rho)
        title(ax, words)


def _describe(result: Comparison) -> str:
    length, target = result.table["length"], result.target
    words = (
        f"{length.idxmin()} gives the shortest {percent(target.level)} intervals, with an expected "
        f"length of {shown(length.min())} {target.prior.phrase(target.criterion)}."
    )
    if "cost" not in result.table:
        return words
    cost = result.table["cost"]
    cheapest = cost.index[cost == cost.min()]
    verb = "costs" if len(cheapest) == 1 else "cost"
    return f"{words} {' and '.join(cheapest)} {verb} least ({amount(cost.min())})."
