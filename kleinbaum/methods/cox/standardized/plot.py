"""Standardised survival curves as steps, with their pointwise confidence intervals."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.cox.standardized.estimate import Standardized

# More steps than this cannot be told apart, and each costs a pass over the subjects.
_MOST_STEPS = 400


def draw_standardized(curves: Standardized, ax: Axes | None, band: bool) -> Axes:
    ax, data, times, described = plots.axes(ax), curves.fit.data, curves.times, []
    if len(times) > _MOST_STEPS:
        by_time = np.searchsorted(times, np.linspace(times[0], times[-1], _MOST_STEPS // 2), side="right") - 1
        times = times[np.union1d(by_time, np.linspace(0, len(times) - 1, _MOST_STEPS // 2).astype(int))]
    # Curves already there, such as Kaplan–Meier's, keep their own colours.
    taken, end = len(ax.get_legend_handles_labels()[1]) or int(bool(ax.lines)), data.times.max()
    for i, name in enumerate(curves.names):
        curve, look = curves.columns(i, times), plots.look(taken + i)
        legend = plots.text(f"{name}, standardised" if taken else name)
        plots.step_curve(
            ax, np.append(0, times), np.append(1, curve["survival"]), end=end, label=legend, **look
        )
        if band:
            plots.step_band(ax, times, curve["lower"], curve["upper"], color=look["color"], end=end)
        described.append(f"For {name} it falls to {curve['survival'][-1]:.2f} by time {number(end, 4)}.")
    plots.probability_axes(ax, end)
    alt = " ".join([str(ax.get_label()), "Standardised survival against time.", *described[:6]]).strip()
    up = "Survival probability" if taken else "Standardised survival"
    return plots.finish(ax, plots.text(data.time_title), up, alt=alt)
