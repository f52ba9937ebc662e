import inspect
import pickle
import re
from dataclasses import dataclass

import pytest
from scipy import stats

import icc_design as icc
from icc_design.planning.costs import Costs
from icc_design.planning.layout import TwoLevelLayout
from icc_design.planning.plan import planned
from icc_design.planning.prior import Prior
from icc_design.planning.target import Target
from icc_design.planning.two_level import ForTarget

# SciPy cannot pickle this distribution.
PRIOR = stats.make_distribution(stats.beta)(a=6, b=4)
PLANS = {
    "best": lambda: icc.best_design(n=20, rho=PRIOR),
    "smallest": lambda: icc.smallest_design(width=0.4, rho=PRIOR),
    "anova": lambda: icc.anova_size(power=0.8, groups=5, ratio=2),
    "consistency": lambda: icc.plan_crossed(width=0.3, rho=0.7, group_cost=4, max_raters=6),
    "agreement": lambda: icc.plan_crossed(
        width=0.4, rho=PRIOR, form="ICC2", rater_ratio=0.1, raters=5, runs=100
    ),
    "nested": lambda: icc.plan_nested(outer=18, ratio=PRIOR, max_per_outer=12),
}


@pytest.mark.parametrize("name", PLANS)
def test_every_plan_states_itself_and_survives_pickling(name):
    plan = PLANS[name]()
    first = plan.alternatives.iloc[0]
    assert (first["value"], first["cost"]) == (plan.value, plan.cost)
    assert (first["gives_away"], first["remark"][:6]) == (0, "chosen")
    figures = {"power": f"{100 * plan.value:.1f}%", "length": f"{plan.value:.3g}"}
    assert figures[plan.measure] in plan.paragraph()
    assert f"icc_design, version {icc.__version__}" in plan.paragraph()
    assert "table" not in plan.paragraph()
    assert "The calculation assumes" in plan.paragraph()
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(plan))))
    assert (str(copy), copy.paragraph()) == (str(plan), plan.paragraph())
    assert copy.to_dict() == plan.to_dict()
    if name == "best":
        assert copy.profile().equals(plan.profile())


@pytest.mark.parametrize("name", ["consistency", "agreement"])
def test_a_plan_for_raters_speaks_of_subjects_and_ratings(name):
    plan = PLANS[name]()
    for text in (str(plan), plan._repr_html_(), plan.paragraph()):
        assert not re.search("group|measurement", text)
        assert f"{plan.design.groups} subjects" in text
        assert f"{plan.design.n} ratings" in text


def test_a_nested_plan_has_a_paragraph_and_shows_what_rivals_lose():
    plan = icc.plan_nested(
        outer=18, ratio=8, criterion="power", ratio0=5, max_per_outer=12, max_inner=5, inner_cost=2
    )
    for words in (
        "18 outer groups, each with 4 inner groups of 3 replicates",
        "ratio is 8",
        "costs 360",
    ):
        assert words in plan.paragraph()
    # The powers of 4 patients read three times and 5 read twice, in Wong's Table 3.
    lost = plan.alternatives.set_index("size").at[2, "gives_away"]
    assert lost == pytest.approx(100 * (1 - 0.62 / 0.64), abs=1.5)
    assert (plan.exact, plan.alpha, plan.level) == (True, 0.05, None)


def test_a_new_layout_needs_only_its_words_its_cost_and_its_measure():
    @dataclass(frozen=True, eq=False)
    class Doubled(TwoLevelLayout):
        group = "cluster"

        def cost(self, design):
            return 2 * super().cost(design)

        def measure(self, target, name, groups, size):
            return stats.norm.cdf(groups - 20)

    def pose(rho):
        target = Target(prior=Prior.of(rho), power=0.8)
        return ForTarget(Doubled(Costs(10, 1)), target, None, 5, None, None)

    def planner(*, rho):
        return planned(icc.Plan, planner, pose, {"rho": rho})

    plan = planner(rho=0.1)
    assert plan.what_if(rho=[0.2]).table["cost"].tolist() == [plan.cost]
    assert (str(plan.design), plan.cost) == ("21x5", 2 * 21 * 15)
    assert "21 clusters" in str(plan)


@pytest.mark.parametrize(
    ("form", "names", "given"),
    [
        ("ICC(C,1)", ["ICC3", "icc(3, 1)", "icc(c,1)"], {}),
        ("ICC(A,1)", ["ICC2", "ICC(2,1)", "icc(a, 1)"], {"rater_ratio": 0.1, "runs": 100}),
    ],
)
def test_every_name_of_a_form_gives_the_same_plan(form, names, given):
    given = given | {"rho": 0.7, "raters": 5, "width": 0.4}
    plan = icc.plan_crossed(form=form, **given)
    options = icc.crossed_options(form=form, subjects=20, **given)
    for name in names:
        assert str(icc.plan_crossed(form=name, **given)) == str(plan)
        assert icc.crossed_options(form=name, subjects=20, **given).equals(options)


@pytest.mark.parametrize(
    ("form", "advice"),
    [
        ("ICC1", "smallest_design"),
        ("ICC(1,k)", "smallest_design"),
        ("ICC2k", "form='ICC(A,1)'"),
        ("ICC(C,k)", "form='ICC(C,1)'"),
        ("kappa", "one of 'ICC(C,1)', 'ICC(A,1)'"),
    ],
)
def test_a_form_that_cannot_be_planned_says_what_to_use(form, advice):
    for planner in (icc.plan_crossed, icc.crossed_options):
        with pytest.raises(icc.InputError, match=re.escape(advice)):
            planner(form=form, subjects=20, raters=3, width=0.3)


def test_blocks_is_true_or_false():
    with pytest.raises(icc.InputError, match="True or False, not 'no'"):
        icc.anova_power(groups=5, size=4, ratio=2, blocks="no")
    with pytest.raises(icc.InputError, match="True or False, not 'no'"):
        icc.anova_size(groups=5, power=0.8, ratio=2, blocks="no")


PUBLIC = [getattr(module, name) for module in (icc, icc.classical) for name in module.__all__]
PLANNERS = [f for f in PUBLIC if inspect.isfunction(f) and ".planning." in f.__module__]


@pytest.mark.parametrize("function", [f for f in PLANNERS if "simulation" not in f.__module__])
def test_help_describes_every_argument(function):
    described = re.findall(r"^(\w+) : ", inspect.getdoc(function), re.MULTILINE)
    assert described == list(inspect.signature(function).parameters)
