"""The site that `make book` built: whole, closed to the network, and readable in Chromium."""

import functools
import json
import os
import re
import threading
from html import unescape
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

import icc_design as icc
from icc_design import widgets

ROOT = Path(__file__).parents[2].resolve()
SITE = ROOT / "build" / "book"
LESSON = "notebooks/13_test_retest_and_measurement_error.html"
MODEL = "notebooks/01_the_model.html"
DECK = "notebooks/lectures/01_the_model.html"
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


class Page(HTMLParser):
    """A page's anchors, its links, what it loads, its widgets, and its pictures' alt texts."""

    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads, self.alts = set(), [], [], []
        self.widgets = []
        self.html = path.read_text(encoding="utf-8")
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(address))
        if "srcset" in attributes:
            self.loads.append(urlsplit(attributes["srcset"]))
        if "data-frames" in attributes:
            self.widgets.append(json.loads(attributes["data-frames"]))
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


def errors_of(page):
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    return errors


def pictures_fetched(page):
    names = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    return {name for name in names if "/_pictures/" in name}


def sentence(explorer):
    return unescape(re.sub("<.*?>", "", explorer.readout.value))


def test_every_lesson_assignment_page_and_public_name_is_there(pages):
    folders = [f"notebooks/{name}/*.ipynb" for name in ("assignments", "lectures", "activity")]
    for pattern in ("notebooks/[0-9n]*.ipynb", *folders, "docs/*.md"):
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


def test_the_problem_sheet_is_there_without_its_key_or_the_exam(pages):
    assert {path.name for path in SITE.glob("notebooks/problems/*")} == {
        "README.html",
        "problems.html",
    }
    sheet = pages[SITE / "notebooks/problems/problems.html"].html
    assert sheet.count(" minutes · ") == 40
    assert "Made with seed" not in sheet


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


@pytest.mark.parametrize("from_disk", [False, True])
def test_search_puts_first_the_lesson_that_is_about_a_phrase(server, visit, from_disk):
    with visit(server, server.home) as page:
        errors = errors_of(page)
        home = f"{SITE.as_uri()}/" if from_disk else server.home
        page.goto(f"{home}search.html?q=Detectable+change")
        expect(page.locator(".search-summary")).to_contain_text("Search finished")
        first = page.locator("#search-results li").first
        expect(first.locator("a")).to_have_attribute("href", re.compile(f"^{LESSON}#"))
        expect(first).to_contain_text("detectable change")
        assert errors == []


def test_the_reference_links_each_function_to_its_docstring(pages):
    linked = {address.fragment for address in pages[SITE / "docs/reference.html"].links}
    assert {"icc_design.oneway", "icc_design.widgets.model", "icc_design.plots.groups"} <= linked


def test_no_lesson_tells_its_reader_to_use_a_kernel(pages):
    orders = r"Shift ?\+ ?Enter|Run All|[Aa]dd a cell|[Rr]un (the check|each cell)|\.check\("
    for path in SITE.glob("notebooks/[0-9]*.html"):
        assert not re.search(orders, re.sub("<.*?>", "", pages[path].html)), path


def test_every_widget_has_all_its_frames_and_the_site_stays_small(pages):
    for source in ROOT.glob("notebooks/**/[0-9]*.ipynb"):
        if ".ipynb_checkpoints" in source.parts:
            continue
        cells = [cell for cell in nbformat.read(source, 4).cells if cell.cell_type == "code"]
        live = [cell for cell in cells if "A live widget" in str(cell.outputs)]
        page = pages[SITE / source.relative_to(ROOT).with_suffix(".html")]
        assert len(page.widgets) == len(live), source
        for widget in page.widgets:
            files = {file for _, *forms in widget["frames"] for file in forms if file}
            assert len(files) > 1, source
            assert all((SITE / "_pictures" / file).is_file() for file in files), source
    assert sum(path.stat().st_size for path in SITE.rglob("*") if path.is_file()) < 60e6


def test_a_slider_moves_by_keyboard_and_fetches_frames_only_then(server, visit):
    with visit(server, server.home + MODEL) as page:
        errors = errors_of(page)
        widget = page.locator(".frames").first
        assert len(pictures_fetched(page)) <= page.locator("article img").count()
        still = widget.locator("img").get_attribute("src")

        slider = widget.get_by_role("slider", name="True ICC")
        slider.press("Home")
        slider.press("ArrowRight")
        expect(slider).to_have_attribute("aria-valuetext", "0.1")
        expect(widget.locator(".words")).to_have_text(sentence(widgets.model().at(rho=0.1)))
        assert widget.locator("img").get_attribute("src") != still

        widget.get_by_role("slider", name="Size of each group").press("Home")
        expected = sentence(widgets.model().at(rho=0.1, size=2))
        expect(widget.locator(".words")).to_have_text(expected)
        assert errors == page.outside == []


