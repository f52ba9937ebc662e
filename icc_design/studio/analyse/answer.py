"""A result as the tab shows it: the report's parts, and the files to download."""

from typing import Any, NamedTuple

import pandas as pd

from icc_design.analysis.fit import Fit
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.export import csv_text
from icc_design.report import document, outcomes
from icc_design.report.document import Report
from icc_design.results import escaped
from icc_design.rounding import capitalised, percent
from icc_design.sheets.separate import Separate
from icc_design.studio import parts
from icc_design.studio.analyse.wording import Wording

_COPY = '<button type="button" class="icc-copy" hidden>Copy the paragraph</button>'


class Answer(NamedTuple):
    """The parts of the page. `spoken` is plain text for a screen reader, and the rest is HTML."""

    spoken: str = ""
    lead: str = ""
    beside: str = ""
    downloads: str = ""
    rest: str = ""


def answer(result: Any, wording: Wording, stem: str, code: str) -> Answer:
    if isinstance(result, Fit):
        report, shown, full = document.report_of(result), _figures(result), result.parameters
        label, words = result.summary().facts[0]
        spoken = f"{label}: {str(words).partition(', with')[0]}."
    else:
        full, spoken = result.table, f"The table has the ICCs of {len(result):,} outcomes."
        if isinstance(result, Outcomes):
            report, shown = outcomes.report_of(result), outcomes.overview(result)
            full["note"] = full["note"].map(wording.plainly, na_action="ignore")
        else:
            report, shown = _separate(result)
    if result.warnings:
        spoken += " There is a warning above it."

    paragraph = f"<blockquote>{escaped(report.paragraph)}</blockquote>{_COPY}"
    beside = f'{report.beside}<h2>For a paper</h2><div class="icc-paper">{paragraph}</div>'
    python = document.folded("The same in Python", f"<pre>{escaped(code)}</pre>")
    page = report._replace(own_texts=[*report.own_texts, *wording.keep]).page()
    downloads = [
        parts.download("Download the report", f"{stem}-report.html", "html", page),
        _csv("Download these figures (CSV)", f"{stem}-results.csv", shown),
        _csv("Every figure (CSV)", f"{stem}-all-results.csv", full),
    ]
    return Answer(
        spoken,
        parts.as_page(wording.page(report.lead)),
        parts.as_page(wording.page(beside)),
        "".join(downloads),
        parts.as_page(wording.page(report.rest) + python),
    )


def _csv(label: str, name: str, table: pd.DataFrame) -> str:
    # The mark tells Excel that this is UTF-8.
    return parts.download(label, name, "csv", "\ufeff" + csv_text(table.reset_index()))


def _figures(fit: Fit) -> pd.DataFrame:
    """What the cards show, with a row for each interval."""
    rows = [
        (capitalised(x.label), x.estimate, *limits, f"{percent(limits.level)} {scope}".strip())
        for x in fit.figures
        for scope, limits in {**x.intervals, **x.aside}.items()
    ]
    headings = ["Figure", "Estimate", "Lower limit", "Upper limit", "Interval"]
    return pd.DataFrame(rows, columns=headings).set_index("Figure")


def _separate(result: Separate) -> tuple[Report, pd.DataFrame]:
    """Analyses that share no table of their own: one of all their figures, and then each one's."""
    table = pd.concat({name: _figures(result[name]) for name in result}, names=["Outcome"])
    table, brief = table.reset_index("Figure"), result.summary()
    lead = document.opening(brief) + outcomes.overview_html(brief.title, table)
    each = "".join(document.folded(escaped(name), result[name].details().html()) for name in result)
    columns = result[next(iter(result))].columns
    source = columns.source if columns else None
    return Report(brief.title, source, list(result), lead, "", result.paragraph(), each), table
