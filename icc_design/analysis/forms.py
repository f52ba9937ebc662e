"""The six forms of the ICC for raters, and which of them answers a given question."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from icc_design import checks
from icc_design.analysis.reliability import detectable_change
from icc_design.numerics.variance_ratios import ApproximateRatio, FStatistic, Ratio
from icc_design.results import Result, Summary


class Anova(NamedTuple):
    """The mean squares of n subjects who were each scored once by the same k raters."""

    subjects: float  # McGraw and Wong's MSR, and Shrout and Fleiss's BMS.
    raters: float  # MSC, or JMS.
    error: float  # MSE, or EMS.
    within: float  # MSW, or WMS: the raters and the error pooled.


@dataclass(frozen=True)
class Form:
    """One form of the ICC.

    `formula` is its estimate from a complete table of single ratings. Fits reach that number as
    θ/(1 + θ), from a ratio θ of variances, which also serves with gaps and repeats and gives the
    limits. The tests hold the two equal.
    """

    name: str  # McGraw and Wong's.
    numbered: str  # Shrout and Fleiss's, which most papers use.
    psych: str  # As R's psych writes it.
    kind: str  # "1" for one-way, "A" for absolute agreement, "C" for consistency.
    averaged: bool
    formula: Callable[[Anova, int, int], float]

    @property
    def both_names(self) -> str:
        """The form under each of its names, for a sentence."""
        return self.name if self.numbered == self.name else f"{self.name} or {self.numbered}"

    def size(self, k: float) -> float:
        """The number of ratings in the score that the form is for."""
        return k if self.averaged else 1.0


# fmt: off
_TABLE = (
    Form("ICC(1,1)", "ICC(1,1)", "ICC1", kind="1", averaged=False, formula=lambda ms, n, k:
        (ms.subjects - ms.within) / (ms.subjects + (k - 1) * ms.within)),

    Form("ICC(A,1)", "ICC(2,1)", "ICC2", kind="A", averaged=False, formula=lambda ms, n, k:
        (ms.subjects - ms.error)
        / (ms.subjects + (k - 1) * ms.error + k * (ms.raters - ms.error) / n)),

    Form("ICC(C,1)", "ICC(3,1)", "ICC3", kind="C", averaged=False, formula=lambda ms, n, k:
        (ms.subjects - ms.error) / (ms.subjects + (k - 1) * ms.error)),

    Form("ICC(1,k)", "ICC(1,k)", "ICC1k", kind="1", averaged=True, formula=lambda ms, n, k:
        (ms.subjects - ms.within) / ms.subjects),

    Form("ICC(A,k)", "ICC(2,k)", "ICC2k", kind="A", averaged=True, formula=lambda ms, n, k:
        (ms.subjects - ms.error) / (ms.subjects + (ms.raters - ms.error) / n)),

    Form("ICC(C,k)", "ICC(3,k)", "ICC3k", kind="C", averaged=True, formula=lambda ms, n, k:
        (ms.subjects - ms.error) / ms.subjects),
)
# fmt: on
FORMS = {form.name: form for form in _TABLE}

_SPELLING = re.compile(r"icc\(?([123ac]),?([1k])?\)?")
_KINDS = {"1": "1", "2": "A", "a": "A", "3": "C", "c": "C"}
# For each answer to "are these the only raters of interest?": the interval, and the reason.
_AGREEMENT = {
    True: ("fixed", "The result speaks only for these raters, which makes its interval shorter."),
    False: ("mls", "The result speaks for other raters like these, so its interval is longer."),
    None: (
        None,
        "Are these raters or occasions the only ones of interest? If so, pass agreement='fixed'. "
        "If they stand for others like them, pass agreement='mls'. The estimate is the same, but "
        "the intervals can differ greatly.",
    ),
}


def form_of(kind: str, *, averaged: bool) -> Form:
    """The form of this kind, for a single rating or for an average."""
    return next(form for form in _TABLE if form.kind == kind and form.averaged == averaged)


def standard_name(name: object) -> object:
    """McGraw and Wong's name for a form given under either scheme; anything else as it came.

    >>> [standard_name(name) for name in ("ICC3", "icc(2, k)", "ICC2k", "ICC(A,1)", "sem")]
    ['ICC(C,1)', 'ICC(A,k)', 'ICC(A,k)', 'ICC(A,1)', 'sem']
    """
    spelt = _SPELLING.fullmatch("".join(name.lower().split())) if isinstance(name, str) else None
    return form_of(_KINDS[spelt[1]], averaged=spelt[2] == "k").name if spelt else name


def f_tests_and_sems(
    forms: Iterable[Form],
    ratios: Mapping[str, tuple[Ratio, Any]],
    subjects_test: FStatistic,
    *,
    k: float,
    rho0: float,
    level: float,
    fixed_raters: bool,
) -> dict[str, dict[str, Any]]:
    """By name, each form's F test of ICC ≤ `rho0`, its SEM and its detectable change.

    `ratios` has each kind's θ and error variance for a single rating, and `subjects_test` is the
    two-way ANOVA's. They may hold arrays, with an element for each of many outcomes.
    """

    @cache  # At zero, a single form and its average share a test.
    def tested(kind: str, theta: float) -> dict[str, Any]:
        ratio, _ = ratios[kind]
        if theta == 0 and kind != "1":  # Agreement and consistency are then one hypothesis.
            test = subjects_test
        elif kind == "A" and fixed_raters:
            assert isinstance(ratio, ApproximateRatio)
            test = ratio.with_fixed_raters().test(theta)
        else:
            test = ratio.test(theta)
        return {**test._asdict(), "pvalue": test.pvalue}

    rows = {}
    for form in forms:
        _, error_variance = ratios[form.kind]
        size = form.size(k)
        sem = np.sqrt(error_variance / size)
        rows[form.name] = {
            **tested(form.kind, rho0 / (1 - rho0) / size),
            "sem": sem,
            "detectable_change": detectable_change(1.0, level) * sem,
        }
    return rows


@dataclass(frozen=True, repr=False)
class FormChoice(Result):
    """The form to report, with the reasons.

    Attributes
    ----------
    form : str
        McGraw and Wong's name, which labels a row of `crossed(...).table`.
    shrout_fleiss : str
        Shrout and Fleiss's name, as R's psych writes it.
    description : str
        The form in words.
    notes : tuple of str
        Why it fits, and what it leaves out.
    agreement : str or None
        What to pass to `crossed` as `agreement`. It is None if the form does not depend on that,
        or if `fixed_raters` was not answered.
    """

    form: str
    shrout_fleiss: str
    description: str
    notes: tuple[str, ...]
    agreement: str | None = None

    def _summary(self) -> Summary:
        names = f"{FORMS[self.form].numbered}, or {self.shrout_fleiss}"
        facts = [("Shrout and Fleiss", names), ("In words", self.description)]
        if self.agreement:
            facts.append(("Ask for", f"form={self.form!r}, agreement={self.agreement!r}"))
        return Summary(f"Report {self.form}", facts, notes=self.notes)


def choose_form(
    *,
    same_raters: bool,
    offsets_matter: bool = True,
    averaged: bool = False,
    fixed_raters: bool | None = None,
) -> FormChoice:
    """Turn plain questions into one of the six forms, and the interval to give it.

    Parameters
    ----------
    same_raters : bool
        Did one set of raters score the subjects, apart from gaps? If each subject had raters of
        its own, say False.
    offsets_matter : bool, default True
        Is it an error when one rater scores everybody higher than another does? It is when scores
        meet a fixed threshold, or when different raters' scores will be compared.
    averaged : bool, default False
        Will the score used in practice be the average of all the raters', rather than one?
    fixed_raters : bool, optional
        Are these raters the only ones of interest, as two instruments or a test and its retest
        are? If they stand for others like them, say False. It matters only for agreement.

    Returns
    -------
    FormChoice
        The form, under both its names, and the `agreement` to pass to `crossed`.

    Examples
    --------
    >>> choose_form(same_raters=True, offsets_matter=True, averaged=False).form
    'ICC(A,1)'
    >>> choose_form(same_raters=True, fixed_raters=True).agreement
    'fixed'
    """
    answers = {"same_raters": same_raters, "offsets_matter": offsets_matter, "averaged": averaged}
    for name, answer in answers.items():
        checks.flag(name, answer)
    if fixed_raters is not None:
        checks.flag("fixed_raters", fixed_raters)
    agreement = None
    if not same_raters:
        kind, words = "1", "one-way, absolute agreement"
        notes = [
            "Each subject has its own raters, so their offsets cannot be told from other error "
            "and always count against reliability. icc.oneway analyses such data."
        ]
    elif offsets_matter:
        kind, words = "A", "two-way, absolute agreement"
        agreement, reason = _AGREEMENT[fixed_raters]
        notes = ["Differences between the raters' means count as error.", reason]
    else:
        kind, words = "C", "two-way, consistency"
        notes = [
            "Differences between the raters' means are left out, which is fair only if the "
            "subjects that you compare share their raters.",
        ]
    if averaged:
        notes.append("This is the reliability of the average. One rater alone is less reliable.")
    form = form_of(kind, averaged=averaged)
    score = "average of k ratings" if averaged else "single rating"
    return FormChoice(form.name, form.psych, f"{words}, {score}", tuple(notes), agreement)
