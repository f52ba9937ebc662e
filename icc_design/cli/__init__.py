"""The `icc-design` command: arguments in, one call of the package, text or JSON out."""

import io
import os
import sys
from collections.abc import Sequence

from icc_design import __version__, _starting
from icc_design.checks import quoted
from icc_design.cli import analyze, grade, launch, plan
from icc_design.cli.terminal import AsTyped, Parser, in_shell_terms
from icc_design.errors import InputError
from icc_design.labels import printable
from icc_design.streams import adapt_streams


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 2 for bad input, or 1 if the system failed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Even UTF-8 fails on some file names.
    adapt_streams()
    parser = Parser(
        prog="icc-design",
        description="Learn, estimate and plan around the intraclass correlation (ICC).",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (analyze, plan, launch, grade):
        module.register(commands)
    try:
        _starting.started()
        _run(parser, argv)
    except InputError as error:
        typed = sys.argv[1:] if argv is None else argv
        message = str(error) if isinstance(error, AsTyped) else in_shell_terms(str(error), typed)
        print(f"icc-design: {printable(message)}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        _drop_unwritten_output()
    except OSError as error:  # Such as a full disk.
        _drop_unwritten_output()
        place = f" ({quoted(str(error.filename))})" if error.filename else ""
        print(f"icc-design: Could not finish: {error.strerror or error}{place}.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _run(parser: Parser, argv: Sequence[str] | None) -> None:
    try:
        options = vars(parser.parse_args(argv))
        if options.pop("version", False):
            print(__version__)
        elif "run" in options:
            options.pop("run")(**options)
        else:
            parser.print_help()
    finally:
        sys.stdout.flush()  # Also after --help, which exits.


def _drop_unwritten_output() -> None:
    """Or Python would try once more as it ends, and print a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
