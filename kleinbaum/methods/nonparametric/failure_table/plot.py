"""The size of the risk set over time."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts, number_at_risk


def draw(counts: FailureCounts, ax: Axes | None) -> Axes:
    ax, data, groups = plots.axes(ax), counts.data, counts.groups
    for group in range(len(groups)):
        rows = groups.rows(group)
        times = np.unique(np.concatenate([[0], data.entries[rows], data.times[rows]]))
        after = number_at_risk(data, rows, np.nextafter(times, np.inf))
        name = plots.text(groups.name(group)) if groups.columns else None
        plots.step_curve(ax, times, after, label=name, **plots.look(group))
    ax.set(xlim=(0, None), ylim=(0, None))
    return plots.finish(ax, plots.text(data.time_title), "Number at risk")
