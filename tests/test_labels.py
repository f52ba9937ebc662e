"""A user's names in pictures, tables and the terminal."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import font_manager

import icc_design as icc
from icc_design import cli, plots
from icc_design.labels import shortened


def study(subjects, raters, names=("score", "who", "rater")):
    rows = [(subject, rater) for subject in subjects for rater in raters]
    values = np.arange(len(rows)) + np.random.default_rng(1).normal(size=len(rows))
    data = pd.DataFrame(rows, columns=names[1:]).assign(**{names[0]: values})
    return data, icc.crossed(data, value=names[0], subject=names[1], rater=names[2])


@given(st.lists(st.text("ab", max_size=30), max_size=40), st.integers(8, 20))
def test_names_that_differ_still_do_when_shortened(names, most):
    short = shortened(names, most)
    assert len(set(short)) == len(set(names))
    for name, cut in zip(names, short, strict=True):
        assert cut == name if len(name) <= most else len(cut) <= most


def test_pictures_tell_long_labels_apart():
    subjects = [f"Participant_number_{k:02}" for k in range(1, 7)]
    _, fit = study(subjects, [f"Measurement {k} (in millimetres)" for k in (1, 2)])
    ax = plots.ratings(fit)
    assert {label.get_text()[-2:] for label in ax.get_xticklabels()} == {s[-2:] for s in subjects}
    assert len({text.get_text() for text in ax.texts}) == 2
    first, second = fit.limits_of_agreement().plot().get_ylabel().split(" less ")
    assert first != second


def test_a_long_name_stays_on_its_axis_and_in_its_table():
    long = "a very long name " * 30
    _, fit = study("abcdef", [long + "1", long + "2"], (long + "x", long + "y", long + "z"))
    for ax in (plots.ratings(fit), plots.raters(fit), fit.limits_of_agreement().plot()):
        ax.figure.draw_without_rendering()
        for label in (ax.xaxis.label, ax.yaxis.label):
            assert all(ax.figure.bbox.contains(*x) for x in label.get_window_extent().corners())
    tables = str(fit.details()).split("Each rater")[1].split("Analysis of variance")[0]
    assert max(map(len, tables.splitlines())) < 100


def test_a_script_that_the_default_font_lacks_takes_an_installed_one():
    letter = "\u2313"  # Matplotlib's own STIX fonts have it, so every machine does.
    default = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    assert not default.get_char_index(ord(letter))
    _, fit = study([letter + name for name in "abcdef"], "xy", (letter, "who", "rater"))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plots.ratings(fit).figure.savefig(io.BytesIO())


@pytest.mark.parametrize("more", [[], ["--details"], ["--form", "\x1b[31m"]])
def test_escape_codes_do_not_reach_the_terminal(more, tmp_path, capsys):
    names = ["\x1b[2Jscore", "who\x07", "\x9brater"]
    data, fit = study("abcdef", ["\x1b]0;x", "y"], names)
    data.to_csv(tmp_path / "data.csv", index=False)
    roles = ["--value", names[0], "--group", names[1], "--rater", names[2]]
    cli.main(["analyze", str(tmp_path / "data.csv"), *roles, *more])
    printed = "".join(capsys.readouterr()) + str(fit) + fit.paragraph()
    assert "x1b" in printed
    assert not set(printed) & set("\x1b\x07\x9b")
