"""A key and an ID give the same numbers for ever, and other numbers than anybody else's."""

import hashlib
import json

import pandas as pd
import pytest
from scipy import stats

from icc_design import InputError
from icc_design.course import assignments, identity
from icc_design.course.assignments import Capstone, Estimation
from icc_design.course.identity import Draws

KEY = "autumn-term"
# Marks already given rest on these numbers. If one changes, mend the code, never the digest.
DIGESTS = {
    "Beyond": "0eeabd2ce8cdfeb6",
    "Budget": "b839393704b7ec7c",
    "Capstone": "1d5221df2c442c71",
    "Estimation": "6f1af0610c9a3e0c",
    "Model": "f8515700cb1fa95a",
    "Power": "f45def12afceb82b",
    "Raters": "a34e513e9ee9688a",
}


def numbers(work):
    def plain(value):
        return value.to_numpy().tolist() if isinstance(value, pd.DataFrame) else value.tolist()

    given = {name: value for name, value in vars(work).items() if name[0] != "_"}
    return json.dumps(given, default=plain, sort_keys=True)


@pytest.mark.parametrize("name", assignments.__all__)
def test_numbers_never_change(name):
    kind = getattr(assignments, name)
    text = "".join(numbers(kind(student, KEY)) for student in ("s1024", "Zoë Ng", "007"))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == DIGESTS[name]


def test_collected_data_never_change():
    sugar = Capstone("s1024", KEY).collect("20x3")["sugar"]
    assert (len(sugar), sugar[:3].tolist(), round(sugar.sum(), 2)) == (
        57,
        [11.13, 12.53, 12.78],
        689.04,
    )


def test_draws_are_the_documented_hash():
    # printf '["k", "s", 0]' | sha256sum
    assert Draws("k", "s").uniform() == (0xFBC0B1449FEFF + 0.5) / 2**52


def test_draws_have_their_distributions():
    draws = Draws("k", "s")
    assert stats.kstest(draws.normal(5_000), "norm").pvalue > 0.001
    faces = pd.Series(draws.whole(1, 6) for _ in range(3_000)).value_counts()
    assert sorted(faces.index) == [1, 2, 3, 4, 5, 6]
    assert stats.chisquare(faces).pvalue > 0.001


@pytest.mark.parametrize("name", assignments.__all__)
def test_each_id_and_key_has_numbers_of_its_own(name):
    pairs = [("ab", "c"), ("a", "bc"), ("c", "ab"), ("ab", "d"), ("007", "c"), ("7", "c")]
    assert len({numbers(getattr(assignments, name)(*pair)) for pair in pairs}) == len(pairs)


def test_spellings_of_one_id_agree():
    spellings = ["Zoë Ng", " zoë  ng ", "ZOE\N{COMBINING DIAERESIS} NG"]
    assert len({numbers(Estimation(student, KEY)) for student in spellings}) == 1
    assert numbers(Estimation(1024, "Autumn-Term ")) == numbers(Estimation("1024", KEY))


@pytest.mark.parametrize("student", ["", "  ", None, 1.5, True, ...])
def test_unusable_id_is_refused(student):
    with pytest.raises(InputError, match="student ID"):
        Estimation(student, KEY)


def test_grader_overrides_what_the_notebook_says(monkeypatch):
    own = numbers(Estimation("s1024", KEY))
    monkeypatch.setitem(identity._AT_START, "NBGRADER_EXECUTION", "autograde")
    with pytest.raises(InputError, match="did not say whose work"):
        Estimation("s1024", KEY)
    monkeypatch.setitem(identity._AT_START, "ICC_DESIGN_GRADED_STUDENT", "S1024")
    monkeypatch.setitem(identity._AT_START, "ICC_DESIGN_GRADED_KEY", KEY)
    for typed in [("s2048", KEY), ("s1024", "practice"), ("", None)]:
        assert numbers(Estimation(*typed)) == own
        assert "For the marker" in repr(Estimation(*typed))
    assert "For the marker" not in repr(Estimation("s1024", KEY))


def test_a_larger_design_keeps_the_pears_of_a_smaller_one():
    work = Capstone("s1024", KEY)
    small, large = work.collect("10x3"), work.collect("12x5")
    assert len(small.merge(large.drop_duplicates())) == len(small)


@pytest.mark.parametrize("design", ["2x3", "30x1 + 1x2", "1000000000x2"])
def test_design_that_cannot_be_collected(design):
    with pytest.raises(InputError, match="cannot be collected"):
        Capstone("s1024", KEY).collect(design)
