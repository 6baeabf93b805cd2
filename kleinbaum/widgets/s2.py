"""Supplement 2: histories, waiting times, and the score tests that residuals add up to."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError
from kleinbaum.display import fixed, label, number, p_equals, plots, record_of
from kleinbaum.methods.cox.time_dependent.immortal.estimate import DISCARDED, EVER, RESET, RIGHT
from kleinbaum.widgets.controls import another, menu, slider, stops
from kleinbaum.widgets.panel import Panel

__all__ = ["residual_sums", "useless_transplant", "which_history"]

_YEARS = (2, 4, 6, 8)
# The log hazard ratio for one unit of each summary.
_EFFECTS = {"current": 0.15, "mean": 0.15, "maximum": 0.15, "cumulative": 0.03}
_PATIENTS_SHOWN = 12
_HUMP = "a simulated effect that rises, then falls"


def which_history() -> Panel:
    """One worker's four readings of dust, four summaries of them, and the hazard that each implies."""
    worker = kb.from_notation("10+", unit="years")

    def draw(axes: Any, **readings: int) -> str:
        values = list(readings.values())
        history = kb.history(worker, "dust", dict(zip(_YEARS, values, strict=True)), before=0)
        rows = history.start_stop(list(_EFFECTS))
        paths = {
            summary: rows.frame[record_of(history).column(summary)].to_numpy(float) for summary in _EFFECTS
        }
        for series, (summary, path) in enumerate(paths.items()):
            look, ratio = plots.look(series), np.exp(_EFFECTS[summary] * path)
            plots.step_curve(axes[int(summary == "cumulative")], rows.entries, path, end=10, **look)
            plots.step_curve(axes[2], rows.entries, ratio, end=10, label=summary, **look)
        axes[0].plot(_YEARS, values, "o", color=plots.INK, label="readings")
        limits = {
            "Dust level": (-0.3, 12.5),
            "Cumulative dose": (-2, 82),
            "Hazard ratio to no dust": (0, 11.5),
        }
        for ax, (title, span) in zip(axes, limits.items(), strict=True):
            ax.set(xlim=(0, 10), ylim=span)
            plots.finish(ax, "Years", title, legend="upper left")
        last = ", ".join(f"{summary} **{number(path[-1], 3)}**" for summary, path in paths.items())
        return (
            f"In year 9 the model would see: {last}. The hazard ratios take a coefficient of 0.15 for a unit "
            "of level, and 0.03 for a unit of dose."
        )

    controls = {
        f"year{year}": slider(f"Year {year}", 0, 10, start)
        for year, start in zip(_YEARS, (2, 9, 3, 1), strict=True)
    }
    question = "A worker's exposure peaks in year 4, then drops. Which summaries let the hazard fall again?"
    return Panel(question, draw, controls, columns=3, size=(9.0, 3.0))


