"""Decide whose each hand-in is, and which of a person's notebooks stands. Nothing is written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from icc_design.checks import quoted
from icc_design.course.grading.record import Entry, Record, digest, label
from icc_design.course.identity import PRACTICE, cleaned, folder_name, folder_owner
from icc_design.errors import InputError


@dataclass(eq=False)
class Work:
    """An entry with its notebook."""

    entry: Entry
    content: bytes | None
    marked: bool = False
    besides: list[str] = field(default_factory=list)  # What else was handed in this time.

    @property
    def label(self) -> str:
        return label(self.entry.senders[0])

    def __str__(self) -> str:
        entry = self.entry
        if entry.is_supplied:
            return f"submitted/{entry.name}"
        return f"{quoted(entry.name)} ({entry.number})" if entry.number else quoted(entry.name)


@dataclass(frozen=True)
class Answers:
    """What the instructor has said about hand-ins, by their labels."""

    whose: dict[str, str]
    take: frozenset[str]
    keep: frozenset[str]

    @classmethod
    def given(cls, whose: Sequence[str], take: Sequence[str], keep: Sequence[str]) -> "Answers":
        whose, take, keep = ([x] if isinstance(x, str) else x for x in (whose, take, keep))
        ids = {}
        for answer in whose:
            name, _, student = answer.rpartition("=")
            if not name or not student.strip():
                raise InputError(
                    f"whose= needs a hand-in and an ID, such as '102=s01', not {quoted(answer)}."
                )
            ids[name] = cleaned("An ID", student)
        if both := set(take) & set(keep):
            raise InputError(f"{quoted(min(both))} is in both take= and keep=. Choose one.")
        return cls(ids, frozenset(take), frozenset(keep))


@dataclass
class Matching:
    record: Record
    assignment: str
    works: list[Work]
    answers: Answers
    questions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def settle(self, arrivals: list[Work], spellings: list[str]) -> None:
        """Bring `arrivals` among the works. A new folder is spelt as in `spellings`, if there."""
        self._tell(arrivals)
        for new in sorted(arrivals, key=lambda work: (work.content is None, work.entry.time)):
            self._receive(new)
        self._join()
        for work in self.works:
            notes = [
                f"The notebook under submitted/ stands. Also handed in: {x}" for x in work.besides
            ]
            work.entry.notes = list(dict.fromkeys([*work.entry.notes, *notes]))
        self._give_folders({folder_owner(name): name for name in spellings if "~" not in name})

    def _tell(self, arrivals: list[Work]) -> None:
        answers = self.answers
        for name in sorted({*answers.whose, *answers.take, *answers.keep}):
            named = [work for work in arrivals if work.label == name]
            named = named or [w for w in self.works if name in map(label, w.entry.senders)]
            if not named:
                raise InputError(
                    f"No hand-in is called {quoted(name)}. Give the platform's number for the "
                    "person, or else the name of their file or folder."
                )
            if name in answers.whose:
                if len(named) > 1:
                    raise InputError(f"Several hand-ins are called {quoted(name)}. Give its file.")
                named[0].entry.told = answers.whose[name]

    def _receive(self, new: Work) -> None:
        entry, (sender,) = new.entry, new.entry.senders
        namesakes = [work for work in self.works if sender in work.entry.senders]
        seen = [work for work in namesakes if work.entry.has_seen(entry.received)]
        same = seen or [work for work in namesakes if self._is_same(work, new)]
        if old := same[0] if same else self._under_its_files_name(new):
            old.entry.told = entry.told or old.entry.told
            self._update(old, new)
        elif namesakes and not entry.told:
            student = namesakes[0].entry.student
            self.questions.append(
                f"{new} has the name of the hand-in in submitted/{student}, and may be another "
                f"person's. If it is theirs, give whose={f'{new.label}={student}'!r}. If not, "
                "give its own ID after the equals sign."
            )
        else:
            if namesakes:  # Two people have one number, so it is not a platform's.
                entry.platform, entry.number, entry.upload = "plain", "", 0
            self.works.append(new)

    def _is_same(self, old: Work, new: Work) -> bool:
        """Whether two hand-ins from one sender are one person's."""
        was, now = old.entry, new.entry
        # The name of one file can look like Canvas's by chance. Those of a class do not.
        numbers = {work.entry.number for work in self.works if work.entry.platform == "Canvas"}
        listed = self.record.roster and self.record.roster.platform == "Canvas"
        if now.platform == "Moodle" or (now.platform == "Canvas" and (listed or len(numbers) > 1)):
            return True
        if old.content is None and not was.student:
            return True
        if sure := self.record.sure_id(now):
            if not now.told:
                return True
            return sure in (self.record.sure_id(was), cleaned("An ID", was.student or "?"))
        if new.content is None:
            return True
        if Path(now.name).stem == self.assignment:  # Anyone's file may be called that.
            return False
        has_its_name = bool(now.number) or was.file in ("", now.file)
        return has_its_name and now.typed in {was.typed, was.told} - {"", PRACTICE}

    def _under_its_files_name(self, new: Work) -> Work | None:
        """The entry for this very file, if it came before without the folder that names its ID."""
        for work in self.works:
            was = work.entry
            if (
                was.senders == [f"plain {new.entry.file}"]
                and was.has_seen(new.entry.received)
                and self.record.sure_id(new.entry) == folder_owner(was.student or "?")
            ):
                was.name, was.senders = new.entry.name, [*new.entry.senders, *was.senders]
                return work
        return None

    def _join(self) -> None:
        """Make one entry of those that are surely one person's. Two sets of marks stay apart."""
        first: dict[str, Work] = {}
        ranked = sorted(
            self.works, key=lambda w: (not w.marked, not w.entry.student, w.content is None)
        )
        for new in ranked:
            sure = self.record.sure_id(new.entry)
            old = first.setdefault(sure, new)
            was, now = old.entry, new.entry
            if not sure or old is new or new.marked or (was.number and now.number):
                continue
            self.remarks.append(f"{new} and {old} are one person's, {quoted(sure)}.")
            self._update(old, new)
            if now.number or (was.is_supplied and not now.is_supplied):
                was.platform, was.name, was.number = now.platform, now.name, now.number
                was.senders = [*now.senders, *was.senders]
            else:
                was.senders = [*was.senders, *now.senders]
            was.told = was.told or now.told or ("" if was.number else sure)
            self.works.remove(new)

    def _update(self, old: Work, new: Work) -> None:
        """Leave in `old` the later of one person's two notebooks."""
        was, now = old.entry, new.entry
        old.besides += new.besides
        if new.content is None:
            if old.content is None and not was.student:
                was.status, was.reason, was.late = now.status, now.reason, now.late
            elif not now.student:
                old.besides.append(now.reason)
            return
        known = [was.received, digest(old.content), now.received, digest(new.content)]
        if old.content == new.content or self._is_later(old, new):
            kept = was.notes if old.content == new.content else []
            was.notes = list(dict.fromkeys([*kept, *now.notes]))
            if old.content != new.content or now.received not in ("", was.received):
                was.typed, was.received = now.typed, now.received
                was.via, was.file, was.time = now.via, now.file, now.time
            old.content = new.content
        if now.number and now.upload >= was.upload:
            was.upload, was.late = now.upload, now.late
        current = {"", was.received, digest(old.content)}
        was.replaced = sorted({*was.replaced, *now.replaced, *known} - current)

    def _is_later(self, old: Work, new: Work) -> bool:
        was, now = old.entry, new.entry
        here, incoming = digest(old.content), digest(new.content)
        if incoming == was.received:  # The instructor has mended it, or else deleted it.
            return old.content is None
        if new.label in self.answers.take or not (was.student or old.content):
            return True
        # Canvas numbers its files in the order in which they came.
        steps = now.upload - was.upload if now.upload and was.upload else 0
        if steps < 0 or (steps == 0 and incoming in was.replaced) or new.label in self.answers.keep:
            self.remarks.append(
                f"The notebook of {new} is an earlier one, so the later one stands. To grade it "
                f"after all, give take={new.label!r}."
            )
            return False
        if incoming in was.replaced or here in now.replaced:
            doubt = "it has been replaced before"
        elif old.content is None:
            return True
        elif here != was.received or incoming != now.received:
            doubt = "one of them was supplied or mended under submitted/"
        elif now.via != was.via:
            doubt = "they came by different routes"
        elif steps == 0 and now.time < was.time:
            doubt = "its file has an earlier date"
        else:
            return True
        other = f"the one in submitted/{was.student}" if was.student else f"that of {old}"
        self.questions.append(
            f"The notebook of {new} may be earlier or later than {other}: {doubt}. Give "
            f"take={new.label!r} to grade it, or keep={new.label!r} to keep the other."
        )
        return False

    def _give_folders(self, spelling: dict[str, str]) -> None:
        record = self.record
        notebooks = [work for work in self.works if work.content is not None]
        # A roster or a new notebook may correct an ID. Once there are marks, the ID stays.
        for work in notebooks:
            entry = work.entry
            is_fixed = work.marked or (entry.is_supplied and not entry.told)
            if not is_fixed and folder_owner(entry.student or "?") != record.wanted_id(entry):
                entry.student, entry.graded, entry.marks = "", "", None
        taken = {work.entry.student.casefold(): work for work in self.works}
        # Those who are known for sure have the first claim to an ID, and then those on the roster.
        homeless = [work for work in notebooks if not work.entry.student]
        homeless.sort(key=lambda w: (not record.sure_id(w.entry), record.row(w.entry) is None))
        for work in homeless:
            wanted = record.wanted_id(work.entry)
            base = spelling.get(wanted, folder_name(wanted))
            holder = taken.get(base.casefold())
            if holder and holder.entry.is_supplied and not record.sure_id(work.entry):
                self.questions.append(
                    f"{work} gives the ID of the notebook supplied in {holder}, and may be another "
                    f"person's copy. If it is theirs, give whose={f'{work.label}={wanted}'!r}. If "
                    "not, give its own ID after the equals sign. A roster with IDs settles it too."
                )
            names = (f"{folder_name(wanted)}~{n}" if n > 1 else base for n in count(1))
            work.entry.student = next(name for name in names if name.casefold() not in taken)
            taken[work.entry.student.casefold()] = work
