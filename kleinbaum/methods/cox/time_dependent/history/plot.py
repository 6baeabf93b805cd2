"""One subject's covariate against time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.cox.time_dependent.history.estimate import Paths


def draw_history(history: Paths, ax: Axes | None, code: int, summary: str) -> Axes:
    ax, data, own = (
        plots.axes(ax, (plots.SIZE[0], 3.2)),
        history.data,
        slice(*history.firsts[code : code + 2]),
    )
    mine, starts = data.subject_codes == code, history.starts[own]
    entry, end = data.entries[mine].min(), data.times[mine].max()
    bends = np.append(starts, history.lag)
    edges = np.union1d(bends[(bends > entry) & (bends < end)], [entry, end])
    x = np.repeat(edges, 2)[1:-1]
    inside = x + np.tile([1e-9, -1e-9], len(edges) - 1) * np.repeat(np.diff(edges), 2)
    y, read = history.values(summary, np.full(len(x), code), inside), history.readings.values.iloc[own]
    if len(history.possible) == 1:
        codes, levels = pd.factorize(np.concatenate([np.asarray(y, object), np.asarray(read, object)]))
        y, read = np.split(np.where(codes < 0, np.nan, codes), [len(x)])
        ax.set_yticks(range(len(levels)), [plots.text(level) for level in levels])
    y, lagged = np.asarray(y, dtype=float), (f", lagged by {number(history.lag)}" if history.lag else "")
    ax.plot(x, y, label=f"{summary} value{lagged}", **plots.look(0))
    if summary not in ("cumulative", "area"):
        ax.plot(history.readings.times[own], read, "o", color=plots.ORANGE, label="readings", clip_on=False)
    failed = data.failed[mine][data.times[mine].argmax()]
    mark = {"marker": "X", "ms": 9} if failed else {"marker": "o", "mfc": "white"}
    ax.plot(end, y[-1], ls="none", color=plots.INK, label="event" if failed else "censored", **mark)  # type: ignore[arg-type]
    alt = (
        f"The {summary} value of {history.name} for subject {history.names[code]}, up to time {number(end)}."
    )
    if set(y[np.isfinite(y)]) <= {0, 1} and len(history.possible) > 1:
        ax.set_yticks([0, 1])
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))  # room for the legend, clear of the path
    ax.legend(loc="upper left", ncols=3, frameon=False, fontsize=plots.FONT_SIZE - 1, labelcolor=plots.INK)
    return plots.finish(
        ax, plots.text(data.time_title), plots.text(history.column(summary)), alt=alt, legend=None
    )
