"""What we take a table to hold, whether that is in doubt, and what else the user could point at."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.errors import InputError
from icc_design.sheets.job import SETTINGS, Job, job_of
from icc_design.sheets.prepare import Rows, chosen_rows
from icc_design.sheets.study import gate
from icc_design.sheets.study.candidates import candidates_of, samples_of
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.question import Question
from icc_design.sheets.study.recognise import recognise

_MOST_READINGS, _MOST_TRIED = 3, 12


@dataclass(frozen=True, eq=False)
class Proposal:
    """There is either a `job` to run, or a `doubt` to ask about."""

    job: Job | None
    doubt: str | None
    _table: pd.DataFrame
    _rows: Rows
    _stated: Study
    _studies: Sequence[Study]
    _settings: Mapping[str, Any]
    _failures: list[str] = field(default_factory=list)

    @cached_property
    def studies(self) -> list[Study]:
        """The study of the job, or else the likeliest few that can be analysed."""
        return [self.job.study] if self.job else list(islice(self._that_run(), _MOST_READINGS))

    @property
    def roles(self) -> dict[Hashable, str | None]:
        """For each column, the option that names it in the likeliest study, or else None."""
        roles = self.studies[0].roles() if self.studies else {}
        return {name: roles.get(name) for name in self._table.columns}

    @property
    def left_out(self) -> dict[int, str]:
        """The position of each row that does not count, with "summary" or "not chosen"."""
        masks = self._rows.left_out.items()
        return {row: why for why, mask in masks for row in np.flatnonzero(mask).tolist()}

    @cached_property
    def candidates(self) -> dict[str, list[Hashable]]:
        return candidates_of(self._rows.data, [*self.studies, self._stated])

    def question(self) -> Question:
        assert self.doubt is not None
        readings = [study.reading() for study in self.studies]
        samples = samples_of(self._rows.data, self.candidates)
        doubt = " ".join([self.doubt, *self._failures[:1]])
        return Question(doubt, readings, self.candidates, samples)

    def _that_run(self) -> Iterator[Study]:
        for study in list(dict.fromkeys(self._studies))[:_MOST_TRIED]:
            try:
                same_rows = study.of_rows == self._stated.of_rows
                rows = self._rows if same_rows else chosen_rows(self._table, study)
                job_of(rows, study, self._settings).run()
            except InputError as error:
                if study == self._studies[0]:
                    self._failures.append(f"The likeliest reading cannot be analysed. {error}")
                continue
            yield study


def propose(data: pd.DataFrame, **options: Any) -> Proposal:
    """Complete what the options of `analyze` state. This asks nothing itself."""
    settings = {name: options.pop(name, None) for name in SETTINGS}
    settings = {name: setting for name, setting in settings.items() if setting is not None}
    checks.probability("level", settings.get("level", 0.95))
    stated = Study.stated(data, **options)
    rows = chosen_rows(data, stated)
    studies, doubt = recognise(rows.data, stated)
    job = None
    if doubt is None:
        job = job_of(rows, studies[0], settings)
        studies, doubt = gate.rows_checked(rows.data, job.long, job.account, studies[0], stated)
    return Proposal(None if doubt else job, doubt, data, rows, stated, studies, settings)


def job_for(data: pd.DataFrame, **options: Any) -> Job:
    """All of `analyze` between reading the file and running the analysis."""
    proposal = propose(data, **options)
    if proposal.job is None:
        raise proposal.question()
    return proposal.job
