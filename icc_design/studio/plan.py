"""The Plan tab: a kind of study and a goal in, the best design out."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

import ipywidgets as w
from matplotlib.axes import Axes

from icc_design.analysis.fit import Fit
from icc_design.checks import quoted
from icc_design.errors import InputError
from icc_design.planning.costs import amount
from icc_design.planning.plan import Plan
from icc_design.plots.style import title
from icc_design.report import protocol
from icc_design.results import escaped
from icc_design.studio import parts
from icc_design.studio.plan_grids import grids
from icc_design.studio.plan_kinds import Answer, Kind, OneWay, Raters, Trial
from icc_design.studio.plan_nested import Nested
from icc_design.studio.plan_pilot import settings_after
from icc_design.studio.tab import PictureTab

_LINK = (
    '<a class="icc-link">Copy a link</a><small>It opens for whoever has this studio\'s token. '
    "Others can put the part from # on after their own studio's address.</small>"
)
_COPY = '<button type="button" class="icc-copy">Copy the paragraph</button>'
# The paragraph says these already, and the other intervals are a menu away.
_UNSHOWN = ("caveat", "fragility", "other intervals")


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
        link = w.HTML(_LINK)
        inputs = [parts.heading("The study"), self._kind, self._note]
        inputs += [kind.box for kind in self.kinds.values()]
        super().__init__(
            controls, inputs, self._plot, _describe, [self.download, self.compare, link]
        )

    @property
    def kind(self) -> Kind:
        return self.kinds[self._kind.value]

    def start_from(self, result: Fit, source: str) -> None:
        """Open the kind of plan that matches a pilot's fit. `source` names its data."""
        try:
            settings, origin = settings_after(result, source)
        except InputError as error:
            return self._say(str(error))
        self.enter(settings, origin)

    def enter(self, settings: dict[str, str], remark: str = "") -> None:
        """Replace the entries of one kind of study, and show its plan."""
        with self.quietly():
            self._restore(settings)
        self._remark(remark)
        self._changed(None)

    def settings(self) -> dict[str, str]:
        return {"kind": self._kind.value, **self.kind.settings()}

    def _hidden(self) -> dict[str, str]:
        """Each kind's entries that have been changed, and do not bear on the plan in view."""
        found: dict[str, str] = {}
        shown = self.kind.settings()
        for name, kind in self.kinds.items():
            entries = {
                key: text
                for key, text in kind.settings(kind.rows).items()
                if text != kind.defaults[key] and not (kind is self.kind and key in shown)
            }
            found |= {f"kept.{name}": urlencode(entries)} if entries else {}
        return found

    def _restore(self, settings: dict[str, str]) -> list[str]:
        settings, refused = dict(settings), []
        chosen = settings.pop("kind", "groups")
        if chosen not in self.kinds:
            return [f"“Kind of study” cannot be {quoted(chosen)}."]
        self._kind.value = chosen
        self._remark("")
        kept = {name: settings.pop(f"kept.{name}", "") for name in self.kinds}
        for name, kind in self.kinds.items():
            entries = dict(parse_qsl(kept[name], keep_blank_values=True))
            if entries or name == chosen:
                refused += kind.restore(entries | (settings if name == chosen else {}))
        return refused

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
        if control is rows.get("goal") and "known" in rows and self.kind["goal"] == "power":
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
        return self.kind.answer(self._confirmed)

    def _headline(self, answer: Answer) -> str:
        lead = escaped(answer.kind.lead(answer.plan, answer.options))
        return f"<strong>{lead}</strong> <span>{escaped(_describe(answer))}</span>"

    def _plot(self, answer: Answer, left: Axes, right: Axes) -> None:
        kind = answer.kind
        with kind.speaking():
            self.grid, kept = grids(answer.plan, answer.options, kind["along"], kind["lines"])
        title(self.grid.plot(ax=left), "The plan for other assumptions")
        title(kept.plot(ax=right), "This design, if the guess is wrong")
        kind.relabel(left)
        kind.relabel(right)

    def _details(self, answer: Answer) -> str:
        plan, respelt = answer.plan, answer.kind.respelt
        summary, grid = plan.details().reworded(respelt), self.grid.summary().reworded(respelt)
        notes = [respelt(note) for note in plan.details().notes if note.kind not in _UNSHOWN]
        fragility = next(note for note in plan.notes if note.kind == "fragility")
        sections = [
            *(f'<p class="icc-warning">{escaped(text)}</p>' for text in summary.warnings),
            f"<p>{escaped(fragility + answer.kind.gloss())}</p>",
            *(f"<p>{escaped(note)}</p>" for note in notes),
            f"<h2>For the protocol</h2><blockquote>{escaped(plan.paragraph())}</blockquote>{_COPY}",
            f"<details><summary>The first picture as a table</summary>{grid.html()}</details>",
            "<details><summary>Details and runners-up</summary>",
            f"{replace(summary, warnings=(), notes=()).html()}</details>",
        ]
        entered = [("Kind of study", answer.kind.title), *answer.kind.listed()]
        drawn = f"data:image/png;base64,{b64encode(self.picture.value).decode()}"
        page = protocol.page(
            plan, entered, (drawn, self._painter.outline()), more=parts.source_html(answer.code)
        )
        self.download.value = parts.download(
            "Download the plan", "study-plan.html", "html", page
        ) + parts.download(
            "Download the grid (CSV)", "what-if.csv", "csv", "\ufeff" + self.grid.to_csv()
        )
        return "".join(sections)


def _describe(answer: Answer) -> str:
    words = answer.kind.headline(answer.plan, answer.options)
    if "unit_cost" not in answer.options:
        return words
    who = ", without those who drop out" if "dropout" in answer.options else ""
    return f"{words} It costs {amount(answer.plan.cost)}{who}."
