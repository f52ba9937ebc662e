"""A column for each rater in, a row for each rating out."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from icc_design.columns.origin import Origin
from icc_design.columns.selection import find
from icc_design.notes import Note
from icc_design.sheets.prepare import chosen_rows
from icc_design.sheets.proposal import Proposal
from icc_design.sheets.sources import as_table
from icc_design.sheets.study.options import Study, Verdict
from icc_design.sheets.study.recognise import recognise
from icc_design.sheets.study.reshape import lengthened, reading_of


def from_wide(
    data: Any, subject: Hashable | None = None, *, raters: Iterable[Hashable] | None = None
) -> pd.DataFrame:
    """Turn a table with a column for each rater into the columns subject, rater and value.

    The columns are recognised as `analyze` recognises them, and a fit of the result opens with
    how they were read. What is said of a rater lapses if you remove that rater.

    Parameters
    ----------
    data : pandas or polars DataFrame, dict or array
        A table with a row for each subject and a column for each rater.
    subject : str, optional
        The column of the subjects' labels. By default the index labels the rows.
    raters : list of str, optional
        The columns of ratings. By default they are found: labels, traits such as age, and columns
        worked out from the others are left aside.

    Returns
    -------
    pandas.DataFrame
        The columns "subject", "rater" and "value", with a row for each cell that is not empty.

    Raises
    ------
    Question
        If it is not plain which columns hold the ratings. Naming `raters` settles that.

    Examples
    --------
    >>> from_wide({"id": ["a", "b"], "Ann": [4, 2], "Bo": [5, None]}, subject="id")
      subject rater  value
    0       a   Ann    4.0
    1       b   Ann    2.0
    2       a    Bo    5.0
    """
    whole = as_table(data)
    data, account, _ = rows = chosen_rows(whole, Study())
    group = [] if subject is None else [find(data, "subject", subject)]
    stated = Study.stated(data, wide=True, group=group, raters=raters)
    studies, doubt = recognise(data, stated) if group else _without_subjects(data, stated)
    study = studies[0]
    if doubt is None and "outcomes" in (study.columns_are or ""):
        studies = [study, replace(study, columns_are="raters")]
        doubt = "It seems to hold several outcomes, and from_wide makes one."
    if doubt is not None:
        raise Proposal(None, doubt, whole, rows, stated, studies, {}).question()
    long = lengthened(data, study, account)
    roles = {"subject": long.study.group[0], "rater": long.study.rater, "value": long.study.value}
    table = pd.DataFrame({role: long.data[name] for role, name in roles.items()})
    # A fit opens with the first reading that still holds, since raters may be removed before it.
    said = [
        Note("reading", str(account.reading), table["rater"].unique()),
        Note("reading", reading_of(data, study, "a wide table")),
        *account.warnings,
    ]
    origin = Origin.of(long.data)
    origin.notes = [str(note) for note in account.notes]
    origin.of_labels = [[note.kind, str(note), list(note.about)] for note in said]
    return origin.attach(table)


def _without_subjects(data: pd.DataFrame, stated: Study) -> Verdict:
    """Each row is a subject, unless a column of raters shows that it cannot be."""
    if not stated.raters and (verdict := recognise(data, stated)).studies[0].rater is not None:
        return verdict
    return recognise(data, replace(stated, no_id=True))
