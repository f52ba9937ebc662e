"""Assignment 7: measurement error, data that are not normal, and a cluster trial."""

import itertools
import math
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.oneway.estimation import oneway
from icc_design.course.assignment import Assignment
from icc_design.course.assignments.samples import clear_sample
from icc_design.course.hints import called, expect
from icc_design.course.identity import Draws
from icc_design.design import Design
from icc_design.planning.trial import plan_trial, trial_power

_BOTH_ARMS = "That is for both arms. Give the number for one."


def _retest(draws: Draws) -> pd.DataFrame:
    residents, practice = draws.whole(24, 36), draws.whole(14, 22)
    ability = 300 + draws.whole(55, 75) * draws.normal(residents)
    errors = draws.whole(12, 16) * draws.normal(2 * residents).reshape(2, residents)
    first, second = (ability + errors + [[0], [practice]]).round().astype(int)
    return pd.DataFrame({"resident": np.arange(1, residents + 1), "first": first, "second": second})


def _falls(draws: Draws, homes: int, size: int) -> pd.DataFrame:
    """The first sample whose counts vary twice as much as independent residents' would."""
    for attempt in itertools.count():
        stream = draws.branch(f"sample {attempt}")
        frailty = 0.7 * stream.normal(homes)[:, None]
        fell = (frailty + stream.normal(homes * size).reshape(homes, size) > 0.6).sum(axis=1)
        if fell.var() > 2 * fell.mean() * (1 - fell.mean() / size):
            break
    return pd.DataFrame({"home": np.arange(1, homes + 1), "followed": size, "fell": fell})


