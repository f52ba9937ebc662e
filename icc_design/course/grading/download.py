"""Whose files a download holds. No path in it is ever written to."""

import contextlib
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
from pathlib import Path

from icc_design.checks import quoted
from icc_design.course.grading.record import Record
from icc_design.course.grading.repair import Unreadable, read_cells, typed
from icc_design.course.grading.roster import NO_GROUPS, Roster
from icc_design.course.identity import PRACTICE, cleaned
from icc_design.errors import InputError

MAX_BYTES, MAX_FILES = 1_000_000_000, 20_000
UNREADABLE = (Unreadable, OSError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error)

# A folder, or the start of a file's name. Moodle turns underscores in a person's name into spaces.
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<number>[0-9]+)_assignsubmission_")
# Moodle's own names for groups. Those who are in no group have no number.
_GROUP = re.compile(r"(?:Default group|(?:Group|Team) \w{1,3}_[0-9]+)_assignsubmission_")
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
    time: float
    upload: int = 0  # Canvas's number for the file.

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def is_notebook(self) -> bool:
        return self.name.lower().endswith(".ipynb")

    @cached_property
    def typed(self) -> str:
        """The ID in the file, if it is a notebook that gives one of its own."""
        with contextlib.suppress(*UNREADABLE):
            student = typed(read_cells(self.read()), "student_id")
            return "" if student == PRACTICE else student
        return ""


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


def plain(text: str) -> str:
    """Students' text without the codes that would steer a terminal."""
    joiners = (0x200C, 0x200D)  # Persian and Indic names need them.
    return "".join(c if c.isprintable() or ord(c) in joiners else "?" for c in text)


@contextlib.contextmanager
def opened(download: Path) -> Iterator[list[File]]:
    """The files in a zip or a folder. They can be read until the context ends."""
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
        yield sorted(files, key=lambda file: file.path)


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


def by_person(files: list[File], record: Record) -> list[HandIn]:
    """The files as hand-ins. The `record` helps where their names could be read in two ways."""
    if not files:
        return []
    paths = [[part for part in file.path.split("/") if part] or ["?"] for file in files]
    around = []  # The folders that hold everything.
    while all(len(p) > 1 and p[0] == paths[0][0] for p in paths):
        if "_assignsubmission_" in paths[0][0]:
            break
        around.append(paths[0][0])
        paths = [parts[1:] for parts in paths]
    matches = [_CANVAS.fullmatch("/".join(parts)) for parts in paths]
    from_canvas = _is_canvas(files, matches, record)
    names = _plain_names(around, files, paths, record)
    people: dict[str, HandIn] = {}
    for file, parts, canvas, name in zip(files, paths, matches, names, strict=True):
        if moodle := next(filter(None, map(_MOODLE.match, parts)), None):
            person = HandIn("Moodle", moodle["name"], moodle["number"])
        elif from_canvas and canvas:
            person = HandIn("Canvas", canvas["name"], canvas["number"], bool(canvas["late"]))
            file.upload = int(canvas["upload"] or 0)
        else:
            person = HandIn("plain", name)
        people.setdefault(person.sender, person).files.append(file)
    if group := next((part for parts in paths for part in parts if _GROUP.match(part)), None):
        raise InputError(f"{quoted(group)} is named after a group. {NO_GROUPS}")
    if record.roster and record.roster.platform != "plain":
        _check_against(record.roster, [person for person in people.values() if person.number])
    return list(people.values())


def _plain_names(
    around: list[str], files: list[File], paths: list[list[str]], record: Record
) -> list[str]:
    """For each file, the name of the file or folder that is one person's hand-in."""

    def is_someone(name: str) -> bool:
        is_id = bool(name.strip()) and cleaned("An ID", name) in record.ids
        return is_id or bool(record.roster and record.roster.find(name))

    tops = [parts[0] for parts in paths]
    are_people = any(
        is_someone(top) or is_someone(Path(top).stem) or f"plain {top}" in record.entries
        for top in set(tops)
    )
    # A folder around everything is one person's if it names them, or holds just one hand-in.
    named = [folder for folder in (around[-1:] if are_people else around) if is_someone(folder)]
    if named:
        return named[:1] * len(files)
    is_one = len(files) == 1 or sum(file.is_notebook for file in files) == 1
    if around and is_one and not are_people:
        return around[-1:] * len(files)
    # A subfolder that names nobody, and holds notebooks with different IDs, is not one person's.
    ids = Counter(
        top for top, _ in {(t, f.typed) for t, f in zip(tops, files, strict=True) if f.typed}
    )
    shared = {top for top, count in ids.items() if count > 1 and not is_someone(top)}
    return [parts[1] if parts[0] in shared and parts[1:] else parts[0] for parts in paths]


def _is_canvas(files: list[File], matches: list[re.Match[str] | None], record: Record) -> bool:
    """Whether the names are Canvas's. hw_1_2401_lee.ipynb has two numbers by chance."""
    found = [(file, match) for file, match in zip(files, matches, strict=True) if match]
    people = {(match["number"], match["name"]) for _, match in found}
    numbers = {number for number, _ in people}
    if len(found) <= len(files) / 2 or len(people) > len(numbers):
        return False
    roster = record.roster
    if roster and roster.platform == "Canvas" and numbers & set(map(roster.number, roster.rows)):
        return True
    uploads = [match["upload"] for _, match in found if match["upload"]]
    if len(set(uploads)) < len(uploads) or len({name for _, name in people}) <= len(numbers) / 2:
        return False
    if any(not e.number and _CANVAS.fullmatch(e.name) for e in record.entries.values()):
        return False
    # One person's notebooks give one ID, and Canvas's number for a file is not that ID.
    odd = 0
    for number in numbers:
        own = [(f.typed, m["upload"]) for f, m in found if m["number"] == number and f.is_notebook]
        ids = {student for student, _ in own}
        is_mixed = len(own) > 1 and (len(ids) > 1 or "" in ids)
        if is_mixed or any(re.sub(r"\D", "", student) == upload for student, upload in own):
            odd += len(own)
    return odd <= len(found) / 2


def _check_against(roster: Roster, people: list[HandIn]) -> None:
    """Refuse a download whose numbers are not those of the platform's roster."""
    names = {(roster.platform, roster.number(row)): roster.name(row) for row in roster.rows}
    listed = [person for person in people if (person.platform, person.number) in names]
    if people and not listed:
        raise InputError(
            f"Nobody in this {people[0].platform} download is on the {roster.platform} roster. "
            "Download both from the same assignment, and give the roster with roster=."
        )

    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\W\d_]+", cleaned("A name", f"{name}.")))

    # A group's number can be a participant's too, but then the names have nothing in common.
    pairs = [(p, names["Moodle", p.number]) for p in listed if p.platform == "Moodle"]
    others = [(p, name) for p, name in pairs if words(name) and not words(name) & words(p.name)]
    if len(others) > len(pairs) / 2:
        person, name = others[0]
        raise InputError(
            f"Number {person.number} is {quoted(person.name)} in the download, and {quoted(name)} "
            f"in the worksheet. Are they from different assignments, or is it a group? {NO_GROUPS}"
        )
