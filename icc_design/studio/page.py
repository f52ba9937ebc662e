"""The studio's three tabs on one page."""

from importlib import resources

import ipywidgets as w

from icc_design.analysis.fit import Fit
from icc_design.planning.plan import Plan
from icc_design.studio import parts
from icc_design.studio.analyse import AnalyseTab
from icc_design.studio.compare import CompareTab
from icc_design.studio.plan import PlanTab
from icc_design.widgets.script import script

_HEADING = (
    "<h1>ICC studio</h1><p>How alike are measurements from the same group? That is the "
    "intraclass correlation (ICC).</p>"
)
# What a visitor may have come for, with the example of a plan that it opens. None opens Analyse.
_WISHES = {
    "A sample size: how many do I need?": (
        {"kind": "raters", "agreement": "fixed", "goal": "margin", "dropout": "10%"}
    ),
    "A budget: what is the best study that I can afford?": (
        {"goal": "budget", "budget": "3,000", "group_cost": "30", "unit_cost": "10", "known": "rho"}
    ),
    "My own data: what is their ICC?": None,
}
_EXAMPLE = "These entries are an example. Choose your kind of study, and replace them."
_STYLED = ("report", "studio", "studio.analyse")
_TABS = ("plan", "compare", "analyse")


class Studio(w.VBox):
    """`plan`, `compare` and `analyse` are the tabs, each with `controls`, `result` and `code`."""

    def __init__(self) -> None:
        self.plan = PlanTab(self._compare_rivals)
        self.compare = CompareTab()
        self.analyse = AnalyseTab(self._carry)
        tabs = {"Plan": self.plan, "Compare": self.compare, "Analyse": self.analyse}
        self.tabs = w.Tab(list(tabs.values()), titles=list(tabs))
        self.tabs.selected_index = None
        buttons = [w.Button(description=wish) for wish in _WISHES]
        for button in buttons:
            button.on_click(self._wished)
        question = w.HTML("<h2>What did you come for?</h2>")
        self.welcome = w.VBox([question, *buttons]).add_class("icc-welcome")
        self.tabs.observe(self._turned, names="selected_index")
        self.plan.of_the_page, self.plan.on_open = self._place, self._opened
        self.compare.on_open = self._opened_to_compare

        sheets = [resources.files(f"icc_design.{name}") / "style.css" for name in _STYLED]
        style = "".join(sheet.read_text(encoding="utf-8") for sheet in sheets)
        heading = w.HTML(f"<style>{style}</style><header>{_HEADING}</header>")
        # A script starts once it finds an explorer around it.
        unseen = w.Box([script("icc_design.studio", "page.js")]).add_class("icc-explorer")
        super().__init__([heading, self.tabs, self.welcome, unseen])
        self.add_class("icc-studio")

    def _wished(self, button: w.Button) -> None:
        if (example := _WISHES[button.description]) is None:
            self.tabs.selected_index = _TABS.index("analyse")
        else:
            self.plan.enter(example, _EXAMPLE)
            self.tabs.selected_index = _TABS.index("plan")

    def _turned(self, _: object) -> None:
        parts.show(self.welcome, self.tabs.selected_index is None)
        self.plan.publish()

    def _place(self) -> dict[str, str]:
        index = self.tabs.selected_index
        return {} if index is None else {"tab": _TABS[index]}

    def _opened(self, tab: str | None) -> None:
        self.tabs.selected_index = _TABS.index(tab) if tab in _TABS else 0

    def _opened_to_compare(self, _: str | None) -> None:
        if self.tabs.selected_index is None:
            self._opened("compare")

    def _carry(self, pilot: Fit, source: str) -> None:
        self.plan.start_from(pilot, source)
        self.tabs.selected_index = 0

    def _compare_rivals(self, plan: Plan, settings: dict[str, str]) -> None:
        self.compare.start_from(plan, settings)
        self.tabs.selected_index = 1

    def __repr__(self) -> str:
        return repr(self.plan)
