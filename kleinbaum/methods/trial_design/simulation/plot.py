"""A histogram of the trials' log-rank z."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import percent, plots
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.trial_design.simulation.estimate import Runs


def plot_runs(runs: Runs, ax: Axes | None) -> Axes:
    ax, z, critical = plots.axes(ax), runs.z, z_for(1 - runs.design.alpha)
    width = critical / 8
    bins = list(np.arange(np.floor(z.min() / width), np.floor(z.max() / width) + 2) * width)
    significant = runs.significant
    ax.hist(z[~significant], bins, color=plots.PALE, edgecolor=plots.GREY, label="not significant")
    ax.hist(z[significant], bins, color=plots.BLUE, edgecolor="white", label="significant")
    for edge in (-critical, critical):
        plots.guide(ax, x=edge)
    alt = f"Histogram of log-rank z in {runs.n:,} trials; {percent(runs.estimate, 1)} are significant."
    return plots.finish(ax, "Log-rank z (positive favours treatment)", "Trials", alt=alt)
