"""When `analyze` acts unasked, and what its question holds."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

import icc_design as icc
from icc_design.sheets.proposal import propose

RNG = np.random.default_rng(3)
TABLE = (50 + 10 * RNG.normal(size=(12, 1)) + 3 * RNG.normal(size=(12, 3))).round(1)
RATERS = ["Rater1", "Rater2", "Rater3"]
WIDE = pd.DataFrame(TABLE, columns=RATERS).assign(ID=[f"P{i}" for i in range(12)])[["ID", *RATERS]]
LONG = WIDE.melt("ID", var_name="rater", value_name="score")
EXPECTED = icc.crossed(LONG, value="score", subject="ID", rater="rater").icc
NOISE = RNG.normal(50, 10, 36).round(1)


def asked(data, **options):
    with pytest.raises(icc.Question) as caught:
        icc.analyze(data, **options)
    return caught.value


@pytest.mark.parametrize(
    "data",
    [
        LONG.assign(Puls=np.tile(NOISE[:12], 3)),
        LONG.assign(line=range(36), comment=list("abc") * 12),
        WIDE.assign(Age=NOISE[:12]),
        WIDE.assign(Range=np.ptp(TABLE, axis=1), Mean=TABLE.mean(axis=1).round(1)),
    ],
)
def test_a_column_that_is_accounted_for_is_left_aside(data):
    assert icc.analyze(data).icc == pytest.approx(EXPECTED)


@pytest.mark.parametrize(
    ("data", "name", "options"),
    [
        (LONG.assign(Age=NOISE), "Age", {}),
        (WIDE.assign(Total=NOISE[:12]), "Total", {}),
        (WIDE.assign(Puls=NOISE[:12]), "Puls", {"wide": True}),
    ],
)
def test_any_other_is_asked_about(data, name, options):
    question = asked(data, **options)
    assert f"'{name}'" in question.doubt
    assert icc.analyze(data, **question.readings[0].options).icc == pytest.approx(EXPECTED)


def test_a_summary_label_with_other_values_is_never_dropped_unasked():
    text = WIDE.assign(ID=list("abcdefghijkl")).to_csv(index=False) + "Mean,41.3,44.9,43.1\n"
    data = icc.read_table(io.StringIO(text))
    assert len(data) == 13
    question = asked(data)
    assert icc.analyze(data, **question.readings[1].options).icc == pytest.approx(EXPECTED)
    assert "'Mean'" in icc.analyze(data, raters=RATERS).warnings[0]
    long = data.melt("ID", var_name="rater")
    assert "'Mean'" in icc.crossed(long, value="value", subject="ID", rater="rater").warnings[0]


@pytest.mark.parametrize(
    "footer",
    [
        f"Total,,,{TABLE.sum():.1f}",
        f"Grand mean,{TABLE.mean():.2f},,",
        "N,12,12,12\nMean,{:.1f},{:.1f},{:.1f}\nICC,0.9,,".format(*TABLE.mean(axis=0)),
    ],
)
def test_the_reader_knows_other_kinds_of_footer(footer):
    assert icc.read_table(io.StringIO(WIDE.to_csv(index=False) + footer)).equals(WIDE)


@pytest.mark.parametrize("trials", [2, 3])
@pytest.mark.parametrize(
    "words",
    [
        ("Operator", "Trial", "Xbar", "R"),
        ("Appraiser", "Trial", "AVE", "Range"),
        ("Prüfer", "Lauf", "MW", "Spanne"),
    ],
)
def test_no_gauge_form_has_its_ranges_taken_for_trials(trials, words):
    rng = np.random.default_rng(trials)
    table = (25 + rng.normal(size=10) + 0.2 * rng.normal(size=(3, trials, 10))).round(2)
    rows = [[*words[:2], *(f"Part {j + 1}" for j in range(10))]]
    for who, own in zip("ABC", table, strict=True):
        rows += [["" if i else who, i + 1, *values] for i, values in enumerate(own)]
        rows += [["", words[2], *own.mean(0).round(3)], ["", words[3], *np.ptp(own, 0).round(2)]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    who, _, part = np.indices(table.shape).reshape(3, -1)
    long = {"y": table.ravel(), "who": who, "part": part}
    expected = icc.crossed(long, value="y", subject="part", rater="who").icc
    if words[0] == "Prüfer":
        asked(io.StringIO(text))
    else:
        assert icc.analyze(io.StringIO(text)).icc == pytest.approx(expected)


def test_a_word_among_numbered_trials_is_asked_about():
    data = LONG.rename(columns={"rater": "trial"}).assign(trial=np.repeat(["1", "2", "Best"], 12))
    question = asked(data)
    assert "'Best' is no number" in question.doubt
    assert question.readings[1].options["without"] == {"trial": ["Best"]}


def test_trials_before_and_after_are_asked_about_in_a_long_table_too():
    data = pd.concat([LONG.assign(time="pre"), LONG.assign(time="post", score=NOISE)])
    data = data.drop(columns="rater")
    first = icc.analyze(data, **asked(data).readings[0].options)
    assert first.icc == pytest.approx(icc.oneway(LONG, value="score", group="ID").icc)


def test_a_note_beside_the_table_is_not_a_row():
    lines = [f"{line},," for line in WIDE.to_csv(index=False).splitlines()]
    text = "\n".join([*lines, ",,,,,checked by the supervisor"])
    fit = icc.analyze(io.StringIO(text))
    assert fit.icc == pytest.approx(EXPECTED)
    assert "note beside the table" in " ".join(fit.notes)
    assert not any("Empty cells" in note for note in fit.notes)


def test_a_question_is_short_with_a_thousand_columns_and_still_offers_them_all():
    data = pd.DataFrame(RNG.normal(size=(8, 1000))).rename(columns=lambda j: f"gene {7 * j + 3}")
    question = asked(data)
    assert len(str(question)) < 4000
    assert set(question.candidates["value"]) == set(data.columns)


def test_a_question_shows_values_pickles_and_has_no_traceback_in_a_notebook():
    question = pickle.loads(pickle.dumps(asked(LONG.assign(Age=NOISE))))
    assert "'rater': Rater1, Rater2, Rater3" in str(question)
    assert question.candidates["group"][0] == "ID"
    assert question.candidates["rater"][0] == "rater"
    assert question._render_traceback_() == str(question).splitlines()


def test_a_proposal_gives_roles_and_the_rows_left_out():
    data = pd.concat([WIDE, pd.DataFrame([["Mean", *TABLE.mean(0)]], columns=WIDE.columns)])
    proposal = propose(data.assign(Puls=NOISE[:13]).iloc[:12], without={"ID": "P3"})
    assert proposal.job is None
    assert proposal.roles == {"ID": "group", "Puls": None} | dict.fromkeys(RATERS, "raters")
    assert proposal.left_out == {3: "not chosen"}
    assert propose(data).left_out == {12: "summary"}
    assert propose(data).job.run().icc == pytest.approx(EXPECTED)
