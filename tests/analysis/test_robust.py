"""The robust interval, the design effect, and honesty about data with two values."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import icc_design as icc
from icc_design.numerics import robust
from icc_design.numerics.group_means import GroupMeans, group_sums
from icc_design.planning.measures.population import Population

load = icc.datasets.load
ROLES = {"value": "value", "group": "group"}
TICKS = {"value": "ticks", "group": "brood"}
RATED = {"value": "y", "subject": "s", "rater": "r"}
GROUPS = [(10, 11, 9), (13, 12), (7, 8, 8, 9), (15, 14, 16), (11,), (5, 6), (12, 10, 11), (19, 23)]
SMALL = pd.DataFrame([(x, i) for i, own in enumerate(GROUPS) for x in own], columns=list(ROLES))


def rated(seed=1, subjects=20, raters=3, repeats=1, lost=0):
    generator = np.random.default_rng(seed)
    s, r, _ = np.indices((subjects, raters, repeats)).reshape(3, -1)
    y = 3 * generator.lognormal(size=subjects)[s] + 0.3 * r + generator.standard_t(4, s.size)
    return pd.DataFrame({"s": s, "r": r, "y": y}).drop(generator.permutation(s.size)[:lost])


def holds(outer, inner):
    return outer.low <= inner.low + 1e-9 and inner.high <= outer.high + 1e-9


def test_reference_values():
    """They come from a separate implementation of the recipe."""
    sums = group_sums(SMALL["value"].to_numpy(float), SMALL["group"].to_numpy())
    model = GroupMeans.from_groups(sums.sizes, sums.means, sums.squares.sum())
    assert robust.one_way_df(model, sums) == pytest.approx((2.943968, 5.903984), abs=1e-6)
    for data, roles, expected in [
        (SMALL, ROLES, (0.649516, 0.995799)),
        (load("ticks"), TICKS, (0.438219, 0.972018)),
        (load("schools"), {"value": "score", "group": "school"}, (0.146934, 0.226168)),
    ]:
        fit = icc.oneway(data, **roles, method="robust")
        assert (fit.low, fit.high) == pytest.approx(expected, abs=1e-6)
        assert (fit.method, fit.exact) == ("robust", False)
        assert list(icc.oneway(data, **roles).interval(method="robust")) == [fit.low, fit.high]
        assert pickle.loads(pickle.dumps(fit)).low == fit.low


def test_consistency_by_hand():
    table = rated().pivot(index="s", columns="r", values="y").to_numpy()
    means, residuals = table.mean(1), table - table.mean(1)[:, None] - table.mean(0) + table.mean()
    excess = max(stats.kurtosis(means, bias=False), 1.5 * stats.skew(means, bias=False) ** 2)
    shares = (residuals**2).sum(1) / (residuals**2).sum()
    unevenness = (38 / 2 + 1) * ((shares - 1 / 20) ** 2).sum() / (1 - 1 / 20)
    df = 1 / (1 / 19 + excess / 20), 38 / (1 + 2 * max(unevenness - 1, 0))
    f = 3 * means.var(ddof=1) / ((residuals**2).sum() / 38) / stats.f.ppf([0.975, 0.025], *df)
    found = icc.crossed(rated(), **RATED).interval("ICC(C,1)", "robust", clip=False)
    assert list(found) == pytest.approx((f - 1) / (f + 2))


@given(
    st.integers(0, 9999),
    st.sampled_from(["4x2", "3x1 + 1x5", "6x3 + 2x20", "25x4"]),
    st.floats(0, 0.95),
    st.booleans(),
)
def test_it_holds_the_exact_interval_in_any_unit(seed, design, rho, clip):
    data = icc.simulate_data(design, rho, effects="skewed", errors="heavy-tailed", seed=seed)
    fit = icc.oneway(data, **ROLES)
    found = fit.interval(method="robust", clip=clip)
    assert holds(found, fit.interval(clip=clip))
    other = icc.oneway(data.assign(value=7 - 1e6 * data["value"]), **ROLES, method="robust")
    assert list(other.interval(clip=clip)) == pytest.approx(list(found), abs=1e-7)


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 9999), st.sampled_from([1, 2]), st.sampled_from([0, 7]), st.booleans())
def test_every_crossed_icc_holds_its_ordinary_interval(seed, repeats, lost, fixed):
    data, agreement = rated(seed, 10, 3, repeats, lost), "fixed" if fixed else "mls"
    plain = icc.crossed(data, **RATED, agreement=agreement)
    fit = icc.crossed(data, **RATED, agreement=agreement, method="robust")
    for name in [*fit.table.index, *(fit.repeat_table.index if repeats > 1 else ())]:
        assert fit.interval(name).method == "robust"
        assert holds(fit.interval(name), plain.interval(name))
        assert list(plain.interval(name, "robust")) == list(fit.interval(name))


@pytest.mark.parametrize("lost", [0, 9])
def test_crossed_and_one_way_routes_agree(lost):
    data = rated(lost=lost).astype({"r": "category"})
    fit = icc.crossed(data, **RATED, method="robust")
    for form, covariates in (("ICC(1,1)", []), ("ICC(C,1)", ["r"])):
        other = icc.oneway(data, value="y", group="s", covariates=covariates, method="robust")
        assert list(fit.interval(form)) == pytest.approx([other.low, other.high], abs=1e-7)


@pytest.mark.parametrize("options", [{}, {"rater": "r"}, {"rater": "r", "agreement": "fixed"}])
def test_many_outcomes_get_what_each_gets_alone(options):
    data = rated().assign(**{f"y{i}": rated(i)["y"] for i in range(2, 7)})
    data.loc[3, "y2"] = np.nan
    result = icc.by_outcome(data, values=data.columns[2:], subject="s", method="robust", **options)
    for (name, form), row in result.table.iterrows():
        assert [row["low"], row["high"]] == pytest.approx(list(result[name].interval(form)))
        assert row["method"] == "robust"
    assert "do not assume normality" in result.paragraph()


def test_coverage_and_length_in_simulation():
    assert icc.simulate("30x4", 0.9, effects="skewed", method="robust", seed=1).coverage >= 0.93
    lossy = icc.simulate("5x2 + 15x4", 0.6, effects="skewed", missing=0.2, method="robust", seed=1)
    assert lossy.coverage >= 0.91
    for design, most in (("30x4", 1.2), ("100x4", 1.12)):
        for rho in (0.1, 0.5, 0.9):
            length = icc.simulate(design, rho, method="robust", runs=2000, seed=1).mean_length
            assert 1 < length / icc.expected_length(design, rho) <= most


def test_a_simulated_study_gets_what_its_fit_gets():
    options = {"effects": "skewed", "missing": 0.4}
    values, kept = Population.of("6x2 + 2x5", 0.7, **options).measurements(
        9, np.random.default_rng(3)
    )
    studies = icc.simulate("6x2 + 2x5", 0.7, method="robust", runs=9, seed=3, **options)
    groups = np.repeat(np.arange(8), [2] * 6 + [5] * 2)
    fits = [
        icc.oneway({"value": row[own], "group": groups[own]}, **ROLES, method="robust")
        for row, own in zip(values, kept, strict=True)
    ]
    assert studies.lows == pytest.approx([fit.low for fit in fits])
    assert studies.highs == pytest.approx([fit.high for fit in fits])


def test_doubts_quote_the_robust_limits():
    fit = icc.oneway(load("ticks"), **TICKS)
    assert (fit.low, fit.high) == pytest.approx((0.729547, 0.838155), abs=1e-6)
    assert " ".join(fit.warnings).count("0.438 to 0.972") == 1
    assert "0.438 to 0.972" in fit.paragraph()
    chosen = icc.oneway(load("ticks"), **TICKS, method="robust")
    assert "robust 95% confidence interval 0.438 to 0.972" in chosen.paragraph()
    assert "The interval assumes normal" not in chosen.paragraph()
    assert "robust" not in icc.oneway(load("dyestuff"), value="yield", group="batch").paragraph()
    crossed = icc.crossed(rated(subjects=60), **RATED)
    limits = "{:.3f} to {:.3f} for ICC(C,1)".format(*crossed.interval("ICC(C,1)", "robust"))
    assert limits in " ".join(crossed.warnings)
    assert limits.removesuffix(" for ICC(C,1)") in crossed.paragraph()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: icc.oneway(SMALL[:9], **ROLES, method="robust"), "at least 4 groups"),
        (lambda: icc.simulate("3x9", 0.5, method="robust"), "at least 4 groups"),
        (lambda: icc.crossed(rated(subjects=3), **RATED, method="robust"), "at least 4 subjects"),
        (lambda: icc.crossed(rated(), **RATED, method="mls"), "chosen with agreement="),
        (lambda: icc.oneway(SMALL, **ROLES, method="bootstrap"), "seed=1"),
        (lambda: icc.oneway(SMALL, **ROLES, method="robustt"), "Did you mean 'robust'"),
        (
            lambda: icc.crossed(rated(), **RATED, method="robust", agreement="satterthwaite"),
            "cannot go with",
        ),
        (
            lambda: icc.oneway_from_anova("9x3", ms_between=5, ms_within=1).interval(
                None, "robust"
            ),
            "needs the measurements",
        ),
        (
            lambda: icc.oneway(
                load("rat_litters"), value="tumour", group="litter", method="robust"
            ),
            "icc.binary",
        ),
    ],
)
def test_what_it_cannot_do_is_refused(call, message):
    with pytest.raises(icc.InputError, match=message):
        call()


def test_the_design_effect_of_a_one_way_fit():
    fit = icc.oneway(load("dyestuff"), value="yield", group="batch")
    # With equal groups it is bF/(F + b − 1), at F and at F over its quantiles.
    f = 4.598266 / np.r_[1, stats.f.ppf([0.975, 0.025], 5, 24)]
    assert [fit.design_effect, *fit.interval("design_effect")] == pytest.approx(5 * f / (f + 4))
    expected = 1 + 19 * (f[1:] - 1) / (f[1:] + 4)
    assert list(fit.interval("design_effect", size=20)) == pytest.approx(expected)
    assert icc.oneway(load("tensile"), value="strength", group="batch").design_effect == 1


def yes_or_no(repeats=1):
    data = rated(repeats=repeats)
    return data.assign(z=data["y"], y=data["y"] > data["y"].median())


@pytest.mark.parametrize(
    "analyse",
    [
        lambda: icc.oneway(yes_or_no(), value="y", group="s"),
        lambda: icc.crossed(yes_or_no(), **RATED),
        lambda: icc.nested(yes_or_no(2), value="y", outer="s", inner="r"),
        lambda: icc.blocks(yes_or_no(), value="y", treatment="r", block="s"),
    ],
)
def test_nothing_is_called_exact_for_two_values(analyse, tmp_path):
    fit = analyse()
    assert not fit.parameters["exact"].any()
    page = fit.report(tmp_path / "page.html").read_text(encoding="utf-8")
    assert "exact" not in repr(fit) + fit.paragraph() + page
    assert "exact" not in fit.to_dict().values()
    for name, method in fit.parameters["method"].items():
        assert fit.interval(name, method).method == method


def test_nor_are_limits_of_agreement():
    pair = icc.crossed(yes_or_no(), **RATED).limits_of_agreement(0, 1)
    assert not pair.parameters["exact"].any()
    assert "with approximate 95%" in pair.paragraph()


def test_two_values_keep_their_numbers_and_point_to_binary():
    data = yes_or_no()
    fit = icc.oneway(data, value="y", group="s")
    f = stats.f_oneway(*data["y"].to_numpy(float).reshape(20, 3)).statistic
    f /= stats.f.ppf([0.975, 0.025], 19, 40)
    assert [fit.low, fit.high] == pytest.approx((f - 1) / (f + 2))
    assert "icc.binary" in fit.warnings[0]
    result = icc.by_outcome(data, values=["y", "z"], subject="s", check=False)
    assert result.overview["method"].tolist() == ["normal-theory", "exact"]
    assert result.doubtful == ("y",)
    assert (
        "icc.binary"
        in icc.by_outcome(data, values=["y", "z"], subject="s", method="robust").skipped["y"]
    )
