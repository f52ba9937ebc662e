"""Assignment 3: power and sample size."""

from typing import Any

import numpy as np

from icc_design.course.assignment import Assignment
from icc_design.course.assignments.budget import NINETY
from icc_design.course.hints import called, expect
from icc_design.course.identity import Draws
from icc_design.design import Design
from icc_design.planning import classical
from icc_design.planning.anova import anova_power
from icc_design.planning.measures.assurance import assurance
from icc_design.planning.measures.length import expected_length
from icc_design.planning.measures.power import power
from icc_design.planning.oneway import smallest_design

_TYPE_TWO = "That is the chance of a type II error. Power is the chance of rejecting."
_NO_NULL = "That tests ρ = 0. The null hypothesis here is ρ ≤ rho0."
_HALF_WIDTH = "work.width is the whole length of the interval, not half of it."


class Power(Assignment):
    """Repeated readings of grip strength, grouped by patient.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a3_power"

    def _draw(self, draws: Draws) -> None:
        self.rho0 = draws.between(0.5, 0.6, digits=2)
        self.rho = draws.between(0.7, 0.78, digits=3)
        self.size = draws.whole(2, 4)
        self.target_power = draws.choice([0.8, 0.85, 0.9])
        self.width = draws.between(0.14, 0.22, digits=3)
        self.clinic_sizes = (
            f"{draws.whole(8, 16)}x1 + {draws.whole(6, 14)}x2 + {draws.whole(3, 6)}x8"
        )
        self.handle_means = np.array([draws.between(x, x + 1, digits=1) for x in (28, 30, 32)])
        self.handle_sd, self.handle_size = draws.between(3, 4.5, digits=2), draws.whole(8, 15)

    def _part_fixed(self, power_fixed: Any) -> None:
        def at(sd: float, alpha: float = 0.05) -> float:
            means = self.handle_means.tolist()
            return anova_power(means=means, sd=sd, size=self.handle_size, alpha=alpha)

        sd = self.handle_sd
        mistakes = {
            _TYPE_TWO: 1 - at(sd),
            "The noncentrality grows with the group size.": at(sd * self.handle_size**0.5),
            "Divide by the error variance, not the standard deviation.": at(sd**0.5),
            "The noncentrality sums the squared effects. Do not average them.": at(sd * 3**0.5),
            "Only a large F rejects, so all of the 5% goes in the upper tail.": at(sd, 0.025),
        }
        hint = "An effect is a mean less the average of the means. Check both degrees of freedom."
        expect("power_fixed", power_fixed, at(sd), hint, mistakes)

    def _part_random(self, power_balanced: Any) -> None:
        design, rho, rho0 = Design.balanced(20, self.size), self.rho, self.rho0
        right = power(design, rho, rho0=rho0)
        unconverted = power(design, rho / (1 + rho), rho0=rho0 / (1 + rho0))
        two_sided = power(design, rho, rho0=rho0, alpha=0.025)
        mistakes = {
            _TYPE_TWO: 1 - right,
            _NO_NULL: power(design, rho),
            "The scale needs the variance ratio θ, and you gave it ρ.": unconverted,
            "The test is one-sided, so all of the 5% goes in the upper tail.": two_sided,
        }
        hint = "At rho = rho0 it should give the test's level. Use only the arguments."
        answer = called("power_balanced", power_balanced, design.groups, self.size, rho, rho0)
        expect("power_balanced", answer, right, hint, mistakes)

    def _part_patients(self, patients: Any, power_reached: Any) -> None:
        asked: dict[str, Any] = {"power": self.target_power, "rho": self.rho, "size": self.size}
        plan = smallest_design(**asked, rho0=self.rho0)
        mistakes = {
            _NO_NULL: smallest_design(**asked).design.groups,
            "That counts readings. Count patients.": plan.design.n,
            "That many fall just short of the target.": plan.design.groups - 1,
        }
        hint = "Give the search your target power, rho, rho0 and size, and leave alpha at 5%."
        expect("patients", patients, plan.design.groups, hint, mistakes)
        target = {"That is the target. Whole patients overshoot it a little.": self.target_power}
        expect("power_reached", power_reached, plan.value, "It is the plan's .value.", target)

    def _part_unequal(self, power_clinic: Any, power_even: Any) -> None:
        clinic = Design.parse(self.clinic_sizes)
        designs = clinic, Design.straddling(clinic.n, clinic.groups)
        powers = [power(design, self.rho, rho0=self.rho0) for design in designs]
        for i, (name, answer) in enumerate(
            {"power_clinic": power_clinic, "power_even": power_even}.items()
        ):
            mistakes = {
                _NO_NULL: power(designs[i], self.rho),
                "That is the power of the other design.": powers[1 - i],
            }
            hint = (
                "Use your rho and rho0. Both designs have the clinic's numbers of patients and of "
                "readings."
            )
            expect(name, answer, powers[i], hint, mistakes)

    def _part_bonett(self, patients_bonett: Any, length_bonett: Any) -> None:
        def groups(width: float, level: float = 0.95) -> float:
            # At an assurance of a half, Zou's formula is Bonett's without his correction for pairs.
            return classical.zou(
                rho=self.rho, size=self.size, width=width, assurance=0.5, level=level
            )

        right = groups(self.width)
        mistakes = {
            _HALF_WIDTH: groups(2 * self.width),
            "A two-sided interval leaves half of the 5% in each tail.": groups(self.width, 0.9),
            "Give the formula's value before it is rounded up.": np.ceil(right),
            "Leave out Bonett's correction for pairs.": right + 5 * self.rho,
            "That is rounded up, and has Bonett's correction for pairs.": np.ceil(
                right + 5 * self.rho
            ),
            "The formula has one more term, in front of the fraction.": right - 1,
        }
        hint = "Follow the formula as it is printed, and check which terms are squared."
        expect("patients_bonett", patients_bonett, right, hint, mistakes)
        up, down = (Design.balanced(int(right) + extra, self.size) for extra in (1, 0))
        approximate = expected_length(up, self.rho, level=0.95, method="asymptotic")
        mistakes = {
            "Round the number of patients up.": expected_length(down, self.rho, level=0.95),
            "Use the exact length, not the asymptotic one.": approximate,
            NINETY: expected_length(up, self.rho, level=0.9),
        }
        hint = "Use icc.expected_length, at the 95% level."
        right = expected_length(up, self.rho, level=0.95)
        expect("length_bonett", length_bonett, right, hint, mistakes)

    def _part_assurance(self, patients_width: Any, chance: Any, patients_assured: Any) -> None:
        def design(width: float, assurance: float | None = None) -> Design:
            asked: dict[str, Any] = {"rho": self.rho, "size": self.size, "assurance": assurance}
            return smallest_design(width=width, **asked).design

        plain, assured = design(self.width), design(self.width, 0.9)
        mistakes: dict[str, Any] = {
            _HALF_WIDTH: design(2 * self.width).groups,
            "That counts readings. Count patients.": plain.n,
        }
        hint = "Search on the exact expected length alone, with your rho and size, at 95%."
        expect("patients_width", patients_width, plain.groups, hint, mistakes)
        right = assurance(plain, self.rho, width=self.width)
        mistakes = {"That is the chance that the interval is too long.": 1 - right}
        expect("chance", chance, right, "It is the assurance of that first plan.", mistakes)
        mistakes = {"That plan asks only for the expected length.": plain.groups}
        hint = "Search again, with the assurance that the question asks for."
        expect("patients_assured", patients_assured, assured.groups, hint, mistakes)
