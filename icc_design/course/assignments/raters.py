"""Assignment 5: raters, and a nested study."""

from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.forms import FORMS, form_of
from icc_design.analysis.nested.estimation import nested_from_anova
from icc_design.analysis.reliability import reliability_of_average
from icc_design.course.assignment import Assignment
from icc_design.course.hints import called, expect
from icc_design.course.identity import Draws
from icc_design.planning.nested import nested_options

_USES = {
    "ICC(A,1)": "One marker, any of them, will score each essay against a fixed pass mark.",
    "ICC(C,1)": "One marker will score all the essays, and only their ranking will count.",
    "ICC(A,k)": "Averages of panels like this one, a different panel each time, will be held "
    "against a fixed pass mark.",
    "ICC(C,k)": "One panel like this will score all the essays, and only the ranking of the "
    "averages will count.",
}
_SPLITS = ((2, 12), (3, 8), (4, 6), (6, 4), (8, 3), (12, 2))


def _fit(data: pd.DataFrame, agreement: str | None = None) -> CrossedFit:
    return crossed(data, value="score", subject="essay", rater="marker", agreement=agreement)


class Raters(Assignment):
    """Essays crossed with markers; then replicates within samples within laboratories.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a5_raters"

    def _draw(self, draws: Draws) -> None:
        essays, markers = draws.whole(16, 22), draws.whole(4, 5)
        offsets = [draws.between(x, x + 2, digits=1) for x in (-1, 4, -6, 1, -4)[:markers]]
        scores = 60 + 8 * draws.normal(essays)[:, None] + offsets
        scores += 4.5 * draws.normal(scores.size).reshape(scores.shape)
        self.scores = pd.DataFrame(
            {
                "essay": np.repeat(np.arange(1, essays + 1), markers),
                "marker": list("ABCDE"[:markers]) * essays,
                "score": scores.ravel().round(1),
            }
        )
        lost = [essay * markers + draws.whole(0, markers - 1) for essay in range(0, essays, 3)]
        self.returned = self.scores.drop(lost).reset_index(drop=True)
        self._form = draws.choice(list(_USES))
        self.use = _USES[self._form]
        self.oral_icc = draws.between(0.35, 0.55, digits=3)
        self.oral_target = draws.choice([0.8, 0.85, 0.9])
        self.labs, self.samples = draws.whole(8, 14), draws.whole(3, 4)
        self.replicates = draws.whole(5, 6)
        ranges = (150, 300), (25, 60), (6, 12)
        self.lab_ms = tuple(draws.between(*span, digits=2) for span in ranges)
        self.planning_ratio = draws.between(0.15, 0.9, digits=3)

    def _part_anova(self, ms_essay: Any, ms_marker: Any, ms_residual: Any) -> None:
        fit = _fit(self.scores)
        ms, ss, df = (fit.anova[column].to_numpy() for column in ("ms", "ss", "df"))
        behind = fit.raters, fit.subjects
        for i, (name, answer) in enumerate({"ms_essay": ms_essay, "ms_marker": ms_marker}.items()):
            mistakes = {
                "That is the sum of squares. Divide by its degrees of freedom.": ss[i],
                "Multiply by the number of scores behind each mean.": ms[i] / behind[i],
                "A variance of means needs ddof=1.": ss[i] / (df[i] + 1),
                "Essays and markers have changed places.": ms[1 - i],
            }
            expect(name, answer, ms[i], "Start from the variance of the means.", mistakes)
        mistakes = {
            "That is the one-way error. Take out the markers' offsets.": ss[1:].sum()
            / df[1:].sum(),
            "The markers' means use up degrees of freedom too.": ss[2] / df[1:].sum(),
        }
        hint = "A residual is a score less its essay's and its marker's means, plus the grand mean."
        expect("ms_residual", ms_residual, ms[2], hint, mistakes)

    def _part_forms(self, single_forms: Any) -> None:
        fit = _fit(self.scores)
        icc, ms = fit.table["icc"], fit.anova["ms"].tolist()
        right = icc[["ICC(A,1)", "ICC(C,1)"]].to_numpy()
        total = fit.var_subject + fit.var_rater * fit.subjects / fit.raters + fit.var_residual
        mistakes = {
            "Return agreement first, then consistency.": right[::-1],
            "Those are for an average of all the markers.": icc[["ICC(A,k)", "ICC(C,k)"]],
            "Each marker's mean rests on all the essays, so divide by their number.": (
                fit.var_subject / total,
                right[1],
            ),
        }
        hint = "Find the three variances first. Only agreement counts the markers' as error."
        answer = called("single_forms", single_forms, *ms, fit.subjects, fit.raters)
        expect("single_forms", answer, right, hint, mistakes)

    def _part_gaps(self, reliability: Any, limits: Any) -> None:
        data, form = self.returned, self._form
        whole = data[data.groupby("essay")["score"].transform("size") == data["marker"].nunique()]
        table = _fit(data).table
        kind, average = FORMS[form].kind, FORMS[form].averaged
        other_kind = "C" if kind == "A" else "A"
        offsets = "Read work.use again. Would a harsh marker change the outcome?"
        averaged = "Read work.use again. Is the score that counts one marker's, or an average?"
        rows = {
            offsets: table.loc[form_of(other_kind, averaged=average).name],
            averaged: table.loc[form_of(kind, averaged=not average).name],
            f"{offsets} And is it one marker's score, or an average?": table.loc[
                form_of(other_kind, averaged=not average).name
            ],
            "The same markers scored every essay: use a two-way form.": table.loc[
                form_of("1", averaged=average).name
            ],
            "Keep the essays that lack a score. Every rating counts.": _fit(whole).table.loc[form],
            "That is for work.scores. Use work.returned.": _fit(self.scores).table.loc[form],
        }
        if kind == "A":
            fixed = (
                "That is for these markers alone. The board will use others, so they are random."
            )
            rows[fixed] = _fit(data, "fixed").table.loc[form]
            other = "That is Satterthwaite's interval. With scores missing, the default is MLS."
            rows[other] = _fit(data, "satterthwaite").table.loc[form]
        hint = "Analyse work.returned with icc.crossed, and take the row that suits work.use."
        for name, answer, columns in (
            ("reliability", reliability, ["icc"]),
            ("limits", limits, ["low", "high"]),
        ):
            mistakes = {message: row[columns].tolist() for message, row in rows.items()}
            expect(name, answer, table.loc[form, columns].tolist(), hint, mistakes)

    def _part_panel(self, examiners: Any, panel_icc: Any) -> None:
        rho, target = self.oral_icc, self.oral_target
        needed = target * (1 - rho) / (rho * (1 - target))
        right = int(np.ceil(needed - 1e-9))
        mistakes = {
            "Examiners come whole. Round up.": needed,
            "That many fall short of the target.": right - 1,
        }
        hint = "Averaging divides the error variance, and leaves the candidates' variance alone."
        expect("examiners", examiners, right, hint, mistakes)
        mistakes = {"That is the target. Give what the whole panel reaches.": target}
        expect("panel_icc", panel_icc, reliability_of_average(rho, right), hint, mistakes)

    def _part_nested(self, components: Any, sample_limits: Any) -> None:
        d, p, r = self.labs, self.samples, self.replicates
        df = d - 1, d * (p - 1), d * p * (r - 1)
        fit = nested_from_anova(ms=self.lab_ms, df=df)
        right = lab, sample, residual = fit.var_outer, fit.var_inner, fit.var_residual
        skipped = (self.lab_ms[0] - residual) / (p * r), sample, residual
        mistakes: dict[str, Any] = {
            "The laboratories' mean square holds the samples' variance too.": skipped,
            "A laboratory's mean rests on all its measurements.": (lab * r, sample, residual),
            "A sample's mean rests on its replicates.": (lab, sample * r / p, residual),
            "The order is laboratory, sample, replicate.": right[::-1],
        }
        hint = "Each expected mean square is the one below it plus one new term."
        expect("components", components, right, hint, mistakes)
        as_sums = nested_from_anova(ss=self.lab_ms, df=df)
        mistakes = {
            "These are mean squares. Pass them as ms=, not ss=.": as_sums.interval("var_inner"),
            "That is for the laboratories. Ask for 'var_inner'.": fit.interval("var_outer"),
            "That interval is for an ICC. Ask for 'var_inner'.": fit.interval(),
            "That is the variance ratio. Ask for 'var_inner'.": fit.interval("ratio_inner"),
        }
        hint = "Ask for 'var_inner', and count the samples' df within each laboratory."
        expect("sample_limits", sample_limits, fit.interval("var_inner"), hint, mistakes)

    def _part_replicates(self, variances: Any) -> None:
        def at(ratio: float) -> Any:
            asked: dict[str, Any] = {"outer": self.labs, "ratio": ratio}
            return np.array(
                [nested_options(**asked, inner=p, size=r)["variance"].item() for p, r in _SPLITS]
            )

        ratio = self.planning_ratio
        right = at(ratio)
        mistakes = {
            "A mean square's variance is twice its squared expectation over its df.": right / 2,
            "Dividing an estimate by r divides its variance by r².": right
            * np.array(_SPLITS)[:, 1],
            "work.planning_ratio is a variance ratio already, not an ICC.": at(ratio / (1 - ratio)),
            "Keep the order of the question.": right[::-1],
        }
        hint = (
            "Use work.labs, and an error variance of 1. The variances of the two mean squares add, "
            "although the mean squares subtract."
        )
        expect("variances", variances, right, hint, mistakes)
