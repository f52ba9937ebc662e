"""`icc-design plan`: an effort, a target or a design in, a plan out."""

import inspect
import re
import sys
import textwrap
from typing import Any

from icc_design import checks
from icc_design.cli.terminal import in_shell_terms, number, print_json
from icc_design.errors import InputError
from icc_design.planning.crossed import plan_crossed
from icc_design.planning.given import judge_design
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.trial import plan_trial

_GOALS = {
    "n": "the best design with this many measurements",
    "budget": "the best design that costs no more",
    "width": "the cheapest design with intervals no longer than this",
    "margin": "the same for a precision stated as plus or minus: half a width",
    "power": "the cheapest design with this power",
}
_NUMBERS = {
    "level": "the confidence level (default 0.95)",
    "assurance": "with --width or --margin: the chance of meeting it",
    "rho0": "with --power: the ICC to rule out (default 0); with --design: adds that test's power",
    "alpha": "the level of the test (default 0.05): one-sided for an ICC, two-sided in a trial",
    "dropout": "the share of whole groups, subjects or clusters that will be lost, such as 0.1",
    "size": "with --width, --margin or --power: the measurements in each group",
    "groups": "the number of groups",
    "max_groups": "the most groups allowed",
    "max_size": "the most measurements in a group",
    "group_cost": "the cost of a group (default 0)",
    "unit_cost": "the cost of a measurement (default 1)",
}
_WORDS = {
    "criterion": "average (default) or minimax over what is known of the ICC",
    "method": "with --n or --budget: exact (default) or asymptotic lengths",
    "search": "with --n or --budget: straddling (default), balanced or all",
}
_CROSSED: dict[str, tuple[str, Any]] = {
    "raters": ("the number of raters", number),
    "subjects": ("the number of subjects", number),
    "max_raters": ("the most raters allowed", number),
    "max_subjects": ("the most subjects allowed", number),
    "form": ("'ICC(C,1)' (default) or 'ICC(A,1)'", str),
    "rater_ratio": ("for ICC(A,1): the rater variance over the residual variance", number),
    "agreement": ("for ICC(A,1): mls (default) or satterthwaite for random raters, or fixed", str),
    "runs": ("for ICC(A,1): the number of simulated studies", number),
    "seed": ("for ICC(A,1): the seed of the simulation", number),
}
_WITH_DESIGN = (
    " A given design has nothing left to choose: --width adds its assurance, --rho0 adds its "
    "power, and --form makes it subjects x raters."
)
_WITHOUT_FORM = (
    "--agreement has no effect without --form 'ICC(A,1)'. This plan is not for agreement."
)


def register(commands: Any) -> None:
    about = "find how many groups to sample, and how many measurements in each"
    parser = commands.add_parser("plan", help=about, description=about)
    goals = parser.add_argument_group("goals (give one)")
    for name, words in _GOALS.items():
        parser.option(name, words, under=goals, type=number)
    given = "judge this design, such as 30x2; --width or --margin then adds its assurance"
    parser.option("design", given, under=goals, nargs="+")
    known = "what is known of the ICC: 0.6, a range 0.4 0.8, or 'beta(2,8)' (default: nothing)"
    parser.option("rho", known, nargs="+")
    for name, words in _NUMBERS.items():
        parser.option(name, words, type=number)
    for name, words in _WORDS.items():
        parser.option(name, words)
    parser.option("json", "print JSON at full precision", action="store_true")
    raters = parser.add_argument_group(
        "subjects by raters (any of these asks for such a plan; with --design, give --form)"
    )
    for name, (words, kind) in _CROSSED.items():
        parser.option(name, words, under=raters, type=kind)
    trial = parser.add_argument_group(
        "two-arm cluster trials (with --power or --design; groups are the clusters of one arm)"
    )
    effect = "the difference in means over the total standard deviation"
    parser.option("effect", effect, under=trial, type=number)
    parser.option("proportions", "the proportion in each arm", under=trial, type=number, nargs=2)
    varying = "the standard deviation of the clusters' sizes over their mean"
    parser.option("size_cv", varying, under=trial, type=number)
    parser.set_defaults(run=run)


def run(json: bool = False, **options: Any) -> None:
    planner, chosen_by = _planner(options)
    for name in options:
        if name not in inspect.signature(planner).parameters:
            refusal = f"--{name} does not go with --{chosen_by}.".replace("_", "-")
            raise InputError(refusal + (_WITH_DESIGN if planner is judge_design else ""))
    if "design" in options:
        options["design"] = " ".join(options["design"])
    if "rho" in options:
        options["rho"] = _rho(" ".join(options["rho"]))
    plan = planner(**options)
    if "agreement" in options and "form" not in options:
        print(f"icc-design: {_WITHOUT_FORM}", file=sys.stderr)
    if json:
        print_json({**plan.to_dict(), "paragraph": plan.paragraph()})
    else:
        paragraph = textwrap.indent(textwrap.fill(plan.paragraph(), 94), "  ")
        print(f"{in_shell_terms(str(plan))}\n\nFor the protocol\n{paragraph}")


def _planner(options: dict[str, Any]) -> tuple[Any, str]:
    """The function that the options ask for, and the option that settles it."""
    if "design" in options:
        return judge_design, "design"
    for name in ("effect", "proportions", "size_cv"):
        if name in options:
            return plan_trial, name
    goals = [name for name in _GOALS if name in options]
    if len(goals) != 1:
        raise InputError(
            "Give exactly one goal: --n, --budget, --width, --margin, --power or --design."
        )
    if asked := [name for name in _CROSSED if name in options]:
        return plan_crossed, asked[0]
    return best_design if goals[0] in ("n", "budget") else smallest_design, goals[0]


def _rho(text: str) -> Any:
    """A number, a range or a Beta prior."""
    body = text.lower().strip()
    pieces = re.split(
        r"[\s,:]*(?:to|\.\.|[\s,:]|(?<=\d)-)[\s,:]*", body.removeprefix("beta").strip(" :()[]")
    )
    try:
        values = [number(piece) for piece in pieces]
    except ValueError:
        values = []
    if body.startswith("beta") and len(values) == 2:
        from scipy import stats  # Slow to import, and seldom needed.

        return stats.beta(*(checks.positive("A Beta parameter", value) for value in values))
    # "0,1" could be a tenth with a decimal comma, or the whole range.
    if body.startswith("beta") or len(values) not in (1, 2) or re.fullmatch(r"0,\d+", body):
        raise InputError(
            "--rho takes a number with a decimal point (0.6), a range (0.4 0.8) or a prior "
            f"('beta(2,8)'), not {checks.quoted(text)}."
        )
    return values[0] if len(values) == 1 else tuple(values)
