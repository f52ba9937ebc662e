"""Numbers as people read them. Rounding never makes a false 0, 1 or 100%."""

import math
import numbers
from collections.abc import Iterable

import numpy as np
import pandas as pd

# A number this close to 0 or 1 differs from it only by the error of the arithmetic.
_NOISE = 1e-14


def shown(value: object, digits: int = 4) -> str:
    """A value to so many significant digits. An empty cell of a table stays empty.

    >>> shown(0.123456), shown(0.9999662), shown(12345.6)
    ('0.1235', '0.999966', '12,346')
    """
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return ""
    if 10**digits - 0.5 <= abs(float(value)) < 1e12:
        return f"{value:,.0f}"
    text = f"{value + 0.0:.{digits}g}"
    return _near_one(float(value), digits) if abs(float(text)) == 1 else text


def figure(value: float) -> str:
    """A result to three significant digits, with any zeros that those end in.

    >>> figure(23.0), figure(0.05), figure(311.8), figure(1241.9), figure(0.0)
    ('23.0', '0.0500', '312', '1,242', '0')
    """
    text = shown(value, 3)
    if not 1e-4 <= abs(value) < 99.95 or 0.9995 <= abs(value) < 1 - _NOISE:
        return text
    return f"{value:#.3g}"


def aligned(values: Iterable[object], digits: int = 3) -> list[str]:
    """Values that are read together, as in a column, with the same decimals.

    The largest has so many significant digits, or up to two more if that leaves a smaller one at
    most a digit short. A value that is smaller still, or would look like 1, keeps its own.

    >>> aligned([0.5, 0.01879, 0.7611]), aligned([42.38, 32.2, 311.8]), aligned([0.25, 3e-9])
    (['0.500', '0.019', '0.761'], ['42', '32', '312'], ['0.250', '3e-09'])
    """
    values = list(values)
    sizes = [abs(float(x)) for x in values if isinstance(x, float | np.floating)]
    sizes = [size for size in sizes if 0 < size < 1e12]
    if not sizes or max(sizes) < 1e-4:
        return [shown(value, digits) for value in values]
    places = max(_places(max(sizes), digits), 0)
    wanted = [_places(size, digits - 1) for size in sizes]
    places = max([places, *(own for own in wanted if own <= places + 2)])

    def text(value: object) -> str:
        if not isinstance(value, float | np.floating) or not abs(float(value)) < 1e12:
            return shown(value, digits)
        if value and _places(abs(float(value)), digits - 1) > places:
            return shown(value, digits)
        if abs(round(float(value), places)) == 1 and abs(float(value)) < 1 - _NOISE:
            return _near_one(float(value), places)
        return f"{value:z,.{places}f}"

    return [text(value) for value in values]


def _places(size: float, digits: int) -> int:
    """The decimals that give a positive number so many significant digits."""
    return digits - 1 - math.floor(math.log10(float(f"{size:.{digits}g}")))


def rounded(value: float, digits: int = 3) -> str:
    """A value to so many decimals, or more where those would make it look like 0 or 1.

    >>> rounded(0.5), rounded(0.00042), rounded(0.9996, 2), rounded(1.0)
    ('0.500', '0.0004', '0.9996', '1.000')
    """
    text, near = f"{value:z,.{digits}f}", abs(round(float(value), digits))
    if near == 0 and abs(value) > _NOISE:
        text = np.format_float_positional(value, 1, fractional=False, unique=False)
    elif near == 1 and abs(abs(value) - 1) > _NOISE:
        text = _near_one(value, digits)
    return text.replace("-", "−")


def _near_one(value: float, digits: int) -> str:
    """Decimals are added in threes, so that an estimate and its limits tend to get as many."""
    if abs(abs(value) - 1) <= _NOISE:
        return f"{value:.0f}"
    places = next(p for p in (3, 6, 9, 12, 15) if p > digits and abs(round(value, p)) != 1)
    return f"{value:.{places}f}".rstrip("0")


def span(interval: Iterable[float]) -> str:
    """The limits for a correlation, as a paper gives them."""
    return " to ".join(map(rounded, interval))


def f_test(f: float, df1: float, df2: float, pvalue: float) -> str:
    """An F test, as a paper gives it."""
    p = "p < 0.001" if pvalue < 0.001 else "p > 0.999" if pvalue > 0.999 else f"p = {pvalue:.3f}"
    return f"F({shown(df1)}, {shown(df2)}) = {shown(f)}, {p}"


def percent(share: float) -> str:
    """A level or a chance that the user chose, in full: 0.95 is "95%"."""
    text = f"{100 * share:.10g}"
    return f"{100 * share!s}%" if text == "100" and share != 1 else f"{text}%"


def chance(share: float | np.floating, digits: int = 0) -> str:
    """A share that was worked out, as a percentage with so many decimals, or up to two more.

    >>> chance(0.914), chance(0.996), chance(1e-9, 1), chance(1.0)
    ('91%', '99.6%', 'under 0.001%', '100%')
    """
    for places in range(digits, digits + 3):
        text = f"{100 * share:z.{places}f}"
        if float(text) not in (0, 100) or share in (0, 1):
            return f"{text}%"
    if not 0 < share < 1:
        return percent(round(float(share), 12) + 0.0)
    step = 10.0**-places
    return f"under {step:.{places}f}%" if share < 0.5 else f"over {100 - step:.{places}f}%"


def in_a_sentence(items: Iterable[str], last: str = "and") -> str:
    """Items in a sentence.

    >>> in_a_sentence(["a", "b", "c"]), in_a_sentence(["a"])
    ('a, b and c', 'a')
    """
    *others, final = items
    return f"{', '.join(others)} {last} {final}" if others else final


def capitalised(words: str) -> str:
    """With a capital at the start, and any others kept."""
    return words[:1].upper() + words[1:]
