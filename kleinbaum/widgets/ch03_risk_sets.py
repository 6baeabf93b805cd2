"""Chapter 3: the risk sets behind a Cox model, as a lottery and on two time scales."""

import math
from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, quoted
from kleinbaum.data import columns
from kleinbaum.data.survival_data import checked
from kleinbaum.display import fixed, label, number, plots
from kleinbaum.display.markup import plain
from kleinbaum.methods.core.formula import in_formula
from kleinbaum.widgets.controls import menu, slider, stops, switches
from kleinbaum.widgets.panel import Panel

__all__ = ["likelihood_lottery", "two_clocks"]

_MOST_PLAYERS, _MOST_LINES, _REACH = 8, 30, 3.0


def _few(data: kb.SurvivalData, by: str, most: int) -> tuple[kb.SurvivalData, Any]:
    """A small study with a row for each subject, and who is exposed in it."""
    data = checked(data).complete(by)
    if not 2 <= data.n <= most or data.entry is not None or data.weights is not None:
        raise DataError(
            f"This draws each subject, so it takes 2 to {most} rows, with no weights or delayed entry."
        )
    exposed = columns.numbers_in(data.frame[by])
    if not np.isin(exposed, (0, 1)).all():
        raise DataError(f"This needs a column of 0 and 1, which {quoted(by)} is not.")
    return data, exposed.astype(int)


def likelihood_lottery(data: kb.SurvivalData | None = None, by: str = "smoke") -> Panel:
    """Each risk set as a lottery whose tickets depend on β, and the log likelihood that they give."""
    data, exposure = _few(datasets.load("ch03_smokers_a") if data is None else data, by, _MOST_PLAYERS)
    names, grid = [plain(name) for name in data.subject_names], np.linspace(-_REACH, _REACH, 41)
    people = {name + "′" * names[:row].count(name): row for row, name in enumerate(names)}

    @cache
    def study(
        time: float, exposed: tuple[int, ...], censored: tuple[int, ...]
    ) -> tuple[kb.CoxLikelihood, Any]:
        rows = np.arange(data.n)
        frame = {"time": np.where(rows == 1, time, data.times), "status": ~np.isin(rows, censored)}
        likelihood = kb.cox_likelihood(kb.SurvivalData(frame | {"x": np.isin(rows, exposed) * 1}), "x")
        return likelihood, np.array([likelihood.loglik(beta) for beta in grid])

    def draw(
        axes: Any, beta: float, steps: int, time: float, exposed: tuple[int, ...], censored: tuple[int, ...]
    ) -> str:
        if len(censored) == data.n:
            plots.finish(axes[0], "Probability of failing", "Failure time")
            return "With no failures there is no draw, and the data say nothing about β."
        likelihood, curve = study(time, exposed, censored)
        path = _newton_path(likelihood, beta, steps)
        factors = likelihood.factors(path[-1])
        for row, failure in enumerate(factors["time"]):
            _draw_tickets(axes[0], row, likelihood.risk_set(failure, path[-1]).table, names, exposed)
        axes[0].set(xlim=(0, 1), ylim=(len(factors) - 0.5, -0.5))
        axes[0].set_yticks(range(len(factors)), [number(failure) for failure in factors["time"]])
        alt = "A bar for each failure time, divided into the probabilities of those at risk."
        plots.finish(
            axes[0], "Probability of failing (solid: who fails; orange*: exposed)", "Failure time", alt=alt
        )
        heights = [likelihood.loglik(value) for value in path]
        axes[1].plot(grid, curve, **plots.look(0))
        axes[1].plot(path, heights, "o:", color=plots.GREY, ms=4)
        axes[1].plot(path[-1], heights[-1], "o", color=plots.INK, ms=8)
        axes[1].set(
            xlim=(-_REACH, _REACH), ylim=(math.floor(curve.min() - 0.1), math.ceil(curve.max() + 0.1))
        )
        plots.finish(axes[1], "β", "ln L")
        product = r" \times ".join(fixed(factor, 3) for factor in factors["factor"])
        return (
            rf"At $\beta$ = {fixed(path[-1], 3)} an exposed person holds {fixed(math.exp(path[-1]), 2)} "
            r"tickets, and "
            rf"$L = {product} = {number(math.exp(heights[-1]), 3)}$. "
            rf"{_where_the_top_is(likelihood, curve, path[-1])}"
        )

    times = sorted(
        {*np.round(np.linspace(0, 1.25 * data.times.max(), 21)[1:], 6).tolist(), *data.times.tolist()}
    )
    return Panel(
        f"Which β makes this order of failures likeliest? When does moving {label(names[1])}'s time matter?",
        draw,
        {
            "beta": slider("β", -2.5, 2.5, -1.0, 0.05),
            "steps": slider("Newton steps", 0, 3, 0),
            "time": stops(f"{names[1]}'s time", times, float(data.times[1])),
            "exposed": switches("Exposed:", people, np.flatnonzero(exposure).tolist()),
            "censored": switches("Censored:", people, np.flatnonzero(~data.failed).tolist()),
        },
        columns=2,
        size=(8.8, 2.8),
        width_ratios=[1.7, 1],
    )


