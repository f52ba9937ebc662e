"""A question put to someone at a terminal, one role at a time."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

from icc_design.checks import quoted
from icc_design.columns import cells
from icc_design.errors import InputError
from icc_design.sheets.study.question import ASKED, Question

_MOST_LISTED = 20


def at_a_terminal() -> bool:
    streams = (sys.stdin, sys.stdout, sys.stderr)
    return all(stream is not None and stream.isatty() for stream in streams)


def answer(question: Question) -> dict[str, Any]:
    """The options that the user chooses: a whole reading, or else a column for each role."""
    _say(f"Which study does this table hold? {question.doubt}")
    if "sheet" in question.candidates:
        return {"sheet": _columns(question, "sheet", "Name several to stack them.", needed=True)}
    for number, (words, _) in enumerate(question.readings, 1):
        _say(f"  {number}. {words[0].upper()}{words[1:]}")
    numbers = [str(number + 1) for number in range(len(question.readings))]
    while numbers and (typed := _typed("Its number, or Enter to choose the columns yourself")):
        if typed in numbers:
            return question.readings[int(typed) - 1].options
        _say(f"{quoted(typed)} is not one of the numbers above.")

    hint = "Name several if each rater, occasion or outcome has a column."
    measured = _columns(question, "value", hint, needed=True)
    wide = len(measured) > 1
    hint = "Name several if it takes them together."
    hint += " Press Enter if each row is a subject." if wide else ""
    group = _columns(question, "group", hint, taken=measured, needed=not wide)
    options: dict[str, Any] = {"group": group} if group else {"no_id": True}
    taken = [*measured, *group]
    while len(rater := _columns(question, "rater", "Press Enter for none.", taken=taken)) > 1:
        _say("Name one column.")
    options |= {"rater": rater[0]} if rater else {}
    if not wide:
        return {"value": measured[0], **options}
    if group and not _yes("Do those columns all measure the same thing? (y or n)"):
        return {"outcomes": measured, **options}
    return {"raters": measured, **options}


def _columns(
    question: Question,
    role: str,
    hint: str,
    *,
    taken: Sequence[Hashable] = (),
    needed: bool = False,
) -> list[Hashable]:
    names = [name for name in question.candidates[role] if name not in taken]
    if not names:
        if needed:
            raise InputError(f"{ASKED[role]} No column is left that could say.")
        return []
    _say(f"\n{ASKED[role]} {hint}")
    for number, name in enumerate(names[:_MOST_LISTED], 1):
        _say(f"  {number}. {quoted(name)}  {', '.join(question.samples.get(name, ()))}".rstrip())
    if len(names) > _MOST_LISTED:
        _say(f"  and {len(names) - _MOST_LISTED:,} more, which you can give by name")
    known = {cells.folded(name): name for name in names}
    known |= {str(number): name for number, name in enumerate(names[:_MOST_LISTED], 1)}
    while True:
        typed = cells.folded(_typed("Numbers or names, with commas between them"))
        items = [typed] if typed in known else typed.split("," if "," in typed else None)
        items = [item.strip() for item in items if item.strip()]
        if unknown := [item for item in items if item not in known]:
            _say(f"{quoted(unknown[0])} is not on offer.")
        elif items or not needed:
            return list(dict.fromkeys(known[item] for item in items))


def _yes(prompt: str) -> bool:
    while (typed := cells.folded(_typed(prompt))) not in cells.YES_NO:
        pass
    return bool(cells.YES_NO[typed])


def _typed(prompt: str) -> str:
    print(f"{prompt}: ", end="", file=sys.stderr, flush=True)
    if not (line := sys.stdin.readline()):
        _say("")
        raise InputError("The question was not answered.")
    return line.strip()


def _say(text: str) -> None:
    print(text, file=sys.stderr)
