"""A plan as one self-contained page, to print on A4 and attach to a protocol."""

import base64
import html
from collections.abc import Sequence

from icc_design.report.document import titled_page
from icc_design.results import Summary, escaped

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
  .icc-report img { display: block; width: 70%; margin: auto; }
  .icc-report table { display: table; overflow: visible; break-inside: avoid; }
  .icc-report th, .icc-report td { padding: 1px 8px; }
  .icc-report th { white-space: nowrap; }
  .icc-report blockquote, .icc-report pre { padding: 0; background: none; break-inside: avoid; }
  .icc-report p:has(+ table) { break-after: avoid; }
  .icc-report footer { display: none; } /* The paragraph names the package too. */
}
"""


def sections(paragraph: str, summary: Summary) -> str:
    """A plan's paragraph and its details, which the studio shows too."""
    return (
        f"<h2>For the protocol</h2><blockquote>{escaped(paragraph)}</blockquote>"
        f"<h2>Details</h2>{summary.html()}"
    )


def page(
    headline: str, entries: Sequence[tuple[str, str]], picture: tuple[bytes, str], content: str
) -> str:
    """The answer, what was entered to get it, a PNG with its description, and `content`."""
    png, description = picture
    items = "".join(f"<li>{escaped(label)} <b>{escaped(text)}</b></li>" for label, text in entries)
    return titled_page(
        "Study plan",
        None,
        f'<style>{_STYLE}</style><p class="icc-headline">{escaped(headline)}</p>'
        f'<h2>What was entered</h2><ul class="icc-entries">{items}</ul>'
        f'<figure><img alt="{html.escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}"></figure>{content}',
    )
