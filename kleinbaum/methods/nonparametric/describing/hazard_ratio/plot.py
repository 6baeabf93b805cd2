"""The two groups' survival curves, stratum by stratum."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError
from kleinbaum.display import fixed, plots
from kleinbaum.methods.nonparametric.describing.hazard_ratio.estimate import RateRatio
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit

_MOST_PANELS = 4


def draw(rates: RateRatio, ax: Axes | None) -> Axes:
    count = len(rates.strata)
    if count > _MOST_PANELS:
        raise DataError(f"{count} strata are too many to draw side by side. Plot a subset of the data.")
    panels = plots.panels(ax, count)
    for stratum, (panel, ratio) in enumerate(zip(panels, rates.table["ratio"], strict=True)):
        for group in (0, 1):
            rows = (rates.strata.codes == stratum) & (rates.groups.codes == group)
            _curve(rates, panel, rows, plots.text(rates.groups.name(group)), group)
        plots.probability_axes(panel, rates.data.times.max())
        title = plots.text(f"{rates.strata.name(stratum)}: ratio {fixed(ratio, 2)}")
        plots.finish(
            panel, plots.text(rates.data.time_title), "" if stratum else "Survival probability",
            title=title, alt=f"Survival curves for {title}.",
            legend=None if stratum < count - 1 else "best",
        )  # fmt: skip
    return panels[0]


def _curve(rates: RateRatio, ax: Axes, rows: Flags, name: str, series: int) -> None:
    look = plots.look(series)
    if not rows.any():
        plots.step_curve(ax, [], [], label=name, **look)
        return
    curve = ProductLimit.of(rates.data.subset(rows))
    censored = np.unique(curve.data.times[curve.counts.censored_rows])
    plots.censor_marks(ax, censored, curve.at(0, censored), look["color"])
    plots.step_curve(ax, curve.counts.time, curve.survival, end=curve.end(0), label=name, **look)
