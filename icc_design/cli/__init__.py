"""The `icc-design` command: arguments in, one call of the package, text or JSON out."""

import io
import os
import sys
from collections.abc import Sequence

from icc_design import __version__
from icc_design.cli import analyze, grade, launch, plan
from icc_design.cli.terminal import AsTyped, Parser, in_shell_terms
from icc_design.errors import InputError
from icc_design.streams import adapt_streams


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, or 2 for bad input."""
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
        options = vars(parser.parse_args(argv))
        if options.pop("version", False):
            print(__version__)
        elif "run" in options:
            options.pop("run")(**options)
        else:
            parser.print_help()
        sys.stdout.flush()
    except InputError as error:
        typed = sys.argv[1:] if argv is None else argv
        message = str(error) if isinstance(error, AsTyped) else in_shell_terms(str(error), typed)
        print(f"icc-design: {message}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0
