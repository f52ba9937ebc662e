"""What nbgrader calls. Course folders name `Mending` and `ForTheMarker`, so they cannot move."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.exporters import NotebookExporter
from nbconvert.preprocessors import Preprocessor
from traitlets import Bool

from icc_design.course.grading.folder import Course
from icc_design.course.grading.repair import read_cells
from icc_design.results import Summary

# The entry in an autograded notebook's metadata. No page shows metadata unless asked to.
MARKER = "icc_design"
_REPORT = "__import__('importlib').import_module('icc_design.course.grading.reference')"


class Mending(NotebookExporter):
    """Autograding passes a notebook through twice: first to clean it, then to run it."""

    def from_file(self, file_stream: Any, resources: Any = None, **kw: Any) -> Any:
        about = resources["nbgrader"]
        if os.environ.get("NBGRADER_EXECUTION") != "autograde":
            course = Course(self.parent.coursedir)  # type: ignore[union-attr]
            template = course.template(about["assignment"], about["notebook"])
            notebook, notes = template.mend(read_cells(file_stream.read()))
            notebook.metadata[MARKER] = {"notes": notes}
            return self.from_notebook_node(notebook, resources, **kw)
        notebook = nbformat.read(file_stream, as_version=4)
        code = f"{_REPORT}.report({about['assignment']!r}, globals())"
        notebook.cells.append(nbformat.v4.new_code_cell(code))
        text, resources = self.from_notebook_node(notebook, resources, **kw)
        notebook = nbformat.reads(text, as_version=4)
        outputs = notebook.cells.pop().outputs
        printed = "".join(output.text for output in outputs if output.get("name") == "stdout")
        numbers = {"reference": "No numbers. The notebook left the kernel unable to give them."}
        with contextlib.suppress(ValueError, IndexError):
            numbers = json.loads(printed.splitlines()[-1])
        # Pairs, because a notebook's file sorts the keys of a mapping.
        notebook.metadata[MARKER]["reference"] = list(numbers.items())
        return nbformat.writes(notebook), resources


class ForTheMarker(Preprocessor):
    """Show the reference numbers above each written answer, in Formgrader alone."""

    def preprocess(self, nb: Any, resources: Any) -> Any:
        kept = nb.metadata.pop(MARKER, None)
        if kept is None or "submission_id" not in resources:  # Only Formgrader gives that.
            return nb, resources
        path = Path(resources["metadata"]["path"])
        title = f"For the marker only: the right numbers for {path.parent.name}"
        table = Summary(title, kept.get("reference", ()), notes=kept["notes"]).html()
        style = "background:#fcf8e3;padding:0.5em 1em;margin:0.5em 0"
        cells = []
        for cell in nb.cells:
            grading = cell.metadata.get("nbgrader", {})
            if grading.get("grade") and grading.get("solution"):
                box = f'<div class="icc-marker" style="{style}">{table}</div>'
                cells.append(nbformat.v4.new_markdown_cell(" ".join(box.split())))
            cells.append(cell)
        nb.cells = cells
        return nb, resources


class ShowMarks(Preprocessor):
    """Turn the marks and comments that nbgrader has put in the metadata into cells of text."""

    enabled = Bool(True)

    def preprocess(self, nb: Any, resources: Any) -> Any:
        nb.metadata.pop(MARKER, None)
        about = resources["nbgrader"]
        total = f"# Feedback: {about['score']:g} of {about['max_score']:g} points"
        cells = [nbformat.v4.new_markdown_cell(total, id="feedback")]
        for place, cell in enumerate(nb.cells):
            grading, lines = cell.metadata.pop("nbgrader", {}), []
            if "score" in grading:
                lines.append(f"**{grading['score']:g} of {grading['points']:g} points**")
            if grading.get("comment"):
                lines += ["", "**Comment**", "", *grading["comment"].splitlines()]
            cells.append(cell)
            if lines:
                text = "\n".join(f"> {line}" for line in lines)
                cells.append(nbformat.v4.new_markdown_cell(text, id=f"feedback-{place}"))
        nb.cells, nb.nbformat_minor = cells, max(nb.nbformat_minor, 5)
        return nb, resources
