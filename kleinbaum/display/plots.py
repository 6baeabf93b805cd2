"""The one plot style, and the marks that most plots are made of.

Import this inside the function that draws, so that ``import kleinbaum`` stays free of matplotlib.
"""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError
from kleinbaum.display.blocks import Picture
from kleinbaum.display.markup import plain

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers repeat the cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, ORANGE, GREEN, PINK, AMBER, SKY, BLACK = COLOURS
INK, GREY, PALE = "#222222", "#767676", "#E4E4E4"
DASHES = ("-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.4, 1, 1.4)), (0, (8, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P")
FONT_SIZE = 11
SIZE = (7.2, 4.0)
# A lecture draws on smaller paper and enlarges it more, so that the letters come out larger.
PAPER = {"scale": 1.0, "dpi": 130}
_SCREEN_DPI = 96
_FEW_MARKS, _DISTINCT_MARKS = 100, 20_000


class DescribedFigure(Figure):
    """A figure that shows in a notebook on white, in either theme, with its description as alt text."""

    def description(self) -> str:
        return " ".join(filter(None, (str(ax.get_label()) or _default_description(ax) for ax in self.axes)))

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        shown = picture(self)
        return (
            {"image/png": shown.png, "text/plain": f"[Picture: {shown.alt}]"},
            {"image/png": {"width": shown.width, "alt": shown.alt}},
        )


class QuietAxes(Axes):
    """Axes that print nothing under their picture, so a cell can end in ``.plot()`` with no semicolon."""

    def _ipython_display_(self) -> None:
        from IPython.display import display
        from matplotlib import pyplot

        # The notebook shows an open figure by itself, at the end of the cell.
        if not any(pyplot.figure(open_one) is self.figure for open_one in pyplot.get_fignums()):
            display(self.figure)


def _default_description(ax: Axes) -> str:
    if not (ax.get_xlabel() and ax.get_ylabel()):
        return ""
    names = ", ".join(ax.get_legend_handles_labels()[1])
    return f"{ax.get_ylabel()} against {ax.get_xlabel()}{f', for {names}' if names else ''}."


def style(ax: Axes) -> Axes:
    """Give axes the house style, without touching matplotlib's global settings."""
    ax.set_facecolor("white")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=FONT_SIZE - 1, color=GREY, labelcolor=INK)
    for title in (ax.xaxis.label, ax.yaxis.label):
        title.set(size=FONT_SIZE, color=INK)
    ax.set_prop_cycle(color=COLOURS)
    round_ticks(ax)
    return ax


def round_ticks(ax: Axes) -> None:
    """Ticks at multiples of 1, 2 or 5, so that whole weeks are never labelled 2.5, 5.0, 7.5."""
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=4))


def subplots(columns: int = 1, rows: int = 1, size: tuple[float, float] | None = None, **options: Any) -> Any:
    """Styled axes on a new pyplot figure: one Axes, or an array of them, as ``plt.subplots`` gives."""
    from matplotlib import pyplot

    size = size or (SIZE[0] if columns == 1 else 9.0, (SIZE[1] if columns == 1 else 3.6) * rows**0.75)
    figure = pyplot.figure(FigureClass=DescribedFigure, **_paper(size))
    return _styled_grid(figure, columns, rows, options)


def offscreen(columns: int = 1, rows: int = 1, size: tuple[float, float] = SIZE, **options: Any) -> Any:
    """Like `subplots`, but unknown to pyplot, so that a notebook never shows it by itself."""
    figure = DescribedFigure(dpi=PAPER["dpi"], **_paper(size))
    return _styled_grid(figure, columns, rows, options)


def _paper(size: tuple[float, float]) -> dict[str, Any]:
    inches = [side * PAPER["scale"] for side in size]
    return {"figsize": inches, "layout": "constrained", "facecolor": "white"}


def _styled_grid(figure: Figure, columns: int, rows: int, options: Mapping[str, Any]) -> Any:
    grid = figure.subplots(rows, columns, subplot_kw={"axes_class": QuietAxes}, **options)
    for ax in figure.axes:
        style(ax)
    return grid


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """The axes that a ``.plot(ax=None)`` draws on."""
    return subplots(size=size) if ax is None else ax


def panels(ax: Any, count: int) -> list[Axes]:
    """Axes side by side: new ones, the ``count`` given, or one given Axes sharing out its place."""
    given = list(np.ravel(subplots(count) if ax is None else ax))
    if len(given) == count:
        return given
    if len(given) > 1 or given[0].get_subplotspec() is None:
        raise DataError(f"This plot has {count} panels. Give ax= one subplot, or {count} Axes.")
    first, places = given[0], given[0].get_subplotspec().subgridspec(1, count, wspace=0.1)
    first.set_subplotspec(places[0])
    return [first, *(style(first.figure.add_subplot(places[place])) for place in range(1, count))]


def picture(figure: Any, alt: str | None = None) -> Picture:
    """A figure (or the figure of some axes) as a PNG with alt text."""
    figure = figure.figure
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=PAPER["dpi"], facecolor="white", metadata={"Software": None})
    return Picture(buffer.getvalue(), alt or figure.description(), screen_width(figure))


