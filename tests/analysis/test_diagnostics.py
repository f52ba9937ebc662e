import numpy as np
import pytest

import icc_design as icc


def warnings(data, **options):
    return " ".join(icc.oneway(data, value="value", group="group", **options).warnings)


@pytest.mark.parametrize("design", ["5x3", "30x2", "16x2 + 4x20", "50x1 + 10x10"])
def test_normal_data_seldom_draw_a_warning(design):
    flagged = [bool(warnings(icc.simulate_data(design, 0.5, seed=seed))) for seed in range(200)]
    assert np.mean(flagged) <= 0.08  # The price of noticing skewed groups.


@pytest.mark.parametrize("design", ["400x5", "60000x3"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"errors": "skewed"}, "residuals are skewed"),
        ({"errors": "heavy-tailed"}, "residuals are heavy-tailed"),
        ({"effects": "skewed"}, "group means are skewed"),
    ],
)
def test_each_departure_is_named(design, options, words):
    assert words in warnings(icc.simulate_data(design, 0.7, seed=1, **options))
    assert not warnings(icc.simulate_data(design, 0.7, seed=1))


def test_spread_that_grows_with_the_mean_suggests_a_logarithm():
    data = icc.simulate_data("40x6", 0.8, seed=1)
    assert "logarithms" in warnings(data.assign(value=np.exp(data["value"] / 2)))


def test_groups_with_different_spreads():
    data = icc.simulate_data("10x20", 0.0, seed=1)
    data.loc[data["group"] <= 3, "value"] *= 3
    assert "Equal spread looks doubtful" in warnings(data)


def test_one_mistyped_value_is_named_even_in_a_small_study():
    data = icc.datasets.load("batch_yield").set_axis(["group", "value"], axis=1)
    data.loc[0, "value"] = 47
    found = warnings(data)
    assert "the value 47 of group" in found
    before, after = (
        icc.oneway(rows, value="value", group="group").anova.loc["within", "ss"]
        for rows in (data, data[1:])
    )
    assert f"would remove {1 - after / before:.0%}" in found


def test_yes_or_no_data():
    data = icc.simulate_data("20x2", 0.5, seed=1)
    coded = data.assign(value=(data["value"] > data["value"].median()).astype(int))
    assert "only two different values" in warnings(coded)
