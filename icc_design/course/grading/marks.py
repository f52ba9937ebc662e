"""A manual mark stands for the text that was marked, and is to be confirmed for any other."""

import json
from pathlib import Path
from typing import Any

from icc_design.course.grading.hooks import MARKER
from icc_design.course.grading.record import digest
from icc_design.course.grading.repair import SEE_THE_CODE, read_cells


def is_manual(grade: Any) -> bool:
    return grade.manual_score is not None or bool(grade.extra_credit)


def is_marked(notebook: Any) -> bool:
    """Whether a person has given any mark or comment in a notebook of the grade book."""
    return notebook is not None and (
        any(map(is_manual, notebook.grades))
        or any(comment.manual_comment for comment in notebook.comments)
    )


def settled(notebook: Any, autograded: Path) -> dict[str, str]:
    """For each mark that needs no confirming, a digest of it and of the text that it is for."""
    grades = [g for g in notebook.grades if not g.needs_manual_grade] if notebook else []
    return _digests(list(filter(is_manual, grades)), autograded)


def query_changed(notebook: Any, autograded: Path, before: dict[str, str]) -> None:
    """After grading, ask about just the marks that are not as `settled` found them.

    nbgrader itself queries every manual score, and no extra credit.
    """
    grades = list(filter(is_manual, notebook.grades))
    now = _digests(grades, autograded)
    for grade in grades:
        stands = grade.name in now and before.get(grade.name) == now[grade.name]
        grade.needs_manual_grade = not stands


def _digests(grades: list[Any], autograded: Path) -> dict[str, str]:
    if not grades:
        return {}
    try:
        content = autograded.read_bytes()
        cells, about = read_cells(content), json.loads(content)["metadata"].get(MARKER)
    except (OSError, ValueError):
        return {}
    # nbgrader writes a notebook once before it runs it, while the marks are still for the last.
    if about is not None and "reference" not in about:
        return {}
    answers = {cell.name: [cell] for cell in cells if cell.is_answer and cell.text != SEE_THE_CODE}
    found = {}
    for grade in grades:
        # A mark on a test, or on an answer that is in another cell, may rest on any of the cells.
        texts = [(cell.text, cell.attachments) for cell in answers.get(grade.name, cells)]
        mark = float(grade.manual_score or 0), float(grade.extra_credit or 0)
        found[grade.name] = digest(json.dumps([mark, texts], sort_keys=True).encode())
    return found
