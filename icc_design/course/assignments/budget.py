"""Assignment 4: allocation under a budget."""

from typing import Any

import numpy as np

from icc_design.course.assignment import Assignment
from icc_design.course.hints import TOLERANCE, NotYet, called, design_of, expect
from icc_design.course.identity import Draws
from icc_design.design import Design
from icc_design.planning.costs import Costs
from icc_design.planning.measures.length import average_length, expected_length, max_length
from icc_design.planning.oneway import best_design

_SIZES = np.arange(2, 13)
_HIGHEST = 0.95
NINETY = "That is for a 90% interval, as in some of the lessons. This one is at 95%."
_APPROXIMATE = "Use the exact length, not the approximation."


def check_affordable(name: str, design: Design, budget: float, costs: Costs) -> None:
    if costs.of(design.groups, design.n) > budget:
        raise NotYet(f"{name} is over the budget. Groups cost money, and so do measurements.")


class Budget(Assignment):
    """Nitrate in water samples, grouped by well.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a4_budget"

    def _draw(self, draws: Draws) -> None:
        self.budget = 10 * draws.whole(400, 800)
        self.well_cost, self.sample_cost = draws.whole(60, 140), draws.whole(12, 24)
        self.rho = draws.between(0.3, 0.5, digits=3)
        self.rho_range = draws.between(0.05, 0.2, digits=2), draws.between(0.6, 0.8, digits=2)
        self.n = draws.whole(60, 140)
        self.usual_size = draws.whole(12, 16)

    @property
    def _costs(self) -> Costs:
        return Costs(self.well_cost, self.sample_cost)

    def _best(self, **options: Any) -> Any:
        costs = self._costs
        return best_design(
            budget=self.budget, group_cost=costs.group_cost, unit_cost=costs.unit_cost, **options
        )

    def _wells(self, size: Any) -> Any:
        return self.budget // (self.well_cost + self.sample_cost * size)

    def _part_approximation(self, approximate_length: Any) -> None:
        design = Design.balanced(30, 4)

        def length(level: float) -> float:
            return expected_length(design, self.rho, level=level, method="asymptotic")

        right = length(0.95)
        mistakes = {
            "That is the margin on one side. The length is twice as much.": right / 2,
            "A two-sided interval leaves half of the 5% in each tail.": length(0.9),
            "The length needs the standard error, not the variance.": right**2 / (2 * 1.959964),
        }
        hint = "Check which terms are squared, and that n counts samples. Use only the arguments."
        answer = called("approximate_length", approximate_length, design.groups, 4, self.rho)
        expect("approximate_length", answer, right, hint, mistakes)

    def _part_fixed(self, design_fixed: Any, length_fixed: Any) -> None:
        design, plan = design_of("design_fixed", design_fixed), best_design(n=self.n, rho=self.rho)
        if design.n != self.n:
            raise NotYet("design_fixed must use exactly work.n samples.")
        if expected_length(design, self.rho) > plan.value * (1 + TOLERANCE):
            raise NotYet("design_fixed can be beaten. Search at your rho and the 95% level.")
        mistakes = {
            "That is the average over every ρ. Use yours.": average_length(design),
            NINETY: expected_length(design, self.rho, level=0.9),
            _APPROXIMATE: expected_length(design, self.rho, method="asymptotic"),
        }
        hint = "It is the plan's .value, from a search at your rho and the 95% level."
        expect("length_fixed", length_fixed, plan.value, hint, mistakes)

    def _part_menu(self, wells: Any, lengths: Any) -> None:
        share = self.budget / (self.well_cost + self.sample_cost * _SIZES)
        mistakes = {
            "Each well has a cost of its own.": self.budget // (self.sample_cost * _SIZES),
            "Wells come whole. Round down.": share,
            "Rounding up goes over the budget.": np.ceil(share),
            "Rounding to the nearest can go over the budget.": share.round(),
        }
        hint = "For each size from 2 to 12, what does one well cost with all its samples?"
        expect("wells", wells, self._wells(_SIZES), hint, mistakes)
        designs = [Design.balanced(self._wells(size), size) for size in _SIZES.tolist()]

        def at(**options: Any) -> Any:
            return np.array([expected_length(design, self.rho, **options) for design in designs])

        mistakes = {_APPROXIMATE: at(method="asymptotic"), NINETY: at(level=0.9)}
        hint = "Use your rho. A balanced design takes the number of wells, and then their size."
        expect("lengths", lengths, at(), hint, mistakes)

    def _part_budget(self, design_budget: Any, excess: Any) -> None:
        design, best = design_of("design_budget", design_budget), self._best(rho=self.rho).value
        check_affordable("design_budget", design, self.budget, self._costs)
        if expected_length(design, self.rho) > best * (1 + TOLERANCE):
            raise NotYet(
                "design_budget can be beaten. Search at your rho and the 95% level, with both "
                "prices, and let the sizes differ."
            )
        usual = Design.balanced(self._wells(self.usual_size), self.usual_size)
        ratio = expected_length(usual, self.rho) / best
        ninety = [expected_length(each, self.rho, level=0.9) for each in (usual, design)]
        mistakes = {
            NINETY: 100 * (ninety[0] / ninety[1] - 1),
            "Put both lengths at the 95% level.": 100 * (ninety[0] / best - 1),
            "Give a percentage, not a fraction.": ratio - 1,
            "Measure the excess against the best design's length.": 100 * (1 - 1 / ratio),
            "Give only the part beyond the best design's length.": 100 * ratio,
        }
        hint = "The usual design has as many wells of work.usual_size as the budget allows."
        expect("excess", excess, 100 * (ratio - 1), hint, mistakes)

    def _part_range(self, length_average: Any, length_worst: Any) -> None:
        design, span = Design.balanced(self._wells(4), 4), self.rho_range
        middle, ends = expected_length(design, np.mean(span)), expected_length(design, span)
        mistakes = {
            "The length at the average ρ is not the average length.": middle,
            "That averages over all of 0 to 1. Use your range.": average_length(design),
            "Average over the whole range, not only its ends.": ends.mean(),
            NINETY: average_length(design, span, level=0.9),
        }
        hint = "The design is as many wells of 4 as the budget allows. A grid must be fine."
        expect("length_average", length_average, average_length(design, span), hint, mistakes)
        mistakes = {
            "The worst case need not be at an end of the range.": ends.max(),
            NINETY: max_length(design, span, level=0.9),
        }
        hint = "Find the top of the curve within your range."
        expect("length_worst", length_worst, max_length(design, span), hint, mistakes)

    def _part_minimax(self, design_safe: Any, length_safe: Any) -> None:
        self._safest("safe", design_safe, length_safe, self.rho_range)

    def _part_narrow(self, design_high: Any, length_high: Any) -> None:
        # This range leaves out the peak of the length, which work.rho_range holds for everyone.
        self._safest("high", design_high, length_high, (self.rho_range[1], _HIGHEST))

    def _safest(self, label: str, answer: Any, length: Any, span: tuple[float, float]) -> None:
        name = f"design_{label}"
        design = design_of(name, answer)
        check_affordable(name, design, self.budget, self._costs)
        best = self._best(rho=span, criterion="minimax").value
        if max_length(design, span) > best * (1 + TOLERANCE):
            raise NotYet(
                f"{name} can be beaten at its worst. Give the search this part's range, the "
                "criterion for a worst case, and the 95% level."
            )
        mistakes = {
            "That is an average. Give the worst case.": average_length(design, span),
            "That is the worst over all of 0 to 1. Use this part's range.": max_length(design),
            "That is the length at the best guess.": expected_length(design, self.rho),
            NINETY: max_length(design, span, level=0.9),
        }
        hint = "It is the longest that the design's expected length gets within this part's range."
        expect(f"length_{label}", length, best, hint, mistakes)
