"""Run notebooks afresh and store their outputs: all but the assignments, or those named."""

import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from icc_design.course.lab import store_pictures

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        store_pictures(cell)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    os.environ["ICC_DESIGN_QUIET"] = "1"
    folders = (".", "lectures", "activity", "problems")
    every = [path for folder in folders for path in sorted((NOTEBOOKS / folder).glob("*.ipynb"))]
    for path in [Path(name) for name in sys.argv[1:]] or every:
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s")
