"""The shape of every lecture, and the figures that it quotes. nbval checks the cells themselves."""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest

from icc_design import widgets

FOLDER = Path(__file__).parents[2] / "notebooks"
LECTURES = sorted((FOLDER / "lectures").glob("*.ipynb"))
NUMBER = re.compile(r"\d+(?:\.\d+)?")
# Not results: timings, a poll's options, citations, designs, levels and the normal quantile.
NOT_A_RESULT = re.compile(
    r"\*\*Minutes .*?\*\*|^- \*\*[A-D]\.\*\* .*$|(?:[Ll]ecture|[Ll]esson|Statistics) \d+"
    r"|formula \(\d+\)|\b(?:18|19|20)\d\d\b|\]\(.*?\)|\d+x\d+|F_\{.*?\}|\b9[05]%|1\.96",
    re.M,
)

each_lecture = pytest.mark.parametrize("path", LECTURES, ids=lambda path: path.stem)


def cells(path):
    return nbformat.read(path, as_version=4).cells


def kind(cell):
    return cell.metadata.get("slideshow", {}).get("slide_type")


def slides(path):
    found = []
    for cell in cells(path):
        if kind(cell) == "slide":
            found.append([cell])
        elif kind(cell) != "skip":
            found[-1].append(cell)
    return found


def numbers(text):
    without_separators = re.sub(r"(?<=\d)(?:,|\{,\}|_)(?=\d{3})", "", text)
    return {float(number) for number in NUMBER.findall(without_separators)}


def test_each_core_lesson_has_a_lecture_of_its_name():
    core = sorted(FOLDER.glob("0[1-8]_*.ipynb"))
    assert [path.name for path in LECTURES] == [path.name for path in core]


@each_lecture
def test_each_slide_ends_in_notes_whose_timings_fill_fifty_minutes(path):
    spans = []
    for *_, notes in slides(path):
        assert kind(notes) == "notes"
        timing = re.match(r"\*\*Minutes (\d+) to (\d+)\.\*\* \S", notes.source)
        spans.append((int(timing[1]), int(timing[2])))
    assert (spans[0][0], spans[-1][1]) == (0, 50)
    assert all(start < end == following for (start, end), (following, _) in pairwise(spans))


@each_lecture
def test_a_slide_has_a_heading_few_words_and_at_most_one_picture(path):
    for *shown, _ in slides(path):
        assert shown[0].source.startswith("#")
        text = " ".join(cell.source for cell in shown if cell.cell_type == "markdown")
        words = re.findall(r"[A-Za-z']{2,}", re.sub(r"\$\$.*?\$\$|\$.*?\$", "", text, flags=re.S))
        assert len(words) <= 60, text
        assert sum(len(cell.metadata.get("alt", [])) for cell in shown) <= 1


@each_lecture
def test_each_poll_has_options_and_a_misconception(path):
    polls = [slide for slide in slides(path) if slide[0].source.startswith("## Poll")]
    assert len(polls) >= 3
    for question, *_, notes in polls:
        assert "".join(re.findall(r"^- \*\*(\w)\.", question.source, re.M)) in ("ABC", "ABCD")
        assert "**Misconception:**" in notes.source


@each_lecture
def test_notes_name_only_slides_that_exist(path):
    headings = {slide[0].source.splitlines()[0].lstrip("# ") for slide in slides(path)}
    notes = " ".join(slide[-1].source for slide in slides(path))
    sentences = re.findall(r'(?:leave out|keep the answer, \w, for) ((?:".*?"(?: and )?)+)', notes)
    named = set(re.findall(r'"(.*?)"', " ".join(sentences)))
    assert named
    assert named <= headings


@each_lecture
def test_pictures_are_stored_with_alt_text_and_sliders_name_real_controls(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    for cell in code:
        assert cell.execution_count is not None
        assert not any(output.get("name") == "stderr" for output in cell.outputs)
        pictures = [output for output in cell.outputs if "image/png" in output.get("data", {})]
        stored = [picture.metadata["image/png"]["alt"] for picture in pictures]
        assert stored == cell.metadata.get("alt", [])
    live = [cell for cell in code if cell.source.startswith("widgets.")]
    assert live
    for cell in live:
        assert set(cell.metadata["sliders"]) <= set(
            eval(cell.source, {"widgets": widgets}).controls
        )


@each_lecture
def test_each_figure_in_the_prose_is_given_to_a_cell_or_printed_by_one(path):
    """So a result that changes fails nbval, and then fails here until the prose follows it."""
    quoted, known = set(), set(range(16))  # Small counts are worked in the head.
    for cell in cells(path):
        if cell.cell_type == "markdown":
            quoted |= numbers(NOT_A_RESULT.sub(" ", cell.source))
            continue
        known |= numbers(cell.source)
        for output in cell.outputs:
            known |= numbers(output.get("text", ""))
    assert sorted(quoted - known) == []
