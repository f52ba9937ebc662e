"""What the commands share: how options are spelt, and how results are printed."""

import argparse
import json
import math
import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, NoReturn

from icc_design.columns.selection import as_names
from icc_design.errors import InputError
from icc_design.spelling import respelt

_SAME_AS = {"subject": "group", "outer": "group"}


class AsTyped(InputError):
    """An error that already speaks of options as they are typed."""


class _Last(argparse.Action):
    """An option that holds one value. If it is given twice the last counts, and we say so."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest, values)
        if earlier is not values and earlier != values:
            said = f"{flag} was given more than once, so {values!r} counts and {earlier!r} does not"
            print(f"icc-design: {said}.", file=sys.stderr)
        setattr(namespace, self.dest, values)


class Parser(argparse.ArgumentParser):
    """Options that are not given stay absent, so that Python's defaults are the only ones."""

    names: ClassVar[set[str]] = set()  # Every option, as Python spells it.

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, argument_default=argparse.SUPPRESS, allow_abbrev=False)

    def option(self, name: str, help: str, *, under: Any = None, **settings: Any) -> None:
        """Add --name, listed with hyphens and accepted with underscores too."""
        self.names.add(name)
        settings.setdefault("action", _Last)
        (under or self).add_argument(f"--{name.replace('_', '-')}", help=help, **settings)
        if "_" in name:
            self.add_argument(f"--{name}", help=argparse.SUPPRESS, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def number(text: str) -> float:
    """Whole numbers stay whole, so that a message quotes what was typed."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def in_shell_terms(
    message: str, keep: Iterable[object] = (), same_as: Mapping[str, str] = _SAME_AS
) -> str:
    """Respell the Python arguments in a message as options. `keep` holds the user's own texts.

    `same_as` holds the arguments whose options have other names.

    >>> Parser().option("header_row", "")
    >>> in_shell_terms("Give header_row=0, or header_row= with a row.")
    'Give --header-row 0, or --header-row with a row.'
    """
    return respelt(message, partial(_flag, same_as=same_as), keep, between=" ")


def as_command(words: Iterable[str], options: dict[str, Any]) -> str:
    """A whole command, to be pasted into a shell."""
    return " ".join(["icc-design", *map(shlex.quote, words), as_flags(options)]).rstrip()


def as_flags(options: dict[str, Any]) -> str:
    """Arguments as the options that give them."""
    return " ".join(filter(None, (_flag(name, value) for name, value in options.items())))


def _flag(name: str, value: Any, same_as: Mapping[str, str] = _SAME_AS) -> str | None:
    name = f"no_{name}" if value is False else same_as.get(name, name)
    if name not in Parser.names or value is None:
        return None
    flag = f"--{name.replace('_', '-')}"
    if value is ... or isinstance(value, bool):
        return flag
    if isinstance(value, dict):
        words = ([column, *as_names(labels)] for column, labels in value.items())
        return " ".join(" ".join([flag, *map(_label, own)]) for own in words)
    items = value if isinstance(value, list | tuple) else [value]
    if name in ("group", "by", "sheet") and len(items) > 1:
        return " ".join(filter(None, (_flag(name, item) for item in items)))
    if any(isinstance(item, str) and item.startswith("-") for item in items):
        return " ".join(f"{flag}={_word(item)}" for item in items)  # Or it would pass for a flag.
    return " ".join([flag, *map(_word, items)])


def _label(item: object) -> str:
    """A space keeps "-a" from passing for a flag, and labels are compared without spaces."""
    return _word(f" {item}" if isinstance(item, str) and item.startswith("-") else item)


def _word(item: object) -> str:
    """One word of a shell command. Marks are quoted too, to set them apart from the sentence."""
    if not isinstance(item, str) or re.fullmatch(r"\w+", item):
        return str(item)
    word = shlex.quote(item)
    return word if word != item else f"'{item}'"


def print_json(content: dict[str, Any]) -> None:
    """JSON has no infinity, so an unbounded F or limit is null."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(value) for key, value in item.items()}
        if isinstance(item, list):
            return [finite(value) for value in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(content), indent=2, allow_nan=False, default=str))
