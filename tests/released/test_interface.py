"""The released names, arguments, attributes, labels, controls, flags and JSON keys.

Each is a line of `interface.json`. A later version may add lines, and must lose none.
"""

import argparse
import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc
from icc_design import cli, plots, widgets
from icc_design import random_allocation as ra
from icc_design.cli import analyze, grade, launch, plan, terminal
from icc_design.course import assignment, assignments, exercises, hints

HERE = Path(__file__).parent
load = icc.datasets.load
LEVELS = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2]}
JUDGES = {"value": "rating", "subject": "target", "rater": "judge"}
MODULES = {
    "icc": icc,
    "classical": icc.classical,
    "datasets": icc.datasets,
    "plots": plots,
    "widgets": widgets,
    "ra": ra,
    "assignments": assignments,
    "exercises": exercises,
}
COMMANDS = {
    "oneway": "analyze bulls.csv --value conception --group bull",
    "crossed": "analyze judges.csv --value rating --group target --rater judge",
    "wide": "analyze judges_wide.csv --wide",
    "nested": "analyze pastes.csv --value strength --group batch --inner cask",
    "best": "plan --n 25",
    "smallest": "plan --width 0.2 --rho 0.7",
    "raters": "plan --width 0.3 --rho 0.7 --raters 3",
    "recognised": "analyze judges.csv",
    "binary": "analyze herds.csv --events cases --trials cattle",
    "outcomes": "analyze outcomes.csv --outcomes rating squared --group target --rater judge",
    "agreement": "plan --width 0.4 --rho 0.7 --raters 3 --form ICC(A,1) --agreement fixed",
    "trial": "plan --power 0.8 --effect 0.3 --rho 0.05 --size 20",
    "judged": "plan --design 30x2 --rho 0.7 --width 0.4 --rho0 0.4",
}

# Since 0.2.0 these defaults come from the fit, and so are tested by what they do.
FROM_THE_FIT = re.compile(r"\.interval defaults (parameter|clip) ")


def bulls():
    return icc.oneway(load("bulls"), value="conception", group="bull")


def two_outcomes():
    return load("judges").assign(squared=lambda data: data["rating"] ** 2)


def two_stage():
    data = ra.draw(LEVELS, n=16, seed=1).assign(y=[k * k % 7 for k in range(16)])
    return ra.two_stage(data, value="y", levels=LEVELS, first=["R", "C"])


RESULTS = {
    "oneway": bulls,
    "adjusted": lambda: icc.oneway(
        load("stools"), value="effort", group="subject", covariates=["stool"]
    ),
    "oneway table": lambda: icc.oneway_from_anova("5x3", ms_between=36.9, ms_within=1.8),
    "interval": lambda: bulls().interval(),
    "test": lambda: bulls().test(0.1),
    "likelihood": lambda: bulls().reml,
    "crossed": lambda: icc.crossed(load("judges"), **JUDGES),
    "gaps": lambda: icc.crossed(load("judges").iloc[2:], **JUDGES),
    "repeats": lambda: icc.crossed(
        load("machines"), value="score", subject="worker", rater="machine"
    ),
    "nested": lambda: icc.nested(load("pastes"), value="strength", outer="batch", inner="cask"),
    "nested table": lambda: icc.nested_from_anova(ss=(9135, 4664, 560), df=(16, 34, 102)),
    "blocks": lambda: icc.blocks(
        load("stools"), value="effort", treatment="stool", block="subject"
    ),
    "form": lambda: icc.choose_form(same_raters=True),
    "design": lambda: icc.Design.parse("2x2 + 7x3"),
    "chance": lambda: icc.assurance("68x3", 0.7, width=0.2),
    "best": lambda: icc.best_design(n=25, rho=0.3),
    "smallest": lambda: icc.smallest_design(width=0.2, rho=0.7),
    "raters": lambda: icc.plan_crossed(width=0.3, rho=0.7),
    "observers": lambda: icc.plan_nested(outer=18, ratio=8, max_per_outer=12),
    "simulation": lambda: icc.simulate("5x5", 0.3, runs=20, seed=1),
    "two-stage": two_stage,
    "two-stage test": lambda: two_stage().test("L"),
    "moments": lambda: ra.moments(ra.Model(LEVELS, {"L": 2}), n=16),
    "rater options": lambda: icc.crossed_options(
        subjects=30, raters=2, rho=0.7, width=0.3, rho0=0.2
    ),
    "nested options": lambda: icc.nested_options(outer=18, inner=3, size=2, ratio=8),
    "wide": lambda: icc.from_wide(load("judges_wide"), "target"),
    "catalogue": icc.datasets.catalogue,
    "binary": lambda: icc.binary(load("herds"), events="cases", trials="cattle"),
    "outcomes": lambda: icc.by_outcome(
        two_outcomes(), values=["rating", "squared"], subject="target", rater="judge"
    ),
    "limits": lambda: icc.crossed(
        load("judges").groupby("target").head(2), **JUDGES
    ).limits_of_agreement(),
    "trial": lambda: icc.plan_trial(effect=0.3, rho=0.05, size=20),
    "judged": lambda: icc.judge_design("30x2", rho=0.7, width=0.4, rho0=0.4),
    "allocations": lambda: ra.simulate(ra.Model(LEVELS, {"L": 2}), n=16, runs=20, seed=1),
}