def _newton_path(likelihood: kb.CoxLikelihood, beta: float, steps: int) -> list[float]:
    """Jumps of score over information, kept inside the picture and halved while they lead downhill."""
    path = [beta]
    while len(path) <= steps and (information := likelihood.information(beta).iloc[0, 0]) > 1e-9:
        jump = float(np.clip(beta + likelihood.score(beta).iloc[0] / information, -_REACH, _REACH)) - beta
        while likelihood.loglik(beta + jump) < likelihood.loglik(beta) - 1e-12:
            jump /= 2
        path.append(beta := beta + jump)
    return path


def _where_the_top_is(likelihood: kb.CoxLikelihood, curve: Any, beta: float) -> str:
    slope = likelihood.score(beta).iloc[0]
    if np.ptp(curve) < 1e-9:
        return "No risk set mixes exposed and unexposed people, so every β is as good as any other."
    if likelihood.score(-12).iloc[0] < 0 or likelihood.score(12).iloc[0] > 0:
        return (
            "Whenever the two kinds meet, the same kind fails, so the curve has no maximum: the estimate is "
            "infinite."
        )
    return (
        "This is the maximum, or very near it."
        if abs(slope) < 0.015
        else f"The maximum lies to the {'right' if slope > 0 else 'left'}."
    )


def _draw_tickets(ax: Any, row: int, members: Any, names: list[str], exposed: tuple[int, ...]) -> None:
    from matplotlib.patches import Rectangle

    left = 0.0
    for who, fails, share in zip(members.index, members["fails"], members["share"], strict=True):
        colour = plots.ORANGE if who in exposed else plots.BLUE
        ax.add_artist(
            Rectangle(
                (left, row - 0.38), share, 0.76, fc=colour, ec="white", lw=2, alpha=1 if fails else 0.22
            )
        )
        words = plots.text(names[who][: 12 if share > 0.11 else 1]) + ("*" if who in exposed else "")
        if share > 0.03:
            ax.text(
                left + share / 2, row, words, ha="center", va="center", color="white" if fails else plots.INK
            )
        left += share


# Invented. The smokers join young, so time on study hides part of their risk.
_TEN = {
    "name": list("ABCDEFGHIJ"),
    "entry_age": [60, 61, 62, 63, 64, 67, 69, 72, 74, 76],
    "time": [6, 12, 8, 11, 12, 8, 12, 5, 9, 4],
    "status": [1, 0, 1, 1, 0, 1, 0, 1, 0, 1],
    "smoke": [1, 0, 1, 1, 1, 0, 0, 1, 0, 0],
}
_CLOCKS = {"time on study": "study", "age, with delayed entry": "age", "age, ignoring entry": "birth"}


