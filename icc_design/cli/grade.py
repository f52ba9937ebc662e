"""The instructor's commands for a class's work: grade and return."""

from importlib.util import find_spec
from typing import Any

from icc_design.errors import InputError

_JOBS = "how many notebooks to work on at once (default: one for each core, up to 4)"


def register(commands: Any) -> None:
    about = "for instructors, in a course folder: collect, mend and autograde a class's notebooks"
    parser = commands.add_parser("grade", help=about, description=about)
    parser.add_argument("assignment", metavar="ASSIGNMENT", help="such as a1_model")
    parser.add_argument(
        "download",
        nargs="?",
        metavar="DOWNLOAD",
        help="Moodle's or Canvas's zip, or a folder (default: only what is under submitted/)",
    )
    roster = "Moodle's grading worksheet, Canvas's grade book, or a list of IDs"
    parser.option("roster", roster, metavar="FILE")
    ids = "the roster's column of IDs (default: the one that matches the notebooks)"
    parser.option("id_column", ids, metavar="NAME")
    parser.option("encoding", "the roster's code page, if it is not UTF-8")
    answers = parser.add_argument_group("answers, for when the command stops to ask")
    for name, metavar, meaning in [
        ("whose", "HAND-IN=ID", "this hand-in is from the student with this ID"),
        ("take", "HAND-IN", "this hand-in's notebook is the later one, and is to be graded"),
        ("keep", "HAND-IN", "keep the person's other notebook instead"),
    ]:
        parser.option(name, meaning, under=answers, action="append", metavar=metavar)
    parser.option("again", "also grade the notebooks that have not changed", action="store_true")
    parser.option("jobs", _JOBS, type=int, metavar="N")
    parser.set_defaults(run=grade)

    about = "for instructors, after marking: write the grades and the feedback for the platform"
    parser = commands.add_parser("return", help=about, description=about)
    parser.add_argument("assignment", metavar="ASSIGNMENT", help="such as a1_model")
    parser.option("column", "the assignment's heading in Canvas's grade book", metavar="NAME")
    zero = "count unmarked answers as 0, where the student would be left out"
    parser.option("unmarked_as_zero", zero, action="store_true")
    parser.option("jobs", _JOBS, type=int, metavar="N")
    parser.set_defaults(run=give_back)


def _require_nbgrader() -> None:
    if find_spec("nbgrader") is None:
        raise InputError(
            "This command needs nbgrader, which is not installed. Install icc-design with its "
            'extra "grading", or run: pip install nbgrader'
        )


def grade(**options: Any) -> None:
    _require_nbgrader()
    from icc_design.course.grading import grade

    print(grade.grade(**options))


def give_back(**options: Any) -> None:
    _require_nbgrader()
    from icc_design.course.grading import give_back

    print(give_back.give_back(**options))
