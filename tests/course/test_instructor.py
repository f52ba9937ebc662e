"""Setting up a course folder. test_assignments.py grades in one."""

import os
import subprocess
import sys

import pytest

from icc_design import InputError
from icc_design.course.instructor import set_up


def test_key_reaches_the_settings_and_every_source(tmp_path):
    course = set_up(tmp_path, key=" Stats 514 ")
    assert 'COURSE_KEY = "stats 514"' in (tmp_path / "nbgrader_config.py").read_text()
    assert len(course.assignments) == 7
    for name in course.assignments:
        text = (tmp_path / "source" / name / f"{name}.ipynb").read_text(encoding="utf-8")
        assert text.count('course_key = \\"stats 514\\"') == 1
    assert "icc-design grade a1_model" in str(course)


def test_a_made_up_key_is_new_each_time(tmp_path):
    assert set_up(tmp_path / "a").key != set_up(tmp_path / "b").key


@pytest.mark.parametrize("key", ["", 'a"b', "a\\b", "é", "x" * 61, 1.5])
def test_unusable_key_is_refused_before_anything_is_written(tmp_path, key):
    with pytest.raises(InputError, match="course key"):
        set_up(tmp_path / "course", key=key)
    assert not list(tmp_path.iterdir())


def test_nothing_is_overwritten(tmp_path):
    config = tmp_path / "nbgrader_config.py"
    config.write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        set_up(tmp_path)
    with pytest.raises(InputError, match="Cannot set up"):
        set_up(config)
    assert (os.listdir(tmp_path), config.read_text()) == ([config.name], "mine")


def test_setting_up_and_checking_need_no_nbgrader(tmp_path):
    code = f"""
import sys
sys.modules["nbgrader"] = None
from icc_design.course.assignments import Model
from icc_design.course.instructor import set_up
work = Model("s1", "k")
work.check("icc", 1 / (1 + (work.sd_within / work.sd_between) ** 2))
print(set_up({str(tmp_path)!r}))
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "Correct, for s1." in printed
    assert "nbgrader is not installed" in printed
