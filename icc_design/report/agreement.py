"""The report's section on limits of agreement."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from icc_design.analysis.crossed.agreement import LimitsOfAgreement
from icc_design.analysis.measurement_error import quoted_error
from icc_design.report.svg import address
from icc_design.results import escaped, html_table
from icc_design.rounding import percent


def text(pairs: Sequence[LimitsOfAgreement]) -> list[str]:
    """The warnings; a paragraph for one pair of raters, or a table for several; the notes."""
    found = [
        f'<p class="icc-warning">{escaped(f"{pair.first} less {pair.second}. {warning}")}</p>'
        for pair in pairs
        for warning in pair.warnings
    ]
    if len(pairs) == 1:
        found.append(f"<blockquote>{escaped(pairs[0].paragraph())}</blockquote>")
    else:
        rows = [
            {name: quoted_error(pair.parameters, name) for name in pair.parameter_names}
            for pair in pairs
        ]
        names = [f"{pair.first} less {pair.second}" for pair in pairs]
        found.append(
            f"<p>For each pair of raters, the bias and the {percent(pairs[0].share)} limits, with "
            f"{percent(pairs[0].level)} intervals.</p>{html_table(pd.DataFrame(rows, names))}"
        )
    notes = dict.fromkeys(n for pair in pairs for n in pair.notes if n not in pair.warnings)
    return [*found, *(f"<p>{escaped(note)}</p>" for note in notes)]


def picture(pairs: Sequence[LimitsOfAgreement]) -> str:
    """A plot for each pair, two to a row, on one vertical scale."""
    rows, columns = (len(pairs) + 1) // 2, min(len(pairs), 2)
    figure = Figure((9, 0.8 + 2.5 * rows), layout="constrained")
    for place, pair in enumerate(pairs, 1):
        shared = figure.axes[0] if figure.axes else None
        pair.plot(ax=figure.add_subplot(rows, columns, place, sharey=shared))
    return address(figure)
