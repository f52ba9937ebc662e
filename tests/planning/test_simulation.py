import numpy as np
import pytest
from scipy import stats

import icc_design as icc
from icc_design.planning.measures.population import Population
from icc_design.planning.measures.simulation import simulated_forms

LOPSIDED = "16x2 + 4x20"


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ("5x5", {}),
        ("1x1 + 1x2", {}),
        ("1000000000x2", {}),
        (LOPSIDED, {}),
        (LOPSIDED, {"split": 2}),
        (LOPSIDED, {"split": 3}),
        (LOPSIDED, {"missing": 0.3}),
        ("3x2", {"missing": 0.4}),
        ("3x200", {"missing": 0.5}),
    ],
)
def test_the_exact_interval_covers_at_its_level(design, options):
    studies = icc.simulate(design, 0.8, seed=1, **options)
    assert studies.coverage == pytest.approx(0.95, abs=3.5 * studies.coverage_error)
    assert studies.coverage_error == pytest.approx(np.sqrt(0.95 * 0.05 / studies.runs), rel=0.1)


def test_searle_loses_coverage_in_a_lopsided_design():
    assert icc.simulate(LOPSIDED, 0.8, method="searle", seed=1).coverage == pytest.approx(
        0.835, abs=0.012
    )


@pytest.mark.parametrize(
    ("design", "length"),
    [("2x2 + 7x3", 0.583774353), ("4x2 + 1x17", 0.677662998), ("5x5", 0.629423168)],
)
def test_mean_length_is_the_expected_length(design, length):
    studies = icc.simulate(design, 0.3, level=0.9, runs=20_000, seed=2)
    assert studies.mean_length == pytest.approx(length, abs=3.5 * studies.mean_length_error)


@pytest.mark.parametrize("method", ["exact", "searle", "thomas-hultquist", "asymptotic"])
def test_each_run_is_what_oneway_gives_for_the_same_measurements(method):
    options = {"missing": 0.2, "effects": "heavy-tailed", "errors": "skewed"}
    studies = icc.simulate(LOPSIDED, 0.3, runs=5, seed=4, method=method, **options)
    population = Population.of(LOPSIDED, 0.3, **options)
    groups = np.repeat(np.arange(20), population.design.sizes)
    values, kept = population.measurements(5, np.random.default_rng(4))
    for i in range(5):
        fit = icc.oneway({"g": groups[kept[i]], "y": values[i, kept[i]]}, value="y", group="g")
        found = studies.estimates[i], studies.lows[i], studies.highs[i]
        assert found == pytest.approx((fit.icc, *fit.interval(method=method)))


@pytest.mark.parametrize("options", [{}, {"missing": 0.25}, {"effects": "skewed"}])
def test_the_short_routes_have_the_distribution_of_real_measurements(options):
    population, generator = Population.of(LOPSIDED, 0.4, **options), np.random.default_rng(1)
    short, long = (
        population.summaries(8000, generator),
        population.from_measurements(8000, generator),
    )
    assert stats.ks_2samp(short.icc, long.icc).pvalue > 0.001


def test_forms_are_independent_scaled_chi_squares():
    design = icc.Design.parse("2x2 + 1x3 + 3x6")
    forms = simulated_forms(design, 0.4, runs=5000, seed=1) / (1 + 0.4 * (design.eigenvalues - 1))
    for form, df in zip(forms.T, design.multiplicities, strict=True):
        assert stats.kstest(form, stats.chi2(df).cdf).pvalue > 0.001
    assert np.abs(np.corrcoef(forms.T) - np.eye(5)).max() < 0.05


@pytest.mark.parametrize("shape", ["normal", "skewed", "heavy-tailed"])
def test_simulated_data_have_the_asked_moments_whatever_the_shape(shape):
    data = icc.simulate_data("50000x2", 0.6, seed=1, mean=10, sd=3, effects=shape, errors=shape)
    pairs = data["value"].to_numpy().reshape(-1, 2)
    assert (pairs.mean(), pairs.std()) == pytest.approx((10, 3), abs=0.05)
    assert np.corrcoef(pairs.T)[0, 1] == pytest.approx(0.6, abs=0.015)
    assert (stats.skew(data["value"]) > 1) == (shape == "skewed")
    assert (stats.kurtosis(data["value"]) > 1) == (shape != "normal")


def test_studies_that_lose_too_much_are_counted():
    # Two pairs can be analysed only if at least three of the four measurements are kept.
    studies = icc.simulate("2x2", 0.5, missing=0.5, seed=1)
    assert studies.unusable / 10_000 == pytest.approx(11 / 16, abs=0.015)
    assert studies.lengths.size == studies.runs == 10_000 - studies.unusable
    assert f"{studies.unusable:,} more studies are left out" in repr(studies)


def test_a_seed_repeats_the_result():
    first, second, third = (icc.simulate("5x3", 0.2, runs=50, seed=s).to_dict() for s in (1, 1, 2))
    assert first == second != third


@pytest.mark.parametrize(
    ("design", "options", "message"),
    [
        ("5x5", {"rho": 1}, "below 1"),
        ("5x5", {"runs": 1e12}, "at most"),
        ("5x5", {"method": "mls"}, "'exact'"),
        ("4x5", {"method": "bootstrap"}, "at least 5"),
        ("5x5", {"effects": "heavy"}, "'heavy-tailed'"),
        ("5x5", {"missing": 10}, "use 0.1"),
        ("5x5", {"split": 2}, "at most 1"),
        (LOPSIDED, {"split": 2, "missing": 0.1}, "missing=0"),
        ("2x2", {"missing": 0.9999}, "0 of 10,000"),
        ("1000000000x2", {"missing": 0.1}, "smaller design"),
        ("1000000x2", {"missing": 0.1}, "runs=1,000"),
    ],
)
def test_bad_requests(design, options, message):
    with pytest.raises(icc.InputError, match=message):
        icc.simulate(design, **{"rho": 0.5, "seed": 1, **options})
