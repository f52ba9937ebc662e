"""`icc-design plan`: an effort, a target or a design in, a plan out."""

import difflib
import inspect
import itertools
import re
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

from icc_design import checks
from icc_design.cli.terminal import AsTyped, Parser, in_shell_terms, number, print_json
from icc_design.errors import InputError
from icc_design.planning.crossed import plan_crossed
from icc_design.planning.given import judge_design
from icc_design.planning.nested import plan_nested
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.request import MAX_COMBINATIONS
from icc_design.planning.trial import plan_trial

_PLANNERS = (best_design, smallest_design, plan_crossed, plan_trial, plan_nested, judge_design)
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
    "criterion": "average (default) or minimax over what is known of the ICC; in a nested study, "
    "length (default), variance or power",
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
    "rater_cost": ("the cost of a rater (default 0)", number),
    "runs": ("for ICC(A,1): the number of simulated studies", number),
    "seed": ("for ICC(A,1): the seed of the simulation", number),
}
_NESTED = {
    "outer": "the number of outer groups",
    "max_per_outer": "the most measurements in an outer group",
    "max_inner": "the most inner groups in an outer group",
    "outer_cost": "the cost of an outer group (default 0)",
    "inner_cost": "the cost of an inner group (default 0)",
    "var_residual": "the residual variance (default 1)",
    "ratio0": "with --criterion power: the ratio to rule out (default 0)",
}
_PAIRS = ("proportions", "explained")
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
    output = parser.add_argument_group("what if, and files")
    vary = (
        "plan anew for each value of an option, as in --vary rho 0.8 0.9; give it again for a grid"
    )
    parser.option("vary", vary, under=output, nargs="+", action="append", metavar=("NAME", "VALUE"))
    parser.option("details", "also print the runners-up", under=output, action="store_true")
    parser.option("json", "print JSON at full precision", under=output, action="store_true")
    parser.option("report", "also write a one-page protocol", under=output, metavar="OUT.html")
    parser.option("csv", "also write the what-if table", under=output, metavar="OUT.csv")
    parser.option("overwrite", "let those replace a file", under=output, action="store_true")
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
    explained = "the shares of the variance between and within clusters that a baseline explains"
    parser.option("explained", explained, under=trial, type=number, nargs=2)
    nested = parser.add_argument_group("nested studies (give --ratio, and --outer or --budget)")
    ratio = "the inner variance over the residual variance: a number or a range"
    parser.option("ratio", ratio, under=nested, nargs="+")
    levels = "the three levels in the plural, such as doctors patients repeats"
    parser.option("names", levels, under=nested, nargs=3)
    for name, words in _NESTED.items():
        parser.option(name, words, under=nested, type=number)
    parser.set_defaults(run=run)


def run(**options: Any) -> None:
    try:
        _run(**options)
    except InputError as error:
        raise AsTyped(_in_options(str(error))) from None


