"""Check the answer to a lesson's exercise against the solution that is folded under it.

The solution is read from the package's own copy of the lesson and run afresh, so the right value
is written down once, and nothing that a student changes can move it.
"""

import contextlib
import functools
import io
import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from icc_design.checks import quoted
from icc_design.course.answers import Answer
from icc_design.course.hints import NotYet
from icc_design.course.materials import notebooks
from icc_design.errors import InputError
from icc_design.rounding import in_a_sentence

__all__ = ["check"]

_HINTS = re.compile(r"<!-- check (\w+)\n(.*?)-->", re.S)
_SOLUTION = re.compile(r"```python\n(.*?)```", re.S)
_ASKED = re.compile(r'^answer\(\s*"(\w+)"', re.M)
_RESUME = (
    "No answer yet, because the cells above have not been run since this notebook was opened. "
    "Choose Run All Cells from the Run menu."
)


@dataclass(frozen=True)
class Exercise:
    """The code behind a check: the cells that it builds on, its solution, and its hints."""

    given: tuple[str, ...]
    solution: str
    hints: str

    @property
    def asked(self) -> list[str]:
        """The names that the student must set."""
        return _ASKED.findall(self.hints)

    @functools.cached_property
    def answers(self) -> list[Answer]:
        """Run the solution, and then the hints, which call `answer` once for each name."""
        space: dict[str, Any] = {}
        answers = []

        def answer(name: str, hint: str, slips: Mapping[str, Any], **options: Any) -> None:
            answers.append(Answer(name, space[name], hint, slips, **options))

        with contextlib.redirect_stdout(io.StringIO()):
            for code in (*self.given, self.solution):
                exec(code, space)
            space["answer"] = answer
            exec(self.hints, space)
        return answers

    def verdict(self, values: Mapping[str, Any]) -> str:
        """What to tell a student whose variables are `values`."""
        missing = [name for name in self.asked if name not in values]
        if missing == self.asked:
            if "widgets" not in values:  # Every lesson's first cell imports it.
                return _RESUME
            names = in_a_sentence(missing)
            return f"No answer yet. Set {names} in the cell above, and run both cells."
        for answer in self.answers:
            if answer.name not in missing:
                try:
                    answer.judge(values[answer.name])
                except NotYet as hint:
                    return f"Not yet. {hint}"
        if missing:
            return f"Good so far. Now set {in_a_sentence(missing)}."
        return "Right. Now open the solution, and compare your reasoning."


@functools.cache
def of_lesson(lesson: int) -> dict[str, Exercise]:
    """A lesson's exercises by name. Each builds on the first code cell and those tagged "given"."""
    found: dict[str, Exercise] = {}
    given: list[str] = []
    for path in notebooks().glob(f"{lesson:02}_*.ipynb"):
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "code":
                if not given or "given" in cell["metadata"].get("tags", []):
                    given.append(source)
            elif hints := _HINTS.search(source):
                found[hints[1]] = Exercise(tuple(given), _SOLUTION.findall(source)[0], hints[2])
    return found


def check(lesson: int, exercise: str) -> None:
    """Say whether your answer to an exercise is right, and give a hint if it is not.

    The answer is read from the notebook's variables, under the names that the exercise asks for.
    A wrong answer raises no error, so the cells below still run.

    Parameters
    ----------
    lesson : int
        The number of the lesson.
    exercise : str
        The name of the exercise, as in the cell under its answer.

    Raises
    ------
    InputError
        If the installed course has no such exercise.
    """
    exercises = of_lesson(lesson)
    if exercise not in exercises:
        raise InputError(
            f"Lesson {lesson} has no exercise {quoted(exercise)} in this version of icc-design. "
            "For notebooks that match it, run icc-design lab with a new folder."
        )
    print(exercises[exercise].verdict(sys._getframe(1).f_globals))
