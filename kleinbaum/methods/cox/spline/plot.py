"""The hazard ratio against a continuous covariate, on a log scale."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._errors import opening
from kleinbaum.display import number, p_equals, percent, plots
from kleinbaum.methods.cox.plot import ratio_line, ratio_scale
from kleinbaum.methods.cox.spline.estimate import SplineTerm

_POINTS, _MOST_MARKS = 200, 500


def draw_spline(spline: SplineTerm, ax: Axes | None, band: bool) -> Axes:
    ax, values, name = plots.axes(ax), spline.values, plots.text(spline.column)
    x = np.union1d(np.linspace(values.min(), values.max(), _POINTS), [spline.reference])
    ratio, low, high = ratio_line(ax, x, spline.ratios(x), band, plots.look(0))
    ax.plot(spline.reference, 1, "o", color=plots.ORANGE, label=f"reference: {number(spline.reference)}")
    plots.guide(ax, y=1)
    # The rug shows where the data are, and so where the curve can be trusted.
    marks = np.quantile(values, np.linspace(0, 1, min(len(values), _MOST_MARKS)), method="nearest")
    ax.plot(
        marks, np.full(len(marks), 0.02), "|", color=plots.GREY, alpha=0.5, transform=ax.get_xaxis_transform()
    )
    ratio_scale(ax, low / 1.1, high)
    p_values = spline.tests["wald_p" if spline.fit.robust else "lr_p"]
    title = "; ".join(f"{test} {p_equals(p, 3)}" for test, p in p_values.items())
    alt = (
        f"The hazard ratio against {name} = {number(spline.reference)} goes from {number(ratio[0], 3)} at "
        f"{number(x[0], 4)} to {number(ratio[-1], 3)} at {number(x[-1], 4)}. {opening(title)}."
    )
    up = f"Hazard ratio ({percent(spline.level)} CI)" if band else "Hazard ratio"
    return plots.finish(ax, name, up, title=opening(title), alt=alt)
