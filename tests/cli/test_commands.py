import inspect
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

import icc_design as icc
from icc_design.cli import main

PLACES = {
    "CASES": Path(__file__).parents[1] / "cases",
    "DATA": Path(icc.__file__).parent / "columns" / "data",
}
TENSILE = "analyze DATA/tensile.csv --value strength --group batch"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def located(word):
        place, _, name = word.partition("/")
        return str(PLACES[place] / name) if place in PLACES else word

    return lambda line: (main(list(map(located, shlex.split(line)))), *capsys.readouterr())


@pytest.fixture
def answer(run):
    def strict(line):
        status, out, err = run(f"{line} --json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return strict


@pytest.mark.parametrize(
    "table",
    [
        "DATA/batch_yield.csv --value percent --group batch",
        "CASES/european_export.csv --value anteil --group charge",
        "CASES/labels_like_numbers.csv --value percent --group lot",
        "CASES/label_typed_once.csv --value percent --group batch",
    ],
)
def test_the_lectures_batch_yields(answer, table):
    fit = answer(f"analyze {table}")
    assert (fit["n"], fit["groups"]) == (15, 5)
    # With F = 36.9333 / 1.8 from the lecture's table, and three measurements a batch.
    f = [20.518519 / quantile for quantile in (1, *stats.f.ppf([0.975, 0.025], 4, 10))]
    assert [fit["icc"], fit["low"], fit["high"]] == pytest.approx([(x - 1) / (x + 2) for x in f])
    assert bool(fit["notes"]) or "european" not in table


@pytest.mark.parametrize(
    "table",
    [
        "DATA/judges.csv --value rating --group target --rater judge",
        "DATA/judges_wide.csv --wide",
        "DATA/judges_wide.csv --wide --group target --value rating",
        "CASES/summary_row_wide.csv --wide --raters J1 J2 J3 J4",
    ],
)
def test_shrout_and_fleiss_six_forms(answer, table):
    forms = [round(row["icc"], 2) for row in answer(f"analyze {table}")["table"]]
    assert forms == [0.17, 0.29, 0.71, 0.44, 0.62, 0.91]


def test_other_layouts(answer):
    wide = "analyze DATA/judges_wide.csv --wide --columns-are"
    assert round(answer(f"{wide} repeats")["icc"], 2) == 0.17
    assert answer(f"{wide} groups")["design"] == "4x6"
    pastes = answer("analyze DATA/pastes.csv --value strength --group batch --inner cask")
    assert pastes["var_residual"] == pytest.approx(0.678)
    stools = answer("analyze DATA/stools.csv --value effort --group subject --covariates stool")
    assert stools["covariates"] == ["stool"]
    peers = answer("analyze CASES/peer_ratings_wide.csv --wide")["table"][2]
    assert (peers["low"], peers["high"]) == pytest.approx((0.8020844, 0.9938692))


def test_a_saved_index_is_neither_the_subjects_nor_a_rater(answer):
    icc.datasets.load("judges_wide").to_csv("indexed.csv")
    assert answer("analyze indexed.csv --wide")["raters"] == 4


def test_json_stays_valid_when_f_is_infinite(answer):
    fit = answer("analyze CASES/perfect_agreement.csv --value score --group subject")
    assert (fit["icc"], fit["low"], fit["high"], fit["f"]) == (1, 1, 1, None)


def test_a_report_replaces_nothing_unasked(run):
    Path("a.html").write_text("mine")
    status, _, err = run(f"{TENSILE} --report a.html")
    assert (status, Path("a.html").read_text()) == (2, "mine")
    assert "give --overwrite." in err
    assert run(f"{TENSILE} --report a.html --overwrite")[0] == 0
    assert "strength by batch" in Path("a.html").read_text(encoding="utf-8")


def test_a_message_names_the_option_that_settles_it(run, answer):
    Path("a.tsv").write_text("g\ty\na\t1,234\na\t1,240\nb\t987\nb\t990\n")
    assert "--decimal '.' or --decimal ','" in run("analyze a.tsv --value y --group g")[2]
    assert answer("analyze a.tsv --value y --group g --decimal .")["var_within"] == 11.25


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ("--n 25 --level 0.9", "2x2 + 7x3"),
        ("--width 0.2 --rho 0.7 --size 3", "68x3"),
        ("--power 0.8 --rho 0.8 --rho0 0.6 --size 2", "39x2"),
        ("--n 25 --max_groups 5 --max-size 5", "5x5"),
    ],
)
def test_plans(answer, options, design):
    assert answer(f"plan {options}").items() >= {"design": design}.items()


