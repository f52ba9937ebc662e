"""A plan as one self-contained page, to print on A4 and attach to a protocol."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from matplotlib.figure import Figure

from icc_design.planning.arguments import label, value_of
from icc_design.planning.grid import WhatIf
from icc_design.planning.layout import Layout
from icc_design.planning.plan import BasePlan
from icc_design.report.document import captioned, titled_page
from icc_design.report.svg import address
from icc_design.results import Summary, escaped
from icc_design.rounding import capitalised

# On a screen a wide table scrolls. Paper cannot, so there it must wrap.
_STYLE = """
.icc-headline { padding: 8px 14px; border-left: 4px solid #0072b2; background: #eaf4fa; }
.icc-entries { columns: 260px 2; padding: 0; list-style: none; font-size: 13px; }
.icc-entries li { break-inside: avoid; }
@page { size: A4; margin: 12mm 14mm; }
@media print {
  body.icc-report { max-width: none; margin: 0; padding: 0; font-size: 11px; line-height: 1.25; }
  .icc-report h1 { margin: 0; font-size: 20px; }
  .icc-report h2 { margin: 8px 0 2px; font-size: 14px; }
  .icc-report :is(p, ul, figure, table, blockquote, pre) { margin: 4px 0; font-size: inherit; }
  .icc-report .icc-headline { padding: 2px 10px; font-size: 12px; }
  .icc-report img { display: block; width: 80%; margin: auto; }
  .icc-report table { display: table; overflow: visible; break-inside: avoid; }
  .icc-report th, .icc-report td { padding: 1px 8px; }
  .icc-report th { white-space: nowrap; }
  .icc-report blockquote, .icc-report pre { padding: 0; background: none; break-inside: avoid; }
  .icc-report p:has(+ table) { break-after: avoid; }
  .icc-report footer { display: none; } /* The paragraph names the package too. */
}
"""


def entries(stated: Mapping[str, Any], layout: Layout) -> list[tuple[str, str]]:
    """A planner's arguments in plain words."""
    return [
        (capitalised(label(name, layout.group, layout.unit)), value_of(name, value))
        for name, value in stated.items()
    ]


def picture(grid: WhatIf) -> tuple[str, str]:
    """The address of a what-if's picture, and its caption."""
    figure = Figure((7, 3.2), layout="constrained")
    ax = grid.plot(ax=figure.subplots())
    along = ax.get_xlabel()
    return address(figure), f"{ax.get_ylabel()}, against the {along[0].lower()}{along[1:]}."


def page(
    plan: BasePlan,
    entered: Sequence[tuple[str, str]],
    drawn: tuple[str, str],
    grid: WhatIf | None = None,
    more: str = "",
) -> str:
    """The answer, what was entered to get it, a picture, the paragraph, and any `more` HTML."""
    summary = plan.summary()
    # The paragraph has the cautions, and the other notes are advice for whoever plans.
    answer = replace(summary, notes=(), warnings=(), hint=None)
    warnings = [escaped(text.partition(". ")[0].rstrip(".")) for text in summary.warnings]
    items = "".join(f"<li>{escaped(name)} <b>{escaped(text)}</b></li>" for name, text in entered)
    parts = [
        f"<style>{_STYLE}</style>",
        *(f'<p class="icc-warning">{text}.</p>' for text in warnings),
        f'<div class="icc-headline">{answer.html()}</div>',
        f'<h2>What was entered</h2><ul class="icc-entries">{items}</ul>',
        f"<h2>If the guess is wrong</h2>{captioned(*drawn)}",
        Summary(grid.summary().title, tables=grid.summary().tables).html() if grid else "",
        f"<h2>For the protocol</h2><blockquote>{escaped(plan.paragraph())}</blockquote>",
    ]
    return titled_page("Study plan", None, "".join([*parts, more]))
