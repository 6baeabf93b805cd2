"""Supplement 4: the partly parametric additive model."""

from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Table, fixed, label, number, percent, plots, record_of
from kleinbaum.methods.additive.cumulative.plot import band, draw_band
from kleinbaum.methods.additive.partly.estimate import Options, PartlyEstimate, estimate
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.inference.summary import coefficient_text
from kleinbaum.widgets.controls import another, menu, slider, stops, switches, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["additive_model_weights", "difference_or_ratio", "free_or_constant"]

_MOST_TERMS = 4


def _data_and_tau(data: kb.SurvivalData | None, tau: float | None) -> tuple[kb.SurvivalData, float]:
    if data is not None:
        return checked(data), float(np.quantile(data.times, 0.8)) if tau is None else tau
    trial = datasets.load("gbsg").assign(
        years="rfstime / 365.25", log_nodes="log(nodes) - 1", size_cm="(size - 30) / 10"
    )
    return trial.replace(time="years", unit="years"), 5 if tau is None else tau


def free_or_constant(
    data: kb.SurvivalData | None = None,
    formula: str = "log_nodes + hormon + size_cm",
    tau: float | None = None,
) -> Panel:
    """Each effect either free to vary, with confidence intervals, or held constant, as a straight line."""
    data, tau = _data_and_tau(data, tau)
    design = Design.of(data, formula)
    if not 1 <= len(design.names) == len(design.terms) <= _MOST_TERMS:
        raise DataError(
            f"This draws 1 to {_MOST_TERMS} terms, each of them a number or a two-level category."
        )

    @cache
    def fitted(free: frozenset[str]) -> PartlyEstimate:
        varies = np.array([name in free for name in design.names])
        return estimate((design.keeping(varies), design.keeping(~varies)), "ols", 0.95, Options(tau))

    everything = fitted(frozenset(design.names))
    origin, end = everything.path.origin, everything.tau
    reach = {}
    for name in design.names:
        _, curve, half = band(everything, name, end)
        low, high = (curve - half).min(), (curve + half).max()
        reach[name] = (low - 0.45 * (high - low) * (low > -high), high + 0.45 * (high - low) * (low <= -high))

    def draw(axes: Any, free: tuple[str, ...], since: float) -> list[Any]:
        said = []
        for ax, name in zip(np.ravel(axes), design.names, strict=True):
            held = fitted(frozenset(free) - {name})
            place = held.constant.index(name)
            slope, times = held.path.beta[place], np.array([since, end])
            if name in free:
                times, curve, half = band(fitted(frozenset(free)), name, end, since)
                draw_band(ax, times, curve, half)
                grid = np.linspace(since, end, 201)[1:]
                outside = np.interp(grid, times, np.abs(curve - slope * (times - since)) - half) > 0
                said.append(
                    f"{label(name)}: the line is outside the confidence intervals "
                    f"{percent(outside.mean(), 0)} of the time."
                )
            else:
                said.append(
                    f"{label(name)}: constant, {coefficient_text(slope)} (SE "
                    f"{coefficient_text(held.se[place])})."
                )
            ax.plot(times, slope * (times - since), **plots.look(1))
            plots.guide(ax, y=0)
            ax.set(xlim=(origin, end), ylim=reach[name])
            height = f"A(t) − A({number(since)})" if since else "A(t)"
            alt = f"The cumulative effect of {name}, {'free to vary' if name in free else 'held constant'}."
            title = f"{plots.text(name)}: {'free' if name in free else 'constant'}"
            plots.finish(
                ax, plots.text(data.time_title), height * (name == design.names[0]), title=title, alt=alt
            )
        return ["The dashed line is what a constant effect implies. " + " ".join(said)]

    starts = [origin, *(float(f"{origin + (end - origin) * tenth / 10:.3g}") for tenth in range(1, 9))]
    return Panel(
        "Free each effect in turn. For which does the straight line leave the confidence intervals, and "
        "after what time?",
        draw,
        {
            "free": switches("Free to vary:", list(design.names), design.names[:1]),
            "since": stops("Restart at", starts),
        },
        columns=len(design.names),
        size=(9.0, 3.1),
    )


