"""Chapter 7: what is not seen, whether an event's exact time or a subject's frailty."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum.display import Table, fixed, number, percent, plots, record_of
from kleinbaum.methods.parametric.engine.frailty import LAWS
from kleinbaum.widgets.ch07 import with_median
from kleinbaum.widgets.controls import menu, slider, stops, switches, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["build_a_likelihood", "coarser_visits", "who_is_left"]

_EVENT_TIMES = {"A": 1.5, "B": 3.4, "C": 4.7, "D": 7.3, "E": 10.6}
_STUDY_ENDS = 9
_MEDIANS, _SHAPES = np.linspace(1, 12, 45), np.linspace(0.3, 4, 38)


@cache
def _seen(at_visits: tuple[str, ...], gap: int, midpoints: bool) -> tuple[Any, Any]:
    """The likelihood of what is seen of the five subjects, and its log over the whole map."""
    limits = []
    for name, time in _EVENT_TIMES.items():
        low = gap * (time // gap)
        limit = (low, min(low + gap, _STUDY_ENDS)) if name in at_visits else (time, time)
        limits.append(
            (_STUDY_ENDS, None) if time > _STUDY_ENDS else (np.mean(limit),) * 2 if midpoints else limit
        )
    frame = pd.DataFrame(limits, columns=["lower", "upper"]).assign(id=list(_EVENT_TIMES))
    likelihood = kb.parametric_likelihood(kb.IntervalData(frame, id="id"), metric="ph")
    medians, shapes = np.meshgrid(_MEDIANS, _SHAPES)
    return likelihood, record_of(likelihood).terms.over([np.log(np.log(2) / medians**shapes), np.log(shapes)])


def build_a_likelihood() -> Panel:
    """Five subjects' factors as heights and areas under a Weibull density, and the likelihood they make."""
    grid = np.linspace(0.02, 14, 280)

    def draw(
        axes: Any, median: float, p: float, at_visits: tuple[str, ...], gap: int, midpoints: bool
    ) -> list[Any]:
        likelihood, surface = _seen(at_visits, gap, midpoints)
        curve, data = with_median("weibull", median, p), likelihood.data
        logs = likelihood.contributions([np.log(curve.parameters["rate"]), np.log(p)])
        for row, (low, high) in enumerate(zip(data.lowers, data.uppers, strict=True)):
            # Each subject has a copy of the density, so that their areas never overlap.
            floor, colour, height = 4 - row, plots.COLOURS[row], 0.9 / curve.density(grid[grid > 0.4]).max()
            axes[0].plot(grid, floor + (height * curve.density(grid)).clip(max=1), color=plots.GREY, lw=1)
            span = np.linspace(max(low, 0.02), min(high, 14), 60)
            top = floor + (height * curve.density(span)).clip(max=1)
            if low == high:
                axes[0].plot([low, low], [floor, top[0]], "o-", color=colour, lw=2.5, markevery=[1], ms=4)
            else:
                axes[0].fill_between(span, floor, top, color=colour, alpha=0.7, lw=0)
        axes[0].hlines(range(5), 0, 14, color=plots.PALE, lw=1, zorder=0)
        axes[0].set(xlim=(0, 14), ylim=(-0.05, 5))
        axes[0].set_yticks(np.arange(5)[::-1] + 0.4, list(_EVENT_TIMES))
        plots.finish(axes[0], "Time", "Density f(t), once for each subject")
        drop, best = surface - surface.max(), np.unravel_index(surface.argmax(), surface.shape)
        axes[1].contourf(
            _MEDIANS, _SHAPES, drop, [-3, -1.5, -0.5, 0.01], colors=["#DCEEF8", "#A9D5EF", plots.SKY]
        )
        axes[1].plot(_MEDIANS[best[1]], _SHAPES[best[0]], "+", color=plots.INK, ms=10, label="the peak")
        axes[1].plot(median, p, "o", color=plots.ORANGE, label="your values")
        axes[1].set(xlim=(1, 12), ylim=(0.3, 4))
        plots.finish(axes[1], "Median", "Shape p", legend="upper right")
        kinds = [kind.partition("-")[0] for kind in data.kinds]
        return [
            f"$\\ln L$ = **{fixed(logs.sum(), 2)}**, which is {fixed(max(surface.max() - logs.sum(), 0), 1)} "
            "below the maximum. The shading, within 3 of the maximum, covers "
            f"{percent((drop > -3).mean(), 0)} of "
            f"the map.",
            Table.of(
                ["", *(f"{name}: {kind}" for name, kind in zip(_EVENT_TIMES, kinds, strict=True))],
                [["factor", *(fixed(factor, 3) for factor in np.exp(logs))]],
            ),
        ]

    controls = {
        "median": slider("Median", 2.0, 11.0, 8.0, 0.25),
        "p": slider("Shape p", 0.5, 3.5, 2.0, 0.1),
        "at_visits": switches("Seen only at visits:", list(_EVENT_TIMES), ["A", "D"]),
        "gap": slider("Visits every", 1, 8, 3),
        "midpoints": tick("Pretend that midpoints are exact"),
    }
    question = (
        "Find the maximum by hand. Then see everyone only at rare visits: does the shaded region grow or "
        "shrink?"
    )
    return Panel(question, draw, controls, columns=2)


_WIDTHS, _MONTHS = (1, 2, 4, 6, 12), 24


