"""What release 194d01b promised: names, arguments, attributes, labels, JSON keys and flags.

`interface.json` is this file's description of that release, and `notebooks.json` holds the code
of its notebooks. To record a release, run this file as a script with that release installed.
"""

import argparse
import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import icc_design as icc
from icc_design import cli, plots, widgets
from icc_design import random_allocation as ra
from icc_design.cli import analyze, launch, plan, terminal
from icc_design.course import assignment, assignments, hints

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
}
COMMANDS = {
    "oneway": "analyze bulls.csv --value conception --group bull",
    "crossed": "analyze judges.csv --value rating --group target --rater judge",
    "wide": "analyze judges_wide.csv --wide",
    "nested": "analyze pastes.csv --value strength --group batch --inner cask",
    "best": "plan --n 25",
    "smallest": "plan --width 0.2 --rho 0.7",
    "raters": "plan --width 0.3 --rho 0.7 --raters 3",
}


# These defaults now come from the fit, and so are tested by what they do.
FROM_THE_FIT = re.compile(r"\.interval defaults (parameter|clip) ")


def bulls():
    return icc.oneway(load("bulls"), value="conception", group="bull")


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
    for module in (analyze, plan, launch):
        module.register(commands)
    for name, parser in commands.choices.items():
        for action in parser._actions:
            many = action.nargs if not isinstance(action, argparse._StoreTrueAction) else "none"
            yield from (f"{name} has {flag} with {many} values" for flag in action.option_strings)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("bulls", "judges", "judges_wide", "pastes"):
            load(name).to_csv(f"{name}.csv", index=False)
        for name, command in COMMANDS.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                assert cli.main([*command.split(), "--json"]) == 0
            yield from keys(f"command {name}", json.loads(printed.getvalue()))


PARTS = {"names": of_names, "results": of_results, "widgets": of_widgets, "commands": of_commands}


def stored(name):
    return json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))


def record(notebooks):
    code = {}
    for path in sorted(Path(notebooks).glob("[0-9]*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code[path.stem] = ["".join(c["source"]) for c in cells if c["cell_type"] == "code"]
    interface = {name: sorted(set(describe())) for name, describe in PARTS.items()}
    for name, content in {"interface": interface, "notebooks": code}.items():
        text = json.dumps(content, indent=0, ensure_ascii=False)
        (HERE / f"{name}.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    sys.exit(record(notebooks=sys.argv[1]))


@pytest.mark.parametrize("part", PARTS)
def test_the_released_interface_is_still_there(part):
    lost = set(stored("interface")[part]) - set(PARTS[part]())
    assert sorted(line for line in lost if not FROM_THE_FIT.search(line)) == []


def test_an_interval_has_its_released_defaults():
    leading = {"oneway": "icc", "crossed": "ICC(A,1)", "nested": "icc_inner"}
    for name, parameter in leading.items():
        fit = RESULTS[name]()
        assert fit.interval() == fit.interval(parameter, clip=True)
    assert bulls().interval().low == 0 > bulls().interval(clip=False).low


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.filterwarnings("ignore:More than 20 figures")
@pytest.mark.parametrize("name", stored("notebooks"))
def test_a_copy_of_a_released_notebook_still_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"display": repr}
    for cell in stored("notebooks")[name]:
        exec(cell, names)
    assert "icc" in names or "ra" in names
