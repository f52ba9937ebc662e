"""Set up an instructor's nbgrader course folder."""

import json
import os
import re
import secrets
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from icc_design.checks import quoted
from icc_design.course.identity import KEY_VARIABLE, PRACTICE, STUDENT_VARIABLE, cleaned
from icc_design.course.materials import notebooks
from icc_design.errors import InputError
from icc_design.export import replacing
from icc_design.results import Result, Summary

_CONFIG = '''\
"""nbgrader's settings for this course. Run nbgrader's commands in this folder."""

import os
import secrets
from pathlib import Path

# The notebooks under source/ hold the key too. For another key, set up another folder.
COURSE_KEY = "{key}"

c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "icc"
# Seconds that one cell may take before it is interrupted and grading moves on.
c.Execute.timeout = 60


def name_the_student(notebooks, **_):
    """Grade submitted/ID/ASSIGNMENT/ on the numbers of that ID, whatever its cells say."""
    os.environ["{student_variable}"] = Path(notebooks[0]).parent.parent.name
    os.environ["{key_variable}"] = COURSE_KEY
    # nbgrader takes anything on standard error for a failure, a progress bar included.
    os.environ["ICC_DESIGN_QUIET"] = "1"


c.Autograde.pre_convert_hook = name_the_student
# The kernel reads the ID and the key before the submission's first cell runs.
c.Execute.extra_arguments = [
    "--HistoryManager.hist_file=:memory:",
    "--IPKernelApp.exec_lines=import icc_design.course.identity",
]
# A deleted test is put back. A test tagged "skip-execution" would pass, so no known tag skips.
c.OverwriteCells.add_missing_cells = True
c.Execute.skip_cells_with_tag = secrets.token_hex()
'''
# These go in nbgrader_config.json, which nbgrader reads too, so that a folder of any age can gain
# them without a change to the instructor's own settings.
_MENDING, _FOR_THE_MARKER = (
    f"icc_design.course.grading.hooks.{name}" for name in ("Mending", "ForTheMarker")
)


@dataclass(frozen=True, repr=False)
class CourseFolder(Result):
    """What `set_up` made. It prints as the next steps."""

    folder: Path
    key: str
    assignments: tuple[str, ...]
    notes: tuple[str, ...]

    def _summary(self) -> Summary:
        first = self.assignments[0]
        facts = [
            ("Course key", self.key),
            ("Assignments", ", ".join(self.assignments)),
            ("1. In that folder", f"nbgrader generate_assignment {first}"),
            ("2. Hand out", f"release/{first}/{first}.ipynb"),
            ("3. Grade", f"icc-design grade {first} DOWNLOAD.zip --roster FILE"),
            ("4. Mark", "jupyter lab, then Nbgrader, Formgrader"),
            ("5. Give back", f"icc-design return {first}"),
        ]
        return Summary(f"The course is set up in {self.folder}", facts, notes=self.notes)


def set_up(folder: str | os.PathLike[str], *, key: str | None = None) -> CourseFolder:
    """Write nbgrader's settings and the assignments' sources into a new or empty `folder`.

    The `key` and a student's ID decide that student's numbers. Without one, a key is made up.
    """
    key = secrets.token_hex(4) if key is None else cleaned("The course key", key)
    if not re.fullmatch(r"[a-z0-9][a-z0-9 ._-]{0,59}", key):
        raise InputError(
            f"Students may have to type the course key, so {quoted(key)} will not do. Use up to "
            "60 plain letters, digits, spaces, dots and hyphens, such as 'stats-autumn'."
        )
    config = _CONFIG.format(key=key, student_variable=STUDENT_VARIABLE, key_variable=KEY_VARIABLE)
    root, files = Path(folder), {Path("nbgrader_config.py"): config}
    sources = sorted(notebooks().glob("assignments/source/*.ipynb"))
    for source in sources:
        # The line as it stands inside the notebook's JSON.
        practice, ours = (f'course_key = \\"{word}\\"' for word in (PRACTICE, key))
        text = source.read_text(encoding="utf-8").replace(practice, ours)
        files[Path("source", source.stem, source.name)] = text
    try:
        if root.is_dir() and any(root.iterdir()):
            raise InputError(
                f"{quoted(os.fspath(folder))} is not empty, and may hold a course's key and "
                "grades. Name a new or empty folder."
            )
        (root / "submitted").mkdir(parents=True)
        for path, text in files.items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            with replacing(root / path) as draft:
                draft.write_text(text, encoding="utf-8")
        add_hooks(root)
    except OSError as error:
        raise InputError(
            f"Cannot set up a course in {quoted(os.fspath(folder))}: {error.strerror}. "
            "Name a folder that you can write to."
        ) from None
    notes = [
        "source/ holds the solutions. Hand out only what is in release/.",
        "Grading runs students' code with your permissions. Use an account that holds nothing "
        "else of value.",
    ]
    if find_spec("nbgrader") is None:
        notes.append("nbgrader is not installed. Install it with: pip install nbgrader")
    return CourseFolder(root, key, tuple(source.stem for source in sources), tuple(notes))


def add_hooks(root: Path) -> bool:
    """Have nbgrader mend notebooks and show the marker their numbers. True if that is new."""
    path = root / "nbgrader_config.json"
    settings = json.loads(path.read_bytes()) if path.exists() else {}
    autograde = settings.setdefault("Autograde", {})
    preprocessors = settings.setdefault("HTMLExporter", {}).setdefault("preprocessors", [])
    if "exporter_class" in autograde and _FOR_THE_MARKER in preprocessors:
        return False
    autograde.setdefault("exporter_class", _MENDING)
    if _FOR_THE_MARKER not in preprocessors:
        preprocessors.append(_FOR_THE_MARKER)
    with replacing(path) as draft:
        draft.write_text(json.dumps(settings, indent=2) + "\n", encoding="utf-8")
    return True
