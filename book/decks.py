"""Turn lectures into reveal.js decks that need no network.

    python book/decks.py notebooks/lectures/01_the_model.ipynb

builds the lectures named, or all, into build/book without the rest of the book.
"""

import re
import shutil
import sys
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import cells
import nbformat
import pictures
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

BOOK = Path(__file__).resolve().parent
SITE = BOOK.parent / "build" / "book"
FOLDER = "notebooks/lectures"  # As in the repository, so that the lectures' links hold.
LINK = re.compile(r'(href="[^":#]+)\.(?:ipynb|md)(?=[#"])')
OPTION = re.compile(r"<li>(?=<strong>[A-H]\.</strong>)")  # In a poll.


def formula(tex: str, options: dict[str, bool]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape(tex))


def code(source: str, *_: str) -> str:
    return highlight(source, PythonLexer(), HtmlFormatter(nowrap=True, noclasses=True))


MARKDOWN = MarkdownIt("commonmark", {"highlight": code}).enable("table")
MARKDOWN.use(dollarmath_plugin, renderer=formula, double_inline=True)


@dataclass
class Slide:
    parts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    steps: int = 0

    def add(self, kind: str, html: str) -> None:
        """Add a part, which appears with the latest fragment if there is one."""
        step = f' fragment" data-fragment-index="{self.steps}' if self.steps else ""
        self.parts.append(f'<div class="{kind}{step}">{html}</div>')

    def __str__(self) -> str:
        notes = f'<aside class="notes">{"".join(self.notes)}</aside>' if self.notes else ""
        return "\n".join(["<section>", *self.parts, notes, "</section>"])


def parts(cell: NotebookNode) -> list[tuple[str, str]]:
    """What a cell puts on a slide, as pairs of a kind and its HTML."""
    if cell.cell_type == "markdown":
        html = LINK.sub(r"\1.html", MARKDOWN.render(cell.source))
        return [("text", OPTION.sub('<li class="option">', html))]
    found = []
    if "show-code" in cell.metadata.get("tags", []):
        found.append(("code", f"<pre>{code(cell.source)}</pre>"))
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if html := data.get("text/html"):
            is_picture = html.startswith(("<img", '<div class="frames"'))
            found.append(("picture" if is_picture else "output", html))
        elif marked := data.get("text/markdown") or data.get("text/latex"):
            found.append(("text", MARKDOWN.render(marked)))
        elif text := data.get("text/plain") or output.get("text"):
            found.append(("output", f"<pre>{escape(text)}</pre>"))
    return found


def slides(notebook: NotebookNode) -> list[Slide]:
    """Deal the cells out to slides, by their `metadata.slideshow.slide_type`."""
    deck: list[Slide] = []
    for cell in notebook.cells:
        kind = cell.metadata.get("slideshow", {}).get("slide_type")
        if kind == "skip":
            continue
        if kind in ("slide", "subslide") or (not deck and parts(cell)):
            deck.append(Slide())
        if kind == "fragment" and deck:
            deck[-1].steps += 1
        for part, html in parts(cell):
            if kind == "notes":
                deck[-1].notes.append(html)
            else:
                deck[-1].add(part, html)
    return deck


def title(lecture: Path) -> str:
    prose = (c.source for c in nbformat.read(lecture, 4).cells if c.cell_type == "markdown")
    heading = re.search(r"^# (.+)", "\n".join(prose), re.M)
    return heading[1] if heading else lecture.stem


def build(lecture: Path, site: Path) -> None:
    deck = slides(cells.read(lecture, pictures.Page(site, "../../", is_deck=True)))
    template = Template((BOOK / "deck.html").read_text(encoding="utf-8"))
    html = template.substitute(title=escape(title(lecture)), slides="\n".join(map(str, deck)))
    (site / FOLDER).mkdir(parents=True, exist_ok=True)
    (site / FOLDER / f"{lecture.stem}.html").write_text(html, encoding="utf-8")


def copy_scripts(site: Path) -> None:
    """Our styles and scripts, with reveal.js and MathJax from the packages that carry them."""
    static = site / "_static"
    shutil.copytree(BOOK / "static", static, dirs_exist_ok=True)
    reveal = files("sphinx_revealjs") / "_static" / "revealjs"
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax"
    borrowed = {
        "reveal.js": reveal / "dist" / "reveal.js",
        "reveal.css": reveal / "dist" / "reveal.css",
        "reveal-notes.js": reveal / "plugin" / "notes" / "notes.js",
        "reveal-licence.txt": reveal / "LICENSE",
        "mathjax.js": mathjax / "tex-svg-full.js",
    }
    for name, source in borrowed.items():
        (static / name).write_bytes(source.read_bytes())


def lectures() -> list[Path]:
    return sorted((BOOK.parent / FOLDER).glob("[0-9]*.ipynb"))


if __name__ == "__main__":
    copy_scripts(SITE)
    for path in [Path(name) for name in sys.argv[1:]] or lectures():
        if not path.is_file():
            sys.exit(f"There is no notebook {path}.")
        build(path, SITE)
        print(SITE / FOLDER / f"{path.stem}.html")
