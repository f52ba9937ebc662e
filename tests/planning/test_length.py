import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import icc_design as icc

BULLS = [5, 2, 7, 5, 7, 9]
designs = st.lists(st.integers(1, 30), min_size=2, max_size=7).filter(lambda b: max(b) > 1)


def schools():
    return icc.datasets.load("schools").groupby("school").size()


@pytest.mark.parametrize(
    ("design", "level", "rho", "length", "digits"),
    [
        ("2x2 + 7x3", 0.9, 0.3, 0.583774353, 9),
        ("4x2 + 1x17", 0.9, 0.3, 0.677662998, 9),
        ("5x5", 0.9, 0.3, 0.629423168, 9),
        (BULLS, 0.95, 0.25, 0.6564487, 7),
        (schools, 0.95, 0.18, 0.0733327, 7),
        ("10x1 + 1x2 + 1x200", 0.95, 0.3, 0.650503354, 9),
    ],
)
def test_reference_lengths(design, level, rho, length, digits):
    design = design() if callable(design) else design
    assert icc.expected_length(design, rho, level=level) == pytest.approx(length, abs=10.0**-digits)


@pytest.mark.parametrize(
    ("design", "average", "worst"),
    [
        ("2x2 + 7x3", 0.47169066, 0.60293098),
        ("7x3 + 1x4", 0.47374587, 0.60389208),
        ("3x3 + 4x4", 0.48167349, 0.61049850),
        ("5x5", 0.51601409, 0.64220206),
        ("50x2", 0.27387111, 0.39115571),
        ("25x4", 0.25669897, 0.34950048),
        ("20x5", 0.26389987, 0.35603225),
        ("2x50", 0.70152837, 0.81633560),
    ],
)
def test_reference_averages_and_maxima(design, average, worst):
    assert icc.average_length(design, level=0.9) == pytest.approx(average, abs=2e-8)
    assert icc.max_length(design, level=0.9) == pytest.approx(worst, abs=2e-8)


def mean_of_limits(design, rho, level):
    """E(upper − lower) over the distribution of F, with no use of Pratt's identity."""
    k, df1, df2 = design.n0, design.groups - 1, design.n - design.groups
    quantiles = stats.f.ppf([(1 - level) / 2, (1 + level) / 2], df1, df2)
    scale = 1 + k * rho / (1 - rho)

    def limit(z, q):
        above = special.ndtr(-z)  # Through the beta: fdtri loses far tails before SciPy 1.17.
        share = special.betainccinv(df1 / 2, df2 / 2, above)
        f = scale * df2 / df1 * share / special.betaincinv(df2 / 2, df1 / 2, above)
        return (f - q) / (f + (k - 1) * q) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    starts = np.clip(special.ndtri(special.fdtr(df1, df2, quantiles / scale)), -7, 7)
    upper, lower = (
        integrate.quad(limit, start, 7, args=(q,), epsabs=1e-10, epsrel=0, limit=200)[0]
        for start, q in zip(starts, quantiles, strict=True)
    )
    return upper - lower


@pytest.mark.parametrize("text", ["1, 2", "2x2", "2x50", "1, 5000", "9x4", "100000x2", "100000x30"])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_one_eigenvalue_designs_against_the_mean_of_their_limits(text, level):
    design = icc.Design.parse(text)
    rho = np.r_[0, 1e-4, 0.004, 0.3, 0.9, 0.9999, np.linspace(0, 1, 50)]
    expected = [mean_of_limits(design, value, level) for value in rho[:6]]
    assert icc.expected_length(design, rho[:6], level=level) == pytest.approx(expected, abs=5e-8)
    assert icc.expected_length(design, rho, level=level)[:6] == pytest.approx(expected, abs=5e-8)


def by_conditioning(design, rho, level):
    """Pratt's integral for two eigenvalues, by conditioning on a beta-distributed share."""
    delta, r = design.eigenvalues[1:], design.multiplicities[1:]
    df1, df2 = design.groups - 1, design.n - design.groups
    quantiles = stats.f.ppf([(1 - level) / 2, (1 + level) / 2], df1, df2)[:, None]
    z = np.linspace(-7, 7, 701)
    share = special.betaincinv(r[1] / 2, r[0] / 2, special.ndtr(z))

    def covering(trial):
        weights = (1 + rho / (1 - rho) * delta) / (1 + trial / (1 - trial) * delta)
        low, high = special.fdtr(
            df1, df2, quantiles / (weights[1] * share + weights[0] * (1 - share))
        )
        return np.trapezoid((high - low) * stats.norm.pdf(z), z)

    points = np.clip(rho + np.outer([-1, 1], 4.0 ** -np.arange(1, 7)).ravel(), 0, 1)
    return integrate.quad(covering, 0, 1, points=points, epsabs=1e-9, epsrel=0, limit=200)[0]


@pytest.mark.parametrize(
    "text", ["1, 2, 30", "1, 26, 732", "1x1 + 2x986", "30x1 + 1x2", "100000x2 + 1x3000"]
)
@pytest.mark.parametrize("rho", [0, 0.02, 0.6, 0.908634551665021])
def test_lopsided_designs_against_conditioning(text, rho):
    design = icc.Design.parse(text)
    assert icc.expected_length(design, rho) == pytest.approx(
        by_conditioning(design, rho, 0.95), abs=5e-8
    )


