"""`icc-design analyze`: a file in, the ICC out."""

import sys
from typing import Any

import pandas as pd

from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.nested.estimation import nested
from icc_design.analysis.oneway.estimation import oneway
from icc_design.cli.terminal import in_shell_terms, number, print_json
from icc_design.errors import InputError
from icc_design.tables.columns import listed
from icc_design.tables.reader import read_table
from icc_design.tables.wide import WIDE_LAYOUTS, first_labels, from_wide

_READING: dict[str, tuple[str, dict[str, Any]]] = {
    "sheet": ("the name of a workbook's sheet", {}),
    "sep": ("the separator: a mark, or tab, comma, semicolon, bar or space", {}),
    "decimal": ("the decimal mark: . or ,", {}),
    "encoding": ("the code page, such as cp1251", {}),
    "header_row": ("the row of column names, from 1; 0 if there is none", {"type": int}),
    "labels": ("columns to keep exactly as typed", {"nargs": "+", "action": "extend"}),
    "missing": ("more spellings of a missing value", {"nargs": "+", "action": "extend"}),
    "case": ("merge or keep labels that differ only in letter case", {}),
}
# The options that only one analysis takes, and how to ask for that analysis.
_ONLY = {"covariates": oneway, "rho0": crossed, "agreement": crossed, "no_clip": crossed}
_ASKED_BY = {oneway: "a one-way analysis", crossed: "an analysis with --rater or --wide"}


def register(commands: Any) -> None:
    about = "estimate the ICC from a text file or a workbook"
    parser = commands.add_parser("analyze", aliases=["analyse"], help=about, description=about)
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, xlsx, xls or ods; - is the input")
    several = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}
    parser.option("value", "the column of measurements")
    parser.option("group", "the column of groups, subjects or outer groups")
    parser.option("rater", "the column of raters, for a crossed analysis")
    parser.option("inner", "the column of inner groups, for a nested analysis")
    parser.option("covariates", "columns to adjust a one-way ICC for", **several)
    parser.option("wide", "the file has a column for each rater", action="store_true")
    parser.option("raters", "with --wide: the columns to use (default: all)", **several)
    parser.option("columns_are", "with --wide: what each column is", choices=list(WIDE_LAYOUTS))
    parser.option("level", "the confidence level (default 0.95)", type=number)
    parser.option("rho0", "crossed: test ICC <= RHO0 (default 0)", type=number)
    parser.option("agreement", "crossed: the agreement interval, satterthwaite or mls")
    parser.option("no_clip", "crossed: leave limits below 0 as they are", action="store_true")
    parser.option("json", "print JSON at full precision", action="store_true")
    parser.option("report", "also write a self-contained page", metavar="OUT.html")
    parser.option("overwrite", "let the report replace an existing page", action="store_true")
    reading = parser.add_argument_group("reading the file (needed only when a message asks)")
    for name, (words, settings) in _READING.items():
        parser.option(name, words, under=reading, **settings)
    parser.set_defaults(run=run)


def run(
    file: str,
    json: bool = False,
    report: str | None = None,
    overwrite: bool = False,
    wide: bool = False,
    **options: Any,
) -> None:
    reading = {name: options.pop(name) for name in _READING if name in options}
    data = read_table(sys.stdin.buffer if file == "-" else file, **reading)
    analysis, data, roles = _wide(data, options) if wide else _long(data, options)
    for name in options.keys() & _ONLY.keys():
        if _ONLY[name] is not analysis:
            raise InputError(f"--{name.replace('_', '-')} goes with {_ASKED_BY[_ONLY[name]]}.")
    if options.pop("no_clip", False):
        options["clip"] = False
    fit = analysis(data, **roles, **options)
    if report is not None:
        print(f"Wrote {fit.report(report, overwrite=overwrite)}", file=sys.stderr)
    if json:
        print_json({"analysis": analysis.__name__, **fit.to_dict()})
    else:
        print(in_shell_terms(str(fit)))


def _long(data: pd.DataFrame, options: dict[str, Any]) -> tuple[Any, pd.DataFrame, dict]:
    if options.keys() & {"raters", "columns_are"}:
        raise InputError("--raters and --columns-are go with --wide.")
    if not options.keys() >= {"value", "group"}:
        raise InputError(
            "Name the measurements with --value and their groups with --group, or give --wide if "
            f"each rater has a column. The columns are {listed(data.columns, 40)}."
        )
    if options.keys() >= {"rater", "inner"}:
        raise InputError("Give --rater (a crossed study) or --inner (a nested one), not both.")
    group = options.pop("group")
    if "rater" in options:
        return crossed, data, {"subject": group}
    return (
        (nested, data, {"outer": group}) if "inner" in options else (oneway, data, {"group": group})
    )


def _wide(data: pd.DataFrame, options: dict[str, Any]) -> tuple[Any, pd.DataFrame, dict]:
    if options.keys() & {"rater", "inner", "covariates"}:
        raise InputError("--rater, --inner and --covariates go with a long table, not with --wide.")
    # A wide table has no column of values, so --value can only say what they are called.
    value = options.pop("value", "value")
    if value in ("subject", "rater"):
        raise InputError(f"With --wide, --value only names the measurements, and not as {value!r}.")
    layout = options.pop("columns_are", "raters")
    subject = options.pop("group", None) or first_labels(data)
    if subject is None and layout != "groups" and "raters" not in options:
        raise InputError(
            "Name the column of subjects with --group or, if there is none, list the columns of "
            f"measurements with --raters. The columns are {listed(data.columns, 40)}."
        )
    long = from_wide(data, subject, raters=options.pop("raters", None))
    roles = {"value": value, **WIDE_LAYOUTS[layout]}
    return crossed if "rater" in roles else oneway, long.rename(columns={"value": value}), roles
