"""A waterfall from the base size to the number to recruit."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.trial_design.allowances.estimate import Stages


def plot_waterfall(stages: Stages, ax: Axes | None) -> Axes:
    ax = plots.axes(ax)
    sizes = stages.table["subjects"].to_numpy()
    below = np.append(0, sizes[:-1])
    colours = {"base": plots.BLUE, "losses": plots.AMBER, "crossovers": plots.ORANGE, "total": plots.GREY}
    names = [*stages.table.index, "total"]
    heights = [*(sizes - below), stages.n]
    places = range(len(names))
    bars = ax.bar(places, heights, 0.65, [*below, 0], color=[colours[name] for name in names])
    ax.set_xticks(places, names)
    texts = [
        f"{'' if name in ('base', 'total') else '+'}{h:,}" for name, h in zip(names, heights, strict=True)
    ]
    ax.bar_label(bars, texts, padding=2, color=plots.INK, fontsize=plots.FONT_SIZE)
    ax.set_ylim(0, stages.n * 1.12)
    alt = f"Waterfall of the trial's size, from {sizes[0]} subjects to {stages.n} after inflation."
    return plots.finish(ax, "", "Subjects", alt=alt)
