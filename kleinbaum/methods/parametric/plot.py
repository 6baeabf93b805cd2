"""The check of a fit by its Cox–Snell residuals."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data import SurvivalData
from kleinbaum.display import plots
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.parametric.estimate import ParametricEstimate


def residual_plot(fit: ParametricEstimate, ax: Axes | None) -> Axes:
    rows = fit.rows
    residuals = {"time": fit.residuals("cox-snell"), "status": rows.failed, "w": rows.case_weights}
    curve = ProductLimit.of(SurvivalData(residuals, weights="w"))
    times, survival = (values[curve.survival > 0] for values in (curve.counts.time, curve.survival))
    ax = plots.axes(ax, (4.8, 4.0))
    plots.step_curve(ax, times, -np.log(survival), label="residuals", **plots.look(0))
    ax.axline((0, 0), slope=1, color=plots.GREY, linestyle=":", label="a perfect fit")
    return plots.finish(ax, "Cox–Snell residual", "Cumulative hazard of the residuals")
