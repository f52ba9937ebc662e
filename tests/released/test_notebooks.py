"""A student's copy of a released lesson or assignment still runs.

`notebooks.json` holds their code, the assignments' with its solutions. No code is run twice: a
notebook is left out for as long as today's has the same code, since other tests run that.
"""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def record(checkout):
    folder, code = checkout / "notebooks", {}
    for path in sorted([*folder.glob("[0-9]*.ipynb"), *folder.glob("assignments/source/*.ipynb")]):
        cells = json.loads(path.read_bytes())["cells"]
        code[path.stem] = ["".join(c["source"]) for c in cells if c["cell_type"] == "code"]
    return code


def changed_since_release():
    seen = list(record(HERE.parents[1]).values())
    for path in sorted(HERE.glob("*/notebooks.json")):
        for name, cells in json.loads(path.read_bytes()).items():
            if cells not in seen:
                seen.append(cells)
                yield pytest.param(cells, id=f"{path.parent.name}-{name}")


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.filterwarnings("ignore:More than 20 figures")
@pytest.mark.parametrize("cells", list(changed_since_release()))
def test_a_copy_of_a_released_notebook_still_runs(cells, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"display": repr}
    for cell in cells:
        exec(cell, names)
    assert {"icc", "ra", "work"} & names.keys()
