"""The Plan tab: a kind of study and a goal in, the best design out."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import ipywidgets as w
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator

from icc_design.analysis.fit import Fit
from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.planning.costs import amount
from icc_design.planning.plan import Plan
from icc_design.report import protocol
from icc_design.results import escaped
from icc_design.studio import parts
from icc_design.studio.plan_kinds import Answer, Kind, Nested, OneWay, Raters, Trial
from icc_design.studio.plan_pilot import settings_after
from icc_design.studio.tab import PictureTab


class PlanTab(PictureTab):
    """Each kind keeps its own entries. In `controls`, "raters_rho" is the raters' "rho"."""

    def __init__(self, compare: Callable[[Plan, dict[str, str]], None]) -> None:
        self.kinds: dict[str, Kind] = {
            "groups": OneWay(),
            "raters": Raters(),
            "nested": Nested(),
            "trial": Trial(),
        }
        titles = {kind.title: name for name, kind in self.kinds.items()}
        self._kind, self._note = parts.choice("Kind of study", titles), w.HTML()
        controls = {"kind": self._kind}
        for name, kind in self.kinds.items():
            prefix = "" if name == "groups" else f"{name}_"
            controls |= {prefix + key: row for key, row in kind.rows.items()}
        self.download = w.HTML()
        self.compare = w.Button(description="Compare with its rivals")
        self.compare.on_click(lambda _: compare(self.result.plan, self.kind.settings()))
        link = w.HTML('<a class="icc-link">Copy a link</a>')
        inputs = [parts.heading("The study"), self._kind, self._note]
        inputs += [kind.box for kind in self.kinds.values()]
        super().__init__(controls, inputs, _draw, _describe, [self.download, link, self.compare])

    @property
    def kind(self) -> Kind:
        return self.kinds[self._kind.value]

    def start_from(self, result: Fit, source: str) -> None:
        """Open the kind of plan that matches a pilot's fit. `source` names its data."""
        try:
            settings, origin = settings_after(result, source)
        except InputError as error:
            return self._say(str(error))
        with self.quietly():
            self._restore(settings)
        self._remark(origin)
        self._changed(None)

    def settings(self) -> dict[str, str]:
        return {"kind": self._kind.value, **self.kind.settings()}

    def _restore(self, settings: dict[str, str]) -> list[str]:
        name = settings.get("kind", "groups")
        if name not in self.kinds:
            return [f"“Kind of study” cannot be {quoted(name)}."]
        self._kind.value = name
        self._remark("")
        return self.kind.restore({key: text for key, text in settings.items() if key != "kind"})

    def _remark(self, text: str) -> None:
        self._note.value = text and f"<small>{escaped(text)}</small>"

    def _changed(self, change: Any) -> None:
        if change and not self._quiet:
            self._moved(change["owner"])
        super()._changed(change)

    def _moved(self, control: w.Widget) -> None:
        """Keep the remark on where the ICC came from true, and bring up an ICC for a power."""
        rows = self.kind.rows
        sources = [rows[name] for name in ("known", "range", "ratio", "ratio_high") if name in rows]
        if control in (self._kind, *(getattr(row, "slider", row) for row in sources)):
            self._remark("")
        if control is rows.get("goal") and self.kind["goal"] == "power":
            if self.kind["known"] != "nothing":
                return
            with self.quietly():
                rows["known"].value = "rho"
            self._remark("Power needs an ICC, so “What is known” is now “A likely value”.")

    def _work_out(self) -> Answer:
        for kind in self.kinds.values():
            parts.show(kind.box, kind is self.kind)
        parts.show(self.compare, self._kind.value == "groups")
        self.kind.arrange()
        return self.kind.answer()

    def _details(self, answer: Answer) -> str:
        plan, summary = answer.plan, answer.plan.details()
        # The paragraph has the caveats already.
        notes = [answer.kind.respelt(note) for note in summary.notes if note.kind != "caveat"]
        sections = (
            f"<h2>For the protocol</h2><blockquote>{escaped(plan.paragraph())}</blockquote>"
            f"<h2>Details</h2>{replace(summary, notes=notes).html()}"
        )
        entered = [("Kind of study", answer.kind.title), *answer.kind.listed()]
        drawn = f"data:image/png;base64,{b64encode(self.picture.value).decode()}"
        page = protocol.page(
            plan, entered, (drawn, self.picture.tooltip), more=parts.source_html(answer.code)
        )
        self.download.value = parts.download("Download the plan", "study-plan.html", "html", page)
        return sections


def _draw(answer: Answer, left: Axes, right: Axes) -> None:
    right.xaxis.set_major_locator(AutoLocator())  # The last kind may have had whole numbers there.
    answer.kind.draw(answer.plan, answer.options, left, right)


def _describe(answer: Answer) -> str:
    words = answer.kind.headline(answer.plan, answer.options)
    if "unit_cost" not in answer.options:
        return words
    who = ", without those who drop out" if "dropout" in answer.options else ""
    return f"{words} It costs {amount(answer.plan.cost)}{who}."
