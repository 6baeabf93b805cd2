"""Pictures of a Cox model: its hazard ratios and its likelihood."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data.columns import as_list
from kleinbaum.display import forest, number, percent, plots
from kleinbaum.methods.core.newton import Evaluation, maximise
from kleinbaum.methods.cox.checks import refuse_inestimable
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.inference.summary import wald_table


def draw_ratios(fit: CoxEstimate, ax: Axes | None, level: float) -> Axes:
    table = wald_table(fit.coef, fit.se, level)
    if table.empty:
        raise DataError("A model with no terms has no hazard ratios to draw. Try .survival().plot().")
    title = f"Hazard ratio, with {percent(level)} CI"
    return forest.draw(ax, list(table.index), table, fit.optimum.infinite, title)


def draw_likelihood(model: CoxModel, ax: Axes | None, term: str | None, span: Sequence[float] | None) -> Axes:
    engine = model.engine
    chosen = model.chosen(model.terms[:1] if term is None else term)
    if chosen.sum() > 1:
        raise DataError(f"Name one coefficient: {listed(model.index[chosen])}.")
    refuse_inestimable(model)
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

    ax, grid, name = plots.axes(ax), np.linspace(ends[0], ends[1], 61), model.terms[j]
    ax.plot(grid, [profile(value) for value in grid], **plots.look(0))
    if has_top and ends[0] <= best <= ends[1]:
        ax.plot(best, top.loglik, "o", color=plots.ORANGE, label=f"Maximum at {number(best, 4)}")
        plots.guide(ax, x=best)
    alt = f"The log likelihood against the coefficient of {name}. " + (
        f"It is highest at {number(best, 4)}." if has_top else "It has no maximum."
    )
    title = "Profile log likelihood" if len(chosen) > 1 else "Log likelihood"
    return plots.finish(ax, f"Coefficient of {plots.text(name)}", title, alt=alt)


def ratio_scale(ax: Axes, low: float, high: float) -> None:
    """A logarithmic y axis with plain numbers, on which a ratio and its reciprocal are equally far from 1."""
    if ax.get_yscale() != "log":
        ax.set_yscale("log")
    ax.set_ylim(low, high)
    marks = np.arange(1.0, 10) if high / low < 5 else (1, 2, 5) if high / low < 3000 else (1,)
    # Over a narrow range, whole multiples would leave no mark above 1.
    narrow = high / low < 3
    ax.yaxis.set_major_locator(
        MaxNLocator(6, steps=[1, 2, 5, 10]) if narrow else LogLocator(subs=list(marks), numticks=12)
    )
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.yaxis.set_minor_locator(NullLocator())


def ratio_line(
    ax: Axes, x: Floats, columns: Mapping[str, Floats], band: bool, look: Mapping[str, Any]
) -> tuple[Floats, float, float]:
    """Draw a hazard ratio along ``x``. Returns its heights, and the range that the axis should show."""
    ratio, lower, upper = (columns[key].clip(1e-30, 1e30) for key in ("estimate", "lower", "upper"))
    ax.plot(x, ratio, **look)
    low, high = ratio.min(), ratio.max()
    if band:
        ax.fill_between(x, lower, upper, color=look["color"], alpha=0.16, linewidth=0)
        # A band can flare without limit where the data are few, and must not flatten the curve.
        low, high = max(lower.min(), low / 20), min(upper.max(), high * 20)
    return ratio, min(low, 1) / 1.2, max(high, 1) * 1.2
