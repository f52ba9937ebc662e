"""Speed beside the peers, as ratios within one run. Name sections to run only those.

Each timing is the best of a few repeats, interleaved with its yardstick and with every cache of
the package emptied first. Threads are left at their defaults, as users have them. The script stops
if an answer disagrees with its peer's.
"""

import os

os.environ["ICC_DESIGN_QUIET"] = "1"

import gc
import itertools
import platform
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets
import numpy as np
import pandas as pd
import peers
import scipy
import sparse_ratings
from matplotlib.figure import Figure
from scipy import special

import icc_design as icc
from icc_design import widgets
from icc_design.widgets.explorer import Explorer
from icc_design.widgets.painter import png

POINTS = np.random.default_rng(1).f(8, 16, 9_600)
RHO = np.linspace(0, 0.99, 100)
GAPS = Path(__file__).parents[1] / "tests" / "cases" / "missing_cells.csv"
Work = Callable[[], Any]


class Row(NamedTuple):
    work: str
    ratio: float
    words: str
    most: float | None = None
    least: float | None = None

    def __str__(self) -> str:
        target = verdict = ""
        if self.most or self.least:
            target = f"at most {self.most:,}" if self.most else f"at least {self.least:,}"
            verdict = (
                "met" if (self.least or 0) <= self.ratio <= (self.most or np.inf) else "MISSED"
            )
        figure = f"{self.ratio:,.0f}" if self.ratio >= 30 else f"{self.ratio:.1f}"
        return f"| {self.work} | {figure} {self.words} | {target} | {verdict} |"


CACHES = [
    item
    for name, module in list(sys.modules.items())
    if name.startswith("icc_design")
    for item in vars(module).values()
    if callable(item) and hasattr(item, "cache_clear")
]


def seconds(work: Work) -> float:
    for cache in CACHES:
        cache.cache_clear()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def ratio(work: Work, yardstick: Work, repeats: int = 7) -> float:
    gc.collect()
    ours, theirs = np.min([(seconds(work), seconds(yardstick)) for _ in range(repeats)], axis=0)
    return ours / theirs


def units(work: Work, repeats: int = 7) -> float:
    pairs = [
        (seconds(work), min(seconds(lambda: special.fdtr(8, 16, POINTS)) for _ in range(5)))
        for _ in range(repeats)
    ]
    ours, unit = np.min(pairs, axis=0)
    return ours / unit


def agree(ours: Any, theirs: Any, error: float) -> None:
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=error)


def curves() -> Iterator[Row]:
    sizes = icc.datasets.load("schools").groupby("school").size().tolist()
    for name, design, most in [("`2x2 + 7x3`", [2] * 2 + [3] * 7, 5), ("the schools", sizes, 100)]:

        def curve(design: list[int] = design) -> Any:
            return icc.expected_length(design, RHO, level=0.9)

        agree(curve()[::11], peers.imhof_curve(design, RHO[::11], 0.9), 1e-7)
        yield Row(f"100-point exact curve, {name}", units(curve, 31), "units", most)
    small = [2] * 2 + [3] * 7
    for name, route in [
        ("SciPy quadrature of Imhof's integral", peers.imhof_curve),
        ("gx2", peers.gx2_curve),
    ]:
        if route is peers.gx2_curve and peers.gx2 is None:
            yield Row("gx2 is not installed", np.nan, "")
            continue
        start = time.perf_counter()
        theirs = route(small, RHO, 0.9)
        taken = time.perf_counter() - start
        agree(curve(small), theirs, 1e-7)
        ours = min(seconds(lambda: curve(small)) for _ in range(15))
        yield Row(f"The first curve beside {name}", taken / ours, "times as fast")


def searches() -> Iterator[Row]:
    cases = [
        (100, "straddling", "32x3 + 1x4", 100, 15),
        (10_000, "straddling", "2500x4", 2_000, 5),
        (25, "all", "2x2 + 7x3", 2_500, 3),
        (40, "all", "12x3 + 1x4", 60_000, 1),
    ]
    for n, search, expected, most, repeats in cases:

        def find(n: int = n, search: str = search, expected: str = expected) -> None:
            np.testing.assert_equal(
                str(icc.best_design(n=n, level=0.9, search=search).design), expected
            )

        yield Row(
            f'`best_design`, n = {n:,}, `search="{search}"`', units(find, repeats), "units", most
        )


