"""Each event's weighted increment, as a spike."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import fixed, plots
from kleinbaum.methods.additive.cumulative.plot import given
from kleinbaum.methods.additive.weighted_tests.estimate import WeightedSums


def plot_spikes(test: WeightedSums, ax: Axes | None, term: str | None) -> Axes:
    fit, ax = test.fit, plots.axes(given(ax))
    column, steps, used = fit.position(term), fit.steps, len(test.weights)
    name, z = fit.varying[column], fixed(test.z[column], 2)
    parts = (steps.counts * steps.b[:, column])[:used] * test.weights[:, column]
    ax.vlines(
        steps.times[:used], 0, parts, colors=np.where(parts > 0, plots.ORANGE, plots.BLUE).tolist(), lw=1
    )
    plots.guide(ax, y=0)
    alt = f"The weighted increment of {name} at each event, drawn as a spike. Together they give z = {z}."
    title = f"{plots.text(name)}: z = {z}"
    return plots.finish(ax, plots.text(fit.data.time_title), "Weight × increment", alt=alt, title=title)
