"""A student's first minutes, in real JupyterLab as `icc-design lab` starts it."""

import re

import nbformat
from playwright.sync_api import expect


def test_a_lesson_runs_and_its_slider_moves_the_picture(serve, tmp_path):
    with serve("lab", str(tmp_path)) as page:
        tab = page.locator(".lm-TabBar-tab.jp-mod-current")
        expect(tab).to_contain_text("00_start_here")
        page.locator(".jp-DirListing-item", has_text="01_the_model").dblclick()
        expect(tab).to_contain_text("01_the_model")
        lesson = page.locator(f"#{tab.get_attribute('data-id')}")
        # Cells that are run before the kernel is there are only cleared.
        expect(lesson.locator(".jp-Toolbar-kernelName")).to_contain_text("Python 3")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("| Idle")
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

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
    saved = nbformat.read(tmp_path / "01_the_model.ipynb", as_version=4)
    code = [cell for cell in saved.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert any("application/vnd.jupyter.widget-view+json" in o.get("data", {}) for o in outputs)
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
