"""The interval methods for the one-way ICC. Fits and `simulate` both read `METHODS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.analysis import robustness
from icc_design.analysis.parameter import Request
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.numerics import bootstrap, pivot, robust
from icc_design.numerics.fixed_effects import AdjustedModel
from icc_design.numerics.group_means import GroupSums
from icc_design.numerics.group_model import Spectrum
from icc_design.progress import progress
from icc_design.rounding import percent

_FEWEST_RESAMPLED = 5
_MOST_DRAWS = 2_000_000_000


@dataclass(frozen=True, eq=False)
class GroupStatistics:
    """What a method works from. The model and the `sums` may hold many simulated studies."""

    model: Any
    design: Design
    sums: GroupSums | None = None

    @cached_property
    def spectrum(self) -> Spectrum:
        if isinstance(self.model, AdjustedModel):
            return self.model.spectrum()
        forms = self.model.forms(*self.design._class_contrasts)
        return Spectrum(self.design.eigenvalues, self.design.multiplicities, forms)

    def each(self, wanted: str) -> GroupSums:
        """Each group's own figures, which `wanted` cannot do without."""
        if self.sums is None:
            raise InputError(
                f"{wanted} needs the measurements, but this fit comes from an ANOVA table. "
                "Use oneway() on the measurements."
            )
        return self.sums


@dataclass(frozen=True)
class IccMethod:
    """One way to find limits for θ, or for the ICC itself if `of_icc`. It may add notes."""

    find: Callable[[GroupStatistics, Request, list[str]], Any]
    # What it needs of the data: an ANOVA "table", the group "means", or "each" group's spread too.
    needs: str
    # When it is exact: "always", with "equal" groups, or "never". Otherwise the `caveat` is noted.
    exact: str = "never"
    caveat: str = ""
    covariates: bool = False
    of_icc: bool = False
    many: bool = True  # Whether it can take many studies at once.

    def limits(
        self, groups: GroupStatistics, request: Request, notes: list[str], *, icc: bool
    ) -> Any:
        """Limits for the ICC if `icc`, and otherwise for θ."""
        found = self.find(groups, request, notes)
        if icc == self.of_icc:
            return found
        return pivot.icc_from_ratio(found) if icc else pivot.ratio_from_icc(found)


def _exact(groups: GroupStatistics, request: Request, _: list[str]) -> Any:
    """Wald's pivot, inverted. If the limits will be cut, negative ones may come back as zero."""
    if request.split > 1:
        eigenvalues, df, forms = groups.spectrum
        return pivot.forms_limits(forms, eigenvalues, df, request.level, request.split)
    spectrum = None if request.clip else lambda: groups.spectrum
    return groups.model.exact_limits(request.level, spectrum)


def _robust(groups: GroupStatistics, request: Request, _: list[str]) -> Any:
    """The same pivot, on degrees of freedom that are shrunk for long tails."""
    model, sums = groups.model, groups.each("The robust interval")
    df = model.df_between, model.df_within
    robustness.check_enough(np.min(df[0]))
    lower, upper = robust.quantiles(df, robust.one_way_df(model, sums), request.level)
    low, high = model.ratio_at(upper), model.ratio_at(lower)
    if request.clip or low > 0:
        return low, high
    eigenvalues, multiplicities, forms = groups.spectrum
    at = partial(pivot.forms_pivot, forms=forms, eigenvalues=eigenvalues, df=multiplicities)
    return [pivot.pivot_root(at, quantile, eigenvalues[-1]) for quantile in (upper, lower)]


def _bootstrap(groups: GroupStatistics, request: Request, notes: list[str]) -> tuple[float, float]:
    """Bootstrap-t limits for θ, from resampling whole groups and studentising log F."""
    model, sums, level = groups.model, groups.each("The bootstrap"), request.level
    count, generator = sums.sizes.size, checks.generator(request.seed)
    if count < _FEWEST_RESAMPLED:
        raise InputError(
            f"The bootstrap resamples whole groups and needs at least {_FEWEST_RESAMPLED}, "
            f"but there are {count}. Use method='exact'."
        )
    runs = checks.whole("runs", request.runs, least=100, most=min(10_000_000, _MOST_DRAWS // count))
    theta, step = max(model.var_between / model.ms_within, 0), max(1, 500_000 // count)
    parts = []
    with progress(runs, "Resampling") as bar:
        for start in range(0, runs, step):
            parts.append(bootstrap.studentised(sums, theta, min(step, runs - start), generator))
            bar.update(min(step, runs - start))
    t, tail = np.concatenate(parts), (1 - level) / 2
    if t.size < runs / 2 or model.ms_between == 0:
        raise InputError(
            "Too few groups differ from one another for the bootstrap to work. Use method='exact'."
        )
    if t.size * tail < 2:
        raise InputError(
            f"runs={runs:,} is too few to place the limits of a {percent(level)} interval. "
            f"Use at least {np.ceil(10 / tail):,.0f}."
        )
    error = bootstrap.log_f(sums, np.ones(count), theta)[1]
    # Each limit, and the limits one binomial standard error to either side of its quantile.
    shares = np.add.outer([1 - tail, tail], np.sqrt(tail * (1 - tail) / t.size) * np.r_[0, -1, 1])
    f = model.pivot(0.0) * np.exp(np.minimum(-error * np.quantile(t, shares), 300))
    ratios = (f - 1) / model.n0
    noise = np.abs(np.diff(pivot.icc_from_ratio(ratios[:, 1:]))).max() / 2
    notes.append(
        f"From {t.size:,} resamples of whole groups; on the ICC's scale the Monte Carlo error of "
        f"a limit is up to {noise:.1g}. The bootstrap does not assume normality, but with few or "
        "very unequal groups it covers less often than it claims."
    )
    if t.size < runs:
        notes.append(f"{runs - t.size:,} more resamples had too little variation to be used.")
    return ratios[0, 0], ratios[1, 0]


METHODS = {
    "exact": IccMethod(_exact, "means", exact="always", covariates=True),
    "searle": IccMethod(
        lambda groups, request, _: groups.model.searle_limits(request.level),
        "table",
        exact="equal",
        caveat="Searle's approximation covers too seldom if groups are very unequal and the ICC "
        "is not small.",
        covariates=True,
    ),
    "thomas-hultquist": IccMethod(
        lambda groups, request, _: groups.model.thomas_hultquist_limits(request.level),
        "means",
        exact="equal",
        caveat="This approximation covers too seldom if groups are very unequal and the ICC is "
        "small.",
    ),
    "asymptotic": IccMethod(
        lambda groups, request, _: groups.model.asymptotic_limits(request.level),
        "table",
        caveat="This large-sample approximation covers too seldom unless groups are many.",
        of_icc=True,  # Its upper limit can pass 1, where no θ matches it.
    ),
    "bootstrap": IccMethod(_bootstrap, "each", many=False),
    "robust": IccMethod(_robust, "each", caveat=robustness.CAVEAT, covariates=True),
}
