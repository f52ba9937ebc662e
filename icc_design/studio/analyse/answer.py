"""A result as the tab shows it: the answer first, and the report's other sections folded."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from icc_design import report
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.export import csv_text
from icc_design.report import outcomes
from icc_design.report.document import titled_page
from icc_design.results import escaped, html_table
from icc_design.rounding import percent, rounded, shown, span
from icc_design.studio import parts
from icc_design.studio.analyse.wording import Wording

# What readers look for beside the ICC.
_BESIDE = {
    "sem": "Standard error of one measurement (SEM)",
    "detectable_change": "Smallest detectable change",
    "design_effect": "Design effect, for the mean group size",
    "gauge_percent": "Gauge's share of study variation, %",
    "distinct_categories": "Distinct categories",
}
_HEADINGS = {
    "icc": "ICC",
    "low": "Lower limit",
    "high": "Upper limit",
    "sem": "SEM",
    "detectable_change": "Detectable change",
    "typical_error": "Typical error",
    "cv %": "CV, %",
}
_UNFOLDED = ("Notes", "Limits of agreement")
_PAPER = "For a paper"
_COPY = '<button type="button" class="icc-copy" hidden>Copy the paragraph</button>'


class Answer(NamedTuple):
    """The parts of the page. `spoken` is plain text for a screen reader, and the rest is HTML."""

    spoken: str
    first: str
    downloads: str
    rest: str


def answer(result: Any, wording: Wording, stem: str) -> Answer:
    if isinstance(result, Outcomes):
        body, source, table = outcomes.body(result), result.source, result.table
        table["note"] = table["note"].map(wording.text, na_action="ignore")
        caption, overview = result.summary().tables[0]
        overview = overview.rename(columns=_HEADINGS)
        spoken = f"{caption}, for {len(result):,} outcomes."
        numbers = f"<p><strong>{escaped(caption)}</strong>, with {percent(result.level)} intervals"
        numbers = f'<div class="icc-overview">{numbers}</p>{html_table(overview)}</div>'
    else:
        body, source, table = report.body(result), result.columns.source, result.parameters
        leading = [(x.label, rounded(x.estimate), span(x.interval)) for x in result.headlines]
        interval = f"{percent(result.level)} interval"
        spoken = " ".join(f"{label}: {x}, {interval} {limits}." for label, x, limits in leading)
        numbers = _cards(leading, interval, "icc-estimates")
        numbers += _cards(_beside(table), interval, "icc-estimates icc-beside")
    body = wording.page(body)
    opening, *pieces = re.split("<h2>(.*?)</h2>", body)
    sections = dict(zip(pieces[::2], pieces[1::2], strict=True))
    pictures = "".join(re.findall("<figure>.*?</figure>", opening, re.S))

    first = [f'<p class="icc-reading">{escaped(result.reading)}</p>', numbers]
    first += [f'<p class="icc-warning">{escaped(wording.text(x))}</p>' for x in result.warnings]
    first.append(f'<h2>{_PAPER}</h2><div class="icc-paper">{sections.pop(_PAPER)}{_COPY}</div>')
    rest = [f"<h2>{title}</h2>{sections.pop(title)}" for title in _UNFOLDED if title in sections]
    rest += [pictures, *(folded(title, content) for title, content in sections.items())]
    page = titled_page(result.summary().title, source, body)
    cells = "\ufeff" + csv_text(table.reset_index())  # The mark tells Excel that this is UTF-8.
    downloads = parts.download("Download the report", f"{stem}-report.html", "html", page)
    downloads += parts.download("Download the table (CSV)", f"{stem}-results.csv", "csv", cells)
    if result.warnings:
        spoken += " See the warning below it."
    return Answer(spoken, "".join(first), downloads, "".join(rest))


def folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>{content}</details>"


def _beside(table: pd.DataFrame) -> list[tuple[str, str, str]]:
    """The errors in the data's units, or the design effect."""
    rows = table.loc[[name for name in _BESIDE if name in table.index]].rename(index=_BESIDE)
    return [
        (label, shown(estimate), f"{shown(low)} to {shown(high)}")
        for label, estimate, low, high in rows[["estimate", "low", "high"]].itertuples()
    ]


def _cards(figures: Iterable[tuple[str, str, str]], interval: str, classes: str) -> str:
    cards = "".join(
        f"<div><small>{escaped(label)}</small><strong>{estimate}</strong> "
        f"<p>{interval} {limits}</p></div>"
        for label, estimate, limits in figures
    )
    return f'<div class="{classes}">{cards}</div>' if cards else ""
