"""Every exercise's check, given what its solution prints, other right answers and wrong ones."""

import re

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import icc_design as icc
from icc_design.course import exercises, materials
from icc_design.course.hints import NotYet

PATHS = {int(path.name[:2]): path for path in materials.notebooks().glob("[0-9][0-9]_*.ipynb")}
EXERCISES = [(lesson, name) for lesson in sorted(PATHS) for name in exercises.of_lesson(lesson)]
every_exercise = pytest.mark.parametrize(("lesson", "name"), EXERCISES)


def mean_upper_on(grid):
    def mean_upper(a, b, rho):
        pivot = stats.f(a - 1, a * (b - 1))
        shrink = (1 + b * grid / (1 - grid)) / (1 + b * rho / (1 - rho))
        return np.mean(1 - pivot.cdf(pivot.ppf(0.05) * shrink))

    return mean_upper


def root(function, low, high):
    return optimize.brentq(function, low, high, xtol=1e-12)


def least(function):
    return optimize.minimize_scalar(function, bounds=(1.001, 50), options={"xatol": 1e-9})


def length(b, rho):
    return (1 + (b - 1) * rho) / np.sqrt(b - 1)


def lower_limit(f, a, b):
    return icc.oneway_from_anova([b] * a, ms_between=f, ms_within=1).low


def lognormal_icc(rho, v):
    """The variance of a group's expected value, over the variance of one measurement."""
    between, within = stats.lognorm(np.sqrt(rho * v)), stats.lognorm(np.sqrt((1 - rho) * v))
    return between.var() * within.mean() ** 2 / stats.lognorm(np.sqrt(v)).var()


def chi_squared_tail(a, rho, rho0):
    start = stats.chi2.isf(0.05, a - 1) * rho0 * (1 - rho) / (rho * (1 - rho0))
    return integrate.quad(stats.chi2(a - 1).pdf, start, np.inf)[0]


# Each reaches the answer by another road than its solution's.
OTHER_FUNCTIONS = {
    "icc_of_average": lambda rho, k: rho / (rho + (1 - rho) / k),
    "effective_df": lambda s, d: 2 * (s @ d) ** 2 / stats.chi2(d, scale=s).var().sum(),
    "icc_from_f": lambda f, b: icc.oneway_from_anova([b] * 9, ms_between=f, ms_within=1).icc,
    "f_needed": lambda rho, a, b: root(lambda f: lower_limit(f, a, b) - rho, 1, 1000),
    "mean_upper": mean_upper_on(np.linspace(0, 0.99, 200)),
    "ceiling": chi_squared_tail,
    "times_longer": lambda b, rho: length(b, rho) / least(lambda x: length(x, rho)).fun,
    "implied_ratio": lambda b, rho: root(
        lambda c: 1 + np.sqrt(1 + c * rho * (2 - rho)) / rho - b, 0, 1000
    ),
    "raters_needed": lambda rho, t: root(lambda k: k * rho / (1 + (k - 1) * rho) - t, 0.01, 99),
    "best_readings": lambda t: least(lambda r: r * (t + 1 / r) ** 2 + 1 / (r * (r - 1))).x,
    "hat_runs": lambda others: root(lambda n: (1 + others) / (n - 1) - 1 / 16, 2, 1000),
    "needed_icc": lambda share: root(lambda rho: 1.96 * np.sqrt(2 - 2 * rho) - share, 0, 1),
    "raw_icc": lognormal_icc,
    "size_needed": lambda n, a, rho: root(lambda b: a * b - n * (1 + (b - 1) * rho), 0.1, 1000),
}


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    # Anything drawn would appear under the check, and give the answer away.
    monkeypatch.setattr(plt, "figure", lambda *_, **__: pytest.fail("The check draws a figure"))


def is_numeric(answer):
    return not answer.at and np.asarray(answer.right).dtype.kind in "iuf"


def answer_to(lesson, name):
    (answer,) = exercises.of_lesson(lesson)[name].answers
    return answer


@every_exercise
def test_the_solution_is_right_and_each_slip_gets_its_own_hint(lesson, name):
    exercise = exercises.of_lesson(lesson)[name]
    right = {answer.name: answer.right for answer in exercise.answers}
    assert list(right) == exercise.asked != []
    assert exercise.verdict(right).startswith("Right.")
    for answer in exercise.answers:
        assert answer.slips, f"{answer.name} names no slip"
        assert len(answer.at) != 1, "One point cannot tell two functions apart"
        for hint, slip in answer.slips.items():
            said = exercise.verdict(right | {answer.name: slip})
            assert said.startswith(f"Not yet. {answer.name}")
            assert said.endswith(f": {hint}")


@every_exercise
def test_the_digits_that_the_solution_prints_are_right(lesson, name):
    cells = nbformat.read(PATHS[lesson], as_version=4).cells
    (solution,) = (cell.source for cell in cells if f"<!-- check {name}\n" in cell.source)
    output = "".join(re.findall(r"```text\n(.*?)```", solution, re.S))
    printed = np.array(re.findall(r"-?\d+(?:\.\d+)?", output), float)
    for answer in filter(is_numeric, exercises.of_lesson(lesson)[name].answers):
        answer.judge([printed[np.abs(printed - x).argmin()] for x in np.ravel(answer.right)])


@every_exercise
def test_an_answer_written_another_way_is_right(lesson, name):
    for answer in exercises.of_lesson(lesson)[name].answers:
        right = answer.right
        if answer.at:
            answer.judge(OTHER_FUNCTIONS[answer.name])
        elif isinstance(right, icc.Design):
            answer.judge(np.array(right.sizes)[::-1])
            answer.judge(str(right))
        elif isinstance(right, set):
            answer.judge([f"({letter.upper()})" for letter in sorted(right, reverse=True)])
            answer.judge(", ".join(right))
        elif is_numeric(answer):
            answer.judge(pd.Series(np.ravel(right)) * (1 + 1e-9))
        else:
            answer.judge(pd.Series([f" {word}".upper() for word in np.ravel(right)]))


@every_exercise
def test_a_wrong_answer_that_is_no_slip_gets_the_general_hint(lesson, name):
    for answer in exercises.of_lesson(lesson)[name].answers:
        if answer.at:
            wrong = lambda *point, right=answer.right: 1.07 * right(*point)  # noqa: E731
        elif isinstance(answer.right, icc.Design):
            wrong = "7x13"
        elif is_numeric(answer):
            wrong = 1.371 * np.array(answer.right) + 0.0137
        else:
            wrong = ["z"]
        with pytest.raises(NotYet, match=re.escape(answer.hint)):
            answer.judge(wrong)
        with pytest.raises(NotYet):
            answer.judge(None)


@pytest.mark.parametrize("best", [lambda rho: 3, lambda rho: 1 + 1 / (1 - rho)])
def test_a_best_size_that_holds_only_at_one_half_is_refused(best):
    with pytest.raises(NotYet):
        answer_to(7, "wrong_size").judge(lambda b, rho: length(b, rho) / length(best(rho), rho))


@pytest.mark.parametrize("ends", [(0, 0.995), (0.001, 0.999), (0.01, 0.99), (0.005, 0.9999)])
def test_pratts_identity_is_right_on_any_fair_grid(ends):
    answer_to(5, "pratt").judge(mean_upper_on(np.linspace(*ends, 200)))
