import io
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc
from icc_design import widgets
from icc_design.studio import analyse
from icc_design.studio.guess import guess

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture(scope="module")
def studio():
    return widgets.studio()


def set_controls(tab, **values):
    for name, value in values.items():
        tab.controls[name].value = value


def upload(tab, name, content):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    tab.upload.value = [file | {"last_modified": datetime.now(UTC)}]


def run(code):
    """The value of the code's last line."""
    *lines, last = code.splitlines()
    scope = {}
    exec("\n".join([*lines, f"answer = {last}"]), scope)
    return scope["answer"]


@pytest.mark.parametrize(
    ("values", "design"),
    [
        ({"goal": "n", "known": "nothing", "level": 0.9}, "2x2 + 7x3"),
        (
            {
                "known": "rho",
                "rho": 0.7,
                "goal": "width",
                "level": 0.95,
                "size": "3",
                "width": "0.2",
            },
            "68x3",
        ),
        ({"known": "rho", "rho": 0.8, "goal": "power", "rho0": 0.6, "size": "2"}, "39x2"),
        ({"goal": "budget", "known": "beta", "a": "2.5", "max_size": "2", "budget": "300"}, "10x2"),
    ],
)
def test_each_goal_and_the_python_that_repeats_it(studio, values, design):
    with studio.plan.quietly():
        set_controls(studio.plan, **values)
    studio.plan._changed(None)
    assert studio.plan.message.value == ""
    assert str(studio.plan.result.plan.design) == design
    assert run(studio.plan.code).value == studio.plan.result.plan.value
    set_controls(studio.plan, max_size="")


@pytest.mark.parametrize("text", ["", "2", "2x", "1e15", "nan", "inf", "<b>"])
def test_a_bad_entry_keeps_the_last_plan(studio, text):
    set_controls(studio.plan, goal="n", n="25")
    before = studio.plan.result
    set_controls(studio.plan, n=text)
    assert studio.plan.result is before
    assert "alert" in studio.plan.message.value
    assert "<b>" not in studio.plan.message.value


def test_compare_at_the_extremes(studio, capsys):
    tab = studio.compare
    average = tab.result.table["average"]
    assert 1 - average["2x2 + 7x3"] / average["5x5"] == pytest.approx(0.09, abs=0.005)
    set_controls(tab, rho=0, rho0=0, design_4="1x1 + 1x2")
    assert tab.result.table["power"].tolist() == pytest.approx([0.05] * 4)
    set_controls(tab, rho0=0.99, rho=0.99)
    assert tab.result.table["cost"].tolist() == [225, 305, 365, 55]
    exec(tab.code, {})
    printed = list(map(float, capsys.readouterr().out.split()))
    assert printed == tab.result.table[["length", "average", "power"]].to_numpy().ravel().tolist()
    set_controls(tab, design_4="5x")
    assert "Cannot read" in tab.message.value


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("judges", "CrossedFit"),
        ("judges_wide", "CrossedFit"),
        ("pastes", "NestedFit"),
        ("bulls", "OneWayFit"),
    ],
)
def test_examples_open_in_their_own_layout(studio, name, kind):
    set_controls(studio.analyse, source=name)
    assert type(studio.analyse.result).__name__ == kind
    assert run(studio.analyse.code).to_dict() == studio.analyse.result.to_dict()
    studio.analyse.carry.click()
    assert studio.plan.result.plan.design.n == studio.analyse.result.n


@pytest.mark.parametrize("name", icc.datasets.catalogue().index.drop("judges_wide"))
def test_the_columns_of_every_example_are_guessed(name):
    data = icc.datasets.load(name)
    guessed = guess(data)
    assert (guessed["group"], guessed["value"]) == (data.columns[0], data.columns[-1])


def test_the_agreement_interval_can_be_chosen(studio):
    set_controls(studio.analyse, source="judges", agreement="mls")
    assert studio.analyse.result.interval("ICC(A,1)").method == "mls"
    assert "agreement='mls'" in studio.analyse.code


def test_guesses_do_not_depend_on_the_order_of_columns():
    data = icc.datasets.load("judges").iloc[:, ::-1].reset_index()
    expected = {"layout": "crossed", "value": "rating", "group": "target", "second": "judge"}
    assert guess(data).items() >= expected.items()


def test_a_question_about_the_file_is_settled_in_place(studio):
    tab, book = studio.analyse, io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name in ("rail", "bulls"):
            icc.datasets.load(name).to_excel(writer, sheet_name=name)
    upload(tab, "two.xlsx", book.getvalue())
    assert (tab.result, tab.download.value) == (None, "")
    assert "Choose one" in tab.message.value
    set_controls(tab, sheet="bulls")
    assert (tab.result.n, tab.message.value) == (35, "")
    assert "icc.read_table('two.xlsx', sheet='bulls')" in tab.code
    set_controls(tab, layout="nested")
    assert "Choose the column of inner groups" in tab.message.value


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"x\n1\n2\n", "named twice"),
        (b"a,b\nx,y\nx,z\n", "must hold numbers"),
        ((CASES / "one_rating_each.csv").read_bytes(), "measured twice"),
        (b"g,y\n" + b"1,2\n" * 300, "the studio takes 1,000"),
    ],
    ids=range(5),
)
def test_bad_uploads(studio, monkeypatch, content, words):
    monkeypatch.setattr(analyse, "MAX_UPLOAD", 1000)
    upload(studio.analyse, "<b>.csv", content)
    assert studio.analyse.result is None
    assert words in studio.analyse.message.value


@pytest.mark.parametrize(
    ("goal", "measure"), [("budget", "length"), ("width", "length"), ("power", "power")]
)
def test_each_goal_opens_on_an_answer(goal, measure):
    tab = widgets.studio().plan
    before = tab.result
    tab.controls["goal"].value = goal
    assert tab.message.value == ""
    assert tab.result is not before
    assert tab.result.plan.measure == measure
