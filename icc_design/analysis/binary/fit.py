"""The result of analysing yes-or-no outcomes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import pandas as pd

from icc_design.analysis import purposes
from icc_design.analysis.binary.counts import Counts
from icc_design.analysis.design_effect import design_effect
from icc_design.analysis.fit import Fit
from icc_design.analysis.parameter import SHARE, Parameter, by_level
from icc_design.columns.selection import Columns
from icc_design.design import Design
from icc_design.notes import Note
from icc_design.numerics import binary
from icc_design.numerics.beta_binomial import BetaBinomial
from icc_design.results import Summary
from icc_design.rounding import chance, percent, rounded, shown, span

METHODS = ("zou-donner", "beta-binomial")
_FEW = 10
_WHICH = Note(
    "scale",
    "This ICC is the correlation of two yes-or-no outcomes in the same group, which is what a "
    "design effect needs. A logistic mixed model, such as R's glmer, gives the ICC of a latent "
    "scale: another quantity, and usually a larger one.",
)


@dataclass(frozen=True, repr=False, eq=False)
class BinaryFit(Fit):
    """What `binary` returns. It has all that every `Fit` has.

    `interval` takes these parameters and methods. None of them is exact.

    - "icc" and "design_effect" (for the mean size, or for `size`): "zou-donner" or
      "beta-binomial".
    - "proportion": "wilson", on the effective number of outcomes.

    Attributes
    ----------
    icc, low, high : float
        The correlation of two outcomes in a group, and its limits. Fleiss and Cuzick's estimate
        can be negative.
    method : str
        The method of that estimate and interval.
    design_effect : float
        The factor by which groups of the mean size inflate the variance of a proportion.
    proportion : float
        The share of the outcomes that are events.
    events : int
        The number of events.
    counts : DataFrame
        Each group's `events`, `trials` and `proportion`.
    design : Design
        The group sizes, which make `n` outcomes in `groups` groups.
    level : float
        The confidence level.
    value, group : str
        The columns of outcomes or events, and of groups.
    """

    design: Design
    method: str
    level: float
    value: str
    group: str
    _notes: tuple[str, ...]
    _columns: Columns
    _counts: Counts

    _derived: ClassVar = (
        *Fit._derived,
        *("estimator", "n", "groups", "events", "proportion", "design_effect"),
    )

    @cached_property
    def _parameters(self) -> Mapping[str, Parameter]:
        counts = self._counts.events, self._counts.sizes
        methods = {
            "zou-donner": by_level(partial(binary.zou_donner_limits, *counts), exact=False),
            "beta-binomial": by_level(lambda x: np.ravel(self._likelihood.limits(x)), exact=False),
        }
        if self.method == "beta-binomial":
            estimate = self._likelihood.estimate()[0]
        else:
            estimate = binary.fleiss_cuzick(*counts)
        icc = Parameter("icc", float(estimate), methods, "icc", SHARE).preferring(self.method)
        wilson = by_level(partial(binary.proportion_limits, *counts), exact=False)
        return {
            "icc": icc,
            "design_effect": design_effect(icc, self.n / self.groups),
            "proportion": Parameter("proportion", self.proportion, {"wilson": wilson}),
        }

    @cached_property
    def _likelihood(self) -> BetaBinomial:
        pairs = np.stack([self._counts.events, self._counts.sizes])
        (events, sizes), repeats = np.unique(pairs, axis=1, return_counts=True)
        return BetaBinomial(events, sizes, repeats)

    @property
    def _headings(self) -> Mapping[str, str]:
        return {"icc": "Intraclass correlation of a yes-or-no outcome"}

    @property
    def _purpose(self) -> purposes.Purpose:
        return purposes.PURPOSES["clusters"]._replace(groups="groups")

    def _study(self) -> tuple[str, str]:
        events = f"{self.events:,} of {self.n:,} ({chance(self.proportion, 1)})"
        return (
            f"Yes-or-no ICC of {self.value} by {self.group}",
            f"{events} are events, in {self.design.in_brief()}",
        )

    @property
    def estimator(self) -> str:
        """How the ICC was estimated: "Fleiss-Cuzick", or "ML" for the beta-binomial model."""
        return "ML" if self.method == "beta-binomial" else "Fleiss-Cuzick"

    @property
    def n(self) -> int:
        """The number of outcomes."""
        return self.design.n

    @property
    def groups(self) -> int:
        """The number of groups."""
        return self.design.groups

    @property
    def events(self) -> int:
        """The number of events."""
        return int(self._counts.events.sum())

    @property
    def proportion(self) -> float:
        """The share of the outcomes that are events."""
        return self.events / self.n

    @property
    def design_effect(self) -> float:
        """1 + (m − 1)ρ for the mean group size m. An ICC below 0 counts as 0."""
        return self._parameters["design_effect"].estimate

    @property
    def counts(self) -> pd.DataFrame:
        """Each group's events, trials and proportion."""
        events, sizes, labels, _ = self._counts
        columns = {"events": events.astype(int), "trials": sizes.astype(int)}
        return pd.DataFrame({**columns, "proportion": events / sizes}, labels)

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("proportions",)

    @cached_property
    def model_warnings(self) -> tuple[Note, ...]:
        """Whether the data are too few for these large-sample intervals."""
        rarer, found = min(self.events, self.n - self.events), []
        if rarer < _FEW:
            what = "an event" if rarer == self.events else "not an event"
            found.append(
                f"{rarer} of the {self.n:,} outcomes {'is' if rarer == 1 else 'are'} {what}"
            )
        if self.groups < _FEW:
            found.append(f"{self.groups} groups were observed")
        if not found:
            return ()
        return (
            Note(
                "few data",
                f"Only {' and only '.join(found)}. The intervals are large-sample ones, and with "
                "so few they are rough guides.",
            ),
        )

    def _remarks(self) -> list[Note]:
        notes = [_WHICH]
        if self.icc < 0:
            notes.append(
                Note(
                    "negative",
                    "The estimate is negative because the groups' proportions differ less than "
                    "chance would lead one to expect. That is common when the true ICC is small. "
                    "It is reported as computed, and counts as 0 in the design effect.",
                )
            )
        if self.method == "zou-donner" and self.n >= 10 * self.groups:
            notes.append(
                Note(
                    "method",
                    "With groups this large the interval is cautious. method='beta-binomial' "
                    "usually gives a shorter one, which assumes more and covers less often.",
                )
            )
        return notes

    def _findings(self) -> str:
        how = "Fleiss and Cuzick's estimate, with an interval from Zou and Donner's variance"
        if self.method == "beta-binomial":
            how = "the beta-binomial maximum likelihood estimate, with a profile interval"
        low, high = self._default("design_effect")
        return (
            f"Of {self.n:,} yes-or-no outcomes ({self.value}) in {self.groups:,} groups "
            f"({self.group}), {self.events:,} ({chance(self.proportion, 1)}) "
            f"{'was an event' if self.events == 1 else 'were events'}. The intraclass correlation, "
            "meaning the correlation of two outcomes in a group and not that of a latent scale, "
            f"was {rounded(self.icc)} ({percent(self.level)} confidence interval "
            f"{span(self._default('icc'))}; {how}). For groups of the mean size, "
            f"{shown(self.n / self.groups, 3)}, the design effect was "
            f"{rounded(self.design_effect, 2)} ({rounded(low, 2)} to {rounded(high, 2)})."
        )

    def _assumptions(self) -> str:
        model = "one proportion and one correlation in all groups"
        if self.method == "beta-binomial":
            model = "that the groups' chances of an event follow a beta distribution"
        doubt = " With so few data they are rough guides." if self.model_warnings else ""
        return f"The intervals are approximate, and assume {model}.{doubt}"

    def _summary(self) -> Summary:
        def limits(name: str) -> str:
            return " to ".join(map(shown, self._default(name)))

        layout = str(self.design) if len(self.design.counts) <= 3 else self.design.in_brief()
        size = shown(self.n / self.groups, 3)
        facts = [
            ("ICC", self.icc),
            (f"{percent(self.level)} interval", f"{limits('icc')} ({self.method}, approximate)"),
            (
                "Design effect",
                f"{shown(self.design_effect)} ({limits('design_effect')}) for groups of {size}",
            ),
            ("Proportion", f"{shown(self.proportion)} ({limits('proportion')})"),
            ("Events", f"{self.events:,} of {self.n:,}"),
            ("Design", layout),
        ]
        return Summary(self._study()[0], facts, notes=self.notes)
