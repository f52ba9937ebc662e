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
        expect(answer(page)).to_contain_text("The 95% confidence interval")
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
    choose(page, "Kind of study", "Subjects and raters, or test–retest")
    expect(page.get_by_role("alert")).to_contain_text("Which raters")
    choose(page, "Which raters should the result speak for?", "Only these (fixed)")
    enter(page, "Likely ICC", "0.85")
    enter(page, "Show that the ICC is above", "0,7")
    enter(page, "Subjects lost to dropout", "10%")
    expect(answer(page)).to_contain_text(re.compile("Recruit.*one-sided.*above 0.7 .*is 0.85"))

    # With no offset between the raters, agreement needs about as many as the exact F test does.
    n = np.arange(3, 99)
    stretch = (1.85 / 0.15) / (1.7 / 0.3)
    exact = n[stats.f.sf(stats.f.isf(0.05, n - 1, n - 1) / stretch, n - 1, n - 1) >= 0.8][0]
    subjects = number(page, r"dropout: (\d+) subjects")
    assert subjects == pytest.approx(exact, abs=3)
    assert number(page, r"Recruit (\d+)") == math.ceil(subjects / 0.9)
    choose(page, "Does it matter if one rater always scores higher?", "No (consistency)")
    expect(answer(page)).to_contain_text(re.compile(f"dropout: {exact} subjects.*consistency"))
    choose(page, "Goal", "Reach a precision (±)")
    enter(page, "Raters or occasions", "3")
    enter(page, "Likely ICC", "0.7")
    expect(answer(page)).to_contain_text("Recruit 76 subjects. After 10% dropout: 68 subjects")

    assert "We will recruit 76 subjects" in printed(page, browser, tmp_path)

    link = page.get_by_role("link", name="Copy a link").get_attribute("href")
    assert link.startswith(f"{page.home}#kind=raters&")
    assert "token" not in link + page.url
    page.reload()
    expect(answer(page)).to_contain_text("Recruit 76 subjects")
    expect(box(page, "Likely ICC")).to_have_value("0.7")


def test_clinics_for_a_trial_from_a_yes_or_no_pilot(page):
    page.get_by_role("tab", name="Analyse").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(CASES / "yes_no_beside_age.csv")
    page.get_by_role("button", name=re.compile("^'Controlled' measured")).click()
    page.get_by_role("button", name="Plan the next study").click()
    expect(page.get_by_role("alert")).to_contain_text("What change should the trial")
    enter(page, "Proportion in the treated arm", "75%")
    expect(answer(page)).to_contain_text("two-sided")
    assert not re.search("yes_no|Controlled", page.url)

    pilot = pd.read_csv(CASES / "yes_no_beside_age.csv")
    p = float(box(page, "Proportion in the control arm").input_value())
    assert p == pytest.approx(pilot["Controlled"].isin([1, "yes", "Yes"]).mean(), abs=5e-5)
    low, high = (float(box(page, f"ICC range, {end}").input_value()) for end in ("from", "to"))
    assert low < 0.088415 < high  # Fleiss and Cuzick's estimate.
    rho = low + (high - low) * (np.arange(400) + 0.5) / 400
    size = round(len(pilot) / pilot["Clinic"].nunique())
    effects = (0.75 - p) / np.sqrt((p * (1 - p) + 0.1875) / 2 * (1 + (size - 1) * rho) / size)
    clinics = number(page, rf"need (\d+) clusters of {size}")
    short, enough = (TTestIndPower().power(effects, a, 0.05).mean() for a in (clinics - 1, clinics))
    assert short < 0.8 <= enough
    assert number(page, r"power of (0\.\d+)") == pytest.approx(enough, abs=1e-4)


def test_a_budget_and_then_a_comparison(page):
    choose(page, "Goal", "Fixed budget")
    choose(page, "What is known", "A likely value")
    enter(page, "Budget", "1000")
    enter(page, "Cost of a group", "20")
    enter(page, "Cost of a measurement", "5")
    expect(answer(page)).to_contain_text("7 of size 4 and 16 of size 5")
    page.get_by_role("button", name="Compare with its rivals").click()
    expect(answer(page)).to_contain_text("7x4 + 16x5 gives the shortest 95% intervals")
    assert number(page, r"length of (0\.\d+)") == pytest.approx(0.3530045, abs=5e-5)
    expect(page.get_by_role("row", name="22x5")).to_contain_text("990")
    expect(page).to_have_url(re.compile(r"budget=1000.*&compare\.design_2=22x5"))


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
