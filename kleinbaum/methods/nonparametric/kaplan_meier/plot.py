"""Pictures of Kaplan–Meier curves."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.nonparametric.failure_table.plot import plot_of_groups
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import MedianLimits, ProductLimit


def draw(
    curve: ProductLimit,
    ax: Axes | None,
    *,
    band: bool | None = None,
    median: bool = False,
    failure: bool = False,
    test: tuple[str, float] | None = None,
    **options: Unpack[CurveOptions],
) -> Axes:
    """``test`` is a test's name and its P-value."""
    counts, data = curve.counts, curve.data
    plot = plot_of_groups(ax, data, curve.groups, **options)
    band = len(curve.groups) == 1 if band is None else band
    values, (lower, upper) = curve.survival, curve.limits
    if failure:
        values, lower, upper = 1 - values, 1 - upper, 1 - lower
    for group, (name, halfway) in enumerate(zip(plot.names, curve.times_to_reach(0.5), strict=True)):
        lines, look = counts.lines_of(group), plot.look(group)
        plot.curve(
            name, look, counts.time[lines], values[lines],
            origin=(0, 0 if failure else 1), end=curve.end(group),
            limits=(lower[lines], upper[lines]) if band else None, censored=counts.censoring_times(group),
        )  # fmt: skip
        if median and not np.isnan(halfway):
            plot.ax.plot([halfway, halfway], [-1, 0.5], color=look["color"], linestyle=":", linewidth=1.4)
    if median:
        plots.guide(plot.ax, y=0.5)
    if test is not None:
        plot.note(*test)
    what = "One minus Kaplan–Meier survival" if failure else "Kaplan–Meier survival"
    y = "Probability of the event (1 − S)" if failure else "Survival probability"
    return plot.finish(data.time_title, y, f"{what} against time.", (0, data.times.max()), rising=failure)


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
