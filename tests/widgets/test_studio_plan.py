"""The Plan and Compare tabs, without a browser."""

import base64
import html
import re
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd
import pytest
from scipy import stats

import icc_design as icc
from icc_design import widgets

CASES = Path(__file__).parents[1] / "cases"
ARGUMENT = re.compile(r"\w=|[a-z]_[a-z]|\brho|\balpha\b|\bratio0")


@pytest.fixture(scope="module")
def studio():
    return widgets.studio()


def visit(tab, **settings):
    """Open the tab as a link does."""
    tab.address.value = f"{len(tab.address.value)}{id(settings)}#{urlencode(settings)}"
    return tab


def words(markup):
    return html.unescape(re.sub("<[^>]*>", " ", markup))


def run(code):
    """The value of the code's last line."""
    *lines, last = code.splitlines()
    scope = {}
    exec("\n".join([*lines, f"answer = {last}"]), scope)
    return scope["answer"]


def downloaded(tab):
    return base64.b64decode(re.search('base64,([^"]*)', tab.download.value)[1]).decode()


RATERS = {"kind": "raters", "form": "ICC(C,1)", "goal": "margin"}
PLANS = [
    ({"level": 0.9}, "2 of size 2 and 7 of size 3.*90% confidence"),
    ({"goal": "width", "width": 0.2, "known": "rho", "rho": "0,7", "size": 3}, "68 groups.*95%"),
    ({"goal": "margin", "known": "rho", "rho": 0.7, "size": 3, "assurance": 0.8}, "81 groups"),
    ({"goal": "power", "known": "rho", "rho": 0.8, "rho0": 0.6, "size": 2}, "39 .*one-sided"),
    ({"n": 60, "known": "beta", "a": 2, "b": 8}, "15 groups of 4"),
    (RATERS | {"raters": 3, "rho": 0.7, "dropout": "10%"}, "Recruit 76 subjects.*68 subjects"),
    (RATERS | {"goal": "width", "assurance": 0.9, "known": "beta"}, "95%.*chance.*consistency"),
    ({"kind": "raters", "agreement": "fixed"}, "one-sided.*fixed raters"),
    ({"kind": "raters", "agreement": "mls", "rater_ratio": 0.2, "raters": 6}, "random raters"),
    ({"kind": "nested", "outer": 18, "ratio": 8}, "6 inner groups of 2.*95%"),
    ({"kind": "nested", "criterion": "power", "ratio_high": 4, "ratio0": 1}, "one-sided"),
    ({"kind": "trial"}, "19 clusters of 20.*two-sided.*0.8216"),
    ({"kind": "trial", "effect": 0.25, "rho": 0.18, "size": 25}, "55 clusters.*0.8042"),
    ({"kind": "trial", "groups": 40}, "You have 40 clusters of 20"),
    ({"kind": "trial", "rho": 0.005}, "ICC is 0.005"),
]


@pytest.mark.parametrize(("settings", "headline"), PLANS)
def test_each_plan_its_words_and_the_python_that_repeats_it(studio, settings, headline):
    tab = visit(studio.plan, **settings)
    assert tab.message.value == ""
    assert re.search(headline, tab.readout.value)
    assert run(tab.code).value == tab.result.plan.value
    prose = words(tab.readout.value + tab.details.value.split("<h2>The same in Python")[0])
    assert not ARGUMENT.search(prose.replace("icc_design", ""))
    assert "cost" not in prose.lower()
    assert html.escape(tab.result.plan.paragraph()) in downloaded(tab)


def test_costs_that_were_entered_are_used(studio):
    tab = visit(studio.plan, kind="trial", size="", group_cost=500, unit_cost=20)
    assert re.search("17 clusters of 23.*It costs 32,640", tab.readout.value)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"n": 2}, "“Measurements in all” must be at least 3"),
        ({"n": "1e15"}, "“Measurements in all” can be at most"),
        ({"n": "<b>"}, "“Measurements in all” needs a number"),
        ({"max_groups": 2, "max_size": 2}, "“Measurements in all” (25)"),
        ({"goal": "budget"}, "“Budget” needs a number"),
        ({"goal": "budget", "budget": 500}, "“Cost of a measurement”"),
        ({"goal": "width", "group_cost": 5}, "“Cost of a measurement”"),
        ({"goal": "width", "group_cost": 5, "unit_cost": 0}, "“Most measurements in a group”"),
        ({"goal": "margin", "margin": 0.6}, "“Interval within ±” must be below"),
        ({"goal": "margin", "dropout": 10}, "For 10%, use 0.1"),
        ({"goal": "power", "known": "rho", "rho": 0.2}, "“Likely ICC” (0.2) is not above"),
        ({"goal": "power", "known": "range", "rho0": 0.7}, "“ICC range”"),
        ({"known": "rho", "rho": 85}, "For 85%, use 0.85"),
        ({"known": "range", "range": "0.8..0.2"}, "must rise"),
        ({"known": "beta", "a": 0}, "“Beta parameter a” must be above 0"),
        ({"kind": "raters"}, "Which raters should the result speak for?"),
        ({"kind": "raters", "agreement": "mls"}, "“Rater variance over error variance”"),
        (
            {"kind": "raters", "goal": "margin", "agreement": "mls", "rater_ratio": 3},
            "“Only these (fixed)”",
        ),
        (RATERS | {"raters": 1}, "“Raters or occasions” must be at least 2"),
        ({"kind": "trial", "size": ""}, "“Participants in a cluster”"),
        ({"kind": "trial", "effect": 0}, "do not differ"),
        ({"kind": "trial", "outcome": "proportion", "control": 20, "treated": 0.1}, "control arm"),
        ({"kind": "nested", "outer": ""}, "“Outer groups”"),
        ({"kind": "nested", "max_per_outer": ""}, "“Most measurements in an outer group”"),
        ({"kind": "<script>"}, "“Kind of study” cannot be '<script>'"),
        ({"level": "<img src=x>"}, "“Confidence level” cannot be '<img src=x>'"),
        ({"colour": "red"}, "no setting called 'colour'"),
        ({"known": "range", "range": "0.5"}, "“ICC range” cannot be"),
        ({"n": "9" * 500}, "cannot be"),
    ],
)
def test_a_refusal_names_controls_and_stands_alone(studio, settings, said):
    tab = visit(studio.plan, **settings)
    assert said in words(tab.message.value)
    assert tab.message.value.count("<") == 2
    assert not ARGUMENT.search(words(tab.message.value).replace("src=x", ""))
    assert tab._output.layout.display == "none"


