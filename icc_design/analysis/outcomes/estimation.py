"""The ICCs of many outcomes that were measured on the same subjects."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.analysis import robustness
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.analysis.crossed.robust import is_robust
from icc_design.analysis.forms import FORMS, standard_name
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.outcomes import arrays
from icc_design.analysis.outcomes.arrays import Settings
from icc_design.analysis.outcomes.matrix import OutcomeMatrix, batches
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.analysis.outcomes.table import Table
from icc_design.columns.selection import Columns
from icc_design.errors import InputError
from icc_design.notes import Note, of_kind
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.progress import progress

# The checks of the model need a whole fit, and so take some milliseconds for each outcome.
_MOST_CHECKED = 500


def by_outcome(
    data: Any,
    *,
    values: Iterable[Hashable],
    subject: Hashable,
    rater: Hashable | None = None,
    level: float = 0.95,
    rho0: float = 0.0,
    agreement: str | None = None,
    method: str | None = None,
    form: str | None = None,
    clip: bool = True,
    check: bool | None = None,
) -> Outcomes:
    """The ICCs of several outcomes, or of many thousands, in one table.

    Each outcome gets the numbers that `crossed` would give it, or `oneway` if there is no `rater`.
    Complete outcomes are worked out together. One with gaps or repeats is fitted alone, which is
    slower. One that is constant, empty or not numeric gets a note and no numbers.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each time that a subject was measured, and a column for each outcome. An empty
        cell is left out of its own outcome only.
    values : list of str
        The columns of outcomes.
    subject : str
        The column that labels the subjects.
    rater : str, optional
        The column that labels the raters or occasions.
    level : float, default 0.95
        The confidence level of each interval.
    rho0 : float, default 0
        The F tests are of ICC ≤ `rho0`.
    agreement : str, optional
        The method of the agreement intervals, as in `crossed`. It needs a `rater`.
    method : {"robust"}, optional
        Widens every ICC's interval to allow for skewed or heavy-tailed data. An outcome with only
        two values then gets a note and no numbers.
    form : str, optional
        The form to print, plot and word, under any of its names. The default is ICC(A,1), or
        ICC(1,1) without a `rater`.
    clip : bool, default True
        Whether to cut limits at 0.
    check : bool, optional
        Whether to check each outcome for wild values, normality and equal spread. By default
        that is done for up to 500 outcomes.

    Returns
    -------
    Outcomes
        The `table`, with a row for each outcome and form. `result[name]` is a whole fit.

    Examples
    --------
    >>> import icc_design as icc
    >>> jumps = {
    ...     "id": [1, 1, 2, 2, 3, 3, 4, 4],
    ...     "day": [1, 2, 1, 2, 1, 2, 1, 2],
    ...     "height": [31.2, 30.8, 42.5, 43.1, 36.0, 35.2, 27.4, 28.3],
    ...     "force": [1510, 1620, 1985, 1890, 1730, 1795, 1405, 1560],
    ... }
    >>> result = icc.by_outcome(jumps, values=["height", "force"], subject="id", rater="day")
    >>> result.table.xs("ICC(A,1)", level="form")["icc"].round(2).to_dict()
    {'height': 0.99, 'force': 0.86}
    """
    level, rho0 = checks.probability("level", level), checks.probability("rho0", rho0, zero=True)
    clip = checks.flag("clip", clip)
    roles, options = {"subject": subject}, dict[str, Any](level=level, method=method)
    robust = is_robust(method, agreement)
    if rater is None:
        if agreement is not None or standard_name(form) not in (None, "ICC(1,1)"):
            given = f"form={form!r}" if agreement is None else f"agreement={agreement!r}"
            raise InputError(f"{given} needs rater, the column of raters or occasions.")
        form, forms = "ICC(1,1)", ["ICC(1,1)"]
    else:
        if agreement is not None:
            checks.choice("agreement", agreement, APPROXIMATIONS)
        chosen = None if form is None else checks.choice("form", standard_name(form), FORMS)
        roles["rater"], form, forms = rater, chosen or "ICC(A,1)", list(FORMS)
        options |= {"rho0": rho0, "agreement": agreement, "form": chosen, "clip": clip}
    usual = "mls" if robust else "satterthwaite"
    settings = Settings(tuple(forms), level, rho0, agreement or usual, clip, robust)

    matrix = OutcomeMatrix.of(data, values, roles, options)
    count = len(matrix.names)
    check = count <= _MOST_CHECKED if check is None else checks.flag("check", check)
    _check_any_left(matrix.unusable, count)
    columns = matrix.columns()
    _check_layout(columns)
    if robust:
        robustness.check_enough(len(columns.factors["subject"].levels) - 1, "subjects")

    table = Table(count, settings)
    usable = np.setdiff1d(np.arange(count), list(matrix.unusable))
    entered = _enter_together(matrix, columns, usable, table)
    skipped, doubts, notes = dict(matrix.unusable), {}, matrix.reader_notes()
    # Two whole fits are always made, to see whether the data contradict the columns' roles.
    alone = usable if check else np.union1d(usable[:2], usable[~entered[usable]])
    contradictions = []
    with progress(alone.size, "Outcomes") as bar:
        for position in alone.tolist():
            bar.update()
            try:
                fit = matrix.fit(position)
            except InputError as error:
                skipped[position] = str(error)
                continue
            if not entered[position]:
                table.enter_fit(position, fit)
            notes[position] = _own_notes(fit, columns, advise=check)
            contradictions.append(fit.columns.warnings if fit.columns else ())
            doubts[position] = fit.warnings if check or fit._two_valued else contradictions[-1]
    _check_any_left(skipped, count)

    # What every fit says of the roles is a warning on the table, and is given once.
    first = contradictions[0] if contradictions else columns.warnings
    shared = tuple(text for text in first if all(text in own for own in contradictions))
    columns = replace(columns, warnings=shared)
    doubts = {i: own for i in doubts if (own := tuple(w for w in doubts[i] if w not in shared))}
    return Outcomes(
        table=table.frame(matrix.names, {i: " ".join(own) for i, own in doubts.items()} | skipped),
        form=form,
        agreement=agreement,
        robust=robust,
        level=level,
        rho0=rho0,
        clip=clip,
        checked=check,
        subject=columns.names["subject"],
        rater=columns.names.get("rater"),
        _matrix=matrix,
        _columns=columns,
        _skipped=dict(sorted(skipped.items())),
        _doubts=doubts,
        _own_notes=notes,
    )


def _check_any_left(skipped: Mapping[int, str], count: int) -> None:
    if len(skipped) == count:
        reasons = list(dict.fromkeys(skipped.values()))
        raise InputError(f"No outcome can be analysed. {' '.join(reasons[:3])}")


def _check_layout(columns: Columns) -> None:
    """Refuse once, and not for each outcome, labels that no measurements could make a study of."""
    columns = replace(columns, values=np.arange(float(columns.values.size)))
    if "rater" in columns.factors:
        Ratings.of(columns)
    else:
        GroupedData.of(replace(columns, factors={"group": columns.factors["subject"]}))


def _enter_together(matrix: OutcomeMatrix, columns: Columns, usable: Any, table: Table) -> Any:
    """Enter the outcomes that the array pass can take, and say which they were."""
    entered, grid = np.zeros(len(matrix.names), bool), arrays.grid_of(columns)
    if grid is None:
        return entered
    for batch in batches(usable, grid.size):
        regular, rows = arrays.table_rows(matrix.values[batch][:, grid], table.settings)
        table.enter(batch[regular], rows)
        entered[batch[regular]] = True
    return entered


def _own_notes(fit: CrossedFit | OneWayFit, shared: Columns, *, advise: bool) -> tuple[Note, ...]:
    """A fit's notes, less those on the whole table and those on variances, which are not shown."""
    known = [*shared.notes, *(fit._parts.notes() if isinstance(fit, CrossedFit) else ())]
    notes = of_kind("remark", [*fit._notes, *(fit._remarks() if advise else ())])
    if fit.n == shared.values.size:  # It lost only the rows that every outcome lost.
        known += [note for note in notes if note.kind == "missing rows"]
    return tuple(note for note in notes if note not in known)
