"""What is known of an assignment's hand-ins between runs: collected/ASSIGNMENT/record.json."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path

from icc_design.course.grading.roster import Roster, Row
from icc_design.course.identity import PRACTICE, cleaned, folder_owner
from icc_design.errors import InputError
from icc_design.export import replacing

GRADED, ABSENT, OTHER, FAILED = "graded", "absent", "something else", "failed"
SUPPLIED = "submitted "  # Starts the sender of a notebook that no download put under submitted/.


def digest(content: bytes | None) -> str:
    return "" if content is None else hashlib.sha256(content).hexdigest()[:16]


def label(sender: str) -> str:
    """How the instructor names a hand-in: the platform's number, or its file's or folder's name."""
    return sender.partition(" ")[2]


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


@dataclass
class Entry:
    """One person's hand-in."""

    platform: str = "plain"
    name: str = ""
    number: str = ""  # The platform's number for the person.
    upload: int = 0  # Canvas's number for the file.
    late: bool = False
    typed: str = ""  # The ID in the notebook.
    student: str = ""  # The folder under submitted/, if there is a notebook to grade.
    received: str = ""  # The digest of the notebook as downloaded.
    graded: str = ""  # The digest of the notebook as last graded.
    status: str = FAILED
    reason: str = "Not graded yet."
    notes: list[str] = field(default_factory=list)
    senders: list[str] = field(default_factory=list)  # All that are known to be this person.
    told: str = ""  # The ID, where the instructor has settled it.
    via: str = ""  # The platform whose download held the notebook.
    file: str = ""  # Its name there.
    time: float = 0  # Its date there.
    replaced: list[str] = field(default_factory=list)  # The digests of earlier notebooks.
    marks: dict[str, str] | None = None  # `marks.settled`, until nbgrader has finished.

    @property
    def is_supplied(self) -> bool:
        return all(sender.startswith(SUPPLIED) for sender in self.senders)

    def has_seen(self, notebook: str) -> bool:
        return bool(notebook) and notebook in (self.received, *self.replaced)


@dataclass
class Record:
    path: Path
    entries: dict[str, Entry] = field(default_factory=dict)  # By sender.
    roster: Roster | None = None
    ids: list[str] = field(default_factory=list)  # Every ID that a notebook has given.
    # What is decided and still to be done under submitted/: the folders to empty, and then the
    # folders to fill, each with the digest of its notebook.
    leaving: list[str] = field(default_factory=list)
    arriving: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, root: Path, assignment: str) -> "Record":
        path = root / "collected" / assignment / "record.json"
        if not path.exists():
            return cls(path)
        try:
            stored = json.loads(path.read_bytes())
            entries = {sender: Entry(**entry) for sender, entry in stored.pop("entries").items()}
            roster = stored.pop("roster")
            record = cls(path, entries, roster and Roster(**roster), **stored)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path.relative_to(root)} is damaged. Delete it and grade the download again. "
                "The marks are in the grade book, and will stay."
            ) from None
        for sender, entry in entries.items():
            if not entry.senders:  # A record without a history has it in earlier/.
                entry.senders, entry.via = [sender], entry.platform
                found = {p: digest(p.read_bytes()) for p in sorted(path.parent.glob("earlier/*"))}
                own = [d for p, d in found.items() if p == record.earlier(entry.student, d)]
                entry.replaced = [notebook for notebook in own if notebook != entry.received]
        return record

    def save(self) -> None:
        stored = {
            "entries": {sender: vars(entry) for sender, entry in self.entries.items()},
            "roster": self.roster and vars(self.roster),
            "ids": self.ids,
            "leaving": self.leaving,
            "arriving": self.arriving,
        }
        write(self.path, json.dumps(stored, indent=1).encode())

    def earlier(self, student: str, notebook: str) -> Path:
        """Where a notebook with this digest is kept once it leaves the student's folder."""
        return self.path.parent / "earlier" / re.sub(r"\s", "_", f"{student}-{notebook[:8]}.ipynb")

    def row(self, entry: Entry, *, guess: bool = True) -> Row | None:
        """The roster's row: by the platform's number, or else by a name, or a `guess` by the ID."""
        if (roster := self.roster) is None:
            return None
        if entry.number and entry.platform == roster.platform:
            return next((row for row in roster.rows if roster.number(row) == entry.number), None)
        clues = [entry.told, entry.name, Path(entry.name).stem]
        if guess and not entry.told:
            clues.append(entry.typed)
        return next(filter(None, map(roster.find, clues)), None)

    def name(self, entry: Entry) -> str:
        row = self.row(entry)
        return (self.roster and row and self.roster.name(row)) or entry.name

    def wanted_id(self, entry: Entry) -> str:
        """The ID whose numbers a hand-in should be graded on."""
        if entry.told:
            return folder_owner(entry.told)
        row = self.row(entry)
        return (self.roster and row and self.roster.student(row)) or entry.typed or PRACTICE

    def sure_id(self, entry: Entry) -> str:
        """Whose hand-in it is, if known. The ID in a notebook is no proof: it may be a copy."""
        if entry.told or entry.is_supplied:
            return entry.told or cleaned("An ID", entry.student)
        if self.roster and (row := self.row(entry, guess=False)) and self.roster.student(row):
            return self.roster.student(row)
        names = [] if entry.number else [entry.name, Path(entry.name).stem]
        ids = [cleaned("An ID", name) for name in names if name.strip()]
        return next((student for student in ids if student in self.ids), "")

    def absent(self) -> list[Entry]:
        """Those on the roster who handed in nothing."""
        if (roster := self.roster) is None:
            return []
        present = [self.row(entry) for entry in self.entries.values()]
        return [
            Entry(name=roster.name(row), student=roster.student(row), status=ABSENT, reason="")
            for row in roster.rows
            if not any(row is other for other in present)
        ]
