"""The Plan and Compare tabs, without a browser."""

import base64
import html
import io
import re
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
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
    (
        {"kind": "nested", "outer": 18, "ratio": 8},
        "6 inner groups × 2 replicates.*95%.*It wins because more inner",
    ),
    ({"kind": "nested", "criterion": "power", "ratio_high": 4, "ratio0": 1}, "one-sided"),
    ({"kind": "trial"}, "19 clusters of 20.*two-sided.*82.2%"),
    ({"kind": "trial", "effect": 0.25, "rho": 0.18, "size": 25}, "55 clusters.*80.4%"),
    ({"kind": "trial", "groups": 40}, "You have 40 clusters for each arm"),
    (
        {"kind": "trial", "effect": 0.25, "rho": 0.18, "size": 25}
        | {"explained_between": "60%", "explained_within": "40%", "along": "effect"},
        "Recruit 25 clusters",
    ),
    (
        {"kind": "nested", "given": "icc", "icc": 0.8, "outer": 18, "inner_name": "patients"},
        "6 patients × 2 replicates.*variance between patients",
    ),
    (
        RATERS | {"raters": 3, "known": "range", "range": "0.6..0.8", "criterion": "minimax"},
        "100 sub",
    ),
    ({"kind": "trial", "max_size": 20}, "19 clusters of 20"),
    ({"kind": "trial", "rho": 0.005}, "ICC is 0.005"),
]


@pytest.mark.parametrize(("settings", "headline"), PLANS)
def test_each_plan_its_words_and_the_python_that_repeats_it(studio, settings, headline):
    tab = visit(studio.plan, **settings)
    assert tab.message.value == ""
    assert re.search(headline, tab.readout.value)
    assert run(tab.code).value == tab.result.plan.value
    prose = words(tab.readout.value + tab.details.value.split("<summary>The same in Python")[0])
    assert not ARGUMENT.search(prose.replace("icc_design", ""))
    assert "cost" not in prose.lower()
    assert html.escape(tab.result.plan.paragraph()) in downloaded(tab)
    for ax in tab.axes:  # The last kind of study must have left nothing behind.
        for line in ax.lines:
            points = line.get_transform().transform(line.get_xydata())
            points = points[np.isfinite(points).all(axis=1)]
            assert all(ax.bbox.padded(1).contains(*point) for point in points)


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
        ({"goal": "budget"}, "enter “Budget”"),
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
        ({"kind": "trial", "size_cv": 5}, "really 5 times their mean?"),
        ({"kind": "trial", "effect": 10}, "really 10 standard deviations?"),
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


def test_the_grid_that_is_drawn_is_the_one_that_is_downloaded(studio):
    tab = visit(studio.plan, kind="raters", form="ICC(C,1)", rho=0.85, rho0=0.7)
    text = base64.b64decode(re.findall('base64,([^"]*)', tab.download.value)[1]).decode("utf-8-sig")
    needed = pd.read_csv(io.StringIO(text)).set_index(["rho", "raters"])["recruit"]
    assert needed[0.8].tolist() == [118, 79, 67]
    assert tab.axes[0].lines[0].get_ydata().tolist() == needed[:, 2].tolist()
    assert 0.435 in tab.axes[1].lines[0].get_ydata().round(3)


@pytest.mark.parametrize("kind", ["groups", "raters", "nested", "trial"])
def test_whatever_is_chosen_to_vary_is_drawn(studio, kind):
    settings = {"groups": {"goal": "margin", "known": "rho", "size": 3}, "raters": RATERS}
    tab = visit(studio.plan, **settings.get(kind, {}) | {"kind": kind, "lines": "guess"})
    labels = set()
    for _, choice in (menu := tab.kind.rows["along"]).options:
        menu.value = choice
        assert tab.message.value == ""
        labels.add(tab.axes[0].get_xlabel())
    assert len(labels) == len(menu.options)


def test_a_budget_for_raters_may_be_typed_as_the_page_prints_it(studio):
    prices = {"rater_cost": 100, "group_cost": 30, "unit_cost": 10, "raters": "", "rho": 0.7}
    tab = visit(studio.plan, **RATERS | prices | {"goal": "budget", "budget": "3,000"})
    assert str(tab.result.plan.design) == "45x3"


def test_a_missing_entry_is_asked_for_and_an_implausible_one_can_be_confirmed(studio):
    for settings in ({"goal": "budget"}, {"kind": "raters"}, {"kind": "trial", "size_cv": 2}):
        tab = visit(studio.plan, **settings)
        assert 'role="status"' in tab.message.value
    tab._go_on.click()
    assert (tab.message.value, tab.result.options["size_cv"]) == ("", 2)


def test_compare_sets_no_test_unasked_and_keeps_to_the_range(studio):
    visit(studio.plan, n=60, known="range", range="0.02..0.1").compare.click()
    assert "power" not in studio.compare.result.table
    assert all(ax.get_xlim()[1] < 0.12 for ax in studio.compare.axes)
    visit(studio.plan, goal="power", known="rho", rho=0.6, rho0=0.3).compare.click()
    assert studio.compare.result.table["power"].min() >= 0.8
