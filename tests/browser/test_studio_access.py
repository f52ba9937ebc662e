"""The studio by keyboard, by screen reader and on a phone."""

from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

CASES = Path(__file__).parents[1] / "cases"
FOLDS = "summary:visible, [aria-expanded=false]:visible"


@pytest.fixture(scope="module")
def page(studio_server, visit):
    with visit(studio_server) as page:
        expect(page.locator(".icc-answer:visible")).not_to_be_empty()
        yield page
        assert page.outside == []


def upload(page, name):
    page.get_by_role("tab", name="Analyse").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(CASES / name)


def serious(page):
    found = Axe().run(page).response["violations"]
    return {
        fault["id"]: [node["html"][:200] for node in fault["nodes"]]
        for fault in found
        if fault["impact"] in ("serious", "critical")
    }


def test_the_keyboard_reaches_the_reading_options_and_results_are_announced(page):
    upload(page, "raters_beside_age.xlsx")
    expect(page.get_by_role("status").filter(has_text="ICC(2,1)")).to_contain_text("0.858")
    page.get_by_label("Table", exact=True).press("Tab")
    fold = page.get_by_role("button", name="Reading options")
    expect(fold).to_be_focused()
    page.keyboard.press("Enter")
    expect(fold).to_have_attribute("aria-expanded", "true")
    page.keyboard.press("Tab")
    expect(page.get_by_label("Sheet", exact=True)).to_be_focused()


def test_the_keyboard_moves_between_the_tabs(page):
    page.get_by_role("tab", name="Plan").click()
    page.get_by_role("tab", name="Plan").press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.get_by_role("tab", name="Compare")).to_have_attribute("aria-selected", "true")


@pytest.mark.parametrize("tab", ["Plan", "Compare", "Analyse"])
def test_axe_finds_nothing_serious_and_a_phone_need_not_scroll_sideways(page, tab):
    page.get_by_role("tab", name=tab).click()
    expect(page.get_by_role("status").locator("visible=true").first).not_to_be_empty()
    for fold in page.locator(FOLDS).element_handles():
        fold.click()
    assert serious(page) == {}
    page.set_viewport_size({"width": 375, "height": 700})
    box = page.locator(".icc-outputs:visible").bounding_box()
    assert 0 <= box["x"] < box["x"] + box["width"] <= 375
    plots = page.locator(".icc-outputs img:visible")
    assert plots.count() >= 2
    for plot in plots.all():  # The whole figure, shrunk to this width, is about 120 pixels high.
        assert plot.bounding_box()["height"] > 180
    assert serious(page) == {}
    page.set_viewport_size({"width": 1366, "height": 768})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("yes_no_beside_age.csv", "Which study"),
        ("below_detection.csv", "must hold numbers"),
        ("outcomes_by_day.xlsx", "For the outcome"),
    ],
)
def test_axe_on_a_question_a_fault_and_many_outcomes(page, name, text):
    upload(page, name)
    expect(page.get_by_text(text)).to_be_visible()
    expect(page.locator(".icc-stale")).to_have_count(0)
    assert serious(page) == {}
