"""The progress bar stays out of piped results, and does not look like a failure in Jupyter."""

import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

SLOW_WORK = """
import time
from icc_design.progress import progress

with progress(2, "Waiting") as bar:
    time.sleep(1.2)
    bar.update()
"""


@pytest.fixture(autouse=True)
def shown(monkeypatch):
    monkeypatch.delenv("ICC_DESIGN_QUIET")


def test_a_pipe_gets_none():
    run = subprocess.run([sys.executable, "-c", SLOW_WORK], capture_output=True, check=True)
    assert (run.stdout, run.stderr) == (b"", b"")


def test_a_terminal_shows_it_on_standard_error():
    terminal = "import sys; sys.stderr.isatty = lambda: True"
    run = subprocess.run(
        [sys.executable, "-c", terminal + SLOW_WORK], capture_output=True, check=True
    )
    assert b"Waiting" in run.stderr
    assert not run.stdout


def test_a_notebook_shows_it_as_ordinary_output():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SLOW_WORK)])
    NotebookClient(notebook, kernel_name="python3").execute()
    outputs = notebook.cells[0].outputs
    assert {output.name for output in outputs} == {"stdout"}
    assert "Waiting" in "".join(output.text for output in outputs)
