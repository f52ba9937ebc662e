"""One student's version of an assignment: their numbers, and the checks of their answers."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.course.hints import NotYet
from icc_design.course.identity import PRACTICE, Draws, Identity
from icc_design.results import Summary

__all__ = ["Assignment"]

_UNSEEN_CASES = 3


class Assignment:
    """One student's version of an assignment.

    Subclasses set `name`, fill in public attributes in `_draw`, and add `_part_NAME` methods. A
    part takes the student's answers and raises `hints.NotYet` if one is wrong.

    While nbgrader is grading, the ID and the key typed in the notebook are ignored: the ID is the
    name of the submission's folder, and the key is the course's.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.

    Attributes
    ----------
    name : str
        The assignment's name. It seeds the draws, so a new name means new data for every student.
    """

    name: ClassVar[str]

    def __init__(self, student_id: str | int, course_key: str | int) -> None:
        self._typed, graded = (student_id, course_key), Identity.graded()
        self._identity = graded or Identity.typed(student_id, course_key)
        self._draws = Draws(self._identity.key, self._identity.student, self.name)
        self._draw(self._draws.branch("given"))

    def _draw(self, draws: Draws) -> None:
        raise NotImplementedError

    def check(self, part: str, *answers: Any) -> None:
        """Say that the answers to a part are right, or raise an error that holds a hint.

        Parameters
        ----------
        part : str
            The name of the part, as the notebook gives it.
        *answers : object
            The numbers, tables or functions that the part asks for, in order.

        Raises
        ------
        NotYet
            If an answer is wrong. The message is a hint.
        """
        self.grade(part, *answers)
        student = self._identity.student
        whose = "the practice ID, which is not yours" if student == PRACTICE else student
        print(f"Correct, for {whose}.")

    def grade(self, part: str, *answers: Any) -> None:
        """The hidden test: as `check`, but it prints nothing.

        In both, a function must also work on numbers other than the student's own.

        Parameters
        ----------
        part : str
            The name of the part, as the notebook gives it.
        *answers : object
            The numbers, tables or functions that the part asks for, in order.

        Raises
        ------
        NotYet
            If an answer is wrong. The message is a hint.
        """
        self._try(part, answers, "given")
        if answers and all(map(callable, answers)):
            for case in range(_UNSEEN_CASES):
                try:
                    self._try(part, answers, f"unseen {case}")
                except NotYet as hint:
                    raise NotYet(
                        "Your function is right for your own numbers, but not for others. Does it "
                        "use a name from outside, such as one that begins with `work.`, in place "
                        f"of an argument? With the other numbers, {hint}"
                    ) from None

    def _try(self, part: str, answers: tuple[Any, ...], case: str) -> None:
        parts = [name.removeprefix("_part_") for name in dir(self) if name.startswith("_part_")]
        checks.choice("part", part, parts)
        # Drawn afresh, because the student may have sorted, edited or replaced their copy.
        fresh = object.__new__(type(self))
        fresh._draws = self._draws
        fresh._draw(self._draws.branch(case))
        getattr(fresh, f"_part_{part}")(*answers)

    def _summary(self) -> Summary:
        student, key = self._identity
        facts = [(f"work.{k}", _described(v)) for k, v in vars(self).items() if k[0] != "_"]
        notes = ["All data are simulated."]
        if student == PRACTICE:
            notes.append("These are practice numbers. For credit, type your own ID above.")
        elif key == PRACTICE:
            notes.append("This is the practice key. If your course has a key, type it above.")
        try:
            same = Identity.typed(*self._typed) == self._identity
        except ValueError:
            same = False
        if not same:
            typed = " and ".join(map(checks.quoted, self._typed))
            notes.append(
                f"For the marker: the notebook gives the ID and key {typed}, so its written "
                "answers may quote other numbers than those graded here."
            )
        return Summary(f"Numbers for {student}, with the course key {key}", facts, notes=notes)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _described(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return f"a table of {len(value)} rows, with columns {', '.join(map(str, value.columns))}"
    return str(value.tolist() if isinstance(value, np.ndarray) else value)
