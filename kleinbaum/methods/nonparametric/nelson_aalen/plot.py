"""The cumulative hazard, or the mean number of events, against time."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display.curve_options import CurveOptions
from kleinbaum.methods.nonparametric.failure_table.plot import plot_of_groups
from kleinbaum.methods.nonparametric.nelson_aalen.estimate import HazardSum


def draw(curve: HazardSum, ax: Axes | None, band: bool | None, **options: Unpack[CurveOptions]) -> Axes:
    counts, data = curve.counts, curve.counts.data
    plot = plot_of_groups(ax, data, counts.groups, **options)
    band = len(counts.groups) == 1 if band is None else band
    for group, name in enumerate(plot.names):
        lines = counts.lines_of(group)
        plot.curve(
            name, plot.look(group), counts.time[lines], curve.total[lines],
            origin=(0, 0), end=counts.end(group),
            limits=(curve.limits[0][lines], curve.limits[1][lines]) if band else None,
            censored=counts.censoring_times(group),
        )  # fmt: skip
    y = "Mean number of events" if counts.has_repeated_events else "Cumulative hazard"
    what, span = f"{curve.name} against time.", (0, data.times.max())
    return plot.finish(data.time_title, y, what, span, rising=True, most=np.inf)
