"""Supplement 3: Aalen's additive model."""

from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Table, fixed, label, number, p_equals, p_text, plots, plural, record_of
from kleinbaum.methods.additive.cumulative.plot import band, draw_band
from kleinbaum.methods.inference.summary import coefficient_text
from kleinbaum.widgets.controls import another, menu, slider, stops, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["aalen_test_weights", "effect_and_its_integral", "periods_from_aalen_plot"]

_EDGES = np.array([0.0, 4, 8, 12])
_UIS_TERMS = "age + beck + treat"


def effect_and_its_integral() -> Panel:
    """An effect that you draw in three steps, and the cumulative coefficient that a trial makes of it."""

    def draw(axes: Any, early: float, middle: float, late: float, proportional: bool, seed: int) -> str:
        control = np.array([0.14, 0.05, 0.01]) if proportional else np.full(3, 0.08)
        effect = control if proportional else np.array([early, middle, late])
        rates = {0: control, 1: control + effect}
        hazards = {arm: kb.Hazard.piecewise(own, _EDGES[1:-1]) for arm, own in rates.items()}
        fit = kb.aalen(kb.simulate(600, hazards, by="x", end=12, decimals=1, seed=seed), "x")
        left, right = axes
        plots.step_curve(left, _EDGES[:-1], effect, end=12, **plots.look(1))
        draw_band(right, *band(record_of(fit), "x", fit.tau), label="estimate, 600 an arm")
        right.plot(_EDGES, np.cumsum([0, *effect * 4]), **plots.look(1), label="truth")
        for ax, limits, name in (
            (left, (-0.08, 0.16), "Effect β(t), per month"),
            (right, (-0.9, 1.5), "B(t)"),
        ):
            plots.guide(ax, y=0)
            ax.set(xlim=(0, 12), ylim=limits)
            plots.finish(ax, "Time (months)", name, legend="upper left")
        if proportional:
            return (
                "The sliders are set aside: the hazard ratio is **2 throughout**. But the control hazard "
                "falls, so the *difference* falls with it, and $B(t)$ bends. A bend alone does not refute "
                "proportional hazards."
            )
        moves = ["climbs" if rate > 1e-9 else "falls" if rate < -1e-9 else "stays level" for rate in effect]
        course = f"{moves[0]} throughout" if len(set(moves)) == 1 else ", then ".join(moves)
        return (
            f"The true $B(t)$ {course}, and ends at {fixed(4 * effect.sum(), 2)}. Its **slope** is the "
            "effect now; its height is all the effect so far."
        )

    return Panel(
        "If the effect stops after month 4, does $B(t)$ come back to zero?",
        draw,
        {
            "early": slider("Months 0–4", -0.06, 0.1, 0.08, 0.02),
            "middle": slider("Months 4–8", -0.06, 0.1, 0.08, 0.02),
            "late": slider("Months 8–12", -0.06, 0.1, 0.08, 0.02),
            "proportional": tick("Proportional hazards instead"),
            "seed": another(),
        },
        columns=2,
        size=(8.8, 3.1),
    )


def _fitted(data: kb.SurvivalData | None, formula: str, term: str | None) -> tuple[kb.AalenFit, str]:
    fit = kb.aalen(datasets.load("uis") if data is None else checked(data), formula)
    return fit, record_of(fit).varying[record_of(fit).position(term)]


