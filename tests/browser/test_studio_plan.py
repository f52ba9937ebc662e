"""The jobs of the Plan and Compare tabs, in Chromium. The tests share one server and one page."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from scipy import stats
from statsmodels.stats.power import TTestIndPower

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="module")
def served(studio_server, visit):
    with visit(studio_server) as page:
        expect(page.get_by_role("heading", name="What did you come for?")).to_be_visible()
        expect(page.locator(".icc-tab:visible, [role=alert]:visible")).to_have_count(0)
        page.get_by_role("button", name="A sample size").click()
        expect(answer(page)).to_contain_text(re.compile(r"^\s*Recruit \d+ subjects"))
        yield page
        assert page.outside == []


@pytest.fixture
def page(served):
    """The Plan tab as it opens."""
    served.get_by_role("tab", name="Plan").click()
    served.evaluate("location.hash = 'kind=groups'")
    expect(answer(served)).to_contain_text("25 measurements in all")
    return served


def answer(page):
    return page.locator(".icc-answer:visible")


def box(page, label):
    return page.get_by_role("textbox", name=label, exact=True)


def enter(page, label, text):
    box(page, label).fill(text)
    box(page, label).press("Enter")


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).select_option(option)


def number(page, pattern):
    return float(re.search(pattern, answer(page).inner_text())[1])


def printed(page, browser, folder):
    """The text of the downloaded plan, which must fit one sheet of A4."""
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the plan").click()
    download.value.save_as(folder / "plan.html")
    with browser.new_context(viewport={"width": 687, "height": 1030}) as context:  # The text area.
        paper = context.new_page()
        paper.goto((folder / "plan.html").as_uri())
        paper.emulate_media(media="print")
        assert paper.evaluate(
            "[...document.querySelectorAll('html, table')].every(e => e.scrollWidth <= 687)"
        )
        assert len(re.findall(rb"/Type /Page\b", paper.pdf(prefer_css_page_size=True))) == 1
        return paper.locator("body").inner_text()


@pytest.mark.parametrize(
    "settings",
    [
        "goal=margin&known=rho&max_groups=300&max_size=9",
        "kind=raters&goal=margin&agreement=mls&rater_ratio=0.1&raters=8&known=beta&a=16",
        "kind=trial&outcome=proportion&control=0.2&treated=0.55&size=&size_cv=0.4&max_size=200",
    ],
)
def test_the_longest_plans_fit_one_sheet(studio_server, visit, browser, tmp_path, settings):
    # Each kind of study remembers its entries, so these stay off the shared page.
    link = f"{studio_server.address}#{settings}&group_cost=1500&unit_cost=12.5&dropout=0.1"
    with visit(studio_server, link) as page:
        expect(answer(page)).to_contain_text("It costs")
        assert "if all are paid for in full" in printed(page, browser, tmp_path)


def test_an_ethics_form_its_page_and_its_link(page, browser, tmp_path):
    page.evaluate("location.hash = 'kind=raters'")
    expect(page.locator(".icc-prompt")).to_contain_text("Which raters")
    expect(page.get_by_role("alert")).to_have_count(0)
    choose(page, "Which raters should the result speak for?", "Only these (fixed)")
    enter(page, "Likely ICC", "0.85")
    enter(page, "Show that the ICC is above", "0,7")
    enter(page, "Subjects lost to dropout", "10%")
    expect(answer(page)).to_contain_text(
        re.compile("Recruit.*10% dropout.*one-sided.*above 0.7 .*is 0.85")
    )

    # With no offset between the raters, agreement needs about as many as the exact F test does.
    n = np.arange(3, 99)
    stretch = (1.85 / 0.15) / (1.7 / 0.3)
    exact = n[stats.f.sf(stats.f.isf(0.05, n - 1, n - 1) / stretch, n - 1, n - 1) >= 0.8][0]
    subjects = number(page, r"leaves (\d+) subjects")
    assert subjects == pytest.approx(exact, abs=3)
    assert number(page, r"Recruit (\d+)") == math.ceil(subjects / 0.9)
    choose(page, "Does it matter if one rater always scores higher?", "No (consistency)")
    expect(answer(page)).to_contain_text(re.compile(f"leaves {exact} subjects.*consistency"))
    choose(page, "Goal", "Reach a precision (±)")
    enter(page, "Raters or occasions", "3")
    enter(page, "Likely ICC", "0.7")
    expect(answer(page)).to_contain_text("Recruit 76 subjects After 10% dropout, that leaves 68")

    assert "We will recruit 76 subjects" in printed(page, browser, tmp_path)

    link = page.get_by_role("link", name="Copy a link").get_attribute("href")
    assert link.startswith(f"{page.home}#kind=raters&")
    assert "token" not in link + page.url
    page.reload()
    expect(answer(page)).to_contain_text("Recruit 76 subjects")
    expect(box(page, "Likely ICC")).to_have_value("0.7")


def test_clinics_for_a_trial_from_a_yes_or_no_pilot(page):
    page.get_by_role("tab", name="Analyse").click()
    pilot = pd.read_csv(CASES / "yes_no_beside_age.csv")
    file = pilot[["Clinic", "Controlled"]].to_csv(index=False).encode()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files({"name": "yes_no.csv", "mimeType": "text/csv", "buffer": file})
    page.get_by_role("button", name="Plan the next study").click()
    expect(page.locator(".icc-prompt")).to_contain_text("What change should the trial")
    enter(page, "Proportion in the treated arm", "75%")
    expect(answer(page)).to_contain_text("two-sided")
    assert not re.search("yes_no|Controlled", page.url)

    p = float(box(page, "Proportion in the control arm").input_value())
    assert p == pytest.approx(pilot["Controlled"].isin([1, "yes", "Yes"]).mean(), abs=5e-5)
    low, high = (float(box(page, f"ICC range, {end}").input_value()) for end in ("from", "to"))
    assert low < 0.088415 < high  # Fleiss and Cuzick's estimate.
    rho = low + (high - low) * (np.arange(400) + 0.5) / 400
    size = round(len(pilot) / pilot["Clinic"].nunique())
    effects = (0.75 - p) / np.sqrt((p * (1 - p) + 0.1875) / 2 * (1 + (size - 1) * rho) / size)
    clinics = number(page, rf"is (\d+) clusters of {size}")
    short, enough = (TTestIndPower().power(effects, a, 0.05).mean() for a in (clinics - 1, clinics))
    assert short < 0.8 <= enough
    assert number(page, r"power of ([\d.]+)%") == round(100 * enough, 1)


def test_a_budget_and_then_a_comparison(page):
    choose(page, "Goal", "Fixed budget")
    choose(page, "What is known", "A likely value")
    enter(page, "Budget", "1,000")
    enter(page, "Cost of a group", "20")
    enter(page, "Cost of a measurement", "5")
    expect(answer(page)).to_contain_text("7 of size 4 and 16 of size 5")
    page.get_by_role("button", name="Compare with its rivals").click()
    expect(answer(page)).to_contain_text("7x4 + 16x5 gives the shortest 95% intervals")
    assert number(page, r"length of (0\.\d+)") == round(0.3530045, 3)
    expect(page.get_by_role("row", name="22x5")).to_contain_text("990")
    expect(page.get_by_role("columnheader", name="power")).to_have_count(0)
    expect(page).to_have_url(re.compile(r"budget=1%2C000.*&compare\.design_2=22x5"))


def test_no_entry_is_changed_silently(page):
    choose(page, "What is known", "A likely value")
    for text, said in [("85", "use 0.85"), ("", "it is empty"), ("high", "not 'high'")]:
        enter(page, "Likely ICC", text)
        expect(page.get_by_role("alert")).to_contain_text(said)
        expect(box(page, "Likely ICC")).to_have_value(text)
        expect(answer(page)).to_have_count(0)
        expect(page.get_by_role("link", name="Download the plan")).to_have_count(0)
    enter(page, "Likely ICC", "0.005")
    expect(page.get_by_role("status").filter(has_text="true ICC is 0.005")).to_be_visible()
    expect(box(page, "Likely ICC")).to_have_value("0.005")
    page.get_by_role("slider", name="Likely ICC").press("End")
    expect(box(page, "Likely ICC")).to_have_value("1")
    enter(page, "Likely ICC", "0.5")
    expect(page.get_by_role("img", name=re.compile("^A plot of .* ICC is 0.5"))).to_be_visible()


def test_a_bad_address_is_explained_and_stays_text(page):
    markup = "<img src=x onerror=window.ran=1>"
    page.goto(f"{page.home}#level={markup}&n=48")
    expect(page.get_by_role("alert")).to_contain_text(f"“Confidence level” cannot be '{markup}'")
    expect(answer(page)).to_have_count(0)
    page.get_by_role("button", name="Go on without these").click()
    expect(answer(page)).to_contain_text("48 measurements in all")
    page.goto(f"{page.home}#n={markup}")
    expect(page.get_by_role("alert")).to_contain_text(f"needs a number, not '{markup}'")
    assert page.evaluate("window.ran") is None


RETEST = "kind=raters&form=ICC(C,1)&rho=0.85&rho0=0.7&dropout=10%25"


def opened(page, settings, words):
    page.evaluate(f"location.hash = {settings!r}")
    expect(answer(page)).to_contain_text(words)
    expect(page.locator(".icc-stale")).to_have_count(0)


def test_every_action_uses_what_was_typed_without_enter(page, browser, tmp_path):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    opened(page, RETEST, "Recruit 48")
    box(page, "Likely ICC").fill("0.8")
    assert "We will recruit 132 subjects" in printed(page, browser, tmp_path)
    for rho, name, words in [
        ("0.9", "Copy a link", "rho=0.9&"),
        ("0.85", "Copy the paragraph", "We will recruit 48 subjects"),
    ]:
        box(page, "Likely ICC").fill(rho)
        page.get_by_text(name, exact=True).locator("visible=true").click()
        expect(page.get_by_text("Copied", exact=True).last).to_be_visible()
        page.wait_for_function(
            "async w => (await navigator.clipboard.readText()).includes(w)", arg=words
        )


def test_a_box_is_left_alone_while_the_next_value_is_typed(page):
    opened(page, RETEST, "Recruit 48")
    enter(page, "Likely ICC", "0,8")
    box(page, "Likely ICC").fill("0,")
    expect(answer(page)).to_contain_text("Recruit 132")
    box(page, "Likely ICC").press_sequentially("9")
    expect(box(page, "Likely ICC")).to_have_value("0,9")
    box(page, "Likely ICC").press("Enter")
    expect(answer(page)).to_contain_text("Recruit 22")


def test_one_handle_of_a_range_leaves_the_other_be(page):
    opened(page, "kind=trial&known=range&range=0.004..0.1", "from 0.004 to 0.1")
    page.get_by_role("slider", name="ICC range, to").locator("visible=true").press("ArrowRight")
    expect(answer(page)).to_contain_text("from 0.004 to 0.11")


def test_an_implausible_entry_is_asked_about(page):
    opened(page, "kind=trial", "Recruit 19")
    enter(page, "SD of the clusters' sizes over their mean", "5")
    expect(page.locator(".icc-prompt")).to_contain_text("really 5 times")
    page.get_by_role("button", name="Yes, that is what I mean").click()
    expect(answer(page)).to_contain_text("Recruit 2")


def test_the_answer_stays_in_sight_on_a_phone_and_is_whole_on_paper(page):
    opened(page, RETEST, "Recruit 48")
    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_role("slider", name="Show that the ICC").locator("visible=true").focus()
    box(page, "Most raters").scroll_into_view_if_needed()
    expect(answer(page).locator("strong")).to_be_in_viewport(ratio=0.8)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.emulate_media(media="print")
    try:
        expect(page.locator(".icc-inputs:visible")).to_have_count(0)
        clipped = (
            "e => e.scrollHeight > e.clientHeight && getComputedStyle(e).overflowY != 'visible'"
        )
        assert not page.evaluate(
            f"[...document.querySelectorAll(':has(.icc-studio)')].some({clipped})"
        )
    finally:
        page.emulate_media(media="screen")


def test_a_link_survives_the_login_page_and_a_reload_keeps_everything(studio_server, visit):
    with visit(studio_server, f"{studio_server.home}#kind=nested&outer=18&ratio=8") as page:
        expect(page.get_by_text("The plan in your link is kept")).to_be_visible()
        assert (
            page.request.post(f"{page.home}login", form={"password": studio_server.token}).status
            == 403
        )
        for typed in ("wrong", studio_server.address):
            page.get_by_label("The token").fill(typed)
            page.get_by_role("button", name="Open").click()
        expect(answer(page)).to_contain_text("18 outer groups × 6 inner groups")
        choose(page, "Kind of study", "Cluster trial with two arms")
        enter(page, "Participants in a cluster", "33")
        expect(answer(page)).to_contain_text("clusters of 33")
        page.get_by_role("tab", name="Compare").click()
        expect(page).to_have_url(re.compile("size=33.*tab=compare"))
        page.reload()
        expect(answer(page)).to_contain_text("gives the shortest")
        page.get_by_role("tab", name="Plan").click()
        expect(answer(page)).to_contain_text("clusters of 33")
        choose(page, "Kind of study", "Nested: groups within groups")
        expect(answer(page)).to_contain_text("18 outer groups")
