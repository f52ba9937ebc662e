import inspect
import json
import shlex

import pytest

import icc_design as icc
from icc_design.cli import main


@pytest.mark.parametrize(
    ("line", "planner", "given"),
    [
        (
            "--margin 0.1 --size 3 --dropout 0.1",
            icc.smallest_design,
            {"margin": 0.1, "size": 3, "dropout": 0.1},
        ),
        (
            "--margin 0.2 --raters 2 --form ICC2 --agreement fixed --runs 100",
            icc.plan_crossed,
            {"margin": 0.2, "raters": 2, "form": "ICC2", "agreement": "fixed", "runs": 100},
        ),
        ("--design 30x2", icc.judge_design, {"design": "30x2"}),
        ("--design 5x2 + 5x3 --rho0 0", icc.judge_design, {"design": "5x2 + 5x3", "rho0": 0}),
        (
            "--design 30x2 --form ICC3 --width 0.6",
            icc.judge_design,
            {"design": "30x2", "form": "ICC3", "width": 0.6},
        ),
        ("--design 19x20 --effect -0.3", icc.judge_design, {"design": "19x20", "effect": 0.3}),
        (
            "--effect 0.3 --power 0.9 --size 20",
            icc.plan_trial,
            {"effect": 0.3, "power": 0.9, "size": 20},
        ),
        (
            "--proportions 0.2 0.3 --group-cost 9 --size-cv 0.4",
            icc.plan_trial,
            {"proportions": (0.2, 0.3), "group_cost": 9, "size_cv": 0.4},
        ),
    ],
)
def test_the_command_gives_the_plan_of_the_function(line, planner, given, capsys):
    plan, words = planner(rho=0.2, **given), ["plan", "--rho", "0.2", *shlex.split(line)]
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == plan.to_dict() | {"paragraph": plan.paragraph()}
    assert main(words) == 0
    assert "".join(plan.paragraph().split()) in "".join(capsys.readouterr().out.split())


def test_every_argument_for_a_trial_or_a_given_design_is_an_option(capsys):
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    offered = capsys.readouterr().out.split()
    for planner in (icc.judge_design, icc.plan_trial):
        for name in inspect.signature(planner).parameters:
            assert f"--{name.replace('_', '-')}" in offered


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--design 30x2 --power 0.8", "--rho0 adds its power"),
        ("--design 30x2 --raters 2", "--form makes it"),
        ("--design 30x2 --agreement fixed", "--form 'ICC(A,1)'"),
        ("--width 0.2 --margin 0.1", "exactly one goal"),
        ("--n 60 --dropout 0.1", "--dropout does not go with --n"),
        ("--effect 0.3 --width 0.2", "--width does not go with --effect"),
        ("--effect 0.3 --size 20", "Give --rho"),
        ("--effect 0.3 --rho 0.05", "--group-cost"),
        ("--width 0.2 --form ICC2", "--agreement fixed"),
    ],
)
def test_a_refusal_speaks_of_options(line, words, capsys):
    assert main(["plan", *shlex.split(line)]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(("form", "warned"), [("", True), ("--form ICC2 --rater-ratio 0", False)])
def test_an_interval_for_agreement_is_not_ignored_in_silence(form, warned, capsys):
    line = f"plan --width 0.4 --rho 0.8 --raters 6 --agreement mls --runs 100 {form}"
    assert main(line.split()) == 0
    assert ("This plan is not for agreement" in capsys.readouterr().err) == warned
