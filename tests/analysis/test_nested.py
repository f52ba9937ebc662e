import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import icc_design as icc
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.mean_squares import mls_limits

PASTES = icc.datasets.load("pastes")
RAGGED = PASTES.drop([0, 7, 8, 9, 32])
SKIN = icc.nested_from_anova(ss=(9135.35, 4664.22, 560.67), df=(16, 34, 102))


def fit_of(data):
    return icc.nested(data, value="strength", outer="batch", inner="cask")


def variances(fit):
    return fit.var_outer, fit.var_inner, fit.var_residual


def test_skin_scores_match_wong():
    assert variances(SKIN) == pytest.approx((48.20, 43.90, 5.50), abs=0.005)
    assert (SKIN.ratio_inner, SKIN.ratio_outer) == pytest.approx((7.99, 8.77), abs=0.005)
    unbiased = SKIN.unbiased_ratio_inner, SKIN.unbiased_ratio_outer
    assert unbiased == pytest.approx((7.82, 8.60), abs=0.005)
    assert SKIN.anova["f"].tolist()[:2] == pytest.approx([4.16, 24.96], abs=0.005)
    assert list(SKIN.interval("var_inner")) == pytest.approx([28.0658, 76.6533], abs=5e-5)
    iccs = SKIN.icc_outer, SKIN.icc_inner, SKIN.icc_within
    assert iccs == pytest.approx((48.2 / 97.6, 92.1 / 97.6, 43.9 / 49.4), abs=2e-4)
    assert json.loads(json.dumps(SKIN.to_dict()))["n"] == 153


def test_exact_intervals_follow_the_textbook():
    error = SKIN.interval("var_residual", level=0.9)
    assert list(error) == pytest.approx(560.67 / stats.chi2.ppf([0.95, 0.05], 102))
    theta = (4664.22 * 3 / 560.67 / stats.f.ppf([0.975, 0.025], 34, 102) - 1) / 3
    assert list(SKIN.interval("ratio_inner")) == pytest.approx(theta)
    assert list(SKIN.interval("icc_within")) == pytest.approx(theta / (1 + theta))
    exact = [name for name in SKIN.table.index if SKIN.interval(name).exact]
    assert exact == ["var_residual", "ratio_inner", "icc_within"]


def test_pastes_match_lme4_and_their_own_table():
    fit = fit_of(PASTES)
    assert variances(fit) == pytest.approx((1.657309, 8.433667, 0.678), abs=1e-6)
    assert fit.method == "ANOVA"
    again = icc.nested_from_anova(ms=fit.anova["ms"], df=fit.anova["df"])
    pd.testing.assert_frame_equal(fit.table, again.table)
    assert any("cut at 0 for var_outer" in note for note in fit.notes)
    assert fit.interval("var_outer", clip=False).low < 0


def test_unbalanced_pastes_match_lme4_and_lm():
    fit = fit_of(RAGGED)
    assert variances(fit) == pytest.approx((1.605793, 8.576633, 0.707481), abs=2e-6)
    assert fit.method == "REML"
    assert fit.anova["ss"].tolist() == pytest.approx([239.7392727, 333.98, 18.44])


def test_unbalanced_inner_ratio_is_the_one_way_interval_with_batches_fixed():
    cask, batch = (pd.factorize(x)[0] for x in (RAGGED["batch"] + RAGGED["cask"], RAGGED["batch"]))
    model = AdjustedModel(RAGGED["strength"].to_numpy(), cask, factors=[batch])
    assert list(fit_of(RAGGED).interval("ratio_inner")) == pytest.approx(model.exact_limits(0.95))


def test_unbalanced_expected_mean_squares_match_their_traces():
    outer, inner = (
        pd.get_dummies(x).to_numpy(float) for x in (RAGGED.batch, RAGGED.batch + RAGGED.cask)
    )
    mean, on_outer, on_inner = (z @ np.linalg.pinv(z) for z in (np.ones((55, 1)), outer, inner))
    top, middle = (on_outer - mean) / 9, (on_inner - on_outer) / 19
    a, b, c = (np.trace(z.T @ p @ z) for p, z in [(top, inner), (top, outer), (middle, inner)])
    assert fit_of(RAGGED).anova["expected_ms"].tolist()[:2] == [
        f"var_residual + {a:.4g} var_inner + {b:.4g} var_outer",
        f"var_residual + {c:.4g} var_inner",
    ]


