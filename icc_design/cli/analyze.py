"""`icc-design analyze`: a file in, the ICC out."""

import sys
import textwrap
from functools import partial
from typing import Any

from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.purposes import PURPOSES
from icc_design.cli import asking
from icc_design.cli.terminal import (
    AsTyped,
    as_command,
    as_flags,
    in_shell_terms,
    number,
    print_json,
)
from icc_design.export import protect_inputs, write_csv
from icc_design.sheets.job import Job
from icc_design.sheets.proposal import job_for
from icc_design.sheets.sources import load
from icc_design.sheets.study.options import COLUMNS_ARE
from icc_design.sheets.study.question import Question

_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "sheet": ("the name of a workbook's sheet; give it twice to stack two", {"action": "append"}),
    "sep": ("the separator: a mark, or tab, comma, semicolon, bar or space", {}),
    "decimal": ("the decimal mark: . or ,", {}),
    "encoding": ("the code page, such as cp1251", {}),
    "header_row": ("the row of column names, from 1; 0 if there is none", {"type": int}),
    "labels": ("columns to keep exactly as typed", {"nargs": "+", "action": "extend"}),
    "missing": ("more spellings of a missing value", {"nargs": "+", "action": "extend"}),
    "case": ("merge or keep labels that differ only in letter case", {}),
    "no_fill_down": ("leave the empty cells under a label empty", {"action": "store_true"}),
}
_SEVERAL = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}
_FLAG: dict[str, Any] = {"action": "store_true"}
_STUDY: dict[str, tuple[str, dict[str, Any]]] = {
    "value": ("the column of measurements", {}),
    "group": ("the column of subjects or groups; give it twice for two", {"action": "append"}),
    "rater": ("the column of raters or occasions", {}),
    "inner": ("the column of inner groups, for a nested analysis", {}),
    "covariates": ("columns to adjust a one-way ICC for", _SEVERAL),
    "outcomes": ("columns that each hold an outcome of their own", _SEVERAL),
    "by": ("a result for each label in this column; give it twice for two", {"action": "append"}),
    "events": ("the column that counts each group's events", {}),
    "trials": ("the column that counts its trials", {}),
    "wide": ("each row holds several measurements of one thing", _FLAG),
    "raters": ("the columns of those measurements", _SEVERAL),
    "columns_are": (f"what they are: {' | '.join(COLUMNS_ARE)}", {"metavar": "ROLE"}),
    "no_id": ("each row is a subject of its own", _FLAG),
}
_OUTPUT = ("details", "report", "csv", "overwrite")
_LABELS = {"nargs": "+", "action": "append", "metavar": ("COLUMN LABEL", "LABEL")}
_STEPS: dict[str, tuple[str, dict[str, Any]]] = {
    "where": ("keep the rows with these labels", _LABELS),
    "without": ("leave out the rows with these labels", _LABELS),
    "event": ("which of two outcomes is the event", {}),
    "combine": ("mean or sum: one value for each subject and rater", {}),
    "log": ("analyse natural logarithms", _FLAG),
}


def register(commands: Any) -> None:
    about = "estimate the ICC from a sheet: it finds the study, or asks"
    parser = commands.add_parser("analyze", aliases=["analyse"], help=about, description=about)
    kinds = "CSV, TSV, xlsx, xls, ods, sav, dta or sas7bdat; - is the input; several are stacked"
    parser.add_argument("file", metavar="FILE", nargs="+", help=kinds)
    parser.option("purpose", f"what the study is for: {' | '.join(PURPOSES)}")
    parser.option("details", "print every table and note", **_FLAG)
    parser.option("level", "the confidence level (default 0.95)", type=number)
    parser.option("method", "the interval, such as robust for data that are not normal")
    parser.option("form", "raters: the form to report, such as ICC2 or 'ICC(C,1)'")
    parser.option("agreement", "raters: satterthwaite or mls if they are a sample, or else fixed")
    parser.option("rho0", "raters: test ICC <= RHO0 (default 0)", type=number)
    parser.option("no_clip", "raters: leave limits below 0 as they are", **_FLAG)
    parser.option("json", "print JSON at full precision", **_FLAG)
    parser.option("report", "also write a self-contained page", metavar="OUT.html")
    parser.option("csv", "also write the table of results", metavar="OUT.csv")
    parser.option("overwrite", "let those replace an existing file", **_FLAG)
    groups = {
        "preparing the table": _STEPS,
        "stating the study (needed only when a question asks)": _STUDY,
        "reading the file (needed only when a message asks)": _READING,
    }
    for title, options in groups.items():
        group = parser.add_argument_group(title)
        for name, (words, settings) in options.items():
            parser.option(name, words, under=group, **settings)
    parser.set_defaults(run=run)


