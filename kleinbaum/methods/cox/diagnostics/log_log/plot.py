"""Log–log curves as steps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from kleinbaum.display import fixed, number, plots
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves
from kleinbaum.methods.cox.diagnostics.legend import finish_with_legend
from kleinbaum.methods.cox.diagnostics.log_log.estimate import transformed


def draw_log_log(found: GroupCurves, ax: Axes | None, negative: bool, log_time: bool) -> Axes:
    ax, described = plots.axes(ax), []
    for series, curve in enumerate(found.curves):
        values = transformed(curve.survival) * (1 if negative else -1)
        shown = np.isfinite(values) & ((curve.times > 0) | (not log_time))
        times, values = curve.times[shown], values[shown]
        end = curve.times[curve.survival == 0].min(initial=curve.end)
        name = (
            plots.text(curve.name) + ("" if len(times) else ": no curve") if len(found.curves) > 1 else None
        )
        plots.step_curve(ax, times, values, end=end, label=name, **plots.look(series))
        if len(times):
            described.append(
                f"For {curve.name} it goes from {fixed(values[0], 1)} at time {number(times[0], 4)} to "
                f"{fixed(values[-1], 1)} at {number(times[-1], 4)}."
            )
    across = plots.text(found.data.time_title)
    if log_time and described:
        ax.set_xscale("log")
        low, high = ax.get_xlim()
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 500 * low else (1,)))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
        across += ", log scale"
    else:
        ax.set_xlim(0, 1.03 * (max(curve.end for curve in found.curves) or 1))
    up = ("−" if negative else "") + "ln(−ln S)"
    alt = " ".join([f"{up} against time.", *described[:6]])
    return finish_with_legend(ax, across, up, alt, "upper right" if negative else "lower right")
