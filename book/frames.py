"""A widget that moves with no kernel: its frames, drawn by `Explorer.at`, behind plain controls.

static/frames.js swaps the frames in the browser. They are kept in build/book-frames until the
widget's cell, its stops or the code that draws it changes.
"""

import functools
import hashlib
import itertools
import json
import re
import shutil
from html import escape, unescape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
import pictures
import stops
from nbformat import NotebookNode

import icc_design as icc
from icc_design import widgets
from icc_design.widgets.explorer import Explorer

BOOK = Path(__file__).resolve().parent
CACHE = BOOK.parent / "build" / "book-frames"
CALL = re.compile(r"^widgets\.(\w+)\(", re.M)
DECK_FONT = 14  # Points, as the lectures set for their own pictures.
DRAW_NOTHING = {"cli", "course", "report", "studio"}

used: set[Path] = set()


def is_widget(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and CALL.search(cell.source) is not None


def opened(source: str) -> tuple[str, Explorer]:
    """The name of the widget with which a cell ends, and that widget as the cell opens it."""
    call = list(CALL.finditer(source))[-1]
    names = {"icc": icc, "widgets": widgets}
    exec(source[: call.start()], names)
    return call[1], eval(source[call.start() :], names)


@functools.cache
def code_version() -> str:
    """Changes whenever something that a frame depends on does."""
    package = Path(icc.__file__).parent
    paths = [BOOK / "frames.py", BOOK / "pictures.py", BOOK / "stops.py"]
    for path in sorted(package.rglob("*")):
        parts = set(path.relative_to(package).parts)
        if path.is_file() and parts.isdisjoint({"__pycache__", *DRAW_NOTHING}):
            paths.append(path)
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in paths))
    return digest.hexdigest() + str([*map(version, ("matplotlib", "numpy", "scipy", "pillow"))])


def draw(source: str, asked: Any, prose: str, folder: Path, *, stack: bool) -> dict[str, Any]:
    """Draw a frame for every combination of stops, the last control changing fastest."""
    name, explorer = opened(source)
    moving = stops.choose(explorer, name, asked, prose)
    controls, fixed = [], []
    for key in moving | explorer.controls:  # Those that move come first, in their own order.
        control = explorer.controls[key]
        values = moving.get(key, [control.value])
        names = stops.labels(control)
        texts = [names.get(v) or (v if isinstance(v, str) else f"{v:g}") or "none" for v in values]
        if key in moving:
            numeric = not any(isinstance(value, str) for value in values)
            described = {"label": control.description, "stops": texts, "slides": numeric}
            controls.append(described | {"start": values.index(control.value)})
        else:
            fixed.append(f"{control.description}: {texts[0]}")

    columns = pictures.cuts(pictures.opened(explorer.picture.value)) if stack else []

    def frame() -> dict[str, Any]:
        words = unescape(re.sub("<.*?>", "", explorer.readout.value))
        image = pictures.opened(explorer.picture.value)
        return {"words": words, **pictures.store(image, folder, columns)}

    still = frame()
    outline = explorer.picture.tooltip.removesuffix(still["words"]).strip()
    frames = []
    for setting in itertools.product(*moving.values()):
        try:
            explorer.at(**dict(zip(moving, setting, strict=True)))
        except icc.InputError as refusal:
            if "cannot be set to" in str(refusal):
                raise  # The stop is at fault, and a reader could never have reached it.
            frames.append({"words": str(refusal)})
        else:
            frames.append(frame())
    return {
        "controls": controls,
        "fixed": fixed,
        "still": still,
        "outline": outline,
        "frames": frames,
    }


def drawn(cell: NotebookNode, prose: str, is_deck: bool) -> tuple[dict[str, Any], Path]:
    """The frames of a cell's widget and their folder, from the cache if they are there."""
    asked = cell.metadata.get("sliders")
    key = json.dumps([code_version(), cell.source, asked, stops.DESIGN.findall(prose), is_deck])
    folder = CACHE / hashlib.sha256(key.encode()).hexdigest()[:16]
    index = folder / "index.json"
    if not index.exists():
        try:
            with matplotlib.rc_context({"font.size": DECK_FONT} if is_deck else {}):
                reel = draw(cell.source, asked, prose, folder, stack=not is_deck)
        except (NameError, ValueError) as error:
            raise SystemExit(f"The book cannot draw this cell:\n{cell.source}\n{error}") from None
        # The index comes last and at one stroke, so an interrupted build leaves no half entry.
        draft = folder / "draft"
        draft.write_text(json.dumps(reel), encoding="utf-8")
        draft.replace(index)
    used.add(folder)
    return json.loads(index.read_text(encoding="utf-8")), folder


def forget_unused() -> None:
    """Empty the cache of all that this build did not ask for."""
    for folder in set(CACHE.glob("*")) - used:
        shutil.rmtree(folder)


def markup(cell: NotebookNode, prose: str, page: pictures.Page) -> str:
    """Put a widget's frames in the site. Its HTML is the still, to which a script adds controls."""
    reel, folder = drawn(cell, prose, page.is_deck)
    ignored = shutil.ignore_patterns("index.json")
    shutil.copytree(folder, page.site / pictures.FOLDER, ignore=ignored, dirs_exist_ok=True)
    still = reel["still"]
    alt = next(iter(cell.metadata.get("alt", [])), reel["outline"])
    frames = [
        [frame["words"], frame.get("file"), frame.get("stacked", {}).get("file")]
        for frame in reel["frames"]
    ]
    data = {"controls": reel["controls"], "outline": reel["outline"], "frames": frames}
    data["folder"] = f"{page.root}{pictures.FOLDER}/"
    fixed = f"Held fixed. {'; '.join(reel['fixed'])}." if reel["fixed"] else ""
    return (
        f'<div class="frames" data-frames="{escape(json.dumps(data, ensure_ascii=False))}">'
        f"{pictures.markup(still, alt, page)}"
        f'<p class="words" aria-live="polite">{escape(still["words"])}</p>'
        f'<p class="fixed">{escape(fixed)}</p></div>'
    )
