"""The one exception that the package raises on purpose."""

import itertools
import traceback
from pathlib import Path


class InputError(ValueError):
    """The input cannot be used. The message quotes it and says what would work."""

    def _render_traceback_(self) -> list[str]:
        """What Jupyter shows: the reader's own line and the message, without our source."""
        package = Path(__file__).parent
        frames = traceback.extract_tb(self.__traceback__)
        theirs = itertools.takewhile(lambda f: package not in Path(f.filename).parents, frames)
        where = [f"Line {frame.lineno}: {frame.line}" for frame in list(theirs)[-1:]]
        return [*where, f"{type(self).__name__}: {self}"]
