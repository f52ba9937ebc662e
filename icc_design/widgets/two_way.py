"""Widgets for the lessons on raters and on nested designs."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.planning.crossed import crossed_options
from icc_design.planning.nested import NestedPlan, plan_nested
from icc_design.plots.two_way import option_curves, ratings, replicate_curve
from icc_design.rounding import rounded
from icc_design.widgets.explorer import Explorer, counter, slider


def rater_offsets() -> Explorer:
    """Simulated scores of ten subjects by three raters.

    The draws stay the same as the controls move, so each change has a single cause.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "offset", "spread" and "noise". Its `result` is the
        `CrossedFit`.

    Examples
    --------
    >>> widget = rater_offsets()
    >>> before = widget.result.table.loc["ICC(C,1)", "icc"]
    >>> widget.controls["offset"].value = 4
    >>> bool(np.isclose(widget.result.table.loc["ICC(C,1)", "icc"], before))
    True
    """
    generator = np.random.default_rng(2)
    subject, rater = np.divmod(np.arange(30), 3)
    levels, errors = generator.normal(size=10)[subject], generator.normal(size=30)
    labels = {"Subject": subject + 1, "Rater": np.array(["Harsh", "Middling", "Lenient"])[rater]}

    def compute(spread: float, offset: float, noise: float) -> CrossedFit:
        scores = 19 + spread * levels + offset * (rater - 1) + noise * errors
        data = labels | {"Simulated score": scores}
        return crossed(data, value="Simulated score", subject="Subject", rater="Rater")

    def draw(fit: CrossedFit, ax: Axes) -> None:
        ax.set_ylim(0, 36)
        ax.locator_params("y", nbins=4)
        ratings(fit, ax=ax)

    def describe(fit: CrossedFit) -> str:
        icc = fit.table["icc"]
        return (
            f"Consistency, ICC(C,1), is {rounded(icc['ICC(C,1)'], 2)}. Agreement, ICC(A,1), is "
            f"{rounded(icc['ICC(A,1)'], 2)}. Ignoring who rated, ICC(1,1) is "
            f"{rounded(icc['ICC(1,1)'], 2)}."
        )

    controls = {
        "offset": slider("Gap between raters", 2, 0, 6, 0.25),
        "spread": slider("Spread of subjects (SD)", 3, 0, 4, 0.25),
        "noise": slider("Noise (SD)", 1, 0.25, 3, 0.25),
    }
    return Explorer(controls, compute, draw, describe)


def crossed_planner() -> Explorer:
    """Expected lengths for consistency and agreement as subjects are added.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "raters", "rho" and "rater_ratio". Its `result` is a table as
        from `crossed_options`, with a column "form".

    Examples
    --------
    >>> crossed_planner().result["form"].unique().tolist()
    ['consistency', 'agreement']
    """
    subjects = [10, 25, 50, 100, 200]

    def compute(raters: int, rho: float, rater_ratio: float) -> pd.DataFrame:
        exact = crossed_options(subjects=subjects, raters=raters, rho=rho)
        simulated = crossed_options(
            subjects=subjects,
            raters=raters,
            rho=rho,
            form="ICC(A,1)",
            rater_ratio=rater_ratio,
            runs=400,
        )
        tables = [exact.assign(form="consistency"), simulated.assign(form="agreement")]
        return pd.concat(tables, ignore_index=True)

    def draw(options: pd.DataFrame, ax: Axes) -> None:
        ax.set_ylim(0, 1)
        option_curves(options, x="subjects", y="length", by="form", ax=ax)

    def describe(options: pd.DataFrame) -> str:
        exact, simulated = options[options["subjects"] == subjects[-1]].to_dict("records")
        return (
            f"With {subjects[-1]} subjects, the 95% interval has an expected length of "
            f"{rounded(exact['length'], 2)} for consistency and {rounded(simulated['length'], 2)} "
            "for agreement (simulated, with a Monte Carlo error of "
            f"{rounded(simulated['length_error'])})."
        )

    controls = {
        "raters": counter("Raters", 3, 2, 20),
        "rho": slider("True ICC of each kind", 0.7, 0.05, 0.95, 0.05),
        "rater_ratio": slider("Rater variance ÷ error", 0.5, 0, 3, 0.1),
    }
    return Explorer(controls, compute, draw, describe)


def nested_planner() -> Explorer:
    """How each of 18 observers should spend a number of readings.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "ratio", "readings" and "recruiting". Its `result` is the
        `NestedPlan`.

    Examples
    --------
    >>> nested_planner().result.outer
    18
    """

    def compute(ratio: float, readings: int, recruiting: int) -> NestedPlan:
        return plan_nested(
            outer=18,
            ratio=ratio,
            var_residual=1 / ratio,
            budget=18 * readings,
            inner_cost=recruiting,
            max_size=6,
        )

    def draw(plan: NestedPlan, ax: Axes) -> None:
        words = {
            "inner": "patients",
            "size": "readings of each patient",
            "length": "interval length ÷ patient variance",
        }
        ax.set(xlim=(1.5, 6.5), ylim=(0.2, 5), yscale="log")
        ax.set_yticks([0.25, 0.5, 1, 2, 4], ["0.25", "0.5", "1", "2", "4"])
        ax.minorticks_off()
        replicate_curve(plan, words=words, ax=ax)

    def describe(plan: NestedPlan) -> str:
        return (
            f"Each observer should take {plan.size} readings of {plan.inner} patients. The 95% "
            f"interval for the patient variance is {rounded(plan.value, 2)} times as long as that "
            "variance."
        )

    controls = {
        "ratio": slider("Patient variance ÷ error", 8, 0.3, 10, 0.1),
        "readings": counter("Budget, in readings", 24, 20, 60),
        "recruiting": counter("Cost of a patient", 0, 0, 4),
    }
    return Explorer(controls, compute, draw, describe)
