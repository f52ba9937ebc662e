"""The studio as `icc-design studio` serves it. The tests share one page, as a visit would."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="module")
def page(studio_server, visit):
    with visit(studio_server) as page:
        expect(page.get_by_role("tab", name="Analyse")).to_be_visible()
        yield page
        assert page.outside == []


def seen(page, selector):
    return page.locator(f"{selector}:visible")


def upload(page, file):
    page.get_by_role("tab", name="Analyse").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(file)


def test_the_page_needs_its_token(page, browser):
    with browser.new_context() as stranger:
        answer = stranger.request.get(page.home, max_redirects=0)
        assert answer.status == 302
        assert "login" in answer.headers["location"]


def test_a_bad_file_is_explained_in_place(page):
    upload(page, CASES / "below_detection.csv")
    expect(page.get_by_role("alert")).to_contain_text("row 5 of the file has '<70'")
    expect(page.get_by_text("Download the report")).to_have_count(0)


def test_an_upload_beyond_the_usual_message_size_arrives(page):
    upload(page, {"name": "big.pdf", "mimeType": "text/plain", "buffer": b"%PDF" * 3_000_000})
    expect(page.get_by_role("alert")).to_contain_text("neither a text table nor a workbook")


def test_upload_download_and_carry_into_plan(page):
    upload(page, CASES / "european_export.csv")
    expect(seen(page, ".icc-sheet")).to_contain_text("Lös 1")
    expect(seen(page, ".icc-estimates").first).to_contain_text("0.867")  # 11.71 / (11.71 + 1.8)
    with page.expect_download() as download:
        page.get_by_text("Download the report").click()
    assert download.value.suggested_filename == "european_export-report.html"
    assert "Anteil by Charge" in Path(download.value.path()).read_text(encoding="utf-8")

    page.get_by_role("button", name="Plan the next study").click()
    expect(seen(page, ".icc-answer")).to_contain_text("15 measurements in all")
    expect(seen(page, ".icc-answer")).to_contain_text("0.5449 to 0.9836")  # F = 20.52 on 4 and 10.