@cache
def _grouped_fits(rate: float, ratio: float, width: int) -> dict[str, kb.DiscreteTimeFit]:
    """Both links, on a trial so large that each period holds just its expected proportion of each arm."""
    ends = np.arange(width, _MONTHS + 1, width)
    arms = []
    for exposed in (0, 1):
        left = kb.Hazard.constant(rate * ratio**exposed).survival([0, *ends])
        shares = [*-np.diff(left), left[-1]]
        arms.append(
            pd.DataFrame(
                {"time": [*ends, _MONTHS], "status": [1] * len(ends) + [0], "x": exposed, "n": shares}
            )
        )
    rows = kb.person_period(kb.SurvivalData(pd.concat(arms).eval("n = n * 1e6"), weights="n"), ends.tolist())
    return {link: kb.discrete_time(rows, "x", link) for link in ("cloglog", "logit")}


def coarser_visits() -> Panel:
    """What the logit and complementary log-log links estimate as the periods get longer."""

    def draw(ax: Any, width: int, rate: float, ratio: float) -> str:
        names = {"cloglog": "complementary log-log: hazard ratio", "logit": "logit: odds ratio"}
        found = {}
        for series, (link, name) in enumerate(names.items()):
            estimates = np.exp([_grouped_fits(rate, ratio, each)[link].coef["x"] for each in _WIDTHS])
            look, found[link] = plots.look(series), estimates[_WIDTHS.index(width)]
            ax.plot(_WIDTHS, estimates, marker=plots.MARKERS[series], label=name, **look)
            ax.plot(width, found[link], "o", color=look["color"], ms=14, mfc="none")
        plots.guide(ax, y=1)
        ax.set(xlim=(0, 12.6), ylim=(0, 1.3 if ratio < 1 else max(2 * ratio, 1.1 * estimates.max())))
        plots.finish(ax, "Months between visits", "exp(coefficient)", legend="upper left")
        risk = _grouped_fits(rate, ratio, width)["cloglog"].periods["risk"].iloc[0]
        return (
            f"The unexposed have a risk of {percent(risk, 0)} in each period. The true hazard ratio is "
            f"{number(ratio)}; the complementary log-log gives **{fixed(found['cloglog'], 2)}** and the "
            f"logit **{fixed(found['logit'], 2)}**."
        )

    controls = {
        "width": stops("Months between visits", _WIDTHS, 4),
        "rate": stops("Events a month", [0.005, 0.02, 0.05, 0.1], 0.05),
        "ratio": menu("True hazard ratio", [0.5, 2.0, 3.0], 2.0),
    }
    question = (
        "In a very large study the hazards are proportional. Which link still gives the true hazard ratio as "
        "visits get rarer?"
    )
    return Panel(question, draw, controls, size=(7.2, 3.2))


def who_is_left() -> Panel:
    """How selection on frailty changes the marginal hazard function and the marginal hazard ratio."""
    grid, frailties = np.linspace(0.05, 20, 200), np.linspace(0.005, 3, 240)

    def draw(axes: Any, theta: float, time: float, p: float, ratio: float, law: str) -> str:
        one = with_median("weibull", 6, p)
        groups = [one.scaled(hazard=factor).with_frailty(theta, law) for factor in (1, ratio)]
        for frailty in (0.25, 0.5, 1, 2):
            name = "conditional" if frailty == 1 else None
            axes[0].plot(grid, frailty * one.hazard(grid), color=plots.GREY, lw=1, label=name)
        axes[0].plot(grid, groups[0].hazard(grid), label="marginal", **plots.look(0))
        axes[0].set(xlim=(0, 20), ylim=(0, 0.4))
        plots.finish(axes[0], "Time", "Hazard, unexposed", legend="upper left")
        if theta:
            start = LAWS[law].density(frailties, theta)
            left = start * one.survival(time) ** frailties / groups[0].survival(time)
            axes[1].plot(frailties, start, color=plots.GREY, linestyle="--", label="at the start")
            axes[1].fill_between(frailties, left, color=plots.SKY, label="survivors")
        else:
            axes[1].plot([1, 1], [0, 3], color=plots.SKY, lw=4, label="everyone")
        axes[1].set(xlim=(0, 3), ylim=(0, 3))
        plots.finish(axes[1], "Frailty", "Density", legend="upper right")
        axes[2].plot(grid, np.full(len(grid), ratio), color=plots.GREY, lw=1)
        axes[2].plot(grid, groups[1].hazard(grid) / groups[0].hazard(grid), **plots.look(0))
        axes[2].set(xlim=(0, 20), ylim=(0.9, 4.1))
        plots.finish(axes[2], "Time", "Hazard ratio")
        seen = groups[1].hazard(time) / groups[0].hazard(time)
        for ax, height in ((axes[0], groups[0].hazard(time)), (axes[2], seen)):
            ax.plot(time, height, "o", color=plots.BLUE)
        return (
            f"At time {number(time)}, the unexposed survivors' mean frailty is "
            f"**{fixed(groups[0].hazard(time) / one.hazard(time), 2)}**. The hazard ratio is {number(ratio)} "
            f"for individuals and **{fixed(seen, 2)}** for populations. The acceleration factor is "
            f"{fixed(groups[1].median / groups[0].median, 2)} for both."
        )

    controls = {
        "theta": slider("Variance θ", 0.0, 2.0, 0.6, 0.1),
        "time": slider("Time", 1, 20, 10),
        "p": slider("Shape p", 1.2, 2.4, 1.6, 0.2),
        "ratio": slider("Hazard ratio", 1.5, 4.0, 3.0, 0.5),
        "law": menu("Frailty", {"gamma": "gamma", "inverse Gaussian": "inverse-gaussian"}),
    }
    question = (
        "Every person's hazard rises. Can the marginal (population) hazard fall? And what happens to a "
        "hazard ratio?"
    )
    return Panel(question, draw, controls, columns=3, size=(9.4, 3.2))
