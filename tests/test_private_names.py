"""The private names of other libraries that we rely on. Any new version may drop one."""

import asyncio
import inspect
import io
import os

import matplotlib
import pandas as pd
import pytest
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure

from icc_design.course.pages import Sweeper


@pytest.mark.parametrize(
    ("method", "fonts"),
    [("_make_id", "path"), ("_draw_text_as_path", "path"), ("_draw_text_as_text", "none")],
)
def test_matplotlib_still_draws_through_the_methods_of_our_svg_writer(method, fonts, monkeypatch):
    original, calls = getattr(RendererSVG, method), []

    def spy(*args, **kwargs):
        calls.append(args)
        return original(*args, **kwargs)

    monkeypatch.setattr(RendererSVG, method, spy)
    figure = Figure((2, 2))
    figure.subplots().plot([1, 2], "o")
    with matplotlib.rc_context({"svg.fonttype": fonts}):
        figure.savefig(io.StringIO(), format="svg")
    assert calls, f"report/svg.py relies on RendererSVG.{method}, which is no longer called."


def test_matplotlibs_methods_take_the_arguments_that_our_svg_writer_passes():
    def arguments(method):
        return list(inspect.signature(method).parameters)

    assert len(arguments(RendererSVG._make_id)) == 3
    assert arguments(RendererSVG._draw_text_as_path) == arguments(RendererSVG._draw_text_as_text)


def test_pandas_knows_a_stata_files_rows_and_label_sets_before_reading_it():
    file = io.BytesIO()
    data = pd.DataFrame({"score": [1.5, 2.5, 3.5], "arm": [0, 1, 1]})
    data.to_stata(file, write_index=False, value_labels={"arm": {0: "control", 1: "treated"}})
    file.seek(0)
    with pd.read_stata(file, iterator=True, convert_categoricals=False) as reader:
        reader.variable_labels()
        assert (reader._nobs, reader._lbllist) == (3, ["", "arm"])


def test_jupyters_launch_arguments_tell_the_sweeper_which_kernels_serve_pages(
    tmp_path, monkeypatch
):
    """Without `_launch_args` the sweeper would raise nothing, and never end a kernel."""
    kernels = pytest.importorskip("jupyter_server.services.kernels.kernelmanager")
    monkeypatch.setenv("ICC_DESIGN_PAGE_SECONDS", "10000")  # One sweep outlasts a page's loading.

    async def sweep():
        manager = kernels.AsyncMappingKernelManager(connection_dir=str(tmp_path))
        try:
            await manager.start_kernel(env={**os.environ, "SERVER_SOFTWARE": "voila/0.5"})
            lab = await manager.start_kernel(env=dict(os.environ))
            await Sweeper(manager).sweep()
            assert manager.list_kernel_ids() == [lab]
        finally:
            await manager.shutdown_all(now=True)

    asyncio.run(sweep())
