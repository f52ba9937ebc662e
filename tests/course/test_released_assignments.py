"""Marks rest on release 194d01b's assignments: each student's numbers, and each right answer.

`released_assignments.json` was written by running this file as a script, with that release
installed and its `notebooks/assignments/source` as the argument. If a test here fails, mend the
code, never the record.
"""

import contextlib
import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from icc_design import Design
from icc_design.course import assignments
from icc_design.course.hints import NotYet

RECORD = Path(__file__).with_name("released_assignments.json")
SOURCES = Path(__file__).parents[2] / "notebooks" / "assignments" / "source"
STUDENTS = [("practice", "practice"), ("s1024", "autumn-term"), ("Zoë Ng", "stats 2"), (7, "9f3c")]


def plain(value):
    if isinstance(value, pd.DataFrame):
        return value.to_dict("list")
    return str(value) if isinstance(value, Design) else np.array(value).tolist()


def numbers(work):
    return {name: plain(value) for name, value in vars(work).items() if name[0] != "_"}


def cells_of(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    code = {c["id"]: "".join(c["source"]) for c in cells if c["cell_type"] == "code"}
    marks = [cell["metadata"].get("nbgrader", {}) for cell in cells]
    return code, {mark["grade_id"]: mark["points"] for mark in marks if mark.get("grade")}


def run(code, student, key):
    """The variables at the end of a solved notebook, and what it printed."""
    space = {"student_id": student, "course_key": key}
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        for id, source in code.items():
            if id != "identity":
                exec(source, space)
    return space, printed.getvalue()


def answers(code, space):
    """Each part's answers. A function is kept by name, since its code is in the record."""
    found = {}
    for part, names in re.findall(r'work\.check\("(.*?)", (.*)\)', "\n".join(code.values())):
        values = [space[name] for name in names.split(", ")]
        found[part] = names if callable(values[0]) else [plain(value) for value in values]
    return found


def record(sources):
    content = {}
    for path in sorted(Path(sources).glob("*.ipynb")):
        code, points = cells_of(path)
        spaces = [run(code, *student)[0] for student in STUDENTS]
        content[path.stem] = {
            "class": type(spaces[0]["work"]).__name__,
            "code": code,
            "points": points,
            "numbers": [numbers(space["work"]) for space in spaces],
            "answers": [answers(code, space) for space in spaces],
        }
    lines = [
        f"{json.dumps(name)}: {json.dumps(item, separators=(',', ':'))}"
        for name, item in content.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    sys.exit(record(sys.argv[1]))

RELEASED = json.loads(RECORD.read_text(encoding="utf-8"))
each = pytest.mark.parametrize("name", RELEASED)
everybody = pytest.mark.parametrize("who", range(len(STUDENTS)))


def version(name, who):
    return getattr(assignments, RELEASED[name]["class"])(*STUDENTS[who])


def replayed(name, part, answer, factor=1):
    """The recorded answers to a part, with the last one multiplied by `factor`."""
    if isinstance(answer, str):
        space = {"np": np, "stats": stats}  # The released functions do not use the package.
        exec(RELEASED[name]["code"][f"{part}-answer"], space)
        return [lambda *x: factor * np.array(space[answer](*x))]
    *others, last = answer
    return [*others, factor * np.array(last)]


@each
@everybody
def test_a_student_keeps_their_numbers(name, who):
    now, then = numbers(version(name, who)), RELEASED[name]["numbers"][who]
    assert {given: now[given] for given in then} == then


@each
@everybody
def test_a_right_answer_stays_right_and_its_neighbour_wrong(name, who):
    work = version(name, who)
    for part, answer in RELEASED[name]["answers"][who].items():
        work.grade(part, *replayed(name, part, answer))
        with pytest.raises(NotYet):
            work.grade(part, *replayed(name, part, answer, 1.001))


@each
def test_a_released_notebook_still_runs_and_passes_every_test(name):
    _, printed = run(RELEASED[name]["code"], "s2048", "spring")
    tests = [id for id in RELEASED[name]["points"] if id.endswith("-test")]
    assert printed.count("Correct, for s2048.") == len(tests) >= 5


@each
def test_todays_notebook_keeps_every_released_part_with_its_points(name):
    _, points = cells_of(SOURCES / f"{name}.ipynb")
    assert RELEASED[name]["points"].items() <= points.items()
