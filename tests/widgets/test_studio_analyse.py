"""The Analyse tab, without a browser. The cases' values are from R's psych and lm."""

import base64
import html
import io
import json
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
from icc_design.sheets.proposal import propose
from icc_design.sheets.study.options import COLUMNS_ARE, Study
from icc_design.studio.analyse import AnalyseTab, roles, sheet, source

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
    """The tab. All that it ends on must be free of Python."""
    monkeypatch.chdir(CASES)
    set_controls(shared, level=0.95)
    yield shared
    assert_speaks_of_controls(shared)


def assert_speaks_of_controls(tab):
    """The page names controls and no arguments, and the files name neither."""
    files = [words(text) for text in downloads(tab).values()]
    for text in (said(tab), on_page(tab), *files):
        assert not PYTHON.findall(text), text
    assert not any("“" in text for text in files), files


def set_controls(tab, **values):
    for name, value in values.items():
        tab.controls[name].value = value


def upload(tab, name, content=None, kind="", *, more=()):
    files = {name: (CASES / name).read_bytes() if content is None else content}
    files |= {other: (CASES / other).read_bytes() for other in more}
    same = {"type": kind, "last_modified": datetime.now(UTC)}
    tab.upload.value = [
        {"name": name, "size": len(content), "content": memoryview(content)} | same
        for name, content in files.items()
    ]


def state(tab):
    """What the page is told of the sheet."""
    (text,) = re.findall('data-sheet="(.*?)"', tab.sheet._state.value)
    return json.loads(html.unescape(text))


def point(tab, marks=None, untick=None):
    """Send what the page would, with these columns' marks and unticked labels changed."""
    now, columns = state(tab), list(tab._data)
    for name, mark in (marks or {}).items():
        now["marks"][columns.index(name)] = mark
    for name, labels in (untick or {}).items():
        now["unticked"][str(columns.index(name))] = list(map(tab.sheet._labels[name].index, labels))
    now["unticked"] = {place: labels for place, labels in now["unticked"].items() if labels}
    tab.sheet.inbox.value = json.dumps(now | {"id": f"{now['seen']}+"})


def hidden(widget):
    return widget.layout.display == "none"


def said(tab):
    return words(tab._question.value + tab.message.value)


def words(markup):
    markup = re.sub(r"<(style|pre)>.*?</\1>", "", markup, flags=re.S)
    return html.unescape(re.sub(r"<[^>]*>", "", markup))


def on_page(tab):
    return words(tab.answer.value + tab.beside.value + tab.details.value)


def downloads(tab):
    found = re.findall(r'href="data:text/\w+;base64,([^"]*)', tab.download.value)
    files = [base64.b64decode(content).decode("utf-8-sig") for content in found]
    return dict(zip(("html", "csv", "all"), files, strict=False))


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
    assert re.search("0.999995.*0.999966 to 0.999999", on_page(tab))
    upload(tab, "several_outcomes.sav")
    assert re.search("typical_error0.53.*0.318", on_page(tab))


def test_the_tab_opens_with_an_invitation_and_no_result():
    tab = AnalyseTab(print)
    assert (tab.result, tab.code, on_page(tab), said(tab)) == (None, "", "", "")
    assert not hidden(tab._invitation)
    set_controls(tab, level=0.9, source="rail")
    assert (tab.result.level, hidden(tab._invitation)) == (0.9, True)


def test_no_number_is_shown_until_a_doubt_is_settled(tab):
    upload(tab, "yes_no_beside_age.csv")
    assert (tab.result, on_page(tab), downloads(tab), tab.code) == (None, "", {}, "")
    assert "Any of 'Age' and 'Controlled' could be the outcome" in said(tab)
    set_controls(tab, level=0.9)
    point(tab, {"Controlled": "value"})
    assert "Say what those columns are" in said(tab)
    assert hidden(tab.confirm)
    point(tab, {"Age": ""})
    assert tab.result is None
    tab.confirm.click()
    assert tab.result.icc == pytest.approx(0.088415, abs=1e-6)
    assert (said(tab), hidden(tab.confirm)) == ("", True)
    assert_code_repeats(tab)
    set_controls(tab, layout=roles.FIND)
    assert (tab.result, hidden(tab.confirm)) == (None, False)


def test_a_word_counts_as_missing_only_once_that_is_confirmed(tab):
    upload(tab, "yes_no_unknown.xlsx")
    tab.confirm.click()
    assert "'Age' measured" in tab.result.reading
    point(tab, {"Age": "", "BP controlled": "value"})
    assert tab.result is None
    assert "Does 'Unknown' mean that a value is missing?" in said(tab)
    assert state(tab)["missing"] == ["unknown"]
    tab.confirm.click()
    set_controls(tab, event="No")
    data = pd.read_excel("yes_no_unknown.xlsx", engine="openpyxl")
    assert tab.result.icc == pytest.approx(0.163209, abs=1e-6)
    assert tab.result.events == (data["BP controlled"] == "No").sum()
    assert_code_repeats(tab)


