"""A course folder as nbgrader sees it: its settings, its paths and its grade book."""

import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_config_path
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Application

from icc_design.checks import quoted
from icc_design.course.grading.record import write
from icc_design.course.grading.repair import Template, read_cells
from icc_design.errors import InputError


class Course:
    def __init__(self, directory: Any) -> None:
        self.directory, self.root = directory, Path(directory.root)

    @classmethod
    def at(cls, root: Path) -> "Course":
        if not (root / "nbgrader_config.py").is_file():
            raise InputError(
                "This is not a course folder: it has no nbgrader_config.py. Go to the folder "
                "that `icc-design course` made."
            )
        loader = Application(raise_config_file_errors=True)
        try:
            loader.load_config_file("nbgrader_config", [str(root), *jupyter_config_path()])
        except Exception as error:  # The settings are a program, which can fail in any way.
            raise InputError(f"Cannot read nbgrader's settings: {error}") from None
        loader.config.CourseDirectory.root = str(root.resolve())
        directory = CourseDirectory(config=loader.config)
        # SQLite lets one process write at a time. The others must wait, however busy the disk.
        if directory.db_url.startswith("sqlite") and "?" not in directory.db_url:
            directory.db_url += "?timeout=120"
        return cls(directory)

    def book(self) -> Any:
        return Gradebook(self.directory.db_url, self.directory.course_id)

    def path(self, step: str, student: str, assignment: str, suffix: str = ".ipynb") -> Path:
        """The assignment's file at a step: source, release, submitted, autograded or feedback."""
        folder = getattr(self.directory, f"{step}_directory")
        return Path(self.directory.format_path(folder, student, assignment), assignment + suffix)

    def students(self, assignment: str) -> list[str]:
        """Those who have a folder for the assignment under submitted/."""
        folders = (self.root / self.directory.submitted_directory).glob("*")
        names = sorted(folder.name for folder in folders)
        return [name for name in names if self.path("submitted", name, assignment).parent.is_dir()]

    def check(self, assignment: str) -> None:
        sources = (self.root / self.directory.source_directory).glob("*/*.ipynb")
        names = sorted(path.stem for path in sources if path.stem == path.parent.name)
        if assignment not in names:
            raise InputError(
                f"This course has no assignment {quoted(assignment)}. It has {', '.join(names)}."
            )

    def enter(self, assignment: str) -> None:
        """Put the assignment in the grade book, unless it is there."""
        # A run that is killed can leave the assignment there with only some of its cells.
        begun = self.root / "collected" / assignment / "entering"
        has_book = self.directory.config.CourseDirectory.get("db_url") or any(
            self.root.glob("*.db")
        )
        if has_book and not begun.exists():
            with self.book() as book:
                if any(a.name == assignment and a.notebooks for a in book.assignments):
                    return
        command = [sys.executable, "-m", "nbgrader", "generate_assignment", assignment, "--force"]
        release = self.path("release", ".", assignment)
        write(begun, b"")
        with tempfile.TemporaryDirectory() as scratch:
            if release.parent.exists() and any(release.parent.iterdir()):  # It stays as handed out.
                command.append(f"--CourseDirectory.release_directory={scratch}")
            done = subprocess.run(
                command, cwd=self.root, env=environment(), capture_output=True, text=True
            )
        if done.returncode:
            raise InputError(f"nbgrader cannot generate {assignment}:\n{done.stderr[-2000:]}")
        begun.unlink()

    def template(self, assignment: str, notebook: str | None = None) -> Template:
        """The source's cells, with the texts and points that the grade book holds for them."""
        notebook = notebook or assignment
        source = self.path("source", ".", assignment).with_name(f"{notebook}.ipynb")
        cells = read_cells(source.read_bytes())
        with self.book() as book:
            entered = book.find_notebook(notebook, assignment)
            points = {c.name: c.max_score for c in (*entered.grade_cells, *entered.task_cells)}
            originals = {cell.name: cell for cell in entered.source_cells}
            for cell in cells:
                if (original := originals.get(cell.name)) is None:
                    cell.grading = {}
                    continue
                cell.text = original.source
                cell.grading |= {"checksum": original.checksum, "cell_type": original.cell_type}
                cell.grading["locked"] = original.locked
                if cell.name in points:
                    cell.grading["points"] = points[cell.name]
        return Template(cells)


def submission(book: Any, assignment: str, student: str) -> Any:
    """A student's notebook in the grade book, or None."""
    try:
        return book.find_submission_notebook(assignment, assignment, student)
    except MissingEntry:
        return None


def environment() -> dict[str, str]:
    """nbgrader runs its helper programs by name, so it needs the environment as if activated."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PATH": path}
