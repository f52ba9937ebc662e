"""The way into the studio from a notebook."""

import importlib

import ipywidgets as w

from icc_design.errors import InputError


def studio() -> w.VBox:
    """A page on which to plan a study, compare designs and analyse a file.

    Returns
    -------
    ipywidgets.VBox
        The page. Its tabs are `plan`, `compare` and `analyse`, each with its `controls`, its
        `result`, and the `code` that gives the same result.

    Raises
    ------
    InputError
        If ipywidgets is older than version 8, as on Colab.

    Examples
    --------
    >>> str(studio().plan.result.plan.design)
    '2x2 + 7x3'
    """
    require_widgets_8()
    # The studio is built from these widgets' parts, so it sits above them and loads on demand.
    return importlib.import_module("icc_design.studio.page").Studio()


def require_widgets_8() -> None:
    if int(w.__version__.split(".")[0]) < 8:
        raise InputError(
            f"The studio needs ipywidgets 8, and this is {w.__version__}. Install icc-design with "
            'its extra "course", and restart Python. Colab does not support ipywidgets 8, so use '
            "icc.analyze and the lessons' widgets there."
        )
