"""The frame of the Plan and Compare tabs, whose settings live in the page's address."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

import ipywidgets as w

from icc_design.studio import parts
from icc_design.widgets.explorer import Explorer, Picture
from icc_design.widgets.script import script


class PictureTab(parts.Quiet, Explorer):
    """An explorer of two panels with a page of details under it. Its results have `code`.

    address.js types the address's settings into `address`, and copies `_mirror`'s back.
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
        self._go_on, self._output = w.Button(description="Go on without these"), w.VBox()
        super().__init__(controls, self._work_out, draw, describe, panels=2)
        self._untouched = self.settings()
        self.readout.add_class("icc-answer")
        self.address.add_class("icc-address")
        self.address.observe(self._opened, names="value")
        self._go_on.on_click(lambda _: self._changed(None))

        # A narrow page shows the picture twice, cropped so that one panel stands above the other.
        again = Picture(format="png", tooltip="The second of those plots.")
        w.dlink((self.picture, "value"), (again, "value"))
        panels = w.VBox([self.picture, again]).add_class("icc-panels")
        buttons = w.Box(list(actions)).add_class("icc-actions")
        self._output.children = [self.readout, buttons, panels, self.details]
        unseen = [self.address, self._mirror, self._announcer]
        unseen.append(script("icc_design.studio", "address.js"))
        self.children = [
            w.VBox(list(inputs)).add_class("icc-inputs"),
            w.VBox([self.message, self._go_on, self._output]).add_class("icc-outputs"),
            w.Box(unseen, layout=w.Layout(display="none")),
        ]
        self.add_class("icc-tab")
        self._publish()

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

    def _answer(self) -> Any:
        return self._compute()

    def _opened(self, _: object) -> None:
        """Take the settings of an address, which come after a count of visits and "#"."""
        given = parse_qsl(self.address.value.partition("#")[2], keep_blank_values=True)
        settings = dict(given)
        if not settings and self.settings() == self._untouched:
            return self._publish()
        with self.quietly():
            refused = self._restore(settings)
        if any(settings[name] != text for name, text in given):
            refused.append("A setting is given twice.")
        self._changed(None)
        if refused:
            self._say(f"Some settings in the address were not used. {' '.join(refused[:5])}")
            parts.show(self._go_on, True)
            self._publish(keep=True)

    def _publish(self, *, keep: bool = False) -> None:
        """Offer the settings to the address. With `keep`, it stays as it is."""
        settings = self.settings()
        query = html.escape(urlencode(settings) if settings != self._untouched else "")
        visit = html.escape(self.address.value.partition("#")[0])
        offer = "" if keep else f'data-settings="{query}"'
        self._mirror.value = f'<i data-prefix="{self.prefix}" data-visit="{visit}" {offer}></i>'

    def _changed(self, change: object) -> None:
        if self._quiet:
            return
        try:
            with parts.working(self, self.message):
                super()._changed(change)
        finally:
            parts.show(self._output, not self.message.value)
            self._publish()

    def _say(self, refusal: str) -> None:
        super()._say(refusal)
        parts.show(self._output, not refusal)
        parts.show(self._go_on, False)
        self.remove_class("icc-stale")

    def _show(self, result: Any) -> None:
        # Fixed margins, with room for the longer tick labels of a much larger study.
        self.figure.set_layout_engine("none")
        for ax, left in zip(self.axes, (0.09, 0.59), strict=True):
            ax.set_position((left, 0.14, 0.39, 0.76))
            ax.yaxis.set_label_coords(-0.16, 0.5)
        super()._show(result)
        self.details.value = parts.as_page(self._details(result) + parts.source_html(result.code))
