"""Learn, estimate and plan around the intraclass correlation."""

from icc_design import _starting  # noqa: F401
from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.binary.fit import BinaryFit
from icc_design.analysis.blocks import BlockFit, blocks
from icc_design.analysis.crossed.agreement import LimitsOfAgreement
from icc_design.analysis.crossed.estimation import crossed
from icc_design.analysis.crossed.fit import CrossedFit
from icc_design.analysis.fit import Fit
from icc_design.analysis.forms import FormChoice, choose_form
from icc_design.analysis.nested.estimation import nested, nested_from_anova
from icc_design.analysis.nested.fit import NestedFit
from icc_design.analysis.oneway.estimation import oneway, oneway_from_anova
from icc_design.analysis.oneway.fit import OneWayFit
from icc_design.analysis.outcomes.estimation import by_outcome
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.columns import datasets
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning import classical
from icc_design.planning.anova import anova_power, anova_size
from icc_design.planning.crossed import crossed_options, plan_crossed
from icc_design.planning.given import judge_design
from icc_design.planning.grid import WhatIf
from icc_design.planning.measures.assurance import Chance, assurance
from icc_design.planning.measures.length import (
    average_length,
    cover_probability,
    expected_length,
    max_length,
)
from icc_design.planning.measures.power import average_power, power
from icc_design.planning.measures.simulation import Simulation, simulate, simulate_data
from icc_design.planning.nested import NestedPlan, fixed_outer_size, nested_options, plan_nested
from icc_design.planning.oneway import best_design, smallest_design
from icc_design.planning.plan import Plan
from icc_design.planning.trial import plan_trial, trial_power
from icc_design.results import Interval
from icc_design.sheets.analyze import analyze
from icc_design.sheets.files.reader import read_table
from icc_design.sheets.study.question import Question
from icc_design.sheets.wide import from_wide
from icc_design.streams import adapt_streams as _adapt_streams
from icc_design.version import VERSION as _VERSION

__version__ = _VERSION

__all__ = [
    "BinaryFit",
    "BlockFit",
    "Chance",
    "CrossedFit",
    "Design",
    "Fit",
    "FormChoice",
    "InputError",
    "Interval",
    "LimitsOfAgreement",
    "NestedFit",
    "NestedPlan",
    "OneWayFit",
    "Outcomes",
    "Plan",
    "Question",
    "Simulation",
    "WhatIf",
    "analyze",
    "anova_power",
    "anova_size",
    "assurance",
    "average_length",
    "average_power",
    "best_design",
    "binary",
    "blocks",
    "by_outcome",
    "choose_form",
    "classical",
    "cover_probability",
    "crossed",
    "crossed_options",
    "datasets",
    "expected_length",
    "fixed_outer_size",
    "from_wide",
    "judge_design",
    "max_length",
    "nested",
    "nested_from_anova",
    "nested_options",
    "oneway",
    "oneway_from_anova",
    "plan_crossed",
    "plan_nested",
    "plan_trial",
    "power",
    "read_table",
    "simulate",
    "simulate_data",
    "smallest_design",
    "trial_power",
]

_adapt_streams()
