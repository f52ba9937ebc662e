"""Many outcomes in words, which stay few however many outcomes there are."""

from collections import Counter, defaultdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from icc_design.analysis import diagnostics, robustness
from icc_design.analysis.crossed.wording import MEASURES
from icc_design.analysis.figures import METHOD_WORDS, OTHERS, THESE
from icc_design.analysis.fit import DETAILED
from icc_design.analysis.forms import FORMS
from icc_design.analysis.reliability import grade
from icc_design.checks import quoted
from icc_design.columns.selection import listed
from icc_design.notes import Note
from icc_design.results import Summary
from icc_design.rounding import percent, rounded, shown, span

if TYPE_CHECKING:
    from icc_design.analysis.outcomes.result import Outcomes

# The most outcomes that get a sentence each, a printed row each, and a row each in a report.
_MOST_WORDED, _MOST_PRINTED, _MOST_REPORTED = 8, 20, 100


def warnings(result: "Outcomes") -> list[Note]:
    """Those on the whole table, and then each outcome's under its name."""
    names, doubts = result._matrix.names, list(result._doubts.items())
    found = list(result._columns.warnings)
    for position, texts in doubts[:_MOST_WORDED]:
        foremost = diagnostics.foremost(texts)
        found.append(foremost[0].worded(f"For {quoted(names[position])}: {' '.join(foremost)}"))
    if rest := result.doubtful[_MOST_WORDED:]:
        found.append(
            Note(
                "more warnings",
                f"The table's note column also has a warning for {listed(rest)}. Among many "
                "outcomes, a few draw one by chance.",
            )
        )
    return found


def notes(result: "Outcomes") -> list[Note]:
    """What was not analysed, what was not checked, and then what the single fits would say."""
    skipped, rows = list(result.skipped.items()), result.overview
    found = [
        Note("skipped", f"{quoted(name)} was not analysed. {why}")
        for name, why in skipped[:_MOST_WORDED]
    ]
    if rest := [name for name, _ in skipped[_MOST_WORDED:]]:
        found.append(
            Note("skipped", f"Also not analysed: {listed(rest)}. The table's note column says why.")
        )
    if not result.checked:
        found.append(
            Note(
                "unchecked",
                "The outcomes were not checked for wild values, normality or equal spread. "
                "Fewer at a time are checked unasked, and in Python check=True checks any number.",
            )
        )
        if result.agreement is None and FORMS[result.form].kind == "A":
            found.append(
                Note(
                    "choice of interval",
                    "Are these raters or occasions the only ones of interest? If so, ask for "
                    "agreement='fixed'. If they stand for others like them, ask for "
                    "agreement='mls'. The estimates are the same, but the intervals can differ "
                    "greatly.",
                )
            )
    found += [*result._columns.notes, *_gathered(result)]
    found += [robustness.CAVEAT] if result.robust else []
    outside = (rows["icc"] < rows["low"] - 1e-9) | (rows["icc"] > rows["high"] + 1e-9)
    if outside.any():
        words = (
            f"The estimate lies outside its interval for {listed(rows.index[outside])}. That "
            "happens when an estimate is below 0, where limits are cut, or when gaps make the two "
            "weight the measurements differently. Trust the interval."
        )
        found.append(Note("apart", words))
    if result.clip and len(empty := rows.index[rows["high"] == 0]):
        found.append(
            Note(
                "cut",
                f"The interval is empty, and is shown as 0 to 0, for {listed(empty)}. The subjects "
                "differ less than chance alone would usually make them.",
            )
        )
    if result.clip and len(cut := rows.index[(rows["low"] == 0) & (rows["high"] > 0)]):
        found.append(
            Note(
                "cut",
                f"The lower limit for {result.form} was cut at 0 for {listed(cut)}: these data do "
                "not rule out a true value of 0.",
            )
        )
    return found


