"""Time `icc-design grade` and `icc-design return` on a simulated class's Moodle download.

Every simulated student hands in the model solution, so every cell runs. One in ten has a pasted
cell. The script fails unless all get full points from the tests.
"""

import argparse
import copy
import os
import re
import tempfile
import time
import zipfile
from pathlib import Path

import nbformat

from icc_design.course.grading.give_back import give_back
from icc_design.course.grading.grade import grade
from icc_design.course.instructor import set_up


def simulate(source, size: int, target: Path) -> None:
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(1, size + 1):
            notebook = copy.deepcopy(source)
            for cell in notebook.cells:
                text = re.sub(r".*(BEGIN|END) (SOLUTION|HIDDEN TESTS).*\n?", "", cell.source)
                cell.source = text.replace('student_id = "practice"', f'student_id = "s{number}"')
            if number % 10 == 0:
                answer = next(cell for cell in notebook.cells if cell.id.endswith("-answer"))
                pasted = nbformat.from_dict({**answer, "id": "pasted"})
                notebook.cells.insert(notebook.cells.index(answer) + 1, pasted)
            folder = f"Student {number:03}_{1000 + number}_assignsubmission_file"
            archive.writestr(f"{folder}/homework.ipynb", nbformat.writes(notebook))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", type=int, help="the number of students")
    parser.add_argument("--assignment", default="a2_estimation")
    parser.add_argument("--jobs", type=int, help="default: as the commands choose")
    options = parser.parse_args()
    name = options.assignment
    print(f"{options.size} simulated submissions of {name}, on {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        course, download = set_up(Path(scratch, "course")).folder, Path(scratch, "class.zip")
        source = nbformat.read(course / "source" / name / f"{name}.ipynb", as_version=4)
        simulate(source, options.size, download)

        def timed(label, step, *arguments, **more):
            start = time.perf_counter()
            result = step(name, *arguments, folder=course, jobs=options.jobs, **more)
            seconds = time.perf_counter() - start
            print(f"{label:<12} {seconds:7.1f} s  {seconds / options.size:6.2f} s each", flush=True)
            return result

        graded = timed("grade", grade, download)
        tests = [cell.metadata.nbgrader for cell in source.cells if cell.id.endswith("-test")]
        if (graded.table["points"] == sum(test.points for test in tests)).sum() != options.size:
            raise SystemExit(f"Not everyone got full points:\n{graded}")
        timed("grade again", grade, download)
        timed("return", give_back, unmarked_as_zero=True)


if __name__ == "__main__":
    main()
