"""Notes have a kind, and the code goes by that and never by their words."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.analysis import diagnostics
from icc_design.notes import Note


def with_a_wild_value():
    data = icc.simulate_data("20x4", 0.6, seed=3)
    data.loc[5, "value"] += 25
    return data


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_note_survives_pickling_and_copying(protocol):
    note = Note("outlier", "Look at Bo.", ["Bo"])
    for again in (pickle.loads(pickle.dumps(note, protocol)), copy.deepcopy(note)):
        assert (again, again.kind, again.about) == ("Look at Bo.", "outlier", ("Bo",))


def test_the_notes_of_every_kind_of_result_have_kinds_and_are_stored_as_plain_text():
    data = with_a_wild_value()
    judges = icc.datasets.load("judges").iloc[1:]
    results = [
        icc.oneway(data, value="value", group="group"),
        icc.analyze(judges, value="rating", group="target", rater="judge"),
        icc.by_outcome(data.assign(twin=data["value"]), values=["value", "twin"], subject="group"),
        icc.binary({"e": [1, 3, 0], "n": [5, 6, 4]}, events="e", trials="n"),
        icc.plan_trial(effect=1.5, rho=0.05, size=20),
    ]
    for result in results:
        result = pickle.loads(pickle.dumps(result))
        assert result.notes
        assert all(note.kind for note in (*result.notes, *getattr(result, "warnings", ())))
        assert {type(note) for note in result.to_dict()["notes"]} == {str}
    assert "outlier" in [note.kind for note in results[0].warnings]
    assert "missing rows" not in [note.kind for note in results[0].notes]


@pytest.mark.parametrize(("kind", "robust"), [("few groups", False), ("shape", True)])
def test_only_a_doubt_about_normality_brings_a_robust_interval(kind, robust, monkeypatch):
    doubt = Note(kind, "There are fewer than ten groups.")
    monkeypatch.setattr(diagnostics, "doubts", lambda values, layers: [doubt])
    fit = icc.oneway(icc.simulate_data("9x4", 0.6, seed=3), value="value", group="group")
    assert ("robust" in fit.paragraph()) is robust


def test_a_reading_and_its_warnings_reach_each_outcome_and_leave_the_table_alone():
    rng = np.random.default_rng(1)
    true = rng.normal(50, 9, 12)
    names = ["Jump_day1", "Jump_day2", "Grip_day1", "Grip_day2"]
    data = pd.DataFrame({"ID": range(12)} | {n: true + rng.normal(size=12) for n in names})
    result = icc.analyze(data, wide=True, columns_are="outcomes,raters")
    assert result["Jump"].reading == result.reading is not None
    assert data.attrs == {}