class Beyond(Assignment):
    """Care homes: a walking test done twice, skewed costs, falls, and a trial of exercise classes.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a7_beyond"

    def _draw(self, draws: Draws) -> None:
        self.walks = _retest(draws.branch("walks"))
        self.gain = draws.whole(18, 24)
        homes, size = draws.whole(36, 48), draws.whole(6, 9)
        population = {"mean": 3.2, "sd_between": 0.8, "sd_within": 0.6}
        logs = clear_sample(draws.branch("costs"), [size] * homes, ("home", "cost"), **population)
        self.medicines = logs.assign(cost=np.exp(logs["cost"]).round(2))
        self.falls = _falls(draws.branch("falls"), homes, size)
        self._tails = draws.between(3, 9, digits=1), draws.between(0.3, 0.7, digits=2), size
        self.walk_sd = draws.whole(62, 78)
        self.rho = draws.between(0.04, 0.08, digits=3)
        self.rho_range = 0.01, draws.between(0.14, 0.2, digits=2)
        self.home_cost, self.resident_cost = 10 * draws.whole(60, 110), draws.whole(35, 55)
        self.size = draws.whole(12, 18)
        self.dropout = draws.choice([0.1, 0.15, 0.2])

    @property
    def _differences(self) -> Any:
        return (self.walks["second"] - self.walks["first"]).to_numpy()

    def _part_error(self, typical_error: Any, sem: Any, change: Any) -> None:
        gaps, root = self._differences, math.sqrt(2)
        typical, whole = gaps.std(ddof=1) / root, math.sqrt(np.mean(gaps**2) / 2)
        two_errors = "A difference holds the errors of two walks. Give that of one."
        mistakes = {
            two_errors: typical * root,
            "A sample's standard deviation needs ddof=1.": gaps.std() / root,
            "That is the SEM. The typical error forgives the shift between the visits.": whole,
            "Halve the variance of the differences, not their SD.": typical / root,
        }
        hint = "Start from the standard deviation of each resident's difference."
        expect("typical_error", typical_error, typical, hint, mistakes)
        mistakes = {
            two_errors: whole * root,
            "That is the typical error. The SEM counts the shift as error too.": typical,
            "That is the standard error of a mean.": typical * root / math.sqrt(gaps.size),
            "That is a variance. Take its square root.": whole**2,
        }
        expect("sem", sem, whole, "Measure the differences from zero, not their mean.", mistakes)
        mistakes = {
            "A change involves two walks, and both have errors.": 1.96 * whole,
            "Build it on the SEM, which counts the shift.": 1.96 * root * typical,
            "Two errors double the variance, not the SD.": 1.96 * 2 * whole,
        }
        hint = "How far apart can two walks be, 95% of the time, from error alone?"
        expect("change", change, 1.96 * root * whole, hint, mistakes)

    def _part_visits(self, agreement_limits: Any, icc_limits: Any) -> None:
        gaps = self._differences
        bias, z = gaps.mean(), np.array([-1.96, 1.96])
        margins, of_bias = z * gaps.std(ddof=1), z * gaps.std(ddof=1) / math.sqrt(gaps.size)
        mistakes = {
            "Subtract the first walk from the second.": margins - bias,
            "Centre the limits on the mean difference.": margins,
            "A sample's standard deviation needs ddof=1.": bias + z * gaps.std(),
            "That is an interval for the bias, not for one resident.": bias + of_bias,
            "Use the SD of the differences, not the typical error.": bias + margins / math.sqrt(2),
        }
        hint = "They hold 95% of the differences, if those are normal. Give the lower first."
        expect("agreement_limits", agreement_limits, bias + margins, hint, mistakes)
        long = self.walks.melt("resident", var_name="visit", value_name="metres")
        fit = crossed(long, value="metres", subject="resident", rater="visit")
        sampled = "Would another study draw two other visits, or use a first and a second again?"
        mistakes = {
            f"That is the default, for random raters. {sampled}": fit.interval("ICC(A,1)"),
            f"MLS is for random raters. {sampled}": fit.interval("ICC(A,1)", method="mls"),
            "That is consistency, which forgives the shift.": fit.interval("ICC(C,1)"),
            "That is for the mean of both walks.": fit.interval("ICC(A,k)", method="fixed"),
        }
        hint = "Stack the walks with melt, and give icc.crossed the visits as its raters."
        expect("icc_limits", icc_limits, fit.interval("ICC(A,1)", method="fixed"), hint, mistakes)

    def _part_tails(self, coverage_limit: Any) -> None:
        gamma, rho, size = self._tails
        allowed, q = 2 + 2 / (size - 1), size * rho / (1 + (size - 1) * rho)

        def coverage(missing: float, power: float = 0.5) -> float:
            return 2 * NormalDist().cdf(1.96 / (1 + missing / allowed) ** power) - 1

        right, unconverted = coverage(q**2 * gamma), size * rho / (1 + size * rho)
        mistakes = {
            "The errors dilute the effects' kurtosis. A group's mean has less.": coverage(gamma),
            "Kurtosis is a matter of fourth powers, so square the share q.": coverage(q * gamma),
            "The share q needs θ, and you gave it ρ.": coverage(unconverted**2 * gamma),
            "That is a ratio of variances. Lengths go with its root.": coverage(q**2 * gamma, 1),
            "An interval can miss on either side.": (1 + right) / 2,
            "Give a probability, not a percentage.": 100 * right,
        }
        hint = "With gamma = 0 it should give the interval's level. Use only the arguments."
        answer = called("coverage_limit", coverage_limit, gamma, rho, size)
        expect("coverage_limit", answer, right, hint, mistakes)

    def _part_costs(self, cost_limits: Any, log_icc: Any) -> None:
        def fit(scale: Any) -> Any:
            data = self.medicines.assign(cost=scale(self.medicines["cost"]))
            return oneway(data, value="cost", group="home")

        raw, logged = fit(np.array), fit(np.log)
        scale = "The accountant averages pounds, and logarithms have an ICC of their own."
        mistakes: dict[str, Any] = {
            "That is the exact interval, which trusts the tails to be normal.": raw.interval(),
            f"Right method, wrong scale. {scale}": logged.interval(method="robust"),
            scale: logged.interval(),
        }
        hint = "Keep every home, and ask the fit for the interval that allows for long tails."
        expect("cost_limits", cost_limits, raw.interval(method="robust"), hint, mistakes)
        mistakes = {
            "That is the ICC of the costs themselves.": raw.icc,
            "No cost is zero, so add nothing before you take logarithms.": fit(np.log1p).icc,
        }
        hint = "Take the logarithm of each resident's cost, and analyse those by home."
        expect("log_icc", log_icc, logged.icc, hint, mistakes)

    def _part_falls(self, falls_icc: Any, falls_limits: Any) -> None:
        counts: dict[str, Any] = {"events": "fell", "trials": "followed", "group": "home"}
        fit, size = binary(self.falls, **counts), self.falls["followed"].iloc[0]
        ratio = 1 - fit.icc  # The pairs that differ, over those that would by chance.
        mistakes: dict[str, Any] = {
            "Divide by the number of pairs, not of residents.": 1 - ratio * (size - 1) / 2,
            "Count each pair of residents once, not in both orders.": 1 - ratio / 2,
            "Two independent residents can differ in two ways.": 1 - 2 * ratio,
            "That is 1 − ρ.": ratio,
        }
        hint = "Compare the share of pairs that differ within homes with the share by chance."
        expect("falls_icc", falls_icc, fit.icc, hint, mistakes)
        other = fit.interval(method="beta-binomial")
        mistakes = {"That is the beta-binomial interval. Give the default one.": other}
        hint = "Those who fell are the events, and those who were followed are the trials."
        expect("falls_limits", falls_limits, fit.interval(), hint, mistakes)

    def _part_rule(self, cheapest_size: Any, homes_rule: Any) -> None:
        rho, size, c = self.rho, self.size, self.home_cost / self.resident_cost
        right = math.sqrt(c * (1 - rho) / rho)
        mistakes = {
            "That is the square of the size.": right**2,
            "The cost ratio is a home's price over a resident's.": right / c,
            "A higher ICC calls for smaller clusters, not larger.": c / right,
            "Give the rule's value, not a whole number.": round(right),
        }
        hint = "Minimise the cost of a home times the variance of its mean."
        expect("cheapest_size", cheapest_size, right, hint, mistakes)
        alone = 2 * (2.8 * self.walk_sd / self.gain) ** 2 / size
        right = alone * (1 + (size - 1) * rho)
        exact_z = NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(0.8)
        mistakes = {
            "That leaves out the design effect.": alone,
            "Each resident has b − 1 neighbours in the trial, not b.": alone * (1 + size * rho),
            "That counts residents. Count homes.": right * size,
            _BOTH_ARMS: 2 * right,
            "A difference of two arms has twice the variance of one arm's mean.": right / 2,
            "Give the rule's value before it is rounded up.": math.ceil(right),
            "Nearly. Use the rule's rounded constant, as given.": right * (exact_z / 2.8) ** 2,
        }
        hint = "Put the gain in units of work.walk_sd, and use homes of work.size."
        expect("homes_rule", homes_rule, right, hint, mistakes)

    def _part_trial(self, homes: Any, power_worst: Any, recruit: Any) -> None:
        effect, worst = self.gain / self.walk_sd, self.rho_range[1]

        def plan(rho: Any, dropout: float = 0) -> Any:
            return plan_trial(effect=effect, size=self.size, rho=rho, dropout=dropout)

        design = plan(self.rho).design
        mistakes: dict[str, Any] = {
            _BOTH_ARMS: 2 * design.groups,
            "That counts residents. Count homes.": design.n,
            "That many fall short. The t test needs more than the simple rule.": design.groups - 1,
        }
        hint = "Give the search the standardised gain, work.size and work.rho, and no losses."
        expect("homes", homes, design.groups, hint, mistakes)

        def power(design: Design, rho: Any) -> float:
            return trial_power(design, effect=effect, rho=rho)

        doubled = Design.balanced(2 * design.groups, self.size)
        mistakes = {
            "That is the power if the guess is right.": power(design, self.rho),
            "That averages over the range. Take its worst end.": power(design, self.rho_range),
            "Power is lowest where the ICC is highest.": power(design, self.rho_range[0]),
            "A trial's design is that of one arm.": power(doubled, worst),
        }
        hint = "Keep that first design, and change only the ICC."
        expect("power_worst", power_worst, power(design, worst), hint, mistakes)
        safe, averaged, trusting = (
            plan(rho, self.dropout) for rho in (worst, self.rho_range, self.rho)
        )
        mistakes = {
            "That many must finish. More must start: see the plan's .recruit.": safe.design.groups,
            "That averages over the range. Plan for its worst case.": averaged.recruit,
            "That trusts work.rho. Plan for the whole range.": trusting.recruit,
            _BOTH_ARMS: 2 * safe.recruit,
        }
        hint = "Plan for the worst case, and divide by the share of homes that stay. Round up."
        expect("recruit", recruit, safe.recruit, hint, mistakes)
