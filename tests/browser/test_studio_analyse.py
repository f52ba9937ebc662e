"""Researchers' jobs on the Analyse tab. Values are from R's psych, or are worked out here."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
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


def upload(page, file):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(file)


def analyse(page, name):
    upload(page, CASES / name)
    expect(seen(page, ".icc-reading")).to_contain_text(f"Read {name} as")


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    return started.value


def test_three_raters_to_a_paragraph(page):
    ratings = RATERS.filter(like="Rater")
    sem = np.sqrt(ratings.var(axis=1).mean())  # With the raters' offsets, it is the within SD.
    analyse(page, "raters_beside_age.xlsx")
    expect(seen(page, ".icc-reading")).to_contain_text("leaving aside 'Age' and 'Sex'")
    expect(card(page, "ICC(2,1)")).to_contain_text("0.858")
    expect(card(page, "SEM")).to_contain_text(f"{sem:.3f}")
    expect(card(page, "detectable change")).to_contain_text(f"{1.96 * 2**0.5 * sem:.2f}")
    expect(page.get_by_alt_text("the bias and the limits of agreement")).to_be_visible()
    bias = (ratings["Rater2"] - ratings["Rater3"]).mean()
    expect(page.get_by_role("row", name="Rater2 less Rater3")).to_contain_text(f"{bias:.3f} (")
    expect(page.get_by_text("Analysis of variance")).to_be_hidden()

    control(page, "Are these the only raters of interest?").select_option("Yes, only these")
    expect(seen(page, ".icc-paper")).to_contain_text("3 fixed raters")
    page.get_by_role("button", name="Copy the paragraph").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert "ICC(2,1), was 0.858 (fixed-rater 95%" in copied

    report = download(page, "Download the report")
    assert report.suggested_filename == "raters_beside_age-report.html"
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", report.path().read_text("utf-8"), flags=re.S)
    assert "“Yes, only these” under" in text
    assert not PYTHON.findall(text + seen(page, ".icc-analyse").inner_text())
    control(page, "Are these the only raters of interest?").select_option("Not answered")


def test_columns_are_ticked_and_the_id_is_optional(page):
    pair = RATERS[["Rater1", "Rater2"]]
    consistency = 2 * pair.cov().iloc[0, 1] / pair.var().sum()
    analyse(page, "raters_beside_age.xlsx")
    columns = page.get_by_role("group", name="Columns of measurements")
    expect(columns.get_by_role("checkbox", checked=True)).to_have_count(3)
    columns.get_by_label("Rater3").uncheck()
    control(page, "Subjects or groups").select_option("No ID column")
    expect(seen(page, ".icc-reading")).to_contain_text("the subject in each row")
    expect(card(page, "ICC(3,1)")).to_contain_text(f"{consistency:.3f}")


def test_six_outcomes_to_one_table(page):
    expected = [0.893030, 0.707534, 0.755405, 0.947449, 0.839496, 0.151633]
    analyse(page, "outcomes_by_day.xlsx")
    shown = seen(page, ".icc-overview td:nth-child(2)").all_inner_texts()
    assert list(map(float, shown)) == pytest.approx(expected, abs=5e-5)
    table = pd.read_csv(download(page, "Download the table").path()).query("form == 'ICC(A,1)'")
    assert list(table["outcome"]) == ["CMJ", "Sprint", "Agility", "Grip", "YoYo", "RSI"]
    assert list(table["icc"]) == pytest.approx(expected, abs=1e-6)


def test_a_yes_or_no_outcome_to_a_trial(page):
    data = pd.read_csv(CASES / "yes_no_beside_age.csv")
    size = len(data) / data["Clinic"].nunique()
    upload(page, CASES / "yes_no_beside_age.csv")
    expect(page.get_by_role("alert")).to_contain_text("Which study does this table hold?")
    expect(seen(page, ".icc-estimates")).to_have_count(0)
    expect(page.get_by_role("link", name="Download")).to_have_count(0)
    page.get_by_role("button", name=re.compile("^'Controlled' measured")).click()
    expect(card(page, "yes-or-no")).to_contain_text("0.088")
    expect(card(page, "Design effect")).to_contain_text(f"{1 + (size - 1) * 0.088415:.3f}")
    page.get_by_role("button", name="Plan the next study").click()
    expect(page.get_by_role("alert")).to_contain_text("To get the number of clusters")
    control(page, "Proportion in the treated arm").fill("0.4")
    control(page, "Proportion in the treated arm").press("Enter")
    expect(seen(page, ".icc-answer")).to_contain_text("You need")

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


@pytest.mark.parametrize("name", ["gauge_operator_part_trials.csv", "gauge_two_header_rows.csv"])
def test_a_gauge_study(page, name):
    rho = 0.952196
    analyse(page, name)
    expect(card(page, "ICC(2,1)")).to_contain_text(f"{rho:.3f}")
    expect(card(page, "Gauge's share")).to_contain_text(f"{100 * (1 - rho) ** 0.5:.2f}")
    categories = int(1.41 * (rho / (1 - rho)) ** 0.5)
    expect(card(page, "Distinct categories").locator("strong")).to_have_text(str(categories))


def test_pasted_cells(page):
    cells = pd.read_csv(CASES / "retest_without_ids.csv").set_axis(["$a$ 1", "$a$ 2"], axis=1)
    text = cells.to_csv(sep="\t", index=False, lineterminator="\r\n")
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.get_by_label("Or paste cells").press("ControlOrMeta+v")
    expect(control(page, "Table")).to_have_value("Pasted cells")
    control(page, "Layout").select_option("A column for each rater or occasion")
    expect(card(page, "ICC(2,1)")).to_contain_text("0.273")
    expect(seen(page, ".widget-checkbox")).to_have_text(["$a$ 1", "$a$ 2"])

    second = cells.head(6).to_csv(sep="\t", index=False)
    page.evaluate("text => navigator.clipboard.writeText(text)", second)
    page.get_by_label("Or paste cells").press("ControlOrMeta+v")
    expect(seen(page, ".icc-preview")).to_contain_text("It has 6 rows")


@pytest.mark.parametrize("name", ["several_outcomes.sav", "several_outcomes.dta"])
def test_spss_and_stata_files(page, name):
    analyse(page, name)
    shown = seen(page, ".icc-overview td:nth-child(2)").all_inner_texts()
    assert list(map(float, shown)) == pytest.approx([0.992243, 0.817342, 0.932927], abs=5e-5)


def test_a_sas_file(page):
    upload(page, CASES / "from_pandas.sas7bdat")
    expect(seen(page, ".icc-preview")).to_contain_text("10 rows and 100 columns")
    expect(seen(page, ".icc-preview")).to_contain_text("0.636pear84")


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
