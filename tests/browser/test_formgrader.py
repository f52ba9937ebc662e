"""Marking in real Formgrader, in a course folder that the release made."""

import csv
import re
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from playwright.sync_api import expect

import icc_design as icc
from icc_design.course.assignments import Estimation
from icc_design.course.grading.folder import Course, environment, submission
from icc_design.course.grading.give_back import give_back
from icc_design.course.grading.grade import grade

A = "a2_estimation"


@contextmanager
def jupyter_lab(course, home):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    variables = {k: v for k, v in environment().items() if not k.startswith("JUPYTER")}
    variables |= {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home)}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--LabApp.extension_manager=readonly"]
    log = home / "log"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=course, env=variables, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 120
        pattern = r"(http://127\.0\.0\.1:\d+/)\S*\?token=(\S+)(?=\s)"
        while not (address := re.search(pattern, log.read_text())):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield SimpleNamespace(home=address[1], token=address[2])
    finally:
        server.terminate()
        server.wait(90)


def test_the_marker_sees_the_numbers_and_the_mark_reaches_the_upload(visit, tmp_path):
    course = tmp_path / "course"
    with zipfile.ZipFile(Path(__file__).parents[1] / "course/released_course.zip") as released:
        released.extractall(course)
    grade(A, folder=course)
    with Course.at(course).book() as book:
        path = f"formgrader/submissions/{submission(book, A, 'S01').id}/"
    work = Estimation("S01", "autumn")
    fit = icc.oneway(work.data, value="strength", group="batch", level=work.level)
    limits = f"{fit.low:.4g}, {fit.high:.4g}"

    with (
        jupyter_lab(course, tmp_path) as server,
        visit(server, f"{server.home}lab?token={server.token}") as page,
    ):
        page.goto(server.home + path)  # JupyterLab has signed the marker in.
        boxes = page.locator(".icc-marker")
        expect(boxes).to_have_count(2)
        expect(boxes.last).to_contain_text(limits)
        expect(boxes.last).to_contain_text(f"{fit.icc:.4g}")
        expect(page.locator("input#manager-answer")).to_have_value("2.5")
        score = page.locator("input#exact-answer")
        score.fill("1.5")
        with page.expect_response(lambda response: response.request.method == "PUT") as saved:
            score.blur()
        assert saved.value.ok

    done = give_back(A, folder=course)
    with done.grades.open(encoding="utf-8-sig") as file:
        assert [(row["student"], row["grade"]) for row in csv.DictReader(file)] == [("S01", "18.0")]
    with zipfile.ZipFile(done.feedback) as feedback:
        assert limits not in feedback.read(f"S01_{A}-feedback.html").decode()
