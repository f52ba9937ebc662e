"""The kinds of study that the Plan tab knows: for each, its controls, its planner and its words."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes

from icc_design import checks
from icc_design.planning.crossed import plan_crossed
from icc_design.planning.layout import in_words
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.trial import plan_trial
from icc_design.rounding import chance, percent, shown
from icc_design.studio import help as lines_of_help
from icc_design.studio import parts
from icc_design.studio.form import KNOWN, Form, alpha, belief, optional, prices, python
from icc_design.studio.parts import Doubt, Prompt, choice, correlation, field
from icc_design.studio.plan_grids import GUESS, NOTHING, TARGET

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
_VARYING = ("along", "lines")
_FREE, ANY = "choose for me", "no limit"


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

    def lead(self, plan: Any, options: dict[str, Any]) -> str:
        """The answer in a few words: what to recruit."""
        raise NotImplementedError

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        """The sentences that follow the `lead`."""
        raise NotImplementedError

    def doubt(self, options: dict[str, Any]) -> str | None:
        """A question about an entry that is implausible."""
        return None

    def gloss(self) -> str:
        """A sentence that ties the plan's terms to those that were entered."""
        return ""

    def relabel(self, ax: Axes) -> None:
        """Put a picture's axis in the terms that were entered."""

    def answer(self, confirmed: Collection[str]) -> Answer:
        """The plan. `confirmed` holds the doubts that the user has answered."""
        options = {name: value for name, value in self.read().items() if name not in _VARYING}
        for name in ("assurance", "dropout"):
            if options.get(name) == 0:
                del options[name]
        if (doubt := self.doubt(options)) and doubt not in confirmed:
            raise Doubt(doubt)
        planner = self.request(options)
        with self.speaking():
            plan = planner(**options)
        imports, call = python(planner.__name__, **options)
        return Answer(self, plan, options, parts.source(*imports, call))


def varying(others: Mapping[str, str], lines: str) -> dict[str, Any]:
    """The menus that choose what the first picture varies."""
    choices = {"The true ICC": GUESS, **others}
    return {
        "along": choice("What varies", choices),
        "lines": choice("A line for each value of", {"Nothing else": NOTHING, **choices}, lines),
    }


def _targets(width: float, rho0: float) -> dict[str, Any]:
    chances = {f"In {percent(x)} of studies": x for x in (0.8, 0.9, 0.95)}
    return {
        "margin": field("Interval within ±", 0.1),
        "width": field("Interval no longer than", width),
        "assurance": choice("Meet that target", {"On average": 0, **chances}),
        "level": parts.level(0.95),
        "rho0": correlation("Show that the ICC is above", rho0),
        "power": field("Power", "80%"),
        "alpha": alpha("One-sided"),
    }


def _dropout(groups: str) -> Any:
    return field(f"{groups} lost to dropout", "0%", "none")


def _left(plan: Any, design: str) -> str:
    """The design, which is what remains of those who are recruited."""
    if not plan.dropout:
        return f"That is {design}."
    return f"After {percent(plan.dropout)} dropout, that leaves {design}."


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
            "max_groups": optional("Most groups", ANY),
            "max_size": optional("Most measurements in a group", ANY),
        }
        known = belief("nothing", 0.6, (0.5, 0.8))
        what_if = varying({"The aim": TARGET, "The size of a group": "size"}, "size")
        sections = {"The true ICC": known, "The aim": study, "What if": what_if}
        super().__init__(sections | {"Costs and limits": limits}, lines_of_help.GROUPS)

    def needed(self) -> Collection[str]:
        goal = self["goal"]
        more = {"n": (), "budget": _COSTS}.get(goal, ("size", "dropout", *_COSTS))
        return ("goal", *_ASKS[goal], *more, *_LIMITS, *self.believed(), *_VARYING)

    def request(self, options: dict[str, Any]) -> Any:
        return best_design if options.pop("goal") in ("n", "budget") else smallest_design

    def lead(self, plan: Any, options: dict[str, Any]) -> str:
        sizes = " or ".join(f"{size:,}" for size in plan.design.distinct_sizes)
        return f"Recruit {plan.recruit:,} groups of {sizes}"

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        return f"{_left(plan, in_words(plan.design))} {_reached(plan, options)}"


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
            "goal": choice("Goal", {**_TARGETS, "Fixed budget": "budget"}, "power"),
            "budget": field("Budget"),
            **_targets(0.2, 0.6),
            "dropout": _dropout("Subjects"),
        }
        known = belief("rho", 0.8, (0.7, 0.9))
        limits = {
            **prices("subject", "rating"),
            "rater_cost": optional("Cost of a rater", "not counted"),
            "max_subjects": optional("Most subjects", ANY),
            "max_raters": optional("Most raters", ANY),
        }
        what_if = varying({"The aim": TARGET, "The number of raters": "raters"}, "raters")
        sections = {"The true ICC": known, "The raters": raters, "The aim": study}
        sections |= {"What if": what_if, "Costs and limits": limits}
        super().__init__(sections, lines_of_help.RATERS)

    def needed(self) -> Collection[str]:
        names = ["raters", "form", "goal", *_ASKS[self["goal"]], "dropout", *self.believed()]
        if self["form"] == "ICC(A,1)":
            names += ["agreement", "rater_ratio"] if self["agreement"] else ["agreement"]
        return (*names, *_COSTS, "rater_cost", "max_subjects", "max_raters", *_VARYING)

    def request(self, options: dict[str, Any]) -> Any:
        del options["goal"]
        if options.get("agreement") == "":
            raise Prompt(
                "Which raters should the result speak for? Choose “Only these” if these raters, "
                "occasions or instruments are all that matter, as in most test–retest studies. "
                "Choose “Others like them” if they are a sample, which can need a far larger study."
            )
        if options.get("agreement") == "mls" and "rater_ratio" not in options:
            raise Prompt(
                "How much do such raters differ? Enter “Rater variance over error variance”."
            )
        return plan_crossed

    def lead(self, plan: Any, options: dict[str, Any]) -> str:
        return f"Recruit {plan.recruit:,} subjects"

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        raters = plan.design.distinct_sizes[0]
        design = f"{plan.design.groups:,} subjects, each scored by {raters:,} raters"
        form = {
            None: "consistency, ICC(C,1)",
            "fixed": "agreement, ICC(A,1), among fixed raters",
            "mls": "agreement, ICC(A,1), among random raters",
        }[options.get("agreement")]
        return f"{_left(plan, design)} {_reached(plan, options)} This is for {form}."


