"""Predicted survival against time."""

from matplotlib.axes import Axes

from kleinbaum.display import plots
from kleinbaum.methods.additive.cumulative.plot import corners, end_of, given
from kleinbaum.methods.additive.survival.estimate import PredictedCurves


def plot_survival(curves: PredictedCurves, ax: Axes | None, until: float | None) -> Axes:
    fit, ax = curves.fit, plots.axes(given(ax))
    end = end_of(fit, until, fit.tau)
    times, names = corners(fit.path, fit.path.origin, end), curves.names
    values = curves.read(times)
    for series, name in enumerate(names):
        ax.plot(times, values[:, series], **plots.look(series), label=plots.text(name))
    plots.probability_axes(ax, end, fit.path.origin)
    if values.max() > 1:
        ax.set_ylim(top=min(values.max(), 2.0) + 0.04)
        plots.guide(ax, y=1)
    alt = f"Predicted survival against time, for {'; '.join(names)}."
    return plots.finish(ax, plots.text(fit.data.time_title), "Predicted survival", alt=alt)
