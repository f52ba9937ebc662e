"""The studio's three tabs on one page."""

from importlib import resources

import ipywidgets as w

from icc_design.analysis.fit import Fit
from icc_design.planning.plan import Plan
from icc_design.studio.analyse import AnalyseTab
from icc_design.studio.compare import CompareTab
from icc_design.studio.plan import PlanTab
from icc_design.widgets.script import script

_HEADING = (
    "<h1>ICC studio</h1><p>How alike are measurements from the same group? Plan a study of the "
    "intraclass correlation (ICC), compare designs, or analyse your own file.</p>"
)


class Studio(w.VBox):
    """`plan`, `compare` and `analyse` are the tabs, each with `controls`, `result` and `code`."""

    def __init__(self) -> None:
        self.plan = PlanTab(self._compare_rivals)
        self.compare = CompareTab()
        self.analyse = AnalyseTab(self._carry)
        tabs = {"Plan": self.plan, "Compare": self.compare, "Analyse": self.analyse}
        self.tabs = w.Tab(list(tabs.values()), titles=list(tabs))
        style = "".join(
            (resources.files(package) / "style.css").read_text(encoding="utf-8")
            for package in ("icc_design.report", "icc_design.studio")
        )
        heading = w.HTML(f"<style>{style}</style><header>{_HEADING}</header>")
        # A script starts once it finds an explorer around it.
        unseen = w.Box([script("icc_design.studio", "page.js")]).add_class("icc-explorer")
        super().__init__([heading, self.tabs, unseen])
        self.add_class("icc-studio")

    def _carry(self, pilot: Fit, source: str) -> None:
        self.plan.start_from(pilot, source)
        self.tabs.selected_index = 0

    def _compare_rivals(self, plan: Plan, settings: dict[str, str]) -> None:
        self.compare.start_from(plan, settings)
        self.tabs.selected_index = 1

    def __repr__(self) -> str:
        return repr(self.plan)
