"""A way to run a little JavaScript wherever widgets are shown, with nothing to install."""

import html
from importlib import resources

import ipywidgets as w

_PIXEL = "data:image/gif;base64,R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw=="
# The image can load before the widget has its place in the page, so look again for a while.
_START = (
    "const start = (tries) => {{ const root = this.closest('.icc-explorer'); "
    "if (root) {{ {} }} else if (tries) setTimeout(start, 100, tries - 1); }}; start(600);"
)


def script(package: str, name: str) -> w.HTML:
    """An unseen widget that runs a file of the package, with the explorer around it as `root`.

    A browser ignores a script element in a widget, but does run an image's load handler. There
    the image's and the document's names hide the window's, so write `window.URL`, not `URL`.
    """
    code = _START.format((resources.files(package) / name).read_text(encoding="utf-8"))
    image = f'<img alt="" src="{_PIXEL}" onload="{html.escape(code)}">'
    return w.HTML(image, layout=w.Layout(display="none"))
