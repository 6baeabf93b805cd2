"""Residuals with the cuts, and their sums."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import fixed, p_equals, plots
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.diagnostics.added_terms.estimate import ResidualSums
from kleinbaum.methods.cox.diagnostics.residual_plots import dots, horizontal


def draw_sums(test: ResidualSums, ax: Axes | Sequence[Axes] | None) -> Axes:
    left, right = plots.panels(ax, 2)
    fit, kind = test.null, test.residual_name
    if test.kind == "period":
        values = fit.residuals("schoenfeld")[test.of]
        x, across = values.index.to_numpy(), plots.text(fit.data.time_title)
    else:
        values = fit.residuals("martingale")
        x, across = horizontal(fit, "martingale", test.of)
    dots(left, x, values.to_numpy())
    plots.guide(left, y=0)
    for edge in test.edges:
        plots.guide(left, x=edge, color=plots.ORANGE, linestyle="--")
    up = f"{kind.title()} residual"
    plots.finish(left, across, up, alt=f"{up}s against {across}, cut into {test.df + 1} {test.nouns}.")
    places, chance = np.arange(test.df + 1), z_for(0.95) * np.sqrt(np.diag(test.variance))
    right.bar(places, 2 * chance, 0.8, -chance, color=plots.PALE)
    right.bar(places, test.score, 0.4, color=plots.BLUE)
    plots.guide(right, y=0)
    comma = ",\n" if len(places) * max(map(len, test.names)) > 40 else ", "
    right.set_xticks(places, [plots.text(name).replace(", ", comma) for name in test.names])
    right.set_ylim(np.array([-1.1, 1.1]) * max(chance.max(), np.abs(test.score).max()))
    title = f"χ² = {fixed(test.statistic, 2)} on {test.df} df, {p_equals(test.p_value, 3)}"
    alt = f"Their sums are {', '.join(fixed(score, 1) for score in test.score)}; {title}."
    plots.finish(right, f"{test.noun.title()} (grey: 95% range under H₀)", "Sum", title=title, alt=alt)
    return left
