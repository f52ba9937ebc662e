"""Plain questions on how to prepare the values, and on which ICC and interval to report."""

import inspect
from dataclasses import replace
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.analysis import purposes
from icc_design.analysis.binary.estimation import binary
from icc_design.analysis.forms import choose_form
from icc_design.columns import cells
from icc_design.columns.origin import Origin
from icc_design.columns.selection import as_factor
from icc_design.sheets.job import Job
from icc_design.sheets.study.names import Role, role_of
from icc_design.studio import parts
from icc_design.studio.parts import choice

_USUAL = {"Usual": ""}
_FOR_MEASUREMENTS = _USUAL | {"Robust to non-normal data": "robust"}
_FOR_EVENTS = _USUAL | {"Beta-binomial": "beta-binomial"}
_PURPOSES = {
    "reliability": "Reliability or agreement",
    "gauge": "Gauge R&R",
    "clusters": "Clusters and the design effect",
    "half-sibs": "Heritability, from half-sibs",
    "laboratories": "Precision between laboratories",
}
_ON_FORM = ("same_raters", "offsets_matter", "averaged")


class Settings(w.VBox):
    """Asks only what bears on the study in hand. The tab puts `agreement` under the estimate."""

    def __init__(self) -> None:
        self._steps = {
            "combine": choice(
                "Repeated trials", {"Keep each": "", "Take their mean": "mean", "Add them": "sum"}
            ),
            "event": choice("The event is", {"Detect": ""}),
            "log": w.Checkbox(description="Take logarithms", indent=False),
        }
        self._report = {
            "purpose": choice("The study is for", {"Detect": ""}),
            "same_raters": choice(
                "Did the same raters score everyone?",
                {"Yes": True, "No, each had their own": False},
            ),
            "offsets_matter": choice(
                "Is it an error if one rater scores higher throughout?",
                {"Not answered": "", "Yes (agreement)": True, "No (consistency)": False},
            ),
            "averaged": choice(
                "Which score will be used in practice?",
                {"One rater's": False, "The mean of all the raters'": True},
            ),
            "method": choice("Kind of interval", _FOR_MEASUREMENTS),
            "level": parts.level(0.95),
        }
        self.agreement = choice(
            "Are these the only raters of interest?",
            {
                "Not answered": "",
                "Yes, only these": "fixed",
                "No, they stand for others": "mls",
                "No, by Satterthwaite, as in R's psych": "satterthwaite",
            },
        )
        self.controls = self._steps | self._report | {"agreement": self.agreement}
        self._proposed: str | None = ""  # Our answer on `agreement`, until the user gives one.
        self._prepare = w.VBox([parts.heading("Prepare the values"), *self._steps.values()])
        super().__init__([self._prepare, parts.heading("What to report"), *self._report.values()])
        self.add_class("icc-inputs")

    def reset(self) -> None:
        """Forget what was said of the last table. The level is not about a table, and stays."""
        for name, control in self.controls.items():
            if name == "log":
                control.value = False
            elif name != "level":
                control.index = 0
        self._proposed = ""

    def steps_for(self, job: Job, data: pd.DataFrame) -> dict[str, Any]:
        """Show the steps that could prepare these values, and give those chosen as options."""
        study, outcomes = job.long.study, _outcomes(job, data)
        _offer(self._steps["event"], {"Detect": ""} | {str(x): str(x) for x in outcomes})
        within = study.rater if study.inner is None else study.inner
        cell = [*study.group, within, *study.splits]
        asked = set()
        if study.events is None:
            asked.add("event" if outcomes else "log")
            if within is not None and job.long.data.duplicated(cell).any():
                asked.add("combine")
        parts.show(self._prepare, bool(asked))
        return _answers(self._steps, asked)

    def report_for(self, job: Job) -> dict[str, Any]:
        """The same for the questions on what to report."""
        controls = self._report | {"agreement": self.agreement}
        _offer(controls["method"], _FOR_EVENTS if job.analysis is binary else _FOR_MEASUREMENTS)
        suited = purposes.suited(job.analysis.__name__)
        _offer(controls["purpose"], {"Detect": ""} | {_PURPOSES[name]: name for name in suited})
        asked = {"level", "purpose"} if len(suited) > 1 else {"level"}
        if "method" in inspect.signature(job.analysis).parameters:
            asked.add("method")
        if (rater := job.arguments.get("rater")) is not None:
            self._ask_about(occasions=role_of(rater) in (Role.OCCASION, Role.TRIAL))
            asked |= {"same_raters", "averaged"}
            if controls["same_raters"].value:
                asked.add("offsets_matter")
                if controls["offsets_matter"].value is not False:
                    asked.add("agreement")
        given = _answers(controls, asked)
        on_form = {name: controls[name].value for name in _ON_FORM if name in asked}
        on_form = {name: answer for name, answer in on_form.items() if answer != ""}
        given = {name: answer for name, answer in given.items() if name not in _ON_FORM}
        if on_form not in ({}, {"same_raters": True, "averaged": False}):
            given["form"] = choose_form(**on_form).form
        return given

    def _ask_about(self, *, occasions: bool) -> None:
        """A test and its retest are not drawn from many occasions, so we answer for those."""
        noun = "occasions" if occasions else "raters"
        self.agreement.description = f"Are these the only {noun} of interest?"
        if self.agreement.value == self._proposed:
            self.agreement.value = self._proposed = "fixed" if occasions else ""
        else:
            self._proposed = None


def _offer(menu: w.Dropdown, options: dict[str, Any]) -> None:
    """Change a menu's options, and keep its choice if that is among them."""
    if list(menu.options) != list(options.items()):
        chosen, menu.options = menu.value, list(options.items())
        menu.value = chosen if chosen in options.values() else ""


def _answers(controls: dict[str, Any], asked: set[str]) -> dict[str, Any]:
    for name, control in controls.items():
        parts.show(control, name in asked)
    return {name: x.value for name, x in controls.items() if name in asked and x.value}


def _outcomes(job: Job, data: pd.DataFrame) -> list[Any]:
    """The two things that the measurements can be, if there are just two."""
    origin = Origin.of(data)
    found: dict[str, Any] = {}
    missing = {*cells.MISSING, *map(cells.spelling, job.study.missing)} - {"-"}
    for name in job.study.measured:
        if data[name].nunique() > 12:
            return []
        left_out = [x for column, labels in job.study.without if column == name for x in labels]
        for label in as_factor(data[name], replace(origin, not_labels={})).levels.tolist():
            if cells.spelling(label) not in missing and label not in left_out:
                found.setdefault(cells.spelling(label), label)
        if len(found) > 2:
            return []
    return list(found.values()) if len(found) == 2 else []
