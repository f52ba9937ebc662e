"""The kinds of study that the Plan tab knows: for each, its controls, its planner and its words."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes

from icc_design import checks
from icc_design.errors import InputError
from icc_design.planning.crossed import plan_crossed
from icc_design.planning.layout import in_words
from icc_design.planning.nested import plan_nested
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.trial import plan_trial
from icc_design.rounding import chance, percent, shown
from icc_design.studio import parts, plan_pictures
from icc_design.studio.form import KNOWN, Form, alpha, belief, optional, prices, python
from icc_design.studio.parts import choice, correlation, field

_TARGETS = {
    "Reach a precision (±)": "margin",
    "Reach an interval width": "width",
    "Reach a power": "power",
}
_ASKS = {
    "n": ("n", "level"),
    "budget": ("budget", "level"),
    "margin": ("margin", "assurance", "level"),
    "width": ("width", "assurance", "level"),
    "power": ("power", "rho0", "alpha"),
}
_COSTS, _LIMITS = ("group_cost", "unit_cost"), ("max_groups", "max_size")
_FREE, _ANY = "choose for me", "no limit"


@dataclass(frozen=True)
class Answer:
    kind: "Kind"
    plan: Any
    options: dict[str, Any]
    code: str


class Kind(Form):
    """A kind of study."""

    title: str

    def request(self, options: dict[str, Any]) -> Any:
        """Turn what was read into the arguments of a planner, in place, and return that planner."""
        raise NotImplementedError

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        raise NotImplementedError

    def draw(self, plan: Any, options: dict[str, Any], left: Axes, right: Axes) -> None:
        raise NotImplementedError

    def answer(self) -> Answer:
        options = self.read()
        for name in ("assurance", "dropout"):
            if options.get(name) == 0:
                del options[name]
        planner = self.request(options)
        with self.speaking():
            plan = planner(**options)
        imports, call = python(planner.__name__, **options)
        return Answer(self, plan, options, parts.source(*imports, call))


def _targets(width: float, rho0: float) -> dict[str, Any]:
    chances = {f"In {percent(x)} of studies": x for x in (0.8, 0.9, 0.95)}
    return {
        "margin": field("Interval within ±", 0.1),
        "width": field("Interval no longer than", width),
        "assurance": choice("Meet that target", {"On average": 0, **chances}),
        "level": parts.level(0.95),
        "rho0": correlation("Show that the ICC is above", rho0),
        "power": field("Power", 0.8),
        "alpha": alpha("One-sided"),
    }


def _dropout(groups: str) -> Any:
    return field(f"{groups} lost to dropout", "0%", "none")


def _recruit(plan: Any, groups: str, design: str, verb: str = "need") -> str:
    """The number to start with comes first, since that is the one that a form asks for."""
    if not plan.dropout:
        return f"You {verb} {design}."
    return f"Recruit {plan.recruit:,} {groups}. After {percent(plan.dropout)} dropout: {design}."


def _reached(plan: Any, options: dict[str, Any]) -> str:
    """What a plan for the ICC delivers, with the level of its interval or the sides of its test."""
    facts = dict(plan.summary().facts)
    if plan.measure == "power":
        return (
            f"The one-sided test at {percent(plan.alpha)} that the ICC is above "
            f"{shown(options['rho0'])} has a power of {facts['Power']}."
        )
    interval = f"The {percent(plan.level)} confidence interval"
    measure = "margin" if "margin" in options else "length"
    target = f"±{options['margin']}" if "margin" in options else f"{options.get('width')}"
    if plan.measure == "assurance":
        within = f"a {measure} of at most {target}"
        return f"{interval} has {within} with a chance of {facts['Assurance']}."
    words = f"{interval} has an expected {measure} of {facts[f'Expected {measure}']}."
    if plan.assurance is not None:
        words += f" It meets {target} in {chance(plan.assurance)} of studies."
    return words


class OneWay(Kind):
    title = "Measurements in groups"

    def __init__(self) -> None:
        goals = {"Fixed number of measurements": "n", "Fixed budget": "budget", **_TARGETS}
        study = {
            "goal": choice("Goal", goals),
            "n": field("Measurements in all", 25),
            "budget": field("Budget"),
            **_targets(0.3, 0.3),
            "size": optional("Measurements in each group", _FREE),
            "dropout": _dropout("Groups"),
        }
        limits = {
            **prices("group", "measurement"),
            "max_groups": optional("Most groups", _ANY),
            "max_size": optional("Most measurements in a group", _ANY),
        }
        known = belief("nothing", 0.6, (0.5, 0.8))
        super().__init__({"The aim": study, "The true ICC": known, "Costs and limits": limits})

    def needed(self) -> Collection[str]:
        goal = self["goal"]
        more = {"n": (), "budget": _COSTS}.get(goal, ("size", "dropout", *_COSTS))
        return ("goal", *_ASKS[goal], *more, *_LIMITS, *self.believed())

    def request(self, options: dict[str, Any]) -> Any:
        return best_design if options.pop("goal") in ("n", "budget") else smallest_design

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        design = in_words(plan.design)
        fixed = "n" in options or "budget" in options
        start = f"Sample {design}." if fixed else _recruit(plan, "groups", design)
        return f"{start} {_reached(plan, options)}"

    draw = staticmethod(plan_pictures.groups)


class Raters(Kind):
    title = "Subjects and raters, or test–retest"

    def __init__(self) -> None:
        forms = {"Yes (agreement)": "ICC(A,1)", "No (consistency)": "ICC(C,1)"}
        who = {"Choose…": "", "Only these (fixed)": "fixed", "Others like them (random)": "mls"}
        raters = {
            "raters": field("Raters or occasions", 2, _FREE),
            "form": choice("Does it matter if one rater always scores higher?", forms),
            "agreement": choice("Which raters should the result speak for?", who),
            "rater_ratio": optional("Rater variance over error variance", "0 if fixed raters"),
        }
        study = {
            "goal": choice("Goal", _TARGETS, "power"),
            **_targets(0.2, 0.6),
            "dropout": _dropout("Subjects"),
        }
        known = belief("rho", 0.8, (0.7, 0.9))
        del known["criterion"]
        limits = {
            **prices("subject", "rating"),
            "max_subjects": optional("Most subjects", _ANY),
            "max_raters": optional("Most raters", _ANY),
        }
        sections = {"The raters": raters, "The aim": study, "The true ICC": known}
        super().__init__(sections | {"Costs and limits": limits})

    def needed(self) -> Collection[str]:
        names = ["raters", "form", "goal", *_ASKS[self["goal"]], "dropout", *self.believed()]
        if self["form"] == "ICC(A,1)":
            names += ["agreement", "rater_ratio"] if self["agreement"] else ["agreement"]
        return (*names, *_COSTS, "max_subjects", "max_raters")

    def request(self, options: dict[str, Any]) -> Any:
        del options["goal"]
        if options.get("agreement") == "":
            raise InputError(
                "Which raters should the result speak for? Choose “Only these” if these raters, "
                "occasions or instruments are all that matter, as in most test–retest studies. "
                "Choose “Others like them” if they are a sample, which can need a far larger study."
            )
        return plan_crossed

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        raters = plan.design.distinct_sizes[0]
        design = f"{plan.design.groups:,} subjects, each scored by {raters:,} raters"
        form = {
            None: "consistency, ICC(C,1)",
            "fixed": "agreement, ICC(A,1), among fixed raters",
            "mls": "agreement, ICC(A,1), among random raters",
        }[options.get("agreement")]
        return f"{_recruit(plan, 'subjects', design)} {_reached(plan, options)} This is for {form}."

    draw = staticmethod(plan_pictures.raters)


class Nested(Kind):
    title = "Nested: groups within groups"

    def __init__(self) -> None:
        aims = {"Shortest interval": "length", "Steadiest estimate": "variance"}
        study = {
            "criterion": choice("Goal for the inner variance", aims | {"Greatest power": "power"}),
            "level": parts.level(0.95),
            "ratio0": field("Show that the ratio is above", 0),
            "alpha": alpha("One-sided"),
            "outer": field("Outer groups", 10, "as the budget allows"),
            "max_per_outer": field("Most measurements in an outer group", 12, _ANY),
        }
        variances = {
            "ratio": field("Ratio of inner to residual variance", 2),
            "ratio_high": optional("Or from that ratio up to", "no range"),
            "var_residual": field("Residual variance", 1),
        }
        limits = {
            "budget": optional("Budget", _ANY),
            "outer_cost": optional("Cost of an outer group", "not counted"),
            "inner_cost": optional("Cost of an inner group", "not counted"),
            "unit_cost": optional("Cost of a measurement", "not counted"),
            "max_inner": optional("Most inner groups in an outer one", _ANY),
            "max_size": optional("Most replicates in an inner group", _ANY),
        }
        super().__init__({"The aim": study, "The variances": variances, "Costs and limits": limits})

    def needed(self) -> Collection[str]:
        unused = {
            "length": ("ratio0", "alpha"),
            "variance": ("ratio0", "alpha", "level"),
            "power": ("level", "var_residual"),
        }[self["criterion"]]
        return [name for name in self.rows if name not in unused]

    def request(self, options: dict[str, Any]) -> Any:
        if "ratio_high" in options:
            low, high = options["ratio"] = options["ratio"], options.pop("ratio_high")
            if high < low:
                raise InputError(f"“Or from that ratio up to” must be at least {low}, not {high}.")
        return plan_nested

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        facts = dict(plan.summary().facts)
        if plan.alpha:
            given = f"for a one-sided test at {percent(plan.alpha)}"
        else:
            given = f"if the residual variance is {shown(options['var_residual'])}"
        return (
            f"Sample {facts['Design']}. Within your limits this has {facts['Aim']}. That "
            f"{plan.measure} is {shown(plan.value)} {given}."
        )

    draw = staticmethod(plan_pictures.nested)


class Trial(Kind):
    title = "Cluster trial with two arms"

    def __init__(self) -> None:
        study = {
            "outcome": choice("Outcome", {"A measurement": "mean", "Yes or no": "proportion"}),
            "effect": field("Difference in means, in standard deviations", 0.3),
            "control": field("Proportion in the control arm"),
            "treated": field("Proportion in the treated arm"),
            "power": field("Power", 0.8),
            "alpha": alpha("Two-sided"),
        }
        clusters = {
            "size": field("Participants in a cluster", 20, _FREE),
            "groups": optional("Clusters in each arm", _FREE),
            "size_cv": optional("SD of the clusters' sizes over their mean", "equal sizes"),
            "dropout": _dropout("Clusters"),
        }
        choices = {label: name for label, name in KNOWN.items() if name != "nothing"}
        known = belief("rho", 0.05, (0.01, 0.1), choices)
        known["a"].value, known["b"].value = "2", "38"
        limits = {
            **prices("cluster", "participant"),
            "max_groups": optional("Most clusters in each arm", _ANY),
            "max_size": optional("Most participants in a cluster", _ANY),
        }
        sections = {"The aim": study, "The clusters": clusters, "The true ICC": known}
        super().__init__(sections | {"Costs and limits": limits})

    def needed(self) -> Collection[str]:
        effect = ("effect",) if self["outcome"] == "mean" else ("control", "treated")
        clusters = ("size", "groups", "size_cv", "dropout", *_COSTS, *_LIMITS)
        return ("outcome", *effect, "power", "alpha", *clusters, *self.believed())

    def read(self) -> dict[str, Any]:
        if self["outcome"] == "proportion" and self["control"] and not self["treated"]:
            raise InputError(
                "What change should the trial be able to detect? To get the number of clusters, "
                "enter “Proportion in the treated arm”."
            )
        return super().read()

    def request(self, options: dict[str, Any]) -> Any:
        if options.pop("outcome") == "proportion":
            options["proportions"] = tuple(
                checks.probability(f"“{self.rows[arm].description}”", options.pop(arm))
                for arm in ("control", "treated")
            )
        return plan_trial

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        design = plan.design
        words = (
            f"{design.groups:,} clusters of {design.distinct_sizes[0]:,} in each arm, so "
            f"{2 * design.groups:,} clusters and {2 * design.n:,} participants in all"
        )
        verb = "have" if "size" in options and "groups" in options else "need"
        return (
            f"{_recruit(plan, 'clusters for each arm', words, verb)} The two-sided test at "
            f"{percent(plan.alpha)} has a power of {dict(plan.summary().facts)['Power']}."
        )

    draw = staticmethod(plan_pictures.trial)
