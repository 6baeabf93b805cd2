"""Pictures of a hazard ratio over time, and of a covariate's path."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from kleinbaum.display import number, percent, plots

if TYPE_CHECKING:
    from kleinbaum.methods.cox.time_dependent.histories import History
    from kleinbaum.methods.cox.time_dependent.ratio_curve import HazardRatioCurve

_CURVE = "hazard ratio"


def ratio_scale(ax: Axes, low: float, high: float) -> None:
    """A logarithmic y axis with plain numbers, on which a ratio and its reciprocal are equally far from 1."""
    if ax.get_yscale() != "log":
        ax.set_yscale("log")
    ax.set_ylim(low, high)
    marks = np.arange(1.0, 10) if high / low < 5 else (1, 2, 5) if high / low < 3000 else (1,)
    # Over a narrow range, whole multiples would leave no mark above 1.
    narrow = high / low < 3
    ax.yaxis.set_major_locator(
        MaxNLocator(6, steps=[1, 2, 5, 10]) if narrow else LogLocator(subs=list(marks), numticks=12)
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.yaxis.set_minor_locator(NullLocator())


def draw_ratio(curve: "HazardRatioCurve", ax: Axes | None, band: bool, name: str | None) -> Axes:
    ax, steps, data = plots.axes(ax), curve._steps, curve._fit.data
    taken = sum(line.get_gid() == _CURVE for line in ax.lines)
    look, start, end = plots.look(taken), data.entries.min(), curve._grid[-1]
    x = curve._grid if steps is None else np.concatenate([[start], np.repeat(steps.cuts, 2), [end]])
    columns = curve._columns(x if steps is None else np.repeat(steps.inside, 2))
    ratio, lower, upper = (columns[key].clip(1e-30, 1e30) for key in ("estimate", "lower", "upper"))
    ax.plot(x, ratio, gid=_CURVE, label=None if name is None else plots.text(name), **look)
    if band:
        ax.fill_between(x, lower, upper, color=look["color"], alpha=0.16, linewidth=0)
    # A band can flare without limit where few are at risk, and must not flatten the curve.
    low = max(lower.min() if band else 0, ratio.min() / 20 if band else ratio.min())
    high = min(upper.max(), ratio.max() * 20) if band else ratio.max()
    low, high = min(low, 1) / 1.2, max(high, 1) * 1.2
    if taken:
        low, high, end = min(low, ax.get_ylim()[0]), max(high, ax.get_ylim()[1]), max(end, ax.get_xlim()[1])
    else:
        plots.guide(ax, y=1)
    ratio_scale(ax, low, high)
    ax.set_xlim(start, end if end > start else start + 1)
    course = f"goes from {number(ratio[0], 3)} at time {number(x[0], 4)} to {number(ratio[-1], 3)}"
    alt = f"{ax.get_label()} The hazard ratio of {curve._name} {course} at time {number(x[-1], 4)}.".strip()
    title = f"Hazard ratio{f', with {percent(curve.level)} limits' * band}"
    return plots.finish(ax, plots.text(data.time_title), title, alt=alt)


def draw_history(history: "History", ax: Axes | None, code: int, summary: str) -> Axes:
    ax, data, own = (
        plots.axes(ax, (plots.SIZE[0], 3.2)),
        history.data,
        slice(*history._firsts[code : code + 2]),
    )
    mine, starts = data.subject_codes == code, history._starts[own]
    entry, end = data.entries[mine].min(), data.times[mine].max()
    bends = np.append(starts, history.lag)
    edges = np.union1d(bends[(bends > entry) & (bends < end)], [entry, end])
    x = np.repeat(edges, 2)[1:-1]
    inside = x + np.tile([1e-9, -1e-9], len(edges) - 1) * np.repeat(np.diff(edges), 2)
    y, read = history._values(summary, np.full(len(x), code), inside), history._readings.values.iloc[own]
    if len(history._possible) == 1:
        codes, levels = pd.factorize(np.concatenate([np.asarray(y, object), np.asarray(read, object)]))
        y, read = np.split(np.where(codes < 0, np.nan, codes), [len(x)])
        ax.set_yticks(range(len(levels)), [plots.text(level) for level in levels])
    y, lagged = np.asarray(y, dtype=float), f", lagged by {number(history.lag)}" * bool(history.lag)
    ax.plot(x, y, label=f"{summary} value{lagged}", **plots.look(0))
    if summary not in ("cumulative", "area"):
        ax.plot(history._readings.times[own], read, "o", color=plots.ORANGE, label="readings", clip_on=False)
    failed = data.failed[mine][data.times[mine].argmax()]
    mark = {"marker": "X", "ms": 9} if failed else {"marker": "o", "mfc": "white"}
    ax.plot(end, y[-1], ls="none", color=plots.INK, label="event" if failed else "censored", **mark)  # type: ignore[arg-type]
    alt = (
        f"The {summary} value of {history.name} for subject {history._names[code]}, up to time {number(end)}."
    )
    if set(y[np.isfinite(y)]) <= {0, 1} and len(history._possible) > 1:
        ax.set_yticks([0, 1])
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))  # room for the legend, clear of the path
    ax.legend(loc="upper left", ncols=3, frameon=False, fontsize=plots.FONT_SIZE - 1, labelcolor=plots.INK)
    return plots.finish(
        ax, plots.text(data.time_title), plots.text(history._column(summary)), alt=alt, legend=None
    )
