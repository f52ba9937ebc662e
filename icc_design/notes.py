"""A note is a sentence for the reader, with a kind for the code."""

from collections.abc import Iterable
from dataclasses import dataclass, field


class Note(str):
    """Text with a `kind`, which stays the same when the wording changes.

    `about` holds any labels in the data that the note names, and without which it is void.

    >>> note = Note("outlier", "The value 93 is an outlier.")
    >>> note.kind, note.endswith("outlier.")
    ('outlier', True)
    """

    kind: str
    about: tuple[str, ...]

    def __new__(cls, kind: str, text: str, about: Iterable[object] = ()) -> "Note":
        note = super().__new__(cls, text)
        note.kind, note.about = kind, tuple(map(str, about))
        return note

    def __reduce__(self) -> tuple[type, tuple[str, str, tuple[str, ...]]]:
        return Note, (self.kind, str(self), self.about)

    def worded(self, text: str) -> "Note":
        """The same note in other words."""
        return Note(self.kind, text, self.about)


def of_kind(kind: str, texts: Iterable[str]) -> list[Note]:
    """The texts as notes. Those that have a kind already keep it."""
    return [text if isinstance(text, Note) else Note(kind, text) for text in texts]


@dataclass
class Account:
    """How a table became measurements: which study it was taken to hold, and what was noticed."""

    reading: str | None = None
    warnings: list[Note] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
