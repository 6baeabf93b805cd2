"""A ratio against time, with its pointwise confidence intervals."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data.interval_data import time_title
from kleinbaum.display import plots
from kleinbaum.methods.parametric.ratios.estimate import MEASURES, Ratios


def plot_ratios(ratios: Ratios, ax: Axes | None) -> Axes:
    ax, order, columns = plots.axes(ax), np.argsort(ratios.grid), ratios.columns
    ax.plot(
        ratios.grid[order], columns["estimate"][order], marker="o" if len(order) < 15 else "", **plots.look(0)
    )
    ax.fill_between(ratios.grid[order], columns["lower"][order], columns["upper"][order], alpha=0.16, lw=0)
    plots.guide(ax, y=1)
    across = (
        "Proportion surviving"
        if ratios.quantity == "time"
        else time_title(ratios.patterns.fit.likelihood.data)
    )
    title = plots.text(f"{ratios.patterns.name(0)} against {ratios.patterns.name(1)}")
    return plots.finish(ax, plots.text(across), MEASURES[ratios.quantity].title, title=title)
