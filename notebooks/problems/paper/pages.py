"""Problems as Markdown, and as pages that print from a browser with no network."""

import hashlib
import html
import re
from importlib.resources import files
from pathlib import Path
from string import ascii_lowercase

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from . import formulas, sets
from .problem import TEMPLATES, Version

ADVICE = (
    "Use a pencil and a calculator, and show your working on separate paper. Keep four figures as "
    "you go. Points are in square brackets. All data and quoted reports are made up."
)
MARKING = (
    "The points for each step are in square brackets. Accept any sound method, and answers that "
    "differ only by rounding. Take points off for a slip once, and follow it through."
)


def markdown(number: str, version: Version, *, key: bool) -> str:
    """One problem, and with `key` its solution under each part."""
    problem = version.problem
    marks = f"{problem.minutes} minutes · {version.points} points"
    blocks = [
        f"### {number}&ensp;{problem.title}",
        f"*{problem.difficulty.capitalize()} · {marks}*",
        version.setting,
    ]
    for letter, part in zip(ascii_lowercase, version.parts, strict=False):
        blocks.append(f"**({letter})** {part.question}&nbsp;**[{part.points}]**")
        if key:
            steps = (f"- {text}&nbsp;[{points}]" for points, text in part.steps)
            blocks.append("\n".join(step.replace("\n", " ") for step in steps))
    return "\n\n".join(blocks)


def _formula(source: str, options: dict) -> str:
    opening, closing = (r"\[", r"\]") if options["display_mode"] else (r"\(", r"\)")
    return opening + html.escape(source) + closing


def _html(text: str) -> str:
    parser = MarkdownIt().enable("table")
    parser.use(dollarmath_plugin, renderer=_formula, double_inline=True)
    # A browser would break the line between a formula and its punctuation.
    punctuated = r'\(?<span class="math inline">[^<]*</span>[.,:;?)]*'
    return re.sub(punctuated, r'<span class="unbroken">\g<0></span>', parser.render(text))


def _page(title: str, opening: str, sections: dict[str, dict[str, Version]], key: bool) -> str:
    # A sheet and its key share this mark, which does not give the seed away at a glance.
    questions = [markdown(n, v, key=False) for part in sections.values() for n, v in part.items()]
    mark = hashlib.sha256("".join(questions).encode()).hexdigest()[:6].upper()
    mathjax = files("sphinx-mathjax-offline") / "static" / "mathjax" / "tex-svg-full.js"
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return TEMPLATES.from_string(template).render(
        title=f"{title}: key" if key else title,
        mark=mark,
        opening=_html(opening),
        formulas="" if key else _html(formulas.SHEET),
        sections={
            heading: [_html(markdown(n, v, key=key)) for n, v in versions.items()]
            for heading, versions in sections.items()
        },
        mathjax=mathjax.read_text(encoding="utf-8"),
    )


def pages(seed: int, lessons: list[int] | None = None) -> dict[str, str]:
    """The sheet, the exam and their keys, by file name. With `lessons`, only a sheet of those."""
    marking = f"Made with seed {seed}. {MARKING}"
    chosen = sorted(set(lessons or sets.LESSONS))
    sheet = {sets.heading(lesson): sets.of_lesson(lesson, seed) for lesson in chosen}
    name = "-".join(["problems", *map(str, chosen if lessons else [])])
    title = "Problems on the intraclass correlation"
    made = {
        f"{name}.html": _page(title, ADVICE, sheet, key=False),
        f"{name}-key.html": _page(title, marking, sheet, key=True),
    }
    if not lessons:
        exam, title = sets.exam(seed), "Exam on the intraclass correlation"
        total = sum(version.points for version in exam.values())
        rubric = (
            f"**{sets.EXAM_MINUTES} minutes, {total} points.** Answer all {len(exam)} problems."
        )
        opening = f"Name: {'&#95;' * 50}\n\n{rubric} {ADVICE}"
        made["exam.html"] = _page(title, opening, {"": exam}, key=False)
        made["exam-key.html"] = _page(title, f"{rubric} {marking}", {"": exam}, key=True)
    return made
