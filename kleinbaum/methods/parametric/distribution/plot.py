"""One of a distribution's functions against time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._errors import check_choice, check_number
from kleinbaum.display import plots
from kleinbaum.methods.parametric.distribution.estimate import Curve

FUNCTIONS = {
    "survival": "Survival probability",
    "hazard": "Hazard",
    "density": "Density",
    "cumulative": "Cumulative hazard",
}


def plot_curve(
    curve: Curve, ax: Axes | None, function: str, until: float | None, line: dict[str, Any]
) -> Axes:
    title = FUNCTIONS[check_choice("function", function, FUNCTIONS)]
    if until is None:
        # Well out into the tail, or as far towards it as S ever gets.
        times = curve.time_of(3.0 * 0.5 ** np.arange(40))
        until = float(times[np.isfinite(times)].max(initial=1.0 if np.isinf(times).all() else 0.0))
    grid = np.linspace(0, check_number("until", until, above=0), 301)
    ax = plots.axes(ax)
    ax.plot(grid, curve.values(function, grid), **plots.look(len(ax.lines)) | line)
    ax.autoscale()
    ax.set(xlim=(0, None), ylim=(0, None))
    return plots.finish(ax, "Time", title)
