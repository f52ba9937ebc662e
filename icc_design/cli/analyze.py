"""`icc-design analyze`: a file in, the ICC out."""

import sys
import textwrap
from dataclasses import replace
from typing import Any

from icc_design.analysis.oneway.estimation import oneway
from icc_design.cli.terminal import AsTyped, as_flags, in_shell_terms, number, print_json
from icc_design.export import write_csv
from icc_design.sheets.analyze import Job, job_for
from icc_design.sheets.files.reader import read_table
from icc_design.sheets.study.options import COLUMNS_ARE, Question

_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "sheet": ("the name of a workbook's sheet", {}),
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
    "by": ("the column that says which outcome a row belongs to", {}),
    "events": ("the column that counts each group's events", {}),
    "trials": ("the column that counts its trials", {}),
    "wide": ("each row holds several measurements of one thing", _FLAG),
    "raters": ("the columns of those measurements", _SEVERAL),
    "columns_are": (f"what they are: {' | '.join(COLUMNS_ARE)}", {"metavar": "ROLE"}),
    "no_id": ("each row is a subject of its own", _FLAG),
}


def register(commands: Any) -> None:
    about = "estimate the ICC from a sheet: it finds the study, or asks"
    parser = commands.add_parser("analyze", aliases=["analyse"], help=about, description=about)
    kinds = "CSV, TSV, xlsx, xls, ods, sav, dta or sas7bdat; - is the input"
    parser.add_argument("file", metavar="FILE", help=kinds)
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
    for title, options in {"stating the study": _STUDY, "reading the file": _READING}.items():
        group = parser.add_argument_group(f"{title} (needed only when a message asks)")
        for name, (words, settings) in options.items():
            parser.option(name, words, under=group, **settings)
    parser.set_defaults(run=run)


def run(
    file: str,
    json: bool = False,
    report: str | None = None,
    csv: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> None:
    reading = {name: options.pop(name) for name in _READING if name in options}
    reading["fill_down"] = not reading.pop("no_fill_down", False)
    if options.pop("no_clip", False):
        options["clip"] = False
    data = read_table(sys.stdin.buffer if file == "-" else file, **reading)
    try:
        job = job_for(data, **options)
    except Question as question:
        respelt = Question(in_shell_terms(question.doubt, data.columns), question.readings)
        raise AsTyped(respelt.worded(as_flags, "these options")) from None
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
    summary = result.summary()
    notes = [in_shell_terms(note, data.columns) for note in summary.notes]
    paragraph = textwrap.indent(textwrap.fill(result.paragraph(), 94), "  ")
    print(f"{replace(summary, notes=notes).text()}\n\nFor a paper\n{paragraph}")


def _anova_of_two_values(job: Job) -> dict[str, Any]:
    """The keys of a one-way analysis, which programs rely on also when its values are 0 and 1."""
    if job.analysis is oneway or job.arguments.keys() - {"level"} != {"value", "group"}:
        return {}
    return oneway(job.data, **job.arguments).to_dict()
