"""One-way fits against published values, lme4, SAS, NIST and dense matrix algebra."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, optimize, stats

import icc_design as icc

approx = pytest.approx

CASES = Path(__file__).parents[1] / "cases"
NIST = Path(__file__).parents[3] / "shared" / "data" / "nist"
SIZES = st.lists(st.integers(1, 7), min_size=3, max_size=9).filter(lambda s: sum(s) > len(s) + 1)


def bundled(name, **options):
    data = icc.datasets.load(name)
    return icc.oneway(data, value=data.columns[-1], group=data.columns[0], **options)


def simulated(sizes, seed=0, spread=1.0):
    rng = np.random.default_rng(seed)
    g = np.repeat(np.arange(len(sizes)), sizes)
    y = spread * rng.normal(size=len(sizes))[g] + rng.normal(size=g.size)
    return pd.DataFrame({"g": g, "y": y})


def fitted(data, **options):
    return icc.oneway(data, value="y", group="g", **options)


@pytest.mark.parametrize(
    ("name", "estimate", "limits"),
    [
        ("tensile", -0.14233876, (0, 0.3081474)),
        ("batch_yield", 0.86677632, (0.54490127, 0.98364796)),
        ("class_scores", -0.04162061, (0, 0.69412665)),
        ("bulls", 0.22819323, (0, 0.7547702)),
        ("dyestuff", 0.41848741, (0.08383605, 0.84787682)),
        ("rail", 0.97439868, (0.90506629, 0.99601862)),
        ("schools", 0.17360082, (0.14879891, 0.22336797)),
    ],
)
def test_estimate_and_exact_interval(name, estimate, limits):
    fit = bundled(name)
    assert fit.icc == approx(estimate, abs=1e-8)
    assert (fit.low, fit.high) == tuple(fit.interval("icc")) == approx(limits, abs=5e-8)
    assert fit.exact
    assert any("negative" in note for note in fit.notes) == (estimate < 0)
    assert any("cut at 0" in note for note in fit.notes) == (limits[0] == 0)
    assert any("one-sided" in note for note in fit.notes) == (name == "bulls")


@pytest.mark.parametrize(
    ("name", "between", "within", "deviance"),
    [
        ("batch_yield", 11.711111, 1.8, 62.7527),
        ("class_scores", 0, 8.18829299, 146.6781),
        ("bulls", 76.81508, 248.70429, 292.50448),
        ("dyestuff", 1764.05, 2451.25, 319.65428),
        ("rail", 615.31111, 16.166667, 122.17700),
        ("schools", 8.614025, 39.148322, 47116.7935),
    ],
)
def test_reml_matches_lme4(name, between, within, deviance):
    reml = bundled(name).reml
    assert (reml.var_between, reml.var_within) == approx((between, within), rel=1e-6)
    assert reml.deviance == approx(deviance, abs=5e-5)
    assert reml.icc == approx(between / (between + within), abs=1e-6)


def test_ml_matches_lme4():
    ml = bundled("bulls").ml
    assert (ml.var_between, ml.var_within) == approx((54.82228, 249.22346), rel=1e-6)
    assert ml.deviance == approx(297.27231, abs=1e-5)


def test_stools_adjusted_for_stool():
    fit = bundled("stools", covariates=["stool"])
    assert tuple(fit.interval()) == approx((0.26882007, 0.86711950), abs=1e-8)
    assert (fit.reml.var_between, fit.reml.var_within) == approx((1.775463, 1.210648), rel=1e-6)
    assert fit.reml.deviance == approx(121.13079, abs=1e-5)
    assert fit.anova["ss"].iloc[:-1].sum() == approx(fit.anova.loc["total", "ss"])
    assert fit.anova["df"].tolist() == [3, 8, 24, 35]


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        ("searle", (-0.021784, 0.734500)),
        ("thomas-hultquist", (-0.043468, 0.755779)),
        ("asymptotic", (-0.157429, 0.613815)),
    ],
)
def test_approximate_intervals_of_the_bulls(method, limits):
    interval = bundled("bulls").interval(method=method, clip=False)
    assert tuple(interval) == approx(limits, abs=1e-6)
    assert not interval.exact
    assert "approximation" in interval.notes[0]


def test_batch_yield_matches_the_lectures_sas_output():
    fit = bundled("batch_yield")
    assert fit.anova["ss"].tolist() == approx([147.73333, 18, 165.73333], abs=1e-5)
    assert fit.anova["df"].tolist() == [4, 10, 14]
    assert fit.anova.loc["between", "expected_ms"] == "var_within + 3 var_between"
    assert (fit.f, fit.n0) == approx((20.52, 3), abs=5e-3)
    between = fit.interval("var_between", method="satterthwaite")
    assert tuple(between) == approx((4.0450, 114.2090), abs=5e-5)
    assert tuple(fit.interval("var_within")) == approx((0.8788, 5.5436), abs=5e-5)
    means = fit.effects["mean"]
    assert tuple(fit.interval("mean")) == approx(
        tuple(stats.ttest_1samp(means, 0).confidence_interval())
    )
    assert bundled("class_scores").pvalue == approx(0.5557, abs=5e-5)


def test_judges_match_psych_for_one_rating_and_for_an_average():
    fit = bundled("judges")
    assert tuple(fit.interval(clip=False)) == approx((-0.1329323, 0.7225601), abs=1e-7)
    assert fit.reliability(4) == approx(0.4427971, abs=1e-7)
    average = fit.interval("reliability", size=4, clip=False)
    assert tuple(average) == approx((-0.8844422, 0.9124154), abs=1e-7)


def test_detectable_change_is_exceeded_by_error_alone_one_time_in_twenty():
    data = simulated([2] * 20_000)
    fit, change = fitted(data), np.diff(data["y"].to_numpy().reshape(-1, 2))
    assert np.mean(np.abs(change) > fit.detectable_change) == approx(0.05, abs=0.005)
    assert fit.sem == approx(np.sqrt(np.mean(change**2) / 2))
    assert np.square(tuple(fit.interval("sem"))) == approx(tuple(fit.interval("var_within")))


@pytest.mark.skipif(not NIST.is_dir(), reason="NIST's reference sets are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "digits"),
    [("AtmWtAg", 10), ("SiRstv", 13), *((f"SmLs0{i + 1}", (13, 10, 4)[i // 3]) for i in range(9))],
)
def test_nist_certified_f(name, digits):
    certified = pd.read_csv(NIST / "certified.csv", index_col=0, dtype=str)
    data = pd.read_csv(NIST / f"{name}.csv", dtype=str).astype(float)
    fit = icc.oneway(data, value="value", group="group")
    assert fit.f == approx(float(certified.loc[name, "f"]), rel=10.0**-digits, abs=0)


class Dense:
    """The same model by n×n matrices."""

    def __init__(self, data, covariates=()):
        self.y, self.z = data["y"].to_numpy(), pd.get_dummies(data["g"]).to_numpy(float)
        columns = (
            pd.get_dummies(data[list(covariates)], drop_first=True) if covariates else data[[]]
        )
        self.names = list(columns)
        self.x = np.c_[np.ones(len(data)), columns.to_numpy(float)]
        h = linalg.null_space(self.x.T)
        values, vectors = np.linalg.eigh(h.T @ self.z @ self.z.T @ h)
        self.values, self.scores = np.where(values < 1e-9, 0, values), (self.y @ h @ vectors) ** 2

    def pivot(self, rho, count=None):
        scaled = self.scores / (1 + rho * (self.values - 1))
        count = count or np.sum(self.values == 0)
        return scaled[count:].mean() / scaled[:count].mean(), (scaled.size - count, count)

    def gls(self, theta):
        inverse = np.linalg.inv(np.eye(self.y.size) + theta * self.z @ self.z.T)
        information = self.x.T @ inverse @ self.x
        beta = np.linalg.solve(information, self.x.T @ inverse @ self.y)
        return inverse, information, beta, self.y - self.x @ beta

    def deviance(self, rho, restricted):
        inverse, information, _, left = self.gls(rho / (1 - rho))
        df = self.y.size - restricted * self.x.shape[1]
        logs = restricted * np.linalg.slogdet(information)[1] - np.linalg.slogdet(inverse)[1]
        return df * (1 + np.log(2 * np.pi * (left @ inverse @ left) / df)) + logs


def with_covariates(seed):
    data = simulated([1, 2, 2, 3, 5, 8, *[4] * 12], seed, spread=seed % 3 / 2)
    rng = np.random.default_rng(seed)
    data["x"] = 1000 + rng.normal(size=len(data))
    data["age"] = rng.normal(size=18)[data["g"]]
    data["shifted"] = 2 * data["x"] + rng.normal(size=18)[data["g"]]
    data["rater"] = pd.Categorical(rng.integers(3, size=len(data)))
    data["site"] = pd.Categorical(data["g"] % 3)
    return data.assign(y=data["y"] + data["x"] + data["age"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "covariates", [(), ("x",), ("age",), ("rater",), ("site", "rater", "age", "x", "shifted")]
)
def test_everything_agrees_with_dense_matrices(seed, covariates):
    data = with_covariates(seed)
    fit, dense = fitted(data, covariates=covariates), Dense(data, covariates)
    eigenvalues, df, forms = fit.spectrum.to_numpy().T
    df = df.astype(int)
    assert np.repeat(eigenvalues, df) == approx(dense.values)
    assert forms == approx(np.add.reduceat(dense.scores, np.cumsum(df) - df))
    assert fit.n0 == approx(dense.values[df[0] :].mean())
    f, dfs = dense.pivot(0.3)
    assert (fit.test(0.3).f, fit.test(0.3).pvalue) == approx((f, stats.f.sf(f, *dfs)))
    for split in range(1, min(df.size, 5)):
        for limit, tail in zip(fit.interval(split=split, clip=False), (0.025, 0.975), strict=True):
            f, dfs = dense.pivot(limit, df[:split].sum())
            assert stats.f.sf(f, *dfs) == approx(tail)
    for found, restricted in ((fit.reml, True), (fit.ml, False)):
        assert found.profile(0.4) == approx(dense.deviance(0.4, restricted), abs=1e-5)
        best = optimize.minimize_scalar(dense.deviance, bounds=(0, 0.99), args=(restricted,))
        assert found.icc == approx(best.x, abs=2e-4)
    inverse, information, beta, left = dense.gls(fit.reml.ratio)
    effects = fit.reml.ratio * dense.z.T @ inverse @ left
    assert fit.effects["effect"].to_numpy() == approx(effects, abs=1e-6)
    assert fit.mean == approx(dense.x.mean(0) @ beta)
    errors = np.sqrt(np.diag(np.linalg.inv(information)) * fit.reml.var_within)
    assert sorted(fit.coefficients["estimate"]) == approx(sorted(beta[1:]), abs=1e-6)
    assert sorted(fit.coefficients["se"]) == approx(sorted(errors[1:]))


def test_likelihood_finds_the_higher_of_two_peaks():
    grid, twin_peaks = np.linspace(0, 0.995, 200), 0
    for seed in range(40):
        ml = fitted(simulated([1, 1, 2, 40, 40], seed, spread=0.8)).ml
        profile = ml.profile(grid)
        assert ml.deviance <= profile.min() + 1e-9
        twin_peaks += profile[0] < profile[1] and np.any(np.diff(profile) < 0)
    assert twin_peaks


@given(SIZES, st.integers(0, 99))
def test_forms_add_up_to_the_total_sum_of_squares(sizes, seed):
    data = simulated(sizes, seed)
    fit = fitted(data)
    assert fit.quadratic_forms.shape == fit.design.eigenvalues.shape
    assert fit.quadratic_forms.sum() == approx(data["y"].var() * (len(data) - 1))
    assert np.square(fit.data["residual"]).sum() == approx(fit.quadratic_forms[0])


@given(SIZES, st.integers(0, 99), st.floats(-1e4, 1e4), st.sampled_from([-3, 1e-80, 1e80]))
def test_shift_scale_order_and_names_change_nothing(sizes, seed, shift, scale):
    data = simulated(sizes, seed)
    other = data.assign(y=(data["y"] + shift) * scale, g=[f"n{9 - g}" for g in data["g"]])

    def numbers(fit, unit):
        between = [limit / unit**2 for limit in fit.interval("var_between", clip=False)]
        return [fit.icc, fit.pvalue, fit.reml.icc, fit.ml.icc, *fit.interval(clip=False), *between]

    shuffled = fitted(other.sample(frac=1, random_state=seed))
    assert numbers(shuffled, scale) == approx(numbers(fitted(data), 1), rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("sizes", [[4] * 6, [3, 9]])
def test_a_table_is_enough_for_equal_groups_or_two(sizes):
    fit = fitted(simulated(sizes, 3, spread=2))
    between, within = fit.anova["ms"].iloc[:2]
    table = icc.oneway_from_anova(sizes, ms_between=between, ms_within=within)
    for name in ("icc", "var_between", "var_within"):
        assert tuple(table.interval(name)) == approx(tuple(fit.interval(name)))
    assert (table.reml.deviance, table.ml.icc) == approx((fit.reml.deviance, fit.ml.icc))
    assert table.exact
    with pytest.raises(icc.InputError, match="needs the measurements"):
        table.interval("mean")


def test_a_table_of_unequal_groups_gives_only_what_it_can():
    between, within = bundled("bulls").anova["ms"].iloc[:2]
    table = icc.oneway_from_anova([5, 2, 7, 5, 7, 9], ms_between=between, ms_within=within)
    assert (table.icc, table.high) == approx((0.22819323, 0.734500), abs=1e-6)
    assert (table.method, table.exact) == ("searle", False)
    assert "reml" not in table.to_dict()
    assert "approximate" in repr(table)
    for ask in (
        lambda: table.reml,
        lambda: table.quadratic_forms,
        lambda: table.test(0.2),
        lambda: table.interval(method="exact"),
        lambda: table.interval(method="thomas-hultquist"),
    ):
        with pytest.raises(icc.InputError, match="needs the group means"):
            ask()


def case(name):
    data = pd.read_csv(CASES / f"{name}.csv")
    return icc.oneway(data, value=data.columns[-1], group="subject")


def test_identical_values_and_single_ratings_are_refused():
    with pytest.raises(icc.InputError, match="Every value of 'score' is 5, so the ICC is undef"):
        case("all_identical")
    with pytest.raises(icc.InputError, match="at least one group measured twice"):
        case("one_rating_each")


def test_perfect_agreement():
    fit = case("perfect_agreement")
    assert (fit.icc, fit.reml.icc, fit.ml.icc, fit.pvalue, fit.sem) == (1, 1, 1, 0, 0)
    for method in ("exact", "searle", "thomas-hultquist", "asymptotic"):
        assert tuple(fit.interval(method=method)) == (1, 1)
    assert "Nothing varies within" in repr(fit)
    assert fit.reml.var_between == approx(fit.effects["mean"].var())
    assert fit.interval("var_between").low < fit.var_between < fit.interval("var_between").high
    assert fit.mean == approx(fit.effects["mean"].mean())


def test_perfect_agreement_once_a_covariate_is_allowed_for():
    data = with_covariates(1)
    fit = fitted(data.assign(y=0.1 * data["g"] ** 2 + 0.3 * data["x"]), covariates=["x"])
    assert (fit.icc, fit.low, fit.reml.icc) == (1, 1, 1)
    assert fit.coefficients.loc["x", "estimate"] == approx(0.3)


def test_mostly_zero():
    fit = case("mostly_zero")
    assert fit.icc == approx(-0.047619, abs=1e-6)
    assert "negative because" in " ".join(fit.notes)
    assert "normal model fits such data poorly" in " ".join(fit.notes)


def test_an_empty_interval_is_said_to_be_empty():
    fit = fitted({"g": [1, 1, 2, 2, 3, 3, 3], "y": [1, 3, 0, 4, 1, 2, 3]})
    assert (fit.low, fit.high) == (0, 0)
    assert any("is empty" in note for note in fit.notes)
    assert fit.interval(clip=False).high == approx(1 / (1 - fit.design.eigenvalues[-1]))


def test_missing_rows_are_counted_and_the_fit_keeps_its_own_values():
    data = simulated([3] * 5)
    fit = fitted(data)
    data.loc[0, "y"] = np.nan
    assert fit.data["value"].notna().all()
    assert fitted(data).notes[0].startswith("1 of 15 rows was left out")


def test_to_dict_is_json():
    result = json.loads(json.dumps(bundled("bulls").to_dict(), allow_nan=False))
    assert (result["n"], result["groups"], result["low"]) == (35, 6, 0)
    assert result["reml"]["var_within"] == approx(248.70429)


def test_bootstrap_is_seeded_and_nears_the_exact_interval_for_many_normal_groups():
    fit = fitted(simulated([3, 4] * 300))
    interval = fit.interval(method="bootstrap", seed=1, runs=1000)
    assert interval == fit.interval(method="bootstrap", seed=1, runs=1000)
    assert tuple(interval) == approx((fit.low, fit.high), abs=0.01)
    assert "Monte Carlo error" in interval.notes[0]


@pytest.mark.parametrize("rho", [0.02, 0.8])
def test_approximate_defaults_cover_in_a_lopsided_design(rho):
    theta, runs = rho / (1 - rho), 300
    fits = [fitted(simulated([2] * 16 + [20] * 4, seed, theta**0.5)) for seed in range(runs)]
    for name, truth in (("var_between", theta), ("mean", 0)):
        limits = np.array([tuple(fit.interval(name)) for fit in fits])
        coverage = np.mean((limits[:, 0] <= truth) & (truth <= limits[:, 1]))
        assert coverage == approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / runs))


def test_numbered_categories_as_a_covariate_get_a_note():
    data = with_covariates(0)
    assert "straight line" in fitted(data.astype({"rater": int}), covariates="rater").notes[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"g": 1}, {}, "at least two groups"),
        ({"y": lambda d: d["y"] * 1e200}, {}, "too wide a range"),
        ({"y": lambda d: d["y"] * 1e-200}, {}, "too narrow a range"),
        ({}, {"level": 95}, "use 0.95"),
        ({"c": 2.0}, {"covariates": ["c"]}, "Every value of 'c' is 2"),
        ({"c": "same"}, {"covariates": ["c"]}, "Every value of 'c' is 'same'"),
        ({"c": lambda d: 3 * d["x"]}, {"covariates": ["c", "x"]}, "worked out from the others"),
        ({"c": lambda d: d["g"].astype("category")}, {"covariates": ["c"]}, "every group apart"),
        ({"c": lambda d: 2 * d["y"] + 1}, {"covariates": ["c"]}, "explain 'y' completely"),
    ],
)
def test_bad_data(change, options, message):
    with pytest.raises(icc.InputError, match=message):
        fitted(with_covariates(0).assign(**change), **options)


@pytest.mark.parametrize(
    ("parameter", "options", "message"),
    [
        ("rho", {}, "parameter must be one of"),
        ("icc", {"method": "mls"}, "'exact', 'searle'"),
        ("icc", {"split": 2}, "at most 1"),
        ("icc", {"split": 0}, "at least 1"),
        ("icc", {"level": 1}, "strictly between"),
        ("icc", {"clip": "no"}, "True or False"),
        ("icc", {"size": 3}, "only with them"),
        ("reliability", {}, "size=3"),
        ("reliability", {"size": 0}, "from 1"),
        ("icc", {"method": "bootstrap"}, "needs at least 5"),
        ("var_between", {"method": "satterthwaite"}, "Use method='mls'"),
    ],
)
def test_bad_interval_requests(parameter, options, message):
    with pytest.raises(icc.InputError, match=message):
        bundled("class_scores").interval(parameter, **options)


def test_a_total_variance_below_zero_is_explained():
    data = {"g": [1, 1, 1, 2, 2, 2], "x": [0, 0, 1, 5, 6, 6], "y": [-1, 1, 0, 0, -1, 1]}
    fit = fitted(data, covariates=["x"])
    assert fit.var_between + fit.var_within < 0
    assert any("total variance is not positive" in note for note in fit.notes)
    with pytest.raises(icc.InputError, match="too far below zero"):
        fit.reliability(3)


def test_the_interval_for_the_mean_warns_when_groups_are_unequal():
    fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
    assert "cover too seldom" in " ".join(fit.interval("mean").notes)


def test_the_bootstrap_follows_the_jackknife_where_the_exact_interval_does_not():
    groups, size = 600, 4
    data = icc.simulate_data(f"{groups}x{size}", 0.9, seed=3, effects="skewed")
    table = data["value"].to_numpy().reshape(groups, size)
    rest = (np.delete(table, i, axis=0) for i in range(groups))
    log_f = [np.log(x.mean(1).var(ddof=1) / x.var(1, ddof=1).mean()) for x in rest]
    expected = 2 * 1.96 * np.sqrt((groups - 1) * np.var(log_f))

    def length_in_log_f(**options):
        limits = icc.oneway(data, value="value", group="group").interval("ratio", **options)
        return np.log((1 + size * limits.high) / (1 + size * limits.low))

    assert length_in_log_f(method="bootstrap", seed=1) == pytest.approx(expected, rel=0.15)
    assert length_in_log_f() != pytest.approx(expected, rel=0.15)
