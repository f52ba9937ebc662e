"""The analysis of yes-or-no outcomes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from icc_design import checks
from icc_design.analysis.binary.counts import from_counts, from_rows
from icc_design.analysis.binary.fit import METHODS, BinaryFit
from icc_design.columns.events import with_events
from icc_design.columns.selection import as_frame, find
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import Note


def binary(
    data: Any,
    *,
    value: Hashable | None = None,
    group: Hashable | None = None,
    events: Hashable | None = None,
    trials: Hashable | None = None,
    event: object = None,
    method: str | None = None,
    level: float = 0.95,
) -> BinaryFit:
    """The ICC of a yes-or-no outcome: the correlation of two outcomes in the same group.

    This is the ICC that a design effect or a cluster trial needs. A logistic mixed model, such as
    R's glmer, gives the ICC of a latent scale. That is another quantity, and usually larger.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each outcome, or for each group's counts. A row that lacks one of the named
        columns is left out, and the notes say so.
    value : str, optional
        The column of outcomes: two words, such as yes and no, or two numbers.
    group : str, optional
        The column that labels the groups. With counts, the rows of a group are added up, and
        without it each row is a group.
    events, trials : str, optional
        In place of `value`, the columns that count the events and all the outcomes.
    event : str or number, optional
        Which of the two outcomes is the event. By default it is a word or a value label such as
        yes or pass, or else the rarer word or the greater number. The ICC is the same either way.
    method : {"zou-donner", "beta-binomial"}, optional
        By default, Fleiss and Cuzick's estimate with an interval from Zou and Donner's variance,
        which is cautious when groups are large. "beta-binomial" gives that model's maximum
        likelihood estimate and profile interval, which is then shorter but covers less often.
    level : float, default 0.95
        The confidence level.

    Returns
    -------
    BinaryFit
        The ICC, the design effect and the proportion of events, each with its interval.

    Examples
    --------
    >>> import icc_design as icc
    >>> fit = icc.binary(icc.datasets.load("herds"), events="cases", trials="cattle")
    >>> round(fit.icc, 3), round(fit.low, 3), round(fit.high, 3)
    (0.123, 0.013, 0.5)
    >>> litters = icc.binary(icc.datasets.load("rat_litters"), value="tumour", group="litter")
    >>> round(litters.design_effect, 2)
    1.23
    """
    level = checks.probability("level", level)
    method = checks.choice("method", METHODS[0] if method is None else method, METHODS)
    if value is not None and group is not None and events is None and trials is None:
        data, notes = as_frame(data), list[Note]()
        data = with_events(data, [find(data, "value", value)], notes, event)
        counts = from_rows(data, value, group)
        columns = replace(counts.columns, notes=(*counts.columns.notes, *notes))
        counts = counts._replace(columns=columns)
    elif event is not None:
        raise InputError("event= goes with value= and group=, for a row for each outcome.")
    elif value is None and events is not None and trials is not None:
        counts = from_counts(data, events, trials, group)
    else:
        raise InputError(
            "Give value= and group= if there is a row for each outcome, or else events= and "
            "trials= if the rows hold counts."
        )
    return BinaryFit(
        design=Design([int(size) for size in counts.sizes]),
        method=method,
        level=level,
        value=counts.columns.names["value"],
        group=str(counts.labels.name),
        _notes=counts.columns.notes,
        _columns=counts.columns,
        _counts=counts,
    )
