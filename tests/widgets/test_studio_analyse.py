"""The Analyse tab, without a browser. The cases' values are from R's psych and lm."""

import base64
import html
import io
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import icc_design as icc
from icc_design.report import agreement, pictures
from icc_design.sheets.analyze import job_for
from icc_design.sheets.study.options import COLUMNS_ARE, Study
from icc_design.studio.analyse import AnalyseTab, roles, source

CASES = Path(__file__).parents[1] / "cases"
THREE = [0.992243, 0.817342, 0.932927]
FOUND = {
    "raters_beside_age.xlsx": [0.857869],
    "difference_column.csv": [0.992874],
    "retest_without_ids.csv": [0.272572],
    "first_column_is_a_trait.csv": [0.992308],
    "raters_in_rows.csv": [0.952607],
    "outcomes_by_day.xlsx": [0.893030, 0.707534, 0.755405, 0.947449, 0.839496, 0.151633],
    "several_outcomes.csv": THREE,
    "several_outcomes.sav": THREE,
    "several_outcomes.dta": THREE,
    "gauge_operator_part_trials.csv": [0.952196],
    "gauge_two_header_rows.csv": [0.952196],
    "cluster_counts.csv": [0.031173],
    "yes_no_raters.csv": [0.75],
    "agree_to_five_places.csv": [0.999995],
}
PILOTS = []
PYTHON = re.compile(r"\w=|\bicc\.\w|\w\(\)")


