"""Power against the number of events."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.trial_design.size.estimate import Plan


def plot_power(design: Plan, ax: Axes | None) -> Axes:
    ax = plots.axes(ax)
    events = np.linspace(0, 2.2 * design.exact_events, 200)
    ax.plot(events, design.power_at(events), **plots.look(0))
    ax.plot(
        [0, design.exact_events, design.exact_events], [design.power, design.power, 0], ":", color=plots.GREY
    )
    ax.plot(design.exact_events, design.power, "o", color=plots.ORANGE, markersize=8)
    words = f"{design.events:,} events, power {design.power:.0%}"
    ax.annotate(words, (design.exact_events, design.power), (8, -14), textcoords="offset points")
    plots.probability_axes(ax, events[-1])
    return plots.finish(ax, "Events in both arms", "Power", alt=f"Power rises with events: {words}.")
