"""The distribution of the number of events."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.recurrent.counts.estimate import EventTally


def draw(record: EventTally, ax: Axes | None) -> Axes:
    ax, groups, counts = plots.axes(ax), record.groups, np.arange(record.tally.shape[1])
    width = 0.8 / len(groups)
    for g, tally in enumerate(record.tally):
        ax.bar(
            counts - 0.4 + (g + 0.5) * width, tally / tally.sum(), width, color=plots.look(g)["color"],
            hatch=("", "//", "..", "xx")[g % 4], edgecolor="white",
            label=plots.text(groups.name(g)) if groups.columns else None,
        )  # fmt: skip
    ax.set_xticks(counts[:: len(counts) // 16 + 1])
    return plots.finish(ax, "Number of events", "Proportion of subjects")
