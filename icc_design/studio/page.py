"""The studio's three tabs on one page."""

from importlib import resources

import ipywidgets as w

from icc_design.analysis.fit import Fit
from icc_design.studio.analyse import AnalyseTab
from icc_design.studio.compare import CompareTab
from icc_design.studio.plan import PlanTab

_HEADING = (
    "<h1>ICC studio</h1><p>How alike are measurements from the same group? Plan a study of the "
    "intraclass correlation (ICC), compare designs, or analyse your own file.</p>"
)


class Studio(w.VBox):
    """`plan`, `compare` and `analyse` are the tabs, each with `controls`, `result` and `code`."""

    def __init__(self) -> None:
        self.plan, self.compare, self.analyse = PlanTab(), CompareTab(), AnalyseTab(self._carry)
        tabs = {"Plan": self.plan, "Compare": self.compare, "Analyse": self.analyse}
        self.tabs = w.Tab(list(tabs.values()), titles=list(tabs))
        self.plan.compare_in(self.compare, self.tabs)
        style = _text("report", "style.css") + _text("studio", "style.css")
        heading = w.HTML(f"<style>{style}</style><header>{_HEADING}</header>")
        super().__init__([heading, self.tabs, _script(_text("studio", "page.js"))])
        self.add_class("icc-studio")

    def _carry(self, pilot: Fit, source: str) -> None:
        self.plan.start_from(pilot, source)
        self.tabs.selected_index = 0

    def __repr__(self) -> str:
        return repr(self.plan)


def _text(part: str, name: str) -> str:
    return (resources.files(f"icc_design.{part}") / name).read_text(encoding="utf-8")


def _script(code: str) -> w.Output:
    """As an output, a script runs wherever the page is shown: in Voila and in a notebook."""
    data = {"text/html": f"<script>{code}</script>"}
    output = {"output_type": "display_data", "data": data, "metadata": {}}
    return w.Output(outputs=(output,), layout=w.Layout(display="none"))
