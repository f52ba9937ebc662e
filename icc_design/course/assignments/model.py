"""Assignment 1: the model and its quadratic forms."""

from typing import Any

import numpy as np
from scipy import linalg

from icc_design.analysis.oneway.estimation import oneway
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.course.assignment import Assignment
from icc_design.course.assignments.samples import sample
from icc_design.course.hints import called, expect
from icc_design.course.identity import Draws
from icc_design.design import Design

_ESTIMATED = "That rests on estimates from the data. Use the true standard deviations."


class Model(Assignment):
    """Birth weights of lambs, grouped by sire.

    Print it to list the student's numbers, which are its attributes. All data are simulated.

    Parameters
    ----------
    student_id : str or int
        The student's ID. Letter case and stray spaces make no difference.
    course_key : str or int
        The course's key, which gives every student new numbers.
    """

    name = "a1_model"

    def _draw(self, draws: Draws) -> None:
        self.sd_between = draws.between(0.25, 0.55, digits=3)
        self.sd_within = draws.between(0.6, 0.9, digits=3)
        sizes = draws.whole(2, 4), draws.whole(5, 8), draws.whole(9, 14)
        self.sizes = np.repeat(sizes, [draws.whole(2, 4), draws.whole(2, 3), draws.whole(1, 2)])
        self.data = sample(
            draws,
            self.sizes,
            ("sire", "weight"),
            mean=5,
            sd_between=self.sd_between,
            sd_within=self.sd_within,
        )

    @property
    def _variances(self) -> tuple[float, float]:
        return self.sd_between**2, self.sd_within**2

    @property
    def _fit(self) -> OneWayFit:
        return oneway(self.data, value="weight", group="sire")

    def _part_icc(self, rho: Any) -> None:
        between, within = self._variances
        sds = self.sd_between / (self.sd_between + self.sd_within)
        mistakes = {
            "That is the variance ratio. The ICC divides by the total variance.": between / within,
            "Variances add, and standard deviations do not. Square them first.": sds,
            "That is the share of the variance within sires.": within / (between + within),
            _ESTIMATED: self._fit.icc,
        }
        hint = "Divide the covariance of two lambs of one sire by the variance of one lamb."
        expect("rho", rho, between / (between + within), hint, mistakes)

    def _part_covariance(self, covariance: Any) -> None:
        between, within = self._variances
        same = linalg.block_diag(*(np.ones((size, size)) for size in self.sizes))
        identity = np.eye(len(same))
        right = between * same + within * identity
        correlation = right / (between + within)
        mistakes = {
            "A lamb's own variance, on the diagonal, has both parts.": right - between * identity,
            "The two variances have changed places.": within * same + between * identity,
            "Lambs of different sires are independent.": between + within * identity,
            "That is the correlation matrix.": correlation,
        }
        hint = "It has a row for each lamb, and a block for each sire. Use only the arguments."
        answer = called("covariance", covariance, self.sizes, between, within)
        expect("covariance", answer, right, hint, mistakes)

    def _part_mean(self, var_mean: Any, n_effective: Any) -> None:
        between, within = self._variances
        n, total = self.sizes.sum(), between + within
        crowding, fit = self.sizes @ self.sizes / n**2, self._fit
        right = between * crowding + within / n
        even = between / self.sizes.size + within / n
        mistakes = {
            "That would be right for independent lambs. Add the covariances.": total / n,
            "That is for equal groups. Here a large group's sire counts for more.": even,
            "That is the standard error. Give the variance.": np.sqrt(right),
            "Use variances, not standard deviations.": self.sd_between * crowding
            + self.sd_within / n,
            _ESTIMATED: fit.var_between * crowding + fit.var_within / n,
        }
        expect("var_mean", var_mean, right, "Sum the covariance matrix, then scale it.", mistakes)
        mistakes = {
            "That is the design effect: the factor by which the variance grew.": n * right / total,
            "An independent lamb has the total variance, not only that within.": within / right,
            "That design effect is for equal groups. Start from var_mean.": total / even,
        }
        hint = "How many independent lambs would give a mean with the same variance?"
        expect("n_effective", n_effective, total / right, hint, mistakes)

    def _part_spectrum(self, eigenvalues: Any) -> None:
        design = Design(self.sizes)
        right = np.repeat(design.eigenvalues, design.multiplicities)
        plain = np.r_[np.zeros(design.n - design.groups), self.sizes]
        mistakes = {
            "Those belong to ZZ'. The mean has to be taken out with H.": plain,
            "One zero too many. H has one column fewer than there are lambs.": np.r_[0, right],
            "Keep the repeats: list every eigenvalue as often as it occurs.": design.eigenvalues,
            "Put them in ascending order.": right[::-1],
        }
        hint = "The columns of H must be orthonormal, and each must sum to zero."
        expect("eigenvalues", eigenvalues, right, hint, mistakes)

    def _part_forms(self, forms: Any) -> None:
        right = self._fit.quadratic_forms
        mean_squares = right / Design(self.sizes).multiplicities
        mistakes = {
            "Those are mean squares. A form is a sum, not an average.": mean_squares,
            "That is the ANOVA table. Split its between-sire part.": [right[0], right[1:].sum()],
            "Put them in ascending order of eigenvalue.": right[::-1],
        }
        hint = (
            "Give one form for each distinct eigenvalue. They add up to the total sum of squares."
        )
        expect("forms", forms, right, hint, mistakes)

    def _part_expectations(self, expected_forms: Any) -> None:
        (between, within), design = self._variances, Design(self.sizes)
        delta, r = design.eigenvalues, design.multiplicities
        scale = within + delta * between
        swapped, sds = between + delta * within, self.sd_within + delta * self.sd_between
        mistakes = {
            "Those are the scales. What is the mean of a chi-squared variable?": scale,
            "The eigenvalue multiplies the variance between sires.": r * swapped,
            "Use variances, not standard deviations.": r * sds,
            _ESTIMATED: r * (self._fit.var_within + delta * self._fit.var_between),
        }
        hint = "Each form is a scale times a chi-squared variable on its multiplicity."
        expect("expected_forms", expected_forms, r * scale, hint, mistakes)