def aalen_test_weights(
    data: kb.SurvivalData | None = None, formula: str = _UIS_TERMS, term: str | None = None
) -> Panel:
    """A term's increments, the weight that a test gives each, and the running total up to a horizon."""
    fit, term = _fitted(data, formula, term)
    record = record_of(fit)
    column, times = record.position(term), record.steps.times
    increments = record.steps.counts * record.steps.b[:, column]
    distinct = np.unique(times)
    spaced = distinct[np.linspace(0, len(distinct) - 1, 20).astype(int)[1:]]
    horizons = np.union1d(spaced, distinct[-3:]).tolist()
    tallest = 1.08 * np.abs(increments).max() or 1.0

    def draw(axes: Any, weighting: str, until: float) -> str:
        test = fit.test(weighting, until=until)
        weights, (z, p) = record_of(test).weights[:, column], test.table.loc[term, ["statistic", "p_value"]]
        used, (left, right) = len(weights), axes
        left.vlines(times[used:], 0, increments[used:], color=plots.PALE, lw=1.5)
        left.vlines(times[:used], 0, increments[:used], color=plots.BLUE, lw=1.5, label="increment b")
        look = plots.look(1) | ({"linestyle": "none", "marker": ".", "ms": 3} if weighting == "km-se" else {})
        left.plot(
            times[:used], 0.9 * tallest * weights / (weights.max() or 1), **look, label="weight, rescaled"
        )
        left.set_ylim(min(1.3 * increments.min(), -0.1 * tallest), 1.3 * tallest)
        parts, se = weights * increments[:used], test.table.loc[term, "se"] or 1.0
        running = np.cumsum([0, *parts]) / se
        plots.step_curve(right, [record.path.origin, *times[:used]], running, **plots.look(0))
        right.plot(until, running[-1], "o", color=plots.BLUE)
        right.axhspan(-1.96, 1.96, color=plots.PALE, alpha=0.6, lw=0, zorder=0, label="not significant at 5%")
        reach = max(4.0, np.ceil(np.abs(running).max()))
        right.set_ylim(-reach, reach)
        for ax, name in ((left, f"Increment of {plots.text(term)}"), (right, "Running total, ending at z")):
            plots.guide(ax, y=0)
            ax.set_xlim(record.path.origin, 1.03 * times[-1] or 1)
            plots.finish(ax, plots.text(fit.data.time_title), name, legend="upper center")
        if np.isnan(z):
            return "Every weighted increment so far is 0, so there is nothing to test."
        squares = parts**2 / record.steps.counts[:used]
        largest = int(squares.argmax())
        return (
            f"Up to time {number(until)}, **$z = {fixed(z, 2)}$** and ${p_equals(p, 3)}$. The event that "
            f"counts most, at time {number(times[largest])}, supplies "
            f"{fixed(100 * squares[largest] / se**2, 0)}% of the variance, out of {plural(used, 'event')}."
        )

    names = {
        "1: equal": "equal",
        "2: number at risk": "at-risk",
        "3: Kaplan–Meier": "km",
        "4: Kaplan–Meier ÷ SE": "km-se",
        "Aalen's own": "aalen",
    }
    return Panel(
        "Can leaving out the very last event change the sign of a test?",
        draw,
        {"weighting": menu("Weight", names), "until": stops("Use events up to", horizons, horizons[-1])},
        columns=2,
        size=(8.8, 3.2),
    )


def periods_from_aalen_plot(
    data: kb.SurvivalData | None = None, formula: str = _UIS_TERMS, term: str | None = None
) -> Panel:
    """Two cuts on a term's Aalen plot, and the Cox model's hazard ratio in each of the three periods."""
    fit, term = _fitted(data, formula, term)
    if term == "Intercept":
        raise DataError("The intercept has no hazard ratio. Choose a covariate with term=.")
    record = record_of(fit)
    start, end, design = record.path.origin, record.readable_end, record.designs[0]
    curve = band(record, term, end)
    coded = {f"_x{j}": values for j, values in enumerate(design.matrix.T)}
    rows, own = fit.data.assign(**coded), f"_x{design.names.index(term)}"
    others = " + ".join(name for name in coded if name != own)
    grid = [float(f"{start + (end - start) * share / 20:.3g}") for share in range(1, 20)]
    grid = np.arange(15.0, 361, 15).tolist() if data is None else sorted(set(grid))

    @cache
    def ratios(first: float, second: float) -> Any:
        periods = {"early": f"t <= {first}", "middle": f"{first} < t <= {second}", "late": f"t > {second}"}
        varying = {
            name: f"{own} * ({when})" for name, when in periods.items() if first < second or name != "middle"
        }
        return kb.cox(rows, others, varying=varying).summary().table.loc[list(varying)]

    def draw(ax: Any, first: float, second: float) -> list[Any]:
        cuts = sorted({first, second})
        edges = np.array([start, *cuts, end])
        heights = fit.at(edges)[term].to_numpy()
        draw_band(ax, *curve)
        ax.plot(edges, heights, **plots.look(1), marker="o")
        for cut in cuts:
            plots.guide(ax, x=cut)
        plots.guide(ax, y=0)
        plots.finish(ax, plots.text(fit.data.time_title), f"B(t) for {plots.text(term)}")
        names = [f"up to {number(cuts[0])}", *[" to ".join(map(number, cuts))] * (len(cuts) - 1)]
        names.append(f"after {number(cuts[-1])}")
        periods = zip(
            names, np.diff(heights) / np.diff(edges), ratios(cuts[0], cuts[-1]).itertuples(), strict=True
        )
        table = [
            [
                name,
                coefficient_text(slope),
                fixed(row.ratio, 2),
                f"{fixed(row.lower, 2)} to {fixed(row.upper, 2)}",
                p_text(row.p_value, 3),
            ]
            for name, slope, row in periods
        ]
        return [
            Table.of(
                [
                    "Period",
                    "Slope of $B(t)$",
                    f"Cox hazard ratio, {label(term)}",
                    "95% confidence interval",
                    "$P$",
                ],
                table,
                left={0},
            ),
            "*These P-values are valid only if the cuts were chosen for a reason outside the data.*",
        ]

    first, second = (90.0, 180.0) if data is None else (grid[len(grid) // 4], grid[len(grid) // 2])
    return Panel(
        "Is the hazard ratio furthest from 1 where the curve is steepest?",
        draw,
        {"first": stops("First cut", grid, first), "second": stops("Second cut", grid, second)},
        size=(7.2, 2.6),
    )
