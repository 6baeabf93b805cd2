"""Fitted curves, dotted where they are extrapolated."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._errors import check_number
from kleinbaum.data.interval_data import rows_of, time_title
from kleinbaum.display import plots
from kleinbaum.methods.parametric.predictions.estimate import Predicted
from kleinbaum.methods.parametric.predictions.working import KINDS


def plot_prediction(predicted: Predicted, ax: Axes | None, band: bool, until: float | None) -> Axes:
    data, kind = (
        predicted.patterns.fit.likelihood.data,
        "survival" if predicted.kind == "time" else predicted.kind,
    )
    last = rows_of(data).times.max()
    marked = np.ravel(predicted.each("estimate")) if predicted.kind == "time" else predicted.grid
    until = (
        marked[np.isfinite(marked)].max(initial=last)
        if until is None
        else check_number("until", until, above=0)
    )
    grid = np.union1d(np.linspace(0, until, 301), [min(last, until)])
    ax, overlaid = plots.axes(ax), ax is not None and ax.has_data()
    for i, part in enumerate(replace(predicted, kind=kind, grid=grid).by_pattern):
        look, name = plots.look(i), plots.text(predicted.patterns.name(i))
        shown = f"{predicted.patterns.fit.model.family.title} fit, {name}" if overlaid else name
        named = overlaid or len(predicted.patterns) > 1
        look |= {"lw": 1.3} if overlaid else {}
        ax.plot(grid[grid <= last], part["estimate"][grid <= last], label=shown if named else None, **look)
        dotted: dict[str, Any] = look | {"linestyle": ":"}
        ax.plot(grid[grid >= last], part["estimate"][grid >= last], **dotted)
        if band:
            ax.fill_between(grid, part["lower"], part["upper"], color=look["color"], alpha=0.16, lw=0)
        if predicted.kind == "time":
            marks: dict[str, Any] = {
                "marker": plots.MARKERS[i % len(plots.MARKERS)],
                "color": look["color"],
                "ls": "none",
            }
            ax.plot(predicted.by_pattern[i]["estimate"], predicted.grid, **marks)
            ax.hlines(
                predicted.grid, 0, predicted.by_pattern[i]["estimate"].clip(0, until), plots.GREY, lw=0.8
            )
    if kind == "survival":
        plots.probability_axes(ax, until)
    else:
        ax.autoscale()
        ax.set(xlim=(0, until), ylim=(0, None))
    per = f" (per {plots.text(data.unit).removesuffix('s')})" if kind == "hazard" and data.unit else ""
    return plots.finish(ax, plots.text(time_title(data)), KINDS[kind][0] + per)
