"""Two additions to Sphinx: public names link to their docstrings, and search sees phrases."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

NAME = re.compile(r"(?P<package>icc\.|icc_design\.)?(?P<name>[\w.]+)(?P<call>\(.*)?", re.S)
REFERENCE = "docs/reference"


def public_name(literal: nodes.literal, page: str) -> str | None:
    """The full name that a piece of code begins with. A bare word may be an argument instead."""
    match = NAME.fullmatch(literal.astext())
    if match is None:
        return None
    name = match["name"]
    if page == REFERENCE:
        # There each module has a section under its own name, which lists its names bare.
        section = literal
        while not isinstance(section, nodes.section):
            section = section.parent
        if (module := section[0].astext()).startswith("icc_design"):
            return f"{module}.{name}"
    plain = match["package"] or match["call"] or "." in name or name[0].isupper()
    return f"icc_design.{name}" if plain else None


def link_names(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if page.startswith("interface/"):
        return
    objects = app.env.domains.python_domain.objects
    for literal in list(doctree.findall(nodes.literal)):
        if isinstance(literal.parent, nodes.reference | nodes.title):
            continue
        name = public_name(literal, page)
        if name and (target := objects.get(name)):
            link = make_refnode(
                app.builder, page, target.docname, target.node_id, literal.deepcopy()
            )
            literal.replace_self(link)


def passages(doctree: nodes.document) -> list[tuple[str, str]]:
    """A page's prose, as pairs of an anchor and the text that stands directly under it."""
    found: dict[str, list[str]] = {}
    for node in doctree.findall(lambda node: isinstance(node, nodes.paragraph | nodes.title)):
        section = node.parent
        while section is not None and not isinstance(section, nodes.section):
            section = section.parent
        if section is not None:
            words = (text for text in node.findall(nodes.Text) if text.parent.tagname != "raw")
            prose = "".join("…" if text.parent.tagname == "math" else text for text in words)
            found.setdefault(section["ids"][0], []).append(" ".join(prose.split()))
    return [(anchor, " ".join(texts)) for anchor, texts in found.items()]


def write_passages(app: Sphinx, error: Exception | None) -> None:
    """A script, as a page that is opened from a disk may not fetch data."""
    if error is None:
        pages = {page: passages(app.env.get_doctree(page)) for page in sorted(app.env.found_docs)}
        script = f"const PASSAGES = {json.dumps(pages, ensure_ascii=False)};"
        Path(app.outdir, "_static", "passages.js").write_text(script, encoding="utf-8")


def add_search(app: Sphinx, page: str, *_: Any) -> None:
    if page == "search":
        app.add_js_file("passages.js", loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", link_names)
    app.connect("html-page-context", add_search)
    app.connect("build-finished", write_passages)
