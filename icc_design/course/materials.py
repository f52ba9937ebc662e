"""Where the notebooks are, and the copy of them that a student works on."""

import os
from pathlib import Path

from icc_design.checks import quoted
from icc_design.errors import InputError

TOUR = "00_start_here.ipynb"
# Folders with these names hold solutions and keys, or what Python leaves behind.
_WITHHELD = {"source", "key", "problems", "__pycache__"}


def notebooks() -> Path:
    """The folder of notebooks: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "notebooks"
    return installed if installed.is_dir() else package.parent / "notebooks"


def copy_course(folder: str | os.PathLike[str]) -> tuple[list[Path], list[Path]]:
    """Copy all that is meant for students, with its folders, and never over an existing file.

    Returns the files that were copied, and those that were kept although they differ.
    """
    source, copied, kept = notebooks(), [], []
    for original in sorted(source.rglob("*")):
        name = original.relative_to(source)
        if original.is_dir() or any(part in _WITHHELD or part[0] == "." for part in name.parts):
            continue
        target, content = Path(folder) / name, original.read_bytes()
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if not os.path.lexists(target):
                with target.open("xb") as file:
                    file.write(content)
                copied.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                kept.append(target)
        except OSError as error:
            raise InputError(
                f"Cannot copy the course into {quoted(os.fspath(folder))}: {error.strerror}. "
                "Name a folder that you can write to."
            ) from None
    return copied, kept
