"""Lesson 16: its rules against the definition of a mean square, and its R against lme4."""

import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design import widgets

LESSON = nbformat.read(Path(__file__).parents[2] / "notebooks/16_mixed_models.ipynb", as_version=4)
PROSE = "\n".join(cell.source for cell in LESSON.cells if cell.cell_type == "markdown")
R_AND_OUTPUT = re.findall(r"```r\n(.*?)```\s*```text\n(.*?)```", PROSE, re.S)
THREE_CROSSED = ["".join(letters) for n in (1, 2, 3) for letters in combinations("ijk", n)]
LAYOUTS = [["i"], ["i", "j", "ij"], ["i", "ij"], ["i", "ij", "k", "ik", "ijk"], THREE_CROSSED]


@pytest.fixture(scope="module")
def lesson():
    space = {"np": np, "pd": pd, "icc": icc}
    for cell in LESSON.cells:
        if "given" in cell.metadata.get("tags", []):
            exec(cell.source, space)
    return space


@pytest.fixture
def run_r(lesson, tmp_path):
    """Run R beside the lesson's two files, and return the words that it prints."""

    def run(code):
        return subprocess.run(["Rscript", "-e", code], cwd=tmp_path, capture_output=True, text=True)

    def printed(code):
        result = run(code)
        assert result.returncode == 0, result.stderr
        return result.stdout.split()

    if not shutil.which("Rscript") or run("find.package('lme4')").returncode:
        pytest.skip("R with lme4 is not installed")
    lesson["gauge"].to_csv(tmp_path / "gauge.csv")
    icc.datasets.load("pastes").to_csv(tmp_path / "pastes.csv")
    return printed


@given(st.sampled_from(LAYOUTS), st.lists(st.integers(2, 3), min_size=4, max_size=4))
def test_the_rules_give_the_expectation_of_each_quadratic_form(lesson, layout, counts):
    """E(Y'PY) = Σ σ² tr(PZZ'), where P projects on what a term adds to those before it."""
    sizes = dict(zip("ijkl", counts, strict=True))
    terms = {name: name for name in [*layout, "ijkl"]}
    rows = pd.DataFrame(np.indices(counts).reshape(4, -1).T, columns=list(sizes))
    z = {t: pd.get_dummies(rows.groupby(list(t)).ngroup()).to_numpy(float) for t in terms}
    table = lesson["multipliers"](terms, sizes)
    columns = np.ones((len(rows), 1))
    before, df = columns @ np.linalg.pinv(columns), {}
    for term in terms:
        columns = np.hstack([columns, z[term]])
        after = columns @ np.linalg.pinv(columns, rcond=1e-9)
        form, before = after - before, after
        df[term] = z[term].shape[1] - 1 - sum(df[t] for t in df if set(t) < set(term))
        assert np.trace(form) == pytest.approx(df[term])
        expected = [np.trace(form @ z[t] @ z[t].T) / df[term] for t in terms]
        assert table.loc[term].tolist() == pytest.approx(expected, abs=1e-8)


def test_lme4_prints_what_the_lesson_shows(run_r):
    code, shown = map("".join, zip(*R_AND_OUTPUT, strict=True))
    assert run_r(code) == shown.split()


def test_lme4_agrees_with_the_package(lesson, run_r):
    gauge, fit = lesson["gauge"], lesson["fit"]
    one = icc.oneway(gauge[gauge.operator == 1], value="y", group="part")
    nested = icc.nested(icc.datasets.load("pastes"), value="strength", outer="batch", inner="cask")
    ours = [one.var_between, one.var_within]
    ours += [fit.var_interaction, fit.var_subject, fit.var_rater, fit.var_residual]
    ours += [nested.var_inner, nested.var_outer, nested.var_residual]
    every_digit = "for (m in list(oneway, crossed, nested)) cat(data.frame(VarCorr(m))$vcov, '')"
    theirs = run_r(R_AND_OUTPUT[0][0] + every_digit)[-len(ours) :]
    assert list(map(float, theirs)) == pytest.approx(ours, rel=1e-3)


def test_the_calls_for_larger_models_run(run_r):
    calls = [call.replace(r"\|", "|") for call in re.findall(r"\| `(g?lmer\(.*?)`", PROSE)]
    data = """library(lme4); set.seed(1)
    data <- transform(read.csv("gauge.csv"), day = 1:3, warmth = rnorm(90), faults = rpois(90, 3))
    data <- transform(data, school = part, arm = part %% 2)
    """
    counted = "".join(f"cat(nobs({call}), '')\n" for call in calls)
    assert run_r(data + counted) == ["90"] * 5


@pytest.mark.parametrize(("operators", "parts", "said"), [(2, 200, 0.7), (8, 25, 0.1)])
def test_operators_shorten_the_interval_and_parts_do_not(operators, parts, said):
    table = widgets.crossed_planner().at(raters=operators, rho=0.95, rater_ratio=0.5).result
    length = table.set_index(["form", "subjects"]).loc[("agreement", parts), "length"]
    assert round(length, 1) == said
