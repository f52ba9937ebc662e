"""Subjects crossed with raters: the six forms of the ICC, with or without gaps and repeats."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis.components import Components, cut_notes
from icc_design.analysis.crossed.fit import CrossedFit, coverage_notes, forms_table
from icc_design.analysis.crossed.ratings import KINDS, Ratings
from icc_design.analysis.forms import FORMS, RANDOM_OR_FIXED
from icc_design.checks import quoted
from icc_design.numerics.variance_ratios import APPROXIMATIONS
from icc_design.results import shown
from icc_design.tables.columns import listed, select

_ONE_WAY_ROWS = (
    "ICC(1,1) and ICC(1,k) ignore who rated. Their intervals and tests hold only if raters' means "
    "do not differ, or if each subject really had raters of its own."
)


def crossed(
    data: Any,
    *,
    value: Hashable,
    subject: Hashable,
    rater: Hashable,
    level: float = 0.95,
    rho0: float = 0.0,
    agreement: str | None = None,
    clip: bool = True,
) -> CrossedFit:
    """The ICCs of subjects scored by a common set of raters, from a table with a row per rating.

    The model is rating = mean + subject + rater + residual, with a subject-by-rater interaction
    when cells hold repeats. Complete, balanced data give the ANOVA estimates of Shrout and Fleiss.
    Otherwise the variances come from REML on every rating, and nothing is imputed.

    Without repeats, the one-way and consistency intervals are exact, also with cells missing.
    No exact interval exists for agreement. `agreement` chooses the approximation: "satterthwaite",
    as SPSS and psych use, or the better calibrated "mls". The default is the first for a complete
    table of single ratings and the second for any other. The F tests are of ICC ≤ `rho0`.
    `clip=False` leaves limits below zero as they are.

    >>> import icc_design as icc
    >>> judges = icc.datasets.load("judges")
    >>> fit = icc.crossed(judges, value="rating", subject="target", rater="judge")
    >>> fit.table.loc["ICC(C,1)", ["icc", "low", "high"]].astype(float).round(3).tolist()
    [0.715, 0.342, 0.946]
    """
    level, rho0 = checks.probability("level", level), checks.probability("rho0", rho0, zero=True)
    if agreement is not None:
        checks.choice("agreement", agreement, APPROXIMATIONS)
    columns = select(data, value=value, labels={"subject": subject, "rater": rater})
    ratings = Ratings.of(columns)
    parts = ratings.components()
    (subjects, raters), names = ratings.cells.shape, columns.names
    agreement = agreement or (
        "satterthwaite" if parts.balanced and not ratings.interaction else "mls"
    )
    kinds = ["1", *KINDS] if ratings.interaction else ["1", "A", "C"]
    found = {kind: ratings.ratio(kind, parts) for kind in kinds}
    ratios = {kind: ratio for kind, (ratio, _) in found.items()}
    errors = {kind: error for kind, (_, error) in found.items()}
    k = float(raters if ratings.complete else 1 / np.mean(1 / ratings.cells.per_row))
    table = forms_table(ratios, errors, parts, k=k, level=level, rho0=rho0, agreement=agreement)

    notes = [*columns.notes, *_layout_notes(ratings, k), *parts.notes()]
    notes += _estimate_notes(table, parts)
    if agreement == "satterthwaite":
        notes += coverage_notes(subjects, raters)
    if rho0 > 0 and coverage_notes(subjects, raters):
        notes.append(
            "The F tests of agreement are approximate, and with so few raters can reject too "
            "often. It is safer to compare the lower limit of the MLS interval with rho0."
        )
    if clip:
        limits = zip(table["low"], table["high"], strict=True)
        notes += cut_notes(dict(zip(FORMS, limits, strict=True)))
        table |= {end: [max(0.0, x) for x in table[end]] for end in ("low", "high")}
    return CrossedFit(
        table=pd.DataFrame(table, index=pd.Index(list(FORMS), name="form")),
        var_subject=parts.variances["subject"],
        var_rater=parts.variances["rater"],
        var_interaction=parts.variances.get("interaction"),
        var_residual=parts.variances["residual"],
        method=parts.method,
        level=level,
        rho0=rho0,
        clip=bool(clip),
        k=k,
        n=ratings.cells.n,
        subjects=subjects,
        raters=raters,
        complete=ratings.complete,
        value=names["value"],
        subject=names["subject"],
        rater=names["rater"],
        _notes=(*notes, _ONE_WAY_ROWS, RANDOM_OR_FIXED),
        _ratings=ratings,
        _parts=parts,
        _ratios=ratios,
    )


def _layout_notes(ratings: Ratings, k: float) -> list[str]:
    """How gaps, separate parts and repeats were handled."""
    cells, notes = ratings.cells, []
    subject, rater = ratings.columns.factors.values()
    if not ratings.complete:
        notes.append(
            f"Some cells are empty. All {cells.n:,} ratings were used, by REML, and none was "
            f"imputed. In the average forms k = {shown(k)}, the harmonic mean number of raters "
            "for a subject. Consistency holds for ratings less each rater's offset."
        )
    if ratings.parts > 1:
        sizes = np.bincount(cells.parts[1])
        smallest = rater.levels[cells.parts[1] == sizes.argmin()]
        notes.append(
            f"The design is disconnected: it falls into {ratings.parts:,} parts that share no "
            f"subject or rater (the smallest has {quoted(rater.name)} {listed(smallest)}). A "
            "difference between parts could be due to either, so the intervals count only "
            "comparisons within a part. A few subjects rated across parts would join them."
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
            f"There is more than one rating for {'; '.join(pairs)}{more}. Each was used as a "
            "rating of its own, and none was averaged. If that is a slip, remove it."
        )
    if ratings.interaction:
        notes.append(
            "Repeats separate the subject-by-rater interaction from the residual. The six forms "
            "count both as error, and are for k raters who each score once."
        )
    elif repeated.size:
        notes.append("So few repeats cannot measure an interaction, and the model has none.")
    if ratings.interaction and not ratings.balanced:
        notes.append("The ANOVA table is of unweighted cell means, and its tests are approximate.")
    return notes


def _estimate_notes(table: dict[str, list[Any]], parts: Components) -> list[str]:
    """Estimates that need a word, and what kind of approximation the intervals are."""
    notes = []
    if parts.variances["residual"] == 0:
        notes.append(
            "No residual variation is left at all, so some ICCs are exactly 1. "
            "Check that no rating was copied."
        )
    rows = list(zip(FORMS, table["icc"], table["low"], table["high"], strict=True))
    if endless := [form for form, estimate, _, _ in rows if estimate == -np.inf]:
        notes.append(
            f"Subjects differ so little that the formula for {', '.join(endless)} has no finite "
            "value. Take the reliability as 0."
        )
    apart = [form for form, icc, low, high in rows if high > 0 and not low <= icc <= high]
    if apart and not parts.balanced:
        notes.append(
            f"The estimate lies outside the interval for {', '.join(apart)}, because the two "
            "weight the ratings differently. Trust the interval."
        )
    if not parts.balanced:
        notes.append(
            "Intervals that are not exact, and their tests, treat the REML estimates as if they "
            "came from a balanced study with the same degrees of freedom."
        )
    return notes
