"""The commands that hand out the course or start a server: lab, studio and course."""

from pathlib import Path
from typing import Any

from icc_design import checks
from icc_design.cli.terminal import Parser
from icc_design.course import instructor, servers
from icc_design.course.materials import copy_course


def register(commands: Any) -> None:
    about = "copy the course into DIR, never over your work, and open it in JupyterLab"
    parser = commands.add_parser("lab", help=about, description=about)
    parser.add_argument("folder", nargs="?", metavar="DIR", help="default: icc-course")
    parser.option("copy_only", "copy the course and start nothing", action="store_true")
    _server_options(parser)
    parser.set_defaults(run=lab)

    about = "open the what-if page: plan, compare and analyse without code"
    parser = commands.add_parser("studio", help=about, description=about)
    _server_options(parser)
    parser.set_defaults(run=studio)

    about = "for instructors: set up an nbgrader course folder with the assignments"
    parser = commands.add_parser("course", help=about, description=about)
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder")
    parser.option("key", "the course key that seeds each student's data (default: a new one)")
    parser.set_defaults(run=course)


def _server_options(parser: Parser) -> None:
    parser.option("port", "the first port to try", type=int)
    parser.option("no_browser", "only print the address", action="store_true")


def _port(port: int | None) -> int | None:
    return None if port is None else checks.whole("--port", port, most=65_535)


def lab(
    folder: str = "icc-course",
    copy_only: bool = False,
    port: int | None = None,
    no_browser: bool = False,
) -> None:
    port, target = _port(port), Path(folder).expanduser()
    if not copy_only:
        servers.require("jupyterlab")
    copied, kept = copy_course(target)
    print(f"The course is in {target} ({len(copied)} notebooks copied).", flush=True)
    if kept:
        names = ", ".join(path.name for path in kept)
        print(f"Your versions were kept: {names}. Delete one to get a fresh copy.", flush=True)
    if not copy_only:
        servers.serve_lab(target, port=port, browser=not no_browser)


def studio(port: int | None = None, no_browser: bool = False) -> None:
    from icc_design.widgets.page import require_widgets_8  # Other commands need no widgets.

    servers.require("voila")
    require_widgets_8()
    servers.serve_studio(port=_port(port), browser=not no_browser)


def course(folder: str, key: str | None = None) -> None:
    print(instructor.set_up(folder, key=key))