def _draw_waits(ax: Any, data: kb.SurvivalData, analysis: str) -> None:
    """The follow-up of a few recipients and a few others, as one analysis treats it."""
    shown = data.frame.groupby(data.frame["wait"].isna()).head(_PATIENTS_SHOWN // 2).sort_values("time")
    time, wait, rows = shown["time"].to_numpy(), shown["wait"].to_numpy(), np.arange(len(shown))
    treated = ~np.isnan(wait)
    moved = np.where(treated, wait, 0) * (analysis == RESET)
    if analysis != RIGHT:
        start, stop = -moved[treated], (wait - moved)[treated]
        ax.hlines(rows[treated], start, stop, color=plots.AMBER, alpha=0.45, lw=9, label="misfiled wait")
    waiting = ~treated | (analysis == RIGHT)
    ax.hlines(rows[waiting], 0, np.fmin(wait, time)[waiting], color=plots.GREY, lw=1.5, label="untreated")
    begins = wait[treated] * (analysis in (DISCARDED, RIGHT))
    ax.hlines(rows[treated], begins, (time - moved)[treated], color=plots.BLUE, lw=4, label="treated")
    died = shown["status"].to_numpy() == 1
    ax.plot((time - moved)[died], rows[died], "x", color=plots.INK)
    ax.set(xlim=(-110, 375), ylim=(-1, _PATIENTS_SHOWN), yticks=[])
    alt = f"Twelve patients' follow-up, as the {analysis} analysis treats it."
    plots.finish(
        ax,
        "Days from the analysis's time origin (× is a death)",
        "Twelve of the patients",
        alt=alt,
        legend="lower right",
    )


def useless_transplant() -> Panel:
    """Four analyses of a simulated transplant that has no effect at all, and where each files the waiting."""

    @cache
    def study(mean_wait: int, seed: int) -> tuple[kb.SurvivalData, kb.ImmortalTime]:
        data = kb.simulate(300, kb.Hazard.weibull(110, 0.9), end=365, decimals=0, unit="days", seed=seed)
        waits = np.ceil(mean_wait * np.random.default_rng([seed, 1]).exponential(size=data.n))
        data = data.assign(wait=np.where(waits <= data.times, waits, np.nan))
        return data, kb.immortal_time(data, "wait")

    def draw(axes: Any, mean_wait: int, analysis: str, seed: int) -> str:
        data, result = study(mean_wait, seed)
        _draw_waits(axes[0], data, analysis)
        result.plot(axes[1])
        ratios = result.table["ratio"]
        waited = data.frame["wait"].sum()
        filed = {EVER: "credits them to the transplant", RIGHT: "counts them, rightly, as untreated"}
        return (
            f"The recipients waited {waited:,.0f} days in all. The *{analysis}* analysis "
            f"{filed.get(analysis, 'throws them away')}, and finds a hazard ratio of "
            f"**{fixed(ratios[analysis], 2)}**. The truth is 1."
        )

    controls = {
        "mean_wait": stops("Mean wait (days)", [10, 20, 40, 60, 90, 120], 60),
        "analysis": menu("Show", [EVER, RESET, DISCARDED, RIGHT]),
        "seed": another(),
    }
    question = "This transplant does nothing whatever. Which analyses will say so?"
    return Panel(question, draw, controls, columns=2, size=(9.2, 3.4))


def _checks(data: kb.SurvivalData | None, formula: str) -> dict[str, tuple[kb.CoxFit, str, bool]]:
    """For each choice in the menu: the fit, the term, and whether the cuts are in time."""
    fit = kb.cox(datasets.load("gbsg") if data is None else data, formula)
    checks = {f"{term}, over time": (fit, term, True) for term in fit.coef.index}
    for term in fit.coef.index:
        if term in fit.data.frame and fit.data.frame[term].nunique() > 3:
            checks[f"{term}, its form"] = fit, term, False
    if not checks:
        raise DataError("The model has no terms, so there is nothing to check.")
    if data is None:
        design: dict[str, Any] = {
            "covariates": {"exposed": "arms"},
            "end": 24,
            "decimals": 1,
            "unit": "months",
        }
        hump = kb.simulate(400, 0.06, hazard_ratios={"exposed": {0: 0.8, 4: 2.4, 10: 0.6}}, seed=1, **design)
        checks[_HUMP] = kb.cox(hump, "exposed"), "exposed", True
    return checks


def residual_sums(data: kb.SurvivalData | None = None, formula: str = "nodes + hormon") -> Panel:
    """Residuals cut into three periods or categories, their sums, and the score test that those make."""
    checks = _checks(data, formula)

    def draw(axes: Any, check: str, first: int, second: int) -> str:
        fit, term, in_time = checks[check]
        values = pd.Series(fit.data.times if in_time else fit.data.frame[term].to_numpy())[fit.data.failed]
        lowest = values[values > values.min()].min()
        cuts = values.quantile([first / 100, second / 100], "lower").clip(lowest).unique().tolist()
        test = fit.period_test(term, cuts) if in_time else fit.form_test(term, cuts)
        test.plot(axes)
        trend = ""
        if in_time and values.min() > 0:
            p = fit.ph_test("score", "log").table["p_value"][term]
            trend = rf" An interaction with $\ln t$ gives {p_equals(p, 3)}."
        return (
            f"With cuts at {' and '.join(map(number, cuts))}, `{label(term)}` has "
            f"**{p_equals(test.p_value, 3)}**.{trend} *Cuts chosen after looking make P too small.*"
        )

    controls = {
        "check": menu("Check", list(checks), _HUMP if data is None else None),
        "first": slider("% of events before cut 1", 10, 45, 30, 5),
        "second": slider("before cut 2", 55, 90, 70, 5),
    }
    question = "If an effect rises and then falls, will a straight-line trend find it? Will three periods?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.3))
