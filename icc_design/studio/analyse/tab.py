"""The tab itself. It passes its controls to `analyze`, and shows the result or the question."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.analysis.fit import Fit
from icc_design.analysis.outcomes.result import Outcomes
from icc_design.errors import InputError
from icc_design.results import escaped
from icc_design.sheets.analyze import job_for
from icc_design.sheets.study.options import Question, Study
from icc_design.studio import parts
from icc_design.studio.analyse.answer import answer, folded
from icc_design.studio.analyse.roles import FIND, Roles
from icc_design.studio.analyse.settings import Settings
from icc_design.studio.analyse.source import Source
from icc_design.studio.analyse.wording import Wording
from icc_design.widgets.explorer import alert


class AnalyseTab(parts.Quiet, w.VBox):
    """`result` is the current fit, or None while `message` shows a fault or a question.

    During a question, `readings` holds a button for each answer.
    """

    def __init__(self, carry: Callable[[Fit, str], None]) -> None:
        source = self._source = Source()
        self._roles, self._settings = Roles(), Settings()
        self.upload = source.upload
        self.controls = {"source": source.menu, "pasted": source.pasted, **source.reading}
        self.controls |= self._roles.controls | self._settings.controls
        self.carry = w.Button(description="Plan the next study from this result")
        self.outcome = w.Dropdown(
            description="For the outcome", style={"description_width": "auto"}
        )
        self.message, self.answer, self.download = w.HTML(), w.HTML(), w.HTML()
        self.details, self.preview, self._spoken = w.HTML(), w.HTML(), w.Label()
        self.readings = w.VBox().add_class("icc-readings")
        self._spoken.add_class("icc-spoken")
        self._study = w.VBox([self._roles, self._settings]).add_class("icc-inputs")
        actions = w.Box([self.download, self.carry, self.outcome]).add_class("icc-actions")
        outputs = [self.message, self.readings, self.answer, actions, self.details, self.preview]
        super().__init__(
            [source, w.VBox(outputs).add_class("icc-outputs"), self._study, self._spoken]
        )
        self.add_class("icc-tab").add_class("icc-analyse")

        self.result: Any = None
        self.code = ""
        self._data: pd.DataFrame | None = None
        self.carry.on_click(lambda _: self._hand_over(carry))
        self.upload.observe(lambda _: self._attempt(source.take_upload, self._load), names="value")
        special = {"pasted": (source.take_pasted, self._load), "layout": (self._lay_out,)}
        for name, control in self.controls.items():
            reads = name == "source" or name in source.reading
            steps = special.get(name, (self._load if reads else self._analyse,))
            control.observe(lambda _, steps=steps: self._attempt(*steps), names="value")
        self._attempt(self._load)

    def _attempt(self, *steps: Callable[[], None]) -> None:
        """Take some steps. No result outlives the input that gave it."""
        if self._quiet:
            return
        self.result, self.code, self.download.value, self._spoken.value = None, "", "", ""
        self._offer([])
        try:
            with self.quietly(), parts.working(self, self.message):
                for step in steps:
                    step()
        except Question as question:
            self._ask(question)
        except InputError as error:
            self._explain(str(error))
        finally:
            if self.result is None:
                self.answer.value = self.details.value = ""
                self.remove_class("icc-stale")
            parts.show(self._study, self._data is not None)
            parts.show(self._settings, self._roles.controls["layout"].value != FIND)
            parts.show(self.carry, self.result is not None)
            parts.show(self.outcome, isinstance(self.result, Outcomes))

    def _load(self) -> None:
        self._data, self.preview.value = None, ""
        data = self._data = self._source.read()
        self.preview.value = parts.as_page(f"<h2>The table</h2>{self._source.preview(data)}")
        self._roles.offer(list(data.columns))
        self._run(self._source.known)

    def _lay_out(self) -> None:
        if self._roles.controls["layout"].value == FIND:
            self._roles.clear()
        self._run(self._roles.stated(partly=True))

    def _analyse(self) -> None:
        self._run(self._roles.stated())

    def _choose(self, options: dict[str, Any]) -> None:
        self._roles.show(Study.stated(self._data, **options))
        self._run(options)

    def _run(self, stated: dict[str, Any]) -> None:
        if self._data is None:
            return self._load()  # This says again what is wrong with the file.
        job = job_for(self._data, **stated)
        self._roles.show(job.study)
        options = job.study.options() | self._settings.ask_about(job)
        result = job_for(self._data, **options).run()
        call = parts.call("analyze", parts.Name("data"), **options)
        code = parts.source(self._source.code, f"fit = {call}")
        shown = answer(result, Wording(self.controls, self._data), self._source.stem)
        python = folded("The same in Python", f"<pre>{escaped(code)}</pre>")
        self.answer.value = parts.as_page(shown.first)
        self.details.value = parts.as_page(shown.rest + python)
        self.download.value, self._spoken.value = shown.downloads, shown.spoken
        self.result, self.code = result, code
        if isinstance(result, Outcomes):
            skipped = result.skipped
            self.outcome.options = [(str(name), name) for name in result if name not in skipped]
            self.outcome.index = self.outcome.index or 0

    def _hand_over(self, carry: Callable[[Fit, str], None]) -> None:
        name = self._source.menu.label
        if isinstance(self.result, Outcomes):
            carry(self.result[self.outcome.value], f"{self.outcome.label} in {name}")
        elif self.result is not None:
            carry(self.result, name)

    def _ask(self, question: Question) -> None:
        self.message.value = parts.as_page(
            '<div role="alert" class="icc-question"><h2>Which study does this table hold?</h2>'
            f"<p>{escaped(self._in_own_words(question.doubt))} If none of these fits, choose the "
            "nearest and then change its columns under “The study”.</p></div>"
        )
        buttons = []
        for words, options in question.readings:
            buttons.append(w.Button(description=words[0].upper() + words[1:]))
            step = partial(self._choose, options)
            buttons[-1].on_click(lambda _, step=step: self._attempt(step))
        self._offer(buttons)

    def _offer(self, buttons: list[w.Button]) -> None:
        old, self.readings.children = self.readings.children, buttons
        for button in old:
            button.close()

    def _in_own_words(self, message: str) -> str:
        """Name controls in place of arguments, and open the reading options if one is named."""
        wording = Wording(self.controls, self._data)
        words = wording.text(message)
        if wording.named & self._source.reading.keys():
            self._source.options.selected_index = 0
            words += " You will find that under “Reading options”."
        return words

    def _explain(self, error: str) -> None:
        self.message.value = alert(self._in_own_words(error))
