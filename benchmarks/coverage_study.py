"""How often each 95% interval covers the truth, and each 5% test keeps a true hypothesis.

Fast methods run on all data sets at once, through the package's array functions, and must agree
with the public interface on the first few. The bootstrap and REML run one data set at a time.
The exit status is 1 if a method that the package calls exact misses its level under normality.
"""

import argparse
import itertools
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from coverage_models import allocation, binary, crossed, fixed_raters, nested, oneway, robust
from coverage_models.study import LEVEL, SHAPES, Study
from scipy import stats

from icc_design.progress import progress

STUDIES = [
    *oneway.STUDIES,
    *crossed.STUDIES,
    *fixed_raters.STUDIES,
    *nested.STUDIES,
    *allocation.STUDIES,
    *robust.STUDIES,
    *binary.STUDIES,
]
APART = {study.analysis for study in STUDIES if study.scenarios}
RHOS = (0.0, 0.1, 0.5, 0.9, 0.99)
KINDS = ("tiny", "balanced", "lopsided", "missing")
RESULTS = Path(__file__).with_name("coverage.csv")
# An entry from fewer runs than this is set in italics.
FEW_RUNS = 2_000
# Slow methods meet the shapes that are not normal at this ρ alone, so the table shows it for all.
SHAPE_RHO = 0.9
# The chance that a sound package fails anywhere in the study.
FALSE_ALARM = 0.01
_COMPARED = 2


def cell(study: Study, rho: float, shape: str, runs: int, slow_runs: int) -> list[dict]:
    """One row for each method. Each cell has a seed of its own, made from its name."""
    where = {"analysis": study.analysis, "kind": study.kind, "design": study.design}
    where |= {"rho": rho, "shape": shape}
    rng, theta = np.random.default_rng(zlib.crc32(str(where).encode())), rho / (1 - rho)
    y = study.simulate(rng, runs, theta, shape)
    fast = study.batch(y, theta)
    singles = [
        study.single(study.labels.assign(y=row), theta) for row in y[: slow_runs or _COMPARED]
    ]
    rows = []
    for method, (_, truth, exact) in singles[0].items():
        values = np.array([found[method].values for found in singles]).T
        if method in fast:
            public, values = values, np.atleast_2d(fast[method])
            np.testing.assert_allclose(
                values[:, : len(singles)], public, 1e-5, 1e-7, err_msg=f"{method}, {where}"
            )
        elif not slow_runs:
            continue
        values = values[:, ~np.isnan(values).any(0)]
        if truth is None:
            hits = values[0] > 1 - LEVEL
        else:
            hits = (values[0] <= truth) & (truth <= values[1])
        # An interval cut at zero cannot miss a true zero from below.
        cut = truth == 0 and "mean" not in method
        nominal = (1 + LEVEL) / 2 if cut else LEVEL
        counts = {"runs": hits.size, "hits": int(hits.sum())}
        rows.append(where | {"method": method, "exact": bool(exact), "nominal": nominal} | counts)
    return rows


def measure(studies: list[Study], *, quick: bool) -> pd.DataFrame:
    scenarios = [(0.0, "normal"), (0.5, "normal")] if quick else itertools.product(RHOS, SHAPES)
    # With no effects, their shape makes no difference.
    scenarios = [
        (rho, shape) for rho, shape in scenarios if rho or shape not in ("skewed", "heavy")
    ]
    work = [
        (study, scenario)
        for study in studies
        for scenario in study.scenarios[: 1 if quick else None] or scenarios
    ]
    rows = []
    with progress(len(work), "Cells") as bar:
        for study, (rho, shape) in work:
            slow = not quick and (shape == "normal" or rho == SHAPE_RHO)
            slow_runs = study.slow_runs if slow and shape in study.slow_shapes else 0
            rows += cell(study, rho, shape, 2_000 if quick else study.runs, slow_runs)
            bar.update(1)
    return pd.DataFrame(rows)


