"""Ratios with their intervals, a line each, on a log scale."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from kleinbaum.display import plots
from kleinbaum.display.numbers import number

_MOST_DESCRIBED = 10
NOTES = {"infinite": " (infinite)", "reference": " (reference)"}


def draw(
    ax: Axes | None, names: Sequence[object], table: pd.DataFrame, infinite: ArrayLike, title: str
) -> Axes:
    """Draw the ``ratio``, ``lower`` and ``upper`` of ``table``. An ``infinite`` row is only named."""
    ax = plots.axes(ax, (plots.SIZE[0], 1.3 + 0.4 * len(table)))
    places, is_finite = np.arange(len(table)), ~np.asarray(infinite)
    ratio, lower, upper = table[["ratio", "lower", "upper"]].to_numpy()[is_finite].clip(1e-30, 1e30).T
    ax.hlines(places[is_finite], lower, upper, color=plots.BLUE, linewidth=2)
    ax.plot(ratio, places[is_finite], "o", color=plots.BLUE)
    ticks = [
        str(name) if ok else f"{name}{NOTES['infinite']}" for name, ok in zip(names, is_finite, strict=True)
    ]
    frame(ax, ticks, lower.min(initial=1.0), upper.max(initial=1.0))
    described = [f"{name} {number(value, 3)}" for name, value in zip(names, table["ratio"], strict=True)]
    return plots.finish(ax, title, "", alt=f"Hazard ratios: {'; '.join(described[:_MOST_DESCRIBED])}.")


def frame(ax: Axes, names: Sequence[str], lowest: float, highest: float) -> None:
    """A log axis with a line at 1, and a named row for each ratio, from the top down."""
    ax.set_xscale("log")
    low, high = lowest / 1.2, highest * 1.2
    ax.set_xlim(low, high)
    marks = np.arange(1.0, 10) if high / low < 5 else (1, 2, 5) if high / low < 2000 else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=list(marks)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_yticks(range(len(names)), [plots.text(name) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
    plots.guide(ax, x=1)