def test_another_reading_sets_the_marks_and_the_ticks(tab):
    upload(tab, "rater_mistyped_once.csv")
    tab.readings.children[1].click()
    assert (tab.result, state(tab)["struck"]) == (None, [10])  # Line 12 of the file.
    tab.confirm.click()
    assert tab.result.n == 23
    point(tab, untick={"rater": []})
    assert (tab.result.n, state(tab)["struck"]) == (24, [])
    assert "'South.' stands on a single row" in words(tab.answer.value)


def test_ticks_choose_rows_and_a_row_with_no_label_stays(tab):
    upload(tab, "two_centres.csv")
    point(tab, untick={"centre": ["north"]})
    assert tab.result.icc == pytest.approx(0.842842, abs=1e-6)
    data = pd.read_csv("two_centres.csv")
    assert state(tab)["struck"] == list(data.index[data["centre"] == "north"])
    assert_code_repeats(tab)
    point(tab, untick={"centre": ["north", "south"]})
    assert (tab.result, said(tab)) == (None, "Tick one or more labels of 'centre' to keep.")
    data.loc[0, "centre"] = None
    upload(tab, "gap.csv", data.to_csv(index=False).encode())
    point(tab, untick={"centre": ["north"]})
    assert state(tab)["struck"] == list(data.index[data["centre"] == "north"])


def test_a_reading_option_keeps_the_marks_and_the_ticks_that_still_apply(tab):
    upload(tab, "two_centres.csv")
    point(tab, {"rater": ""}, untick={"centre": ["north"], "patient": [12]})
    set_controls(tab, missing="12")
    assert (type(tab.result), tab.sheet.unticked) == (icc.OneWayFit, {"centre": ["north"]})


def test_a_message_about_an_earlier_table_is_ignored(tab):
    upload(tab, "two_centres.csv")
    late = state(tab) | {"marks": ["", "", "", ""], "id": "late"}
    upload(tab, "two_centres.csv")
    tab.sheet.inbox.value = json.dumps(late)
    assert (tab.result.n, state(tab)["seen"]) == (36, "late")


def test_the_mean_of_trials_and_logarithms_and_a_new_file_resets_them(tab):
    upload(tab, "trials_in_sessions.csv")
    assert "“Take their mean” under “Repeated trials”" in on_page(tab)
    set_controls(tab, combine="mean")
    assert tab.result.icc == pytest.approx(0.649479, abs=1e-6)
    set_controls(tab, log=True, offsets_matter=False)
    means = pd.read_csv("trials_in_sessions.csv").pivot_table("height", "subject", "session")
    spread = np.log(means).cov().to_numpy()
    assert tab.result.icc == pytest.approx(2 * spread[0, 1] / spread.trace())
    assert_code_repeats(tab)
    upload(tab, "trials_in_sessions.csv")
    assert (round(tab.result.icc, 3), tab.result.form) == (0.422, None)


def test_a_choice_that_fails_can_be_taken_back(tab):
    upload(tab, "zero.csv", b"batch,y\na,0\na,2\nb,3\nb,5\nc,6\nc,9\n")
    set_controls(tab, log=True)
    assert "“Take logarithms” needs values above 0" in said(tab)
    assert not any(map(hidden, (tab._settings, tab.controls["log"])))


def test_the_purpose_chooses_what_leads(tab):
    set_controls(tab, source="bulls", purpose="half-sibs")
    table = pd.read_csv(io.StringIO(downloads(tab)["csv"]), index_col="Figure")
    assert list(table) == ["Estimate", "Lower limit", "Upper limit", "Interval"]
    assert table.loc["Heritability", "Estimate"] == pytest.approx(4 * tab.result.icc)
    assert_code_repeats(tab)


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("trials_in_sessions.csv", "fixed"),
        ("name_and_name_retest.csv", "fixed"),
        ("difference_column.csv", "fixed"),
        ("two_centres.csv", ""),
    ],
)
def test_occasions_are_taken_to_be_the_only_ones(tab, name, answer):
    upload(tab, name)
    assert tab.controls["agreement"].value == answer
    assert (tab.result.agreement == "fixed") == bool(answer)
    set_controls(tab, agreement="mls", level=0.9)
    assert tab.result.agreement == "mls"


def test_several_files_are_stacked(tab):
    upload(tab, "coder_a.csv", more=["coder_b.csv"])
    if tab.result is None:
        tab.confirm.click()
    assert tab.result.icc == pytest.approx(0.921619, abs=1e-6)
    assert_code_repeats(tab)


def test_separate_results_with_a_covariate(tab):
    upload(tab, "two_centres.csv")
    point(tab, {"centre": "by", "rater": "covariates"})
    south = pd.read_csv("two_centres.csv").query("centre == 'south'")
    spread = south.pivot_table("score", "patient", "rater").cov().to_numpy()
    consistency = (spread.sum() - spread.trace()) / (len(spread) - 1) / spread.trace()
    table = pd.read_csv(io.StringIO(downloads(tab)["csv"])).drop_duplicates("Outcome")
    assert table.set_index("Outcome").loc["south", "Estimate"] == pytest.approx(consistency)
    tab.outcome.value = "south"
    tab.carry.click()
    assert PILOTS.pop()[0].icc == pytest.approx(consistency)


