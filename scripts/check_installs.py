"""Install the project as its users do, in clean virtual environments, and try it there.

    python scripts/check_installs.py binder       replay binder/, run the tour, start the server
    python scripts/check_installs.py wheel git    install from a built wheel, and from a git URL
    python scripts/check_installs.py lowest ...   run pytest ... with the lowest versions allowed

Needs only Python, git and bash. The files come from the last commit.
"""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOUR = "00_start_here.ipynb"
# What repo2docker installs before it reads binder/, at the versions that it locked in October 2025.
BINDER_BASE = [
    "ipywidgets==8.1.7",
    "jupyter-offlinenotebook==0.3.2",
    "jupyter-resource-usage==1.2.0",
    "jupyter-server==2.17.0",
    "jupyterhub==5.4.0",
    "jupyterlab==4.4.9",
    "notebook==7.4.7",
]
# mybinder.org sets this for the whole system, which can replace our own `tornado_settings`.
BINDER_SETTINGS = {"ServerApp": {"tornado_settings": {"trust_xheaders": True}}}
# Run in the environment, which has a WebSocket client. An upload is one message like this.
UPLOAD = """
import json, sys, websocket
from jupyter_client.session import Session

message = Session().msg("kernel_info_request", metadata={"padding": "x" * 12_000_000})
try:
    line = websocket.create_connection(sys.argv[1], timeout=180, http_no_proxy=["127.0.0.1"])
    line.send(json.dumps(message | {"channel": "shell"}, default=str))
    while json.loads(line.recv())["parent_header"].get("msg_id") != message["msg_id"]:
        pass
except (OSError, ValueError, websocket.WebSocketException) as error:
    sys.exit(f"A message of 12 MB dropped the connection: {error!r}")
"""
TEST_TOOLS = ["hypothesis", "odfpy", "openpyxl", "pingouin", "pytest", "statsmodels", "xlwt"]
# These need an extra, or test the project's own tools.
BEYOND_THE_BASE = [
    "icc_design/course/grading",
    "tests/course/test_grading.py",
    "icc_design/studio",
    "icc_design/widgets/page.py",
    "tests/benchmarks",
    "tests/browser",
    "tests/course/test_assignments.py",
    "tests/notebooks",
    "tests/problems",
    "tests/test_docstring_check.py",
    "tests/test_progress.py",
]


class Environment:
    """A new virtual environment, which sees nothing of the checkout or of the user's Jupyter."""

    def __init__(self, folder: Path) -> None:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        self.variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("PYTHON", "JUPYTER", "VIRTUAL_ENV"))
        } | {
            "PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "JUPYTER_CONFIG_DIR": str(folder / "user"),
            # The user's folder then ranks below the environment's, as /etc/jupyter does.
            "JUPYTER_PREFER_ENV_PATH": "1",
            "JUPYTER_DATA_DIR": str(folder / "user"),
        }

    def run(self, *command: object, cwd: Path) -> str:
        words = list(map(str, command))
        done = subprocess.run(words, cwd=cwd, env=self.variables, text=True, capture_output=True)
        expect(done.returncode == 0, f"{' '.join(words)}\n{done.stdout}{done.stderr[-4000:]}")
        return done.stdout


def expect(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"Failed: {failure}")


