"""Plain warnings for data that the normal model fits poorly.

A departure is reported only if it is both too large for chance and large enough to matter, so
under 8% of normal studies draw a warning, and huge data sets are not flagged for trifles. A fit
describes each level of its model as a `Layer`, and `doubts` runs every check on them.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from icc_design.notes import Note
from icc_design.numerics import Floats, Whole
from icc_design.numerics.group_means import GroupSums
from icc_design.rounding import chance

_MOST_CHECKED = 20_000
_FEWEST_CHECKED = 8
# The kinds of warning that doubt normality, and so call for the robust interval.
NORMALITY = ("ties", "shape", "outlier")


class Suspect(NamedTuple):
    """The item that fits worst `among` so many, and the `share` of the sum of squares it makes."""

    words: str
    share: float
    among: int


class Sets(NamedTuple):
    """Sets of repeats that should share one variance, under their plural `name`.

    Sets that are not `independent`, such as the rows of a crossed table, are checked only for a
    spread that changes with the mean.
    """

    name: str
    squares: Floats
    df: Any
    means: Floats
    independent: bool = True


class Layer(NamedTuple):
    """What should be standard normal at one level of a model, under its plural `name`.

    `df` counts those of the `scaled` deviations that are independent. `fitted` goes with them.
    """

    name: str
    scaled: Floats
    df: float
    fitted: Floats | None = None
    suspect: Suspect | None = None
    sets: Sets | None = None
    on_top: bool = False  # Whether these are the means on whose shape the ICC's interval rests.


def two_valued(values: Floats) -> Any:
    """Whether there are just two different values, along the last axis."""
    if values.ndim == 1 and np.unique(values[:50]).size > 2:
        return False
    low, high = values.min(-1, keepdims=True), values.max(-1, keepdims=True)
    return ((values == low) != (values == high)).all(-1)


def doubts(values: Floats, layers: Sequence[Layer]) -> list[Note]:
    """Every warning about the normal model, for these layers from the residuals up."""
    # A wild value disturbs every layer above its own, so it is named once.
    wild = next((layer for layer in layers if _is_wild(layer)), None)
    if ties := _tie_warnings(values):
        # Coarse data fail every check, so only a value that outweighs all others is named too.
        glaring = wild and wild.suspect and wild.suspect.share > 0.5
        return ties + _wild_warnings(wild if glaring and np.unique(values).size > 2 else None)
    found = []
    for layer in layers:
        if layer.sets and (share := _proportional(layer.sets)) is not None:
            # Such errors look heavy-tailed, and the largest wild, unless it is so for its mean too.
            found.append(_growth_warning(layer.sets))
            found += _wild_warnings(wild if layer is wild and share > 0.5 else None)
            continue
        found += _shape_warnings(layer)
        found += _wild_warnings(wild if layer is wild else None)
        found += _spread_warnings(layer.sets) if layer.sets else []
    return found


def foremost(warnings: Sequence[Note]) -> Sequence[Note]:
    """Those on a wild value, which fails several checks and is the thing to look into, or all."""
    return [note for note in warnings if note.kind == "outlier"] or warnings


def repeats_layer(
    name: str,
    values: Floats,
    codes: Whole,
    sums: GroupSums,
    *,
    sets: str,
    describe: Callable[[int], str],
    df: float | None = None,
    residuals: Floats | None = None,
) -> Layer:
    """The residuals within the sets of repeats that `codes` number, and `describe` words.

    With covariates, give the `residuals` and their `df`.
    """
    sizes, means, squares, centre = sums
    if residuals is not None:
        squares = np.bincount(codes, residuals**2)  # type: ignore[assignment]
    total, free = float(squares.sum()), values.size - sizes.size

    def left(rows: Any) -> Floats:
        if residuals is not None:
            return residuals[rows]
        return np.where(squares[codes[rows]] > 0, values[rows] - centre - means[codes[rows]], 0.0)

    rows = sample(values.size)
    size = sizes[codes[rows]]
    kept = left(rows)[size > 1]
    scaled = kept / (np.sqrt(total / free * (1 - 1 / size[size > 1])) if total else 1.0)
    layer = Layer(name, scaled, free if df is None else df, values[rows][size > 1] - kept)
    if not total:
        return layer
    # A wild value lies in the set whose sum of squares most exceeds its due.
    worst = int(np.where(squares > 0, squares - total / free * (sizes - 1), -np.inf).argmax())
    members = np.flatnonzero(codes == worst)
    gaps = left(members) ** 2
    words = f"the value {values[members[gaps.argmax()]]:.10g}"
    words = f"{'one of the two values' if members.size == 2 else words} of {describe(worst)}"
    some = sample(sizes.size)
    return layer._replace(
        suspect=Suspect(words, gaps.max() / (1 - 1 / members.size) / total, values.size),
        sets=Sets(sets, squares[some], sizes[some] - 1, centre + means[some]),
    )


def layer_of(
    name: str, deviations: Floats, df: float, describe: Callable[[int], str | None]
) -> Layer:
    """A layer from `deviations` of one variance. `describe` words one, if it can be a slip."""
    scaled = deviations / (np.sqrt(deviations @ deviations / deviations.size) or 1.0)
    worst = int(np.abs(scaled).argmax())
    words = describe(worst)
    suspect = Suspect(words, scaled[worst] ** 2 / df, scaled.size) if words else None
    return Layer(name, scaled[sample(scaled.size)], df, suspect=suspect)


def sample(count: int) -> Any:
    """An index of the items to check: all of them, or a fixed random 20,000."""
    if count <= _MOST_CHECKED:
        return slice(None)
    return np.random.default_rng(0).integers(count, size=_MOST_CHECKED)


def _tie_warnings(values: Floats) -> list[Note]:
    """Whether the values are too coarse to pass for normal."""
    distinct, counts = np.unique(values[sample(values.size)], return_counts=True)
    if counts.sum() < _FEWEST_CHECKED and distinct.size != 2:
        return []
    share = counts.max() / counts.sum()
    if share > 0.5:
        usual = distinct[counts.argmax()] + 0.0
        cause = f"{np.count_nonzero(values == usual):,} of {values.size:,} values are {usual:.15g}"
    elif distinct.size == 2:
        cause = "There are only two different values"
    else:
        return []
    return [
        Note(
            "ties",
            f"{cause}. The normal model fits such data poorly, so the interval and the p-value are "
            "rough guides at best. The ICC can be low even when repeats nearly always agree.",
        )
    ]


def _shape_warnings(layer: Layer) -> list[Note]:
    """Whether the deviations are skewed or long-tailed."""
    what, deviations = layer.name, layer.scaled
    count = min(deviations.size, layer.df)
    if count < _FEWEST_CHECKED or np.ptp(deviations) == 0:
        return []
    z = deviations - deviations.mean()
    z /= z.std()
    squares = z * z
    skewness, kurtosis = squares @ z / z.size, squares @ squares / z.size - 3
    most_skewness, most_kurtosis = _shape_limits(z.size if layer.on_top else count, layer.on_top)
    faults = []
    if abs(skewness) > most_skewness:
        faults.append(f"skewed (skewness {skewness:.1f})")
    if kurtosis > most_kurtosis:
        faults.append(f"heavy-tailed or hold outliers (excess kurtosis {kurtosis:.1f})")
    if not faults:
        return []
    return [
        Note(
            "shape",
            f"Normality looks doubtful: the {what} are {' and '.join(faults)}. "
            "Intervals that assume it may cover less often than they claim.",
        )
    ]


def _shape_limits(a: float, on_top: bool) -> tuple[float, float]:
    """The most skewness and excess kurtosis that pass, among so many independent deviations.

    Coverage suffers most from the shape of the groups' means, so those are held to about two
    exact standard errors, at the price of a false alarm in about 6% of normal studies.
    """
    if not on_top:
        return max(0.5, 3 * np.sqrt(6 / a)), max(1, 4 * np.sqrt(24 / a))
    skewness_error = np.sqrt(6 * (a - 2) / ((a + 1) * (a + 3)))
    kurtosis_error = np.sqrt(24 * a * (a - 2) * (a - 3) / ((a + 1) ** 2 * (a + 3) * (a + 5)))
    kurtosis_mean = -6 / (a + 1)
    return max(0.5, 2.1 * skewness_error), kurtosis_mean + max(0.7, 2.3 * kurtosis_error)


def _is_wild(layer: Layer) -> bool:
    """Whether the suspect's share, which is beta for normal data, is too large for chance."""
    if layer.suspect is None or layer.df < _FEWEST_CHECKED or layer.suspect.share < 0.05:
        return False
    pvalue = special.betaincc(0.5, (layer.df - 1) / 2, min(layer.suspect.share, 1.0))
    return layer.suspect.among * pvalue <= 0.002