def test_unbalanced_intervals_stand_on_the_harmonic_sizes():
    outer, inner, error = 1.605793, 8.576633, 0.707481  # lme4
    size = stats.hmean(RAGGED.groupby(["batch", "cask"]).size())
    casks = stats.hmean(RAGGED.groupby("batch")["cask"].nunique())
    ms_inner = error + size * inner
    ms_outer = ms_inner + casks * size * outer
    expected = {
        "var_inner": mls_limits([ms_inner / size, -error / size], [19, 26], 0.95),
        "var_outer": mls_limits(np.array([ms_outer, -ms_inner]) / (casks * size), [9, 19], 0.95),
    }
    for name, limits in expected.items():
        assert list(fit_of(RAGGED).interval(name, clip=False)) == pytest.approx(limits, rel=1e-5)


def test_unbiased_ratios_are_unbiased():
    generator, df = np.random.default_rng(1), np.array([19, 20, 40])
    tables = [1 + 2 * 3 + 4 * 2, 1 + 2 * 3, 1] * generator.chisquare(df, (3_000, 3)) / df
    fits = [icc.nested_from_anova(ms=ms, df=df) for ms in tables]
    assert np.mean([fit.unbiased_ratio_inner for fit in fits]) == pytest.approx(3, abs=0.08)
    assert np.mean([fit.unbiased_ratio_outer for fit in fits]) == pytest.approx(2, abs=0.09)
    assert np.mean([fit.ratio_inner for fit in fits]) > 3.1


def test_inner_labels_may_repeat_or_not():
    unique = fit_of(RAGGED.assign(cask=RAGGED["batch"] + RAGGED["cask"]))
    assert variances(unique) == pytest.approx(variances(fit_of(RAGGED)))
    assert not any("recur" in note for note in unique.notes)
    assert any("recur" in note for note in fit_of(RAGGED).notes)


def test_a_large_unbalanced_study_recovers_its_variances():
    generator = np.random.default_rng(1)
    cask = generator.integers(40_000, size=100_000)
    strength = 2 * generator.normal(size=10_000)[cask // 4] + generator.normal(size=40_000)[cask]
    strength += generator.normal(size=cask.size) / 2
    fit = fit_of({"strength": strength, "batch": cask // 4, "cask": cask % 4})
    assert variances(fit) == pytest.approx((4, 1, 0.25), rel=0.04)
    assert fit.warnings == ()


@pytest.mark.parametrize("data", [PASTES, RAGGED])
def test_identical_replicates(data):
    fit = fit_of(data.assign(strength=data.groupby(["batch", "cask"]).strength.transform("first")))
    assert (fit.var_residual, fit.icc_inner, *fit.interval()) == (0, 1, 1, 1)
    assert fit.unbiased_ratio_inner is None
    assert "agree exactly" in repr(fit)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (PASTES[PASTES["batch"] == "A"], "two outer groups.*icc.oneway with group='cask'"),
        (PASTES[PASTES["cask"] == "a"], "only one 'cask'.*icc.oneway with group='batch'"),
        (PASTES.iloc[::2], "no replicates.*icc.oneway.*icc.crossed"),
        (PASTES.assign(cask=PASTES.batch, batch=PASTES.batch + PASTES.cask), "other way round"),
        (PASTES.assign(strength=np.arange(60) // 6), "Nothing varies within any 'batch'"),
    ],
)
def test_data_of_another_kind_are_explained(data, message):
    with pytest.raises(icc.InputError, match=message):
        fit_of(data)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"df": (16, 34, 102)}, "either ms"),
        ({"df": (16, 34), "ms": (3, 2, 1)}, "three numbers"),
        ({"df": (102, 34, 16), "ms": (3, 2, 1)}, "Check the order"),
        ({"df": (16, 34, 102), "ms": (3, -2, 1)}, "0 or more"),
        ({"df": (16, 34, 102), "ms": (3, 0, 0)}, "cannot be analysed"),
    ],
)
def test_bad_tables_are_refused(given, message):
    with pytest.raises(icc.InputError, match=message):
        icc.nested_from_anova(**given)
