import shlex
import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icc_design.cli import main
from icc_design.cli.terminal import in_shell_terms


@pytest.fixture(autouse=True, scope="module")
def _options():
    main(["--version"])


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Give wide=True or clip=False.", "Give --wide or --no-clip."),
        ("Give subject= or raters=.", "Give --group or --raters."),
        ("wide=True, subject='id', raters=['A 1', 'B']", "--wide --group id --raters 'A 1' B"),
        ("Try (agreement='mls').", "Try (--agreement mls)."),
        ("Use n=1,000, or rho=(0.2, 0.4).", "Use --n 1000, or --rho 0.2 0.4."),
        ("Give raters=['-a', 'b'].", "Give --raters='-a' --raters=b."),
        ("Use icc.oneway with group='level=3'.", "Use a one-way analysis with --group 'level=3'."),
        ("No. icc.nested with outer='a'.", "No. A nested analysis with --group a."),
        ("The raters' level=0.9 isn't 'a level=3'.", "The raters' --level 0.9 isn't 'a level=3'."),
        ("See interval('icc', size=3), or colour='red'.", None),
        ("""Column "Ann's level=3" is empty.""", None),
    ],
)
def test_arguments_become_flags(message, expected):
    assert in_shell_terms(message) == (expected or message)


@pytest.mark.parametrize("width", range(12, 40, 3))
def test_bare_names_are_kept_wherever_the_line_breaks(width):
    name = "test-retest dose level=3"
    message = textwrap.fill(f"ICC of {name}: give level=0.9, raters=['a b', 'c']", width)
    expected = f"ICC of {name}: give --level 0.9 --raters 'a b' c"
    respelt = in_shell_terms(message, [name, "level", 3])
    assert respelt.replace("-\n", "-").split() == expected.split()


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("ab '\"\\$=,[]()é;*", min_size=1, max_size=12), min_size=1, max_size=4))
def test_a_shell_reads_back_the_names(names):
    assert shlex.split(in_shell_terms(f"raters={names!r}")) == ["--raters", *names]