def arguments(name, function):
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
            yield f"{name} takes {one.name} in place {place}"
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name} takes {one.name}"
        if default:
            yield f"{name} defaults {one.name}{default}"


def labels(name, table):
    yield from (f"{name} has column {column} at {i}" for i, column in enumerate(table.columns))
    if table.index.name is not None:
        yield from (f"{name} has row {table.index.name} {row}" for row in table.index)


def keys(name, content):
    if isinstance(content, dict):
        for key, item in content.items():
            yield f"{name} has key {key}"
            yield from keys(f"{name}[{key}]", item)
    elif isinstance(content, list) and content:
        yield from keys(name, content[0])


def members(name, thing):
    for attribute in dir(thing):
        if attribute.startswith("_") or hasattr(float, attribute):
            continue
        try:
            member = getattr(thing, attribute)
        except icc.InputError:  # A fit from a table has no measurements.
            member = None
        except AttributeError:
            continue
        yield f"{name} has {attribute}"
        if inspect.ismethod(member):
            yield from arguments(f"{name}.{attribute}", member)
        elif isinstance(member, pd.DataFrame):
            yield from labels(f"{name}.{attribute}", member)


def of_names():
    for prefix, module in MODULES.items():
        for name in module.__all__:
            yield f"{prefix} has {name}"
            if inspect.isfunction(thing := getattr(module, name)):
                yield from arguments(f"{prefix}.{name}", thing)
    yield from arguments("expect", hints.expect)
    yield from arguments("Assignment", assignment.Assignment)
    yield from arguments("Interval", icc.Interval)
    yield from arguments("Design", icc.Design)
    for name in assignments.__all__:
        if inspect.isclass(kind := getattr(assignments, name)):
            yield from members(f"assignments.{name}", kind("practice", "practice"))


def of_exercises():
    for lesson in range(100):
        for name, exercise in exercises.of_lesson(lesson).items():
            yield f"lesson {lesson} has exercise {name}, which reads {sorted(exercise.asked)}"


def of_results():
    for name, make in RESULTS.items():
        result = make()
        if isinstance(result, pd.DataFrame):
            yield from labels(name, result)
            continue
        yield from members(name, result)
        if hasattr(result, "to_dict"):
            yield from keys(f"{name}.to_dict()", result.to_dict())


def of_widgets():
    for name in widgets.__all__:
        made = getattr(widgets, name)()
        tabs = ("plan", "compare", "analyse") if name == "studio" else ()
        for label, widget in {tab: getattr(made, tab) for tab in tabs}.items() or [(name, made)]:
            yield from (f"widget {label} has control {control}" for control in widget.controls)


def of_commands():
    commands = terminal.Parser().add_subparsers()
    for module in (analyze, plan, launch, grade):
        module.register(commands)
    for name, parser in commands.choices.items():
        for action in parser._actions:
            many = action.nargs if not isinstance(action, argparse._StoreTrueAction) else "none"
            yield from (f"{name} has {flag} with {many} values" for flag in action.option_strings)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("bulls", "judges", "judges_wide", "pastes", "herds"):
            load(name).to_csv(f"{name}.csv", index=False)
        two_outcomes().to_csv("outcomes.csv", index=False)
        for name, command in COMMANDS.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert cli.main([*command.split(), "--json"]) == 0
            yield from keys(f"command {name}", json.loads(printed.getvalue()))


PARTS = {
    "names": of_names,
    "exercises": of_exercises,
    "results": of_results,
    "widgets": of_widgets,
    "commands": of_commands,
}


def record(checkout):
    return {name: sorted(set(describe())) for name, describe in PARTS.items()}


@pytest.mark.parametrize("part", PARTS)
def test_the_released_interface_is_still_there(part):
    promised = {
        line: path.parent.name
        for path in HERE.glob("*/interface.json")
        for line in json.loads(path.read_bytes()).get(part, [])
        if not (path.parent.name == "0.1.0" and FROM_THE_FIT.search(line))
    }
    assert promised
    lost = promised.keys() - set(PARTS[part]())
    assert sorted(f"{promised[line]}: {line}" for line in lost) == []


def test_an_interval_has_its_released_defaults():
    leading = {"oneway": "icc", "crossed": "ICC(A,1)", "nested": "icc_inner"}
    for name, parameter in leading.items():
        fit = RESULTS[name]()
        assert fit.interval() == fit.interval(parameter, clip=True)
    assert bulls().interval().low == 0 > bulls().interval(clip=False).low
