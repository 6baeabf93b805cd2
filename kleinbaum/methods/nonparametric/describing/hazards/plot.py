"""A hazard function beside its survival function."""

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._errors import check_number
from kleinbaum.data.calendar_time import DAYS_IN
from kleinbaum.data.columns import as_list
from kleinbaum.display import fixed, number, plots
from kleinbaum.methods.nonparametric.describing.hazards.estimate import HazardPieces


def draw(curve: HazardPieces, ax: Axes | None, *, until: float | None = None) -> Axes:
    at = curve.edges[-1]
    until = (
        at * (1 if curve.from_survival else 1.5)
        if until is None
        else check_number("until", until, at_least=at)
    )
    cuts = [cut for cut in getattr(curve.hazard, "cuts", ()) if cut < until]
    times = np.unique([*np.linspace(until / 400, until, 200), at, *cuts, *np.nextafter(cuts, 0)])
    rates, across = curve.hazard.at(times), plots.text(f"Time ({curve.unit})" if curve.unit else "Time")
    left, right = plots.panels(ax, 2)
    left.plot(times, rates, color=plots.ORANGE, lw=2)
    left.fill_between(times, rates, where=as_list(times <= at), color=plots.ORANGE, alpha=0.2, lw=0)
    left.set(xlim=(0, until), ylim=(0, 1.15 * rates[3:].max() or 1))
    title = f"Hazard h(t): shaded area {fixed(curve.hazard.cumulative(at), 2)}"
    per = curve.unit[:-1] if curve.unit and curve.unit in DAYS_IN else "unit of time"
    plots.finish(left, across, f"Events per {per}", title=title, alt=f"{title}.")
    right.plot([0, *times], [1, *curve.hazard.survival(times)], **plots.look(0))
    right.plot([0, at, at], [curve.estimate, curve.estimate, -1], ":", color=plots.GREY)
    right.plot(at, curve.estimate, "o", color=plots.BLUE)
    plots.probability_axes(right, until)
    title = f"Survival: S({number(at, 4)}) = {fixed(curve.estimate, 2)}"
    plots.finish(right, across, "Survival probability", title=title, alt=f"{title}.")
    return left