def _gathered(result: "Outcomes") -> list[Note]:
    """The outcomes' own notes. Of each kind, the first is given and the others are named."""
    names, analysed = result._matrix.names, len(result) - len(result._skipped)
    kinds: dict[tuple[str, int], dict[Any, Note]] = defaultdict(dict)
    for position, own in result._own_notes.items():
        seen: Counter[str] = Counter()  # An outcome may have several notes of a kind.
        for note in own:
            seen[note.kind] += 1
            kinds[note.kind, seen[note.kind]][names[position]] = note
    found: list[Note] = []
    for kind in kinds.values():
        (first, text), *others = kind.items()
        if others and len(set(kind.values())) > 1:
            likewise = listed(name for name, _ in others)
            words = f"For {quoted(first)}: {text} There is a note like this for {likewise}."
        else:
            words = text if len(kind) == analysed else f"For {listed(kind)}: {text}"
        found.append(text.worded(words))
    return found


def brief(result: "Outcomes") -> Summary:
    """The ICCs with their errors, and the notes that bear on those."""
    whole = summary(result)
    caption, table = whole.tables[0]
    table = table.drop(columns=["typical_error", "cv %"], errors="ignore")
    notes = [note for note in whole.notes if getattr(note, "kind", "") not in (*DETAILED, "cut")]
    return Summary(whole.title, whole.facts, [(caption, table)], notes)


def summary(result: "Outcomes") -> Summary:
    """Every outcome if they are few, and otherwise their spread and the extremes."""
    rows, level = result.overview, percent(result.level)
    done = rows.dropna(subset="icc")
    facts: list[tuple[str, object]] = [("Study", _study_words(result, done))]
    facts += [("Not analysed", len(result._skipped))] if result._skipped else []
    methods = " or ".join(done["method"].unique())
    if result._both:
        methods = f"fixed {THESE}, mls {OTHERS}, and {methods} from low to high"
    facts.append(("Intervals", f"{level}, {methods}"))
    form = FORMS[result.form]
    caption = f"{form.both_names}, for {MEASURES[form.kind]}"
    more = []
    if len(rows) > _MOST_PRINTED:
        facts.append((f"Median {result.form}", _spread(done["icc"])))
        facts.append(("Lower limits, in Koo and Li's words", _grade_counts(result, done)))
    if _MOST_PRINTED < len(rows) <= _MOST_REPORTED:
        more.append(("Every outcome", _shown_rows(result, rows)))
    if len(rows) > _MOST_PRINTED and len(done) > 10:
        rows = done.sort_values("icc", ascending=False).iloc[[*range(5), *range(-5, 0)]]
        caption += ": the five highest and the five lowest"
    elif len(rows) > _MOST_PRINTED:
        rows = done
    title = f"One-way ICCs of {_counted(len(result))} by {result.subject}"
    if result.rater is not None:
        title = f"ICCs of {_counted(len(result))}: {result.subject} crossed with {result.rater}"
    return Summary(title, facts, [(caption, _shown_rows(result, rows)), *more], result.notes)