def what_if() -> Iterator[Row]:
    """The plan that a grid starts from is timed with it."""
    grid = {"rho": np.linspace(0.75, 0.95, 9), "raters": [2, 3, 4, 5]}
    fixed = {"form": "ICC(A,1)", "agreement": "fixed"}
    for name, goal in [("power", {"power": 0.8, "rho0": 0.7}), ("width", {"width": 0.2})]:
        exact = partial(icc.plan_crossed, rho=0.85, raters=2, **goal)
        simulated = partial(exact, **fixed)
        for work, task, most in [
            ("A printed plan for fixed raters", lambda plan=simulated: str(plan()), 250),
            ("An exact grid of 9 by 4", lambda plan=exact: str(plan().what_if(**grid)), 500),
            (
                "The same for fixed raters",
                lambda plan=simulated: str(plan().what_if(**grid)),
                4_000,
            ),
        ]:
            yield Row(f"{work}, for a {name}", units(task, 3), "units", most)


def analyse(data: pd.DataFrame, value: str, group: str) -> tuple[float, float]:
    """The exact interval, the notes with their checks of the model, and REML."""
    fit = icc.oneway(data, value=value, group=group)
    _ = fit.low, fit.notes
    return fit.reml.var_between, fit.reml.var_within


def oneway() -> Iterator[Row]:
    data = icc.datasets.load("schools")

    def ours() -> tuple[float, float]:
        return analyse(data, "score", "school")

    agree(ours(), peers.mixedlm(data), 2e-3)
    lead = 1 / ratio(ours, lambda: peers.mixedlm(data))
    yield Row(
        "`oneway` on the schools, beside statsmodels' MixedLM", lead, "times as fast", least=30
    )
    if (lme4 := peers.lmer(data, "score", ["school"], repeats=15)) is None:
        yield Row("R with lme4 is not installed", np.nan, "")
        return
    agree(ours(), lme4.variances, 1e-4)
    lead = lme4.seconds / min(seconds(ours) for _ in range(15))
    yield Row("The same beside lme4", lead, "times as fast", least=3)


def crossed() -> Iterator[Row]:
    rng = np.random.default_rng(1)
    ratings = rng.normal(size=(60_000, 1)) + rng.normal([0, 0.3], size=(60_000, 2))
    target, judge = np.indices(ratings.shape).reshape(2, -1)
    large = pd.DataFrame({"target": target, "judge": judge, "rating": ratings.ravel()})
    for name, data, repeats, least in [
        ("the judges", icc.datasets.load("judges"), 31, 8),
        ("60,000 by 2", large, 2, 5),
    ]:

        def ours(data: pd.DataFrame = data, checked: bool = False) -> Any:
            fit = icc.crossed(data, value="rating", subject="target", rater="judge")
            return fit.table["icc"].to_numpy(), checked and fit.notes

        agree(ours()[0], peers.pingouin_icc(data), 1e-9)
        theirs = partial(peers.pingouin_icc, data)
        lead = 1 / ratio(ours, theirs, repeats)
        yield Row(f"`crossed` on {name}, beside pingouin", lead, "times as fast", least=least)
        lead = 1 / ratio(partial(ours, checked=True), theirs, repeats)
        yield Row("The same with its checks and advice", lead, "times as fast")


def gaps() -> Iterator[Row]:
    """Ours is timed with all its intervals, and `lmer` with its estimates alone."""
    judges = pd.read_csv(GAPS).set_axis(["subject", "rater", "value"], axis=1)
    for name, data, repeats, least in [
        ("the judges with three gaps", judges, 15, 3),
        ("3,000 by 1,200 with 75,000 ratings", sparse_ratings.simulated(), 1, 5),
    ]:

        def ours(data: pd.DataFrame = data) -> list[float]:
            fit = icc.crossed(data, value="value", subject="subject", rater="rater")
            _ = fit.table
            return [fit.var_subject, fit.var_rater, fit.var_residual]

        if (lme4 := peers.lmer(data, "value", ["subject", "rater"], repeats=repeats)) is None:
            yield Row("R with lme4 is not installed", np.nan, "")
            return
        agree(ours(), lme4.variances, 1e-3)
        lead = lme4.seconds / min(seconds(ours) for _ in range(max(repeats, 2)))
        yield Row(f"`crossed` on {name}, beside lme4", lead, "times as fast", least=least)


def outcomes() -> Iterator[Row]:
    """The pingouin loop is timed on 100 of the outcomes and scaled up, as each costs the same."""
    rng, (target, judge) = np.random.default_rng(1), np.indices((30, 2)).reshape(2, -1)
    for count in (20_000, 100_000):
        names = [f"feature_{i}" for i in range(count)]
        values = 2 * rng.normal(size=(30, count))[target] + rng.normal(size=(60, count))
        data = pd.DataFrame(values, columns=names).assign(target=target, judge=judge)
        singles = [data[["target", "judge"]].assign(rating=data[name]) for name in names[:100]]

        def ours(data: pd.DataFrame = data, names: list[str] = names) -> pd.DataFrame:
            return icc.by_outcome(data, values=names, subject="target", rater="judge").table

        def loop(singles: list[pd.DataFrame] = singles) -> Any:
            return np.concatenate([peers.pingouin_icc(single) for single in singles])

        agree(ours()["icc"][:600], loop(), 1e-9)
        looped = min(seconds(loop) for _ in range(3)) * count / len(singles)
        work = f"`by_outcome` on {count:,} outcomes of 30 by 2, beside a pingouin loop"
        yield Row(work, looped / min(seconds(ours) for _ in range(3)), "times as fast", least=500)
        yield Row("Its peak memory", peak_memory(ours, data), "times the input", 4)
        if count == 20_000:
            apart = pd.DataFrame({name: data[name].to_numpy() for name in data}, copy=False)
            agree(ours(apart)["icc"], ours()["icc"], 1e-12)
            lead = looped / min(seconds(partial(ours, apart)) for _ in range(3))
            yield Row("The same, held column by column", lead, "times as fast", least=500)