@pytest.mark.parametrize(
    "design", ["2x2 + 7x3", BULLS, "10x1 + 1x2 + 1x200", "1, 2", "5000x3 + 9x4"]
)
@pytest.mark.parametrize("rho", [0, 0.4, 0.95])
def test_expected_length_is_the_mean_simulated_length(design, rho):
    lengths = icc.simulate(design, rho, runs=20_000, seed=7).lengths
    assert icc.expected_length(design, rho) == pytest.approx(
        lengths.mean(), abs=4 * stats.sem(lengths)
    )


@given(designs, st.floats(0, 1), st.sampled_from([0.8, 0.95]))
def test_a_curve_agrees_with_its_points_and_covers_at_its_level(sizes, rho, level):
    curve = icc.expected_length(sizes, np.r_[rho, np.linspace(0, 1, 40)], level=level)
    assert curve[0] == pytest.approx(icc.expected_length(sizes, rho, level=level), abs=3e-8)
    assert ((curve >= 0) & (curve < 1)).all()
    assert curve[-1] == 0
    assert icc.cover_probability(sizes, rho, rho, level=level) == pytest.approx(level, abs=1e-9)


def test_the_area_under_cover_probability_is_the_length():
    area = integrate.quad(lambda t: icc.cover_probability("4x2 + 1x17", 0.3, t, level=0.9), 0, 1)[0]
    assert area == pytest.approx(0.677662998, abs=1e-8)


@pytest.mark.parametrize(
    "prior", [stats.beta(0.5, 0.5), stats.beta(300, 200), stats.triang(0.3, 0.2, 0.5), (0.2, 0.6)]
)
def test_averages_over_a_prior_against_quadrature(prior):
    law = stats.uniform(0.2, 0.4) if isinstance(prior, tuple) else prior
    expected = integrate.quad(
        lambda u: icc.expected_length("6x3", law.ppf(u)), 0, 1, points=[0.3], epsabs=1e-9
    )[0]
    assert icc.average_length("6x3", prior) == pytest.approx(expected, abs=3e-8)


def test_maxima_at_an_end_inside_and_at_a_point():
    at = icc.expected_length("25x4", 0.6)
    assert icc.max_length("25x4", (0.6, 0.9)) == pytest.approx(at, abs=1e-8)
    assert icc.max_length("25x4", 0.6) == icc.average_length("25x4", (0.6, 0.6)) == at
    peak = optimize.minimize_scalar(lambda r: -icc.expected_length("2000x9", r), bounds=(0, 1))
    assert icc.max_length("2000x9") == pytest.approx(-peak.fun, abs=1e-9)


def test_three_measurements_at_an_extreme_level_still_finish():
    assert icc.max_length([1, 2], level=0.999999) == pytest.approx(1, abs=1e-5)


def test_asymptotic_forms_of_the_report():
    n, b, z = 100, 4, 2 * stats.norm.ppf(0.95)
    options = {"level": 0.9, "method": "asymptotic"}
    root = np.sqrt(2 * (n - 1) / (n * (n - b) * (b - 1)))
    assert icc.expected_length("25x4", 0.3, **options) == pytest.approx(z * root * 0.7 * 1.9)
    assert icc.average_length("25x4", **options) == pytest.approx(z * root * (b + 2) / 6, abs=1e-8)
    worst = z * root * b**2 / (4 * (b - 1))
    assert icc.max_length("25x4", **options) == pytest.approx(worst, abs=1e-8)


def test_asymptotic_length_of_unequal_groups_is_the_spread_of_the_estimate():
    design = "1600x2 + 400x20"
    spread = icc.simulate(design, 0.5, runs=20_000, seed=3).estimates.std()
    length = icc.expected_length(design, 0.5, method="asymptotic")
    assert length == pytest.approx(2 * 1.959964 * spread, rel=0.02)


def test_shapes_follow_rho():
    assert isinstance(icc.expected_length("5x5", 0.3), float)
    assert icc.expected_length("5x5", np.full((7, 9), 0.3)).shape == (7, 9)
    assert icc.expected_length("5x5", []).shape == icc.power("5x5", []).shape == (0,)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: icc.expected_length("5x5", 0.3, level=95), "use 0.95"),
        (lambda: icc.expected_length("5x5", [0.3, 1.2]), "not 1.2"),
        (lambda: icc.expected_length("5x5", np.nan), "not nan"),
        (lambda: icc.expected_length("5x5", "high"), "'high'"),
        (lambda: icc.expected_length("5x5", 0.3, method="exakt"), "Did you mean 'exact'"),
        (lambda: icc.average_length("5x5", (0.6, 0.2)), r"\(low, high\)"),
        (lambda: icc.average_length("5x5", stats.norm(0.5, 0.1)), "truncnorm"),
        (lambda: icc.average_length("5x5", stats.beta), "frozen"),
        (lambda: icc.cover_probability("5x5", [0.1, 0.2], [0.1, 0.2, 0.3]), "broadcast"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(icc.InputError, match=cause):
        call()
