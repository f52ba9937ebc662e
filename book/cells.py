"""What a reader with no kernel sees of a notebook, in a page of the book or on a slide."""

import base64
import re
from pathlib import Path

import frames
import nbformat
import pictures

LIVE_ONLY = re.compile(r"<!-- notebook -->.*?<!-- /notebook -->", re.S)
COMMENT = re.compile(r"\s*<!--.*?-->", re.S)


def needs_a_kernel(cell: nbformat.NotebookNode) -> bool:
    """Whether a cell is tagged as being of use only when the notebook runs, or awaits an answer."""
    tagged = "live-only" in cell.metadata.get("tags", [])
    return tagged or cell.source.strip() == "# Your answer" or "exercises.check(" in cell.source


def read(path: Path, page: pictures.Page) -> nbformat.NotebookNode:
    """A notebook less what needs a kernel, with its pictures and frames put in the site."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not needs_a_kernel(cell)]
    prose = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = cell.source = COMMENT.sub("", LIVE_ONLY.sub("", cell.source))
        elif frames.is_widget(cell):
            cell.outputs = [shown(frames.markup(cell, prose, page))]
        elif cell.cell_type == "code":
            alts = iter(cell.metadata.get("alt", []))
            for number, output in enumerate(cell.outputs):
                if png := output.get("data", {}).get("image/png"):
                    image = pictures.opened(base64.b64decode(png))
                    # Panels that share one scale would be left without it if they were parted.
                    whole = page.is_deck or "sharey=" in cell.source
                    columns = [] if whole else pictures.cuts(image)
                    picture = pictures.store(image, page.site / pictures.FOLDER, columns)
                    html = pictures.markup(picture, next(alts, ""), page)
                    cell.outputs[number] = shown(html)
    return notebook


def shown(html: str) -> nbformat.NotebookNode:
    return nbformat.v4.new_output("display_data", {"text/html": html})
