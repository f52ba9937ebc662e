"""The table of many outcomes, which the array pass and single fits fill in between them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.outcomes.arrays import Settings

_NUMBERS = (
    *("icc", "low", "high"),
    *("sem", "detectable_change", "typical_error", "cv"),
    *("f", "df1", "df2", "pvalue"),
)
_COUNTS = ("subjects", "n")


class Table:
    """A row for each of `count` outcomes and each form. One that is never entered stays empty."""

    def __init__(self, count: int, settings: Settings) -> None:
        shape = count, len(settings.forms)
        self.settings = settings
        self.numbers = np.full((len(_NUMBERS), *shape), np.nan)
        self.counts = np.zeros((len(_COUNTS), *shape), np.int32)
        self.method_codes = np.zeros(shape, np.int8)
        self.methods = {"": 0}

    def enter(self, positions: Any, rows: Mapping[str, Mapping[str, Any]]) -> None:
        """Take each form's columns, for one outcome or as arrays for many."""
        for place, form in enumerate(self.settings.forms):
            row = rows[form]
            for column, name in zip([*self.numbers, *self.counts], _NUMBERS + _COUNTS, strict=True):
                column[positions, place] = row[name]
            code = self.methods.setdefault(row["method"], len(self.methods))
            self.method_codes[positions, place] = code

    def enter_fit(self, position: int, fit: CrossedFit | OneWayFit) -> None:
        shared = {"n": fit.n, "cv": np.nan if fit.cv is None else fit.cv}
        if isinstance(fit, CrossedFit):
            rows = fit.table.to_dict("index")
            shared |= {"subjects": fit.subjects, "typical_error": fit.typical_error}
        else:
            interval = fit.interval(clip=self.settings.clip)
            row = {"icc": fit.icc, "sem": fit.sem, "detectable_change": fit.detectable_change}
            rows = {"ICC(1,1)": row | interval.to_dict() | fit.test(self.settings.rho0).to_dict()}
            shared |= {"subjects": fit.groups, "typical_error": fit.sem}
        self.enter(position, {form: row | shared for form, row in rows.items()})

    def frame(self, names: pd.Index, notes: Mapping[int, str]) -> pd.DataFrame:
        """The finished table, with the `notes` of the outcomes at some positions."""
        forms = self.settings.forms
        codes = np.indices(self.method_codes.shape, np.int32).reshape(2, -1)
        index = pd.MultiIndex([names, forms], codes, names=["outcome", "form"])
        table = pd.DataFrame(self.numbers.reshape(len(_NUMBERS), -1).T, index, _NUMBERS, copy=False)
        methods = pd.Categorical.from_codes(self.method_codes.ravel(), list(self.methods))
        table.insert(3, "method", methods)
        for name, counts in zip(_COUNTS, self.counts, strict=True):
            table[name] = counts.ravel()
        texts = pd.Categorical([notes.get(position, "") for position in range(len(names))])
        table["note"] = texts.repeat(len(forms))
        return table
