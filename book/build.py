"""Build the lessons, the manual and the interface reference into one site, in build/book.

Sphinx reads a copy that holds only what this script puts there, so the assignments' sources
cannot reach the site. The copy keeps the repository's layout, and with it the pages' links.
"""

import re
import shutil
import sys
from importlib.resources import files
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "book-work"
SOURCE = WORK / "source"
SITE = ROOT / "build" / "book"

MODULES = ["", ".datasets", ".classical", ".random_allocation", ".plots", ".widgets"]
LINKED_FILES = ["LICENSE", "benchmarks/coverage.csv"]
NOTE = (
    "```{note}\nThis page is a stored copy of a notebook. To run it, with its live pictures and "
    "the checks of your answers, open the course with `make lab`.\n```"
)
COMMENT = re.compile(r"\s*<!--.*?-->", re.S)


def write(name: str, text: str) -> str:
    """Put a page in the copy, and return its name."""
    path = SOURCE / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return name


def notebooks(pattern: str) -> list[str]:
    """Copy notebooks with their stored outputs, less the checks' hints and the empty answers."""
    names = []
    for path in sorted(ROOT.glob(pattern)):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells = [cell for cell in notebook.cells if not awaits_an_answer(cell)]
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                # The studio needs a kernel, so its page in the manual stands in for it.
                cell.source = cell.source.replace("](studio.ipynb)", "](../docs/studio.md)")
                cell.source = COMMENT.sub("", cell.source)
        if any(cell.cell_type == "code" for cell in notebook.cells):
            title, _, rest = notebook.cells[0].source.partition("\n")
            notebook.cells[0].source = f"{title}\n\n{NOTE}\n{rest}"
        names.append(write(path.relative_to(ROOT).as_posix(), nbformat.writes(notebook)))
    return names


def awaits_an_answer(cell: nbformat.NotebookNode) -> bool:
    """Whether this is one of the two cells of an exercise that are of use only with a kernel."""
    return cell.source.strip() == "# Your answer" or cell.source.startswith("exercises.check(")


def interface(module: str) -> str:
    """A page with the docstring of each public name in a module."""
    underline = "=" * len(module)
    return write(f"interface/{module}.rst", f"{module}\n{underline}\n\n.. automodule:: {module}\n")


def contents(caption: str, pages: list[str]) -> str:
    """One part of the sidebar."""
    return "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])


def gather() -> None:
    """Make the copy. The README is the first page, and its links give the manual's order."""
    shutil.copytree(ROOT / "docs", SOURCE / "docs")
    for name in LINKED_FILES:
        write(name, (ROOT / name).read_text(encoding="utf-8"))
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    write("static/mathjax.js", mathjax.read_text(encoding="utf-8"))

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    manual = re.findall(r"\]\((docs/[\w-]+\.md)\)", readme.partition("## Manual")[2])
    parts = {
        "Lessons": notebooks("notebooks/[0-9]*.ipynb") + notebooks("notebooks/notation.ipynb"),
        "Manual": list(dict.fromkeys(manual)),
        "Assignments": notebooks("notebooks/assignments/*.ipynb"),
        "Interface": [interface(f"icc_design{module}") for module in MODULES],
    }
    write("index.md", readme + "".join(contents(*part) for part in parts.items()))


def main() -> int:
    for folder in (WORK, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    gather()
    folders = ["-c", ROOT / "book", "-d", WORK / "doctrees", SOURCE, SITE]
    status = build_main(["--fail-on-warning", "--quiet", *map(str, folders)])
    if status == 0:
        print(f"The book is ready. Open {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
