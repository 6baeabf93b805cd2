"""The log likelihood against the variance of the frailty."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum.display import fixed, plots
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.frailty.estimate import FrailtyEstimate


def draw_profile(fit: FrailtyEstimate, ax: Axes | None) -> Axes:

    ax, end = plots.axes(ax), max(3.2 * fit.theta, 1.0)
    peaks = fit.profile(np.linspace(0, end**0.5, 21)[1:] ** 2)
    ax.plot([peak.theta for peak in peaks], [peak.loglik for peak in peaks], **plots.look(0))
    ax.plot(
        fit.theta, fit.loglik, "o", color=plots.ORANGE, label="held" if fit.held is not None else "estimate"
    )
    if fit.held is None:
        plots.guide(ax, y=fit.loglik - z_for(0.95) ** 2 / 2, label="above this line: 95% CI")
    ax.ticklabel_format(useOffset=False)
    alt = (
        f"The log likelihood against the frailty variance. It is {fixed(peaks[0].loglik, 1)} at 0, and "
        f"{fixed(fit.loglik, 1)} at {fixed(fit.theta, 2)}."
    )
    return plots.finish(ax, "Frailty variance θ", "Log likelihood", alt=alt)
