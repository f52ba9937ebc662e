"""The report's HTML, and the file that holds it."""

import html
import os
from importlib import resources
from pathlib import Path

from icc_design.analysis.fit import Fit
from icc_design.export import write_page
from icc_design.report import agreement, hindsight, pictures
from icc_design.results import Summary, escaped
from icc_design.rounding import shown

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
    brief, whole = fit.summary(), fit.details()
    sections = [
        answer(brief),
        f"<h2>For a paper</h2><blockquote>{escaped(fit.paragraph())}</blockquote>",
    ]
    if fit.pictures != ("headlines",):  # The cards above say as much as that one.
        sections += [captioned(*picture) for picture in pictures.data(fit)]
    if pairs := fit.pairs:
        sections += ["<h2>Bland–Altman limits of agreement</h2>", *agreement.text(pairs)]
        sections.append(captioned(agreement.picture(pairs), pictures.DIFFERENCES))
    notes = [note for note in whole.notes if note not in brief.notes]
    details = Summary(whole.title, whole.facts, whole.tables, notes).html()
    sections.append(f"<details><summary>All the figures and notes</summary>{details}</details>")
    if layers := fit.layers:
        spread = " or equal spread" if any(layer.sets for layer in layers) else ""
        verdict = " ".join(fit.model_warnings) or _ALL_CLEAR.format(spread)
        sections.append(f"<h2>Does the model fit?</h2><p>{escaped(verdict)}</p>")
        sections.append(captioned(*pictures.checks(fit)))
    if (design := fit.one_way_design) is not None:
        sections.append("<h2>What a better design would have gained</h2>")
        sections += [f"<p>{escaped(text)}</p>" for text in hindsight.gain(fit, design)]
    return "\n".join(sections)


def answer(brief: Summary) -> str:
    """The reading, the warnings, a card for each leading figure, and the notes on those."""
    parts = [f'<p class="icc-reading">{escaped(brief.reading)}</p>'] if brief.reading else []
    parts += [f'<p class="icc-warning">{escaped(text)}</p>' for text in brief.warnings]
    cards: list[str] = []
    for label, value in brief.facts:
        text = shown(value, brief.digits)
        if label.startswith(" "):
            cards[-1] += f"<p>{escaped(label.strip())}: {escaped(text)}</p>"
        else:
            number, _, rest = text.partition(" ")
            cards.append(
                f"<small>{escaped(label)}</small><p><strong>{escaped(number.rstrip(','))}</strong> "
                f"{escaped(rest)}</p>"
            )
    parts.append(f'<div class="icc-estimates">{"".join(f"<div>{c}</div>" for c in cards)}</div>')
    return "".join([*parts, *(f"<p>{escaped(note)}</p>" for note in brief.notes)])


def captioned(address: str, caption: str) -> str:
    return (
        f'<figure><img alt="{html.escape(caption)}" src="{address}">'
        f"<figcaption>{escaped(caption)}</figcaption></figure>"
    )
