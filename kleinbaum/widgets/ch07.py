"""Chapter 7: the parametric families, and how a covariate can act on them."""

from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum.data.survival_data import checked
from kleinbaum.display import fixed, label, number, percent, plots
from kleinbaum.widgets.controls import another, menu, slider, stops
from kleinbaum.widgets.panel import Panel

__all__ = ["fit_a_family", "straighten_the_curve", "stretch_or_scale", "three_errors"]

_FAMILIES = {
    "Exponential": "exponential",
    "Weibull": "weibull",
    "Log-logistic": "loglogistic",
    "Lognormal": "lognormal",
    "Gompertz": "gompertz",
}
_TWO_FAMILIES = {"Weibull": "weibull", "Log-logistic": "loglogistic"}


def with_median(dist: str, median: float, p: float) -> kb.Distribution:
    """The Weibull or log-logistic with this median and shape."""
    standard = kb.distribution(dist, rate=1, shape=p)
    return kb.distribution(dist, rate=(standard.median / median) ** p, shape=p)


def fit_a_family(data: kb.SurvivalData | None = None) -> Panel:
    """Each family fitted to one group, over its Kaplan–Meier curve and on beyond the data."""
    used = datasets.load("anderson").subset("rx == 0") if data is None else checked(data)
    km, last = kb.kaplan_meier(used).table, used.times.max()
    fit_of = cache(lambda dist: kb.parametric(used, dist=dist))
    mean_hazard = fit_of("exponential").distribution().hazard(0)
    unit = f" {label(used.unit)}" if used.unit else ""

    def draw(axes: Any, dist: str, reach: float) -> str:
        fit, end = fit_of(dist), reach * last
        curve, grid = fit.distribution(), np.linspace(0, end, 201)
        plots.step_curve(axes[0], km["time"], km["survival"], end=last, color=plots.INK, label="Kaplan–Meier")
        for ax, function in zip(axes, (curve.survival, curve.hazard), strict=True):
            ax.axvspan(last, end, color=plots.PALE, lw=0, label="extrapolation")
            ax.plot(grid, function(grid), label="fitted", **plots.look(0))
        plots.probability_axes(axes[0], end)
        axes[1].set(xlim=axes[0].get_xlim(), ylim=(0, 4 * mean_hazard))
        plots.finish(axes[0], plots.text(used.time_title), "Survival probability", legend="upper right")
        plots.finish(axes[1], plots.text(used.time_title), "Hazard", legend=None)
        return (
            f"This fit has {percent(curve.survival(last), 0)} left when the data end, at "
            f"{number(last)}{unit}, and **{percent(curve.survival(end), 1)}** at {number(end)}. Its AIC is "
            f"{fixed(fit.aic, 1)}."
        )

    return Panel(
        "Several families follow the data about equally well. Will they agree about what happens afterwards?",
        draw,
        {
            "dist": menu("Family", _FAMILIES, "weibull"),
            "reach": slider("Look ahead (× follow-up)", 1.0, 4.0, 3.0, 0.5),
        },
        columns=2,
    )


def stretch_or_scale() -> Panel:
    """An effect on time or on the hazard, seen as a time ratio, a hazard ratio and an odds ratio."""
    grid = np.linspace(0.2, 40, 200)

    def draw(axes: Any, dist: str, acts: str, effect: float, p: float, q: float) -> str:
        control = with_median(dist, 8, p)
        treated = control.scaled(time=effect) if acts == "time" else control.scaled(hazard=1 / effect)
        first, second = control.time_to(q), treated.time_to(q)
        for series, (name, curve, reached) in enumerate(
            [("control", control, first), ("treated", treated, second)]
        ):
            look = plots.look(series)
            axes[0].plot([0, *grid], [1, *curve.survival(grid)], label=name, **look)
            axes[0].plot([0, reached], [q + 0.012 - 0.024 * series] * 2, color=look["color"], lw=3, alpha=0.6)
        plots.probability_axes(axes[0], 40)
        plots.finish(axes[0], "Time", "Survival probability", legend="upper right")
        areas = control.cumulative(grid), treated.cumulative(grid)
        ratios = {
            "time ratio": treated.time_to(control.survival(grid)) / grid,
            "hazard ratio": treated.hazard(grid) / control.hazard(grid),
            "failure odds ratio": np.expm1(areas[1]) / np.expm1(areas[0]),
        }
        for series, (name, values) in enumerate(ratios.items(), 2):
            axes[1].plot(grid, np.log2(values), label=name, **plots.look(series) | _RATIO_LOOKS[series - 2])
        plots.guide(axes[1], y=0)
        axes[1].set(xlim=(0, 40), ylim=(-5.2, 5.2))
        axes[1].set_yticks([-4, -2, 0, 2, 4], ["1/16", "1/4", "1", "4", "16"])
        plots.finish(axes[1], "Time", "Treated ÷ control", legend=None)
        axes[1].legend(
            loc="upper center", ncols=3, frameon=False, fontsize=8.5, columnspacing=0.8, handlelength=1.6
        )
        level = [f"the {name} ({fixed(v[0], 2)})" for name, v in ratios.items() if np.ptp(np.log(v)) < 1e-6]
        return (
            f"Survival falls to {fixed(q, 1)} at times {fixed(first, 1)} and {fixed(second, 1)}, a ratio of "
            f"**{fixed(second / first, 2)}**. Constant over time: **{' and '.join(level)}**."
        )

    controls = {
        "dist": menu("Family", _TWO_FAMILIES),
        "acts": menu("Treatment", {"multiplies time": "time", "divides the hazard": "hazard"}),
        "effect": slider("By", 1.2, 3.0, 2.0, 0.2),
        "p": slider("Shape p", 0.6, 2.4, 1.4, 0.2),
        "q": slider("Ruler at S =", 0.2, 0.9, 0.5, 0.1),
    }
    question = (
        "Treatment doubles every survival time. Must the hazard ratio be constant too? Must it be one half?"
    )
    return Panel(question, draw, controls, columns=2)


