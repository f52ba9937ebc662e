"""Run a planned study many times over, under the model or under departures from it."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from icc_design import checks
from icc_design.analysis import robustness
from icc_design.analysis.oneway.methods import METHODS, GroupStatistics, IccMethod
from icc_design.analysis.parameter import Request
from icc_design.design import Design, DesignLike
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.group_means import GroupMeans, GroupSums, group_sums
from icc_design.numerics.robust import FEWEST_GROUPS
from icc_design.planning.measures.population import Population
from icc_design.progress import progress
from icc_design.results import Result, Summary
from icc_design.rounding import chance, percent, rounded

_MOST_RUNS = 10_000_000
_MOST_ROWS = 20_000_000
_MOST_DRAWS = 1_000_000_000
_BATCH_DRAWS = 250_000


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """The ANOVA estimate and the interval, cut to [0, 1], of each simulated study.

    Attributes
    ----------
    design : Design
        The design that was simulated.
    rho : float
        The true ICC.
    level : float
        The confidence level.
    method : str
        The interval's method.
    runs, unusable : int
        The studies in the arrays, and those that lost too much to analyse.
    estimates, lows, highs : array
        Each study's estimate and limits.
    notes : tuple of str
        The departures from the model, and what was left out.
    """

    design: Design
    rho: float
    level: float
    method: str
    runs: int
    unusable: int
    estimates: Floats
    lows: Floats
    highs: Floats
    notes: tuple[str, ...]

    _derived: ClassVar = ("coverage", "coverage_error", "mean_length", "mean_length_error")

    @property
    def lengths(self) -> Floats:
        """The length of each interval."""
        return self.highs - self.lows

    @property
    def covered(self) -> Any:
        """Whether each interval holds the true ICC."""
        return (self.lows <= self.rho) & (self.rho <= self.highs)

    @property
    def coverage(self) -> float:
        """The share of intervals that hold the true ICC."""
        return float(self.covered.mean())

    @property
    def coverage_error(self) -> float:
        """The Monte Carlo standard error."""
        return share_error(self.covered)

    @property
    def mean_length(self) -> float:
        """The average length of the intervals."""
        return float(self.lengths.mean())

    @property
    def mean_length_error(self) -> float:
        """The Monte Carlo standard error."""
        return _standard_error(self.lengths)

    def _summary(self) -> Summary:
        mean, error = self.estimates.mean(), _standard_error(self.estimates)
        facts = [
            ("Interval", f"{percent(self.level)}, {self.method}"),
            ("Coverage", f"{chance(self.coverage, 1)} ± {chance(self.coverage_error, 1)}"),
            (
                "Mean length",
                f"{rounded(self.mean_length, 4)} ± {rounded(self.mean_length_error, 4)}",
            ),
            ("Mean estimate", f"{rounded(mean, 4)} ± {rounded(error, 4)}"),
            ("Negative estimates", f"{chance(np.mean(self.estimates < 0), 1)}"),
        ]
        title = f"{self.runs:,} simulated studies of {self.design} with ICC {self.rho:g}"
        notes = ("Each ± is one Monte Carlo standard error.", *self.notes)
        return Summary(title, facts, notes=notes)


def simulate(
    design: DesignLike,
    rho: float,
    *,
    runs: int = 10_000,
    seed: Any = None,
    level: float = 0.95,
    method: str = "exact",
    split: int = 1,
    missing: float = 0.0,
    effects: str = "normal",
    errors: str = "normal",
) -> Simulation:
    """Estimates and intervals from `runs` simulated studies whose true ICC is `rho`.

    Complete normal studies are drawn as sums of squares, so their size costs nothing, unless the
    method needs each group's own spread.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3".
    rho : float
        The true ICC.
    runs : int, default 10000
        The number of studies.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    level : float, default 0.95
        The confidence level.
    method : str, default "exact"
        Any method that a one-way fit has for its ICC, such as "robust". The bootstrap is far
        slower than the others.
    split : int, default 1
        For the exact method, the number of quadratic forms in the pivot's denominator.
    missing : float, default 0
        The chance that each measurement is lost.
    effects, errors : {"normal", "skewed", "heavy-tailed"}, default "normal"
        The shapes of the group effects and of the errors. "skewed" is exponential, and
        "heavy-tailed" is t on 5 degrees of freedom. Each is scaled so that the ICC stays `rho`.

    Returns
    -------
    Simulation
        Each study's estimate and interval, with the coverage and the mean length.

    Examples
    --------
    >>> studies = simulate("2x2 + 7x3", 0.3, level=0.9, seed=1)
    >>> round(studies.coverage, 1), round(studies.mean_length, 2)
    (0.9, 0.58)
    """
    population = Population.of(design, rho, missing, effects, errors)
    level, method = checks.probability("level", level), checks.choice("method", method, METHODS)
    design, entry = population.design, METHODS[method]
    width = design.n if entry.needs == "each" else population.width
    runs, generator = checks.whole("runs", runs, least=2, most=_MOST_RUNS), checks.generator(seed)
    if width > _MOST_ROWS or width * runs > _MOST_DRAWS:
        advice = (
            "a smaller design" if width > _MOST_ROWS else f"at most runs={_MOST_DRAWS // width:,}"
        )
        raise InputError(
            f"{runs:,} runs of {width:,} random numbers each are too many. Use {advice}."
        )
    if checks.whole("split", split) > 1:
        if method != "exact" or population.missing:
            raise InputError(f"split={split} needs method='exact' and missing=0.")
        split = checks.whole("split", split, most=design.eigenvalues.size - 1)

    request = Request(level, split=split, seed=generator)
    batch, step = _together, max(1, _BATCH_DRAWS // width)
    if method == "robust":
        robustness.check_enough(design.groups - 1)
    if not entry.many:
        batch, step = _one_by_one, min(step, 50)
    parts = []
    with progress(runs, "Simulating") as bar:
        for start in range(0, runs, step):
            parts.append(batch(population, min(step, runs - start), entry, request))
            bar.update(min(step, runs - start))
    used = sum(part.shape[1] for part in parts)
    if used < 2:
        raise InputError(
            f"With missing={missing:g}, {used} of {runs:,} studies of {design} kept enough groups "
            "and a repeat. Use a larger design or a smaller chance of loss."
        )
    estimates, *limits = np.hstack(parts)
    lows, highs = np.clip(limits, 0, 1)
    method = method if split == 1 else f"exact, split {split}"
    notes = _notes(population, runs - used)
    return Simulation(
        design, population.rho, level, method, used, runs - used, estimates, lows, highs, notes
    )


def simulate_data(
    design: DesignLike,
    rho: float,
    *,
    seed: Any = None,
    mean: float = 0.0,
    sd: float = 1.0,
    missing: float = 0.0,
    effects: str = "normal",
    errors: str = "normal",
) -> pd.DataFrame:
    """One simulated study, with columns `group` (1, 2, ... by ascending size) and `value`.

    Parameters
    ----------
    design : Design, str or list of int
        The group sizes, such as "2x2 + 7x3".
    rho : float
        The true ICC.
    seed : int or numpy.random.Generator, optional
        Makes the result repeatable.
    mean : float, default 0
        The mean of the values.
    sd : float, default 1
        The standard deviation of a single value, between and within groups together.
    missing : float, default 0
        The chance that each measurement is lost.
    effects, errors : {"normal", "skewed", "heavy-tailed"}, default "normal"
        The shapes of the group effects and of the errors. "skewed" is exponential, and
        "heavy-tailed" is t on 5 degrees of freedom. Each is scaled so that the ICC stays `rho`.

    Returns
    -------
    DataFrame
        A row for each measurement that was not lost.

    Examples
    --------
    >>> simulate_data("1x2 + 1x3", 0.5, seed=1)["group"].tolist()
    [1, 1, 2, 2, 2]
    """
    population = Population.of(design, rho, missing, effects, errors)
    mean, sd, design = checks.number("mean", mean), checks.positive("sd", sd), population.design
    if design.n > _MOST_ROWS:
        raise InputError(f"At most {_MOST_ROWS:,} rows can be simulated, not {design.n:,}.")
    if max(abs(mean), sd) > 1e300:
        raise InputError(f"mean={mean:g} and sd={sd:g} are too large to work with.")
    (values,), (kept,) = population.measurements(1, checks.generator(seed))
    groups = np.repeat(np.arange(1, design.groups + 1), design.sizes)
    return pd.DataFrame({"group": groups[kept], "value": mean + sd * values[kept]})


def simulated_forms(design: Design, rho: float, *, runs: int, seed: Any) -> Floats:
    """The quadratic forms of `runs` studies, a row each, worked out from their measurements."""
    studies = Population.of(design, rho).from_measurements(runs, checks.generator(seed))
    return studies.forms(*design._class_contrasts)


def _together(population: Population, runs: int, method: IccMethod, request: Request) -> Floats:
    """Rows of estimates, lower and upper limits, for those of `runs` studies that have them."""
    if method.needs == "each":
        studies, sums = population.with_groups(runs, request.seed)
    else:
        studies, sums = population.summaries(runs, request.seed), None
    fewest = 2 if sums is None else FEWEST_GROUPS
    usable = (studies.groups >= fewest) & (studies.df_within > 0) & (studies.ss_within > 0)
    if not usable.any():
        return np.empty((3, 0))
    studies = studies[usable]
    if sums is not None:
        sums = GroupSums(sums.sizes[usable], sums.means[usable], sums.squares[usable], sums.centre)
    limits = method.limits(GroupStatistics(studies, population.design, sums), request, [], icc=True)
    return np.vstack([studies.icc, limits])


def _one_by_one(population: Population, runs: int, method: IccMethod, request: Request) -> Floats:
    """The same for a method that can take only one study at a time."""
    design, found = population.design, []
    labels = np.repeat(np.arange(design.groups), design.sizes)
    for values, kept in zip(*population.measurements(runs, request.seed), strict=True):
        present, codes = np.unique(labels[kept], return_inverse=True)
        if not 1 < present.size < codes.size:
            continue
        sums = group_sums(values[kept], codes)
        model = GroupMeans.from_groups(sums.sizes, sums.means, float(sums.squares.sum()))
        try:
            limits = method.limits(GroupStatistics(model, design, sums), request, [], icc=True)
        except InputError:
            if present.size == design.groups:  # The design is at fault, not what was lost.
                raise
        else:
            found.append((model.icc, *limits))
    return np.reshape(found, (-1, 3)).T


def share_error(hits: Any) -> float:
    """The standard error of the share of True. Adding a hit and a miss keeps it above zero."""
    share = (hits.sum() + 1) / (hits.size + 2)
    return float(np.sqrt(share * (1 - share) / hits.size))


def _standard_error(sample: Floats) -> float:
    return float(sample.std(ddof=1) / np.sqrt(sample.size))


def _notes(population: Population, unusable: int) -> tuple[str, ...]:
    shapes = {"group effects": population.effects, "errors": population.errors}
    notes = [f"The {part} are {shape}." for part, shape in shapes.items() if shape != "normal"]
    if population.missing:
        notes.append(f"Each measurement is lost with chance {percent(population.missing)}.")
    if unusable:
        notes.append(f"{unusable:,} more studies are left out: too little of them was kept.")
    if population.rho == 0:
        notes.append("An interval cut to 0 still holds an ICC of 0, so coverage exceeds the level.")
    return tuple(notes)