def _run(
    vary: Sequence[Sequence[str]] = (),
    details: bool = False,
    json: bool = False,
    report: str | None = None,
    csv: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> None:
    varied = _varied(vary)
    planner, chosen_by = _planner(options | varied)
    for name in options | varied:
        if name not in inspect.signature(planner).parameters:
            refusal = f"--{name} does not go with --{chosen_by}.".replace("_", "-")
            raise InputError(refusal + (_WITH_DESIGN if planner is judge_design else ""))
    if planner is plan_nested and "ratio" not in options | varied:
        raise InputError("A nested study needs --ratio, the inner over the residual variance.")
    for name in options.keys() & {"design", "rho", "ratio"}:
        options[name] = _value(name, " ".join(options[name]))
    plan = _first_plan(planner, options, varied)
    if "agreement" in options and "form" not in options:
        print(f"icc-design: {_WITHOUT_FORM}", file=sys.stderr)
    grid = plan.what_if(**varied) if varied else None
    if report is not None:
        print(f"Wrote {plan.report(report, grid=grid, overwrite=overwrite)}", file=sys.stderr)
    if csv is not None:
        print(f"Wrote {(grid or plan.what_if()).to_csv(csv, overwrite=overwrite)}", file=sys.stderr)
    if json:
        table = {"table": grid.to_dict()["table"]} if grid else {}
        print_json({**plan.to_dict(), "paragraph": plan.paragraph(), **table})
        return
    summaries = [plan.details() if details else plan.summary(), *([grid.summary()] if grid else [])]
    printed = [summary.reworded(_in_options).text() for summary in summaries]
    paragraph = textwrap.indent(textwrap.fill(plan.paragraph(), 94), "  ")
    print(*printed, f"For the protocol\n{paragraph}", sep="\n\n")


def _in_options(message: str) -> str:
    """These messages quote no column, so a bare name such as max_size is an option too."""
    bare = r"(?<![\w'-])[a-z]+(?:_[a-z]+)+(?![\w=('])"
    marked = re.sub(bare, lambda name: name[0] + "=" * (name[0] in Parser.names), message)
    return in_shell_terms(marked, same_as={"what_if": "vary"})


def _planner(options: dict[str, Any]) -> tuple[Any, str]:
    """The function that the options ask for, and the option that settles it."""
    if "design" in options:
        return judge_design, "design"
    for name in ("effect", "proportions", "size_cv", "explained"):
        if name in options:
            return plan_trial, name
    for name in ("ratio", *_NESTED):
        if name in options:
            return plan_nested, name
    goals = [name for name in _GOALS if name in options]
    if len(goals) != 1:
        raise InputError(
            "Give exactly one goal: --n, --budget, --width, --margin, --power or --design."
        )
    if asked := [name for name in _CROSSED if name in options]:
        return plan_crossed, asked[0]
    return best_design if goals[0] in ("n", "budget") else smallest_design, goals[0]


def _first_plan(planner: Any, options: dict[str, Any], varied: dict[str, list[Any]]) -> Any:
    """The plan to show. An option that is only varied takes the first value that gives one."""
    unset = {name: values for name, values in varied.items() if name not in options}
    refusals = []
    for values in itertools.islice(itertools.product(*unset.values()), MAX_COMBINATIONS):
        try:
            return planner(**options, **dict(zip(unset, values, strict=True)))
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _varied(vary: Sequence[Sequence[str]]) -> dict[str, list[Any]]:
    known = {name for planner in _PLANNERS for name in inspect.signature(planner).parameters}
    varied: dict[str, list[Any]] = {}
    for typed, *texts in vary:
        name = typed.replace("-", "_")
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f" Did you mean {close[0].replace('_', '-')}?" if close else ""
            raise InputError(
                f"--vary takes the name of an option, not {checks.quoted(typed)}.{hint}"
            )
        if not texts:
            raise InputError(f"--vary {typed} needs values to try, as in --vary rho 0.8 0.9.")
        varied.setdefault(name, []).extend(_value(name, text) for text in texts)
    return varied


def _value(name: str, text: str) -> Any:
    """One value of an argument, from what was typed."""
    if name in ("rho", "ratio"):
        return _known(name, text)
    if name in ("design", "form", "agreement", *_WORDS):
        return text
    try:
        if name in _PAIRS:
            first, second = re.split(r"[\s,:]+", text.strip())
            return number(first), number(second)
        return number(text)
    except ValueError:
        wanted = "pairs such as 0.6,0.4" if name in _PAIRS else "numbers"
        raise InputError(f"{name}= takes {wanted}, not {checks.quoted(text)}.") from None


def _known(name: str, text: str) -> Any:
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
            f"--{name} takes a number with a decimal point (0.6), a range (0.4 0.8) or a prior "
            f"('beta(2,8)'), not {checks.quoted(text)}."
        )
    return values[0] if len(values) == 1 else tuple(values)
