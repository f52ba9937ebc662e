import os
import shutil
import subprocess
from pathlib import Path

import pytest

from icc_design import InputError
from icc_design.course import materials


@pytest.fixture
def source(tmp_path, monkeypatch):
    withheld = ("assignments/source/a1", "activity/key/k", "problems/p", ".ipynb_checkpoints/x")
    for name in ("00_tour", "assignments/a1", *withheld):
        path = tmp_path / "source" / f"{name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(name)
    monkeypatch.setattr(materials, "notebooks", lambda: tmp_path / "source")


def test_the_notebooks_are_found():
    assert (materials.notebooks() / "studio.ipynb").is_file()


def test_students_get_no_solutions(source, tmp_path):
    materials.copy_course(tmp_path / "mine")
    handed_out = {path.read_text() for path in (tmp_path / "mine").rglob("*.ipynb")}
    assert handed_out == {"00_tour", "assignments/a1"}


def test_work_is_kept_and_a_deleted_notebook_comes_back(source, tmp_path):
    tour, homework = materials.copy_course(tmp_path / "mine")[0]
    homework.write_text("my answers")
    tour.unlink()
    assert materials.copy_course(tmp_path / "mine") == ([tour], [homework])
    assert homework.read_text() == "my answers"


def test_a_file_in_the_way_is_explained(source, tmp_path):
    (tmp_path / "mine").touch()
    with pytest.raises(InputError, match="Cannot copy the course"):
        materials.copy_course(tmp_path / "mine")


@pytest.mark.skipif(os.name == "nt", reason="Binder runs Linux")
def test_binder_removes_the_solutions_from_the_launched_copy(tmp_path):
    for folder in ("binder", "notebooks/assignments"):
        shutil.copytree(Path(__file__).parents[2] / folder, tmp_path / folder)
    # A stand-in that installs nothing, and gives this folder as the environment's.
    (tmp_path / "python").write_text("#!/bin/sh\npwd\n")
    (tmp_path / "python").chmod(0o755)
    variables = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "binder/postBuild"], cwd=tmp_path, env=variables, check=True)
    left = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.ipynb")]
    assert len(left) >= 6
    assert not any("BEGIN SOLUTION" in text for text in left)