def run(file: list[str], json: bool = False, **options: Any) -> None:
    shown = {name: options.pop(name) for name in _OUTPUT if name in options}
    report, csv, overwrite = shown.get("report"), shown.get("csv"), "overwrite" in shown
    for output in filter(None, (report, csv)):
        protect_inputs(output, file)
    for name in options.keys() & {"where", "without"}:
        options[name] = _by_column(name, options[name])
    job, columns = _settled(file, options, shown, json=json)
    result = job.run()
    if report is not None:
        print(f"Wrote {result.report(report, overwrite=overwrite)}", file=sys.stderr)
    if csv is not None:
        written = write_csv(result.table.reset_index(), csv, overwrite=overwrite)
        print(f"Wrote {written}", file=sys.stderr)
    if json:
        content = {**_anova_of_two_values(job), **result.to_dict(), "paragraph": result.paragraph()}
        print_json({"analysis": job.analysis.__name__, **content})
        return
    summary = result.details() if "details" in shown else result.summary()
    paragraph = textwrap.indent(textwrap.fill(result.paragraph(), 94), "  ")
    text = summary.reworded(partial(in_shell_terms, keep=columns)).text()
    print(f"{text}\n\nFor a paper\n{paragraph}")


def _by_column(option: str, given: list[list[str]]) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for column, *own in given:
        if not own:
            raise AsTyped(
                f"--{option} takes a column and then its labels, as in --{option} Site A."
            )
        labels.setdefault(column, []).extend(own)
    return labels


def _settled(
    files: list[str], options: dict[str, Any], shown: dict[str, Any], *, json: bool
) -> tuple[Job, list[Any]]:
    """The job and the table's columns. A question is put at a terminal, and otherwise printed."""
    asked = False
    while True:
        reading = {name: options[name] for name in _READING if name in options}
        reading["fill_down"] = not reading.pop("no_fill_down", False)
        study = {
            name: x for name, x in options.items() if name not in _READING or name == "missing"
        }
        study |= {"clip": False} if study.pop("no_clip", False) else {}
        columns = []
        try:
            data = load([sys.stdin.buffer if file == "-" else file for file in files], **reading)
            columns = list(data.columns)
            job = job_for(data, **study)
        except Question as raised:
            doubt = in_shell_terms(raised.doubt, columns)
            question = Question(doubt, raised.readings, raised.candidates, raised.samples)
            if json:
                print_json(question.to_dict())
            if json or "-" in files or not asking.at_a_terminal():
                raise AsTyped(_printed(question, files, options | shown)) from None
            answer = asking.answer(question)
            if "sheet" not in answer:  # The answer states the whole study.
                kept = ("by", "covariates") if not answer.keys() & {"outcomes"} else ("by",)
                options = {n: x for n, x in options.items() if n not in _STUDY or n in kept}
            options, asked = options | answer, True
            continue
        if asked:
            command = as_command(["analyze", *files], options | shown)
            print(f"\nTo repeat this without the questions:\n  {command}\n", file=sys.stderr)
        return job, columns


def _printed(question: Question, files: list[str], options: dict[str, Any]) -> str:
    """The question, and then a command to fill in."""
    roles = ["sheet"] if "sheet" in question.candidates else ["value", "group"]
    stated = {*options, *(["value"] if options.keys() & {"raters", "outcomes", "wide"} else [])}
    blanks = {role: "NAME" if role == "sheet" else "COLUMN" for role in roles if role not in stated}
    text = question.worded(as_flags, "these options")
    return (
        f"{text}\nTo fill in: {as_command(['analyze', *files], options | blanks)}"
        if blanks
        else text
    )


def _anova_of_two_values(job: Job) -> dict[str, Any]:
    """The keys of a one-way analysis, which programs rely on also when its values are 0 and 1."""
    if job.analysis is not binary or "value" not in job.arguments or job.long.study.by is not None:
        return {}
    if "method" in job.arguments:
        return {}
    return oneway(job.data, **job.arguments).to_dict()
