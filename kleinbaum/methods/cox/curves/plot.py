"""Adjusted survival curves as steps."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.cox.curves.estimate import Curves

_MOST_NAMED = 10


def draw_curves(curves: Curves, ax: Axes | None, band: bool) -> Axes:
    ax, data, described = plots.axes(ax), curves.fit.data, []
    # Curves already there, such as Kaplan–Meier's, keep their own colours.
    taken = len(ax.get_legend_handles_labels()[1]) or int(bool(ax.lines))
    for i, curve in enumerate(curves.from_start):
        look, end = plots.look(taken + i), curves.end(i)
        name = curves.groups.name(i) if curves.groups.columns else curves.names[i]
        is_named = len(curves.x) <= _MOST_NAMED and (taken or curves.groups.columns)
        legend = plots.text(f"{name}, adjusted" if taken else name) if is_named else None
        heights = np.append(1, curve["survival"])
        plots.step_curve(ax, np.append(0, curve["time"]), heights, end=end, label=legend, **look)
        if band and len(curve["time"]):
            plots.step_band(ax, curve["time"], curve["lower"], curve["upper"], color=look["color"], end=end)
        described.append(f"For {curves.names[i]} it falls to {heights[-1]:.2f} by time {number(end, 4)}.")
    plots.probability_axes(ax, data.times.max())
    title = "Baseline survival" if curves.stated is None else "Adjusted survival"
    alt = " ".join([str(ax.get_label()), f"{title} against time.", *described[:6]]).strip()
    return plots.finish(ax, plots.text(data.time_title), "Survival probability" if taken else title, alt=alt)
