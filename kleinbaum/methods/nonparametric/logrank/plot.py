"""The running total of observed minus expected failures."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.nonparametric.logrank.estimate import RankScores


def draw(test: RankScores, ax: Axes | None) -> Axes:
    ax, order = plots.axes(ax), np.argsort(test.sets.times, kind="stable")
    times = np.append(0, test.sets.times[order])
    for group, excess in enumerate(test.excess[order].T):
        name = plots.text(test.groups.name(group))
        plots.step_curve(ax, times, np.append(0, excess.cumsum()), label=name, **plots.look(group))
    plots.guide(ax, y=0)
    ax.set_xlim(0, None)
    what = "O − E so far" if test.weighting == "logrank" else "Weighted O − E so far"
    return plots.finish(ax, plots.text(test.data.time_title), what)
