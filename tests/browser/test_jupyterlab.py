"""A student's first minutes, in real JupyterLab as `icc-design lab` starts it."""

import re

import nbformat
from playwright.sync_api import expect


def opened(page, name, folder=None):
    """Open a notebook from the file list, and return its tab and its panel."""
    tab = page.locator(".lm-TabBar-tab.jp-mod-current")
    expect(tab).to_contain_text("00_start_here")
    for item in filter(None, [folder, name]):
        page.locator(".jp-DirListing-item", has_text=item).dblclick()
    expect(tab).to_contain_text(name)
    panel = page.locator(f"#{tab.get_attribute('data-id')}")
    # Cells that are run before the kernel is there are only cleared.
    expect(panel.locator(".jp-Toolbar-kernelName")).to_contain_text("Python 3")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
    return tab, panel


def run_all(page):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


def scrolled_to(panel, target):
    """JupyterLab builds only the cells that are near the view."""
    view = panel.locator(".jp-WindowedPanel-outer")
    for _ in range(200):
        if target.first.is_visible():
            break
        view.evaluate("e => e.scrollBy(0, 400)")
        panel.page.wait_for_timeout(100)
    return target.first


def test_a_lesson_runs_is_saved_and_reopens_on_the_next_day(serve, tmp_path):
    with serve("lab", str(tmp_path)) as page:
        tab, lesson = opened(page, "01_the_model")
        run_all(page)

        slider = page.locator(".noUi-handle")
        widget = lesson.locator(".jp-OutputArea-output", has=slider).first
        widget.scroll_into_view_if_needed()
        picture = widget.locator("img.widget-image")
        expect(picture).to_have_attribute("src", re.compile("^blob:"))
        expect(picture).to_have_accessible_name(re.compile("^A plot of .* the ICC as"))
        pixels = "async e => [...new Uint8Array(await (await fetch(e.src)).arrayBuffer())].join()"
        address, before = picture.get_attribute("src"), picture.evaluate(pixels)

        widget.locator(slider).first.press("ArrowLeft")
        expect(picture).not_to_have_attribute("src", address)
        assert picture.evaluate(pixels) != before
        expect(widget.get_by_role("alert")).to_have_count(0)

        box = widget.get_by_role("textbox", name="True ICC ρ")
        box.fill("85")
        box.press("Enter")
        expect(widget.get_by_role("alert")).to_contain_text("For 85%, use 0.85")
        expect(picture).to_be_hidden()
        box.fill("0,7")
        box.press("Enter")
        expect(widget.get_by_role("slider", name="True ICC ρ")).to_have_attribute(
            "aria-valuenow", "0.7"
        )
        expect(widget.get_by_role("status")).to_be_visible()

        # The kernel answered the slider, so the run is over. Saving shows the cells out of view.
        widget.locator(slider).first.focus()  # A text box keeps its keys from JupyterLab.
        page.keyboard.press("Control+s")
        expect(tab).not_to_have_class(re.compile("jp-mod-dirty"))
        expect(widget.locator(slider).first).to_be_attached()
        expect(page.get_by_text("official Jupyter news")).to_have_count(0)
    saved = nbformat.read(tmp_path / "01_the_model.ipynb", as_version=4)
    code = [cell for cell in saved.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]

    with serve("lab", str(tmp_path)) as page:
        _, lesson = opened(page, "01_the_model")
        still = lesson.locator(".jp-OutputArea-output", has_text="A still picture of a live widget")
        expect(scrolled_to(lesson, still).locator("img")).to_be_visible()
        expect(lesson.get_by_text("model not found")).to_have_count(0)

        check = scrolled_to(lesson, lesson.locator(".jp-CodeCell", has_text="fixed_or_random"))
        check.locator(".cm-content").click()
        page.keyboard.press("Control+Enter")
        expect(check).to_contain_text("Choose Run All Cells")
        run_all(page)
        expect(check).to_contain_text("No answer yet. Set kinds")
        expect(page.locator(".noUi-handle").first).to_be_attached()


def test_a_written_answer_can_be_typed_as_the_assignment_says(serve, tmp_path):
    with serve("lab", str(tmp_path)) as page:
        tab, sheet = opened(page, "a1_model", folder="assignments")
        scrolled_to(sheet, sheet.locator("p").get_by_text("YOUR ANSWER HERE", exact=True)).click()
        page.keyboard.press("Enter")
        page.keyboard.press("Control+a")
        page.keyboard.type("groups vary")
        page.keyboard.press("Shift+Enter")
        expect(tab).to_have_class(re.compile("jp-mod-dirty"))
        page.keyboard.press("Control+s")
        expect(tab).not_to_have_class(re.compile("jp-mod-dirty"))
    saved = nbformat.read(tmp_path / "assignments/a1_model.ipynb", as_version=4)
    assert [cell.cell_type for cell in saved.cells if cell.source == "groups vary"] == ["markdown"]