@pytest.mark.parametrize(
    ("rho", "words"),
    [
        *((text, "from 0.4 to 0.8") for text in ("0.4 0.8", "0.4,0.8", "0.4-0.8", "0.4..0.8")),
        *((text, "beta(2, 8) prior") for text in ("'Beta(2, 8)'", "beta 2 8")),
        ("1e-2", "is 0.01"),
    ],
)
def test_ways_to_say_what_is_known(run, rho, words):
    protocol = run(f"plan --n 12 --rho {rho}")[1].split("For the protocol")[1]
    assert words in " ".join(protocol.split())


def test_a_plan_for_raters(answer):
    plan = icc.plan_crossed(width=0.2, rho=0.7, raters=3)
    assert answer("plan --width 0.2 --rho 0.7 --raters 3")["paragraph"] == plan.paragraph()


def test_plan_offers_every_argument_of_the_searches(capsys):
    with pytest.raises(SystemExit):
        main(["plan", "--help"])
    offered = capsys.readouterr().out.split()
    for search in (icc.best_design, icc.smallest_design, icc.plan_crossed):
        for name in inspect.signature(search).parameters:
            assert f"--{name.replace('_', '-')}" in offered


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyze absent.csv --value y --group g", "Cannot read 'absent.csv': "),
        ("analyze CASES/one_rating_each.csv", "measured twice"),
        ("analyze CASES/below_detection.csv --value percent --group batch", "'<70'"),
        ("analyze CASES/all_identical.csv --value score --group subject", "is 5"),
        (f"{TENSILE} --level 95", "use 0.95"),
        (f"{TENSILE} --rho0 0.5", "--rho0 goes with"),
        (f"{TENSILE} --rater a --inner b", "not both"),
        (f"{TENSILE} --report tensile.csv --overwrite", "ends in .html"),
        ("plan", "exactly one goal"),
        ("plan --n 1e15", "at most"),
        ("plan --n nan", "finite"),
        ("plan --n many", "'many'"),
        ("plan --n 25 --size 3", "--size does not go with --n"),
        ("plan --n 25 --max-raters 3", "--n does not go with --max-raters"),
        ("plan --n 25 --rho 0,5", "decimal point"),
        ("plan --n 25 --rho 'beta(0,1)'", "above 0"),
        ("lab --port 70000", "65,535"),
        ("fit", "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, words):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


def test_lab_says_whose_work_it_kept(run):
    Path("mine").mkdir()
    Path("mine/studio.ipynb").write_text("mine")
    assert "were kept: studio.ipynb" in run("lab mine --copy-only")[1]


def test_course_sets_up_a_folder_once(run):
    status, out, _ = run("course spring --key tulip")
    assert (status, "tulip" in out) == (0, True)
    assert list(Path("spring").rglob("*.ipynb"))
    assert run("course spring")[0] == 2


def test_as_a_module_with_piped_input_and_a_plain_console():
    command = [sys.executable, "-m", "icc_design", "analyze", "-", "--value=y", "--group=groupé"]
    table = "groupé,y\na,1\na,2\nb,4\nb,5\n".encode()
    variables = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, input=table, capture_output=True, env=variables, check=True)
    assert b"0.895" in done.stdout  # (9 - 0.5) / (9 + 0.5)
