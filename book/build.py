"""Build the course, the manual and the interface reference into one site, in build/book.

Sphinx reads a copy that holds only what this script puts there, so the assignments' sources
cannot reach the site. The copy keeps the repository's layout, and with it the pages' links.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import cells
import decks
import frames
import nbformat
import pictures
from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "book-work"
SOURCE = WORK / "source"
SITE = ROOT / "build" / "book"

MODULES = ["", ".datasets", ".classical", ".random_allocation", ".plots", ".widgets"]
LINKED_FILES = ["LICENSE", "benchmarks/coverage.csv", "notebooks/activity/*.csv"]
PROBLEMS = "notebooks/problems"
LESSONS = {
    "The core": ["00", "01", "02", "03", "04", "05", "06", "07", "08"],
    "Applications": ["09", "13", "10", "15", "14", "16"],
    "Appendices": ["11", "12", "notation"],
}
NOTE = (
    "```{note}\nThis page is a stored copy of a notebook. To change its code, and to have your "
    "answers checked, open the course with `make lab`.\n```"
)
LECTURES = """# Lectures

Each lecture opens as slides that need no network. The arrow keys or a clicker step through them,
and S opens the speaker's notes in a window of their own. [More keys](../../docs/book.md#slides).
"""


def write(name: str, text: str) -> str:
    """Put a page in the copy, and return its name."""
    path = SOURCE / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return name


def notebook(path: Path) -> str:
    """Copy a notebook, as a reader with no kernel should see it."""
    name = path.relative_to(ROOT).as_posix()
    copy = cells.read(path, pictures.Page(SITE, "../" * name.count("/")))
    for cell in copy.cells:
        if cell.cell_type == "markdown":
            # The studio needs a kernel, so its page in the manual stands in for it.
            cell.source = cell.source.replace("studio.ipynb)", "../docs/studio.md)")
    if any(cell.cell_type == "code" for cell in copy.cells):
        title, _, rest = copy.cells[0].source.partition("\n")
        copy.cells[0].source = f"{title}\n\n{NOTE}\n{rest}"
    return write(name, nbformat.writes(copy))


def notebooks(*patterns: str) -> list[str]:
    return [notebook(path) for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def copied(path: Path) -> str:
    return write(path.relative_to(ROOT).as_posix(), path.read_text(encoding="utf-8"))


def stand_in(name: str, title: str) -> str:
    """A bare title for Sphinx to link to, whose page is replaced once Sphinx has finished."""
    heading = nbformat.v4.new_markdown_cell(f"# {title}")
    return write(name, nbformat.writes(nbformat.v4.new_notebook(cells=[heading])))


def lectures() -> str:
    """The page that lists the decks."""
    names = [stand_in(f"{decks.FOLDER}/{p.name}", decks.title(p)) for p in decks.lectures()]
    listing = "\n".join(["\n```{toctree}", *(f"/{name}" for name in names), "```\n"])
    return write(f"{decks.FOLDER}/index.md", LECTURES + listing)


def problem_sheet() -> None:
    """Of the pages that `make problems` writes, publish the sheet, and neither key nor exam."""
    command = [sys.executable, "-m", "paper", "--out", str(WORK / "problems")]
    subprocess.run(command, cwd=ROOT / PROBLEMS, check=True, stdout=subprocess.DEVNULL)
    shutil.copy(WORK / "problems" / "problems.html", SITE / PROBLEMS)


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
    for pattern in LINKED_FILES:
        for path in ROOT.glob(pattern):
            copied(path)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    manual = re.findall(r"\]\((docs/[\w-]+\.md)\)", readme.partition("## Manual")[2])
    parts = {
        part: notebooks(*(f"notebooks/{start}*.ipynb" for start in starts))
        for part, starts in LESSONS.items()
    }
    parts |= {
        "In class": [
            lectures(),
            *notebooks("notebooks/activity/*.ipynb"),
            stand_in(f"{PROBLEMS}/problems.ipynb", "Problem sheet"),
            copied(ROOT / PROBLEMS / "README.md"),
        ],
        "Assignments": notebooks("notebooks/assignments/*.ipynb"),
        "Manual": list(dict.fromkeys(manual)),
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
        decks.copy_scripts(SITE)
        for lecture in decks.lectures():
            decks.build(lecture, SITE)
        problem_sheet()
        frames.forget_unused()
        print(f"The book is ready. Open {SITE / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main())
