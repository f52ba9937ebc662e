import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icc_design import InputError, widgets
from icc_design.widgets.dial import typed_number


@pytest.fixture(scope="module")
def widget():
    return widgets.power_planner()


def box(widget, name):
    return widget.children[0].children[list(widget.controls).index(name)].boxes[0]


@pytest.mark.parametrize("text", ["0,7", ".7", " 0.70 ", "70%", "70 %", "7e-1"])
def test_an_entry_is_taken_as_meant(widget, text):
    box(widget, "rho").value = "0.9"
    box(widget, "rho").value = text
    assert widget.controls["rho"].value == 0.7
    assert (box(widget, "rho").value, widget.message.value) == (text, "")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("rho", "85", "For 85%, use 0.85."),
        ("rho0", "0.005", "The nearest are 0 and 0.01."),
        ("rho", "", "it is empty"),
        ("rho", "high", "needs a number"),
        ("rho", "nan", "needs a number"),
        ("rho0", "1e-999", "as extreme"),
        ("size", "2.5", "The nearest are 2 and 3."),
        ("size", "2,000", "Write 2000 or 2."),
    ],
)
def test_a_refused_entry_stays_as_typed_and_the_answer_goes(widget, name, text, words):
    widget.at(rho=0.8, rho0=0.6, size=2)
    before = box(widget, name).value
    box(widget, name).value = text
    widget.controls["power"].value = 0.9  # Moving another control must not bring an answer back.
    widget.controls["power"].value = 0.8
    assert words in widget.message.value
    assert (box(widget, name).value, widget.readout.layout.visibility) == (text, "hidden")
    box(widget, name).value = before
    assert (widget.message.value, widget.readout.layout.visibility) == ("", None)
    assert widget.result.design.groups == 39


def test_moving_the_slider_replaces_a_refused_entry(widget):
    box(widget, "rho").value = "85"
    widget.controls["rho"].value = 0.83
    assert (box(widget, "rho").value, widget.message.value) == ("0.83", "")


@settings(derandomize=True, max_examples=200)
@given(st.floats(-999, 999).map(lambda x: round(x, 2)), st.sampled_from(".,"))
def test_either_decimal_mark_gives_the_same_number(number, mark):
    assert typed_number("x", repr(number).replace(".", mark)) == number


@settings(derandomize=True, max_examples=300)
@given(st.text("0123456789.,e-+% ²٣x", max_size=8))
def test_any_text_is_a_number_or_a_refusal_that_names_its_box(text):
    try:
        outcome = typed_number("Box", text)
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, int | float) or "“Box”" in outcome


def test_an_amount_may_have_thousands_marks():
    assert typed_number("Budget", "1,250,000.5", amount=True) == 1250000.5
    assert typed_number("Budget", "12,5", amount=True) == 12.5
