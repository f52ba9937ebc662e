"""Run notebooks in fresh kernels and store their outputs: all lessons, or those named."""

import html
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"
CAPTION = (
    "A still picture of a live widget. To get its controls, open this notebook in JupyterLab "
    "and choose Run All Cells from the Run menu."
)


def store_pictures(cell: nbformat.NotebookNode) -> None:
    """Give each picture its text from the list "alt" in the cell's metadata, and still widgets.

    JupyterLab reads no alt text from a stored PNG, so the picture is stored as HTML too, which it
    and myst-nb both prefer. Other viewers take the PNG.
    """
    texts = iter(cell.metadata.get("alt", []))
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        # A stored view has no live model behind it, and would open as an error message.
        is_widget = data.pop(WIDGET, None) is not None
        if "image/png" not in data:
            continue
        alt = next(texts, "")
        if alt:
            output.metadata.setdefault("image/png", {})["alt"] = alt
        if alt or is_widget:
            source = f"data:image/png;base64,{data['image/png'].strip()}"
            caption = f"<p><em>{CAPTION}</em></p>" if is_widget else ""
            data["text/html"] = f'<img alt="{html.escape(alt)}" src="{source}">{caption}'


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
    for path in [Path(name) for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb")):
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s")
