"""Run nbgrader on one student at a time, in a process for each core.

Processes, because the course's settings name the student in the environment. Each reads a student
from its standard input, and answers with the reason for a failure, or with nothing.
"""

import contextlib
import json
import logging
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from queue import SimpleQueue

from nbconvert.exporters import NotebookExporter
from nbgrader.converters import Autograde, GenerateFeedback, NbGraderException

from icc_design.course.grading.folder import Course, environment
from icc_design.course.grading.hooks import ShowMarks
from icc_design.course.grading.repair import Unreadable
from icc_design.progress import progress

GRADING, PAGES, NOTEBOOKS = "Grading", "Feedback pages", "Feedback notebooks"
_MOST_BY_DEFAULT = 4  # Each worker and its kernel take memory, and all share one grade book.


def run(
    course: Course,
    step: str,
    assignment: str,
    students: Sequence[str],
    jobs: int | None,
    done: Callable[[str, str], None],
) -> None:
    """Take the `step` for each student, and call `done(student, reason)` after each."""
    if not students:
        return
    jobs = min(jobs or min(os.cpu_count() or 1, _MOST_BY_DEFAULT), len(students))
    command = [sys.executable, "-m", __name__, step, assignment]
    log = course.root / "collected" / assignment / "nbgrader.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    idle: SimpleQueue[subprocess.Popen[str]] = SimpleQueue()
    with contextlib.ExitStack() as stack:
        errors = stack.enter_context(log.open("a"))

        def start() -> subprocess.Popen[str]:
            pipe, variables = subprocess.PIPE, environment()
            worker = subprocess.Popen(
                command,
                cwd=course.root,
                env=variables,
                stdin=pipe,
                stdout=pipe,
                stderr=errors,
                text=True,
            )
            return stack.enter_context(worker)

        def ask(student: str) -> tuple[str, str]:
            worker = idle.get()
            assert worker.stdin is not None
            assert worker.stdout is not None
            with contextlib.suppress(OSError):
                os.write(worker.stdin.fileno(), f"{json.dumps(student)}\n".encode())
            answer = worker.stdout.readline()
            idle.put(worker if answer else start())
            return student, json.loads(answer) if answer else f"nbgrader stopped. See {log.name}."

        for _ in range(jobs):
            idle.put(start())
        pool = ThreadPoolExecutor(jobs)
        try:
            with progress(len(students), step) as bar:
                for future in as_completed([pool.submit(ask, student) for student in students]):
                    done(*future.result())
                    bar.update()
        finally:
            pool.shutdown(cancel_futures=True)


class _LastError(logging.Handler):
    """nbgrader logs the error that it catches, and raises another that does not name it."""

    error: BaseException | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self.error = sys.exc_info()[1] or self.error


def _convert(course: Course, step: str, assignment: str, student: str) -> str:
    course.directory.assignment_id, course.directory.student_id = assignment, student
    log, last = logging.getLogger("nbgrader"), _LastError()
    log.handlers = [last, logging.StreamHandler()]
    kind = Autograde if step == GRADING else GenerateFeedback
    config = course.directory.config.copy()
    try:
        converter = kind(coursedir=course.directory, config=config, log=log, force=True)
        if step == NOTEBOOKS:
            converter.exporter_class = NotebookExporter
            converter.preprocessors = [*converter.preprocessors, ShowMarks]
        converter.start()
    except NbGraderException as error:
        cause = last.error or error
        if type(cause).__name__ == "DeadKernelError":
            return "Its code ended the kernel, or used up the memory."
        if isinstance(cause, Unreadable):
            return f"The file cannot be opened: {cause}."
        return f"{type(cause).__name__}: {str(cause).partition(chr(10))[0][:200]}"
    return ""


def _serve(step: str, assignment: str) -> None:
    # Kernels inherit standard output, and a student's code may write to it.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)
        course = Course.at(Path.cwd())
        for student in map(json.loads, sys.stdin):
            print(f"{step}: {student!a}", file=sys.stderr, flush=True)
            reason = _convert(course, step, assignment, student)
            if reason.startswith("RuntimeError: Kernel"):  # Two kernels may pick the same port.
                reason = _convert(course, step, assignment, student)
            print(json.dumps(reason), file=answers, flush=True)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
