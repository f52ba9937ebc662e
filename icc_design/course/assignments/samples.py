"""Simulated one-way samples that stay the same from release to release."""

from collections.abc import Iterable

import pandas as pd

from icc_design.analysis.oneway.estimation import oneway
from icc_design.course.identity import Draws


def sample(
    draws: Draws,
    sizes: Iterable[int],
    columns: tuple[str, str],
    *,
    mean: float,
    sd_between: float,
    sd_within: float,
) -> pd.DataFrame:
    """Group numbers and values. Enlarging the design keeps the values that it already had."""
    rows = []
    for group, size in enumerate(sizes, 1):
        effect, *errors = draws.branch(f"group {group}").normal(size + 1).tolist()
        rows += [(group, round(mean + sd_between * effect + sd_within * e, 2)) for e in errors]
    return pd.DataFrame(rows, columns=list(columns))


def clear_sample(
    draws: Draws, sizes: Iterable[int], columns: tuple[str, str], **population: float
) -> pd.DataFrame:
    """The first sample with F above 4, so that no student's interval is cut at zero."""
    attempt = 0
    while True:
        data = sample(draws.branch(f"sample {attempt}"), sizes, columns, **population)
        if oneway(data, value=columns[1], group=columns[0]).f > 4:
            return data
        attempt += 1
