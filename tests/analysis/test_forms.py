"""The table of the six forms, and the table of formulas in the manual."""

import importlib
import re
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.analysis.forms import FORMS, Anova, form_of, standard_name

ROOT = Path(__file__).parents[2]
METHODS = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
SECTION = METHODS.split("## From lesson to code")[1].split("\n## ")[0]
LESSON_ROWS = [line for line in SECTION.splitlines() if re.match(r"\| (?!Lesson)", line)]
# R's psych, on the judges of Shrout and Fleiss.
PSYCH = {
    "ICC1": 0.1657418,
    "ICC2": 0.2897638,
    "ICC3": 0.7148407,
    "ICC1k": 0.4427971,
    "ICC2k": 0.6200505,
    "ICC3k": 0.9093155,
}

each_form = pytest.mark.parametrize("form", FORMS.values(), ids=list(FORMS))


def anova_of(scores):
    n, k = scores.shape
    subjects, raters = k * scores.mean(1).var(ddof=1), n * scores.mean(0).var(ddof=1)
    within = scores.var(1, ddof=1).mean()
    return Anova(subjects, raters, (n * within - raters) / (n - 1), within)


def simulated(n, k):
    rng = np.random.default_rng(n)
    scores = 2 * rng.normal(size=(n, 1)) + rng.normal(size=k) + rng.normal(size=(n, k))
    subject, rater = np.indices(scores.shape).reshape(2, -1)
    return scores, pd.DataFrame({"y": scores.ravel(), "subject": subject, "rater": rater})


@each_form
def test_formulas_match_psych(form):
    judges = icc.datasets.load("judges").pivot(index="target", columns="judge", values="rating")
    found = form.formula(anova_of(judges.to_numpy(float)), *judges.shape)
    assert found == pytest.approx(PSYCH[form.psych], abs=1e-7)


@each_form
@pytest.mark.parametrize(("n", "k"), [(12, 2), (5, 7)])
def test_fits_and_outcomes_give_the_written_formulas(form, n, k):
    scores, data = simulated(n, k)
    ms, roles = anova_of(scores), {"subject": "subject", "rater": "rater"}
    variance = {"1": ms.within, "A": ms.error + (ms.raters - ms.error) / n, "C": ms.error}
    expected = {
        "icc": form.formula(ms, n, k),
        "sem": np.sqrt(variance[form.kind] / (k if form.averaged else 1)),
        "f": ms.subjects / (ms.within if form.kind == "1" else ms.error),
    }
    alone = icc.crossed(data, value="y", **roles).table
    together = icc.by_outcome(data, values=["y"], **roles).table.loc["y"]
    for table in (alone, together):
        assert table.loc[form.name, list(expected)].to_dict() == pytest.approx(expected, rel=1e-10)


@each_form
def test_every_name_leads_to_its_form(form):
    assert {standard_name(name) for name in (form.name, form.numbered, form.psych)} == {form.name}
    assert form_of(form.kind, averaged=form.averaged) is form


def cells(row):
    return [cell.strip() for cell in row.strip("|").split("|")]


def test_every_lesson_has_a_formula():
    linked = {name for row in LESSON_ROWS for name in re.findall(r"\w+\.ipynb", cells(row)[0])}
    lessons = {path.name for path in (ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb")}
    assert linked == lessons - {"00_start_here.ipynb"}


@pytest.mark.parametrize("row", LESSON_ROWS, ids=lambda row: cells(row)[2])
def test_the_manual_names_functions_and_files_that_exist(row):
    _, _, functions, file = cells(row)
    path = Path("icc_design", file.strip("`"))
    assert (ROOT / path).is_file()
    module = importlib.import_module(".".join(path.with_suffix("").parts))
    for name in functions.replace("`", "").split(", "):
        reduce(getattr, name.split("."), module)
        owner = getattr(module, name.split(".")[0])
        assert getattr(owner, "__module__", module.__name__) == module.__name__
