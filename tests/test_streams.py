"""Everything can be printed where the output is not UTF-8."""

import ast
import io
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design import random_allocation as ra
from icc_design.course import instructor
from icc_design.results import Result
from icc_design.streams import adapt_streams

load = icc.datasets.load
LEVELS = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
ESCAPE = re.compile(r"\\[xuU][0-9a-f]{2}")
each_encoding = pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])


def printed(text, encoding, errors="strict"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, errors, newline="")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        adapt_streams()
        print(text, end="", flush=True)
    return stream.buffer.getvalue().decode(encoding, "surrogateescape")


def kinds(base):
    """The classes of result that have no subclass."""
    below = [kind for kind in base.__subclasses__() if kind.__module__.startswith("icc_design")]
    return set().union(*map(kinds, below)) if below else {base}


def grading_results():
    from icc_design.course.grading.give_back import Returned
    from icc_design.course.grading.grade import GRADED, Graded

    student = {"student": "s1", "name": "", "status": GRADED, "points": 3, "to_mark": 2}
    student |= {"late": True, "notes": ""}
    yield Graded("a1_model", pd.DataFrame([student]), (), ())
    yield Returned("plain", Path("grades.csv"), Path("feedback.zip"), 1, ())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    oneway = icc.oneway(load("bulls"), value="conception", group="bull")
    judges = {"data": load("judges"), "subject": "target", "rater": "judge"}
    crossed = icc.crossed(**judges, value="rating", clip=False, rho0=0.2)
    stools = {"value": "effort", "treatment": "stool", "block": "subject"}
    sheet = {"id": [1, 1, 2, 2, 3, 3], "a": [1, 2, 4, 5, 9, 7], "b": [5, 1, 2, 6, 3, 4]}
    separately = {"value": "effort", "group": "subject", "by": "half", "purpose": "clusters"}
    model = ra.Model(LEVELS, {"L": 1})
    cells = ra.draw(LEVELS, n=16, seed=1).assign(y=[k * k % 7 for k in range(16)])
    stages = ra.two_stage(cells, value="y", levels=LEVELS, first=["R", "C"])
    return [
        *(oneway, oneway.interval(), oneway.reml, oneway.test(0.1)),
        *(crossed, crossed.limits_of_agreement(*judges["data"]["judge"].unique()[:2])),
        *(icc.blocks(load("stools"), **stools, random=r) for r in ("block", "treatment")),
        icc.nested(load("pastes"), value="strength", outer="batch", inner="cask"),
        icc.binary(load("herds"), events="cases", trials="cattle"),
        icc.by_outcome(sheet, values=["a", "b"], subject="id"),
        icc.analyze(load("judges")),
        icc.choose_form(same_raters=True),
        icc.best_design(n=12, rho=0.3),
        icc.smallest_design(margin=0.2, rho=0.7).what_if(margin=[0.1, 0.2], max_groups=[2, 99]),
        icc.analyze(load("stools").assign(half=[0, 1] * 18), **separately),
        icc.smallest_design(margin=0.2, rho=0.7),
        icc.judge_design("39x2", rho=0.8, rho0=0.6),
        icc.plan_crossed(width=0.3, rho=0.7, raters=2),
        icc.plan_trial(effect=0.3, power=0.8, rho=0.05, size=20),
        icc.plan_nested(outer=18, ratio=8, max_per_outer=12),
        icc.assurance("68x3", 0.7, width=0.2),
        icc.simulate("5x5", 0.3, runs=20, seed=1),
        *(model, stages, stages.test("L"), ra.moments(model, n=16, first=["R", "C"])),
        ra.simulate(model, n=16, first=["R", "C"], runs=20, seed=1),
        ra.compare(ra.Model({name: [0, 1] for name in "ABC"}), n=4),
        instructor.set_up(tmp_path_factory.mktemp("course")),
        *(grading_results() if find_spec("nbgrader") else ()),
    ]


@pytest.fixture(scope="module")
def texts(results):
    found = [str(result) for result in results]
    found += [note for result in results for note in getattr(result, "notes", ())]
    found += [result.paragraph() for result in results if hasattr(result, "paragraph")]
    with pytest.raises(icc.Question) as question:
        icc.analyze({"Nr": [1, 2, 3, 4], "Anna": [5, 7, 3, 9], "Ben": [6, 7, 2, 8]})
    return [*found, str(question.value)]


def test_no_kind_of_result_is_left_out(results):
    assert kinds(Result) - set(map(type, results)) == set()


@each_encoding
def test_results_notes_and_paragraphs_print_in_plain_signs(texts, encoding):
    assert not "".join(texts).isascii()
    for text in texts:
        shown = printed(text, encoding)
        assert not ESCAPE.search(shown)
        assert re.findall(r"\d\.\d+", shown) == re.findall(r"\d\.\d+", text)


def test_every_sign_in_a_message_has_a_spelling():
    # These draw their text, write it as UTF-8, or list the characters that a file may hold.
    unprinted = {"plots", "report", "studio", "columns", "sheets"}
    unspoken = ("streams.py", "labels.py")
    package = Path(icc.__file__).parent
    for path in package.rglob("*.py"):
        if path.relative_to(package).parts[0] in unprinted or path.name in unspoken:
            continue
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            text = node.value if isinstance(node, ast.Constant) else None
            if text == "\ufeff":  # The mark that starts a file for Excel.
                continue
            if isinstance(text, str) and not text.isascii() and node not in docstrings:
                # An f-string may put a symbol after a final Σ.
                assert not ESCAPE.search(printed(re.sub("Σ$", "Στ", text), "ascii")), path


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("ρ₀ ≤ −0.2 ± 1, Στ²", "ascii", "rho0 <= -0.2 +/- 1, sum tau^2"),
        ("ρ ≤ −0.2 ± 1, Zoë in µg", "cp1252", "rho <= -0.2 ± 1, Zoë in µg"),
        ("ρ ≤ −0.2, Łukasz", "utf-8", "ρ ≤ −0.2, Łukasz"),
        ("Łukasz, Δweight", "cp1252", r"\u0141ukasz, \u0394weight"),
        ("Στρα", "cp1252", r"\u03a3\u03c4\u03c1\u03b1"),
        ("a\udc81", "cp1252", "a\udc81"),
    ],
)
def test_only_what_the_stream_lacks_is_replaced(text, encoding, expected):
    assert printed(text, encoding, "surrogateescape") == expected


@each_encoding
@given(st.text("abéŁ体αρΣτ", min_size=3))
def test_a_word_can_be_read_back(encoding, word):
    shown = printed(word, encoding)
    assert shown.encode("ascii", "backslashreplace").decode("unicode_escape") == word


def test_a_handler_that_the_user_chose_is_kept():
    assert printed("ρ", "ascii", "xmlcharrefreplace") == "&#961;"


def test_a_script_needs_only_to_import_the_package():
    code = (
        "import icc_design as icc\n"
        "fit = icc.analyze(icc.datasets.load('judges'), clip=False)\n"
        "print(fit.details(), fit.paragraph())\n"
        "icc.datasets.load('\\u03c1')"
    )
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True)
    assert b"ICC <= 0" in done.stdout
    assert re.search(b"InputError: .*'rho'", done.stderr)
