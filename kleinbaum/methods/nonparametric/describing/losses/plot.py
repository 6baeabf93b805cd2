"""Subjects by outcome, seen or imputed."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, percent, plots
from kleinbaum.methods.nonparametric.describing.losses.estimate import Imputed


def draw(imputed: Imputed, ax: Axes | None) -> Axes:
    table = imputed.table
    ax = plots.axes(ax, (plots.SIZE[0], 1.6 + 0.6 * len(table)))
    parts = {
        "seen to fail": (table["early"] + table["late"], "#F0B27A", ""),
        "lost, taken to fail": (table["imputed"], "#FBE6D4", "//"),
        "lost, taken to survive": (table["lost"] - table["imputed"], "#DCEEF9", ".."),
        "seen to survive": (table["stayed"] - table["late"], "#85C1E9", ""),
    }
    places, so_far = np.arange(len(table)), np.zeros(len(table))
    for name, (counts, colour, hatch) in parts.items():
        bars = ax.barh(places, counts, 0.65, so_far, color=colour, hatch=hatch, ec=plots.GREY, label=name)
        texts = [number(round(count, 1)) if count >= 0.018 * table["n"].max() else "" for count in counts]
        box = {"facecolor": colour, "edgecolor": "none", "pad": 0.6}
        ax.bar_label(bars, texts, label_type="center", color=plots.INK, bbox=box)
        so_far = so_far + counts.to_numpy()
    ax.set_yticks(places, [plots.text(name) if imputed.grouped else "" for name in table.index])
    ax.invert_yaxis()
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, labelcolor=plots.INK)
    alt = f"Subjects by outcome, seen or imputed; {percent(imputed.overall, 0)} are taken to survive."
    return plots.finish(ax, "Subjects", "Group" if imputed.grouped else "", alt=alt, legend=None)
