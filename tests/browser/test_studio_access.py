"""The studio by keyboard, by screen reader and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

FOLDS = "summary:visible, [aria-expanded=false]:visible"


@pytest.fixture(scope="module")
def page(studio_server, visit):
    with visit(studio_server) as page:
        expect(page.get_by_role("button", name="A budget")).to_be_visible()
        assert serious(page) == {}
        page.get_by_role("button", name="A budget").press("Enter")
        expect(page.locator(".icc-answer:visible")).to_contain_text("It costs")
        yield page
        assert page.outside == []


def serious(page):
    found = Axe().run(page).response["violations"]
    return {
        fault["id"]: [node["html"][:200] for node in fault["nodes"]]
        for fault in found
        if fault["impact"] in ("serious", "critical")
    }


def test_the_keyboard_moves_between_the_tabs(page):
    page.get_by_role("tab", name="Plan").click()
    page.get_by_role("tab", name="Plan").press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.get_by_role("tab", name="Compare")).to_have_attribute("aria-selected", "true")


@pytest.mark.parametrize("tab", ["Plan", "Compare"])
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