def two_clocks(data: kb.SurvivalData | None = None, entry_age: str = "entry_age", by: str = "smoke") -> Panel:
    """Who is compared with each failure when time is time on study, and when it is age."""
    data, exposure = _few(
        kb.SurvivalData(_TEN, id="name", unit="years") if data is None else data, by, _MOST_LINES
    )
    kb.age_scale(data, entry_age)
    if data.frame[entry_age].isna().any() or data.times.min() == 0 or not data.failed.any():
        raise DataError("This needs an age at entry and some follow-up for everyone, and at least one event.")
    ages, names = columns.numbers_in(data.frame[entry_age]), [plain(name) for name in data.subject_names]
    lines, failures = np.arange(data.n), np.flatnonzero(data.failed)

    @cache
    def study(scale: str, spread: float) -> tuple[kb.SurvivalData, Any, str]:
        clocks = kb.time_scales(
            data.assign(**{entry_age: ages.min() + spread * (ages - ages.min())}), entry_age
        )
        timed = {"study": clocks.on_study, "age": clocks.on_age, "birth": clocks.from_birth}[scale]
        return timed, timed.entries if scale == "study" else clocks.on_age.entries, _estimate(timed, by)

    oldest = kb.age_scale(data, entry_age).times.max()

    def draw(ax: Any, scale: str, failure: int, spread: float) -> str:
        timed, joined, estimate = study(scale, spread)
        now = timed.times[failure]
        present = (timed.entries < now) & (now <= timed.times)
        unseen = present & (joined >= now)
        if scale == "birth":
            plots.segments(
                ax, timed.entries, joined, lines, lines >= 0, color=plots.GREY, lw=1, linestyle=":"
            )
        for x in (0, 1):
            look = {"color": plots.COLOURS[x], "linestyle": "-", "lw": 2 + 2.5 * x, "solid_capstyle": "butt"}
            name = plots.text(data.describe_value(by, x))
            plots.segments(ax, joined, timed.times, lines, (exposure == x) & present, label=name, **look)
            plots.segments(ax, joined, timed.times, lines, (exposure == x) & ~present, alpha=0.25, **look)
        ax.plot(timed.times[data.failed], failures, "X", color=plots.INK, ms=9, mew=0)
        ax.plot(timed.times[~data.failed], lines[~data.failed], "o", mec=plots.INK, mfc="white")
        ax.plot(
            np.full(present.sum(), now),
            lines[present],
            "s",
            mec=plots.INK,
            mfc="none",
            ms=12,
            label="at risk",
        )
        plots.guide(ax, x=now)
        low, high = (0, data.times.max()) if scale == "study" else (ages.min(), oldest)
        ax.set(
            xlim=(low - 0.02 * (high - low) * (low > 0), high + 0.27 * (high - low)),
            ylim=(data.n - 0.3, -0.7),
        )
        ax.set_yticks(lines, [plots.text(name) for name in names])
        across = plots.text(f"Time on study ({data.unit})") if scale == "study" else "Age (years)"
        plots.finish(ax, across, "Subject", legend="upper right")

        def listed(rows: Any) -> str:
            return label(", ".join(names[row] for row in np.flatnonzero(rows)))

        when = f"{'time' if scale == 'study' else 'age'} {number(now, 4)}"
        wrong = f" That wrongly counts {listed(unseen)}, who had not yet joined." if unseen.any() else ""
        return (
            f"{label(names[failure])} fails at {when}, with **{present.sum()}** at risk: "
            f"{listed(present)}.{wrong} {estimate}"
        )

    return Panel(
        "Change the time scale. Is each failure still compared with the same people? What if all had joined "
        "at one age?",
        draw,
        {
            "scale": menu("Time scale", _CLOCKS, "age"),
            "failure": stops("Failure of", {f"{names[row]}": int(row) for row in failures}),
            "spread": slider("Spread of entry ages", 0.0, 1.0, 1.0, 0.25),
        },
        size=(7.6, 3.2),
    )


def _estimate(data: kb.SurvivalData, by: str) -> str:
    likelihood = kb.cox_likelihood(data, in_formula(by))
    if not likelihood.score(-12).iloc[0] > 1e-9 > -1e-9 > likelihood.score(12).iloc[0]:
        return "These risk sets give no finite hazard ratio."
    return (
        f"All the risk sets together give {label(by)} a hazard ratio of "
        f"**{number(math.exp(likelihood.fit().coef.iloc[0]), 3)}**."
    )
