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
    for planner in (icc.judge_design, icc.plan_trial, icc.plan_crossed, icc.plan_nested):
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
        ("--width 0.2 --group-cost 1 --unit-cost 0", "--size or --max-size"),
        ("--width 0.2 --max-size 1", "--max-size must be"),
        ("--width 0.2 --vary roh 0.5", "Did you mean rho?"),
        ("--width 0.2 --vary rho", "needs values"),
        ("--width 0.2 --vary size two", "--size takes numbers"),
        ("--n 20 --vary dropout 0.1", "--dropout does not go with --n"),
        ("--outer 18", "needs --ratio"),
        ("--ratio 8", "Give --outer"),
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


RATERS = "plan --power 0.8 --rho0 0.7 --vary rho 0.7 0.8 0.85 --vary raters 2 3"


def test_vary_gives_the_grid_as_text_json_and_files(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main([*RATERS.split(), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["table"]
    assert [row["recruit"] for row in rows] == [None, None, 118, 79, 43, 30]
    words = [*RATERS.split(), "--csv", "grid.csv", "--report", "plan.html"]
    assert main(words) == 0
    printed = capsys.readouterr().out
    assert "0.8 118 79" in " ".join(printed.split())
    assert "--rho 0.7 is not above --rho0 0.7" in printed
    assert "what_if" not in printed
    assert "118x2" in (tmp_path / "grid.csv").read_text()
    assert '<td style="text-align:right">79</td>' in (tmp_path / "plan.html").read_text()
    assert main(words) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_a_nested_study_is_planned(capsys):
    assert main(shlex.split("plan --ratio 8 --outer 18 --max-per-outer 12 --json")) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["outer"], found["inner"], found["size"]) == (18, 6, 2)
