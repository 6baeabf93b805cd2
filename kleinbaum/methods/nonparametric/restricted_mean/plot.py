"""Survival curves with their areas shaded."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, plots, significant
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.nonparametric.failure_table.plot import plot_of_groups
from kleinbaum.methods.nonparametric.restricted_mean.estimate import Areas

_HATCHES = ("", "///", "...", "\\\\\\")


def draw(areas: Areas, ax: Axes | None, **options: Unpack[CurveOptions]) -> Axes:
    curve, counts = areas.curve, areas.curve.counts
    plot = plot_of_groups(ax, curve.data, curve.groups, **options)
    for group, (name, part) in enumerate(zip(plot.names, areas.rectangles, strict=True)):
        lines, look, area = counts.lines_of(group), plot.look(group), significant(areas.estimate[group], 3)
        plot.curve(
            f"{name}: area {area}" if name else f"Area {area}",
            look, counts.time[lines], curve.survival[lines],
            origin=(0, 1), end=curve.end(group), censored=counts.censoring_times(group),
        )  # fmt: skip
        plot.ax.fill_between(
            np.append(part.starts, areas.tau), np.append(part.heights, part.heights[-1]), step="post", lw=0,
            facecolor=(look["color"], 0.16), edgecolor=(look["color"], 0.4), hatch=_HATCHES[group % 4],
        )  # fmt: skip
    plots.guide(plot.ax, x=areas.tau, color=plots.INK)
    plot.ax.annotate(
        f"τ = {number(areas.tau, 4)}", (areas.tau, 1), xycoords=("data", "axes fraction"), ha="center",
        va="bottom", size=plots.FONT_SIZE - 1, color=plots.INK,
    )  # fmt: skip
    what = f"Kaplan–Meier survival, with the area up to time {number(areas.tau, 4)} shaded."
    span = (0, max(curve.data.times.max(), areas.tau))
    return plot.finish(curve.data.time_title, "Survival probability", what, span, rising=False)
