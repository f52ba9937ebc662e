"""What English column names say. A name that says nothing here has no role, and is asked about."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from enum import Enum
from functools import lru_cache

from icc_design.columns import cells


class Role(Enum):
    """What a name stands for. The last two are for numbered names whose stem says nothing."""

    COUNTER = "index row no nr num number obs unnamed serial record"
    ID = "id pid uid code name surname initials identifier label"
    SUBJECT = (
        "subject subj patient participant person individual athlete player child infant pupil "
        "student volunteer respondent worker twin animal bull cow horse dog rat mouse bird target "
        "part piece unit sample specimen item clip video image photo scan slide essay token plate "
        "case"
    )
    CLUSTER = (
        "group cluster batch lot site centre center clinic hospital practice ward school class "
        "classroom team family household village litter brood herd flock sire dam nest cage pen "
        "block"
    )
    SIDE = "side eye ear leg limb arm hand foot knee hip shoulder tooth lesion"
    RATER = (
        "rater judge observer reader examiner assessor operator appraiser inspector coder "
        "annotator evaluator scorer grader reviewer tester physio physiotherapist therapist "
        "clinician radiologist pathologist sonographer doctor nurse technician analyst device "
        "instrument meter scanner machine"
    )
    OCCASION = "session day visit occasion week timepoint time round wave"
    TRIAL = "trial attempt run reading measurement"
    REPEAT = "rep replicate repeat repetition duplicate aliquot assay"
    TRAIT = "age sex gender ethnicity race dob birthdate education diagnosis handedness"
    BODY = "height weight mass bmi stature"  # Traits beside ratings, but often the outcome itself.
    REMARK = "note comment remark"
    VALUE = "value score rating result response outcome y"
    EVENTS = "events cases successes positives positive deaths responders infected affected"
    TRIALS = "n trials total size patients participants subjects people pupils tested animals"
    NUMBERED = "1"
    LETTERED = "a"


_ROLES = {word: role for role in list(Role)[:-2] for word in role.value.split()}
_ABBREVIATED = {"r": Role.RATER, "j": Role.RATER, "op": Role.RATER, "obs": Role.RATER}
_ABBREVIATED |= {"t": Role.TRIAL, "test": Role.TRIAL, "s": Role.SUBJECT, "p": Role.SUBJECT}
_LABELLING = frozenset(
    ["id", "no", "nr", "num", "number", "code", "name", "label", "first", "last"]
)
_UNITS = frozenset(["in", "years", "yrs", "yr", "months", "kg", "lb", "lbs", "cm", "m", "body"])
_CHANGE = frozenset(["pre", "post", "before", "after", "baseline", "followup"])
_IN_TURN = _CHANGE | {"test", "retest", "first", "second", "third"}
_IN_TURN |= {"am", "pm", "morning", "evening"}
_DERIVED = frozenset(
    [
        "diff",
        "difference",
        "delta",
        "change",
        "bias",
        "mean",
        "average",
        "avg",
        "median",
        "total",
        "sum",
        "sd",
        "std",
        "stdev",
        "cv",
        "range",
    ]
)
_WORD = re.compile(
    r"(?i:re[- ]?test|follow[- _]?up)|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+"
    r"|\d+(?:(?:st|nd|rd|th)(?![a-z]))?"
)
_IN_BRACKETS = re.compile(r"\s*[(\[][^\d()\[\]]*[)\]]")
_SEPARATORS = " _-.:/"


def words(name: Hashable) -> list[str]:
    """The words and numbers of a name, without any unit in brackets.

    >>> words("PatientID"), words("CMJ_day1 (cm)"), words("Re-test")
    (['patient', 'id'], ['cmj', 'day', '1'], ['retest'])
    """
    return list(_words(str(name)))


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    found = _WORD.findall(_IN_BRACKETS.sub("", name))
    return tuple(re.sub(r"[- _]|(?<=\d)\D+", "", word).casefold() for word in found)


def role_of(name: Hashable) -> Role | None:
    """What a whole name stands for.

    >>> [role_of(name) for name in ("Patient ID", "Age (years)", "Rater 1", "Alter")]
    ... # doctest: +ELLIPSIS
    [<Role.SUBJECT: ...>, <Role.TRAIT: ...>, None, None]
    """
    parts = words(name)
    if parts[:1] == ["unnamed"] or str(name).strip() in ("#", "...1"):
        return Role.COUNTER
    if parts[:-1] in (["number", "of"], ["no", "of"], ["n"], ["num"]):
        parts = parts[-1:]
    core = [word for word in parts if word not in _LABELLING and word not in _UNITS]
    if not core and parts:
        return _ROLES.get(parts[-1])
    if len(core) == 1 and (role := _ROLES.get(core[0])):
        return Role.ID if role is Role.COUNTER and parts[-1] == "id" else role
    if parts and _ROLES.get(parts[-1].removesuffix("s")) is Role.REMARK:
        return Role.REMARK
    return Role.ID if len(parts) > 1 and parts[-1] == "id" else None


def is_derived(name: Hashable) -> bool:
    """Whether a name says that its column was worked out from others."""
    parts = words(name)
    leads = parts[:1] in (["diff"], ["difference"], ["delta"])
    return cells.is_summary(name) or leads or (bool(parts) and parts[-1] in _DERIVED)


def marks_a_change(name: Hashable) -> bool:
    """Whether a name is of a time before or after something was done."""
    return not _CHANGE.isdisjoint(words(name))


def _is_index(word: str) -> bool:
    return word.isdecimal() or word in _IN_TURN or (len(word) == 1 and word.isascii())


def series_of(names: Sequence[Hashable]) -> Role | None:
    """What a set of names counts through, or None if they are no series.

    >>> [series_of(n).name for n in (["day1", "day2"], ["Test", "Retest"], ["A", "B"])]
    ['OCCASION', 'OCCASION', 'LETTERED']
    """
    parts = [words(name) for name in names]
    if len(parts) < 2 or not all(parts):
        return None
    shared = set(parts[0]).intersection(*parts)
    roles = [_ROLES.get(word) for word in parts[0] if word in shared]
    varying = [i for i, column in enumerate(zip(*parts, strict=False)) if len(set(column)) > 1]
    if len({len(part) for part in parts}) > 1 or len(varying) != 1:
        own = [word for part in parts for word in part if word not in shared]
        return Role.RATER if Role.RATER in roles and not any(map(_is_index, own)) else None
    (place,) = varying
    marks, stem = [part[place] for part in parts], parts[0][place - 1] if place else ""
    stem = stem or "".join(parts[0][1:2])  # It may follow its number, as in "2 week".
    if set(marks) <= _IN_TURN:
        return Role.OCCASION
    role = _ABBREVIATED.get(stem) or _ROLES.get(stem)
    numbered = all(mark.isdecimal() for mark in marks)
    lettered = all(len(mark) == 1 for mark in marks) and "a" in marks
    if not (numbered or lettered):
        return Role.RATER if role is Role.RATER and stem in _ROLES else None
    if role in (Role.RATER, Role.OCCASION, Role.TRIAL, Role.REPEAT, Role.SUBJECT, Role.CLUSTER):
        return role
    return Role.NUMBERED if numbered else Role.LETTERED


def longest_series(names: Sequence[Hashable]) -> list[Hashable]:
    """The most names that form one series, such as Rater1, Rater2 and Rater3."""
    numbered, named = defaultdict(list), defaultdict(list)
    for name in names:
        parts = words(name)
        for place, word in enumerate(parts):
            if _is_index(word):
                numbered[(*parts[:place], word.isdecimal(), *parts[place + 1 :])].append(name)
            elif _ROLES.get(word) is Role.RATER and len(parts) > 1:
                named[word].append(name)
    # "Rater Ann" and "Rater Bo" are a series, but "Rater experience" is none with "Rater 1".
    found = list(filter(series_of, numbered.values())) or list(filter(series_of, named.values()))
    return max(found, key=len, default=[])


def has_plain_stem(names: Sequence[Hashable]) -> bool:
    """Whether a series is only numbers or letters, or counts something like "score"."""
    stem, *rest = words(names[0])
    return not rest or _ROLES.get(stem) in (Role.VALUE, Role.BODY)


def counts_from_the_start(names: Sequence[Hashable]) -> bool:
    """Whether a series goes 1, 2, 3 or A, B, C, as IL6 and IL8 do not."""
    marks = next(set(x) for x in zip(*map(words, names), strict=False) if len(set(x)) > 1)
    places = sorted(int(mark) if mark.isdecimal() else ord(mark[0]) - 96 for mark in marks)
    return places[0] <= 1 and places[-1] - places[0] == len(places) - 1


def two_parts(names: Sequence[Hashable], *, series: bool) -> dict[Hashable, tuple[str, str]]:
    """The most names that split into a first and a second part, each of which recurs.

    With `series`, the first parts or the second must count through something.

    >>> two_parts(["CMJ_day1", "CMJ_day2", "Grip_day1", "Grip_day2"], series=True)["CMJ_day2"]
    ('CMJ', 'day2')
    """
    found = []
    for place in (-1, -2, -3, 1, 2, 3):
        split = {name: pair for name in names if (pair := _split(name, place))}
        split |= _first_times(names, split)
        seconds = Counter(second for _, second in split.values())
        split = {name: split[name] for name in names if name in split}
        split = {name: pair for name, pair in split.items() if seconds[pair[1]] > 1}
        firsts = Counter(first for first, _ in split.values())
        split = {name: pair for name, pair in split.items() if firsts[pair[0]] > 1}
        sides = [list(dict.fromkeys(side)) for side in zip(*split.values(), strict=True)]
        if len(split) >= 4 and (not series or any(map(series_of, sides))):
            # "CMJ" and "day1" is a better cut than "CMJ_day" and "1".
            clean = len({words(first)[-1] for first in sides[0]}) > 1
            found.append((len(split), clean, split))
    return max(found, key=lambda item: item[:2], default=(0, False, {}))[2]


def _first_times(
    names: Sequence[Hashable], split: dict[Hashable, tuple[str, str]]
) -> dict[Hashable, tuple[str, str]]:
    """The parts of a bare name such as "CMJ", beside "CMJ retest" or "CMJ 2"."""
    bare = {tuple(words(name)): name for name in names}
    found = {}
    for first, second in split.values():
        for stem, mark in ((first, second), (second, first)):
            earlier = {"retest": "test", "2": "1"}.get("".join(words(mark)))
            if earlier and (name := bare.get(tuple(words(stem)))) is not None:
                found[name] = (stem, earlier) if stem is first else (earlier, stem)
    return found


def _split(name: Hashable, place: int) -> tuple[str, str] | None:
    text = _IN_BRACKETS.sub("", str(name))
    starts = [match.start() for match in _WORD.finditer(text)]
    if len(starts) <= abs(place):
        return None
    return text[: starts[place]].strip(_SEPARATORS), text[starts[place] :].strip(_SEPARATORS)