def paragraph(result: "Outcomes") -> str:
    """The model, the ICCs, and what was left out or is in doubt."""
    done, form = result.overview.dropna(subset="icc"), FORMS[result.form]
    model = "two-way mixed" if result.agreement == "fixed" else "two-way random"
    model = "one-way random" if form.kind == "1" else model
    methods = " or ".join(METHOD_WORDS.get(method, method) for method in done["method"].unique())
    if result._both:
        model, methods = "two-way", "fixed-rater and modified large-sample"
    else:
        model += "-effects"
    scores = "the mean of a subject's ratings" if form.averaged else "single measurements"
    each = "each of " if len(done) > 1 else ""
    sentences = [
        f"We fitted a {model} model to {each}{_counted(len(done))}, measured on "
        f"{_study_words(result, done)}. We report the intraclass correlation for "
        f"{MEASURES[form.kind]} of {scores}, {form.both_names}, with {methods} "
        f"{percent(result.level)} confidence intervals."
    ]
    if len(done) <= _MOST_WORDED:
        iccs = ", ".join(
            f"{rounded(row.icc)} ({_limits(result, row)}) for {row.Index}"
            for row in done.itertuples()
        )
        sems = ", ".join(f"{shown(sem, 3)} for {name}" for name, sem in done["sem"].items())
        sentences.append(f"It was {iccs}. The standard error of measurement was {sems}.")
    else:
        sentences.append(
            f"Its median was {_spread(done['icc'])}. By Koo and Li's (2016) convention, the lower "
            f"limits were: {_grade_counts(result, done)}."
        )
    if result.skipped:
        sentences.append(f"We could not analyse {listed(result.skipped)}.")
    doubt = "" if result.checked else ", which we did not check"
    names, doubts = result._matrix.names, result._doubts.items()
    if doubted := [names[i] for i, own in doubts if any(n.kind != "method switch" for n in own)]:
        doubt = f", which our checks put in doubt for {listed(doubted)}"
    unadjusted = "are not adjusted for the number of outcomes, and " if len(done) > 1 else ""
    assumed = f"assume normal effects and errors of equal variance{doubt}."
    if result.robust:
        assumed = f"do not assume normality. {robustness.IN_A_PAPER}"
    sentences.append(f"The intervals {unadjusted}{assumed}")
    return " ".join(sentences)


def _limits(result: "Outcomes", row: Any) -> str:
    if not result._both:
        return span((row.low, row.high))
    return "; ".join(f"{span(own[row.Index])} {scope}" for scope, own in result._both.items())


def _shown_rows(result: "Outcomes", rows: pd.DataFrame) -> pd.DataFrame:
    columns = ["icc", "low", "high", "sem", "detectable_change", "typical_error", "cv"]
    if rows["sem"].equals(rows["typical_error"]):
        columns.remove("typical_error")
    table = rows[columns].dropna(axis="columns", how="all")
    table = table.rename(columns={"cv": "cv %", "detectable_change": f"mdc{100 * result.level:g}"})
    for place, (scope, own) in enumerate(result._both.items(), 1):
        table.insert(place, scope, [span(own[name]) if name in own else "" for name in rows.index])
    if (noted := rows["note"] != "").any():
        words = rows["icc"].isna().map({True: "not analysed", False: "warning"})
        table["note"] = words.where(noted, "")
    return table.set_axis(pd.Index([str(name) for name in rows.index]))


def _study_words(result: "Outcomes", done: pd.DataFrame) -> str:
    least, most = done["subjects"].min(), done["subjects"].max()
    subjects = f"{most:,} subjects" if least == most else f"{least:,} to {most:,} subjects"
    if result.rater is None:
        return subjects
    raters = "fixed raters" if result.agreement == "fixed" else "raters"
    return f"{subjects} by {len(result._columns.factors['rater'].levels):,} {raters} or occasions"


def _counted(outcomes: int) -> str:
    return "1 outcome" if outcomes == 1 else f"{outcomes:,} outcomes"


def _spread(iccs: pd.Series) -> str:
    # An average form can be −∞, between which and a number nothing can be interpolated.
    method = "linear" if iccs.min() > float("-inf") else "nearest"
    median, lower, upper = map(rounded, iccs.quantile([0.5, 0.25, 0.75], interpolation=method))
    return f"{median} (quartiles {lower} and {upper})"


def _grade_counts(result: "Outcomes", done: pd.DataFrame) -> str:
    lows = {scope: [x.low for x in own.values()] for scope, own in result._both.items()}
    parts = []
    for scope, own in (lows or {"": done["low"]}).items():
        counts = Counter(grade(low, low) for low in sorted(own, reverse=True))
        words = ", ".join(f"{count:,} {word}" for word, count in counts.items())
        parts.append(f"{words} {scope}".strip())
    return "; ".join(parts)
