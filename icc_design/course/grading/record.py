"""What is known of an assignment's hand-ins between runs: collected/ASSIGNMENT/record.json."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from icc_design.course.grading.roster import Roster, Row
from icc_design.course.identity import folder_owner
from icc_design.errors import InputError

GRADED, ABSENT, OTHER, FAILED = "graded", "absent", "something else", "failed"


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


@dataclass
class Record:
    path: Path
    entries: dict[str, Entry] = field(default_factory=dict)  # By sender.
    roster: Roster | None = None

    @classmethod
    def of(cls, root: Path, assignment: str) -> "Record":
        path = root / "collected" / assignment / "record.json"
        if not path.exists():
            return cls(path)
        try:
            stored = json.loads(path.read_bytes())
            entries = {sender: Entry(**entry) for sender, entry in stored["entries"].items()}
            return cls(path, entries, stored["roster"] and Roster(**stored["roster"]))
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{path.relative_to(root)} is damaged. Delete it and grade the download again. "
                "The marks are in the grade book, and will stay."
            ) from None

    def save(self) -> None:
        entries = {sender: asdict(entry) for sender, entry in self.entries.items()}
        stored = {"entries": entries, "roster": self.roster and asdict(self.roster)}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(stored, indent=1), encoding="utf-8")
        draft.replace(self.path)

    def row(self, entry: Entry) -> Row | None:
        """The roster's row: by the platform's number, or else by a name or the typed ID."""
        if (roster := self.roster) is None:
            return None
        if entry.number and entry.platform == roster.platform:
            return next((row for row in roster.rows if roster.number(row) == entry.number), None)
        for clue in (entry.name, Path(entry.name).stem, entry.typed):
            known = folder_owner(clue) if clue.strip() else None
            for describe in (roster.student, lambda row: roster.name(row).casefold()):
                rows = [row for row in roster.rows if describe(row) == known]
                if len(rows) == 1:
                    return rows[0]
        return None

    def name(self, entry: Entry) -> str:
        row = self.row(entry)
        return (self.roster and row and self.roster.name(row)) or entry.name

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
