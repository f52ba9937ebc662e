import pytest

from icc_design import widgets


@pytest.fixture(scope="module")
def studio():
    return widgets.studio()


def set_controls(tab, **values):
    for name, value in values.items():
        tab.controls[name].value = value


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
    ("goal", "measure"), [("budget", "length"), ("width", "length"), ("power", "power")]
)
def test_each_goal_opens_on_an_answer(goal, measure):
    tab = widgets.studio().plan
    before = tab.result
    tab.controls["goal"].value = goal
    assert tab.message.value == ""
    assert tab.result is not before
    assert tab.result.plan.measure == measure