def test_released_controls_take_their_values():
    tab = widgets.studio().plan
    tab.controls["goal"].value = "power"
    assert "is now “A likely value”" in tab._note.value
    for name, value in {"rho": 0.8, "rho0": 0.6, "size": "2"}.items():
        tab.controls[name].value = value
    assert str(tab.result.plan.design) == "39x2"
    tab.controls["known"].value, tab.controls["range"].value = "range", (0.75, 0.9)
    assert "rho=(0.75, 0.9)" in tab.code


def test_each_pilot_opens_its_kind_of_plan(studio):
    tab, load = studio.plan, icc.datasets.load
    tab.start_from(icc.oneway(load("batch_yield"), value="percent", group="batch"), "<b>")
    assert tab.result.plan.design.n == 15
    assert tab.result.options["rho"] == pytest.approx((0.545, 0.984), abs=5e-4)
    assert "<b>" not in tab._note.value

    roles = {"value": "rating", "subject": "target", "rater": "judge"}
    tab.start_from(icc.crossed(load("judges"), **roles, form="ICC(C,k)"), "judges")
    f = 11.2417 / 1.01944 / stats.f.ppf([0.975, 0.025], 5, 15)  # Shrout and Fleiss's mean squares.
    assert tab.result.options["rho"] == pytest.approx(tuple((f - 1) / (f + 3)), abs=1e-4)
    assert (tab.result.options["form"], tab.result.options["raters"]) == ("ICC(C,1)", 4)
    tab.start_from(icc.crossed(load("judges"), **roles, agreement="fixed"), "judges")
    assert tab.result.options["agreement"] == "fixed"
    assert tab.result.options["rater_ratio"] == pytest.approx(5.244 / 1.019, rel=1e-3)

    pastes = icc.nested(load("pastes"), value="strength", outer="batch", inner="cask")
    tab.start_from(pastes, "pastes")
    assert (tab.result.plan.outer, tab.result.plan.n) == (10, 60)

    counts = pd.read_csv(CASES / "cluster_counts.csv")
    tab.start_from(icc.binary(counts, events="events", trials="patients", group="clinic"), "x")
    assert "enter “Proportion in the treated arm”" in tab.message.value
    tab.controls["trial_treated"].value = "5%"
    share = counts["events"].sum() / counts["patients"].sum()
    assert tab.result.options["proportions"] == pytest.approx((share, 0.05), rel=1e-3)
    assert tab.result.options["size"] == round(counts["patients"].mean())


def test_a_plan_goes_to_compare_with_its_prior_and_prices(studio):
    prices = {"group_cost": 20, "unit_cost": 5}
    visit(studio.plan, goal="budget", budget=1000, **prices).compare.click()
    table = studio.compare.result.table
    assert (studio.tabs.selected_index, table.index[0], len(table)) == (1, "20x6", 4)
    assert table.loc["20x6", ["length", "cost"]].tolist() == pytest.approx([0.295808, 1000])


def test_compare_at_the_extremes(studio):
    tab = visit(studio.compare, level=0.9, rho=0.3)
    table = tab.result.table
    assert table["length"][:2].tolist() == pytest.approx([0.629423168, 0.583774353])
    assert table["average"][:2].tolist() == pytest.approx([0.51601409, 0.47169066])
    assert "cost" not in tab.readout.value + tab.details.value
    printed = []
    exec(tab.code, {"print": printed.append})
    assert [plan.power for plan in printed] == pytest.approx(table["power"].tolist())

    visit(tab, rho=0, rho0=0, design_4="1x1 + 1x2", group_cost=20, unit_cost=5)
    assert tab.result.table["power"].tolist() == pytest.approx([0.05] * 4)
    assert tab.result.table["cost"].tolist() == [225, 305, 365, 55]
    assert "“Design 4”: Cannot read" in visit(tab, design_4="5x").message.value
    assert "“Show that the ICC is above”" in visit(tab, rho0=1).message.value
