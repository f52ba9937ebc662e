"""The tab itself. It proposes a study, lets the user point at another, and shows the result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from icc_design.analysis.fit import Fit
from icc_design.errors import InputError
from icc_design.results import escaped
from icc_design.rounding import capitalised
from icc_design.sheets.prepare import chosen_rows
from icc_design.sheets.proposal import job_for, propose
from icc_design.sheets.study.options import Study
from icc_design.sheets.study.question import Question
from icc_design.sheets.study.summaries import Mask
from icc_design.studio import parts
from icc_design.studio.analyse.answer import Answer, answer
from icc_design.studio.analyse.roles import FIND, Roles
from icc_design.studio.analyse.settings import Settings
from icc_design.studio.analyse.sheet import Sheet
from icc_design.studio.analyse.source import Source
from icc_design.studio.analyse.wording import Wording
from icc_design.widgets.explorer import alert
from icc_design.widgets.script import script

_INVITATION = (
    '<div class="icc-invitation"><h2>Start with your table</h2><p>Upload a file, or paste cells '
    "from a spreadsheet. It may have a row for each measurement, or a column for each rater or "
    "occasion. You will see the table here, with the role that we take each column to have, and "
    "can correct that.</p><p>Or try an example:</p></div>"
)
_EXAMPLES = {
    "judges_wide": "Four judges rate six targets",
    "dyestuff": "Samples from six batches",
    "herds": "Cases of a disease in herds",
}
_CHECK = "Check the role at the head of each column, and then confirm."


class AnalyseTab(parts.Quiet, w.VBox):
    """`result` is the current fit, and `code` gives it again. Without one, `message` says why.

    While the study is in doubt, `confirm` accepts it as marked, and `readings` mark another.
    """

    def __init__(self, carry: Callable[[Fit, str], None]) -> None:
        source = self._source = Source()
        self._roles, self._settings, self.sheet = Roles(), Settings(), Sheet()
        self.upload = source.upload
        self.controls = {"source": source.menu, "pasted": source.pasted, "sheets": source.sheets}
        self.controls |= source.reading | {"columns_are": self._roles.across}
        self.controls |= self._roles.controls | self._settings.controls
        self.message, self.answer, self.beside = w.HTML(), w.HTML(), w.HTML()
        self.download, self.details, self._spoken = w.HTML(), w.HTML(), w.Label()
        self.confirm = w.Button(description="Confirm and analyse").add_class("icc-decides")
        self.readings, self._question = w.VBox().add_class("icc-readings"), w.HTML()
        self.carry = w.Button(description="Plan the next study from this result")
        self.outcome = w.Dropdown(description="For the outcome")
        self._lay_out()

        self.result: Any = None
        self.code = ""
        self._data: pd.DataFrame | None = None
        self._doubt: str | None = None  # Until the user confirms, there is no result.
        self._proposed = Study()  # What confirming would accept.
        self._missing: tuple[Any, ...] = ()  # Words that the user has agreed mean a missing value.
        self._left_out: dict[str, Mask] = {}
        self._has_job = False  # Whether the marks state a study, whatever became of it.
        self._shown = Answer()

        self.carry.on_click(lambda _: self._hand_over(carry))
        self.confirm.on_click(lambda _: self._attempt(partial(self._confirm, self._proposed)))
        self.upload.observe(lambda _: self._attempt(source.take_upload, self._load), names="value")
        self.sheet.inbox.observe(self._pointed, names="value")
        steps: dict[str, tuple[Callable[[], None], ...]] = {
            **dict.fromkeys(self.controls, (self._analyse,)),
            **dict.fromkeys(source.reading, (self._read_again,)),
            **dict.fromkeys(self._roles.controls, (self._set,)),
            **dict.fromkeys(["source", "sheet", "sheets"], (self._load,)),
            "pasted": (source.take_pasted, self._load),
            "layout": (self._set_layout,),
        }
        for name, control in self.controls.items():
            control.observe(lambda _, name=name: self._attempt(*steps[name]), names="value")
        self._attempt(self._load)

    def _lay_out(self) -> None:
        examples = [w.Button(description=words) for words in _EXAMPLES.values()]
        for name, button in zip(_EXAMPLES, examples, strict=True):
            button.on_click(lambda _, name=name: setattr(self._source.menu, "value", name))
            button.add_class("icc-decides")
        self._invitation = w.VBox([w.HTML(parts.as_page(_INVITATION)), _row(*examples)])
        self._others = parts.folded("Other ways to read this table", [self.readings])
        self._agreement = _row(self._settings.agreement).add_class("icc-agreement")
        self._actions = _row(self.download, self.carry.add_class("icc-waits"), self.outcome)
        asking = [self.message, self.confirm.add_class("icc-waits"), self._others]
        result = [self.answer, self._agreement, self.beside, self._actions, self.details]
        top = [self._invitation, self._question, self.sheet, _row(self._roles.across)]
        # A script starts once it finds an explorer around it.
        unseen = w.Box([script("icc_design.studio.analyse", "sheet.js")]).add_class("icc-explorer")
        area = w.VBox([*asking, *result]).add_class("icc-result-area")
        outputs = w.VBox([*top, area, unseen]).add_class("icc-outputs")
        super().__init__([self._source, outputs, self._settings, self._spoken])
        self._spoken.add_class("icc-spoken")
        self.add_class("icc-tab").add_class("icc-analyse")

    def _attempt(self, *steps: Callable[[], None]) -> None:
        """Take some steps. No result outlives the input that gave it."""
        if self._quiet:
            return
        self.result, self.code, self._shown, self._proposed = None, "", Answer(), Study()
        try:
            with self.quietly(), parts.working(self, self.message):
                for step in steps:
                    step()
        except Question as question:  # Only a workbook's sheets are asked about in this way.
            self._prompt(self._in_own_words(question.doubt))
        except parts.Prompt as more:
            self._prompt(str(more))
        except InputError as error:
            self.message.value = alert(self._in_own_words(str(error)))
        finally:
            with self.quietly():
                self._show()

    def _show(self) -> None:
        spoken, self.answer.value, self.beside.value, *rest = self._shown
        self.download.value, self.details.value = rest
        self._spoken.value = spoken
        doubt = f"<strong>{_CHECK}</strong> {escaped(self._doubt)}"
        asked = parts.as_page(f'<p role="alert" class="icc-question">{doubt}</p>')
        self._question.value = asked if self._doubt else ""
        self._roles.arrange()
        is_one = isinstance(self.result, Fit)
        if self.result is not None and not is_one:
            skipped = getattr(self.result, "skipped", ())
            self.outcome.options = [(str(x), x) for x in self.result if x not in skipped]
            self.outcome.index = self.outcome.index or 0
        # A choice that led to a fault must stay in reach.
        settled = self._data is not None and not self._doubt and self._has_job
        for widget, visible in (
            (self._invitation, self._data is None and not self.message.value),
            (self.confirm, bool(self._doubt and self._proposed.used)),
            (self._others, bool(self._doubt) and len(self.readings.children) > 1),
            (self._settings, settled),
            (self._agreement, settled),
            (self._actions, self.result is not None),
            (self.outcome, not is_one),
        ):
            parts.show(widget, visible)
        self.sheet.publish(self._roles.marks, self._left_out, self._proposed.missing)
        self.remove_class("icc-stale")

    def _load(self) -> None:
        """Start afresh on a new table."""
        self._data, self._doubt, self._missing, self._left_out = None, None, (), {}
        self._has_job = False
        self._settings.reset()
        self._roles.offer([])
        self._offer([])
        self.sheet.tick(Study())
        self.sheet.draw(None)
        self._data = self._source.read()
        if self._data is not None:
            self.sheet.draw(self._data, self._source.about)
            self._roles.offer(list(self._data.columns))
            self._run(self._source.known, offering=True)

    def _read_again(self) -> None:
        """With other reading options. The marks stay if the columns do."""
        before, self._data = self._data, None
        self.sheet.draw(None)
        data = self._source.read()
        if before is None or data is None or list(data) != list(before) or not self._roles.marks:
            return self._load()
        self._data = data
        self.sheet.draw(data)
        self._analyse()

    def _pointed(self, _: object) -> None:
        marks = self.sheet.received(self._roles.marks)
        if marks is None:
            return self.sheet.acknowledge()
        self._roles.marks = marks
        self._attempt(self._roles.arrange, self._analyse)

    def _analyse(self) -> None:
        if self._data is None:
            return self._load()  # This says again what is wrong with the file.
        self._has_job = False
        self._strike(self._data)
        self._run(self._roles.as_marked())

    def _strike(self, data: pd.DataFrame) -> None:
        """The ticks show their effect even while the marks state no study."""
        self._left_out = chosen_rows(data, Study.stated(data, **self.sheet.chosen_rows())).left_out

    def _set(self) -> None:
        """What a program states needs no confirming."""
        self._doubt = None
        if self._data is None:
            return self._load()
        self._run(self._roles.as_set())

    def _set_layout(self) -> None:
        return self._load() if self.controls["layout"].value == FIND else self._set()

    def _confirm(self, accepted: Study) -> None:
        self._doubt = None
        self._missing = accepted.missing
        self._analyse()

    def _choose(self, study: Study) -> None:
        self._roles.show(study)
        self.sheet.tick(study)
        self._analyse()

    def _run(self, stated: dict[str, Any], *, offering: bool = False) -> None:
        data = self._data
        missing = [*self._source.given().get("missing", ()), *self._missing]
        stated = stated | self.sheet.chosen_rows() | {"missing": list(dict.fromkeys(missing))}
        proposal = propose(data, **stated)
        if proposal.doubt:
            self._doubt = self._in_own_words(proposal.doubt)
        if offering:
            self._offer(proposal.studies)
        if not proposal.studies:
            raise parts.Prompt("Mark what was measured, and on whom, at the heads of the columns.")
        study = self._proposed = proposal.studies[0]
        self._roles.show(study)
        if study.of_rows != Study.stated(data, **stated).of_rows:
            self.sheet.tick(study)
        self._strike(data)
        if self._doubt or proposal.job is None:
            return self._prompt(f"As marked, the table holds {study.in_words()}.")

        self._has_job = True
        job, options = proposal.job, study.options()
        if steps := self._settings.steps_for(job, data):
            job = job_for(data, **options, **steps)
        options |= steps | self._settings.report_for(job)
        result, code = job_for(data, **options).run(), self._source.code(options)
        self._shown = answer(result, Wording(self.controls, data), self._source.stem, code)
        self.result, self.code = result, code

    def _hand_over(self, carry: Callable[[Fit, str], None]) -> None:
        name = self._source.menu.label
        if isinstance(self.result, Fit):
            carry(self.result, name)
        elif self.result is not None:
            carry(self.result[self.outcome.value], f"{self.outcome.label} in {name}")

    def _offer(self, studies: list[Study]) -> None:
        old = self.readings.children
        self.readings.children = [w.Button(description=capitalised(x.in_words())) for x in studies]
        for button, study in zip(self.readings.children, studies, strict=True):
            step = partial(self._choose, study)
            button.on_click(lambda _, step=step: self._attempt(step))
            button.add_class("icc-decides")
        for button in old:
            button.close()

    def _prompt(self, words: str) -> None:
        self.message.value = parts.as_page(f'<p class="icc-prompt">{escaped(words)}</p>')
        self._shown = Answer(spoken=words)

    def _in_own_words(self, message: str) -> str:
        """Name controls in place of arguments, and open the reading options if one is named."""
        wording = Wording(self.controls, self._data)
        words = wording.text(message)
        if wording.named & (self._source.reading.keys() - {"sheet"}):
            self._source.options.selected_index = 0
            words += " You will find that under “Reading options”."
        return words


def _row(*widgets: w.Widget) -> w.Box:
    return w.Box(widgets).add_class("icc-actions")
