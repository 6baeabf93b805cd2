"""The check of a fit by its Cox–Snell residuals."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.data import SurvivalData
from kleinbaum.display import plots
from kleinbaum.methods.nonparametric.kaplan_meier.result import kaplan_meier
from kleinbaum.methods.parametric.estimate import ParametricEstimate


def residual_plot(fit: ParametricEstimate, ax: Axes | None) -> Axes:
    rows = fit.rows
    residuals = {"time": fit.residuals("cox-snell"), "status": rows.failed, "w": rows.case_weights}
    table = kaplan_meier(SurvivalData(residuals, weights="w")).table
    table = table[table["survival"] > 0]
    ax = plots.axes(ax, (4.8, 4.0))
    plots.step_curve(ax, table["time"], -np.log(table["survival"]), label="residuals", **plots.look(0))
    ax.axline((0, 0), slope=1, color=plots.GREY, linestyle=":", label="a perfect fit")
    return plots.finish(ax, "Cox–Snell residual", "Cumulative hazard of the residuals")
