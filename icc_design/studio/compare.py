"""The Compare tab: typed designs side by side."""

from dataclasses import dataclass
from typing import Any

import ipywidgets as w
import pandas as pd
from matplotlib.axes import Axes

from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs, amount
from icc_design.planning.measures.length import average_length, expected_length
from icc_design.planning.measures.power import power
from icc_design.plots.belief import mark_rho
from icc_design.plots.designs import length_curves, power_curves
from icc_design.plots.style import title
from icc_design.results import html_table, shown
from icc_design.studio import parts
from icc_design.studio.parts import correlation, field, heading

_EXAMPLES = ("5x5", "2x2 + 7x3", "11x2 + 1x3", "")
_HELP = "<small>Groups x size: 2x2 + 7x3 is two groups of 2 and seven of 3.</small>"


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame
    rho: float
    rho0: float
    level: float
    code: str


class CompareTab(parts.PictureTab):
    def __init__(self) -> None:
        designs = {
            f"design_{i}": field(f"Design {i}", text, "such as 8x3")
            for i, text in enumerate(_EXAMPLES, 1)
        }
        judging = {
            "rho": correlation("True ICC", 0.6),
            "level": parts.level(0.9),
            "rho0": correlation("Show that the ICC is above", 0.2),
        }
        costs = {
            "group_cost": field("Cost of a group", 20),
            "unit_cost": field("Cost of a measurement", 5),
        }
        inputs = [heading("Designs"), *designs.values(), w.HTML(_HELP)]
        inputs += [heading("Judge them at"), *judging.values(), heading("Costs"), *costs.values()]
        super().__init__(
            designs | judging | costs, inputs, self._compare, _draw, _describe, _details
        )

    def _compare(self, rho: float, rho0: float, level: float, **texts: Any) -> Comparison:
        typed = [text for name, text in texts.items() if name.startswith("design") and text.strip()]
        designs = list(dict.fromkeys(map(Design.parse, typed)))
        if not designs:
            raise InputError("Type at least one design, such as 5x5.")
        costs = Costs(*(parts.number(self.controls[name]) for name in ("group_cost", "unit_cost")))
        rho, rho0 = round(rho, 2), round(rho0, 2)
        rows = [
            {
                "design": str(design),
                "groups": design.groups,
                "n": design.n,
                "cost": costs.of(design.groups, design.n),
                "length": expected_length(design, rho, level=level),
                "average": average_length(design, level=level),
                "power": power(design, rho, rho0=rho0),
            }
            for design in designs
        ]
        code = parts.source(
            f"for design in {list(map(str, designs))}:",
            f"    print(icc.expected_length(design, {rho}, level={level}))",
            f"    print(icc.average_length(design, level={level}))",
            f"    print(icc.power(design, {rho}, rho0={rho0}))",
        )
        return Comparison(pd.DataFrame(rows).set_index("design"), rho, rho0, level, code)


def _draw(result: Comparison, left: Axes, right: Axes) -> None:
    length_curves(result.table.index, level=result.level, ax=left)
    power_curves(result.table.index, rho0=result.rho0, ax=right)
    title(mark_rho(left, result.rho), "Length: lower is better")
    title(mark_rho(right, result.rho), "Power: higher is better")


def _describe(result: Comparison) -> str:
    table = result.table
    return (
        f"If the true ICC is {result.rho:g}, {table['length'].idxmin()} gives the shortest "
        f"intervals ({shown(table['length'].min())}), and {table['cost'].idxmin()} costs least "
        f"({amount(table['cost'].min())})."
    )


def _details(result: Comparison) -> str:
    names = {
        "n": "measurements",
        "length": f"length at ICC {result.rho:g}",
        "average": "length averaged over 0 to 1",
        "power": f"power at ICC {result.rho:g}",
    }
    table = result.table.assign(cost=result.table["cost"].map(amount)).rename(columns=names)
    return (
        f"{html_table(table)}<p><small>Length is the expected length of the exact interval. Power "
        f"is that of the one-sided 5% test that the ICC is above {result.rho0:g}.</small></p>"
    )
