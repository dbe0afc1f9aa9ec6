"""Line charts, drawn by matplotlib as SVG that takes its colours from the page's style sheet."""

import html
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# matplotlib draws in these colours, and each is then replaced by the CSS variable of its name.
_NAMES = ("first", "second", "third", "paper", "faint", "rule")
_COLOURS = {name: f"#00000{number}" for number, name in enumerate(_NAMES, start=1)}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


class Point(NamedTuple):
    """`note` is shown on hovering. A point without one is only a corner of its line."""

    x: float
    y: float
    note: str = ""
    interval: tuple[float, float] | None = None
    is_hollow: bool = False


class Chart(NamedTuple):
    """A chart of up to three lines, by name."""

    title: str
    x_label: str
    lines: Mapping[str, Sequence[Point]]
    caption: str = ""
    is_share: bool = True
    is_logarithmic: bool = False

    def svg(self) -> str:
        figure, notes, file = Figure((4.6, 2.3), layout="constrained"), list[str](), io.StringIO()
        axes = figure.add_subplot(frameon=False)
        for points, name in zip(self.lines.values(), _NAMES, strict=False):
            _draw(axes, points, _COLOURS[name], notes)
        self._label(axes)
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": self.title}):
            figure.savefig(file, format="svg", transparent=True, metadata=_NO_METADATA)
        text = "<svg" + file.getvalue().partition("<svg")[2]
        for name, colour in _COLOURS.items():
            text = text.replace(colour, f"var(--{name})")
        for number, note in enumerate(notes):
            text = text.replace(f'<g id="note-{number}">', f"<g><title>{html.escape(note)}</title>")
        return text

    def _label(self, axes: Axes) -> None:
        axes.axhline(0, color=_COLOURS["rule"], zorder=1)  # This keeps zero in view.
        axes.grid(axis="y", color=_COLOURS["rule"])
        axes.tick_params(which="both", length=0, labelcolor=_COLOURS["faint"])
        axes.set_xlabel(self.x_label, color=_COLOURS["faint"])
        if self.is_logarithmic:
            axes.set_xscale("log", subs=[])
            axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
        else:
            axes.locator_params("x", integer=True, min_n_ticks=1)
        axes.locator_params("y", nbins=5, steps=[1, 2, 5, 10], integer=not self.is_share)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter(ticker.PercentFormatter(1) if self.is_share else "{x:,.0f}")


def _draw(axes: Axes, points: Sequence[Point], colour: str, notes: list[str]) -> None:
    """Draws one line, and appends the notes of its points to `notes`."""
    axes.plot([p.x for p in points], [p.y for p in points], color=colour)
    for point in (point for point in points if point.note):
        if point.interval:
            axes.vlines(point.x, *point.interval, color=colour, alpha=0.35)
        fill = _COLOURS["paper"] if point.is_hollow else colour
        axes.plot(point.x, point.y, "o", color=colour, mfc=fill, gid=f"note-{len(notes)}")
        notes.append(point.note)
