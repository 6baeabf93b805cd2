"""Predicted incidence against time."""

from collections.abc import Hashable
from typing import Unpack

from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.display.curve_plot import CurvePlot
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted


def draw(
    curves: Predicted, ax: Axes | None, limits: tuple[Floats, Floats] | None, **options: Unpack[AxisOptions]
) -> Axes:
    # Two patterns can have one name.
    names: dict[Hashable, str] = {
        place if curves.names.count(name) > 1 else name: name for place, name in enumerate(curves.names)
    }
    plot, end = CurvePlot(ax, names, **options), curves.data.times.max()
    for place, name in enumerate(plot.names):
        band = None if limits is None else (limits[0][:, place], limits[1][:, place])
        values = curves.values[:, place]
        plot.curve(name, plot.look(place), curves.times, values, origin=(0, 0), end=end, limits=band)
    what = f"Cumulative incidence of {curves.cause} from {curves.model}."
    return plot.finish(
        curves.data.time_title, f"Predicted incidence: {curves.cause}", what, (0, end), rising=True
    )
