"""Hazard ratios by approach and event number."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data.recurrent_layouts import APPROACHES
from kleinbaum.display import forest, plots
from kleinbaum.methods.recurrent.by_event.estimate import ByEvent


def draw(effects: ByEvent, ax: Axes | None, term: str) -> Axes:
    table = effects.table.xs(term, level="term").dropna(subset="coef")
    names = [f"{APPROACHES[approach]}, event {k}" for approach, k in table.index]
    infinite = effects.infinite.xs(term, level="term")[table.index]
    ax = plots.axes(ax, (plots.SIZE[0], 1.1 + 0.27 * len(table)))
    forest.draw(ax, names, table, infinite, plots.text(f"Hazard ratio of {term}, with 95% CI"))
    for edge in np.flatnonzero(np.diff(table.index.codes[0])):
        ax.axhline(edge + 0.5, color=plots.PALE, linewidth=1)
    return ax
