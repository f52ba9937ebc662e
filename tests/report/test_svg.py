import base64
import warnings
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.figure import Figure

from icc_design.report.svg import address

SVG = "{http://www.w3.org/2000/svg}"


def figure(label="批次"):
    made = Figure((4, 2), layout="constrained")
    ax = made.subplots()
    ax.plot([1, 2, 3], [2, 1, 3], "o-")
    ax.fill_between([1, 2, 3], 0, 1)
    ax.set_xlabel(label)
    return made


def parsed(url):
    return ElementTree.fromstring(base64.b64decode(url.removeprefix("data:image/svg+xml;base64,")))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("label", ["batch", "批次", "समूह", "دفعة", "🧪", "<b>&amp;", "a\tb"])
def test_a_label_in_any_script_stays_text_without_a_warning(label):
    assert label in [text.text for text in parsed(address(figure(label))).iter(SVG + "text")]


def test_characters_that_xml_cannot_hold_are_left_out():
    svg = parsed(address(figure("a\x00\x1b\uffffb")))
    assert "ab" in [text.text for text in svg.iter(SVG + "text")]


def test_the_picture_is_the_one_that_matplotlib_saves(tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure("batch").savefig(tmp_path / "saved.svg")
    saved, ours = ElementTree.parse(tmp_path / "saved.svg").getroot(), figure("batch")

    def shapes(svg):
        drawn = [item for item in svg.iter() if item.tag in (SVG + "path", SVG + "text")]
        return svg.get("viewBox"), [(item.get("d"), item.get("x"), item.text) for item in drawn]

    canvas, dpi = ours.canvas, ours.dpi
    assert shapes(parsed(address(ours))) == shapes(saved)
    assert (ours.canvas, ours.dpi) == (canvas, dpi)


def test_threads_give_the_same_bytes():
    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(lambda _: address(figure()), range(8)))
    assert found == {address(figure())}


def test_nothing_global_changes_even_while_drawing():
    def state():
        return matplotlib.rcParams.copy(), list(warnings.filters)

    made, seen = figure(), []
    made.canvas.mpl_connect("draw_event", lambda _: seen.append(state()))
    before = state()
    address(made)
    assert seen == [before]
