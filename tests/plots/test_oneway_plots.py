"""What the plots of the first five lessons draw, read back from their Axes."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import icc_design as icc
from icc_design import plots

BATCHES = icc.datasets.load("batch_yield")
FIT = icc.oneway(BATCHES, value="percent", group="batch")
BULLS = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")


def test_groups_puts_each_value_and_mean_over_its_label():
    ax = plots.groups(FIT)
    x, y = ax.lines[0].get_data()
    assert np.round(x).tolist() == BATCHES["batch"].astype(int).tolist()
    assert y.tolist() == BATCHES["percent"].tolist()
    bars = [segment[0, 1] for segment in ax.collections[0].get_segments()]
    assert bars == pytest.approx(BATCHES.groupby("batch")["percent"].mean().tolist())
    assert [label.get_text() for label in ax.get_xticklabels()] == list("12345")


@pytest.mark.parametrize("design", ["50000x4", "1x2 + 1x200000"])
def test_large_data_are_thinned_and_say_so(design):
    data = icc.simulate_data(design, 0.5, seed=1)
    ax = plots.groups(data)
    assert 1_000 < len(ax.lines[0].get_xdata()) < 9_000
    assert f"of {len(data):,} values" in ax.get_title("left")
    bars, means = ax.collections[0].get_segments(), data.groupby("group")["value"].mean()
    assert sorted([bars[0][0, 1], bars[-1][0, 1]]) == pytest.approx([means.min(), means.max()])
    fit = icc.oneway(data, value="value", group="group")
    for other in (plots.pairs(data), plots.residuals(fit), plots.normal_quantiles(fit)):
        assert len(other.lines[0].get_xdata()) <= 5_000


def test_dollar_signs_in_names_stay_text():
    data = pd.DataFrame({r"$\g$": [r"$\a$", r"$\a$", "b", "b"], r"$\y$": [1, 2, 4, 7]})
    names = {"value": r"$\y$", "group": r"$\g$"}
    fit = icc.oneway(data, **names)
    labelled = plots.intervals({r"$\z$": (0, 1)})
    for ax in (plots.groups(fit), plots.pairs(data, **names), plots.residuals(fit), labelled):
        ax.figure.canvas.draw()  # Mathtext would reject these commands.
        assert any(
            "\\$" in text.get_text() for text in ax.findobj(lambda a: hasattr(a, "get_text"))
        )


def test_pairs_are_all_the_ordered_pairs_within_groups():
    data = icc.simulate_data("2x1 + 1x2 + 2x4", 0.5, seed=1).sample(frac=1, random_state=1)
    expected = [p for _, values in data.groupby("group")["value"] for p in permutations(values, 2)]
    assert sorted(map(tuple, plots.pairs(data).lines[0].get_xydata())) == sorted(expected)


def test_intervals_run_between_their_limits():
    ax = plots.intervals({"exact": FIT.interval(), "other": (0.1, 0.2)}, mark=0.5)
    ends = np.array([segment[:, 0] for segment in ax.collections[0].get_segments()])
    assert ends == pytest.approx(np.array([[0.54490127, 0.98364796], [0.1, 0.2]]))
    assert [text.get_text() for text in ax.texts] == ["0.545 to 0.984", "0.100 to 0.200"]


def test_residual_plots():
    means = BATCHES.groupby("batch")["percent"].transform("mean")
    standardised = ((BATCHES["percent"] - means) / np.sqrt(1.8 * 2 / 3)).to_numpy()
    assert plots.residuals(FIT).lines[0].get_xydata() == pytest.approx(np.c_[means, standardised])
    x, y = plots.normal_quantiles(FIT).lines[0].get_data()
    assert y == pytest.approx(np.sort(standardised))
    assert x == pytest.approx(stats.probplot(y, fit=False)[0], abs=0.01)
    groups = plots.normal_quantiles(FIT, of="groups").lines[0].get_ydata()
    assert groups == pytest.approx(np.sort(stats.zscore(means.unique(), ddof=1)))


def test_spectrum_stems():
    ax = plots.spectrum("4x1 + 5x2")
    stems = [segment[1] for segment in ax.collections[0].get_segments()]
    assert np.array(stems) == pytest.approx(np.array([[0, 5], [1, 3], [9 * 2 / 14, 1], [2, 4]]))
    assert ax.get_title("left") == ""


def test_a_towering_stem_at_zero_is_cut_short_and_keeps_its_count():
    ax = plots.spectrum("2x2 + 7x3")
    stems = [segment[1] for segment in ax.collections[0].get_segments()]
    assert np.array(stems) == pytest.approx(np.array([[0, 12], [2, 1], [2.16, 1], [3, 6]]))
    assert ax.texts[0].get_text() == "16"
    assert "not to scale" in ax.get_title("left")
    assert max(ax.get_yticks()) < 12


def test_negative_estimates_have_their_own_colour():
    studies = icc.simulate("5x5", 0.1, seed=1)
    areas = []
    for fill in plots.estimates(studies).collections:
        x, y = fill.get_paths()[0].vertices.T
        areas.append(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)))
    assert areas[0] / sum(areas) == pytest.approx(np.mean(studies.estimates < 0))


def test_likelihood_curves_bottom_out_at_lme4s_estimates():
    lines = plots.likelihood(BULLS).lines
    for line, between, within in ((lines[0], 76.81508, 248.70429), (lines[2], 54.82228, 249.22346)):
        x, y = line.get_data()
        assert (x[y.argmin()], y.min()) == pytest.approx(
            (between / (between + within), 0), abs=1e-6
        )


def test_pivot_crosses_its_quantiles_at_the_limits():
    x, y = plots.pivot(FIT).lines[0].get_data()
    crossings = np.interp([0.54490127, 0.98364796], x, y)
    assert crossings == pytest.approx(stats.f.ppf([0.975, 0.025], 4, 10), rel=0.01)


def test_only_misses_are_red():
    hits, misses = plots.simulated_intervals(
        icc.simulate("5x5", 0.5, level=0.6, seed=1)
    ).collections
    assert all(low <= 0.5 <= high for (_, low), (_, high) in hits.get_segments())
    assert all(not low <= 0.5 <= high for (_, low), (_, high) in misses.get_segments())
    assert len(misses.get_segments()) == pytest.approx(40, abs=15)


def test_an_empty_interval_is_drawn_as_a_dot():
    studies = icc.simulate("5x5", 0.05, level=0.6, seed=1)
    empty = np.flatnonzero(studies.highs[:100] == 0) + 1
    dots = [line for line in plots.simulated_intervals(studies).lines if line.get_marker() == "o"]
    assert set() < set(empty) <= {x for line in dots for x in line.get_xdata()}


def test_coverage_by_method():
    lines = plots.coverage_by_method("16x2 + 4x20", runs=2000, seed=1).lines
    at_08 = {line.get_label(): line.get_ydata()[8] for line in lines[:4]}
    assert (at_08["exact"], at_08["searle"]) == pytest.approx((0.95, 0.835), abs=0.025)


def test_the_area_under_the_cover_curve_is_the_expected_length():
    ax = Figure().subplots()
    assert plots.cover_curve("2x2 + 7x3", 0.3, level=0.9, ax=ax) is ax
    x, y = ax.lines[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(0.583774353, abs=1e-3)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.residuals(BATCHES), "result of oneway"),
        (lambda: plots.estimates(FIT), "result of simulate"),
        (lambda: plots.intervals([(0, 1)]), "Give a dict"),
        (lambda: plots.intervals({}), "Give a dict"),
        (lambda: plots.intervals({"a": (0, np.inf)}), "not finite"),
        (lambda: plots.groups(BATCHES), "not a column"),
        (lambda: plots.pairs({"group": [1, 2], "value": [1, 2]}), "no pairs"),
        (lambda: plots.correlation_matrix("1000x1000", 0.5), "At most 1,000"),
        (
            lambda: plots.groups(icc.oneway_from_anova("5x3", ms_between=2, ms_within=1)),
            "needs the",
        ),
        (lambda: plots.pivot(icc.oneway_from_anova("5x3", ms_between=2, ms_within=0)), "Nothing"),
    ],
)
def test_bad_input(draw, message):
    with pytest.raises(icc.InputError, match=message):
        draw()
