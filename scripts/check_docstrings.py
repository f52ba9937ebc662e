"""Check that help() is enough: every public name says what it takes and what it gives.

Public names are those in an `__all__`, with the public methods and properties of their classes.
Name modules as arguments to check those in place of the whole package.
"""

import dataclasses
import functools
import importlib
import inspect
import pkgutil
import sys
from collections.abc import Iterator
from typing import Any

from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

# Numpydoc's codes: no docstring; an unknown or misplaced section; a parameter that is missing,
# unknown, out of order, or without a type or a description; no Returns, or an empty one.
ANY_NAME = {"GL06", "GL07", "GL08"}
CALLS = {"PR01", "PR02", "PR03", "PR04", "PR07", "PR10", "RT01", "RT03"}


def package_modules() -> list[str]:
    package = importlib.import_module("icc_design")
    found = pkgutil.walk_packages(package.__path__, "icc_design.")
    return ["icc_design", *(module.name for module in found if "__main__" not in module.name)]


def public(module_name: str) -> Iterator[tuple[str, Any]]:
    """Each public name with its object. A member is named after the class that defines it."""
    module = importlib.import_module(module_name)
    for name in getattr(module, "__all__", ()):
        item = getattr(module, name)
        if inspect.isfunction(item) or inspect.isclass(item):
            yield f"{item.__module__}.{item.__qualname__}", item
        for owner in item.__mro__ if inspect.isclass(item) else ():
            if owner.__module__.partition(".")[0] != module_name.partition(".")[0]:
                continue
            for key, member in vars(owner).items():
                in_use = member is inspect.getattr_static(item, key)
                if in_use and key[0] != "_" and (inspect.isroutine(member) or is_property(member)):
                    yield f"{owner.__module__}.{owner.__qualname__}.{key}", member


def is_property(item: Any) -> bool:
    return isinstance(item, property | functools.cached_property)


def faults(name: str, item: Any) -> list[str]:
    if is_property(item):
        return [] if item.__doc__ else ["The property has no docstring"]
    # Users never build a result, so its fields belong under Attributes, not under Parameters.
    has_fields = dataclasses.is_dataclass(item) or hasattr(item, "_fields")
    is_result = has_fields and not has_own_init(item)
    codes = ANY_NAME if is_result else ANY_NAME | CALLS
    found = [message for code, message in validate(name)["errors"] if code in codes]
    sections = NumpyDocString(inspect.getdoc(item) or "")
    if has_fields:
        entries = [entry.name or entry.type for entry in sections["Attributes"] if entry.desc]
        listed = {part.strip() for entry in entries for part in entry.split(",")}
        fields = getattr(item, "_fields", None) or [f.name for f in dataclasses.fields(item)]
        found += [f"Attributes leaves out {f!r}" for f in fields if f[0] != "_" and f not in listed]
    elif sections["Returns"] and getattr(item, "__annotations__", {}).get("return", "") is None:
        found.append("There is a Returns section, but nothing is returned")
    return found


def has_own_init(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) and not kind.__dataclass_params__.init


def main(modules: list[str]) -> int:
    names = {name: item for module in modules for name, item in public(module)}
    lines = [f"{name}: {fault}" for name in sorted(names) for fault in faults(name, names[name])]
    print(*lines, f"Checked {len(names)} public names. Faults: {len(lines)}.", sep="\n")
    return 1 if lines or not names else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or package_modules()))
