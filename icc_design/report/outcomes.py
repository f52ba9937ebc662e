"""The report on many outcomes. Users reach it as `result.report(path)`."""

import os
from pathlib import Path

from matplotlib.figure import Figure

from icc_design.analysis.outcomes.result import Outcomes
from icc_design.export import write_page
from icc_design.plots.forest import forest, height_for
from icc_design.report import pictures
from icc_design.report.document import captioned, titled_page
from icc_design.report.svg import address
from icc_design.results import Summary, escaped
from icc_design.rounding import percent

_MOST_PICTURED, _MOST_DETAILED = 6, 40
_ALL_CLEAR = (
    "In no outcome is a departure from the model large enough for a warning. The checks can miss "
    "things, above all in a small study."
)


def write(result: Outcomes, path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    content = titled_page(result.summary().title, result.source, body(result))
    return write_page(content, path, overwrite=overwrite)


def body(result: Outcomes) -> str:
    """The sections of the report."""
    summary = result.details()
    sections = [f'<p class="icc-reading">{escaped(result.reading)}</p>'] if result.reading else []
    sections += [f'<p class="icc-warning">{escaped(text)}</p>' for text in result.warnings]
    figure = Figure((9, height_for(len(result))), layout="constrained")
    forest(result, ax=figure.subplots())
    sections.append(captioned(address(figure), f"The outcomes' {result.form}, with intervals."))
    if notes := [note for note in result.notes if note not in result.warnings]:
        sections.append("<h2>Notes</h2><ul>")
        sections += [*(f"<li>{escaped(note)}</li>" for note in notes), "</ul>"]
    sections.append(f"<h2>For a paper</h2><blockquote>{escaped(result.paragraph())}</blockquote>")
    tables = list(summary.tables)
    if len(result) <= _MOST_DETAILED:
        caption = f"Error of one measurement, with {percent(result.level)} intervals"
        tables.append((caption, result.errors.reset_index()))
    sections.append("<h2>Details</h2>" + Summary(summary.title, summary.facts, tables).html())
    if result.checked:
        sections += ["<h2>Does the model fit?</h2>", *_doubts(result)]
    return "\n".join(sections)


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
        sections.append(f"<p>The table's note column has the warnings of {more:,} more.</p>")
    return sections
