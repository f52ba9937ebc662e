"""The parts of the book's builder that need neither Sphinx nor a browser."""

import importlib
import io
import itertools
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from icc_design import widgets


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "book")
        names = ["cells", "decks", "frames", "pictures", "stops"]
        book = SimpleNamespace(**{name: importlib.import_module(name) for name in names})
        patch.setattr(book.frames, "CACHE", tmp_path_factory.mktemp("frames"))
        yield book


def reel(book, source, sliders):
    return book.frames.drawn(new_code_cell(source, metadata={"sliders": sliders}), "", False)


def pixels(file):
    return np.asarray(Image.open(file).convert("RGB")).astype(int)


def test_each_frame_is_the_live_widget_at_its_stops(book):
    stops = {"size": [2, 3], "rho": [0.7, 0.9]}
    drawn, folder = reel(book, "widgets.power_planner().at(rho=0.9)", stops)
    assert [control["start"] for control in drawn["controls"]] == [0, 1]
    for frame, (size, rho) in zip(drawn["frames"], itertools.product(*stops.values()), strict=True):
        live = widgets.power_planner().at(size=size, rho=rho)
        assert frame["words"] in live.picture.tooltip
        difference = pixels(folder / frame["file"]) - pixels(io.BytesIO(live.picture.value))
        assert abs(difference).max() < 32  # The file has only 256 colours.


def test_a_setting_that_the_widget_refuses_shows_its_reason(book):
    drawn, _ = reel(book, "widgets.power_planner()", {"rho": [0.5]})
    assert "file" not in drawn["frames"][0]
    assert "0.6" in drawn["frames"][0]["words"]


@pytest.mark.parametrize(
    ("source", "sliders", "reason"),
    [
        ("widgets.model()", ["icc"], "no control 'icc'"),
        ("widgets.model()", {"rho": [2]}, "cannot be set to 2"),
        ("widgets.model()", ["rho", "size", "groups"], "the most is 150"),
        ("widgets.model()", {"rho": [0.5]}, "needs stops"),
        ("widgets.model().at(rho=guess)", ["rho"], "'guess' is not defined"),
    ],
)
def test_a_cell_that_cannot_be_drawn_stops_the_build(book, source, sliders, reason):
    with pytest.raises(SystemExit, match=reason):
        reel(book, source, sliders)


def test_frames_are_drawn_again_only_when_something_changes(book, monkeypatch):
    first = reel(book, "widgets.pivot()", {"level": [0.9]})
    assert reel(book, "widgets.pivot()", {"level": [0.8]})[1] != first[1]
    monkeypatch.setattr(book.frames, "draw", lambda *_, **__: pytest.fail("drawn again"))
    assert reel(book, "widgets.pivot()", {"level": [0.9]}) == first
    monkeypatch.setattr(book.frames, "code_version", lambda: "edited")
    with pytest.raises(pytest.fail.Exception, match="drawn again"):
        reel(book, "widgets.pivot()", {"level": [0.9]})


def test_designs_that_a_prediction_quotes_can_be_chosen(book):
    stops = book.stops.choose(widgets.coverage(), "coverage", None, "Try `5x5` or `2x2 + 7x3`.")
    assert stops["design"] == ["16x2 + 4x20", "5x5", "2x2 + 7x3"]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(300, 420), min_size=3, max_size=4), st.integers(6, 40))
def test_stacking_parts_every_panel_and_loses_no_ink(book, widths, gap):
    image = Image.new("RGB", (sum(widths) + len(widths) * (10 + 2 * gap), 20), "white")
    left = 0
    for width in widths:
        image.paste("red", (left, 5, left + 10, 15))  # An axis's label, apart from its panel.
        image.paste("black", (left + 10 + gap, 0, left + 10 + gap + width, 20))
        left += 10 + 2 * gap + width
    tall = np.asarray(book.pictures.stacked(image, book.pictures.cuts(image)))
    for row, width in zip(np.split(tall, len(widths)), widths, strict=True):
        assert (row == (0, 0, 0)).all(axis=2).sum() == 20 * width
        assert (row == (255, 0, 0)).all(axis=2).sum() == 100


def test_a_deck_follows_the_slide_types(book, tmp_path):
    def typed(kind, cell):
        cell.metadata.slideshow = {"slide_type": kind}
        return cell

    printed = new_output("stream", text="<b>7</b>")
    cells = [
        typed("skip", new_markdown_cell("Set up")),
        typed("slide", new_markdown_cell("# One\n$a<b$ [lesson](../01_x.ipynb#top)")),
        typed("notes", new_markdown_cell("Two minutes")),
        typed("slide", new_code_cell("hidden_name", outputs=[printed])),
        typed("fragment", new_markdown_cell("Answer<!-- notebook --> Type<!-- /notebook -->")),
        new_code_cell("shown_name", metadata={"tags": ["show-code"]}),
        new_markdown_cell("Run it", metadata={"tags": ["live-only"]}),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "01_x.ipynb")
    book.decks.build(tmp_path / "01_x.ipynb", tmp_path)
    html = (tmp_path / "notebooks/lectures/01_x.html").read_text(encoding="utf-8")
    head, first, second = html.split("<section>")
    assert "<title>One</title>" in head
    for part in (r"\(a&lt;b\)", '"../01_x.html#top"', '<aside class="notes"><p>Two minutes'):
        assert part in first
    assert "&lt;b&gt;7" in second
    assert "<p>Answer</p>" in second
    assert "shown_name" in second
    assert second.count('data-fragment-index="1"') == 2
    assert not [left_out for left_out in ("Set up", "hidden_name", "Run it") if left_out in html]
