"""Adjusted survival curves as steps."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum.data import SurvivalData
from kleinbaum.display import number
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.display.curve_plot import CurvePlot
from kleinbaum.methods.cox.curves.estimate import Curves

_MOST_NAMED = 10


def draw_curves(curves: Curves, ax: Axes | None, band: bool, **options: Unpack[AxisOptions]) -> Axes:
    groups, is_alone = curves.groups, not _taken(ax)
    names = [groups.name(i) for i in range(len(groups))] if groups.columns else curves.names
    if len(names) > _MOST_NAMED or (is_alone and not groups.columns):
        names = ["" for _ in names]
    parts = [(curves.names[i], part, curves.end(i)) for i, part in enumerate(curves.from_start)]
    title = "Baseline survival" if curves.stated is None else "Adjusted survival"
    legend = dict(zip(groups.index, names, strict=True))
    return draw_predicted(ax, curves.fit.data, title, "adjusted", legend, parts, band, **options)


def draw_predicted(
    ax: Axes | None,
    data: SurvivalData,
    title: str,
    kind: str,
    legend: Mapping[Hashable, str],
    parts: Sequence[tuple[str, Mapping[str, Floats], float]],
    band: bool,
    **options: Unpack[AxisOptions],
) -> Axes:
    """Each part is a curve's description, columns and end. Beside other curves, the legend adds ``kind``."""
    taken, described = _taken(ax), []
    legend = {key: f"{name}, {kind}" if name and taken else name for key, name in legend.items()}
    plot = CurvePlot(ax, legend, **options)
    for i, (name, curve, end) in enumerate(parts):
        times, survival = curve["time"], curve["survival"]
        limits = (curve["lower"], curve["upper"]) if band and len(times) else None
        plot.curve(
            plot.names[i], plot.look(taken + i), times, survival, origin=(0, 1), end=end, limits=limits
        )
        described.append(f"For {name} it falls to {np.append(1, survival)[-1]:.2f} by time {number(end, 4)}.")
    alt = " ".join([str(plot.ax.get_label()), f"{title} against time.", *described[:6]]).strip()
    up = "Survival probability" if taken else title
    plot.finish(data.time_title, up, "", (0, data.times.max()), rising=False).set_label(alt)
    return plot.ax


def _taken(ax: Axes | None) -> int:
    """How many curves are already there, such as Kaplan–Meier's. They keep their own colours."""
    return 0 if ax is None else len(ax.get_legend_handles_labels()[1]) or int(bool(ax.lines))
