"""Bland and Altman's limits of agreement between two raters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from icc_design.analysis.diagnostics import Layer, doubts, layer_of, two_valued
from icc_design.analysis.fit import Fit
from icc_design.analysis.measurement_error import quoted_error, root
from icc_design.analysis.parameter import Parameter, by_level
from icc_design.checks import quoted
from icc_design.columns.selection import Columns, listed
from icc_design.errors import InputError
from icc_design.notes import Note
from icc_design.numerics import Floats
from icc_design.numerics.mean_squares import mls_limits
from icc_design.numerics.quantiles import noncentral_t_quantile
from icc_design.results import Summary
from icc_design.rounding import percent, rounded

# A pattern earns a warning if it is seen in this many subjects, is this strong, and this unlikely.
_FEWEST, _WEAKEST, _CHANCE = 8, 0.2, 0.01


@dataclass(frozen=True, repr=False, eq=False)
class LimitsOfAgreement(Fit):
    """What `CrossedFit.limits_of_agreement` returns: how far one rating can be from another.

    It is a `Fit` with no ICC. `interval` takes "bias", "lower" and "upper".

    Attributes
    ----------
    bias : float
        The mean difference, `first` less `second`.
    lower, upper : float
        The limits between which `share` of the differences of single ratings lie.
    sd : float
        The standard deviation of one such difference.
    share, level : float
        The share of differences between the limits, and the confidence level of the intervals.
    subjects : int
        The number of subjects whom both raters scored.
    first, second, value : str
        The two raters, and the column of ratings.
    data : DataFrame
        Each subject's `mean` and `difference`, with any repeats averaged.
    """

    bias: float
    sd: float
    share: float
    level: float
    subjects: int
    first: str
    second: str
    value: str
    _data: pd.DataFrame
    _terms: tuple[float, ...]  # The parts of sd², the first from the differences of means.
    _df: tuple[float, ...]
    _yes_or_no: bool
    _even: bool  # Whether each rater scored every subject equally often.
    _notes: tuple[str, ...]
    _columns: None = None

    _derived: ClassVar = ("lower", "upper", "parameters", "warnings", "notes")

    @property
    def lower(self) -> float:
        """The lower limit of agreement."""
        return self.bias - self._z * self.sd

    @property
    def upper(self) -> float:
        """The upper limit of agreement."""
        return self.bias + self._z * self.sd

    @property
    def data(self) -> pd.DataFrame:
        """Each subject's `mean` and `difference`, with any repeats averaged."""
        return self._data

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("differences",)

    @property
    def layers(self) -> tuple[Layer, ...]:
        """The differences, on a scale where they are standard normal."""
        left, subjects = self._data["difference"].to_numpy() - self.bias, self._data.index

        def words(place: int) -> str:
            return f"the difference of {subjects.name} {quoted(subjects[place])}"

        return (layer_of("differences", left, self._df[0], words),)

    @cached_property
    def model_warnings(self) -> tuple[Note, ...]:
        """Whether the differences change with the size of the measurement, or are not normal."""
        means, differences = self._data["mean"], self._data["difference"]
        rounding = 1e-12 * np.abs(means).max()
        if self.subjects < _FEWEST or min(np.ptp(means), np.ptp(differences)) <= rounding:
            return ()
        found = []
        r, tail = _correlation(means, differences)
        if abs(r) > _WEAKEST and 2 * tail < _CHANCE:
            found.append(
                Note(
                    "trend",
                    f"The differences {'grow' if r > 0 else 'fall'} with the mean "
                    f"(correlation {rounded(r, 2)}), so one bias and one pair of limits do not fit "
                    "the whole range. One rater may use a wider scale, or be less precise.",
                )
            )
        trend = r * differences.std() * (means - means.mean()) / means.std()
        scatter = (differences - self.bias - trend).abs()
        if np.ptp(scatter) > rounding:
            r, tail = _correlation(means.rank(), scatter.rank())
            if r > _WEAKEST and tail < _CHANCE:
                found.append(
                    Note(
                        "spread",
                        f"The differences grow in spread with the mean (rank correlation "
                        f"{rounded(r, 2)}), so the limits are too wide for small values and too "
                        "narrow for large ones. Analyse the logarithms, whose limits are for a "
                        "ratio.",
                    )
                )
        return tuple(found or doubts(means.to_numpy(), self.layers))

    @property
    def _two_valued(self) -> bool:
        return self._yes_or_no

    @property
    def _z(self) -> float:
        return float(special.ndtri((1 + self.share) / 2))

    @property
    def _repeats(self) -> bool:
        return len(self._terms) > 1

    @property
    def _headings(self) -> Mapping[str, str]:
        return {}

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        bias = by_level(self._bias_limits, exact=self._even)
        found = {"bias": Parameter("bias", self.bias, {"t": bias})}
        method = "mover" if self._repeats else "noncentral t"
        for name, sign in (("lower", -1), ("upper", 1)):
            limits = by_level(partial(self._limit_limits, sign), exact=not self._repeats)
            found[name] = Parameter(name, getattr(self, name), {method: limits})
        return found

    def _parameter(self, name: Any, size: Any) -> Parameter:
        return super()._parameter("bias" if name is None else name, size)

    def _margin(self, level: float) -> float:
        t = special.stdtrit(self._df[0], (1 + level) / 2)
        return t * math.sqrt(self._terms[0] / self.subjects)

    def _bias_limits(self, level: float) -> tuple[float, float]:
        return self.bias - self._margin(level), self.bias + self._margin(level)

    def _limit_limits(self, sign: int, level: float) -> Floats:
        """The interval for the upper limit of agreement, or its mirror image for the lower."""
        if self._repeats:  # The margins of the bias and of z·sd add in squares.
            sds = np.array([root(float(v)) for v in mls_limits(self._terms, self._df, level)])
            margins = np.hypot(self._margin(level), self._z * (sds - self.sd))
            reach = self._z * self.sd + margins * [-1, 1]
        else:
            scale, tails = math.sqrt(self.subjects), [(1 - level) / 2, (1 + level) / 2]
            reach = self.sd / scale * noncentral_t_quantile(self._df[0], self._z * scale, tails)
        return np.sort(self.bias + sign * reach)

    def _findings(self) -> str:
        rows = self.parameters
        kind = "exact" if rows["exact"].all() else "approximate"
        repeats = ", allowing for the repeats," if self._repeats else ""
        doubt = ", which our checks put in doubt" if self.model_warnings else ""
        return (
            f"In {self.subjects:,} subjects, with {kind} {percent(self.level)} confidence "
            f"intervals, the mean difference in {self.value}, {self.first} less {self.second}, "
            f"was {quoted_error(rows, 'bias')}. The {percent(self.share)} Bland–Altman limits of "
            f"agreement for single measurements{repeats} were {quoted_error(rows, 'lower')} and "
            f"{quoted_error(rows, 'upper')}. They assume normal differences with one mean and "
            f"spread over the whole range{doubt}."
        )

    def _summary(self) -> Summary:
        title = (
            f"Bland–Altman limits of agreement for {self.value}: {self.first} less {self.second}"
        )
        facts = [("Subjects", self.subjects), ("SD of one difference", self.sd)]
        caption = f"Bias and {percent(self.share)} limits, with {percent(self.level)} intervals"
        return Summary(title, facts, [(caption, self.parameters.rename_axis(None))], self.notes)


