"""Assignment 6: plan a study, collect its data, and analyse them."""

import math
from typing import Any

import pandas as pd

from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.course.assignment import Assignment
from icc_design.course.assignments.budget import NINETY, check_affordable
from icc_design.course.assignments.samples import clear_sample, sample
from icc_design.course.hints import NotYet, design_of, expect
from icc_design.course.identity import Draws
from icc_design.design import DesignLike, as_design
from icc_design.errors import InputError
from icc_design.planning.costs import Costs
from icc_design.planning.measures.length import average_length, expected_length
from icc_design.planning.measures.power import power
from icc_design.planning.oneway import best_design

_COLUMNS = ("tree", "sugar")
_SLACK = 0.03
_LOSS = 0.08
_MOST_FRUIT = 5_000


def _fit(data: pd.DataFrame) -> OneWayFit:
    return oneway(data, value="sugar", group="tree")


class Capstone(Assignment):
    """The sugar content of pears, grouped by tree.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a6_capstone"

    def _draw(self, draws: Draws) -> None:
        rho = draws.between(0.4, 0.65, digits=3)
        self._population = {"mean": 12, "sd_between": rho**0.5, "sd_within": (1 - rho) ** 0.5}
        self.pilot = clear_sample(draws.branch("pilot"), [4] * 8, _COLUMNS, **self._population)
        low, high = _fit(self.pilot).interval(level=0.8)
        self.plausible = math.floor(20 * low) / 20, min(math.ceil(20 * high) / 20, 0.95)
        self.budget = 10 * draws.whole(250, 400)
        self.tree_cost, self.pear_cost = draws.whole(25, 45), draws.whole(6, 11)
        # Near the best number of trees, so that the limit binds for some students and not others.
        self.max_trees = self.budget // (self.tree_cost + draws.whole(3, 6) * self.pear_cost)
        self.rho0 = draws.between(0.25, 0.35, digits=2)
        self.rho_assumed = draws.between(0.45, 0.55, digits=3)

    def collect(self, design: DesignLike) -> pd.DataFrame:
        """Simulated data from a design, less the pears that were lost on the way.

        The orchard is fixed: a tree and its pears have the same values in every design.

        Parameters
        ----------
        design : Design, str or sequence of int
            The number of pears from each tree, such as "20x4".

        Returns
        -------
        pandas.DataFrame
            The simulated measurements, with a row for each pear.
        """
        design = as_design(design)
        if design.groups < 5 or not 2 * design.groups <= design.n <= _MOST_FRUIT:
            raise InputError(
                f"The design {design} cannot be collected. Use at least 5 trees, two or more pears "
                f"a tree on average, and at most {_MOST_FRUIT:,} pears."
            )
        orchard = self._draws.branch("orchard")
        data = sample(orchard, design.sizes, _COLUMNS, **self._population)
        kept: list[bool] = []
        for tree, size in enumerate(design.sizes, 1):
            fates = orchard.branch(f"losses {tree}")
            kept += [fates.uniform() > _LOSS for _ in range(size)]
        return data[kept].reset_index(drop=True)

    def _study(self, design: Any) -> OneWayFit:
        return _fit(self.collect(design_of("design", design)))

    def _part_pilot(self, pilot_icc: Any, pilot_limits: Any) -> None:
        fit = _fit(self.pilot)
        ratio = fit.var_between / fit.var_within
        mistakes: dict[str, Any] = {"That is the variance ratio, not the ICC.": ratio}
        expect("pilot_icc", pilot_icc, fit.icc, "Analyse work.pilot, grouped by tree.", mistakes)
        mistakes = {
            "That is a 95% interval. The question asks for 80%.": fit.interval(),
            "That is work.plausible, which was widened to round numbers.": self.plausible,
        }
        hint = "Use the exact interval for the ICC, at the 80% level."
        expect("pilot_limits", pilot_limits, fit.interval(level=0.8), hint, mistakes)

    def _part_plan(self, design: Any, planned_length: Any) -> None:
        design = design_of("design", design)
        check_affordable("design", design, self.budget, Costs(self.tree_cost, self.pear_cost))
        if design.groups > self.max_trees:
            raise NotYet("design uses more trees than the orchard can spare.")
        best = best_design(
            budget=self.budget,
            group_cost=self.tree_cost,
            unit_cost=self.pear_cost,
            max_groups=self.max_trees,
            rho=self.plausible,
        )
        right = average_length(design, self.plausible)
        if right > best.value * (1 + _SLACK):
            raise NotYet(
                "design gives away too much. Is money left over, or are the trees too few or too "
                "many for the pears?"
            )
        pilot = _fit(self.pilot)
        trusting, wide = expected_length(design, pilot.icc), average_length(design, pilot)
        eighty = average_length(design, self.plausible, level=0.8)
        mistakes = {
            "That averages over the pilot's 95% interval. Use work.plausible.": wide,
            "That is the pilot's level. The study reports 95%.": eighty,
            NINETY: average_length(design, self.plausible, level=0.9),
            "That trusts the pilot's estimate. Average over work.plausible.": trusting,
            "That averages over all of 0 to 1. Use work.plausible.": average_length(design),
            "That is the length of the search's design. Give that of yours.": best.value,
        }
        hint = "Average your design's expected 95% length over work.plausible."
        expect("planned_length", planned_length, right, hint, mistakes)

    def _part_power(self, design: Any, planned_power: Any) -> None:
        design = design_of("design", design)
        right = power(design, self.rho_assumed, rho0=self.rho0)
        mistakes = {
            "That tests ρ = 0. The breeder's question is about rho0.": power(
                design, self.rho_assumed
            ),
            "That is the chance of a type II error.": 1 - right,
            "The test is one-sided, so all of the 5% goes in the upper tail.": power(
                design, self.rho_assumed, rho0=self.rho0, alpha=0.025
            ),
        }
        hint = "Use your design, with work.rho_assumed as the truth."
        expect("planned_power", planned_power, right, hint, mistakes)

    def _part_losses(self, design: Any, lost: Any, n0: Any) -> None:
        fit, planned = self._study(design), design_of("design", design)
        hint = "Compare the rows of work.collect(design) with the pears that you planned."
        expect("lost", lost, planned.n - fit.n, hint, {"That many arrived.": fit.n})
        mistakes = {
            "That is the mean group size. n₀ is a little smaller.": fit.n / fit.groups,
            "That is for the planned sizes. Use those that arrived.": planned.n0,
        }
        expect("n0", n0, fit.n0, "Count the pears of each tree in the data.", mistakes)

    def _part_analysis(self, design: Any, estimate: Any, limits: Any, pvalue: Any) -> None:
        fit = self._study(design)
        hint = "Analyse all of work.collect(design), without the pilot."
        mistakes: dict[str, Any] = {"That is REML's estimate. Give ANOVA's.": fit.reml.icc}
        expect("estimate", estimate, fit.icc, hint, mistakes)
        mistakes = {
            "That is the pilot's level. The study reports 95%.": fit.interval(level=0.8),
            "That is Searle's approximation.": fit.interval(method="searle"),
        }
        expect("limits", limits, fit.interval(), hint, mistakes)
        mistakes = {"That tests ρ = 0. The breeder's question is about rho0.": fit.pvalue}
        expect(
            "pvalue",
            pvalue,
            fit.test(self.rho0).pvalue,
            "Give work.rho0 to the fit's .test(), and take its .pvalue.",
            mistakes,
        )
