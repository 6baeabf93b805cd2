"""Bars of the subjects and events in each stratum."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.cox.stratified.strata.estimate import StrataCounts

_MOST_DRAWN = 40


def draw_strata(strata: StrataCounts, ax: Axes | None) -> Axes:

    counts = strata.counts.iloc[:_MOST_DRAWN]
    places = np.arange(len(counts))
    ax = plots.axes(ax, (plots.SIZE[0], 1.3 + 0.3 * len(counts)))
    ax.barh(places, counts["subjects"], 0.8, color=plots.PALE, edgecolor=plots.GREY, label="subjects")
    ax.barh(places, counts["events"], 0.45, color=plots.BLUE, label="events")
    ax.set_yticks(places, [plots.text(strata.groups.name(g)) for g in places.tolist()])
    ax.set_ylim(len(counts) - 0.5, -0.5)
    events = strata.counts["events"]
    alt = f"Subjects and events in {len(events):,} strata, with {events.min():g} to {events.max():g} events."
    return plots.finish(ax, "Number", "", alt=alt)
