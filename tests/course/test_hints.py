"""What a student is told about an answer."""

import warnings

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.course.assignments import Estimation
from icc_design.course.hints import NotYet, called, design_of, expect


@pytest.mark.parametrize(
    "answer", [(0.25, 0.5), [[0.25], [0.5]], pd.Series([0.25, 0.500001], ["low", "high"])]
)
def test_any_container_will_do(answer):
    expect("limits", answer, np.array([0.25, 0.5]), "Try again.")


@pytest.mark.parametrize(
    ("answer", "phrase"),
    [
        (None, "return missing"),
        (..., "ellipsis"),
        ("a lot", "str"),
        ([[1], [1, 2]], "list"),
        (10**400, "int"),
        ([0.123456] * 2, "single number"),
        ([], "single number"),
        (np.nan, "not finite"),
        (0.12, "rounded"),
        (0.1236, "Try again"),
    ],
)
def test_wrong_answer_gets_a_hint_without_the_answer(answer, phrase):
    with pytest.raises(NotYet, match=phrase) as caught:
        expect("rho", answer, 0.123456, "Try again.")
    assert "0.12" not in "".join(caught.value._render_traceback_())


def test_a_tiny_p_value_is_not_matched_by_another():
    with pytest.raises(NotYet):
        expect("pvalue", 1e-20, 1e-15, "Try again.")


def test_function_cannot_alter_its_arguments_or_lose_marks_by_a_warning(recwarn):
    def careless(sizes):
        warnings.warn("deprecated", stacklevel=1)
        sizes += 1

    sizes = np.array([2, 3])
    called("careless", careless, sizes)
    assert (sizes.tolist(), len(recwarn)) == ([2, 3], 0)
    with pytest.raises(NotYet, match="should be a function"):
        called("careless", 0.5)


@pytest.mark.parametrize(("answer", "phrase"), [("ten", "not a design"), (4, "not a design")])
def test_answer_that_is_not_a_design(answer, phrase):
    with pytest.raises(NotYet, match=phrase):
        design_of("design", answer)
    with pytest.raises(NotYet, match=r"\.design"):
        design_of("design", icc.best_design(n=12))


def test_editing_the_data_does_not_move_the_answer(capsys):
    work = Estimation("practice", "practice")
    squares = icc.oneway(work.data, value="strength", group="batch").anova["ms"].tolist()[:2]
    work.data["strength"] *= 0
    work.check("anova", *squares)
    assert "practice ID" in capsys.readouterr().out
    with pytest.raises(NotYet):
        work.check("anova", 0, 0)
    with pytest.raises(icc.InputError, match="Did you mean 'anova'"):
        work.check("annova", *squares)


def test_an_id_stays_text_in_the_page():
    assert "<b>" not in Estimation("<b>me</b>", "practice")._repr_html_()


def test_the_visible_check_catches_a_function_that_ignores_an_argument():
    work = Estimation("practice", "practice")
    own = work.data.groupby("batch").size().to_numpy()

    def anova_icc(ms_between, ms_within, sizes):
        n0 = (own.sum() - own @ own / own.sum()) / (len(own) - 1)
        return (ms_between - ms_within) / (ms_between + (n0 - 1) * ms_within)

    with pytest.raises(NotYet, match="right for your own numbers, but not for others"):
        work.check("estimate", anova_icc)


def test_an_error_in_a_function_shows_the_students_line_and_none_of_ours():
    def faulty(sizes):
        return np.average(sizes, weights=[1])

    with pytest.raises(NotYet) as caught:
        called("faulty", faulty, np.array([2, 3]))
    (shown,) = caught.value._render_traceback_()
    assert shown.startswith("Not yet. faulty stopped at `return np.average(sizes, weights=[1])`")


def test_jupyter_shows_bad_input_as_the_readers_line_and_the_message():
    with pytest.raises(icc.InputError) as caught:
        icc.oneway(icc.datasets.load("rail"), value="travle", group="rail")
    line, message = caught.value._render_traceback_()
    assert line.endswith('value="travle", group="rail")')
    assert message == f"InputError: {caught.value}"
