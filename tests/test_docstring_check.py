"""The check of docstrings passes a sound module, and fails on each kind of fault."""

import importlib
import runpy
import sys
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "scripts" / "check_docstrings.py"))
SOUND = '''
from dataclasses import dataclass

__all__ = ["Answer", "double"]


def double(x):
    """Twice a number.

    Parameters
    ----------
    x : float
        The number.

    Returns
    -------
    float
        Its double.
    """
    return 2 * x


class Base:
    def show(self):
        """Print it."""
        print(self)

    @property
    def half(self):
        """Half of it."""


@dataclass
class Answer(Base):
    """A result.

    Attributes
    ----------
    low, high : float
        Its limits.
    """

    low: float
    high: float
    _hidden: int
'''


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(source):
        (tmp_path / "specimen.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        importlib.invalidate_caches()
        return SCRIPT["main"](["specimen"]), capsys.readouterr().out

    yield run
    sys.modules.pop("specimen", None)


def test_a_sound_module_passes(check):
    assert check(SOUND) == (0, "Checked 4 public names. Faults: 0.\n")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("double(x)", "double(x, y)", "double: Parameters {'y'} not documented"),
        ("double(x)", "double()", "double: Unknown parameters {'x'}"),
        ("x : float", "x", "has no type"),
        ("        The number.\n", "", "has no description"),
        ("Returns\n    -------", "Notes\n    -----", "double: No Returns section"),
        ("double(x)", "double(x) -> None", "nothing is returned"),
        ("_hidden", "middle", "Answer: Attributes leaves out 'middle'"),
        ("show(self)", "show(self, file)", "show: Parameters {'file'} not documented"),
        ('"""Print it."""', "", "show: The object does not have a docstring"),
        ('"""Half of it."""', "pass", "half: The property has no docstring"),
        ("__all__", "names", "Checked 0"),
    ],
)
def test_a_fault_fails(check, old, new, message):
    status, printed = check(SOUND.replace(old, new))
    assert status == 1
    assert message in printed
