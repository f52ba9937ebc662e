"""Which problems make up the sheet and the exam."""

from itertools import count

from . import lesson01, lesson02, lesson03, lesson04, lesson05, lesson06, lesson07, lesson08
from .problem import Version

LESSONS = dict(
    enumerate([lesson01, lesson02, lesson03, lesson04, lesson05, lesson06, lesson07, lesson08], 1)
)
EXAM_MINUTES = 90
# One from each lesson, the easiest first. Their minutes leave ten for reading and checking.
EXAM = [
    lesson03.anova_table,
    lesson01.clustered_survey,
    lesson05.three_criteria,
    lesson08.spend_a_budget,
    lesson04.invert_the_pivot,
    lesson06.power,
    lesson07.few_groups,
    lesson02.expected_mean_square,
]


def heading(lesson: int) -> str:
    return f"Lesson {lesson:02}: {(LESSONS[lesson].__doc__ or '').rstrip('.')}"


def of_lesson(lesson: int, seed: int) -> dict[str, Version]:
    """A lesson's problems, by number."""
    return {
        f"{lesson}.{place}": problem.version(str(seed), "sheet")
        for place, problem in enumerate(LESSONS[lesson].PROBLEMS, 1)
    }


def exam(seed: int) -> dict[str, Version]:
    """The exam's problems, each with other numbers than it has on that seed's sheet."""
    versions = {}
    for place, problem in enumerate(EXAM, 1):
        practised = problem.version(str(seed), "sheet")
        fresh = (problem.version(str(seed), "exam", str(attempt)) for attempt in count())
        versions[str(place)] = next(each for each in fresh if each.parts != practised.parts)
    return versions
