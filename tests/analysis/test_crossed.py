import json
from pathlib import Path

import numpy as np
import pandas as pd
import pingouin
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc
from icc_design.numerics.fixed_effects import AdjustedModel

CASES = Path(__file__).parents[1] / "cases"
JUDGES = icc.datasets.load("judges")
LIMITS = ["icc", "low", "high"]
# R's psych, for Shrout and Fleiss's judges.
PSYCH = {
    "ICC(1,1)": ("ICC1", 0.1657418, -0.1329323, 0.7225601),
    "ICC(A,1)": ("ICC2", 0.2897638, 0.0187865, 0.7610844),
    "ICC(C,1)": ("ICC3", 0.7148407, 0.3424648, 0.9458583),
    "ICC(1,k)": ("ICC1k", 0.4427971, -0.8844422, 0.9124154),
    "ICC(A,k)": ("ICC2k", 0.6200505, 0.0711368, 0.9272320),
    "ICC(C,k)": ("ICC3k", 0.9093155, 0.6756747, 0.9858917),
}


def fit_of(data, **options):
    return icc.crossed(data, value="rating", subject="target", rater="judge", **options)


def long(table):
    """Subjects by raters, with NaN for a gap."""
    target, judge = np.indices(np.shape(table)).reshape(2, -1)
    return pd.DataFrame({"target": target, "judge": judge, "rating": np.ravel(table)}).dropna()


def drawn(seed, subjects, raters, missing=0.0):
    generator = np.random.default_rng(seed)
    table = sum(generator.normal(size=s) for s in [(subjects, 1), raters, (subjects, raters)])
    table[2:][generator.random((subjects - 2, raters)) < missing] = np.nan
    return long(table)


def variances(fit):
    found = fit.var_subject, fit.var_rater, fit.var_interaction, fit.var_residual
    return [variance for variance in found if variance is not None]


def says(fit, text):
    return any(text in note for note in fit.notes)


@pytest.mark.parametrize("form", PSYCH)
def test_judges_match_psych_under_both_names(form):
    fit, (name, *expected) = fit_of(JUDGES, clip=False), PSYCH[form]
    assert list(fit.table.index) == list(PSYCH)
    assert fit.table.loc[form, "shrout_fleiss"] == name
    assert fit.table.loc[form, LIMITS].tolist() == pytest.approx(expected, abs=1e-7)
    assert list(fit.interval(name, clip=False)) == pytest.approx(expected[1:], abs=1e-7)


def test_cut_limits_are_noted():
    fit = fit_of(JUDGES)
    assert (fit.table.loc["ICC(1,1)", "low"], fit.method) == (0, "ANOVA")
    assert says(fit, "cut at 0 for ICC(1,1), ICC(1,k)")
    assert json.loads(json.dumps(fit.to_dict()))["table"][1]["form"] == "ICC(A,1)"


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@given(st.integers(0, 999), st.integers(5, 12), st.integers(2, 5))
def test_complete_tables_match_pingouin(seed, subjects, raters):
    data = drawn(seed, subjects, raters)
    ours = fit_of(data, clip=False).table
    theirs = pingouin.intraclass_corr(data, "target", "judge", "rating")
    expected = theirs[["ICC", "F", "df1", "df2"]].to_numpy(float)
    found = ours[["icc", "f", "df1", "df2"]].to_numpy()
    finite = np.isfinite(found[:, 0])
    assert found[finite] == pytest.approx(expected[finite], rel=1e-9)
    if (ours["icc"] > 0).all():  # pingouin rounds its limits to two places.
        limits = np.vstack(theirs.iloc[:3, -1])
        assert ours[["low", "high"]].to_numpy()[:3] == pytest.approx(limits, abs=0.00501)


def test_tests_against_rho0_follow_mcgraw_and_wong():
    table, (n, k, rho0) = fit_of(JUDGES, rho0=0.2).table, (6, 4, 0.2)
    subject, rater, error, within = 1349 / 120, 2339 / 72, 367 / 360, 451 / 72
    shrink = (1 - rho0) / (1 + (k - 1) * rho0)
    assert table.loc["ICC(1,1)", "f"] == pytest.approx(subject / within * shrink)
    assert table.loc["ICC(C,1)", "f"] == pytest.approx(subject / error * shrink)
    assert table.loc["ICC(C,k)", "f"] == pytest.approx(subject / error * (1 - rho0))
    for form, a in {
        "ICC(A,1)": k * rho0 / (n - n * rho0),
        "ICC(A,k)": rho0 / (n - n * rho0),
    }.items():
        terms = np.array([a * rater, (1 + a * (n - 1)) * error])
        f, df = subject / terms.sum(), terms.sum() ** 2 / (terms**2 / [3, 15]).sum()
        found = table.loc[form, ["f", "df2", "pvalue"]].tolist()
        assert found == pytest.approx([f, df, stats.f.sf(f, 5, df)])


@pytest.mark.parametrize("form", ["ICC(1,1)", "ICC(C,1)", "ICC(C,k)"])
def test_exact_tests_invert_the_intervals_at_any_level(form):
    data = icc.read_table(CASES / "missing_cells.csv")
    low = fit_of(data, level=0.7).table.loc[form, "low"]
    assert fit_of(data, rho0=low).table.loc[form, "pvalue"] == pytest.approx(0.15)