def peak_memory(work: Work, data: pd.DataFrame) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / data.memory_usage().sum()


def grouped(rows: int) -> pd.DataFrame:
    """Simulated values, about 100 to a group."""
    rng = np.random.default_rng(1)
    group = rng.integers(rows // 100, size=rows)
    value = rng.normal(size=rows // 100)[group] + rng.normal(size=rows)
    return pd.DataFrame({"group": group, "value": value})


def large() -> Iterator[Row]:
    times = []
    for rows in (1_000_000, 10_000_000):
        data = grouped(rows)

        def ours(data: pd.DataFrame = data) -> tuple[float, float]:
            return analyse(data, "value", "group")

        def pandas(data: pd.DataFrame = data) -> pd.DataFrame:
            return data.groupby("group")["value"].agg(["mean", "var"])

        agree(ours(), [pandas()["mean"].var() - 0.01, pandas()["var"].mean()], 2e-3)
        yield Row(f"`oneway` on {rows:,} rows", ratio(ours, pandas, 3), "times pandas", 3)
        times.append(min(seconds(ours) for _ in range(3)))
        yield Row("Its peak memory", peak_memory(ours, data), "times the input", 4)
    yield Row("Ten times the rows take", times[1] / times[0], "times as long")


def reading() -> Iterator[Row]:
    """The yardstick is `read_csv` with no options. Ours must give back every bit that was saved."""
    numbered = grouped(1_000_000)
    named = numbered.assign(group="S" + numbered["group"].astype(str))
    for labels, data in [("whole numbers", numbered), ("text", named)]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "rows.csv")
            data.to_csv(path, index=False)
            pd.testing.assert_frame_equal(icc.read_table(path), data, check_exact=True)
            taken = ratio(partial(icc.read_table, path), partial(pd.read_csv, path), 5)
        work = f"`read_table` on a million full-precision rows, with {labels} as labels"
        yield Row(work, taken, "times `pandas.read_csv`", 2)


def updates() -> Iterator[Row]:
    for name in widgets.__all__:
        if name != "studio":
            yield update(f"`{name}`", getattr(widgets, name)(), name in SIMULATING)
    studio = widgets.studio()
    yield update("the studio's Plan tab", studio.plan, False)
    yield update("the studio's Compare tab", studio.compare, False)


def update(name: str, widget: Explorer, simulating: bool) -> Row:
    """Step the first slider, or else recompute in place, beside a bare figure."""
    bare = Figure(widget.figure.get_size_inches(), widget.figure.dpi)
    bare.subplots(1, len(widget.axes))
    if simulating:  # The target sets simulation aside, so the last result is drawn again.
        widget._compute = lambda **_: widget.result
        name += ", simulation aside"
    slider = next((c for c in widget.controls.values() if isinstance(c, SLIDERS)), None)
    steps = itertools.cycle([1, -1])

    def move() -> None:
        if slider is None:
            widget._changed(None)
        else:
            slider.value += next(steps) * slider.step

    return Row(f"Update of {name}", ratio(move, lambda: png(bare), 16), "bare redraws", 2)


SLIDERS = (ipywidgets.FloatSlider, ipywidgets.IntSlider)
SIMULATING = {"coverage", "crossed_planner"}
SECTIONS = {
    section.__name__: section
    for section in (
        curves,
        searches,
        what_if,
        oneway,
        crossed,
        gaps,
        outcomes,
        large,
        reading,
        updates,
    )
}

if __name__ == "__main__":
    versions = f"NumPy {np.__version__}, SciPy {scipy.__version__}, pandas {pd.__version__}"
    print(f"Python {platform.python_version()} on {platform.machine()}; {versions}\n")
    if limits := [f"{k}={v}" for k, v in os.environ.items() if k.endswith("_NUM_THREADS")]:
        print(f"Threads are not at their defaults: {', '.join(limits)}\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    for section in sys.argv[1:] or SECTIONS:
        for row in SECTIONS[section]():
            print(row, flush=True)
