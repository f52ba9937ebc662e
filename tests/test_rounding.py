import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icc_design.rounding import chance, f_test, percent, rounded, shown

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