def check_binder(scratch: Path, source: Path) -> None:
    wanted = (source / "binder/runtime.txt").read_text().strip()
    if wanted != "python-{}.{}".format(*sys.version_info):
        print(f"Binder uses {wanted}, but this replay uses Python {sys.version.split()[0]}.")
    env = Environment(scratch / "binder")
    system = Path(env.variables["JUPYTER_CONFIG_DIR"])
    system.mkdir()
    (system / "jupyter_server_config.json").write_text(json.dumps(BINDER_SETTINGS))
    env.run("pip", "install", "--no-compile", *BINDER_BASE, cwd=source)
    env.run("pip", "install", "--no-compile", "-r", "binder/requirements.txt", cwd=source)
    env.run("binder/postBuild", cwd=source)
    env.run("pip", "check", cwd=source)
    env.run("jupyter", "execute", TOUR, cwd=source / "notebooks")

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    token, log = secrets.token_hex(), scratch / "server.log"
    command = ["jupyter-lab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    command.append("--ServerApp.port_retries=0")
    variables = env.variables | {"JUPYTER_TOKEN": token}
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=source, env=variables, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 180
        while "is running at" not in log.read_text():
            expect(server.poll() is None and time.monotonic() < deadline, log.read_text())
            time.sleep(0.2)
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        browser.addheaders = [("Authorization", f"token {token}")]
        with browser.open(f"http://127.0.0.1:{port}/", timeout=180) as page:
            expect(TOUR in page.url, f"the server opens at {page.url}, not at the tour")
        studio = f"http://127.0.0.1:{port}/voila/render/notebooks/studio.ipynb"
        with browser.open(studio, timeout=180) as page:
            html = page.read().decode()
            expect("jupyter.widget-view" in html, "Voila does not show the studio")
            expect("icc-connection-lost" in html, "the studio lacks its scripts")
            expect("_xsrf=" in str(page.headers), "the studio cannot end its kernel")
        kernel = re.findall(r'"kernelId": "([\w-]+)"', html)[0]
        channels = f"ws://127.0.0.1:{port}/api/kernels/{kernel}/channels?token={token}"
        env.run("python", "-c", UPLOAD, channels, cwd=source)
    finally:
        server.terminate()
        server.wait()


def check_commands(env: Environment, folder: Path, source: Path) -> None:
    folder.mkdir()
    schools = source / "icc_design/columns/data/schools.csv"
    columns = ["--value", "score", "--group", "school"]
    fit = env.run(
        "icc-design", "analyze", schools, *columns, "--json", "--report", "a.html", cwd=folder
    )
    expect(json.loads(fit)["groups"] == 160 and (folder / "a.html").exists(), fit)
    plan = env.run("icc-design", "plan", "--n", 25, "--level", 0.9, "--json", cwd=folder)
    expect(json.loads(plan)["design"] == "2x2 + 7x3", plan)
    env.run("python", "-c", "import icc_design; icc_design.datasets.load('bulls')", cwd=folder)
    env.run("icc-design", "lab", "course", "--copy-only", cwd=folder)
    notebooks = source / "notebooks"
    wanted = {p.relative_to(notebooks) for p in notebooks.rglob("*.ipynb")}
    wanted = {path for path in wanted if {"source", "problems"}.isdisjoint(path.parts)}
    found = {path.relative_to(folder / "course") for path in folder.rglob("*.ipynb")}
    expect(Path(TOUR) in found and found == wanted, f"lab copied {sorted(map(str, found))}")


def check_lowest(scratch: Path, source: Path, arguments: list[str]) -> None:
    """Test the base package with each of its dependencies at the declared lower bound."""
    declared = tomllib.loads((source / "pyproject.toml").read_text("utf-8"))["project"]
    pins = [wanted.replace(">=", "==") for wanted in declared["dependencies"]]
    expect(all("==" in pin for pin in pins), f"one of {pins} has no lower bound")
    print("Installing", *pins, flush=True)
    env = Environment(scratch / "lowest")
    env.run("pip", "install", "--no-compile", source, *pins, *TEST_TOOLS, cwd=scratch)
    command = ["python", "-m", "pytest", "--override-ini=testpaths=tests icc_design"]
    command += ["--override-ini=addopts=--import-mode=importlib --doctest-modules"]
    command += [f"--ignore={path}" for path in BEYOND_THE_BASE]
    without_studio = "not studio and not test_the_released_interface_is_still_there[widgets]"
    command += ["--ignore-glob=*/test_studio_*", "-k", without_studio, *arguments]
    done = subprocess.run(command, cwd=source, env=env.variables)
    expect(done.returncode == 0, "the tests with the lowest versions")


def main(routes: list[str]) -> None:
    arguments = []
    if routes[:1] == ["lowest"]:
        routes, arguments = routes[:1], routes[1:]
    else:
        expect(routes and set(routes) <= {"binder", "wheel", "git"}, __doc__)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        source = scratch / "source"
        subprocess.run(["git", "clone", "--quiet", ROOT, source], check=True)
        env = None
        for route in routes:
            if route == "binder":
                check_binder(scratch, source)
            elif route == "lowest":
                check_lowest(scratch, source, arguments)
            else:
                # The two routes share their dependencies, which take most of the time.
                env = env or Environment(scratch / "plain")
                package: object = f"git+{source.as_uri()}"
                if route == "wheel":
                    env.run("pip", "wheel", "--no-deps", source, cwd=scratch)
                    package = next(scratch.glob("icc_design-*.whl"))
                env.run("pip", "install", "--no-compile", package, cwd=scratch)
                check_commands(env, scratch / f"from-{route}", source)
                env.run("pip", "uninstall", "--yes", "icc-design", cwd=scratch)
            print(f"{route}: passed")


if __name__ == "__main__":
    main(sys.argv[1:])
