"""Bland and Altman's limits of agreement."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc
from icc_design.analysis.crossed.agreement import limits_of_agreement
from icc_design.analysis.measured import measured

WIDE = icc.datasets.load("peak_flow")
FLOW = WIDE.melt("subject", var_name="rater")
METERS = FLOW.assign(rater=FLOW["rater"].str[:-2])


def fit_of(data, **options):
    return icc.crossed(data, value="value", subject="subject", rater="rater", **options)


def long(table, raters=(1, 2)):
    subject, column = np.indices(table.shape).reshape(2, -1)
    data = {"subject": subject, "rater": np.array(raters)[column], "value": table.ravel()}
    return pd.DataFrame(data).dropna()


def test_peak_flow_matches_the_reference_values():
    pair = fit_of(FLOW).limits_of_agreement("wright_1", "mini_1")
    found = [pair.bias, *pair.interval("bias"), pair.lower, pair.upper, *pair.interval("upper")]
    expected = [-2.117647, -22.048838, 17.813544, -78.095905, 73.860611, 48.859637, 119.925504]
    assert found == pytest.approx(expected, abs=1e-6)
    assert pair.parameters["exact"].all()
    assert pair.warnings == ()
    stored = json.loads(json.dumps(pair.to_dict()))
    assert pickle.loads(pickle.dumps(pair)).to_dict() == stored


def test_repeats_give_limits_for_single_ratings():
    pair = fit_of(METERS).limits_of_agreement("wright", "mini")
    wright, mini = WIDE.filter(like="wright"), WIDE.filter(like="mini")
    within = wright.var(axis=1).mean() + mini.var(axis=1).mean()
    assert pair.sd**2 == pytest.approx((wright.mean(axis=1) - mini.mean(axis=1)).var() + within / 2)
    assert not pair.interval("upper").exact


def test_intervals_with_repeats_and_gaps_hold_their_level():
    rng, hits = np.random.default_rng(1), []
    for _ in range(250):
        true = rng.normal([1, 0], 1, (15, 2)).repeat(2, axis=1)
        table = true + rng.normal(0, [1, 1, 2, 2], (15, 4))
        table[:3, 0] = np.nan
        data = long(table, (1, 1, 2, 2))
        columns = measured(data, "value", {"s": "subject", "r": "rater"})
        pair = limits_of_agreement(columns, 1, 2, 0.95, 0.95)
        for name, sign in (("lower", -1), ("upper", 1)):
            low, high = pair.interval(name)
            hits.append(low <= 1 + sign * 1.959964 * np.sqrt(7) <= high)
    assert 0.925 <= np.mean(hits) <= 0.98


@given(st.integers(0, 999), st.sampled_from([3, 20, 5_000]), st.sampled_from([(1, 2), (1, 2) * 2]))
def test_swapping_the_raters_mirrors_everything(seed, subjects, raters):
    fit = fit_of(long(np.random.default_rng(seed).normal(size=(subjects, len(raters))), raters))
    one, other = (
        fit.limits_of_agreement(*order).parameters.loc[["lower", "bias", "upper"]]
        for order in ((1, 2), ("2", "1"))
    )
    found = one[["low", "estimate", "high"]].to_numpy()
    assert (np.diff(found) > 0).all()
    assert -found[::-1, ::-1] == pytest.approx(other[["low", "estimate", "high"]].to_numpy())


def test_differences_that_grow_with_the_mean_draw_a_warning():
    rng = np.random.default_rng(1)
    true, noise = rng.uniform(10, 200, (80, 1)), rng.normal(size=(80, 2))

    def warned(table):
        return " ".join(fit_of(long(table)).limits_of_agreement().warnings)

    assert warned(true + noise) == ""
    assert "grow with the mean" in warned(true * [1.1, 1] + noise)
    assert "grow in spread" in warned(true * np.exp(0.1 * noise))
    assert warned(np.log(true) + 0.1 * noise) == ""
    noise[4, 0] = 30
    assert "subject 4 is an outlier" in warned(true + noise)


def test_subjects_that_one_rater_missed_are_counted():
    pair = fit_of(FLOW.iloc[2:]).limits_of_agreement("wright_1", "mini_1")
    assert pair.bias == pytest.approx((WIDE["wright_1"] - WIDE["mini_1"])[2:].mean())
    assert "2 of the 17 subjects" in pair.notes[-1]


@pytest.mark.parametrize(
    ("raters", "message"),
    [((), "first must name"), (("mini_1", "mini"), "not 'mini'"), (("mini_1",) * 2, "different")],
)
def test_wrong_raters_are_refused(raters, message):
    with pytest.raises(icc.InputError, match=message):
        fit_of(FLOW).limits_of_agreement(*raters)


def test_raters_with_no_subject_in_common_are_refused_and_left_out_of_the_report():
    table = np.random.default_rng(1).normal(size=(10, 3))
    table[:5, 0] = table[5:, 1] = np.nan
    fit = fit_of(long(table, list("abc")))
    with pytest.raises(icc.InputError, match="at least two subjects"):
        fit.limits_of_agreement("a", "b")
    assert [{pair.first, pair.second} for pair in fit.pairs] == [{"b", "c"}, {"a", "c"}]


def test_the_plot_and_the_reports(tmp_path):
    fit = fit_of(FLOW.replace({"mini_2": "<b>$x^$"}))
    pair = fit.limits_of_agreement("wright_1", "mini_1")
    ax = pair.plot()
    assert [line.get_ydata()[0] for line in ax.lines] == [pair.bias, pair.lower, pair.upper]
    assert ax.collections[0].get_offsets()[0].tolist() == [503, -18]
    for name, result in (("all", fit), ("one", pair)):
        page = result.report(tmp_path / f"{name}.html").read_text("utf-8")
        assert "73.9 (48.9 to 120)" in page
        assert "<b>" not in page
