"""Rebuild a submitted notebook around the assignment's own cells, keeping all the student wrote."""

import ast
import json
import re
from dataclasses import dataclass, field, replace
from typing import Any

import nbformat

from icc_design.course.identity import cleaned

_HIDDEN = re.compile(r"^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?", re.S | re.M)
_MARKERS = re.compile(r"(BEGIN|END) (SOLUTION|HIDDEN TESTS)")
SEE_THE_CODE = "*This cell was left blank. See the code cell next to it.*"


class Unreadable(ValueError):
    """A file is not a notebook. The message says why."""


@dataclass(eq=False)
class Cell:
    kind: str
    text: str
    id: str = ""
    grading: dict[str, Any] = field(default_factory=dict)  # nbgrader's metadata.
    attachments: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self.grading.get("grade_id") or self.id)

    @property
    def is_answer(self) -> bool:
        return bool(self.grading.get("solution"))

    @property
    def is_written(self) -> bool:
        return self.is_answer and self.kind == "markdown"


def read_cells(content: bytes | str) -> list[Cell]:
    """The cells of a notebook, however damaged their metadata."""
    try:
        # From bytes, json skips a byte-order mark.
        found = json.loads(content.encode() if isinstance(content, str) else content)
    except (ValueError, RecursionError):
        raise Unreadable("it is empty, cut short, or not a notebook") from None
    if not isinstance(found, dict) or not isinstance(found.get("cells"), list):
        raise Unreadable("it holds no cells")
    cells = []
    for item in map(_mapping, found["cells"]):
        source, metadata = item.get("source") or "", _mapping(item.get("metadata"))
        text = "".join(map(str, source)) if isinstance(source, list) else str(source)
        cells.append(
            Cell(
                item["cell_type"] if item.get("cell_type") in ("code", "raw") else "markdown",
                text.encode(errors="replace").decode(),
                str(item.get("id") or metadata.get("id") or ""),
                _mapping(metadata.get("nbgrader")),
                _mapping(item.get("attachments")),
            )
        )
    return cells


def _mapping(item: object) -> dict[str, Any]:
    return item if isinstance(item, dict) else {}


def typed(cells: list[Cell], variable: str) -> str:
    """What the notebook last sets `student_id` or `course_key` to, read without running it."""
    code = "\n".join(cell.text for cell in cells if cell.kind == "code")
    values = re.findall(rf"^{variable}[ \t]*=[ \t]*(.{{1,200}})$", code, re.M)
    try:
        text = cleaned(variable, ast.literal_eval(values[-1]))
    except (IndexError, ValueError, TypeError, SyntaxError):
        return ""
    return text if text.isprintable() and len(text) <= 60 else ""