def exact_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells that must be on their level, with `off` for those that are not (Bonferroni)."""
    exact = cells[cells["exact"] & (cells["shape"] == "normal")]
    low, high = stats.binom.interval(1 - FALSE_ALARM / len(exact), exact["runs"], exact["nominal"])
    return exact.assign(off=(exact["hits"] < low) | (exact["hits"] > high))


def lowest(cells: pd.DataFrame) -> str:
    """The lowest coverage among these cells, in italics if it comes from few runs."""
    if cells.empty:
        return ""
    percent = 100 * cells["hits"] / cells["runs"]
    few = cells.at[percent.idxmin(), "runs"] < FEW_RUNS
    return f"*{percent.min():.0f}*" if few else f"{percent.min():.1f}"


def own_tables(cells: pd.DataFrame) -> list[str]:
    """For each analysis with scenarios of its own, the lowest coverage over ρ by shape."""
    tables = []
    for _, own in cells[cells["analysis"].isin(APART)].groupby("analysis", sort=False):
        shapes = own["shape"].unique()
        lines = [["Design", "Method", *map(str.capitalize, shapes)]]
        lines.append(["---"] * 2 + ["--:"] * len(shapes))
        for (design, method), found in own.groupby(["design", "method"], sort=False):
            entries = [lowest(found[found["shape"] == shape]) for shape in shapes]
            lines.append([f"`{design}`", method[0].upper() + method[1:], *entries])
        tables.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return tables


def table(cells: pd.DataFrame) -> str:
    """The lowest coverage of each method: by design if all is normal, and then by shape."""
    cells = cells[~cells["analysis"].isin(APART)]
    cells = cells[(cells["shape"] == "normal") | (cells["rho"] == SHAPE_RHO)]
    places = {name: place for place, name in enumerate(cells["analysis"].unique())}
    cells = cells.sort_values("analysis", key=lambda names: names.map(places), kind="stable")
    cells = cells.assign(
        row=cells["method"].str.partition(":")[0],
        column=cells["kind"].where(cells["shape"] == "normal", cells["shape"]),
    )
    columns = [*KINDS, *list(SHAPES)[1:]]
    lines = [["Analysis", "Method", *map(str.capitalize, columns)], ["---"] * 2 + ["--:"] * 7]
    for (analysis, row), found in cells.groupby(["analysis", "row"], sort=False):
        entries = [lowest(found[found["column"] == column]) for column in columns]
        named = any(line[0] == analysis.capitalize() for line in lines)
        lines.append(["" if named else analysis.capitalize(), row[0].upper() + row[1:], *entries])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="check a few cells; write nothing")
    parser.add_argument("--new", action="store_true", help="run only the designs not yet stored")
    options = parser.parse_args(arguments)
    stored = [pd.read_csv(RESULTS)] if options.new else []
    done = {key for old in stored for key in zip(old["analysis"], old["design"], strict=True)}
    studies = [study for study in STUDIES if (study.analysis, study.design) not in done]
    cells = pd.concat([*stored, measure(studies, quick=options.quick)], ignore_index=True)
    if not options.quick:
        places = {(study.analysis, study.design): i for i, study in enumerate(STUDIES)}
        order = [places[key] for key in zip(cells["analysis"], cells["design"], strict=True)]
        cells = cells.iloc[np.argsort(order, kind="stable")]
        cells.to_csv(RESULTS, index=False, lineterminator="\n")
        print(table(cells), *own_tables(cells), sep="\n\n", end="\n\n")
    exact = exact_cells(cells)
    off = exact[exact["off"]]
    print(f"{len(cells):,} cells in {time.process_time():.0f} s of processor time.")
    print(f"{len(off)} of the {len(exact):,} exact cells are off their level.")
    if len(off):
        print(off.to_string(index=False))
    return int(len(off) > 0)


if __name__ == "__main__":
    sys.exit(main())
