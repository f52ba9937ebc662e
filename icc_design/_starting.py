"""Ctrl-C while the command is still importing NumPy and pandas, before `cli.main` can catch it.

The package imports this first. A program that only imports the package is not affected.
"""

import signal
import sys
from pathlib import Path

_IS_COMMAND = Path(sys.argv[0]).stem == "icc-design" or sys.orig_argv[1:3] == ["-m", "icc_design"]
_HELD = _IS_COMMAND and signal.getsignal(signal.SIGINT) is signal.default_int_handler

if _HELD:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Nothing needs tidying yet, so just end.


def started() -> None:
    """From here on Ctrl-C raises KeyboardInterrupt again, so that work can be tidied up."""
    if _HELD:
        signal.signal(signal.SIGINT, signal.default_int_handler)
