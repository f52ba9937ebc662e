"""One thing that a fit estimates, with the ways to give it an interval."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from icc_design import checks
from icc_design.notes import Note, of_kind
from icc_design.numerics.mean_squares import chi_squared_limits
from icc_design.numerics.variance_ratios import ApproximateRatio, Ratio
from icc_design.results import Interval

UNBOUNDED, POSITIVE, SHARE = (-math.inf, math.inf), (0.0, math.inf), (0.0, 1.0)
CUTS = {
    "empty interval": "The interval is empty, and is shown as {least:g} to {least:g}, for {names}. "
    "The data vary less at that level than chance alone would make them. Check the model.",
    "lower cut": "The lower limit was cut at {least:g} for {names}: these data do not rule out "
    "a true value of {least:g}.",
    "upper cut": "The upper limit was cut at {most:g} for {names}.",
}


class Request(NamedTuple):
    """The options of `Fit.interval` that a method may need."""

    level: float
    clip: bool = True
    split: int = 1
    runs: int = 2_000
    seed: Any = None


class Limits(NamedTuple):
    """What a method finds, before any cut."""

    low: float
    high: float
    exact: bool
    notes: tuple[str, ...] = ()


Method = Callable[[Request], Limits]


@dataclass(frozen=True)
class Parameter:
    """An estimate and its interval `methods`, of which the first is the default.

    Limits outside `bounds` are cut. `quantity` and `average_of` are as in `Interval`. A parameter
    that depends on a number of measurements has `at_size`, which gives it for another number.
    """

    name: str
    value: float | Callable[[], float]  # A function, if the estimate is costly; NaN if it has none.
    methods: Mapping[str, Method]
    quantity: str = "other"
    bounds: tuple[float, float] = UNBOUNDED
    average_of: str | None = None
    at_size: "Callable[[float], Parameter] | None" = None

    @property
    def estimate(self) -> float:
        return self.value() if callable(self.value) else self.value

    @property
    def estimated(self) -> bool:
        return callable(self.value) or not math.isnan(self.value)

    def interval(self, method: str | None, request: Request) -> Interval:
        """Find the limits, cut them and say what was done."""
        method = next(iter(self.methods)) if method is None else method
        checks.choice(f"method for {self.name!r}", method, self.methods)
        low, high, exact, notes = self.methods[method](request)
        if request.clip:
            notes = (*notes, *self._cut_notes(low, high))
            low, high = (min(max(self.bounds[0], x), self.bounds[1]) for x in (low, high))
        return Interval(
            float(low),
            float(high),
            parameter=self.name,
            method=method if request.split == 1 else f"{method}, split {request.split}",
            level=request.level,
            exact=exact,
            notes=tuple(of_kind("method", notes)),
            quantity=self.quantity,
            average_of=self.average_of,
        )

    def _cut_notes(self, low: float, high: float) -> list[Note]:
        least, most = self.bounds
        kinds = []
        if least > -math.inf and low <= least:
            kinds.append("empty interval" if high <= least else "lower cut")
        if high > most:
            kinds.append("upper cut")
        return [cut_note(kind, [self.name], self.bounds) for kind in kinds]

    def mapped(self, name: str, function: Callable[[float], float], **changes: Any) -> "Parameter":
        """Another parameter, which is a rising or falling `function` of this one."""

        def carried(method: Method) -> Method:
            def limits(request: Request) -> Limits:
                found = method(request)
                low, high = sorted((function(found.low), function(found.high)))
                return found._replace(low=low, high=high)

            return limits

        methods = {key: carried(method) for key, method in self.methods.items()}
        return Parameter(name, function(self.estimate), methods, **changes)

    def as_icc(self, name: str, size: float = 1.0, single: str | None = None) -> "Parameter":
        """The ICC that goes with this ratio. An average of `size` names its `single` form."""
        return self.mapped(
            name,
            lambda theta: icc_of(theta, size),
            quantity="icc",
            bounds=SHARE,
            average_of=None if size == 1 else single,
        )

    def preferring(self, method: str) -> "Parameter":
        """The same parameter with another default method."""
        checks.choice(f"method for {self.name!r}", method, self.methods)
        return replace(self, methods={method: self.methods[method], **self.methods})


def cut_note(kind: str, names: Sequence[str], bounds: tuple[float, float]) -> Note:
    """The note on a limit that was cut in the same way for each of these parameters."""
    return Note(kind, CUTS[kind].format(names=", ".join(names), least=bounds[0], most=bounds[1]))


def icc_of(theta: Any, size: float = 1.0) -> float:
    """The ICC of an average of `size` measurements, from the ratio for one."""
    theta = min(size * float(theta), 1e300)
    return theta / (1 + theta) + 0.0 if theta > -1 else -math.inf


def by_level(limits: Callable[[float], Any], *, exact: bool, notes: tuple[str, ...] = ()) -> Method:
    """A method that needs only the level. Several parameters can share what it has found."""
    remembered: dict[float, Limits] = {}

    def method(request: Request) -> Limits:
        if request.level not in remembered:
            low, high = limits(request.level)
            remembered[request.level] = Limits(float(low), float(high), exact, notes)
        return remembered[request.level]

    return method


def ratio_parameter(name: str, ratio: Ratio) -> Parameter:
    """A ratio of variances, with its exact interval or else the modified large-sample one."""
    exact = not isinstance(ratio, ApproximateRatio)
    methods = {"exact" if exact else "mls": by_level(ratio.limits, exact=exact)}
    return Parameter(name, float(ratio.estimate), methods, "ratio", POSITIVE)


def error_variance(name: str, estimate: float, mean_square: float, df: float) -> Parameter:
    """A variance that one mean square measures, so that its interval is exact."""
    limits = by_level(lambda level: chi_squared_limits(mean_square, df, level), exact=True)
    return Parameter(name, estimate, {"chi-squared": limits})
