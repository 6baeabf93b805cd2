"""Observed curves in solid lines, and expected ones in dashes."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import fixed, plots
from kleinbaum.methods.cox.diagnostics.legend import finish_with_legend
from kleinbaum.methods.cox.diagnostics.observed_expected.estimate import CurvePairs


def draw_observed_expected(check: CurvePairs, ax: Axes | None) -> Axes:
    ax, data = plots.axes(ax), check.fit.data
    for series, (curve, part) in enumerate(zip(check.observed.curves, check.parts, strict=True)):
        colour, times = plots.look(series)["color"], np.append(0, part["time"])
        # Dashes tell observed from expected here, so a marker tells the groups apart without colour.
        mark = {"marker": plots.MARKERS[series % len(plots.MARKERS)], "markevery": 0.2, "markersize": 6}
        for name, line in (
            ("observed", {"lw": 2, "label": plots.text(curve.name)}),
            ("expected", {"lw": 1.6, "linestyle": plots.DASHES[1], "markerfacecolor": "white"}),
        ):
            plots.step_curve(ax, times, np.append(1, part[name]), end=curve.end, color=colour, **mark | line)
    ax.plot([], [], color=plots.GREY, lw=2, label="observed")
    ax.plot([], [], color=plots.GREY, lw=1.6, linestyle=plots.DASHES[1], label="expected")
    plots.probability_axes(ax, data.times.max())
    gaps = [f"For {name} they differ by up to {fixed(abs(row[-1]), 2)}." for name, row in check.widest()]
    alt = " ".join(["Observed and expected survival against time.", *gaps[:6]])
    return finish_with_legend(ax, plots.text(data.time_title), "Survival probability", alt, "upper right")
