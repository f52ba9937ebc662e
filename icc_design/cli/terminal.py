"""What the commands share: how options are spelt, and how results are printed."""

import argparse
import json
import math
import re
import shlex
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, ClassVar, NoReturn

from icc_design.errors import InputError
from icc_design.spelling import respelt

_SAME_AS = {"subject": "group", "outer": "group"}


class AsTyped(InputError):
    """An error that already speaks of options as they are typed."""


class Parser(argparse.ArgumentParser):
    """Options that are not given stay absent, so that Python's defaults are the only ones."""

    names: ClassVar[set[str]] = set()  # Every option, as Python spells it.

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, argument_default=argparse.SUPPRESS, allow_abbrev=False)

    def option(self, name: str, help: str, *, under: Any = None, **settings: Any) -> None:
        """Add --name, listed with hyphens and accepted with underscores too."""
        self.names.add(name)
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
    items = value if isinstance(value, list | tuple) else [value]
    if name == "group" and len(items) > 1:
        return " ".join(filter(None, (_flag(name, item) for item in items)))
    if any(isinstance(item, str) and item.startswith("-") for item in items):
        return " ".join(f"{flag}={_word(item)}" for item in items)  # Or it would pass for a flag.
    return " ".join([flag, *map(_word, items)])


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

    print(json.dumps(finite(content), indent=2, allow_nan=False))
