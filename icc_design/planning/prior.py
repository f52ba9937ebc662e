"""What is known beforehand about ρ or about a ratio of variances, and averages over it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats, Whole, chebyshev
from icc_design.numerics.chebyshev import Family
from icc_design.numerics.roots import falling_root
from icc_design.results import Interval
from icc_design.rounding import percent, shown

CRITERIA = ("average", "minimax")
_LARGEST_RATIO = 1e12


@dataclass(frozen=True)
class Unknown:
    """An argument that takes a prior: its range, and the words for it."""

    argument: str
    quantity: str  # As an `Interval` names it.
    top: float
    noun: str
    support: str
    distribution: str
    interval: str


RHO = Unknown(
    argument="rho",
    quantity="icc",
    top=1.0,
    noun="true ICC",
    support="lie within 0 to 1",
    distribution="scipy.stats.beta(2, 8), or truncnorm or truncate in place of a normal",
    interval="an ICC, such as fit.interval()",
)
RATIO = Unknown(
    argument="ratio",
    quantity="ratio",
    top=np.inf,
    noun="ratio",
    support="have no part below 0",
    distribution="scipy.stats.chi2(8)",
    interval="a ratio of variances, such as a nested fit.interval('ratio_inner')",
)


@dataclass(frozen=True)
class Prior:
    """The `unknown` lies from `low` to `high`: evenly, or as `distribution` says."""

    low: float
    high: float
    distribution: Any = None
    source: str = ""
    unknown: Unknown = RHO

    @classmethod
    def of(cls, given: Any, unknown: Unknown = RHO, parameters: Sequence[str] = ()) -> "Prior":
        """Read a number, a (low, high) range, a distribution, an interval or a pilot's fit.

        For ρ, None means anywhere. A fit gives its interval for the first of `parameters` that
        it has, and otherwise its main one.
        """
        name, source = unknown.argument, ""
        if given is None and unknown is RHO:
            return cls(0.0, 1.0)
        if is_distribution(given):
            return cls._of_distribution(given, unknown)
        if hasattr(given, "parameter_names"):  # A pilot's fit.
            offered = [p for p in parameters if p in given.parameter_names]
            given = given.interval(offered[0] if offered else None)
        if isinstance(given, Interval):
            _check_interval(given, unknown)
            source = f"the pilot's {percent(given.level)} interval"
            source += "" if unknown is RHO else f" for {given.parameter}"
            given = np.clip([given.low, given.high], 0, unknown.top)
        if isinstance(given, str) or not (np.iterable(given) or np.isscalar(given)):
            raise InputError(
                f"{name} must be a number, a (low, high) range, a frozen scipy distribution or a "
                f"pilot's fit, not {checks.quoted(given)}."
            )
        ends = np.array(given, object) if np.iterable(given) else np.array([given, given], object)
        if ends.shape == (2,):
            check = checks.correlations if unknown is RHO else checked_ratio
            low, high = (float(check(name, checks.number(name, end))) for end in ends)
            if low <= high:
                return cls(low, high, None, source, unknown)
        raise InputError(f"A range for {name} is (low, high), not {checks.quoted(given)}.")

    @classmethod
    def _of_distribution(cls, given: Any, unknown: Unknown) -> "Prior":
        try:
            low, high = map(float, given.support())
        except (TypeError, AttributeError):
            low = high = np.nan
        if not low < high:
            raise InputError(
                f"A prior for {unknown.argument} is one frozen distribution with valid parameters "
                f"given. Use, for example, {unknown.distribution}."
            )
        if low < 0 or high > unknown.top + 1e-12:
            raise InputError(
                f"A prior for {unknown.argument} must {unknown.support}, but this one runs from "
                f"{low:g} to {high:g}. Use, for example, {unknown.distribution}."
            )
        return cls(low, min(high, unknown.top), given, distribution_name(given), unknown)

    @property
    def known(self) -> bool:
        return self.low == self.high

    @property
    def finite_variance(self) -> bool:
        if np.isfinite(self.high):
            return True
        law = self.distribution
        return bool(np.isfinite(law.var() if hasattr(law, "ppf") else law.variance()))

    def share_below(self, rho: Any) -> Any:
        if self.distribution is not None:
            return self.distribution.cdf(rho)
        return np.clip((rho - self.low) / (self.high - self.low), 0, 1)

    def quantile(self, share: Floats) -> Floats:
        if self.distribution is None:
            return self.low + share * (self.high - self.low)
        # Many functions share their nodes, and a distribution's quantile is costly.
        distinct, place = np.unique(share, return_inverse=True)
        law = self.distribution
        values = law.ppf(distinct) if hasattr(law, "ppf") else law.icdf(distinct)
        if (lost := np.isnan(values)).any():  # As for a mixture with a gap, in SciPy 1.15.
            values[lost] = self._quantile_by_search(distinct[lost])
        return np.clip(values, self.low, self.high)[place].reshape(share.shape)

    def _quantile_by_search(self, share: Floats) -> Floats:
        if np.isinf(self.high):
            raise InputError(
                f"SciPy cannot find the quantiles of this prior for {self.unknown.argument}. "
                f"Upgrade SciPy, or use, for example, {self.unknown.distribution}."
            )
        return falling_root(lambda x, p: p - self.share_below(x), self.low, self.high, (share,))

    def phrase(self, criterion: str) -> str:
        """The assumption in words, to follow a statement of length or power."""
        source = f" ({self.source})" if self.source and self.distribution is None else ""
        if self.known:
            return f"if the {self.unknown.noun} is {shown(self.low)}{source}"
        span = f"{self.unknown.noun}s from {shown(self.low)} to {shown(self.high)}{source}"
        if criterion == "minimax":
            return f"in the worst case over {span}"
        if self.distribution is None:
            return f"on average over {span}"
        return f"on average over a {self.source} prior for the {self.unknown.noun}"

    def average(
        self, family: Family, count: int, tolerance: float = 1e-9, bend: Floats | None = None
    ) -> Floats:
        """The prior mean of `count` functions of ρ. `bend` is where each has a narrow feature."""
        if self.known:
            points = np.full((count, 1), self.low)
            return chebyshev.in_batches(family, np.arange(count), points)[:, 0]
        breaks = np.tile([0, 0.1, 0.9, 1.0], (count, 1))
        if bend is not None:
            breaks = np.sort(np.column_stack([breaks, self.share_below(bend)]))

        def by_quantile(which: Whole, share: Floats) -> Floats:
            return family(which, self.quantile(share))

        return chebyshev.fit(by_quantile, breaks, tolerance, 24, area=True).integral()


def true_values(rho: Any, instead: str) -> Floats:
    """`rho` where it is one ICC or an array of them. `instead` is what takes a prior."""
    if is_distribution(rho) or hasattr(rho, "interval"):
        raise InputError(f"Here rho takes numbers. For a prior or a pilot's fit, use {instead}.")
    if isinstance(rho, Interval):
        _check_interval(rho, RHO)
    return checks.correlations("rho", rho)


def checked_ratio(name: str, value: Any) -> float:
    """A ratio of variances: 0 or more, and small enough for its square to be worked with."""
    if checks.positive(name, value, zero=True) > _LARGEST_RATIO:
        raise InputError(f"{name} can be at most {_LARGEST_RATIO:g}, not {checks.quoted(value)}.")
    return float(value)


def is_distribution(given: Any) -> bool:
    """SciPy calls the quantile function `ppf` in its older objects, and `icdf` in its newer."""
    return hasattr(given, "ppf") or hasattr(given, "icdf")


def distribution_name(law: Any) -> str:
    """A distribution as it would be typed, on one line."""
    if not hasattr(law, "ppf"):
        return re.sub(r"(?<=[(\[]) |,? (?=[)\]])", "", " ".join(str(law).split()))
    name = getattr(getattr(law, "dist", None), "name", "given")
    arguments = [f"{value:g}" for value in getattr(law, "args", ())]
    arguments += [f"{key}={value:g}" for key, value in getattr(law, "kwds", {}).items()]
    return f"{name}({', '.join(arguments)})" if arguments else name


def _check_interval(interval: Interval, unknown: Unknown) -> None:
    if interval.average_of and unknown is RHO:
        raise InputError(
            f"rho is the ICC of a single measurement, but the interval for {interval.parameter} "
            f"is that of an average. Pass fit.interval({interval.average_of!r})."
        )
    if interval.quantity != unknown.quantity:
        raise InputError(
            f"{unknown.argument} needs an interval for {unknown.interval}, not one for "
            f"{interval.parameter}."
        )
