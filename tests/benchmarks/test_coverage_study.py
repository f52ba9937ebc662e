"""A quick run of the coverage study, and the published figures of the full one."""

import importlib
from pathlib import Path

import pandas as pd
import pytest

from icc_design.numerics import pivot

ROOT = Path(__file__).parents[2]


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("coverage_study")


def test_exact_methods_are_on_their_level(study, capsys):
    assert study.main(["--quick"]) == 0, capsys.readouterr().out


def test_an_interval_that_is_too_short_fails_the_study(study, monkeypatch, capsys):
    quantiles = pivot.f_quantiles
    monkeypatch.setattr(pivot, "f_quantiles", lambda df1, df2, _: quantiles(df1, df2, 0.9))
    monkeypatch.setattr(study, "STUDIES", [study.crossed.NoOffsets("missing")])
    assert study.main(["--quick"]) == 1
    assert "one-way form" in capsys.readouterr().out


def test_the_manual_shows_the_stored_results(study):
    cells = pd.read_csv(study.RESULTS)
    exact, page = study.exact_cells(cells), (ROOT / "docs/coverage.md").read_text(encoding="utf-8")
    normal = cells[cells["shape"] == "normal"]
    for method, words in [
        ("ICC, Searle", "Searle's falls to {:.0%}"),
        ("ICC, Thomas-Hultquist", "Hultquist's to {:.0%}"),
        ("ICC, asymptotic", "asymptotic one falls to {:.0%}"),
        ("agreement, Satterthwaite", "covers {:.0%} with 100 subjects"),
    ]:
        own = normal[normal["method"] == method]
        assert words.format((own["hits"] / own["runs"]).min()) in page
    assert "| Crossed | Consistency |" in study.table(cells)
    assert len(study.own_tables(cells)) == 3
    assert not exact["off"].any()
    assert f"All {len(exact)} " in page
    assert set(cells["design"]) == {model.design for model in study.STUDIES}


def test_the_robust_interval_covers_91_percent_with_ten_groups_or_more(study):
    cells = pd.read_csv(study.RESULTS)
    cells = cells[cells["method"].isin(["ICC, robust", "consistency, robust"])]
    cells = cells[cells["kind"] != "tiny"]
    assert len(cells) == 162
    assert (cells["hits"] / cells["runs"]).min() >= 0.91
