"""The report's HTML, and the file that holds it."""

import html
import os
from importlib import resources
from pathlib import Path

from icc_design.analysis.fit import Fit
from icc_design.export import write_page
from icc_design.report import agreement, hindsight, pictures
from icc_design.results import Summary, escaped
from icc_design.rounding import percent, rounded, span

_ALL_CLEAR = (
    "No departure from normality{} is large enough for a warning. The checks can miss things, "
    "above all in a small study, so look at the pictures too."
)


def write(fit: Fit, path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    return write_page(page(fit, body(fit)), path, overwrite=overwrite)


def page(fit: Fit, content: str) -> str:
    """A whole document around `body(fit)`."""
    return titled_page(fit.summary().title, fit.columns.source if fit.columns else None, content)


def titled_page(title: str, source: str | None, content: str) -> str:
    """A document about the file `source`. Its policy lets it load nothing and run nothing."""
    if source:
        title += f", from {source}"
    style = (resources.files(__package__) / "style.css").read_text(encoding="utf-8")
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>\n"
        f'<body class="icc-report"><h1>{escaped(title)}</h1>\n{content}\n'
        "<footer>Made with the Python package icc_design.</footer></body></html>\n"
    )


def body(fit: Fit) -> str:
    """The sections of the report, which the studio shows too."""
    summary = fit.details()
    sections = [f'<p class="icc-reading">{escaped(fit.reading)}</p>'] if fit.reading else []
    sections.append(_estimates(fit))
    sections += [f'<p class="icc-warning">{escaped(text)}</p>' for text in fit.warnings]
    if fit.pictures != ("headlines",):  # The cards above say as much as that one.
        sections += [captioned(*picture) for picture in pictures.data(fit)]
    if notes := [note for note in fit.notes if note not in fit.warnings]:
        sections.append("<h2>Notes</h2><ul>")
        sections += [*(f"<li>{escaped(note)}</li>" for note in notes), "</ul>"]
    sections.append(f"<h2>For a paper</h2><blockquote>{escaped(fit.paragraph())}</blockquote>")
    if pairs := fit.pairs:
        sections += ["<h2>Limits of agreement</h2>", *agreement.text(pairs)]
        sections.append(captioned(agreement.picture(pairs), pictures.DIFFERENCES))

    tables = summary.tables
    sections.append("<h2>Details</h2>" + Summary(summary.title, summary.facts, tables).html())
    if layers := fit.layers:
        spread = " or equal spread" if any(layer.sets for layer in layers) else ""
        verdict = " ".join(fit.model_warnings) or _ALL_CLEAR.format(spread)
        sections.append(f"<h2>Does the model fit?</h2><p>{escaped(verdict)}</p>")
        sections.append(captioned(*pictures.checks(fit)))
    if (design := fit.one_way_design) is not None:
        sections.append("<h2>What a better design would have gained</h2>")
        sections += [f"<p>{escaped(text)}</p>" for text in hindsight.gain(fit, design)]
    return "\n".join(sections)


def _estimates(fit: Fit) -> str:
    cards = []
    for label, estimate, interval in fit.headlines:
        kind = "exact" if interval.exact else "approximate"
        cards.append(
            f"<div><small>{escaped(label)}</small><strong>{rounded(estimate)}</strong>"
            f"<p>{percent(interval.level)} interval {span(interval)} ({kind})</p></div>"
        )
    return f'<div class="icc-estimates">{"".join(cards)}</div>'


def captioned(address: str, caption: str) -> str:
    return (
        f'<figure><img alt="{html.escape(caption)}" src="{address}">'
        f"<figcaption>{escaped(caption)}</figcaption></figure>"
    )