class Template:
    """An assignment's cells in order. Answers hold their placeholders, and tests are whole."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = {c.name or f"cell-{i}": c for i, c in enumerate(cells)}
        self._by_text = {
            _HIDDEN.sub("", cell.text).strip(): name
            for name, cell in self.cells.items()
            if not cell.is_answer and _HIDDEN.sub("", cell.text).strip()
        }

    def role(self, cell: Cell) -> str | None:
        """The name of the assignment's cell that this one is, or is a copy of."""
        names = (cell.name, cell.id, self._by_text.get(cell.text.strip()))
        return next((name for name in names if name in self.cells), None)

    def fits(self, cells: list[Cell]) -> bool:
        """Whether the cells are this assignment's. Assignments share a few names, such as setup."""
        graded = {name for name, cell in self.cells.items() if cell.grading}
        title = next(iter(self.cells.values())).text.partition("\n")[0]
        return len(graded.intersection(map(self.role, cells))) > len(graded) / 2 or any(
            title and cell.text.partition("\n")[0] == title for cell in cells
        )

    def answered(self, cells: list[Cell]) -> int:
        """How many cells hold something that was not handed out."""
        given = {"", *self._by_text, *(cell.text.strip() for cell in self.cells.values())}
        return sum(c.text.strip() not in given and self.role(c) != "identity" for c in cells)

    def mend(self, submitted: list[Cell]) -> tuple[Any, list[str]]:
        """A notebook that nbgrader can grade, and notes for the marker on what was done."""
        cells, notes = [replace(cell) for cell in submitted], []
        if any(_MARKERS.search(cell.text) for cell in cells):
            notes.append("Carries the markers of the solutions, so it may come from source/.")
        roles = {cell: self.role(cell) for cell in cells}
        own: dict[str, Cell] = {}
        for name, original in self.cells.items():
            if copies := [cell for cell in cells if roles[cell] == name]:
                own[name] = self._choose(original, copies, cells)
                if len(copies) > 1 and original.grading:
                    notes.append(f"Mended: {name} was there {len(copies)} times.")
        if missing := self._put_back(cells, own):
            notes.append(f"Mended: these cells were missing or unmarked: {', '.join(missing)}.")
        for name, original in self.cells.items():
            if original.is_written and self._gather(name, cells, own, roles):
                notes.append(f"Mended: {name} was written, or went on, in another cell.")
        unknown = [cell.name for cell in submitted if cell.grading and not self.role(cell)]
        if unknown:
            notes.append(f"Not in this course's version, so not graded: {', '.join(unknown)}.")
        names = {cell: name for name, cell in own.items()}
        nodes = [self._node(cell, names.get(cell), place) for place, cell in enumerate(cells)]
        return nbformat.v4.new_notebook(cells=nodes), notes

    def _choose(self, original: Cell, copies: list[Cell], cells: list[Cell]) -> Cell:
        """The copy to grade. The others stay as ordinary cells, but for untouched placeholders."""
        if original.is_answer:
            changed = [c for c in copies if c.text.strip() != original.text.strip()] or copies[:1]
            cells[:] = [cell for cell in cells if cell in changed or cell not in copies]
            copies = changed
        # Jupyter gives a pasted cell a new ID. Failing that, a test must come after its answer.
        fallback = copies[-1] if original.grading.get("grade") else copies[0]
        return next((cell for cell in copies if cell.id == original.id), fallback)

    def _put_back(self, cells: list[Cell], own: dict[str, Cell]) -> list[str]:
        missing, names = [], list(self.cells)
        has_id = any(re.search(r"^student_id\s*=", cell.text, re.M) for cell in cells)
        for index, (name, original) in enumerate(self.cells.items()):
            graded = original.grading.get("grade") or original.grading.get("task")
            # A placeholder for code would undo a function that the student wrote elsewhere.
            needed = graded or original.grading.get("locked") or (name == "identity" and not has_id)
            if name in own or not needed:
                continue
            before = [cells.index(own[other]) + 1 for other in names[:index] if other in own]
            after = [cells.index(own[other]) for other in names[index:] if other in own]
            place = before[-1] if before else 0
            if graded:
                place = next((later for later in after if later >= place), len(cells))
            elif name != "identity":
                ids = [i + 1 for i, c in enumerate(cells) if re.match(r"student_id\s*=", c.text)]
                place = max([place, *ids[:1]])
            own[name] = replace(original)
            cells.insert(place, own[name])
            missing.append(name)
        return missing

    def _gather(
        self, name: str, cells: list[Cell], own: dict[str, Cell], roles: dict[Cell, str | None]
    ) -> bool:
        """Join to a written answer its copies, and the student's new text cells around it."""
        answer, placeholder = own[name], self.cells[name].text
        place = cells.index(answer)
        fixed = [i for i, cell in enumerate(cells) if cell in own.values()]
        start = max((i for i in fixed if i < place), default=-1) + 1
        end = min((i for i in fixed if i > place), default=len(cells))
        near = [c for c in cells[start:end] if not roles.get(c) and not c.grading]
        near = [cell for cell in near if cell.text.strip()]
        extra = [
            cell
            for cell in cells
            if cell is not answer
            and (roles.get(cell) == name or (cell in near and cell.kind != "code"))
        ]
        blank = answer.text.strip() in ("", placeholder.strip())
        if extra:
            pieces = [c for c in cells if c in extra or (c is answer and not blank)]
            answer.text = "\n\n".join(cell.text for cell in pieces)
            answer.attachments = {k: v for cell in pieces for k, v in cell.attachments.items()}
            cells[:] = [cell for cell in cells if cell not in extra]
        elif blank and near:  # A new cell is a code cell, and many leave it so.
            answer.text = SEE_THE_CODE
        elif blank:
            answer.text = placeholder
        return bool(extra or (blank and near))

    def _node(self, cell: Cell, name: str | None, place: int) -> Any:
        kind, text, metadata = cell.kind, cell.text, {}
        if name and (original := self.cells[name]).grading:
            kind, metadata = original.kind, {"nbgrader": dict(original.grading)}
            text = original.text if original.grading.get("locked") else text
        node = getattr(nbformat.v4, f"new_{kind}_cell")(text, metadata=nbformat.from_dict(metadata))
        node.id = (name and self.cells[name].id) or f"added-{place}"
        if cell.attachments and kind != "code":
            node.attachments = nbformat.from_dict(cell.attachments)
        return node