def additive_model_weights(
    data: kb.SurvivalData | None = None,
    varying: str = "log_nodes",
    constant: str = "hormon + size_cm",
    tau: float | None = None,
) -> Panel:
    """The smoothed hazards behind the weighted fits, their floor, and the estimates that they lead to."""
    data, tau = _data_and_tau(data, tau)
    ols = kb.partly_additive(data, varying, constant, tau=tau)
    if not len(ols.coef):
        raise DataError("This compares estimates of a constant effect, so constant= needs a term.")
    record = record_of(ols)
    term, shown, events = record.varying[-1], ols.coef.index[0], len(record.knots) - 1
    windows = [size for size in (10, 20, 30, 50, 75, 100, 150) if size < events] or [1]
    unweighted = band(record, term, ols.tau)
    typical = record.path.counts.sum() / (record.solution.weights.cells.at_risk @ record.path.lengths)

    @cache
    def fitted(method: str, window: int, epsilon: float) -> kb.PartlyAdditiveFit:
        return kb.partly_additive(
            ols.data, varying, constant, method, tau=tau, window=window, epsilon=epsilon
        )

    def draw(axes: Any, window: int, epsilon: float, method: str) -> list[Any]:
        fit, (left, right) = fitted(method, window, epsilon), axes
        weights: Any = record_of(fit).solution.weights
        blocks = np.unique(np.linspace(0, len(weights.means) - 1, 120).astype(int))
        cells = weights.bounds[blocks]
        times, everyone = weights.cells.times[cells], weights.covariates[:: -(-data.n // 1000)]
        low, high = np.quantile(everyone @ weights.slopes[blocks].T, [0.05, 0.95], axis=0)
        left.fill_between(
            times, low, high, color=plots.BLUE, alpha=0.16, lw=0, label="middle 90% of subjects"
        )
        left.plot(times, weights.means[blocks], **plots.look(0), label="mean")
        left.plot(times, epsilon * weights.means[blocks], **plots.look(1), label="floor")
        left.set_ylim(-typical, 5.5 * typical)
        right.plot(*unweighted[:2], **plots.look(2), label="unweighted")
        draw_band(right, *band(record_of(fit), term, fit.tau), label="weighted")
        lowest, highest = (unweighted[1] - unweighted[2]).min(), (unweighted[1] + unweighted[2]).max()
        right.set_ylim(lowest - 0.05 * (highest - lowest), highest + 0.05 * (highest - lowest))
        for ax, name in ((left, "Smoothed hazard"), (right, f"A(t) for {plots.text(term)}")):
            plots.guide(ax, y=0)
            ax.set_xlim(record.path.origin, ols.tau)
            plots.finish(ax, plots.text(data.time_title), name, legend="upper left")
        rows = [
            [
                name,
                coefficient_text(each.coef[shown]),
                coefficient_text(each.se[shown]),
                percent(each.efficiency[shown], 0),
                floored,
            ]
            for name, each, floored in (
                ("unweighted", ols, None),
                ("weighted", fit, percent(weights.floored, 1)),
            )
        ]
        headers = [f"Effect of {label(shown)}", "Estimate", "Std. err.", "Efficiency", "Hazards floored"]
        return [Table.of(headers, rows, left={0})]

    return Panel(
        "A short window makes the hazards noisy, and a high floor makes the weights alike. Which moves the "
        "estimate more?",
        draw,
        {
            "window": stops("Window d", windows, 50 if 50 in windows else windows[-1]),
            "epsilon": slider("Floor ε", 0.05, 1.0, 0.25, 0.05),
            "method": menu("Pilot", {"Method 2": "wls2", "Method 1": "wls1"}),
        },
        columns=2,
        size=(8.8, 3.0),
    )


def difference_or_ratio() -> Panel:
    """Two arms simulated with a constant hazard difference or ratio, and how each model fits them."""
    times = np.linspace(0, 6, 61)

    def draw(axes: Any, truth: str, changing: bool, seed: int) -> str:
        control = np.array([0.02, 0.08, 0.3]) if changing else np.full(3, 0.1)
        rates = {0: control, 1: control + 0.15 if truth == "difference" else control * 2.5}
        hazards = {arm: kb.Hazard.piecewise(own, [2, 4]) for arm, own in rates.items()}
        data = kb.simulate(800, hazards, by="x", end=6, decimals=1, seed=seed)
        observed = kb.kaplan_meier(data, by="x").at(times).to_numpy()
        cox, additive = kb.cox(data, "x", ties="efron"), kb.partly_additive(data, "1", "x")
        titles = [
            f"Cox: ratio {fixed(np.exp(cox.coef['x']), 2)}",
            f"Lin–Ying: difference {fixed(additive.coef['x'], 3)}",
        ]
        fits: list[Any] = [cox, additive]
        gaps = []
        for ax, fit, title in zip(axes, fits, titles, strict=True):
            predicted = fit.survival({"x": [0, 1]}).at(times).to_numpy()
            gaps.append(fixed(np.nanmax(np.abs(predicted - observed)), 3))
            for arm in (0, 1):
                name = "Kaplan–Meier" if not arm else ""
                ax.plot(times, observed[:, arm], color=plots.GREY, lw=3.5, alpha=0.5, label=name)
                ax.plot(times, predicted[:, arm], **plots.look(arm), label=("control", "exposed")[arm])
            plots.probability_axes(ax, 6)
            plots.finish(ax, "Time (years)", "Survival probability", title=title, legend="lower left")
        verdict = f"The baseline changes, so only the model with a constant {truth} can be right."
        if not changing:
            verdict = "With a constant baseline, a constant difference *is* a constant ratio: both are right."
        return f"The largest gap from Kaplan–Meier is {gaps[0]} for Cox and {gaps[1]} for Lin–Ying. {verdict}"

    return Panel(
        "Can a constant difference and a constant ratio both be true at once?",
        draw,
        {
            "truth": menu("The truth is a constant", ["difference", "ratio"]),
            "changing": tick("The baseline hazard rises", True),
            "seed": another(),
        },
        columns=2,
    )
