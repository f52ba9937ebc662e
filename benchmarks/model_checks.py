"""How often the checks of the model warn, and how well the interval that then leads covers.

The studies are simulated. Give the number of runs for each row, or leave it at 2,000.
"""

import sys
from collections.abc import Callable

import numpy as np

import icc_design as icc

Draw = Callable[[np.random.Generator, int], np.ndarray]
RHO = 0.8
# Each has variance 1.
EFFECTS: dict[str, Draw] = {
    "Normal": lambda rng, n: rng.normal(size=n),
    "Exponential": lambda rng, n: rng.exponential(size=n),
    "t₅": lambda rng, n: rng.standard_t(5, n) * np.sqrt(3 / 5),
    "Lognormal, σ = 1": lambda rng, n: rng.lognormal(size=n) / np.sqrt(np.e * (np.e - 1)),
}
ROWS = [
    *(("Normal", design) for design in ((10, 3), (30, 2), (100, 4))),
    *(("Exponential", design) for design in ((15, 2), (30, 2), (30, 4))),
    ("t₅", (30, 4)),
    ("Lognormal, σ = 1", (30, 4)),
]


def fit_of(table: np.ndarray, raters: bool) -> icc.Fit:
    subject, rater = np.indices(table.shape).reshape(2, -1)
    data = {"y": table.ravel(), "s": subject, "r": rater}
    if raters:
        return icc.crossed(data, value="y", subject="s", rater="r", form="ICC(C,1)")
    return icc.oneway(data, value="y", group="s")


def measured(effects: str, shape: tuple[int, int], raters: bool, runs: int) -> np.ndarray:
    """The shares warned, covered by the exact interval, and covered by the one that leads."""
    rng, found = np.random.default_rng(1), []
    for _ in range(runs):
        table = np.sqrt(RHO) * EFFECTS[effects](rng, shape[0])[:, None]
        fit = fit_of(4 + table + np.sqrt(1 - RHO) * rng.normal(size=shape), raters)
        low, high = fit.figures[0].intervals[""]
        found.append((bool(fit.model_warnings), fit.low <= RHO <= fit.high, low <= RHO <= high))
    return np.mean(found, axis=0)


def growth_noticed(spread: float, runs: int) -> np.ndarray:
    """With 10% error in lognormal subjects: the shares told of it, and told of an outlier."""
    rng, found = np.random.default_rng(1), []
    for _ in range(runs):
        table = np.exp(spread * rng.normal(size=(30, 1)) + 0.1 * rng.normal(size=(30, 2)))
        kinds = [note.kind for note in fit_of(table, raters=True).model_warnings]
        found.append(("spread" in kinds, "outlier" in kinds))
    return np.mean(found, axis=0)


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 2_000
    print("| Effects | Design | Fit | Warned | Exact covers | Leading covers |")
    print("|---|---|---|--:|--:|--:|")
    for effects, shape in ROWS:
        for raters in (False, True) if shape == (30, 2) else (False,):
            shares = " | ".join(f"{100 * x:.1f}" for x in measured(effects, shape, raters, runs))
            fit = "Crossed" if raters else "One-way"
            print(f"| {effects} | `{shape[0]}x{shape[1]}` | {fit} | {shares} |", flush=True)
    for spread in (0.3, 0.5, 1.0):
        told, blamed = growth_noticed(spread, runs // 4)
        print(
            f"Log SD {spread}: growing error noticed in {told:.0%}, a value blamed in {blamed:.0%}"
        )
