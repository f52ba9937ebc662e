"""Researchers' jobs on the Analyse tab. Values are from R's psych, or are worked out here."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Locator, expect
from scipy import stats

CASES = Path(__file__).parents[1] / "cases"
RATERS = pd.read_excel(CASES / "raters_beside_age.xlsx", engine="openpyxl")
PYTHON = re.compile(r"\w=|\bicc\.\w")


@pytest.fixture(scope="module")
def visitor(studio_server, visit):
    with visit(studio_server, permissions=["clipboard-read", "clipboard-write"]) as page:
        yield page
        assert page.outside == []


@pytest.fixture
def page(visitor):
    visitor.get_by_role("tab", name="Analyse").click()
    return visitor


def seen(page, selector):
    return page.locator(f"{selector}:visible")


def control(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def card(page, label):
    return seen(page, ".icc-estimates > div").filter(has_text=label)


def upload(page, *files, activate=Locator.click):
    """Wait until the files have been dealt with, even if the page then looks as it did."""
    drawing = 'JSON.parse(document.querySelector("[data-sheet]").dataset.sheet).drawing'
    before = page.evaluate(drawing)
    with page.expect_file_chooser() as chooser:
        activate(page.get_by_role("button", name="Upload a file"))
    chooser.value.set_files(files)
    page.wait_for_function(f"() => {drawing} > {before}")


def settle(page):
    expect(page.locator(".icc-analyse:is([aria-busy], .icc-stale)")).to_have_count(0)


def serious(page):
    settle(page)
    page.wait_for_function("!document.getAnimations().length")
    return {
        fault["id"]: [node["html"][:200] for node in fault["nodes"]]
        for fault in Axe().run(page).response["violations"]
        if fault["impact"] in ("serious", "critical")
    }


def analyse(page, name):
    upload(page, CASES / name)
    expect(seen(page, ".icc-reading")).to_contain_text(f"Read {name} as")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return started.value


def test_the_tab_opens_with_an_invitation(page):
    expect(page.get_by_text("Start with your table")).to_be_visible()
    expect(seen(page, ".icc-estimates, a[download]")).to_have_count(0)
    assert serious(page) == {}
    page.get_by_role("button", name="Four judges").click()
    expect(card(page, "ICC(2,1)")).to_contain_text("0.290")  # Shrout and Fleiss (1979).


def test_three_raters_to_a_paragraph(page):
    ratings = RATERS.filter(like="Rater")
    sem = np.sqrt(ratings.var(axis=1).mean())  # With the raters' offsets, it is the within SD.
    analyse(page, "raters_beside_age.xlsx")
    expect(seen(page, ".icc-reading")).to_contain_text("leaving aside 'Age' and 'Sex'")
    expect(card(page, "ICC(2,1)")).to_contain_text("0.858")
    expect(card(page, "SEM")).to_contain_text(f"{sem:#.3g}")
    expect(card(page, "detectable change")).to_contain_text(f"{1.96 * 2**0.5 * sem:#.3g}")
    expect(page.get_by_alt_text("the bias and the limits of agreement")).to_be_visible()
    bias = (ratings["Rater2"] - ratings["Rater3"]).mean()
    expect(page.get_by_role("row", name="Rater2 less Rater3")).to_contain_text(f"{bias:#.3g} (")
    expect(page.get_by_text("Analysis of variance")).to_be_hidden()

    expect(page.get_by_role("status").filter(has_text="ICC(2,1)")).to_contain_text("0.858")
    question = control(page, "Are these the only raters of interest?")
    estimate = card(page, "ICC(2,1)").bounding_box()
    assert 0 <= question.bounding_box()["y"] - estimate["y"] - estimate["height"] < 30
    question.select_option("Yes, only these")
    page.get_by_role("button", name="Copy the paragraph").click()  # Without waiting for the answer.
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert "3 fixed raters" in copied
    assert "ICC(2,1), was 0.858" in copied

    report = download(page, "Download the report")
    assert report.suggested_filename == "raters_beside_age-report.html"
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", report.path().read_text("utf-8"), flags=re.S)
    assert "3 fixed raters" in text
    assert "“" not in text
    assert not PYTHON.findall(text + seen(page, ".icc-analyse").inner_text())


def test_roles_are_set_at_the_heads_and_a_download_waits_for_them(page):
    pair = RATERS[["Rater1", "Rater2"]]
    consistency = 2 * pair.cov().iloc[0, 1] / pair.var().sum()
    analyse(page, "raters_beside_age.xlsx")
    cells = seen(page, ".icc-sheet tbody tr").first.locator("td")
    expect(cells.last).to_have_attribute("data-mark", "value")
    colours = cells.evaluate_all("all => all.map((x) => getComputedStyle(x).backgroundColor)")
    assert len(set(colours)) == 3  # The subjects, the columns that are not used, and the raters.
    control(page, "Role of Rater3").select_option("Not used")
    control(page, "Role of ID").select_option("Not used")
    table = pd.read_csv(download(page, "Download these figures").path(), index_col="Figure")
    assert table.filter(like="ICC(3,1)", axis=0)["Estimate"].item() == pytest.approx(consistency)
    expect(seen(page, ".icc-reading")).to_contain_text("the subject in each row")
    expect(card(page, "ICC(3,1)")).to_contain_text(f"{consistency:.3f}")


def test_a_download_counts_what_is_typed_but_not_entered(page):
    analyse(page, "two_centres.csv")
    page.get_by_role("button", name="Reading options").click()
    control(page, "Also means missing").fill("45.2")
    assert "35 ratings" in download(page, "Download the report").path().read_text("utf-8")
    page.get_by_role("button", name="Reading options").click()


def test_rows_that_are_left_out_are_struck_through(page):
    analyse(page, "gauge_form.xlsx")
    struck = seen(page, "tr.icc-struck td:nth-child(2)")
    expect(struck).to_have_text(["Average", "Range"] * 2)
    expect(struck.first).to_have_css("text-decoration-line", "line-through")
    control(page, "Keep which labels of Trial").click()
    control(page, "Labels of Trial").get_by_label("3").uncheck()
    expect(seen(page, ".icc-left-out")).to_contain_text("4 as summaries, and 3 by the ticks")
    expect(page.get_by_text("60 measurements of 10 parts").first).to_be_visible()
    assert serious(page) == {}
    page.keyboard.press("Escape")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("yes_no_beside_age.csv", "Confirm and analyse"),
        ("below_detection.csv", "must hold numbers"),
        ("outcomes_by_day.xlsx", "For the outcome"),
        ("raters_beside_age.xlsx", "Bland–Altman limits"),
    ],
)
def test_axe_finds_nothing_serious_and_a_phone_need_not_scroll_sideways(page, name, text):
    upload(page, CASES / name)
    expect(page.get_by_text(text).first).to_be_visible()
    for fold in seen(page, ".icc-outputs :is(summary, [aria-expanded=false])").element_handles():
        fold.click()
    page.set_viewport_size({"width": 375, "height": 700})
    try:
        box = seen(page, ".icc-sheet").bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 375
        assert seen(page, ".icc-analyse").evaluate("x => x.scrollWidth <= x.clientWidth")
        assert serious(page) == {}
    finally:
        page.set_viewport_size({"width": 1366, "height": 768})


def test_six_outcomes_to_one_table(page):
    expected = [0.893030, 0.707534, 0.755405, 0.947449, 0.839496, 0.151633]
    analyse(page, "outcomes_by_day.xlsx")
    shown = seen(page, ".icc-overview td:nth-child(2)").all_inner_texts()
    assert list(map(float, shown)) == pytest.approx(expected, abs=5e-4)
    table = pd.read_csv(download(page, "Download these figures").path())
    assert list(table) == seen(page, ".icc-overview tr").first.locator("th").all_inner_texts()
    assert list(table["ICC"]) == pytest.approx(expected, abs=1e-6)
    table = pd.read_csv(download(page, "Every figure").path()).query("form == 'ICC(A,1)'")
    assert list(table["outcome"]) == ["CMJ", "Sprint", "Agility", "Grip", "YoYo", "RSI"]
    assert list(table["icc"]) == pytest.approx(expected, abs=1e-6)


def test_a_yes_or_no_outcome_to_a_trial(page):
    data = pd.read_csv(CASES / "yes_no_beside_age.csv")
    size = len(data) / data["Clinic"].nunique()
    upload(page, CASES / "yes_no_beside_age.csv")
    expect(page.get_by_role("alert")).to_contain_text("Check the role at the head of each column")
    expect(seen(page, ".icc-estimates")).to_have_count(0)
    expect(page.get_by_role("link", name="Download")).to_have_count(0)
    control(page, "Role of Age").select_option("Not used")
    control(page, "Role of Controlled").select_option("Measurement")
    page.get_by_role("button", name="Confirm and analyse").click()
    expect(card(page, "yes-or-no")).to_contain_text("0.088")
    expect(card(page, "Design effect")).to_contain_text(f"{1 + (size - 1) * 0.088415:#.3g}")
    page.get_by_role("button", name="Plan the next study").click()
    expect(page.get_by_text("To get the number of clusters").first).to_be_visible()
    control(page, "Proportion in the treated arm").fill("0.4")
    control(page, "Proportion in the treated arm").press("Enter")

    # The power of the t test of cluster means, averaged over the ICCs that were carried over.
    low, high = (float(control(page, f"ICC range, {end}").input_value()) for end in ("from", "to"))
    assert low < 0.088415 < high
    rho, p, size = np.linspace(low, high, 400), (data["Controlled"] == "Yes").mean(), round(size)
    variance = (p * (1 - p) + 0.4 * 0.6) * (1 + (size - 1) * rho) / size
    clusters = np.arange(2, 100)[:, None]
    df, shift = 2 * clusters - 2, (0.4 - p) * np.sqrt(clusters / variance)
    power = stats.nct.sf(stats.t.isf(0.025, df), df, shift).mean(axis=1)
    needed = clusters[power >= 0.8][0, 0]
    expect(seen(page, ".icc-answer")).to_contain_text(f"{needed} clusters of {size} in each arm")


def test_pasted_cells(page):
    cells = pd.read_csv(CASES / "retest_without_ids.csv").set_axis(["$a$ 1", "$a$ 2"], axis=1)
    text = cells.to_csv(sep="\t", index=False, lineterminator="\r\n")
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.get_by_label("Or paste cells").press("ControlOrMeta+v")
    expect(control(page, "Table")).to_have_value("Pasted cells")
    expect(seen(page, ".icc-sheet b")).to_have_text(["$a$ 1", "$a$ 2"])
    page.get_by_role("button", name="Confirm and analyse").click()
    expect(card(page, "ICC(2,1)")).to_contain_text("0.273")

    second = cells.head(6).to_csv(sep="\t", index=False)
    page.evaluate("text => navigator.clipboard.writeText(text)", second)
    page.get_by_label("Or paste cells").press("ControlOrMeta+v")
    expect(seen(page, ".icc-size")).to_contain_text("6 rows")


def test_a_sas_file(page):
    upload(page, CASES / "from_pandas.sas7bdat")
    expect(seen(page, ".icc-size")).to_contain_text("10 rows and 100 columns")
    expect(seen(page, ".icc-sheet")).to_contain_text("0.636pear84")


def test_a_file_too_large_to_send_gets_a_message(page, tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(300_000_000)
    upload(page, huge)
    expect(page.get_by_role("alert")).to_contain_text("300,000,000 bytes, and the studio takes")
    page.get_by_role("button", name="Reading options").click()
    control(page, "Decimal mark").select_option("Comma")
    expect(page.get_by_role("alert")).to_contain_text("300,000,000 bytes")
    analyse(page, "difference_column.csv")
    expect(card(page, "ICC(2,1)")).to_contain_text("0.993")


def role(column, mark):
    return "choose", f"Role of {column}", mark


def untick(column, label):
    return "untick", column, label


CONFIRM = ("press", "Confirm and analyse")
ACROSS = "The columns of measurements are"
GAUGE = [0.945347, 23.377928, 5]
# What a user does with each sheet, and the figures that must come of it, from NumPy or lme4.
JOURNEYS = {
    "gauge_form.xlsx": ([], GAUGE),
    "gauge_form_merged.xlsx": ([], GAUGE),
    "gauge_form_parts_down.xlsx": ([], GAUGE),
    "gauge_negative_variance.xlsx": ([], [27.892285, 4]),
    "before_and_after.csv": ([CONFIRM], [0.903867]),
    "bone_age_is_the_outcome.csv": (
        [role("Age (months)", "Measurement"), role("Seconds", "Not used"), CONFIRM],
        [0.997974],
    ),
    "initials_like_a_summary.csv": ([], [0.990821]),
    "unit_typed_in_cells.xlsx": ([], [0.889043]),
    "yes_is_1_no_is_2.sav": ([("choose", "The event is", "Yes")], [0.164075]),
    "split_two_ways.csv": (
        [role("task", "Separate results"), role("cohort", "Separate results"), CONFIRM],
        [0.771493],
    ),
    "two_centres.csv": ([untick("centre", "north")], [0.842842]),
    "outcome_among_many.csv": (
        [role("income_z", "Not used"), role("spelling", "Measurement"), CONFIRM],
        [0.328668],
    ),
    "numbers_as_labels.tsv": (
        [role("U", "Subject or group"), role("W", "Not used"), role("UW", "Not used"), CONFIRM],
        [0.245482],
    ),
    "german_with_age.txt": ([role("Alter", "Not used"), CONFIRM], [0.916655]),
    "heading_merged_over_raters.xlsx": ([CONFIRM], [0.889043]),
    "numbered_in_each_clinic.xlsx": ([CONFIRM], [0.164075]),
    "yes_no_unknown.xlsx": (
        [role("Age", "Not used"), role("BP controlled", "Measurement"), CONFIRM],
        [0.163209],
    ),
    "word_among_numbers.csv": ([CONFIRM], [0.944723]),
    "nested_trials_across.csv": (
        [
            role("Operator", "Subject or group"),
            role("Batch", "Inner group"),
            ("choose", ACROSS, "Repeats, in no order"),
            CONFIRM,
        ],
        [0.926743],
    ),
    "name_and_name_retest.csv": ([], [0.944206, 0.899315, 0.939443]),
    "data_beside_notes.xlsx": ([], [0.935442]),
    "coder_a.csv coder_b.csv": ([], [0.921619]),
    "trials_in_sessions.csv": ([("choose", "Repeated trials", "Take their mean")], [0.649479]),
}
QUICK = ["split_two_ways.csv", "coder_a.csv coder_b.csv", "nested_trials_across.csv"]
EVERY = os.environ.get("ICC_DESIGN_EVERY_SHEET") == "1"


class Mouse:
    def __init__(self, page):
        self.page = page

    def activate(self, target):
        target.click()

    def choose(self, label, option):
        control(self.page, label).select_option(option)

    def press(self, name):
        self.activate(self.page.get_by_role("button", name=name))

    def untick(self, column, label):
        self.press(f"Keep which labels of {column}")
        self.activate(control(self.page, f"Labels of {column}").get_by_label(label))
        self.press(f"Keep which labels of {column}")

    def figures(self, names, steps):
        """Upload the files, take the steps, and download the figures that are on the screen."""
        upload(self.page, *(CASES / name for name in names.split()), activate=self.activate)
        for action, *details in steps:
            expect(self.page.get_by_role("link", name="Download the report")).to_have_count(
                int(CONFIRM not in steps)
            )
            getattr(self, action)(*details)
            settle(self.page)
        link = self.page.get_by_role("link", name="Download these figures")
        with self.page.expect_download() as started:
            self.activate(link)
        table = pd.read_csv(started.value.path())
        return list(table["ICC" if "ICC" in table else "Estimate"])


class Keyboard(Mouse):
    def reach(self, target):
        target.wait_for()
        for _ in range(60):
            place = target.evaluate("x => document.activeElement.compareDocumentPosition(x)")
            if place == 0:
                return
            self.page.keyboard.press("Tab" if place & 4 else "Shift+Tab")  # 4: it comes later.
        pytest.fail(f"The keyboard does not reach {target}.")

    def activate(self, target):
        self.reach(target)
        self.page.keyboard.press("Enter" if target.get_attribute("href") else "Space")

    def choose(self, label, option):
        self.reach(menu := control(self.page, label))
        options = [text.replace("\xa0", " ") for text in menu.locator("option").all_text_contents()]
        steps = options.index(option) - menu.evaluate("x => x.selectedIndex")
        for _ in range(abs(steps)):
            self.page.keyboard.press("ArrowDown" if steps > 0 else "ArrowUp")


def assert_arrives(user, names):
    steps, expected = JOURNEYS[names]
    found = user.figures(names, steps)
    for figure in expected:
        assert pytest.approx(figure, abs=2e-6) in found
    on_screen = seen(user.page, ".icc-result-area")
    expect(on_screen).to_contain_text(f"{expected[0]:#.3g}")


@pytest.mark.parametrize("names", JOURNEYS if EVERY else QUICK)
def test_a_sheet_comes_to_its_figures_by_mouse(page, names):
    assert_arrives(Mouse(page), names)


@pytest.mark.parametrize(
    "names", JOURNEYS if EVERY else ["bone_age_is_the_outcome.csv", "two_centres.csv"]
)
def test_a_sheet_comes_to_its_figures_by_keyboard(page, names):
    assert_arrives(Keyboard(page), names)


def test_a_slip_is_named_and_the_mended_file_can_be_uploaded(page, tmp_path):
    upload(page, slipped := CASES / "rater_mistyped_once.csv")
    expect(page.get_by_role("alert")).to_contain_text("'South.' stands on a single row")
    (mended := tmp_path / slipped.name).write_text(slipped.read_text().replace("South.", "South"))
    upload(page, mended)
    expect(card(page, "ICC(2,1)")).to_contain_text("0.610")


def test_dates_are_refused_as_dates(page):
    upload(page, CASES / "dates_as_values.csv")
    expect(page.get_by_role("alert")).to_contain_text("are dates or times")
