"""Pictures as small files, each with a second form for phones if its panels can be stacked."""

import hashlib
import io
from html import escape
from pathlib import Path
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
from PIL import Image

FOLDER = "_pictures"  # In the site.
PHONE = "(max-width: 600px)"
WIDE = 760  # Pixels. A phone shrinks a wider picture to less than half.
GUTTER = 4  # The fewest blank columns between two panels.


class Page(NamedTuple):
    """Where pictures will show. `root` leads from that page to the top of the `site`."""

    site: Path
    root: str
    is_deck: bool = False


class Picture(TypedDict):
    """The files of one picture, and its size in pixels."""

    file: str
    size: tuple[int, int]
    stacked: NotRequired["Picture"]


def opened(png: bytes) -> Image.Image:
    """A picture on a white ground."""
    image = Image.open(io.BytesIO(png)).convert("RGBA")
    return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")


def runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """Where each stretch of true values starts and stops."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def cuts(image: Image.Image) -> list[int]:
    """The columns at which a wide picture parts into its panels, without cutting any ink.

    A panel is a broad stretch of ink. The narrow stretches before it are its axis's labels, so
    the cut comes just after the panel on the left.
    """
    if image.width < WIDE:
        return []
    inked = np.asarray(image.convert("L")).min(axis=0) < 250
    for start, stop in runs(~inked):
        if stop - start < GUTTER:
            inked[start:stop] = True
    panels = [stop for start, stop in runs(inked) if stop - start > image.width / 6]
    return [stop + GUTTER // 2 for stop in panels[:-1]]


def stacked(image: Image.Image, columns: list[int]) -> Image.Image:
    """The panels one above another."""
    spans = list(zip([0, *columns], [*columns, image.width], strict=True))
    width = max(right - left for left, right in spans)
    tall = Image.new("RGB", (width, image.height * len(spans)), "white")
    for row, (left, right) in enumerate(spans):
        panel = image.crop((left, 0, right, image.height))
        tall.paste(panel, (width - panel.width, row * image.height))
    return tall


def store(image: Image.Image, folder: Path, columns: list[int]) -> Picture:
    """Write a picture under a name made from its contents, so that equal ones share a file."""
    indexed = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.array(indexed.getpalette()).reshape(-1, 3)
    palette[palette.min(axis=1) >= 252] = 255  # Averaging has turned the ground a faint grey.
    indexed.putpalette(palette.ravel().tolist())
    buffer = io.BytesIO()
    indexed.save(buffer, "webp", lossless=True, method=1, quality=20)
    name = hashlib.sha256(buffer.getvalue()).hexdigest()[:16] + ".webp"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(buffer.getvalue())
    picture = Picture(file=name, size=image.size)
    if columns:
        picture["stacked"] = store(stacked(image, columns), folder, [])
    return picture


def markup(picture: Picture, alt: str, page: Page) -> str:
    """The HTML of a stored picture. On a phone it is stacked, or else scrolls if it is wide."""

    def attributes(name: str, form: Picture) -> str:
        width, height = form["size"]
        return f'{name}="{page.root}{FOLDER}/{form["file"]}" width="{width}" height="{height}"'

    image = f'<img alt="{escape(alt)}" {attributes("src", picture)}>'
    if page.is_deck:
        return image
    if "stacked" in picture:
        source = f'<source media="{PHONE}" {attributes("srcset", picture["stacked"])}>'
        return f"<picture>{source}{image}</picture>"
    if picture["size"][0] >= WIDE:
        return f'<div class="too-wide" tabindex="0">{image}</div>'
    return image
