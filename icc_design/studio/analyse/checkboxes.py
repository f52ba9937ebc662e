"""A choice of several things, by checkboxes."""

import ipywidgets as w

from icc_design.results import escaped

# Each checkbox is a widget of its own, and hundreds of them would hold up the page.
_MOST = 80


class Checkboxes(w.VBox):
    """Shows `control`, a list of choices, as checkboxes. A very long one stays a list."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self.control = w.SelectMultiple(description=label, rows=10)
        self._legend, self._list = w.HTML(), w.VBox()
        self._boxes: list[w.Checkbox] = []
        self._drawing = False
        self.add_class("icc-checkboxes")
        self.control.observe(self._draw, names=["options", "value", "description"])

    def _draw(self, _: object) -> None:
        options = self.control.options
        if len(options) > _MOST:
            self.children = [self.control]
            return
        while len(self._boxes) < len(options):
            self._boxes.append(w.Checkbox(indent=False))
            self._boxes[-1].observe(self._ticked, names="value")
        self._drawing = True
        for box, (label, name) in zip(self._boxes, options, strict=False):
            # MathJax would typeset a name between dollars, which only markup can prevent.
            box.description_allow_html = "$" in label
            box.description = escaped(label).replace("$", "&#36;") if "$" in label else label
            box.value = name in self.control.value
        self._drawing = False
        self._legend.value = escaped(self.control.description)
        self._list.children = self._boxes[: len(options)]
        self.children = [self._legend, self._list]

    def _ticked(self, _: object) -> None:
        if not self._drawing:
            pairs = zip(self._boxes, self.control.options, strict=False)
            self.control.value = tuple(name for box, (_, name) in pairs if box.value)
