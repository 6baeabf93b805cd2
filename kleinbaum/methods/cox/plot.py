"""Pictures of a Cox model: its curves, its hazard ratios and its likelihood."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data.columns import as_list
from kleinbaum.display import forest, number, percent, plots
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.cox.checks import refuse_inestimable

if TYPE_CHECKING:
    from kleinbaum.methods.cox.likelihood import CoxLikelihood
    from kleinbaum.methods.cox.model import CoxFit
    from kleinbaum.methods.cox.survival import AdjustedCurves

_MOST_NAMED = 10


def draw_curves(curves: "AdjustedCurves", ax: Axes | None, band: bool) -> Axes:
    ax, data, described = plots.axes(ax), curves._fit.data, []
    # Curves already there, such as Kaplan–Meier's, keep their own colours.
    taken = len(ax.get_legend_handles_labels()[1]) or int(bool(ax.lines))
    for i, curve in enumerate(curves._from_start):
        look, end = plots.look(taken + i), curves._end(i)
        name = curves._curves.name(i) if curves._curves.columns else curves._names[i]
        is_named = len(curves._x) <= _MOST_NAMED and (taken or curves._curves.columns)
        legend = plots.text(f"{name}, adjusted" if taken else name) if is_named else None
        heights = np.append(1, curve["survival"])
        plots.step_curve(ax, np.append(0, curve["time"]), heights, end=end, label=legend, **look)
        if band and len(curve["time"]):
            plots.step_band(ax, curve["time"], curve["lower"], curve["upper"], color=look["color"], end=end)
        described.append(f"For {curves._names[i]} it falls to {heights[-1]:.2f} by time {number(end, 4)}.")
    plots.probability_axes(ax, data.times.max())
    title = "Baseline survival" if curves._stated is None else "Adjusted survival"
    alt = " ".join([str(ax.get_label()), f"{title} against time.", *described[:6]]).strip()
    return plots.finish(ax, plots.text(data.time_title), "Survival probability" if taken else title, alt=alt)


def draw_ratios(fit: "CoxFit", ax: Axes | None, level: float) -> Axes:
    table = fit.summary(level=level).table
    if table.empty:
        raise DataError("A model with no terms has no hazard ratios to draw. Try .survival().plot().")
    title = f"Hazard ratio, with {percent(level)} limits"
    return forest.draw(ax, list(table.index), table, fit._optimum.infinite, title)


def draw_likelihood(likelihood: "CoxLikelihood", ax: Axes | None, term: str | None, span: Any) -> Axes:
    engine = likelihood._engine
    chosen = likelihood._chosen(likelihood.terms[:1] if term is None else term)
    if chosen.sum() > 1:
        raise DataError(f"Name one coefficient: {listed(likelihood._index[chosen])}.")
    refuse_inestimable(likelihood)
    j, top = int(chosen.argmax()), engine.climb()
    best, has_top = top.estimate[j], top.converged and not top.infinite[j]
    if span is None:
        centre, half = (best, 3 * np.sqrt(top.covariance[j, j])) if has_top else (0.0, 3 / engine.spread[j])
        span = centre - half, centre + half
    ends = [check_number("span", end) for end in as_list(span)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise DataError(f"span={span!r} must be a lower and a higher value of the coefficient.")

    def profile(value: float) -> float:
        def evaluate(others: Floats) -> Evaluation:
            loglik, score, information = engine.evaluate(np.insert(others, j, value))
            return Evaluation(loglik, score[~chosen], information[~chosen][:, ~chosen])

        start = np.where(top.infinite, 0.0, top.estimate)[~chosen]
        return maximise(evaluate, start, scale=engine.spread[~chosen]).loglik

    ax, grid, name = plots.axes(ax), np.linspace(ends[0], ends[1], 61), likelihood.terms[j]
    ax.plot(grid, [profile(value) for value in grid], **plots.look(0))
    if has_top and ends[0] <= best <= ends[1]:
        ax.plot(best, top.loglik, "o", color=plots.ORANGE, label=f"Maximum at {number(best, 4)}")
        plots.guide(ax, x=best)
    alt = f"The log likelihood against the coefficient of {name}. " + (
        f"It is highest at {number(best, 4)}." if has_top else "It has no maximum."
    )
    title = "Profile log likelihood" if len(chosen) > 1 else "Log likelihood"
    return plots.finish(ax, f"Coefficient of {plots.text(name)}", title, alt=alt)
