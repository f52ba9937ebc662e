"""The report on many outcomes. Users reach it as `result.report(path)`."""

import os
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from icc_design.analysis.figures import METHOD_WORDS, OTHERS, THESE
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.export import write_page
from icc_design.plots.forest import forest, height_for
from icc_design.report import pictures
from icc_design.report.document import Report, captioned, folded, listed, opening
from icc_design.report.svg import address
from icc_design.results import Summary, escaped, html_table
from icc_design.rounding import percent

HEADINGS = {
    "icc": "ICC",
    THESE: f"Interval {THESE}",
    OTHERS: f"Interval {OTHERS}",
    "low": "Lower limit",
    "high": "Upper limit",
    "sem": "SEM",
    "n": "Measurements",
    "note": "Note",
}
_MOST_PICTURED, _MOST_DETAILED = 6, 40
_ALL_CLEAR = (
    "In no outcome is a departure from the model large enough for a warning. The checks can miss "
    "things, above all in a small study."
)


def write(result: Outcomes, path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    return write_page(report_of(result).page(), path, overwrite=overwrite)


def report_of(result: Outcomes) -> Report:
    brief, whole, table = result.summary(), result.details(), overview(result)
    caption = f"{brief.tables[0][0]}, with {percent(result.level)} intervals"
    lead = opening(brief) + overview_html(caption, table)
    beside = listed([f"Data: {dict(brief.facts)['Study']}.", *brief.notes])

    figure = Figure((9, height_for(len(result))), layout="constrained")
    forest(result, ax=figure.subplots())
    methods = result.overview["method"].dropna().unique()
    methods = " or ".join(METHOD_WORDS.get(method, method) for method in methods if method)
    drawn = f"The outcomes' {result.form}, with {methods} intervals."
    sections = [captioned(address(figure), drawn)]
    if result.checked:
        sections += ["<h2>Does the model fit?</h2>", *_doubts(result)]
    tables = list(whole.tables)
    if len(result) <= _MOST_DETAILED:
        caption = f"Error of one measurement, with {percent(result.level)} intervals"
        tables.append((caption, result.errors.reset_index()))
    notes = [note for note in whole.notes if note not in brief.notes]
    details = Summary(whole.title, whole.facts, tables, notes).html()
    rest = "\n".join([*sections, folded("All the figures and notes", details)])
    names = [*result, result.subject, result.rater]
    return Report(brief.title, result.source, names, lead, beside, result.paragraph(), rest)


def overview(result: Outcomes) -> pd.DataFrame:
    """The table that leads, with plain headings."""
    table = result.summary().tables[0][1]
    if THESE in table:  # A third interval would only distract. The details have it.
        table = table.drop(columns=["low", "high"])
    change = {name: f"Detectable change ({name.upper()})" for name in table if "mdc" in name}
    return table.rename(columns=HEADINGS | change).rename_axis("Outcome")


def overview_html(caption: str, table: pd.DataFrame) -> str:
    heading = f"<p><strong>{escaped(caption)}</strong></p>"
    return f'<div class="icc-overview">{heading}{html_table(table, 3)}</div>'


def _doubts(result: Outcomes) -> list[str]:
    """The measurements of the outcomes that drew a warning, so that the cause can be seen."""
    if not result.doubtful:
        return [f"<p>{_ALL_CLEAR}</p>"]
    sections = []
    for name in result.doubtful[:_MOST_PICTURED]:
        fit = result[name]
        sections.append(f"<h3>{escaped(name)}</h3><p>{escaped(' '.join(fit.warnings))}</p>")
        sections += [captioned(*picture) for picture in pictures.data(fit)]
    if (more := len(result.doubtful) - _MOST_PICTURED) > 0:
        sections.append(f"<p>{more:,} more drew a warning.</p>")
    return sections
