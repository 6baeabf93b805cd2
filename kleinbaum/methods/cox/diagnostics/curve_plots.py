"""The two pictures of proportional hazards: log–log curves, and observed against expected."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from kleinbaum.display import fixed, number, plots
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves
from kleinbaum.methods.cox.diagnostics.log_log import transformed

if TYPE_CHECKING:
    from kleinbaum.methods.cox.diagnostics.observed_expected import ObservedExpected

_MOST_NAMED_INSIDE = 4


def draw_log_log(found: GroupCurves, ax: Axes | None, negative: bool, log_time: bool) -> Axes:
    ax, described = plots.axes(ax), []
    for series, curve in enumerate(found.curves):
        values = transformed(curve.survival) * (1 if negative else -1)
        shown = np.isfinite(values) & ((curve.times > 0) | (not log_time))
        times, values = curve.times[shown], values[shown]
        end = curve.times[curve.survival == 0].min(initial=curve.end)
        name = plots.text(curve.name) + ": no curve" * (not len(times)) if len(found.curves) > 1 else None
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
    up = "−" * negative + "ln(−ln S)"
    alt = " ".join([f"{up} against time.", *described[:6]])
    return _finish(ax, across, up, alt, "upper right" if negative else "lower right")


def draw_observed_expected(check: "ObservedExpected", ax: Axes | None) -> Axes:
    ax, data = plots.axes(ax), check.fit.data
    for series, (curve, part) in enumerate(zip(check._observed.curves, check._parts, strict=True)):
        colour, times = plots.look(series)["color"], np.append(0, part["time"])
        # Dashes tell observed from expected here, so a marker tells the groups apart without colour.
        mark = {"marker": plots.MARKERS[series % len(plots.MARKERS)], "markevery": 0.2, "markersize": 6}
        for name, line in (
            ("observed", {"lw": 2, "label": plots.text(curve.name)}),
            ("expected", {"lw": 1.6, "linestyle": plots.DASHES[1], "markerfacecolor": "white"}),
        ):
            plots.step_curve(ax, times, np.append(1, part[name]), end=curve.end, color=colour, **mark | line)
    ax.plot([], [], color=plots.GREY, lw=2, label="observed")
    ax.plot([], [], color=plots.GREY, lw=1.6, linestyle=plots.DASHES[1], label="expected")
    plots.probability_axes(ax, data.times.max())
    gaps = [f"For {name} they differ by up to {fixed(abs(row[-1]), 2)}." for name, *row in check._widest()]
    alt = " ".join(["Observed and expected survival against time.", *gaps[:6]])
    return _finish(ax, plots.text(data.time_title), "Survival probability", alt, "upper right")


def _finish(ax: Axes, across: str, up: str, alt: str, corner: str) -> Axes:
    is_crowded = len(ax.get_legend_handles_labels()[1]) > _MOST_NAMED_INSIDE
    plots.finish(ax, across, up, alt=alt, legend="upper left" if is_crowded else corner)
    if is_crowded and (legend := ax.get_legend()):
        legend.set_bbox_to_anchor((1, 1))
    return ax
