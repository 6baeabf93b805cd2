"""Predicted incidence against time."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import number, plots
from kleinbaum.methods.competing_risks.incidence.plot import risk_axes
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted


def draw(curves: Predicted, ax: Axes | None) -> Axes:
    ax, data = plots.axes(ax), curves.data
    end, reached = data.times.max(), []
    for place, (name, values) in enumerate(zip(curves.names, curves.values.T, strict=True)):
        line = {"end": end, "label": plots.text(name), **plots.look(place)}
        plots.step_curve(ax, np.append(0, curves.times), np.append(0, values), **line)
        reached.append(f"For {name} it reaches {values[-1]:.2f} by time {number(end, 4)}.")
    risk_axes(ax, end)
    alt = " ".join([f"Cumulative incidence of {curves.cause} from {curves.model}.", *reached[:6]])
    y = plots.text(f"Predicted incidence: {curves.cause}")
    return plots.finish(ax, plots.text(data.time_title), y, alt=alt, legend="upper left")
