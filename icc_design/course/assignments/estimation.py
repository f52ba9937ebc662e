"""Assignment 2: estimates and intervals."""

from typing import Any

import numpy as np
from scipy import stats

from icc_design.analysis.oneway.estimation import oneway, oneway_from_anova
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.course.assignment import Assignment
from icc_design.course.assignments.samples import clear_sample
from icc_design.course.hints import called, expect
from icc_design.course.identity import Draws
from icc_design.design import Design

_SWAPPED = "The quantiles are swapped. Dividing by the upper quantile gives the lower limit."
_ONE_TAIL = "Each tail gets half of what the level leaves over, not all of it."
_DEFAULT_LEVEL = "That is a 95% interval. Use work.level."


class Estimation(Assignment):
    """The strength of concrete cubes, grouped by batch.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a2_estimation"

    def _draw(self, draws: Draws) -> None:
        self.level = draws.choice([0.8, 0.9])
        self._sizes = np.array([2, *(draws.whole(2, 7) for _ in range(7)), draws.whole(10, 14)])
        self.data = clear_sample(
            draws,
            self._sizes,
            ("batch", "strength"),
            mean=40,
            sd_between=draws.between(1.6, 2.6, digits=2),
            sd_within=draws.between(1.6, 2.4, digits=2),
        )
        self.published_f = draws.between(4, 9, digits=3)
        self.published_groups, self.published_size = draws.whole(10, 24), draws.whole(3, 6)

    @property
    def _fit(self) -> OneWayFit:
        return oneway(self.data, value="strength", group="batch", level=self.level)

    @property
    def _means(self) -> Any:
        return self.data.groupby("batch")["strength"].mean().to_numpy()

    def _part_anova(self, ms_between: Any, ms_within: Any) -> None:
        fit, means, sizes = self._fit, self._means, self._sizes
        right, df = fit.f * fit.var_within, fit.groups - 1
        off_centre = sizes @ (means - means.mean()) ** 2 / df
        mistakes = {
            "That is the sum of squares. Divide by its degrees of freedom.": right * df,
            "Estimating the grand mean uses up one degree of freedom.": right * df / fit.groups,
            "Weight each batch's squared deviation by its size.": means.var(ddof=1),
            "The grand mean is that of all the cubes, not of the batch means.": off_centre,
        }
        hint = "Take each batch mean's squared distance from the grand mean, once for every cube."
        expect("ms_between", ms_between, right, hint, mistakes)
        ss = fit.var_within * (fit.n - fit.groups)
        unpooled = self.data.groupby("batch")["strength"].var().mean()
        mistakes = {
            "That is the sum of squares. Divide by its degrees of freedom.": ss,
            "Every batch mean uses up a degree of freedom.": ss / (fit.n - 1),
            "Pool the batches' variances by their degrees of freedom, not equally.": unpooled,
        }
        hint = "Take each cube's squared distance from the mean of its own batch."
        expect("ms_within", ms_within, fit.var_within, hint, mistakes)

    def _part_estimate(self, anova_icc: Any) -> None:
        fit = self._fit
        plain = (fit.f - 1) / (fit.f - 1 + self._sizes.mean())
        ratio = fit.var_between / fit.var_within
        mistakes = {
            "You used the mean group size. Unequal groups need n₀, which is smaller.": plain,
            "That is the variance ratio. The ICC divides by the total variance.": ratio,
            "The difference of the mean squares estimates n₀ times a variance.": 1 - 1 / fit.f,
        }
        hint = "Equate each mean square to its expectation and solve. Use only the arguments."
        for ms_between in (fit.f * fit.var_within, fit.var_within / 2):
            answer = called("anova_icc", anova_icc, ms_between, fit.var_within, self._sizes)
            table = oneway_from_anova(self._sizes, ms_between=ms_between, ms_within=fit.var_within)
            expect("anova_icc", answer, table.icc, hint, mistakes)
            mistakes = {"When the estimate is negative, return it as it is.": 0.0}

    def _part_variance(self, var_limits: Any) -> None:
        fit = self._fit
        right = fit.interval("var_within")
        mistakes = {
            _SWAPPED: (right.high, right.low),
            _ONE_TAIL: fit.interval("var_within", level=2 * self.level - 1),
            _DEFAULT_LEVEL: fit.interval("var_within", level=0.95),
            "Those are limits for the standard deviation.": fit.interval("sem"),
        }
        hint = "Divide the within sum of squares by chi-squared quantiles on the within df."
        expect("var_limits", var_limits, right, hint, mistakes)

    def _part_published(self, published_limits: Any) -> None:
        a, b = self.published_groups, self.published_size
        design = Design.balanced(a, b)
        fit = oneway_from_anova(design, ms_between=self.published_f, ms_within=1, level=self.level)

        def on(*df: int) -> Any:
            quantiles = stats.f.ppf([(1 + self.level) / 2, (1 - self.level) / 2], *df)
            ratios = (self.published_f / quantiles - 1) / b
            return ratios / (1 + ratios)

        between, within = a - 1, a * (b - 1)
        mistakes = {
            "Check the order of the degrees of freedom: between, then within.": on(within, between),
            "Estimating the grand mean uses up a degree of freedom between.": on(a, within),
            "Every batch mean uses up a degree of freedom within.": on(between, a * b - 1),
            "The degrees of freedom within are fewer than the cubes.": on(between, a * b),
            "Add up the degrees of freedom within all the batches.": on(between, b - 1),
            "Every batch has degrees of freedom within it.": on(between, between * (b - 1)),
            "Those degrees of freedom are your own plant's. Use the rival's.": on(
                self._sizes.size - 1, self._sizes.sum() - self._sizes.size
            ),
            _SWAPPED: (fit.high, fit.low),
            _ONE_TAIL: fit.interval(level=2 * self.level - 1),
            _DEFAULT_LEVEL: fit.interval(level=0.95),
            "Those are limits for the variance ratio. Turn each into an ICC.": fit.interval(
                "ratio"
            ),
        }
        hint = "Count the rival's degrees of freedom, between and within. Then solve for θ, and ρ."
        expect("published_limits", published_limits, fit.interval(), hint, mistakes)

    def _part_pivot(self, pivot: Any) -> None:
        self._try_pivot(pivot)
        # Often the wrong centres nearly equal the right one. Not if large batches are stronger.
        self.data["strength"] += np.repeat(self._sizes, self._sizes)
        self._try_pivot(pivot)

    def _try_pivot(self, pivot: Any) -> None:
        fit, means, sizes, rho = self._fit, self._means, self._sizes, 0.4
        right, weights = fit.pivot(rho), sizes / (1 + sizes * rho / (1 - rho))
        off_centre = [
            weights @ (means - centre) ** 2 / (fit.groups - 1) / fit.var_within
            for centre in (means.mean(), sizes @ means / fit.n)
        ]
        mistakes = {
            "The weights need the variance ratio θ, and you gave them ρ.": fit.pivot(
                rho / (1 + rho)
            ),
            "Centre the batch means on their weighted mean, not their plain one.": off_centre[0],
            "The centre uses the same weights as the squares, not the sizes.": off_centre[1],
            "Divide by the degrees of freedom between batches.": right * (fit.groups - 1),
        }
        hint = "At rho = 0 it should give the ANOVA table's F. Use only the arguments."
        answer = called("pivot", pivot, rho, sizes, means, fit.var_within)
        expect("pivot", answer, right, hint, mistakes)

    def _part_package(self, rho_reml: Any, exact_limits: Any) -> None:
        fit = self._fit
        mistakes = {
            "That is the ANOVA estimate.": fit.icc,
            "That is the ML estimate, which ignores that the mean was estimated.": fit.ml.icc,
        }
        expect("rho_reml", rho_reml, fit.reml.icc, "Look at the fit's .reml.", mistakes)
        others = {
            _DEFAULT_LEVEL: fit.interval(level=0.95),
            "That is Searle's approximation.": fit.interval(method="searle"),
            "Those are limits for the variance ratio, not the ICC.": fit.interval("ratio"),
        }
        expect("exact_limits", exact_limits, fit.interval(), "Use the fit's .interval().", others)
