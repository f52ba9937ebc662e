"""The way into the studio from a notebook."""

import importlib

import ipywidgets as w


def studio() -> w.VBox:
    """A page on which to plan a study, compare designs and analyse a file.

    Returns
    -------
    ipywidgets.VBox
        The page. Its tabs are `plan`, `compare` and `analyse`, each with its `controls`, its
        `result`, and the `code` that gives the same result.

    Examples
    --------
    >>> str(studio().plan.result.plan.design)
    '2x2 + 7x3'
    """
    # The studio is built from these widgets' parts, so it sits above them and loads on demand.
    return importlib.import_module("icc_design.studio.page").Studio()
