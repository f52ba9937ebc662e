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
RANDOM_OR_FIXED = (
    "Random and fixed raters give the same numbers. They differ in meaning: with random raters "
    "the result speaks for others like them, and with fixed raters only for these."
)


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
    """

    form: str
    shrout_fleiss: str
    description: str
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        facts = [("Shrout and Fleiss", self.shrout_fleiss), ("In words", self.description)]
        return Summary(f"Report {self.form}", facts, notes=self.notes)


def choose_form(
    *, same_raters: bool, offsets_matter: bool = True, averaged: bool = False
) -> FormChoice:
    """Turn three plain questions into one of the six forms.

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

    Returns
    -------
    FormChoice
        The form, under both its names.

    Examples
    --------
    >>> choose_form(same_raters=True, offsets_matter=True, averaged=False).form
    'ICC(A,1)'
    """
    answers = {"same_raters": same_raters, "offsets_matter": offsets_matter, "averaged": averaged}
    for name, answer in answers.items():
        checks.flag(name, answer)
    if not same_raters:
        kind, words = "1", "one-way, absolute agreement"
        notes = [
            "Each subject has its own raters, so their offsets cannot be told from other error "
            "and always count against reliability. icc.oneway analyses such data."
        ]
    elif offsets_matter:
        kind, words = "A", "two-way, absolute agreement"
        notes = ["Differences between the raters' means count as error.", RANDOM_OR_FIXED]
    else:
        kind, words = "C", "two-way, consistency"
        notes = [
            "Differences between the raters' means are left out, which is fair only if the "
            "subjects that you compare share their raters.",
            RANDOM_OR_FIXED,
        ]
    if averaged:
        notes.append("This is the reliability of the average. One rater alone is less reliable.")
    form = f"ICC({kind},{'k' if averaged else 1})"
    score = "average of k ratings" if averaged else "single rating"
    return FormChoice(form, FORMS[form], f"{words}, {score}", tuple(notes))
