"""The report's HTML, and the file that holds it."""

import html
import os
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from icc_design.analysis.fit import Fit
from icc_design.export import write_page
from icc_design.report import agreement, hindsight, pictures, plain
from icc_design.results import Summary, escaped
from icc_design.rounding import shown

_DATA = "Data"  # The one fact of a summary that is no estimate.
_DOUBTED = "The checks put it in doubt, as the warnings at the top explain."
_ALL_CLEAR = (
    "No departure from normality{} is large enough for a warning. The checks can miss things, "
    "above all in a small study, so look at the pictures too."
)


class Report(NamedTuple):
    """A report's HTML in parts, between which the studio puts its controls."""

    title: str
    source: str | None
    own_texts: Sequence[object]  # The names and labels from the user's table.
    lead: str  # The reading, the warnings and the leading estimate.
    beside: str  # The other leading figures, and the notes on them all.
    paragraph: str
    rest: str

    def page(self) -> str:
        paper = f"<h2>For a paper</h2><blockquote>{escaped(self.paragraph)}</blockquote>"
        content = "\n".join([self.lead, self.beside, paper, self.rest])
        content = plain.reworded(content, plain.spelt, [self.source, *self.own_texts])
        return titled_page(self.title, self.source, content)


def write(fit: Fit, path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    return write_page(report_of(fit).page(), path, overwrite=overwrite)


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


def report_of(fit: Fit) -> Report:
    brief = fit.summary()
    first, *others = cards(brief) or [""]
    lead, beside = opening(brief) + _row([first]), _row(others) + closing(brief)
    source = fit.columns.source if fit.columns else None
    rest = _evidence(fit, brief)
    return Report(brief.title, source, own_texts(fit), lead, beside, fit.paragraph(), rest)


def own_texts(fit: Fit) -> list[object]:
    if fit.columns is None:
        return []
    labels = [label for factor in fit.columns.factors.values() for label in factor.levels[:1000]]
    return [*fit.columns.names.values(), *fit.columns.covariates, *labels]


def _evidence(fit: Fit, brief: Summary) -> str:
    """The pictures, the checks and the details."""
    whole, sections = fit.details(), []
    if fit.pictures != ("headlines",):  # The cards above say as much as that one.
        sections += [captioned(*picture) for picture in pictures.data(fit)]
    if pairs := fit.pairs:
        sections += ["<h2>Bland–Altman limits of agreement</h2>", *agreement.text(pairs)]
        sections.append(captioned(agreement.picture(pairs), pictures.DIFFERENCES))
    notes = [note for note in whole.notes if note not in brief.notes]
    details = Summary(whole.title, whole.facts, whole.tables, notes).html()
    if layers := fit.layers:
        spread = " or equal spread" if any(layer.sets for layer in layers) else ""
        verdict = _DOUBTED if fit.model_warnings else _ALL_CLEAR.format(spread)
        sections.append(f"<h2>Does the model fit?</h2><p>{escaped(verdict)}</p>")
        sections.append(captioned(*pictures.checks(fit)))
    # The gain is worked out under the model, for a study whose aim was the ICC itself.
    applies = not fit.model_warnings and getattr(fit, "purpose", None) != "clusters"
    if applies and (design := fit.one_way_design) is not None:
        gains = "".join(f"<p>{escaped(text)}</p>" for text in hindsight.gain(fit, design))
        sections.append(folded("What a better design would have gained", gains))
    return "\n".join([*sections, folded("All the figures and notes", details)])


def answer(brief: Summary) -> str:
    """The reading, the warnings, a card for each leading figure, and the notes on those."""
    return opening(brief) + _row(cards(brief)) + closing(brief)


def opening(brief: Summary) -> str:
    reading = f'<p class="icc-reading">{escaped(brief.reading)}</p>' if brief.reading else ""
    return reading + "".join(f'<p class="icc-warning">{escaped(x)}</p>' for x in brief.warnings)


def closing(brief: Summary) -> str:
    sizes = [f"{label}: {words}." for label, words in brief.facts if label == _DATA]
    return listed([*sizes, *brief.notes])


def listed(notes: Sequence[str]) -> str:
    items = "".join(f"<li>{escaped(note)}</li>" for note in notes)
    return f'<ul class="icc-notes">{items}</ul>' if items else ""


def cards(brief: Summary) -> list[str]:
    found: list[str] = []
    for label, value in brief.facts:
        text = shown(value, brief.digits)
        if label.startswith(" "):
            found[-1] += f"<p>{escaped(label.strip())}: {escaped(text)}</p>"
        elif label != _DATA:
            number, _, rest = text.partition(" ")
            found.append(
                f"<small>{escaped(label)}</small><p><strong>{escaped(number.rstrip(','))}</strong> "
                f"{escaped(rest)}</p>"
            )
    return found


def _row(cards: Sequence[str]) -> str:
    boxes = "".join(f"<div>{card}</div>" for card in cards if card)
    return f'<div class="icc-estimates">{boxes}</div>' if boxes else ""


def folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>{content}</details>"


def captioned(address: str, caption: str) -> str:
    return (
        f'<figure><img alt="{html.escape(caption)}" src="{address}">'
        f"<figcaption>{escaped(caption)}</figcaption></figure>"
    )
