"""Supplement 5: from analysis to paper."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, quoted
from kleinbaum.data.survival_data import checked
from kleinbaum.display import fixed, label, number, p_equals, plots, record_of, significant
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.methods.cox.plot import ratio_line, ratio_scale
from kleinbaum.methods.nonparametric.restricted_mean.estimate import Areas
from kleinbaum.widgets.controls import stops
from kleinbaum.widgets.panel import Panel

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

__all__ = ["move_tau", "move_the_knots"]

_ADJUSTED_FOR = "hormon + meno + size + C(grade) + log(nodes) + log(pgr + 1)"
_KNOT_PERCENTILES = np.array([2, 5, 10, 15, 25, 100 / 3, 40, 50, 60, 200 / 3, 75, 85, 90, 95, 98])
_NO_KNOT = "none"


def _cohort() -> kb.SurvivalData:
    return datasets.load("gbsg").assign(years="rfstime / 365.25").replace(time="years", unit="years")


def move_tau(data: kb.SurvivalData | None = None, by: str = "hormon") -> Panel:
    """The area between two survival curves up to a horizon, and that difference at every horizon."""
    from matplotlib.ticker import MaxNLocator

    data = _cohort() if data is None else checked(data)
    curve = record_of(kb.kaplan_meier(data, by=by))
    if len(curve.groups) != 2:
        raise DataError(f"This compares two groups, and {quoted(by)} has {len(curve.groups)}.")
    end = min(curve.end(0), curve.end(1))
    horizons = [float(f"{tau:.6g}") for tau in MaxNLocator(30).tick_values(0, end) if 0 < tau <= end]
    kb.restricted_mean(data, horizons[-1], by=by)  # refuses data that have no restricted mean
    areas = {tau: Areas.of(curve, tau) for tau in horizons}
    gain, lower, upper = np.transpose([each.difference.values for each in areas.values()])
    times = np.union1d(np.append(curve.counts.time[curve.counts.time < end], 0), [*horizons, end])
    heights = []
    for group in range(2):
        lines = curve.counts.lines_of(group)
        heights.append(curve.survival[lines][np.searchsorted(curve.counts.time[lines], times, "right") - 1])
    names, unit = [curve.groups.name(group) for group in range(2)], label(data.unit or "units of time")

    def draw(axes: "Sequence[Axes]", tau: float) -> str:
        (left, right), now, inside = axes, areas[tau], times <= tau
        for group, height in enumerate(heights):
            plots.step_curve(left, times, height, label=plots.text(names[group]), **plots.look(group))
        first, second = (height[inside] for height in heights)
        left.fill_between(times[inside], first, second, step="post", color=plots.GREY, alpha=0.35, lw=0)
        plots.probability_axes(left, end)
        right.plot(horizons, gain, color=plots.INK)
        right.fill_between(horizons, lower, upper, color=plots.GREY, alpha=0.2, lw=0)
        right.plot(tau, now.difference.centre, "o", color=plots.INK)
        right.set_xlim(left.get_xlim())
        plots.guide(right, y=0)
        for ax in axes:
            plots.guide(ax, x=tau, color=plots.INK)
        alt = f"Two survival curves, with the area between them shaded up to time {number(tau)}."
        plots.finish(left, plots.text(data.time_title), "Survival probability", alt=alt, legend="lower left")
        plots.finish(right, "Horizon τ", "Difference (95% CI)", alt="That area at every horizon.")
        difference, low, high = (significant(value, 3) for value in now.difference.values)
        return (
            f"Up to τ = {number(tau)}, the restricted means are {significant(now.estimate[0], 3)} for "
            f"{label(names[0])} and {significant(now.estimate[1], 3)} for {label(names[1])}. The second "
            f"minus the first is **{difference} {unit}** (95% CI {low} to {high})."
        )

    start = min(horizons, key=lambda tau: abs(tau - 0.71 * end))
    return Panel(
        "Move τ. Why must a difference in restricted means always be reported with its horizon?",
        draw,
        {"tau": stops("Horizon τ", horizons, start)},
        columns=2,
    )


def move_the_knots(
    data: kb.SurvivalData | None = None, column: str = "age", adjust: str | None = None
) -> Panel:
    """A natural spline with up to three inner knots. ``adjust`` is a formula of the model's other terms."""
    if data is None:
        data, adjust = _cohort(), _ADJUSTED_FOR if adjust is None and column == "age" else adjust
    rest = f" + {adjust}" if adjust else ""
    usual = kb.cox(data, f"ns({in_formula(column)}, df=3){rest}", ties="efron")
    spline = record_of(usual.spline(column))
    values, reference = spline.values, spline.reference
    x = np.union1d(np.linspace(values.min(), values.max(), 80), [reference])
    percentiles = np.percentile(values, _KNOT_PERCENTILES)
    places = sorted({at for p in percentiles if x[0] < (at := float(f"{p:.5g}")) < x[-1]})
    line = kb.cox(usual.data, f"{in_formula(column)}{rest}", ties="efron")
    straight, around = np.exp(line.coef.iloc[0] * (x - reference)), spline.ratios(x)["estimate"]

    @cache
    def fitted(knots: tuple[float, ...]) -> kb.CoxFit:
        shape = f"knots={list(knots)}" if knots else "df=1"
        return kb.cox(usual.data, f"ns({in_formula(column)}, {shape}){rest}", ties="efron")

    def draw(ax: "Axes", **chosen: float | str) -> str:
        knots = tuple(sorted({float(at) for at in chosen.values() if at != _NO_KNOT}))
        fit = fitted(knots)
        ratios = record_of(fit.spline(column, reference)).ratios(x)
        ratio_line(ax, x, ratios, True, plots.look(0) | {"label": "spline (95% CI)"})
        ax.plot(x, straight, **plots.look(1), label="straight line")
        for knot in knots:
            plots.guide(ax, x=knot, color=plots.INK)
        plots.guide(ax, y=1)
        ratio_scale(ax, around.min() / 3, around.max() * 3)
        ax.set_xlim(x[0], x[-1])
        alt = f"The hazard ratio against {column}, as a spline and as a straight line. The knots are marked."
        plots.finish(
            ax,
            plots.text(column),
            f"Hazard ratio against {number(reference, 4)}",
            alt=alt,
            legend="upper right",
        )
        if not knots:
            return f"With no inner knot, the spline is the straight line. Its AIC is {fixed(line.aic, 1)}."
        statistic = max(2 * (fit.loglik - line.loglik), 0.0)
        return (
            f"Non-linearity: χ² = {fixed(statistic, 2)} on {len(knots)} df, "
            f"{p_equals(kb.chi_square_p(statistic, len(knots)), 3)}. The AIC is {fixed(fit.aic, 1)}, against "
            f"{fixed(line.aic, 1)} for the straight line; lower is better."
        )

    options = {_NO_KNOT: _NO_KNOT} | {number(at, 5): at for at in places}
    first, second = (
        min(places, key=lambda at: abs(at - third)) for third in np.quantile(values, [1 / 3, 2 / 3])
    )
    return Panel(
        "Move the knots, add one, and remove them all. Which features of the curve remain?",
        draw,
        {
            "first": stops("Knot 1", options, first),
            "second": stops("Knot 2", options, second),
            "third": stops("Knot 3", options),
        },
        size=(7.2, 3.2),
    )
