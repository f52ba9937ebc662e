"""Whose files a download holds. No path in it is ever written to."""

import contextlib
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from icc_design.checks import quoted
from icc_design.errors import InputError

MAX_BYTES, MAX_FILES = 1_000_000_000, 20_000

# A folder, or the start of a file's name. Moodle turns underscores in a person's name into spaces.
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<number>[0-9]+)_assignsubmission_")
_CANVAS = re.compile(
    r"(?P<name>[^/]*?)_(?P<late>LATE_|late_)?(?P<number>[0-9]+)_"
    r"(?:(?P<upload>[0-9]+)_[^/]+|text\.html|link\.html)"
)
_CLUTTER = {"__MACOSX", ".DS_Store", ".ipynb_checkpoints", "Thumbs.db", "desktop.ini"}


@dataclass
class File:
    path: str
    size: int
    read: Callable[[], bytes]
    order: float  # Larger for a later file of the same person, as far as that is known.

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


@dataclass
class HandIn:
    """One person's files. `number` is the platform's own for that person."""

    platform: str
    name: str
    number: str = ""
    late: bool = False
    files: list[File] = field(default_factory=list)

    @property
    def sender(self) -> str:
        return f"{self.platform} {self.number or self.name}"


@contextlib.contextmanager
def opened(download: Path) -> Iterator[list[HandIn]]:
    """The hand-ins in a zip or a folder. Their files can be read until the context ends."""
    name = quoted(str(download))
    with contextlib.ExitStack() as stack:
        try:
            if download.is_dir():
                files = _folder(download)
            else:
                files = _archive(stack.enter_context(zipfile.ZipFile(download)))
        except zipfile.BadZipFile:
            raise InputError(f"{name} is neither a whole zip file nor a folder.") from None
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}.") from None
        size = sum(file.size for file in files)
        if size > MAX_BYTES or len(files) > MAX_FILES:
            raise InputError(
                f"{name} holds {size:,} bytes in {len(files):,} files, and the limits are "
                f"{MAX_BYTES:,} and {MAX_FILES:,}. Download the class in parts, and grade each."
            )
        files = [file for file in files if not _CLUTTER.intersection(file.path.split("/"))]
        if not files:
            raise InputError(f"{name} holds no files.")
        yield _by_person(sorted(files, key=lambda file: file.path))


def _folder(root: Path) -> list[File]:
    files = []
    for path in root.rglob("*"):
        # A link could lead to any file on this computer, so it counts as empty.
        if path.is_symlink() or path.is_file():
            read, status = bytes if path.is_symlink() else path.read_bytes, path.lstat()
            name = path.relative_to(root).as_posix().encode(errors="replace").decode()
            files.append(File(name, status.st_size, read, status.st_mtime))
    return files


def _archive(archive: zipfile.ZipFile) -> list[File]:
    files = []
    for member in archive.infolist():
        name, time = member.filename.replace("\\", "/"), 0.0
        if not member.flag_bits & 0x800:  # Many programs write UTF-8 and do not say so.
            with contextlib.suppress(UnicodeError):
                name = name.encode("cp437").decode()
        with contextlib.suppress(ValueError):
            time = datetime(*member.date_time).timestamp()
        if not name.endswith("/"):
            files.append(File(name, member.file_size, partial(archive.read, member), time))
    return files


def _by_person(files: list[File]) -> list[HandIn]:
    paths = [[part for part in file.path.split("/") if part] or ["?"] for file in files]
    # A folder around everything says nothing about whose files they are.
    while all(len(p) > 1 and p[0] == paths[0][0] and not _MOODLE.match(p[0]) for p in paths):
        paths = [parts[1:] for parts in paths]
    # Other files may have two numbers in their names by chance, but then not beside one name each.
    matches = [match for parts in paths if (match := _CANVAS.fullmatch("/".join(parts)))]
    names = Counter(number for number, _ in {(m["number"], m["name"]) for m in matches})
    from_canvas = len(matches) > len(files) / 2 and max(names.values()) == 1
    people: dict[str, HandIn] = {}
    for file, parts in zip(files, paths, strict=True):
        if moodle := next(filter(None, map(_MOODLE.match, parts)), None):
            person, file.order = HandIn("Moodle", moodle["name"], moodle["number"]), 0
        elif from_canvas and (canvas := _CANVAS.fullmatch("/".join(parts))):
            person = HandIn("Canvas", canvas["name"], canvas["number"], bool(canvas["late"]))
            file.order = int(canvas["upload"] or 0)
        else:
            person = HandIn("plain", parts[0])
        people.setdefault(person.sender, person).files.append(file)
    return list(people.values())
