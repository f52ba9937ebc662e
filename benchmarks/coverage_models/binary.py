"""Yes-or-no outcomes, whose chance differs from group to group."""

import itertools
from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, special

import icc_design as icc
from icc_design.numerics import binary
from icc_design.numerics.beta_binomial import BetaBinomial
from icc_design.numerics.group_means import GroupMeans

from .study import LEVEL, Study, covering, icc_limits

# The distribution of the groups' chances, and their mean.
MODELS = {
    f"{law}, {mean:.0%}": (law, mean) for law in ("beta", "logit-normal") for mean in (0.3, 0.05)
}
_DESIGNS = {"tiny": "10x5", "balanced": "100x3", "lopsided": "10x10 + 10x30 + 5x100"}
_SLOW_SHARE = 20  # The beta-binomial interval is found for one run in so many.


@cache
def logit_normal(mean, rho):
    """The centre and the spread of the logits that give this mean and this ICC."""
    nodes, weights = special.roots_hermitenorm(200)

    def moment(centre, spread, power):
        return special.expit(centre + spread * nodes) ** power @ weights / weights.sum()

    def centre(spread):
        return optimize.brentq(lambda x: moment(x, spread, 1) - mean, -50, 50)

    second = mean**2 + rho * mean * (1 - mean)
    spread = optimize.brentq(lambda x: moment(centre(x), x, 2) - second, 0, 10)
    return centre(spread), spread


class Binary(Study):
    """A run is each group's number of events. Runs with no events at all are left out."""

    analysis, runs = "yes or no", 5_000
    scenarios = tuple(itertools.product((0.02, 0.1, 0.4), MODELS))

    def __init__(self, kind: str) -> None:
        self.kind, self.design = kind, _DESIGNS[kind]
        self.sizes = np.array(icc.Design.parse(self.design).sizes)
        self.labels = pd.DataFrame({"trials": self.sizes})

    def simulate(self, rng, runs, theta, shape):
        (law, self.mean), size = MODELS[shape], (runs, self.sizes.size)
        if law == "beta":
            chances = rng.beta(self.mean / theta, (1 - self.mean) / theta, size)
        else:
            chances = special.expit(rng.normal(*logit_normal(self.mean, theta / (1 + theta)), size))
        events = rng.binomial(self.sizes, chances)
        return 1.0 * events[events.any(1) & (events < self.sizes).any(1)]

    def single(self, data, theta):
        fit, rho = icc.binary(data, events="y", trials="trials", level=LEVEL), theta / (1 + theta)
        group = np.repeat(data.index, self.sizes)
        rows = pd.DataFrame({"group": group, "y": data["y"][group].to_numpy()})
        rows["y"] = rows.groupby("group").cumcount() < rows["y"]
        return {
            "normal theory": covering(icc.oneway(rows, value="y", group="group").interval(), rho),
            "Zou-Donner": covering(fit.interval(), rho),
            "beta-binomial": covering(fit.interval(method="beta-binomial"), rho),
            "proportion": covering(fit.interval("proportion"), self.mean),
        }

    def batch(self, y, theta):
        sizes, few = 1.0 * self.sizes, len(y) // _SLOW_SHARE
        means, within = y / sizes, (y * (sizes - y) / sizes).sum(1)
        model = GroupMeans(sizes, np.ones(sizes.size), means, 0 * means, within + 1e-30)
        profile = np.full((2, len(y)), np.nan)
        profile[:, :few] = BetaBinomial(y[:few], sizes).limits(LEVEL)
        return {
            "normal theory": icc_limits(model.exact_limits(LEVEL)),
            "Zou-Donner": np.array(binary.zou_donner_limits(y, sizes, LEVEL)),
            "beta-binomial": profile,
            "proportion": np.array(binary.proportion_limits(y, sizes, LEVEL)),
        }


STUDIES = [Binary(kind) for kind in _DESIGNS]