def test_only_the_poorly_calibrated_interval_draws_a_warning():
    data = drawn(1, 40, 2)
    assert says(fit_of(data), "can cover too seldom")
    better = fit_of(data, agreement="mls")
    assert not says(better, "can cover too seldom")
    assert tuple(fit_of(data).interval(method="mls")) == tuple(better.interval())
    assert says(fit_of(data, agreement="mls", rho0=0.3), "can reject too often")


def test_measurement_error_and_averages():
    fit = fit_of(JUDGES)
    sem = np.sqrt([451 / 72, 451 / 72, 367 / 360])
    assert fit.table["sem"].tolist() == pytest.approx([*sem, *sem / 2])
    assert fit.table["detectable_change"].iloc[2] == pytest.approx(2.771808 * sem[2])
    assert fit.reliability(4) == pytest.approx(PSYCH["ICC(A,k)"][1])
    assert fit.reliability(2, form="ICC3") == pytest.approx(2 * 0.7148407 / 1.7148407)
    assert list(fit.interval("ICC(3,1)", size=4)) == pytest.approx(PSYCH["ICC(C,k)"][2:])


def test_missing_cells_match_lme4_whether_blank_or_absent():
    data = icc.read_table(CASES / "missing_cells.csv")
    blanks = JUDGES.copy()
    blanks.loc[[5, 6, 21], "rating"] = np.nan
    for fit in (fit_of(data), fit_of(blanks)):
        assert (fit.n, fit.method, fit.k) == (21, "REML", pytest.approx(6 / (3 / 3 + 3 / 4)))
        assert variances(fit) == pytest.approx([2.908977, 5.040750, 0.849065], abs=2e-6)
        assert list(fit.interval("ICC(C,1)")) == pytest.approx([0.3967526, 0.9590598], abs=1e-7)
        assert fit.interval("ICC(C,1)").exact
        assert not fit.interval("ICC(A,1)").exact
        assert fit.anova["ss"].tolist() == pytest.approx([57.08963585, 73.75630252, 10.24369748])
        assert says(fit, "harmonic mean")


def test_peer_ratings_use_every_rating():
    data = icc.from_wide(icc.read_table(CASES / "peer_ratings_wide.csv"), subject="member")
    fit = icc.crossed(data, value="value", subject="subject", rater="rater")
    assert fit.n == 20
    assert list(fit.interval("ICC(C,1)")) == pytest.approx([0.8020844, 0.9938692], abs=1e-7)


@given(st.integers(0, 999), st.sampled_from([(12, 4), (4, 12)]))
def test_exact_rows_with_gaps_agree_with_the_one_way_analyses(seed, shape):
    data = drawn(seed, *shape, missing=0.3)
    table = fit_of(data).table
    plain = icc.oneway(data, value="rating", group="target")
    assert table.loc["ICC(1,1)", LIMITS].tolist() == pytest.approx(
        [plain.icc, plain.low, plain.high]
    )
    subject, rater = (pd.factorize(data[name])[0] for name in ("target", "judge"))
    model = AdjustedModel(data["rating"].to_numpy(), subject, factors=[rater])
    theta = np.array(model.exact_limits(0.95))
    assert table.loc["ICC(C,1)", ["low", "high"]].tolist() == pytest.approx(theta / (1 + theta))


def test_agreement_interval_with_gaps_covers():
    generator, data = np.random.default_rng(1), drawn(0, 20, 4, missing=0.3)
    covered = 0
    for _ in range(1_000):
        subject, rater = generator.normal(size=20), generator.normal(size=4)
        noise = generator.normal(size=len(data))
        data["rating"] = 2 * subject[data["target"]] + rater[data["judge"]] + noise
        low, high = fit_of(data).interval("ICC(A,1)")
        covered += low <= 4 / 6 <= high
    assert 933 <= covered <= 967  # 2.5 Monte Carlo errors to either side of 95%.


def test_one_duplicate_is_named_and_kept():
    fit = fit_of(icc.read_table(CASES / "one_duplicate.csv"))
    assert says(fit, "target 2 with judge J3")
    assert fit.n == 25
    assert variances(fit) == pytest.approx([1.15633065, 4.52649631, 3.15650672], rel=1e-5)


def test_penicillin_matches_lme4_whole_and_disconnected():
    data, names = icc.datasets.load("penicillin"), {"subject": "plate", "rater": "sample"}
    whole = icc.crossed(data, value="diameter", **names)
    assert variances(whole) == pytest.approx([0.716908, 3.730919, 0.302415], rel=2e-6)
    halves = data[(data["plate"] < "m") == (data["sample"] < "D")]
    fit = icc.crossed(halves, value="diameter", **names)
    assert variances(fit) == pytest.approx([0.987314004, 4.055040897, 0.2828003], rel=1e-5)
    assert says(fit, "disconnected: it falls into 2 parts")
    assert fit.anova["df"].tolist() == [22, 4, 44]


