from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import icc_design as icc
from icc_design.rounding import chance, f_test, percent, rounded, shown

CASES = Path(__file__).parent / "cases"
GAPS = st.floats(-13, -0.31).map(lambda power: 10**power)
SHARES = GAPS | GAPS.map(lambda gap: 1 - gap)


@settings(derandomize=True, max_examples=500, deadline=None)
@given(SHARES, st.sampled_from([1, -1]), st.integers(2, 5))
def test_a_share_never_looks_like_none_or_all(share, sign, digits):
    for text in (shown(sign * share, digits), rounded(sign * share, digits)):
        number = sign * float(text.replace("−", "-"))
        assert 0 < number < 1
        assert abs(number - share) <= 0.5001 * 10**-digits
    for text in (percent(share), chance(share, digits - 2)):
        number = float(text.split()[-1].removesuffix("%"))
        assert 0 < number < 100
        assert abs(number - 100 * share) <= 0.5001 * 10 ** (2 - digits)
        assert not text.startswith("under") or 100 * share < number
        assert not text.startswith("over") or 100 * share > number


@pytest.mark.parametrize(
    ("value", "texts"), [(0.0, ("0", "0.000", "0%")), (1.0, ("1", "1.000", "100%"))]
)
def test_true_ends_are_printed_as_they_are(value, texts):
    assert (shown(value), rounded(value), chance(value)) == texts


def test_a_large_p_value_is_not_one():
    assert f_test(0.001, 5, 6, 0.99999).endswith("p > 0.999")


def test_one_event_is_counted():
    fit = icc.oneway(icc.read_table(CASES / "rare_events.csv"), value="event", group="site")
    assert "249 of 250" in str(fit)


def test_near_perfect_agreement_shows_its_gap_from_one():
    long = icc.from_wide(icc.read_table(CASES / "agree_to_five_places.csv"), subject="token")
    fit = icc.crossed(long, value="value", subject="subject", rater="rater")
    for text in (str(fit), fit._repr_html_(), fit.paragraph()):
        assert all(number in text for number in ("0.999995", "0.999966", "0.999999"))  # R's psych