def _wild_warnings(layer: Layer | None) -> list[Note]:
    if layer is None or layer.suspect is None:
        return []
    words, share, _ = layer.suspect
    total = "residual sum of squares"
    if "residuals" not in layer.name:
        total = f"sum of squares of the {layer.name}"
    return [
        Note(
            "outlier",
            f"Normality looks doubtful: {words} is an outlier, and leaving it out would remove "
            f"{chance(min(share, 1))} of the {total}. Check it for a mistake.",
        )
    ]


def _proportional(sets: Sets) -> float | None:
    """If error in proportion to the mean fits far better: the most varied set's share of it.

    The measure is twice the log of the ratio of the two likelihoods. It leaves out the set that
    varies most, since a slip of the pen makes a mean and a spread large together.
    """
    used = sets.df > 0
    squares, df, means = sets.squares[used], sets.df[used], sets.means[used]
    if df.size < _FEWEST_CHECKED or means.min() <= 0:
        return None
    scale = (means / means.max()) ** 2
    rest = np.arange(df.size) != (squares / df).argmax()
    if not squares[rest].any() or scale.min() < 1e-200:
        return None
    relative, total = squares / scale, df[rest].sum()
    gain = total * np.log(squares[rest].sum() / relative[rest].sum()) - df[rest] @ np.log(
        scale[rest]
    )
    return relative[~rest].sum() / relative.sum() if gain > max(6, total / 20) else None


