"""The numbers under a time axis, which follow its ticks when the axis is changed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation

from kleinbaum._arrays import Floats
from kleinbaum.display import plots
from kleinbaum.display.numbers import number

# In points: from the axes down to the first row, from one row to the next, and the width of a digit.
_TOP, ROW_HEIGHT, _DIGIT = 42, 14, 6.4


class Row(NamedTuple):
    """``numbers`` gives the row's numbers at some times; a heading has none."""

    title: str
    colour: str
    numbers: Callable[[Floats], Floats] | None = None
    bold: bool = False


class RiskTable(Artist):
    """Writes ``rows`` under the ticks that are in view, or under fixed ``times``.

    The words are ordinary texts of the axes. matplotlib announces new limits but not new ticks, so they are
    also brought up to date just before they are drawn.
    """

    zorder = -1

    def __init__(self, ax: Axes, rows: Sequence[Row], times: Floats | None = None) -> None:
        super().__init__()
        self._ax, self._rows, self._times = ax, rows, times
        self._shown: list[float] | None = None
        self._texts: list[Annotation] = []
        ax.add_artist(self)
        self.set_in_layout(False)
        ax.callbacks.connect("xlim_changed", self._update)
        self._update(ax)

    def draw(self, renderer: RendererBase) -> None:
        known = len(self._texts)
        self._update(self._ax)
        for text in self._texts[known:]:  # the axes listed what to draw before these were made
            text.draw(renderer)

    def _update(self, ax: Axes) -> None:
        low, high = sorted(ax.get_xlim())
        slack = 1e-9 * (high - low)
        times = np.asarray(ax.get_xticks() if self._times is None else self._times, dtype=float)
        times = times[(times >= max(low - slack, 0)) & (times <= high + slack)]
        if self.axes is None or times.tolist() == self._shown:
            return
        self._shown = times.tolist()
        numbers = [[number(n, 3) for n in row.numbers(times)] if row.numbers else [] for row in self._rows]
        margin = max(18, 8 + _DIGIT / 2 * max((len(row[0]) for row in numbers if row), default=0))
        used = 0
        for place, (row, cells) in enumerate(zip(self._rows, numbers, strict=True)):
            down, weight = -_TOP - ROW_HEIGHT * place, "bold" if row.bold else "normal"
            title = self._text(used, 0, "axes fraction")
            title.set(text=row.title, position=(-margin, down), ha="right", color=row.colour, weight=weight)
            for column, cell in enumerate(cells, 1):
                text = self._text(used + column, times[column - 1], "data")
                text.set(text=cell, position=(0, down), ha="center", color=row.colour, weight="normal")
            used += 1 + len(cells)
        for spare in range(used, len(self._texts)):
            self._text(spare, 0, "axes fraction").set_text("")

    def _text(self, place: int, x: float, across: str) -> Annotation:
        if place == len(self._texts):
            self._texts.append(
                self._ax.annotate(
                    "", (0, 0), (0, 0), textcoords="offset points", va="top", size=plots.FONT_SIZE - 1,
                    annotation_clip=False,
                )
            )  # fmt: skip
        text = self._texts[place]
        text.xy, text.xycoords = (x, 0), (across, "axes fraction")
        return text