class Trial(Kind):
    title = "Cluster trial with two arms"

    def __init__(self) -> None:
        study = {
            "outcome": choice("Outcome", {"A measurement": "mean", "Yes or no": "proportion"}),
            "effect": field("Difference in means, in standard deviations", 0.3),
            "control": field("Proportion in the control arm"),
            "treated": field("Proportion in the treated arm"),
            "power": field("Power", "80%"),
            "alpha": alpha("Two-sided"),
        }
        clusters = {
            "size": field("Participants in a cluster", 20, _FREE),
            "groups": optional("Clusters in each arm", _FREE),
            "size_cv": optional("SD of the clusters' sizes over their mean", "equal sizes"),
            "dropout": _dropout("Clusters"),
            "explained_between": optional("Baseline explains, between clusters", "no baseline"),
            "explained_within": optional("Baseline explains, within clusters", "no baseline"),
        }
        choices = {label: name for label, name in KNOWN.items() if name != "nothing"}
        known = belief("rho", 0.05, (0.01, 0.1), choices)
        known["a"].value, known["b"].value = "2", "38"
        limits = {
            **prices("cluster", "participant"),
            "max_groups": optional("Most clusters in each arm", ANY),
            "max_size": optional("Most participants in a cluster", ANY),
        }
        others = {"The power": TARGET, "The difference": "effect", "The size of a cluster": "size"}
        sections = {"The true ICC": known, "The aim": study, "The clusters": clusters}
        sections |= {"What if": varying(others, "size"), "Costs and limits": limits}
        super().__init__(sections, lines_of_help.TRIAL)

    def needed(self) -> Collection[str]:
        effect = ("effect",) if self["outcome"] == "mean" else ("control", "treated")
        clusters = ("size", "groups", "size_cv", "dropout", *_COSTS, *_LIMITS)
        baseline = ("explained_between", "explained_within")
        return (
            "outcome",
            *effect,
            "power",
            "alpha",
            *clusters,
            *baseline,
            *self.believed(),
            *_VARYING,
        )

    def read(self) -> dict[str, Any]:
        if self["outcome"] == "proportion" and self["control"] and not self["treated"]:
            raise Prompt(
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
        shares = [options.pop(f"explained_{level}", 0) for level in ("between", "within")]
        if any(shares):
            options["explained"] = tuple(
                checks.probability("“Baseline explains”", share, zero=True) for share in shares
            )
        return plan_trial

    def doubt(self, options: dict[str, Any]) -> str | None:
        if 1.5 < (cv := options.get("size_cv", 0)) <= 5:
            return (
                f"Is the SD of the clusters' sizes really {shown(cv)} times their mean? Most "
                f"have under 1. If {shown(cv)} is the SD itself, divide it by the mean size."
            )
        if 3 < (effect := abs(options.get("effect", 0))) <= 100:
            return (
                f"Is the difference really {shown(effect)} standard deviations? Most trials look "
                f"for under 1. If {shown(effect)} is in the outcome's units, divide it by the SD."
            )
        return None

    def lead(self, plan: Any, options: dict[str, Any]) -> str:
        verb = "You have" if "size" in options and "groups" in options else "Recruit"
        return f"{verb} {plan.recruit:,} clusters for each arm"

    def headline(self, plan: Any, options: dict[str, Any]) -> str:
        design = plan.design
        words = (
            f"{design.groups:,} clusters of {design.distinct_sizes[0]:,} in each arm, so "
            f"{2 * design.groups:,} clusters and {2 * design.n:,} participants in all"
        )
        return (
            f"{_left(plan, words)} The two-sided test at {percent(plan.alpha)} has a power of "
            f"{dict(plan.summary().facts)['Power']}."
        )
