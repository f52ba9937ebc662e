"""Chromium, and the project's own servers on this computer."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 90  # Seconds. Only a failure waits this long.


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        found = [*map(shutil.which, ("chromium", "google-chrome"))]
        found.append(playwright.chromium.executable_path)
        path = next((path for path in found if path and Path(path).exists()), None)
        if path is None:
            required = os.environ.get("ICC_DESIGN_REQUIRE_BROWSER") == "1"
            (pytest.fail if required else pytest.skip)(
                "Chromium is not installed. Install it, or run: playwright install chromium"
            )
        expect.set_options(timeout=PATIENCE * 1000)
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()


@dataclass
class Server:
    address: str  # As printed, with the token.
    home: str  # The same without a path or a token.
    token: str
    log: Path
    process: subprocess.Popen


@pytest.fixture(scope="session")
def start(tmp_path_factory):
    """Run an icc-design command that serves, with these environment variables added."""

    @contextmanager
    def starting(*command, **added):
        home = tmp_path_factory.mktemp("server")
        (home / "jupyter_lab_config.py").write_text(
            "c.LabApp.news_url = None\nc.LabApp.extension_manager = 'readonly'\n"
            "c.LabApp.check_for_updates_class = 'jupyterlab.NeverCheckForUpdate'\n"
        )
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        variables = {k: v for k, v in os.environ.items() if not k.startswith("JUPYTER")}
        variables |= {"JUPYTER_CONFIG_DIR": str(home), "JUPYTER_RUNTIME_DIR": str(home)} | added
        arguments = [sys.executable, "-m", "icc_design", *command, "--no-browser", f"--port={port}"]
        log = home / "log"
        with log.open("w") as output:
            server = subprocess.Popen(
                arguments, cwd=home, env=variables, stdout=output, stderr=output
            )
        try:
            deadline = time.monotonic() + PATIENCE
            pattern = r"(http://127\.0\.0\.1:\d+/)\S*\?token=(\S+)(?=\s)"
            while not (address := re.search(pattern, log.read_text())):
                assert server.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.2)
            yield Server(address[0], address[1], address[2], log, server)
        finally:
            server.terminate()
            server.wait(PATIENCE)

    return starting


@pytest.fixture(scope="session")
def studio_server(start):
    """One `icc-design studio` for all tests. Each page that visits it has its own kernel."""
    with start("studio") as server:
        yield server


@pytest.fixture(scope="module")
def visit(browser):
    """Open a server's address in a new browser context, which takes Playwright's options.

    The page has no network: `page.outside` lists what it asked for elsewhere.
    """

    @contextmanager
    def visiting(server, address=None, **options):
        options.setdefault("viewport", {"width": 1366, "height": 768})
        with browser.new_context(**options) as context:
            page = context.new_page()
            page.set_default_timeout(PATIENCE * 1000)
            page.outside, page.home = [], server.home
            page.route(
                re.compile(f"^(?!{re.escape(server.home)})http"),
                lambda route: (page.outside.append(route.request.url), route.abort()),
            )
            page.goto(address or server.address)
            yield page

    return visiting


@pytest.fixture(scope="module")
def serve(start, visit):
    """Run an icc-design command, and give a page at the address that it prints."""

    @contextmanager
    def serving(*command):
        with start(*command) as server, visit(server) as page:
            yield page

    return serving
