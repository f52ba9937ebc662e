"""The progress bar for long work."""

import os
import sys

from tqdm import tqdm


def progress(total: int, description: str) -> tqdm:
    """A bar on standard error that appears after a second and clears itself.

    Use it as a context manager and call `update`. Jupyter paints standard error red, like a
    failure, so there the bar goes to standard output. A pipe or a log gets none. Setting
    ICC_DESIGN_QUIET hides it, which keeps stored notebook outputs the same on any machine.
    """
    quiet = bool(os.environ.get("ICC_DESIGN_QUIET"))
    in_jupyter = type(sys.stderr).__module__.startswith("ipykernel")
    stream = sys.stdout if in_jupyter else sys.stderr
    quiet = quiet or not (in_jupyter or (stream is not None and stream.isatty()))
    return tqdm(total=total, desc=description, file=stream, delay=1.0, leave=False, disable=quiet)
