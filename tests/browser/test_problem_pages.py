"""The printed problems, as a browser sets them with no network."""

from paper.pages import pages


def test_every_formula_is_set_and_fits_the_paper(browser, tmp_path):
    # The width of A4 inside the margins.
    context = browser.new_context(offline=True, viewport={"width": 650, "height": 900})
    page = context.new_page()
    page.emulate_media(media="print")
    made = pages(1)
    for name in ("problems-key.html", "exam.html"):
        (tmp_path / name).write_text(made[name], encoding="utf-8")
        page.goto((tmp_path / name).as_uri())
        page.evaluate("MathJax.startup.promise")
        assert page.locator("mjx-container").count() == page.locator(".math").count() > 30
        assert page.locator("[data-mjx-error], [fill=red]").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 650
    context.close()
