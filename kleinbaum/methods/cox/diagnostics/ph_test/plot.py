"""One term's Schoenfeld residuals against time."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import fixed, p_equals, plots
from kleinbaum.methods.cox.diagnostics.ph_test.estimate import ResidualTrend
from kleinbaum.methods.cox.diagnostics.residual_plots import coefficient_over_time, dots


def draw_trend(test: ResidualTrend, ax: Axes | None, j: int) -> Axes:
    ax, fit, g = plots.axes(ax), test.fit, test.g_by_event
    term, (rho, _, _, p) = plots.text(fit.coef.index[j]), test.table.iloc[j]
    if test.method == "harrell-lee":
        dots(ax, g, test.schoenfeld[:, j])
        ends = np.array([g.min(), g.max()])
        ax.plot(ends, (ends - test.g_mean) * test.products[j] / test.g_squares, color=plots.ORANGE, lw=2.4)
        plots.guide(ax, y=0)
    else:
        dots(ax, g, values := fit.beta[j] + test.scaled[:, j])
        coefficient_over_time(ax, fit, j, g, values, test.weights)
    across = {"rank": "Rank of the failure time", "log": "ln t", "km": "1 − Kaplan–Meier estimate"}.get(
        test.transform, plots.text(fit.data.time_title)
    )
    up = "Schoenfeld residual" if test.method == "harrell-lee" else "Scaled Schoenfeld residual"
    title = f"{term}: {p_equals(p, 3)} ({test.name.split(',')[0]})"
    alt = f"{up}s of {term} against {across}. Their correlation is {fixed(rho, 2)}, and {p_equals(p, 3)}."
    return plots.finish(ax, across, up, title=title, alt=alt)