def test_repeats_match_lme4_and_print_their_formulas():
    data, names = icc.datasets.load("machines"), {"subject": "worker", "rater": "machine"}
    fit = icc.crossed(data, value="score", **names)
    s, r, i, e = expected = 22.85846, 46.38772, 13.90946, 0.924630
    assert variances(fit) == pytest.approx(expected, rel=1e-6)
    iccs = np.divide([s, s, s + r + i, s + i], [s + r + i + e, s + i + e] * 2)
    assert fit.repeat_table["icc"].tolist() == pytest.approx(iccs, rel=1e-6)
    assert "(S + R + I) / (S + R + I + E)" in repr(fit.details())
    ragged = icc.crossed(data.drop([0, 1, 2, 4, 10, 11, 29, 53]), value="score", **names)
    assert variances(ragged) == pytest.approx([22.719136, 44.838631, 15.631476, 1.004185], rel=1e-5)


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-60), (0, -1e60)])
def test_units_and_row_order_do_not_matter(missing, shift, scale):
    data = drawn(3, 10, 3, missing)
    moved = data.assign(rating=shift + scale * data["rating"]).sample(frac=1, random_state=1)
    expected = fit_of(data).table[LIMITS].to_numpy()
    assert fit_of(moved).table[LIMITS].to_numpy() == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("gap", [False, True])
def test_perfect_agreement_and_perfect_consistency(gap):
    table = np.add.outer([0.1, 0.7, 0.3, 1.9], [0.0, 0.0, 0.0])
    table[0, 0] = np.nan if gap else table[0, 0]
    assert (fit_of(long(table)).table[LIMITS] == 1).all(axis=None)
    fit = fit_of(long(table + np.array([0, 0.3, 0.6])))
    assert fit.table.loc["ICC(C,1)", LIMITS].tolist() == [1, 1, 1]
    assert fit.table.loc["ICC(A,1)", "icc"] == pytest.approx(0.65 / 0.74, abs=1e-5)
    assert says(fit, "No residual variation")


def test_subjects_that_do_not_differ_give_no_nan():
    fit = fit_of(long([[1, 2, 3], [2, 3, 1], [3, 1, 2]]))
    assert not fit.table.isna().any(axis=None)
    assert says(fit, "no finite value")
    assert says(fit, "shown as 0 to 0")


def test_an_outlier_draws_a_warning_that_later_edits_cannot_undo():
    data = drawn(1, 60, 4)
    assert fit_of(data).warnings == ()
    data.loc[7, "rating"] = 25
    fit = fit_of(data)
    data.loc[:, "rating"] = 0.0
    assert "residuals" in " ".join(fit.warnings)
    assert says(fit, "the rating of target 1 by judge 3 is an outlier")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (JUDGES[JUDGES["judge"] == "J1"], "two raters.*'J1'.*icc.oneway"),
        (JUDGES.assign(judge=range(24)), "not crossed.*icc.oneway with group='target'"),
        (JUDGES.assign(judge=np.arange(24) % 12), "icc.nested with outer='target' and inner='j"),
        (JUDGES.assign(target=np.arange(24) // 2), "icc.nested with outer='judge'"),
        (long([[1, 2, np.nan], [np.nan, 3, 5]]), "overlap too little.*icc.oneway"),
        (JUDGES.assign(rating=5), "Every value of 'rating' is 5"),
        (long([[1, 2], [1, 2], [1, 2]]), "gave every 'target' the same value"),
        (
            {"target": np.arange(18_000) // 3, "judge": np.arange(18_000) % 5_999, "rating": 1},
            "at most 5,000",
        ),
    ],
)
def test_data_of_another_kind_are_explained(data, message):
    with pytest.raises(icc.InputError, match=message):
        fit_of(data)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_of(JUDGES, level=95), "use 0.95"),
        (lambda: fit_of(JUDGES, rho0=1), "rho0"),
        (lambda: fit_of(JUDGES, agreement="exact"), "'satterthwaite', 'mls'"),
        (lambda: fit_of(JUDGES).interval("ICC(4,1)"), "must be one of"),
        (lambda: fit_of(JUDGES).interval("intra-rater"), "more than once"),
        (lambda: fit_of(JUDGES).interval("ICC3", method="mls"), "'exact'"),
        (lambda: fit_of(long([[1, 2], [2, 1]])).reliability(1), "no finite estimate"),
        (lambda: icc.choose_form(same_raters="no"), "True or False"),
    ],
)
def test_bad_options_are_refused(call, message):
    with pytest.raises(icc.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("same", "offsets", "averaged", "form"),
    [
        (False, True, False, "ICC(1,1)"),
        (False, False, True, "ICC(1,k)"),
        (True, True, False, "ICC(A,1)"),
        (True, True, True, "ICC(A,k)"),
        (True, False, False, "ICC(C,1)"),
        (True, False, True, "ICC(C,k)"),
    ],
)
def test_chooser(same, offsets, averaged, form):
    choice = icc.choose_form(same_raters=same, offsets_matter=offsets, averaged=averaged)
    assert (choice.form, choice.shrout_fleiss) == (form, PSYCH[form][0])
