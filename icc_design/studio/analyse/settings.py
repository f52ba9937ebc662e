"""Plain questions that choose the form of the ICC and its interval."""

import inspect
from typing import Any

import ipywidgets as w

from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.forms import choose_form
from icc_design.sheets.analyze import Job
from icc_design.studio import parts
from icc_design.studio.parts import choice

_USUAL = {"Usual": ""}
_FOR_MEASUREMENTS = _USUAL | {"Robust to non-normal data": "robust"}
_FOR_EVENTS = _USUAL | {"Beta-binomial": "beta-binomial"}


class Settings(w.VBox):
    """Asks only what bears on the study in hand."""

    def __init__(self) -> None:
        self.controls = {
            "same_raters": choice(
                "Did the same raters score everyone?",
                {"Yes": True, "No, each had their own": False},
            ),
            "offsets_matter": choice(
                "Is it an error if one rater scores higher throughout?",
                {"Not answered": "", "Yes (agreement)": True, "No (consistency)": False},
            ),
            "agreement": choice(
                "Are these the only raters of interest?",
                {
                    "Not answered": "",
                    "Yes, only these": "fixed",
                    "No, they stand for others": "mls",
                    "No, by Satterthwaite, as in R's psych": "satterthwaite",
                },
            ),
            "averaged": choice(
                "Which score will be used in practice?",
                {"One rater's": False, "The mean of all the raters'": True},
            ),
            "method": choice("Kind of interval", _FOR_MEASUREMENTS),
            "level": parts.level(0.95),
        }
        super().__init__([parts.heading("What to report"), *self.controls.values()])

    def ask_about(self, job: Job) -> dict[str, Any]:
        """Show the questions that bear on the job, and give their answers as options."""
        method = self.controls["method"]
        methods = list((_FOR_EVENTS if job.analysis is binary else _FOR_MEASUREMENTS).items())
        if list(method.options) != methods:
            method.options, method.value = methods, ""
        answers = {name: control.value for name, control in self.controls.items()}
        asked = {"level"}
        if "method" in inspect.signature(job.analysis).parameters:
            asked.add("method")
        if job.arguments.get("rater") is not None:
            asked |= {"same_raters", "averaged"}
            if answers["same_raters"]:
                asked.add("offsets_matter")
                if answers["offsets_matter"] is not False:
                    asked.add("agreement")
        for name, control in self.controls.items():
            parts.show(control, name in asked)
        given = {name: answer for name, answer in answers.items() if name in asked and answer != ""}
        on_form = {
            n: given.pop(n) for n in ("same_raters", "offsets_matter", "averaged") if n in given
        }
        if on_form not in ({}, {"same_raters": True, "averaged": False}):
            given["form"] = choose_form(**on_form).form
        return given
