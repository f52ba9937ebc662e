"""The way into the studio from a notebook."""

import importlib

import ipywidgets as w


def studio() -> w.VBox:
    """A page on which to plan a study, compare designs and analyse a file.

    >>> str(studio().plan.result.plan.design)
    '2x2 + 7x3'
    """
    # The studio is built from these widgets' parts, so it sits above them and loads on demand.
    return importlib.import_module("icc_design.studio.page").Studio()
