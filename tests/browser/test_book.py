"""The site that `make book` built: whole, closed to the network, and readable in Chromium."""

import functools
import os
import re
import threading
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

import icc_design as icc

ROOT = Path(__file__).parents[2].resolve()
SITE = ROOT / "build" / "book"
LESSON = "notebooks/13_test_retest_and_measurement_error.html"


class Page(HTMLParser):
    """A page's anchors, its links, what it loads, and its pictures' alt texts."""

    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads, self.alts = set(), [], [], []
        self.html = path.read_text(encoding="utf-8")
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(address))
        if tag == "img":
            self.alts.append(attributes.get("alt"))


@pytest.fixture(scope="module")
def pages():
    if not (SITE / "index.html").exists():
        required = os.environ.get("ICC_DESIGN_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("The book is not built. Run: make book")
    return {path: Page(path) for path in SITE.rglob("*.html")}


@pytest.fixture(scope="module")
def server(pages):
    """The site below the root of its address, as a host of project pages would serve it."""
    handler = functools.partial(SimpleHTTPRequestHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{http.server_port}/{SITE.name}/"
        yield SimpleNamespace(home=home, address=home + LESSON)
        http.shutdown()


def test_every_lesson_assignment_page_and_public_name_is_there(pages):
    for pattern in ("notebooks/[0-9n]*.ipynb", "notebooks/assignments/*.ipynb", "docs/*.md"):
        for source in ROOT.glob(pattern):
            assert SITE / source.relative_to(ROOT).with_suffix(".html") in pages
    anchors = pages[SITE / "interface/icc_design.html"].ids
    names = set(icc.__all__) - {"classical", "datasets"}
    assert {f"icc_design.{name}" for name in names} <= anchors
    assert "icc_design.OneWayFit.to_dict" in anchors


def test_links_lead_somewhere_and_nothing_is_loaded_from_outside(pages):
    for path, page in pages.items():
        assert not [address for address in page.loads if address.netloc], path
        for address in set(page.links + page.loads):
            if not address.scheme:
                target = (path.parent / unquote(address.path)).resolve() if address.path else path
                assert target.is_file(), (path, address)
                assert target.is_relative_to(SITE), (path, address)
                if address.fragment:
                    assert unquote(address.fragment) in pages[target].ids, (path, address)


def test_every_picture_has_alt_text(pages):
    assert pages[SITE / LESSON].alts
    for path, page in pages.items():
        assert all(alt and " " in alt for alt in page.alts), path  # A file's name is no text.


def test_the_assignments_solutions_and_the_checks_hints_stay_out(pages):
    source = ROOT / "notebooks/assignments/source/a1_model.ipynb"
    assert "BEGIN SOLUTION" in source.read_text(encoding="utf-8")
    assert not list(SITE.rglob("*.ipynb"))
    for path, page in pages.items():
        if path.is_relative_to(SITE / "notebooks"):
            assert not re.search("BEGIN SOLUTION|HIDDEN TESTS|<!-- check", page.html), path


def test_a_lesson_shows_its_mathematics_and_folds_its_solutions(server, visit):
    with visit(server) as page:
        formulas = page.locator(".math")
        assert formulas.count() > 10
        expect(page.locator(".math > mjx-container > svg")).to_have_count(formulas.count())
        expect(page.locator("[data-mjx-error]")).to_have_count(0)

        solution = page.locator("details", has=page.get_by_text("Solution", exact=True)).first
        expect(solution.locator("pre").first).to_be_hidden()
        solution.locator("summary").click()
        expect(solution.locator("pre").first).to_be_visible()

        page.locator("article").get_by_role("link", name="Assignment").first.click()
        expect(page.locator("h1")).to_contain_text("Assignment")
        assert page.outside == []


def test_search_finds_a_lesson_a_page_of_the_manual_and_a_function(server, visit):
    with visit(server, server.home) as page:
        page.get_by_placeholder("Search").fill("assurance")
        page.keyboard.press("Enter")
        for found in ("notebooks/06_", "docs/planning", "#icc_design.assurance"):
            expect(page.locator(f"#search-results a[href*='{found}']").first).to_be_visible()
        assert page.outside == []