def test_items_taken_for_repeats_draw_a_warning_that_can_be_followed(tab):
    upload(tab, "several_items_long.csv")
    point(tab, {"person": "group", "item": "group"})
    tab.confirm.click()
    assert tab.result.icc == pytest.approx(0.999945, abs=1e-6)
    point(tab, {"item": ""})
    assert "'person' and 'item' as “Subject or group”" in words(tab.answer.value)


def test_rows_that_all_occur_twice_draw_a_warning(tab):
    upload(tab, "exported_twice.csv")
    assert "Every row occurs twice" in words(tab.answer.value)


@pytest.mark.parametrize("name", ["one_gap.csv", "rare_events.csv", "outcomes_by_day.xlsx"])
def test_the_report_holds_what_the_page_shows(tab, name):
    upload(tab, name)
    report = words(downloads(tab)["html"])
    runs = re.split("<[^>]*>", re.sub("<pre>.*</pre>", "", tab.details.value, flags=re.S))
    runs += re.split("<[^>]*>", tab.answer.value + tab.beside.value)
    lacking = {x for x in map(html.unescape, runs) if x not in report and "“" not in x}
    assert lacking == {"Copy the paragraph", "The same in Python"}


def test_a_large_table_shows_its_start_and_its_end(tab, monkeypatch):
    monkeypatch.setattr(sheet, "_MOST_ROWS", 20)
    monkeypatch.setattr(sheet, "_MOST_COLUMNS", 3)
    upload(tab, "two_centres.csv")
    rows = re.findall(r'data-row="(\d+)"', tab.sheet.table.value)
    assert list(map(int, rows)) == [*range(15), *range(31, 36)]
    assert "16 more rows" in tab.sheet.table.value
    point(tab, untick={"centre": ["north"]})  # The measurements are out of sight, and still count.
    assert tab.result.icc == pytest.approx(0.842842, abs=1e-6)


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
    set_controls(tab, source="bulls")
    set_controls(tab, source="judges", **answers)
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
    set_controls(tab, raters=("Age",))
    assert tab.result is None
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
        studies = propose(data).studies
    except icc.InputError:
        studies = []
    with shared.quietly():
        shared._roles.offer(list(data))
        for study in studies:
            shared._roles.show(study)
            for options in (shared._roles.as_marked(), shared._roles.as_set()):
                assert Study.stated(data, **options).roles() == study.roles()
                assert options.get("columns_are") == study.columns_are


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from(["", "value", "group", *roles.MARKS]), min_size=5, max_size=5),
    st.integers(0, 11),
)
def test_any_marks_give_a_result_or_say_what_to_do(shared, marks, across):
    upload(shared, "gauge_negative_variance.xlsx")
    point(shared, dict(zip(shared._data, marks, strict=True)))
    shared.controls["columns_are"].index = across
    assert (shared.result is None) == bool(shared.message.value)
    assert state(shared)["marks"] == marks
    assert_speaks_of_controls(shared)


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
    assert (tab.result, hidden(tab._invitation)) == (None, False)


def test_a_question_about_the_file_is_settled_in_place(tab):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name in ("rail", "bulls"):
            icc.datasets.load(name).to_excel(writer, sheet_name=name)
    upload(tab, "two.xlsx", book.getvalue())
    assert (tab.result, tab.download.value) == (None, "")
    assert "Choose one with “Sheet”" in tab.message.value
    set_controls(tab, sheet="bulls")
    assert (tab.result.n, tab.message.value) == (35, "")
    assert "icc.analyze('two.xlsx', sheet='bulls', " in tab.code
    set_controls(tab, layout="nested")
    assert "“Inner group”" in tab.message.value


def test_several_sheets_are_stacked(tab):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name in ("coder_a", "coder_b"):
            pd.read_csv(f"{name}.csv").to_excel(writer, sheet_name=name, index=False)
    upload(tab, "two.xlsx", book.getvalue())
    tab.controls["sheet"].label = "Several, stacked"
    assert said(tab) == "Tick the sheets to stack."
    set_controls(tab, sheets=("coder_a",))
    set_controls(tab, sheets=("coder_a", "coder_b"))
    if tab.result is None:
        tab.confirm.click()
    assert tab.result.icc == pytest.approx(0.921619, abs=1e-6)


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b"", "empty"),
        (b"x\n1\n2\n", "“Measurement”"),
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
    assert text in said(tab)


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
    markup = (
        shared.answer.value + shared.beside.value + shared.details.value + shared.download.value
    )
    markup += re.sub('</?b>|aria-label=".*?"', "", shared.sheet.table.value)
    assert "&lt;b&gt;" in shared.sheet.table.value
    assert not re.search(r"<[bi]>|\$a", markup)
    assert all(name in words(downloads(shared)["html"]) for name in names)
    table = pd.read_csv(io.StringIO(downloads(shared)["all"])).query("form == 'ICC(A,1)'")
    assert list(table["outcome"]) == ["level=3", "<b>$a$", "'=1+1"]
    assert list(table["icc"]) == pytest.approx(THREE, abs=1e-6)
