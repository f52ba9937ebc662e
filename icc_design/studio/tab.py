"""The frame of the Plan and Compare tabs, whose settings live in the page's address."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import ipywidgets as w

from icc_design.errors import InputError
from icc_design.results import escaped
from icc_design.studio import parts
from icc_design.widgets.explorer import Explorer, Picture
from icc_design.widgets.script import script


class PictureTab(parts.Quiet, Explorer):
    """An explorer of two panels with a page of details under it. Its results have `code`.

    address.js types the address's settings into `address`, and copies `_mirror`'s back.
    actions.js types a number into `_ping`, and waits for it to show in `_echo`.
    """

    prefix = ""  # Of this tab's names in the address.

    def __init__(
        self,
        controls: Mapping[str, Any],
        inputs: Iterable[w.Widget],
        draw: Callable[..., object],
        describe: Callable[[Any], str],
        actions: Iterable[w.Widget] = (),
    ) -> None:
        self.details, self.address, self._mirror = w.HTML(), w.Text(), w.HTML()
        self._go_on, self._output = w.Button(), w.VBox()
        self._ping, self._echo = w.Text().add_class("icc-ping"), w.HTML('<i data-echo="0"></i>')
        self._confirmed: set[str] = set()
        self._doubt = ""
        # The page sets these: what else belongs in the address, and what to do when one opens.
        self.of_the_page: Callable[[], dict[str, str]] = dict
        self.on_open: Callable[[str | None], None] = lambda tab: None
        super().__init__(controls, self._work_out, draw, describe, panels=2)
        self._untouched = self.settings()
        self.readout.add_class("icc-answer")
        self.address.add_class("icc-address")
        self.address.observe(self._opened, names="value")
        self._ping.observe(self._pinged, names="value")
        self._go_on.on_click(self._went_on)

        # A narrow page shows the picture twice, cropped so that one panel stands above the other.
        again = Picture(format="png", tooltip="The second of those plots.")
        w.dlink((self.picture, "value"), (again, "value"))
        panels = w.VBox([self.picture, again]).add_class("icc-panels")
        buttons = w.Box(list(actions)).add_class("icc-actions")
        self._output.children = [panels, buttons, self.details]
        unseen = [self.address, self._mirror, self._ping, self._echo, self._announcer]
        unseen += [script("icc_design.studio", name) for name in ("address.js", "actions.js")]
        self.children = [
            w.VBox([self.message, self._go_on, self.readout]).add_class("icc-lead"),
            w.VBox(list(inputs)).add_class("icc-inputs"),
            self._output.add_class("icc-outputs"),
            w.Box(unseen, layout=w.Layout(display="none")),
        ]
        self.add_class("icc-tab").add_class("icc-pictured")
        self.publish()

    @property
    def code(self) -> str:
        return self.result.code

    def settings(self) -> dict[str, str]:
        """The entries that apply, as text."""
        raise NotImplementedError

    def _restore(self, settings: dict[str, str]) -> list[str]:
        """Enter `settings`, and return why any could not be entered."""
        raise NotImplementedError

    def _work_out(self) -> Any:
        raise NotImplementedError

    def _details(self, result: Any) -> str:
        raise NotImplementedError

    def _hidden(self) -> dict[str, str]:
        """Entries that a reload must keep, but that a link to this answer does not need."""
        return {}

    def _headline(self, result: Any) -> str:
        """The answer as HTML."""
        return escaped(self._describe(result))

    def _answer(self) -> Any:
        return self._compute()

    def _pinged(self, _: object) -> None:
        self._echo.value = f'<i data-echo="{html.escape(self._ping.value)}"></i>'

    def _went_on(self, _: object) -> None:
        self._confirmed.add(self._doubt)
        self._changed(None)

    def _offer(self, words: str) -> None:
        self._go_on.description = words
        parts.show(self._go_on, True)

    def _opened(self, _: object) -> None:
        """Take the settings of an address, which come after a count of visits and "#"."""
        given = parse_qsl(self.address.value.partition("#")[2], keep_blank_values=True)
        settings = dict(given)
        if (tab := settings.pop("tab", None)) or settings:
            with self.quietly():  # Or the old entries would be offered to the address meanwhile.
                self.on_open(tab)
        if not settings and self.settings() == self._untouched:
            return self.publish()
        with self.quietly():
            refused = self._restore(settings)
        if any(settings.get(name, text) != text for name, text in given):
            refused.append("A setting is given twice.")
        self._changed(None)
        if refused:
            self._say(f"Some settings in the address were not used. {' '.join(refused[:5])}")
            self._offer("Go on without these")
            self.publish(keep=True)

    def publish(self, *, keep: bool = False) -> None:
        """Offer the settings to the address. With `keep`, it stays as it is."""
        if self._quiet:
            return
        settings, more = self.settings(), self._hidden() | self.of_the_page()
        link = html.escape(urlencode(settings))
        query = html.escape(urlencode((settings if settings != self._untouched else {}) | more))
        visit = html.escape(self.address.value.partition("#")[0])
        offer = "" if keep else f'data-settings="{query}" data-link="{link}"'
        self._mirror.value = f'<i data-prefix="{self.prefix}" data-visit="{visit}" {offer}></i>'

    def _changed(self, change: object) -> None:
        if self._quiet:
            return
        try:
            with parts.working(self, self.message):
                self._update()
        finally:
            parts.show(self._output, not self.message.value)
            parts.show(self.readout, not self.message.value)
            self.publish()

    def _update(self) -> None:
        try:
            result = self._answer()
            self.readout.value = self._headline(result)  # The pictures can take much longer.
            self._show(result)
        except parts.Prompt as prompt:
            self._say(str(prompt))
            self.message.value = f'<div role="status" class="icc-prompt">{escaped(prompt)}</div>'
            if isinstance(prompt, parts.Doubt):
                self._doubt = str(prompt)
                self._offer("Yes, that is what I mean")
        except InputError as error:
            self._say(str(error))

    def _say(self, refusal: str) -> None:
        super()._say(refusal)
        parts.show(self._output, not refusal)
        parts.show(self.readout, not refusal)
        parts.show(self._go_on, False)
        self.remove_class("icc-stale")

    def _show(self, result: Any) -> None:
        # Fixed margins, with room for the longer tick labels of a much larger study.
        self.figure.set_layout_engine("none")
        for ax, left in zip(self.axes, (0.09, 0.59), strict=True):
            ax.set_position((left, 0.14, 0.39, 0.76))
            ax.yaxis.set_label_coords(-0.16, 0.5)
        super()._show(result)
        self.readout.value = self._headline(result)
        python = f"<summary>The same in Python</summary><pre>{escaped(result.code)}</pre>"
        self.details.value = parts.as_page(f"{self._details(result)}<details>{python}</details>")
