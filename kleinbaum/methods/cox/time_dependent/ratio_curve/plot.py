"""A hazard ratio against time, on a log scale."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from kleinbaum.display import number, percent, plots
from kleinbaum.methods.cox.time_dependent.ratio_curve.estimate import RatioOverTime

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


def draw_ratio(curve: RatioOverTime, ax: Axes | None, band: bool, name: str | None) -> Axes:
    ax, steps, data = plots.axes(ax), curve.steps, curve.data
    taken = sum(line.get_gid() == _CURVE for line in ax.lines)
    look, start, end = plots.look(taken), data.entries.min(), curve.grid[-1]
    x = curve.grid if steps is None else np.concatenate([[start], np.repeat(steps.cuts, 2), [end]])
    columns = curve.columns(x if steps is None else np.repeat(steps.inside, 2))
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
    alt = f"{ax.get_label()} The hazard ratio of {curve.name} {course} at time {number(x[-1], 4)}.".strip()
    title = f"Hazard ratio{f', with {percent(curve.level)} limits' if band else ''}"
    return plots.finish(ax, plots.text(data.time_title), title, alt=alt)
