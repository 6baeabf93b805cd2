"""A hazard ratio against time, on a log scale."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, percent, plots
from kleinbaum.methods.cox.plot import ratio_line, ratio_scale
from kleinbaum.methods.cox.time_dependent.ratio_curve.estimate import RatioOverTime

_CURVE = "hazard ratio"


def draw_ratio(curve: RatioOverTime, ax: Axes | None, band: bool, name: str | None) -> Axes:
    ax, steps, data = plots.axes(ax), curve.steps, curve.data
    taken = sum(line.get_gid() == _CURVE for line in ax.lines)
    look, start, end = plots.look(taken), data.entries.min(), curve.grid[-1]
    x = curve.grid if steps is None else np.concatenate([[start], np.repeat(steps.cuts, 2), [end]])
    columns = curve.columns(x if steps is None else np.repeat(steps.inside, 2))
    look |= {"gid": _CURVE, "label": None if name is None else plots.text(name)}
    ratio, low, high = ratio_line(ax, x, columns, band, look)
    if taken:
        low, high, end = min(low, ax.get_ylim()[0]), max(high, ax.get_ylim()[1]), max(end, ax.get_xlim()[1])
    else:
        plots.guide(ax, y=1)
    ratio_scale(ax, low, high)
    ax.set_xlim(start, end if end > start else start + 1)
    course = f"goes from {number(ratio[0], 3)} at time {number(x[0], 4)} to {number(ratio[-1], 3)}"
    alt = f"{ax.get_label()} The hazard ratio of {curve.name} {course} at time {number(x[-1], 4)}.".strip()
    title = f"Hazard ratio{f', with {percent(curve.level)} CI' if band else ''}"
    return plots.finish(ax, plots.text(data.time_title), title, alt=alt)