_RATIO_LOOKS = ({"linestyle": "-"}, {"linestyle": "--"}, {"linestyle": ":", "color": plots.INK})


def straighten_the_curve() -> Panel:
    """The plots that check a Weibull or a log-logistic model, on data whose true family is known."""

    def draw(ax: Any, truth: str, scale: str, seed: int, second: float, size: int) -> str:
        groups = {"A": with_median(truth, 6, 1.6), "B": with_median(truth, 14, second)}
        data = kb.simulate(size, groups, by="group", censoring=0.02, seed=seed)
        check = kb.distribution_check(data, "group", scale)
        check.plot(ax)
        ax.set(xlim=(-2, 5), ylim=(-6, 6) if scale == "loglogistic" else (-6, 3))
        straight = "straight" if truth == scale else "bent"
        slopes = " and ".join(fixed(slope, 2) for slope in check.lines["slope"])
        shapes = (
            "equal, so an AFT model holds" if np.isclose(second, 1.6) else "unequal, so no AFT model holds"
        )
        return (
            f"On this scale the true curves are **{straight}**, and the true shapes are {shapes}. The lines "
            f"through this sample have slopes {slopes}."
        )

    controls = {
        "truth": menu("True family", _TWO_FAMILIES),
        "scale": menu("Vertical scale", {"ln(−ln S)": "weibull", "log odds of failure": "loglogistic"}),
        "seed": another(),
        "second": slider("p in B (in A it is 1.6)", 0.8, 2.8, 1.6, 0.2),
        "size": stops("Group size", [10, 20, 40, 80, 160, 320], 40),
    }
    question = "With 20 in a group, could you tell the right family from the wrong one by eye? With 320?"
    return Panel(question, draw, controls)


def three_errors() -> Panel:
    """The error laws of ln T that make T Weibull, log-logistic or lognormal."""
    logs = np.linspace(-12, 12, 961)

    def draw(ax: Any, sigma: float, location: float) -> str:
        by_rate = {"rate": np.exp(-location / sigma), "shape": 1 / sigma}
        laws = {
            "extreme value (Weibull)": kb.distribution("weibull", **by_rate),
            "logistic (log-logistic)": kb.distribution("loglogistic", **by_rate),
            "normal (lognormal)": kb.distribution("lognormal", location=location, scale=sigma),
        }
        spreads = []
        for series, (name, law) in enumerate(laws.items()):
            density = np.exp(logs) * law.density(np.exp(logs))
            spreads.append(fixed(np.sqrt(np.cov(logs, aweights=density, bias=True)), 2))
            ax.plot(logs, density, label=name, **plots.look(series))
        plots.guide(ax, x=location)
        ax.set(xlim=(-4, 6), ylim=(0, 1.05))
        plots.finish(ax, "ln T", "Density", legend="upper left")
        return (
            rf"All three have $\sigma = {number(sigma)}$. Their standard deviations are {spreads[0]} "
            f"(extreme value), {spreads[1]} (logistic) and **{spreads[2]}** (normal)."
        )

    controls = {
        "location": slider("Location μ", 0.0, 3.0, 2.0, 0.5),
        "sigma": slider("Scale σ", 0.4, 0.9, 0.7, 0.1),
    }
    question = "A covariate changes the location. Does that change the shape? Is σ the standard deviation?"
    return Panel(question, draw, controls, size=(7.2, 3.0))
