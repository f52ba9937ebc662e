"""The ICCs of many outcomes that were measured on the same subjects."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import FORMS, standard_name
from icc_design.analysis.oneway.data import GroupedData
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.outcomes import arrays
from icc_design.analysis.outcomes.arrays import Settings
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.analysis.outcomes.study import Study, batches
from icc_design.errors import InputError
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.progress import progress
from icc_design.tables.columns import Columns

# The checks of the model need a whole fit, and so take some milliseconds for each outcome.
_MOST_CHECKED = 500
_NUMBERS = ("icc", "low", "high", "sem", "detectable_change", "f", "df1", "df2", "pvalue")


def by_outcome(
    data: Any,
    *,
    values: Iterable[Hashable],
    subject: Hashable,
    rater: Hashable | None = None,
    level: float = 0.95,
    rho0: float = 0.0,
    agreement: str | None = None,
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
    roles, options = {"subject": subject}, dict[str, Any](level=level)
    if rater is None:
        if agreement is not None or standard_name(form) not in (None, "ICC(1,1)"):
            given = f"form={form!r}" if agreement is None else f"agreement={agreement!r}"
            raise InputError(f"{given} needs rater, the column of raters or occasions.")
        form, forms = "ICC(1,1)", ["ICC(1,1)"]
    else:
        if agreement is not None:
            checks.choice("agreement", agreement, APPROXIMATIONS)
        form = "ICC(A,1)" if form is None else checks.choice("form", standard_name(form), FORMS)
        roles["rater"], forms = rater, list(FORMS)
        options |= {"rho0": rho0, "agreement": agreement, "clip": clip}
    settings = Settings(tuple(forms), level, rho0, agreement or "satterthwaite", clip)

    study = Study.of(data, values, roles, options)
    count = len(study.names)
    check = count <= _MOST_CHECKED if check is None else checks.flag("check", check)
    _check_any_left(study.unusable, count)
    columns = study.columns()
    _check_layout(columns)

    found = _Found(count, settings)
    usable = np.setdiff1d(np.arange(count), list(study.unusable))
    together = _together(study, columns, usable, found)
    skipped, doubts = dict(study.unusable), {}
    alone = usable if check else usable[~together[usable]]
    with progress(alone.size, "Outcomes") as bar:
        for position in alone.tolist():
            try:
                fit = study.fit(position)
                if not together[position]:
                    found.enter_fit(position, fit)
            except InputError as error:
                skipped[position] = str(error)
            else:
                own = [text for text in fit.warnings if text not in columns.warnings] * check
                if own:
                    doubts[position] = tuple(own)
            bar.update()
    _check_any_left(skipped, count)
    return Outcomes(
        table=found.table(study.names),
        form=form,
        level=level,
        rho0=rho0,
        clip=clip,
        checked=check,
        subject=columns.names["subject"],
        rater=columns.names.get("rater"),
        _study=study,
        _columns=columns,
        _skipped=dict(sorted(skipped.items())),
        _doubts=doubts,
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


def _together(study: Study, columns: Columns, usable: Any, found: "_Found") -> Any:
    """Enter the outcomes that the array pass can take, and say which they were."""
    done, grid = np.zeros(len(study.names), bool), arrays.grid_of(columns)
    if grid is None:
        return done
    for batch in batches(usable, grid.size):
        values = study.values[batch][:, grid]
        regular, squares = arrays.mean_squares(values, crossed=study.crossed)
        if regular.any():
            found.enter(batch[regular], arrays.form_rows(squares, found.settings))
            done[batch[regular]] = True
    return done


class _Found:
    """The table while it is being filled in."""

    def __init__(self, count: int, settings: Settings) -> None:
        self.settings = settings
        self.numbers = np.full((len(_NUMBERS), count, len(settings.forms)), np.nan)
        self.method_codes = np.zeros(self.numbers.shape[1:], np.int8)
        self.methods = {"": 0}

    def enter(self, positions: Any, rows: Mapping[str, Mapping[str, Any]]) -> None:
        for place, form in enumerate(self.settings.forms):
            for numbers, name in zip(self.numbers, _NUMBERS, strict=True):
                numbers[positions, place] = rows[form][name]
            code = self.methods.setdefault(rows[form]["method"], len(self.methods))
            self.method_codes[positions, place] = code

    def enter_fit(self, position: int, fit: Fit) -> None:
        if not isinstance(fit, OneWayFit):
            self.enter(position, fit.table.to_dict("index"))
            return
        interval = fit.interval(clip=self.settings.clip)
        row = {
            "icc": fit.icc,
            "low": interval.low,
            "high": interval.high,
            "method": interval.method,
            "sem": fit.sem,
            "detectable_change": fit.detectable_change,
            **fit.test(self.settings.rho0).to_dict(),
        }
        self.enter(position, {"ICC(1,1)": row})

    def table(self, names: pd.Index) -> pd.DataFrame:
        codes = np.indices(self.method_codes.shape, np.int32).reshape(2, -1)
        index = pd.MultiIndex([names, self.settings.forms], codes, names=["outcome", "form"])
        table = pd.DataFrame(self.numbers.reshape(len(_NUMBERS), -1).T, index, _NUMBERS, copy=False)
        methods = pd.Categorical.from_codes(self.method_codes.ravel(), list(self.methods))
        table.insert(3, "method", methods)
        return table
