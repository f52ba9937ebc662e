"""Settings for any JupyterLab that shows the lessons, so that a saved lesson reopens whole.

This file imports nothing from the package, so that Binder's server can run it without holding
NumPy, SciPy and pandas in memory.
"""

import html
import os
from pathlib import Path
from typing import Any

from traitlets.config import Config

WIDGET = "application/vnd.jupyter.widget-view+json"
CAPTION = (
    "A still picture of a live widget. To get its controls, open this notebook in JupyterLab "
    "and choose Run All Cells from the Run menu."
)


def configure(config: Config) -> None:
    """Keep widgets' pictures in saved notebooks, and do not ask students about Jupyter's news."""
    config.ContentsManager.pre_save_hook = _before_saving
    # JupyterLab reads its default settings from labconfig/ in each folder on this path.
    paths = [os.environ.get("JUPYTER_CONFIG_PATH"), str(Path(__file__).parent / "share")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, paths))


def store_pictures(cell: dict[str, Any]) -> None:
    """Give each picture its text from the list "alt" in the cell's metadata, and still widgets.

    JupyterLab reads no alt text from a stored PNG, so the picture is stored as HTML too, which it
    and myst-nb both prefer. Other viewers take the PNG.
    """
    texts = iter(cell.get("metadata", {}).get("alt", []))
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        # A stored view has no live model behind it, and would open as an error message.
        is_widget = data.pop(WIDGET, None) is not None
        if "image/png" not in data:
            continue
        alt = next(texts, "")
        if alt:
            output.setdefault("metadata", {}).setdefault("image/png", {})["alt"] = alt
        if alt or is_widget:
            source = f"data:image/png;base64,{''.join(data['image/png']).strip()}"
            caption = f"<p><em>{CAPTION}</em></p>" if is_widget else ""
            data["text/html"] = f'<img alt="{html.escape(alt)}" src="{source}">{caption}'


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    """Change only the copy that goes to the disk. The open page's widgets stay live."""
    notebook = model.get("content") if model.get("type") == "notebook" else None
    # A reader who has JupyterLab save the widgets' state needs their views.
    if notebook and "widgets" not in notebook.get("metadata", {}):
        for cell in notebook.get("cells", []):
            if any(WIDGET in output.get("data", {}) for output in cell.get("outputs", [])):
                store_pictures(cell)
