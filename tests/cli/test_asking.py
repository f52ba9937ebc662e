"""`analyze` at a terminal and in a pipe, and its options for preparing and printing."""

import io
import json
import shlex
import shutil
from pathlib import Path

import pytest

from icc_design.cli import asking, main

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def run(capsys, monkeypatch):
    def command(name, options="", typed=None):
        monkeypatch.setattr(asking, "at_a_terminal", lambda: typed is not None)
        monkeypatch.setattr("sys.stdin", None if typed is None else io.StringIO(typed))
        return main(["analyze", str(CASES / name), *shlex.split(options)]), *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("outcome_among_many.csv", "\nnonsense\nspelling\nschl\n\n", 0.328668),
        ("german_with_age.txt", "\nJürgen, Frau Müller, anke\n1\n\ny\n", 0.916655),
        ("word_among_numbers.csv", "9\n1\n", 0.944723),
        ("word_among_numbers.csv", "\ncoder1 coder2\nid, scene\ny\n1\n", 0.944723),
    ],
)
def test_a_terminal_is_asked_in_turn_and_told_the_command(name, typed, expected, run, capsys):
    status, out, err = run(name, typed=typed)
    assert status == 0
    assert f"{expected:.3f}" in out
    command = shlex.split(err.strip().splitlines()[-1])
    assert main([*command[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["icc"] == pytest.approx(expected, abs=1e-6)


def test_the_end_of_input_ends_the_questions(run):
    status, _, err = run("outcome_among_many.csv", typed="\n")
    assert status == 2
    assert "not answered" in err


def test_a_pipe_gets_the_columns_and_a_command_or_else_json(run):
    status, out, err = run("outcome_among_many.csv")
    assert (status, out) == (2, "")
    assert "'spelling': 71.5, 71.1" in err
    assert err.strip().endswith("--value COLUMN --group COLUMN")
    status, out, _ = run("outcome_among_many.csv", "--json", typed="")
    assert status == 2
    assert "spelling" in json.loads(out)["candidates"]["value"]


def test_where_can_be_given_twice_and_no_flag_is_dropped_in_silence(run):
    options = "--where cohort senior --without task hard --level 0.8 --level 0.9 --json"
    _, out, err = run("split_two_ways.csv", options)
    assert json.loads(out)["icc"] == pytest.approx(0.771493, abs=1e-6)
    assert "--level was given more than once, so 0.9 counts" in err
    both = run("two_centres.csv", "--where centre north --where centre south --json")[1]
    assert json.loads(both)["n"] == 36
    assert "takes a column and then its labels" in run("two_centres.csv", "--where centre")[2]


def test_details_and_purpose(run):
    brief, full = (run("trials_in_sessions.csv", flag)[1] for flag in ("", "--details"))
    assert "--details shows everything" in brief
    assert "--combine mean" in " ".join(brief.split())
    assert len(full) > len(brief)
    content = json.loads(run("gauge_form.xlsx", "--purpose reliability --json")[1])
    assert content["purpose"] == "reliability"


def test_an_input_is_never_written_over(run, tmp_path):
    path = Path(shutil.copy(CASES / "two_centres.csv", tmp_path))
    before = path.read_bytes()
    status, _, err = run(path, f"--csv {shlex.quote(str(path))} --overwrite")
    assert (status, path.read_bytes()) == (2, before)
    assert "never written over" in err
