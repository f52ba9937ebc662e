"""The numbers and the checks behind the assignments.

Instructors keep marks that rest on these numbers. Never reorder or alter an assignment's draws:
add new ones at the end of `_draw`.
"""

from icc_design.course.assignments.beyond import Beyond
from icc_design.course.assignments.budget import Budget
from icc_design.course.assignments.capstone import Capstone
from icc_design.course.assignments.estimation import Estimation
from icc_design.course.assignments.model import Model
from icc_design.course.assignments.power import Power
from icc_design.course.assignments.raters import Raters

__all__ = ["Beyond", "Budget", "Capstone", "Estimation", "Model", "Power", "Raters"]
