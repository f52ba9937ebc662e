"""Quick repainting of a figure whose axes hold still."""

import io
from collections.abc import Callable
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave


class Painter:
    """Draws one picture after another on the same Axes.

    Ticks and axis labels cost more to render than the data, so their pixels are kept for as long
    as they stay the same.
    """

    def __init__(self, inches: tuple[float, float], panels: int) -> None:
        self.figure = Figure(inches, dpi=100, layout="constrained")
        self._canvas = FigureCanvasAgg(self.figure)
        self.axes: list[Axes] = list(self.figure.subplots(1, panels, squeeze=False)[0])
        for ax in self.axes:
            ax.yaxis.labelpad = 10  # Room for longer tick labels than the first picture has.
            ax.set_title("", y=1.0)  # Spares every later title a search for its place.
        self._frame: list[Any] = []
        self._background: Any = None

    def paint(self, draw: Callable[..., object]) -> bytes:
        """Replace the picture with what `draw(*axes)` makes, and return it as a PNG."""
        for ax in self.axes:
            _wipe(ax)
        draw(*self.axes)
        if self._background is None:
            self._settle_layout()
        contents = [artist for ax in self.axes for artist in _contents(ax)]
        if (frame := [_frame(ax) for ax in self.axes]) != self._frame:
            self._frame, self._background = frame, self._without(contents)
        self._canvas.restore_region(self._background)
        for artist in contents:
            self.figure.draw_artist(artist)
        return _encoded(self._canvas)

    def outline(self) -> str:
        """What the panels plot, in the words of their axes."""
        sentences = []
        for ax in self.axes:
            labels = [" ".join(label.split()) for label in (ax.get_ylabel(), ax.get_xlabel())]
            plotted = " against ".join(f"“{label}”" for label in labels if label)
            sentences.append(f"A plot of {plotted}." if plotted else "A plot.")
        return " ".join(sentences)

    def _settle_layout(self) -> None:
        """Let the first picture place the axes and their labels for good."""
        self._canvas.draw()
        self.figure.set_layout_engine("none")
        for ax in self.axes:
            for axis in (ax.xaxis, ax.yaxis):
                place = axis.label.get_transform().transform(axis.label.get_position())
                axis.set_label_coords(*ax.transAxes.inverted().transform(place))

    def _without(self, contents: list[Artist]) -> Any:
        for artist in contents:
            artist.set_visible(False)
        self._canvas.draw()
        for artist in contents:
            artist.set_visible(True)
        return self._canvas.copy_from_bbox(self.figure.bbox)


def _contents(ax: Axes) -> list[Artist]:
    """All that shows on the Axes but its ticks, axis labels and ground, from back to front."""
    frame = (ax.xaxis, ax.yaxis, ax.patch)
    shown = [artist for artist in ax.get_children() if artist.get_visible() and artist not in frame]
    return sorted(shown, key=Artist.get_zorder)


def _frame(ax: Axes) -> list[Any]:
    """What decides how the ticks and the axis labels look."""
    frame: list[Any] = [ax.axis()]
    for axis in (ax.xaxis, ax.yaxis):
        ticks = list(axis.get_majorticklocs())
        frame += [axis.get_scale(), axis.get_label_text(), ticks]
        frame.append(axis.get_major_formatter().format_ticks(ticks))
    return frame


def _wipe(ax: Axes) -> None:
    """Remove what was drawn. `Axes.clear` would also rebuild the ticks, at thrice the cost."""
    for artist in [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images, *ax.artists]:
        artist.remove()
    if ax.get_title("left"):
        ax.set_title("", loc="left")
    ax.containers.clear()
    ax.legend_ = None
    ax.set_prop_cycle(None)
    ax.relim()


def png(figure: Figure) -> bytes:
    """A whole figure, drawn afresh, as a PNG."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return _encoded(canvas)


def _encoded(canvas: FigureCanvasAgg) -> bytes:
    """Lightly compressed, because it is on its way to a screen."""
    buffer = io.BytesIO()
    imsave(buffer, canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 1})
    return buffer.getvalue()