@pytest.fixture(scope="module")
def shared():
    """The tab without the report's pictures, which take most of its time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pictures, "data", lambda fit: [])
        patch.setattr(pictures, "checks", lambda fit: ("", ""))
        patch.setattr(agreement, "picture", lambda pairs: "")
        yield AnalyseTab(lambda *pilot: PILOTS.append(pilot))


@pytest.fixture
def tab(shared, monkeypatch):
    """The tab, with its questions unanswered. All that it ends on must be free of Python."""
    monkeypatch.chdir(CASES)
    with shared.quietly():
        for name in ("same_raters", "offsets_matter", "agreement", "averaged", "method"):
            shared.controls[name].index = 0
        shared.controls["level"].value = 0.95
    yield shared
    assert_speaks_of_controls(shared)


def assert_speaks_of_controls(tab):
    for text in (words(tab.message.value), on_page(tab), *map(words, downloads(tab).values())):
        assert not PYTHON.findall(text), text


def set_controls(tab, **values):
    for name, value in values.items():
        tab.controls[name].value = value


def upload(tab, name, content=None, kind=""):
    content = (CASES / name).read_bytes() if content is None else content
    file = {"name": name, "type": kind, "size": len(content), "content": memoryview(content)}
    tab.upload.value = [file | {"last_modified": datetime.now(UTC)}]


def words(markup):
    markup = re.sub(r"<(style|pre)>.*?</\1>", "", markup, flags=re.S)
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def on_page(tab):
    return words(tab.answer.value + tab.details.value)


def downloads(tab):
    found = re.findall(r'data:text/(\w+);base64,([^"]*)', tab.download.value)
    return {kind: base64.b64decode(content).decode("utf-8-sig") for kind, content in found}


def answer_with(tab, text):
    (button,) = [b for b in tab.readings.children if b.description.startswith(text)]
    button.click()


def estimates(result):
    return list(result.overview["icc"]) if isinstance(result, icc.Outcomes) else [result.icc]


def assert_code_repeats(tab):
    exec(tab.code, scope := {})
    assert scope["fit"].to_dict() == tab.result.to_dict()


@pytest.mark.parametrize("name", FOUND)
def test_a_case_is_found_and_its_controls_and_code_state_it(tab, name):
    upload(tab, name)
    assert estimates(tab.result) == pytest.approx(FOUND[name], abs=1e-6)
    assert on_page(tab).startswith(f"Read {name} as ")
    assert_code_repeats(tab)
    set_controls(tab, level=0.9)
    assert tab.result.level == 0.9
    assert estimates(tab.result) == pytest.approx(FOUND[name], abs=1e-6)


def test_the_intervals_of_the_cases(tab):
    upload(tab, "first_column_is_a_trait.csv")
    assert list(tab.result.interval()) == pytest.approx([0.962077, 0.998456], abs=1e-6)
    upload(tab, "raters_in_rows.csv")
    assert list(tab.result.interval()) == pytest.approx([0.829022, 0.992556], abs=1e-6)
    upload(tab, "agree_to_five_places.csv")
    assert "0.999995 95% interval 0.999966 to 0.999999" in on_page(tab)
    upload(tab, "several_outcomes.sav")
    assert "typical_error0.53150.31841.527" in on_page(tab)


def test_no_number_is_shown_until_a_question_is_answered(tab):
    upload(tab, "yes_no_beside_age.csv")
    assert (tab.result, on_page(tab), downloads(tab), tab.code) == (None, "", {}, "")
    assert "Any of 'Age' and 'Controlled' could be the outcome" in words(tab.message.value)
    set_controls(tab, level=0.9)
    assert tab.result is None
    answer_with(tab, "'Controlled' measured")
    assert tab.result.icc == pytest.approx(0.088415, abs=1e-6)
    assert (tab.message.value, tab.readings.children) == ("", ())
    assert_code_repeats(tab)
    set_controls(tab, layout=roles.FIND)
    assert (tab.result, len(tab.readings.children)) == (None, 3)


def test_items_taken_for_repeats_draw_a_warning_that_can_be_followed(tab):
    upload(tab, "several_items_long.csv")
    answer_with(tab, "'ms' measured on the subjects named by 'person' and 'item'")
    assert tab.result.icc == pytest.approx(0.999945, abs=1e-6)
    set_controls(tab, also=())
    advice = "'person' under “Subjects or groups” and 'item' under “Also part of the ID”"
    assert advice in words(tab.answer.value)


def test_rows_that_all_occur_twice_draw_a_warning(tab):
    upload(tab, "exported_twice.csv")
    assert "Every row occurs twice" in words(tab.answer.value)
    once = pd.read_csv("exported_twice.csv").drop_duplicates()
    upload(tab, "once.csv", once.to_csv(index=False).encode())
    set_controls(tab, layout="oneway")
    assert "Every row" not in on_page(tab)
    found = tab.result.icc, tab.result.low, tab.result.high
    assert found == pytest.approx((0.898917, 0.435470, 0.988695), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("one_gap.csv", "in place of Satterthwaite's, which is 0.6"),
        ("one_gap.csv", "“Yes, only these” under “Are these the only raters of interest?”"),
        ("rare_events.csv", "Only 1 of the 250 outcomes is an event"),
    ],
)
def test_notes_on_the_page_and_in_the_report(tab, name, text):
    upload(tab, name)
    assert text in on_page(tab)
    assert text in words(downloads(tab)["html"])


@pytest.mark.parametrize("name", icc.datasets.catalogue().index)
def test_an_example_opens_on_its_study(tab, name):
    crossed = ["judges", "judges_wide", "machines", "peak_flow", "penicillin", "stools"]
    kinds = dict.fromkeys(crossed, "CrossedFit") | {"pastes": "NestedFit"}
    kinds |= dict.fromkeys(["herds", "rat_litters"], "BinaryFit")
    set_controls(tab, source=name)
    assert type(tab.result).__name__ == kinds.get(name, "OneWayFit")
    assert tab.controls["group"].value == icc.datasets.load(name).columns[0]
    assert_code_repeats(tab)


@pytest.mark.parametrize(
    ("answers", "form", "published"),  # Shrout and Fleiss (1979), Table 4.
    [
        ({"same_raters": False}, "ICC(1,1)", 0.17),
        ({"offsets_matter": True}, "ICC(A,1)", 0.29),
        ({"offsets_matter": False}, "ICC(C,1)", 0.71),
        ({"same_raters": False, "averaged": True}, "ICC(1,k)", 0.44),
        ({"averaged": True, "agreement": "mls"}, "ICC(A,k)", 0.62),
        ({"offsets_matter": False, "averaged": True}, "ICC(C,k)", 0.91),
    ],
)
def test_plain_questions_choose_the_form(tab, answers, form, published):
    with tab.quietly():
        set_controls(tab, source="bulls", **answers)
    set_controls(tab, source="judges")
    assert (tab.result.form, round(tab.result.icc, 2)) == (form, published)
    assert_code_repeats(tab)


@pytest.mark.parametrize("name", ["ticks", "penicillin"])
def test_the_robust_interval_can_be_chosen(tab, name):
    set_controls(tab, source=name, agreement="mls")  # The interval that the robust one widens.
    usual = tab.result.interval()
    advice = "With “Robust to non-normal data” under “Kind of interval”"
    assert (advice in on_page(tab)) == (name == "ticks")  # Counts of ticks are very skewed.
    set_controls(tab, method="robust")
    assert tab.result.interval().method == "robust"
    assert tab.result.interval().length > usual.length
    assert_code_repeats(tab)
    assert_speaks_of_controls(tab)
    set_controls(tab, source="herds")
    assert tab.result.interval().method == "zou-donner"


def test_an_answer_counts_only_while_its_question_is_shown(tab):
    set_controls(tab, source="judges_wide", agreement="fixed")
    assert tab.result.interval("ICC(A,1)").method == "fixed"
    set_controls(tab, layout="repeats")
    assert tab.controls["agreement"].layout.display == "none"
    assert round(tab.result.icc, 2) == 0.17


def test_the_controls_of_the_last_release_state_a_study(tab):
    upload(tab, "raters_beside_age.xlsx")
    set_controls(tab, layout="raters", group="ID", raters=("Age", "Rater1", "Rater2", "Rater3"))
    assert tab.result.icc == pytest.approx(0.027, abs=5e-4)
    assert "'Age' (mean" in words(tab.answer.value)
    set_controls(tab, raters=())
    assert (tab.result, words(tab.message.value)) == (None, "Tick the columns of measurements.")
    set_controls(tab, raters=("Rater1", "Rater2", "Rater3"), group=roles.NO_ID)
    assert tab.result.icc == pytest.approx(0.857869, abs=1e-6)
    assert "the subject in each row" in tab.result.reading
    set_controls(tab, source="machines", layout="oneway", covariates=("machine",))
    assert "adjusted for 'machine'" in tab.result.reading


@pytest.mark.parametrize("name", ["judges", "judges_wide", "peak_flow", "herds"])
def test_every_layout_gives_a_result_or_says_what_to_do(tab, name):
    for layout in roles.LAYOUTS:
        set_controls(tab, source=name, layout=layout)
        assert (tab.result is None) == bool(tab.message.value)
        assert_speaks_of_controls(tab)
    assert set(COLUMNS_ARE) <= set(roles.LAYOUTS)


@settings(max_examples=40, deadline=None)
@example(19051)
@given(st.integers(0, 10**9))
def test_the_controls_hold_every_reading_that_is_offered(shared, seed):
    rng = np.random.default_rng(seed)
    rows = np.indices((4, 3, 2)).reshape(3, -1)
    data = dict(zip(rng.permutation(["id", "rater", "x", "site", "item"]), rows, strict=False))
    for name in rng.permutation(["A_1", "A_2", "B_1", "B_2", "y"])[: rng.integers(1, 6)]:
        data[name] = rng.normal(size=24)
    data = pd.DataFrame(data).rename(columns=str).iloc[:: rng.choice([1, 2, 6])]
    try:
        studies = [job_for(data).study]
    except icc.InputError as error:
        studies = [Study.stated(data, **x.options) for x in getattr(error, "readings", ())]
    with shared.quietly():
        shared._roles.offer(list(data))
        for study in studies:
            shared._roles.show(study)
            assert Study.stated(data, **shared._roles.stated()) == study


def test_one_of_several_outcomes_is_the_pilot(tab):
    upload(tab, "several_outcomes.csv")
    for name, expected in (("force", THREE[1]), ("height", THREE[0])):
        tab.outcome.value = name
        tab.carry.click()
        fit, origin = PILOTS.pop()
        assert fit.icc == pytest.approx(expected, abs=1e-6)
        assert origin == f"{name} in several_outcomes.csv"


def test_pasted_cells(tab):
    cells = pd.read_csv("retest_without_ids.csv").to_csv(sep="\t", decimal=",", index=False)
    set_controls(tab, pasted=cells)
    assert tab.result.icc == pytest.approx(0.272572, abs=1e-6)
    assert_code_repeats(tab)
    set_controls(tab, pasted="")
    assert (tab.result, words(tab.message.value)[:16]) == (None, "Paste some cells")


def test_a_question_about_the_file_is_settled_in_place(tab):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name in ("rail", "bulls"):
            icc.datasets.load(name).to_excel(writer, sheet_name=name)
    upload(tab, "two.xlsx", book.getvalue())
    assert (tab.result, tab.download.value) == (None, "")
    assert "Choose one with “Sheet”" in tab.message.value
    set_controls(tab, sheet="bulls")
    assert (tab.result.n, tab.message.value) == (35, "")
    assert "icc.read_table('two.xlsx', sheet='bulls')" in tab.code
    set_controls(tab, layout="nested")
    assert "“Inner groups”" in tab.message.value


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b"", "empty"),
        (b"x\n1\n2\n", "“Measurements”"),
        (b"g;y\na;1,234\na;1,334\nb;2,234\nb;2,534\n".replace(b";", b"\t"), "“Comma” under"),
        (b"g,y\na,1\nA,2\nb,3\nb,5\n", "“Merge” under"),
        ((CASES / "below_detection.csv").read_bytes(), "row 5 of the file has '<70'"),
        ((CASES / "one_rating_each.csv").read_bytes(), "measured twice"),
    ],
    ids=range(6),
)
def test_bad_uploads(tab, content, text):
    upload(tab, "<b>.csv", content)
    assert tab.result is None
    assert text in words(tab.message.value)


@pytest.mark.parametrize(("content", "kind"), [(b"1,2\n" * 300, ""), (b"", "withheld/1200")])
def test_a_file_over_the_limit_stays_over_it(tab, monkeypatch, content, kind):
    monkeypatch.setattr(source, "MAX_UPLOAD", 1000)
    upload(tab, "big.csv", content, kind)
    assert "1,200 bytes, and the studio takes 1,000" in tab.message.value
    set_controls(tab, decimal=",")
    assert "1,200 bytes, and the studio takes 1,000" in tab.message.value


def test_the_users_text_stays_as_it_is(shared):
    names = ["level=3", "<b>$a$", "=1+1"]
    data = pd.read_csv(CASES / "several_outcomes.csv").set_axis(["id", "session", *names], axis=1)
    upload(shared, '"><i>.csv', data.to_csv(index=False).encode())
    set_controls(shared, layout="outcomes", group="id", second="session", outcomes=tuple(names))
    markup = shared.answer.value + shared.details.value + shared.download.value
    assert not re.search(r"<[bi]>|\$a", markup)
    assert all(name in words(downloads(shared)["html"]) for name in names)
    table = pd.read_csv(io.StringIO(downloads(shared)["csv"])).query("form == 'ICC(A,1)'")
    assert list(table["outcome"]) == ["level=3", "<b>$a$", "'=1+1"]
    assert list(table["icc"]) == pytest.approx(THREE, abs=1e-6)
