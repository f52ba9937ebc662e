"""Settings for every test, doctest and notebook run."""

import importlib
import os
import sys

import pytest
from hypothesis import settings

os.environ["ICC_DESIGN_QUIET"] = "1"
# The suite runs in parallel on small arrays, where extra BLAS threads only contend.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure():
    import matplotlib

    # Not through MPLBACKEND, which the notebooks' kernels would inherit.
    matplotlib.use("Agg")
    # Otherwise pytest would load the first module that it collects a second time.
    importlib.import_module("icc_design")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


def pytest_collection_modifyitems(items):
    """nbval compares no pictures, so it must not look for the HTML copies that hold alt text."""
    for item in items:
        for output in getattr(item, "cell", {}).get("outputs", []):
            if "image/png" in output.get("data", {}):
                output["data"].pop("text/html", None)
