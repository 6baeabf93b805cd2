"""Standardised survival curves as steps, with their pointwise confidence intervals."""

from typing import Unpack

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.methods.cox.curves.plot import draw_predicted
from kleinbaum.methods.cox.standardized.estimate import Standardized

# More steps than this cannot be told apart, and each costs a pass over the subjects.
_MOST_STEPS = 400


def draw_standardized(
    curves: Standardized, ax: Axes | None, band: bool, **options: Unpack[AxisOptions]
) -> Axes:
    data, times = curves.fit.data, curves.times
    if len(times) > _MOST_STEPS:
        by_time = np.searchsorted(times, np.linspace(times[0], times[-1], _MOST_STEPS // 2), side="right") - 1
        times = times[np.union1d(by_time, np.linspace(0, len(times) - 1, _MOST_STEPS // 2).astype(int))]
    parts = [(name, curves.columns(i, times), data.times.max()) for i, name in enumerate(curves.names)]
    legend = dict(zip(curves.groups.index, curves.names, strict=True))
    return draw_predicted(ax, data, "Standardised survival", "standardised", legend, parts, band, **options)
