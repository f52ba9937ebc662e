"""The six forms of the ICC for raters, and which of them answers a given question."""

import re
from dataclasses import dataclass

from icc_design import checks
from icc_design.results import Result, Summary

# McGraw and Wong's names, with Shrout and Fleiss's as R's psych writes them.
FORMS = {
    "ICC(1,1)": "ICC1",
    "ICC(A,1)": "ICC2",
    "ICC(C,1)": "ICC3",
    "ICC(1,k)": "ICC1k",
    "ICC(A,k)": "ICC2k",
    "ICC(C,k)": "ICC3k",
}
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


def standard_name(name: object) -> object:
    """McGraw and Wong's name for a form given under either scheme; anything else as it came.

    >>> [standard_name(name) for name in ("ICC3", "icc(2, k)", "ICC2k", "ICC(A,1)", "sem")]
    ['ICC(C,1)', 'ICC(A,k)', 'ICC(A,k)', 'ICC(A,1)', 'sem']
    """
    spelt = _SPELLING.fullmatch("".join(name.lower().split())) if isinstance(name, str) else None
    return f"ICC({_KINDS[spelt[1]]},{spelt[2] or 1})" if spelt else name


def numbered(form: str) -> str:
    """A form as Shrout and Fleiss wrote it, and most papers do.

    >>> numbered("ICC(A,1)"), numbered("ICC(C,k)")
    ('ICC(2,1)', 'ICC(3,k)')
    """
    return form.replace("A,", "2,").replace("C,", "3,")


def both_names(form: str) -> str:
    """A form under each of its names, for a sentence."""
    return form if numbered(form) == form else f"{form} or {numbered(form)}"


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
        names = f"{numbered(self.form)}, or {self.shrout_fleiss}"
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
    form = f"ICC({kind},{'k' if averaged else 1})"
    score = "average of k ratings" if averaged else "single rating"
    return FormChoice(form, FORMS[form], f"{words}, {score}", tuple(notes), agreement)
