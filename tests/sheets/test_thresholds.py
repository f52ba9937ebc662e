"""Sheets on either side of the rules in docs/sheets.md: when `analyze` reads, and when it asks."""

import numpy as np
import pandas as pd
import pytest

import icc_design as icc


def correlated_pair(r):
    """Two columns on one scale whose sample correlation is `r`."""
    draws = np.random.default_rng(1).normal(size=(30, 2))
    x, y = np.linalg.qr(draws - draws.mean(axis=0))[0].T
    first, second = (50 + 40 * np.array([x, r * x + np.sqrt(1 - r**2) * y])).round(2)
    return {"ID": range(1, 31), "CMJ1": first, "CMJ2": second}


def test_numbered_names_with_an_unknown_stem_must_correlate_above_seven_tenths():
    # With equal means and spreads, the ICC for consistency is the correlation.
    fit = icc.analyze(correlated_pair(0.72))
    assert fit.table.loc["ICC(C,1)", "icc"] == pytest.approx(0.72, abs=1e-3)
    with pytest.raises(icc.Question):
        icc.analyze(correlated_pair(0.68))


@pytest.mark.parametrize(
    ("rare", "common", "share_of_events"),
    [("malignant", "benign", 0.25), ("benign", "malignant", 0.25), ("fail", "pass", 0.75)],
)
def test_the_rarer_word_is_the_event_unless_the_pair_is_known(rare, common, share_of_events):
    words = [word for k in (0, 1, 3, 0, 2, 0) for word in [rare] * k + [common] * (4 - k)]
    sheet = {"clinic": np.repeat(list("ABCDEF"), 4), "finding": words}
    fit = icc.analyze(sheet, value="finding", group="clinic")
    assert fit.parameters.loc["proportion", "estimate"] == pytest.approx(share_of_events)


def test_an_oddly_named_subject_who_happens_to_be_average_is_asked_about_and_kept():
    # Among whole numbers this close, many a real subject has the rounded mean in both columns.
    sheet = pd.DataFrame(
        {
            "Subject": [*(f"S{i}" for i in range(1, 9)), "Pilot", "S9", "S10"],
            "Rater1": [31, 58, 44, 69, 37, 52, 63, 46, 50, 35, 61],
            "Rater2": [39, 51, 49, 62, 30, 59, 70, 40, 50, 41, 55],
        }
    )
    with pytest.raises(icc.Question):
        icc.analyze(sheet)

    fit = icc.analyze(sheet, group="Subject")
    covariance = sheet[["Rater1", "Rater2"]].cov().to_numpy()
    consistency = 2 * covariance[0, 1] / covariance.trace()
    assert fit.table.loc["ICC(C,1)", "icc"] == pytest.approx(consistency)


def gauge_sheet(parts):
    """Six parts in a column of this name, three operators, and two trials across."""
    generator = np.random.default_rng(2)
    values = np.tile(generator.normal(50, 8, 6), 3) + generator.normal(size=(2, 18))
    labels = {parts: list("abcdef") * 3, "Operator": np.repeat(["Anna", "Ben", "Cleo"], 6)}
    return labels | {"Trial1": values[0].round(2), "Trial2": values[1].round(2)}


def test_a_gauge_study_is_asked_about_if_nothing_says_which_column_names_the_parts():
    with pytest.raises(icc.Question):
        icc.analyze(gauge_sheet("Werkstueck"))

    named = icc.analyze(gauge_sheet("Part"))
    stated = icc.analyze(gauge_sheet("Werkstueck"), group="Werkstueck")
    assert list(named.anova["df"]) == list(stated.anova["df"]) == [5, 2, 10, 18]