def limits_of_agreement(
    columns: Columns, first: Any, second: Any, share: float, level: float
) -> LimitsOfAgreement:
    """The limits for two of the raters in `columns`, whose factors are subjects and raters."""
    subject, rater = columns.factors.values()
    codes = _two_raters(list(rater.levels), first, second)
    names = [str(rater.levels[code]) for code in codes]
    scores = [
        pd.Series(columns.values[own]).groupby(subject.codes[own]).agg(["size", "mean", "var"])
        for own in (rater.codes == code for code in codes)
    ]
    both = scores[0].index.intersection(scores[1].index)
    if both.size < 2:
        raise InputError(
            f"Limits of agreement need at least two subjects whom both {quoted(names[0])} and "
            f"{quoted(names[1])} scored, but the data have {both.size}."
        )
    one, other = scores = [own.loc[both] for own in scores]
    data = pd.DataFrame(
        {"mean": (one["mean"] + other["mean"]) / 2, "difference": one["mean"] - other["mean"]}
    ).set_axis(pd.Index(subject.levels[both], name=subject.name))

    terms, df, notes = [float(data["difference"].var())], [both.size - 1.0], []
    for own in scores:
        if repeats := float((own["size"] - 1).sum()):
            within = ((own["size"] - 1) * own["var"]).sum() / repeats
            terms.append(float((1 - (1 / own["size"]).mean()) * within))
            df.append(repeats)
    if left_out := len(subject.levels) - both.size:
        notes.append(
            Note(
                "missing rows",
                f"Left out for want of a rating by {names[0]} or {names[1]}: {left_out:,} of the "
                f"{len(subject.levels):,} subjects.",
            )
        )
    if len(terms) > 1:
        notes.append(
            Note(
                "repeats",
                "The limits are for one rating by each rater. The plot shows means of repeats, "
                "which scatter less.",
            )
        )
    return LimitsOfAgreement(
        bias=float(data["difference"].mean()),
        sd=math.sqrt(sum(terms)),
        share=share,
        level=level,
        subjects=both.size,
        first=names[0],
        second=names[1],
        value=columns.names["value"],
        _data=data,
        _terms=tuple(terms),
        _df=tuple(df),
        _even=all(own["size"].nunique() == 1 for own in scores),
        _yes_or_no=bool(two_valued(columns.values)),
        _notes=tuple(notes),
    )


def _correlation(x: pd.Series, y: pd.Series) -> tuple[float, float]:
    """The correlation, and the chance of one so far to that side of 0 if there is none."""
    r, df = float(x.corr(y)), x.size - 2
    return r, float(special.betainc(df / 2, 0.5, max(1 - r * r, 0)) / 2)


def _two_raters(levels: list[Any], first: Any, second: Any) -> list[int]:
    """The places of two raters. A number finds a label that is written as that number."""
    if first is None and second is None and len(levels) == 2:
        return [0, 1]
    texts, codes = [str(level) for level in levels], []
    for role, given in (("first", first), ("second", second)):
        if pd.api.types.is_scalar(given) and not pd.isna(given) and given in levels:
            codes.append(levels.index(given))
        elif str(given) in texts:
            codes.append(texts.index(str(given)))
        else:
            raise InputError(
                f"{role} must name one of the raters, {listed(levels)}, not {quoted(given)}."
            )
    if codes[0] == codes[1]:
        raise InputError(f"first and second are both {quoted(first)}. Name two different raters.")
    return codes