def _growth_warning(sets: Sets) -> Note:
    return Note(
        "spread",
        f"Equal spread looks doubtful: {sets.name} with higher means vary more, roughly in "
        "proportion. Analyse the logarithms of the values.",
    )


def _spread_warnings(sets: Sets) -> list[Note]:
    """Whether the sets of repeats share one variance."""
    what, squares, df, means, independent = sets
    used = df > 0
    squares, df, means = squares[used], df[used], means[used]
    if df.size < 2 or df.sum() < _FEWEST_CHECKED or squares.sum() == 0:
        return []
    excess = squares / df / (squares.sum() / df.sum()) - 1
    # The score test for a log variance that is linear in the group's mean.
    position = means - df @ means / df.sum()
    if np.ptp(means) > 0:
        trend = df @ (excess * position) / np.sqrt(df @ position**2 * df.sum())
        if abs(trend) > max(0.3, 3.3 * np.sqrt(2 / df.sum())):
            hint = " A logarithm or a square root of the values may help." if trend > 0 else ""
            return [
                Note(
                    "spread",
                    f"Equal spread looks doubtful: {what} with higher means vary "
                    f"{'more' if trend > 0 else 'less'}.{hint}",
                )
            ]
    # Each term of the dispersion has mean 1 and variance 2 + 12/df when the variances are equal.
    surplus = df @ excess**2 / 2 - (df.size - 1)
    if independent and surplus > max(df.sum() / 8, 4 * np.sqrt((2 + 12 / df).sum())):
        return [
            Note(
                "spread",
                f"Equal spread looks doubtful: some {what} vary much more than others, "
                "so one ICC may not describe them all.",
            )
        ]
    return []