def offscreen_picture(figure: Any, alt: str) -> Picture:
    """`picture` for a figure from `offscreen`, without the trial drawing that ``savefig`` makes first."""
    buffer = io.BytesIO()
    FigureCanvasAgg(figure.figure).print_png(buffer, metadata={"Software": None})
    return Picture(buffer.getvalue(), alt, screen_width(figure.figure))


def screen_width(figure: Figure) -> int:
    """How wide a figure is shown, in CSS pixels. It holds more than that, to stay sharp when enlarged."""
    return round(figure.get_figwidth() * _SCREEN_DPI)


def text(value: object) -> str:
    """A user's label, safe from matplotlib's maths and from its hiding of names that start with ``_``."""
    safe = plain(value).replace("$", r"\$")
    return "\u200b" + safe if safe.startswith("_") else safe


def look(series: int) -> dict[str, Any]:
    """The colour and dashes of the n-th curve."""
    return {"color": COLOURS[series % len(COLOURS)], "linestyle": DASHES[series % len(DASHES)], "lw": 2}


def finish(ax: Axes, x: str, y: str, *, alt: str = "", title: str = "", legend: str | None = "best") -> Axes:
    """Title the axes, add a legend (at ``legend``) if any curve is named, and record the alt text."""
    ax.set_xlabel(x)
    ax.set_ylabel(y)
    ax.set_label(alt)
    if title:
        ax.set_title(title, loc="left", fontsize=FONT_SIZE, color=INK)
    if legend and ax.get_legend_handles_labels()[1]:
        where: Any = legend
        ax.legend(loc=where, fontsize=FONT_SIZE - 1, labelcolor=INK, facecolor="white", edgecolor="none")
    return ax


def step_curve(
    ax: Axes, times: ArrayLike, values: ArrayLike, *, end: float | None = None, **line: Any
) -> None:
    """A right-continuous step function, carried on flat to ``end``."""
    times, values = _carried(times, end, values)
    ax.plot(times, values, drawstyle="steps-post", **line)


def step_band(
    ax: Axes, times: ArrayLike, lower: ArrayLike, upper: ArrayLike, *, color: str, end: float | None = None
) -> None:
    """Pointwise limits around a step function."""
    times, lower, upper = _carried(times, end, lower, upper)
    # Each step is drawn as its own pair of points, so a missing limit does not erase the step before it.
    x, low, high = np.repeat(times, 2)[1:], np.repeat(lower, 2)[:-1], np.repeat(upper, 2)[:-1]
    ax.fill_between(x, low, high, color=color, alpha=0.16, linewidth=0)


def _carried(times: ArrayLike, end: float | None, *series: ArrayLike) -> list[Floats]:
    arrays = [np.asarray(values, dtype=float) for values in (times, *series)]
    if end is None or len(arrays[0]) == 0 or end <= arrays[0][-1]:
        return arrays
    return [np.append(arrays[0], end), *(np.append(values, values[-1]) for values in arrays[1:])]


def censor_marks(ax: Axes, times: ArrayLike, values: ArrayLike, color: str) -> None:
    """A tick on a curve at each censoring time, in order. Many are drawn finer, so that the curve shows."""
    x, y = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    if len(x) > _DISTINCT_MARKS:  # of those that would fall on one another, one is enough
        kept = np.unique(np.round((x - x[0]) / (x[-1] - x[0]) * _DISTINCT_MARKS), return_index=True)[1]
        x, y = x[kept], y[kept]
    size, width = (9, 1.4) if len(x) <= _FEW_MARKS else (6, 0.6)
    ax.plot(x, y, linestyle="none", marker="|", markersize=size, markeredgewidth=width, color=color)


def segments(ax: Axes, starts: Floats, stops: Floats, heights: NDArray, rows: Flags, **look: Any) -> None:
    """Horizontal lines for the chosen ``rows``, as one broken line, which draws quickly."""
    x = np.column_stack([starts, stops, np.full(len(rows), np.nan)])[rows]
    ax.plot(x.ravel(), np.repeat(heights[rows], 3), **look)


def outcome_look(face: str, size: float) -> dict[str, Any]:
    """The mark at one end of a timeline: solid, or white with an outline."""
    return {"mec": INK, "mew": size / 6 if face == "white" else 0, "mfc": face}


def guide(ax: Axes, *, x: float | None = None, y: float | None = None, **line: Any) -> None:
    """A thin reference line right across the axes."""
    line = {"color": GREY, "linestyle": ":", "linewidth": 1.2, "zorder": 1, **line}
    if x is not None:
        ax.axvline(x, **line)
    if y is not None:
        ax.axhline(y, **line)


def probability_axes(ax: Axes, end: float, start: float = 0.0) -> None:
    """Limits for a probability against time."""
    ax.set_xlim(start, start + (end - start or 1.0) * 1.03)
    ax.set_ylim(-0.02, 1.04)


def time_ticks(ax: Axes) -> Floats:
    """Fix round ticks on the time axis, and return them."""
    start, end = ax.get_xlim()
    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(start, end))
    ticks = ticks[(ticks >= start) & (ticks <= end)]
    ax.set_xticks(ticks)
    return ticks
