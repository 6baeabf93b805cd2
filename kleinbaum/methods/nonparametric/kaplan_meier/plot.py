"""Pictures of Kaplan–Meier curves."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.nonparametric.failure_table.estimate import number_at_risk
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import MedianLimits, ProductLimit

# More ticks than this merge into a thick line.
_MOST_MARKS = 400


def draw(
    curve: ProductLimit,
    ax: Axes | None,
    *,
    band: bool | None = None,
    at_risk: bool | None = None,
    median: bool = False,
) -> Axes:
    data, groups = curve.data, curve.groups
    band = len(groups) == 1 if band is None else band
    at_risk = ax is None and len(groups) <= 6 if at_risk is None else at_risk
    ax = plots.axes(ax, (plots.SIZE[0], plots.SIZE[1] + 0.2 * len(groups) * at_risk))
    limits, medians, described = curve.limits, curve.times_to_reach(0.5), []
    for group in range(len(groups)):
        look, rows = plots.look(group), groups.rows(group)
        lines = curve.counts.lines_of(group)
        times, survival, end = curve.counts.time[lines], curve.survival[lines], curve.end(group)
        name = plots.text(groups.name(group)) if groups.columns else None
        plots.step_curve(ax, np.append(0, times), np.append(1, survival), end=end, label=name, **look)
        censored = np.unique(data.times[rows[curve.counts.censored_rows[rows]]])
        if len(censored) <= _MOST_MARKS:
            heights = curve.at(group, censored)
            plots.censor_marks(ax, censored, heights, look["color"])
        if band:
            lower, upper = (values[lines] for values in limits)
            plots.step_band(ax, times, lower, upper, color=look["color"], end=end)
        if median and not np.isnan(medians[group]):
            ax.plot([medians[group]] * 2, [-1, 0.5], color=look["color"], linestyle=":", linewidth=1.4)
        described.append(f"For {groups.name(group)} it falls to {survival[-1]:.2f} by time {number(end, 4)}.")
    if median:
        plots.guide(ax, y=0.5)
    plots.probability_axes(ax, data.times.max())
    if at_risk:
        ticks = plots.time_ticks(ax)
        counts = {
            plots.text(groups.name(g)): list(number_at_risk(data, groups.rows(g), ticks))
            for g in range(len(groups))
        }
        plots.at_risk_table(ax, ticks, counts)
    alt = " ".join(["Kaplan–Meier survival against time.", *described[:6]])
    return plots.finish(ax, plots.text(data.time_title), "Survival probability", alt=alt)


def draw_median_interval(interval: MedianLimits, ax: Axes | None) -> Axes:
    curve = interval.curve
    ax = draw(curve, ax, band=True, median=True)
    for group, (lower, _, extended) in enumerate(interval.ends):
        if not np.isnan(lower):
            is_open = np.isnan(extended)
            end = curve.end(group) if is_open else extended
            colour = plots.look(group)["color"]
            ax.plot([lower, end], [0.5, 0.5], color=colour, linewidth=5, alpha=0.6, solid_capstyle="butt")
            ax.plot(lower, 0.5, "o", color=colour)
            ax.plot(end, 0.5, ">" if is_open else "o", color=colour, markerfacecolor="white")
    ax.set_label(f"{ax.get_label()} A bar at one half marks each median's interval.")
    return ax