def test_a_frame_that_does_not_arrive_is_not_replaced_by_another(server, visit):
    with visit(server, server.home + MODEL) as page:
        page.route("**/_pictures/*", lambda route: route.abort())
        widget = page.locator(".frames").first
        widget.get_by_role("slider", name="True ICC").press("Home")
        expect(widget.locator(".words")).to_contain_text("could not be loaded")
        expect(widget.locator("img")).to_be_hidden()


def test_on_a_phone_panels_are_stacked_and_a_slider_follows_a_finger(server, visit):
    with visit(server, server.home + MODEL, **PHONE) as page:
        widget = page.locator(".frames").first
        widget.get_by_role("slider", name="True ICC").tap(position={"x": 2, "y": 16})
        expect(widget.locator(".words")).to_have_text(sentence(widgets.model().at(rho=0)))
        image = widget.locator("img")
        assert image.evaluate("image => image.clientHeight > image.clientWidth")
        assert image.evaluate("image => image.clientWidth / image.naturalWidth") > 0.7
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_without_scripts_a_widget_is_a_still_with_its_sentence(server, visit):
    with visit(server, server.home + MODEL, java_script_enabled=False) as page:
        widget = page.locator(".frames").first
        expect(widget.locator("img")).to_be_visible()
        expect(widget.locator(".words")).to_contain_text("90% of the variance")
        expect(widget.get_by_role("slider")).to_have_count(0)


def test_a_deck_is_stepped_through_with_its_answers_its_slider_and_its_notes(server, visit):
    with visit(server, server.home + "notebooks/lectures/index.html") as page:
        errors = errors_of(page)
        page.locator("article").get_by_role("link", name="The model").click()
        page.wait_for_function("window.Reveal?.isReady()")
        slide = page.locator("section.present")
        expect(slide.locator("h1")).to_contain_text("The model")
        expect(slide.locator(".notes")).to_be_hidden()
        page.keyboard.press("n")
        expect(page.locator(".speaker-notes")).to_have_text(slide.locator(".notes").text_content())
        assert slide.bounding_box()["x"] >= 0
        page.keyboard.press("n")

        answers = moved = 0
        for _ in range(page.locator("section, .fragment").count()):
            waiting = slide.locator(".fragment:not(.visible)")
            if waiting.count():
                expect(waiting.first).to_be_hidden()
                answers += 1
            elif slide.get_by_role("slider").count():
                before = slide.locator(".words").text_content()
                slide.get_by_role("slider").first.press("Home")
                expect(slide.locator(".words")).not_to_have_text(before)
                moved += 1
            page.keyboard.press("PageDown")  # A clicker's key, even while a slider has the focus.
        assert answers > 0
        assert moved > 0
        assert page.evaluate("Reveal.isLastSlide()")
        assert errors == page.outside == []


@pytest.mark.parametrize("from_disk", [False, True])
def test_the_speakers_window_shows_the_notes_and_moves_the_slider(server, visit, from_disk):
    with visit(server, (SITE / DECK).as_uri() if from_disk else server.home + DECK) as page:
        page.wait_for_function("Reveal.isReady()")
        page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.frames')))")
        slide = page.locator("section.present")
        with page.expect_popup() as opened:
            page.keyboard.press("s")
        notes = opened.value.locator(".speaker-controls-notes .value")
        expect(notes).to_have_text(slide.locator(".notes").text_content())
        copy = opened.value.frame_locator("#current-slide iframe").locator("section.present")
        copy.get_by_role("slider").first.press("Home")
        expect(slide.get_by_role("slider").first).to_have_value("0")


def test_every_slide_fits_the_screen_and_shows_its_mathematics(server, visit):
    faulty = """() => Reveal.getSlides().flatMap((slide, number) => {
        Reveal.slide(number);
        const fits = slide.scrollHeight <= slide.clientHeight
            && slide.scrollWidth <= slide.clientWidth;
        return fits && !slide.querySelector("[data-mjx-error]") ? [] : [number + 1];
    })"""
    faults = {}
    with visit(server, server.home + DECK) as page:
        for deck in sorted(SITE.glob("notebooks/lectures/[0-9]*.html")):
            page.goto(server.home + deck.relative_to(SITE).as_posix())
            page.wait_for_function("Reveal.isReady()")
            page.evaluate("MathJax.startup.promise")
            assert page.locator("mjx-container").count() > 0
            if slides := page.evaluate(faulty):
                faults[deck.stem] = slides
    assert faults == {}
