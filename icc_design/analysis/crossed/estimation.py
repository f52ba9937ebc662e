"""Subjects crossed with raters: the six forms of the ICC, with or without gaps and repeats."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.analysis import purposes
from icc_design.analysis.components import Components
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.crossed.parameters import REPEAT_ROWS, row_of
from icc_design.analysis.crossed.ratings import Ratings
from icc_design.analysis.crossed.robust import is_robust
from icc_design.analysis.forms import FORMS, form_of, standard_name
from icc_design.analysis.measured import measured
from icc_design.checks import quoted
from icc_design.columns.selection import listed
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.rounding import shown


def crossed(
    data: Any,
    *,
    value: Hashable,
    subject: Hashable,
    rater: Hashable,
    level: float = 0.95,
    rho0: float = 0.0,
    agreement: str | None = None,
    method: str | None = None,
    form: str | None = None,
    clip: bool = True,
    purpose: str | None = None,
) -> CrossedFit:
    """The ICCs of subjects scored by a common set of raters, from a table with a row per rating.

    The model is rating = mean + subject + rater + residual, with a subject-by-rater interaction
    when cells hold repeats. Complete, balanced data give the ANOVA estimates of Shrout and Fleiss.
    Otherwise the variances come from REML on every rating, and nothing is imputed.

    Without repeats, the one-way and consistency intervals are exact, also with cells missing.
    No exact interval exists for agreement.

    Parameters
    ----------
    data : DataFrame or mapping
        A row for each rating. A row that lacks one of the named columns is left out, and the
        notes say so.
    value : str
        The column of ratings.
    subject, rater : str
        The columns that label the subjects, and the raters or occasions.
    level : float, default 0.95
        The confidence level.
    rho0 : float, default 0
        The F tests are of ICC ≤ `rho0`. Those of agreement allow for `agreement="fixed"`.
    agreement : {"satterthwaite", "mls", "fixed"}, optional
        The interval for agreement. If the raters are a sample of many, use Satterthwaite's, as
        psych does, or the better calibrated modified large-sample one. If they are the only ones
        of interest, as two instruments or a test and its retest are, use "fixed". The default is
        the first for a complete table of single ratings, and the second for any other. Until you
        choose, what is printed has both "fixed" and "mls" where they differ.
    method : {"robust"}, optional
        Widens every ICC's interval to allow for skewed or heavy-tailed subjects and errors. For
        agreement it starts from "mls", or from "fixed" if you ask for that.
    form : str, optional
        The form that you mean to report, under any of its names, such as "ICC(C,1)" or
        "ICC(3,1)", or with repeats "intra-rater". It leads the result and the paragraph. By
        default ICC(A,1) leads, with ICC(C,1) beside it. `choose_form` helps to choose.
    clip : bool, default True
        Whether to cut limits at 0.
    purpose : {"reliability", "gauge", "laboratories"}, optional
        What the study is for; by default reliability. It chooses what leads, and the words, and
        changes no number. The other two need repeats, and take the raters to be the operators or
        the laboratories.

    Returns
    -------
    CrossedFit
        The six forms, the error in the ratings' units, the variances and the checks of the model.

    Examples
    --------
    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> fit = icc.crossed(judges, value="rating", subject="target", rater="judge")
    >>> fit.table.loc["ICC(C,1)", ["icc", "low", "high"]].astype(float).round(3).tolist()
    [0.715, 0.342, 0.946]
    """
    level, rho0 = checks.probability("level", level), checks.probability("rho0", rho0, zero=True)
    if agreement is not None:
        checks.choice("agreement", agreement, APPROXIMATIONS)
    robust = is_robust(method, agreement)
    if form is not None:
        form = checks.choice("form", standard_name(row_of(form)), [*FORMS, *REPEAT_ROWS])
        if form.startswith("inter"):
            form = form_of(REPEAT_ROWS[form], averaged=False).name
    clip, purpose = checks.flag("clip", clip), purposes.checked(purpose, "crossed")
    columns = measured(data, value, {"subject": subject, "rater": rater})
    ratings = Ratings.of(columns)
    if purpose in ("gauge", "laboratories") and not ratings.interaction:
        raise InputError(
            f"purpose={purpose!r} tells repeatability from reproducibility, so each "
            f"{quoted(columns.names['rater'])} must measure a {quoted(columns.names['subject'])} "
            "more than once, in at least four cells. Leave it out, or give purpose='reliability'."
        )
    parts, (subjects, raters) = ratings.components(), ratings.cells.shape
    stated = agreement is not None
    if agreement is None:
        agreement = "satterthwaite" if ratings.plain and not robust else "mls"
    k = float(raters if ratings.complete else 1 / np.mean(1 / ratings.cells.per_row))
    fit = CrossedFit(
        var_subject=parts.variances["subject"],
        var_rater=parts.variances["rater"],
        var_interaction=parts.variances.get("interaction"),
        var_residual=parts.variances["residual"],
        method=parts.method,
        agreement=agreement,
        robust=robust,
        form=form,
        level=level,
        rho0=rho0,
        clip=clip,
        purpose=purpose,
        k=k,
        n=ratings.cells.n,
        subjects=subjects,
        raters=raters,
        complete=ratings.complete,
        **columns.names,
        _notes=(*columns.notes, *_layout_notes(ratings, k), *_estimate_notes(parts)),
        _columns=columns,
        _ratings=ratings,
        _parts=parts,
        _stated=stated,
    )
    if form in REPEAT_ROWS:
        fit._name(form)  # Without repeats this is refused.
    if robust:
        fit._default(fit._leading)  # Data that it does not suit are refused now, not later.
    return fit


def _layout_notes(ratings: Ratings, k: float) -> list[Note]:
    """How gaps, separate parts and repeats were handled."""
    cells, notes = ratings.cells, []
    subject, rater = ratings.columns.factors.values()
    if not ratings.complete:
        notes.append(
            Note(
                "gaps",
                f"Some cells are empty. All {cells.n:,} ratings were used, by REML, and none was "
                f"imputed. In the average forms k = {shown(k)}, the harmonic mean number of raters "
                "for a subject. Consistency holds for ratings less each rater's offset.",
            )
        )
    if ratings.parts > 1:
        sizes = np.bincount(cells.parts[1])
        smallest = rater.levels[cells.parts[1] == sizes.argmin()]
        notes.append(
            Note(
                "disconnected",
                f"The design is disconnected: it falls into {ratings.parts:,} parts that share no "
                f"subject or rater (the smallest has {quoted(rater.name)} {listed(smallest)}). A "
                "difference between parts could be due to either, so the intervals count only "
                "comparisons within a part. A few subjects rated across parts would join them.",
            )
        )
    repeated = np.flatnonzero(cells.count > 1)
    if 0 < repeated.size < cells.count.size / 2 or (repeated.size and not ratings.interaction):
        pairs = [
            f"{subject.name} {subject.levels[cells.row[i]]} with "
            f"{rater.name} {rater.levels[cells.column[i]]}"
            for i in repeated[:3]
        ]
        more = f" and {repeated.size - 3:,} more pairs" if repeated.size > 3 else ""
        notes.append(
            Note(
                "repeats",
                f"There is more than one rating for {'; '.join(pairs)}{more}. Each was used as a "
                "rating of its own, and none was averaged. If that is a slip, remove it.",
            )
        )
    if ratings.interaction:
        notes.append(
            Note(
                "interaction",
                "Repeats separate the subject-by-rater interaction from the residual. The six "
                "forms count both as error, and are for k raters who each score once.",
            )
        )
    elif repeated.size:
        notes.append(
            Note(
                "interaction",
                "So few repeats cannot measure an interaction, and the model has none.",
            )
        )
    if ratings.interaction and not ratings.balanced:
        notes.append(
            Note(
                "approximate test",
                "The ANOVA table is of unweighted cell means, and its tests are approximate.",
            )
        )
    return notes


def _estimate_notes(parts: Components) -> list[Note]:
    """Estimates that need a word, and what kind of approximation the intervals are."""
    notes = parts.notes()
    if parts.variances["residual"] == 0:
        notes.append(
            Note(
                "no error",
                "No residual variation is left at all, so some ICCs are exactly 1. "
                "Check that no rating was copied.",
            )
        )
    if not parts.balanced:
        notes.append(
            Note(
                "approximate",
                "Intervals that are not exact, and their tests, treat the REML estimates as if "
                "they came from a balanced study with the same degrees of freedom.",
            )
        )
    return notes
