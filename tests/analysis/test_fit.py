"""What holds for every kind of fit."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design import random_allocation as ra
from icc_design.analysis.oneway.methods import METHODS

load = icc.datasets.load
LEVELS = {"R": [1, 2, 3], "C": [1, 2, 3, 4], "L": [1, 2], "M": [1, 2]}
CELLS = ra.draw(LEVELS, n=30, seed=1).assign(y=np.random.default_rng(1).normal(size=30))
PLATES = {"value": "diameter", "subject": "plate", "rater": "sample"}
MACHINES = {"value": "score", "subject": "worker", "rater": "machine"}
PASTES = {"value": "strength", "outer": "batch", "inner": "cask"}
STOOLS = {"value": "effort", "treatment": "stool", "block": "subject"}
ANALYSES = {
    "one-way": (icc.oneway, load("dyestuff"), {"value": "yield", "group": "batch"}),
    "adjusted": (
        icc.oneway,
        load("stools"),
        {"value": "effort", "group": "subject", "covariates": ["stool"]},
    ),
    "crossed": (icc.crossed, load("penicillin"), PLATES),
    "gaps": (icc.crossed, load("penicillin").iloc[3:], PLATES),
    "repeats": (icc.crossed, load("machines"), MACHINES),
    "repeats with gaps": (icc.crossed, load("machines").iloc[4:], MACHINES),
    "nested": (icc.nested, load("pastes"), PASTES),
    "nested with gaps": (icc.nested, load("pastes").iloc[3:], PASTES),
    "blocks": (icc.blocks, load("stools"), STOOLS),
    "two-stage": (ra.two_stage, CELLS, {"value": "y", "levels": LEVELS, "first": ["R"]}),
}
TABLES = {
    "one-way table": lambda: icc.oneway_from_anova("2x2 + 7x3", ms_between=9, ms_within=2),
    "nested table": lambda: icc.nested_from_anova(ss=(9135, 4664, 560), df=(16, 34, 102)),
}
every_fit = pytest.mark.parametrize("kind", [*ANALYSES, *TABLES])


def fit_of(kind, **options):
    if kind in TABLES:
        return TABLES[kind]()
    analysis, data, roles = ANALYSES[kind]
    return analysis(data, **roles, **options)


def judges(**options):
    return icc.crossed(load("judges"), value="rating", subject="target", rater="judge", **options)


@every_fit
def test_a_fit_keeps_the_contract(kind, tmp_path):
    fit = fit_of(kind)
    table = fit.parameters
    assert list(table) == ["estimate", "low", "high", "method", "exact"]
    assert tuple(table.index) == fit.parameter_names
    assert fit.notes[: len(fit.warnings)] == fit.warnings
    assert fit.plot().has_data()
    page = fit.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert fit.paragraph()[:30] in page
    if kind == "two-stage":
        assert table.loc["L=2", "estimate"] == fit.effect("L")[2]
        with pytest.raises(icc.InputError, match="no confidence intervals"):
            fit.interval()
        return
    assert (fit.low, fit.high) == tuple(fit.interval())
    for name, row in table.iterrows():
        found, wider = fit.interval(name), fit.interval(name, row["method"], 0.99)
        assert (*found, found.method, found.exact) == tuple(row.iloc[1:])
        assert wider.low <= found.low <= found.high <= wider.high


@every_fit
def test_a_fit_can_be_pickled_after_use(kind):
    fit = fit_of(kind)
    stored = fit.to_dict()
    assert pickle.loads(pickle.dumps(fit)).to_dict() == stored


@every_fit
def test_changing_what_a_fit_hands_out_changes_nothing(kind):
    fit = fit_of(kind)
    before = repr(fit), fit.to_dict()
    for name in dir(fit):
        try:
            found = None if name.startswith("_") else getattr(fit, name, None)
        except icc.InputError:
            continue
        if isinstance(found, pd.DataFrame):
            for column in found.select_dtypes(float):
                found[column] *= 100
        elif isinstance(found, pd.Series | np.ndarray):
            found *= 100
    assert (repr(fit), fit.to_dict()) == before
    if fit.columns:
        with pytest.raises(ValueError, match="read-only"):
            fit.columns.values[0] = 0


@pytest.mark.parametrize("kind", ANALYSES)
def test_a_wild_value_is_named_in_every_analysis(kind):
    analysis, data, roles = ANALYSES[kind]
    assert not any("outlier," in text for text in fit_of(kind).warnings)
    values = data[roles["value"]].astype(float)
    row = data.iloc[20]
    values.iloc[20] += 30 * values.std()
    warnings = analysis(data.assign(**{roles["value"]: values}), **roles).warnings
    (named,) = [text for text in warnings if "is an outlier" in text]
    if kind == "two-stage":
        assert "row 21" in named
    for role in roles.keys() - {"value", "covariates", "levels", "first"}:
        assert re.search(f"{roles[role]} '?{row[roles[role]]}", named)


def test_a_wild_value_is_named_in_a_group_of_one_and_among_ties():
    data = icc.simulate_data("5x1 + 20x3", 0.5, seed=1)
    data.loc[2, "value"] = 40
    assert "the only value of group 3" in " ".join(
        icc.oneway(data, value="value", group="group").warnings
    )
    tied = {"group": np.arange(30) // 3, "value": [3] * 20 + [2, 4, 3, 33, 3, 4, 2, 3, 3, 4]}
    assert "the value 33 of group 7" in " ".join(
        icc.oneway(tied, value="value", group="group").warnings
    )


def test_an_estimate_outside_its_interval_is_explained():
    data = icc.simulate_data("16x2 + 4x20", 0.8, seed=103)
    fit = icc.oneway(data, value="value", group="group")
    assert fit.icc < fit.low
    for text in (" ".join(fit.notes), fit.paragraph()):
        assert re.search(r"outside (the|its) interval.*REML estimate.*0\.833", text)
    negative = icc.oneway(load("tensile"), value="strength", group="batch")
    assert "below 0 arises by chance" in negative.paragraph()


@given(
    st.integers(0, 9999), st.sampled_from(["50x2 + 2x100", "5x3", "3x2 + 1x30"]), st.floats(0, 0.9)
)
def test_no_paragraph_leaves_an_estimate_outside_its_interval_unexplained(seed, design, rho):
    fit = icc.oneway(icc.simulate_data(design, rho, seed=seed), value="value", group="group")
    explained = "outside its interval" in fit.paragraph() or "below 0" in fit.paragraph()
    shown = [(x.estimate, *x.intervals[""]) for x in fit.figures]
    assert explained == any(not low <= estimate <= high for estimate, low, high in shown)


def test_intervals_are_cut_as_the_table_is():
    assert judges(clip=False).interval("ICC(1,1)").low == pytest.approx(-0.1329323)  # psych
    assert judges(clip=False).interval("ICC(1,1)", clip=True).low == 0
    assert judges().interval("ICC(1,1)").low == 0


@pytest.mark.parametrize("kind", ["one-way", "crossed", "nested", "blocks"])
def test_no_is_not_taken_for_true(kind, tmp_path):
    with pytest.raises(icc.InputError, match="clip must be True or False, not 'no'"):
        fit_of(kind).interval(clip="no")
    with pytest.raises(icc.InputError, match="overwrite must be True or False"):
        fit_of(kind).report(tmp_path / "page.html", overwrite="no")
    with pytest.raises(icc.InputError, match="clip must be True or False"):
        judges(clip="no")


@pytest.mark.parametrize("name", ["ICC3", "ICC(3,1)", "icc(c, 1)", "inter-rater, fixed raters"])
def test_every_name_of_a_form_works(name):
    assert list(judges().interval(name)) == pytest.approx([0.3424648, 0.9458583])  # psych
    assert judges().reliability(4, form=name) == pytest.approx(0.9093155)


def test_a_planner_refuses_an_interval_for_something_else():
    with pytest.raises(icc.InputError, match=r"ICC\(C,1\)"):
        icc.plan_crossed(width=0.2, raters=4, rho=judges().interval("ICC(C,k)"))
    assert str(icc.plan_crossed(width=0.2, raters=4, rho=judges()).design) == "59x4"
    with pytest.raises(icc.InputError, match="'icc'"):
        icc.best_design(n=30, rho=fit_of("one-way").interval("reliability", size=3))
    with pytest.raises(icc.InputError, match="ratio"):
        icc.plan_nested(outer=9, max_per_outer=12, ratio=fit_of("nested").interval("icc_within"))


def test_reports_built_in_threads_are_the_same_and_leave_no_trace(tmp_path):
    fit, settings = judges(), dict(matplotlib.rcParams)
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda i: fit.report(tmp_path / f"{i}.html").read_bytes(), range(4)))
    assert set(pages) == {judges().report(tmp_path / "alone.html").read_bytes()}
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize("method", METHODS)
def test_simulate_takes_every_method_of_the_fit(method):
    studies = icc.simulate("40x3", 0.5, method=method, runs=200, seed=1, missing=0.05)
    assert (studies.method, studies.runs) == (method, 200)
    assert 0.89 <= studies.coverage <= 0.995
    expected = icc.expected_length("40x3", 0.5)
    assert studies.mean_length == pytest.approx(expected, rel=0.2)


def test_nothing_outside_the_analyses_asks_for_the_kind_of_fit_or_reads_a_private_field():
    root = Path(icc.__file__).parent
    pattern = re.compile(r"(isinstance|expect)\([^)]*\w+Fit\b|\b(fit|pilot)\._[a-z]")
    outside = [path for path in root.rglob("*.py") if "analysis" not in path.parts]
    assert [path.name for path in outside if pattern.search(path.read_text("utf-8"))] == []
